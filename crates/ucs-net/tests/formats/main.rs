//! The file formats of nets, as a user of the library meets them.

mod coloured;
mod encodings;
mod foreign;
mod fuzz;
mod language;
mod limits;
mod nu;
mod pnml;
mod relations;
mod round_trip;
mod support;
