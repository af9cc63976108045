//! The order within each layer: sweeps by barycentre, each followed by swaps of neighbours.
//! Crossings are counted as by Barth, Jünger and Mutzel (2002).

use super::graph::Graph;

/// Pairs of sweeps, down and up. Later ones seldom gain.
const ROUNDS: usize = 4;
/// The waypoints for each node and tie. Without a limit they could be quadratic.
const WAYPOINTS_EACH: usize = 2;

/// The nodes keep their numbers, and after them come the waypoints of ties that pass a layer.
pub struct Layers {
    pub rows: Vec<Vec<usize>>,
    /// The neighbours of each in the layer before, and in the layer after.
    pub sides: [Vec<Vec<usize>>; 2],
    pub crossings: usize,
    positions: Vec<usize>,
}

impl Layers {
    /// `order` has all nodes, and breaks ties between them.
    pub fn new(graph: &Graph, ranks: &[usize], order: &[usize]) -> Self {
        let mut ranks = ranks.to_vec();
        let mut sides = [vec![Vec::new(); ranks.len()], vec![Vec::new(); ranks.len()]];
        let mut ties = graph.ties.clone();
        ties.sort_by_key(|tie| ranks[tie.from].abs_diff(ranks[tie.to]));
        let most = ranks.len() + WAYPOINTS_EACH * (ranks.len() + ties.len());
        let mut unplanned = 0;
        for tie in ties {
            let (mut last, end) = if ranks[tie.from] < ranks[tie.to] {
                (tie.from, tie.to)
            } else {
                (tie.to, tie.from)
            };
            let passed = ranks[last] + 1..ranks[end];
            if ranks.len() + passed.len() > most {
                unplanned += passed.len();
                continue;
            }
            for rank in passed {
                sides[1][last].push(ranks.len());
                sides[0].push(vec![last]);
                sides[1].push(Vec::new());
                last = ranks.len();
                ranks.push(rank);
            }
            sides[1][last].push(end);
            sides[0][end].push(last);
        }
        // A depth-first order has no crossings in a tree.
        let mut rows = vec![Vec::new(); ranks.iter().max().map_or(0, |most| most + 1)];
        let mut positions = vec![usize::MAX; ranks.len()];
        let mut open = Vec::from_iter(order.iter().rev().copied());
        while let Some(node) = open.pop() {
            if positions[node] == usize::MAX {
                positions[node] = rows[ranks[node]].len();
                rows[ranks[node]].push(node);
                open.extend(sides.iter().flat_map(|side| side[node].iter().rev()));
            }
        }
        let mut layers = Self { rows, sides, crossings: 0, positions };
        layers.untangle();
        // A tie without waypoints is taken to cross something in each layer.
        layers.crossings += unplanned;
        layers
    }

    fn untangle(&mut self) {
        let mut best = (self.count(), self.rows.clone());
        for sweep in 0..2 * ROUNDS {
            if best.0 == 0 {
                break;
            }
            let (side, last) = (sweep % 2, self.rows.len() - 1);
            (1..=last).for_each(|at| self.sort(if side == 0 { at } else { last - at }, side));
            (0..=last).for_each(|row| self.swap_neighbours(row));
            let crossings = self.count();
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        (self.crossings, self.rows) = best;
    }

    fn sort(&mut self, row: usize, side: usize) {
        let barycentre = |&node: &usize| {
            let near = &self.sides[side][node];
            let sum: usize = near.iter().map(|&other| self.positions[other]).sum();
            (!near.is_empty()).then(|| (sum as f64 / near.len() as f64, node))
        };
        let mut moving = Vec::from_iter(self.rows[row].iter().filter_map(barycentre));
        moving.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A node without neighbours on that side keeps its position.
        let slots = self.rows[row].iter_mut().filter(|node| !self.sides[side][**node].is_empty());
        slots.zip(moving).for_each(|(slot, (_, node))| *slot = node);
        self.rows[row].iter().enumerate().for_each(|(at, &node)| self.positions[node] = at);
    }

    fn swap_neighbours(&mut self, row: usize) {
        /// Two hubs would take quadratic time to compare.
        const MOST_PAIRS: usize = 400;
        for at in 1..self.rows[row].len() {
            let (a, b) = (self.rows[row][at - 1], self.rows[row][at]);
            let mut gain = 0;
            for side in self.sides.iter().filter(|side| side[a].len() * side[b].len() <= MOST_PAIRS)
            {
                for &of_a in &side[a] {
                    let each =
                        side[b].iter().map(|&n| self.positions[of_a].cmp(&self.positions[n]));
                    gain += each.map(|order| order as i64).sum::<i64>();
                }
            }
            if gain > 0 {
                self.rows[row].swap(at - 1, at);
                self.positions.swap(a, b);
            }
        }
    }

    /// The inversions between each two layers, with a Fenwick tree.
    fn count(&self) -> usize {
        let (mut crossings, mut tree) = (0, Vec::new());
        for pair in self.rows.windows(2) {
            tree.clear();
            tree.resize(pair[1].len() + 1, 0);
            for &node in &pair[0] {
                // Counted from the far end, so that a prefix is what lies beyond a position.
                let ends =
                    self.sides[1][node].iter().map(|&end| pair[1].len() - self.positions[end]);
                for mut at in ends.clone().map(|at| at - 1) {
                    while at > 0 {
                        crossings += tree[at];
                        at &= at - 1;
                    }
                }
                for mut at in ends {
                    while at < tree.len() {
                        tree[at] += 1;
                        at += at & at.wrapping_neg();
                    }
                }
            }
        }
        crossings
    }
}
