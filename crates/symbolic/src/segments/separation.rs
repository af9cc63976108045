//! Finds cuts that refute a solution (separation), by a fixpoint in which no firing hinders another.

use rustc_hash::FxHashMap;
use system::Formula;
use task::{Budget, Halt};

use super::cuts::{End, Reason, is_blocked, is_frozen, needs};
use super::moves::{Atom, Moves, estimate};
use super::query::Segment;

/// Stands for any number of firings; sums of it saturate.
const UNLIMITED: i128 = i128::MAX;

/// One segment of a solution, seen from one end.
#[derive(Clone, Copy)]
struct View<'a> {
    moves: &'a Moves<'a>,
    budget: &'a Budget,
    thresholds: &'a [Atom],
    end: End,
    /// The totals at that end.
    totals: &'a [i128],
    /// By column: how often it may be taken.
    counts: &'a [i128],
}

impl View<'_> {
    /// The columns that bring the atom nearer to being true, each with by how much.
    fn help(&self, atom: Atom) -> impl Iterator<Item = (usize, i128)> + '_ {
        let is_frozen = is_frozen(atom, self.end, self.thresholds);
        let slopes = if is_frozen { &[] } else { self.moves.slopes(atom.sum) };
        let each = slopes.iter().map(|&(column, slope)| {
            (column, self.end.away(slope).saturating_mul(self.counts[column]))
        });
        each.filter(|entry| entry.1 < 0)
    }

    /// Whether the firings of some moves could make the atom true.
    fn may_reach(&self, atom: Atom, takes_part: impl Fn(usize) -> bool) -> bool {
        let help = self.help(atom).filter(|entry| takes_part(self.moves.owners[entry.0]));
        let first = estimate(self.moves.terms(atom.sum), self.totals);
        help.fold(first, |sum, entry| sum.saturating_add(entry.1)) <= -atom.constant
    }

    /// The moves that never get their turn, sorted, and the atoms that they wait for in vain.
    fn stuck(&self) -> Result<Stuck, Halt> {
        let taken = self.counts.iter().zip(&self.moves.owners).filter(|entry| *entry.0 > 0);
        let mut moves: Vec<usize> = taken.map(|entry| *entry.1).collect();
        moves.dedup();
        let condition = |at: usize| self.end.condition(&self.moves.all[at]);
        let atoms = moves.iter().flat_map(|&at| condition(at).comparisons());
        let mut waiting: FxHashMap<Atom, usize> = FxHashMap::default();
        atoms.for_each(|atom| *waiting.entry(atom).or_default() += 1);
        let cost = |(atom, waiting): (Atom, usize)| {
            (atom, ((1 + self.help(atom).count()) * moves.len()).div_ceil(waiting))
        };
        let mut atoms: FxHashMap<Atom, usize> = waiting.into_iter().map(cost).collect();
        loop {
            let slopes = atoms.keys().map(|atom| 1 + self.moves.slopes(atom.sum).len() / 4);
            self.budget.tick(1 + moves.len() + slopes.sum::<usize>())?;
            atoms.retain(|&atom, _| !self.may_reach(atom, |at| moves.binary_search(&at).is_err()));
            let before = moves.len();
            moves.retain(|&at| !condition(at).holds(&|atom| !atoms.contains_key(atom)));
            if moves.len() == before {
                return Ok(Stuck { moves, atoms });
            }
        }
    }

    /// Atoms that a stuck move needs, and that the moves which do not need them cannot make true.
    fn closure(&self, first: usize, stuck: &Stuck) -> Result<Vec<Atom>, Halt> {
        let (View { moves, end, .. }, mut closure) = (*self, Closure::default());
        closure.block(end.condition(&moves.all[first]), stuck);
        // More atoms only take helpers away, so an atom that is out of reach stays so.
        while let Some(atom) = closure.unsettled.pop() {
            let helpers: Vec<(usize, i128)> = self.help(atom).collect();
            self.budget.tick(1 + helpers.len())?;
            let is_free = |closure: &Closure, column: usize| {
                !needs(&moves.all[moves.owners[column]], end, &closure.atoms)
            };
            // Helpers are left free for as long as they cannot make the atom true.
            let mut value = estimate(moves.terms(atom.sum), self.totals);
            let is_stuck = |column: usize| stuck.moves.binary_search(&moves.owners[column]).is_ok();
            let (held, going): (Vec<_>, Vec<_>) =
                helpers.into_iter().partition(|help| is_stuck(help.0));
            for (column, by) in going.into_iter().chain(held.into_iter().rev()) {
                if !is_free(&closure, column) {
                    continue;
                }
                if is_stuck(column) && value.saturating_add(by) <= -atom.constant {
                    closure.block(end.condition(&moves.all[moves.owners[column]]), stuck);
                } else {
                    value = value.saturating_add(by);
                }
            }
        }
        Ok(closure.atoms)
    }

    /// The least closures of those of the moves that are stuck. A move that only waits for another
    /// has a larger one.
    fn closures(&self, moves: &[usize], stuck: &Stuck) -> Result<Vec<Vec<Atom>>, Halt> {
        let moves = moves.iter().filter(|at| stuck.moves.binary_search(at).is_ok());
        let mut all = moves.map(|&at| self.closure(at, stuck)).collect::<Result<Vec<_>, _>>()?;
        all.sort_by_key(Vec::len);
        let mut least: Vec<Vec<Atom>> = Vec::new();
        for atoms in all {
            self.budget.tick(1 + least.len())?;
            let is_within = |atom: &Atom| atoms.binary_search(atom).is_ok();
            if !least.iter().any(|smaller| smaller.iter().all(is_within)) {
                least.push(atoms);
            }
        }
        Ok(least)
    }
}

struct Stuck {
    moves: Vec<usize>,
    /// Each with its cost in a cut: every column that helps it may bring in more atoms, and every
    /// move that waits for it needs no other.
    atoms: FxHashMap<Atom, usize>,
}

/// The atoms of a cut in the making.
#[derive(Default)]
struct Closure {
    /// As in [`Reason::Firing`].
    atoms: Vec<Atom>,
    /// Those whose helpers have not been looked at.
    unsettled: Vec<Atom>,
}

impl Closure {
    /// Adds few atoms that are out of reach, and without which the formula is false.
    fn block(&mut self, formula: &Formula<Atom>, stuck: &Stuck) {
        match formula {
            _ if is_blocked(formula, &self.atoms) => {}
            &Formula::Is(atom) => {
                match self.atoms.binary_search_by_key(&atom.sum, |other| other.sum) {
                    Ok(stronger) => self.atoms[stronger] = atom,
                    Err(gap) => self.atoms.insert(gap, atom),
                }
                self.unsettled.push(atom);
            }
            Formula::Any(parts) => parts.iter().for_each(|part| self.block(part, stuck)),
            Formula::All(parts) => {
                let cost = |part: &&Formula<Atom>| -> usize {
                    part.comparisons().iter().filter_map(|atom| stuck.atoms.get(atom)).sum()
                };
                let is_false =
                    |part: &&Formula<Atom>| !part.holds(&|atom| !stuck.atoms.contains_key(atom));
                let part = parts.iter().filter(is_false).min_by_key(cost);
                part.into_iter().for_each(|part| self.block(part, stuck));
            }
        }
    }
}

/// Cuts that refute the segment.
pub(super) fn broken_by(
    segment: &Segment,
    moves: &Moves,
    thresholds: &[Atom],
    budget: &Budget,
) -> Result<Vec<Reason>, Halt> {
    let mut cuts = Vec::new();
    for (end, totals) in [(End::First, &segment.start), (End::Last, &segment.end)] {
        let view = View { moves, budget, thresholds, end, totals, counts: &segment.counts };
        let stuck = view.stuck()?;
        if stuck.moves.is_empty() {
            continue;
        }
        // What no numbers of firings get going gives a cut that no other solution slips past.
        let generous = View { counts: &vec![UNLIMITED; moves.columns.len()], ..view };
        let mut closures = generous.closures(&stuck.moves, &generous.stuck()?)?;
        if closures.is_empty() {
            closures = view.closures(&stuck.moves, &stuck)?;
        }
        cuts.extend(closures.into_iter().map(|atoms| Reason::Firing(end, atoms)));
    }
    Ok(cuts)
}
