//! `ucscheck solvers`.

use present::page::{BOLD, DOUBTFUL, GOOD, PLAIN};
use ucscheck::{Installation, Solver};

use crate::failure::Result;
use crate::output::console::Console;

pub fn run(console: &Console) -> Result<()> {
    let mut page = console.page();
    page.put(BOLD, "solver").tab(9).put(BOLD, "status").tab(18).put(BOLD, "details").end_line();
    for solver in [Solver::Builtin, Solver::Z3, Solver::Cvc5, Solver::Yices] {
        let (style, status, details) = match solver.installation() {
            Installation::Found(details) => (GOOD, "found", details),
            Installation::Broken(details) => (DOUBTFUL, "broken", details),
            Installation::Missing(details) => (DOUBTFUL, "missing", details),
        };
        page.put(PLAIN, &solver.name()).tab(9).put(style, status).tab(18).wrap(18, PLAIN, &details);
    }
    console.show(page.as_str())
}
