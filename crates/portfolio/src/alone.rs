//! The engines of the race one at a time, so that each can be tested and measured by itself.

use system::System;
use task::{Finding, Halt, Task};

use crate::engines::{Entrant, Lane, entrants};
use crate::{Engine, Method, Options};

/// Keys, each with the one that earlier releases had in its place.
const FORMER_KEYS: [(&str, &str); 10] = [
    ("invariants", "proof-from-invariants"),
    ("cut-off", "abstraction"),
    ("cegar", "predicate-abstraction"),
    ("induction", "proof-by-arithmetic"),
    ("explicit", "explicit-search"),
    ("random-walk", "random-search"),
    ("best-first", "search-by-plans"),
    ("small-instances", "search-by-sizes"),
    ("coverability", "backward-search"),
    ("bmc", "bounded-checking"),
];

/// One engine of the race.
#[derive(Clone, Copy)]
pub struct Alone(&'static Entrant);

impl Alone {
    /// Every engine, in the order of the race.
    pub fn all() -> impl Iterator<Item = Alone> {
        entrants(Engine::Auto).map(Alone)
    }

    /// Its name as one word, for [`Options::only`].
    pub fn key(self) -> &'static str {
        self.0.key
    }

    /// The key that it had in earlier releases, which still selects it.
    pub fn former_key(self) -> Option<&'static str> {
        let mut formers = FORMER_KEYS.iter();
        formers.find(|keys| keys.0 == self.0.key).map(|keys| keys.1)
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
    pub fn run(self, task: Task, system: &System, options: &Options) -> Result<Finding, Halt> {
        (self.0.run)(Lane { task, system, options, watcher: &mut () })
    }
}
