//! Growing lassos in a graph of exact counts, which has no cycle for them.
//!
//! They are sought on the paths to the states where the search stopped: the last steps of one may
//! lower no count, and leave the same due as before. Abstractions find growing lassos too, but not
//! those that rest on the order of a queue. Only the replay decides.

use automata::{Mask, Pairs};
use fotl::Witness;
use rustc_hash::FxHashMap;
use system::CounterId;
use task::Halt;

use super::judge::Judge;
use super::naming::{Namer, Turn};
use crate::product::context::Context;
use crate::product::graph::{Edge, Graph};
use crate::states::counts::Certainty;
use crate::states::store::StateId;

const LONGEST_LOOP: usize = 24;
/// The work allowed: this much, and as much again for each so many edges.
const LEAST_WORK: u64 = 2_000;
const EDGES: u64 = 500;

pub(crate) fn growing_lasso(judge: Judge, graph: &mut Graph) -> Result<Option<Witness>, Halt> {
    let mut ends: Vec<StateId> =
        graph.store.ids().filter(|&end| graph.leaving(end).is_empty()).collect();
    judge.budget.tick(graph.store.len() / 16)?;
    // Neighbours are much alike, and the work may not suffice for all.
    fastrand::Rng::with_seed(0).shuffle(&mut ends);
    let found = judge.budget.within(LEAST_WORK * (1 + graph.edges.len() as u64 / EDGES), || {
        ends.iter().find_map(|&end| ending_in(judge, graph, end).transpose()).transpose()
    });
    found.map(Option::flatten)
}

fn same_dues(a: &Context, b: &Context) -> bool {
    let [first, second] =
        [a, b].map(|context| context.followed.iter().filter(|client| client.obligations != 0));
    a.server == b.server
        && first.eq(second)
        && a.pairs
            .iter()
            .map(|pair| pair.obligations)
            .eq(b.pairs.iter().map(|pair| pair.obligations))
}

fn ending_in(judge: Judge, graph: &mut Graph, end: StateId) -> Result<Option<Witness>, Halt> {
    let path = graph.path_to(end);
    judge.budget.tick(1 + path.len() / 8)?;
    let (mut gains, mut put_off) = (FxHashMap::<CounterId, i128>::default(), Mask::MAX);
    for to in (1..path.len()).rev().take(LONGEST_LOOP) {
        let (action, handover) =
            (graph.actions.get(path[to].action), graph.handovers.get(path[to].handover));
        judge.budget.tick(2 + gains.len() / 8)?;
        action
            .changes
            .iter()
            .for_each(|change| *gains.entry(change.counter).or_default() += i128::from(change.by));
        let tracks = handover.clients.iter().chain(&handover.pairs);
        put_off &= tracks.fold(handover.postponed, |all, track| all | track.postponed);
        let context = |edge: Edge| graph.handovers.context(graph.handovers.next(edge.handover));
        if put_off == 0
            && gains.values().all(|&gain| gain >= 0)
            && same_dues(context(path[to - 1]), context(path[path.len() - 1]))
            && seems_fair(graph, &path[to - 1..])?
            && let Some(namer) = Namer::along(judge, graph, &path, Turn::Newest)?
            && let Some(found) = judge.close(&namer.builder, to, std::iter::empty())?
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Whether no group is plainly neglected by the steps after the first, whoever they serve.
fn seems_fair(graph: &mut Graph, steps: &[Edge]) -> Result<bool, Halt> {
    let (mut ignored, mut requested) = (None::<Pairs>, Pairs::default());
    for pair in steps.windows(2) {
        graph.load(pair[0].state)?;
        let Graph { automaton, loaded, space, actions, budget, .. } = &*graph;
        budget.tick(automaton.groups(0).len())?;
        let enabled = automaton
            .groups_where(|id, _| loaded.counts.is_enabled(space, id, None, Certainty::Surely));
        let fired = automaton.fired(&actions.get(pair[1].action).transitions, 0, |_, _| true);
        let marks = automaton.marks(0, &enabled, &fired);
        requested = requested | &marks.requests;
        ignored = Some(ignored.map_or(marks.ignores.clone(), |ignored| ignored & &marks.ignores));
    }
    Ok((requested & &ignored.unwrap_or_default()).is_empty())
}
