//! What the engines of one property know beside its goal, and what they leave for the user.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fotl::Formula;

/// A `check` of the same file that has been proved, under the same fairness and assumptions.
#[derive(Clone, Debug)]
pub struct Lemma {
    /// The property's name.
    pub name: String,
    /// Every fair run that meets the assumptions satisfies it.
    pub formula: Formula,
    /// Whether it has a certificate, on which that of another proof can rest.
    pub certified: bool,
    /// Whether an outside solver has confirmed that.
    pub confirmed: bool,
}

/// Shared by the engines of one property. What they write here outlasts the deadline.
#[derive(Debug, Default)]
pub struct Notes {
    /// What provers may take for granted.
    pub lemmas: Vec<Lemma>,
    obstacle: Mutex<Option<String>>,
    known: Mutex<Option<String>>,
}

fn locked(note: &Mutex<Option<String>>) -> MutexGuard<'_, Option<String>> {
    note.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Notes {
    /// Notes that start with these lemmas.
    pub fn with(lemmas: Vec<Lemma>) -> Self {
        Self { lemmas, ..Self::default() }
    }

    /// Says what keeps a proof from going through, and what to try.
    pub fn set_obstacle(&self, sentence: String) {
        *locked(&self.obstacle) = Some(sentence);
    }

    /// Says for which sizes an exhaustive search has found no run: "for every N up to 6".
    pub fn set_known(&self, sizes: String) {
        *locked(&self.known) = Some(sizes);
    }

    /// The latest obstacle.
    pub fn obstacle(&self) -> Option<String> {
        locked(&self.obstacle).clone()
    }

    /// The latest sizes.
    pub fn known(&self) -> Option<String> {
        locked(&self.known).clone()
    }
}
