//! Variables of a finite type. Each is a family of server places, of which one has a token.

use std::ops::Range;

use crate::domain::Type;
use crate::{AtMost, Guard, PlaceId, Value};

/// A `var`. The places of all of them come before the other places of their net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Var {
    /// Also that of its family.
    pub name: String,
    pub(crate) first: PlaceId,
    /// Not empty.
    pub(crate) values: Type,
}

impl Var {
    /// A place for each value, in the order of the type.
    pub fn members(&self) -> impl ExactSizeIterator<Item = PlaceId> + Clone + use<> {
        self.range().map(PlaceId::new)
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.first.index()..self.first.index() + self.values.len() as usize
    }

    pub(crate) fn value(&self, member: PlaceId) -> Value {
        self.values.value(member.index() - self.first.index())
    }

    /// That it has the value of one of these members, which are sorted. The test asks for a token
    /// and never for its absence, so that it keeps a net monotone.
    pub(crate) fn is_among(&self, members: &[PlaceId]) -> Guard {
        if members.len() == self.range().len() {
            return Guard::TRUE;
        }
        AtMost { terms: members.iter().map(|&member| (member, -1)).collect(), bound: -1 }.into()
    }

    /// The members whose values make the test true, which counts no other places.
    pub(crate) fn satisfying(&self, test: &AtMost) -> Vec<PlaceId> {
        let passes = |factor: i64| i128::from(factor) <= test.bound;
        if !passes(0) {
            return test.terms.iter().filter(|term| passes(term.1)).map(|term| term.0).collect();
        }
        let factor = |member: &PlaceId| {
            test.terms.binary_search_by_key(member, |term| term.0).map_or(0, |at| test.terms[at].1)
        };
        self.members().filter(|member| passes(factor(member))).collect()
    }

    /// The position of the one that has this place.
    pub(crate) fn position(vars: &[Var], place: PlaceId) -> Option<usize> {
        let at = vars.partition_point(|var| var.range().end <= place.index());
        (at < vars.len()).then_some(at)
    }

    /// The position of the one that the test is about, if it counts nothing else.
    pub(crate) fn tested(vars: &[Var], test: &AtMost) -> Option<usize> {
        let at = Self::position(vars, test.terms.last()?.0)?;
        (vars[at].first <= test.terms[0].0).then_some(at)
    }
}
