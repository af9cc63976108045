//! What an unrolling has variables for, and of which shape.

use std::cell::OnceCell;

use fotl::{NodeId, Test};
use system::{Cone, System};
use task::Problem;
use ucs_net::{
    AtMost, ClientId, Net, PlaceId, PlaceKind, SortId, Transition, TransitionId, Update,
};

use crate::cells::Grid;
use crate::count::Shape;
use crate::modes::{Case, Enabling};
use crate::multiplicity;
use crate::reach::{Ceilings, Reach};
use crate::settings::{Encoding, Purpose, Refusal, Settings};
use crate::windows::Windows;

/// A count with at most this bound is Boolean. Each threshold is a variable at every instant, and
/// sums of such counts are quadratic in it.
const LARGEST_SMALL: u128 = 48;
/// Facts about pairs of client places are stated up to this many places, as each slot has a clause
/// for each pair at every instant.
const MOST_PAIRED: usize = 24;
/// The most variables that one instant, or the loop's roles, may need: some gigabytes of terms.
const MOST_VARIABLES: u128 = 20_000_000;
/// Seating a crowd of open size takes a comparison for each slot, and cannot be broken off.
const MOST_SEATED: usize = 20_000;

pub(crate) struct Layout<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) encoding: Encoding,
    pub(crate) slots: usize,
    /// Of the slots, those for initial names that may have no token and then do not count for κ.
    pub(crate) spare: usize,
    pub(crate) grid: Grid<'a>,
    pub(crate) client_places: Vec<PlaceId>,
    pub(crate) queues: Vec<PlaceId>,
    /// The ordered sorts.
    pub(crate) ordered: Vec<SortId>,
    /// The slots of the initial names that the goal mentions; sorted.
    pub(crate) named: Vec<usize>,
    /// Whether the net is relational.
    pub(crate) relates_names: bool,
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
    /// The bound on the tokens with the same names.
    per_cell: Option<u128>,
    arity: u32,
}

impl Facts {
    fn bound_for(self, clients: usize) -> Option<u128> {
        let by_clients = self
            .per_cell
            .map(|each| each.saturating_mul((clients as u128).saturating_pow(self.arity)));
        self.bound.into_iter().chain(by_clients).min()
    }
}

fn apart(system: &System, places: &[PlaceId]) -> Vec<[usize; 2]> {
    let Some(locals) = system.locals().filter(|_| places.len() <= MOST_PAIRED) else {
        return Vec::new();
    };
    let pairs = (0..places.len()).flat_map(|high| (0..high).map(move |low| [low, high]));
    pairs
        .filter(|pair| {
            !locals.local_ids().any(|id| pair.iter().all(|&at| locals.tokens(id, places[at]) > 0))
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
        || net.transitions().iter().any(|transition| {
            transition.guard.conditions().into_iter().filter_map(|one| one.as_counts()).any(reads)
                || transition.transfers().any(|(from, to)| {
                    is_client(from) && to.iter().any(|&target| !is_client(target))
                })
        })
}

fn facts(
    problem: Problem,
    system: &System,
    settings: Settings,
    cone: Option<&Cone>,
    fired: &[TransitionId],
) -> Vec<Facts> {
    let (net, linear) = (problem.net, settings.encoding == Encoding::Linear);
    let counted = linear && counts_clients(problem);
    let multiplicities = match linear && net.is_relational() {
        true => multiplicity::bounds(net, problem.semantics, fired),
        false => vec![None; net.places().len()],
    };
    let of_place = |id: PlaceId| {
        let place = net.place(id);
        let (has_total, by_search) = match place.kind {
            PlaceKind::Client => (counted, None),
            PlaceKind::Server => (cone.is_none_or(|cone| cone.has_place(id)), None),
            PlaceKind::Parameter => (true, Some(settings.largest.clients as u128)),
        };
        let known = system.bound(id).filter(|_| linear).into_iter().chain(place.capacity);
        let per_client = (linear && place.has_names())
            .then(|| system.bound_per_client(id).into_iter().chain(place.queue.then_some(1)).min());
        Facts {
            has_total,
            is_updated: false,
            bound: known.map(u128::from).chain(by_search).min(),
            per_cell: per_client
                .flatten()
                .map(u128::from)
                .into_iter()
                .chain(multiplicities[id.index()])
                .min(),
            arity: place.sorts.len() as u32,
        }
    };
    let mut facts: Vec<Facts> = net.place_ids().map(of_place).collect();
    for update in net.transitions().iter().flat_map(|transition| &transition.updates) {
        let (first, others) = match update {
            Update::Matching { .. } => continue,
            Update::Take { place, .. } | Update::Put { place, .. } => (place, &[][..]),
            Update::Transfer { from, to } => (from, &to[..]),
        };
        others.iter().chain([first]).for_each(|place| facts[place.index()].is_updated = true);
    }
    for place in net.transitions().iter().flat_map(Transition::matched_places) {
        facts[place.index()].is_updated = true;
        // What a pattern moves is a sum over cells anyway, so a total would spare the solver nothing.
        facts[place.index()].has_total &= !net.place(place).has_names();
    }
    facts
}

impl<'a> Layout<'a> {
    pub(crate) fn new(
        problem: Problem<'a>,
        system: &System,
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
            !(linear && system.is_dead(id))
                && cone.as_ref().is_none_or(|cone| cone.has_transition(id))
        };
        let transitions: Vec<TransitionId> = net.transition_ids().filter(wanted).collect();
        let limits = system.most_clients().filter(|_| linear).into_iter();
        let start = net.start();
        let initial = (0..start.names.len()).map(ClientId::new);
        let spare = initial.filter(|&name| !start.common.is_live(name)).count();
        let slots = limits.fold(largest.clients, usize::min).saturating_add(spare);
        let slots = slots.min(problem.most_clients(largest.steps, largest.clients));
        let places = facts(problem, system, settings, cone.as_ref(), &transitions);
        let named = goal.named_clients().into_iter().map(ClientId::index);
        let sorts = (0..net.sorts().len()).map(SortId::new);
        let bound = |place: PlaceId| places[place.index()].bound_for(slots);
        let layout = Self {
            reach: Reach::new(problem, &transitions, largest.clients, bound),
            loops: goal.target().is_none(),
            apart: apart(system, &client_places),
            queues: client_places.iter().copied().filter(|&id| net.place(id).queue).collect(),
            enabling: net.transition_ids().map(|_| OnceCell::new()).collect(),
            cases: net.transition_ids().map(|_| OnceCell::new()).collect(),
            grid: Grid::new(net, slots),
            ordered: sorts.filter(|&sort| net.sort(sort).ordered).collect(),
            named: named.filter(|&slot| slot < slots).collect(),
            relates_names: net.is_relational(),
            problem,
            encoding,
            slots,
            spare,
            client_places,
            transitions,
            last_only,
            places,
        };
        layout.check_size().map(|()| layout)
    }

    fn check_size(&self) -> Result<(), Refusal> {
        let slots = self.slots as u128;
        let orders = self.queues.len() + self.ordered.len();
        let pairs = orders + usize::from(self.problem.goal.has_pairs());
        let tuples = (self.grid.width - self.grid.singles.len()) as u128;
        // A loop has a matrix of roles, and takes each relation between slots through it.
        let related = (pairs as u128).saturating_mul(slots).saturating_add(tuples);
        let per_slot = match self.loops {
            true => related.saturating_add(1).saturating_mul(slots),
            false => related,
        };
        let per_slot = per_slot.saturating_add(self.grid.singles.len() as u128);
        let is_crowded = !self.net().start().crowds.is_empty() && self.slots > MOST_SEATED;
        if is_crowded || per_slot.saturating_mul(slots) > MOST_VARIABLES {
            let widest = self.grid.relations.iter().map(|&place| self.net().place(place));
            let cause = widest.max_by_key(|place| place.sorts.len()).map(|place| {
                format!(", since the tokens of `{}` have {} names", place.name(), place.sorts.len())
            });
            return Err(Refusal::TooLarge(format!(
                "{slots} clients at once are too many to encode{}",
                cause.unwrap_or_default()
            )));
        }
        for id in self.net().transition_ids() {
            let transition = self.net().transition(id);
            if transition.input_variables() > 1 && !self.enabling(id).needs_joins {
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

    /// Whether a growing loop must hide its pile from the goal and the guards. Otherwise each client
    /// that it leaves behind goes on like a twin.
    pub(crate) fn hides_pile(&self) -> bool {
        self.relates_names || self.problem.goal.is_relational()
    }

    /// Whether the place's tokens are followed, as a total or cell by cell.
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

    /// The shape of each cell of a client place.
    pub(crate) fn cell_shape(&self, place: PlaceId, ceilings: &Ceilings) -> Shape {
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
