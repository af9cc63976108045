//! What a search that has seen all states and no run can say for itself.

use system::shown;
use task::{Argument, Grounds, Limits, Reasoning, States};

use super::setup::Setup;
use crate::product::graph::Graph;
use crate::states::kept::{Beyond, KeptCount};

/// A certificate lists at most this many states, and this many numbers.
const MOST_STATES: usize = 20_000;
const MOST_NUMBERS: usize = 20_000_000;

/// "3 states of the counter abstraction".
pub(super) fn states(graph: &Graph, noun: &str) -> String {
    let count = graph.store.len();
    let cycles = match graph.space.target {
        Some(_) => "",
        None => ", paired with the property's automaton: no fair cycle",
    };
    format!("{count} {noun}{} of the counting view{cycles}", if count == 1 { "" } else { "s" })
}

pub(super) fn argument(
    setup: &Setup,
    graph: &Graph,
    reasoning: Reasoning,
    summary: String,
) -> Argument {
    let (space, because) = (&graph.space, &setup.reduced.because);
    let small = graph.store.len() <= MOST_STATES
        && graph.store.len() * space.kept.all.len() <= MOST_NUMBERS;
    // The order of a queue is not among the counts that a certificate speaks of.
    let wanted = setup.task.certify && small && space.target.is_some() && !space.ordered;
    let grounds = wanted.then(|| Grounds {
        raises: space.system.raises(),
        invariants: because.iter().map(Limits::from).collect(),
        reached: Some(reached(graph)),
        ..Grounds::default()
    });
    let invariants = shown(space.net, space.system, because);
    Argument { invariants, grounds, ..Argument::new(reasoning, summary) }
}

fn reached(graph: &Graph) -> States {
    let kept = &graph.space.kept.all;
    let column = |count: &KeptCount| Limits {
        sum: vec![(count.counter.index(), 1)],
        least: None,
        most: (count.beyond == Beyond::Many).then_some(count.top.into()),
    };
    let row = |state| {
        let readings =
            graph.loaded.readings_of(graph.store.get(state)).into_iter().take(kept.len());
        readings.map(|count| i64::try_from(count).expect("counts are within their limit")).collect()
    };
    States {
        columns: kept.iter().map(column).collect(),
        rows: graph.store.ids().map(row).collect(),
    }
}
