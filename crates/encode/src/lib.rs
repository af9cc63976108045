//! Bounded runs of a net, and a goal on them, as interned terms and as SMT-LIB2 text. This crate
//! knows nothing of processes or files.

/// Which translation is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Linear in λ, incremental, and Boolean wherever counts are small.
    #[default]
    Linear,
    /// The paper's: integers, written out per loop start, one fresh solver per bound.
    Direct,
}
