//! What the goal and fairness ask at an abstract instant, remembered for the many nodes that share it.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use automata::{Automaton, Choice, Mask, Window};
use fotl::{Fairness, Node, Test};
use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::{Role, TransitionId};

use crate::atoms::{Bound, Deed, Subjects};
use crate::claim::Claim;
use crate::clients::{Client, Passage};
use crate::graph::{Debts, Edge};
use crate::states::{Abstraction, StateId, Step};

type Instant = (StateId, Deed, Subjects);

pub(crate) struct Duties<'a> {
    pub(crate) abstraction: &'a Abstraction<'a>,
    pub(crate) automaton: &'a Automaton,
    /// Whether the goal tells one firing from another, and whether a firing from a deadlock.
    reads: (bool, bool),
    /// By class: the fair groups that it fires as a whole, and for the client of each part.
    fired: Vec<(Mask, Vec<Mask>)>,
    choices: FxHashMap<(Instant, Mask, bool), Rc<[Choice]>>,
    enabled: FxHashMap<(StateId, Option<Client>), Mask>,
    restless: FxHashMap<(StateId, Client), bool>,
}

fn roles(fairness: &Fairness, transition: TransitionId) -> Vec<Role> {
    let members = fairness.group.members.iter();
    members.filter(|member| member.0 == transition).map(|member| member.1).collect()
}

impl<'a> Duties<'a> {
    pub(crate) fn new(abstraction: &'a Abstraction, automaton: &'a Automaton) -> Self {
        let fired = abstraction.model.classes.iter().map(|class| {
            let whole =
                automaton.fair_where(|id, role| id == class.transition && role == Role::Whole);
            let parts = class.parts.iter().map(|part| {
                let serves = |role: Role| part.variables.iter().any(|&own| role.covers(own));
                automaton.fair_where(|id, role| id == class.transition && serves(role))
            });
            (whole, parts.collect())
        });
        let goal = abstraction.goal;
        let reads_deadlock = goal.nodes().any(|(_, node)| {
            matches!(
                node,
                Node::Literal(Test::Deadlock | Test::Enabled(_) | Test::EnabledFor(..), _)
            )
        });
        Self {
            reads: (goal.reads_step(goal.root()), reads_deadlock),
            fired: fired.collect(),
            choices: FxHashMap::default(),
            enabled: FxHashMap::default(),
            restless: FxHashMap::default(),
            abstraction,
            automaton,
        }
    }

    /// As much of the step as the goal can tell.
    pub(crate) fn deed(&self, step: &Step) -> Deed {
        match (step.class, self.reads) {
            (_, (false, false)) => Deed::Unknown,
            (None, _) => Deed::Idle,
            (Some(class), (true, _)) => Deed::Fires(class),
            (Some(_), (false, true)) => Deed::Busy,
        }
    }

    /// As much of a client's passage as the goal can tell.
    pub(crate) fn bound(&self, passage: Option<Passage>) -> Bound {
        match passage {
            None => Bound::Gone,
            Some(own) if self.reads.0 => Bound::Passing(own.before, own.part),
            Some(own) => Bound::Live(own.before),
        }
    }

    /// The ways to meet what is due.
    pub(crate) fn choices(
        &mut self,
        instant: Instant,
        due: Mask,
        window: Window,
    ) -> Result<Rc<[Choice]>, Halt> {
        let key = (instant, due, window == Window::Ends);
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
            self.automaton.choices(abstraction.goal, due, window, &mut may_hold, budget)?;
        halt.map_or(Ok(()), Err)?;
        Ok(self.choices.entry(key).or_insert(choices.into()).clone())
    }

    /// For each fair group that concerns the run, or else the client: its bit, and what follows
    /// if it is disabled. A group that is fair as a whole concerns a client that enables it.
    pub(crate) fn excuses(
        &self,
        state: StateId,
        client: Option<Client>,
    ) -> Result<Vec<(Mask, Claim)>, Halt> {
        let groups = self.automaton.fair.iter();
        let groups = groups.filter(|own| client.is_some() || !own.0.group.is_per_client());
        let excuse = |(fairness, bit): &(Fairness, Mask)| {
            Ok((*bit, self.abstraction.disabled(state, client, |id| roles(fairness, id))?))
        };
        groups.map(excuse).collect()
    }

    fn surely_enabled(&mut self, state: StateId, client: Option<Client>) -> Result<Mask, Halt> {
        if let Some(&known) = self.enabled.get(&(state, client)) {
            return Ok(known);
        }
        let mut enabled = 0;
        for (bit, excuse) in self.excuses(state, client)? {
            enabled |= if self.abstraction.may_hold(state, &excuse)? { 0 } else { bit };
        }
        self.enabled.insert((state, client), enabled);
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

    /// The fair groups that the step fires as a whole, or for the client.
    pub(crate) fn fired(&self, step: &Step, passage: Option<&Passage>) -> Mask {
        let Some((whole, parts)) = step.class.map(|class| &self.fired[class.index()]) else {
            return 0;
        };
        whole | passage.and_then(|own| own.part).map_or(0, |part| parts[usize::from(part)])
    }

    /// Enters what the run owes and pays by a step.
    pub(crate) fn charge_run(
        &mut self,
        edge: &mut Edge,
        state: StateId,
        step: &Step,
        postponed: Mask,
    ) -> Result<(), Halt> {
        let enabled = self.surely_enabled(state, None)?;
        edge.owes.run = postponed | enabled;
        edge.pays.run = self.automaton.paid(postponed, self.fired(step, None), enabled);
        Ok(())
    }

    /// The same for the first or the second client.
    pub(crate) fn charge_client(
        &mut self,
        edge: &mut Edge,
        at: usize,
        (state, step): (StateId, &Step),
        passage: Option<&Passage>,
        postponed: Mask,
    ) -> Result<(), Halt> {
        let enabled = passage.map_or(Ok(0), |own| self.surely_enabled(state, Some(own.before)))?;
        edge.owes.clients[at] = postponed | enabled;
        edge.pays.clients[at] = self.automaton.paid(postponed, self.fired(step, passage), enabled);
        let waits = passage.map_or(0, |own| self.abstraction.waits_in(step, own));
        let heads =
            step.class.map_or(0, |class| self.abstraction.model.classes[class.index()].heads());
        (edge.owes.queues[at], edge.pays.queues[at]) = (waits & heads, !waits);
        Ok(())
    }
}

impl Edge {
    /// An edge that owes nothing.
    pub(crate) fn free(from: crate::graph::VertexId, to: crate::graph::VertexId) -> Self {
        Self { from, to, owes: Debts::default(), pays: Debts::ALL }
    }
}
