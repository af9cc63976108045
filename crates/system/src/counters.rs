//! Counters, linear terms over them, and what a firing does to them.

use task::Halt;
use ucs_net::{Affine, PlaceId, index_type, sum_by_key};

index_type!(
    /// The tokens in a place or, after all places, the clients in a local state. A parameter is a
    /// place whose count never changes.
    pub CounterId
);

impl From<PlaceId> for CounterId {
    fn from(place: PlaceId) -> Self {
        Self::new(place.index())
    }
}

/// A linear term over counters.
pub type Form = Affine<CounterId, i128>;

/// Each counter with its factor: sorted, each counter once, no zeros.
pub type Terms = Vec<(CounterId, i128)>;

/// By how much something changes each counter: sorted, without zeros.
pub type Effect = Vec<(CounterId, i64)>;

/// The sum of the forms, each times its factor.
pub fn combined<'a>(parts: impl IntoIterator<Item = (&'a Form, i128)>) -> Result<Form, Halt> {
    Form::combine(parts)
        .ok_or_else(|| Halt::TooLarge("the numbers have become too large".to_owned()))
}

/// The greatest common divisor; not negative.
pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// What an effect does to a weighted sum, whose counters are sorted.
pub(crate) fn change_of(sum: &[(CounterId, i128)], effect: &Effect) -> i128 {
    let weight =
        |counter: CounterId| sum.binary_search_by_key(&counter, |e| e.0).map_or(0, |at| sum[at].1);
    effect.iter().map(|&(counter, n)| weight(counter) * i128::from(n)).sum()
}

/// An affine update: one fixed effect, plus others that are each taken a number of times.
///
/// There is one of the latter for each token or client that is transferred, and for each unit of a
/// parameter in a weight. These effects are the columns of the incidence matrix, so a sum that none
/// of them raises is raised by no firing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Update {
    /// What every firing does.
    pub fixed: Effect,
    /// How often, in terms of the counters before the firing and never negative; and what.
    pub scaled: Vec<(Form, Effect)>,
    /// What is done for each token that matches a pattern. The counters do not tell how often.
    pub unknown: Vec<Effect>,
}

impl Update {
    /// The fixed effect, and then the others.
    pub fn effects(&self) -> impl Iterator<Item = &Effect> {
        let scaled = self.scaled.iter().map(|scaled| &scaled.1);
        std::iter::once(&self.fixed).chain(scaled).chain(&self.unknown)
    }

    /// What it adds to each counter, in terms of the counters before; sorted, and without those
    /// that it leaves as they are.
    ///
    /// # Panics
    ///
    /// If some effect is taken an unknown number of times.
    pub fn changes(&self) -> Vec<(CounterId, Form)> {
        assert!(self.unknown.is_empty(), "a transfer by pattern is no affine update");
        // The key is the counter that changes, and the one that is read or `None` for the constant.
        let mut entries: Vec<((CounterId, Option<CounterId>), i128)> =
            self.fixed.iter().map(|&(counter, by)| ((counter, None), by.into())).collect();
        for (times, effect) in &self.scaled {
            for &(counter, by) in effect {
                let read = times.terms.iter().map(|&(source, factor)| (Some(source), factor));
                let parts = read.chain([(None, times.constant)]);
                entries.extend(parts.map(|(source, n)| ((counter, source), n * i128::from(by))));
            }
        }
        let entries = sum_by_key(entries);
        let forms = entries.chunk_by(|a, b| a.0.0 == b.0.0).map(|parts| {
            let ((counter, source), first) = parts[0];
            let terms = parts.iter().filter_map(|&((_, source), factor)| Some((source?, factor)));
            let constant = if source.is_none() { first } else { 0 };
            (counter, Form { terms: terms.collect(), constant })
        });
        forms.collect()
    }
}
