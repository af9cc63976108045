//! Any marking, seen through a fixed number of different names of each sort, and a firing in it.
//!
//! The tokens of a place fall into cells: each position holds one of the names, or another. A cell is
//! a natural number, and every count is a sum of cells, also after a firing whose mode is named.
//! A name may have no tokens, so a universe also stands for markings with fewer names.

use std::rc::Rc;

use arith::{Literal, Variable};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::{Budget, Halt, Name, Skolem, Threat};
use ucs_net::{Match, Net, Pattern, PlaceId, PlaceKind, Query, SortId, Tally, TransitionId};
use ucs_net::{Tuple, Update};

use crate::claim::{Claim, Scope, bind, name_of, names, places_changed, product, sorts_of};
use crate::cone::Cone;
use crate::logic::{Logic, Names, Sum, World, combine, matches, variable};
use crate::scene::Scene;

/// What a firing adds to cells.
type Moves = Vec<(PlaceId, Names, Sum)>;

/// For each `exists`, whether a name that is not named meets it.
pub(crate) type Unnamed = IndexMap<Skolem, (Variable, Literal), FxBuildHasher>;

/// The marking before a firing.
#[derive(Default)]
pub(crate) struct Before {
    pub(crate) sizes: Vec<usize>,
    pub(crate) cells: IndexMap<PlaceId, Vec<(Names, Variable)>, FxBuildHasher>,
    pub(crate) unnamed: Unnamed,
    counts: FxHashMap<(PlaceId, Names), Sum>,
    /// Each implies that the name has no tokens.
    absent: FxHashMap<Name, Literal>,
    /// Whether the first is less, for ascending numbers.
    order: FxHashMap<(Name, Name), (Variable, Literal)>,
}

/// A transition with a mode.
pub(crate) struct Firing {
    /// All are true if it is enabled.
    pub(crate) needs: Vec<Literal>,
    moves: Moves,
    pub(crate) unnamed: Unnamed,
}

struct After<'a> {
    before: &'a mut Before,
    firing: &'a mut Firing,
}

/// The entry of an `exists` in a table of those that an unnamed name meets.
fn entry(query: &Query, scope: &Scope, sort: SortId, after: bool) -> Skolem {
    let mut names = Scope::new();
    query.unbound().into_iter().for_each(|free| bind(&mut names, free, name_of(scope, free)));
    Skolem { query: query.clone(), names, sort, after }
}

impl Before {
    fn cells_of(
        &mut self,
        logic: &mut Logic,
        place: PlaceId,
    ) -> Result<&[(Names, Variable)], Halt> {
        if !self.cells.contains_key(&place) {
            let written = logic.net.place(place);
            let options =
                |&sort: &SortId| names(&self.sizes, sort).map(Some).chain([None]).collect();
            let mut cells = Vec::new();
            for cell in product(written.sorts.iter().map(options).collect()) {
                logic.budget.tick(8)?;
                logic.budget.fits(logic.bytes())?;
                let (count, is_used) = logic.readable_flag();
                for name in cell.iter().flatten() {
                    logic.require(vec![!self.absent[name], !is_used]);
                }
                cells.push((cell.into_iter().collect(), count));
            }
            let total = Sum { terms: cells.iter().map(|cell| (cell.1, 1)).collect(), constant: 0 };
            let mut facts = Vec::new();
            facts.extend(written.capacity.map(|most| logic.at_most(&total, most.into())));
            if written.kind == PlaceKind::Parameter && !logic.net.start().open.contains(&place) {
                let value = i128::from(logic.net.start().common.count(place));
                facts.extend([logic.at_most(&total, value), !logic.at_most(&total, value - 1)]);
            }
            facts.into_iter().for_each(|fact| logic.require(vec![fact]));
            self.cells.insert(place, cells);
        }
        Ok(&self.cells[&place])
    }
}

impl World for Before {
    fn names(&self, sort: SortId) -> Vec<(Name, Literal)> {
        names(&self.sizes, sort).map(|name| (name, Literal::TRUE)).collect()
    }

    fn count(&mut self, logic: &mut Logic, place: PlaceId, pattern: Names) -> Result<Sum, Halt> {
        if let Some(known) = self.counts.get(&(place, pattern)) {
            return Ok(known.clone());
        }
        let cells = self.cells_of(logic, place)?.iter().filter(|cell| matches(pattern, cell.0));
        let sum = Sum { terms: cells.map(|cell| (cell.1, 1)).collect(), constant: 0 };
        self.counts.insert((place, pattern), sum.clone());
        Ok(sum)
    }

    fn before(&self, a: Name, b: Name) -> Literal {
        if a < b { self.order[&(a, b)].1 } else { !self.order[&(b, a)].1 }
    }

    fn unnamed(&mut self, logic: &mut Logic, of: &Query, scope: &Scope, sort: SortId) -> Literal {
        self.unnamed.entry(entry(of, scope, sort, false)).or_insert_with(|| logic.readable_flag()).1
    }
}

impl World for After<'_> {
    fn names(&self, sort: SortId) -> Vec<(Name, Literal)> {
        self.before.names(sort)
    }

    fn count(&mut self, logic: &mut Logic, place: PlaceId, pattern: Names) -> Result<Sum, Halt> {
        let before = self.before.count(logic, place, pattern)?;
        let moves = self.firing.moves.iter().filter(|it| it.0 == place && matches(pattern, it.1));
        combine(moves.map(|it| (&it.2, 1)).chain([(&before, 1)]))
    }

    fn before(&self, a: Name, b: Name) -> Literal {
        self.before.before(a, b)
    }

    fn unnamed(&mut self, logic: &mut Logic, of: &Query, scope: &Scope, sort: SortId) -> Literal {
        let flags = &mut self.firing.unnamed;
        flags.entry(entry(of, scope, sort, true)).or_insert_with(|| logic.readable_flag()).1
    }
}

pub(crate) struct Universe<'a> {
    pub(crate) logic: Logic<'a>,
    pub(crate) before: Before,
    cone: Rc<Cone>,
    /// By claim: a literal that implies all its instances.
    switches: FxHashMap<usize, Literal>,
}

impl<'a> Universe<'a> {
    pub(crate) fn new(
        net: &'a Net,
        cone: Rc<Cone>,
        sizes: &[usize],
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let mut logic = Logic::new(net, budget);
        let mut before = Before { sizes: sizes.to_vec(), ..Before::default() };
        for sort in (0..sizes.len()).map(SortId::new) {
            for last in names(sizes, sort) {
                before.absent.insert(last, logic.solver.flag());
                let earlier = |than: Name| names(sizes, sort).take(than.number);
                for middle in earlier(last).filter(|_| net.sort(sort).ordered) {
                    before.order.insert((middle, last), logic.readable_flag());
                    for first in earlier(middle) {
                        let cycle = [(first, middle), (middle, last), (last, first)];
                        let cycle = cycle.map(|(a, b)| before.before(a, b));
                        logic.require(cycle.to_vec());
                        logic.require(cycle.map(|step| !step).to_vec());
                    }
                }
            }
        }
        for &place in &cone.places {
            before.cells_of(&mut logic, place)?;
        }
        let allowed = net.start().allowed.without_heads();
        let allowed = logic.query(&mut before, &allowed, true, &mut Scope::new())?;
        logic.require(vec![allowed]);
        Ok(Self { logic, before, cone, switches: FxHashMap::default() })
    }

    /// The literal under which the marking satisfies the claim with this number.
    pub(crate) fn switch(&mut self, number: usize, claim: &Claim) -> Result<Literal, Halt> {
        if let Some(&known) = self.switches.get(&number) {
            return Ok(known);
        }
        let switch = self.logic.solver.flag();
        self.instantiate(claim, 0, &mut Scope::new(), vec![!switch])?;
        self.switches.insert(number, switch);
        Ok(switch)
    }

    fn instantiate(
        &mut self,
        claim: &Claim,
        stage: usize,
        scope: &mut Scope,
        mut clause: Vec<Literal>,
    ) -> Result<(), Halt> {
        for &at in &claim.stages[stage] {
            match self.logic.query(&mut self.before, &claim.conjuncts[at], false, scope)? {
                Literal::TRUE => return Ok(()),
                literal => clause.push(literal),
            }
        }
        let Some(binder) = claim.binders.get(stage) else {
            self.logic.require(clause);
            return self.logic.budget.fits(self.logic.bytes());
        };
        for sort in sorts_of(self.logic.net, binder) {
            for name in names(&self.before.sizes, sort) {
                bind(scope, binder.variable, name);
                let mut clause = clause.clone();
                if claim.unguarded.contains(&stage) {
                    clause.push(!self.logic.is_live(&mut self.before, name)?);
                }
                self.instantiate(claim, stage + 1, scope, clause)?;
            }
        }
        Ok(())
    }

    /// Calls `read` on the marking after the firing, or without one on that before.
    fn at<T>(
        &mut self,
        firing: Option<&mut Firing>,
        read: impl FnOnce(&mut Logic, &mut dyn World) -> T,
    ) -> T {
        match firing {
            Some(firing) => read(&mut self.logic, &mut After { before: &mut self.before, firing }),
            None => read(&mut self.logic, &mut self.before),
        }
    }

    /// What is all true if the threat comes true while the claim held before, and the firing. `None` if
    /// the cells do not tell what that does.
    pub(crate) fn facts(
        &mut self,
        claim: &Claim,
        threat: &Threat,
        witnesses: &[(Skolem, Name)],
    ) -> Result<Option<(Vec<Literal>, Firing)>, Halt> {
        let (mode, culprits) = threat.names.split_at(threat.names.len() - claim.binders.len());
        let Some(mut firing) = self.firing(threat.transition, mode)? else { return Ok(None) };
        let mut facts = self.breach(claim, culprits, Some(&mut firing))?;
        // The same names would have broken it before.
        if !claim.has_inner_quantifier() && facts == self.breach(claim, culprits, None)? {
            facts.push(Literal::FALSE);
        }
        facts.extend(&firing.needs);
        for (skolem, name) in witnesses {
            facts.push(self.witness(skolem, *name, &mut firing)?);
        }
        Ok(Some((facts, firing)))
    }

    /// What is all true if these names break the claim: after the firing, or without one before.
    fn breach(
        &mut self,
        claim: &Claim,
        culprits: &[Name],
        firing: Option<&mut Firing>,
    ) -> Result<Vec<Literal>, Halt> {
        let (mut scope, mut all) = (Scope::new(), Vec::new());
        let bound = claim.binders.iter().zip(culprits);
        bound.for_each(|(binder, &name)| bind(&mut scope, binder.variable, name));
        self.at(firing, |logic, world| {
            for conjunct in &claim.conjuncts {
                all.push(logic.query(world, conjunct, true, &mut scope)?);
            }
            for &at in &claim.unguarded {
                all.push(logic.is_live(world, culprits[at])?);
            }
            Ok(all)
        })
    }

    /// The transition in this mode. `None` if the cells do not tell what it does.
    fn firing(&mut self, id: TransitionId, mode: &[Name]) -> Result<Option<Firing>, Halt> {
        let Self { logic, before, .. } = self;
        let (net, transition) = (logic.net, logic.net.transition(id));
        let mut scope: Scope = mode.iter().copied().map(Some).collect();
        let (mut needs, mut moves, mut puts) = (Vec::new(), Moves::new(), Moves::new());
        for conjunct in transition.guard.conjuncts() {
            needs.push(logic.query(before, &conjunct.without_heads(), true, &mut scope)?);
        }
        let chosen = transition.chosen_variables();
        for (at, &fresh) in mode.iter().enumerate().skip(chosen) {
            needs.push(before.absent[&fresh]);
            if net.sort(fresh.sort).ordered {
                let older = names(&before.sizes, fresh.sort).filter(|it| !mode[at..].contains(it));
                needs.extend(older.map(|older| before.before(older, fresh)));
            }
        }
        let sides = [(&transition.inputs, &mut moves, -1), (&transition.outputs, &mut puts, 1)];
        for (arcs, side, sign) in sides {
            side.extend(arcs.iter().map(|arc| {
                let cell = arc.names.map(|variable| Some(mode[variable.index()]));
                (arc.place, cell, Sum::number(sign * i128::from(arc.weight)))
            }));
        }
        for update in &transition.updates {
            let (side, place, amount, sign) = match update {
                Update::Take { place, amount } => (&mut moves, place, amount, -1),
                Update::Put { place, amount } => (&mut puts, place, amount, 1),
                Update::Transfer { .. } | Update::Matching { .. } => continue,
            };
            side.push((*place, Tuple::EMPTY, combine([(&logic.linear(before, amount)?, sign)])?));
        }
        let left = |place: PlaceId, cell: Names, count: &Sum| {
            let taken = moves.iter().filter(|it| (it.0, it.1) == (place, cell));
            combine(taken.map(|it| (&it.2, 1)).chain([(count, 1)]))
        };
        for &(place, cell, _) in &moves {
            let left = left(place, cell, &before.count(logic, place, cell)?)?;
            needs.push(!logic.at_most(&left, -1));
        }
        for update in &transition.updates {
            let (Update::Transfer { from, .. } | Update::Matching { from, .. }) = update else {
                continue;
            };
            for &(cell, count) in before.cells_of(logic, *from)? {
                logic.budget.tick(4)?;
                let targets = match (update, transition.targets_of(*from)) {
                    (Update::Matching { matches, .. }, _) => match route(matches, mode, cell) {
                        Route::To(targets) => targets,
                        Route::Stays => continue,
                        Route::Unknown => return Ok(None),
                    },
                    (_, to) => {
                        let kept = |to| if net.place(to).has_names() { cell } else { Tuple::EMPTY };
                        to.into_iter().flatten().map(|&to| (to, kept(to))).collect()
                    }
                };
                let left = left(*from, cell, &variable(count))?;
                puts.push((*from, cell, combine([(&left, -1)])?));
                puts.extend(targets.into_iter().map(|(to, cell)| (to, cell, left.clone())));
            }
        }
        moves.append(&mut puts);
        let mut firing = Firing { needs: Vec::new(), moves, unnamed: Unnamed::default() };
        let mut after = After { before, firing: &mut firing };
        for place in places_changed(transition) {
            if let Some(most) = net.place(place).capacity {
                let total = after.count(logic, place, Tuple::EMPTY)?;
                needs.push(logic.at_most(&total, most.into()));
            }
        }
        for arc in transition.outputs.iter().filter(|arc| net.place(arc.place).queue) {
            let queued =
                after.count(logic, arc.place, arc.names.map(|it| Some(mode[it.index()])))?;
            needs.push(logic.at_most(&queued, 1));
        }
        Ok(Some(Firing { needs, ..firing }))
    }

    /// What the choice of `name` as a witness gives: it satisfies the body, or no unnamed name does.
    fn witness(
        &mut self,
        skolem: &Skolem,
        name: Name,
        firing: &mut Firing,
    ) -> Result<Literal, Halt> {
        let Query::Exists(binder, body) = &skolem.query else { return Ok(Literal::TRUE) };
        let mut scope = skolem.names.clone();
        self.at(skolem.after.then_some(firing), |logic, world| {
            let mut none = vec![!world.unnamed(logic, &skolem.query, &scope, skolem.sort)];
            if let Some(sum) = over_unnamed(logic, world, skolem)? {
                none.push(!logic.at_most(&sum, -1));
            }
            let either = vec![
                logic.instance(world, (binder, body), name, true, &mut scope)?,
                logic.junction(true, none),
            ];
            Ok(logic.junction(false, either))
        })
    }

    /// After a check that found a solution.
    pub(crate) fn value(&self, sum: &Sum) -> i128 {
        let value = |of: Variable| self.logic.solver.value(of).to_i128().unwrap_or(i128::MAX);
        let terms = sum.terms.iter().map(|&(of, factor)| factor.saturating_mul(value(of)));
        terms.fold(sum.constant, i128::saturating_add)
    }

    /// The marking of the latest solution: after the firing, or without one before.
    pub(crate) fn scene(&self, firing: Option<&Firing>) -> Result<Scene, Halt> {
        let mut tokens = IndexMap::<_, i128, FxBuildHasher>::default();
        for (&place, cells) in &self.before.cells {
            tokens.extend(cells.iter().map(|it| ((place, it.0), self.value(&variable(it.1)))));
        }
        for (place, cell, by) in firing.into_iter().flat_map(|firing| &firing.moves) {
            let count = tokens.entry((*place, *cell)).or_default();
            *count = count.saturating_add(self.value(by));
        }
        let rank = |name: Name| {
            let is_below = |&other: &Name| {
                let pair = self.before.order.get(&(other.min(name), other.max(name)));
                pair.is_some_and(|pair| (self.value(&variable(pair.0)) > 0) == (other < name))
            };
            names(&self.before.sizes, name.sort).filter(is_below).count()
        };
        let tokens = tokens.into_iter().map(|((place, cell), count)| (place, cell, count));
        Scene::new(self.logic.net, &self.cone, tokens.collect(), rank, self.logic.budget)
    }
}

/// If the witness is to make a sum of its own counts negative: that sum over all unnamed names. Unless
/// one of them makes it negative, this is not negative either. That is how two majorities meet.
pub(crate) fn over_unnamed(
    logic: &mut Logic,
    world: &mut dyn World,
    skolem: &Skolem,
) -> Result<Option<Sum>, Halt> {
    let Query::Exists(binder, body) = &skolem.query else { return Ok(None) };
    let Query::Tally(Tally { terms, bound: -1 }) = &**body else { return Ok(None) };
    let mut totals = Vec::new();
    for &(Pattern { place, names }, factor) in terms {
        let positions = names.iter().zip(&*logic.net.place(place).sorts);
        let sorts = positions.filter(|at| *at.0 == Some(binder.variable)).map(|at| *at.1);
        if !sorts.eq([skolem.sort]) {
            return Ok(None);
        }
        let names = names.map(|it| it.filter(|&variable| variable != binder.variable));
        totals.push((Pattern { place, names }, factor));
    }
    let (mut sum, mut scope) = (logic.sum(world, &totals, &skolem.names)?, skolem.names.clone());
    for (name, _) in world.names(skolem.sort) {
        bind(&mut scope, binder.variable, name);
        sum = combine([(&sum, 1), (&logic.sum(world, terms, &scope)?, -1)])?;
    }
    Ok(Some(sum))
}

enum Route {
    To(Vec<(PlaceId, Names)>),
    Stays,
    /// It depends on whether two unnamed names are the same.
    Unknown,
}

/// Where the transfers by pattern take the tokens of a cell.
fn route(matches: &[Match], mode: &[Name], cell: Names) -> Route {
    for one in matches {
        let mut bound: FxHashMap<usize, Option<Name>> =
            mode.iter().copied().map(Some).enumerate().collect();
        let (mut agrees, mut is_sure) = (true, true);
        for (variable, &name) in one.pattern.iter().zip(&*cell) {
            if let Some(earlier) = variable.and_then(|it| bound.insert(it.index(), name)) {
                agrees &= earlier == name;
                is_sure &= name.is_some();
            }
        }
        match (agrees, is_sure) {
            (false, _) => {}
            (true, false) => return Route::Unknown,
            (true, true) => {
                let target = |to: &(PlaceId, Tuple<_>)| {
                    (to.0, to.1.map(|it: ucs_net::VariableId| bound[&it.index()]))
                };
                return Route::To(one.to.iter().map(target).collect());
            }
        }
    }
    Route::Stays
}
