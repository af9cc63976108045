//! What a trace shows, in a few sentences, and which of its parts matter.

use fotl::{Atom, Claim, Expr, ExprId, Formula, Goal, Node, Test};
use ucs_net::{ClientId, Replay};

use super::focus::{Focus, places_read};
use super::names::{self, Cast};
use super::{comparison, families, reasons, stuck};
use crate::text::{count, enumerate, some_of};

pub struct Story {
    pub text: String,
    pub focus: Focus,
}

impl Story {
    /// The trace must settle the claim, if one is given.
    pub fn new(replay: &Replay, claim: Option<&Claim>) -> Self {
        Self::about(replay, claim, None)
    }

    /// The same, with the client for whom the aim of an `EF` is out of reach.
    pub fn about(replay: &Replay, claim: Option<&Claim>, client: Option<ClientId>) -> Self {
        let mut focus = Focus::default();
        let why = match claim {
            Some(Claim::Check(formula)) => why(replay, formula, false, &mut focus),
            Some(Claim::Possible(formula)) => why(replay, formula, true, &mut focus),
            Some(Claim::Recovery(recovery)) => stuck::explain(replay, recovery, client, &mut focus),
            Some(Claim::Unsupported(_)) | None => String::new(),
        };
        focus.places.extend(replay.surplus().server_tokens.iter().map(|&(place, _)| place));
        focus.clients.extend(replay.surplus().left_behind.iter().map(|&(client, _)| client));
        let text = format!("{why} {}", ending(replay));
        Self { text: text.trim().to_owned(), focus }
    }
}

/// Why the formula has this value. The assumptions are left out: that they hold explains nothing.
fn why(replay: &Replay, formula: &Formula, value: bool, focus: &mut Focus) -> String {
    let foregone = |test: &Test| match test {
        Test::AtMost(test) => comparison::foregone(test),
        _ => None,
    };
    let written = Goal::of([(formula, value)], &[]);
    let is_constant = |goal: &Goal| matches!(goal.node(goal.root()), Node::Constant(_));
    let goal = written.simplified(foregone);
    if is_constant(&goal) {
        let cause = match is_constant(&written.simplified(|_| None)) {
            true => "Whatever the net does,",
            false => "No count is ever negative, so",
        };
        return format!("{cause} the formula is {value} on every run.");
    }
    let why = reasons::explain(&goal, &sort_tests(formula), replay, focus);
    focus.places.extend(goal.tests().flat_map(|test| places_read(replay.net(), test)));
    why
}

/// The atoms that keep the variables of quantifiers to their sorts. The user has not written them.
fn sort_tests(formula: &Formula) -> Vec<Test> {
    let (mut tests, mut open) = (Vec::new(), Vec::new());
    for id in (0..formula.exprs().len()).map(ExprId::new) {
        let written = formula.written_body(id);
        if let Expr::Quantified(.., body) = *formula.expr(id) {
            open.push(body);
        }
        while let Some(part) = open.pop() {
            match formula.expr(part) {
                _ if part == written => {}
                Expr::And(parts) => open.extend(parts),
                Expr::Implies(premise, _) => open.push(*premise),
                Expr::Atom(Atom::Holds(who, holds)) => tests.push(Test::Holds(*who, holds.clone())),
                Expr::Atom(Atom::Query(applied)) => tests.push(Test::Query(applied.clone())),
                _ => {}
            }
        }
    }
    tests
}

/// How a lasso goes on; nothing for a prefix.
pub fn ending(replay: &Replay) -> String {
    let (net, trace, surplus) = (replay.net(), replay.trace(), replay.surplus());
    let Some(lasso) = &trace.lasso else {
        return String::new();
    };
    let (first, last) = (lasso.to, trace.last_instant());
    if trace.steps[first].is_empty() {
        return format!("Nothing can fire at instant {first}, so the net stays there for ever.");
    }
    let mut text = match first == last {
        true => format!("Instant {first} repeats for ever"),
        false => format!("Instants {first}–{last} repeat for ever"),
    };
    let changed = lasso.rename.iter().filter(|(new, old)| new != old);
    let cast = Cast::new(net, trace);
    let roles = changed
        .map(|(&new, &old)| format!("{} in the role of {}", cast.title(new), cast.title(old)));
    match some_of(roles, 3).as_str() {
        "" => text += ".",
        roles => text += &format!(", with {roles}."),
    }
    let tokens = surplus.server_tokens.iter().map(|&(place, more)| {
        format!("{} in {}", count(more, "more token"), net.place(place).name())
    });
    let mut states: Vec<_> = surplus.left_behind.iter().map(|(_, local)| local).collect();
    states.retain(|local| !local.is_empty());
    states.sort();
    let clients = states.chunk_by(|a, b| a == b).map(|same| {
        let places = families::names(net, same[0].iter().map(|held| held.0));
        let noun = format!("more {}", net.sort(net.place(same[0][0].0).sorts[0]).noun());
        format!("{} stuck in {}", count(same.len(), &noun), enumerate(&places, "and"))
    });
    let tuples = surplus.tuples.iter().map(|held| {
        let title = |name: &ClientId| match lasso.rename.contains_key(name) {
            true => cast.title(*name),
            false => format!("another {}", cast.noun(*name)),
        };
        let names = names::tuple(&Vec::from_iter(held.names.iter().map(title)), ", ");
        format!("{} {names} in {}", count(held.count, "more token"), net.place(held.place).name())
    });
    if !surplus.is_empty() {
        text += &format!(
            " Each turn of the loop leaves {}.",
            some_of(clients.chain(tuples).chain(tokens), 5)
        );
    }
    text
}
