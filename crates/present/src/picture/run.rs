//! A trace as the stepper needs it: a frame for each instant. web/types.js has the same types.

use std::collections::BTreeMap;

use serde::Serialize;
use ucs_net::{Marking, Replay, printable};

use super::sequence::Sequence;
use super::stage::Stage;
use super::tokens::Tokens;
use crate::view::focus::Focus;
use crate::view::{transfers, wording};

#[derive(Serialize)]
pub struct Run {
    frames: Vec<Frame>,
    #[serde(rename = "loop")]
    wrap: Option<Wrap>,
    sequence: Sequence,
    /// "N = 3"; empty without parameters.
    parameters: String,
}

#[derive(Serialize)]
struct Frame {
    caption: String,
    /// Of the nodes that the step before has changed; in the first frame, of those with tokens.
    tokens: BTreeMap<String, Tokens>,
    /// The transitions of the step that leaves the instant.
    fires: Vec<String>,
}

/// What follows the last frame of a lasso.
#[derive(Serialize)]
struct Wrap {
    to: usize,
    /// The nodes that change on that way, which are not those that changed on the first way there.
    changed: Vec<String>,
}

impl Run {
    pub fn new(stage: &Stage, replay: &Replay, focus: &Focus) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let key = |node: usize| stage.sketch.nodes[node].key.clone();
        // The marking after the closing step gets a frame if it is not the very same again.
        let instants = trace.steps.len() + usize::from(!replay.closes_exactly());
        let mut cursor = trace.cursor();
        let frame = |instant: usize| {
            let marking = cursor.seek(instant);
            let touched = stage.touched(trace, instant).into_iter();
            let tokens =
                touched.map(|node| (key(node), stage.tokens_of(node, marking, &trace.names)));
            let step = trace.steps.get(instant).into_iter().flatten();
            Frame {
                caption: printable(&caption(replay, instant, marking)).into_owned(),
                tokens: tokens.collect(),
                fires: step.map(|one| stage.transition_key(one.transition).to_owned()).collect(),
            }
        };
        let wrap = trace.lasso.as_ref().map(|lasso| {
            // From a frame after the closing step, the way back only renames.
            let last = replay.closes_exactly().then(|| stage.touched(trace, instants));
            Wrap { to: lasso.to, changed: last.into_iter().flatten().map(key).collect() }
        });
        Self {
            frames: (0..instants).map(frame).collect(),
            wrap,
            sequence: Sequence::new(replay, focus),
            parameters: printable(&wording::values(net, &trace.start, net.parameters()))
                .into_owned(),
        }
    }
}

fn caption(replay: &Replay, instant: usize, marking: &Marking) -> String {
    let (net, trace) = (replay.net(), replay.trace());
    match (trace.steps.get(instant), &trace.lasso) {
        (Some(step), _) if step.is_empty() => format!("Instant {instant}: nothing can fire"),
        (Some(step), _) => {
            let moved = transfers::describe(net, trace, &transfers::of(net, marking, step));
            let and = if moved.is_empty() { "" } else { ", and " };
            format!("Instant {instant}: {} fires{and}{moved}", wording::step(net, trace, step))
        }
        (None, Some(lasso)) => {
            format!("The loop is closed, and goes on as from instant {}", lasso.to)
        }
        (None, None) => format!("Instant {instant}: the end of the trace"),
    }
}
