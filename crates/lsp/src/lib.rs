//! The language server for nets and property files, after version 3.17 of the Language Server
//! Protocol. docs/editors.md says what it offers.
//!
//! A file is read again whole after each change, since models are a few pages long. Errors come
//! from the same readers as on the command line. Navigation needs only a file's syntax, so it works
//! while the file has errors. Properties are checked on a second thread, by a [`Checker`] that the
//! caller supplies.

mod analysis;
mod checks;
mod completion;
mod diagnostics;
mod file;
mod glossary;
mod hover;
mod navigation;
mod os;
mod refusal;
mod rename;
mod requests;
mod server;
mod text;
mod transport;
mod uri;
mod verdicts;
mod views;
mod workspace;

pub use checks::{Checker, Finding, Input, Verdict};
pub use server::{Ending, serve};
