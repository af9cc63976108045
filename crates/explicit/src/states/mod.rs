//! States of the counter abstraction: what they remember, how they are stored, which actions they enable,
//! and what may be true in them.

pub(crate) mod action;
pub(crate) mod atoms;
pub(crate) mod counts;
pub(crate) mod deadlock;
pub(crate) mod joint;
pub(crate) mod kept;
pub(crate) mod packing;
pub(crate) mod range;
pub(crate) mod rules;
pub(crate) mod space;
pub(crate) mod store;
