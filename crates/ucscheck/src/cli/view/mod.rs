//! Results for people: verdicts, charts, and the sentences that go with them.

pub mod chart;
pub mod chart_text;
pub mod findings;
mod folding;
mod paraphrase;
mod reasons;
mod sentence;
pub mod story;
pub mod verdicts;
pub mod wording;
