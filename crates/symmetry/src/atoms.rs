//! The truth of the subformulas without modalities, at one instant.

use fotl::{Argument, Goal, Level, Node, NodeId, Quantifier, Subjects, Test};
use task::{Budget, Halt};
use ucs_net::{ClientId, Firing, Marking, Meter, Net, Query, Role, Situation, Stopped};

/// One instant of a run.
#[derive(Clone, Copy)]
pub(crate) struct Now<'a> {
    pub(crate) net: &'a Net,
    pub(crate) goal: &'a Goal,
    pub(crate) marking: &'a Marking,
    /// The step that leaves it, which is empty at a deadlock. Only `fires` needs one.
    pub(crate) step: Option<&'a [Firing]>,
    /// The client that has an initial name, unless that has left.
    pub(crate) initial: &'a dyn Fn(ClientId) -> Option<ClientId>,
    pub(crate) budget: &'a Budget,
}

/// Whether a firing counts for the client in that role.
pub(crate) fn serves(net: &Net, firing: &Firing, role: Role, client: ClientId) -> bool {
    role != Role::Whole && firing.cast(net, role).contains(&client)
}

/// Calls a part of the firing rule with the budget as its meter.
pub(crate) fn metered<T>(
    budget: &Budget,
    compute: impl FnOnce(&dyn Meter) -> Result<T, Stopped>,
) -> Result<T, Halt> {
    budget.metered(0, compute)?.map_err(|_| budget.why_stopped())
}

impl Now<'_> {
    pub(crate) fn holds(&self, id: NodeId, subjects: Subjects) -> Result<bool, Halt> {
        match *self.goal.node(id) {
            Node::Constant(value) => Ok(value),
            Node::Literal(ref test, sign) => Ok(self.passes(test, subjects)? == sign),
            Node::And(ref parts) => {
                Ok(!self.some_is(false, parts.iter().map(|&part| (part, subjects)))?)
            }
            Node::Or(ref parts) => self.some_is(true, parts.iter().map(|&part| (part, subjects))),
            Node::Quantified(quantifier, level, body) => {
                let live: Vec<Option<ClientId>> = self.marking.clients().map(Some).collect();
                let seconds = if level == Level::Pair { &live[..] } else { &[None] };
                let all = live.iter().flat_map(|&a| seconds.iter().map(move |&b| (body, [a, b])));
                let sought = quantifier == Quantifier::Exists;
                self.budget.tick(1 + live.len() / 8)?;
                Ok(self.some_is(sought, all)? == sought)
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                unreachable!("the automaton unfolds the modalities")
            }
        }
    }

    fn some_is(
        &self,
        value: bool,
        cases: impl Iterator<Item = (NodeId, Subjects)>,
    ) -> Result<bool, Halt> {
        for (id, subjects) in cases {
            if self.holds(id, subjects)? == value {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn passes(&self, test: &Test, subjects: Subjects) -> Result<bool, Halt> {
        let Self { net, marking, step, budget, .. } = *self;
        let is_enabled =
            |id, with| metered(budget, |meter| net.is_enabled_within(marking, id, with, meter));
        let is_true = |query: &Query, names: &[Option<ClientId>]| {
            let value = metered(budget, |meter| {
                let situation = Situation::new(net, marking, meter);
                match step {
                    Some(step) => situation.leaving_by(step).value(query, names),
                    None => situation.value(query, names),
                }
            });
            value.map(|value| value.expect("`fires` is only asked with a step"))
        };
        budget.tick(1)?;
        Ok(match *test {
            Test::AtMost(ref sum) => {
                budget.tick(sum.terms.len() / 32)?;
                sum.holds(|place| marking.count(place))
            }
            Test::Holds(who, ref holds) => subjects[who.index()]
                .is_some_and(|client| holds.is_met(|place| marking.tokens(client, place))),
            Test::Same => subjects[0] == subjects[1],
            Test::Enabled(id) => is_enabled(id, None)?,
            Test::EnabledFor(id, who) => match subjects[who.index()] {
                Some(client) => is_enabled(id, Some((client, Role::AnyVariable)))?,
                None => false,
            },
            Test::Fires(id) => step.into_iter().flatten().any(|firing| firing.transition == id),
            Test::FiresFor(id, who) => subjects[who.index()].is_some_and(|client| {
                let mut firings =
                    step.into_iter().flatten().filter(|firing| firing.transition == id);
                firings.any(|firing| serves(net, firing, Role::AnyVariable, client))
            }),
            Test::Deadlock => is_true(&Query::Deadlock, &[])?,
            Test::Query(ref applied) => {
                let arguments = applied.arguments.iter().map(|argument| match *argument {
                    Argument::Subject(who) => subjects[who.index()],
                    Argument::Initial(name) => (self.initial)(name),
                });
                is_true(&applied.query, &arguments.collect::<Vec<_>>())?
            }
        })
    }
}
