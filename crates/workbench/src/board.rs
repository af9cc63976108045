//! What the page is waiting to hear: the latest model, and the state of the check.
//!
//! Its lock is only ever held briefly, so a check can be followed and cancelled while a long edit
//! is being read.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use portfolio::Outcome;
use present::view::wording;

use crate::checker::{Checker, Listener, Subject};
use crate::checks::Checks;
use crate::{guarded, lock};

/// A page that hears nothing asks again, and so a tab that was closed holds no thread for long.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

#[derive(Default)]
pub(crate) struct News {
    pub(crate) revision: u64,
    /// The model of that revision, as JSON.
    pub(crate) model: Arc<str>,
    pub(crate) checks: Checks,
    pub(crate) is_closing: bool,
}

#[derive(Default)]
pub(crate) struct Board {
    news: Mutex<News>,
    changed: Condvar,
}

impl Board {
    pub(crate) fn read(&self) -> MutexGuard<'_, News> {
        lock(&self.news)
    }

    /// Makes a change, and wakes all who wait.
    pub(crate) fn post<T>(&self, change: impl FnOnce(&mut News) -> T) -> T {
        let result = change(&mut self.read());
        self.changed.notify_all();
        result
    }

    fn wait(&self, time: Duration, is_due: impl Fn(&News) -> bool) -> MutexGuard<'_, News> {
        let waits = |news: &mut News| !news.is_closing && !is_due(news);
        let waited = self.changed.wait_timeout_while(self.read(), time, waits);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// Waits until the model or the check has another revision, and returns those that have.
    pub(crate) fn watch(&self, model: u64, check: u64) -> String {
        let news =
            self.wait(LONGEST_WAIT, |now| (now.revision, now.checks.revision) != (model, check));
        let model = (news.revision != model).then(|| format!("\"model\":{}", news.model));
        let check =
            (news.checks.revision != check).then(|| format!("\"check\":{}", news.checks.to_json()));
        format!("{{{}}}", model.into_iter().chain(check).collect::<Vec<_>>().join(","))
    }

    /// Runs each check when it is due, until the server closes.
    pub(crate) fn run_checks(&self, checker: &dyn Checker) {
        loop {
            let due = self.read().checks.due();
            let time =
                due.map_or(LONGEST_WAIT, |due| due.saturating_duration_since(Instant::now()));
            let mut news = self.wait(time, |news| news.checks.due() != due);
            if news.is_closing {
                return;
            }
            let is_due = news.checks.due().is_some_and(|due| due <= Instant::now());
            let Some((question, cancelled)) = is_due.then(|| news.checks.begin()).flatten() else {
                continue;
            };
            drop(news);
            let relay = Relay { board: self, cancelled: &cancelled };
            let end = guarded(|| checker.check(&question.job, &relay)).and_then(|end| end);
            self.post(|news| news.checks.ended(end));
        }
    }
}

struct Relay<'a> {
    board: &'a Board,
    cancelled: &'a AtomicBool,
}

impl Listener for Relay<'_> {
    fn cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    fn started(&self, subject: Arc<dyn Subject>) {
        let findings = subject.findings();
        let claims = findings.specification.properties.iter().map(|property| {
            let (keyword, formula) = wording::claim(findings.net, &property.claim);
            (keyword, formula.unwrap_or_default())
        });
        let claims = claims.collect();
        self.board.post(|news| news.checks.started(subject.clone(), claims));
    }

    fn progress(&self, index: usize, progress: Box<dyn Display + Send>) {
        self.board.read().checks.progress(index, progress);
    }

    fn finished(&self, index: usize, outcome: Outcome) {
        self.board.post(|news| news.checks.finished(index, outcome));
    }
}
