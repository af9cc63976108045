//! What an unrolling has variables for, and of which shape.

use std::cell::OnceCell;

use fotl::{NodeId, Test};
use system::{Cone, Structure};
use task::Problem;
use ucs_net::{AtMost, Net, PlaceId, PlaceKind, TransitionId, Update};

use crate::count::Shape;
use crate::modes::{Case, Enabling};
use crate::reach::{Ceilings, Reach};
use crate::settings::{Encoding, Purpose, Refusal, Settings};
use crate::windows::Windows;

/// A count with at most this bound is Boolean.
const LARGEST_SMALL: u128 = 48;
/// Facts about pairs of client places are stated up to this many places.
const MOST_PAIRED: usize = 24;
/// The most variables that one instant, or the loop's roles, may need.
const MOST_VARIABLES: u128 = 20_000_000;
/// Seating a crowd of open size takes a comparison for each slot, and cannot be broken off.
const MOST_SEATED: usize = 20_000;

pub(crate) struct Layout<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) encoding: Encoding,
    pub(crate) slots: usize,
    pub(crate) client_places: Vec<PlaceId>,
    pub(crate) queues: Vec<PlaceId>,
    /// The transitions that a step may fire.
    pub(crate) transitions: Vec<TransitionId>,
    /// Whether a query looks only at its last marking, so that no step need be empty.
    pub(crate) last_only: bool,
    pub(crate) loops: bool,
    /// Pairs of client places, by position, that no client is in at once.
    pub(crate) apart: Vec<[usize; 2]>,
    pub(crate) reach: Reach,
    places: Vec<Facts>,
    /// By transition; worked out when first needed, as a slice needs few.
    enabling: Vec<OnceCell<Enabling>>,
    cases: Vec<OnceCell<Vec<Case>>>,
}

/// What is known of a place. The direct encoding knows only capacities, and κ.
#[derive(Clone, Copy)]
struct Facts {
    /// Whether its total has variables.
    has_total: bool,
    /// Whether a transfer or a weight with parameters changes it.
    is_updated: bool,
    bound: Option<u128>,
    per_client: Option<u128>,
}

impl Facts {
    fn bound_for(self, clients: usize) -> Option<u128> {
        let by_clients = self.per_client.map(|each| each * clients as u128);
        self.bound.into_iter().chain(by_clients).min()
    }
}

fn apart(structure: &Structure, places: &[PlaceId]) -> Vec<[usize; 2]> {
    let Some(view) = structure.view().filter(|_| places.len() <= MOST_PAIRED) else {
        return Vec::new();
    };
    let pairs = (0..places.len()).flat_map(|high| (0..high).map(move |low| [low, high]));
    pairs
        .filter(|pair| {
            !view.local_ids().any(|id| pair.iter().all(|&at| view.tokens(id, places[at]) > 0))
        })
        .collect()
}

/// Whether anything reads the total of a client place. Such totals are redundant, but spare the
/// solver from counting slots.
fn counts_clients(Problem { net, goal, .. }: Problem) -> bool {
    let is_client = |place: PlaceId| net.place(place).has_names();
    let reads = |test: &AtMost| test.terms.iter().any(|term| is_client(term.0));
    net.places().iter().any(|place| place.has_names() && place.capacity.is_some())
        || goal.tests().any(|test| matches!(test, Test::AtMost(test) if reads(test)))
        || net.transitions().iter().any(|own| {
            own.guard.conditions().into_iter().filter_map(|one| one.as_counts()).any(reads)
                || own.transfers().any(|(from, to)| {
                    is_client(from) && to.iter().any(|&target| !is_client(target))
                })
        })
}

fn facts(
    problem: Problem,
    structure: &Structure,
    settings: Settings,
    cone: Option<&Cone>,
) -> Vec<Facts> {
    let (net, linear) = (problem.net, settings.encoding == Encoding::Linear);
    let counted = linear && counts_clients(problem);
    let of_place = |id: PlaceId| {
        let place = net.place(id);
        let (has_total, by_search) = match place.kind {
            PlaceKind::Client => (counted, None),
            PlaceKind::Server => (cone.is_none_or(|cone| cone.has_place(id)), None),
            PlaceKind::Parameter => (true, Some(settings.largest.clients as u128)),
        };
        let known = structure.bound(id).filter(|_| linear).into_iter().chain(place.capacity);
        let per_client = (linear && place.has_names()).then(|| {
            structure.bound_per_client(id).into_iter().chain(place.queue.then_some(1)).min()
        });
        Facts {
            has_total,
            is_updated: false,
            bound: known.map(u128::from).chain(by_search).min(),
            per_client: per_client.flatten().map(u128::from),
        }
    };
    let mut facts: Vec<Facts> = net.place_ids().map(of_place).collect();
    for update in net.transitions().iter().flat_map(|transition| &transition.updates) {
        let (first, others) = match update {
            Update::Matching { .. } => todo!("encode"),
            Update::Take { place, .. } | Update::Put { place, .. } => (place, &[][..]),
            Update::Transfer { from, to } => (from, &to[..]),
        };
        others.iter().chain([first]).for_each(|place| facts[place.index()].is_updated = true);
    }
    facts
}

impl<'a> Layout<'a> {
    pub(crate) fn new(
        problem: Problem<'a>,
        structure: &Structure,
        settings: Settings,
    ) -> Result<Self, Refusal> {
        let (Problem { net, goal, .. }, Settings { encoding, purpose, largest }) =
            (problem, settings);
        let linear = encoding == Encoding::Linear;
        let client_places: Vec<PlaceId> = net.places_of(PlaceKind::Client).collect();
        let last_only = linear && purpose == Purpose::Shortest && goal.target().is_some();
        let seen = [Cone::seen_by(net, goal), client_places.clone()].concat();
        let cone = last_only.then(|| Cone::new(net, seen, usize::MAX));
        let wanted = |&id: &TransitionId| {
            !(linear && structure.is_dead(id))
                && cone.as_ref().is_none_or(|cone| cone.has_transition(id))
        };
        let transitions: Vec<TransitionId> = net.transition_ids().filter(wanted).collect();
        let limits = structure.most_clients().filter(|_| linear).into_iter();
        let slots = limits.fold(problem.most_clients(largest.steps, largest.clients), usize::min);
        let slots = slots.min(largest.clients);
        let places = facts(problem, structure, settings, cone.as_ref());
        let bound = |place: PlaceId| places[place.index()].bound_for(slots);
        let layout = Self {
            reach: Reach::new(problem, &transitions, largest.clients, bound),
            loops: goal.target().is_none(),
            apart: apart(structure, &client_places),
            queues: client_places.iter().copied().filter(|&id| net.place(id).queue).collect(),
            enabling: net.transition_ids().map(|_| OnceCell::new()).collect(),
            cases: net.transition_ids().map(|_| OnceCell::new()).collect(),
            problem,
            encoding,
            slots,
            client_places,
            transitions,
            last_only,
            places,
        };
        layout.check_size().map(|()| layout)
    }

    fn check_size(&self) -> Result<(), Refusal> {
        let slots = self.slots as u128;
        let relations = self.queues.len() + usize::from(self.problem.goal.has_pairs());
        // A loop has a matrix of roles, and takes each relation between slots through it.
        let squares = relations as u128 * if self.loops { slots } else { 1 };
        let per_slot = (squares + u128::from(self.loops)).saturating_mul(slots);
        let per_slot = per_slot.saturating_add(self.client_places.len() as u128);
        let is_crowded = !self.net().start().crowds.is_empty() && self.slots > MOST_SEATED;
        if is_crowded || per_slot.saturating_mul(slots) > MOST_VARIABLES {
            return Err(Refusal::TooLarge(format!(
                "{slots} clients at once are too many to encode"
            )));
        }
        for id in self.net().transition_ids() {
            let transition = self.net().transition(id);
            if transition.input_variables() > 1 {
                let cases = self.enabling(id).cases(transition).ok_or_else(|| {
                    Refusal::TooLarge(format!(
                        "`{}` has too many different variables on the same places, or related by \
                         its guard, to encode",
                        transition.name()
                    ))
                })?;
                self.cases[id.index()].get_or_init(|| cases);
            }
        }
        Ok(())
    }

    pub(crate) fn net(&self) -> &'a Net {
        self.problem.net
    }

    pub(crate) fn enabling(&self, id: TransitionId) -> &Enabling {
        self.enabling[id.index()].get_or_init(|| Enabling::new(self.net(), id))
    }

    pub(crate) fn cases(&self, id: TransitionId) -> &[Case] {
        self.cases[id.index()].get_or_init(|| {
            let cases = self.enabling(id).cases(self.net().transition(id));
            cases.expect("a transition with one variable has one case")
        })
    }

    /// Whom a subformula of the goal has values for.
    pub(crate) fn windows(&self, id: NodeId) -> Windows {
        Windows { level: self.problem.goal.level(id), slots: self.slots }
    }

    /// The position of a client place among them.
    pub(crate) fn column(&self, place: PlaceId) -> Option<usize> {
        self.client_places.binary_search(&place).ok()
    }

    /// Whether the place's tokens are followed, as a total or slot by slot.
    pub(crate) fn has_variables(&self, place: PlaceId) -> bool {
        self.places[place.index()].has_total || self.net().place(place).has_names()
    }

    pub(crate) fn is_updated(&self, place: PlaceId) -> bool {
        self.places[place.index()].is_updated
    }

    /// Whether the place has a bound that holds for any number of clients.
    pub(crate) fn is_bounded(&self, place: PlaceId) -> bool {
        self.places[place.index()].bound.is_some()
    }

    /// The most tokens that a place can hold while there are at most so many clients.
    pub(crate) fn bound_for(&self, place: PlaceId, clients: usize) -> Option<u128> {
        self.places[place.index()].bound_for(clients)
    }

    /// The shape of a place's total, if it has variables.
    pub(crate) fn total_shape(&self, place: PlaceId, ceilings: &Ceilings) -> Option<Shape> {
        self.places[place.index()].has_total.then(|| self.shape(place, self.slots, ceilings))
    }

    /// The shape of one slot's tokens in a client place.
    pub(crate) fn slot_shape(&self, place: PlaceId, ceilings: &Ceilings) -> Shape {
        self.shape(place, 1, ceilings)
    }

    fn shape(&self, place: PlaceId, clients: usize, ceilings: &Ceilings) -> Shape {
        match self.bound_for(place, clients) {
            Some(most) if most <= LARGEST_SMALL && self.encoding == Encoding::Linear => {
                Shape::Small(most as usize)
            }
            most => Shape::Large(most.into_iter().fold(ceilings.of(place), u128::min)),
        }
    }
}
