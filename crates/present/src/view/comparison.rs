//! A comparison of counts as a person would put it: nothing is subtracted, places come before
//! parameters, and a family that is summed up goes by its name.

use ucs_net::{AtMost, Condition, Guard, Net, PlaceId, PlaceKind};

use super::atoms::Aspect;
use super::families::{self, Member};
use crate::text::{count, enumerate, some_of};

/// The terms of a sum that a sentence can spell out and stay readable.
const MOST_TERMS: usize = 6;

/// How the sum of an [`AtMost`] stands to its bound.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    AtMost,
    Above,
    Equal,
    Unequal,
}

/// Counts with positive factors.
struct Side<'a> {
    net: &'a Net,
    terms: Vec<(PlaceId, i64)>,
}

impl Side<'_> {
    fn has_places(&self) -> bool {
        self.terms.iter().any(|term| self.net.place(term.0).kind != PlaceKind::Parameter)
    }

    /// The name of the place or the family, if the side is just its count.
    fn place(&self) -> Option<&str> {
        match self.terms[..] {
            _ if !self.has_places() || self.terms.iter().any(|term| term.1 != 1) => None,
            [(only, _)] => Some(self.net.place(only).name()),
            _ => families::whole(self.net, &Vec::from_iter(self.terms.iter().map(|term| term.0))),
        }
    }

    /// "#A + 2*#B + N".
    fn text(&self) -> String {
        if let Some(place) = self.place() {
            return format!("#{place}");
        }
        let net = self.net;
        let is_parameter = |id: PlaceId| net.place(id).kind == PlaceKind::Parameter;
        let mut terms = self.terms.clone();
        terms.sort_by_key(|term| is_parameter(term.0));
        let family = |id: PlaceId| id.family(net).map(|family| &family.name);
        let alike = terms.chunk_by(|a, b| a.1 == b.1 && family(a.0) == family(b.0));
        let mut texts = alike.flat_map(|run| {
            let ids: Vec<PlaceId> = run.iter().map(|term| term.0).collect();
            let times = if run[0].1 == 1 { String::new() } else { format!("{}*", run[0].1) };
            let sign = |id: PlaceId| if is_parameter(id) { "" } else { "#" };
            match families::whole(net, &ids) {
                Some(family) => vec![format!("{times}#{family}")],
                None => {
                    ids.iter().map(|&id| format!("{times}{}{}", sign(id), id.name(net))).collect()
                }
            }
        });
        let mut shown: Vec<String> = texts.by_ref().take(MOST_TERMS).collect();
        shown.extend(texts.next().map(|_| "…".to_owned()));
        shown.join(" + ")
    }

    fn value(&self, tokens: impl Fn(PlaceId) -> i128) -> String {
        let product = |term: &(PlaceId, i64)| tokens(term.0).saturating_mul(term.1.into());
        match (self.place(), self.terms.iter().map(product).fold(0, i128::saturating_add)) {
            (Some(place), 0) => format!("{place} is empty"),
            (Some(place), value) => format!("{place} holds {}", count(value, "token")),
            (None, value) => match self.text() {
                // The terms that make up the value may be among those that were left out.
                text if value > 0 && text.ends_with('…') => {
                    let marked = self.terms.iter().map(|term| term.0).filter(|&id| tokens(id) > 0);
                    let marked = some_of(families::names(self.net, marked), MOST_TERMS);
                    format!("{text} is {value}, by what is in {marked}")
                }
                text => format!("{text} is {value}"),
            },
        }
    }
}

/// The left side and the right one, and whether they have changed places.
fn sides<'a>(net: &'a Net, terms: &[(PlaceId, i64)]) -> ([Side<'a>; 2], bool) {
    let [left, right] = [1, -1].map(|sign: i64| {
        let terms = terms.iter().map(|&(place, factor)| (place, factor * sign));
        Side { net, terms: terms.filter(|term| term.1 > 0).collect() }
    });
    let swapped = !left.has_places() && right.has_places();
    (if swapped { [right, left] } else { [left, right] }, swapped)
}

/// The value of a comparison that no counts can change, since none is negative.
pub fn foregone(test: &AtMost) -> Option<bool> {
    (test.bound < 0 && test.terms.iter().all(|term| term.1 > 0)).then_some(false)
}

/// What is compared, as it is at one instant: "in holds 3 tokens while N is 2".
pub fn values(net: &Net, terms: &[(PlaceId, i64)], tokens: impl Fn(PlaceId) -> i128) -> String {
    let (members, counts): (Vec<(PlaceId, i64)>, Vec<_>) =
        terms.iter().partition(|term| net.var_of(term.0).is_some());
    let mut vars: Vec<_> = members.iter().filter_map(|term| net.var_of(term.0)).collect();
    vars.dedup_by_key(|var| &var.name);
    let vars = vars.into_iter().filter_map(|var| {
        let value = net.value_text(var.members().find(|&member| tokens(member) > 0)?)?;
        Some(format!("{} is {value}", var.name))
    });
    let (sides, _) = sides(net, &counts);
    let there = sides.iter().filter(|side| !side.terms.is_empty());
    vars.chain(there.map(|side| side.value(&tokens))).collect::<Vec<_>>().join(" while ")
}

/// "phase is idle or done", if the comparison is about one variable and a few of its values say it.
fn of_variable(net: &Net, test: &AtMost, order: Order, aspect: Aspect) -> Option<String> {
    let var = net.var_of(test.terms.first()?.0)?;
    if test.terms.iter().any(|term| net.var_of(term.0).is_none_or(|own| own.name != var.name)) {
        return None;
    }
    let meets = |&member: &PlaceId| {
        let at = test.terms.binary_search_by_key(&member, |term| term.0);
        let sum = i128::from(at.map_or(0, |at| test.terms[at].1));
        match order {
            Order::AtMost => sum <= test.bound,
            Order::Above => sum > test.bound,
            Order::Equal => sum == test.bound,
            Order::Unequal => sum != test.bound,
        }
    };
    let (met, unmet): (Vec<PlaceId>, Vec<PlaceId>) = var.members().partition(meets);
    let is_among = met.len() <= unmet.len();
    let values = if is_among { met } else { unmet };
    let values: Vec<&str> = values.into_iter().filter_map(|one| net.value_text(one)).collect();
    let verb = aspect.pick(is_among, ["is", "is not", "stays", "is never"]);
    (1..=MOST_TERMS)
        .contains(&values.len())
        .then(|| format!("{} {verb} {}", var.name, enumerate(&values, "or")))
}

/// A comparison with variables in it, as a formula.
fn quoted(net: &Net, test: &AtMost, order: Order, aspect: Aspect) -> String {
    let at_most = |bound| Guard::Is(Condition::Counts(AtMost { bound, ..test.clone() }));
    let guard = match order {
        Order::AtMost | Order::Above => at_most(test.bound),
        Order::Equal | Order::Unequal => {
            Guard::all([at_most(test.bound), !at_most(test.bound - 1)])
        }
    };
    let holds = matches!(order, Order::AtMost | Order::Equal);
    let verb = aspect.pick(holds, ["is true", "is false", "stays true", "is never true"]);
    format!("`{}` {verb}", net.guard_text(&guard, None))
}

/// That the comparison comes out this way, at one instant or for a stretch of time.
pub fn words(net: &Net, test: &AtMost, order: Order, aspect: Aspect) -> String {
    if test.terms.iter().any(|term| net.var_of(term.0).is_some()) {
        return of_variable(net, test, order, aspect)
            .unwrap_or_else(|| quoted(net, test, order, aspect));
    }
    let lasting = aspect == Aspect::Lasting;
    let ([left, right], swapped) = sides(net, &test.terms);
    let bound = if swapped { -test.bound } else { test.bound };
    // Each order has a strict and a loose form, whose numbers differ by one.
    let forms = match (order, swapped) {
        (Order::AtMost, false) => [("at most", bound), ("below", bound + 1)],
        (Order::Above, false) => [("above", bound), ("at least", bound + 1)],
        (Order::AtMost, true) => [("at least", bound), ("above", bound - 1)],
        (Order::Above, true) => [("below", bound), ("at most", bound - 1)],
        (Order::Equal | Order::Unequal, _) => [("equal to", bound); 2],
    };
    let verb = match order {
        Order::Unequal if lasting && left.has_places() => "is never",
        Order::Unequal => "is not",
        _ if lasting && left.has_places() => "stays",
        _ => "is",
    };
    if !right.terms.is_empty() {
        let (relation, number) = forms[usize::from(forms[1].1.abs() < forms[0].1.abs())];
        let plus = |number: i128| if number > 0 { format!(" + {number}") } else { String::new() };
        let (left, right) = (left.text() + &plus(-number), right.text() + &plus(number));
        return format!("{left} {verb} {relation} {right}");
    }
    let (always, tokens) = (if lasting { "always " } else { "" }, count(bound, "token"));
    match (left.place(), order) {
        (Some(place), Order::AtMost) if bound == 0 => format!("{place} {verb} empty"),
        (Some(place), Order::Above) if bound == 0 => format!("{place} {verb} marked"),
        (Some(place), Order::AtMost) if lasting => {
            format!("{place} never holds more than {tokens}")
        }
        (Some(place), Order::AtMost) => format!("{place} holds at most {tokens}"),
        (Some(place), Order::Above) => format!("{place} {always}holds more than {tokens}"),
        (Some(place), Order::Equal) => format!("{place} {always}holds exactly {tokens}"),
        (Some(place), Order::Unequal) if lasting => format!("{place} never holds exactly {tokens}"),
        (None, Order::AtMost) if bound == 0 => format!("{} {verb} 0", left.text()),
        (Some(_), Order::Unequal) | (None, _) => {
            format!("{} {verb} {} {bound}", left.text(), forms[0].0)
        }
    }
}
