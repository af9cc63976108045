//! How a proof is put to the user.

use system::short_enough;
use task::{Argument, Grounds, Reasoning};

/// One that shows its invariants, a line each, if they are short.
pub(crate) fn argument(
    reasoning: Reasoning,
    summary: String,
    lines: Vec<String>,
    grounds: Grounds,
) -> Argument {
    let (invariants, grounds) = (short_enough(lines), Some(grounds));
    Argument { invariants, grounds, ..Argument::new(reasoning, summary) }
}
