//! The choices of a step. It has lanes, each of which fires at most one transition: one lane under
//! interleaving, and one per transition under step semantics.

use std::collections::BTreeMap;

use ucs_net::{PlaceId, Transition, TransitionId, VariableId};

use crate::layout::Layout;
use crate::term::{Bit, Terms};

/// The variables that say what one lane of a step does.
#[derive(Clone, Debug)]
pub struct Lane {
    /// At most one is true.
    pub fires: Vec<(TransitionId, Bit)>,
    /// For the first, second, ... input variable of what fires, and each slot: whether it is bound there.
    pub picks: Vec<Vec<Bit>>,
    /// The same for its fresh variables.
    pub births: Vec<Vec<Bit>>,
}

/// How many of the lowest slots a step can concern. Early in a trace that is fewer than all.
#[derive(Clone, Copy)]
pub(crate) struct InUse {
    pub(crate) before: usize,
    pub(crate) after: usize,
}

impl Lane {
    pub(crate) fn new(
        terms: &mut Terms,
        layout: &Layout,
        ids: &[TransitionId],
        slots: InUse,
        instant: usize,
    ) -> Lane {
        let net = layout.net();
        let fires: Vec<(TransitionId, Bit)> = ids
            .iter()
            .map(|&id| (id, terms.free(format!("fire.{}@{instant}", net.transition(id).name()))))
            .collect();
        terms.assert_at_most_one(&fires.iter().map(|fire| fire.1).collect::<Vec<Bit>>());
        let owner = if let [only] = ids {
            format!("{}.", net.transition(*only).name())
        } else {
            String::new()
        };
        let mut selectors = |role: &str, arity: fn(&Transition) -> usize, in_use: usize| {
            let most = ids.iter().map(|&id| arity(net.transition(id))).max().unwrap_or(0);
            let selector = |variable: usize| {
                let bound = terms.or(fires
                    .iter()
                    .filter(|fire| arity(net.transition(fire.0)) > variable)
                    .map(|fire| fire.1));
                let mut slots: Vec<Bit> = (0..in_use)
                    .map(|slot| terms.free(format!("{owner}{role}{variable}.slot{slot}@{instant}")))
                    .collect();
                let some = terms.or(slots.iter().copied());
                let exact = terms.iff(bound, some);
                terms.assert([exact]);
                terms.assert_at_most_one(&slots);
                slots.resize(layout.slots, Bit::FALSE);
                slots
            };
            (0..most).map(selector).collect::<Vec<Vec<Bit>>>()
        };
        Lane {
            picks: selectors("pick", Transition::input_variables, slots.before),
            births: selectors("new", Transition::fresh_variables, slots.after),
            fires,
        }
    }

    /// For each place, the firings that change it and by how much.
    pub(crate) fn changes<I: Iterator<Item = (PlaceId, i128)>>(
        &self,
        mut of: impl FnMut(TransitionId) -> I,
    ) -> BTreeMap<PlaceId, Vec<(Bit, i128)>> {
        let mut changes: BTreeMap<PlaceId, Vec<(Bit, i128)>> = BTreeMap::new();
        for &(id, fire) in &self.fires {
            of(id)
                .for_each(|(place, amount)| changes.entry(place).or_default().push((fire, amount)));
        }
        changes
    }

    /// By slot: whether the variable is bound there, if this transition fires.
    pub(crate) fn selector(&self, transition: &Transition, variable: VariableId) -> &[Bit] {
        match variable.index().checked_sub(transition.input_variables()) {
            Some(fresh) => &self.births[fresh],
            None => &self.picks[variable.index()],
        }
    }
}
