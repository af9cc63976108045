//! The static part of a ν-net: its places and transitions, and their families.

use crate::definitions::Defines;
use crate::folded::Folded;
use crate::{
    AsWritten, ClientId, Define, Definitions, Marking, Origins, PlaceId, Position, Sort, SortId,
    Span, Start, Transition, TransitionId, Tuple, Var,
};

/// Which tokens a place holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    /// Anonymous tokens.
    Server,
    /// Named tokens.
    Client,
    /// None: its count is a number that is chosen before the run. No arc touches it, and people
    /// are not shown it as a place.
    Parameter,
}

/// A place.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    /// Unique among the places; what JSON uses.
    pub id: String,
    /// The name label, where it differs from the id. It need not be unique.
    pub label: Option<String>,
    /// Which tokens it holds.
    pub kind: PlaceKind,
    /// The sort of each name of its tokens: at least one in a client place, and else none.
    pub sorts: Tuple<SortId>,
    /// Whether it is a client place that keeps its order. A transition takes at most one token
    /// from it and puts at most one.
    pub queue: bool,
    /// The most tokens it may hold after a step. The initial marking respects it.
    pub capacity: Option<u64>,
    /// Where it was drawn.
    pub position: Option<Position>,
}

impl Place {
    /// Whether it is a client place.
    pub fn has_names(&self) -> bool {
        self.kind == PlaceKind::Client
    }

    /// What people are shown: the label, or else the id.
    pub fn name(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.id)
    }
}

/// A ν-net with its initial marking. Only the readers make one, so it is always well formed.
#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    pub(crate) sorts: Vec<Sort>,
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) start: Start,
    pub(crate) place_families: Vec<Family<PlaceId>>,
    pub(crate) transition_families: Vec<Family<TransitionId>>,
    pub(crate) definitions: Definitions,
    pub(crate) vars: Vec<Var>,
    pub(crate) defines: Defines,
    /// What follows the colon of each transition whose arcs and guard do not tell how it was
    /// declared, by its first case; sorted.
    pub(crate) declarations: AsWritten<Vec<(TransitionId, String)>>,
    /// The `.nu` file, if [`Net::written`] needs it.
    pub(crate) text: AsWritten<Option<std::sync::Arc<str>>>,
    /// The transitions that have lost all input arcs, because their weights came to 0; sorted.
    pub(crate) lightened: Vec<TransitionId>,
    pub(crate) place_origins: Origins,
    pub(crate) transition_origins: Origins,
    pub(crate) folded: AsWritten<Option<std::sync::Arc<Folded>>>,
}

/// Places or transitions that were declared together, such as `wants[read]` and `wants[write]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Family<Id> {
    /// The bare name.
    pub name: String,
    /// Sorted. There are none if a type is empty, or if no instance passes its guard.
    pub members: Vec<Id>,
}

impl<Id> Family<Id> {
    /// The one of this name among a net's families, which are sorted by name.
    pub fn named<'a>(families: &'a [Self], name: &str) -> Option<&'a Self> {
        Some(&families[families.binary_search_by(|family| family.name.as_str().cmp(name)).ok()?])
    }
}

impl Net {
    /// All sorts, in the order of their ids.
    pub fn sorts(&self) -> &[Sort] {
        &self.sorts
    }

    /// The sort behind an id.
    pub fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }

    /// Whether names are related to each other: by tuples, order, read variables, patterns or
    /// quantifiers. If not, a name is described by how many tokens it has in each place.
    pub fn is_relational(&self) -> bool {
        self.sorts.iter().any(|sort| sort.ordered)
            || self.places.iter().any(|place| place.sorts.len() > 1)
            || self.start.crowds.iter().any(|crowd| !crowd.tuples.is_empty())
            || self.transitions.iter().any(Transition::is_relational)
    }

    /// All places, in the order of their ids.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// All transitions, in the order of their ids.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The place behind an id.
    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.index()]
    }

    /// The transition behind an id.
    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.index()]
    }

    /// Where the file declares the place; for a member of a family, the name of the family. A
    /// derived net has no spans.
    pub fn place_span(&self, id: PlaceId) -> Option<Span> {
        self.place_origins.get(id.index())
    }

    /// The same for a transition.
    pub fn transition_span(&self, id: TransitionId) -> Option<Span> {
        self.transition_origins.get(id.index())
    }

    /// The ids of all places.
    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + Clone + use<> {
        (0..self.places.len()).map(PlaceId::new)
    }

    /// The ids of all transitions.
    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        (0..self.transitions.len()).map(TransitionId::new)
    }

    /// The ids of the places of one kind.
    pub fn places_of(&self, kind: PlaceKind) -> impl Iterator<Item = PlaceId> + '_ {
        self.place_ids().filter(move |&id| self.place(id).kind == kind)
    }

    /// The families of places.
    pub fn place_families(&self) -> &[Family<PlaceId>] {
        &self.place_families
    }

    /// The families of transitions.
    pub fn transition_families(&self) -> &[Family<TransitionId>] {
        &self.transition_families
    }

    /// Whether the transition was declared with an input arc, whatever its weight has come to.
    pub fn has_input_arc(&self, id: TransitionId) -> bool {
        self.transition(id).takes_tokens(&self.vars) || self.lightened.binary_search(&id).is_ok()
    }

    /// The `define` of this name.
    pub fn define(&self, name: &str) -> Option<&Define> {
        self.defines.get(name)
    }

    /// The names of the `define`s.
    pub fn define_names(&self) -> impl Iterator<Item = &str> {
        self.defines.keys().map(String::as_str)
    }

    /// The constants and types.
    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// The initial markings.
    pub fn start(&self) -> &Start {
        &self.start
    }

    /// Whether some parameter is not fixed, so that there are several initial markings.
    pub fn is_open(&self) -> bool {
        !self.start.open.is_empty()
    }

    /// The marking at instant 0. Its clients have the ids `0..client_names().len()`.
    ///
    /// # Panics
    ///
    /// If the net [is open](Net::is_open): one marking taken for all would be a wrong verdict.
    pub fn initial(&self) -> &Marking {
        assert!(!self.is_open(), "a net with open parameters has several initial markings");
        &self.start.common
    }

    /// The names of the clients of [`Net::initial`], all different, in the order of their ids.
    pub fn client_names(&self) -> &[String] {
        assert!(!self.is_open(), "a net with open parameters has several initial markings");
        &self.start.names
    }
}

impl Net {
    /// The sort of a name; `None` unless it is live.
    pub fn sort_of(&self, marking: &Marking, name: ClientId) -> Option<SortId> {
        marking.column_of(name).map(|(place, position)| self.place(place).sorts[position])
    }
}

impl Net {
    /// The `var`s, in the order of their places.
    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    /// The `var` that has this place for one of its values.
    pub fn var_of(&self, place: PlaceId) -> Option<&Var> {
        Var::position(&self.vars, place).map(|at| &self.vars[at])
    }

    /// That value, such as `done`.
    pub fn value_text(&self, place: PlaceId) -> Option<&str> {
        let (var, id) = (self.var_of(place)?, &self.place(place).id);
        Some(&id[var.name.len() + 1..id.len() - 1])
    }
}
