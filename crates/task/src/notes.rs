//! What the engines of one property know beside its goal, and what they leave for the user.

use std::fmt;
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

/// The sizes at which an exhaustive search has found no run that shows the goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Searched {
    /// The names of the open parameters.
    pub parameters: Vec<String>,
    /// Each of them had every value up to this.
    pub largest: u64,
    /// The most clients that were live at once, if the search had to limit them.
    pub clients: Option<u64>,
    /// Whether the net declares sorts, so that its names are not all clients.
    pub has_sorts: bool,
    /// Values of the parameters, the latest at which there is no run with any number of clients.
    pub settled: Option<Vec<u64>>,
}

impl Searched {
    /// No run with this κ, or a smaller one, shows the goal. `None` if there is no limit.
    pub fn bound(&self) -> Option<u64> {
        (!self.parameters.is_empty()).then_some(self.largest).into_iter().chain(self.clients).min()
    }
}

/// Such as "for every N up to 6".
impl fmt::Display for Searched {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Searched { parameters, largest, clients, has_sorts, settled: _ } = self;
        match &parameters[..] {
            [] => write!(f, "for")?,
            [only] => write!(f, "for every {only} up to {largest}")?,
            [others @ .., last] => {
                write!(f, "for all {} and {last} up to {largest}", others.join(", "))?
            }
        }
        let Some(most) = clients else { return Ok(()) };
        let with = if parameters.is_empty() { "" } else { ", with" };
        let noun = if *has_sorts { "name" } else { "client" };
        write!(f, "{with} up to {most} {noun}{} at once", if *most == 1 { "" } else { "s" })
    }
}

/// Shared by the engines of one property. What they write here outlasts the deadline.
#[derive(Debug, Default)]
pub struct Notes {
    /// What provers may take for granted.
    pub lemmas: Vec<Lemma>,
    obstacle: Mutex<Option<String>>,
    known: Mutex<Option<Searched>>,
    likely_lemmas: Mutex<Vec<String>>,
}

fn locked<T>(note: &Mutex<T>) -> MutexGuard<'_, T> {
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

    /// Says for which sizes an exhaustive search has found no run.
    pub fn set_known(&self, sizes: Searched) {
        *locked(&self.known) = Some(sizes);
    }

    /// Offers formulas, as a file would have them after `check NAME:`, that would help a proof and
    /// were true of every marking seen. The likeliest come first.
    pub fn set_likely_lemmas(&self, formulas: Vec<String>) {
        *locked(&self.likely_lemmas) = formulas;
    }

    /// The latest likely lemmas.
    pub fn likely_lemmas(&self) -> Vec<String> {
        locked(&self.likely_lemmas).clone()
    }

    /// The latest obstacle.
    pub fn obstacle(&self) -> Option<String> {
        locked(&self.obstacle).clone()
    }

    /// The latest sizes.
    pub fn known(&self) -> Option<Searched> {
        locked(&self.known).clone()
    }
}
