//! What an unrolling has variables for, and of which shape.

use fotl::Test;
use structure::{Cone, Structure};
use task::Problem;
use ucs_net::{Net, PlaceId, PlaceKind, Semantics, TransitionId};

use crate::Encoding;
use crate::count::Shape;

/// A count with at most this bound is Boolean.
const LARGEST_SMALL: u128 = 48;
/// Facts about pairs of client places are stated up to this many places.
const MOST_PAIRED: usize = 24;

/// Which traces the queries must cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Those of the λ asked for, whatever there is at smaller ones.
    Exact,
    /// Only the shortest: each λ is asked in turn, so what no shortest trace needs is left out.
    Shortest,
}

pub(crate) struct Layout<'a> {
    pub(crate) problem: Problem<'a>,
    structure: &'a Structure,
    pub(crate) encoding: Encoding,
    pub(crate) slots: usize,
    pub(crate) client_places: Vec<PlaceId>,
    /// The transitions that a step may fire.
    pub(crate) transitions: Vec<TransitionId>,
    /// Whether a query looks only at its last marking, so that no step need be empty.
    pub(crate) last_only: bool,
    pub(crate) loops: bool,
    /// Pairs of client places, by position, that no client is in at once.
    pub(crate) apart: Vec<[usize; 2]>,
    /// For each place, whether its total has variables.
    totals: Vec<bool>,
    /// For each place, the most that one step adds.
    gains: Vec<u128>,
    per_client: Vec<Option<u64>>,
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

impl<'a> Layout<'a> {
    pub(crate) fn new(
        problem: Problem<'a>,
        structure: &'a Structure,
        encoding: Encoding,
        purpose: Purpose,
        slots: usize,
    ) -> Self {
        let Problem { net, semantics, goal } = problem;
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

        // Totals of client places are redundant, but spare the solver from counting slots.
        let is_client = |place: PlaceId| net.place(place).kind == PlaceKind::Client;
        let counted = client_places.iter().any(|&place| net.place(place).capacity.is_some())
            || net.transitions().iter().flat_map(|t| t.inhibitors()).any(|arc| is_client(arc.place))
            || goal.tests().any(|test| matches!(test, Test::AtMost(test) if test.terms.iter().any(|term| is_client(term.0))));
        let has_total = |place: PlaceId| match is_client(place) {
            true => linear && counted,
            false => cone.as_ref().is_none_or(|cone| cone.has_place(place)),
        };

        let mut gains = vec![0_u128; net.places().len()];
        for &id in &transitions {
            for same in net.transition(id).outputs.chunk_by(|a, b| a.place == b.place) {
                let (gain, put) = (
                    &mut gains[same[0].place.index()],
                    same.iter().map(|arc| u128::from(arc.weight)).sum::<u128>(),
                );
                *gain = if semantics == Semantics::Step { *gain + put } else { put.max(*gain) };
            }
        }
        Self {
            totals: net.place_ids().map(has_total).collect(),
            per_client: client_places
                .iter()
                .map(|&place| structure.bound_per_client(place).filter(|_| linear))
                .collect(),
            loops: goal.target().is_none(),
            structure,
            apart: apart(structure, &client_places),
            problem,
            encoding,
            slots,
            client_places,
            transitions,
            last_only,
            gains,
        }
    }

    pub(crate) fn net(&self) -> &'a Net {
        self.problem.net
    }

    /// The position of a client place among them.
    pub(crate) fn column(&self, place: PlaceId) -> Option<usize> {
        self.client_places.binary_search(&place).ok()
    }

    /// The most tokens that the place can hold. The direct encoding knows only capacities.
    pub(crate) fn bound(&self, place: PlaceId) -> Option<u64> {
        match self.encoding {
            Encoding::Linear => self.structure.bound(place),
            Encoding::Direct => self.net().place(place).capacity,
        }
    }

    /// The most tokens that so many clients can have in a client place.
    pub(crate) fn bound_for(&self, place: PlaceId, clients: usize) -> Option<u128> {
        self.per_client[self.column(place)?].map(|each| u128::from(each) * clients as u128)
    }

    /// The shape of a place's total at instants up to `instant`, if it has variables.
    pub(crate) fn total_shape(&self, place: PlaceId, instant: usize) -> Option<Shape> {
        self.totals[place.index()]
            .then(|| self.shape(place, self.bound_for(place, self.slots), instant))
    }

    /// The shape of one slot's tokens in a client place.
    pub(crate) fn slot_shape(&self, place: PlaceId, instant: usize) -> Shape {
        self.shape(place, self.bound_for(place, 1), instant)
    }

    fn shape(&self, place: PlaceId, by_clients: Option<u128>, instant: usize) -> Shape {
        let reach = u128::from(self.net().initial().count(place))
            + self.gains[place.index()] * instant as u128;
        match self.bound(place).map(u128::from).into_iter().chain(by_clients).min() {
            Some(most) if most <= LARGEST_SMALL && self.encoding == Encoding::Linear => {
                Shape::Small(most as usize)
            }
            most => Shape::Large(most.map_or(reach, |most| most.min(reach))),
        }
    }
}
