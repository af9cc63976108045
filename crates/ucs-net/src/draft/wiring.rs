//! From the terms and extras of one transition to its variables, arcs, updates and guard, in a form
//! that does not depend on the order in which a file gives them.

use std::collections::BTreeMap;

use crate::draft::{Draft, Extra, Freshness, Role, Symbol, Target, Term, by_number, is_fresh_name};
use crate::input::{Fault, Span, Sum, shown};
use crate::parameters::fix_transition;
use crate::{
    Access, Arc, AsWritten, Binder, Binding, Condition, Guard, Inhibitor, MAX_COUNT, MAX_VARIABLES,
    Match, PlaceId, PlaceKind, Rewriter, SortId, TransitionId, Tuple, Update, Variable, VariableId,
};

/// Why a place cannot be a target, and what to do about it.
const INTO_QUEUE: (&str, &str) = ("it is a queue", "clients that are moved together have no order");
const TARGET_TWICE: (&str, &str) = ("it is a target twice", "name each target once");

/// A variable of the transition that is being wired.
#[derive(Clone, Copy)]
struct Known {
    symbol: Symbol,
    binding: Binding,
    sort: SortId,
    written: u32,
}

fn position(variables: &[Known], symbol: Symbol) -> Option<VariableId> {
    variables.iter().position(|known| known.symbol == symbol).map(VariableId::new)
}

impl Draft {
    /// Completes a transition. [`Draft::finish`] does so for the terms and extras that it is left.
    pub(crate) fn wire(
        &mut self,
        id: TransitionId,
        terms: &mut [Term],
        extras: Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        terms.sort_by_key(|term| (term.role, term.place));
        let symbols = &self.bind_variables(id, terms, &extras)?[..];
        let mut guards = self.attach_arcs(id, terms, symbols)?;
        let mut anywhere = Vec::new();
        let mut weights: BTreeMap<(Role, PlaceId), (Sum, Span)> = BTreeMap::new();
        let mut transfers: BTreeMap<PlaceId, Vec<PlaceId>> = BTreeMap::new();
        let mut matchings: BTreeMap<PlaceId, Vec<Match>> = BTreeMap::new();
        for (extra, span) in extras {
            match extra {
                Extra::Read(..) => {}
                Extra::Match { from, .. } if transfers.contains_key(&from) => {
                    return Err(self.two_transfers(from, span));
                }
                Extra::Match { from, pattern, to } => {
                    let one = self.matched((from, pattern, to), symbols, span)?;
                    matchings.entry(from).or_default().push(one);
                }
                Extra::Guard(guard) => guards.push(self.bound(id, &guard, symbols, span)?),
                Extra::Anywhere(queue) => anywhere.push(queue),
                Extra::Weight(role, place, amount) => {
                    self.initial.weights.push((amount.at_least(0).into(), span));
                    let sum = weights.entry((role, place)).or_insert((Sum::default(), span));
                    sum.0.extend(Sum::of(&amount));
                }
                Extra::Transfer { from, to } => {
                    let is_new = transfers.insert(from, self.targets(from, to, span)?).is_none();
                    if !is_new || matchings.contains_key(&from) {
                        return Err(self.two_transfers(from, span));
                    }
                }
            }
        }
        let heads = self.heads(id, terms, &anywhere)?;
        matchings.retain(|&from, matches| match as_transfer(matches, symbols.len()) {
            Some(to) => transfers.insert(from, to).is_some(),
            None => true,
        });
        let transition = &mut self.transitions[id.index()];
        let fresh = symbols.iter().filter(|known| known.binding == Binding::Fresh);
        let is_ordered = |sort: &SortId| self.sorts.get(sort.index()).is_some_and(|of| of.ordered);
        let created = fresh.map(|known| known.sort).filter(is_ordered);
        transition.accesses.extend(created.map(Access::Creates));
        transition.accesses.sort_unstable();
        transition.accesses.dedup();
        let mut weighted = None;
        for ((role, place), (sum, span)) in weights {
            let amount = sum.linear(span)?;
            transition.updates.push(match role {
                Role::Input => Update::Take { place, amount },
                Role::Output | Role::Inhibitor => Update::Put { place, amount },
            });
            weighted = Some(span);
        }
        if let Some(span) = weighted {
            // Parameters that cancel out leave an ordinary arc.
            fix_transition(transition, |_| None)
                .map_err(|error| Fault::new(span, error.to_string()))?;
        }
        transition
            .updates
            .extend(transfers.into_iter().map(|(from, to)| Update::Transfer { from, to }));
        let by_pattern = |(from, matches)| Update::Matching { from, matches };
        transition.updates.extend(matchings.into_iter().map(by_pattern));
        if !guards.is_empty() || !heads.is_empty() {
            transition.guard = Guard::all(inhibitors_first(Guard::all(guards)).chain(heads));
        }
        Ok(())
    }

    fn cite(&self, place: PlaceId) -> String {
        shown(self.places[place.index()].name())
    }

    pub(crate) fn symbol_name(&self, symbol: Symbol) -> &str {
        self.symbols.get_index(symbol.index()).map_or("", |entry| entry.0)
    }

    fn sorts_of(&self, place: PlaceId) -> Tuple<SortId> {
        let sorts = self.places[place.index()].sorts;
        if sorts.is_empty() { Tuple::one(SortId::CLIENT) } else { sorts }
    }

    /// Lists the variables by binding and name.
    fn bind_variables(
        &mut self,
        id: TransitionId,
        terms: &[Term],
        extras: &[(Extra, Span)],
    ) -> Result<Vec<Known>, Fault> {
        let (mut variables, mut mistakes) = (Vec::<Known>::new(), Vec::new());
        let transition = || shown(self.transitions[id.index()].name());
        let mut note =
            |symbol: Symbol, binding: Binding, sort: SortId, (span, at): (Span, usize)| {
                let written = span.start + at as u32;
                if let Some(known) = variables.iter_mut().find(|known| known.symbol == symbol) {
                    known.written = known.written.min(written);
                    return Ok(());
                }
                let (name, fresh) = (self.symbol_name(symbol), binding == Binding::Fresh);
                if self.freshness == Freshness::ByName && fresh != is_fresh_name(name) {
                    mistakes.push(misplaced(&shown(name), &transition(), fresh, span));
                }
                if variables.len() == MAX_VARIABLES {
                    let message = format!(
                        "{} has more than the limit of {MAX_VARIABLES} variables",
                        transition()
                    );
                    return Err(Fault::new(span, message));
                }
                variables.push(Known { symbol, binding, sort, written });
                Ok(())
            };
        for (extra, span) in extras {
            if let Extra::Read(symbol, sort) = extra {
                note(*symbol, Binding::Read, *sort, (*span, 0))?;
            }
        }
        for term in terms {
            let binding = if term.role == Role::Output { Binding::Fresh } else { Binding::Input };
            for (at, &symbol) in term.names.iter().enumerate() {
                let sort = if self.sorts.is_empty() {
                    SortId::CLIENT
                } else {
                    self.sorts_of(term.place)[at]
                };
                note(symbol, binding, sort, (term.span, at))?;
            }
        }
        for (extra, span) in extras {
            let Extra::Match { pattern, to, .. } = extra else { continue };
            for (place, names) in to {
                for (&symbol, &sort) in names.iter().zip(&*self.sorts_of(*place)) {
                    if !pattern.contains(&Some(symbol)) {
                        note(symbol, Binding::Fresh, sort, (*span, 0))?;
                    }
                }
            }
        }
        mistakes.into_iter().reduce(Fault::and).map_or(Ok(()), Err)?;
        variables.sort_by(|a, b| {
            let [x, y] = [a, b].map(|known| self.symbol_name(known.symbol));
            a.binding.cmp(&b.binding).then_with(|| by_number(x).cmp(&by_number(y)))
        });
        let variable = |known: &Known| Variable {
            name: self.symbol_name(known.symbol).to_owned(),
            binding: known.binding,
            sort: known.sort,
            written: AsWritten(known.written),
        };
        self.transitions[id.index()].variables = variables.iter().map(variable).collect();
        for term in terms {
            for symbol in term.names.iter() {
                self.symbols[symbol.index()].get_or_insert(term.span);
            }
        }
        Ok(variables)
    }

    /// Adds parallel arcs up, and returns the inhibitors.
    fn attach_arcs(
        &mut self,
        id: TransitionId,
        terms: &[Term],
        symbols: &[Known],
    ) -> Result<Vec<Guard>, Fault> {
        let mut inhibitors = Vec::new();
        for same_role in terms.chunk_by(|a, b| a.role == b.role) {
            for parallel in same_role.chunk_by(|a, b| a.place == b.place) {
                self.check_weights(id, parallel)?;
            }
            let transition = &mut self.transitions[id.index()];
            let arcs = match same_role[0].role {
                Role::Input => &mut transition.inputs,
                Role::Output => &mut transition.outputs,
                Role::Inhibitor => {
                    let arc = |term: &Term| Inhibitor { place: term.place, threshold: term.weight };
                    inhibitors.extend(same_role.iter().map(arc).map(Guard::from));
                    continue;
                }
            };
            let local =
                |symbol| position(symbols, symbol).expect("each arc's variables are listed");
            let arc = |term: &Term| Arc {
                place: term.place,
                names: term.names.map(local),
                weight: term.weight,
            };
            *arcs = same_role.iter().map(arc).collect();
            arcs.sort_unstable();
            arcs.dedup_by(|later, kept| {
                let same = (later.place, later.names) == (kept.place, kept.names);
                kept.weight += if same { later.weight } else { 0 };
                same
            });
        }
        Ok(inhibitors)
    }

    fn check_weights(&self, id: TransitionId, parallel: &[Term]) -> Result<(), Fault> {
        let mut total: u64 = 0;
        for term in parallel {
            let before = if term.role == Role::Inhibitor { 0 } else { total };
            total = before.saturating_add(term.weight);
            let problem = match term.role {
                Role::Inhibitor if term.weight == 0 => "has threshold 0, and would always inhibit",
                _ if term.weight == 0 => "has weight 0",
                _ if total > MAX_COUNT => "weighs more than the limit of 10^18",
                _ => continue,
            };
            let transition = shown(self.transitions[id.index()].name());
            let ends = format!("{} and {transition}", self.cite(term.place));
            return Err(Fault::new(term.span, format!("the arc between {ends} {problem}")));
        }
        Ok(())
    }

    /// Checks the arcs of queues, and says who must be at a head.
    fn heads(
        &self,
        id: TransitionId,
        terms: &[Term],
        anywhere: &[PlaceId],
    ) -> Result<Vec<Guard>, Fault> {
        let (transition, mut heads) = (&self.transitions[id.index()], Vec::new());
        if !self.has_queues {
            return Ok(heads);
        }
        for same in terms.chunk_by(|a, b| (a.role, a.place) == (b.role, b.place)) {
            let Term { place, role, .. } = same[0];
            if !self.places[place.index()].queue || role == Role::Inhibitor {
                continue;
            }
            if let Some(second) = same.get(1).or(same.iter().find(|term| term.weight > 1)) {
                let verb = if role == Role::Input { "takes" } else { "puts" };
                let (name, queue) = (shown(transition.name()), self.cite(place));
                let message = format!("{name} {verb} several tokens of the queue {queue}");
                return Err(Fault::new(second.span, message)
                    .hint("a transition takes at most one from a queue, and puts at most one"));
            }
            if role == Role::Input && !anywhere.contains(&place) {
                let arc = transition.inputs.iter().find(|arc| arc.place == place);
                let variable = arc.and_then(|arc| arc.variable());
                heads.extend(variable.map(|who| Guard::Is(Condition::Head(who, place))));
            }
        }
        Ok(heads)
    }

    /// The guard with the transition's own variables in place of symbols.
    fn bound(
        &self,
        id: TransitionId,
        guard: &Guard,
        symbols: &[Known],
        span: Span,
    ) -> Result<Guard, Fault> {
        let mut unbound = None;
        let mut local = |variable: VariableId| {
            let symbol = Symbol::new(variable.index());
            let at = position(symbols, symbol);
            let at = at.filter(|at| symbols[at.index()].binding != Binding::Fresh);
            unbound = unbound.or(at.is_none().then_some(symbol));
            at.unwrap_or(VariableId::new(0))
        };
        let mut binder = |old: &Binder, above: usize| Binder {
            variable: VariableId::new(symbols.len() + above),
            ..old.clone()
        };
        let mut guard = Rewriter::new(&mut local, &mut binder).guard(guard);
        let is_trivial = |part: &Condition| matches!(part, Condition::Same(a, b) if a == b);
        if !symbols.is_empty() && guard.conditions().into_iter().any(is_trivial) {
            guard = guard.residue(|part| is_trivial(part).then_some(true));
        }
        let Some(symbol) = unbound else { return Ok(guard) };
        let (variable, name) = (self.symbol_name(symbol), self.transitions[id.index()].name());
        let (variable, name) = (shown(variable), shown(name));
        Err(Fault::new(
            span,
            format!("no input arc of {name} binds the guard's variable {variable}"),
        )
        .hint("a guard can only ask about the clients that the transition takes"))
    }

    fn two_transfers(&self, from: PlaceId, span: Span) -> Fault {
        Fault::new(span, format!("{} is the source of two transfers", self.cite(from)))
            .hint("list all its targets in one, `all P -> Q, R`, or give each transfer a pattern")
    }

    /// A transfer by pattern with the transition's own variables, and its binders after them.
    fn matched(
        &self,
        (from, pattern, to): (PlaceId, Tuple<Option<Symbol>>, Vec<Target>),
        variables: &[Known],
        span: Span,
    ) -> Result<Match, Fault> {
        let mut binders: Vec<Symbol> = Vec::new();
        let mut local = |symbol: Symbol| {
            position(variables, symbol).unwrap_or_else(|| {
                let at = binders.iter().position(|&known| known == symbol).unwrap_or(binders.len());
                binders.extend((at == binders.len()).then_some(symbol));
                VariableId::new(variables.len() + at)
            })
        };
        let pattern = pattern.map(|symbol| symbol.map(&mut local));
        let mut to: Vec<_> =
            to.iter().map(|(place, names)| (*place, names.map(&mut local))).collect();
        to.sort_unstable();
        for (at, target) in to.iter().enumerate() {
            let (problem, hint) = if self.places[target.0.index()].queue {
                INTO_QUEUE
            } else if to.get(at + 1) == Some(target) {
                TARGET_TWICE
            } else {
                continue;
            };
            return Err(self.no_transfer(from, target.0, problem, span).hint(hint));
        }
        let binders = binders.iter().map(|&symbol| self.symbol_name(symbol).to_owned()).collect();
        Ok(Match { pattern, binders, to })
    }

    fn no_transfer(&self, from: PlaceId, target: PlaceId, problem: &str, span: Span) -> Fault {
        let (from, target) = (self.cite(from), self.cite(target));
        Fault::new(span, format!("{from} cannot be transferred to {target}: {problem}"))
    }

    fn targets(
        &self,
        from: PlaceId,
        mut to: Vec<PlaceId>,
        span: Span,
    ) -> Result<Vec<PlaceId>, Fault> {
        to.sort_unstable();
        for (at, &target) in to.iter().enumerate() {
            let place = &self.places[target.index()];
            let (problem, hint) = if place.queue {
                INTO_QUEUE
            } else if place.has_names() && self.places[from.index()].kind != PlaceKind::Client {
                ("it is a client place", "the tokens of a server place have no names")
            } else if place.has_names() && self.sorts_of(target) != self.sorts_of(from) {
                ("their sorts differ", "say where each name goes, as in `all P(a, b) -> Q(a)`")
            } else if to.get(at + 1) == Some(&target) {
                TARGET_TWICE
            } else {
                continue;
            };
            return Err(self.no_transfer(from, target, problem, span).hint(hint));
        }
        Ok(to)
    }
}

/// The targets of the transfer without a pattern that does the same, which more provers understand.
/// `variables` is the number of the transition's own.
fn as_transfer(matches: &[Match], variables: usize) -> Option<Vec<PlaceId>> {
    let [Match { pattern, binders, to }] = matches else { return None };
    let takes_all = pattern.iter().flatten().count() == binders.len()
        && pattern.iter().flatten().all(|variable| variable.index() >= variables);
    let keeps_names = to.iter().all(|(_, names)| names.is_empty() || names.map(Some) == *pattern);
    (takes_all && keeps_names).then(|| to.iter().map(|target| target.0).collect())
}

/// The conjuncts, with the inhibitor arcs first: by place, and for each the strictest.
fn inhibitors_first(guard: Guard) -> impl Iterator<Item = Guard> {
    let mut parts = match guard {
        Guard::All(parts) => parts,
        one @ (Guard::Is(_) | Guard::Not(_) | Guard::Any(_)) => vec![one],
    };
    parts.sort_by_key(|part| (part.as_inhibitor().is_none(), part.as_inhibitor()));
    parts.dedup_by(|later, kept| {
        later.as_inhibitor().zip(kept.as_inhibitor()).is_some_and(|(a, b)| a.place == b.place)
    });
    parts.into_iter()
}

fn misplaced(variable: &str, transition: &str, is_output: bool, span: Span) -> Fault {
    if is_output {
        let message = format!("no input arc of {transition} binds the output variable {variable}");
        Fault::new(span, message)
            .hint("put it on an input arc, read it with `if P(x)`, or write `nu` for a new name")
    } else {
        let message = format!("the fresh variable {variable} is on an input arc of {transition}");
        Fault::new(span, message).hint("`nu` creates a client, so it stands on output arcs only")
    }
}
