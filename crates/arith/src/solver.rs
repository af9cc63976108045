//! Boolean combinations of linear constraints on integers: CDCL over the simplex.
//!
//! A comparison that nobody has decided has the value that the simplex's solution gives it, and any
//! other open literal is false. Only a clause that is then false leads to a decision. So an answer
//! costs one pass over the clauses, and the simplex gets only the bounds that matter.

use std::collections::BTreeMap;

use num_integer::Integer;
use rustc_hash::FxHashMap;
use task::{Budget, Halt};

use crate::cdcl::{Clauses, Origin};
use crate::{Feasibility, Literal, Rational, Simplex, Tag, Variable};

/// Branching need not end on unbounded numbers; after so many branches a check answers `Unknown`.
const BRANCHES: usize = 600;
/// A restart takes back early decisions, which were made before the activities meant anything.
const CONFLICTS_PER_RESTART: usize = 100;
/// Decisions stay near the latest conflicts by looking at so many learnt clauses first.
const RECENT: usize = 32;
/// A literal of a clause, with its share of the clause and the watch lists.
const BYTES_PER_LITERAL: usize = 32;
/// So many looks at a literal make one unit of the budget's work.
const OPERATIONS_PER_UNIT: usize = 10;

/// Integers, comparisons of their sums, and clauses about these.
#[derive(Clone, Debug, Default)]
pub struct Solver {
    simplex: Simplex,
    clauses: Clauses,
    sums: FxHashMap<Vec<(Variable, i128)>, Variable>,
    /// The literal that says that the variable is at most the number.
    comparisons: BTreeMap<(Variable, i128), Literal>,
    /// By literal's index: its variable, the most that it allows, and the next number.
    meanings: Vec<Option<(Variable, Rational, Rational)>>,
    /// So much of the trail has reached the simplex.
    told: usize,
    /// Where the last false clause was found.
    cursor: usize,
    tidy_at: usize,
    core: Vec<Literal>,
}

impl Solver {
    /// A new number from 0 up.
    pub fn natural_variable(&mut self) -> Variable {
        let variable = self.simplex.integer_variable();
        self.simplex.at_least(variable, 0, Tag::NONE);
        variable
    }

    /// A number that equals `Σ factor · variable`.
    pub fn sum(&mut self, terms: Vec<(Variable, i128)>) -> Variable {
        match terms[..] {
            [(variable, 1)] => variable,
            _ => *self.sums.entry(terms).or_insert_with_key(|terms| self.simplex.sum(terms)),
        }
    }

    /// A new truth value.
    pub fn flag(&mut self) -> Literal {
        let literal = self.clauses.fresh();
        self.meanings.resize(literal.index() + 1, None);
        literal
    }

    /// Whether `Σ factor · variable <= most`. No number may be `i128::MIN`.
    pub fn at_most(&mut self, terms: &[(Variable, i128)], most: i128) -> Literal {
        let mut terms: Vec<_> = terms.iter().copied().filter(|term| term.1 != 0).collect();
        terms.sort_unstable();
        let Some(sign) = terms.first().map(|term| term.1.signum()) else {
            return if most >= 0 { Literal::TRUE } else { Literal::FALSE };
        };
        let unit = terms.iter().fold(0, |unit: i128, term| unit.gcd(&term.1));
        terms.iter_mut().for_each(|term| term.1 /= unit * sign);
        let (variable, most) = (self.sum(terms), most.div_euclid(unit));
        if sign > 0 { self.comparison(variable, most) } else { !self.comparison(variable, !most) }
    }

    fn comparison(&mut self, variable: Variable, most: i128) -> Literal {
        let key = (variable, most);
        if let Some(&known) = self.comparisons.get(&key) {
            return known;
        }
        let (literal, most) = (self.flag(), Rational::from(most));
        self.meanings[literal.index()] = Some((variable, most.clone(), &most + &Rational::ONE));
        if let Some((_, &below)) = self.comparisons.range((variable, i128::MIN)..key).next_back() {
            self.clauses.add(vec![!below, literal], Origin::Order);
        }
        if let Some((_, &above)) = self.comparisons.range(key..=(variable, i128::MAX)).next() {
            self.clauses.add(vec![!literal, above], Origin::Order);
        }
        if self.simplex.least(variable).is_some_and(|least| *least > most) {
            self.clauses.add(vec![!literal], Origin::Order);
        }
        self.comparisons.insert(key, literal);
        literal
    }

    /// Demands that one of the literals is true.
    pub fn require(&mut self, any: impl IntoIterator<Item = Literal>) {
        self.clauses.add(any.into_iter().collect(), Origin::Given);
    }

    /// After a check that found a solution: the number's value in it.
    pub fn value(&self, variable: Variable) -> &Rational {
        self.simplex.value(variable)
    }

    /// After a check that found none: the assumptions that were needed.
    pub fn core(&self) -> &[Literal] {
        &self.core
    }

    /// Whether the clauses have a solution in which the assumptions are true.
    pub fn check(&mut self, assumptions: &[Literal], budget: &Budget) -> Result<Feasibility, Halt> {
        self.core.clear();
        let found = self.search(assumptions, budget);
        self.back_to(0);
        found
    }

    fn back_to(&mut self, level: usize) {
        (level..self.clauses.level()).for_each(|_| self.simplex.pop());
        self.clauses.back_to(level);
        self.told = self.told.min(self.clauses.trail.len());
    }

    fn open_level(&mut self) {
        self.simplex.push();
        self.clauses.open_level();
    }

    fn search(&mut self, assumptions: &[Literal], budget: &Budget) -> Result<Feasibility, Halt> {
        let mut conflicts = 0;
        while !self.clauses.contradictory {
            budget.tick(1 + std::mem::take(&mut self.clauses.work) / OPERATIONS_PER_UNIT)?;
            let conflict = match self.propagate(budget)? {
                Some(conflict) => conflict,
                None if self.clauses.level() == 0 => {
                    if self.clauses.all.len() > self.tidy_at {
                        budget.fits(self.clauses.literals * BYTES_PER_LITERAL)?;
                        self.clauses.tidy();
                        self.tidy_at = 2_000 + self.clauses.all.len() * 5 / 4;
                    } else if !self.assume(assumptions) {
                        break;
                    }
                    continue;
                }
                None if self.decide(conflicts > 0) => continue,
                None if self.simplex.is_integer() => return Ok(Feasibility::Feasible),
                None => match self.simplex.check_integers(BRANCHES, budget)? {
                    Feasibility::Feasible => continue,
                    Feasibility::Infeasible => self.lemma(),
                    Feasibility::Unknown => return Ok(Feasibility::Unknown),
                },
            };
            if !self.learn(conflict) {
                break;
            }
            conflicts += 1;
            if conflicts % CONFLICTS_PER_RESTART == 0 {
                self.back_to(0);
            }
        }
        Ok(Feasibility::Infeasible)
    }

    /// All assumptions share the first level. Says whether none was false already.
    fn assume(&mut self, assumptions: &[Literal]) -> bool {
        self.open_level();
        for &literal in assumptions {
            match self.clauses.value(literal) {
                None => self.clauses.assign(literal, None),
                Some(true) => {}
                Some(false) => {
                    self.core.push(literal);
                    self.core.extend((self.clauses.level_of(literal) > 0).then_some(!literal));
                    return false;
                }
            }
        }
        true
    }

    /// The simplex's conflict as a clause.
    fn lemma(&self) -> Vec<Literal> {
        self.simplex.conflict().iter().map(|tag| !Literal(tag.0)).collect()
    }

    fn propagate(&mut self, budget: &Budget) -> Result<Option<Vec<Literal>>, Halt> {
        if let Some(conflict) = self.clauses.propagate() {
            return Ok(Some(conflict));
        }
        for &literal in &self.clauses.trail[self.told..] {
            let Some((variable, most, next)) = &self.meanings[literal.index()] else { continue };
            self.clauses.work += 4;
            match literal.is_positive() {
                true => self.simplex.at_most(*variable, most.clone(), Tag(literal.0)),
                false => self.simplex.at_least(*variable, next.clone(), Tag(literal.0)),
            }
        }
        self.told = self.clauses.trail.len();
        Ok((!self.simplex.check(budget)?).then(|| self.lemma()))
    }

    /// Says whether the search can go on.
    fn learn(&mut self, conflict: Vec<Literal>) -> bool {
        let level =
            conflict.iter().map(|&culprit| self.clauses.level_of(culprit)).max().unwrap_or(0);
        self.back_to(level);
        self.clauses.contradictory |= level == 0;
        if level <= 1 {
            self.core =
                self.clauses.resolve(conflict, 0).into_iter().map(|culprit| !culprit).collect();
            return false;
        }
        let mut clause = self.clauses.resolve(conflict, 1);
        let second = (1..clause.len()).max_by_key(|&at| self.clauses.level_of(clause[at]));
        second.into_iter().for_each(|at| clause.swap(1, at));
        self.back_to(clause.get(1).map_or(0, |&culprit| self.clauses.level_of(culprit)));
        self.clauses.learn(clause);
        true
    }

    #[inline]
    fn seems_true(&self, literal: Literal) -> bool {
        self.clauses.value(literal).unwrap_or_else(|| match &self.meanings[literal.index()] {
            Some((variable, most, _)) if literal.is_positive() => self.value(*variable) <= most,
            Some((variable, _, next)) => self.value(*variable) >= next,
            None => !literal.is_positive(),
        })
    }

    /// Makes a literal of a false clause true, and says whether there was one.
    fn decide(&mut self, after_conflict: bool) -> bool {
        let Clauses { all, given, learnt, .. } = &self.clauses;
        let mut work = 0;
        let mut is_false = |&id: &usize| {
            !all[id].0.iter().inspect(|_| work += 2).any(|&literal| self.seems_true(literal))
        };
        let recent = learnt.iter().rev().take(if after_conflict { RECENT } else { 0 });
        let mut cursor = self.cursor.min(given.len());
        let found = recent.copied().find(&mut is_false).or_else(|| {
            cursor = (cursor..given.len()).chain(0..cursor).find(|&at| is_false(&given[at]))?;
            Some(given[cursor])
        });
        let open = found.into_iter().flat_map(|id| &all[id].0);
        let open = open.copied().filter(|&literal| self.clauses.value(literal).is_none());
        let chosen =
            open.max_by(|&a, &b| self.clauses.activity(a).total_cmp(&self.clauses.activity(b)));
        self.clauses.work += work;
        self.cursor = cursor;
        let Some(literal) = chosen else { return false };
        self.open_level();
        self.clauses.assign(literal, None);
        true
    }
}
