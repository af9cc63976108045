//! Explicit search on markings with names, with symmetry reduction (Ip and Dill; Clarke, Enders,
//! Filkorn and Jha). It takes on what the counter system cannot describe: names that are related to
//! each other, and clients with too many local states.
//!
//! Neither a net nor a goal can tell two states apart that differ by a renaming which keeps sorts,
//! order and the names that the goal mentions. So one state is stored for all of them. The states
//! are still exponentially many in the live names, so small sizes come first, and there is a proof
//! only if the states run out with none cut off.
//!
//! | Files | Job |
//! |---|---|
//! | `state`, `canonical` | a state as facts about names, and the numbering of those |
//! | `steps`, `atoms`, `obligations`, `product` | the successors of a state |
//! | `graph` | the states met so far, and traces along their edges |
//! | `threads`, `lasso`, `growth` | fair cycles, and lassos |
//! | `search`, `walks` | the two engines |
//! | `markings` | the states alone, for the search that decides `EF` |
//! | `fallback` | the searches on counts, with names where those cannot tell |
//! | `shorter` | a run with lower parameters, or fewer steps, than one that is known |

mod atoms;
mod canonical;
mod fallback;
mod graph;
mod growth;
mod lasso;
pub mod markings;
mod obligations;
mod product;
mod search;
mod shorter;
mod state;
mod steps;
mod threads;
mod walks;

use system::Feature::{
    Clients, JointSteps, OpenParameters, PatternTransfers, Queues, Relations, Temporal, Transfers,
    UncountedClients,
};
use system::{Fragment, System};
use task::Problem;

pub use fallback::{by_counts_first, by_sizes};
pub use search::by_search;
pub use shorter::{lower_run, shorter_run};
pub use walks::by_walks;

const FRAGMENT: Fragment = Fragment(&[
    Clients,
    UncountedClients,
    Queues,
    Transfers,
    Relations,
    PatternTransfers,
    OpenParameters,
    JointSteps,
    Temporal,
]);

/// What is left to the search on counts, which is far quicker.
const COUNTED: Fragment =
    Fragment(&[Clients, Queues, Transfers, OpenParameters, JointSteps, Temporal]);

fn takes_on(problem: Problem, system: &System) -> bool {
    FRAGMENT.covers(problem, system) && !COUNTED.covers(problem, system)
}

/// Whether clients are counted, but the counts do not tell how many tokens each has.
fn is_capped(problem: Problem, system: &System) -> bool {
    FRAGMENT.covers(problem, system) && system.locals().is_some_and(|locals| !locals.is_exact())
}
