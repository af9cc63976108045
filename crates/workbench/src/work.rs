//! All that the user can change and undo.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::gestures::Texts;
use crate::picture::Positions;

/// The oldest steps are forgotten when the texts in the history pass this. For a model of a few
/// pages that is thousands of steps.
const MOST_BYTES: usize = 64 << 20;
/// About what a node's position takes in memory.
const BYTES_PER_POSITION: usize = 64;
/// Typing that pauses for less than this is undone as one step.
const PAUSE_IN_TYPING: Duration = Duration::from_secs(1);

/// Who has placed the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrangement {
    Automatic,
    /// The number is new after each move, and so tells whether the positions are the saved ones.
    /// They cannot tell it themselves, since drawing adds those of new nodes.
    ByHand(u64),
}

impl Arrangement {
    pub(crate) fn by_hand() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self::ByHand(COUNT.fetch_add(1, Relaxed))
    }

    /// That of a file's positions, if it has any.
    pub(crate) fn of(positions: &Option<Positions>) -> Self {
        if positions.is_some() { Self::by_hand() } else { Self::Automatic }
    }

    pub(crate) fn is_by_hand(self) -> bool {
        self != Self::Automatic
    }
}

#[derive(Clone)]
pub(crate) struct Work {
    pub(crate) texts: Texts,
    /// Where each node was last drawn. One that has gone is remembered, in case it comes back.
    pub(crate) positions: Positions,
    pub(crate) arrangement: Arrangement,
}

impl Work {
    pub(crate) fn is_same(&self, other: &Work) -> bool {
        self.texts == other.texts && self.arrangement == other.arrangement
    }

    fn bytes(&self) -> usize {
        let nodes = self.positions.places.len() + self.positions.transitions.len();
        self.texts.net.len() + self.texts.properties.len() + nodes * BYTES_PER_POSITION
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Which {
    Net,
    Properties,
}

#[derive(Default)]
pub(crate) struct History {
    past: VecDeque<Work>,
    future: Vec<Work>,
    /// Where and when the last change was typed, if it was.
    typing: Option<(Which, Instant)>,
}

impl History {
    /// Notes the work as it was before a change.
    pub(crate) fn note(&mut self, before: Work, typed_in: Option<Which>) {
        let goes_on = |(which, at): (Which, Instant)| {
            Some(which) == typed_in && at.elapsed() < PAUSE_IN_TYPING
        };
        if !self.typing.is_some_and(goes_on) {
            self.past.push_back(before);
        }
        self.typing = typed_in.map(|which| (which, Instant::now()));
        self.future.clear();
        let mut bytes: usize = self.past.iter().map(Work::bytes).sum();
        while bytes > MOST_BYTES {
            bytes -= self.past.pop_front().map_or(bytes, |oldest| oldest.bytes());
        }
    }

    /// What is typed next is a step of its own.
    pub(crate) fn end_typing(&mut self) {
        self.typing = None;
    }

    pub(crate) fn undo(&mut self, work: &mut Work) {
        self.end_typing();
        self.future.extend(self.past.pop_back().map(|earlier| std::mem::replace(work, earlier)));
    }

    pub(crate) fn redo(&mut self, work: &mut Work) {
        self.end_typing();
        self.past.extend(self.future.pop().map(|later| std::mem::replace(work, later)));
    }

    pub(crate) fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub(crate) fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }
}
