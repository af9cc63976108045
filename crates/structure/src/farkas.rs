//! Weighted sums of counters that no effect raises, by Farkas's elimination.
//!
//! There may be exponentially many, so the widest are dropped and the work is limited. Each sum
//! that comes out is right; some may be missing.

use rustc_hash::FxHashSet;
use ucs_net::sum_by_key;

use crate::{CounterId, Effect};

const MOST_ROWS: usize = 1_500;
const MOST_WORK: usize = 30_000_000;
const LARGEST_ENTRY: i128 = 1 << 62;
const LARGEST_WEIGHT: i128 = 1 << 31;

type Sparse = Vec<(usize, i128)>;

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

    fn change(&self, column: usize) -> i128 {
        self.changes
            .binary_search_by_key(&column, |entry| entry.0)
            .map_or(0, |at| self.changes[at].1)
    }

    fn is_within(&self, other: &Row) -> bool {
        self.signature & !other.signature == 0
            && self
                .weights
                .iter()
                .all(|entry| other.weights.binary_search_by_key(&entry.0, |e| e.0).is_ok())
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
        weights.iter_mut().chain(&mut changes).for_each(|entry| entry.1 /= divisor);
        let small = weights.iter().all(|entry| entry.1 <= LARGEST_WEIGHT)
            && changes.iter().all(|entry| entry.1.abs() <= LARGEST_ENTRY);
        small.then(|| Row::new(weights, changes))
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Positive weights on counters such that every effect keeps the weighted sum or, if `may_fall`,
/// keeps or lowers it. Counters that no effect touches are left out.
pub(crate) fn steady_sums(effects: &[Effect], may_fall: bool) -> Vec<Vec<(CounterId, i128)>> {
    let mut seen = FxHashSet::default();
    let columns: Vec<&Effect> =
        effects.iter().filter(|effect| !effect.is_empty() && seen.insert(*effect)).collect();
    let mut entries: Vec<(usize, usize, i128)> = Vec::new();
    for (column, effect) in columns.iter().enumerate() {
        entries.extend(effect.iter().map(|&(counter, n)| (counter.index(), column, i128::from(n))));
    }
    entries.sort_unstable();
    let counters = entries.last().map_or(0, |entry| entry.0 + 1);
    if may_fall {
        // A made-up counter for each effect takes up what the sum loses.
        entries.extend((0..columns.len()).map(|column| (counters + column, column, 1)));
    }
    let rows = entries.chunk_by(|a, b| a.0 == b.0);
    let rows =
        rows.map(|same| Row::new(vec![(same[0].0, 1)], same.iter().map(|e| (e.1, e.2)).collect()));
    let finished =
        eliminate(rows.collect(), columns.len()).into_iter().filter(|row| row.changes.is_empty());
    let real = |row: Row| {
        row.weights
            .into_iter()
            .filter(|e| e.0 < counters)
            .map(|e| (CounterId::new(e.0), e.1))
            .collect()
    };
    finished.map(real).collect()
}

fn eliminate(mut rows: Vec<Row>, columns: usize) -> Vec<Row> {
    let most_rows = MOST_ROWS.max(rows.len());
    let mut work = 0;
    while work < MOST_WORK {
        let mut signs = vec![[0_i64; 2]; columns];
        for &(column, change) in rows.iter().flat_map(|row| &row.changes) {
            signs[column][usize::from(change > 0)] += 1;
            work += 1;
        }
        work += columns + rows.len();
        let open = signs.iter().enumerate().filter(|(_, [down, up])| down + up > 0);
        let Some((column, _)) = open.min_by_key(|(_, [down, up])| down * up - down - up) else {
            break;
        };
        let changed: Vec<Row> = rows.extract_if(.., |row| row.change(column) != 0).collect();
        let (up, down): (Vec<&Row>, Vec<&Row>) =
            changed.iter().partition(|row| row.change(column) > 0);
        let pairs = up.iter().flat_map(|a| down.iter().map(move |b| (a, b))).take(4 * MOST_ROWS);
        let mut new: Vec<Row> = pairs.filter_map(|(a, b)| Row::cancel(a, b, column)).collect();
        new.sort_by_key(|row| row.weights.len());
        for row in new {
            work += rows.len() / 2 + 8 * (row.weights.len() + row.changes.len());
            if rows.len() < most_rows && !rows.iter().any(|kept| kept.is_within(&row)) {
                rows.push(row);
            }
        }
    }
    rows
}

/// Which of these effects can occur only finitely often on a run that has no others: those that
/// lower a sum of counters that none of them raises.
pub fn lowered_for_good(effects: &[Effect]) -> Vec<bool> {
    let raised: FxHashSet<CounterId> =
        effects.iter().flatten().filter(|e| e.1 > 0).map(|e| e.0).collect();
    let simple: Vec<bool> =
        effects.iter().map(|effect| effect.iter().any(|e| !raised.contains(&e.0))).collect();
    if simple.contains(&true) {
        return simple;
    }
    let sums = steady_sums(effects, true);
    effects.iter().map(|effect| sums.iter().any(|sum| change_of(sum, effect) < 0)).collect()
}

/// What an effect does to a weighted sum, whose counters are sorted.
pub(crate) fn change_of(sum: &[(CounterId, i128)], effect: &Effect) -> i128 {
    let weight =
        |counter: CounterId| sum.binary_search_by_key(&counter, |e| e.0).map_or(0, |at| sum[at].1);
    effect.iter().map(|&(counter, n)| weight(counter) * i128::from(n)).sum()
}
