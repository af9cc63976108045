//! Runs with names: from a path of the counter abstraction to a witness, and from that to a shorter one.

pub(crate) mod growth;
pub(crate) mod judge;
pub(crate) mod lasso;
pub(crate) mod naming;
pub(crate) mod shorten;
mod variant;
