//! One step of an infinite run, with the clients that a check speaks of, and its Streett pairs.

use fotl::{Fairness, Goal, Level, Node, NodeId, Quantifier, Strength};
use task::Halt;
use task::diagram::StreettPair;
use ucs_net::{PlaceId, Role};

use crate::invariant::sum_of;
use crate::model::{Client, Model};
use crate::step::Step;
use crate::terms::{Bit, FALSE, Sum, TRUE};
use crate::truth::Truth;
use crate::words::{formula_text, sum_text};

/// Whom a step names beside its movers and the heads of the queues.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Names {
    pub(crate) followed: usize,
    /// Whether there is one more client, who may be anybody.
    pub(crate) another: bool,
    /// The witnesses of these `exists`.
    pub(crate) witnesses: Vec<NodeId>,
}

impl Names {
    fn arity(goal: &Goal, id: NodeId) -> usize {
        1 + usize::from(matches!(goal.node(id), Node::Quantified(_, Level::Pair, _)))
    }

    /// The second client of each queue has a name too, so the next head has one.
    pub(crate) fn step<'m>(&self, model: &'m Model<'m>, goal: &Goal) -> Result<Step<'m>, Halt> {
        let mut names: Vec<String> =
            ["x", "y"].iter().take(self.followed).map(|&name| name.into()).collect();
        names.extend(self.another.then(|| "another".to_owned()));
        for &id in &self.witnesses {
            names.extend(
                ["x", "y"][..Self::arity(goal, id)]
                    .iter()
                    .map(|name| format!("witness{}.{name}", id.index())),
            );
        }
        let seconds = names.len();
        names.extend(
            model.queues().map(|queue| format!("second.{}", model.net.place(queue).name())),
        );
        let step = Step::new(model, 0, model.any_counters(), &names)?;
        (seconds..)
            .zip(model.queues())
            .for_each(|(named, queue)| step.now.stands_at(named, queue, 1));
        Ok(step)
    }
}

pub(crate) struct RunStep<'a, 'm> {
    pub(crate) model: &'m Model<'m>,
    pub(crate) goal: &'a Goal,
    pub(crate) step: &'a Step<'m>,
    pub(crate) truth: Truth<'a, 'm>,
    pub(crate) followed: Vec<&'a Client>,
    pub(crate) another: Option<&'a Client>,
    /// Some clients that are live before the step or after it, each with when it is there.
    pub(crate) sample: Vec<(Bit, Client)>,
}

impl<'a, 'm> RunStep<'a, 'm> {
    pub(crate) fn new(step: &'a Step<'m>, goal: &'a Goal, names: &Names) -> Self {
        let (model, mut named) = (step.now.model, step.now.named.iter().enumerate());
        let followed = named.by_ref().take(names.followed).map(|(_, client)| client).collect();
        let another = names.another.then(|| named.next()).flatten().map(|(_, client)| client);
        let witnesses = names.witnesses.iter().map(|&id| {
            (id, named.by_ref().take(Names::arity(goal, id)).map(|(at, _)| at).collect())
        });
        let truth = Truth::before(step, goal, witnesses.collect());
        let named = step.now.named.iter().chain(&step.movers).map(|client| (TRUE, client.clone()));
        let counted = model
            .locals
            .listed()
            .map(|local| (step.now.has_unnamed(local), step.now.counted(local)));
        let sample = named.chain(counted).collect();
        Self { model, goal, step, truth, followed, another, sample }
    }

    /// That a run takes the step: it fires something, or nothing is enabled.
    pub(crate) fn is_taken(&self) -> Bit {
        let Model { net, terms, .. } = self.model;
        let stuck = terms.all(net.transition_ids().map(|id| !self.step.now.enabled(id, None)));
        let stuck = terms.named("deadlock@0".to_owned(), "Nothing is enabled.".to_owned(), stuck);
        terms.all([self.step.allowed, terms.implies(self.step.is_idle(), stuck)])
    }

    /// That each `forall` which holds is true of the client, if that is live. This is always so.
    pub(crate) fn is_covered(&self, client: &Client) -> Bit {
        let terms = &self.model.terms;
        let each = self.goal.nodes().filter_map(|(id, node)| match *node {
            Node::Quantified(Quantifier::Forall, Level::Client, body)
                if self.goal.reads_future(id) =>
            {
                Some(terms.implies(self.truth.holds(id, &[]), self.truth.holds(body, &[client])))
            }
            _ => None,
        });
        terms.implies(self.model.is_live(client), terms.all(each))
    }

    /// That the step is a request of the pair, and that it is a response. While the clients stay the
    /// same, a fair run with infinitely many requests has infinitely many responses.
    pub(crate) fn request_and_response(&self, pair: &StreettPair, clients: &[&Client]) -> [Bit; 2] {
        let (RunStep { goal, step, truth, .. }, model @ Model { net, terms, .. }) =
            (self, self.model);
        let falls = |now: Sum, next: Sum, floor: i128| {
            let lowered = !terms.at_most(now.clone(), next.clone());
            [terms.all([lowered, terms.at_least(now.clone(), floor)]), !terms.at_most(next, now)]
        };
        let ([requests, responds], what) = match *pair {
            StreettPair::Until(id) => {
                let Node::Until(_, _, end) = *goal.node(id) else { return [FALSE, TRUE] };
                let put_off = terms.all([truth.holds(id, clients), !truth.holds(end, clients)]);
                ([put_off, !put_off], format!("{} is put off", formula_text(net, goal, id)))
            }
            StreettPair::Fair(group, whom) => {
                let applies =
                    |fair: &&Fairness| !fair.group.is_per_client() || whom < clients.len();
                let Some(fair) = goal.fairness().get(group).filter(applies) else {
                    return [FALSE, TRUE];
                };
                let served = |role: Role| (role != Role::Whole).then(|| (clients[whom], role));
                let members = || fair.group.members.iter().map(|&(id, role)| (id, served(role)));
                let enabled = terms.any(members().map(|(id, served)| step.now.enabled(id, served)));
                let fires = terms.any(members().map(|(id, served)| step.fires(id, served)));
                let excused = if fair.strength == Strength::Weak { !enabled } else { FALSE };
                let whom =
                    fair.group.is_per_client().then(|| format!(" for {}", clients[whom].name));
                (
                    [enabled, terms.any([fires, excused])],
                    format!("{} is enabled{}", fair.name, whom.unwrap_or_default()),
                )
            }
            StreettPair::Ahead(queue, whom) => {
                let (now, next) = (clients[whom], step.after(clients[whom]));
                let [requests, responds] =
                    falls(now.ahead[&queue].clone(), next.ahead[&queue].clone(), 0);
                let stays = terms.all([model.has(now, queue), model.has(&next, queue)]);
                (
                    [requests, terms.any([responds, !stays])],
                    format!("{} moves up in {}", now.name, net.place_text(queue)),
                )
            }
            StreettPair::Sum(ref sum, floor) => {
                let Some(floor) = floor else {
                    terms.fail(Halt::TooLarge("the floor of a ranking is too low".to_owned()));
                    return [FALSE, TRUE];
                };
                let bits = falls(sum_of(&step.now.counters, sum), sum_of(&step.next, sum), floor);
                (bits, format!("{} falls", sum_text(model, sum)))
            }
            StreettPair::Listed(_) => return [FALSE, TRUE],
            StreettPair::Tokens(ref sum, whom) => {
                let Some(client) = clients.get(whom) else { return [FALSE, TRUE] };
                let [now, next] = [client, &step.after(client)].map(|client| {
                    sum.iter().map(|&(place, n)| client.tokens(PlaceId::new(place)) * n).sum()
                });
                (falls(now, next, 0), format!("{} falls for {}", sum_text(model, sum), client.name))
            }
        };
        let requests = terms.named(
            "requests@0".to_owned(),
            format!("The request of a Streett pair: {what}."),
            requests,
        );
        [
            requests,
            terms.named(
                "responds@0".to_owned(),
                format!("The response to the request that {what}."),
                responds,
            ),
        ]
    }
}
