//! Growing lassos, for which the graph has no cycle.
//!
//! They are sought on the ways to random states: the last steps of one must add tokens, lower no
//! total, answer the run's requests and leave the same obligations. Only the replay decides.

use automata::{Graph as _, Mask, Pairs};
use explicit::parts::StateId;
use fastrand::Rng;
use fotl::Witness;
use task::Halt;
use ucs_net::sum_by_key;

use crate::graph::Graph;
use crate::state::Fact;

/// Each further step back may cost a replay.
const LONGEST_LOOP: usize = 24;

/// Tries states until so much work is spent, and no more of them than there are.
pub(crate) fn growing_lasso(
    graph: &Graph,
    work: u64,
    rng: &mut Rng,
) -> Result<Option<Witness>, Halt> {
    let mut ends = graph.numbers().map(|_| StateId::new(rng.usize(graph.numbers())));
    let found = graph
        .product
        .task
        .budget
        .within(work, || ends.find_map(|end| ending_in(graph, end).transpose()).transpose());
    found.map(Option::flatten)
}

/// The different obligations in a state, whoever has them.
fn obligations(facts: &[Fact]) -> Vec<Mask> {
    let mut all: Vec<Mask> = facts.iter().filter_map(Fact::debt).map(|debt| debt.1).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn ending_in(graph: &Graph, end: StateId) -> Result<Option<Witness>, Halt> {
    let (net, budget) = (graph.product.net, graph.product.task.budget);
    let (last, mut run) = (graph.facts(end), None);
    let (mut requested, mut ignored) = (Pairs::default(), None::<Pairs>);
    for (length, exit) in (1..=LONGEST_LOOP).zip(graph.way_back(end)) {
        budget.tick(2 + last.len())?;
        let marks = graph.marks(graph.edge(exit));
        requested = requested | &marks.requests;
        let always =
            ignored.take().map_or(marks.ignores.clone(), |ignored| ignored & &marks.ignores);
        if !(requested.clone() & &*ignored.insert(always)).is_empty() {
            continue;
        }
        let first = graph.facts(exit.0);
        let signed = last.iter().map(|fact| (fact, 1)).chain(first.iter().map(|fact| (fact, -1)));
        let changes = signed.filter_map(|(fact, sign)| {
            fact.tokens(net).map(|(place, count)| (place, sign * i128::from(count)))
        });
        let gains = sum_by_key(changes.collect());
        let grows = !gains.is_empty() && gains.iter().all(|gain| gain.1 > 0);
        if grows && obligations(&first) == obligations(&last) {
            let builder = match &run {
                Some(builder) => builder,
                None => run.insert(graph.run_to(end)?.builder),
            };
            let to = builder.trace().last_instant() - length;
            if let Some(found) = graph.judge().close(builder, to, std::iter::empty())? {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}
