//! The goal as an automaton, unfolded as the search needs it.
//!
//! Each modality, and each quantifier over one, has a bit. A set of bits is what is due at an
//! instant; a choice is one way to meet it, with what that leaves for the next instant. The bits
//! that remain serve the fair transitions, so that all debts of a loop fit in one mask.

use fotl::{Fairness, Goal, Level, Node, NodeId, Quantifier, Strength};
use task::{Budget, Halt};
use ucs_net::Net;

use crate::action::Action;
use crate::situation::{Situation, Subject, World};

pub(crate) type Mask = u128;

/// The bit of the whole goal, which is due at instant 0.
pub(crate) const START: Mask = 1;

/// The positions of the bits that are set.
pub(crate) fn bits(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(at)
    })
}

/// One way to meet obligations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Choice {
    /// Modalities that are due at the next instant, and quantifiers that are due at this one.
    pub(crate) due: Mask,
    /// Untils that it puts off.
    pub(crate) postponed: Mask,
}

pub(crate) struct Automaton {
    /// By bit: the subformula that must hold where the bit is due.
    meanings: Vec<NodeId>,
    bit_of: Vec<Mask>,
    pub(crate) exists: Mask,
    pub(crate) forall: Mask,
    /// What stands below `exists`.
    pub(crate) of_witnesses: Mask,
    /// Untils and fair transitions whose debts are the run's, and those that are each client's.
    pub(crate) server_debts: Mask,
    pub(crate) client_debts: Mask,
    pub(crate) strong: Mask,
    /// Fairness for which no bit was left is ignored, which only adds runs.
    pub(crate) fair: Vec<(Fairness, Mask)>,
}

impl Automaton {
    pub(crate) fn new(net: &Net, goal: &Goal) -> Result<Self, Halt> {
        let bit_of = vec![0; goal.nodes().len()];
        let mut own = Self {
            meanings: vec![goal.root()],
            bit_of,
            exists: 0,
            forall: 0,
            of_witnesses: 0,
            server_debts: 0,
            client_debts: 0,
            strong: 0,
            fair: Vec::new(),
        };
        let mut below: Vec<Mask> = Vec::new();
        for (id, node) in goal.nodes() {
            let mut all =
                node.operands().iter().fold(0, |all, operand| all | below[operand.index()]);
            if goal.reads_future(id) && !matches!(node, Node::And(_) | Node::Or(_)) {
                let too_many = || {
                    Halt::TooLarge(format!(
                        "explicit search takes at most {} modalities",
                        Mask::BITS - 1
                    ))
                };
                let bit = START.checked_shl(own.meanings.len() as u32).ok_or_else(too_many)?;
                own.bit_of[id.index()] = bit;
                own.meanings.push(
                    if let Node::Next(_, a) | Node::WeakNext(_, a) | Node::Quantified(_, _, a) =
                        *node
                    {
                        a
                    } else {
                        id
                    },
                );
                all |= bit;
                match node {
                    Node::Quantified(Quantifier::Exists, _, _) => {
                        (own.exists, own.of_witnesses) = (own.exists | bit, own.of_witnesses | all)
                    }
                    Node::Quantified(Quantifier::Forall, _, _) => own.forall |= bit,
                    Node::Until(Level::Server, ..) => own.server_debts |= bit,
                    Node::Until(Level::Client, ..) => own.client_debts |= bit,
                    _ => {}
                }
            }
            below.push(all);
        }
        for (fair, at) in goal.fairness().iter().zip(own.meanings.len()..Mask::BITS as usize) {
            own.fair.push((fair.clone(), 1 << at));
            *if net.transition(fair.group.members[0].0).input_variables() == 0 {
                &mut own.server_debts
            } else {
                &mut own.client_debts
            } |= 1 << at;
            own.strong |= Mask::from(fair.strength == Strength::Strong) << at;
        }
        Ok(own)
    }

    /// The bits of the fair transitions that pass a test.
    pub(crate) fn fair_where(&self, test: impl Fn(ucs_net::TransitionId) -> bool) -> Mask {
        self.fair
            .iter()
            .filter(|fair| test(fair.0.group.members[0].0))
            .fold(0, |mask, fair| mask | fair.1)
    }

    /// The debts that a step pays: untils that it does not put off, fair transitions that it
    /// fires, and weakly fair ones that may be disabled.
    pub(crate) fn paid(&self, postponed: Mask, fired: Mask, surely_enabled: Mask) -> Mask {
        fired | !(postponed | surely_enabled | self.strong)
    }
}

/// Works out choices for one step of one state.
pub(crate) struct Unfolding<'a, 'w> {
    pub(crate) world: &'a World<'w>,
    pub(crate) automaton: &'a Automaton,
    pub(crate) situation: &'a mut Situation,
    pub(crate) step: &'a Action,
    pub(crate) budget: &'a Budget,
}

impl Unfolding<'_, '_> {
    /// The ways to meet what is due of the run, or of one client.
    pub(crate) fn choices(
        &mut self,
        due: Mask,
        subject: Option<Subject>,
    ) -> Result<Vec<Choice>, Halt> {
        self.situation.change_subject();
        let mut memo = Vec::new();
        let mut choices = vec![Choice::default()];
        for at in bits(due) {
            let own = self.unfold(self.automaton.meanings[at], subject, &mut memo)?;
            choices = self.both(&choices, &own)?;
        }
        Ok(choices)
    }

    fn unfold(
        &mut self,
        id: NodeId,
        subject: Option<Subject>,
        memo: &mut Vec<(NodeId, Vec<Choice>)>,
    ) -> Result<Vec<Choice>, Halt> {
        let goal = self.world.goal;
        let free = |holds: bool| if holds { vec![Choice::default()] } else { Vec::new() };
        if !goal.reads_future(id) {
            return Ok(free(self.situation.may_hold(self.world, id, self.step, subject)));
        }
        if let Some(known) = memo.iter().find(|known| known.0 == id) {
            return Ok(known.1.clone());
        }
        let (node, bit) = (goal.node(id), self.automaton.bit_of[id.index()]);
        let leaves = subject.and_then(|subject| subject.part).is_some_and(|part| part.to.is_none());
        let later = match node {
            _ if leaves => free(matches!(node, Node::WeakNext(_, _) | Node::Release(..))),
            Node::Until(..) => vec![Choice { due: bit, postponed: bit }],
            _ => vec![Choice { due: bit, postponed: 0 }],
        };
        let choices = match *node {
            Node::And(ref parts) => parts.iter().try_fold(free(true), |all, &part| {
                let own =
                    if all.is_empty() { Vec::new() } else { self.unfold(part, subject, memo)? };
                self.both(&all, &own)
            })?,
            Node::Or(ref parts) => parts.iter().try_fold(free(false), |any, &part| {
                Ok(either(any, self.unfold(part, subject, memo)?))
            })?,
            Node::Until(_, a, b) => {
                let (left, right) =
                    (self.unfold(a, subject, memo)?, self.unfold(b, subject, memo)?);
                either(right, self.both(&left, &later)?)
            }
            Node::Release(_, a, b) => {
                let (left, right) =
                    (self.unfold(a, subject, memo)?, self.unfold(b, subject, memo)?);
                self.both(&right, &either(left, later))?
            }
            _ => later,
        };
        memo.push((id, choices.clone()));
        Ok(choices)
    }

    fn both(&self, left: &[Choice], right: &[Choice]) -> Result<Vec<Choice>, Halt> {
        left.iter().try_fold(Vec::new(), |all, a| {
            self.budget.tick(1 + right.len() * all.len() / 32)?;
            Ok(either(
                all,
                right
                    .iter()
                    .map(|b| Choice { due: a.due | b.due, postponed: a.postponed | b.postponed }),
            ))
        })
    }
}

/// The union, without choices that ask for more than another one does.
fn either(mut choices: Vec<Choice>, more: impl IntoIterator<Item = Choice>) -> Vec<Choice> {
    let within = |a: &Choice, b: &Choice| a.due & !b.due == 0 && a.postponed & !b.postponed == 0;
    for new in more {
        if !choices.iter().any(|old| within(old, &new)) {
            choices.retain(|old| !within(&new, old));
            choices.push(new);
        }
    }
    choices
}
