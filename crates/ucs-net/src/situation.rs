//! The value of queries and guards at one instant, and the modes of transitions that relate names.
//!
//! Both come from one backtracking join: the variable with the smallest [support](crate::support)
//! is tried with the names in the tokens that match so far. A variable without a support is tried
//! with all live names, so k of those cost the names to the power of k.
//!
//! Values are Kleene's three. `None` is that of `fires` where the step is not known, and of
//! whatever depends on the size of a [`Pile`].

use rustc_hash::FxHashSet;

use crate::support::{Size, Support, total_size};
use crate::{
    Arc, Binder, ClientId, Condition, Firing, Guard, Marking, Meter, Net, Pattern, Pile, PlaceId,
    Query, Role, SortId, Stopped, TransitionId, Tuple, VariableId,
};

/// Stands for a name that has left. No token has it.
const NOBODY: ClientId = ClientId::new(u32::MAX as usize);

/// The name of each variable; `None` until it is bound.
pub(crate) type Names = Vec<Option<ClientId>>;

type Value = Result<Option<bool>, Stopped>;

/// A marking in which queries are evaluated.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    net: &'a Net,
    marking: &'a Marking,
    step: Option<&'a [Firing]>,
    pile: Option<&'a Pile>,
    meter: &'a dyn Meter,
    /// Quantifiers and transitions count as unknown, which is enough to prune a join cheaply.
    is_shallow: bool,
}

/// The conjunction if `all`, else the disjunction. It stops at the first value that decides it.
fn junction(all: bool, parts: impl IntoIterator<Item = Value>) -> Value {
    let mut value = Some(all);
    for part in parts {
        match part? {
            Some(decisive) if decisive != all => return Ok(Some(decisive)),
            Some(_) => {}
            None => value = None,
        }
    }
    Ok(value)
}

fn name_of(names: &Names, variable: VariableId) -> Option<ClientId> {
    *names.get(variable.index())?
}

/// The names that a pattern asks for so far.
fn given(pattern: &Pattern, names: &Names) -> Tuple<Option<ClientId>> {
    pattern.names.map(|variable| name_of(names, variable?))
}

impl<'a> Situation<'a> {
    /// A marking of which it is not known what fires next.
    pub fn new(net: &'a Net, marking: &'a Marking, meter: &'a dyn Meter) -> Self {
        Self { net, marking, step: None, pile: None, meter, is_shallow: false }
    }

    /// The same with the step that leaves the marking.
    pub fn leaving_by(self, step: &'a [Firing]) -> Self {
        Self { step: Some(step), ..self }
    }

    /// The same at an instant of a growing loop, after any number of turns. A value is then known
    /// only if it is that of every turn.
    pub fn under(self, pile: &'a Pile) -> Self {
        Self { pile: Some(pile), ..self }
    }

    /// The value of a query whose first variables have these names; `None` is one that has left.
    pub fn value(&self, query: &Query, arguments: &[Option<ClientId>]) -> Value {
        self.query(query, &mut bound(arguments))
    }

    /// If the query is true: names that show it, for the `exists`s that it starts with.
    pub fn example<'q>(
        &self,
        query: &'q Query,
        arguments: &[Option<ClientId>],
    ) -> Result<Option<Vec<(&'q Binder, ClientId)>>, Stopped> {
        let mut example = Vec::new();
        let value = self.exists(query, &mut bound(arguments), Some(&mut example))?;
        Ok((value == Some(true)).then_some(example))
    }

    /// The value of a guard under a mode.
    pub fn guard_value(&self, guard: &Guard, mode: &[ClientId]) -> Value {
        self.guard(guard, &mut mode.iter().copied().map(Some).collect())
    }

    fn guard(&self, guard: &Guard, names: &mut Names) -> Value {
        match guard {
            Guard::Is(condition) => self.condition(condition, names),
            Guard::Not(inner) => Ok(self.guard(inner, names)?.map(|value| !value)),
            Guard::All(parts) => junction(true, parts.iter().map(|part| self.guard(part, names))),
            Guard::Any(parts) => junction(false, parts.iter().map(|part| self.guard(part, names))),
        }
    }

    fn condition(&self, condition: &Condition, names: &mut Names) -> Value {
        match *condition {
            Condition::Counts(ref test) => {
                let total = |&(place, by)| (Pattern { place, names: Tuple::EMPTY }, by);
                self.at_most(test.terms.iter().map(total), test.bound, names)
            }
            Condition::Holds(who, ref holds) => {
                let term = |&place| (Pattern { place, names: Tuple::one(Some(who)) }, -1);
                self.at_most(holds.places.iter().map(term), -i128::from(holds.least), names)
            }
            Condition::Same(a, b) => Ok(self.same(a, b, names)),
            Condition::Head(who, queue) => {
                let is_known = self.pile.is_none_or(|pile| pile.keeps_head(queue));
                let name = name_of(names, who).filter(|_| is_known);
                Ok(name.map(|name| self.marking.line(queue).next() == Some(name)))
            }
            Condition::Query(ref query) => self.query(query, names),
        }
    }

    fn query(&self, query: &Query, names: &mut Names) -> Value {
        match *query {
            Query::Tally(ref tally) => {
                self.at_most(tally.terms.iter().copied(), tally.bound, names)
            }
            Query::Same(a, b) => Ok(self.same(a, b, names)),
            Query::Before(a, b) => Ok(self.before(a, b, names)),
            Query::Not(ref inner) => Ok(self.query(inner, names)?.map(|value| !value)),
            Query::All(ref parts) => {
                junction(true, parts.iter().map(|part| self.query(part, names)))
            }
            Query::Any(ref parts) => {
                junction(false, parts.iter().map(|part| self.query(part, names)))
            }
            Query::Fires(id, with) => Ok(self.fires(id, with, names)),
            Query::Enabled(..) | Query::Deadlock | Query::Exists(..) if self.is_shallow => Ok(None),
            Query::Exists(..) => self.exists(query, names, None),
            Query::Enabled(id, with) => {
                let with = with.map(|(role, who)| (name_of(names, who).unwrap_or(NOBODY), role));
                self.is_enabled(id, with)
            }
            // Just the empty steps leave a deadlock.
            Query::Deadlock if self.step.is_some() => Ok(self.step.map(<[Firing]>::is_empty)),
            Query::Deadlock => {
                let each = self.net.transition_ids().map(|id| self.is_enabled(id, None));
                Ok(junction(false, each)?.map(|any| !any))
            }
        }
    }

    /// Whether `Σ factor · #pattern <= bound`.
    fn at_most(
        &self,
        terms: impl Iterator<Item = (Pattern, i64)>,
        bound: i128,
        names: &Names,
    ) -> Value {
        let (mut sum, mut drift, mut may_rise, mut may_fall) = (0, 0, false, false);
        for (pattern, factor) in terms {
            if pattern.variables().any(|variable| name_of(names, variable).is_none()) {
                return Ok(None);
            }
            let (place, wanted, factor) =
                (pattern.place, given(&pattern, names), i128::from(factor));
            let (count, is_open) = self.count(place, wanted)?;
            sum += factor * i128::from(count);
            match self.pile {
                Some(pile) if wanted.iter().all(Option::is_none) => {
                    drift += factor * i128::from(pile.gain(place))
                }
                _ if is_open && factor > 0 => may_rise = true,
                _ => may_fall |= is_open,
            }
        }
        let may_change = if sum <= bound { may_rise || drift > 0 } else { may_fall || drift < 0 };
        Ok((!may_change).then_some(sum <= bound))
    }

    /// How many tokens surely match, and whether the pile may hold more.
    fn count(
        &self,
        place: PlaceId,
        wanted: Tuple<Option<ClientId>>,
    ) -> Result<(u64, bool), Stopped> {
        let (count, work) = self.marking.count_matching_with_work(place, wanted);
        self.meter.tick(work)?;
        let Some(pile) = self.pile else { return Ok((count, false)) };
        let (more, is_open) = pile.count(place, wanted, self.meter)?;
        Ok((count + more, is_open))
    }

    fn is_summary(&self, name: ClientId) -> bool {
        self.pile.is_some_and(|pile| pile.original(name).is_some())
    }

    /// `None` for a name that has left.
    fn sort_of(&self, name: ClientId) -> Option<SortId> {
        self.net.sort_of(self.marking, name).or_else(|| self.pile?.sort_of(name))
    }

    fn same(&self, a: VariableId, b: VariableId, names: &Names) -> Option<bool> {
        let name = name_of(names, a)?;
        let is_same = name == name_of(names, b)? && self.sort_of(name).is_some();
        // One summary may stand for two names.
        (!is_same || a == b || !self.is_summary(name)).then_some(is_same)
    }

    fn before(&self, a: VariableId, b: VariableId, names: &Names) -> Option<bool> {
        let (first, second) = (name_of(names, a)?, name_of(names, b)?);
        let sort = self.sort_of(first).filter(|&sort| self.net.sort(sort).ordered);
        if a == b || sort.is_none() || sort != self.sort_of(second) {
            return Some(false);
        }
        match (self.is_summary(first), self.is_summary(second)) {
            (false, false) => Some(self.marking.is_before(first, second)),
            (true, false) => self.pile?.is_before(first, second, self.marking),
            (false, true) => self.pile?.is_before(second, first, self.marking).map(|less| !less),
            (true, true) => None,
        }
    }

    fn fires(
        &self,
        id: TransitionId,
        with: Option<(Role, VariableId)>,
        names: &Names,
    ) -> Option<bool> {
        let firing = self.step?.iter().find(|firing| firing.transition == id);
        let (Some(firing), Some((role, who))) = (firing, with) else {
            return Some(firing.is_some());
        };
        Some(firing.cast(self.net, role).contains(&name_of(names, who)?))
    }

    /// Binds all the `exists`s that the query starts with in one join.
    fn exists<'q>(
        &self,
        query: &'q Query,
        names: &mut Names,
        example: Option<&mut Vec<(&'q Binder, ClientId)>>,
    ) -> Value {
        let (mut binders, mut body) = (Vec::new(), query);
        while let Query::Exists(binder, inner) = body {
            names.resize(names.len().max(binder.variable.index() + 1), None);
            names[binder.variable.index()] = None;
            binders.push(binder);
            body = inner;
        }
        let open: Vec<_> = binders.iter().map(|binder| (binder.variable, binder.sort)).collect();
        let support = |variable, size: Size| body.support(true, variable, size);
        let value =
            self.join(&open, names, &support, &mut |here, names| here.query(body, names))?;
        let found =
            binders.into_iter().filter_map(|one| Some((one, names[one.variable.index()].take()?)));
        match example {
            Some(example) => example.extend(found),
            None => found.for_each(drop),
        }
        Ok(value)
    }

    /// Whether `test` is true for some names of the open variables, which then stay bound. While
    /// some are unbound, it is asked in a shallow situation whether it is false already.
    fn join(
        &self,
        open: &[(VariableId, Option<SortId>)],
        names: &mut Names,
        support: &dyn Fn(VariableId, Size) -> Option<Support>,
        test: &mut dyn FnMut(&Self, &mut Names) -> Value,
    ) -> Value {
        self.meter.tick(1 + open.len())?;
        let grows = |pattern: &Pattern| self.pile.is_some_and(|pile| pile.gain(pattern.place) > 0);
        let size = |pattern: &Pattern| match grows(pattern) {
            true => u64::MAX,
            false => self.marking.most_matching(pattern.place, given(pattern, names)),
        };
        let unbound = open.iter().filter(|(variable, _)| names[variable.index()].is_none());
        let choices = unbound.map(|&(variable, sort)| {
            (variable, sort, support(variable, &size).filter(|support| !support.iter().any(grows)))
        });
        let cheapest = choices
            .min_by_key(|choice| choice.2.as_ref().map_or(u64::MAX, |one| total_size(one, &size)));
        let Some((variable, sort, source)) = cheapest else { return test(self, names) };
        if test(&Self { is_shallow: true, ..*self }, names)? == Some(false) {
            return Ok(Some(false));
        }
        let later: Vec<VariableId> = match self.pile {
            Some(_) => {
                open.iter().map(|one| one.0).filter(|one| names[one.index()].is_none()).collect()
            }
            None => Vec::new(),
        };
        let (mut seen, mut value) = (FxHashSet::default(), Some(false));
        for name in self.candidates(variable, source, names) {
            self.meter.tick(1)?;
            if sort.is_some_and(|sort| self.sort_of(name) != Some(sort)) || !seen.insert(name) {
                continue;
            }
            names[variable.index()] = Some(name);
            match self.join(open, names, support, test)? {
                // In the first turn nothing has piled up yet.
                Some(true) if !self.is_summary(name) => return Ok(Some(true)),
                Some(false) => {}
                None => value = None,
                Some(true) => {
                    value = None;
                    later.iter().for_each(|variable| names[variable.index()] = None);
                }
            }
            names[variable.index()] = None;
        }
        Ok(value)
    }

    /// The names to try for a variable; one may come more than once.
    fn candidates(
        &self,
        variable: VariableId,
        support: Option<Support>,
        names: &Names,
    ) -> Box<dyn Iterator<Item = ClientId> + 'a> {
        let marking = self.marking;
        let Some(support) = support else {
            return Box::new(
                marking.clients().chain(self.pile.into_iter().flat_map(Pile::summaries)),
            );
        };
        let lookup = |pattern: &Pattern| {
            let position = pattern.names.iter().position(|&one| one == Some(variable));
            (
                pattern.place,
                given(pattern, names),
                position.expect("a support mentions its variable"),
            )
        };
        let lookups: Vec<_> = support.iter().map(lookup).collect();
        Box::new(lookups.into_iter().flat_map(move |(place, wanted, position)| {
            marking.matching(place, wanted).map(move |held| held.names[position])
        }))
    }

    /// Whether the transition has an enabled mode, with a name in a role if one is given.
    fn is_enabled(&self, id: TransitionId, with: Option<(ClientId, Role)>) -> Value {
        match self.pile {
            Some(_) => self.has_mode(id, &self.net.enabling(id), with),
            None => self.net.is_enabled_within(self.marking, id, with, self.meter).map(Some),
        }
    }

    /// Whether some mode finds its named tokens, meets `guard` and has room for what it moves.
    /// Server tokens and the capacities that do not depend on the mode are left to the caller.
    pub(crate) fn has_mode(
        &self,
        id: TransitionId,
        guard: &Guard,
        with: Option<(ClientId, Role)>,
    ) -> Value {
        let Some((name, role)) = with else {
            return self.each_mode(id, guard, None, &mut |_| true);
        };
        let transition = self.net.transition(id);
        let fitting = transition
            .cast(role)
            .filter(|&at| self.sort_of(name) == Some(transition.variables[at].sort));
        junction(
            false,
            fitting.map(|at| self.each_mode(id, guard, Some((at, name)), &mut |_| true)),
        )
    }

    /// Gives `found` such modes, until it says that it has seen enough. One variable may be fixed.
    pub(crate) fn each_mode(
        &self,
        id: TransitionId,
        guard: &Guard,
        fixed: Option<(usize, ClientId)>,
        found: &mut dyn FnMut(&[ClientId]) -> bool,
    ) -> Value {
        let transition = self.net.transition(id);
        let chosen = transition.chosen_variables();
        let open: Vec<_> = (0..chosen)
            .map(|at| (VariableId::new(at), Some(transition.variables[at].sort)))
            .collect();
        let mut names = vec![None; transition.variables.len()];
        fixed.into_iter().for_each(|(at, name)| names[at] = Some(name));
        let support = |variable, size: Size| transition.support(variable, size);
        self.join(&open, &mut names, &support, &mut |here, names| {
            let tokens = here.has_inputs(id, names)?;
            if tokens == Some(false) {
                return Ok(tokens);
            }
            let value = junction(true, [Ok(tokens), here.guard(guard, names)])?;
            if here.is_shallow || value != Some(true) {
                return Ok(value);
            }
            let mode: Vec<ClientId> = names[..chosen].iter().flatten().copied().collect();
            Ok(here.has_room(id, &mode)?.map(|has_room| has_room && found(&mode)))
        })
    }

    /// Whether the named tokens are there, for the input arcs whose variables are all bound.
    fn has_inputs(&self, id: TransitionId, names: &Names) -> Value {
        let token = |arc: &Arc| arc.names.map(|variable| name_of(names, variable));
        let by_place = self.net.transition(id).inputs.chunk_by(|a, b| a.place == b.place);
        let arcs = by_place.flat_map(|same| same.iter().map(move |arc| (arc, same)));
        let each = arcs.filter(|(arc, _)| !arc.names.is_empty()).map(|(arc, same)| {
            let wanted = token(arc);
            if wanted.contains(&None) {
                return Ok(None);
            }
            let need: u64 =
                same.iter().filter(|rival| token(rival) == wanted).map(|rival| rival.weight).sum();
            let (count, is_open) = self.count(arc.place, wanted)?;
            // Arcs with the same summaries may take the tokens of different names.
            let is_shared = wanted.iter().flatten().all(|&name| !self.is_summary(name));
            let may_suffice = is_open || (!is_shared && count >= arc.weight);
            Ok((count >= need || !may_suffice).then_some(count >= need))
        });
        junction(true, each)
    }

    /// Whether the mode puts nobody into a queue twice, and keeps the capacities at the ends of its
    /// transfers by pattern.
    fn has_room(&self, id: TransitionId, mode: &[ClientId]) -> Value {
        let (net, transition) = (self.net, self.net.transition(id));
        let is_restricted =
            |place: PlaceId| net.place(place).capacity.is_some() || net.place(place).queue;
        let is_matched = transition.matched_places().any(is_restricted);
        let Some(pile) = self.pile else {
            let joins = transition.outputs.iter().any(|arc| net.place(arc.place).queue);
            return Ok(Some(
                !(is_matched || joins) || net.has_room(self.marking, id, mode, self.meter)?,
            ));
        };
        // Under a pile, the guard has what does not depend on a pattern.
        if !is_matched {
            return Ok(Some(true));
        }
        let mut moved = transition.transfers().map(|one| one.0).chain(transition.matched_places());
        if moved.any(|place| pile.gain(place) > 0) || mode.iter().any(|&name| self.is_summary(name))
        {
            return Ok(None);
        }
        net.has_room(self.marking, id, mode, self.meter).map(Some)
    }
}

fn bound(arguments: &[Option<ClientId>]) -> Names {
    arguments.iter().map(|name| Some(name.unwrap_or(NOBODY))).collect()
}
