//! Finding the enabled modes of a transition, by backtracking over its input variables.
//!
//! A variable is tried only with the owners of tokens in one of its input places. A yes-or-no
//! question goes deeper with only one of several unbound clients in the same local state, and takes
//! variables with the same arcs in one order only. Many different variables that compete for the
//! same tokens remain a packing problem, which can take exponential time.
//!
//! Local states say too little of a transition that relates names. Its modes are joined from the
//! tokens by a [`Situation`].

use rustc_hash::FxHashSet;

use crate::firing::{Side, amounts, truth};
use crate::{
    ClientId, Guard, LocalState, Marking, Meter, Net, PlaceId, Role, Situation, Stopped,
    Transition, TransitionId, Unlimited, VariableId, sum_by_key,
};

impl Net {
    /// Whether the transition has an enabled mode.
    pub fn is_enabled(&self, marking: &Marking, id: TransitionId) -> bool {
        self.is_enabled_as(marking, id, None)
    }

    /// Whether the transition has an enabled mode that binds an input variable to `client`.
    pub fn is_enabled_for(&self, marking: &Marking, id: TransitionId, client: ClientId) -> bool {
        self.is_enabled_as(marking, id, Some((client, Role::AnyVariable)))
    }

    /// Whether the transition has an enabled mode, with a client in a role if one is given.
    pub fn is_enabled_as(
        &self,
        marking: &Marking,
        id: TransitionId,
        with: Option<(ClientId, Role)>,
    ) -> bool {
        Unlimited::run(|meter| self.is_enabled_within(marking, id, with, meter))
    }

    /// The same, unless the meter stops the search.
    pub fn is_enabled_within(
        &self,
        marking: &Marking,
        id: TransitionId,
        with: Option<(ClientId, Role)>,
        meter: &dyn Meter,
    ) -> Result<bool, Stopped> {
        Ok(self.totals_allow(marking, id)
            && self.has_mode(id, &self.transition(id).guard, marking, with, meter)?)
    }

    /// Whether nothing is enabled.
    pub fn is_deadlock(&self, marking: &Marking) -> bool {
        !self.transition_ids().any(|id| self.is_enabled(marking, id))
    }

    /// Up to `most` enabled modes, in order, each as the clients of the input and read variables.
    pub fn modes(&self, marking: &Marking, id: TransitionId, most: usize) -> Vec<Vec<ClientId>> {
        Unlimited::run(|meter| self.modes_within(marking, id, most, meter))
    }

    /// The same, unless the meter stops the search.
    pub fn modes_within(
        &self,
        marking: &Marking,
        id: TransitionId,
        most: usize,
        meter: &dyn Meter,
    ) -> Result<Vec<Vec<ClientId>>, Stopped> {
        let (transition, mut modes) = (self.transition(id), Vec::<Vec<ClientId>>::new());
        if most == 0 || !self.totals_allow(marking, id) {
            return Ok(modes);
        }
        let guard = &transition.guard;
        if transition.relates_names() {
            Situation::new(self, marking, meter).each_mode(id, guard, None, &mut |mode| {
                modes.push(mode.to_vec());
                modes.len() >= most
            })?;
            modes.sort_unstable();
        } else if self.has_mode(id, guard, marking, None, meter)? {
            Search::new(self, id, guard, marking, Twins::TryAll, meter).extend(&mut |mode| {
                modes.push(mode.iter().flatten().copied().collect());
                modes.len() >= most
            })?;
        }
        Ok(modes)
    }

    /// All that the places' totals say of a transition: whether they allow it, and the value of
    /// each comparison in its guard. The rest of being enabled is about the clients of a mode.
    pub fn tests_on_totals(&self, marking: &Marking, id: TransitionId) -> Vec<bool> {
        let conditions = self.transition(id).guard.conditions();
        let tests = conditions.into_iter().filter_map(|condition| condition.as_counts());
        let values = tests.map(|test| test.holds(|place| marking.count(place)));
        values.chain([self.totals_allow(marking, id)]).collect()
    }

    fn totals_allow(&self, marking: &Marking, id: TransitionId) -> bool {
        let transition = self.transition(id);
        let has = |(place, need): (PlaceId, u64)| marking.count(place) >= need;
        let with_parameters = || {
            let taken = amounts(transition, Side::Inputs, marking);
            sum_by_key(taken.map(|(place, _, count)| (place, count)).collect()).into_iter().all(has)
        };
        transition.needs().all(has)
            && (transition.updates.is_empty() || with_parameters())
            && self.overfilled_place(marking, id).is_none()
    }

    /// Whether some mode finds its named tokens and meets `guard`, leaving server tokens and
    /// capacities aside.
    pub(crate) fn has_mode(
        &self,
        id: TransitionId,
        guard: &Guard,
        marking: &Marking,
        with: Option<(ClientId, Role)>,
        meter: &dyn Meter,
    ) -> Result<bool, Stopped> {
        if self.transition(id).relates_names() {
            return Ok(
                Situation::new(self, marking, meter).has_mode(id, guard, with)? == Some(true)
            );
        }
        let mut search = Search::new(self, id, guard, marking, Twins::TryOne, meter);
        let variables = search.mode.len();
        // For the first variable, the search begins with this very question.
        if !(1..variables).all(|variable| search.has_room_for_all_like(variable)) {
            return Ok(false);
        }
        let Some((client, role)) = with else {
            return search.extend(&mut |_| true);
        };
        for variable in search.transition.cast(role) {
            search.mode.fill(None);
            search.mode[variable] = Some(client);
            search.given = Some(variable);
            if search.fits(variable, client) && search.extend(&mut |_| true)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[derive(PartialEq)]
enum Twins {
    TryAll,
    TryOne,
}

struct Search<'a> {
    net: &'a Net,
    transition: &'a Transition,
    guard: &'a Guard,
    marking: &'a Marking,
    twins: Twins,
    /// Whether variables with the same input arcs can swap their clients.
    interchangeable: bool,
    mode: Vec<Option<ClientId>>,
    /// The variable that was bound before the search began.
    given: Option<usize>,
    meter: &'a dyn Meter,
}

impl<'a> Search<'a> {
    fn new(
        net: &'a Net,
        id: TransitionId,
        guard: &'a Guard,
        marking: &'a Marking,
        twins: Twins,
        meter: &'a dyn Meter,
    ) -> Self {
        let transition = net.transition(id);
        let mode = vec![None; transition.input_variables()];
        let interchangeable = mode.len() > 1
            && guard.conditions().iter().all(|condition| condition.as_counts().is_some())
            && transition.outputs.iter().all(|arc| !net.place(arc.place).queue);
        Self { net, transition, guard, marking, twins, interchangeable, mode, given: None, meter }
    }

    /// Whether the variables bound so far leave the guard a chance, and put nobody in a queue twice.
    fn may_go_on(&self) -> bool {
        let bound = |variable: VariableId| *self.mode.get(variable.index())?;
        let mut joins =
            self.transition.outputs.iter().filter(|arc| self.net.place(arc.place).queue);
        let twice = joins.any(|arc| {
            let Some(client) = arc.variable().and_then(bound) else { return false };
            let mut leaving =
                self.transition.inputs.iter().filter(|input| input.place == arc.place);
            self.marking.tokens(client, arc.place) > 0
                && self.transition.targets_of(arc.place).is_none()
                && !leaving
                    .any(|input| input.variable().and_then(bound).is_none_or(|c| c == client))
        });
        !twice && self.guard.value(&mut |c| truth(c, self.marking, bound)) != Some(false)
    }

    fn arcs(&self, variable: usize) -> impl Iterator<Item = (PlaceId, u64)> + use<'a> {
        let arcs = self
            .transition
            .inputs
            .iter()
            .filter(move |arc| arc.variable() == Some(VariableId::new(variable)));
        arcs.map(|arc| (arc.place, arc.weight))
    }

    /// The earlier variables that take the same tokens.
    fn earlier_like(&self, variable: usize) -> impl Iterator<Item = usize> {
        (0..variable).filter(move |&other| self.arcs(other).eq(self.arcs(variable)))
    }

    /// The clients from `first` on that have a token in the variable's emptiest input place.
    fn candidates(
        &self,
        variable: usize,
        first: ClientId,
    ) -> impl Iterator<Item = ClientId> + use<'a> {
        let marking = self.marking;
        let place = self.arcs(variable).map(|arc| arc.0).min_by_key(|&place| marking.count(place));
        marking.owners_from(place.expect("an input variable stands on an input arc"), first)
    }

    /// Whether there are tokens enough for the variable and the earlier ones with the same arcs.
    fn has_room_for_all_like(&self, variable: usize) -> bool {
        let mut lacking = 1 + self.earlier_like(variable).count() as u64;
        self.candidates(variable, ClientId::new(0)).any(|client| {
            let times = self
                .arcs(variable)
                .map(|(place, weight)| self.marking.tokens(client, place) / weight);
            lacking = lacking.saturating_sub(times.min().unwrap_or(lacking));
            lacking == 0
        })
    }

    /// Whether `client` has the tokens for `variable` beside those of its other variables.
    fn fits(&self, variable: usize, client: ClientId) -> bool {
        self.arcs(variable).all(|(place, _)| {
            let rivals = self.transition.inputs.iter().filter(|other| {
                other.place == place
                    && other.variable().is_some_and(|v| self.mode[v.index()] == Some(client))
            });
            rivals.map(|other| other.weight).sum::<u64>() <= self.marking.tokens(client, place)
        })
    }

    /// Completes the mode in every way, until `found` says that it has seen enough.
    fn extend(
        &mut self,
        found: &mut dyn FnMut(&[Option<ClientId>]) -> bool,
    ) -> Result<bool, Stopped> {
        if !self.may_go_on() {
            return Ok(false);
        }
        let Some(variable) = self.mode.iter().position(Option::is_none) else {
            return Ok(found(&self.mode));
        };
        // A client that has failed for a variable would fail for those with the same arcs.
        let before = self.earlier_like(variable).filter(|&other| {
            self.interchangeable && self.twins == Twins::TryOne && self.given != Some(other)
        });
        let first = before.last().and_then(|other| self.mode[other]);
        let mut failed: FxHashSet<LocalState> = FxHashSet::default();
        for client in self.candidates(variable, first.unwrap_or(ClientId::new(0))) {
            let has_twins = self.twins == Twins::TryOne
                && !self.mode.contains(&Some(client))
                && !self.marking.is_head(client);
            if has_twins && !failed.is_empty() && failed.contains(&self.marking.local_state(client))
            {
                continue;
            }
            self.mode[variable] = Some(client);
            if self.fits(variable, client) && self.extend(found)? {
                return Ok(true);
            }
            self.meter.tick(1)?;
            self.mode[variable] = None;
            failed.extend(has_twins.then(|| self.marking.local_state(client)));
        }
        Ok(false)
    }
}
