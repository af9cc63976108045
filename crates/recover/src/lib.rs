//! Decides `G (a -> EF b)`: whether the *aim* `b` can still be reached from every reachable marking
//! with the *premise* `a`. A marking from which it cannot is *stuck*.
//!
//! The question is about branching time, and so no engine of the race sees it. The methods here
//! reduce it to questions about single runs, which they put to those [`Engines`].
//!
//! | Files | Job |
//! |---|---|
//! | `schedule` | the methods take turns, with ever more work |
//! | `question` | what they are asked, and what they can find |
//! | `reduction` | a smaller net with the same answer |
//! | `search`, `graph` | backward reachability on the explicit states of small instances |
//! | `strategy/` | short runs that meet the aim or lower a ranking, for every size |
//! | `fairness` | the aim comes on every strongly fair run |
//! | `stuck` | the proof that one marking is stuck |

mod fairness;
mod graph;
mod question;
mod reduction;
mod schedule;
mod search;
mod strategy;
mod stuck;

pub use question::{Engines, Inquiry, Query, Stuck};
pub use schedule::{Decision, Method, Report, decide};
pub use stuck::escape;
