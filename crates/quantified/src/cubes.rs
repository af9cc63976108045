//! The shortest conjunction that is true of a given marking and of no sample.
//!
//! For a few names, a marking is a row of truth values. The conjunction must differ from the row of
//! every sample, which makes it a hitting set. Rows are gathered only as they refute a proposal.

use std::collections::BTreeSet;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use task::{Budget, Halt, Name};
use ucs_net::{Net, Query, SortId, VariableId};

use crate::claim::{Claim, Scope, names, needs_token};
use crate::cone::Cone;
use crate::samples::MOST_NAMES;
use crate::scene::{STEPS_PER_UNIT, Scene};
use crate::vocabulary::{self, Atom};

/// A guess about so many names costs no more than its atoms; each further name adds one.
const FREE_NAMES: usize = 2;

/// What is known about names of some sorts.
struct Table {
    atoms: Vec<Atom>,
    /// By variable and value: the atoms that then make its name live.
    guards: Vec<[FixedBitSet; 2]>,
    /// Each is that of some names in a sample.
    rows: Vec<FixedBitSet>,
}

pub(crate) struct Cubes<'a> {
    net: &'a Net,
    cone: Rc<Cone>,
    budget: &'a Budget,
    templates: BTreeSet<Query>,
    tables: FxHashMap<Vec<SortId>, Table>,
}

/// What a guess is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// It excludes this.
    pub(crate) culprit: &'a Scene,
    /// It admits these.
    pub(crate) samples: &'a [Scene],
    /// It is none of these.
    pub(crate) tried: &'a FxHashSet<Query>,
}

impl Table {
    fn row(
        &self,
        net: &Net,
        scene: &Scene,
        scope: &Scope,
        budget: &Budget,
    ) -> Result<FixedBitSet, Halt> {
        let (mut row, mut scope) = (FixedBitSet::with_capacity(self.atoms.len()), scope.clone());
        for (at, atom) in self.atoms.iter().enumerate() {
            let mut work = 0;
            row.set(at, scene.holds(net, &atom.query, &mut scope, &mut work));
            budget.tick(work.div_ceil(STEPS_PER_UNIT))?;
        }
        Ok(row)
    }

    fn claim(&self, sorts: &[SortId], row: &FixedBitSet, chosen: &[usize]) -> Claim {
        let mut conjuncts = Vec::new();
        for (b, sort) in sorts.iter().enumerate() {
            let differ = |a| !Query::Same(VariableId::new(a), VariableId::new(b));
            conjuncts.extend((0..b).filter(|&a| sorts[a] == *sort).map(differ));
        }
        for &at in BTreeSet::from_iter(chosen) {
            conjuncts.push(match (self.atoms[at].query.clone(), row[at]) {
                (query, true) => query,
                (Query::Before(a, b), false) => Query::Before(b, a),
                (query, false) => !query,
            });
        }
        Claim::excluding(sorts, conjuncts)
    }
}

struct HittingSet<'a> {
    costs: Vec<usize>,
    chosen: Vec<usize>,
    is_new: &'a dyn Fn(&[usize]) -> bool,
    budget: &'a Budget,
}

impl HittingSet<'_> {
    /// Whether allowed atoms within the cost hit all the sets. They are then in `chosen`.
    fn find(
        &mut self,
        sets: &[&FixedBitSet],
        mut allowed: FixedBitSet,
        cost: usize,
    ) -> Result<bool, Halt> {
        self.budget.tick(1 + sets.len() * allowed.len().div_ceil(512))?;
        if sets.is_empty() {
            return Ok((self.is_new)(&self.chosen));
        }
        let mut options = allowed.clone();
        match cost {
            0 => return Ok(false),
            1 => sets.iter().for_each(|set| options.intersect_with(set)),
            _ => {
                let smallest = sets.iter().min_by_key(|set| set.intersection_count(&allowed));
                smallest.into_iter().for_each(|set| options.intersect_with(set));
            }
        }
        for at in options.ones() {
            allowed.remove(at);
            let Some(left) = cost.checked_sub(self.costs[at]) else { continue };
            let missed: Vec<&FixedBitSet> = sets.iter().copied().filter(|set| !set[at]).collect();
            self.chosen.push(at);
            if self.find(&missed, allowed.clone(), left)? {
                return Ok(true);
            }
            self.chosen.pop();
        }
        Ok(false)
    }
}

impl<'a> Cubes<'a> {
    pub(crate) fn new(net: &'a Net, cone: Rc<Cone>, budget: &'a Budget) -> Self {
        Self { net, cone, budget, templates: BTreeSet::new(), tables: FxHashMap::default() }
    }

    pub(crate) fn templates(&self) -> &BTreeSet<Query> {
        &self.templates
    }

    /// Makes atoms of what these queries say.
    pub(crate) fn learn_from<'q>(&mut self, queries: impl Iterator<Item = &'q Query>) {
        let known = self.templates.len();
        self.templates.extend(vocabulary::templates(queries));
        if self.templates.len() > known {
            self.tables.clear();
        }
    }

    /// The cheapest guess whose cost is in the range.
    pub(crate) fn guess(
        &mut self,
        wanted: Wanted,
        costs: std::ops::RangeInclusive<usize>,
        with_quantifiers: bool,
    ) -> Result<Option<Claim>, Halt> {
        let sorts = (0..self.net.sorts().len()).map(SortId::new);
        let mut subsets = vec![Vec::<Name>::new()];
        for name in sorts.flat_map(|sort| names(&wanted.culprit.sizes, sort)) {
            self.budget.tick(subsets.len())?;
            let short = subsets.iter().filter(|subset| subset.len() < MOST_NAMES);
            subsets.extend(short.map(|it| [&it[..], &[name]].concat()).collect::<Vec<_>>());
        }
        subsets.sort_by_key(Vec::len);
        for cost in costs {
            for subset in &subsets {
                if let Some(cost) = cost.checked_sub(subset.len().saturating_sub(FREE_NAMES))
                    && cost > 0
                    && let Some(claim) = self.guess_about(wanted, subset, cost, with_quantifiers)?
                {
                    return Ok(Some(claim));
                }
            }
        }
        Ok(None)
    }

    fn table(&self, sorts: &[SortId]) -> Result<Table, Halt> {
        let atoms = vocabulary::atoms(self.net, &self.cone, &self.templates, sorts, self.budget)?;
        let guards = |variable: usize, value: bool| {
            let mut set = FixedBitSet::with_capacity(atoms.len());
            let needs =
                |&at: &usize| needs_token(&atoms[at].query, value, VariableId::new(variable));
            set.extend((0..atoms.len()).filter(needs));
            set
        };
        let guards = (0..sorts.len()).map(|at| [guards(at, false), guards(at, true)]).collect();
        Ok(Table { atoms, guards, rows: Vec::new() })
    }

    fn guess_about(
        &mut self,
        wanted: Wanted,
        subset: &[Name],
        cost: usize,
        with_quantifiers: bool,
    ) -> Result<Option<Claim>, Halt> {
        let (net, budget) = (self.net, self.budget);
        let sorts: Vec<SortId> = subset.iter().map(|name| name.sort).collect();
        if !self.tables.contains_key(&sorts) {
            self.tables.insert(sorts.clone(), self.table(&sorts)?);
        }
        let Some(table) = self.tables.get_mut(&sorts) else { return Ok(None) };
        let mut scope: Scope = subset.iter().copied().map(Some).collect();
        let row = table.row(net, wanted.culprit, &scope, budget)?;
        let mut allowed = FixedBitSet::with_capacity(row.len());
        allowed.extend(
            (0..row.len()).filter(|&at| with_quantifiers || !table.atoms[at].has_quantifier),
        );
        // Each name must be asked for a token, or the guess would depend on every place of its sort.
        let guard = |[if_false, if_true]: &[FixedBitSet; 2]| {
            &(if_false ^ &(if_false & &row)) | &(if_true & &row)
        };
        let mut sets: Vec<FixedBitSet> = table.guards.iter().map(guard).collect();
        sets.extend(table.rows.iter().map(|other| other ^ &row));
        loop {
            let is_new =
                |chosen: &[usize]| !wanted.tried.contains(&table.claim(&sorts, &row, chosen).bad);
            let costs =
                table.atoms.iter().enumerate().map(|(at, it)| it.costs[usize::from(row[at])]);
            let mut search =
                HittingSet { costs: costs.collect(), chosen: Vec::new(), is_new: &is_new, budget };
            if !search.find(&sets.iter().collect::<Vec<_>>(), allowed.clone(), cost)? {
                return Ok(None);
            }
            let (claim, mut refuting) = (table.claim(&sorts, &row, &search.chosen), None);
            for sample in wanted.samples {
                if sample.breaks(net, &claim, &mut scope, budget)? {
                    refuting = Some(table.row(net, sample, &scope, budget)?);
                    break;
                }
            }
            let Some(other) = refuting else { return Ok(Some(claim)) };
            sets.push(&other ^ &row);
            table.rows.push(other);
        }
    }
}
