//! How a proof by segments is put to the user. Each invariant is a formula, true at every instant.

use system::{Invariant, counted, short_enough};
use task::{Argument, Reasoning};
use ucs_net::TransitionId;

use super::Refinement;
use super::cuts::{End, Reason, needs};
use super::moves::{Atom, Moves};
use super::tail::Tail;
use crate::encoding::Encoding;

/// So many transitions are named in a line; the rest are counted.
const MOST_NAMED: usize = 3;

fn listed(mut names: Vec<String>) -> String {
    names.dedup();
    match names.len().checked_sub(MOST_NAMED) {
        None | Some(0) => names.join(", "),
        Some(more) => format!("{} and {more} more", names[..MOST_NAMED].join(", ")),
    }
}

pub(super) fn argument(
    encoding: &Encoding,
    moves: &Moves,
    tail: &Tail,
    refinement: &Refinement,
    segments: usize,
) -> Argument {
    let Refinement { cuts, thresholds, has_lemmas } = refinement;
    let name = |transition| encoding.net.transition_id_text(transition);
    let atom_text =
        |&atom: &Atom| encoding.shown(&[Invariant::at_most_zero(&moves.form(atom))]).pop();
    let cut_text = |cut: &Reason| {
        let Reason::Firing(end, atoms) = cut else { return None };
        let waiting =
            moves.all.iter().filter(|one| !one.columns.is_empty() && needs(one, *end, atoms));
        let waiting: Vec<TransitionId> = waiting.map(|one| one.transition).collect();
        // A formula cannot tell the cases of a transition with a `var` apart.
        let waits = |id| encoding.system.is_dead(id) || waiting.binary_search(&id).is_ok();
        let named = waiting.iter().filter(|&&id| encoding.net.cases(id).all(waits));
        let mut firings: Vec<String> = named.map(|&id| format!("fires({})", name(id))).collect();
        firings.dedup();
        let atoms = atoms.iter().map(atom_text).collect::<Option<Vec<String>>>()?.join(" | ");
        (!firings.is_empty() && !atoms.is_empty()).then(|| match end {
            End::First => format!("{} -> {atoms}", firings.join(" | ")),
            End::Last => format!("{} -> X_s ({atoms})", firings.join(" | ")),
        })
    };
    let crossings = thresholds.iter().filter_map(atom_text);
    let crossings = crossings.map(|atom| format!("{atom} -> X_s ({atom})"));
    let mut summary = match segments {
        0 => "the initial markings".to_owned(),
        1 => "the state equation".to_owned(),
        _ => format!("the state equation on {segments} stretches of a run"),
    };
    if !cuts.is_empty() {
        summary += &format!(", and {} about the order of firings", counted(cuts.len(), "fact"));
    }
    let mut argument = Argument::new(Reasoning::StateEquation, summary);
    argument.invariants = short_enough(cuts.iter().filter_map(cut_text).chain(crossings).collect());
    let ending = moves.all.iter().filter(|one| tail.ends(one.transition));
    let ending: Vec<String> = ending.map(|one| name(one.transition)).collect();
    if tail.matters && tail.is_still() {
        argument
            .ranking
            .push("every run ends in one marking, since each change uses something up".to_owned());
    } else if !ending.is_empty() {
        argument.ranking.push(format!(
            "{} cannot fire for ever, since each firing uses something up",
            listed(ending)
        ));
    }
    argument.lemmas.extend(encoding.lemmas.iter().filter(|_| *has_lemmas).map(|lemma| lemma.0));
    argument
}
