//! The provers by arithmetic, and the certificates of all provers, on nets written for them.

mod arithmetic;
mod certificates;
mod limits;
mod related;
mod support;
