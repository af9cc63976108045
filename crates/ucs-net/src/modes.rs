//! Finding the enabled modes of a transition, by backtracking over its input variables.
//!
//! A yes-or-no question tries only one of several untouched clients with the same local state, so
//! its cost depends on the number of local states and not on the size of the crowd. It also takes
//! variables with the same arcs in one order only. Many different variables that compete for the
//! same tokens remain a packing problem, which can take exponential time.

use crate::marking::same_local_state;
use crate::{ClientId, Holding, Marking, Net, PlaceId, Transition, TransitionId, VariableId};

impl Net {
    /// Whether the transition has an enabled mode.
    pub fn is_enabled(&self, marking: &Marking, id: TransitionId) -> bool {
        self.guards_allow(marking, id) && has_tokens(self.transition(id), marking, None)
    }

    /// Whether the transition has an enabled mode that binds an input variable to `client`.
    pub fn is_enabled_for(&self, marking: &Marking, id: TransitionId, client: ClientId) -> bool {
        self.guards_allow(marking, id) && has_tokens(self.transition(id), marking, Some(client))
    }

    /// Whether nothing is enabled.
    pub fn is_deadlock(&self, marking: &Marking) -> bool {
        !self.transition_ids().any(|id| self.is_enabled(marking, id))
    }

    /// The first `most` enabled modes, each as the clients of the input variables.
    pub fn modes(&self, marking: &Marking, id: TransitionId, most: usize) -> Vec<Vec<ClientId>> {
        let mut modes = Vec::new();
        if most > 0 && self.is_enabled(marking, id) {
            Search::new(self.transition(id), marking, Twins::TryAll).extend(&mut |mode| {
                modes.push(mode.iter().flatten().copied().collect());
                modes.len() >= most
            });
        }
        modes
    }

    fn guards_allow(&self, marking: &Marking, id: TransitionId) -> bool {
        self.inhibiting_place(marking, id).is_none() && self.overfilled_place(marking, id).is_none()
    }
}

/// Whether some mode finds its tokens, leaving inhibitors and capacities aside.
pub(crate) fn has_tokens(
    transition: &Transition,
    marking: &Marking,
    with: Option<ClientId>,
) -> bool {
    if transition.needs().any(|(place, need)| marking.count(place) < need) {
        return false;
    }
    let mut search = Search::new(transition, marking, Twins::TryOne);
    // For the first variable, the search begins with this very question.
    if !(1..transition.input_variables()).all(|variable| search.has_room_for_all_like(variable)) {
        return false;
    }
    let Some(client) = with else {
        return search.extend(&mut |_| true);
    };
    (0..transition.input_variables()).any(|variable| {
        search.mode.fill(None);
        search.mode[variable] = Some(client);
        search.given = Some(variable);
        search.fits(variable, client) && search.extend(&mut |_| true)
    })
}

#[derive(PartialEq)]
enum Twins {
    TryAll,
    TryOne,
}

struct Search<'a> {
    transition: &'a Transition,
    marking: &'a Marking,
    twins: Twins,
    mode: Vec<Option<ClientId>>,
    /// The variable that was bound before the search began.
    given: Option<usize>,
}

impl<'a> Search<'a> {
    fn new(transition: &'a Transition, marking: &'a Marking, twins: Twins) -> Self {
        Self {
            transition,
            marking,
            twins,
            mode: vec![None; transition.input_variables()],
            given: None,
        }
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
        let Some(variable) = self.mode.iter().position(Option::is_none) else {
            return found(&self.mode);
        };
        // A client that has failed for a variable would fail for its likes.
        let before = self
            .earlier_like(variable)
            .filter(|&other| self.twins == Twins::TryOne && self.given != Some(other));
        let first = before.last().and_then(|other| self.mode[other]);
        let holdings = self.marking.holdings();
        let holdings =
            &holdings[holdings.partition_point(|holding| Some(holding.client) < first)..];
        let mut tried: Vec<&[Holding]> = Vec::new();
        for local in holdings.chunk_by(|a, b| a.client == b.client) {
            let client = local[0].client;
            if self.twins == Twins::TryOne && !self.mode.contains(&Some(client)) {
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
