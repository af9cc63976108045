//! Whether a subformula without modalities may hold at an instant.
//!
//! Goals are in negation normal form, so "may hold" is all that is asked. On exact counts it is the
//! same as "holds". Values are remembered until what they depend on changes.

use fotl::{Goal, Level, Node, NodeId, Quantifier, Test};
use ucs_net::{Holds, Role};

use super::action::{Action, STUTTER};
use super::counts::{Certainty, Client, Counts};
use super::space::Space;

/// A client that is told apart from the others during one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject {
    pub(crate) client: Client,
    /// The part of the action that it takes, if any.
    pub(crate) part: Option<usize>,
}

/// Whom a subformula is about: nobody, one client, or a pair of whom one may have left.
#[derive(Clone, Copy, Default)]
pub(crate) struct About {
    pub(crate) subjects: [Option<Subject>; 2],
    /// Whether the two are one client.
    pub(crate) same: bool,
}

impl About {
    pub(crate) fn one(subject: Subject) -> Self {
        Self { subjects: [Some(subject), None], same: false }
    }
}

/// A state, and the step that leaves it.
#[derive(Clone, Copy)]
pub(crate) struct Instant<'a> {
    pub(crate) space: &'a Space<'a>,
    pub(crate) counts: &'a Counts,
    pub(crate) step: &'a Action,
    /// Different clients, among them the heads of queues and all that take part in the step.
    pub(crate) subjects: &'a [Subject],
}

impl<'a> Instant<'a> {
    /// A state by itself, in which no client is told apart.
    #[inline]
    pub(crate) fn at_rest(space: &'a Space<'a>, counts: &'a Counts) -> Self {
        Self { space, counts, step: space.rules.get(STUTTER), subjects: &[] }
    }
}

/// What the value of a subformula can depend on; each includes those before.
#[derive(Clone, Copy)]
pub(crate) enum Changed {
    State,
    Step,
    Subject,
}

pub(crate) struct Atoms {
    /// By node: its value, with the clock reading at which it was worked out.
    known: Vec<(u64, bool)>,
    clock: u64,
    /// When the state, the step and the subject last changed.
    since: [u64; 3],
    /// The terms and nodes gone through since [`Atoms::take_work`].
    steps: usize,
}

impl Atoms {
    pub(crate) fn new(goal: &Goal) -> Self {
        Self { known: vec![(0, false); goal.nodes().len()], clock: 1, since: [1; 3], steps: 0 }
    }

    /// To be called before anything is asked about another state, step or subject.
    #[inline]
    pub(crate) fn forget(&mut self, changed: Changed) {
        self.clock += 1;
        self.since[changed as usize..].fill(self.clock);
    }

    /// The work done since this was last asked.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.steps) / 48
    }

    pub(crate) fn may_hold(&mut self, now: &Instant, id: NodeId, about: &About) -> bool {
        let goal = now.space.goal;
        let depends = if goal.reads_client(id) { 2 } else { usize::from(goal.reads_step(id)) };
        let (when, known) = self.known[id.index()];
        if when >= self.since[depends] {
            return known;
        }
        self.steps += 4;
        let value = match *goal.node(id) {
            Node::Constant(value) => value,
            Node::Literal(Test::AtMost(ref test), sign) => {
                self.steps += test.terms.len();
                now.counts.may_be(test, sign)
            }
            Node::Literal(ref test, sign) => may_be(now, test, sign, about),
            Node::And(ref parts) => parts.iter().all(|&part| self.may_hold(now, part, about)),
            Node::Or(ref parts) => parts.iter().any(|&part| self.may_hold(now, part, about)),
            Node::Quantified(quantifier, level, body) => {
                let exists = quantifier == Quantifier::Exists;
                self.is_decided(now, exists, level, body) == exists
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                unreachable!("the automaton unfolds modalities")
            }
        };
        self.known[id.index()] = (self.clock, value);
        value
    }

    /// Whether there is an example, or for `forall` an exception. A client that may be there can be
    /// an example; only one that is there can be an exception.
    fn is_decided(&mut self, now: &Instant, exists: bool, level: Level, body: NodeId) -> bool {
        let (locals, mut clients) = (now.space.locals, now.subjects.to_vec());
        // A value that is remembered for all steps must not rest on who takes part in this one.
        clients.retain(|one| one.client.followed.is_some() || now.space.goal.reads_step(body));
        let apart = clients.len();
        for local in locals.local_ids() {
            let range = now.counts.range(locals.counter(local));
            let told = clients[..apart].iter().filter(|one| one.client.local == local).count();
            let there = |&others: &usize| match exists {
                true => range.high.exceeds(told + others),
                false => range.low > (told + others) as u64,
            };
            let others = (0..1 + usize::from(level == Level::Pair)).filter(there);
            clients.extend(
                others.map(|_| Subject { client: Client { local, followed: None }, part: None }),
            );
            self.steps += 2 + now.subjects.len();
        }
        let seconds = if level == Level::Pair { clients.len() } else { 1 };
        (0..clients.len()).flat_map(|a| (0..seconds).map(move |b| (a, b))).any(|(a, b)| {
            self.forget(Changed::Subject);
            let about = About { subjects: [Some(clients[a]), Some(clients[b])], same: a == b };
            self.may_hold(now, body, &about) == exists
        })
    }
}

/// Whether a test may have the value `sign`.
fn may_be(now: &Instant, test: &Test, sign: bool, about: &About) -> bool {
    let Instant { space, counts, step, .. } = *now;
    let subject = |who: fotl::Subject| about.subjects[who.index()];
    let certainty = if sign { Certainty::Possibly } else { Certainty::Surely };
    let value = match *test {
        Test::AtMost(ref test) => return counts.may_be(test, sign),
        Test::Holds(who, ref holds) => {
            subject(who).is_some_and(|one| has(space, one, holds, certainty))
        }
        Test::Query(_) => return true,
        Test::Same => about.same,
        Test::Enabled(id) => counts.is_enabled(space, id, None, certainty),
        Test::EnabledFor(id, who) => subject(who).is_some_and(|one| {
            counts.is_enabled(space, id, Some((one.client, Role::AnyVariable)), certainty)
        }),
        Test::Fires(id) => step.transitions.contains(&id),
        Test::FiresFor(id, who) => {
            let part = subject(who).and_then(|one| one.part);
            part.is_some_and(|at| step.parts[at].serves(id, Role::AnyVariable))
        }
        Test::Deadlock if sign => counts.may_be_deadlock(space),
        Test::Deadlock => counts.enabled().is_empty(),
    };
    value == sign
}

/// Whether a client has these tokens. Where its count is capped, it may have any number more.
fn has(space: &Space, subject: Subject, holds: &Holds, certainty: Certainty) -> bool {
    space.locals.meets(subject.client.local, holds).unwrap_or(certainty == Certainty::Possibly)
}
