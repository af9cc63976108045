//! Of the items that a lasso is unfair to, the one that its author most likely forgot: a step of
//! the client who is kept waiting, or else the step that is nearest to what is awaited.

use std::collections::BTreeSet;

use fotl::{
    Fairness, Formula, Goal, Neglect, Node, Quantifier, Strength, Truth, Witness, neglects,
};
use ucs_net::{ClientId, Group, Meter, PlaceId, Replay, Stopped, TransitionId};

use super::distance::distances;
use super::item::Item;
use crate::arena::Arena;

/// The members of groups that are tried against one run, the likeliest first. Each member of a family
/// brings the whole family along, so without a limit a large one would cost its square.
const MOST_MEMBERS: usize = 200_000;
/// The transitions that are tried against a run in one sweep. If the time ends, earlier sweeps count.
const SWEEP: usize = 512;
/// The most transitions that are joined to an item with `|`; a longer one is no help to read.
const MOST_ALTERNATIVES: usize = 6;

pub(super) struct Neglected {
    pub(super) item: Item,
    /// "`start` stays enabled for client 1 but never fires".
    pub(super) complaint: String,
    /// Whether it is an arrival, a clients' step that no one client is owed, or has no bearing on
    /// the property that the arcs show.
    pub(super) far_fetched: bool,
}

#[derive(Clone)]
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

    /// Calls `examine` with the replayed run; `None` if the check's time or memory ends first.
    fn with_replay<T>(
        &self,
        witness: &Witness,
        examine: impl FnOnce(&Run) -> Result<Option<T>, Stopped>,
    ) -> Option<T> {
        let (trace, budget) = (witness.trace(), self.arena.alone());
        let mut found = None;
        let _ = budget.metered(trace.bytes(), |meter| {
            let replay =
                trace.replay_within(self.arena.net, self.arena.options.semantics, meter).ok()?;
            let culprits = self.culprits(&replay, meter).ok()?;
            found = examine(&Run { replay, culprits, meter }).ok()?;
            Some(())
        });
        found
    }

    pub(super) fn likeliest(&self, witness: &Witness) -> Option<Neglected> {
        witness.trace().lasso.as_ref()?;
        self.with_replay(witness, |run| Ok(self.choose(run, &self.candidates(run))))
    }

    /// For each transition that the run neglects, the plainest item that says so.
    fn candidates(&self, run: &Run) -> Vec<Candidate> {
        let (net, spelling) = (self.arena.net, fotl::Spelling::new(self.arena.net));
        let mut examined: Vec<TransitionId> = net.declared_transitions().collect();
        examined.sort_by_key(|&id| (self.is_far_fetched(id), self.distances[id.index()]));
        let (mut candidates, mut members) = (Vec::new(), 0);
        for sweep in examined.chunks(SWEEP) {
            let mut tried: Vec<(Item, TransitionId)> = Vec::new();
            for &id in sweep {
                if members > MOST_MEMBERS {
                    break;
                }
                for strength in [Strength::Weak, Strength::Strong] {
                    for item in Item::covering(net, &spelling, id, strength) {
                        members +=
                            item.groups.iter().map(|group| group.members.len()).sum::<usize>();
                        tried.push((item, id));
                    }
                }
            }
            let Ok(victims) = run.victims(&tried) else { break };
            let found =
                tried.into_iter().zip(victims).filter_map(|((item, transition), victims)| {
                    Some(Candidate { transition, item, victim: run.likeliest(victims)? })
                });
            let found: Vec<Candidate> = found.collect();
            for same in found.chunk_by(|a, b| a.transition == b.transition) {
                candidates.extend(same.iter().min_by_key(|one| !run.blames(one.victim)).cloned());
            }
        }
        candidates
    }

    fn choose(&self, run: &Run, candidates: &[Candidate]) -> Option<Neglected> {
        let net = self.arena.net;
        let best = candidates.iter().min_by_key(|candidate| {
            let (id, blamed) = (candidate.transition, run.blames(candidate.victim));
            (self.is_far_fetched(id), !blamed, self.distances[id.index()], candidate.item.strength)
        })?;
        let item = self.with_alternatives(run, best, candidates);
        let owed_to_nobody = best.victim == Neglect::Transition
            && net.transition(best.transition).input_variables() > 0;
        Some(Neglected {
            complaint: complaint(&run.replay, &item, best.victim),
            far_fetched: self.is_far_fetched(best.transition) || owed_to_nobody,
            item,
        })
    }

    /// How the run is unfair to the first of these items to which it is.
    pub(super) fn complaint(&self, witness: &Witness, items: &[Item]) -> Option<String> {
        let mut tried = Vec::new();
        for item in items {
            // A strong item may be needed against other runs, though a weak one would do here.
            let weak = Item { strength: Strength::Weak, ..item.clone() };
            for member in item.groups.iter().map(|group| group.members[0].0) {
                tried.extend([(weak.clone(), member), (item.clone(), member)]);
            }
        }
        self.with_replay(witness, |run| {
            Ok(tried.iter().zip(run.victims(&tried)?).find_map(|((item, _), victims)| {
                Some(complaint(&run.replay, item, run.likeliest(victims)?))
            }))
        })
    }

    fn is_far_fetched(&self, id: TransitionId) -> bool {
        self.distances[id.index()].is_none() || !self.arena.net.is_fair_by_default(id)
    }

    /// The clients that a quantifier can choose to show the goal.
    fn culprits(&self, replay: &Replay, meter: &dyn Meter) -> Result<BTreeSet<ClientId>, Stopped> {
        let (truth, mut culprits) = (Truth::within(&self.goal, replay, meter)?, BTreeSet::new());
        for (_, node) in self.goal.nodes() {
            if let Node::Quantified(Quantifier::Exists, level, body) = *node {
                culprits.extend(truth.clients_showing(level, body));
            }
        }
        Ok(culprits)
    }

    /// Where the victim has a choice of steps that all lead on, it is enough that it takes one.
    fn with_alternatives(&self, run: &Run, best: &Candidate, all: &[Candidate]) -> Item {
        let net = self.arena.net;
        let inputs = |id: TransitionId| net.cases(id).flat_map(|case| &net.transition(case).inputs);
        let needed: BTreeSet<PlaceId> = inputs(best.transition).map(|arc| arc.place).collect();
        let is_alternative = |other: &&Candidate| {
            let mut inputs = inputs(other.transition)
                .filter(|arc| !arc.names.is_empty() || best.victim == Neglect::Transition);
            other.victim == best.victim
                && !self.is_far_fetched(other.transition)
                && inputs.any(|arc| needed.contains(&arc.place))
        };
        let mut item = best.item.clone();
        for other in all.iter().filter(is_alternative).take(MOST_ALTERNATIVES) {
            // A group that is always enabled needs only weak fairness, though no member is.
            let groups = item
                .or(&other.item)
                .into_iter()
                .flat_map(|group| [Item { strength: Strength::Weak, ..group.clone() }, group]);
            let is_neglected = |group: &Item| {
                let victims = run.victims(&[(group.clone(), best.transition)]);
                victims.is_ok_and(|victims| victims[0].contains(&best.victim))
            };
            item = groups.into_iter().find(is_neglected).unwrap_or(item);
        }
        item
    }
}

/// A lasso that is being examined.
struct Run<'a> {
    replay: Replay<'a>,
    /// The clients that show the goal.
    culprits: BTreeSet<ClientId>,
    meter: &'a dyn Meter,
}

impl Run<'_> {
    fn blames(&self, victim: Neglect) -> bool {
        matches!(victim, Neglect::Client(client) if self.culprits.contains(&client))
    }

    fn likeliest(&self, victims: Vec<Neglect>) -> Option<Neglect> {
        victims.into_iter().min_by_key(|&victim| !self.blames(victim))
    }

    /// For each item and one of its members, who is owed a firing of the group that has the member.
    fn victims(&self, tried: &[(Item, TransitionId)]) -> Result<Vec<Vec<Neglect>>, Stopped> {
        let fairness = |(item, member): &(Item, TransitionId)| {
            let has_member =
                |fair: &Fairness| fair.group.members.iter().any(|one| one.0 == *member);
            item.fairness().find(has_member).expect("the item has the member")
        };
        let (replay, items) = (&self.replay, Vec::from_iter(tried.iter().map(fairness)));
        let mut victims = neglects(replay, &items, self.meter)?;
        // What piles up may disable a group in later turns.
        let neglected: Vec<usize> =
            (0..items.len()).filter(|&at| !victims[at].is_empty()).collect();
        let groups: Vec<&Group> = neglected.iter().map(|&at| &items[at].group).collect();
        let unsteady = replay.surplus().unsteady_instants(
            replay.net(),
            replay.trace(),
            &groups,
            self.meter,
        )?;
        for (at, _) in neglected.into_iter().zip(unsteady).filter(|entry| entry.1.is_some()) {
            victims[at].clear();
        }
        Ok(victims)
    }
}

fn complaint(replay: &Replay, item: &Item, victim: Neglect) -> String {
    let whom = match victim {
        Neglect::Transition => String::new(),
        Neglect::Client(client) => {
            let (net, trace) = (replay.net(), replay.trace());
            let sort = net.sort(trace.sorts(net)[client.index()]);
            format!(" for {} {}", sort.noun(), trace.name(client))
        }
    };
    let how = match item.strength {
        Strength::Weak => "stays enabled",
        Strength::Strong => "is enabled again and again",
    };
    let what = if item.groups.len() > 1 { "a member of " } else { "" };
    format!("{what}`{}` {how}{whom} but never fires", item.text)
}
