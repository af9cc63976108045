//! Formulas without modalities as linear formulas: whether they may hold of a marking with given
//! counters. What the counters leave open counts as true.

use fotl::{Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use rustc_hash::FxHashMap;
use task::{Budget, Halt};
use ucs_net::{Holds, TransitionId};

use crate::circuit::{Circuit, GateId, at_least};
use crate::counters::Form;
use crate::rules::{LocalId, Rule};
use crate::system::System;

/// The clients that a subformula is about.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Clients {
    /// Their local states, if these are counted.
    locals: Option<[LocalId; 2]>,
    same: bool,
}

impl Clients {
    fn local(self, who: Subject) -> Option<LocalId> {
        self.locals.map(|locals| locals[who.index()])
    }
}

struct Lowering<'a> {
    system: &'a System,
    circuit: &'a mut Circuit,
    goal: &'a Goal,
    budget: &'a Budget,
    done: FxHashMap<(NodeId, Clients), GateId>,
}

impl System {
    /// A gate that is true wherever the subformula may be.
    pub fn may_hold(
        &self,
        circuit: &mut Circuit,
        goal: &Goal,
        id: NodeId,
        budget: &Budget,
    ) -> Result<GateId, Halt> {
        self.may_hold_of(circuit, goal, id, None, budget)
    }

    /// The same of a subformula about one client, who is in this local state.
    pub fn may_hold_of(
        &self,
        circuit: &mut Circuit,
        goal: &Goal,
        id: NodeId,
        local: Option<LocalId>,
        budget: &Budget,
    ) -> Result<GateId, Halt> {
        let clients = Clients { locals: local.map(|local| [local; 2]), same: local.is_some() };
        Lowering { system: self, circuit, goal, budget, done: FxHashMap::default() }
            .node(id, clients)
    }

    /// That the rule may be enabled, or with `sign` false that it may not be.
    pub fn enables(&self, circuit: &mut Circuit, rule: &Rule, sign: bool) -> GateId {
        if !sign && !rule.exact {
            return GateId::TRUE;
        }
        let mut parts = vec![circuit.formula(&rule.guard, sign)];
        for (counter, need) in self.needs(rule) {
            parts.push(circuit.comparison(at_least(counter, need.into()), sign));
        }
        circuit.junction(sign, parts)
    }
}

impl Lowering<'_> {
    fn tick(&self, work: usize) -> Result<(), Halt> {
        self.budget.tick(work)?;
        self.budget.fits(self.circuit.bytes())
    }

    fn node(&mut self, id: NodeId, clients: Clients) -> Result<GateId, Halt> {
        let clients = if self.goal.reads_client(id) { clients } else { Clients::default() };
        if let Some(&known) = self.done.get(&(id, clients)) {
            return Ok(known);
        }
        self.tick(3)?;
        let node = self.goal.node(id);
        let gate = match *node {
            Node::Constant(value) => GateId::constant(value),
            Node::Literal(ref test, sign) => self.literal(test, sign, clients)?,
            Node::And(ref parts) | Node::Or(ref parts) => {
                let parts =
                    parts.iter().map(|&part| self.node(part, clients)).collect::<Result<_, _>>()?;
                self.circuit.junction(matches!(node, Node::And(_)), parts)
            }
            Node::Quantified(quantifier, level, body) => {
                self.quantified(quantifier == Quantifier::Exists, level, body)?
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                GateId::TRUE
            }
        };
        self.done.insert((id, clients), gate);
        Ok(gate)
    }

    fn literal(&mut self, test: &Test, sign: bool, clients: Clients) -> Result<GateId, Halt> {
        Ok(match *test {
            Test::AtMost(ref test) => self.circuit.test(test, sign),
            Test::Holds(who, ref holds) => self.holds(holds, clients.local(who), sign),
            Test::Same => GateId::constant(clients.locals.is_none() || clients.same == sign),
            Test::Enabled(id) => self.enabled(id, None, sign)?,
            Test::EnabledFor(id, _) if self.system.transition(id).input_variables == 0 => {
                GateId::constant(!sign)
            }
            Test::EnabledFor(id, who) => self.enabled(id, clients.local(who), sign)?,
            Test::Deadlock => {
                let each = self.system.transition_ids().map(|id| self.enabled(id, None, !sign));
                let parts = each.collect::<Result<_, _>>()?;
                self.circuit.junction(sign, parts)
            }
            Test::Fires(_) | Test::FiresFor(..) | Test::Query(_) => GateId::TRUE,
        })
    }

    /// That the transition's being enabled, for a client in `local`, may have the value `sign`.
    fn enabled(
        &mut self,
        id: TransitionId,
        local: Option<LocalId>,
        sign: bool,
    ) -> Result<GateId, Halt> {
        let (system, mut parts) = (self.system, Vec::new());
        self.tick(10 + 4 * system.transition(id).takes.len())?;
        for rule in system.rules_of(id).iter().filter(|_| !system.is_dead(id)) {
            self.tick(4)?;
            if local.is_none_or(|local| rule.movers.iter().any(|mover| mover.from == local)) {
                parts.push(system.enables(self.circuit, rule, sign));
            }
        }
        Ok(self.circuit.junction(!sign, parts))
    }

    fn holds(&mut self, holds: &Holds, local: Option<LocalId>, sign: bool) -> GateId {
        match self.system.locals().zip(local) {
            Some((locals, local)) => GateId::constant(locals.meets(local, holds) != Some(!sign)),
            None if sign => {
                let terms = holds.places.iter().map(|&place| (place.into(), -1)).collect();
                self.circuit.comparison(Form { terms, constant: holds.least.into() }, true)
            }
            None => GateId::TRUE,
        }
    }

    fn quantified(&mut self, exists: bool, level: Level, body: NodeId) -> Result<GateId, Halt> {
        let Some(locals) = self.system.locals() else {
            return if exists { self.node(body, Clients::default()) } else { Ok(GateId::TRUE) };
        };
        let mut cases = Vec::new();
        for first in locals.local_ids() {
            let others =
                locals.local_ids().filter(|_| level == Level::Pair).map(|second| (second, false));
            for (second, same) in others.chain([(first, true)]) {
                let holds = self.node(body, Clients { locals: Some([first, second]), same })?;
                if holds != GateId::constant(!exists) {
                    let least = 1 + i128::from(first == second && !same);
                    let [a, b] = [first, second].map(|local| {
                        self.circuit.comparison(at_least(locals.counter(local), least), exists)
                    });
                    cases.push(self.circuit.junction(exists, vec![a, b, holds]));
                }
            }
            self.done.retain(|key, _| key.1.locals.is_none());
            self.tick(locals.counters() / 8 + self.done.len() / 16)?;
        }
        Ok(self.circuit.junction(!exists, cases))
    }
}
