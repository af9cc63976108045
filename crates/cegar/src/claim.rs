//! Claims: Boolean combinations of linear comparisons of the counters, without negation.

use system::CounterId;
use ucs_net::index_type;

index_type!(
    /// A sum of counters that [`crate::arithmetic::Arithmetic`] knows.
    pub(crate) SumId
);

/// Each counter with its factor: sorted, each counter once, no zeros.
pub(crate) type Terms = Vec<(CounterId, i128)>;

/// `sum <= cut`, or `sum > cut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Comparison {
    pub(crate) sum: SumId,
    pub(crate) cut: i128,
    pub(crate) above: bool,
}

impl Comparison {
    pub(crate) fn negated(self) -> Self {
        Self { above: !self.above, ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Claim {
    Is(Comparison),
    All(Vec<Claim>),
    Any(Vec<Claim>),
}

impl Claim {
    pub(crate) const TRUE: Claim = Claim::All(Vec::new());
    pub(crate) const FALSE: Claim = Claim::Any(Vec::new());

    pub(crate) fn constant(value: bool) -> Claim {
        if value { Claim::TRUE } else { Claim::FALSE }
    }

    pub(crate) fn all(parts: impl IntoIterator<Item = Claim>) -> Claim {
        Self::junction(true, parts)
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Claim>) -> Claim {
        Self::junction(false, parts)
    }

    /// Flat, sorted and without constants, so that equal claims mostly look alike.
    fn junction(all: bool, parts: impl IntoIterator<Item = Claim>) -> Claim {
        let mut flat = Vec::new();
        for part in parts {
            match (part, all) {
                (Claim::All(inner), true) | (Claim::Any(inner), false) => flat.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Claim::All(flat),
            _ => Claim::Any(flat),
        }
    }

    pub(crate) fn as_constant(&self) -> Option<bool> {
        match self {
            Claim::All(parts) => parts.is_empty().then_some(true),
            Claim::Any(parts) => parts.is_empty().then_some(false),
            Claim::Is(_) => None,
        }
    }

    pub(crate) fn negated(&self) -> Claim {
        match self {
            Claim::Is(comparison) => Claim::Is(comparison.negated()),
            Claim::All(parts) => Claim::Any(parts.iter().map(Claim::negated).collect()),
            Claim::Any(parts) => Claim::All(parts.iter().map(Claim::negated).collect()),
        }
    }

    /// What is left to decide, once the comparisons that are known are filled in.
    pub(crate) fn residue(&self, known: &impl Fn(Comparison) -> Option<bool>) -> Claim {
        match self {
            Claim::Is(own) => known(*own).map_or(Claim::Is(*own), Claim::constant),
            Claim::All(parts) => Claim::all(parts.iter().map(|part| part.residue(known))),
            Claim::Any(parts) => Claim::any(parts.iter().map(|part| part.residue(known))),
        }
    }

    pub(crate) fn holds(&self, is_true: &impl Fn(Comparison) -> bool) -> bool {
        match self {
            Claim::Is(own) => is_true(*own),
            Claim::All(parts) => parts.iter().all(|part| part.holds(is_true)),
            Claim::Any(parts) => parts.iter().any(|part| part.holds(is_true)),
        }
    }

    pub(crate) fn comparisons(&self) -> Vec<Comparison> {
        match self {
            Claim::Is(own) => vec![*own],
            Claim::All(parts) | Claim::Any(parts) => {
                parts.iter().flat_map(Claim::comparisons).collect()
            }
        }
    }
}
