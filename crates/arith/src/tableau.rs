//! A sparse system of equations in solved form, with one solution of it.
//!
//! Each basic variable has a row that gives it in terms of the others. A pivot costs the length of
//! its row times that of its column.

use crate::Rational;

/// A variable of a [`crate::Simplex`]. They are numbered from 0, in the order of their making.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);

impl Variable {
    /// The variable with this number.
    #[inline]
    pub fn new(index: usize) -> Self {
        assert!(index <= u32::MAX as usize);
        Self(index as u32)
    }

    /// Its number.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Sorted, and without zeros.
pub(crate) type Row = Vec<(Variable, Rational)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tableau {
    rows: Vec<Option<Row>>,
    /// For each variable, the basic ones whose rows contain it.
    columns: Vec<Vec<Variable>>,
    pub(crate) values: Vec<Rational>,
    pub(crate) entries: usize,
    /// The arithmetic done since this was last taken.
    pub(crate) work: usize,
}

pub(crate) fn factor(row: &Row, variable: Variable) -> Option<&Rational> {
    row.binary_search_by_key(&variable, |entry| entry.0).ok().map(|at| &row[at].1)
}

/// The row of these entries, with those of one variable added up.
pub(crate) fn collected(mut entries: Row) -> Row {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 = &kept.1 + &later.1;
        }
        same
    });
    entries.retain(|entry| !entry.1.is_zero());
    entries
}

fn strike(column: &mut Vec<Variable>, basic: Variable) {
    if let Some(at) = column.iter().position(|&member| member == basic) {
        column.swap_remove(at);
    }
}

impl Tableau {
    #[inline]
    pub(crate) fn row(&self, variable: Variable) -> Option<&Row> {
        self.rows[variable.index()].as_ref()
    }

    #[inline]
    pub(crate) fn column(&self, variable: Variable) -> &[Variable] {
        &self.columns[variable.index()]
    }

    pub(crate) fn factor(&self, basic: Variable, variable: Variable) -> &Rational {
        self.row(basic).and_then(|row| factor(row, variable)).unwrap_or(const { &Rational::ZERO })
    }

    pub(crate) fn add_variable(&mut self) -> Variable {
        self.rows.push(None);
        self.columns.push(Vec::new());
        self.values.push(Rational::ZERO);
        Variable::new(self.rows.len() - 1)
    }

    pub(crate) fn add_sum(&mut self, terms: &[(Variable, Rational)]) -> Variable {
        let mut entries = Row::new();
        for (variable, times) in terms {
            match self.row(*variable) {
                Some(row) => entries.extend(row.iter().map(|(nonbasic, n)| (*nonbasic, n * times))),
                None => entries.push((*variable, times.clone())),
            }
        }
        self.work += 4 * entries.len();
        let (row, sum) = (collected(entries), self.add_variable());
        for (variable, n) in &row {
            self.columns[variable.index()].push(sum);
            self.values[sum.index()] =
                &self.values[sum.index()] + &(n * &self.values[variable.index()]);
        }
        self.entries += row.len();
        self.rows[sum.index()] = Some(row);
        sum
    }

    /// Drops the newest variable, which must be basic or in no row.
    pub(crate) fn drop_last(&mut self) {
        let row = self.rows.pop().flatten().unwrap_or_default();
        let last = Variable::new(self.rows.len());
        row.iter().for_each(|entry| strike(&mut self.columns[entry.0.index()], last));
        self.entries -= row.len();
        self.columns.pop();
        self.values.pop();
    }

    /// Adds to a variable that is not basic; those of its column follow.
    pub(crate) fn shift(&mut self, variable: Variable, by: &Rational) {
        self.values[variable.index()] = &self.values[variable.index()] + by;
        for at in 0..self.column(variable).len() {
            let basic = self.column(variable)[at];
            let value = &self.values[basic.index()] + &(self.factor(basic, variable) * by);
            self.work += 2 * value.cost();
            self.values[basic.index()] = value;
        }
    }

    /// Makes `entering`, which is in the row of `leaving`, basic in its place. No value changes.
    pub(crate) fn pivot(&mut self, leaving: Variable, entering: Variable) {
        let inverse = &Rational::ONE / self.factor(leaving, entering);
        let (mut solved, scale) =
            (self.rows[leaving.index()].take().unwrap_or_default(), -&inverse);
        solved.retain(|entry| entry.0 != entering);
        for (variable, n) in &mut solved {
            *n = &*n * &scale;
            let column = &mut self.columns[variable.index()];
            strike(column, leaving);
            column.push(entering);
        }
        solved.insert(solved.partition_point(|entry| entry.0 < leaving), (leaving, inverse));
        self.columns[leaving.index()].push(entering);
        let mut spare = Row::new();
        for basic in std::mem::take(&mut self.columns[entering.index()]) {
            if let Some(mut row) = self.rows[basic.index()].take() {
                self.substitute(basic, &mut row, (entering, &solved), &mut spare);
                self.rows[basic.index()] = Some(std::mem::replace(&mut spare, row));
            }
        }
        self.rows[entering.index()] = Some(solved);
    }

    /// Moves `row` to `new`, with the variable spelled out as `solved`.
    fn substitute(
        &mut self,
        basic: Variable,
        row: &mut Row,
        (variable, solved): (Variable, &Row),
        new: &mut Row,
    ) {
        let times = factor(row, variable).cloned().unwrap_or(Rational::ZERO);
        self.entries -= row.len();
        new.reserve(row.len() + solved.len());
        let mut old = row.drain(..).filter(|entry| entry.0 != variable).peekable();
        for (nonbasic, n) in solved {
            while let Some(entry) = old.next_if(|entry| entry.0 < *nonbasic) {
                new.push(entry);
            }
            let mut value = n * &times;
            self.work += value.cost();
            match old.next_if(|entry| entry.0 == *nonbasic) {
                Some(entry) => value = &value + &entry.1,
                None => self.columns[nonbasic.index()].push(basic),
            }
            if value.is_zero() {
                strike(&mut self.columns[nonbasic.index()], basic);
            } else {
                new.push((*nonbasic, value));
            }
        }
        new.extend(old);
        self.entries += new.len();
        self.work += 4 + new.len() / 2;
    }
}
