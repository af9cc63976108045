//! Why a property was not settled, and what to try: the text after `why:`.
//!
//! It has up to four parts: what a prover could not rule out, the limit that ended the race, the
//! options that settle one size, and lemmas. Each says only what the reports or the net show.

use fotl::{Goal, Specification};
use task::Halt;
use ucs_net::{MAX_COUNT, PlaceKind, Semantics};

use crate::arena::Arena;
use crate::suggest::check_lines;
use crate::tally::Report;

/// More would not be read, and each is a line or two.
const MOST_LEMMAS: usize = 3;
/// More instances than these are not searched within a usual time limit.
const MOST_INSTANCES: usize = 10_000;
const STATE_A_LEMMA: &str = "State a simpler fact about the net as a `check` of its own, which once proved is used as a lemma";

/// How the provers of a race ended that has settled nothing.
#[derive(Default)]
pub(crate) struct Limits {
    /// The first that met the memory limit, with what it said.
    memory: Option<(&'static str, String)>,
    /// The same for a limit of its method.
    too_large: Option<(&'static str, String)>,
    /// Whether one was still at work that can do without listing all states.
    was_proving: bool,
    /// Whether an exhaustive search was.
    was_searching: bool,
}

impl Limits {
    pub(crate) fn of<'a>(provers: impl Iterator<Item = &'a Report>) -> Self {
        let mut limits = Self::default();
        for Report { engine, result, .. } in provers {
            let Err(halt) = result else { continue };
            let said = || (engine.name, halt.to_string());
            match halt {
                Halt::Memory(_) => _ = limits.memory.get_or_insert_with(said),
                Halt::TooLarge(_) => _ = limits.too_large.get_or_insert_with(said),
                Halt::Deadline | Halt::Cancelled | Halt::Spent if engine.lists_states() => {
                    limits.was_searching = true
                }
                Halt::Deadline | Halt::Cancelled | Halt::Spent => limits.was_proving = true,
                Halt::Overflow(_) | Halt::Solver(_) | Halt::Watcher(_) | Halt::Internal(_) => {}
            }
        }
        limits
    }
}

/// A few sentences, of which the first continues a label and the last has no full stop.
pub(crate) fn explain(
    arena: Arena,
    specification: &Specification,
    goal: &Goal,
    limits: &Limits,
) -> String {
    let noted = arena.notes.obstacle();
    let endless = endless(arena);
    let is_unfinished = limits.was_proving || limits.was_searching && endless.is_none();
    let mut parts = Vec::from_iter(noted.clone());
    if let Some((engine, limit)) = &limits.memory {
        parts.push(format!("{engine} stopped when {limit}; raise `--memory`"));
    }
    match (&endless, noted.is_some()) {
        (None, _) if limits.was_searching => parts.push(
            "the net has finitely many states, but their search was not finished; raise `--timeout`"
                .to_owned(),
        ),
        (_, true) if is_unfinished => parts.push("a longer `--timeout` may help too".to_owned()),
        (Some(cause), false) if is_unfinished => parts.push(format!(
            "{cause}, and the search for a proof was not finished; raise `--timeout`"
        )),
        (None, false) if is_unfinished => {
            parts.push("the search for a proof was not finished; raise `--timeout`".to_owned())
        }
        _ if !parts.is_empty() => {}
        _ => {
            let need = endless.map(|cause| format!("{cause}, and "));
            let time = match limits.was_searching {
                true => "more time will help only if there is a run to find, or the states run out",
                false => "more time will not help",
            };
            let cause = dead_end(arena, goal, limits);
            parts.push(format!("{}{cause}; {time}", need.unwrap_or_default()));
        }
    }
    parts.extend(one_size(arena));
    // A prover's own sentence ends with its advice.
    let usual = noted.is_none().then(|| STATE_A_LEMMA.to_owned());
    parts.extend(lemmas(arena, specification).or(usual));
    joined(&parts)
}

/// What may keep the states from running out, if anything does.
fn endless(arena: Arena) -> Option<String> {
    let (net, system) = (arena.net, arena.system);
    let mut instances = 0;
    let are_few = net.start().for_each_values(MAX_COUNT, |_| {
        instances += 1;
        instances <= MOST_INSTANCES
    });
    if !are_few {
        let names = net.start().open.iter().map(|&id| net.place(id).name());
        return Some(format!(
            "no search can try all values of {}",
            Vec::from_iter(names).join(", ")
        ));
    }
    let mut places = net.place_ids().filter(|&id| net.place(id).kind != PlaceKind::Parameter);
    let unbounded = places.find(|&id| system.bound(id).is_none())?;
    Some(match net.is_open() {
        true => "the states of some allowed value have not run out".to_owned(),
        false => format!(
            "`{}` has no known bound, so the states may be endless",
            net.place_text(unbounded)
        ),
    })
}

/// Why the provers have ended by themselves.
fn dead_end(arena: Arena, goal: &Goal, limits: &Limits) -> String {
    let Arena { net, system, options, .. } = arena;
    let is_temporal = goal.target().is_none();
    let sought = if is_temporal { "invariant or measure of progress" } else { "invariant" };
    if let Some((engine, limit)) = &limits.too_large {
        format!("{engine} met a limit: {limit}")
    } else if options.only.is_some() || !options.without.is_empty() {
        format!("the engines that were chosen found no {sought} that settles it")
    } else if options.semantics == Semantics::Step && (is_temporal || system.has_joint_steps()) {
        "most methods of proof work only under interleaving, and the others found none".to_owned()
    } else if net.is_relational() || goal.is_relational() {
        format!("names are related to each other, and no {sought} about a few of them settles it")
    } else if system.has_clients() && system.locals().is_none() {
        "a client can be in too many combinations of places for the proofs that count clients"
            .to_owned()
    } else {
        format!("no linear {sought} was found that settles it")
    }
}

/// How to get a verdict for less than all values of the open parameters.
fn one_size(arena: Arena) -> Option<String> {
    let net = Some(arena.net).filter(|net| net.is_open())?;
    let names = Vec::from_iter(net.start().open.iter().map(|&id| net.place(id).name().to_owned()));
    let options = |values: &[u64]| {
        let each = names.iter().zip(values).map(|(name, value)| format!("-D {name}={value}"));
        each.collect::<Vec<_>>().join(" ")
    };
    let known = arena.notes.known().filter(|known| known.parameters == names);
    let Some((settled, known)) = known.and_then(|known| Some((known.settled.clone()?, known)))
    else {
        let least = net.start().least_values().ok()?;
        return Some(format!("one size may be easier: try `{}`", options(&least)));
    };
    let mut advice = format!("`{}` settles that one size", options(&settled));
    if known.clients.is_none() {
        let places = net.start().open.iter().map(|&id| net.place_text(id));
        let limits = Vec::from_iter(places.map(|name| format!("{name} <= {}", known.largest)));
        advice +=
            &format!("; adding `{}` to the net's `where` settles all up to it", limits.join(" & "));
    }
    Some(advice)
}

/// Whole lines for the property file, under names that it does not use.
fn lemmas(arena: Arena, specification: &Specification) -> Option<String> {
    let formulas = arena.notes.likely_lemmas();
    let lines = check_lines(arena.net, specification, "lemma", formulas).take(MOST_LEMMAS);
    let lines = Some(lines.collect::<Vec<_>>()).filter(|lines| !lines.is_empty())?;
    let which = if lines.len() == 1 { "this was" } else { "these were" };
    Some(format!(
        "{which} true of every marking seen, and once proved would serve as a lemma: {}",
        lines.join(", ")
    ))
}

fn joined(parts: &[String]) -> String {
    let sentence = |(at, part): (usize, &String)| {
        let mut part = part.trim_end_matches('.').to_owned();
        if let Some(first) = part.get_mut(..1).filter(|_| at > 0) {
            first.make_ascii_uppercase();
        }
        part
    };
    parts.iter().enumerate().map(sentence).collect::<Vec<_>>().join(". ")
}
