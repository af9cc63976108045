//! What a script is asked to be, and why there may be none.

/// Which translation is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Linear in λ, incremental, and Boolean wherever counts are small.
    #[default]
    Linear,
    /// The paper's: integers, written out per loop start, one fresh solver per bound.
    Direct,
}

/// Which traces the queries must cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Those of the λ asked for, whatever there is at smaller ones.
    Exact,
    /// Only the shortest: each λ is asked in turn, so what no shortest trace needs is left out.
    Shortest,
}

/// The two dimensions of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// λ: the last instant.
    pub steps: usize,
    /// κ: the most clients at once, and the largest value of an open parameter.
    pub clients: usize,
}

/// How a script is written.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The translation.
    pub encoding: Encoding,
    /// The traces to cover.
    pub purpose: Purpose,
    /// No query will ask for more.
    pub largest: Size,
}

/// Why there is no query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The caller stopped the work.
    Stopped,
    /// It would be too large; says why.
    TooLarge(String),
}
