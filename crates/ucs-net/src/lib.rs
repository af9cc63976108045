//! ν-nets: Petri nets whose tokens carry names. This crate holds the net, its firing rule, traces
//! and their replay, and the file formats. It knows nothing of formulas or solvers.
//!
//! The files at the top are the model. The readers stand above it, in `input`, `draft`, `syntax`,
//! `coloured` and a folder for each format, with `read.rs` as their entry; the model imports none of them.

mod coloured;
mod definitions;
mod derived;
mod domain;
mod draft;
mod firing;
mod first_order;
mod folded;
mod foreign;
mod group;
mod growth;
mod guard;
mod holding;
mod ids;
pub mod input;
mod limits;
mod linear;
mod marking;
mod meaning;
mod meter;
mod modes;
mod names;
mod net;
mod nu;
mod parameters;
mod pile;
mod pnml;
mod query;
mod queues;
mod read;
mod relations;
mod renaming;
mod replay;
mod restart;
mod rewrite;
mod role;
mod situation;
mod skeleton;
mod sort;
mod span;
mod spelling;
mod start;
mod step;
mod support;
pub mod syntax;
mod trace;
mod transition;
mod tuple;
mod values;
mod var;
mod wording;

pub use definitions::{Define, Definitions};
pub use derived::Derived;
pub use domain::Value;
pub use folded::NodeKind;
pub use foreign::is_net_text;
pub use group::Group;
pub use growth::Surplus;
pub use guard::{Condition, Guard, Holds, Inhibitor, MAX_GUARD_DEPTH};
pub use holding::{Holding, LocalState};
pub use ids::{ClientId, MAX_COUNT, PlaceId, TransitionId, VariableId, sum_by_key};
pub use input::{Diagnostic, Fix, InputError, Severity, decode};
pub use limits::{
    MAX_CASES, MAX_CONDITIONS, MAX_ERRORS, MAX_FILE_BYTES, MAX_INITIAL_CLIENTS, MAX_MEMBERS,
    MAX_QUANTIFIED, MAX_TERM_DEPTH, MAX_UNFOLDED_ARCS, MAX_UNFOLDED_NODES, MAX_VARIABLES,
    MAX_XML_DEPTH,
};
pub use linear::{Affine, AtMost, Linear, MAX_FACTOR, Relation};
pub use marking::{Change, Marking};
pub use meter::{Meter, Stopped, Unlimited};
pub use names::{nearest, printable, quoted, quoted_client};
pub use net::{Family, Net, Place, PlaceKind};
pub use nu::{STATEMENTS as NET_STATEMENTS, format_net};
pub use nu::{Written, WrittenArc, WrittenName, WrittenTransition};
pub use parameters::ValuesError;
pub use pile::Pile;
pub use query::{Binder, Pattern, Query, Tally};
pub use read::{ReadOptions, Reading};
pub use replay::{Replay, ReplayError};
pub use rewrite::Rewriter;
pub use role::Role;
pub use situation::Situation;
pub use skeleton::{Image, Skeleton};
pub use sort::{Sort, SortId};
pub use span::Position;
pub use span::{AsWritten, Origins, Span};
pub use spelling::comparison_text;
pub use start::{Crowd, CrowdName, Start};
pub use step::{Firing, Semantics, Step, StepError};
pub use trace::{Changes, Cursor, Loop, Trace, TraceBuilder};
pub use transition::{Access, Arc, Binding, Match, Transition, Update, Variable};
pub use tuple::{MAX_ARITY, Tuple};
pub use values::NoValues;
pub use var::Var;
pub use wording::Wording;
