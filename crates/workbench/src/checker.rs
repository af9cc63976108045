//! What the workbench is handed by the library, which alone knows how to check and to simulate.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use portfolio::Outcome;
use present::view::findings::Findings;
use ucs_net::{Meter, Net, Semantics, TraceBuilder};

/// One check of a model that has no mistakes.
#[derive(Clone, Debug)]
pub struct Job {
    /// The name of the net's file.
    pub name: String,
    /// Its content.
    pub net: Vec<u8>,
    /// That of the property file, unless it has only comments.
    pub properties: Option<Vec<u8>>,
    /// The values that `-D` would give.
    pub defines: Vec<(String, i64)>,
    /// What one step may fire.
    pub semantics: Semantics,
    /// The time for each property.
    pub timeout: Duration,
}

/// What a check is about, and once it has ended what it has found.
pub trait Subject: Send + Sync {
    /// While the check runs there are no outcomes in it.
    fn findings(&self) -> Findings<'_>;
}

/// Follows a check. It is called from the check's threads.
pub trait Listener: Sync {
    /// Once this is true, all that is open ends as `unknown`.
    fn cancelled(&self) -> bool;
    /// The properties are known.
    fn started(&self, subject: Arc<dyn Subject>);
    /// May be called very often, so the words are made only when they are shown.
    fn progress(&self, index: usize, progress: Box<dyn Display + Send>);
    /// A property has its verdict.
    fn finished(&self, index: usize, outcome: Outcome);
}

/// Checks models, and makes random runs.
pub trait Checker: Send + Sync {
    /// Returns when every property has a verdict.
    fn check(&self, job: &Job, listener: &dyn Listener) -> Result<Arc<dyn Subject>, String>;

    /// Stops a search for modes after this time.
    fn deadline(&self, time: Duration) -> Box<dyn Meter>;

    /// Fires one random step, or says why there is none.
    fn fire_at_random(
        &self,
        net: &Net,
        semantics: Semantics,
        run: &mut TraceBuilder,
        meter: &dyn Meter,
    ) -> Result<(), String>;
}
