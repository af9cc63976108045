//! From the terms and extras of one transition to its variables, arcs, updates and guard, in a form
//! that does not depend on the order in which a file gives them.

use std::collections::BTreeMap;

use crate::draft::{Draft, Extra, Freshness, Role, Symbol, Term, is_fresh_name};
use crate::input::{Fault, Span, Sum, shown};
use crate::parameters::fix_transition;
use crate::{
    Arc, Condition, Guard, Inhibitor, MAX_COUNT, MAX_VARIABLES, PlaceId, PlaceKind, TransitionId,
    Update, Variable, VariableId,
};

impl Draft {
    /// Completes a transition. [`Draft::finish`] does so for the terms and extras that it is left.
    pub(crate) fn wire(
        &mut self,
        id: TransitionId,
        terms: &mut [Term],
        extras: Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        terms.sort_by_key(|term| (term.role, term.place));
        let mut buffer = [(false, Symbol::new(0)); MAX_VARIABLES];
        let symbols = self.bind_variables(id, terms, &mut buffer)?;
        let mut guards = self.attach_arcs(id, terms, symbols)?;
        let mut anywhere = Vec::new();
        let mut weights: BTreeMap<(Role, PlaceId), (Sum, Span)> = BTreeMap::new();
        let mut transfers: BTreeMap<PlaceId, Vec<PlaceId>> = BTreeMap::new();
        for (extra, span) in extras {
            match extra {
                Extra::Guard(guard) => guards.push(self.bound(id, &guard, symbols, span)?),
                Extra::Anywhere(queue) => anywhere.push(queue),
                Extra::Weight(role, place, amount) => {
                    self.initial.weights.push((amount.at_least(0).into(), span));
                    let sum = weights.entry((role, place)).or_insert((Sum::default(), span));
                    sum.0.extend(Sum::of(&amount));
                }
                Extra::Transfer { from, to } => {
                    if transfers.insert(from, self.targets(from, to, span)?).is_some() {
                        let message = format!("{} is the source of two transfers", self.cite(from));
                        return Err(Fault::new(span, message)
                            .hint("list all its targets in one: `all P -> Q, R`"));
                    }
                }
            }
        }
        let heads = self.heads(id, terms, &anywhere)?;
        let transition = &mut self.transitions[id.index()];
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
        if !guards.is_empty() || !heads.is_empty() {
            transition.guard = Guard::all(inhibitors_first(Guard::all(guards)).chain(heads));
        }
        Ok(())
    }

    fn cite(&self, place: PlaceId) -> String {
        shown(self.places[place.index()].name())
    }

    fn symbol_name(&self, symbol: Symbol) -> &str {
        self.symbols.get_index(symbol.index()).map_or("", |entry| entry.0)
    }

    /// Lists the variables by freshness and name.
    fn bind_variables<'b>(
        &mut self,
        id: TransitionId,
        terms: &[Term],
        buffer: &'b mut [(bool, Symbol); MAX_VARIABLES],
    ) -> Result<&'b [(bool, Symbol)], Fault> {
        let (mut count, mut mistakes) = (0, Vec::new());
        for term in terms {
            let Some(symbol) = term.variable else { continue };
            if buffer[..count].iter().any(|known| known.1 == symbol) {
                continue;
            }
            self.symbols[symbol.index()].get_or_insert(term.span);
            let (name, fresh) = (self.symbol_name(symbol), term.role == Role::Output);
            let transition = || shown(self.transitions[id.index()].name());
            if self.freshness == Freshness::ByName && fresh != is_fresh_name(name) {
                mistakes.push(misplaced(&shown(name), &transition(), term));
            }
            if count == MAX_VARIABLES {
                let message = format!(
                    "{} has more than the limit of {MAX_VARIABLES} variables",
                    transition()
                );
                return Err(Fault::new(term.span, message));
            }
            buffer[count] = (fresh, symbol);
            count += 1;
        }
        mistakes.into_iter().reduce(Fault::and).map_or(Ok(()), Err)?;
        let symbols = &mut buffer[..count];
        symbols.sort_by_key(|&(fresh, symbol)| (fresh, self.symbol_name(symbol)));
        let variable = |&(fresh, symbol): &(bool, Symbol)| Variable {
            name: self.symbol_name(symbol).to_owned(),
            binding: if fresh { crate::Binding::Fresh } else { crate::Binding::Input },
            sort: crate::SortId::CLIENT,
        };
        self.transitions[id.index()].variables = symbols.iter().map(variable).collect();
        Ok(symbols)
    }

    /// Adds parallel arcs up, and returns the inhibitors.
    fn attach_arcs(
        &mut self,
        id: TransitionId,
        terms: &[Term],
        symbols: &[(bool, Symbol)],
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
            let arc = |term: &Term| {
                let at = symbols.iter().position(|known| Some(known.1) == term.variable);
                Arc {
                    place: term.place,
                    names: at.map(VariableId::new).into(),
                    weight: term.weight,
                }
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
        symbols: &[(bool, Symbol)],
        span: Span,
    ) -> Result<Guard, Fault> {
        let mut unbound = None;
        let mut local = |variable: VariableId| {
            let symbol = Symbol::new(variable.index());
            let at = symbols.iter().position(|&known| known == (false, symbol));
            unbound = unbound.or(at.is_none().then_some(symbol));
            VariableId::new(at.unwrap_or(0))
        };
        let guard = guard.map(&mut |condition| match condition {
            Condition::Counts(test) => test.clone().into(),
            Condition::Query(_) => todo!("front"),
            Condition::Holds(who, holds) => Guard::Is(Condition::Holds(local(*who), holds.clone())),
            Condition::Head(who, queue) => Guard::Is(Condition::Head(local(*who), *queue)),
            Condition::Same(a, b) => match (local(*a), local(*b)) {
                (a, b) if a == b => Guard::TRUE,
                (a, b) => Guard::Is(Condition::Same(a.min(b), a.max(b))),
            },
        });
        let Some(symbol) = unbound else { return Ok(guard) };
        let (variable, name) = (self.symbol_name(symbol), self.transitions[id.index()].name());
        let (variable, name) = (shown(variable), shown(name));
        Err(Fault::new(
            span,
            format!("no input arc of {name} binds the guard's variable {variable}"),
        )
        .hint("a guard can only ask about the clients that the transition takes"))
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
                ("it is a queue", "clients that are moved together have no order")
            } else if place.has_names() && self.places[from.index()].kind != PlaceKind::Client {
                ("it is a client place", "the tokens of a server place have no names")
            } else if to.get(at + 1) == Some(&target) {
                ("it is a target twice", "name each target once")
            } else {
                continue;
            };
            let (from, target) = (self.cite(from), self.cite(target));
            let message = format!("{from} cannot be transferred to {target}: {problem}");
            return Err(Fault::new(span, message).hint(hint));
        }
        Ok(to)
    }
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

fn misplaced(variable: &str, transition: &str, term: &Term) -> Fault {
    if term.role == Role::Output {
        let message = format!("no input arc of {transition} binds the output variable {variable}");
        Fault::new(term.span, message)
            .hint("put it on an input arc too, or write `nu` to create a new client")
    } else {
        let message = format!("the fresh variable {variable} is on an input arc of {transition}");
        Fault::new(term.span, message)
            .hint("`nu` creates a client, so it stands on output arcs only")
    }
}
