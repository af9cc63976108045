//! How many points a goal needs, and what its parts and fairness say of the marking at one.
//!
//! An `F` that is asked at finitely many points needs one witness, for the latest of them. One that
//! is always true needs a witness in the tail. Any other needs both: the last instant of its
//! operand, or one in the tail if there is no last. `F G a` needs none, since the tail starts after
//! every `G` that ever holds has begun to.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use fotl::{Fairness, Goal, Level, Node, NodeId, Strength};
use rustc_hash::FxHashMap;
use system::{Form, Formula, GateId};
use task::Halt;
use ucs_net::{Role, TransitionId};

use super::moves::{Atom, Moves};
use super::tail::Tail;
use crate::encoding::Encoding;

/// At which instants a subformula is asked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Asked {
    /// At some points before the tail.
    Finitely,
    /// At all instants from some on.
    Always,
    /// At any.
    Repeatedly,
}

pub(super) struct Shape<'a> {
    pub(super) goal: &'a Goal,
    /// The witnesses before the tail.
    pub(super) early: usize,
    /// The points after the one at which the tail starts.
    pub(super) late: usize,
    /// For the subformulas that are not taken apart: what is true of a marking where they hold.
    pub(super) leaves: FxHashMap<NodeId, GateId>,
    /// True at every point of the tail.
    pub(super) lasting: GateId,
    /// Each is true at some point of the tail.
    pub(super) recurring: Vec<GateId>,
    /// For the operand of a `G`: the transitions that cannot fire while it stays true.
    pub(super) barred: BTreeMap<NodeId, Vec<TransitionId>>,
    /// The atoms below a `G`.
    pub(super) watched: Vec<Atom>,
}

/// Whether it is an operator over the run, or has one or `fires` below `and` and `or`.
fn is_taken_apart(goal: &Goal, id: NodeId) -> bool {
    match goal.node(id) {
        Node::And(_) | Node::Or(_) => goal.reads_future(id) || goal.reads_step(id),
        node => node.modality() == Some(Level::Server),
    }
}

impl<'a> Shape<'a> {
    pub(super) fn new(
        goal: &'a Goal,
        encoding: &mut Encoding,
        moves: &mut Moves,
        tail: &Tail,
    ) -> Result<Self, Halt> {
        let (early, late, leaves, recurring, barred, watched) = Default::default();
        let mut shape =
            Self { goal, early, late, leaves, lasting: GateId::TRUE, recurring, barred, watched };
        let mut pending = BTreeSet::from([(goal.root(), Asked::Finitely)]);
        // Operands come before their operator, so each pair is taken once.
        while let Some((id, asked)) = pending.pop_last() {
            encoding.budget.tick(4)?;
            if is_taken_apart(goal, id) {
                pending.extend(shape.operands(id, asked));
            } else if let Entry::Vacant(leaf) = shape.leaves.entry(id) {
                let Encoding { system, circuit, budget, .. } = encoding;
                leaf.insert(system.may_hold(circuit, goal, id, budget)?);
            }
        }
        if tail.matters {
            shape.bar(encoding, moves)?;
            shape.add_fairness(encoding, tail)?;
        }
        shape.late = if tail.is_still() { 0 } else { shape.late + shape.recurring.len() };
        Ok(shape)
    }

    /// Counts the points that the operator needs, and says when its operands are asked.
    fn operands(&mut self, id: NodeId, asked: Asked) -> Vec<(NodeId, Asked)> {
        let goal = self.goal;
        let never = |id: NodeId| *goal.node(id) == Node::Constant(false);
        let below = if asked == Asked::Finitely { asked } else { Asked::Repeatedly };
        let mut witness = |operand: NodeId, asked: Asked| {
            if !matches!(*goal.node(operand), Node::Release(Level::Server, left, _) if never(left))
            {
                self.early += usize::from(asked != Asked::Always);
                self.late += usize::from(asked != Asked::Finitely);
            }
            (operand, below)
        };
        match *goal.node(id) {
            Node::And(ref parts) => parts.iter().map(|&part| (part, asked)).collect(),
            Node::Or(ref parts) => parts.iter().map(|&part| (part, below)).collect(),
            Node::Next(_, operand) | Node::WeakNext(_, operand) => vec![witness(operand, asked)],
            Node::Until(_, left, right) => vec![(left, below), witness(right, asked)],
            Node::Release(_, left, right) if never(left) => vec![(right, Asked::Always)],
            Node::Release(_, left, right) => vec![witness(left, below), (right, Asked::Repeatedly)],
            Node::Constant(_) | Node::Literal(..) | Node::Quantified(..) => Vec::new(),
        }
    }

    /// Finds the transitions whose inputs or outputs alone contradict the operand of a `G`.
    fn bar(&mut self, encoding: &mut Encoding, moves: &mut Moves) -> Result<(), Halt> {
        let Encoding { system, circuit, budget, .. } = encoding;
        for (_, node) in self.goal.nodes() {
            let &Node::Release(Level::Server, _, body) = node else { continue };
            let gate = system.may_hold(circuit, self.goal, body, budget)?;
            let formula = moves.formula(circuit, gate)?;
            let atoms = formula.comparisons();
            let mut barred = Vec::new();
            for one in moves.all.iter().filter(|one| !one.columns.is_empty()) {
                budget.tick(1 + atoms.len() / 2)?;
                let contradicts = |known: &Formula<Atom>| {
                    !formula.holds(&|&atom| !excludes(moves, known.conjuncts(), atom))
                };
                barred.extend(
                    [&one.before, &one.after]
                        .into_iter()
                        .any(contradicts)
                        .then_some(one.transition),
                );
            }
            self.watched.extend(atoms);
            self.barred.extend((!barred.is_empty()).then_some((body, barred)));
        }
        Ok(())
    }

    /// A group that has ended is not enabled for good, and a run stops only in a deadlock.
    fn add_fairness(&mut self, encoding: &mut Encoding, tail: &Tail) -> Result<(), Halt> {
        let Encoding { system, circuit, budget, .. } = encoding;
        let mut enabled = |transitions: &mut dyn Iterator<Item = TransitionId>, sign: bool| {
            let live = transitions.filter(|&id| !system.is_dead(id));
            let rules = live.flat_map(|id| system.rules_of(id));
            let each: Vec<GateId> = rules.map(|rule| system.enables(circuit, rule, sign)).collect();
            budget.tick(1 + 10 * each.len()).map(|()| circuit.junction(!sign, each))
        };
        let mut lasting = Vec::new();
        for Fairness { group, strength, .. } in self.goal.fairness() {
            let members = || group.members.iter().map(|member| member.0);
            if !members().all(|id| tail.ends(id)) {
                continue;
            }
            let is_steady = |id: TransitionId| tail.keeps_modes(system, id);
            if group.is_per_client() {
                // Each client may be disabled at other instants, unless nothing changes for any.
                let serving = group.members.iter().filter(|member| member.1 != Role::Whole);
                let serving = serving.map(|member| member.0);
                let mut steady = serving
                    .filter(|&id| system.transition(id).input_variables > 0 && is_steady(id));
                lasting.push(enabled(&mut steady, false)?);
            } else if *strength == Strength::Strong || members().all(is_steady) {
                lasting.push(enabled(&mut members(), false)?);
            } else {
                self.recurring.push(enabled(&mut members(), false)?);
            }
        }
        let goes_on = enabled(&mut system.transition_ids().filter(|&id| !tail.ends(id)), true)?;
        let stops = enabled(&mut system.transition_ids(), false)?;
        lasting.push(circuit.junction(false, vec![goes_on, stops]));
        self.lasting = circuit.junction(true, lasting);
        Ok(())
    }
}

/// Whether the atom is false where all that is known is true, by one comparison or by lower bounds.
fn excludes(moves: &Moves, known: &[Formula<Atom>], atom: Atom) -> bool {
    let known = || {
        known
            .iter()
            .filter_map(|part| if let Formula::Is(atom) = part { Some(*atom) } else { None })
    };
    let Form { terms, constant } = moves.form(atom);
    let least = |place| {
        let bounds = known().filter(|other| moves.terms(other.sum)[..] == [(place, -1)]);
        bounds.map(|bound| bound.constant).max().unwrap_or(0)
    };
    let each = terms.iter().map(|&(place, factor)| least(place).saturating_mul(factor));
    known().any(|other| other.implies(moves.opposite(atom)))
        || terms.iter().all(|term| term.1 > 0) && each.fold(constant, i128::saturating_add) > 0
}
