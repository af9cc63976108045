//! Runs that no engine made: random ones and saved ones.

pub mod random;
pub mod saved;

use ucs_net::Marking;

/// A trace keeps all its markings, and showing it takes several times their size.
const MOST_BYTES: usize = 256 << 20;

/// Stops a run before it fills the memory.
#[derive(Default)]
pub struct Allowance {
    used: usize,
}

impl Allowance {
    /// Whether there is room for one more instant like this one.
    pub fn admits(&mut self, places: usize, marking: &Marking) -> bool {
        self.used += 256 + places * size_of::<u64>() + size_of_val(marking.holdings());
        self.used <= MOST_BYTES
    }
}
