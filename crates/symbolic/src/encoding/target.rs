//! Whether a formula without modalities may hold of a marking. What the counts leave open is true.

use fotl::{Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use rustc_hash::FxHashMap;
use system::{Form, LocalId};
use task::Halt;
use ucs_net::{Holds, TransitionId};

use super::formula::{FALSE, TRUE, constant};
use super::{FormulaId, System, at_least};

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

struct Reader<'s, 'a> {
    system: &'s mut System<'a>,
    goal: &'s Goal,
    done: FxHashMap<(NodeId, Clients), FormulaId>,
}

impl System<'_> {
    pub(super) fn may_hold(&mut self, goal: &Goal, id: NodeId) -> Result<FormulaId, Halt> {
        Reader { system: self, goal, done: FxHashMap::default() }.read(id, Clients::default())
    }

    /// That the transition's being enabled, for a client in `local`, may have the value `sign`.
    fn enabled(
        &mut self,
        id: TransitionId,
        local: Option<LocalId>,
        sign: bool,
    ) -> Result<FormulaId, Halt> {
        self.tick(10 + 4 * self.net.transition(id).inputs.len())?;
        if self.structure.is_dead(id) {
            return Ok(constant(!sign));
        }
        let Some(view) = self.view else { return Ok(self.totals_enable(id, sign)) };
        let rules = &view.rules()[view.rules().partition_point(|rule| rule.transition < id)..];
        let mut parts = Vec::new();
        for rule in rules.iter().take_while(|rule| rule.transition == id) {
            self.tick(4)?;
            if local.is_none_or(|local| rule.movers.iter().any(|mover| mover.from == local)) {
                parts.push(self.rule_enabled(view, rule, sign));
            }
        }
        Ok(self.formulas.junction(!sign, parts))
    }

    fn holds(&mut self, holds: &Holds, local: Option<LocalId>, sign: bool) -> FormulaId {
        let Some((view, local)) = self.view.zip(local) else {
            let terms = holds.places.iter().map(|&place| (place.into(), -1)).collect();
            let enough = Form { terms, constant: holds.least.into() };
            return if sign { self.formulas.comparison(enough, true) } else { TRUE };
        };
        let met = holds.is_met(|place| view.tokens(local, place));
        let capped =
            holds.places.iter().any(|&place| view.is_capped(place, view.tokens(local, place)));
        constant(if sign { met || capped } else { !met })
    }

    fn literal(&mut self, test: &Test, sign: bool, clients: Clients) -> Result<FormulaId, Halt> {
        Ok(match *test {
            Test::AtMost(ref test) => self.formulas.test(test, sign),
            Test::Holds(who, ref holds) => self.holds(holds, clients.local(who), sign),
            Test::Same => constant(clients.locals.is_none() || clients.same == sign),
            Test::Enabled(id) => self.enabled(id, None, sign)?,
            Test::EnabledFor(id, _) if self.net.transition(id).input_variables() == 0 => {
                constant(!sign)
            }
            Test::EnabledFor(id, who) => self.enabled(id, clients.local(who), sign)?,
            Test::Deadlock => {
                let each = self.net.transition_ids().map(|id| self.enabled(id, None, !sign));
                let parts = each.collect::<Result<_, _>>()?;
                self.formulas.junction(sign, parts)
            }
            Test::Fires(_) | Test::FiresFor(..) => TRUE,
        })
    }
}

impl Reader<'_, '_> {
    fn read(&mut self, id: NodeId, clients: Clients) -> Result<FormulaId, Halt> {
        let clients = if self.goal.reads_client(id) { clients } else { Clients::default() };
        if let Some(&known) = self.done.get(&(id, clients)) {
            return Ok(known);
        }
        self.system.tick(3)?;
        let node = self.goal.node(id);
        let formula = match *node {
            Node::Constant(value) => constant(value),
            Node::Literal(ref test, sign) => self.system.literal(test, sign, clients)?,
            Node::And(ref parts) | Node::Or(ref parts) => {
                let parts =
                    parts.iter().map(|&part| self.read(part, clients)).collect::<Result<_, _>>()?;
                self.system.formulas.junction(matches!(node, Node::And(_)), parts)
            }
            Node::Quantified(quantifier, level, body) => {
                self.quantified(quantifier == Quantifier::Exists, level, body)?
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => TRUE,
        };
        self.done.insert((id, clients), formula);
        Ok(formula)
    }

    fn quantified(&mut self, exists: bool, level: Level, body: NodeId) -> Result<FormulaId, Halt> {
        let Some(view) = self.system.view else {
            return if exists { self.read(body, Clients::default()) } else { Ok(TRUE) };
        };
        let mut cases = Vec::new();
        for first in view.local_ids() {
            let others =
                view.local_ids().filter(|_| level == Level::Pair).map(|second| (second, false));
            for (second, same) in others.chain([(first, true)]) {
                let holds = self.read(body, Clients { locals: Some([first, second]), same })?;
                if holds != if exists { FALSE } else { TRUE } {
                    let (formulas, twins) = (&mut self.system.formulas, first == second && !same);
                    let [a, b] = [first, second].map(|local| {
                        formulas.comparison(
                            at_least(view.counter(local), 1 + i128::from(twins)),
                            exists,
                        )
                    });
                    cases.push(formulas.junction(exists, vec![a, b, holds]));
                }
            }
            self.done.retain(|key, _| key.1.locals.is_none());
            self.system.tick(view.counters() / 8 + self.done.len() / 16)?;
        }
        Ok(self.system.formulas.junction(!exists, cases))
    }
}
