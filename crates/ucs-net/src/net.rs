//! The static part of a ν-net: places, transitions and arcs.

use crate::Marking;

/// The most tokens that one place may hold, and the largest number that an input may contain.
pub const MAX_COUNT: u64 = 1_000_000_000_000_000_000;

/// Declares a copyable index type.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            /// The id of the item at `index`.
            $visibility const fn new(index: usize) -> Self {
                assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            /// The item's position in its list.
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(
    /// A place of a net.
    pub PlaceId
);
index_type!(
    /// A transition of a net.
    pub TransitionId
);
index_type!(
    /// A variable of one transition.
    pub VariableId
);

/// Which tokens a place holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    /// Anonymous tokens.
    Server,
    /// Named tokens.
    Client,
}

/// Where an editor drew a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// Grows to the right.
    pub x: f64,
    /// Grows downwards.
    pub y: f64,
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
    /// The most tokens it may hold after a step. The initial marking respects it.
    pub capacity: Option<u64>,
    /// Where it was drawn.
    pub position: Option<Position>,
}

impl Place {
    /// What people are shown: the label, or else the id.
    pub fn name(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.id)
    }
}

/// A variable on the arcs of a transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Unique within the transition.
    pub name: String,
    /// A fresh variable stands on output arcs only; any other stands on at least one input arc.
    pub fresh: bool,
}

/// Tokens that a transition takes from a place, or puts there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    /// The place at the other end.
    pub place: PlaceId,
    /// Whose tokens; `None` exactly when the place is a server place.
    pub variable: Option<VariableId>,
    /// How many; at least 1.
    pub weight: u64,
}

/// Lets a transition fire only while `place` holds fewer than `threshold` tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Inhibitor {
    /// The place that is watched.
    pub place: PlaceId,
    /// The arc's weight.
    pub threshold: u64,
}

/// A transition. Each list of arcs is sorted and names a pair of place and variable at most once;
/// its weights on one place sum to at most [`MAX_COUNT`].
#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    /// Unique among the transitions; what JSON uses.
    pub id: String,
    /// The name label, where it differs from the id. It need not be unique.
    pub label: Option<String>,
    /// The input variables first, then the fresh ones.
    pub variables: Vec<Variable>,
    /// What it takes.
    pub inputs: Vec<Arc>,
    /// What it puts.
    pub outputs: Vec<Arc>,
    /// What holds it back.
    pub inhibitors: Vec<Inhibitor>,
    /// Where it was drawn.
    pub position: Option<Position>,
}

impl Transition {
    /// What people are shown: the label, or else the id.
    pub fn name(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.id)
    }

    /// The number of input variables; they come first in `variables`.
    pub fn input_variables(&self) -> usize {
        self.variables.partition_point(|variable| !variable.fresh)
    }

    /// The number of clients that a firing creates.
    pub fn fresh_variables(&self) -> usize {
        self.variables.len() - self.input_variables()
    }

    /// The tokens taken from each input place, whoever owns them.
    pub fn needs(&self) -> impl Iterator<Item = (PlaceId, u64)> + '_ {
        totals(&self.inputs)
    }

    /// By how much a firing changes the number of tokens in each place; zeros are left out.
    pub fn effect(&self) -> Vec<(PlaceId, i64)> {
        let taken = totals(&self.inputs).map(|(place, n)| (place, -(n as i64)));
        let put = totals(&self.outputs).map(|(place, n)| (place, n as i64));
        sum_by_key(taken.chain(put).collect())
    }
}

fn totals(arcs: &[Arc]) -> impl Iterator<Item = (PlaceId, u64)> + '_ {
    arcs.chunk_by(|a, b| a.place == b.place)
        .map(|same| (same[0].place, same.iter().map(|arc| arc.weight).sum()))
}

/// Turns pairs into a sparse vector: sorted, one entry per key, no zeros.
pub fn sum_by_key<K, V>(mut entries: Vec<(K, V)>) -> Vec<(K, V)>
where
    K: Ord + Copy,
    V: Copy + Default + PartialEq + std::ops::AddAssign,
{
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += later.1;
        }
        same
    });
    entries.retain(|entry| entry.1 != V::default());
    entries
}

/// A ν-net with its initial marking. Only the readers make one, so it is always well formed.
#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) initial: Marking,
    pub(crate) client_names: Vec<String>,
}

impl Net {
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

    /// The marking at instant 0. Its clients have the ids `0..client_names().len()`.
    pub fn initial(&self) -> &Marking {
        &self.initial
    }

    /// The names of the initial clients, all different, in the order of their ids.
    pub fn client_names(&self) -> &[String] {
        &self.client_names
    }
}
