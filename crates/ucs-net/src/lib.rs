//! ν-nets: Petri nets whose tokens carry names. This crate holds the net, its firing rule, traces
//! and their replay, and the file formats. It knows nothing of formulas or solvers.

mod firing;
mod growth;
mod marking;
mod modes;
mod net;
mod replay;
mod trace;

pub use firing::{Firing, Semantics, Step, StepError};
pub use growth::Surplus;
pub use marking::{ClientId, Holding, LocalState, Marking};
pub use net::{
    Arc, Inhibitor, MAX_COUNT, Net, Place, PlaceId, PlaceKind, Position, Transition, TransitionId,
    Variable, VariableId, sum_by_key,
};
pub use replay::{Replay, ReplayError};
pub use trace::{Loop, Trace, TraceBuilder};
