//! The layer of each node. Places and transitions take turns, so no edge stays within a layer.
//!
//! A first answer follows the flow from where tokens start, by shortest or by longest paths. Then
//! each node in turn moves to the layer where its edges are shortest and point backwards least.

use std::collections::VecDeque;

use super::graph::{Flow, Graph, Tie};

/// Moves settle after a few sweeps; this only bounds the time.
const MOST_SWEEPS: usize = 12;

/// Shortest paths give few layers; longest paths let fewer edges point backwards.
#[derive(Clone, Copy)]
pub enum Paths {
    Shortest,
    Longest,
}

/// The cost of a tie whose head lies `span` layers after its tail.
pub fn cost(tie: Tie, span: i64) -> i64 {
    let (weight, backwards) = match tie.flow {
        Flow::Names => (4, 14),
        Flow::Tokens => (2, 3),
        Flow::None => (1, 0),
    };
    weight * span.abs() + if span < 0 { backwards } else { 0 }
}

/// From 0. `order` has all nodes, and breaks ties between them.
pub fn assign(graph: &Graph, paths: Paths, order: &[usize]) -> Vec<usize> {
    let main = graph.ties.iter().map(|tie| tie.flow).min().unwrap_or(Flow::None);
    let flows = |node: usize| graph.ties_of(node).filter(move |tie| tie.flow == main);
    let mut roots = order.to_vec();
    roots.sort_by_key(|&node| {
        let is_source = flows(node).all(|tie| tie.from == node);
        (flows(node).next().is_none(), !is_source, !graph.is_marked[node])
    });
    let mut ranks = match paths {
        Paths::Shortest => {
            spread(graph, roots[0], |tie, node| if tie.from == node { 1 } else { -1 })
        }
        Paths::Longest => {
            let depths = depths(graph, main, &roots);
            spread(graph, roots[0], |tie, node| match tie.flow == main {
                true => depths[tie.other(node)] - depths[node],
                false if tie.from == node => 1,
                false => -1,
            })
        }
    };
    for _ in 0..MOST_SWEEPS {
        if order.iter().filter(|&&node| improve(graph, &mut ranks, node)).count() == 0 {
            break;
        }
    }
    // Layers that have become empty are closed up.
    let mut used = ranks.clone();
    used.sort_unstable();
    used.dedup();
    ranks.iter().map(|rank| used.partition_point(|other| other < rank)).collect()
}

/// A breadth-first search that takes the weightier ties first, and these forwards first. `step`
/// says how many layers a tie leads on from a node.
fn spread(graph: &Graph, root: usize, step: impl Fn(Tie, usize) -> i64) -> Vec<i64> {
    let mut ranks = vec![None; graph.nodes.len()];
    let mut queues: [VecDeque<(usize, i64)>; 6] = Default::default();
    queues[0].push_back((root, 0));
    while let Some((node, rank)) = queues.iter_mut().find_map(VecDeque::pop_front) {
        if ranks[node].is_none() {
            ranks[node] = Some(rank);
            for tie in graph.ties_of(node) {
                let urgency = 2 * tie.flow as usize + usize::from(tie.to == node);
                queues[urgency].push_back((tie.other(node), rank + step(tie, node)));
            }
        }
    }
    ranks.into_iter().flatten().collect()
}

/// The longest path to each node along the main flow, whose cycles a depth-first search breaks.
/// Places have even depths.
fn depths(graph: &Graph, main: Flow, roots: &[usize]) -> Vec<i64> {
    let onward = |node: usize| {
        graph
            .ties_of(node)
            .filter(move |tie| tie.flow == main && tie.from == node)
            .map(|tie| tie.to)
    };
    let (mut seen, mut finished) = (vec![false; roots.len()], Vec::new());
    for &root in roots {
        let mut path = Vec::new();
        path.extend((!std::mem::replace(&mut seen[root], true)).then(|| (root, onward(root))));
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&next| !std::mem::replace(&mut seen[next], true)) {
                Some(next) => path.push((next, onward(next))),
                None => {
                    finished.push(*node);
                    path.pop();
                }
            }
        }
    }
    let mut depths = Vec::from_iter(graph.is_place.iter().map(|&is_place| i64::from(!is_place)));
    for &node in finished.iter().rev() {
        seen[node] = false;
        for next in onward(node).filter(|&next| seen[next]) {
            depths[next] = depths[next].max(depths[node] + 1);
        }
    }
    depths
}

/// Moves a node, if that lowers the cost. The best layer is beside that of a neighbour.
fn improve(graph: &Graph, ranks: &mut [i64], node: usize) -> bool {
    /// Of a hub's neighbours, the layers of so many are tried, from the middle ones.
    const TRIED: usize = 8;
    let total = |rank: i64| -> i64 {
        let span =
            |tie: Tie| if tie.from == node { ranks[tie.to] - rank } else { rank - ranks[tie.from] };
        graph.ties_of(node).map(|tie| cost(tie, span(tie))).sum()
    };
    let mut near = Vec::from_iter(graph.ties_of(node).map(|tie| ranks[tie.other(node)]));
    near.sort_unstable();
    let middle = near.iter().skip(near.len().saturating_sub(TRIED) / 2).take(TRIED);
    let choices = [ranks[node]].into_iter().chain(middle.flat_map(|rank| [rank - 1, rank + 1]));
    let best = choices.min_by_key(|&rank| total(rank)).unwrap_or(ranks[node]);
    std::mem::replace(&mut ranks[node], best) != best
}
