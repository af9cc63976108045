//! Results for people: verdicts, charts, and the sentences that go with them.

pub mod assumptions;
mod atoms;
pub mod chart;
mod chart_text;
mod comparison;
mod facts;
pub mod families;
pub mod findings;
pub mod focus;
pub mod folding;
pub mod grounds;
pub mod layout;
pub mod marking;
pub mod names;
mod paraphrase;
mod queries;
mod reasons;
mod sentence;
pub mod stats;
mod step_list;
pub mod story;
mod stuck;
pub mod transfers;
pub mod variables;
pub mod verdicts;
pub mod wording;
