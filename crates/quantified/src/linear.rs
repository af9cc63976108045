//! Linear guesses about the totals, and about the counts of one name or two.
//!
//! The equations are the affine hull of the samples (Karr). Inequalities are sought only among short
//! sums with factors of 1 and -1.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use system::gcd;
use task::{Budget, Halt};
use ucs_net::{
    MAX_FACTOR, Net, Pattern, PlaceId, PlaceKind, Query, SortId, Tally, VariableId, sum_by_key,
};

use crate::claim::{Claim, Scope, columns};
use crate::cone::Cone;
use crate::cubes::Wanted;
use crate::scene::Scene;
use crate::vocabulary::patterns;

/// The hull costs the square of the counts for each sample.
const MOST_COUNTS: usize = 400;
/// The sums that are tried for one inequality.
const MOST_SUMS: usize = 50_000;
const MOST_TERMS: usize = 4;

/// The counts that mention all of some names.
struct Space {
    sorts: Vec<SortId>,
    counts: Vec<Pattern>,
    /// The different values in the samples, each after a constant: 1, or 0 for two names, most pairs
    /// of which have no tokens.
    points: FxHashSet<Vec<i64>>,
    /// The factors of sums that are 0 at all points. Each has a last term that no other has.
    equations: Vec<Vec<i128>>,
}

pub(crate) struct Hull<'a> {
    net: &'a Net,
    cone: Rc<Cone>,
    spaces: Vec<Space>,
    /// The samples that have been taken in.
    seen: usize,
}

fn dot(factors: &[i128], point: &[i64]) -> i128 {
    factors.iter().zip(point).map(|(factor, &value)| factor * i128::from(value)).sum()
}

impl Space {
    fn points(&self, net: &Net, scene: &Scene) -> Vec<Vec<i64>> {
        let point = |scope: &Scope| {
            let counts = self.counts.iter().map(|pattern| scene.count(net, pattern, scope));
            [i64::from(self.sorts.len() < 2)].into_iter().chain(counts).collect()
        };
        scene.choices(&self.sorts).iter().map(point).collect()
    }

    fn add(&mut self, point: &[i64]) {
        let Some(first) = self.equations.iter().position(|it| dot(it, point) != 0) else { return };
        let pivot = self.equations.remove(first);
        let scale = dot(&pivot, point);
        self.equations.retain_mut(|equation| {
            let excess = dot(equation, point);
            if excess == 0 {
                return true;
            }
            let combined = equation
                .iter()
                .zip(&pivot)
                .map(|(mine, its)| mine.checked_mul(scale)?.checked_sub(its.checked_mul(excess)?));
            let Some(combined) = combined.collect::<Option<Vec<i128>>>() else { return false };
            let unit = combined.iter().fold(0, |unit, &factor| gcd(unit, factor)).max(1);
            *equation = combined.iter().map(|factor| factor / unit).collect();
            equation.iter().all(|factor| factor.abs() <= MAX_FACTOR.into())
        });
    }

    /// That the sum, with its constant, is at least 1.
    fn positive(&self, factors: &[i128], sign: i128) -> Query {
        let terms = self.counts.iter().zip(&factors[1..]);
        let terms = terms.map(|(&pattern, factor)| (pattern, (-sign * factor) as i64));
        Query::Tally(Tally { terms: sum_by_key(terms.collect()), bound: sign * factors[0] - 1 })
    }
}

impl<'a> Hull<'a> {
    pub(crate) fn new(net: &'a Net, cone: Rc<Cone>) -> Self {
        let sorts = || (0..net.sorts().len()).map(SortId::new);
        let pairs = sorts().flat_map(|b| sorts().filter(move |&a| a <= b).map(move |a| vec![a, b]));
        let mut spaces = Vec::new();
        for sorts in [Vec::new()].into_iter().chain(sorts().map(|it| vec![it])).chain(pairs) {
            let mut counts = patterns(net, &cone, &sorts);
            counts.retain(|pattern| {
                let is_fixed = net.place(pattern.place).kind == PlaceKind::Parameter
                    && !net.start().open.contains(&pattern.place);
                let has = |at| pattern.variables().filter(|it| it.index() == at).count() == 1;
                !is_fixed && (0..sorts.len()).all(has)
            });
            if (1..=MOST_COUNTS).contains(&counts.len()) {
                let unit = |at| (0..=counts.len()).map(|other| i128::from(other == at)).collect();
                let equations = (usize::from(sorts.len() == 2)..=counts.len()).map(unit).collect();
                spaces.push(Space { sorts, counts, points: FxHashSet::default(), equations });
            }
        }
        Self { net, cone, spaces, seen: 0 }
    }

    fn update(&mut self, samples: &[Scene], budget: &Budget) -> Result<(), Halt> {
        for scene in &samples[self.seen..] {
            for space in &mut self.spaces {
                if space.sorts.len() == 2 && space.equations.is_empty() {
                    continue;
                }
                for point in space.points(self.net, scene) {
                    budget.tick(2 + point.len() / 4)?;
                    if !space.points.contains(&point) {
                        budget.tick(point.len() * space.equations.len() / 16)?;
                        space.add(&point);
                        space.points.insert(point);
                    }
                }
            }
            self.seen += 1;
        }
        Ok(())
    }

    /// The shortest equation that will do.
    pub(crate) fn equation(
        &mut self,
        wanted: Wanted,
        budget: &Budget,
    ) -> Result<Option<Claim>, Halt> {
        self.update(wanted.samples, budget)?;
        let mut broken = Vec::new();
        for space in &self.spaces {
            let points = space.points(self.net, wanted.culprit);
            budget.tick(points.len() * space.counts.len() * (1 + space.equations.len()) / 16)?;
            let is_broken = |it: &&Vec<i128>| points.iter().any(|point| dot(it, point) != 0);
            broken.extend(space.equations.iter().filter(is_broken).map(|it| (space, it)));
        }
        broken.sort_by_key(|(_, factors)| factors[1..].iter().filter(|&&it| it != 0).count());
        let claims = broken.into_iter().map(|(space, factors)| {
            let last = factors.iter().rfind(|&&it| it != 0).map_or(1, |it| it.signum());
            let mut all =
                vec![Query::Any([last, -last].map(|it| space.positive(factors, it)).into())];
            match space.sorts[..] {
                [sort] if factors[0] != 0 => all.extend(self.seen_in_cone(sort)),
                [a, b] if a == b => all.push(!Query::Same(VariableId::new(0), VariableId::new(1))),
                _ => {}
            }
            Claim::excluding(&space.sorts, all)
        });
        Ok(claims.into_iter().find(|claim| !wanted.tried.contains(&claim.bad)))
    }

    /// That variable 0 has a token in the cone, unless every live name of the sort has.
    fn seen_in_cone(&self, sort: SortId) -> Option<Query> {
        let (net, variable) = (self.net, VariableId::new(0));
        let inside = columns(net, self.cone.places.iter().copied(), sort, variable);
        let is_part = inside.len() < columns(net, net.place_ids(), sort, variable).len();
        let terms = sum_by_key(inside.into_iter().map(|column| (column, -1)).collect());
        is_part.then_some(Query::Tally(Tally { terms, bound: -1 }))
    }

    /// The shortest inequality that will do, with a constant of at most `largest`. Without a limit
    /// it would only describe how far the samples have got.
    pub(crate) fn inequality(
        &mut self,
        wanted: Wanted,
        largest: i128,
        budget: &Budget,
    ) -> Result<Option<Claim>, Halt> {
        self.update(wanted.samples, budget)?;
        for space in self.spaces.iter().filter(|space| space.sorts.len() < 2) {
            let culprits = space.points(self.net, wanted.culprit);
            let mut points: Vec<&Vec<i64>> = space.points.iter().collect();
            let mut sums = vec![Vec::<(usize, i128)>::new()];
            let mut next = 0;
            while let Some(sum) = sums.get(next).cloned() {
                next += 1;
                if sum.len() < MOST_TERMS && sums.len() < MOST_SUMS {
                    let later = sum.last().map_or(1, |last| last.0 + 1)..=space.counts.len();
                    let terms = later.flat_map(|at| [(at, 1), (at, -1)]);
                    sums.extend(terms.map(|term| [&sum[..], &[term]].concat()));
                }
                let value = |point: &[i64]| -> i128 {
                    sum.iter().map(|&(at, factor)| factor * i128::from(point[at])).sum()
                };
                let reached = culprits.iter().map(|point| value(point)).max().unwrap_or(0);
                budget.tick(2)?;
                if reached <= 0 {
                    continue;
                }
                let refuting = points.iter().position(|it| value(it) >= reached.min(largest + 1));
                budget.tick(refuting.unwrap_or(points.len()) / 8)?;
                if let Some(at) = refuting {
                    points.swap(at, at / 2);
                    continue;
                }
                let mut factors = vec![0; space.counts.len() + 1];
                factors[0] = -points.iter().map(|point| value(point)).fold(0, i128::max);
                sum.iter().for_each(|&(at, factor)| factors[at] = factor);
                let claim = Claim::excluding(&space.sorts, vec![space.positive(&factors, 1)]);
                if !wanted.tried.contains(&claim.bad) {
                    return Ok(Some(claim));
                }
            }
        }
        Ok(None)
    }

    /// Sets of client places whose tokens together seem to be a constant, or fixed by parameters.
    pub(crate) fn populations(&self) -> Vec<Vec<PlaceId>> {
        let totals = self.spaces.iter().filter(|space| space.sorts.is_empty());
        let equations = totals.flat_map(|space| space.equations.iter().map(move |it| (space, it)));
        let population = |(space, factors): (&Space, &Vec<i128>)| {
            let terms = space.counts.iter().map(|it| it.place).zip(&factors[1..]);
            let terms =
                terms.filter(|it| *it.1 != 0 && self.net.place(it.0).kind != PlaceKind::Parameter);
            let terms: Vec<_> = terms.collect();
            let is_plain = terms.iter().all(|term| term.1 == terms[0].1);
            is_plain.then(|| terms.iter().map(|term| term.0).collect())
        };
        equations.filter_map(population).collect()
    }
}
