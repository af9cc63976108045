//! Counters and invariants in the net's own names.

use fotl::Spelling;
use ucs_net::{Net, PlaceId, PlaceKind};

use crate::counters::CounterId;
use crate::invariants::Invariant;
use crate::system::System;

/// More than anyone reads, even in a report: so many lines, of so many characters.
const MOST_SHOWN: usize = 1_000;
const LONGEST_SHOWN: usize = 10_000;

/// A counter in the net's names: `#P`, or `#{P, 2*Q}` for the clients in that local state.
pub fn counter_name(net: &Net, system: &System, counter: CounterId) -> String {
    spelt(net, &Spelling::new(net), system, counter)
}

fn spelt(net: &Net, spelling: &Spelling, system: &System, counter: CounterId) -> String {
    let local = system.locals().and_then(|locals| Some((locals, locals.local_of(counter)?)));
    let Some((locals, local)) = local else {
        let place = PlaceId::new(counter.index());
        let mark = if net.place(place).kind == PlaceKind::Parameter { "" } else { "#" };
        return format!("{mark}{}", spelling.place(place));
    };
    let tokens = locals.local(local).iter().map(|&(place, count)| {
        let name = spelling.place(place);
        match count {
            1 => name,
            _ => format!("{count}{}*{name}", if locals.is_capped(place, count) { "+" } else { "" }),
        }
    });
    format!("#{{{}}}", tokens.collect::<Vec<String>>().join(", "))
}

/// A sum with positive factors, and a number that is left out unless it is positive or alone.
pub fn sum_text(
    net: &Net,
    spelling: &Spelling,
    system: &System,
    terms: &[(CounterId, i128)],
    number: i128,
) -> String {
    let parts = terms.iter().map(|&(counter, factor)| match factor {
        1 => spelt(net, spelling, system, counter),
        _ => format!("{factor}*{}", spelt(net, spelling, system, counter)),
    });
    let parts: Vec<String> = parts.chain((number > 0).then(|| number.to_string())).collect();
    if parts.is_empty() { "0".to_owned() } else { parts.join(" + ") }
}

/// A comparison as a formula would have it, with no negative numbers.
pub fn comparison_text(
    net: &Net,
    spelling: &Spelling,
    system: &System,
    invariant: &Invariant,
) -> String {
    let [left, right] = [1, -1].map(|sign: i128| {
        let side = invariant.terms.iter().map(|&(counter, factor)| (counter, factor * sign));
        let side: Vec<(CounterId, i128)> = side.filter(|term| term.1 > 0).collect();
        sum_text(net, spelling, system, &side, -invariant.total * sign)
    });
    match (invariant.exact, invariant.terms.iter().any(|term| term.1 > 0)) {
        (true, true) => format!("{left} = {right}"),
        (true, false) => format!("{right} = {left}"),
        (false, true) => format!("{left} <= {right}"),
        (false, false) => format!("{right} >= {left}"),
    }
}

/// The invariants as people would write them; none if that would be long.
pub fn shown(net: &Net, system: &System, invariants: &[Invariant]) -> Vec<String> {
    let spelling = &Spelling::new(net);
    let mut lines: Vec<String> = Vec::new();
    for line in invariants.iter().map(|invariant| comparison_text(net, spelling, system, invariant))
    {
        // An equation is found once from each side.
        let is_same = |other: &String| *other == line || other.split(" = ").eq(line.rsplit(" = "));
        if !lines.iter().any(is_same) {
            lines.push(line);
        }
    }
    short_enough(lines)
}

/// The lines, unless they are beyond reading.
pub fn short_enough(lines: Vec<String>) -> Vec<String> {
    if lines.len() <= MOST_SHOWN && lines.iter().all(|line| line.len() <= LONGEST_SHOWN) {
        lines
    } else {
        Vec::new()
    }
}

/// Named counts with their factors, the negative ones last: `#a + 2*#b - #c`.
pub fn signed_sum(terms: impl IntoIterator<Item = (String, i128)>) -> String {
    let (mut terms, mut text) = (Vec::from_iter(terms), String::new());
    terms.sort_by_key(|term| term.1 < 0);
    for (count, factor) in terms {
        text += match (text.is_empty(), factor < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if factor.abs() != 1 {
            text += &format!("{}*", factor.abs());
        }
        text += &count;
    }
    text
}

/// `1 trap`, or `2 traps`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a, b and c`. Past `most` items, the last entry counts the rest: `a, b and 7 more`.
pub fn list_text(mut items: Vec<String>, most: usize) -> String {
    if items.len() > most {
        let more = items.split_off(most - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
