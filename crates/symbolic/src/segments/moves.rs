//! Transitions as the method sees them: columns of the incidence matrix on the places' totals,
//! what is true before and after a firing, and how each column changes each comparison.

use std::ops::Range;

use rustc_hash::FxHashMap;
use system::{Circuit, CounterId, Form, Formula, Gate, GateId, Invariant, System, Terms, settled};
use task::{Budget, Column, Halt, Limits};
use ucs_net::{TransitionId, sum_by_key};

use crate::equation::columns;

/// With larger slopes, sums over all columns could overflow.
const STEEPEST: u128 = 1 << 62;
/// An entry of `slopes`, or of a sum, with its share of the tables.
const BYTES_PER_ENTRY: usize = 48;

/// That a sum of totals plus a constant is at most 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom {
    /// An index into the sums of [`Moves`].
    pub(super) sum: usize,
    pub(super) constant: i128,
}

impl Atom {
    pub(super) fn implies(self, other: Atom) -> bool {
        self.sum == other.sum && self.constant >= other.constant
    }
}

/// A transition that may fire.
pub(super) struct Move {
    pub(super) transition: TransitionId,
    /// Its columns. It has none if it changes no total.
    pub(super) columns: Range<usize>,
    /// True of every marking that enables it.
    pub(super) before: Formula<Atom>,
    /// True of every marking that it leads to.
    pub(super) after: Formula<Atom>,
}

pub(super) struct Moves<'a> {
    budget: &'a Budget,
    pub(super) places: usize,
    pub(super) all: Vec<Move>,
    pub(super) columns: Vec<Column>,
    /// By column: the index of its move.
    pub(super) owners: Vec<usize>,
    /// By place: the columns that change it, each with by how much.
    rows: Vec<Vec<(usize, i128)>>,
    /// The sums come in pairs, each beside its negative.
    sums: Vec<Terms>,
    sum_ids: FxHashMap<Terms, usize>,
    /// By sum: the columns that change it, each with by how much; sorted.
    slopes: Vec<Vec<(usize, i128)>>,
    entries: usize,
}

/// That the form is at most 0.
pub(super) fn limits(form: &Form) -> Limits {
    Limits::from(&Invariant::at_most_zero(form))
}

/// The value of a sum. It saturates, so it may only guide a search.
pub(super) fn estimate(terms: &[(CounterId, i128)], totals: &[i128]) -> i128 {
    let each = terms.iter().map(|&(place, factor)| totals[place.index()].saturating_mul(factor));
    each.fold(0, i128::saturating_add)
}

impl<'a> Moves<'a> {
    pub(super) fn new(system: &System, budget: &'a Budget) -> Result<Self, Halt> {
        let (places, columns) = (system.places().len(), columns(system));
        let mut rows = vec![Vec::new(); places];
        for (at, column) in columns.iter().enumerate() {
            budget.tick(1 + column.effect.len())?;
            column.effect.iter().for_each(|&(place, by)| rows[place].push((at, by)));
        }
        let (all, owners, sums, sum_ids, slopes, entries) = Default::default();
        let mut moves =
            Self { budget, places, all, columns, owners, rows, sums, sum_ids, slopes, entries };
        let (totals, mut circuit) = (system.on_totals(), Circuit::default());
        for rule in totals.rules() {
            let first = moves.owners.len();
            let later = moves.columns[first..].iter();
            let count = later.take_while(|column| column.transition == rule.transition).count();
            let columns = first..first + count;
            moves.owners.resize(columns.end, moves.all.len());
            let enabled = totals.enables(&mut circuit, rule, true);
            let before = moves.formula(&circuit, enabled)?;
            let after = moves.after(&before, &columns)?;
            moves.all.push(Move { transition: rule.transition, columns, before, after });
        }
        Ok(moves)
    }

    /// The gate as a formula about the totals. What it says of local states is taken to be true.
    pub(super) fn formula(&mut self, circuit: &Circuit, id: GateId) -> Result<Formula<Atom>, Halt> {
        self.budget.tick(4)?;
        let gate = circuit.get(id);
        let parts = match gate {
            Gate::Comparison(form)
                if form.terms.iter().any(|term| term.0.index() >= self.places) =>
            {
                return Ok(Formula::TRUE);
            }
            Gate::Comparison(form) => return self.atom(form).map(Formula::Is),
            Gate::All(parts) | Gate::Any(parts) => parts,
        };
        let parts: Vec<_> =
            parts.iter().map(|&part| self.formula(circuit, part)).collect::<Result<_, _>>()?;
        if matches!(gate, Gate::All(_)) {
            return Ok(Formula::all(parts));
        }
        let any = Formula::any(parts);
        let Formula::Any(cases) = &any else { return Ok(any) };
        let has_opposite = |case: &Formula<Atom>| match *case {
            Formula::Is(atom) => cases.binary_search(&Formula::Is(self.opposite(atom))).is_ok(),
            Formula::All(_) | Formula::Any(_) => false,
        };
        Ok(if cases.iter().any(has_opposite) { Formula::TRUE } else { any })
    }

    fn atom(&mut self, form: &Form) -> Result<Atom, Halt> {
        if !self.sum_ids.contains_key(&form.terms) {
            let too_large = || Halt::TooLarge("the numbers have become too large".to_owned());
            let mut entries = Vec::new();
            for &(place, factor) in &form.terms {
                self.budget.tick(1 + self.rows[place.index()].len())?;
                for &(column, by) in &self.rows[place.index()] {
                    let slope = factor.checked_mul(by).filter(|n| n.unsigned_abs() < STEEPEST);
                    entries.push((column, slope.ok_or_else(too_large)?));
                }
            }
            let slopes = sum_by_key(entries);
            self.entries += 2 * (slopes.len() + form.terms.len());
            self.budget.fits(self.entries * BYTES_PER_ENTRY)?;
            for sign in [1, -1] {
                let terms: Terms = form.terms.iter().map(|&(id, n)| (id, n * sign)).collect();
                self.sum_ids.insert(terms.clone(), self.sums.len());
                self.sums.push(terms);
                self.slopes.push(slopes.iter().map(|&(column, n)| (column, n * sign)).collect());
            }
        }
        Ok(Atom { sum: self.sum_ids[&form.terms], constant: form.constant })
    }

    /// What is left of `before` after a firing, and that the tokens which it adds are there.
    fn after(
        &mut self,
        before: &Formula<Atom>,
        columns: &Range<usize>,
    ) -> Result<Formula<Atom>, Halt> {
        let mut parts = vec![before.clone()];
        let gains = self.columns[columns.clone()].iter().flat_map(|column| &column.effect);
        for place in gains.filter(|gain| gain.1 > 0).map(|gain| gain.0).collect::<Vec<usize>>() {
            parts.push(Formula::Is(self.atom(&system::at_least(CounterId::new(place), 0))?));
        }
        Ok(Formula::all(parts).map(&|&atom| {
            let Some(change) = self.change(atom.sum, columns) else { return Formula::TRUE };
            let moved = Atom { constant: atom.constant - change, ..atom };
            settled(&self.form(moved)).map_or(Formula::Is(moved), Formula::constant)
        }))
    }

    /// Whether every firing of its transition takes the column just once.
    pub(super) fn is_fixed(&self, column: usize) -> bool {
        let times = &self.columns[column].times;
        times.terms.is_empty() && times.constant == 1
    }

    pub(super) fn sums(&self) -> usize {
        self.sums.len()
    }

    pub(super) fn terms(&self, sum: usize) -> &Terms {
        &self.sums[sum]
    }

    pub(super) fn slopes(&self, sum: usize) -> &[(usize, i128)] {
        &self.slopes[sum]
    }

    /// The slopes of some columns.
    pub(super) fn slopes_of(&self, sum: usize, columns: &Range<usize>) -> &[(usize, i128)] {
        let slopes = self.slopes(sum);
        let [first, end] =
            [columns.start, columns.end].map(|at| slopes.partition_point(|slope| slope.0 < at));
        &slopes[first..end]
    }

    /// What a firing with these columns adds to the sum, if that is always the same.
    pub(super) fn change(&self, sum: usize, columns: &Range<usize>) -> Option<i128> {
        let slopes = self.slopes_of(sum, columns).iter();
        slopes.map(|&(column, slope)| self.is_fixed(column).then_some(slope)).sum()
    }

    pub(super) fn form(&self, atom: Atom) -> Form {
        Form { terms: self.sums[atom.sum].clone(), constant: atom.constant }
    }

    pub(super) fn opposite(&self, atom: Atom) -> Atom {
        Atom { sum: atom.sum ^ 1, constant: 1 - atom.constant }
    }

    pub(super) fn is_true(&self, atom: Atom, totals: &[i128]) -> bool {
        estimate(&self.sums[atom.sum], totals) <= -atom.constant
    }

    /// Whether firings can make it true, and none can make it false.
    pub(super) fn rises(&self, atom: Atom) -> bool {
        let slopes = self.slopes(atom.sum);
        !slopes.is_empty() && slopes.iter().all(|slope| slope.1 < 0)
    }
}
