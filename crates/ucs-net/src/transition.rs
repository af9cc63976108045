//! A transition: its variables, arcs, updates and guard.

use crate::{
    AsWritten, ClientId, Guard, Inhibitor, Linear, PlaceId, Position, Role, SortId, Tuple, Var,
    VariableId, sum_by_key,
};

/// A variable on the arcs of a transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Unique within the transition.
    pub name: String,
    /// Where its name comes from.
    pub binding: Binding,
    /// The sort of its name.
    pub sort: SortId,
    /// The byte at which its file first mentions it in the transition.
    pub written: AsWritten<u32>,
}

impl Variable {
    /// Whether it stands for a new name.
    pub fn is_fresh(&self) -> bool {
        self.binding == Binding::Fresh
    }
}

/// How a variable gets its name. A transition lists its variables in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    /// It stands on an input arc.
    Input,
    /// It stands on none, but in a conjunct of the guard that asks for a token.
    Read,
    /// It is a name that was never used before. They ascend in the order of the variables.
    Fresh,
}

/// Tokens that a transition takes from a place, or puts there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    /// The place at the other end.
    pub place: PlaceId,
    /// The names of the tokens: a variable for each of the place's sorts.
    pub names: Tuple<VariableId>,
    /// How many; at least 1.
    pub weight: u64,
}

impl Arc {
    /// Whose tokens, unless the place is a server place.
    ///
    /// # Panics
    ///
    /// If the tokens have several names: taking one for all would be a wrong verdict.
    pub fn variable(&self) -> Option<VariableId> {
        assert!(self.names.len() <= 1, "an arc with several names has no one variable");
        self.names.first().copied()
    }
}

/// One transfer by pattern.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    /// One for each position of the source. `None` is any name, a variable of the transition must
    /// be that name, and a later variable is bound by each token in turn.
    pub pattern: Tuple<Option<VariableId>>,
    /// The names of those later variables, in the order of their numbers.
    pub binders: Vec<String>,
    /// What is put for each token that matches; sorted, each once. None is a queue.
    pub to: Vec<(PlaceId, Tuple<VariableId>)>,
}

impl Match {
    /// The names that a mode demands of a token; `None` for a binder or any name.
    pub fn given(&self, mode: &[ClientId]) -> Tuple<Option<ClientId>> {
        self.pattern.map(|variable| mode.get(variable?.index()).copied())
    }

    /// If the token matches under this mode: the mode, and after it the names of the binders.
    pub fn bind(&self, mode: &[ClientId], token: Tuple<ClientId>) -> Option<Vec<ClientId>> {
        let positions = || self.pattern.iter().zip(&*token);
        let binders = (mode.len()..mode.len() + self.binders.len()).map(|variable| {
            let first = positions().find(|at| *at.0 == Some(VariableId::new(variable)));
            *first.expect("a binder stands in its pattern").1
        });
        let names: Vec<ClientId> = mode.iter().copied().chain(binders).collect();
        let agrees =
            positions().all(|(variable, name)| variable.is_none_or(|v| names[v.index()] == *name));
        agrees.then_some(names)
    }
}

/// What a firing does to something that firings of one step cannot all use: a `var`, or the order
/// of a sort. One that writes it shares a step with no other that reads or writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Access {
    /// It mentions the `var` whose first member is this place.
    Reads(PlaceId),
    /// It assigns that `var`.
    Assigns(PlaceId),
    /// It creates names of this ordered sort.
    Creates(SortId),
}

impl Access {
    /// Whether two firings that do these cannot share a step.
    pub fn conflicts_with(self, other: Access) -> bool {
        match (self, other) {
            (Access::Assigns(a), Access::Assigns(b) | Access::Reads(b))
            | (Access::Reads(a), Access::Assigns(b)) => a == b,
            (Access::Creates(a), Access::Creates(b)) => a == b,
            (Access::Reads(_) | Access::Assigns(_) | Access::Creates(_), _) => false,
        }
    }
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
        /// Sorted, each once. None is a queue, and a client place has the sorts of the source.
        to: Vec<PlaceId>,
    },
    /// Takes those of the tokens left in a place that match a pattern. Each goes by the first that
    /// it matches.
    Matching {
        /// A client place, and the source of no other update of the transition.
        from: PlaceId,
        /// In the order in which they were written.
        matches: Vec<Match>,
    },
}

/// A transition. Each list of arcs is sorted and names a place with the same variables at most once;
/// its weights on one place sum to at most [`crate::MAX_COUNT`].
#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    /// What JSON uses. It is unique, but for the cases of a transition that uses a `var`: these
    /// follow each other, one for each choice of values, and no marking enables two.
    pub id: String,
    /// The name label, where it differs from the id. It need not be unique.
    pub label: Option<String>,
    /// Sorted by their binding.
    pub variables: Vec<Variable>,
    /// What it takes.
    pub inputs: Vec<Arc>,
    /// What it puts.
    pub outputs: Vec<Arc>,
    /// What it does beside its arcs of fixed weight; sorted.
    pub updates: Vec<Update>,
    /// What must be true before. Inhibitor arcs are among its conjuncts.
    pub guard: Guard,
    /// What keeps it out of a step with others; sorted.
    pub accesses: Vec<Access>,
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
        self.variables.partition_point(|variable| variable.binding == Binding::Input)
    }

    /// The number of input and read variables, whose names a mode chooses.
    pub fn chosen_variables(&self) -> usize {
        self.variables.partition_point(|variable| variable.binding != Binding::Fresh)
    }

    /// The number of clients that a firing creates.
    pub fn fresh_variables(&self) -> usize {
        self.variables.len() - self.chosen_variables()
    }

    /// The arcs of both directions.
    pub fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.inputs.iter().chain(&self.outputs)
    }

    /// The conjuncts of the guard that are inhibitor arcs. The guard may say more.
    pub fn inhibitors(&self) -> impl Iterator<Item = Inhibitor> + '_ {
        self.guard.conjuncts().iter().filter_map(Guard::as_inhibitor)
    }

    /// The source and the targets of each transfer without a pattern, by source.
    pub fn transfers(&self) -> impl Iterator<Item = (PlaceId, &[PlaceId])> {
        self.updates.iter().filter_map(|update| match update {
            Update::Transfer { from, to } => Some((*from, &to[..])),
            Update::Take { .. } | Update::Put { .. } | Update::Matching { .. } => None,
        })
    }

    /// Its variables in the order in which they were first written.
    pub fn written_order(&self) -> Vec<VariableId> {
        let mut order: Vec<VariableId> = (0..self.variables.len()).map(VariableId::new).collect();
        order.sort_by_key(|variable| self.variables[variable.index()].written.0);
        order
    }

    /// Whether it has an input beside the old values of the `var`s that it assigns.
    pub(crate) fn takes_tokens(&self, vars: &[Var]) -> bool {
        self.inputs.last().is_some_and(|arc| Var::position(vars, arc.place).is_none())
            || self.takes_by_parameter()
    }

    pub(crate) fn takes_by_parameter(&self) -> bool {
        self.updates.iter().any(|update| match update {
            Update::Take { .. } => true,
            Update::Put { .. } | Update::Transfer { .. } | Update::Matching { .. } => false,
        })
    }

    /// The source and the patterns of each transfer by pattern, by source.
    pub fn matchings(&self) -> impl Iterator<Item = (PlaceId, &[Match])> {
        self.updates.iter().filter_map(|update| match update {
            Update::Matching { from, matches } => Some((*from, &matches[..])),
            Update::Take { .. } | Update::Put { .. } | Update::Transfer { .. } => None,
        })
    }

    /// The sources and targets of its transfers by pattern; a place may come more than once.
    pub fn matched_places(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.matchings().flat_map(|(from, matches)| {
            matches.iter().flat_map(|one| &one.to).map(|target| target.0).chain([from])
        })
    }

    /// Whether it has a transfer, with a pattern or without.
    pub fn has_transfer(&self) -> bool {
        self.transfers().next().is_some() || self.matchings().next().is_some()
    }

    /// Whether their accesses keep the two out of one step.
    pub fn conflicts_with(&self, other: &Transition) -> bool {
        self.accesses.iter().any(|mine| other.accesses.iter().any(|&its| mine.conflicts_with(its)))
    }

    pub(crate) fn is_relational(&self) -> bool {
        self.chosen_variables() > self.input_variables()
            || self.matchings().next().is_some()
            || self.guard.has_query()
    }

    /// Whether more than the local states of its clients decides which modes are enabled.
    pub fn relates_names(&self) -> bool {
        self.inputs.iter().any(|arc| arc.names.len() > 1) || self.is_relational()
    }

    /// The variables whose names stand in a role: without a variable, those of the inputs.
    pub fn cast(&self, role: Role) -> std::ops::Range<usize> {
        match role {
            Role::Whole | Role::AnyVariable => 0..self.input_variables(),
            Role::Variable(one) => {
                let end = self.chosen_variables();
                one.index().min(end)..(one.index() + 1).min(end)
            }
        }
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
