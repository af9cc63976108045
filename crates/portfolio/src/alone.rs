//! The engines of the race one at a time, so that each can be tested and measured by itself.

use system::Structure;
use task::{Finding, Halt, Task};

use crate::engines::{Entrant, Lane, entrants};
use crate::{Engine, Method, Options};

/// One engine of the race.
#[derive(Clone, Copy)]
pub struct Alone(&'static Entrant);

impl Entrant {
    /// Its name as one word, such as `explicit-search`.
    pub(crate) fn key(&self) -> String {
        self.name.trim_start_matches("the ").replace(' ', "-")
    }
}

impl Alone {
    /// Every engine, in the order of the race.
    pub fn all() -> impl Iterator<Item = Alone> {
        entrants(Engine::Auto).map(Alone)
    }

    /// Its name as one word, for [`Options::only`].
    pub fn key(self) -> String {
        self.0.key()
    }

    /// What its runs are credited to.
    pub fn method(self) -> Method {
        self.0.method
    }

    /// Whether the race waits for a proof from it.
    pub fn proves(self) -> bool {
        self.0.proves
    }

    /// Runs it on this thread.
    pub fn run(
        self,
        task: Task,
        structure: &Structure,
        options: &Options,
    ) -> Result<Finding, Halt> {
        (self.0.run)(Lane { task, structure, options, watcher: &mut () })
    }
}
