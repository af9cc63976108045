//! Finding the enabled modes of a transition, by backtracking over its input variables.
//!
//! A yes-or-no question tries only one of several untouched clients with the same local state, so
//! its cost depends on the number of local states and not on the size of the crowd. It also takes
//! variables with the same arcs in one order only. Many different variables that compete for the
//! same tokens remain a packing problem, which can take exponential time.

use crate::firing::{Side, amounts, truth};
use crate::marking::same_local_state;
use crate::{
    ClientId, Group, Guard, Holding, Marking, Net, PlaceId, Role, Transition, TransitionId,
    VariableId, sum_by_key,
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

    /// Whether a member of the group is enabled, and for `client` if one is given.
    pub fn is_group_enabled(
        &self,
        marking: &Marking,
        group: &Group,
        client: Option<ClientId>,
    ) -> bool {
        let mut members = group.members.iter();
        members.any(|&(id, role)| self.is_enabled_as(marking, id, client.zip(Some(role))))
    }

    fn is_enabled_as(
        &self,
        marking: &Marking,
        id: TransitionId,
        with: Option<(ClientId, Role)>,
    ) -> bool {
        self.totals_allow(marking, id)
            && self.has_mode(id, &self.transition(id).guard, marking, with)
    }

    /// Whether nothing is enabled.
    pub fn is_deadlock(&self, marking: &Marking) -> bool {
        !self.transition_ids().any(|id| self.is_enabled(marking, id))
    }

    /// The first `most` enabled modes, each as the clients of the input variables.
    pub fn modes(&self, marking: &Marking, id: TransitionId, most: usize) -> Vec<Vec<ClientId>> {
        let mut modes = Vec::new();
        if most > 0 && self.is_enabled(marking, id) {
            let guard = &self.transition(id).guard;
            Search::new(self, id, guard, marking, Twins::TryAll).extend(&mut |mode| {
                modes.push(mode.iter().flatten().copied().collect());
                modes.len() >= most
            });
        }
        modes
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
    ) -> bool {
        let mut search = Search::new(self, id, guard, marking, Twins::TryOne);
        let variables = search.mode.len();
        // For the first variable, the search begins with this very question.
        if !(1..variables).all(|variable| search.has_room_for_all_like(variable)) {
            return false;
        }
        let Some((client, role)) = with else {
            return search.extend(&mut |_| true);
        };
        (0..variables).filter(|&variable| role.covers(VariableId::new(variable))).any(|variable| {
            search.mode.fill(None);
            search.mode[variable] = Some(client);
            search.given = Some(variable);
            search.fits(variable, client) && search.extend(&mut |_| true)
        })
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
}

impl<'a> Search<'a> {
    fn new(
        net: &'a Net,
        id: TransitionId,
        guard: &'a Guard,
        marking: &'a Marking,
        twins: Twins,
    ) -> Self {
        let transition = net.transition(id);
        let mode = vec![None; transition.input_variables()];
        let interchangeable = mode.len() > 1
            && guard.conditions().iter().all(|condition| condition.as_counts().is_some())
            && transition.outputs.iter().all(|arc| !net.place(arc.place).queue);
        Self { net, transition, guard, marking, twins, interchangeable, mode, given: None }
    }

    /// Whether the variables bound so far leave the guard a chance, and put nobody in a queue twice.
    fn may_go_on(&self) -> bool {
        let bound = |variable: VariableId| *self.mode.get(variable.index())?;
        let mut joins =
            self.transition.outputs.iter().filter(|arc| self.net.place(arc.place).queue);
        let twice = joins.any(|arc| {
            let Some(client) = arc.variable.and_then(bound) else { return false };
            let mut leaving = self.transition.inputs.iter().filter(|own| own.place == arc.place);
            self.marking.tokens(client, arc.place) > 0
                && self.transition.targets_of(arc.place).is_none()
                && !leaving.any(|own| own.variable.and_then(bound).is_none_or(|c| c == client))
        });
        !twice && self.guard.value(&mut |c| truth(c, self.marking, bound)) != Some(false)
    }

    fn arcs(&self, variable: usize) -> impl Iterator<Item = (PlaceId, u64)> + use<'a> {
        let own = self
            .transition
            .inputs
            .iter()
            .filter(move |arc| arc.variable == Some(VariableId::new(variable)));
        own.map(|arc| (arc.place, arc.weight))
    }

    /// The earlier variables that take the same tokens.
    fn earlier_like(&self, variable: usize) -> impl Iterator<Item = usize> {
        (0..variable).filter(move |&other| self.arcs(other).eq(self.arcs(variable)))
    }

    /// Whether the clients could serve the variable and its likes before it, if there were no others.
    fn has_room_for_all_like(&self, variable: usize) -> bool {
        let mut lacking = 1 + self.earlier_like(variable).count() as u64;
        self.marking.clients().any(|client| {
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
                    && other.variable.is_some_and(|v| self.mode[v.index()] == Some(client))
            });
            rivals.map(|other| other.weight).sum::<u64>() <= self.marking.tokens(client, place)
        })
    }

    /// Completes the mode in every way, until `found` says that it has seen enough.
    fn extend(&mut self, found: &mut dyn FnMut(&[Option<ClientId>]) -> bool) -> bool {
        if !self.may_go_on() {
            return false;
        }
        let Some(variable) = self.mode.iter().position(Option::is_none) else {
            return found(&self.mode);
        };
        // A client that has failed for a variable would fail for its likes.
        let before = self.earlier_like(variable).filter(|&other| {
            self.interchangeable && self.twins == Twins::TryOne && self.given != Some(other)
        });
        let first = before.last().and_then(|other| self.mode[other]);
        let holdings = self.marking.holdings();
        let holdings =
            &holdings[holdings.partition_point(|holding| Some(holding.client) < first)..];
        let mut tried: Vec<&[Holding]> = Vec::new();
        for local in holdings.chunk_by(|a, b| a.client == b.client) {
            let client = local[0].client;
            if self.twins == Twins::TryOne
                && !self.mode.contains(&Some(client))
                && !self.marking.is_head(client)
            {
                if tried.iter().any(|other| same_local_state(other, local)) {
                    continue;
                }
                tried.push(local);
            }
            self.mode[variable] = Some(client);
            if self.fits(variable, client) && self.extend(found) {
                return true;
            }
            self.mode[variable] = None;
        }
        false
    }
}
