//! What a firing does to the counters, as fixed effects and as linear forms.
//!
//! A transfer, or a weight that is a parameter, has no fixed effect. But each firing is one fixed
//! effect plus so many *unit effects*, each taken zero or more times: one for each token or client
//! that is transferred, and one for each unit of a parameter. A sum that none of these raises is
//! raised by no firing.

use ucs_net::{Linear, Net, PlaceId, TransitionId, Update, index_type, sum_by_key};

index_type!(
    /// The tokens in a place or, after all places, the clients in a local state.
    pub CounterId
);

impl From<PlaceId> for CounterId {
    fn from(place: PlaceId) -> Self {
        Self::new(place.index())
    }
}

/// By how much something changes each counter: sorted, without zeros.
pub type Effect = Vec<(CounterId, i64)>;

/// `Σ factor · counter + constant`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form {
    /// Each counter with its factor: sorted, each counter once, no zeros.
    pub terms: Vec<(CounterId, i128)>,
    /// What is added.
    pub constant: i128,
}

impl From<&Linear> for Form {
    fn from(linear: &Linear) -> Self {
        let terms = linear.terms.iter().map(|&(place, factor)| (place.into(), factor.into()));
        Self { terms: terms.collect(), constant: linear.constant }
    }
}

impl Form {
    /// A plain number.
    pub fn number(constant: i128) -> Self {
        Self { terms: Vec::new(), constant }
    }

    /// The value of one counter.
    pub fn count(counter: impl Into<CounterId>) -> Self {
        Self { terms: vec![(counter.into(), 1)], constant: 0 }
    }

    /// The sum of the forms, each times its factor; `None` if a number gets too large.
    pub fn combine<'a>(parts: impl IntoIterator<Item = (&'a Form, i128)>) -> Option<Form> {
        // Sums of numbers below this cannot overflow, however many there are in memory.
        const LARGEST: u128 = 1 << 96;
        let times = |a: i128, b: i128| a.checked_mul(b).filter(|n| n.unsigned_abs() < LARGEST);
        let mut sum = Form::default();
        for (form, factor) in parts {
            sum.constant += times(form.constant, factor)?;
            for &(counter, own) in &form.terms {
                sum.terms.push((counter, times(own, factor)?));
            }
        }
        Some(Form { terms: sum_by_key(sum.terms), ..sum })
    }
}

/// The fixed effect of a transition on the places, and then its unit effects.
pub(crate) fn of_places(net: &Net, id: TransitionId) -> Vec<Effect> {
    let transition = net.transition(id);
    let fixed = transition.arc_effect().into_iter().map(|(place, n)| (place.into(), n));
    let mut effects: Vec<Effect> = vec![fixed.collect()];
    let mut by_parameter: Vec<((PlaceId, CounterId), i64)> = Vec::new();
    for update in &transition.updates {
        let (place, amount, sign) = match update {
            Update::Take { place, amount } => (CounterId::from(*place), amount, -1),
            Update::Put { place, amount } => (CounterId::from(*place), amount, 1),
            Update::Transfer { from, to } => {
                let moved = to.iter().map(|&target| (target.into(), 1));
                effects.push(sum_by_key(moved.chain([((*from).into(), -1)]).collect()));
                continue;
            }
        };
        by_parameter.extend(amount.terms.iter().map(|term| ((term.0, place), sign * term.1)));
        match i32::try_from(amount.constant) {
            Ok(constant) => effects[0].push((place, sign * i64::from(constant))),
            // These leave no sum that counts the place.
            Err(_) => effects.extend([vec![(place, 1)], vec![(place, -1)]]),
        }
    }
    if !transition.updates.is_empty() {
        effects[0] = sum_by_key(std::mem::take(&mut effects[0]));
    }
    for unit in sum_by_key(by_parameter).chunk_by(|a, b| a.0.0 == b.0.0) {
        effects.push(unit.iter().map(|entry| (entry.0.1, entry.1)).collect());
    }
    effects
}
