//! The firing rule and the replay, sentence by sentence and on random nets.

mod firing;
mod lassos;
mod modes;
mod random;
mod related_at_random;
mod relations;
mod support;
