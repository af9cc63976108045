//! Runs that no engine made: random ones, those stepped by hand, and saved ones.

pub mod by_hand;
pub mod random;
pub mod saved;

use std::borrow::Cow;

use ucs_net::{Marking, Net};

use crate::failure::{Failure, Result};
use crate::output::console::Console;
use present::page::BOLD;
use present::view::wording;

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

/// The net with the least allowed values for its open parameters, which the user is told of.
pub fn least_instance<'a>(console: &Console, net: &'a Net) -> Result<Cow<'a, Net>> {
    if !net.is_open() {
        return Ok(Cow::Borrowed(net));
    }
    let values = net.start().least_values().map_err(|_| {
        Failure::new(
            "no allowed values of the parameters were found; give some with `-D NAME=VALUE`",
        )
    })?;
    let instance = net.instance(&values).map_err(|error| {
        Failure::new(format!("the least values of the parameters cannot be taken: {error}"))
    })?;
    let taken = wording::values(net, instance.initial(), net.start().open.iter().copied());
    let text = format!("taking {taken}, the least allowed; `-D NAME=VALUE` sets other values");
    console.tell(console.aside().remark(0, BOLD, "note:", &text));
    Ok(Cow::Owned(instance))
}
