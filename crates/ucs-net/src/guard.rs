//! Guards: what must be true of the marking and the mode before a firing.

use crate::{AtMost, PlaceId, Query, VariableId};

/// The most operators on a way from a guard's root to a condition. Readers refuse more.
pub const MAX_GUARD_DEPTH: usize = 200;

/// One client has at least `least` tokens in these client places together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holds {
    /// Sorted, each once; at least one.
    pub places: Vec<PlaceId>,
    /// At least 1.
    pub least: u64,
}

impl Holds {
    /// `P(c)`.
    pub fn token_in(place: PlaceId) -> Self {
        Self { places: vec![place], least: 1 }
    }

    /// Whether it is true of a client with so many tokens in each place.
    pub fn is_met(&self, tokens: impl Fn(PlaceId) -> u64) -> bool {
        self.places.iter().map(|&place| u128::from(tokens(place))).sum::<u128>()
            >= self.least.into()
    }
}

/// A guard without parts. Its variables are input or read variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    /// A comparison of counts and parameters, with at least one term.
    Counts(AtMost),
    /// The variable's client has these tokens.
    Holds(VariableId, Holds),
    /// Two variables name the same client.
    Same(VariableId, VariableId),
    /// The variable's client is the head of the queue. This is what an input arc from a queue adds
    /// unless it says `any`, so it is always one of the guard's conjuncts.
    Head(VariableId, PlaceId),
    /// Anything else about names: tuples, order, counts by pattern, quantifiers.
    Query(Query),
}

/// A Boolean combination of conditions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Guard {
    /// The condition is true.
    Is(Condition),
    /// The guard is false.
    Not(Box<Guard>),
    /// All are true.
    All(Vec<Guard>),
    /// Some are true.
    Any(Vec<Guard>),
}

/// Lets a transition fire only while `place` holds fewer than `threshold` tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Inhibitor {
    /// The place that is watched.
    pub place: PlaceId,
    /// The arc's weight.
    pub threshold: u64,
}

impl From<AtMost> for Guard {
    fn from(test: AtMost) -> Self {
        if test.terms.is_empty() {
            Guard::constant(0 <= test.bound)
        } else {
            Guard::Is(Condition::Counts(test))
        }
    }
}

impl From<Inhibitor> for Guard {
    fn from(arc: Inhibitor) -> Self {
        AtMost { terms: vec![(arc.place, 1)], bound: i128::from(arc.threshold) - 1 }.into()
    }
}

impl std::ops::Not for Guard {
    type Output = Guard;

    fn not(self) -> Guard {
        match (self.as_constant(), self) {
            (Some(value), _) => Guard::constant(!value),
            (None, Guard::Not(inner)) => *inner,
            (None, Guard::Is(Condition::Counts(test))) => test.negated().into(),
            (None, other) => Guard::Not(Box::new(other)),
        }
    }
}

impl Condition {
    /// The places that it names. A quantifier also depends on which names are live.
    pub fn places(&self) -> Vec<PlaceId> {
        match self {
            Condition::Counts(test) => test.terms.iter().map(|term| term.0).collect(),
            Condition::Holds(_, holds) => holds.places.clone(),
            Condition::Same(..) => Vec::new(),
            Condition::Head(_, queue) => vec![*queue],
            Condition::Query(query) => query.patterns().map(|pattern| pattern.place).collect(),
        }
    }

    /// The comparison, unless the condition is about the mode.
    pub fn as_counts(&self) -> Option<&AtMost> {
        match self {
            Condition::Counts(test) => Some(test),
            Condition::Holds(..)
            | Condition::Same(..)
            | Condition::Head(..)
            | Condition::Query(_) => None,
        }
    }
}

impl Guard {
    /// The guard of a transition that has none.
    pub const TRUE: Guard = Guard::All(Vec::new());

    /// `true` or `false`.
    pub fn constant(value: bool) -> Guard {
        if value { Guard::TRUE } else { Guard::Any(Vec::new()) }
    }

    /// The conjunction, flat and without constants.
    pub fn all(parts: impl IntoIterator<Item = Guard>) -> Guard {
        Self::junction(true, parts)
    }

    /// The disjunction, flat and without constants.
    pub fn any(parts: impl IntoIterator<Item = Guard>) -> Guard {
        Self::junction(false, parts)
    }

    fn junction(all: bool, parts: impl IntoIterator<Item = Guard>) -> Guard {
        let mut flat = Vec::new();
        for part in parts {
            match (part, all) {
                (Guard::All(inner), true) | (Guard::Any(inner), false) => flat.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Guard::All(flat),
            _ => Guard::Any(flat),
        }
    }

    /// Its value, if it is `true` or `false` as it stands.
    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Guard::All(parts) => parts.is_empty().then_some(true),
            Guard::Any(parts) => parts.is_empty().then_some(false),
            Guard::Is(_) | Guard::Not(_) => None,
        }
    }

    /// The inhibitor arc that says the same, if there is one.
    pub fn as_inhibitor(&self) -> Option<Inhibitor> {
        let Guard::Is(Condition::Counts(AtMost { terms, bound })) = self else { return None };
        let threshold = u64::try_from(bound + 1).ok().filter(|&threshold| threshold > 0)?;
        if let [(place, 1)] = terms[..] { Some(Inhibitor { place, threshold }) } else { None }
    }

    /// The parts that must all be true.
    pub fn conjuncts(&self) -> &[Guard] {
        match self {
            Guard::All(parts) => parts,
            Guard::Is(_) | Guard::Not(_) | Guard::Any(_) => std::slice::from_ref(self),
        }
    }

    /// All its conditions, from left to right.
    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Guard::Is(condition) => vec![condition],
            Guard::Not(inner) => inner.conditions(),
            Guard::All(parts) | Guard::Any(parts) => {
                parts.iter().flat_map(Guard::conditions).collect()
            }
        }
    }

    /// Whether some condition is a query.
    pub fn has_query(&self) -> bool {
        match self {
            Guard::Is(condition) => matches!(condition, Condition::Query(_)),
            Guard::Not(inner) => inner.has_query(),
            Guard::All(parts) | Guard::Any(parts) => parts.iter().any(Guard::has_query),
        }
    }

    /// Its value, as far as the conditions that are known decide it.
    pub fn value(&self, known: &mut impl FnMut(&Condition) -> Option<bool>) -> Option<bool> {
        let (parts, all) = match self {
            Guard::Is(condition) => return known(condition),
            Guard::Not(inner) => return inner.value(known).map(|value| !value),
            Guard::All(parts) => (parts, true),
            Guard::Any(parts) => (parts, false),
        };
        let mut value = Some(all);
        for part in parts {
            match part.value(known) {
                Some(own) if own != all => return Some(own),
                Some(_) => {}
                None => value = None,
            }
        }
        value
    }

    /// The same with another guard in place of each condition.
    pub fn map(&self, new: &mut impl FnMut(&Condition) -> Guard) -> Guard {
        match self {
            Guard::Is(condition) => new(condition),
            Guard::Not(inner) => !inner.map(new),
            Guard::All(parts) => Guard::all(parts.iter().map(|part| part.map(new))),
            Guard::Any(parts) => Guard::any(parts.iter().map(|part| part.map(new))),
        }
    }

    /// What is left to decide, once the conditions that are known are filled in.
    pub fn residue(&self, mut known: impl FnMut(&Condition) -> Option<bool>) -> Guard {
        self.map(&mut |condition| {
            known(condition).map_or_else(|| Guard::Is(condition.clone()), Guard::constant)
        })
    }

    /// The same with numbers in place of the counts that are known.
    pub fn given(&self, known: impl Fn(PlaceId) -> Option<u64>) -> Guard {
        self.map(&mut |condition| match condition.as_counts() {
            Some(test) => test.given(&known).into(),
            None => Guard::Is(condition.clone()),
        })
    }
}
