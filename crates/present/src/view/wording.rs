//! The words for verdicts and what they rest on, shared by all kinds of output.

use std::collections::HashSet;

use fotl::Claim;
use portfolio::{Evidence, Method, Outcome, Reached, Verdict, WarningKind};
use ucs_net::{Firing, Marking, Net, PlaceId, PlaceKind, Semantics, Trace, TransitionId};

use super::families;
use super::names::any_noun;
use crate::text::{count, plural, some_of};

/// What `bounded` leaves open on this net.
pub fn bounded_is_no_proof(net: &Net) -> String {
    let arrive = net.transitions().iter().any(|transition| transition.fresh_variables() > 0);
    let other = match (arrive, net.is_open()) {
        (true, true) => ", or one with more clients or larger parameters,",
        (true, false) => ", or one with more clients,",
        (false, true) => ", or one with larger parameters,",
        (false, false) => "",
    };
    format!("`bounded` is not a proof: a longer run{other} may still break the property.")
}

pub const ASSUMING: &str = "The verdicts assume:";

/// What the results of a net mean once its times and priorities are left out.
pub const TIME_IS_IGNORED: &str = "times and priorities are ignored, so the net may have runs that the \
    original has not. A trace may be impossible there. A proof carries over only if it says that \
    something never happens, and rests on none of `deadlock`, `enabled` and fairness";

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

/// What JSON calls the kind, and the word that it opens with for people.
pub fn warning(kind: WarningKind) -> (&'static str, &'static str) {
    match kind {
        WarningKind::Vacuous => ("vacuous", "warning:"),
        WarningKind::Fairness => ("fairness", "hint:"),
        WarningKind::Departure => ("departure", "hint:"),
        WarningKind::BeyondBounds => ("beyond-bounds", "warning:"),
        WarningKind::GaveUp => ("gave-up", "note:"),
        _ => ("other", "warning:"),
    }
}

/// The claim's keyword and its formula.
pub fn claim(net: &Net, claim: &Claim) -> (&'static str, Option<String>) {
    match claim {
        Claim::Check(formula) => ("check", Some(formula.text(formula.root(), net))),
        Claim::Possible(formula) => ("possible", Some(formula.text(formula.root(), net))),
        Claim::Recovery(recovery) => ("check", Some(recovery.text(net))),
        Claim::Unsupported(_) => ("unsupported", None),
    }
}

/// "N = 3, T = 1".
pub fn values(net: &Net, marking: &Marking, parameters: impl Iterator<Item = PlaceId>) -> String {
    let each = parameters.map(|id| format!("{} = {}", net.place(id).name(), marking.count(id)));
    each.collect::<Vec<_>>().join(", ")
}

/// "N and T": the parameters that are not fixed.
fn open_parameters(net: &Net) -> String {
    some_of(net.start().open.iter().map(|&id| net.place(id).name().to_owned()), 4)
}

/// "up to 8 steps and 3 clients".
pub fn within(net: &Net, reached: Reached) -> String {
    let (steps, clients) = match reached {
        Reached::Pair { steps, clients } => (count(steps, "step"), clients),
        Reached::Sum(sum) => return format!("with steps + clients up to {sum}"),
    };
    let mut text = format!("up to {steps}");
    if has_clients(net) || clients > 0 && !net.is_open() {
        text += &format!(" and {}", count(clients, any_noun(net)));
    }
    if net.is_open() {
        text += &format!(", with {} up to {clients}", open_parameters(net));
    }
    text
}

/// " for every N": the sizes that a proof covers.
fn sizes(net: &Net) -> String {
    let (open, arrive) =
        (&net.start().open, net.transitions().iter().any(|t| t.fresh_variables() > 0));
    let fixed = values(net, &net.start().common, net.parameters().filter(|id| !open.contains(id)));
    let every = net.is_open().then(|| format!("every allowed {}", open_parameters(net)));
    let parts =
        [Some(fixed), every, arrive.then(|| format!("any number of {}", plural(any_noun(net))))];
    match &parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>()[..] {
        [] => String::new(),
        parts => format!(" for {}", parts.join(", and ")),
    }
}

/// One line on what the verdict rests on.
pub fn basis(net: &Net, outcome: &Outcome) -> String {
    let holds = outcome.verdict == Verdict::Holds;
    match &outcome.evidence {
        Evidence::Run(witness, _) => {
            let (kind, trace) = (if holds { "example" } else { "counterexample" }, witness.trace());
            // κ may be a parameter's value, and then it is no number of clients.
            let size = match net.is_open() {
                true => Some(values(net, &trace.start, net.start().open.iter().copied())),
                false => has_clients(net).then(|| count(witness.clients(), any_noun(net))),
            };
            format!("{kind}: {}{}", shape(trace), size.map_or(String::new(), |s| format!(", {s}")))
        }
        Evidence::Proof(proof, _) => {
            let what = if holds { sizes(net) } else { " impossible".to_owned() };
            let by = proof.confirmed_by.as_ref().map(|solver| format!("; confirmed by {solver}"));
            format!("proved{what}{}", by.unwrap_or_default())
        }
        Evidence::NoneWithin(reached) => {
            format!("not proved; no counterexample found {}", within(net, *reached))
        }
        Evidence::Undecided { reason, reached: None } => reason.clone(),
        Evidence::Undecided { reason, reached: Some(reached) } => {
            format!("{reason}; nothing found {}", within(net, *reached))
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

/// Of the transitions that can never fire, given by their first cases in order: those worth a warning,
/// and the members of families that have live ones too, which is usual.
pub fn split_dead(net: &Net, dead: &[TransitionId]) -> (Vec<TransitionId>, Vec<TransitionId>) {
    let is_dead = |&id: &TransitionId| dead.binary_search(&net.first_case(id)).is_ok();
    let families = net.transition_families().iter();
    let alive = families.filter(|family| !family.members.iter().all(is_dead));
    let excused: HashSet<&TransitionId> = alive.flat_map(|family| &family.members).collect();
    dead.iter().partition(|id| !excused.contains(id))
}

/// The warning, with at most `most` names.
pub fn dead(net: &Net, dead: &[TransitionId], most: usize) -> Option<String> {
    let (dead, _) = split_dead(net, dead);
    let names = families::names(net, dead.iter().copied());
    let names = some_of(names.iter().map(|name| format!("`{name}`")), most);
    let noun = if dead.len() == 1 { "transition" } else { "transitions" };
    let causes = net.kept_out_of_queues(&dead).into_iter().take(most).map(|(id, queue)| {
        let (name, queue) = (net.transition(id).name(), net.place(queue).name());
        let who = if dead.len() == 1 { "it".to_owned() } else { format!("`{name}`") };
        format!("; {who} would put a client into the queue `{queue}` twice")
    });
    let causes: String = causes.collect();
    let rule = if causes.is_empty() { "" } else { ", which is not allowed" };
    (!dead.is_empty()).then(|| format!("the {noun} {names} can never fire{causes}{rule}"))
}

/// "acc(1)" or "offer(r=3, d=1)": the transition, and the names of its variables as they are
/// written. A mode that lacks the fresh ones is shown without them.
pub fn firing(net: &Net, trace: &Trace, firing: &Firing) -> String {
    let transition = net.transition(firing.transition);
    let bound = transition.written_order().into_iter().filter_map(|id| {
        let name = trace.name(*firing.mode.get(id.index())?);
        Some((transition.variables[id.index()].name.as_str(), name))
    });
    call(transition.name(), &Vec::from_iter(bound))
}

/// The same from the variables with their names.
pub fn call(transition: &str, mode: &[(&str, &str)]) -> String {
    match mode {
        [] => transition.to_owned(),
        [(_, only)] => format!("{transition}({only})"),
        _ => {
            let each = mode.iter().map(|(variable, name)| format!("{variable}={name}"));
            format!("{transition}({})", Vec::from_iter(each).join(", "))
        }
    }
}

/// "acc(1) + src(3)".
pub fn step(net: &Net, trace: &Trace, step: &[Firing]) -> String {
    let firings: Vec<String> = step.iter().map(|each| firing(net, trace, each)).collect();
    if firings.is_empty() { "(deadlock)".to_owned() } else { firings.join(" + ") }
}

/// "N = 3 and Last = 6".
pub fn definitions(defines: &[(String, i64)]) -> String {
    some_of(defines.iter().map(|(name, value)| format!("{name} = {value}")), 12)
}
