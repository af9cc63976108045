//! The goal's generalised Büchi automaton, by an on-the-fly tableau (Gerth, Peled, Vardi, Wolper).
//!
//! Each modality, and each quantifier over one, has a bit. A state is a set of bits: the obligations
//! of the run, of one client or of a pair. A transition is a [`Choice`]. The caller says which
//! subformulas without modalities may hold, so the automaton knows nothing of markings. The choices
//! can be exponentially many in the size of the goal.
//!
//! Acceptance and fairness are Streett pairs. An until has the pair with the number of its bit. The
//! fair groups follow, and then the queues, each with a pair for the first and the second client.

use fotl::{Fairness, Goal, Level, Node, NodeId, Quantifier, Strength};
use rustc_hash::FxHashMap;
use task::diagram::StreettPair;
use task::{Budget, Halt};
use ucs_net::{PlaceId, Role, TransitionId};

use crate::marks::{Marks, Pairs, bits};

/// A set of obligations.
pub type Mask = u128;

/// The bit of the whole goal, which is the one obligation at instant 0.
pub const START: Mask = 1;

/// One way to meet obligations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Choice {
    /// Modalities that must hold at the next instant, and quantifiers that must hold at this one. A
    /// quantifier's bit is handed to its clients, for whom it means the body.
    pub obligations: Mask,
    /// Untils that it puts off.
    pub postponed: Mask,
}

/// Whether a next instant belongs to the window of whoever has the obligations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    /// It does. The run's window always goes on.
    GoesOn,
    /// The client, or the last of the pair, leaves with this step.
    Ends,
}

/// The automaton of one goal.
#[derive(Clone, Debug, Default)]
pub struct Automaton {
    /// By bit: the subformula that it stands for.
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
    /// The Streett pairs of the run: its untils, and the groups that are fair as a whole.
    pub run_acceptance: Pairs,
    /// Those of one client: its untils, and the groups that are fair to each client.
    pub client_acceptance: Pairs,
    /// Those of two clients together: their untils.
    pub pair_acceptance: Pairs,
    /// Those of the strongly fair groups.
    pub strong: Pairs,
    fairness: Vec<Fairness>,
    /// The fair groups that a transition is a member of, each with its role there.
    memberships: FxHashMap<TransitionId, Vec<(usize, Role)>>,
}

impl Automaton {
    /// Fails if the goal has more modalities than a mask has bits.
    pub fn new(goal: &Goal) -> Result<Self, Halt> {
        let bit_of = vec![0; goal.nodes().len()];
        let mut automaton = Self { meanings: vec![goal.root()], bit_of, ..Self::default() };
        let mut below: Vec<Mask> = Vec::new();
        for (id, node) in goal.nodes() {
            let mut all =
                node.operands().iter().fold(0, |all, operand| all | below[operand.index()]);
            if goal.reads_future(id) && !matches!(node, Node::And(_) | Node::Or(_)) {
                all |= automaton.add(id, node, all)?;
            }
            below.push(all);
        }
        automaton.fairness = goal.fairness().to_vec();
        for (at, fair) in goal.fairness().iter().enumerate() {
            let pairs = [0, 1].map(|client| automaton.group_pair(at, client));
            match fair.group.is_per_client() {
                true => automaton.client_acceptance.insert(pairs[0]),
                false => automaton.run_acceptance.insert(pairs[0]),
            }
            if fair.strength == Strength::Strong {
                pairs.into_iter().for_each(|pair| automaton.strong.insert(pair));
            }
            for &(transition, role) in &fair.group.members {
                automaton.memberships.entry(transition).or_default().push((at, role));
            }
        }
        Ok(automaton)
    }

    /// Gives the next bit to a node, whose operands have the bits `below`.
    fn add(&mut self, id: NodeId, node: &Node, below: Mask) -> Result<Mask, Halt> {
        let most = Mask::BITS - 1;
        let too_many =
            || Halt::TooLarge(format!("explicit search takes at most {most} modalities"));
        let at = self.meanings.len();
        let bit = START.checked_shl(at as u32).ok_or_else(too_many)?;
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
            Node::Until(Level::Server, ..) => self.run_acceptance.insert(at),
            Node::Until(Level::Client, ..) => self.client_acceptance.insert(at),
            Node::Until(Level::Pair, ..) => self.pair_acceptance.insert(at),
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

    /// The bit of a modality, or of a quantifier over one.
    pub fn bit(&self, id: NodeId) -> Mask {
        self.bit_of[id.index()]
    }

    /// The subformula that the bit at this position stands for.
    pub fn meaning(&self, at: usize) -> NodeId {
        self.meanings[at]
    }

    /// The subformulas that these obligations stand for.
    pub fn meanings(&self, obligations: Mask) -> Vec<NodeId> {
        bits(obligations).map(|at| self.meanings[at]).collect()
    }

    /// A group that is fair as a whole has one pair, whichever client is asked for.
    fn group_pair(&self, group: usize, client: usize) -> usize {
        let per_client = client > 0 && self.fairness[group].group.is_per_client();
        self.meanings.len() + 2 * group + usize::from(per_client)
    }

    /// The pair which says that the stretch ahead of a client in a queue cannot shrink for ever.
    pub fn queue_pair(&self, queue: usize, client: usize) -> usize {
        self.meanings.len() + 2 * (self.fairness.len() + queue) + client
    }

    /// What a pair stands for, given the queues that [`Automaton::queue_pair`] counts.
    pub fn pair(&self, at: usize, queues: &[PlaceId]) -> StreettPair {
        let Some(at) = at.checked_sub(self.meanings.len()) else {
            return StreettPair::Until(self.meanings[at]);
        };
        match (at / 2).checked_sub(self.fairness.len()) {
            None => StreettPair::Fair(at / 2, at % 2),
            Some(queue) => StreettPair::Ahead(queues[queue], at % 2),
        }
    }

    /// The fair groups, each with its pair for the first or the second client.
    pub fn groups(&self, client: usize) -> impl ExactSizeIterator<Item = (usize, &Fairness)> {
        self.fairness.iter().enumerate().map(move |(at, fair)| (self.group_pair(at, client), fair))
    }

    /// The first client's pairs of the fair groups with a member that passes a test.
    pub fn groups_where(&self, mut test: impl FnMut(TransitionId, Role) -> bool) -> Pairs {
        let mut passes = |fair: &Fairness| fair.group.members.iter().any(|m| test(m.0, m.1));
        self.groups(0).filter(|group| passes(group.1)).map(|group| group.0).collect()
    }

    /// A client's pairs of the fair groups that have one of the transitions in a role that counts.
    pub fn fired(
        &self,
        transitions: &[TransitionId],
        client: usize,
        counts: impl Fn(TransitionId, Role) -> bool,
    ) -> Pairs {
        let groups = transitions.iter().flat_map(|id| {
            self.memberships.get(id).into_iter().flatten().filter(|member| counts(*id, member.1))
        });
        groups.map(|member| self.group_pair(member.0, client)).collect()
    }

    /// The marks of a step. An until gets its response when it is not postponed, a weakly fair group
    /// when it fires or may be disabled, and a strongly fair one only when it fires.
    pub fn marks(&self, postponed: Mask, surely_enabled: &Pairs, fired: &Pairs) -> Marks {
        let requests = Pairs::from(postponed) | surely_enabled;
        Marks { ignores: (requests.clone() | &self.strong) - fired, requests }
    }

    /// The least demanding ways to meet the obligations of one instant; none if they cannot be met.
    /// `may_hold` is asked about subformulas without modalities, quantified ones among them.
    pub fn choices(
        &self,
        goal: &Goal,
        obligations: Mask,
        window: Window,
        may_hold: &mut dyn FnMut(NodeId) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Choice>, Halt> {
        let mut unfolding =
            Unfolding { automaton: self, goal, window, may_hold, budget, known: Vec::new() };
        unfolding.all(bits(obligations).map(|at| self.meanings[at]))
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
            let next = self.unfold(part)?;
            all = if all == [Choice::default()] { next } else { self.both(&all, &next)? };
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
            (Window::GoesOn, Node::Until(..)) => vec![Choice { obligations: bit, postponed: bit }],
            (Window::GoesOn, _) => vec![Choice { obligations: bit, postponed: 0 }],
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
            let with_a = |b: &Choice| Choice {
                obligations: a.obligations | b.obligations,
                postponed: a.postponed | b.postponed,
            };
            Ok(either(all, right.iter().map(with_a)))
        })
    }
}

/// The union, without choices that ask for more than another one does.
fn either(mut choices: Vec<Choice>, more: impl IntoIterator<Item = Choice>) -> Vec<Choice> {
    let within = |a: &Choice, b: &Choice| {
        a.obligations & !b.obligations == 0 && a.postponed & !b.postponed == 0
    };
    for new in more {
        if !choices.iter().any(|old| within(old, &new)) {
            choices.retain(|old| !within(&new, old));
            choices.push(new);
        }
    }
    choices
}
