//! P-flows, P-semiflows and non-increasing sums, by eliminating one effect after another.
//!
//! With weights of any sign this is Gauss's method, and gives a basis. With positive weights it is
//! Farkas's; there may be exponentially many sums, so the widest are dropped. The work is limited
//! either way. Each sum that comes out is right; some may be missing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use task::{Budget, Halt};
use ucs_net::sum_by_key;

use crate::counters::{CounterId, Effect, Terms, gcd};

/// Farkas's table keeps so many rows, or as many as it starts with.
const MOST_ROWS: usize = 1_500;
/// The entries that an elimination may go through: so many in all, or so many for each first row.
const MOST_WORK: usize = 6_000_000;
const WORK_PER_ROW: usize = 200;
/// Within these, the combination of two rows cannot overflow.
const LARGEST_ENTRY: i128 = 1 << 62;
const LARGEST_WEIGHT: i128 = 1 << 31;

type Sparse = Vec<(usize, i128)>;

/// Which sums are sought.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Positive weights, and every effect keeps the sum.
    Semiflow,
    /// Positive weights, and every effect keeps or lowers the sum.
    NonIncreasing,
    /// Weights of any sign, and every effect keeps the sum.
    Flow,
}

/// Weights, and what each effect not yet eliminated does to the weighted sum.
struct Row {
    weights: Sparse,
    changes: Sparse,
    signature: u128,
}

impl Row {
    fn new(weights: Sparse, changes: Sparse) -> Self {
        let signature = weights.iter().fold(0, |bits, entry| bits | 1 << (entry.0 % 128));
        Self { weights, changes, signature }
    }

    fn size(&self) -> usize {
        self.weights.len() + self.changes.len()
    }

    fn change(&self, column: usize) -> i128 {
        self.changes
            .binary_search_by_key(&column, |entry| entry.0)
            .map_or(0, |at| self.changes[at].1)
    }

    fn is_within(&self, other: &Row, work: &mut usize) -> bool {
        let is_shared = |entry: &(usize, i128)| {
            *work += 1 + other.weights.len().ilog2() as usize / 2;
            other.weights.binary_search_by_key(&entry.0, |e| e.0).is_ok()
        };
        self.signature & !other.signature == 0
            && self.weights.len() <= other.weights.len()
            && self.weights.iter().all(is_shared)
    }

    /// The combination in which the column cancels; `None` if its numbers get too large.
    fn cancel(up: &Row, down: &Row, column: usize) -> Option<Row> {
        let (a, b) = (-down.change(column), up.change(column));
        let mix = |left: &Sparse, right: &Sparse| {
            let scaled = left
                .iter()
                .map(|&(at, n)| (at, n * a))
                .chain(right.iter().map(|&(at, n)| (at, n * b)));
            sum_by_key(scaled.collect())
        };
        let (mut weights, mut changes) =
            (mix(&up.weights, &down.weights), mix(&up.changes, &down.changes));
        let divisor = weights.iter().fold(0, |divisor, entry| gcd(divisor, entry.1));
        if divisor > 1 {
            weights.iter_mut().chain(&mut changes).for_each(|entry| entry.1 /= divisor);
        }
        let small = weights.iter().all(|entry| entry.1.abs() <= LARGEST_WEIGHT)
            && changes.iter().all(|entry| entry.1.abs() <= LARGEST_ENTRY);
        small.then(|| Row::new(weights, changes))
    }
}

/// The rows that are left, indexed so that a round costs only what it touches.
struct Table {
    rows: Vec<Option<Row>>,
    alive: usize,
    /// By column: the rows that it changed when they were added.
    changed: Vec<Vec<usize>>,
    /// By column: how many rows it lowers, and how many it raises.
    signs: Vec<[i64; 2]>,
    /// By column: the number of weights in those rows.
    widths: Vec<usize>,
    /// By counter: the rows whose first weight is on it.
    starting: Vec<Vec<usize>>,
    /// Columns by their prices. One whose price has risen is moved when it comes up.
    cheapest: BinaryHeap<Reverse<(Price, usize)>>,
    /// By column: the price of its entry that counts; others are stale.
    queued: Vec<Option<Price>>,
}

/// The rows that eliminating a column would add, and roughly how wide they are. Without the second,
/// one row would grow along a chain, at a cost of its length squared.
type Price = (i64, usize);

impl Table {
    fn price(&self, column: usize) -> Price {
        let [down, up] = self.signs[column];
        (down * up - down - up, self.widths[column] / 64)
    }

    fn add(&mut self, row: Row) {
        for &(column, change) in &row.changes {
            self.signs[column][usize::from(change > 0)] += 1;
            self.widths[column] += row.weights.len();
            self.changed[column].push(self.rows.len());
        }
        self.starting[row.weights[0].0].push(self.rows.len());
        self.rows.push(Some(row));
        self.alive += 1;
    }

    /// Takes out the rows that the column changes.
    fn take(&mut self, column: usize) -> Vec<Row> {
        let ids = std::mem::take(&mut self.changed[column]);
        let taken: Vec<Row> = ids.into_iter().filter_map(|id| self.rows[id].take()).collect();
        for row in &taken {
            for &(other, change) in &row.changes {
                self.signs[other][usize::from(change > 0)] -= 1;
                self.widths[other] -= row.weights.len();
            }
        }
        self.alive -= taken.len();
        taken
    }

    /// Whether some row has weights on none but this one's counters, and the work that took.
    fn has_narrower(&mut self, row: &Row) -> (bool, usize) {
        let mut work = 0;
        let found = row.weights.iter().any(|entry| {
            let (ids, rows) = (&mut self.starting[entry.0], &self.rows);
            work += ids.len();
            ids.retain(|&id| rows[id].is_some());
            ids.iter()
                .filter_map(|&id| rows[id].as_ref())
                .any(|kept| kept.is_within(row, &mut work))
        });
        (found, work)
    }

    fn next_column(&mut self) -> Option<usize> {
        loop {
            let Reverse((price, column)) = self.cheapest.pop()?;
            if self.queued[column].take_if(|queued| *queued == price).is_none() {
                continue;
            }
            if price == self.price(column) && self.signs[column] != [0, 0] {
                return Some(column);
            }
            self.enqueue(column);
        }
    }

    fn enqueue(&mut self, column: usize) {
        let price = self.price(column);
        if self.signs[column] != [0, 0] && self.queued[column].is_none_or(|queued| price < queued) {
            self.queued[column] = Some(price);
            self.cheapest.push(Reverse((price, column)));
        }
        // A place that most transitions use leaves a stale entry for each of them in every round.
        if self.cheapest.len() > 2 * self.queued.len() {
            let prices = self.queued.iter().enumerate();
            self.cheapest =
                prices.filter_map(|(at, price)| Some(Reverse(((*price)?, at)))).collect();
        }
    }

    fn eliminate(&mut self, kind: Kind, budget: &Budget) -> Result<(), Halt> {
        let most_rows = MOST_ROWS.max(self.alive);
        let mut left = MOST_WORK.max(WORK_PER_ROW * self.alive);
        let mut spend = |work: usize| {
            left = left.saturating_sub(work);
            budget.tick(work / 4).map(|()| left > 0)
        };
        (0..self.signs.len()).for_each(|column| self.enqueue(column));
        while let Some(column) = self.next_column() {
            let mut taken = self.take(column);
            taken.sort_by_key(Row::size);
            let (up, down): (Vec<&Row>, Vec<&Row>) = match kind {
                Kind::Flow => (vec![&taken[0]], taken[1..].iter().collect()),
                Kind::Semiflow | Kind::NonIncreasing => {
                    taken.iter().partition(|row| row.change(column) > 0)
                }
            };
            let mut new = Vec::new();
            for (a, b) in
                up.iter().flat_map(|a| down.iter().map(move |b| (a, b))).take(4 * most_rows)
            {
                if !spend(8 + a.size() + b.size())? {
                    return Ok(());
                }
                new.extend(Row::cancel(a, b, column));
            }
            new.sort_by_key(|row| row.weights.len());
            for row in new {
                let (is_redundant, work) =
                    if kind == Kind::Flow { (false, 0) } else { self.has_narrower(&row) };
                if !spend(work)? {
                    return Ok(());
                }
                if self.alive < most_rows && !is_redundant {
                    self.add(row);
                }
            }
            for &(other, _) in taken.iter().flat_map(|row| &row.changes) {
                self.enqueue(other);
            }
            spend(taken.iter().map(Row::size).sum())?;
        }
        Ok(())
    }
}

/// Sums of the given kind. Counters that no effect touches are left out.
pub(crate) fn steady_sums(
    effects: &[&Effect],
    kind: Kind,
    budget: &Budget,
) -> Result<Vec<Terms>, Halt> {
    let mut seen = FxHashSet::default();
    let columns: Vec<&Effect> = effects
        .iter()
        .copied()
        .filter(|effect| !effect.is_empty() && seen.insert(*effect))
        .collect();
    let counters = columns.iter().flat_map(|effect| effect.last()).map(|e| e.0.index() + 1).max();
    let counters = counters.unwrap_or(0);
    let mut changes: Vec<Sparse> = vec![Vec::new(); counters];
    for (column, effect) in columns.iter().enumerate() {
        budget.tick(1 + effect.len())?;
        effect.iter().for_each(|&(counter, n)| changes[counter.index()].push((column, n.into())));
    }
    if kind == Kind::NonIncreasing {
        // A slack counter for each effect takes up what the sum loses.
        changes.extend((0..columns.len()).map(|column| vec![(column, 1)]));
    }
    let mut table = Table {
        rows: Vec::new(),
        alive: 0,
        changed: vec![Vec::new(); columns.len()],
        signs: vec![[0, 0]; columns.len()],
        widths: vec![0; columns.len()],
        starting: vec![Vec::new(); changes.len()],
        cheapest: BinaryHeap::new(),
        queued: vec![None; columns.len()],
    };
    for (counter, changes) in changes.into_iter().enumerate().filter(|row| !row.1.is_empty()) {
        budget.tick(1 + changes.len())?;
        table.add(Row::new(vec![(counter, 1)], changes));
    }
    table.eliminate(kind, budget)?;
    let finished = table.rows.into_iter().flatten().filter(|row| row.changes.is_empty());
    let real = |row: Row| {
        let weights = row.weights.into_iter().filter(|entry| entry.0 < counters);
        weights.map(|entry| (CounterId::new(entry.0), entry.1)).collect()
    };
    Ok(finished.map(real).collect())
}
