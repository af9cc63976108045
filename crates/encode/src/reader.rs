//! Reads a marking as it is, or as all or some of the markings that a growing loop makes of it.
//!
//! Over a pile each comparison is judged alone, as in three-valued logic. So "all" may be denied,
//! and "some" granted, where two comparisons make up for each other; that only loses some growing
//! lassos.

use ucs_net::AtMost;

use crate::layout::Layout;
use crate::pile::{Drift, Pile};
use crate::state::State;
use crate::term::{Bit, Terms};

/// After how many more turns of the loop something is asked.
#[derive(Clone, Copy)]
pub(crate) enum Turns<'a> {
    /// In the marking itself.
    None,
    /// It must hold after every number of them.
    Every(&'a Pile),
    /// It may hold after some number of them.
    Some(&'a Pile),
}

/// Reads guards and formulas in one marking.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) state: &'a State,
    pub(crate) turns: Turns<'a>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(layout: &'a Layout<'a>, state: &'a State) -> Self {
        Reader { layout, state, turns: Turns::None }
    }

    pub(crate) fn after(self, turns: Turns<'a>) -> Self {
        Reader { turns, ..self }
    }

    /// For what stands below a negation.
    pub(crate) fn dual(self) -> Self {
        self.after(match self.turns {
            Turns::None => Turns::None,
            Turns::Every(pile) => Turns::Some(pile),
            Turns::Some(pile) => Turns::Every(pile),
        })
    }

    pub(crate) fn at_most(self, terms: &mut Terms, test: &AtMost) -> Bit {
        let now = self.state.at_most(terms, self.layout, test);
        self.drifting(terms, now, |terms, pile| pile.drift(terms, &test.terms))
    }

    /// That a sum is within its bound, given whether it is `now` and where the pile moves it.
    pub(crate) fn drifting(
        self,
        terms: &mut Terms,
        now: Bit,
        drift: impl FnOnce(&mut Terms, &Pile) -> Drift,
    ) -> Bit {
        match self.turns {
            Turns::None => now,
            Turns::Every(pile) => {
                let rises = drift(terms, pile).rises;
                terms.and([now, !rises])
            }
            Turns::Some(pile) => {
                let falls = drift(terms, pile).falls;
                terms.or([now, falls])
            }
        }
    }
}
