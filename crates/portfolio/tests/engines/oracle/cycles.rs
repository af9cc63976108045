//! Fair cycles among the links of an exhaustive search.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::exhaust::Link;
use super::{Fair, Model};

impl Model {
    /// Strongly connected links, such that a run through all of them again and again is fair and
    /// postpones no until for ever.
    pub(super) fn fair_cycle<'a>(&self, links: Vec<&'a Link>) -> Option<Vec<&'a Link>> {
        let mut open = components(links);
        while let Some(mut part) = open.pop() {
            let mut postponed = part[0].duties.iter().filter(|duty| duty.postponed);
            if postponed.any(|duty| part.iter().all(|link| link.duties.contains(duty))) {
                continue;
            }
            let Some((fair, client)) = self.neglected(&part) else { return Some(part) };
            // Under weak fairness, this leaves nothing.
            part.retain(|link| !self.serves(&link.by.modes, &fair.members, client));
            open.extend(components(part));
        }
        None
    }

    /// A group, with a client that never leaves if it binds each, that is owed a firing in vain.
    fn neglected(&self, part: &[&Link]) -> Option<(&Fair, Option<usize>)> {
        let stays = |&client: &usize| part.iter().all(|link| link.by.from.is_live(client));
        let staying: Vec<Option<usize>> =
            part[0].by.from.clients().filter(stays).map(Some).collect();
        let mut debts = self.fairness.iter().flat_map(|fair| {
            let clients = if fair.per_client { &staying[..] } else { &[None] };
            clients.iter().map(move |&client| (fair, client))
        });
        debts.find(|&(fair, client)| {
            let enabled = |link: &&Link| self.serves(&link.by.modes, &fair.members, client);
            let owed =
                if fair.strong { part.iter().any(enabled) } else { part.iter().all(enabled) };
            owed && !part.iter().any(|link| self.serves(&link.by.step, &fair.members, client))
        })
    }
}

/// The links within each strongly connected component that has any.
fn components(links: Vec<&Link>) -> Vec<Vec<&Link>> {
    let mut numbers: FxHashMap<usize, u32> = FxHashMap::default();
    let mut number = |state: usize| {
        let next = numbers.len() as u32;
        *numbers.entry(state).or_insert(next)
    };
    let ends: Vec<(u32, u32)> =
        links.iter().map(|one| (number(one.from), number(one.to))).collect();
    let mut component = vec![0; numbers.len()];
    let all = kosaraju_scc(&DiGraph::<(), ()>::from_edges(&ends));
    for (at, states) in all.iter().enumerate() {
        states.iter().for_each(|state| component[state.index()] = at);
    }
    let mut parts = vec![Vec::new(); all.len()];
    for (link, (from, to)) in links.into_iter().zip(ends) {
        if component[from as usize] == component[to as usize] {
            parts[component[from as usize]].push(link);
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}
