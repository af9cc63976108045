//! How the parts of a net are written: ids, variables, initial markings, sums and guards.

use std::str::FromStr;

use crate::names::is_fresh_name;
use crate::{
    AtMost, Condition, Family, Guard, Holds, Linear, MAX_COUNT, Net, PlaceId, PlaceKind, Relation,
    Transition, TransitionId, quoted, quoted_client,
};

/// `item`, or `3*item`.
pub(crate) fn times(count: u64, item: &str) -> String {
    if count == 1 { item.to_owned() } else { format!("{count}*{item}") }
}

/// The variables as they are written. Those of an identifier net may need new names, because in our
/// formats the name says whether a variable is fresh, and `s` is none.
pub(crate) fn variables(transition: &Transition) -> Vec<String> {
    let mut names: Vec<String> = transition.variables.iter().map(|v| v.name.clone()).collect();
    for (at, variable) in transition.variables.iter().enumerate() {
        if variable.name == "s" || variable.is_fresh() != is_fresh_name(&variable.name) {
            let stem = if variable.is_fresh() { "nu" } else { "c" };
            let mut free = (1..).map(|n| format!("{stem}{n}")).filter(|name| !names.contains(name));
            names[at] = free.next().unwrap_or_default();
        }
    }
    names.iter().map(|name| quoted(name).into_owned()).collect()
}

/// For each place, the count or the clients in braces that it starts with whatever the open
/// parameters are; `None` if there are none. Tokens with several names are left out.
pub(crate) fn markings(net: &Net) -> impl Iterator<Item = Option<String>> {
    let (common, names) = (&net.start.common, &net.start.names);
    let mut clients: Vec<Vec<String>> = vec![Vec::new(); net.places.len()];
    let singles = common.holdings().filter(|holding| holding.names.len() == 1);
    let unordered = singles.filter(|holding| !net.place(holding.place).queue);
    let unordered = unordered.map(|holding| (holding.place, holding.client(), holding.count));
    for (place, client, count) in unordered.chain(common.lines().map(|at| (at.0, at.1, 1))) {
        clients[place.index()].push(times(count, &quoted_client(&names[client.index()])));
    }
    net.place_ids().zip(clients).map(|(id, clients)| match (common.count(id), net.place(id).kind) {
        (0, _) => None,
        (_, PlaceKind::Client) if clients.is_empty() => None,
        (count, PlaceKind::Server | PlaceKind::Parameter) => Some(count.to_string()),
        (_, PlaceKind::Client) => Some(format!("{{{}}}", clients.join(", "))),
    })
}

/// The summands on each side of a comparison, where each is positive.
fn sides(terms: impl Iterator<Item = (String, i64)>, right: i128) -> [Vec<String>; 2] {
    let mut sides: [Vec<String>; 2] = Default::default();
    for (count, factor) in terms {
        sides[usize::from(factor < 0)].push(times(factor.unsigned_abs(), &count));
    }
    // A sum of numbers can exceed what one number may be. With a fixed parameter it can be a billion
    // times that, and is then written as it is, although no reader takes it.
    let mut rest = right.unsigned_abs();
    while rest > 0 {
        let part =
            if rest > 1_000 * u128::from(MAX_COUNT) { rest } else { rest.min(MAX_COUNT.into()) };
        sides[usize::from(right > 0)].push(part.to_string());
        rest -= part;
    }
    sides
}

/// `terms relation right`, with each summand on the side on which it is positive.
pub fn comparison_text(
    terms: impl Iterator<Item = (String, i64)>,
    relation: Relation,
    right: i128,
) -> String {
    let [left, right] = sides(terms, right)
        .map(|side| if side.is_empty() { "0".to_owned() } else { side.join(" + ") });
    format!("{left} {} {right}", relation.symbol())
}

/// A member's id as it is typed: its family's name and each index in quotes if they need them.
fn member_text(id: &str, family: &str) -> String {
    let indices = id[family.len() + 1..id.len() - 1].split(',');
    let index = |own| if i128::from_str(own).is_ok() { own.into() } else { quoted(own) };
    format!("{}[{}]", quoted(family), indices.map(index).collect::<Vec<_>>().join(","))
}

impl Net {
    /// The id of a place as it is typed in a `.nu` or `.fotl` file.
    pub fn place_text(&self, place: PlaceId) -> String {
        id_text(&self.place(place).id, place, &self.place_families)
    }

    /// The id of a transition as it is typed in a `.nu` or `.fotl` file.
    pub fn transition_id_text(&self, transition: TransitionId) -> String {
        id_text(&self.transition(transition).id, transition, &self.transition_families)
    }

    /// `#P`, or the name of a parameter.
    fn count_text(&self, place: PlaceId) -> String {
        let mark = if self.place(place).kind == PlaceKind::Parameter { "" } else { "#" };
        format!("{mark}{}", self.place_text(place))
    }

    /// A linear expression in the `.nu` format.
    pub fn linear_text(&self, linear: &Linear) -> String {
        let terms = linear.terms.iter().map(|&(place, factor)| (self.count_text(place), factor));
        let [added, taken] = sides(terms, -linear.constant);
        let first = if added.is_empty() { "0".to_owned() } else { added.join(" + ") };
        taken.iter().fold(first, |text, part| text + " - " + part)
    }

    /// A guard of the transition, or one without variables, in the `.nu` format. That a client is
    /// at the head of a queue has no syntax there, and is put in words.
    pub fn guard_text(&self, guard: &Guard, transition: Option<&Transition>) -> String {
        self.nested_text(guard, &transition.map(variables).unwrap_or_default())
    }

    fn nested_text(&self, guard: &Guard, names: &[String]) -> String {
        let part = |part: &Guard| match (guard, part) {
            (Guard::Any(_), _) | (_, Guard::Is(_) | Guard::Not(_)) => self.nested_text(part, names),
            _ => format!("({})", self.nested_text(part, names)),
        };
        let joined = |parts: &[Guard], by| parts.iter().map(part).collect::<Vec<_>>().join(by);
        match guard {
            Guard::Is(condition) => self.condition_text(condition, true, names),
            Guard::Not(inner) => match &**inner {
                Guard::Is(condition) => self.condition_text(condition, false, names),
                Guard::Not(twice) => format!("({})", self.nested_text(twice, names)),
                Guard::All(_) | Guard::Any(_) => format!("!{}", part(inner)),
            },
            Guard::All(parts) if parts.is_empty() => "0 = 0".to_owned(),
            // Constants alone would take the transition out of the net.
            Guard::Any(parts) if parts.is_empty() => {
                let place = self.place_ids().next();
                format!("{} < 0", place.map_or("0".to_owned(), |place| self.count_text(place)))
            }
            Guard::All(parts) => joined(parts, " & "),
            Guard::Any(parts) => joined(parts, " | "),
        }
    }

    fn condition_text(&self, condition: &Condition, value: bool, names: &[String]) -> String {
        let not = if value { "" } else { "!" };
        let is_var = |term: &(PlaceId, i64)| self.var_of(term.0).is_some();
        match condition {
            Condition::Counts(test) if test.terms.first().is_some_and(is_var) => {
                self.operand_text(&Guard::from(test.clone()).into(), value, names)
            }
            Condition::Counts(test) if value => self.test_text(test),
            Condition::Counts(test) => self.test_text(&test.negated()),
            Condition::Holds(who, Holds { places, least }) => {
                let own = |&place| format!("{}({})", self.place_text(place), names[who.index()]);
                if let ([place], 1) = (&places[..], least) {
                    return format!("{not}{}", own(place));
                }
                let terms = places.iter().map(|place| (format!("#{}", own(place)), 1));
                let relation = if value { Relation::AtLeast } else { Relation::Less };
                comparison_text(terms, relation, (*least).into())
            }
            Condition::Query(query) => self.operand_text(query, value, names),
            Condition::Same(a, b) => format!("{} {not}= {}", names[a.index()], names[b.index()]),
            Condition::Head(who, queue) => {
                let verb = if value { "heads" } else { "does not head" };
                format!("{} {verb} {}", names[who.index()], self.place_text(*queue))
            }
        }
    }

    fn test_text(&self, test: &AtMost) -> String {
        if let ([(place, -1)], -1) = (&test.terms[..], test.bound)
            && self.place(*place).kind != PlaceKind::Parameter
        {
            return self.place_text(*place);
        }
        // Counts go to the left of parameters, and `<` is how an inhibitor arc is written.
        let leading = test.terms.iter().find(|own| self.place(own.0).kind != PlaceKind::Parameter);
        let (sign, relation, right) = match leading.or(test.terms.first()) {
            Some((_, ..0)) if test.bound == -1 && test.terms.len() > 1 => {
                (-1, Relation::Greater, 0)
            }
            Some((_, ..0)) => (-1, Relation::AtLeast, -test.bound),
            _ if test.terms.len() == 1 || test.bound == -1 => (1, Relation::Less, test.bound + 1),
            _ => (1, Relation::AtMost, test.bound),
        };
        let terms = test.terms.iter().map(|own| (self.count_text(own.0), sign * own.1));
        comparison_text(terms, relation, right)
    }
}

fn id_text<Id: Ord>(id: &str, node: Id, families: &[Family<Id>]) -> String {
    let name = id.rsplit_once('[').map(|parts| parts.0);
    let family = name.and_then(|name| Family::named(families, name));
    match family.filter(|family| family.members.binary_search(&node).is_ok()) {
        Some(family) => member_text(id, &family.name),
        None => quoted(id).into_owned(),
    }
}
