//! The automaton's transitions and the Streett pairs of a step, cached for the many vertices of the
//! product that share an abstract state.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use automata::{Automaton, Choice, Marks, Mask, Pairs, Window};
use fotl::{Node, Test};
use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::Role;

use crate::atoms::{Bound, Deed, Subjects};
use crate::claim::Claim;
use crate::clients::{Client, Passage};
use crate::states::{Abstraction, StateId, Step};

type Instant = (StateId, Deed, Subjects);

pub(crate) struct Acceptance<'a> {
    pub(crate) abstraction: &'a Abstraction<'a>,
    pub(crate) automaton: &'a Automaton,
    /// Whether the goal tells one firing from another.
    reads_step: bool,
    /// Whether it tells a firing from the empty step of a deadlock.
    reads_deadlock: bool,
    choices: FxHashMap<(Instant, Mask, bool), Rc<[Choice]>>,
    enabled: FxHashMap<(StateId, Option<Client>, usize), Pairs>,
    /// Whether a client can surely move in a state.
    restless: FxHashMap<(StateId, Client), bool>,
}

impl<'a> Acceptance<'a> {
    pub(crate) fn new(abstraction: &'a Abstraction, automaton: &'a Automaton) -> Self {
        let goal = abstraction.goal;
        let reads_deadlock = goal.nodes().any(|(_, node)| {
            matches!(
                node,
                Node::Literal(Test::Deadlock | Test::Enabled(_) | Test::EnabledFor(..), _)
            )
        });
        Self {
            reads_step: goal.reads_step(goal.root()),
            reads_deadlock,
            choices: FxHashMap::default(),
            enabled: FxHashMap::default(),
            restless: FxHashMap::default(),
            abstraction,
            automaton,
        }
    }

    /// As much of the step as the goal can tell.
    pub(crate) fn deed(&self, step: &Step) -> Deed {
        match step.class {
            _ if !self.reads_step && !self.reads_deadlock => Deed::Unknown,
            None => Deed::Idle,
            Some(class) if self.reads_step => Deed::Fires(class),
            Some(_) => Deed::Busy,
        }
    }

    /// As much of a client's passage as the goal can tell.
    pub(crate) fn bound(&self, passage: Option<Passage>) -> Bound {
        match passage {
            None => Bound::Gone,
            Some(way) if self.reads_step => Bound::Passing(way.before, way.part),
            Some(way) => Bound::Live(way.before),
        }
    }

    /// The ways to meet the obligations.
    pub(crate) fn choices(
        &mut self,
        instant: Instant,
        obligations: Mask,
        window: Window,
    ) -> Result<Rc<[Choice]>, Halt> {
        let key = (instant, obligations, window == Window::Ends);
        if let Some(known) = self.choices.get(&key) {
            return Ok(known.clone());
        }
        let (abstraction, (state, deed, who)) = (self.abstraction, instant);
        let mut halt = None;
        let mut may_hold = |node| {
            let claim = abstraction.claim(state, deed, who, node);
            claim.and_then(|claim| abstraction.may_hold(state, &claim)).unwrap_or_else(|stop| {
                halt = Some(stop);
                true
            })
        };
        let budget = abstraction.model.budget;
        budget.tick(20)?;
        let choices =
            self.automaton.choices(abstraction.goal, obligations, window, &mut may_hold, budget)?;
        halt.map_or(Ok(()), Err)?;
        Ok(self.choices.entry(key).or_insert(choices.into()).clone())
    }

    /// For each fair group that concerns the run, or else the client in this slot: its pair, and what
    /// follows if it is disabled. A group that is fair as a whole concerns a client that enables it.
    pub(crate) fn excuses(
        &self,
        state: StateId,
        client: Option<Client>,
        slot: usize,
    ) -> Result<Vec<(usize, Claim)>, Halt> {
        let groups = self.automaton.groups(slot).map(|(pair, fair)| (pair, &fair.group));
        let excuses = groups.filter(|(_, group)| client.is_some() || !group.is_per_client()).map(
            |(pair, group)| {
                let roles = |id| group.members.iter().filter(|m| m.0 == id).map(|m| m.1).collect();
                Ok((pair, self.abstraction.disabled(state, client, roles)?))
            },
        );
        excuses.collect()
    }

    fn surely_enabled(
        &mut self,
        state: StateId,
        client: Option<Client>,
        slot: usize,
    ) -> Result<Pairs, Halt> {
        if let Some(known) = self.enabled.get(&(state, client, slot)) {
            return Ok(known.clone());
        }
        let mut enabled = Pairs::default();
        for (pair, excuse) in self.excuses(state, client, slot)? {
            if !self.abstraction.may_hold(state, &excuse)? {
                enabled.insert(pair);
            }
        }
        self.enabled.insert((state, client, slot), enabled.clone());
        Ok(enabled)
    }

    /// The client's ways through the step. One that can surely move has none through a deadlock.
    pub(crate) fn passages(
        &mut self,
        state: StateId,
        step: &Step,
        client: Client,
        beside: &[Passage],
    ) -> Result<Vec<Passage>, Halt> {
        let abstraction = self.abstraction;
        abstraction.model.budget.tick(4)?;
        if step.class.is_none() {
            let restless = match self.restless.entry((state, client)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(slot) => {
                    let stuck = abstraction.disabled(state, Some(client), |_| vec![Role::Whole])?;
                    *slot.insert(!abstraction.may_hold(state, &stuck)?)
                }
            };
            if restless {
                return Ok(Vec::new());
            }
        }
        Ok(abstraction.passages(state, step, client, beside))
    }

    /// The fair groups that the step fires, as a whole or for the clients in the two slots.
    pub(crate) fn fired(&self, step: &Step, passages: [Option<Passage>; 2]) -> Pairs {
        let Some(class) = step.class.map(|id| &self.abstraction.model.classes[id.index()]) else {
            return Pairs::default();
        };
        let fired = |slot: usize| {
            let part = passages[slot].and_then(|way| way.part);
            let variables = part.map_or(&[][..], |at| &class.parts[usize::from(at)].variables);
            let serves =
                |_, role: Role| role == Role::Whole || variables.iter().any(|&v| role.covers(v));
            self.automaton.fired(&[class.transition], slot, serves)
        };
        if passages[1].is_some() { fired(0) | &fired(1) } else { fired(0) }
    }

    /// The marks of a step, for the run and for the clients in the two slots.
    pub(crate) fn marks(
        &mut self,
        (state, step): (StateId, &Step),
        passages: [Option<Passage>; 2],
        postponed: Mask,
    ) -> Result<Marks, Halt> {
        let (abstraction, automaton) = (self.abstraction, self.automaton);
        let heads = step.class.map_or(0, |id| abstraction.model.classes[id.index()].heads());
        let mut enabled = self.surely_enabled(state, None, 0)?;
        let mut queues = Marks::default();
        for (slot, passage) in passages.iter().enumerate() {
            let Some(passage) = passage else { continue };
            enabled = enabled | &self.surely_enabled(state, Some(passage.before), slot)?;
            // While a client waits, the stretch ahead of it never grows, and shrinks if the head goes.
            for queue in automata::bits(abstraction.waits_in(step, passage).into()) {
                queues.ignores.insert(automaton.queue_pair(queue, slot));
                if heads >> queue & 1 == 1 {
                    queues.requests.insert(automaton.queue_pair(queue, slot));
                }
            }
        }
        let Marks { requests, ignores } =
            automaton.marks(postponed, &enabled, &self.fired(step, passages));
        Ok(Marks { requests: requests | &queues.requests, ignores: ignores | &queues.ignores })
    }
}
