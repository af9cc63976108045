//! Follows a running check: results as they come, progress, dumps, and Ctrl-C.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use portfolio::{Checker, Method, Observer, Options, Outcome, Reached};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};
use ucs_net::Net;

use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::files::Folder;
use crate::properties::Selection;
use present::text::shorten;
use present::view::wording;

const TICK: Duration = Duration::from_millis(100);
/// Quick checks show no progress, which would only flicker.
const QUIET: Duration = Duration::from_millis(300);
/// `timeout` and job schedulers deliver one request as two signals in a row.
const GRACE: Duration = Duration::from_millis(500);

/// A check that has not stopped this long after a signal is ended without its results.
const LAST_CHANCE: Duration = Duration::from_secs(5);

type Working = BTreeMap<usize, (Method, Option<Reached>)>;

/// A check that is about to run.
pub struct Watch<'a> {
    net: &'a Net,
    selection: &'a Selection,
    dumps: Option<&'a Folder>,
    /// How often each property was asked about each pair of bounds.
    queries: Mutex<HashMap<(usize, usize, usize), usize>>,
    working: Mutex<Working>,
    stop: Arc<AtomicBool>,
    /// Once this is set, a signal ends the process at once.
    impatient: Arc<AtomicBool>,
}

struct Reporter<'a> {
    watch: &'a Watch<'a>,
    finished: Sender<(usize, Outcome)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Watch<'a> {
    pub fn new(net: &'a Net, selection: &'a Selection, dumps: Option<&'a Folder>) -> Result<Self> {
        let (stop, impatient) = (Arc::default(), Arc::default());
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&impatient))
                .and_then(|_| flag::register(signal, Arc::clone(&stop)))
                .map_err(|error| Failure::io("handle signals", &error))?;
        }
        let (queries, working) = Default::default();
        Ok(Self { net, selection, dumps, queries, working, stop, impatient })
    }

    /// Runs the check. `show` gets each outcome as soon as all earlier ones are known too.
    pub fn check(
        &self,
        console: &Console,
        checker: &Checker,
        options: &Options,
        mut show: impl FnMut(&Outcome) -> Result<()>,
    ) -> Result<Vec<Outcome>> {
        let (finished, arrivals) = mpsc::channel();
        let reporter = Reporter { watch: self, finished };
        let work = move || checker.check(&self.selection.specification, options, &reporter);
        let outcomes = std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().stack_size(crate::STACK_BYTES);
            let worker = worker.spawn_scoped(scope, work);
            let worker = worker.map_err(|error| Failure::io("start a thread", &error))?;
            let shown = self.follow(console, &arrivals, &mut show);
            self.stop.fetch_or(shown.is_err(), Relaxed);
            let outcomes = worker.join().expect("a panic ends the process");
            let shown = shown?;
            let outcomes = outcomes?;
            outcomes[shown..].iter().try_for_each(show)?;
            Ok(outcomes)
        });
        if outcomes.is_ok() && self.stop.load(Relaxed) {
            let mut page = console.aside();
            console.tell(page.paragraph(0, present::page::DOUBTFUL, "interrupted"));
        }
        outcomes
    }

    /// Returns how many outcomes were shown before the check ended.
    fn follow(
        &self,
        console: &Console,
        arrivals: &mpsc::Receiver<(usize, Outcome)>,
        show: &mut impl FnMut(&Outcome) -> Result<()>,
    ) -> Result<usize> {
        let start = Instant::now();
        let mut waiting: BTreeMap<usize, Outcome> = BTreeMap::new();
        let mut stopped_at: Option<Instant> = None;
        let (mut shown, mut drawn) = (0, false);
        loop {
            let arrival = arrivals.recv_timeout(TICK);
            let idle = matches!(arrival, Err(RecvTimeoutError::Timeout));
            if drawn && !idle {
                console.set_progress("");
            }
            match arrival {
                Ok((property, outcome)) => drop(waiting.insert(property, outcome)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(shown),
            }
            while let Some(outcome) = waiting.remove(&shown) {
                show(&outcome)?;
                shown += 1;
            }
            if self.stop.load(Relaxed) {
                let since = stopped_at.get_or_insert_with(Instant::now).elapsed();
                self.impatient.store(since > GRACE, Relaxed);
                // Outcomes that wait behind a slow reader are no sign of a stuck engine.
                if idle && since > LAST_CHANCE {
                    let _ = low_level::raise(SIGTERM);
                }
            }
            drawn = start.elapsed() > QUIET;
            if drawn {
                console.set_progress(&self.progress(shown + waiting.len(), start.elapsed()));
            }
        }
    }

    fn progress(&self, done: usize, time: Duration) -> String {
        if self.stop.load(Relaxed) {
            return "stopping; Ctrl-C again ends at once, without results".to_owned();
        }
        let properties = &self.selection.specification.properties;
        let describe = |(&at, &(method, reached)): (&usize, &(Method, Option<Reached>))| {
            let reached =
                reached.map(|reached| format!(", none {}", wording::within(self.net, reached)));
            let name = shorten(&properties[at].name, 40);
            format!("{name}: {}{}", wording::method(method).1, reached.unwrap_or_default())
        };
        let working: Vec<String> = lock(&self.working).iter().map(describe).collect();
        format!("[{done}/{}, {} s] {}", properties.len(), time.as_secs(), working.join("; "))
    }
}

impl Observer for Reporter<'_> {
    fn interrupted(&self) -> bool {
        self.watch.stop.load(Relaxed)
    }

    fn progress(&self, property: usize, method: Method, reached: Option<Reached>) {
        let mut working = lock(&self.watch.working);
        let known = working.get(&property).and_then(|earlier| earlier.1);
        working.insert(property, (method, reached.or(known)));
    }

    fn finished(&self, property: usize, outcome: &Outcome) {
        lock(&self.watch.working).remove(&property);
        // Nobody listens any more once standard output has failed.
        let _ = self.finished.send((property, outcome.clone()));
    }

    fn query(
        &self,
        property: usize,
        steps: usize,
        clients: usize,
        script: &str,
    ) -> std::result::Result<(), String> {
        let Some(folder) = self.watch.dumps else {
            return Ok(());
        };
        let mut queries = lock(&self.watch.queries);
        let asked = queries.entry((property, steps, clients)).or_default();
        *asked += 1;
        let again = if *asked > 1 { format!("-{asked}") } else { String::new() };
        drop(queries);
        let ending = format!("steps{steps}-clients{clients}{again}.smt2");
        let written = folder.write(&self.watch.selection.stems[property], &ending, script);
        written.map(drop).map_err(|failure| failure.message)
    }
}
