//! Results for people: verdicts, charts, and the sentences that go with them.

pub mod assumptions;
mod atoms;
pub mod chart;
pub mod chart_text;
mod comparison;
pub mod families;
pub mod findings;
pub mod focus;
pub mod folding;
pub mod grounds;
pub mod marking;
mod paraphrase;
mod reasons;
mod sentence;
pub mod stats;
pub mod story;
pub mod transfers;
pub mod verdicts;
pub mod wording;
