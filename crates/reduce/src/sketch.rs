//! A net while it is being reduced. It keeps the origin's ids for places.
//!
//! Rules only touch *plain* places and transitions. A plain place is a server place that only arcs
//! of fixed weight look at or change: no guard, transfer or capacity. So more tokens in it never
//! disable anything. A plain transition has nothing but arcs to plain places. Any other transition
//! may absorb plain ones, but stays where it is in a run.

use std::collections::BTreeSet;

use task::{Budget, Halt};
use ucs_net::{
    Arc, Condition, Derived, Guard, Net, PlaceId, PlaceKind, TransitionId, Update, sum_by_key,
};

/// Server tokens: sorted by place, without zeros.
pub(crate) type Tokens = Vec<(PlaceId, u64)>;

/// What a sorted list has for a place.
pub(crate) fn amount<T: Copy + Default>(list: &[(PlaceId, T)], place: PlaceId) -> T {
    list.binary_search_by_key(&place, |entry| entry.0).map_or(T::default(), |at| list[at].1)
}

pub(crate) struct Place {
    /// At first; if it is `open`, at least these.
    pub(crate) tokens: u64,
    /// Whether a parameter adds to its first tokens.
    pub(crate) open: bool,
    pub(crate) plain: bool,
    /// Whether it is a server place that only arcs of fixed weight change.
    pub(crate) counted: bool,
    pub(crate) kept: bool,
    /// Whether it went by fusion, so that it is empty between any two firings.
    pub(crate) fused: bool,
    /// The transitions with an arc from it, and those with an arc to it.
    pub(crate) takers: BTreeSet<usize>,
    pub(crate) givers: BTreeSet<usize>,
}

/// One of the origin's transitions, or several that fire in a row.
#[derive(Clone, Default)]
pub(crate) struct Transition {
    pub(crate) takes: Tokens,
    pub(crate) puts: Tokens,
    pub(crate) effect: Vec<(PlaceId, i64)>,
    pub(crate) firings: Vec<TransitionId>,
    /// The one among them that is not plain.
    pub(crate) special: Option<TransitionId>,
}

impl Transition {
    pub(crate) fn is_plain(&self) -> bool {
        self.special.is_none()
    }

    /// Fills in the effect.
    pub(crate) fn with_arcs(self, takes: Tokens, puts: Tokens) -> Self {
        let taken = takes.iter().map(|&(place, n)| (place, -(n as i64)));
        let effect = sum_by_key(taken.chain(puts.iter().map(|&(at, n)| (at, n as i64))).collect());
        Self { takes, puts, effect, ..self }
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.takes.len() + self.puts.len()
    }
}

pub(crate) struct Sketch {
    places: Vec<Place>,
    /// Those that were removed leave a gap.
    transitions: Vec<Option<Transition>>,
    /// What has been fired to reach the first marking.
    pub(crate) opening: Vec<TransitionId>,
    /// What now waits until its token is needed, in the order in which it was put off.
    pub(crate) put_off: Vec<Vec<TransitionId>>,
}

impl Sketch {
    pub(crate) fn new(net: &Net, budget: &Budget) -> Result<Self, Halt> {
        let place = |id: PlaceId| {
            let counted = net.place(id).kind == PlaceKind::Server;
            Place {
                tokens: net.start().common.count(id),
                open: false,
                plain: counted && net.place(id).capacity.is_none(),
                counted,
                kept: true,
                fused: false,
                takers: BTreeSet::new(),
                givers: BTreeSet::new(),
            }
        };
        let mut places: Vec<Place> = net.place_ids().map(place).collect();
        net.start().tokens.iter().for_each(|entry| places[entry.0.index()].open = true);
        for written in net.transitions() {
            for place in written.guard.conditions().into_iter().flat_map(Condition::places) {
                places[place.index()].plain = false;
            }
            for update in &written.updates {
                let (first, more) = match update {
                    Update::Take { place, .. } | Update::Put { place, .. } => (place, &[][..]),
                    Update::Matching { .. } => unreachable!("a relational net is not reduced"),
                    Update::Transfer { from, to } => (from, &to[..]),
                };
                for place in more.iter().chain([first]) {
                    (places[place.index()].plain, places[place.index()].counted) = (false, false);
                }
            }
        }
        let mut sketch =
            Self { places, transitions: Vec::new(), opening: Vec::new(), put_off: Vec::new() };
        for (id, written) in net.transition_ids().zip(net.transitions()) {
            budget.tick(4 + written.arcs().count())?;
            let plain = written.guard == Guard::TRUE
                && written.updates.is_empty()
                && written.arcs().all(|arc| sketch.place(arc.place).plain);
            let server = |arcs: &[Arc]| {
                let nameless = arcs.iter().filter(|arc| arc.variable().is_none());
                nameless.map(|arc| (arc.place, arc.weight)).collect()
            };
            let special = (!plain).then_some(id);
            let bare = Transition { firings: vec![id], special, ..Transition::default() };
            sketch.add(bare.with_arcs(server(&written.inputs), server(&written.outputs)));
        }
        Ok(sketch)
    }

    pub(crate) fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.index()]
    }

    /// The ids of all the origin's places, kept or not.
    pub(crate) fn place_ids(&self) -> impl ExactSizeIterator<Item = PlaceId> + use<> {
        (0..self.places.len()).map(PlaceId::new)
    }

    /// Whether the place is still there, and rules may touch it.
    pub(crate) fn is_plain(&self, id: PlaceId) -> bool {
        self.place(id).plain && self.place(id).kept
    }

    /// The tokens of a place that nothing changes.
    pub(crate) fn constant(&self, id: PlaceId) -> Option<u64> {
        let place = self.place(id);
        let keeps = |&at: &usize| amount(&self.transition(at).effect, id) == 0;
        (place.counted && !place.open && place.takers.iter().chain(&place.givers).all(keeps))
            .then_some(place.tokens)
    }

    pub(crate) fn transition(&self, at: usize) -> &Transition {
        self.transitions[at].as_ref().expect("no place lists a transition that is gone")
    }

    pub(crate) fn transitions(&self) -> impl Iterator<Item = (usize, &Transition)> {
        self.transitions.iter().enumerate().filter_map(|(at, slot)| Some((at, slot.as_ref()?)))
    }

    /// More than the position of any transition.
    pub(crate) fn positions(&self) -> usize {
        self.transitions.len()
    }

    /// Places, transitions and arcs together.
    pub(crate) fn size(&self) -> usize {
        let places = self.places.iter().filter(|place| place.kept).count();
        places + self.transitions().map(|entry| entry.1.size()).sum::<usize>()
    }

    /// The size of the transitions that have an arc to or from the place.
    pub(crate) fn size_around(&self, id: PlaceId) -> usize {
        let place = self.place(id);
        place.takers.iter().chain(&place.givers).map(|&at| self.transition(at).size()).sum()
    }

    /// The positions of the transitions that may fire for ever. One fires only finitely often if
    /// it lowers a place that only such transitions raise.
    pub(crate) fn repeatable(&self) -> Vec<usize> {
        let mut raisers = vec![0; self.places.len()];
        let raised = |at: usize| self.transition(at).effect.iter().filter(|entry| entry.1 > 0);
        self.transitions()
            .flat_map(|entry| raised(entry.0))
            .for_each(|entry| raisers[entry.0.index()] += 1);
        let mut spent: Vec<PlaceId> =
            self.place_ids().filter(|id| raisers[id.index()] == 0).collect();
        let mut finite = vec![false; self.positions()];
        while let Some(id) = spent.pop() {
            for &at in self.place(id).takers.iter().filter(|_| self.place(id).counted) {
                if amount(&self.transition(at).effect, id) < 0
                    && !std::mem::replace(&mut finite[at], true)
                {
                    for &(next, _) in raised(at) {
                        raisers[next.index()] -= 1;
                        spent.extend((raisers[next.index()] == 0).then_some(next));
                    }
                }
            }
        }
        self.transitions().map(|entry| entry.0).filter(|&at| !finite[at]).collect()
    }

    pub(crate) fn add(&mut self, transition: Transition) {
        let at = self.transitions.len();
        for &(place, _) in &transition.takes {
            self.places[place.index()].takers.insert(at);
        }
        for &(place, _) in &transition.puts {
            self.places[place.index()].givers.insert(at);
        }
        self.transitions.push(Some(transition));
    }

    pub(crate) fn remove(&mut self, at: usize) {
        let Some(gone) = self.transitions[at].take() else { return };
        for &(place, _) in gone.takes.iter().chain(&gone.puts) {
            self.places[place.index()].takers.remove(&at);
            self.places[place.index()].givers.remove(&at);
        }
    }

    /// Removes every transition that fails the test, and says whether there was one.
    pub(crate) fn retain(&mut self, keep: impl Fn(usize, &Transition) -> bool) -> bool {
        let gone: Vec<usize> = self
            .transitions()
            .filter(|&(at, sketched)| !keep(at, sketched))
            .map(|entry| entry.0)
            .collect();
        gone.iter().for_each(|&at| self.remove(at));
        !gone.is_empty()
    }

    /// Removes a place with its arcs.
    pub(crate) fn remove_place(&mut self, id: PlaceId, fused: bool) {
        let place = &mut self.places[id.index()];
        (place.kept, place.fused) = (false, fused);
        let (takers, givers) =
            (std::mem::take(&mut place.takers), std::mem::take(&mut place.givers));
        for &at in takers.union(&givers) {
            let Some(sketched) = &mut self.transitions[at] else { continue };
            sketched.takes.retain(|entry| entry.0 != id);
            sketched.puts.retain(|entry| entry.0 != id);
            sketched.effect.retain(|entry| entry.0 != id);
        }
    }

    /// Fires a transition in the first marking.
    pub(crate) fn fire_first(&mut self, transition: &Transition) {
        for &(place, change) in &transition.effect {
            let tokens = &mut self.places[place.index()].tokens;
            *tokens =
                tokens.checked_add_signed(change).expect("it is enabled, and the counts are small");
        }
        self.opening.extend(&transition.firings);
    }

    /// The net that it stands for, and what each of its transitions fires in the origin.
    pub(crate) fn derive(&self, origin: &Net) -> (Derived, Vec<Vec<TransitionId>>) {
        let mut derived =
            Derived::new(origin, |id| self.place(id).kept.then_some(self.place(id).tokens));
        for (_, sketched) in self.transitions() {
            derived.add(
                origin,
                sketched.special.unwrap_or(sketched.firings[0]),
                &sketched.takes,
                &sketched.puts,
            );
        }
        (derived, self.transitions().map(|entry| entry.1.firings.clone()).collect())
    }
}
