//! A marking, as the counts of the cells of a few names, and what is true of it.
//!
//! Naming one more name splits cells into parts that add up. That restricts nothing, since the name
//! may have no tokens. A quantifier is read over the names so far and over such further ones, so a
//! formula's term is *implied by* the formula: it may be assumed, and never be concluded.

use std::collections::BTreeMap;

use task::Halt;
use task::projection::{
    Cell, Class, Env, Firing, Frame, Gap, Name, all_sorts, helpful, live_sorts, of_holds, of_totals,
};
use ucs_net::{
    Condition, Guard, Linear, Net, Pattern, PlaceId, Query, Role, SortId, TransitionId, Update,
    VariableId,
};

use super::Context;
use crate::terms::{Bit, Sum, TRUE, Terms};

/// The layer of the followed names.
pub(super) const FOLLOWED: usize = 0;

/// The cells of a frame. All but the first layer have one name more than an earlier one.
struct Layer {
    frame: Frame,
    coarser: usize,
    counts: BTreeMap<Cell, Sum>,
    has_lemmas: bool,
}

pub(super) struct Marking<'a> {
    net: &'a Net,
    terms: &'a Terms<'a>,
    lemmas: &'a [Query],
    slots: Env,
    instant: usize,
    layers: Vec<Layer>,
    /// The layer whose last name was taken from some cells, at some position.
    instances: BTreeMap<(usize, Vec<Cell>, usize), usize>,
    /// What the step from here fires.
    pub(super) firing: Option<&'a Firing>,
    /// What is true of the counts however the marking is.
    pub(super) facts: Vec<Bit>,
    is_in_lemma: bool,
}

type Amounts<Key> = BTreeMap<Key, Sum>;
type Body<'b, 'a> = &'b dyn Fn(&mut Marking<'a>, usize, &Env) -> Result<Bit, Halt>;

/// A guard as a query. That a client is at the head of a queue is taken to be true.
fn query(guard: &Guard) -> Query {
    match guard {
        Guard::Is(Condition::Counts(test)) => of_totals(test),
        Guard::Is(Condition::Holds(variable, holds)) => of_holds(*variable, holds),
        Guard::Is(Condition::Same(a, b)) => Query::Same(*a, *b),
        Guard::Is(Condition::Head(..)) => Query::All(Vec::new()),
        Guard::Is(Condition::Query(query)) => query.clone(),
        Guard::Not(inner) => !query(inner),
        Guard::All(parts) => Query::All(parts.iter().map(query).collect()),
        Guard::Any(parts) => Query::Any(parts.iter().map(query).collect()),
    }
}

impl<'a> Marking<'a> {
    /// Any marking of which the lemmas are true.
    pub(super) fn new(
        context: &'a Context,
        terms: &'a Terms<'a>,
        (frame, slots): (&Frame, &[Name]),
        instant: usize,
    ) -> Result<Self, Halt> {
        let (frame, counts) = (frame.clone(), BTreeMap::new());
        let mut marking = Self {
            net: context.net,
            terms,
            lemmas: &context.lemmas,
            slots: Env::of(slots),
            instant,
            layers: vec![Layer { frame, coarser: FOLLOWED, counts, has_lemmas: false }],
            instances: BTreeMap::new(),
            firing: None,
            facts: Vec::new(),
            is_in_lemma: false,
        };
        marking.assume_lemmas(FOLLOWED)?;
        let allowed = query(&context.net.start().allowed);
        let allowed = marking.holds(FOLLOWED, &Env::default(), &allowed, true)?;
        marking.facts.push(allowed);
        Ok(marking)
    }

    /// The cells of the followed names that have been asked about, with their counts.
    pub(super) fn known(&self) -> Vec<(Cell, Sum)> {
        self.layers[FOLLOWED].counts.clone().into_iter().collect()
    }

    /// The layer of a frame that begins with the followed names.
    pub(super) fn layer_of(&mut self, frame: &Frame) -> Result<usize, Halt> {
        let further = frame.names().skip(self.layers[FOLLOWED].frame.size());
        let layer = further
            .fold(FOLLOWED, |layer, name| self.split(layer, frame.sort(name), frame.source(name)));
        self.assume_lemmas(layer)?;
        Ok(layer)
    }

    fn split(&mut self, coarser: usize, sort: SortId, gap: Gap) -> usize {
        let frame = self.layers[coarser].frame.with(sort, gap).0;
        self.layers.push(Layer { frame, coarser, counts: BTreeMap::new(), has_lemmas: false });
        self.layers.len() - 1
    }

    fn assume_lemmas(&mut self, layer: usize) -> Result<(), Halt> {
        if !self.is_in_lemma && !std::mem::replace(&mut self.layers[layer].has_lemmas, true) {
            self.is_in_lemma = true;
            for lemma in self.lemmas {
                let holds = self.holds(layer, &self.slots.clone(), lemma, true)?;
                self.facts.push(holds);
            }
            self.is_in_lemma = false;
        }
        Ok(())
    }

    fn variable(&self, cell: Cell) -> Sum {
        let classes = cell.classes.iter().map(|class| match class {
            Class::Name(name) => format!(".n{name}"),
            Class::Rest(None) => ".rest".to_owned(),
            Class::Rest(Some(name)) => format!(".above{name}"),
        });
        let (place, classes) = (self.net.place_text(cell.place), String::from_iter(classes));
        self.terms.natural(format!("{place}{classes}@{}", self.instant), String::new())
    }

    pub(super) fn count(&mut self, layer: usize, cell: Cell) -> Sum {
        let Layer { frame, coarser, counts, .. } = &self.layers[layer];
        if let Some(known) = counts.get(&cell) {
            return known.clone();
        }
        let made = if layer == FOLLOWED {
            vec![(cell, self.variable(cell))]
        } else {
            let whole = frame.coarse(cell, frame.size() - 1);
            let parts = frame.parts(self.net, whole, frame.size() - 1);
            let whole = self.count(*coarser, whole);
            let counts = self.shares(whole, &parts);
            parts.into_iter().zip(counts).collect()
        };
        self.layers[layer].counts.extend(made);
        self.layers[layer].counts[&cell].clone()
    }

    /// A number from 0 up for each of the cells, which add up to a whole that is not negative.
    pub(super) fn shares(&mut self, whole: Sum, cells: &[Cell]) -> Vec<Sum> {
        if cells.len() == 1 {
            return vec![whole];
        }
        let shares: Vec<Sum> = cells.iter().map(|&cell| self.variable(cell)).collect();
        self.facts.push(self.terms.equal(whole, shares.iter().cloned().sum()));
        shares
    }

    pub(super) fn sum(&mut self, sum: &[(Cell, i128)]) -> Sum {
        sum.iter().map(|&(cell, factor)| self.count(FOLLOWED, cell) * factor).sum()
    }

    pub(super) fn total(&mut self, place: PlaceId) -> Sum {
        let cells = self.layers[FOLLOWED].frame.cells(self.net, place, |_, _| true);
        cells.into_iter().map(|cell| self.count(FOLLOWED, cell)).sum()
    }

    pub(super) fn linear(&mut self, linear: &Linear) -> Sum {
        let terms = linear.terms.iter().map(|&(place, factor)| self.total(place) * factor.into());
        terms.sum::<Sum>() + Sum::number(linear.constant)
    }

    pub(super) fn is_marked(&mut self, layer: usize, cells: &[Cell]) -> Bit {
        let all = cells.iter().map(|&cell| self.count(layer, cell)).sum();
        self.terms.at_least(all, 1)
    }

    pub(super) fn is_live(&mut self, layer: usize, name: Name) -> Bit {
        self.is_marked(layer, &self.layers[layer].frame.cells_of(self.net, name))
    }

    fn junction(&self, all: bool, parts: Vec<Bit>) -> Bit {
        if all { self.terms.all(parts) } else { self.terms.any(parts) }
    }

    /// What follows if the query has this value.
    pub(super) fn holds(
        &mut self,
        layer: usize,
        env: &Env,
        query: &Query,
        value: bool,
    ) -> Result<Bit, Halt> {
        self.terms.check()?;
        let (net, frame) = (self.net, self.layers[layer].frame.clone());
        let named = |who: Option<(Role, VariableId)>| {
            who.map(|(role, variable)| env.name(variable).map(|name| (role, name))).transpose()
        };
        let exact = match *query {
            Query::Tally(ref tally) => {
                let mut sum = Sum::default();
                for (pattern, factor) in &tally.terms {
                    for cell in
                        frame.cells(net, pattern.place, |at, one| env.fits(pattern, at, one))
                    {
                        sum = sum + self.count(layer, cell) * i128::from(*factor);
                    }
                }
                self.terms.at_most(sum, Sum::number(tally.bound))
            }
            Query::Same(a, b) if a == b => self.is_live(layer, env.name(a)?),
            Query::Same(a, b) => (env.name(a)? == env.name(b)?).into(),
            Query::Before(a, b) => {
                let (a, b) = (env.name(a)?, env.name(b)?);
                let line = frame.line(frame.sort(a));
                let [first, second] = [a, b].map(|name| line.iter().position(|&one| one == name));
                (net.sort(frame.sort(a)).ordered && first < second).into()
            }
            Query::Fires(id, who) => self.fires(id, named(who)?).into(),
            Query::Enabled(id, who) => return self.is_enabled(layer, id, named(who)?, value),
            Query::Deadlock => {
                let each = net.transition_ids().map(|id| self.is_enabled(layer, id, None, !value));
                let each = each.collect::<Result<_, _>>()?;
                return Ok(self.junction(value, each));
            }
            Query::Not(ref inner) => return self.holds(layer, env, inner, !value),
            Query::All(ref parts) | Query::Any(ref parts) => {
                let (all, mut each) = (matches!(query, Query::All(_)) == value, Vec::new());
                for part in parts {
                    each.push(self.holds(layer, env, part, value)?);
                    if each.last() == Some(&Bit::from(!all)) {
                        break;
                    }
                }
                return Ok(self.junction(all, each));
            }
            Query::Exists(ref binder, ref body) => {
                let (variable, live) =
                    (binder.variable, live_sorts(net, body, true, binder.variable));
                let mut sorts = binder.sort.map_or_else(|| all_sorts(net), |sort| vec![sort]);
                sorts.retain(|sort| live.as_ref().is_none_or(|live| live.contains(sort)));
                let mut triggers = helpful(body, true);
                for place in net.place_ids().filter(|_| live.is_none()) {
                    for at in 0..net.place(place).sorts.len() {
                        let names = (0..=at).map(|position| (position == at).then_some(variable));
                        triggers.push(Pattern { place, names: names.collect() });
                    }
                }
                let range = (&[(variable, sorts)][..], &triggers[..]);
                return self.quantify(layer, env, range, value, &|marking, layer, env| {
                    let mut parts = vec![marking.holds(layer, env, body, value)?];
                    if live.is_none() {
                        parts.push(marking.is_live(layer, env.name(variable)?).equals(value));
                    }
                    Ok(marking.junction(value, parts))
                });
            }
        };
        Ok(exact.equals(value))
    }

    pub(super) fn fires(&self, id: TransitionId, who: Option<(Role, Name)>) -> bool {
        self.firing.is_some_and(|firing| {
            let cast = |role| &firing.mode[self.net.transition(id).cast(role)];
            firing.transition == id && who.is_none_or(|(role, name)| cast(role).contains(&name))
        })
    }

    /// What follows if the body is true of some names, or else of all. For all, the names beside the
    /// layer's are taken from the tokens that match the patterns.
    fn quantify(
        &mut self,
        layer: usize,
        env: &Env,
        (variables, triggers): (&[(VariableId, Vec<SortId>)], &[Pattern]),
        some: bool,
        body: Body<'_, 'a>,
    ) -> Result<Bit, Halt> {
        let Some(((variable, sorts), later)) = variables.split_first() else {
            return body(self, layer, env);
        };
        let (net, frame, inner) = (self.net, self.layers[layer].frame.clone(), (later, triggers));
        let (further, mut each) = (env.with(*variable, frame.names().end), Vec::new());
        for &sort in sorts {
            for class in frame.classes(net, sort) {
                let gap = match class {
                    Class::Rest(gap) => gap,
                    Class::Name(name) => {
                        each.push(self.quantify(
                            layer,
                            &env.with(*variable, name),
                            inner,
                            some,
                            body,
                        )?);
                        continue;
                    }
                };
                if some {
                    let finer = self.split(layer, sort, gap);
                    self.assume_lemmas(finer)?;
                    each.push(self.quantify(finer, &further, inner, some, body)?);
                    continue;
                }
                let mut tried = Vec::new();
                for trigger in if self.is_in_lemma { &[] } else { triggers } {
                    let position = trigger.names.iter().position(|&name| name == Some(*variable));
                    let has_sort = |&at: &usize| net.place(trigger.place).sorts[at] == sort;
                    let Some(position) = position.filter(has_sort) else { continue };
                    let cells = frame.cells(net, trigger.place, |at, one| {
                        if at == position { one == class } else { env.fits(trigger, at, one) }
                    });
                    let finer = self.instance(layer, (sort, gap), &cells, position)?;
                    if !tried.contains(&finer) {
                        tried.push(finer);
                        let holds = self.quantify(finer, &further, inner, some, body)?;
                        each.push(self.terms.implies(self.is_marked(layer, &cells), holds));
                    }
                }
            }
        }
        Ok(self.junction(!some, each))
    }

    /// A layer whose last name stands at a position of a token of the cells, if they have one. In an
    /// ordered sort it is the least that does.
    fn instance(
        &mut self,
        layer: usize,
        (sort, gap): (SortId, Gap),
        cells: &[Cell],
        position: usize,
    ) -> Result<usize, Halt> {
        let key = (layer, cells.to_vec(), position);
        if let Some(&known) = self.instances.get(&key) {
            return Ok(known);
        }
        let finer = self.split(layer, sort, gap);
        self.instances.insert(key, finer);
        self.assume_lemmas(finer)?;
        let (net, frame) = (self.net, &self.layers[finer].frame);
        let [named, lower] = [Class::Name(frame.names().end - 1), Class::Rest(gap)].map(|class| {
            let parts = cells.iter().flat_map(|&cell| frame.parts(net, cell, frame.size() - 1));
            parts.filter(|part| part.classes[position] == class).collect::<Vec<Cell>>()
        });
        let is_one =
            self.terms.implies(self.is_marked(layer, cells), self.is_marked(finer, &named));
        let is_least = if net.sort(sort).ordered { !self.is_marked(finer, &lower) } else { TRUE };
        self.facts.extend([is_one, is_least]);
        Ok(finer)
    }

    /// What follows if it has this value whether a transition is enabled, for a name or at all.
    pub(super) fn is_enabled(
        &mut self,
        layer: usize,
        id: TransitionId,
        who: Option<(Role, Name)>,
        value: bool,
    ) -> Result<Bit, Halt> {
        let (net, transition) = (self.net, self.net.transition(id));
        let sort = |variable: VariableId| transition.variables[variable.index()].sort;
        let mut envs = vec![Env::default()];
        if let Some((role, name)) = who {
            let cast = transition.cast(role).map(VariableId::new);
            let cast = cast.filter(|&one| sort(one) == self.layers[layer].frame.sort(name));
            envs = cast.map(|variable| Env::default().with(variable, name)).collect();
        }
        let inputs = transition.inputs.iter();
        let inputs = inputs.map(|arc| Pattern { place: arc.place, names: arc.names.map(Some) });
        let triggers: Vec<Pattern> =
            inputs.chain(helpful(&query(&transition.guard), true)).collect();
        let mut each = Vec::new();
        for env in envs {
            let chosen = (0..transition.chosen_variables()).map(VariableId::new);
            let mut open: Vec<_> = chosen
                .filter(|&one| env.get(one).is_none())
                .map(|one| (one, vec![sort(one)]))
                .collect();
            open.sort_by_key(|variable| !net.sort(sort(variable.0)).ordered);
            let body: Body = &|marking, layer, mode| marking.may_fire(layer, mode, id, value);
            each.push(self.quantify(layer, &env, (&open, &triggers), value, body)?);
        }
        Ok(self.junction(!value, each))
    }

    /// What the arcs of a mode take from each cell, and what they put into each place.
    pub(super) fn arcs(
        &mut self,
        mode: &Env,
        id: TransitionId,
    ) -> Result<(Amounts<Cell>, Amounts<PlaceId>), Halt> {
        let transition = self.net.transition(id);
        let (mut taken, mut put) = (BTreeMap::new(), BTreeMap::new());
        for arc in &transition.inputs {
            let classes = arc.names.iter().map(|&variable| mode.name(variable).map(Class::Name));
            let cell = Cell { place: arc.place, classes: classes.collect::<Result<_, _>>()? };
            add(&mut taken, cell, Sum::number(arc.weight));
        }
        transition.outputs.iter().for_each(|arc| add(&mut put, arc.place, Sum::number(arc.weight)));
        for update in &transition.updates {
            match update {
                Update::Take { place, amount } => {
                    add(&mut taken, Cell::plain(*place), self.linear(amount))
                }
                Update::Put { place, amount } => add(&mut put, *place, self.linear(amount)),
                Update::Transfer { .. } | Update::Matching { .. } => {}
            }
        }
        Ok((taken, put))
    }

    /// What follows if it has this value whether a mode is enabled. A queue, or a capacity at the end
    /// of a transfer, may always be what disables it.
    pub(super) fn may_fire(
        &mut self,
        layer: usize,
        mode: &Env,
        id: TransitionId,
        value: bool,
    ) -> Result<Bit, Halt> {
        let (net, transition) = (self.net, self.net.transition(id));
        let ends = transition.transfers().flat_map(|(from, to)| to.iter().copied().chain([from]));
        let ends: Vec<PlaceId> = ends.chain(transition.matched_places()).collect();
        let is_unsure = ends.iter().any(|&end| net.place(end).capacity.is_some())
            || transition.outputs.iter().any(|arc| net.place(arc.place).queue)
            || transition.guard.conditions().iter().any(|one| matches!(one, Condition::Head(..)));
        if is_unsure && !value {
            return Ok(TRUE);
        }
        let (taken, put) = self.arcs(mode, id)?;
        let mut parts = vec![self.holds(layer, mode, &query(&transition.guard), value)?];
        for (&cell, amount) in &taken {
            parts.push(self.terms.at_most(amount.clone(), self.count(layer, cell)).equals(value));
        }
        for (place, amount) in put.into_iter().filter(|put| !ends.contains(&put.0)) {
            let Some(most) = net.place(place).capacity else { continue };
            let gone = taken.iter().filter(|one| one.0.place == place).map(|one| one.1.clone());
            let after = self.total(place) + amount - gone.sum();
            parts.push(self.terms.at_most(after, Sum::number(most)).equals(value));
        }
        Ok(self.junction(value, parts))
    }
}

pub(super) fn add<K: Ord>(sums: &mut BTreeMap<K, Sum>, key: K, more: Sum) {
    let sum = sums.entry(key).or_default();
    *sum = std::mem::take(sum) + more;
}
