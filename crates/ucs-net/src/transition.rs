//! A transition: its variables, arcs, updates and guard.

use crate::{Guard, Inhibitor, Linear, PlaceId, Position, VariableId, sum_by_key};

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

/// A change whose size depends on the marking or on a parameter.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Update {
    /// An input arc from a server place.
    Take {
        /// The place at the other end.
        place: PlaceId,
        /// Its terms are open parameters, and no allowed values make it negative.
        amount: Linear,
    },
    /// An output arc to a server place.
    Put {
        /// The place at the other end.
        place: PlaceId,
        /// Its terms are open parameters, and no allowed values make it negative.
        amount: Linear,
    },
    /// Takes every token that the inputs have left in a place, and puts one in each target.
    Transfer {
        /// No place is the source of two transfers of one transition.
        from: PlaceId,
        /// Sorted, each once. None is a queue, nor a client place unless the source is one.
        to: Vec<PlaceId>,
    },
}

/// A transition. Each list of arcs is sorted and names a pair of place and variable at most once;
/// its weights on one place sum to at most [`crate::MAX_COUNT`].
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
    /// What it does beside its arcs of fixed weight; sorted.
    pub updates: Vec<Update>,
    /// What must be true before. Inhibitor arcs are among its conjuncts.
    pub guard: Guard,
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

    /// The arcs of both directions.
    pub fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// The conjuncts of the guard that are inhibitor arcs. The guard may say more.
    pub fn inhibitors(&self) -> impl Iterator<Item = Inhibitor> + '_ {
        self.guard.conjuncts().iter().filter_map(Guard::as_inhibitor)
    }

    /// The source and the targets of each transfer, by source.
    pub fn transfers(&self) -> impl Iterator<Item = (PlaceId, &[PlaceId])> {
        self.updates.iter().filter_map(|update| match update {
            Update::Transfer { from, to } => Some((*from, &to[..])),
            Update::Take { .. } | Update::Put { .. } => None,
        })
    }

    pub(crate) fn takes_by_parameter(&self) -> bool {
        self.updates.iter().any(|update| match update {
            Update::Take { .. } => true,
            Update::Put { .. } | Update::Transfer { .. } => false,
        })
    }

    /// Whether it has a transfer.
    pub fn has_transfer(&self) -> bool {
        self.transfers().next().is_some()
    }

    /// Where the tokens of a place are transferred to, if it is a source.
    pub fn targets_of(&self, source: PlaceId) -> Option<&[PlaceId]> {
        self.transfers().find(|transfer| transfer.0 == source).map(|transfer| transfer.1)
    }

    /// The tokens that the arcs of fixed weight take from each place, whoever owns them.
    pub fn needs(&self) -> impl Iterator<Item = (PlaceId, u64)> + '_ {
        totals(&self.inputs)
    }

    /// What the arcs of fixed weight add to each place; zeros are left out. With `updates`, only
    /// [`crate::Net::changes`] is the whole truth.
    pub fn arc_effect(&self) -> Vec<(PlaceId, i64)> {
        let taken = totals(&self.inputs).map(|(place, n)| (place, -(n as i64)));
        let put = totals(&self.outputs).map(|(place, n)| (place, n as i64));
        sum_by_key(taken.chain(put).collect())
    }
}

fn totals(arcs: &[Arc]) -> impl Iterator<Item = (PlaceId, u64)> + '_ {
    arcs.chunk_by(|a, b| a.place == b.place)
        .map(|same| (same[0].place, same.iter().map(|arc| arc.weight).sum()))
}
