//! Boolean combinations of comparisons, in negation normal form.

use std::ops::Not;

use ucs_net::{AtMost, Condition, Guard};

/// A formula over atoms of which each has a negation, so that it needs no operator for that.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula<Atom = AtMost> {
    /// The atom is true.
    Is(Atom),
    /// All are true.
    All(Vec<Formula<Atom>>),
    /// Some are true.
    Any(Vec<Formula<Atom>>),
}

impl<Atom: Ord + Clone> Formula<Atom> {
    /// The empty conjunction.
    pub const TRUE: Self = Self::All(Vec::new());
    /// The empty disjunction.
    pub const FALSE: Self = Self::Any(Vec::new());

    /// `true` or `false`.
    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    /// The conjunction.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(true, parts)
    }

    /// The disjunction.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, parts)
    }

    /// Flat, sorted and without constants, so that equivalent formulas are mostly equal.
    fn junction(all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match (part, all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => flat.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    /// Its value, if it is `true` or `false` as it stands.
    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Self::All(parts) => parts.is_empty().then_some(true),
            Self::Any(parts) => parts.is_empty().then_some(false),
            Self::Is(_) => None,
        }
    }

    /// The parts that must all be true.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            Self::Is(_) | Self::Any(_) => std::slice::from_ref(self),
        }
    }

    /// The formula that is true exactly where this one is false.
    pub fn negated(&self) -> Self
    where
        Atom: Not<Output = Atom>,
    {
        match self {
            Self::Is(atom) => Self::Is(!atom.clone()),
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
        }
    }

    /// The same with a formula in place of each atom.
    pub fn map<New: Ord + Clone>(&self, new: &impl Fn(&Atom) -> Formula<New>) -> Formula<New> {
        match self {
            Self::Is(atom) => new(atom),
            Self::All(parts) => Formula::all(parts.iter().map(|part| part.map(new))),
            Self::Any(parts) => Formula::any(parts.iter().map(|part| part.map(new))),
        }
    }

    /// What is left to decide, once the atoms that are known are filled in.
    pub fn residue(&self, known: &impl Fn(&Atom) -> Option<bool>) -> Self {
        self.map(&|atom| known(atom).map_or_else(|| Self::Is(atom.clone()), Self::constant))
    }

    /// Its value, given those of the atoms.
    #[inline]
    pub fn holds(&self, is_true: &impl Fn(&Atom) -> bool) -> bool {
        match self {
            Self::Is(atom) => is_true(atom),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_true)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_true)),
        }
    }

    /// Its atoms, from left to right.
    pub fn comparisons(&self) -> Vec<Atom> {
        match self {
            Self::Is(atom) => vec![atom.clone()],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(Self::comparisons).collect()
            }
        }
    }
}

impl Formula {
    /// What follows for the counts if the guard has the value `sign`. A condition about clients
    /// that `known` does not decide may go either way.
    pub(crate) fn lower(
        guard: &Guard,
        sign: bool,
        known: &impl Fn(&Condition) -> Option<bool>,
    ) -> Self {
        let (parts, all) = match guard {
            Guard::Is(condition) => {
                return match (known(condition), condition.as_counts()) {
                    (Some(value), _) => Self::constant(value == sign),
                    (None, Some(test)) => {
                        Self::Is(if sign { test.clone() } else { test.negated() })
                    }
                    (None, None) => Self::TRUE,
                };
            }
            Guard::Not(inner) => return Self::lower(inner, !sign, known),
            Guard::All(parts) => (parts, sign),
            Guard::Any(parts) => (parts, !sign),
        };
        Self::junction(all, parts.iter().map(|part| Self::lower(part, sign, known)))
    }
}
