//! Whom a subformula has a value for at one instant, as numbered positions: one for the server,
//! κ for a client, and (κ + 1)² − 1 for a pair.
//!
//! A pair of whom one has left has a position of its own, which names no slot for that one. So
//! the pair's obligations never pass to the slot's next client.

use fotl::Level;

/// The slots of a position. A single client is the first; `None` is nobody, or one who has left.
pub(crate) type Subjects = [Option<usize>; 2];

#[derive(Clone, Copy)]
pub(crate) struct Windows {
    pub(crate) level: Level,
    pub(crate) slots: usize,
}

impl Windows {
    pub(crate) fn positions(self) -> std::ops::Range<usize> {
        0..match self.level {
            Level::Server => 1,
            Level::Client => self.slots,
            Level::Pair => (self.slots + 1).pow(2) - 1,
        }
    }

    pub(crate) fn subjects(self, position: usize) -> Subjects {
        match self.level {
            Level::Server => [None, None],
            Level::Client => [Some(position), None],
            Level::Pair => [position / (self.slots + 1), position % (self.slots + 1)]
                .map(|slot| (slot < self.slots).then_some(slot)),
        }
    }

    pub(crate) fn position(self, subjects: Subjects) -> usize {
        let [first, second] = subjects.map(|slot| slot.unwrap_or(self.slots));
        match self.level {
            Level::Server => 0,
            Level::Client => first,
            Level::Pair => first * (self.slots + 1) + second,
        }
    }

    /// The positions that speak of one slot.
    pub(crate) fn of_slot(self, slot: usize) -> Vec<usize> {
        match self.level {
            Level::Server => Vec::new(),
            Level::Client => vec![slot],
            Level::Pair => (0..self.slots)
                .map(Some)
                .chain([None])
                .flat_map(|other| [[Some(slot), other], [other, Some(slot)]])
                .map(|pair| self.position(pair))
                .collect(),
        }
    }

    /// The position after two slots have exchanged their clients.
    pub(crate) fn swapped(self, position: usize, [a, b]: [usize; 2]) -> usize {
        let other = |slot: usize| [(a, b), (b, a)].into_iter().find(|way| way.0 == slot);
        let swap = |slot: usize| other(slot).map_or(slot, |way| way.1);
        self.position(self.subjects(position).map(|slot| slot.map(swap)))
    }

    /// How the names of a position's variables end.
    pub(crate) fn suffix(self, position: usize) -> String {
        let name = |slot: Option<usize>| slot.map_or(".gone".into(), |slot| format!(".slot{slot}"));
        let [first, second] = self.subjects(position);
        match self.level {
            Level::Server => String::new(),
            Level::Client => name(first),
            Level::Pair => name(first) + &name(second),
        }
    }
}
