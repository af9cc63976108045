//! Whether the loop of a lasso is fair to groups of transitions.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use ucs_net::{ClientId, Meter, Pile, Query, Replay, Stopped};

use crate::answers::Answers;
use crate::history::{Fact, Histories};
use crate::signal::{Span, span, spans, union};
use crate::{Applied, Fairness, Strength, Subject};

/// Who is owed a firing that the loop never grants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neglect {
    /// The group as a whole.
    Transition,
    /// A client that never leaves. It is live where the loop starts, or is left behind.
    Client(ClientId),
}

/// The roles that somebody plays in turn for ever; `None` is that of the net as a whole.
struct Cycle {
    player: Neglect,
    roles: Vec<Option<ClientId>>,
}

/// For each item, all the ways in which the trace breaks it. A prefix breaks none. In a growing
/// loop of a relational net, a transition counts as enabled wherever a pile may enable it.
pub fn neglects(
    replay: &Replay,
    items: &[Fairness],
    meter: &dyn Meter,
) -> Result<Vec<Vec<Neglect>>, Stopped> {
    let trace = replay.trace();
    let Some(lasso) = trace.lasso.as_ref().filter(|_| !items.is_empty()) else {
        return Ok(vec![Vec::new(); items.len()]);
    };
    let members = items.iter().flat_map(|item| &item.group.members);
    let pile = replay.twinless_pile();
    let fires = members.clone().map(|&(id, role)| Fact::Fires(id, role));
    let enabled =
        members.clone().filter(|_| pile.is_none()).map(|&(id, role)| Fact::Enabled(id, role));
    let histories = Histories::new(replay, fires.chain(enabled), lasso.to, meter)?;
    let asked: IndexSet<_, FxBuildHasher> = members.filter(|_| pile.is_some()).copied().collect();
    let query =
        |&(id, role): &_| Applied::about_transition(Query::Enabled, id, role, Subject::Only);
    let answers =
        Answers::new(replay, &Vec::from_iter(asked.iter().map(query)), pile, lasso.to, meter)?;
    let (turn, cycles) = (span(lasso.to..trace.steps.len()), cycles(replay, lasso.to));
    let cycle_of: FxHashMap<Option<ClientId>, usize> = (cycles.iter().enumerate())
        .flat_map(|(at, cycle)| cycle.roles.iter().map(move |&role| (role, at)))
        .collect();
    let of_item = |Fairness { group, strength, .. }: &Fairness| {
        let mut enabled: FxHashMap<Option<ClientId>, Vec<Span>> = FxHashMap::default();
        let mut served: FxHashSet<usize> = FxHashSet::default();
        for &(id, role) in &group.members {
            meter.tick(1)?;
            let mut note = |who: Option<ClientId>, signal: &[u32], value: bool| {
                enabled.entry(who).or_default().extend(spans(signal, value, turn.clone()));
                meter.tick(1 + signal.len() / 8)
            };
            match asked.get_index_of(&(id, role)) {
                Some(at) => answers.list[at]
                    .iter()
                    .try_for_each(|([who, _], [disabled, _])| note(*who, disabled, false))?,
                None => histories
                    .of(Fact::Enabled(id, role))
                    .iter()
                    .try_for_each(|(&who, signal)| note(who, signal, true))?,
            }
            let fired = histories.of(Fact::Fires(id, role)).keys();
            served.extend(fired.filter_map(|who| cycle_of.get(who)));
        }
        let ever = enabled.iter().filter(|entry| !entry.1.is_empty());
        let owed: BTreeSet<usize> =
            ever.filter_map(|entry| cycle_of.get(entry.0).copied()).collect();
        let always = |role: &Option<ClientId>| {
            enabled.get(role).is_some_and(|spans| union(spans.clone()) == [turn.start, turn.end])
        };
        let unserved = owed.into_iter().filter(|at| !served.contains(at)).map(|at| &cycles[at]);
        let unfair = unserved
            .filter(|cycle| *strength == Strength::Strong || cycle.roles.iter().all(always));
        Ok(unfair.map(|cycle| cycle.player).collect())
    };
    items.iter().map(of_item).collect()
}

/// A client that never leaves ends up on a cycle of roles, which are all live throughout the loop.
/// Each cycle comes with the first client that gets there.
fn cycles(replay: &Replay, to: usize) -> Vec<Cycle> {
    let last = replay.trace().last_instant();
    let mut cycles = vec![Cycle { player: Neglect::Transition, roles: vec![None] }];
    let mut seen: FxHashSet<ClientId> = FxHashSet::default();
    for client in
        replay.clients_at(to).chain(replay.twinless_pile().into_iter().flat_map(Pile::summaries))
    {
        let (mut path, mut next) = (Vec::new(), Some(client));
        while let Some(role) = next.filter(|&role| seen.insert(role)) {
            path.push(Some(role));
            next = replay.next_client(last, role);
        }
        if let Some(start) = path.iter().position(|&role| role == next) {
            cycles.push(Cycle {
                player: Neglect::Client(replay.original(client)),
                roles: path.split_off(start),
            });
        }
    }
    cycles
}
