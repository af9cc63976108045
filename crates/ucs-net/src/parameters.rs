//! The nets that come of fixing parameters.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::{
    Arc, ClientId, Crowd, CrowdName, MAX_COUNT, MAX_INITIAL_CLIENTS, Marking, Net, PlaceId, Start,
    Transition, TransitionId, Tuple, Update,
};

/// Why parameters cannot have the values given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum ValuesError {
    #[error("the net does not allow these values of its parameters")]
    NotAllowed,
    #[error("these values give more than the limit of 10^18 tokens, or an arc of more weight")]
    TooManyTokens,
    #[error("these values give more than the limit of {MAX_INITIAL_CLIENTS} initial clients")]
    TooManyClients,
}

fn in_range(value: i128) -> Result<u64, ValuesError> {
    let value = u64::try_from(value.min(i128::from(MAX_COUNT) + 1));
    let value = value.map_err(|_| ValuesError::NotAllowed)?;
    if value > MAX_COUNT { Err(ValuesError::TooManyTokens) } else { Ok(value) }
}

impl Net {
    /// The parameters, fixed or not.
    pub fn parameters(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.places_of(crate::PlaceKind::Parameter)
    }

    /// The net with a value for each open parameter, in their order. All ids stay as they are, so
    /// its traces are traces of this net.
    pub fn instance(&self, values: &[u64]) -> Result<Net, ValuesError> {
        self.fixed(&self.start.open.iter().copied().zip(values.iter().copied()).collect::<Vec<_>>())
    }

    /// The net with some of its open parameters fixed. All ids stay as they are.
    pub fn fixed(&self, values: &[(PlaceId, u64)]) -> Result<Net, ValuesError> {
        let mut net = Net { start: self.start_with(values)?, ..self.clone() };
        let known = |place: PlaceId| values.iter().find(|own| own.0 == place).map(|own| own.1);
        net.transitions.iter_mut().try_for_each(|transition| fix_transition(transition, known))?;
        let lost = |&id: &TransitionId| {
            !net.transition(id).takes_tokens(&self.vars) && self.has_input_arc(id)
        };
        net.lightened = self.transition_ids().filter(lost).collect();
        Ok(net)
    }

    /// What [`Net::fixed`] starts with.
    pub(crate) fn start_with(&self, values: &[(PlaceId, u64)]) -> Result<Start, ValuesError> {
        let known = |place: PlaceId| values.iter().find(|own| own.0 == place).map(|own| own.1);
        let old = &self.start;
        let mut start = Start::only(old.common.clone(), old.names.clone());
        start.open = old.open.iter().copied().filter(|&place| known(place).is_none()).collect();
        start.allowed = old.allowed.given(known);
        if start.allowed.as_constant() == Some(false) {
            return Err(ValuesError::NotAllowed);
        }
        let put = |marking: &mut Marking, place: PlaceId, names: Tuple<ClientId>, count: u64| {
            marking.put(place, names, count).then_some(()).ok_or(ValuesError::TooManyTokens)
        };
        for &(place, value) in values {
            put(&mut start.common, place, Tuple::EMPTY, value)?;
        }
        for (place, count) in &old.tokens {
            match count.given(known) {
                count if count.terms.is_empty() => {
                    put(&mut start.common, *place, Tuple::EMPTY, in_range(count.constant)?)?
                }
                count => start.tokens.push((*place, count)),
            }
        }
        let taken: FxHashSet<&str> = old.names.iter().map(String::as_str).collect();
        let mut unused = (1u64..).map(|n| n.to_string()).filter(|n| !taken.contains(n.as_str()));
        // For each crowd that is made, how many of the old names come before it, and its clients.
        let mut made: Vec<(usize, Range<usize>)> = Vec::new();
        for crowd @ Crowd { times, clients, tuples, after } in &old.crowds {
            let (times, first) = (times.given(known), start.names.len());
            let after = made.last().map_or(*after, |last| last.0.max(*after));
            if !times.terms.is_empty() || !start.crowds.is_empty() {
                let after = after + first - old.names.len();
                start.crowds.push(Crowd { times, after, ..crowd.clone() });
                continue;
            }
            let times = in_range(times.constant)?;
            let all = u128::from(times) * clients.len() as u128 + first as u128;
            if all > MAX_INITIAL_CLIENTS as u128 {
                return Err(ValuesError::TooManyClients);
            }
            made.push((after, first..all as usize));
            // Without new clients all times are alike, and there may be very many.
            let (rounds, each) =
                if clients.is_empty() { (times.min(1), times) } else { (times, 1) };
            for _ in 0..rounds {
                let base = start.names.len();
                start.names.extend(unused.by_ref().take(clients.len()));
                let singles = clients.iter().enumerate().flat_map(|(at, local)| {
                    let names = Tuple::one(CrowdName::New(at));
                    local.iter().map(move |&(place, count)| (place, names, count))
                });
                for (place, names, count) in singles.chain(tuples.iter().copied()) {
                    let names = names.map(|name| match name {
                        CrowdName::New(at) => ClientId::new(base + at),
                        CrowdName::Initial(name) => name,
                    });
                    let count = count.saturating_mul(each);
                    put(&mut start.common, place, names, count)?;
                    if self.place(place).queue {
                        if start.common.tokens_of(place, names) > 1 {
                            return Err(ValuesError::NotAllowed);
                        }
                        start.common.join(place, names[0]);
                    }
                }
            }
        }
        if self.sorts.iter().any(|sort| sort.ordered) {
            start.common.set_order(&merged_order(old, made));
        }
        Ok(start)
    }
}

/// All names from the least on, once each range of new ones stands after so many of the old.
fn merged_order(old: &Start, made: Vec<(usize, Range<usize>)>) -> Vec<ClientId> {
    let mut keys: Vec<((usize, bool), ClientId)> = (0..old.names.len())
        .map(ClientId::new)
        .map(|name| ((old.common.rank(name), true), name))
        .collect();
    for (after, names) in made {
        keys.extend(names.map(|name| ((after, false), ClientId::new(name))));
    }
    keys.sort_unstable();
    keys.into_iter().map(|key| key.1).collect()
}

/// Fills the known parameters in; a weight that becomes a number becomes an arc.
pub(crate) fn fix_transition(
    transition: &mut Transition,
    known: impl Fn(PlaceId) -> Option<u64> + Copy,
) -> Result<(), ValuesError> {
    transition.guard = transition.guard.given(known);
    for mut update in std::mem::take(&mut transition.updates) {
        let (arcs, place, amount) = match &mut update {
            Update::Take { place, amount } => (&mut transition.inputs, *place, amount),
            Update::Put { place, amount } => (&mut transition.outputs, *place, amount),
            Update::Transfer { .. } | Update::Matching { .. } => {
                transition.updates.push(update);
                continue;
            }
        };
        *amount = amount.given(known);
        if !amount.terms.is_empty() {
            transition.updates.push(update);
            continue;
        }
        let weight = in_range(amount.constant)?;
        match arcs.binary_search_by_key(&place, |arc| arc.place) {
            Ok(at) => arcs[at].weight = in_range((arcs[at].weight + weight).into())?,
            Err(at) if weight > 0 => arcs.insert(at, Arc { place, names: Tuple::EMPTY, weight }),
            Err(_) => {}
        }
    }
    Ok(())
}
