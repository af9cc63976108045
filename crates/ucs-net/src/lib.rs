//! ν-nets: Petri nets whose tokens carry names. This crate holds the net, its firing rule, traces
//! and their replay, and the file formats. It knows nothing of formulas or solvers.

mod draft;
mod firing;
mod growth;
mod index;
mod initial;
pub mod input;
mod marking;
mod modes;
mod net;
mod nu;
mod pnml;
mod read;
mod replay;
mod spelling;
mod trace;

pub use firing::{Firing, Semantics, Step, StepError};
pub use growth::Surplus;
pub use input::limits::{MAX_FILE_BYTES, MAX_INITIAL_CLIENTS, MAX_VARIABLES, MAX_XML_DEPTH};
pub use input::{InputError, decode, nearest, printable, quoted, quoted_client};
pub use marking::{ClientId, Holding, LocalState, Marking};
pub use net::{
    Arc, Inhibitor, MAX_COUNT, Net, Place, PlaceId, PlaceKind, Position, Transition, TransitionId,
    Variable, VariableId, sum_by_key,
};
pub use replay::{Replay, ReplayError};
pub use trace::{Loop, Trace, TraceBuilder};
