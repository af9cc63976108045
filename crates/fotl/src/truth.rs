//! Where each subformula of a goal holds on a replayed trace.
//!
//! A subformula has one [signal](crate::signal) for each window of its level, so the cost follows
//! how often values change and not how long the trace is. In a lasso a window may go on in another,
//! and `U` and `R` are fixpoints along those links. On a prefix `true` means "already certain", and
//! whatever looks beyond the end is `false`.
//!
//! In a growing loop with relations `true` means "in every turn": a literal is true only if no pile
//! can change that, and `forall` ranges over the pile's summaries too. A goal is in negation normal
//! form, so that can only show less than the run does.

use std::collections::BTreeSet;

use ucs_net::{ClientId, Meter, Pile, Replay, Stopped, Unlimited};

use crate::literals::Literals;
use crate::signal::{self, Signal, Signals, from_sorted, holds_at, span, spans, union};
use crate::windows::{Next, Subjects, Window, Windows};
use crate::{Goal, Level, Node, NodeId, Quantifier};

/// Where on a trace each subformula of a goal is shown to hold.
pub struct Truth<'a> {
    goal: &'a Goal,
    /// By level; empty for one that the goal does not have.
    windows: [Windows; 3],
    /// For each subformula, a signal for each window of its level.
    values: Vec<Signals>,
    loop_start: Option<u32>,
    /// The first instant at which a pile leaves an atom open.
    pub(crate) first_doubt: Option<usize>,
    bytes: usize,
}

impl<'a> Truth<'a> {
    /// Evaluates the goal. For a growing lasso without relations the values are right only if the
    /// surplus changes no atom, which [`crate::Witness`] checks.
    pub fn new(goal: &'a Goal, replay: &Replay) -> Self {
        Unlimited::run(|meter| Self::within(goal, replay, meter))
    }

    /// The same, unless the meter stops it.
    pub fn within(goal: &'a Goal, replay: &Replay, meter: &dyn Meter) -> Result<Self, Stopped> {
        let pile = pile_for(goal, replay);
        let literals = Literals::new(goal, replay, pile, meter)?;
        let mut windows: [Windows; 3] = Default::default();
        for level in [Level::Server, Level::Client, Level::Pair] {
            let ranges =
                |node: &Node| matches!(*node, Node::Quantified(_, over, _) if over == level);
            if level == Level::Server || goal.nodes().any(|(_, node)| ranges(node)) {
                windows[level as usize] =
                    Windows::new(replay, level, literals.traits(level), pile, meter)?;
            }
        }
        let bytes = literals.bytes() + windows.iter().map(Windows::bytes).sum::<usize>();
        let loop_start = replay.trace().lasso.as_ref().map(|lasso| span(0..lasso.to).end);
        let first_doubt = literals.first_doubt();
        let mut truth = Self { goal, windows, values: Vec::new(), loop_start, first_doubt, bytes };
        for (id, _) in goal.nodes() {
            let values = truth.evaluate(id, replay, &literals, meter)?;
            truth.bytes += values.bytes();
            truth.values.push(values);
        }
        Ok(truth)
    }

    /// Whether the trace shows the whole goal.
    pub(crate) fn shows_goal(&self) -> bool {
        self.at(self.goal.root(), 0, [None, None])
    }

    /// Whether the subformula is shown at `instant`. One that reads a client or a pair needs a
    /// window that covers the instant.
    pub fn at(&self, id: NodeId, instant: usize, subjects: Subjects) -> bool {
        let window = match self.goal.level(id) {
            Level::Server => Some(0),
            level => self.windows[level as usize].find(subjects),
        };
        window.is_some_and(|window| holds_at(self.signal(id, window), span(0..instant).end))
    }

    /// Those that a quantifier of this level can choose at `instant` to show its body, in order. Of
    /// clients that the goal cannot tell apart, only the first two come.
    pub fn examples(
        &self,
        level: Level,
        body: NodeId,
        instant: usize,
    ) -> impl Iterator<Item = Subjects> + Clone {
        let instant = span(0..instant).end;
        let shows = move |&(at, window): &(usize, &Window)| {
            window.choosable(Quantifier::Exists).contains(&instant)
                && holds_at(self.signal(body, at), instant)
        };
        self.list(level).iter().enumerate().filter(shows).map(|(_, window)| window.subjects)
    }

    /// All clients that a quantifier of this level can choose at some instant to show its body.
    pub fn clients_showing(&self, level: Level, body: NodeId) -> BTreeSet<ClientId> {
        let shows = |&(at, window): &(usize, &Window)| {
            spans(self.signal(body, at), true, window.choosable(Quantifier::Exists))
                .next()
                .is_some()
        };
        let showing = self.list(level).iter().enumerate().filter(shows);
        let mut clients: BTreeSet<ClientId> =
            showing.flat_map(|(_, window)| window.subjects).flatten().collect();
        let stand_ins = self.windows[level as usize].stand_ins.iter();
        let alike = stand_ins.filter(|(_, two)| clients.contains(&two[0])).map(|entry| *entry.0);
        clients.extend(alike.collect::<Vec<_>>());
        clients
    }

    fn list(&self, level: Level) -> &[Window] {
        &self.windows[level as usize].list
    }

    /// A subformula's signal in a window. One that reads no client has the same in all.
    fn signal(&self, id: NodeId, window: usize) -> &[u32] {
        self.values[id.index()].get(if self.goal.reads_client(id) { window } else { 0 })
    }

    fn evaluate(
        &self,
        id: NodeId,
        replay: &Replay,
        literals: &Literals<'a>,
        meter: &dyn Meter,
    ) -> Result<Signals, Stopped> {
        let (node, windows) = (self.goal.node(id), self.list(self.goal.level(id)));
        let operands = node.operands();
        let each = |value: &dyn Fn(usize, &Window) -> Signal| {
            let mut values = Signals::default();
            for (at, window) in windows.iter().enumerate() {
                let signal = value(at, window);
                meter.tick(1 + operands.len() + signal.len() / 8)?;
                values.push(&signal);
                meter.fits(self.bytes + values.bytes())?;
            }
            Ok(values)
        };
        match *node {
            Node::Constant(value) => {
                each(&|_, window| from_sorted(value.then(|| window.span.clone())))
            }
            Node::Literal(ref test, sign) => {
                each(&|_, window| literals.signal(test, sign, window, replay))
            }
            Node::And(ref parts) => each(&|at, window| {
                signal::all(parts.iter().map(|&part| self.signal(part, at)), window.span.clone())
            }),
            Node::Or(ref parts) => each(&|at, window| {
                let signals = parts.iter().map(|&part| self.signal(part, at));
                union(signals.flat_map(|signal| spans(signal, true, window.span.clone())))
            }),
            Node::Next(_, a) | Node::WeakNext(_, a) => each(&|at, window| {
                let beyond = match (window.next, self.loop_start) {
                    (Next::In(next), Some(to)) => holds_at(self.signal(a, next as usize), to),
                    (Next::Gone, _) => matches!(node, Node::WeakNext(..)),
                    _ => false,
                };
                signal::next(self.signal(a, at), window.span.clone(), beyond)
            }),
            // `a R b` is `!(!a U !b)`. An unseen future may still break it, and so meets that `U`.
            Node::Until(_, a, b) | Node::Release(_, a, b) => {
                let sign = matches!(node, Node::Until(..));
                let until = |at: usize, beyond: bool| {
                    let (a, b) = (self.signal(a, at), self.signal(b, at));
                    signal::until(a, b, sign, windows[at].span.clone(), beyond)
                };
                let beyond = self.least_fixpoint(windows, !sign, &until, meter)?;
                each(&|at, window| match sign {
                    true => until(at, beyond[at]),
                    false => signal::not(&until(at, beyond[at]), window.span.clone()),
                })
            }
            Node::Quantified(quantifier, level, body) => {
                // `exists` looks for an example, and `forall` for an exception.
                let (sought, mut found) = (quantifier == Quantifier::Exists, Vec::new());
                for (at, window) in self.list(level).iter().enumerate() {
                    let before = found.len();
                    found.extend(spans(
                        self.signal(body, at),
                        sought,
                        window.choosable(quantifier),
                    ));
                    meter.tick(1 + (found.len() - before) / 2)?;
                    meter.fits(self.bytes + 2 * size_of_val(&found[..]))?;
                }
                let found = union(found);
                each(&|_, window| from_sorted(spans(&found, sought, window.span.clone())))
            }
        }
    }

    /// For each window, the value of a `U` after its last instant. `until` gives its signal in a
    /// window from that value, which is `unseen` where a prefix ends.
    fn least_fixpoint(
        &self,
        windows: &[Window],
        unseen: bool,
        until: &dyn Fn(usize, bool) -> Signal,
        meter: &dyn Meter,
    ) -> Result<Vec<bool>, Stopped> {
        let Some(to) = self.loop_start else {
            return Ok(windows
                .iter()
                .map(|one| unseen && matches!(one.next, Next::Unseen))
                .collect());
        };
        let link = |(at, window): (usize, &Window)| match window.next {
            Next::In(next) => Some((next as usize, at)),
            Next::Gone | Next::Unseen => None,
        };
        let mut links: Vec<(usize, usize)> = windows.iter().enumerate().filter_map(link).collect();
        links.sort_unstable();
        let mut open: Vec<usize> = links.iter().map(|link| link.0).collect();
        open.dedup();
        let mut beyond = vec![false; windows.len()];
        while let Some(at) = open.pop() {
            let signal = until(at, beyond[at]);
            meter.tick(2 + signal.len() / 8)?;
            if holds_at(&signal, to) {
                let into = &links[links.partition_point(|link| link.0 < at)..];
                for &(_, earlier) in into.iter().take_while(|link| link.0 == at) {
                    if !std::mem::replace(&mut beyond[earlier], true) {
                        open.push(earlier);
                    }
                }
            }
        }
        Ok(beyond)
    }
}

/// The pile that the goal is evaluated under; `None` if the loop does not grow, or if twins tell
/// what becomes of those left behind.
fn pile_for<'a>(goal: &Goal, replay: &'a Replay) -> Option<&'a Pile> {
    if goal.is_relational() { replay.pile() } else { replay.twinless_pile() }
}
