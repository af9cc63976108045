//! The result lines of the Model Checking Contest.

use portfolio::{Evidence, Method, Outcome, Verdict};
use ucs_net::Net;

use crate::failure::Result;
use crate::output::console::Console;
use crate::output::page::DOUBTFUL;
use crate::output::text::escape_uniquely;
use crate::view::wording;

/// Prints the line of a decided property. For another one, standard error says why there is none.
pub fn print(console: &Console, net: &Net, outcome: &Outcome) -> Result<()> {
    let (Evidence::Run(_, method) | Evidence::Proof(_, method)) = outcome.evidence else {
        let label = format!("{}: {}:", outcome.name, wording::verdict(outcome.verdict));
        let basis = wording::basis(net, outcome);
        console.tell(console.aside().remark(0, DOUBTFUL, &label, &basis));
        return Ok(());
    };
    let techniques = match method {
        Method::Bounded | Method::Induction => "SAT_SMT",
        Method::Walk => "EXPLICIT RANDOM_WALK",
        Method::Structure => "TOPOLOGICAL",
        Method::Abstraction => "EXPLICIT ABSTRACTIONS",
        Method::StateEquation => "TOPOLOGICAL SAT_SMT",
        _ => "EXPLICIT",
    };
    // The line is split at white space, so the name must have none.
    let mut name = String::new();
    for character in escape_uniquely(&outcome.name).chars() {
        match character.is_whitespace() {
            true => name.extend(character.escape_unicode()),
            false => name.push(character),
        }
    }
    let value = if outcome.verdict == Verdict::Holds { "TRUE" } else { "FALSE" };
    console.emit(&format!("FORMULA {name} {value} TECHNIQUES {techniques}\n"))
}
