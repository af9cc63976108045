//! Of the items that a lasso is unfair to, the one that its author most likely forgot: a step of
//! the client who is kept waiting, or else the step that is nearest to what is awaited.

use std::collections::BTreeSet;

use fotl::{Formula, Goal, Level, Neglect, Node, Quantifier, Strength, Truth, Witness, neglect};
use ucs_net::{ClientId, Replay, TransitionId};

use super::distance::distances;
use super::item::Item;
use crate::arena::Arena;

/// The most triples of a transition, an instant and a client that are looked at in one run.
const MOST_WORK: usize = 200_000;
const MOST_ALTERNATIVES: usize = 6;

pub(super) struct Neglected {
    pub(super) item: Item,
    /// "`start` stays enabled for client 1 but never fires".
    pub(super) complaint: String,
    /// Whether it is an arrival, a clients' step that no one client is owed, or has no bearing on
    /// the property that the arcs show.
    pub(super) far_fetched: bool,
}

struct Candidate {
    transition: TransitionId,
    item: Item,
    victim: Neglect,
}

pub(super) struct Finder<'a> {
    arena: Arena<'a>,
    /// Without the assumptions, whose quantifiers blame nobody.
    goal: Goal,
    distances: Vec<Option<usize>>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(arena: Arena<'a>, formula: &Formula) -> Self {
        let goal = Goal::of([(formula, false)], &[]);
        Self { arena, distances: distances(arena.net, &goal), goal }
    }

    pub(super) fn likeliest(&self, witness: &Witness) -> Option<Neglected> {
        let (net, trace, budget) = (self.arena.net, witness.trace(), self.arena.alone());
        let work = (trace.steps.len() - trace.lasso.as_ref()?.to) * (1 + witness.clients());
        let replay = trace.replay(net, self.arena.options.semantics).ok()?;
        let culprits = self.culprits(&replay);
        let mut examined: Vec<TransitionId> = net.transition_ids().collect();
        examined.sort_by_key(|&id| (self.is_far_fetched(id), self.distances[id.index()]));
        let (mut candidates, mut left) = (Vec::new(), MOST_WORK);
        for transition in examined.into_iter().take_while(|_| budget.check().is_ok()) {
            let items = [Strength::Weak, Strength::Strong]
                .map(|strength| Item::covering(net, transition, strength))
                .concat();
            let groups = items.iter().flat_map(|item| &item.groups);
            let members: usize = groups.map(|group| group.members.len()).sum();
            let own = items.into_iter().filter_map(|item| {
                let victim = victim(&replay, &item, transition, &culprits)?;
                Some(Candidate { transition, item, victim })
            });
            candidates.extend(own.min_by_key(|own| !is_among(own.victim, &culprits)));
            match left.checked_sub(work * members.div_ceil(4)) {
                Some(rest) => left = rest,
                None => break,
            }
        }
        let best = candidates.iter().min_by_key(|own| {
            let (id, own_step) = (own.transition, is_among(own.victim, &culprits));
            (self.is_far_fetched(id), !own_step, self.distances[id.index()], own.item.strength)
        })?;
        let item = self.with_alternatives(&replay, best, &candidates);
        let owed_to_nobody = best.victim == Neglect::Transition
            && net.transition(best.transition).input_variables() > 0;
        Some(Neglected {
            complaint: complaint(&replay, &item, best.victim),
            far_fetched: self.is_far_fetched(best.transition) || owed_to_nobody,
            item,
        })
    }

    /// How the run is unfair to the first of these items to which it is.
    pub(super) fn complaint(&self, witness: &Witness, items: &[Item]) -> Option<String> {
        let replay = witness.trace().replay(self.arena.net, self.arena.options.semantics).ok()?;
        let culprits = self.culprits(&replay);
        items.iter().find_map(|item| {
            let mut members = item.groups.iter().map(|group| group.members[0].0);
            members.find_map(|member| {
                // A strong item may be needed against other runs, though a weak one would do here.
                let weak = Item { strength: Strength::Weak, ..item.clone() };
                [&weak, item].into_iter().find_map(|item| {
                    Some(complaint(&replay, item, victim(&replay, item, member, &culprits)?))
                })
            })
        })
    }

    fn is_far_fetched(&self, id: TransitionId) -> bool {
        self.distances[id.index()].is_none() || self.arena.net.taken(id).is_empty()
    }

    /// The clients that a quantifier can choose to show the goal.
    fn culprits(&self, replay: &Replay) -> BTreeSet<ClientId> {
        let (truth, mut culprits) = (Truth::new(&self.goal, replay), BTreeSet::new());
        for (_, node) in self.goal.nodes() {
            let Node::Quantified(Quantifier::Exists, level, body) = *node else { continue };
            for (instant, marking) in replay.trace().markings.iter().enumerate() {
                let shows = |client: &ClientId| match level {
                    Level::Pair => marking.clients().any(|other| {
                        let pairs = [[*client, other], [other, *client]];
                        pairs.into_iter().any(|pair| truth.at(body, instant, pair.map(Some)))
                    }),
                    Level::Server | Level::Client => truth.at(body, instant, [Some(*client), None]),
                };
                culprits.extend(marking.clients().filter(shows));
            }
        }
        culprits
    }

    /// Where the victim has a choice of steps that all lead on, it is enough that it takes one.
    fn with_alternatives(&self, replay: &Replay, best: &Candidate, all: &[Candidate]) -> Item {
        let own = &self.arena.net.transition(best.transition).inputs;
        let is_alternative = |other: &&Candidate| {
            let inputs = self.arena.net.transition(other.transition).inputs.iter();
            let mut inputs =
                inputs.filter(|arc| arc.variable.is_some() || best.victim == Neglect::Transition);
            other.victim == best.victim
                && !self.is_far_fetched(other.transition)
                && inputs.any(|arc| own.iter().any(|own| own.place == arc.place))
        };
        let mut item = best.item.clone();
        for other in all.iter().filter(is_alternative).take(MOST_ALTERNATIVES) {
            // A group that is always enabled needs only weak fairness, though no member is.
            let groups = item
                .or(&other.item)
                .into_iter()
                .flat_map(|group| [Item { strength: Strength::Weak, ..group.clone() }, group]);
            let is_neglected =
                |group: &Item| victims(replay, group, best.transition).contains(&best.victim);
            item = groups.into_iter().find(is_neglected).unwrap_or(item);
        }
        item
    }
}

fn is_among(victim: Neglect, culprits: &BTreeSet<ClientId>) -> bool {
    matches!(victim, Neglect::Client(client) if culprits.contains(&client))
}

/// Who is owed a firing of the item's group that has this member.
fn victims(replay: &Replay, item: &Item, member: TransitionId) -> Vec<Neglect> {
    let has_member = |group: &ucs_net::Group| group.members.iter().any(|own| own.0 == member);
    let fair = item.fairness().find(|fair| has_member(&fair.group));
    // What piles up may disable the group in later turns.
    let fair = fair.filter(|fair| replay.unsteady_instant(&fair.group).is_none());
    fair.map(|fair| neglect(replay, &fair)).unwrap_or_default()
}

fn victim(
    replay: &Replay,
    item: &Item,
    member: TransitionId,
    culprits: &BTreeSet<ClientId>,
) -> Option<Neglect> {
    victims(replay, item, member).into_iter().min_by_key(|&victim| !is_among(victim, culprits))
}

fn complaint(replay: &Replay, item: &Item, victim: Neglect) -> String {
    let whom = match victim {
        Neglect::Transition => String::new(),
        Neglect::Client(client) => format!(" for client {}", replay.trace().name(client)),
    };
    let how = match item.strength {
        Strength::Weak => "stays enabled",
        Strength::Strong => "is enabled again and again",
    };
    let what = if item.groups.len() > 1 { "a member of " } else { "" };
    format!("{what}`{}` {how}{whom} but never fires", item.text)
}
