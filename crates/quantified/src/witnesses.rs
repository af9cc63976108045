//! Which witness to name next, when a counterexample to induction needs names that are not named.
//! Any choice is sound.

use std::collections::BTreeSet;

use arith::{Feasibility, Literal, Variable};
use task::{Halt, Name, Skolem};
use ucs_net::{Binder, Pattern, PlaceId, Query, SortId, Tally, VariableId, sum_by_key};

use crate::claim::{Scope, columns, names, product};
use crate::logic::{Names, variable};
use crate::universe::{Firing, Universe, over_unnamed};
use crate::vocabulary::is_arithmetic;

/// The witness's variable in the queries that are made here.
const SOUGHT: VariableId = VariableId::new(0);

/// Something that only unnamed names can make true.
pub(crate) struct Opening {
    is_used: Literal,
    number: Variable,
    source: Source,
}

impl Opening {
    pub(crate) fn is_quantifier(&self) -> bool {
        matches!(self.source, Source::Quantifier(_))
    }
}

enum Source {
    Quantifier(Skolem),
    Cell(PlaceId, Names),
}

/// The tokens that match a pattern, counted by the name at one of its blanks.
type Column = (PlaceId, Names, usize);

/// The witness for which the columns, less the others, come to more than 0.
fn surplus(sort: SortId, columns: &[Column], less: &[Pattern]) -> Skolem {
    let mut names: Scope = vec![None];
    let mut terms: Vec<(Pattern, i64)> = less.iter().map(|&pattern| (pattern, 1)).collect();
    for &(place, pattern, sought) in columns {
        let positions = pattern.iter().enumerate().map(|(at, &name)| {
            names.extend(name.map(Some));
            if at == sought { Some(SOUGHT) } else { name.map(|_| VariableId::new(names.len() - 1)) }
        });
        terms.push((Pattern { place, names: positions.collect() }, -1));
    }
    if names.len() == 1 {
        names.clear();
    }
    let binder = Binder { variable: SOUGHT, name: String::new(), sort: Some(sort) };
    let body = Query::Tally(Tally { terms: sum_by_key(terms), bound: -1 });
    Skolem { query: Query::Exists(binder, Box::new(body)), names, sort, after: false }
}

impl Universe<'_> {
    /// Finds a solution that leaves little to unnamed names, and returns what it may leave to them:
    /// no quantifier that it can do without, and few cells. `None` if the solver gives up.
    pub(crate) fn nearly_closed(
        &mut self,
        facts: &[Literal],
        firing: &Firing,
    ) -> Result<Option<Vec<Opening>>, Halt> {
        let (mut quantifiers, mut cells): (Vec<_>, Vec<_>) =
            self.openings(firing).into_iter().partition(Opening::is_quantifier);
        let (mut facts, mut open) = (facts.to_vec(), Vec::new());
        let Some(doubtful) = self.open_until_solved(&facts, &mut quantifiers)? else {
            return Ok(None);
        };
        facts.extend(quantifiers.iter().map(|it| !it.is_used));
        for opening in doubtful.into_iter().rev() {
            facts.push(!opening.is_used);
            if self.logic.solver.check(&facts, self.logic.budget)? != Feasibility::Feasible {
                facts.pop();
                open.push(opening);
            }
        }
        open.reverse();
        Ok(self
            .open_until_solved(&facts, &mut cells)?
            .map(|more| open.into_iter().chain(more).collect()))
    }

    /// Takes out of `shut` those that stand in the way of a solution.
    fn open_until_solved(
        &mut self,
        facts: &[Literal],
        shut: &mut Vec<Opening>,
    ) -> Result<Option<Vec<Opening>>, Halt> {
        let mut open = Vec::new();
        loop {
            let all = facts.iter().copied().chain(shut.iter().map(|it| !it.is_used));
            let (solver, before) = (&mut self.logic.solver, open.len());
            match solver.check(&all.collect::<Vec<_>>(), self.logic.budget)? {
                Feasibility::Feasible => return Ok(Some(open)),
                Feasibility::Infeasible => {
                    open.extend(shut.extract_if(.., |it| solver.core().contains(&!it.is_used)))
                }
                Feasibility::Unknown => {}
            }
            if open.len() == before {
                return Ok(None);
            }
        }
    }

    fn openings(&mut self, firing: &Firing) -> Vec<Opening> {
        let flags = firing.unnamed.iter().chain(&self.before.unnamed);
        let mut all: Vec<Opening> = flags
            .map(|(skolem, &(number, is_used))| Opening {
                is_used,
                number,
                source: Source::Quantifier(skolem.clone()),
            })
            .collect();
        for (&place, cells) in &self.before.cells {
            for &(cell, number) in cells.iter().filter(|cell| cell.0.contains(&None)) {
                let is_used = !self.logic.at_most(&variable(number), 0);
                all.push(Opening { is_used, number, source: Source::Cell(place, cell) });
            }
        }
        all
    }

    /// A witness for an opening that the latest solution uses. Those about the earliest names come
    /// first, so that one endless chain of witnesses does not starve the others; and of these,
    /// those about the places that are mentioned.
    pub(crate) fn witness_for(
        &self,
        openings: &[Opening],
        earlier: &[(Skolem, Name)],
        mentioned: &BTreeSet<PlaceId>,
    ) -> Option<Skolem> {
        let used = openings.iter().filter(|it| self.value(&variable(it.number)) > 0);
        let options = used.filter_map(|opening| match &opening.source {
            Source::Quantifier(skolem) => Some((skolem.clone(), 0)),
            Source::Cell(place, cell) => {
                let at = cell.iter().position(Option::is_none)?;
                let sort = self.logic.net.place(*place).sorts[at];
                let blanks = cell.iter().filter(|name| name.is_none()).count();
                Some((surplus(sort, &[(*place, *cell, at)], &[]), blanks))
            }
        });
        let best = options.min_by_key(|(skolem, blanks)| {
            let is_behind =
                |it: &(Skolem, Name)| it.0 == *skolem || skolem.names.contains(&Some(it.1));
            let is_aside = skolem.query.patterns().all(|it| !mentioned.contains(&it.place));
            (earlier.iter().rposition(is_behind), is_aside, *blanks)
        });
        best.map(|best| best.0)
    }

    /// A witness by the pigeonhole principle: in the latest solution, one or two of the counts that
    /// `compared` has exceed a population among the unnamed names.
    pub(crate) fn pigeon(
        &mut self,
        compared: &BTreeSet<Query>,
        populations: &[Vec<PlaceId>],
    ) -> Result<Option<Skolem>, Halt> {
        let net = self.logic.net;
        let arithmetic =
            compared.iter().filter(|it| matches!(it, Query::Tally(it) if is_arithmetic(it)));
        let mut counted = BTreeSet::<(SortId, Column)>::new();
        for pattern in arithmetic.flat_map(Query::patterns) {
            let sorts = net.place(pattern.place).sorts;
            let options = |at: usize| match pattern.names.get(at) {
                Some(Some(_)) => names(&self.before.sizes, sorts[at]).map(Some).collect(),
                _ => vec![None],
            };
            for list in product((0..sorts.len()).map(options).collect()) {
                self.logic.budget.tick(1)?;
                let names: Names = list.into_iter().collect();
                let blanks = (0..names.len()).filter(|&at| names[at].is_none());
                counted.extend(blanks.map(|at| (sorts[at], (pattern.place, names, at))));
            }
        }
        let mut used = Vec::new();
        for (sort, column) in counted {
            if self.exceeds(&surplus(sort, &[column], &[]))? {
                used.push((sort, column));
            }
        }
        let singles = used.iter().map(|one| (one.0, vec![one.1]));
        let pairs = used.iter().enumerate().flat_map(|(at, one)| {
            used[..at]
                .iter()
                .filter(|other| other.0 == one.0)
                .map(|other| (one.0, vec![one.1, other.1]))
        });
        for (sort, some) in singles.chain(pairs) {
            for places in populations {
                let first =
                    |&place| columns(net, [place].into_iter(), sort, SOUGHT).first().copied();
                let Some(members) = places.iter().map(first).collect::<Option<Vec<_>>>() else {
                    continue;
                };
                let skolem = surplus(sort, &some, &members);
                if !members.is_empty() && self.exceeds(&skolem)? {
                    return Ok(Some(skolem));
                }
            }
        }
        Ok(None)
    }

    fn exceeds(&mut self, skolem: &Skolem) -> Result<bool, Halt> {
        let sum = over_unnamed(&mut self.logic, &mut self.before, skolem)?;
        Ok(sum.is_some_and(|sum| self.value(&sum) < 0))
    }
}
