//! The provers by arithmetic, and the certificates of all provers, on nets written for them.

mod arithmetic;
mod certificates;
mod limits;
mod random_relations;
mod related;
mod relations;
mod support;
