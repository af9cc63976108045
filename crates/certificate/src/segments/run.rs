//! The last check: no markings at the points of a run, joined by segments, show the goal.
//!
//! The points are the start, the witnesses and the crossings of thresholds in their order, the
//! start of the tail, and the witnesses in the tail. Several may be the same instant. A subformula
//! is read so that it is true at a point wherever it is asked there and true of the run.

use std::cell::RefCell;
use std::collections::BTreeSet;

use fotl::{Fairness, Goal, Level, Node, NodeId, Strength, Test};
use rustc_hash::FxHashMap;
use task::segments::{Rank, Segments};
use task::{Column, Halt};
use ucs_net::{Arc, Condition, Net, PlaceId, Role, Transition, TransitionId, Update, sum_by_key};

use super::Segment;
use super::points::witnesses;
use crate::checks::Checks;
use crate::marking::Marking;
use crate::model::Model;
use crate::terms::{Bit, FALSE};
use crate::truth::Truth;

/// What the ranks leave of a run in the end.
struct Tail {
    ended: BTreeSet<TransitionId>,
    /// The places whose tokens, or their order, may still change.
    changing: BTreeSet<usize>,
}

/// The places in which a firing may exchange or reorder clients, even if it keeps their totals.
fn stirred(net: &Net, transition: &Transition) -> Vec<PlaceId> {
    let named = |sign: i128| {
        move |arc: &Arc| Some(((arc.place, arc.variable()?), sign * i128::from(arc.weight)))
    };
    let losses = transition.inputs.iter().filter_map(named(-1));
    let balance =
        sum_by_key(transition.outputs.iter().filter_map(named(1)).chain(losses).collect());
    let exchanged = balance.into_iter().filter(|entry| entry.1 != 0).map(|entry| entry.0.0);
    let queues = transition.arcs().map(|arc| arc.place).filter(|&place| net.place(place).queue);
    let sources = transition.transfers().map(|transfer| transfer.0);
    exchanged.chain(queues).chain(sources.filter(|&place| net.place(place).has_names())).collect()
}

impl Tail {
    fn new(net: &Net, columns: &[Column], ranks: &[Rank]) -> Self {
        let ended: BTreeSet<_> = ranks.iter().flat_map(|rank| &rank.transitions).copied().collect();
        let columns = columns.iter().filter(|column| !ended.contains(&column.transition));
        let counted = columns.flat_map(|column| &column.effect).map(|entry| entry.0);
        let recurrent = net.transition_ids().filter(|id| !ended.contains(id));
        let stirred = recurrent.flat_map(|id| stirred(net, net.transition(id)));
        let changing = counted.chain(stirred.map(|place| place.index())).collect();
        Self { ended, changing }
    }

    /// Whether all that a fair run owes to the group, if it has ended, is to disable it again and again.
    fn needs_witness(&self, net: &Net, Fairness { group, strength, .. }: &Fairness) -> bool {
        *strength == Strength::Weak
            && !group.is_per_client()
            && !group.members.iter().all(|member| self.keeps_modes(net, member.0))
    }

    /// Whether the transition has the same enabled modes all through the tail.
    fn keeps_modes(&self, net: &Net, id: TransitionId) -> bool {
        let transition = net.transition(id);
        // Nobody can join a queue twice.
        let is_limited =
            |&place: &PlaceId| net.place(place).capacity.is_some() || net.place(place).queue;
        let mut read: Vec<PlaceId> = transition.inputs.iter().map(|arc| arc.place).collect();
        read.extend(transition.outputs.iter().map(|arc| arc.place).filter(is_limited));
        read.extend(transition.guard.conditions().into_iter().flat_map(Condition::places));
        for update in &transition.updates {
            match update {
                Update::Take { place, .. } => read.push(*place),
                Update::Put { place, .. } => read.extend(Some(*place).filter(is_limited)),
                Update::Transfer { from, to } => {
                    read.extend(to.iter().copied().filter(is_limited).chain([*from]));
                }
                Update::Matching { .. } => read.extend(net.place_ids()),
            }
        }
        read.iter().all(|place| !self.changing.contains(&place.index()))
    }
}

struct Run<'r, 'm> {
    model: &'m Model<'m>,
    goal: &'r Goal,
    proof: &'r Segments,
    tail: &'r Tail,
    segments: &'r [Segment],
    truths: Vec<Truth<'r, 'm>>,
    /// The point at which the tail starts.
    late: usize,
    done: RefCell<FxHashMap<(NodeId, usize), Bit>>,
}

impl Run<'_, '_> {
    /// The subformula at the points from this one on. What is asked in the tail comes again and again.
    fn onwards(&self, id: NodeId, at: usize) -> impl Iterator<Item = Bit> + '_ {
        (at.min(self.late)..self.truths.len()).map(move |at| self.holds(id, at))
    }

    fn always(&self, id: NodeId, at: usize) -> Bit {
        let terms = &self.model.terms;
        let barred = self.proof.barred.iter().filter(|entry| entry.0 == id);
        let barred: BTreeSet<&TransitionId> = barred.flat_map(|entry| &entry.1).collect();
        let counts = self.segments[at.min(self.late)..].iter().flat_map(|segment| {
            let each = self.proof.columns.iter().zip(&segment.counts);
            each.filter(|entry| barred.contains(&entry.0.transition)).map(|entry| entry.1.clone())
        });
        terms.all(self.onwards(id, at).chain([!terms.at_least(counts.sum(), 1)]))
    }

    fn holds(&self, id: NodeId, at: usize) -> Bit {
        if let Some(&known) = self.done.borrow().get(&(id, at)) {
            return known;
        }
        let terms = &self.model.terms;
        let now = |part: NodeId| self.holds(part, at);
        let eventually = |part: NodeId| terms.any(self.onwards(part, at));
        let bit = match *self.goal.node(id) {
            Node::And(ref parts) => terms.all(parts.iter().copied().map(now)),
            Node::Or(ref parts) => terms.any(parts.iter().copied().map(now)),
            Node::Next(Level::Server, a) | Node::WeakNext(Level::Server, a) => eventually(a),
            Node::Until(Level::Server, a, b) => {
                terms.all([terms.any([now(a), now(b)]), eventually(b)])
            }
            Node::Release(Level::Server, a, b) => {
                terms.all([now(b), terms.any([self.always(b, at), eventually(a)])])
            }
            Node::Literal(Test::Fires(id), true)
                if at >= self.late && self.tail.ended.contains(&id) =>
            {
                FALSE
            }
            _ => self.truths[at].holds(id, &[]),
        };
        self.done.borrow_mut().insert((id, at), bit);
        bit
    }
}

/// What a fair run owes to a group that fires only finitely often, given the points of its tail.
fn is_fair(tail: &Tail, points: &[Marking], fair @ Fairness { group, .. }: &Fairness) -> Bit {
    let Model { net, terms, .. } = points[0].model;
    let disabled = points.iter().map(|point| {
        // A client that some member serves at one instant of the tail is served by it at all.
        let counts = |&&(id, role): &&(TransitionId, Role)| {
            !group.is_per_client()
                || role != Role::Whole
                    && net.transition(id).input_variables() > 0
                    && tail.keeps_modes(net, id)
        };
        terms.all(group.members.iter().filter(counts).map(|member| !point.enabled(member.0, None)))
    });
    if tail.needs_witness(net, fair) { terms.any(disabled) } else { terms.all(disabled) }
}

impl Checks<'_> {
    pub(super) fn no_points_show(&mut self, goal: &Goal, proof: &Segments) -> Result<(), Halt> {
        let model @ Model { net, terms, .. } = self.model;
        let has_tail = goal.nodes().any(|node| matches!(node.1, Node::Release(Level::Server, ..)));
        let ranks = if has_tail { &proof.ranks[..] } else { &[] };
        let (tail, witnesses) = (Tail::new(net, &proof.columns, ranks), witnesses(goal));
        let has_ended = |fair: &&Fairness| {
            fair.group.members.iter().all(|member| tail.ended.contains(&member.0))
        };
        let neglected: Vec<&Fairness> =
            goal.fairness().iter().filter(has_ended).filter(|_| has_tail).collect();
        let weak = neglected.iter().filter(|fair| tail.needs_witness(net, fair));
        let late = witnesses.before_tail + proof.thresholds.len() + usize::from(has_tail);
        let is_still = tail.changing.is_empty();
        let last = if is_still { late } else { late + witnesses.in_tail + weak.count() };

        let (mut points, mut segments) = (vec![self.any_marking()?], Vec::new());
        let mut all = vec![self.initial(&points[0])?];
        for at in 1..=last {
            let may_fire = |id| at <= late || !tail.ended.contains(&id);
            let segment = Segment::new(model, proof, (&points[at - 1].counters, at), may_fire);
            all.push(segment.meets_cuts(terms, proof, at));
            points.push(segment.marking(model, at)?);
            segments.push(segment);
        }
        all.extend(points.iter().map(|point| self.known(point)));
        let truths = points.iter().map(|point| Truth::at(point, goal)).collect();
        let (segments, done) = (&segments[..], RefCell::default());
        let run = Run { model, goal, proof, tail: &tail, segments, truths, late, done };
        let comment = "The goal, as far as the points tell.".to_owned();
        all.push(terms.named("goal@0".to_owned(), comment, run.holds(goal.root(), 0)));
        all.extend(neglected.into_iter().map(|fair| is_fair(&tail, &points[late..], fair)));
        // In the tail a run goes on by a transition that has not ended, or is in a deadlock.
        for point in points[late..].iter().filter(|_| has_tail) {
            let enabled = |ended: bool| {
                let those = net.transition_ids().filter(|id| tail.ended.contains(id) == ended);
                terms.any(those.map(|id| point.enabled(id, None)))
            };
            all.push(terms.implies(enabled(true), enabled(false)));
        }
        let title = format!("No markings at {} points of a run show the goal.", points.len());
        self.refute(&title, &Vec::from_iter(&points), &all)
    }
}
