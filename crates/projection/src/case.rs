//! One case of a proof, and what comes of trying to refute it.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use task::projection::{Cell, Frame, Name};
use ucs_net::{PlaceId, TransitionId};

/// The runs on which the followed names relate in one way.
#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) frame: Frame,
    /// The name of each slot.
    pub(crate) slots: Vec<Name>,
    /// Cells, each with whether it has a token from some instant on, or has none.
    pub(crate) finally: Vec<(Cell, bool)>,
    /// Cells that lose no token from some instant on.
    pub(crate) undisturbed: Vec<Cell>,
    /// Sets of cells that again and again are empty or lose a token.
    pub(crate) turnovers: Vec<Vec<Cell>>,
}

/// What a proof has needed, for its wording.
#[derive(Clone, Default)]
pub(crate) struct Reasons {
    pub(crate) states: usize,
    pub(crate) names: usize,
    /// Fair groups, by their places in the goal.
    pub(crate) fair: BTreeSet<usize>,
    /// Invariants which say when those groups are enabled.
    pub(crate) enablers: IndexSet<String, FxBuildHasher>,
    pub(crate) rankings: IndexSet<String, FxBuildHasher>,
    pub(crate) turnovers: BTreeSet<PlaceId>,
}

/// Why a case is left.
pub(crate) enum Obstacle {
    /// A finite path shows the goal.
    Path,
    /// A fair cycle does.
    Cycle {
        transitions: BTreeSet<TransitionId>,
        /// The fair groups that could change what the goal sees, and neither fire nor must.
        resting: BTreeSet<usize>,
    },
}

impl Case {
    pub(crate) fn new(frame: Frame, slots: Vec<Name>) -> Self {
        Self { frame, slots, finally: Vec::new(), undisturbed: Vec::new(), turnovers: Vec::new() }
    }
}
