//! Which `fair` line would rule a counterexample out.

use fotl::{Fairness, Neglect, Strength, Witness, neglect};
use ucs_net::{Net, TransitionId, quoted};

use crate::race::Arena;
use crate::{Warning, WarningKind};

const MOST_NAMED: usize = 6;
/// The most triples of a transition, an instant and a client that are looked at.
const MOST_WORK: usize = 2_000_000;

/// How a property file can name the transition.
fn spelling(net: &Net, id: TransitionId) -> String {
    let own = net.transition(id);
    let shared = net
        .transitions()
        .iter()
        .filter(|other| other.name() == own.name() || other.id == own.name())
        .count()
        > 1;
    quoted(if shared { &own.id } else { own.name() }).into_owned()
}

pub(crate) fn fairness(arena: Arena, witness: &Witness) -> Option<Warning> {
    let (net, trace) = (arena.net, witness.trace());
    let turn = trace.steps.len() - trace.lasso.as_ref()?.to;
    let replay = trace.replay(net, arena.options.semantics).ok()?;
    let examined = net.transition_ids().take(MOST_WORK / (turn * (1 + witness.clients())));
    [Strength::Weak, Strength::Strong].into_iter().find_map(|strength| {
        let neglected = examined.clone().filter_map(|transition| {
            let fair = Fairness::of(net, transition, strength);
            let victim = *neglect(&replay, &fair).first()?;
            // What piles up may disable the transition in later turns.
            let steady = replay.unsteady_instant(&fair.group).is_none();
            steady.then_some((transition, victim))
        });
        let neglected: Vec<(TransitionId, Neglect)> = neglected.take(MOST_NAMED).collect();
        let &(first, victim) = neglected.first()?;
        let whom = match victim {
            Neglect::Transition => String::new(),
            Neglect::Client(client) => format!(" for client {}", trace.name(client)),
        };
        let (keyword, how) = if strength == Strength::Weak {
            ("fair", "stays enabled")
        } else {
            ("strongly fair", "is enabled again and again")
        };
        let line = neglected
            .iter()
            .map(|entry| spelling(net, entry.0))
            .collect::<Vec<String>>()
            .join(", ");
        let message = format!(
            "`{}` {how}{whom} but never fires; the line `{keyword} {line}` would rule this run out",
            net.transition(first).name()
        );
        Some(Warning { kind: WarningKind::Fairness, message })
    })
}
