//! The cases of a transition that uses `var`s.
//!
//! It is split only on those whose value its effect depends on: the ones that it assigns, that stand
//! right of `:=`, or that stand in an index or a weight. Each case is an ordinary transition, which
//! moves the token of an assigned `var` and tests the token of any other. A test of one `var` always
//! asks for a token, as in a net that is written by hand, so it costs no prover its monotonicity.

use std::collections::BTreeMap;

use super::source::{ArcText, Tail};
use crate::input::{Expression, Fault, Scope, Span, shown, suggest};
use crate::{Access, Condition, Guard, MAX_CASES, PlaceId, Rewriter, Value, Var};

/// The choices of values that a transition stands for.
pub(super) struct Cases<'a> {
    all: &'a [Var],
    /// Those that are split on, each with the members that the guard leaves it.
    split: Vec<(&'a Var, Vec<PlaceId>)>,
    /// What is left of the guard.
    rest: Guard,
    assigned: Vec<(&'a Var, Span, &'a Expression)>,
    pub(super) accesses: Vec<Access>,
    pub(super) count: usize,
}

/// One of them.
pub(super) struct Case {
    pub(super) guard: Guard,
    /// The places of the old and the new value of each assigned `var`.
    pub(super) moves: Vec<(PlaceId, PlaceId, Span)>,
    /// An assignment that leaves its type, and the value.
    pub(super) overflow: Option<(Span, Value)>,
}

impl<'a> Cases<'a> {
    /// `vars` are those of the guard, each with whether it stands in an index.
    pub(super) fn new(
        (all, scope): (&'a [Var], &Scope),
        (name, arcs, tail): (Span, [&[ArcText]; 2], &'a Tail),
        (guard, mut vars): (Guard, BTreeMap<usize, bool>),
    ) -> Result<Self, Fault> {
        let on_arcs =
            arcs.into_iter().flatten().flat_map(|arc| arc.indices().iter().chain(arc.factors()));
        let ends = tail.transfers.iter().flat_map(|(from, to)| from.iter().chain(to));
        let values = tail.assignments.iter().map(|assignment| &assignment.1);
        for expression in on_arcs.chain(ends.flat_map(|end| &end.operands)).chain(values) {
            scope.each_var(expression, true, &mut |at, _| _ = vars.insert(at, true));
        }
        let mut assigned = BTreeMap::new();
        for (span, value) in &tail.assignments {
            let name = scope.name(*span);
            let Some((at, _)) = scope.definitions.var(&name) else {
                let hint = || suggest(*span, &name, all.iter().map(|var| &var.name[..]));
                let message = format!("there is no variable {}", shown(&name));
                return Err(scope
                    .unknown((&name, *span), message, hint)
                    .hint("declare it, as in `var tries: 0..3 = 0`; a place changes by arcs"));
            };
            if assigned.insert(at, (&all[at], *span, value)).is_some() {
                return Err(Fault::new(*span, format!("{} is assigned twice", shown(&name)))
                    .hint("all assignments read the values before the step, so keep one"));
            }
            vars.insert(at, true);
        }
        let access = |at: &usize| match assigned.contains_key(at) {
            true => Access::Assigns(all[*at].first),
            false => Access::Reads(all[*at].first),
        };
        let accesses = vars.keys().map(access).collect();
        let mut split: BTreeMap<usize, Vec<PlaceId>> = BTreeMap::new();
        let mut rest = Vec::new();
        for part in tidied(all, &guard).conjuncts() {
            match tested(all, part).filter(|test| vars.get(&test.0) == Some(&true)) {
                Some((at, members)) => drop(split.insert(at, members)),
                None => rest.push(part.clone()),
            }
        }
        for (&at, _) in vars.iter().filter(|var| *var.1) {
            split.entry(at).or_insert_with(|| all[at].members().collect());
        }
        let count =
            split.values().fold(1, |count: usize, members| count.saturating_mul(members.len()));
        if count > MAX_CASES {
            let names: Vec<&str> = split.keys().map(|&at| &all[at].name[..]).collect();
            let message = format!(
                "this transition has more than the limit of {MAX_CASES} cases, one for each choice \
                 of values of {}",
                shown(&names.join(", "))
            );
            return Err(Fault::new(name, message)
                .hint("give them smaller types, or assign them in separate transitions"));
        }
        let split = split.into_iter().map(|(at, members)| (&all[at], members)).collect();
        let assigned = assigned.into_values().collect();
        Ok(Self { all, split, rest: Guard::all(rest), assigned, accesses, count })
    }

    pub(super) fn vars(&self) -> Vec<&'a Var> {
        self.split.iter().map(|entry| entry.0).collect()
    }

    /// The counts in the guard, each of which every case evaluates.
    pub(super) fn guard_size(&self) -> usize {
        self.rest.conditions().iter().map(|condition| condition.places().len().max(1)).sum()
    }

    /// The case with this number, whose values it gives to the scope; `None` if the guard rules it out.
    pub(super) fn case(&self, mut number: usize, scope: &mut Scope) -> Result<Option<Case>, Fault> {
        let mut chosen = vec![PlaceId::new(0); self.split.len()];
        for (member, (var, members)) in chosen.iter_mut().zip(&self.split).rev() {
            (*member, number) = (members[number % members.len()], number / members.len());
            scope.choose(var, *member);
        }
        let choice = |place: PlaceId| {
            let at = self.split.partition_point(|entry| entry.0.range().end <= place.index());
            self.split.get(at).filter(|entry| entry.0.first <= place).map(|_| chosen[at])
        };
        let known = |place: PlaceId| choice(place).map(|member| u64::from(member == place));
        let guard = tidied(self.all, &Rewriter::given(&self.rest, &known));
        if guard.as_constant() == Some(false) {
            return Ok(None);
        }
        let mut case = Case { guard, moves: Vec::new(), overflow: None };
        for &(var, span, expression) in &self.assigned {
            let (old, value) = (choice(var.first).unwrap_or(var.first), scope.value(expression)?);
            let whole = Span { end: expression.span.end, ..span };
            match var.values.position(value) {
                Some(at) => case.moves.push((old, PlaceId::new(var.first.index() + at), span)),
                None if scope.definitions.are_comparable(value, var.value(old)) => {
                    case.overflow = Some((whole, value))
                }
                None => {
                    let (value, name) = (shown(&scope.definitions.spell(value)), shown(&var.name));
                    let message = format!("{value} is not in the type of {name}");
                    return Err(Fault::new(expression.span, message));
                }
            }
        }
        let is_kept =
            |(var, _): &(&(&Var, _), _)| self.assigned.iter().all(|one| one.0.first != var.0.first);
        let tests = self.split.iter().zip(&chosen).filter(is_kept);
        let tests = tests.map(|((var, _), member)| var.is_among(&[*member]));
        case.guard = Guard::all(tests.chain([case.guard]));
        Ok(Some(case))
    }

    /// Finds what is wrong with the values that are assigned, when the guard has left no case.
    pub(super) fn check_names(&self, scope: &Scope) -> Result<(), Fault> {
        let mut faults = self.assigned.iter().filter_map(|assigned| scope.value(assigned.2).err());
        faults.find(Fault::is_unknown_name).map_or(Ok(()), Err)
    }
}

/// The `var` that the guard alone tests, and the members that pass.
fn tested(vars: &[Var], guard: &Guard) -> Option<(usize, Vec<PlaceId>)> {
    let Guard::Is(Condition::Counts(test)) = guard else { return None };
    Var::tested(vars, test).map(|at| (at, vars[at].satisfying(test)))
}

/// The same guard, in which each chain of `&` or `|` tests a `var` at most once, and by its token.
fn tidied(vars: &[Var], guard: &Guard) -> Guard {
    let by_token = |guard: Guard| match tested(vars, &guard) {
        Some((at, members)) => vars[at].is_among(&members),
        None => guard,
    };
    let (parts, all) = match guard {
        Guard::Is(_) => return by_token(guard.clone()),
        Guard::Not(inner) => {
            return match &**inner {
                Guard::Is(_) | Guard::Not(_) => by_token(!tidied(vars, inner)),
                Guard::All(parts) => tidied(vars, &Guard::any(parts.iter().map(|p| !p.clone()))),
                Guard::Any(parts) => tidied(vars, &Guard::all(parts.iter().map(|p| !p.clone()))),
            };
        }
        Guard::All(parts) => (parts, true),
        Guard::Any(parts) => (parts, false),
    };
    let join = |parts: Vec<Guard>| if all { Guard::all(parts) } else { Guard::any(parts) };
    let parts = match (join(parts.iter().map(|part| tidied(vars, part)).collect()), all) {
        (Guard::All(parts), true) | (Guard::Any(parts), false) => parts,
        (only, _) => return only,
    };
    let (mut tests, mut others) = (BTreeMap::<usize, Vec<PlaceId>>::new(), Vec::new());
    for part in parts {
        let Some((at, members)) = tested(vars, &part) else {
            others.push(part);
            continue;
        };
        match tests.get_mut(&at) {
            None => drop(tests.insert(at, members)),
            Some(known) if all => known.retain(|member| members.binary_search(member).is_ok()),
            Some(known) => known.extend(members),
        }
    }
    let test = |(at, mut members): (usize, Vec<PlaceId>)| {
        members.sort_unstable();
        members.dedup();
        vars[at].is_among(&members)
    };
    join(tests.into_iter().map(test).chain(others).collect())
}
