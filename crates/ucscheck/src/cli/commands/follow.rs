//! Follows a running check: answers as they come, a line of progress, dumps, and reasons to stop.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use present::page::DOUBTFUL;
use present::text::shorten;
use ucscheck::{Answer, Observer, Options, Progress, Properties, Query, Results};

use super::signals::Signals;
use crate::failure::Result;
use crate::output::console::Console;
use crate::output::files::{Folder, Stem};

/// How often the line of progress is drawn, and the inputs are looked at.
const TICK: Duration = Duration::from_millis(100);
/// Quick checks show no progress, which would only flicker.
const QUIET: Duration = Duration::from_millis(300);
/// The columns of a property's name in the line of progress.
const LONGEST_NAME: usize = 40;

/// A check that is about to run.
pub struct Follower<'a> {
    pub console: &'a Console,
    pub signals: &'a Signals,
    /// Whether the inputs have changed since they were read.
    pub is_outdated: &'a dyn Fn() -> bool,
    pub properties: &'a Properties,
    pub dumps: Option<&'a Folder>,
    /// By the name of the property.
    pub stems: &'a HashMap<&'a str, Stem>,
}

/// What the check's threads share with the one that follows them.
#[derive(Default)]
struct Shared {
    working: Mutex<BTreeMap<usize, Progress>>,
    /// Set when nobody wants the results any more.
    abandoned: AtomicBool,
}

struct Reporter<'a> {
    shared: &'a Shared,
    signals: &'a Signals,
    finished: Sender<Answer>,
    dumps: Option<&'a Folder>,
    stems: &'a HashMap<&'a str, Stem>,
    /// How often each property was asked about each pair of bounds.
    queries: Mutex<HashMap<(String, usize, usize), usize>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Follower<'_> {
    /// Runs the check. `show` gets each answer as soon as all earlier ones are known too. There are
    /// no results if the inputs have changed meanwhile.
    pub fn check(
        &self,
        options: &Options,
        mut show: impl FnMut(&Answer) -> Result<()>,
    ) -> Result<Option<Results>> {
        let Self { console, signals, properties, dumps, stems, .. } = *self;
        let (shared, (finished, arrivals)) = (&Shared::default(), mpsc::channel());
        let reporter =
            Reporter { shared, signals, finished, dumps, stems, queries: Mutex::default() };
        let (shown, results) = std::thread::scope(|scope| {
            let check = move || properties.check(options, &reporter);
            let worker = portfolio::spawn(scope, "check", check)
                .map_err(|error| ucscheck::Error::Input(error.to_string()))?;
            let shown = self.follow(shared, &arrivals, &mut show);
            shared.abandoned.store(!matches!(shown, Ok(Some(_))), Relaxed);
            Result::Ok((shown, worker.join().expect("the library catches its panics")))
        })?;
        let Some(shown) = shown? else { return Ok(None) };
        let results = results?;
        results.answers()[shown..].iter().try_for_each(show)?;
        if signals.received() {
            console.tell(console.aside().paragraph(0, DOUBTFUL, "interrupted"));
        }
        Ok(Some(results))
    }

    /// Returns how many answers were shown before the check ended, or `None` if it is outdated.
    fn follow(
        &self,
        shared: &Shared,
        arrivals: &Receiver<Answer>,
        show: &mut impl FnMut(&Answer) -> Result<()>,
    ) -> Result<Option<usize>> {
        let (start, total) = (Instant::now(), self.properties.names().len());
        let mut waiting: BTreeMap<usize, Answer> = BTreeMap::new();
        let (mut shown, mut drawn) = (0, false);
        loop {
            let arrival = arrivals.recv_timeout(TICK);
            let idle = matches!(arrival, Err(RecvTimeoutError::Timeout));
            let is_outdated = (self.is_outdated)();
            if drawn && (!idle || is_outdated) {
                self.console.set_progress("");
            }
            match arrival {
                _ if is_outdated => return Ok(None),
                Ok(answer) => drop(waiting.insert(answer.index(), answer)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(Some(shown)),
            }
            while let Some(answer) = waiting.remove(&shown) {
                show(&answer)?;
                shown += 1;
            }
            // Answers that wait behind a slow reader are no sign of a stuck engine.
            self.signals.escalate(idle);
            drawn = start.elapsed() > QUIET;
            if drawn {
                let (done, seconds) = (shown + waiting.len(), start.elapsed().as_secs());
                self.console.set_progress(&match self.signals.received() {
                    true => "stopping; Ctrl-C again ends at once, without results".to_owned(),
                    false => format!("[{done}/{total}, {seconds} s] {}", shared.activity()),
                });
            }
        }
    }
}

impl Shared {
    fn activity(&self) -> String {
        let describe =
            |progress: &Progress| format!("{}: {progress}", shorten(progress.name(), LONGEST_NAME));
        lock(&self.working).values().map(describe).collect::<Vec<_>>().join("; ")
    }
}

impl Observer for Reporter<'_> {
    fn cancelled(&self) -> bool {
        self.signals.received() || self.shared.abandoned.load(Relaxed)
    }

    fn progress(&self, progress: Progress) {
        lock(&self.shared.working).insert(progress.index(), progress);
    }

    fn finished(&self, answer: Answer) {
        lock(&self.shared.working).remove(&answer.index());
        // Sending fails only if nobody listens any more.
        let _ = self.finished.send(answer);
    }

    fn query(
        &self,
        Query { name, steps, clients, script, .. }: Query,
    ) -> std::result::Result<(), String> {
        let Some(folder) = self.dumps else { return Ok(()) };
        let mut queries = lock(&self.queries);
        let asked = queries.entry((name.to_owned(), steps, clients)).or_default();
        *asked += 1;
        let again = if *asked > 1 { format!("-{asked}") } else { String::new() };
        drop(queries);
        let ending = format!("steps{steps}-clients{clients}{again}.smt2");
        folder.write(&self.stems[name], &ending, script).map_err(|failure| failure.message)
    }
}
