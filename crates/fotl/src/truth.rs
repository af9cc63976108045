//! The value of every subformula of a goal at every instant of a replayed trace.
//!
//! A server formula has a value per instant, a client formula one per instant and live client. On
//! both levels each position has one successor, so `U` and `R` are fixpoints along those links. On
//! a prefix `true` means "already certain", and whatever looks beyond the end is `false`.

use ucs_net::{Group, Replay, Role};

use crate::windows::{Next, Subjects, Windows};
use crate::{Goal, Level, Node, NodeId, Quantifier, Test};

/// Where on a trace each subformula of a goal is shown to hold.
pub struct Truth<'a> {
    goal: &'a Goal,
    instants: Vec<Next>,
    /// Those of single clients and those of pairs, where the goal needs them.
    windows: [Option<Windows>; 2],
    values: Vec<Vec<bool>>,
}

impl<'a> Truth<'a> {
    /// Evaluates the goal. For a growing lasso the values are right only if the surplus changes no
    /// atom, which [`crate::Witness`] checks.
    pub fn new(goal: &'a Goal, replay: &Replay) -> Self {
        let instants = (0..=replay.trace().last_instant())
            .map(|instant| {
                replay.next_instant(instant).map_or(Next::Unseen, |at| Next::At(at as u32))
            })
            .collect();
        let windows = [Level::Client, Level::Pair].map(|level| {
            let ranges = |node: &Node| matches!(*node, Node::Quantified(_, own, _) if own == level);
            goal.nodes().any(|(_, node)| ranges(node)).then(|| Windows::new(replay, level, 0))
        });
        let mut truth = Self { goal, instants, windows, values: Vec::new() };
        for (id, node) in goal.nodes() {
            let values = truth.evaluate(id, node, replay);
            truth.values.push(values);
        }
        truth
    }

    /// Whether the trace shows the whole goal.
    pub(crate) fn shows_goal(&self) -> bool {
        self.at(self.goal.root(), 0, [None, None])
    }

    /// Whether the subformula is shown at `instant`. One that reads a client or a pair needs a
    /// window that covers the instant.
    pub fn at(&self, id: NodeId, instant: usize, subjects: Subjects) -> bool {
        let windows = self.windows(self.goal.level(id));
        let position = windows.map_or(Some(instant), |windows| windows.find(instant, subjects));
        position.is_some_and(|position| self.values[id.index()][position])
    }

    fn windows(&self, level: Level) -> Option<&Windows> {
        match level {
            Level::Server => None,
            Level::Client => self.windows[0].as_ref(),
            Level::Pair => self.windows[1].as_ref(),
        }
    }

    fn evaluate(&self, id: NodeId, node: &Node, replay: &Replay) -> Vec<bool> {
        let windows = self.windows(self.goal.level(id));
        let links = windows.map_or(&self.instants, |windows| &windows.next);
        let instant = |at: usize| windows.map_or(at, |windows| windows.positions[at].0 as usize);
        let value = |operand: NodeId, at: usize| {
            self.values[operand.index()]
                [if self.goal.reads_client(operand) { at } else { instant(at) }]
        };
        let each = |f: &dyn Fn(usize) -> bool| (0..links.len()).map(f).collect::<Vec<bool>>();
        let after = |at: usize, if_gone: bool, then: &dyn Fn(usize) -> bool| match links[at] {
            Next::At(next) => then(next as usize),
            Next::Gone => if_gone,
            Next::Unseen => false,
        };
        match *node {
            Node::Constant(constant) => vec![constant; links.len()],
            Node::Literal(Test::EnabledFor(transition, who), sign) => {
                let group = Group::one(transition, Role::AnyVariable);
                let enabled = windows.map(|windows| windows.enabled(replay, &group, who.index()));
                enabled.into_iter().flatten().map(|value| value == sign).collect()
            }
            Node::Literal(ref test, sign) => each(&|at| {
                let subjects = windows.map_or([None, None], |windows| windows.positions[at].1);
                test_value(test, replay, instant(at), subjects) == Some(sign)
            }),
            Node::And(ref parts) => each(&|at| parts.iter().all(|&part| value(part, at))),
            Node::Or(ref parts) => each(&|at| parts.iter().any(|&part| value(part, at))),
            Node::Next(_, a) => each(&|at| after(at, false, &|next| value(a, next))),
            Node::WeakNext(_, a) => each(&|at| after(at, true, &|next| value(a, next))),
            Node::Until(_, a, b) => fixpoint(links.len(), false, |own, at| {
                value(b, at) || value(a, at) && after(at, false, &|next| own[next])
            }),
            Node::Release(level, a, b) => fixpoint(links.len(), true, |own, at| {
                value(b, at)
                    && (value(a, at) || after(at, level != Level::Server, &|next| own[next]))
            }),
            Node::Quantified(quantifier, level, body) => each(&|instant| {
                let live = self.windows(level).into_iter().flat_map(|windows| {
                    let both = |&at: &usize| !windows.positions[at].1.contains(&None);
                    windows.at(instant).filter(move |at| level == Level::Client || both(at))
                });
                let position = |at: usize| if self.goal.reads_client(body) { at } else { instant };
                let mut values = live.map(|at| self.values[body.index()][position(at)]);
                match quantifier {
                    Quantifier::Forall => values.all(|value| value),
                    Quantifier::Exists => values.any(|value| value),
                }
            }),
        }
    }
}

/// `None` if the test looks at a step that is unseen.
fn test_value(test: &Test, replay: &Replay, instant: usize, subjects: Subjects) -> Option<bool> {
    let (net, trace) = (replay.net(), replay.trace());
    let marking = &trace.markings[instant];
    Some(match *test {
        Test::AtMost(ref test) => test.holds(|place| marking.count(place)),
        Test::Holds(who, ref holds) => subjects[who.index()]
            .is_some_and(|client| holds.is_met(|place| marking.tokens(client, place))),
        Test::Same => subjects[0] == subjects[1],
        Test::Enabled(id) => net.is_enabled(marking, id),
        Test::EnabledFor(id, who) => {
            subjects[who.index()].is_some_and(|client| net.is_enabled_for(marking, id, client))
        }
        Test::Fires(id) => trace.steps.get(instant)?.iter().any(|own| own.transition == id),
        Test::FiresFor(id, who) => {
            let (step, group) = (trace.steps.get(instant)?, Group::one(id, Role::AnyVariable));
            subjects[who.index()].is_some_and(|client| group.fires(net, step, Some(client)))
        }
        Test::Deadlock => net.is_deadlock(marking),
    })
}

/// The least (from `false`) or greatest (from `true`) solution, by sweeps from the last position.
fn fixpoint(positions: usize, from: bool, unfold: impl Fn(&[bool], usize) -> bool) -> Vec<bool> {
    let mut values = vec![from; positions];
    let mut changed = true;
    while changed {
        changed = false;
        for at in (0..positions).rev() {
            let value = unfold(&values, at);
            changed |= value != values[at];
            values[at] = value;
        }
    }
    values
}
