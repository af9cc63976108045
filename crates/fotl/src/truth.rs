//! The value of every subformula of a goal at every instant of a replayed trace.
//!
//! A server formula has a value per instant, a client formula one per instant and live client. On
//! both levels each position has one successor, so `U` and `R` are fixpoints along those links. On
//! a prefix `true` means "already certain", and whatever looks beyond the end is `false`.

use rustc_hash::FxHashMap;
use ucs_net::{ClientId, LocalState, Replay, TransitionId};

use crate::{Goal, Level, Node, NodeId, Quantifier, Test};

#[derive(Clone, Copy)]
pub(crate) enum Next {
    At(u32),
    /// The client has left.
    Gone,
    /// The prefix has ended.
    Unseen,
}

/// The pairs of an instant and a client that is live then, in order.
pub(crate) struct Windows {
    pub(crate) positions: Vec<(u32, ClientId)>,
    pub(crate) next: Vec<Next>,
    starts: Vec<usize>,
}

impl Windows {
    /// The windows from instant `from` on, which must not lie after the loop's start.
    pub(crate) fn new(replay: &Replay, from: usize) -> Self {
        let mut windows =
            Self { positions: Vec::new(), next: Vec::new(), starts: vec![0; from + 1] };
        for (instant, marking) in replay.trace().markings.iter().enumerate().skip(from) {
            windows.positions.extend(marking.clients().map(|client| (instant as u32, client)));
            windows.starts.push(windows.positions.len());
        }
        let link = |&(instant, client): &(u32, ClientId)| {
            let Some(next) = replay.next_instant(instant as usize) else {
                return Next::Unseen;
            };
            let at = replay
                .next_client(instant as usize, client)
                .and_then(|role| windows.find(next, role));
            at.map_or(Next::Gone, |at| Next::At(at as u32))
        };
        windows.next = windows.positions.iter().map(link).collect();
        windows
    }

    fn at(&self, instant: usize) -> std::ops::Range<usize> {
        self.starts[instant]..self.starts[instant + 1]
    }

    pub(crate) fn find(&self, instant: usize, client: ClientId) -> Option<usize> {
        let range = self.at(instant);
        let offset = self.positions[range.clone()].binary_search_by_key(&client, |p| p.1).ok()?;
        Some(range.start + offset)
    }

    /// `enabled(t, x)` at every position. Clients in the same local state get the same answer.
    pub(crate) fn enabled(&self, replay: &Replay, transition: TransitionId) -> Vec<bool> {
        let mut known: FxHashMap<(u32, LocalState), bool> = FxHashMap::default();
        let value = |&(instant, client): &(u32, ClientId)| {
            let marking = &replay.trace().markings[instant as usize];
            *known
                .entry((instant, marking.local_state(client)))
                .or_insert_with(|| replay.net().is_enabled_for(marking, transition, client))
        };
        self.positions.iter().map(value).collect()
    }
}

/// Whether the step from `instant` fires the transition (for the client); `None` if it is unseen.
pub(crate) fn fires(
    replay: &Replay,
    instant: usize,
    id: TransitionId,
    client: Option<ClientId>,
) -> Option<bool> {
    let mut firings =
        replay.trace().steps.get(instant)?.iter().filter(|firing| firing.transition == id);
    Some(
        firings.any(|firing| {
            client.is_none_or(|client| firing.inputs(replay.net()).contains(&client))
        }),
    )
}

/// Where on a trace each subformula of a goal is shown to hold.
pub struct Truth<'a> {
    goal: &'a Goal,
    instants: Vec<Next>,
    windows: Option<Windows>,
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
        let quantifies = goal.nodes().any(|(_, node)| matches!(node, Node::Quantified(..)));
        let windows = quantifies.then(|| Windows::new(replay, 0));
        let mut truth = Self { goal, instants, windows, values: Vec::new() };
        for (id, node) in goal.nodes() {
            let values = truth.evaluate(id, node, replay);
            truth.values.push(values);
        }
        truth
    }

    /// Whether the trace shows the whole goal.
    pub(crate) fn shows_goal(&self) -> bool {
        self.at(self.goal.root(), 0, None)
    }

    /// Whether the subformula is shown at `instant`. One that reads the client needs a live one.
    pub fn at(&self, id: NodeId, instant: usize, client: Option<ClientId>) -> bool {
        if !self.goal.reads_client(id) {
            return self.values[id.index()][instant];
        }
        let position =
            self.windows.as_ref().zip(client).and_then(|(w, client)| w.find(instant, client));
        position.is_some_and(|position| self.values[id.index()][position])
    }

    fn evaluate(&self, id: NodeId, node: &Node, replay: &Replay) -> Vec<bool> {
        let windows = self.windows.as_ref().filter(|_| self.goal.reads_client(id));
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
            Node::Literal(Test::EnabledFor(transition), sign) => {
                let enabled = windows.map(|windows| windows.enabled(replay, transition));
                enabled.into_iter().flatten().map(|value| value == sign).collect()
            }
            Node::Literal(ref test, sign) => each(&|at| {
                let client = windows.map(|windows| windows.positions[at].1);
                test_value(test, replay, instant(at), client) == Some(sign)
            }),
            Node::And(ref parts) => each(&|at| parts.iter().all(|&part| value(part, at))),
            Node::Or(ref parts) => each(&|at| parts.iter().any(|&part| value(part, at))),
            Node::Next(_, a) => each(&|at| after(at, false, &|next| value(a, next))),
            Node::WeakNext(a) => each(&|at| after(at, true, &|next| value(a, next))),
            Node::Until(_, a, b) => fixpoint(links.len(), false, |own, at| {
                value(b, at) || value(a, at) && after(at, false, &|next| own[next])
            }),
            Node::Release(level, a, b) => fixpoint(links.len(), true, |own, at| {
                value(b, at)
                    && (value(a, at) || after(at, level == Level::Client, &|next| own[next]))
            }),
            Node::Quantified(quantifier, body) => each(&|instant| {
                let live = self.windows.iter().flat_map(|windows| windows.at(instant));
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

fn test_value(
    test: &Test,
    replay: &Replay,
    instant: usize,
    client: Option<ClientId>,
) -> Option<bool> {
    let (net, marking) = (replay.net(), &replay.trace().markings[instant]);
    Some(match *test {
        Test::AtMost(ref test) => test.sum(|place| marking.count(place)) <= test.bound,
        Test::In(place) => marking.tokens(client?, place) > 0,
        Test::Enabled(transition) => net.is_enabled(marking, transition),
        Test::EnabledFor(transition) => net.is_enabled_for(marking, transition, client?),
        Test::Fires(transition) | Test::FiresFor(transition) => {
            fires(replay, instant, transition, client)?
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
