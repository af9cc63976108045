//! Getting bytes out safely: to the terminal, and to files.

pub mod console;
pub mod files;
