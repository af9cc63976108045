//! The goal as an automaton, unfolded as a search needs it. It knows nothing of states: whoever
//! unfolds it says which subformulas without modalities may hold.
//!
//! Each modality, and each quantifier over one, has a bit. A set of bits is what is due at an
//! instant, of the run, of one client or of a pair; a choice is one way to meet it, with what that
//! leaves for the next instant. The bits that remain serve the fair groups, so that all debts of a
//! loop fit in one mask. The choices can be exponentially many in the size of the goal.

use fotl::{Fairness, Goal, Level, Node, NodeId, Quantifier, Strength};
use task::{Budget, Halt};
use ucs_net::{Role, TransitionId};

/// A set of the automaton's bits.
pub type Mask = u128;

/// The bit of the whole goal, which is due at instant 0.
pub const START: Mask = 1;

/// The positions of the bits that are set.
pub fn bits(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(at)
    })
}

/// One way to meet obligations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Choice {
    /// Modalities that are due at the next instant, and quantifiers that are due at this one. A
    /// quantifier's bit is handed to its clients, for whom it means the body.
    pub due: Mask,
    /// Untils that it puts off.
    pub postponed: Mask,
}

/// Whether a next instant belongs to the window of whoever the obligations are due of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    /// It does. The run's window always goes on.
    GoesOn,
    /// The client, or the last of the pair, leaves with this step.
    Ends,
}

/// The bits of a goal.
#[derive(Clone, Debug, Default)]
pub struct Automaton {
    /// By bit: the subformula that must hold where the bit is due.
    meanings: Vec<NodeId>,
    bit_of: Vec<Mask>,
    /// The bits of `exists`, over one client or a pair.
    pub exists: Mask,
    /// The bits of `forall`, over one client or a pair.
    pub forall: Mask,
    /// The quantifiers over pairs, and the modalities below them.
    pub of_pairs: Mask,
    /// The bits of `exists`, and the modalities below them.
    pub of_witnesses: Mask,
    /// Untils of the run, and groups that are fair as a whole.
    pub server_debts: Mask,
    /// Untils of one client, and groups that are fair to each client.
    pub client_debts: Mask,
    /// Untils of a pair.
    pub pair_debts: Mask,
    /// The strongly fair groups.
    pub strong: Mask,
    /// Each fair group with its bit. Those for which no bit was left are ignored, which only adds
    /// runs.
    pub fair: Vec<(Fairness, Mask)>,
}

impl Automaton {
    /// Fails if the goal has more modalities than a mask has bits.
    pub fn new(goal: &Goal) -> Result<Self, Halt> {
        let bit_of = vec![0; goal.nodes().len()];
        let mut own = Self { meanings: vec![goal.root()], bit_of, ..Self::default() };
        let mut below: Vec<Mask> = Vec::new();
        for (id, node) in goal.nodes() {
            let mut all =
                node.operands().iter().fold(0, |all, operand| all | below[operand.index()]);
            if goal.reads_future(id) && !matches!(node, Node::And(_) | Node::Or(_)) {
                all |= own.add(id, node, all)?;
            }
            below.push(all);
        }
        for (fair, at) in goal.fairness().iter().zip(own.meanings.len()..Mask::BITS as usize) {
            own.fair.push((fair.clone(), 1 << at));
            match fair.group.is_per_client() {
                true => own.client_debts |= 1 << at,
                false => own.server_debts |= 1 << at,
            }
            own.strong |= Mask::from(fair.strength == Strength::Strong) << at;
        }
        Ok(own)
    }

    /// Gives the next bit to a node, whose operands have the bits `below`.
    fn add(&mut self, id: NodeId, node: &Node, below: Mask) -> Result<Mask, Halt> {
        let most = Mask::BITS - 1;
        let too_many =
            || Halt::TooLarge(format!("explicit search takes at most {most} modalities"));
        let bit = START.checked_shl(self.meanings.len() as u32).ok_or_else(too_many)?;
        self.bit_of[id.index()] = bit;
        self.meanings.push(match *node {
            Node::Next(_, a) | Node::WeakNext(_, a) | Node::Quantified(_, _, a) => a,
            _ => id,
        });
        match node {
            Node::Quantified(Quantifier::Exists, ..) => {
                self.exists |= bit;
                self.of_witnesses |= bit | below;
            }
            Node::Quantified(Quantifier::Forall, ..) => self.forall |= bit,
            Node::Until(Level::Server, ..) => self.server_debts |= bit,
            Node::Until(Level::Client, ..) => self.client_debts |= bit,
            Node::Until(Level::Pair, ..) => self.pair_debts |= bit,
            _ => {}
        }
        if node.modality() == Some(Level::Pair)
            || matches!(node, Node::Quantified(_, Level::Pair, _))
        {
            self.of_pairs |= bit;
        }
        Ok(bit)
    }

    /// The bits of all quantifiers.
    pub fn quantifiers(&self) -> Mask {
        self.exists | self.forall
    }

    /// The subformula that must hold where the bit at this position is due.
    pub fn meaning(&self, at: usize) -> NodeId {
        self.meanings[at]
    }

    /// The bits of the fair groups with a member that passes a test.
    pub fn fair_where(&self, mut test: impl FnMut(TransitionId, Role) -> bool) -> Mask {
        let mut passes = |fair: &Fairness| fair.group.members.iter().any(|own| test(own.0, own.1));
        self.fair.iter().filter(|fair| passes(&fair.0)).fold(0, |mask, fair| mask | fair.1)
    }

    /// The debts that a step pays: untils that it does not put off, fair groups that it fires, and
    /// weakly fair ones that may be disabled.
    pub fn paid(&self, postponed: Mask, fired: Mask, surely_enabled: Mask) -> Mask {
        fired | !(postponed | surely_enabled | self.strong)
    }

    /// The least demanding ways to meet what is due at one instant; none if it cannot be met.
    /// `may_hold` is asked about subformulas without modalities, quantified ones among them.
    pub fn choices(
        &self,
        goal: &Goal,
        due: Mask,
        window: Window,
        may_hold: &mut dyn FnMut(NodeId) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Choice>, Halt> {
        let mut unfolding =
            Unfolding { automaton: self, goal, window, may_hold, budget, known: Vec::new() };
        unfolding.all(bits(due).map(|at| self.meanings[at]))
    }
}

struct Unfolding<'a> {
    automaton: &'a Automaton,
    goal: &'a Goal,
    window: Window,
    may_hold: &'a mut dyn FnMut(NodeId) -> bool,
    budget: &'a Budget,
    known: Vec<(NodeId, Vec<Choice>)>,
}

/// The one choice that leaves nothing to do, or none.
fn free(holds: bool) -> Vec<Choice> {
    if holds { vec![Choice::default()] } else { Vec::new() }
}

impl Unfolding<'_> {
    fn all(&mut self, parts: impl Iterator<Item = NodeId>) -> Result<Vec<Choice>, Halt> {
        let mut all = free(true);
        for part in parts {
            let own = self.unfold(part)?;
            all = if all == [Choice::default()] { own } else { self.both(&all, &own)? };
            if all.is_empty() {
                break;
            }
        }
        Ok(all)
    }

    fn unfold(&mut self, id: NodeId) -> Result<Vec<Choice>, Halt> {
        if !self.goal.reads_future(id) {
            return Ok(free((self.may_hold)(id)));
        }
        if let Some(known) = self.known.iter().find(|known| known.0 == id) {
            return Ok(known.1.clone());
        }
        let (node, bit) = (self.goal.node(id), self.automaton.bit_of[id.index()]);
        let later = match (self.window, node) {
            (Window::Ends, _) => free(matches!(node, Node::WeakNext(..) | Node::Release(..))),
            (Window::GoesOn, Node::Until(..)) => vec![Choice { due: bit, postponed: bit }],
            (Window::GoesOn, _) => vec![Choice { due: bit, postponed: 0 }],
        };
        let choices = match *node {
            Node::And(ref parts) => self.all(parts.iter().copied())?,
            Node::Or(ref parts) => parts
                .iter()
                .try_fold(free(false), |any, &part| Ok(either(any, self.unfold(part)?)))?,
            Node::Until(_, a, b) => {
                let (left, right) = (self.unfold(a)?, self.unfold(b)?);
                either(right, self.both(&left, &later)?)
            }
            Node::Release(_, a, b) => {
                let (left, right) = (self.unfold(a)?, self.unfold(b)?);
                self.both(&right, &either(left, later))?
            }
            _ => later,
        };
        self.known.push((id, choices.clone()));
        Ok(choices)
    }

    fn both(&self, left: &[Choice], right: &[Choice]) -> Result<Vec<Choice>, Halt> {
        left.iter().try_fold(Vec::new(), |all, a| {
            self.budget.tick(1 + right.len() * all.len() / 32)?;
            let with_a =
                |b: &Choice| Choice { due: a.due | b.due, postponed: a.postponed | b.postponed };
            Ok(either(all, right.iter().map(with_a)))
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
