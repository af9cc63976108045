//! Checking properties in the background, one file at a time.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};

use crate::file::File;

/// A file as it stands in the editor.
pub struct Input<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// The bytes to read.
    pub content: &'a [u8],
}

/// From the best news to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Proved for every size, or shown possible by a run.
    Holds,
    /// No counterexample within the bounds that were reached.
    Bounded,
    /// Nothing was found out.
    Unknown,
    /// Refuted.
    Violated,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Bounded => "bounded",
            Verdict::Unknown => "unknown",
            Verdict::Violated => "violated",
        }
    }
}

/// The answer for one property.
pub struct Finding {
    /// Its position among the properties of the file.
    pub index: usize,
    /// Its name, with the indices if it is a member of a family.
    pub name: String,
    /// The verdict.
    pub verdict: Verdict,
    /// One line on what the verdict rests on.
    pub basis: String,
    /// Why a proof may not mean what it seems to, such as a premise that is never met.
    pub doubts: Vec<String>,
    /// The counterexample or the proof, laid out for a fixed-width font.
    pub evidence: String,
}

/// What checks properties for the server.
pub trait Checker: Send + 'static {
    /// Reports each property as it is decided, and returns soon once `cancelled` is set. An error
    /// is a message for the user.
    fn check(
        &self,
        net: Input,
        properties: Input,
        cancelled: &AtomicBool,
        report: &(dyn Fn(Finding) + Sync),
    ) -> Result<(), String>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct CheckId(u64);

pub(crate) enum Report {
    Found(Finding),
    Ended(Result<(), String>),
}

/// A check that is waiting, running or over. Dropping it cancels it.
pub(crate) struct Check {
    pub(crate) id: CheckId,
    /// In the order of the file.
    pub(crate) findings: Vec<Finding>,
    pub(crate) end: Option<Result<(), String>>,
    cancelled: Arc<AtomicBool>,
}

impl Check {
    pub(crate) fn note(&mut self, report: Report) {
        match report {
            Report::Found(finding) => {
                let at = self.findings.partition_point(|known| known.index < finding.index);
                self.findings.insert(at, finding);
            }
            Report::Ended(end) => self.end = Some(end),
        }
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}

struct Job {
    id: CheckId,
    net: Arc<File>,
    properties: Arc<File>,
    cancelled: Arc<AtomicBool>,
}

/// The thread that runs the checks. With only one, their limit on memory is that of the server.
pub(crate) struct Worker {
    jobs: Sender<Job>,
    started: u64,
}

impl Worker {
    pub(crate) fn spawn(
        checker: Box<dyn Checker>,
        send: impl Fn(CheckId, Report) + Send + Sync + 'static,
    ) -> std::io::Result<Self> {
        let (jobs, queue) = channel::<Job>();
        std::thread::Builder::new().spawn(move || {
            for job in queue.iter().filter(|job| !job.cancelled.load(Relaxed)) {
                let report = |finding| send(job.id, Report::Found(finding));
                let (net, properties) = (input(&job.net), input(&job.properties));
                let check = || checker.check(net, properties, &job.cancelled, &report);
                let end = catch_unwind(AssertUnwindSafe(check));
                send(job.id, Report::Ended(end.unwrap_or(Err("internal error".to_owned()))));
            }
        })?;
        Ok(Self { jobs, started: 0 })
    }

    pub(crate) fn start(&mut self, net: Arc<File>, properties: Arc<File>) -> Check {
        self.started += 1;
        let (id, cancelled) = (CheckId(self.started), Arc::<AtomicBool>::default());
        let sent = self.jobs.send(Job { id, net, properties, cancelled: cancelled.clone() });
        let end = sent.is_err().then(|| Err("the thread for checks has ended".to_owned()));
        Check { id, findings: Vec::new(), end, cancelled }
    }
}

fn input(file: &File) -> Input<'_> {
    Input { name: &file.name, content: file.bytes() }
}
