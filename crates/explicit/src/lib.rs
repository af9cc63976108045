//! The counter abstraction at work: a count per local state in place of names, and names only for the
//! clients that the goal or a queue picks out. It needs no solver, and knows nothing of terminals.
//!
//! | Folder | Job |
//! |---|---|
//! | `states` | what a state keeps, which actions it enables, and what may be true in it |
//! | `product` | states paired with the goal's automaton, and the fair cycles among them |
//! | `search` | the engines: in which order they explore, and what they conclude |
//! | `runs` | from paths to traces with names, and from those to shorter ones |

mod constants;
mod product;
mod runs;
mod search;
mod states;

pub use constants::by_invariants;
pub use runs::shorten::{READABLE, minimal, shorten};
pub use search::abstraction::by_abstraction;
pub use search::dead::dead_transitions;
pub use search::exact::{by_search, shortest_run};
pub use search::plans::by_plans;
pub use search::sizes::by_sizes;
pub use search::walks::by_walks;

/// What a search on other states has in common with those of this crate.
pub mod parts {
    pub use crate::runs::judge::{Judge, LONGEST_RUN};
    pub use crate::runs::shorten::values_in;
    pub use crate::search::instances::{instance, redraw};
    pub use crate::search::setup::{has_arrivals, most_clients, most_steps};
    pub use crate::search::sizes::{
        Conclusion, Outcome, Size, has_counted_sizes, has_sizes, on_counts, size_by_size,
    };
    pub use crate::states::store::{StateId, Store};
}
