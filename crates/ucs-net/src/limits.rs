//! The limits on input. Each lies well above real use, and keeps a refusal quick.

/// The largest file that is read, in bytes.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// The most XML elements that may be open at once.
pub const MAX_XML_DEPTH: usize = 10_000;

/// The most variables that one transition may have.
pub const MAX_VARIABLES: usize = 64;

/// The most clients that an initial marking may hold.
pub const MAX_INITIAL_CLIENTS: usize = 1_000_000;

/// The most members that one family may have.
pub const MAX_MEMBERS: usize = 1_000_000;

/// The most mistakes that are reported of one text: about what one wants to mend before trying
/// again. Each costs a scan of the text for its line.
pub const MAX_ERRORS: usize = 20;

/// The most choices of values of its `var`s that one transition may stand for.
pub const MAX_CASES: usize = 100_000;

/// The most quantified variables in scope at once. With `n` names, each multiplies the work by `n`.
pub const MAX_QUANTIFIED: usize = 16;

/// The most conditions that writing out its definitions and `var`s may add to a guard or a query.
pub const MAX_CONDITIONS: usize = 1_000_000;

/// The most places, and the most transitions, that a coloured net may unfold to.
pub const MAX_UNFOLDED_NODES: usize = 1_000_000;

/// The most arcs that it may unfold to.
pub const MAX_UNFOLDED_ARCS: usize = 10_000_000;

/// The deepest term or sort of a coloured net. A chain of sums, differences, `and` or `or` counts once.
pub const MAX_TERM_DEPTH: usize = 200;
