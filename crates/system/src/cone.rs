//! The cone of influence: the part of a net that can change some places, or hold back what does.

use fotl::{Goal, Node, Test};
use ucs_net::{Condition, Match, Net, PlaceId, PlaceKind, Query, TransitionId, Update};

/// Places, and all transitions that change them. Client places are in it together or not at all,
/// because any of them can keep a client live.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cone {
    places: Vec<bool>,
    transitions: Vec<bool>,
}

fn targets(matches: &[Match]) -> impl Iterator<Item = PlaceId> + '_ {
    matches.iter().flat_map(|one| &one.to).map(|target| target.0)
}

impl Cone {
    /// The places that decide whether a transition is enabled, and what it does.
    pub fn reads(net: &Net, id: TransitionId) -> impl Iterator<Item = PlaceId> + '_ {
        let transition = net.transition(id);
        let limited =
            |place: &PlaceId| net.place(*place).capacity.is_some() || net.place(*place).queue;
        let mut read: Vec<PlaceId> = transition.inputs.iter().map(|arc| arc.place).collect();
        read.extend(transition.outputs.iter().map(|arc| arc.place).filter(limited));
        read.extend(transition.guard.conditions().into_iter().flat_map(Condition::places));
        if transition.guard.conditions().iter().any(|part| matches!(part, Condition::Query(_))) {
            read.extend(net.places_of(PlaceKind::Client).take(1));
        }
        for update in &transition.updates {
            let (place, amount) = match update {
                Update::Take { place, amount } => (Some(*place), amount),
                Update::Put { place, amount } => (Some(*place).filter(limited), amount),
                Update::Matching { from, matches } => {
                    read.push(*from);
                    read.extend(targets(matches).filter(limited));
                    continue;
                }
                Update::Transfer { from, to } => {
                    read.push(*from);
                    read.extend(to.iter().copied().filter(limited));
                    continue;
                }
            };
            read.extend(place.into_iter().chain(amount.terms.iter().map(|term| term.0)));
        }
        read.into_iter()
    }

    /// The places that the atoms and quantifiers of a goal look at.
    pub fn seen_by(net: &Net, goal: &Goal) -> Vec<PlaceId> {
        let mut seen = Self::named_by(net, goal);
        if goal.nodes().any(|(_, node)| matches!(node, Node::Quantified(..))) {
            seen.extend(net.places_of(PlaceKind::Client));
        }
        seen
    }

    /// The places that its atoms look at. A quantifier also sees who is live.
    pub fn named_by(net: &Net, goal: &Goal) -> Vec<PlaceId> {
        let mut seen = Vec::new();
        for (_, node) in goal.nodes() {
            match node {
                Node::Literal(Test::AtMost(test), _) => {
                    seen.extend(test.terms.iter().map(|term| term.0))
                }
                Node::Literal(
                    Test::Enabled(id)
                    | Test::EnabledFor(id, _)
                    | Test::Fires(id)
                    | Test::FiresFor(id, _),
                    _,
                ) => {
                    seen.extend(Self::reads(net, *id));
                }
                Node::Literal(Test::Deadlock, _) => {
                    seen.extend(net.transition_ids().flat_map(|id| Self::reads(net, id)))
                }
                Node::Literal(Test::Query(applied), _) => {
                    seen.extend(net.places_of(PlaceKind::Client));
                    seen.extend(applied.query.patterns().map(|pattern| pattern.place));
                    for part in applied.query.subformulas() {
                        let is_read = |&id: &TransitionId| match *part {
                            Query::Enabled(named, _) | Query::Fires(named, _) => id == named,
                            _ => *part == Query::Deadlock,
                        };
                        let read = net.transition_ids().filter(is_read);
                        seen.extend(read.flat_map(|id| Self::reads(net, id)));
                    }
                }
                Node::Literal(Test::Holds(_, holds), _) => seen.extend(holds.places.iter()),
                Node::Literal(Test::Same, _)
                | Node::Quantified(..)
                | Node::Constant(_)
                | Node::And(_)
                | Node::Or(_)
                | Node::Next(..)
                | Node::WeakNext(..)
                | Node::Until(..)
                | Node::Release(..) => {}
            }
        }
        seen
    }

    /// Starts from `seen`, and `rounds` times adds what the transitions that change the cone read.
    /// With enough rounds, the rest of the net can neither change the cone nor hold it back.
    pub fn new(net: &Net, seen: Vec<PlaceId>, rounds: usize) -> Self {
        // All client places share the last entry.
        let clients = net.places().len();
        let unit = |place: PlaceId| {
            if net.place(place).kind == PlaceKind::Client { clients } else { place.index() }
        };
        let mut writers: Vec<Vec<TransitionId>> = vec![Vec::new(); clients + 1];
        for id in net.transition_ids() {
            let transition = net.transition(id);
            let mut changed: Vec<PlaceId> =
                transition.arc_effect().into_iter().map(|entry| entry.0).collect();
            for update in &transition.updates {
                match update {
                    Update::Take { place, .. } | Update::Put { place, .. } => changed.push(*place),
                    Update::Matching { from, matches } => {
                        changed.extend(targets(matches).chain([*from]))
                    }
                    Update::Transfer { from, to } => changed.extend(to.iter().chain([from])),
                }
            }
            changed.into_iter().for_each(|place| writers[unit(place)].push(id));
            if !transition.variables.is_empty() {
                writers[clients].push(id);
            }
        }
        let mut units = vec![false; clients + 1];
        let mut transitions = vec![false; net.transitions().len()];
        let mut frontier = seen;
        for _ in 0..=rounds {
            let mut next = Vec::new();
            for place in frontier {
                if !std::mem::replace(&mut units[unit(place)], true) {
                    for &id in &writers[unit(place)] {
                        if !std::mem::replace(&mut transitions[id.index()], true) {
                            next.extend(Self::reads(net, id));
                        }
                    }
                }
            }
            if next.is_empty() {
                break;
            }
            frontier = next;
        }
        Self { places: net.place_ids().map(|place| units[unit(place)]).collect(), transitions }
    }

    /// Whether the place is in the cone.
    pub fn has_place(&self, place: PlaceId) -> bool {
        self.places[place.index()]
    }

    /// Whether the transition changes the cone.
    pub fn has_transition(&self, id: TransitionId) -> bool {
        self.transitions[id.index()]
    }
}
