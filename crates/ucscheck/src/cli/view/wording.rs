//! The words for verdicts and what they rest on, shared by all kinds of output.

use fotl::Claim;
use portfolio::{Evidence, Method, Outcome, Reached, Verdict, WarningKind};
use ucs_net::{Firing, Net, PlaceKind, Semantics, Trace, TransitionId};

use crate::output::text::{count, some_of};

pub const BOUNDED_IS_NO_PROOF: &str = "`bounded` is not a proof: a longer run, or one with more clients, may still break the property.";

pub fn has_clients(net: &Net) -> bool {
    net.places_of(PlaceKind::Client).next().is_some()
}

pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Violated => "violated",
        Verdict::Bounded => "bounded",
        Verdict::Unknown => "unknown",
    }
}

pub fn semantics(semantics: Semantics) -> &'static str {
    match semantics {
        Semantics::Interleaving => "interleaving",
        Semantics::Step => "step",
    }
}

/// What JSON calls the method, and what people are told.
pub fn method(method: Method) -> (&'static str, &'static str) {
    match method {
        Method::Bounded => ("bmc", "bounded checking"),
        Method::Walk => ("walk", "random walks"),
        Method::Search => ("search", "explicit search"),
        Method::Structure => ("structure", "invariants"),
        Method::Abstraction => ("abstraction", "abstraction"),
        Method::StateEquation => ("state-equation", "state equation"),
        Method::Induction => ("induction", "k-induction"),
        _ => ("other", "another method"),
    }
}

pub fn warning(kind: WarningKind) -> &'static str {
    match kind {
        WarningKind::Fairness => "hint:",
        WarningKind::GaveUp => "note:",
        _ => "warning:",
    }
}

/// The claim's keyword and its formula.
pub fn claim(net: &Net, claim: &Claim) -> (&'static str, Option<String>) {
    match claim {
        Claim::Check(formula) => ("check", Some(formula.text(formula.root(), net))),
        Claim::Possible(formula) => ("possible", Some(formula.text(formula.root(), net))),
        Claim::Unsupported(_) => ("unsupported", None),
    }
}

/// "up to 8 steps and 3 clients".
pub fn within(reached: Reached, with_clients: bool) -> String {
    match reached {
        Reached::Pair { steps, clients } if with_clients || clients > 0 => {
            format!("up to {} and {}", count(steps, "step"), count(clients, "client"))
        }
        Reached::Pair { steps, .. } => format!("up to {}", count(steps, "step")),
        Reached::Sum(sum) => format!("with steps + clients up to {sum}"),
    }
}

/// One line on what the verdict rests on.
pub fn basis(outcome: &Outcome, with_clients: bool) -> String {
    let holds = outcome.verdict == Verdict::Holds;
    match &outcome.evidence {
        Evidence::Run(witness, _) => {
            let kind = if holds { "example" } else { "counterexample" };
            let clients = with_clients.then(|| format!(", {}", count(witness.clients(), "client")));
            format!("{kind}: {}{}", shape(witness.trace()), clients.unwrap_or_default())
        }
        Evidence::Proof(..) if !holds => "proved impossible".to_owned(),
        Evidence::Proof(..) if with_clients => "proved for any number of clients".to_owned(),
        Evidence::Proof(..) => "proved".to_owned(),
        Evidence::NoneWithin(reached) => {
            format!("not proved; no counterexample found {}", within(*reached, with_clients))
        }
        Evidence::Undecided { reason, reached: None } => reason.clone(),
        Evidence::Undecided { reason, reached: Some(reached) } => {
            format!("{reason}; nothing found {}", within(*reached, with_clients))
        }
        _ => String::new(),
    }
}

/// "2 steps, then a loop of 3".
pub fn shape(trace: &Trace) -> String {
    let steps = trace.steps.len();
    match trace.lasso.as_ref().map(|lasso| lasso.to) {
        None => count(steps, "step"),
        Some(to) if trace.steps[to].is_empty() => format!("{}, then a deadlock", count(to, "step")),
        Some(0) => format!("a loop of {}", count(steps, "step")),
        Some(to) => format!("{}, then a loop of {}", count(to, "step"), steps - to),
    }
}

/// "2 violated, 1 holds".
pub fn tally(outcomes: &[Outcome]) -> String {
    let kinds = [Verdict::Violated, Verdict::Holds, Verdict::Bounded, Verdict::Unknown];
    let parts = kinds.into_iter().filter_map(|kind| {
        match outcomes.iter().filter(|outcome| outcome.verdict == kind).count() {
            0 => None,
            number @ 2.. if kind == Verdict::Holds => Some(format!("{number} hold")),
            number => Some(format!("{number} {}", verdict(kind))),
        }
    });
    parts.collect::<Vec<_>>().join(", ")
}

/// Names at most `most` of the transitions that can never fire.
pub fn dead(net: &Net, dead: &[TransitionId], most: usize) -> Option<String> {
    let names = some_of(dead.iter().map(|&id| format!("`{}`", net.transition(id).name())), most);
    let noun = if dead.len() == 1 { "transition" } else { "transitions" };
    (!dead.is_empty()).then(|| format!("the {noun} {names} can never fire"))
}

/// "acc(1)": the transition, and the clients of its variables.
pub fn firing(net: &Net, trace: &Trace, firing: &Firing) -> String {
    let name = net.transition(firing.transition).name();
    let clients: Vec<&str> = firing.mode.iter().map(|&client| trace.name(client)).collect();
    if clients.is_empty() { name.to_owned() } else { format!("{name}({})", clients.join(",")) }
}

/// "acc(1) + src(3)".
pub fn step(net: &Net, trace: &Trace, step: &[Firing]) -> String {
    let firings: Vec<String> = step.iter().map(|each| firing(net, trace, each)).collect();
    if firings.is_empty() { "(deadlock)".to_owned() } else { firings.join(" + ") }
}

/// "2×bf", or the bare name if there is only one.
pub fn times(count: u64, name: &str) -> String {
    if count == 1 { name.to_owned() } else { format!("{count}×{name}") }
}
