//! A query in words, without regard to any marking. What has no short words is quoted as a formula.

use ucs_net::{Net, Pattern, PlaceId, Query, Role, Tally, TransitionId, VariableId};

use super::atoms::Aspect;
use super::{families, names};
use crate::text::{enumerate, shorten};

/// The columns of a formula that a sentence quotes, which is about a line.
const LONGEST_QUOTE: usize = 100;

/// Says that the query has this value. `titles` are what its free variables are called.
pub fn words(net: &Net, query: &Query, titles: &[String], value: bool, aspect: Aspect) -> String {
    if let Some((patterns, is_positive)) = alternatives(net, query) {
        let is_in = value == is_positive;
        let each = patterns.iter().map(|pattern| {
            token_words(net, pattern.place, &positions(pattern, titles), is_in, aspect)
        });
        return enumerate(&Vec::from_iter(each), if is_in { "or" } else { "and" });
    }
    let (pick, title) = (|words| aspect.pick(value, words), |one: VariableId| &titles[one.index()]);
    if let Some((ids, who, fires)) = event(query)
        && let Some(name) = families::one_name(net, &ids)
    {
        let Some((role, one)) = who else {
            return match fires {
                true => format!(
                    "{name} {}",
                    pick(["fires", "does not fire", "fires in every step", "never fires"])
                ),
                false => format!(
                    "{name} {}",
                    pick(["is enabled", "is not enabled", "stays enabled", "is never enabled"])
                ),
            };
        };
        let verb = match fires {
            true => pick(["fires", "does not fire", "always fires", "never fires"]),
            false => pick(["can fire", "cannot fire", "can always fire", "can never fire"]),
        };
        let role = match role {
            Role::Variable(role) => {
                format!(" as {}", net.transition(ids[0]).variables[role.index()].name)
            }
            Role::Whole | Role::AnyVariable => String::new(),
        };
        return format!("{} {verb} {name}{role}", title(one));
    }
    match *query {
        Query::Not(ref inner) => words(net, inner, titles, !value, aspect),
        Query::Before(a, b) => {
            let verb = pick(["is", "is not", "stays", "is never"]);
            format!("{} {verb} older than {}", title(a), title(b))
        }
        Query::Same(a, b) => {
            format!("{} {} {}", title(a), pick(["is", "is not", "stays", "is never"]), title(b))
        }
        // The user wrote `forall`, which is the opposite.
        Query::Exists(_, ref body) if matches!(**body, Query::Not(_)) => {
            quote(net, &!query.clone(), titles, !value, aspect)
        }
        _ => quote(net, query, titles, value, aspect),
    }
}

fn quote(net: &Net, query: &Query, titles: &[String], value: bool, aspect: Aspect) -> String {
    let text = shorten(&net.query_text(query, titles), LONGEST_QUOTE);
    let verb = aspect.pick(value, ["is true", "is false", "stays true", "is never true"]);
    format!("`{text}` {verb}")
}

/// Says that a token with these names is in the place, or that none is.
pub fn token_words(
    net: &Net,
    place: PlaceId,
    titles: &[String],
    is_in: bool,
    aspect: Aspect,
) -> String {
    let (place, pick) = (net.place(place).name(), |words| aspect.pick(is_in, words));
    match titles {
        _ if titles.iter().all(|title| title == "_") => {
            format!("{place} {}", pick(["is marked", "is empty", "stays marked", "stays empty"]))
        }
        [only] => {
            format!("{only} {} {place}", pick(["is in", "is not in", "stays in", "never reaches"]))
        }
        _ => {
            let verb = pick(["holds", "does not hold", "always holds", "never holds"]);
            format!("{place} {verb} {}", names::tuple(titles, ", "))
        }
    }
}

/// What stands in each position of a pattern.
pub fn positions(pattern: &Pattern, titles: &[String]) -> Vec<String> {
    let one = |name: &Option<VariableId>| name.map_or("_", |one| &titles[one.index()]).to_owned();
    pattern.names.iter().map(one).collect()
}

/// If the query only asks whether a token matches one of some patterns: those, and its value then.
pub fn alternatives(net: &Net, query: &Query) -> Option<(Vec<Pattern>, bool)> {
    match query {
        Query::Tally(Tally { terms, bound }) => {
            let factor = match bound {
                -1 => -1,
                0 => 1,
                _ => return None,
            };
            let is_token = |&(pattern, own): &(Pattern, i64)| {
                own == factor && net.place(pattern.place).has_names()
            };
            (!terms.is_empty() && terms.iter().all(is_token))
                .then(|| (terms.iter().map(|term| term.0).collect(), factor < 0))
        }
        // `exists d trip(r, d)` is `trip(r, _)`.
        Query::Exists(binder, body) => {
            let (mut patterns, true) = alternatives(net, body)? else { return None };
            for pattern in &mut patterns {
                if pattern.variables().filter(|&one| one == binder.variable).count() != 1 {
                    return None;
                }
                pattern.names = pattern.names.map(|one| one.filter(|&one| one != binder.variable));
            }
            Some((patterns, true))
        }
        _ => None,
    }
}

type Event = (Vec<TransitionId>, Option<(Role, VariableId)>, bool);

/// If the query asks the same of some transitions: those, for whom, and whether it is `fires`.
fn event(query: &Query) -> Option<Event> {
    match *query {
        Query::Enabled(id, who) => Some((vec![id], who, false)),
        Query::Fires(id, who) => Some((vec![id], who, true)),
        Query::Any(ref parts) => {
            let mut parts = parts.iter().map(event);
            let (mut ids, who, fires) = parts.next()??;
            for part in parts {
                ids.extend(part.filter(|part| (part.1, part.2) == (who, fires))?.0);
            }
            Some((ids, who, fires))
        }
        _ => None,
    }
}
