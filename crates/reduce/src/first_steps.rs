//! What the first few instants decide of a goal.
//!
//! The markings after d steps lie in a box: a range for each place. Where the boxes decide a
//! subformula at the only instant at which it is read, its value takes its place. And `X (a U b)`
//! is `a U b` at an instant with `a` and without `b`, which rids many goals of their last `X`.
//! A box cannot tell that one step changes only a few places, so sums and long junctions are also
//! judged by the most that a step can do to them.

use std::cell::Cell;

use fotl::{Goal, Level, Node, NodeId, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use task::{Budget, Halt};
use ucs_net::{AtMost, MAX_COUNT};

use crate::sketch::{Sketch, amount};
use crate::writer::{Writer, constant};

/// So many instants get a box.
pub(crate) const HORIZON: usize = 8;
/// Each atom may have all arcs of the net to look at; past these, only the boxes are asked.
const MOST_LOOKS: usize = 1_000_000;

/// The least and the most tokens of each place. No sum of the most, with factors, overflows; and
/// whatever exceeds the limit on counts stands for any number.
type Ranges = Vec<(u64, u64)>;

fn boxes(net: &Sketch, budget: &Budget) -> Result<Vec<Ranges>, Halt> {
    const ANY: u64 = MAX_COUNT + 1;
    let first =
        net.place_ids().map(|id| net.place(id)).map(|place| match (place.counted, place.open) {
            (true, false) => (place.tokens, place.tokens),
            (true, true) => (place.tokens, ANY),
            (false, _) => (0, ANY),
        });
    let mut boxes: Vec<Ranges> = vec![first.collect()];
    for instant in 1..HORIZON {
        budget.tick(net.size() / 16)?;
        let (before, mut after) = (&boxes[instant - 1], boxes[instant - 1].clone());
        for (_, transition) in net.transitions() {
            if transition.takes.iter().all(|&(id, need)| before[id.index()].1 >= need) {
                for &(id, change) in &transition.effect {
                    let ((least, most), new) = (before[id.index()], &mut after[id.index()]);
                    new.0 = new.0.min(least.saturating_add_signed(change));
                    new.1 = new.1.max(most.saturating_add_signed(change).min(ANY));
                }
            }
        }
        boxes.push(after);
    }
    Ok(boxes)
}

fn decided(test: &AtMost, ranges: &Ranges) -> Option<bool> {
    let always = |test: &AtMost| {
        let greatest = test.terms.iter().map(|&(id, factor)| {
            let (least, most) = ranges[id.index()];
            let count = if factor < 0 { Some(least) } else { (most <= MAX_COUNT).then_some(most) };
            Some(i128::from(factor) * i128::from(count?))
        });
        greatest.sum::<Option<i128>>().is_some_and(|greatest| greatest <= test.bound)
    };
    always(test).then_some(true).or_else(|| always(&test.negated()).then_some(false))
}

struct Start<'a> {
    writer: Writer,
    boxes: Vec<Ranges>,
    net: &'a Sketch,
    /// The arcs that have been looked at for changers.
    looks: Cell<usize>,
    values: FxHashMap<(NodeId, usize), Option<bool>>,
    results: FxHashMap<(NodeId, usize), NodeId>,
}

/// A conjunction if `all`, else a disjunction, of values that may be unknown.
fn junction(all: bool, values: &[Option<bool>]) -> Option<bool> {
    if values.contains(&Some(!all)) { Some(!all) } else { (!values.contains(&None)).then_some(all) }
}

impl Start<'_> {
    /// The value of a junction at an instant, if at first so many of its parts decide it that the
    /// steps until then cannot change them all.
    fn outlasts(&mut self, all: bool, parts: &[NodeId], instant: usize) -> Option<bool> {
        let (mut deciding, mut touched) = (0, FxHashMap::<usize, usize>::default());
        for &part in parts.iter().filter(|_| instant > 0 && parts.len() > instant) {
            let changers = self.changers(part).filter(|_| self.value(part, 0) == Some(!all));
            deciding += usize::from(changers.is_some());
            changers.into_iter().flatten().for_each(|at| *touched.entry(at).or_default() += 1);
        }
        (deciding > instant * touched.into_values().max().unwrap_or(0)).then_some(!all)
    }

    /// The transitions that may change a comparison of counted places, or a junction of such.
    fn changers(&self, id: NodeId) -> Option<FxHashSet<usize>> {
        let tests = match self.writer.node(id) {
            Node::And(parts) | Node::Or(parts) => &parts[..],
            _ => &[id],
        };
        let mut changers = FxHashSet::default();
        for &test in tests {
            let Node::Literal(Test::AtMost(test), _) = self.writer.node(test) else { return None };
            for &(id, _) in &test.terms {
                let place = Some(self.net.place(id)).filter(|place| place.counted)?;
                self.looks.set(self.looks.get() + place.takers.len() + place.givers.len());
                (self.looks.get() <= MOST_LOOKS).then_some(())?;
                changers.extend(place.takers.iter().chain(&place.givers));
            }
        }
        Some(changers)
    }

    /// The value of a comparison at an instant, if its sum is at first too far from its bound.
    fn is_out_of_reach(&self, id: NodeId, test: &AtMost, instant: usize) -> Option<bool> {
        let is_fixed = test.terms.iter().all(|term| !self.net.place(term.0).open);
        let changers = (is_fixed && test.terms.len() > 1).then(|| self.changers(id))??;
        let change = |at: usize| -> i128 {
            let effect = self.net.transition(at).effect.iter();
            effect.map(|&(id, n)| i128::from(amount(&test.terms, id)) * i128::from(n)).sum()
        };
        let changes: Vec<i128> = changers.into_iter().map(change).chain([0]).collect();
        let first = test.sum(|id| self.net.place(id).tokens);
        let after = |change: &i128| first.checked_add(change.checked_mul(instant as i128)?);
        let (least, most) = (after(changes.iter().min()?)?, after(changes.iter().max()?)?);
        (most <= test.bound || least > test.bound).then_some(most <= test.bound)
    }

    /// The value that the subformula has at this instant of every run, if that is plain.
    fn value(&mut self, id: NodeId, instant: usize) -> Option<bool> {
        self.boxes.get(instant)?;
        if let Some(&known) = self.values.get(&(id, instant)) {
            return known;
        }
        let node = self.writer.node(id).clone();
        let value = match node {
            Node::Constant(value) => Some(value),
            Node::Literal(Test::AtMost(ref test), value) => {
                let verdict = decided(test, &self.boxes[instant]);
                let verdict = verdict.or_else(|| self.is_out_of_reach(id, test, instant));
                verdict.map(|verdict| verdict == value)
            }
            Node::And(ref parts) | Node::Or(ref parts) => {
                let values: Vec<_> = parts.iter().map(|&part| self.value(part, instant)).collect();
                let all = matches!(node, Node::And(_));
                junction(all, &values).or_else(|| self.outlasts(all, parts, instant))
            }
            Node::Next(Level::Server, a) => self.value(a, instant + 1),
            Node::Until(Level::Server, a, b) | Node::Release(Level::Server, a, b) => {
                let until = matches!(node, Node::Until(..));
                let later = junction(until, &[self.value(a, instant), self.value(id, instant + 1)]);
                junction(!until, &[self.value(b, instant), later])
            }
            _ => None,
        };
        self.values.insert((id, instant), value);
        value
    }

    /// Whether the subformula has the same value at this instant and the next, on every run.
    fn is_steady(&mut self, id: NodeId, instant: usize) -> bool {
        let (mut open, mut done) = (vec![id], FxHashSet::default());
        while let Some(id) = open.pop() {
            let node = self.writer.node(id).clone();
            let steady = match node {
                _ if !done.insert(id) || self.writer.is_timeless(id) => true,
                _ if self.value(id, instant).is_some() => {
                    self.value(id, instant) == self.value(id, instant + 1)
                }
                Node::And(parts) | Node::Or(parts) => {
                    open.extend(parts);
                    true
                }
                Node::Until(Level::Server, a, b) | Node::Release(Level::Server, a, b) => {
                    let until = matches!(node, Node::Until(..));
                    // If b has its value for the next instant too, it settles the matter there.
                    open.extend((self.value(b, instant) != Some(!until)).then_some(b));
                    self.value(a, instant) == Some(until)
                }
                _ => false,
            };
            if !steady {
                return false;
            }
        }
        true
    }

    /// A formula that has the same value at this instant.
    fn at(&mut self, id: NodeId, instant: usize) -> NodeId {
        if let Some(value) = self.value(id, instant) {
            return constant(value);
        }
        if let Some(&known) = self.results.get(&(id, instant)) {
            return known;
        }
        let node = self.writer.node(id).clone();
        let result = match node {
            _ if instant >= HORIZON => id,
            Node::And(ref parts) | Node::Or(ref parts) => {
                let parts = parts.iter().map(|&part| self.at(part, instant)).collect();
                self.writer.junction(matches!(node, Node::And(_)), parts)
            }
            Node::Next(Level::Server, a) => match self.at(a, instant + 1) {
                a if self.is_steady(a, instant) => a,
                a => self.writer.add(Node::Next(Level::Server, a)),
            },
            // With its left side false, an until is its right side; likewise a release.
            Node::Until(Level::Server, a, b) | Node::Release(Level::Server, a, b)
                if self.value(a, instant) == Some(matches!(node, Node::Release(..))) =>
            {
                self.at(b, instant)
            }
            _ => id,
        };
        self.results.insert((id, instant), result);
        result
    }
}

pub(crate) fn simplified(
    net: &Sketch,
    goal: &Goal,
    laws: bool,
    budget: &Budget,
) -> Result<Goal, Halt> {
    budget.tick(goal.nodes().len() * HORIZON)?;
    let mut writer = Writer::new(laws);
    let root = writer.goal(goal, |_, _, _| None);
    let (values, results, looks) = Default::default();
    let mut start = Start { writer, boxes: boxes(net, budget)?, net, looks, values, results };
    let root = start.at(root, 0);
    budget.tick(start.looks.get() / 4)?;
    Ok(start.writer.finish(root))
}
