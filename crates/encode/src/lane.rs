//! The choices of a step. It has lanes, each of which fires at most one transition: one lane under
//! interleaving, and one per transition under step semantics.

use std::collections::BTreeMap;

use ucs_net::{Transition, TransitionId, Tuple, VariableId};

use crate::layout::Layout;
use crate::term::{Bit, Terms};

/// The variables that say what one lane of a step does.
#[derive(Clone, Debug)]
pub struct Lane {
    /// At most one is true.
    pub fires: Vec<(TransitionId, Bit)>,
    /// For the first, second, ... input or read variable of what fires, and each slot: whether it is
    /// bound there.
    pub picks: Vec<Vec<Bit>>,
    /// The same for its fresh variables. One that ends up in no token has no slot.
    pub births: Vec<Vec<Bit>>,
}

/// How many of the lowest slots a step can concern. Early in a trace that is fewer than all.
#[derive(Clone, Copy)]
pub(crate) struct InUse {
    pub(crate) before: usize,
    pub(crate) after: usize,
}

/// Which of a lane's selectors a variable has. Transitions share them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Selector {
    Pick(usize),
    Birth(usize),
}

impl Selector {
    pub(crate) fn of(transition: &Transition, variable: VariableId) -> Selector {
        let fresh = variable.index().checked_sub(transition.chosen_variables());
        fresh.map_or(Selector::Pick(variable.index()), Selector::Birth)
    }

    pub(crate) fn is_birth(&self) -> bool {
        matches!(self, Selector::Birth(_))
    }
}

/// Whether a fresh variable stands on an output arc, and not only in targets of patterns.
pub(crate) fn is_always_put(transition: &Transition, name: VariableId) -> bool {
    transition.outputs.iter().any(|arc| arc.names.contains(&name))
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
        let mut selectors = |role: &str,
                             arity: fn(&Transition) -> usize,
                             needs_slot: fn(&Transition, usize) -> bool,
                             in_use: usize| {
            let most = ids.iter().map(|&id| arity(net.transition(id))).max().unwrap_or(0);
            let selector = |variable: usize| {
                let users = fires.iter().filter(|fire| arity(net.transition(fire.0)) > variable);
                let may = terms.or(users.clone().map(|fire| fire.1));
                let needy = users.filter(|fire| needs_slot(net.transition(fire.0), variable));
                let must = terms.or(needy.map(|fire| fire.1));
                let mut slots: Vec<Bit> = (0..in_use)
                    .map(|slot| terms.free(format!("{owner}{role}{variable}.slot{slot}@{instant}")))
                    .collect();
                let some = terms.or(slots.iter().copied());
                if may == must {
                    let exact = terms.iff(must, some);
                    terms.assert([exact]);
                } else {
                    terms.assert([!must, some]);
                    terms.assert([!some, may]);
                }
                terms.assert_at_most_one(&slots);
                slots.resize(layout.slots, Bit::FALSE);
                slots
            };
            (0..most).map(selector).collect::<Vec<Vec<Bit>>>()
        };
        let is_put = |transition: &Transition, fresh: usize| {
            is_always_put(transition, VariableId::new(transition.chosen_variables() + fresh))
        };
        Lane {
            picks: selectors("pick", Transition::chosen_variables, |_, _| true, slots.before),
            births: selectors("new", Transition::fresh_variables, is_put, slots.after),
            fires,
        }
    }

    /// For each key, such as a place, the firings that change it and by how much.
    pub(crate) fn changes<K: Ord, I: Iterator<Item = (K, i128)>>(
        &self,
        mut of: impl FnMut(TransitionId) -> I,
    ) -> BTreeMap<K, Vec<(Bit, i128)>> {
        let mut changes: BTreeMap<K, Vec<(Bit, i128)>> = BTreeMap::new();
        for &(id, fire) in &self.fires {
            of(id).for_each(|(key, amount)| changes.entry(key).or_default().push((fire, amount)));
        }
        changes
    }

    /// By slot: whether the variable is bound there, if this transition fires.
    pub(crate) fn selector(&self, transition: &Transition, variable: VariableId) -> &[Bit] {
        self.slots(Selector::of(transition, variable))
    }

    fn slots(&self, selector: Selector) -> &[Bit] {
        match selector {
            Selector::Pick(at) => &self.picks[at],
            Selector::Birth(at) => &self.births[at],
        }
    }

    /// Whether the selectors choose these slots.
    pub(crate) fn chooses(
        &self,
        terms: &mut Terms,
        selectors: Tuple<Selector>,
        slots: &[usize],
    ) -> Bit {
        let chosen = || selectors.iter().zip(slots);
        if chosen().any(|a| chosen().any(|b| a.0 == b.0 && a.1 != b.1)) {
            return Bit::FALSE;
        }
        match (&selectors[..], slots) {
            ([only], [slot]) => self.slots(*only)[*slot],
            _ => terms.and(chosen().map(|(&selector, &slot)| self.slots(selector)[slot])),
        }
    }
}
