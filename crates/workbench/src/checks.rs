//! The check in the background: which one is wanted, which one runs, and what it has found so far.
//!
//! One check runs at a time. A change of the model's meaning cancels it, and the next starts once
//! the changes pause. Its verdicts stay on view until then, marked as outdated.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use fotl::Specification;
use portfolio::{Evidence, Outcome, Verdict};
use present::view::{assumptions, wording};
use serde_json::{Value, json};
use ucs_net::Net;

use crate::checker::{Job, Subject};

/// Longer than the gap between two keys, so that no check starts in the middle of a word.
const PAUSE: Duration = Duration::from_millis(300);

/// A job, with what decides its verdicts.
pub(crate) struct Question {
    pub(crate) job: Job,
    pub(crate) net: Arc<Net>,
    pub(crate) specification: Specification,
}

impl Question {
    /// Comments, white space and positions make no difference.
    fn is_same(&self, other: &Question) -> bool {
        let (ours, theirs) = (&self.job, &other.job);
        (ours.semantics, ours.timeout, &ours.defines)
            == (theirs.semantics, theirs.timeout, &theirs.defines)
            && self.net == other.net
            && self.specification == other.specification
    }
}

#[derive(Default)]
struct Row {
    progress: Option<Box<dyn Display + Send>>,
    outcome: Option<Arc<Outcome>>,
}

struct Run {
    id: u64,
    question: Arc<Question>,
    cancelled: Arc<AtomicBool>,
    subject: Option<Arc<dyn Subject>>,
    /// The keyword and the formula of each property, which are written only once.
    claims: Vec<(&'static str, String)>,
    rows: Vec<Row>,
    end: Option<Result<Arc<dyn Subject>, String>>,
}

#[derive(Default)]
pub(crate) struct Checks {
    pub(crate) revision: u64,
    /// `None` while the model has mistakes, or is empty.
    wanted: Option<Arc<Question>>,
    /// When its check is to start.
    due: Option<Instant>,
    run: Option<Run>,
    /// Where each property, or family of them, is written.
    homes: HashMap<String, [u32; 2]>,
    notes: Vec<String>,
    has_new_progress: bool,
}

impl Checks {
    /// Is told the model after each change.
    pub(crate) fn ask(
        &mut self,
        question: Option<Question>,
        by_itself: bool,
        homes: HashMap<String, [u32; 2]>,
        notes: Vec<String>,
    ) {
        let is_same = |old: &&Arc<Question>| question.as_ref().is_some_and(|new| new.is_same(old));
        // After a change that is taken back, the verdicts are true again.
        let settled = self.run.as_ref().filter(|run| !run.cancelled.load(Relaxed));
        let known =
            self.wanted.iter().chain(settled.map(|run| &run.question)).find(is_same).cloned();
        let wanted = known.or(question.map(Arc::new));
        let has_changed = wanted.as_ref().map(Arc::as_ptr) != self.wanted.as_ref().map(Arc::as_ptr);
        self.revision += u64::from(has_changed || homes != self.homes || notes != self.notes);
        (self.wanted, self.homes, self.notes) = (wanted, homes, notes);
        if has_changed {
            self.cancel();
            let is_needed = by_itself && self.wanted.is_some() && self.is_outdated();
            self.due = is_needed.then(|| Instant::now() + PAUSE);
        }
    }

    fn is_outdated(&self) -> bool {
        let wanted = self.wanted.as_ref().map(Arc::as_ptr);
        self.run.as_ref().is_none_or(|run| wanted != Some(Arc::as_ptr(&run.question)))
    }

    /// Returns whether there is something to check.
    pub(crate) fn start(&mut self) -> bool {
        self.cancel();
        self.due = self.wanted.is_some().then(Instant::now);
        self.due.is_some()
    }

    pub(crate) fn start_if_outdated(&mut self) {
        if self.is_outdated() && self.due.is_none() {
            self.start();
        }
    }

    pub(crate) fn cancel(&mut self) {
        if let Some(run) = self.run.as_ref().filter(|run| run.end.is_none()) {
            run.cancelled.store(true, Relaxed);
        }
        self.due = None;
        self.revision += 1;
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        self.due
    }

    /// Begins the check that is wanted, and returns it with the flag that cancels it.
    pub(crate) fn begin(&mut self) -> Option<(Arc<Question>, Arc<AtomicBool>)> {
        self.due = None;
        let (question, cancelled) = (self.wanted.clone()?, Arc::<AtomicBool>::default());
        self.run = Some(Run {
            id: self.run.as_ref().map_or(1, |run| run.id + 1),
            question: question.clone(),
            cancelled: cancelled.clone(),
            subject: None,
            claims: Vec::new(),
            rows: Vec::new(),
            end: None,
        });
        Some((question, cancelled))
    }

    fn update(&mut self, change: impl FnOnce(&mut Run)) {
        if let Some(run) = &mut self.run {
            change(run);
        }
        self.revision += 1;
    }

    pub(crate) fn started(
        &mut self,
        subject: Arc<dyn Subject>,
        claims: Vec<(&'static str, String)>,
    ) {
        let rows = claims.iter().map(|_| Row::default()).collect();
        self.update(|run| (run.subject, run.claims, run.rows) = (Some(subject), claims, rows));
    }

    pub(crate) fn progress(&mut self, index: usize, progress: Box<dyn Display + Send>) {
        if let Some(run) = &mut self.run {
            run.rows[index].progress = Some(progress);
            self.has_new_progress = true;
        }
    }

    /// Progress is too frequent to be sent each time, so it counts as news only when this is called.
    pub(crate) fn release_progress(&mut self) {
        self.revision += u64::from(std::mem::take(&mut self.has_new_progress));
    }

    pub(crate) fn finished(&mut self, index: usize, outcome: Outcome) {
        // That a newer model has cut a check short is no verdict.
        if !self.is_outdated() {
            self.update(|run| run.rows[index].outcome = Some(Arc::new(outcome)));
        }
    }

    pub(crate) fn ended(&mut self, end: Result<Arc<dyn Subject>, String>) {
        self.update(|run| {
            // The check has found a fault of its own, so none of its verdicts can be trusted.
            if end.is_err() {
                run.rows.fill_with(Row::default);
            }
            run.end = Some(end);
        });
    }

    /// One verdict of a check, with what the check is about.
    pub(crate) fn verdict(
        &self,
        id: u64,
        index: usize,
    ) -> Option<(Arc<dyn Subject>, Arc<Outcome>)> {
        let run = self.run.as_ref().filter(|run| run.id == id)?;
        Some((run.subject.clone()?, run.rows.get(index)?.outcome.clone()?))
    }

    /// The findings on the model as it is now, if its check has ended.
    pub(crate) fn results(&self) -> Option<Arc<dyn Subject>> {
        self.run.as_ref().filter(|_| !self.is_outdated())?.end.clone()?.ok()
    }

    pub(crate) fn to_json(&self) -> Value {
        let run = self.run.as_ref();
        let end = run.and_then(|run| run.end.as_ref());
        let state = match (run, end) {
            _ if self.due.is_some() => "running",
            (None, _) => "idle",
            (Some(_), None) => "running",
            (_, Some(Err(_))) => "failed",
            (Some(run), _) if run.cancelled.load(Relaxed) => "cancelled",
            _ => "done",
        };
        let subject =
            end.and_then(|end| end.as_ref().ok()).or(run.and_then(|run| run.subject.as_ref()));
        let findings = subject.map(|subject| subject.findings());
        let (mut properties, mut assumed, mut notes) = (Vec::new(), Vec::new(), self.notes.clone());
        if let (Some(run), Some(findings)) = (run, &findings) {
            assumed = assumptions::lines(findings.net, findings.specification, true);
            notes.extend(findings.notes_for_people());
            notes.extend(wording::dead(findings.net, findings.dead, usize::MAX));
            let each = findings.specification.properties.iter().zip(&run.claims).zip(&run.rows);
            properties.extend(each.map(|((property, (keyword, formula)), row)| {
                let (name, outcome) = (property.name.as_str(), row.outcome.as_deref());
                let family = name.split('[').next().unwrap_or(name);
                let progress = row.progress.as_ref().filter(|_| outcome.is_none() && end.is_none());
                json!({
                    "name": ucs_net::printable(name),
                    "keyword": keyword,
                    "formula": formula,
                    "span": self.homes.get(name).or(self.homes.get(family)),
                    "verdict": outcome.map(|outcome| wording::verdict(outcome.verdict)),
                    "basis": outcome.map_or(String::new(), |it| wording::basis(findings.net, it)),
                    "progress": progress.map_or(String::new(), |progress| progress.to_string()),
                    "seconds": outcome.map(|outcome| outcome.time.as_secs_f64()),
                    "evidence": outcome.map(evidence),
                })
            }));
        }
        json!({
            "revision": self.revision,
            "id": run.map_or(0, |run| run.id),
            "state": state,
            "error": end.and_then(|end| end.as_ref().err()).map(|error| crate::sentence(error)),
            "outdated": run.is_some() && self.is_outdated(),
            "byDefault": findings.as_ref().is_some_and(|findings| findings.by_default),
            "assumptions": assumed,
            "notes": notes,
            "properties": properties,
        })
    }
}

fn evidence(outcome: &Outcome) -> &'static str {
    match (&outcome.evidence, outcome.verdict) {
        (Evidence::Run(..), Verdict::Violated) => "counterexample",
        (Evidence::Run(..), _) => "example",
        (Evidence::Proof(..), _) => "proof",
        _ => "none",
    }
}
