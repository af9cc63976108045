//! What a trace shows, in a few sentences, and which of its parts matter.

use std::collections::BTreeSet;

use fotl::{Claim, Goal, Test, Truth};
use ucs_net::{ClientId, Net, PlaceId, Replay};

use super::reasons;
use crate::output::text::{count, enumerate, some_of};

/// The parts of a trace that a chart must not fold away, each list with the most important first.
#[derive(Default)]
pub struct Focus {
    pub clients: Vec<ClientId>,
    pub instants: Vec<usize>,
    pub places: Vec<PlaceId>,
    /// The clients that the sentences are about, at the instants that they speak of.
    pub marked: BTreeSet<(usize, ClientId)>,
    /// Likewise for places.
    pub marked_places: BTreeSet<(usize, PlaceId)>,
}

pub struct Story {
    pub text: String,
    pub focus: Focus,
}

impl Story {
    /// The trace must settle the claim, if one is given.
    pub fn new(replay: &Replay, claim: Option<&Claim>) -> Self {
        let mut focus = Focus::default();
        // The assumptions are left out: that they hold explains nothing.
        let goal = match claim {
            Some(Claim::Check(formula)) => Some(Goal::of([(formula, false)], &[])),
            Some(Claim::Possible(formula)) => Some(Goal::of([(formula, true)], &[])),
            _ => None,
        };
        let why = goal.map(|goal| {
            let why = reasons::explain(&goal, &Truth::new(&goal, replay), replay, &mut focus);
            focus.places.extend(goal.tests().flat_map(|test| places_read(replay.net(), test)));
            why
        });
        focus.places.extend(replay.surplus().server_tokens.iter().map(|&(place, _)| place));
        focus.clients.extend(replay.surplus().left_behind.iter().map(|&(client, _)| client));
        let text = format!("{} {}", why.unwrap_or_default(), ending(replay));
        Self { text: text.trim().to_owned(), focus }
    }
}

/// The places on which the value of an atom depends most directly.
pub fn places_read(net: &Net, test: &Test) -> Vec<PlaceId> {
    match *test {
        Test::AtMost(ref sum) => sum.terms.iter().map(|term| term.0).collect(),
        Test::Holds(_, ref holds) => holds.places.clone(),
        Test::Enabled(id) | Test::EnabledFor(id, _) => {
            let transition = net.transition(id);
            let inhibitors = transition.inhibitors().map(|arc| arc.place);
            transition.needs().map(|need| need.0).chain(inhibitors).collect()
        }
        Test::Same | Test::Fires(_) | Test::FiresFor(..) | Test::Deadlock => Vec::new(),
    }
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
    let roles = changed.map(|(&new, &old)| {
        format!("client {} in the role of client {}", trace.name(new), trace.name(old))
    });
    match some_of(roles, 3).as_str() {
        "" => text += ".",
        roles => text += &format!(", with {roles}."),
    }
    let tokens = surplus.server_tokens.iter().map(|&(place, more)| {
        format!("{} in {}", count(more, "more token"), net.place(place).name())
    });
    let mut states: Vec<_> = surplus.left_behind.iter().map(|(_, local)| local).collect();
    states.sort();
    let clients = states.chunk_by(|a, b| a == b).map(|same| {
        let places: Vec<&str> = same[0].iter().map(|&(place, _)| net.place(place).name()).collect();
        format!("{} stuck in {}", count(same.len(), "more client"), enumerate(&places, "and"))
    });
    if !surplus.is_empty() {
        text += &format!(" Each turn of the loop leaves {}.", some_of(clients.chain(tokens), 5));
    }
    text
}
