//! Atoms in words. Alternatives of one kind, such as `P(x) | Q(x)` or all members of a family,
//! are said as one.

use fotl::{Applied, Argument, Subject, Test};
use ucs_net::{Holds, Net, Query, TransitionId};

use super::comparison::{self, Order};
use super::{families, names, queries};
use crate::text::{count, enumerate};

/// More alternatives than this are not listed.
const MOST_PLACES: usize = 14;

/// Whom a phrase is about.
#[derive(Clone, Copy, PartialEq)]
pub enum About {
    Net,
    /// The text is a predicate that lacks its subject: "is in PR".
    Client(Subject),
    /// The text names its subjects itself.
    Pair,
}

pub struct Phrase {
    pub about: About,
    pub text: String,
    /// Whether it needs brackets as an operand.
    pub compound: bool,
}

impl Phrase {
    pub fn new(about: About, text: impl Into<String>) -> Self {
        Self { about, text: text.into(), compound: false }
    }
}

/// Whether an atom is spoken of at one instant, or over a stretch of time.
#[derive(Clone, Copy, PartialEq)]
pub enum Aspect {
    Now,
    Lasting,
}

impl Aspect {
    /// Of the words for true and false now, and then for a stretch of time, those that apply.
    pub fn pick(self, holds: bool, words: [&'static str; 4]) -> &'static str {
        words[2 * usize::from(self == Aspect::Lasting) + usize::from(!holds)]
    }
}

/// What the arguments of a query are called, given that for the subjects.
pub fn titles(net: &Net, applied: &Applied, subjects: &[String; 2]) -> Vec<String> {
    let title = |argument: &Argument| match *argument {
        Argument::Subject(who) => subjects[who.index()].clone(),
        Argument::Initial(name) => {
            let (start, text) = (&net.start().common, &net.start().names[name.index()]);
            net.sort_of(start, name).map_or(text.clone(), |sort| names::title(net, sort, text))
        }
    };
    applied.arguments.iter().map(title).collect()
}

/// Whom a phrase is about that names the arguments of a query.
pub fn about(applied: &Applied) -> About {
    if applied.level() == fotl::Level::Server { About::Net } else { About::Pair }
}

/// "P or Q", or a family's name.
pub fn places(net: &Net, holds: &Holds) -> String {
    match families::whole(net, &holds.places) {
        Some(family) => family.to_owned(),
        None => enumerate(&families::names(net, holds.places.iter().copied()), "or"),
    }
}

/// Says that the test has this value at one instant.
pub fn one(net: &Net, test: &Test, holds: bool, subjects: &[String; 2]) -> Phrase {
    any_of(net, &[test], holds, Aspect::Now, subjects).expect("one test is of one kind")
}

/// Says that one of the tests is true or, unless `holds`, that none is. `None` if they are several
/// and not of one kind.
pub fn any_of(
    net: &Net,
    tests: &[&Test],
    holds: bool,
    aspect: Aspect,
    subjects: &[String; 2],
) -> Option<Phrase> {
    let pick = |words| aspect.pick(holds, words);
    let of_net = |text: String| Phrase::new(About::Net, text);
    Some(match *tests[0] {
        Test::Query(ref first) => {
            let each = tests.iter().map(|test| match test {
                Test::Query(own) if own.arguments == first.arguments => Some(own.query.clone()),
                _ => None,
            });
            let mut each: Vec<Query> = each.collect::<Option<_>>()?;
            let query = if each.len() == 1 { each.remove(0) } else { Query::Any(each) };
            let text = queries::words(net, &query, &titles(net, first, subjects), holds, aspect);
            Phrase::new(about(first), text)
        }
        Test::Holds(who, ref wanted) if wanted.least > 1 && tests.len() == 1 => {
            let verb = pick(["has at least", "has fewer than", "keeps at least", "never has"]);
            let text =
                format!("{verb} {} in {}", count(wanted.least, "token"), places(net, wanted));
            Phrase::new(About::Client(who), text)
        }
        Test::Holds(who, _) => {
            let names = tests.iter().map(|test| match test {
                Test::Holds(subject, holds) if *subject == who && holds.least == 1 => {
                    Some(places(net, holds))
                }
                _ => None,
            });
            let names: Vec<String> = names.collect::<Option<_>>()?;
            let verb = pick(["is in", "is not in", "stays in", "never reaches"]);
            let text = format!("{verb} {}", enumerate(&names, "or"));
            (names.len() < MOST_PLACES).then(|| Phrase::new(About::Client(who), text))?
        }
        Test::EnabledFor(_, who) => {
            let verb = pick(["can", "cannot", "can always", "can never"]);
            Phrase::new(About::Client(who), format!("{verb} fire {}", transition(net, tests)?))
        }
        Test::FiresFor(_, who) => {
            let verb = pick(["fires", "does not fire", "always fires", "never fires"]);
            Phrase::new(About::Client(who), format!("{verb} {}", transition(net, tests)?))
        }
        Test::Enabled(_) => {
            let verb = pick(["is enabled", "is not enabled", "stays enabled", "is never enabled"]);
            of_net(format!("{} {verb}", transition(net, tests)?))
        }
        Test::Fires(_) => {
            let verb = pick(["fires", "does not fire", "fires in every step", "never fires"]);
            of_net(format!("{} {verb}", transition(net, tests)?))
        }
        Test::Same | Test::Deadlock | Test::AtMost(_) if tests.len() > 1 => return None,
        Test::Same if holds => of_net(format!("the two are one {}", names::any_noun(net))),
        Test::Same => of_net("the two differ".to_owned()),
        Test::Deadlock => {
            let verb = pick(["is deadlocked", "can move", "stays deadlocked", "never deadlocks"]);
            of_net(format!("the net {verb}"))
        }
        Test::AtMost(ref test) => {
            let order = if holds { Order::AtMost } else { Order::Above };
            of_net(comparison::words(net, test, order, aspect))
        }
    })
}

/// The one transition, or the whole family, of which all these tests ask the same.
fn transition<'a>(net: &'a Net, tests: &[&Test]) -> Option<&'a str> {
    let id = |test: &&Test| match (tests[0], *test) {
        (Test::Enabled(_), Test::Enabled(id)) | (Test::Fires(_), Test::Fires(id)) => Some(*id),
        (Test::EnabledFor(_, who), Test::EnabledFor(id, subject))
        | (Test::FiresFor(_, who), Test::FiresFor(id, subject)) => (who == subject).then_some(*id),
        _ => None,
    };
    families::one_name(net, &tests.iter().map(id).collect::<Option<Vec<TransitionId>>>()?)
}
