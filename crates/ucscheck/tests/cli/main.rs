//! The program as its users meet it. One binary, because linking costs more than the tests do.

mod assumptions;
mod branching;
mod charts;
mod check;
mod coloured;
mod conventions;
mod copied;
mod docs;
mod draw;
mod edit;
mod files;
mod first_run;
mod fmt;
mod fuzz;
mod hints;
mod hostile;
mod json;
mod library;
mod long;
mod lsp;
#[cfg(target_os = "linux")]
mod memory;
mod mistakes;
mod proofs;
mod protocols;
mod relations;
mod released;
mod released_library;
mod released_protocols_library;
mod replay;
mod report;
mod schema;
mod simulate;
mod support;
mod terminal;
mod watch;
