//! Variables as people see them. The net has a place for each value of a `var`, but people
//! wrote one variable.

use ucs_net::{Marking, Net, PlaceId, Var};

/// The value of a variable in a marking.
pub fn value<'a>(net: &'a Net, var: &Var, marking: &Marking) -> &'a str {
    let marked = var.members().find(|&member| marking.count(member) > 0);
    marked.and_then(|member| net.value_text(member)).unwrap_or_default()
}

/// "phase = done", if the place is a member of a variable.
pub fn equation(net: &Net, member: PlaceId) -> Option<String> {
    Some(format!("{} = {}", net.var_of(member)?.name, net.value_text(member)?))
}

/// The place by which a row or a node is known: for a variable, its first member.
pub fn stand_in(net: &Net, place: PlaceId) -> PlaceId {
    net.var_of(place).and_then(|var| var.members().next()).unwrap_or(place)
}
