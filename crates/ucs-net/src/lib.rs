//! ν-nets: Petri nets whose tokens carry names. This crate holds the net, its firing rule, traces
//! and their replay, and the file formats. It knows nothing of formulas or solvers.

mod defined;
mod definitions;
mod derived;
mod draft;
mod firing;
mod foreign;
mod group;
mod growth;
mod guard;
mod index;
mod initial;
pub mod input;
mod linear;
mod marking;
mod meaning;
mod modes;
mod net;
mod nu;
mod parameters;
mod pnml;
mod read;
mod replay;
mod spelling;
mod trace;
mod transition;
mod values;
mod wiring;

pub use definitions::{Definitions, Value};
pub use derived::Derived;
pub use firing::{Firing, Semantics, Step, StepError};
pub use group::{Group, Role};
pub use growth::Surplus;
pub use guard::{Condition, Guard, Holds, Inhibitor, MAX_GUARD_DEPTH};
pub use input::limits::{
    MAX_FILE_BYTES, MAX_INITIAL_CLIENTS, MAX_MEMBERS, MAX_VARIABLES, MAX_XML_DEPTH,
};
pub use input::{InputError, decode, nearest, printable, quoted, quoted_client};
pub use linear::{AtMost, Linear, MAX_FACTOR, Relation};
pub use marking::{ClientId, Holding, LocalState, Marking};
pub use net::{
    Family, MAX_COUNT, Net, Place, PlaceId, PlaceKind, Position, TransitionId, VariableId,
    sum_by_key,
};
pub use parameters::{Crowd, Start, ValuesError};
pub use read::{ReadOptions, Reading};
pub use replay::{Replay, ReplayError};
pub use spelling::comparison_text;
pub use trace::{Loop, Trace, TraceBuilder};
pub use transition::{Arc, Transition, Update, Variable};
pub use values::NoValues;
