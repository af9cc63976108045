//! One marking within the cone, with the count of every pattern at hand.

use std::collections::BTreeSet;

use task::{Budget, Halt, Name};
use ucs_net::{Net, Pattern, PlaceId, Query, SortId};

use crate::claim::{Claim, Scope, bind, name_of, names, sorts_of};
use crate::cone::Cone;
use crate::logic::Names;

/// The counts of one scene. A net whose smallest instances need more is no case for guessing.
const MOST_COUNTS: usize = 1 << 18;

pub(crate) struct Scene {
    /// The live names of each sort. Their numbers ascend with their order.
    pub(crate) sizes: Vec<usize>,
    /// By place: where its counts start; past the end if it is outside the cone.
    offsets: Vec<u32>,
    /// A position of a pattern is a digit: 0 for any name, and else one more than its number.
    counts: Vec<i64>,
}

impl Scene {
    pub(crate) fn new(
        net: &Net,
        cone: &Cone,
        mut tokens: Vec<(PlaceId, Names, i128)>,
        rank: impl Fn(Name) -> usize,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        tokens.retain(|token| token.2 > 0 && cone.has(token.0));
        let live: BTreeSet<Name> =
            tokens.iter().flat_map(|token| token.1.iter().flatten().copied()).collect();
        let mut ranked: Vec<Name> = live.into_iter().collect();
        let live = ranked.clone();
        ranked.sort_by_cached_key(|&name| rank(name));
        let (mut sizes, mut numbers) = (vec![0; net.sorts().len()], vec![0; live.len()]);
        let position = |name: Name| live.partition_point(|&other| other < name);
        for name in ranked {
            numbers[position(name)] = sizes[name.sort.index()];
            sizes[name.sort.index()] += 1;
        }
        let (mut offsets, mut length) = (vec![u32::MAX; net.places().len()], 0_usize);
        for &place in &cone.places {
            offsets[place.index()] = length as u32;
            let digits = net.place(place).sorts.iter().map(|sort| sizes[sort.index()] + 1);
            length = length.saturating_add(digits.fold(1, usize::saturating_mul));
            if length > MOST_COUNTS {
                return Err(Halt::TooLarge(
                    "the smallest instances have too many names".to_owned(),
                ));
            }
        }
        budget.tick(4 + 2 * tokens.len() + (length + offsets.len()) / 16)?;
        let mut scene = Self { sizes, offsets, counts: vec![0; length] };
        for (place, token, count) in tokens {
            let token = token.map(|it| it.map(|it| Name { number: numbers[position(it)], ..it }));
            let named = (0..token.len()).filter(|&at| token[at].is_some());
            let named: usize = named.map(|at| 1 << at).sum();
            for kept in (0..=named).filter(|kept| kept & !named == 0) {
                let name = |at: usize| token[at].filter(|_| kept >> at & 1 == 1);
                if let Some(at) = scene.index(net, place, (0..token.len()).map(name)) {
                    let count = i64::try_from(count).unwrap_or(i64::MAX);
                    scene.counts[at] = scene.counts[at].saturating_add(count);
                }
            }
        }
        Ok(scene)
    }

    pub(crate) fn bytes(&self) -> usize {
        128 + 4 * self.offsets.len() + 8 * self.counts.len()
    }

    fn index(
        &self,
        net: &Net,
        place: PlaceId,
        pattern: impl Iterator<Item = Option<Name>>,
    ) -> Option<usize> {
        let mut at = 0;
        for (name, &sort) in pattern.zip(&*net.place(place).sorts) {
            if name.is_some_and(|name| name.sort != sort) {
                return None;
            }
            at = at * (self.sizes[sort.index()] + 1) + name.map_or(0, |name| name.number + 1);
        }
        Some(self.offsets[place.index()] as usize + at).filter(|&at| at < self.counts.len())
    }

    pub(crate) fn count(&self, net: &Net, pattern: &Pattern, scope: &[Option<Name>]) -> i64 {
        let names = pattern.names.iter().map(|it| it.map(|variable| name_of(scope, variable)));
        self.index(net, pattern.place, names).map_or(0, |at| self.counts[at])
    }

    /// The query's value; `work` grows by what it costs.
    pub(crate) fn holds(
        &self,
        net: &Net,
        query: &Query,
        scope: &mut Scope,
        work: &mut usize,
    ) -> bool {
        *work += 1;
        match query {
            Query::Tally(tally) => {
                let term = |(pattern, factor): &(Pattern, i64)| {
                    i128::from(*factor) * i128::from(self.count(net, pattern, scope))
                };
                tally.terms.iter().map(term).sum::<i128>() <= tally.bound
            }
            Query::Same(a, b) => name_of(scope, *a) == name_of(scope, *b),
            Query::Before(a, b) => {
                let (a, b) = (name_of(scope, *a), name_of(scope, *b));
                a.sort == b.sort && net.sort(a.sort).ordered && a.number < b.number
            }
            Query::Not(inner) => !self.holds(net, inner, scope, work),
            Query::All(parts) => parts.iter().all(|part| self.holds(net, part, scope, work)),
            Query::Any(parts) => parts.iter().any(|part| self.holds(net, part, scope, work)),
            Query::Exists(binder, body) => {
                sorts_of(net, binder).flat_map(|sort| names(&self.sizes, sort)).any(|name| {
                    bind(scope, binder.variable, name);
                    *work < MOST_STEPS && self.holds(net, body, scope, work)
                })
            }
            Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => false,
        }
    }

    /// Whether some names break the claim. They are then in `scope`.
    pub(crate) fn breaks(
        &self,
        net: &Net,
        claim: &Claim,
        scope: &mut Scope,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let mut work = 0;
        let found = self.breaks_from(net, claim, 0, scope, &mut work);
        budget.tick(1 + work / STEPS_PER_UNIT)?;
        Ok(found)
    }

    fn breaks_from(
        &self,
        net: &Net,
        claim: &Claim,
        stage: usize,
        scope: &mut Scope,
        work: &mut usize,
    ) -> bool {
        let mut here = claim.stages[stage].iter();
        *work += 1;
        if !here.all(|&at| self.holds(net, &claim.conjuncts[at], scope, work)) {
            return false;
        }
        let Some(binder) = claim.binders.get(stage) else { return true };
        sorts_of(net, binder).flat_map(|sort| names(&self.sizes, sort)).any(|name| {
            bind(scope, binder.variable, name);
            *work < MOST_STEPS && self.breaks_from(net, claim, stage + 1, scope, work)
        })
    }

    /// All lists of different names of these sorts.
    pub(crate) fn choices(&self, sorts: &[SortId]) -> Vec<Scope> {
        let options = sorts.iter().map(|&sort| names(&self.sizes, sort).map(Some).collect());
        let differ = |list: &Scope| (1..list.len()).all(|at| !list[..at].contains(&list[at]));
        crate::claim::product(options.collect()).filter(differ).collect()
    }
}

/// Steps of an evaluation that take about one unit of work.
pub(crate) const STEPS_PER_UNIT: usize = 4;
/// An evaluation is cut short here, so that the budget is soon asked. A wrong value can only spoil a
/// guess.
const MOST_STEPS: usize = 1 << 20;
