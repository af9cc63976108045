//! The transitions of a `.nu` file, each instance of a family in turn.

use std::mem::take;

use super::cases::{Case, Cases};
use super::declaration::declaration;
use super::directory::{Declared, Directory};
use super::guards::{Guards, decided};
use super::init::TWO_NEW;
use super::source::{ArcText, Heading, Keyword, Source, TransitionDetails, TransitionText};
use super::transfers::Transfers;
use crate::definitions::Defines;
use crate::draft::initial::natural;
use crate::draft::{Draft, Extra, Role, Symbol, Term, is_fresh_name, spelled_out};
use crate::input::{
    Binder, Fault, Form, Hint, Mark, Scope, Span, both, gather, number_at, quoted, shown,
};
use crate::{
    Guard, Linear, PlaceId, Rewriter, SortId, TransitionId, Tuple, Value, Var, VariableId,
};

/// What a case costs beside its text.
const CASE_BYTES: u64 = 200;

pub(super) fn add<'a>(
    source: &Source,
    scope: &Scope<'a>,
    directory: &'a Directory<'a>,
    draft: &mut Draft,
) {
    let found = directory.index.find_all(source.arcs.iter().map(|arc| scope.name(arc.place)));
    let found = found.into_iter().map(|at| at.map(|at| PlaceId::new(at as usize)));
    let found = found.map(|place| place.map(|place| (place, directory.keyword(place)))).collect();
    draft.transitions.reserve(source.transitions.len());
    let (defines, vars) = (take(&mut draft.defines), draft.vars.clone());
    let mut builder = Builder {
        source,
        directory,
        defines: &defines,
        vars: &vars,
        found,
        draft,
        terms: Vec::new(),
        recent: None,
        outside: None,
    };
    let (mut declared, plain) = (Declared::default(), TransitionDetails::default());
    declared.ids.reserve(source.transitions.len());
    declared.spans.reserve(source.transitions.len());
    // Where the cases of each declared transition start; kept only if there can be several.
    let mut starts = Vec::new();
    for text in &source.transitions {
        let (first, details) = (declared.ids.len(), text.details.as_deref().unwrap_or(&plain));
        let cost = (directory.allowance, details.end.saturating_sub(text.name.start));
        let (binders, guard) = (&details.heading.binders, details.tail.guard.as_deref());
        let added = scope.faults.attempt(text.name, || {
            scope.each_member((text.name, binders), cost, |scope, id| {
                if guard.and_then(|guard| decided(scope, source.arcs(&text.inputs), guard))
                    == Some(false)
                {
                    return Ok(());
                }
                starts.extend((!vars.is_empty()).then_some(builder.draft.transitions.len()));
                let built = builder.instance((text, details), scope, &id);
                declared.ids.push(id);
                declared.spans.push(text.name);
                built
            })
        });
        // A single transition that does not exist stays known, as a family without members.
        if added.is_some() && (!binders.is_empty() || declared.ids.len() == first) {
            declared.gather(scope, text.name, first);
        }
    }
    drop(builder.found);
    declared.index("transition", scope);
    draft.transition_families = declared.families(TransitionId::new);
    if !vars.is_empty() {
        starts.push(draft.transitions.len());
        for family in &mut draft.transition_families {
            let cases =
                family.members.iter().flat_map(|at| starts[at.index()]..starts[at.index() + 1]);
            family.members = cases.map(TransitionId::new).collect();
        }
    }
    draft.defines = defines;
}

type Text<'t> = (&'t TransitionText, &'t TransitionDetails);

struct Builder<'a, 'd> {
    source: &'a Source,
    directory: &'a Directory<'a>,
    defines: &'a Defines,
    vars: &'a [Var],
    /// For each arc, the place that has its bare name.
    found: Vec<Option<(PlaceId, Keyword)>>,
    draft: &'d mut Draft,
    /// Those of the current transition.
    terms: Vec<Term>,
    /// The last list of variables, which is most likely the next.
    recent: Option<(Span, Tuple<Symbol>)>,
    /// Where a `var` has put a place of the current case outside its family.
    outside: Option<Span>,
}

impl<'a> Builder<'a, '_> {
    fn instance(
        &mut self,
        (text, details): Text,
        scope: &Scope<'a>,
        id: &str,
    ) -> Result<(), Fault> {
        let tail = &details.tail;
        let is_plain =
            tail.guard.is_none() && tail.transfers.is_empty() && tail.assignments.is_empty();
        if is_plain && self.vars.is_empty() && self.directory.signature.is_plain() {
            let extras = self.effects((text, details), scope, None)?;
            return self.wire((text, details), scope, id, extras).map(drop);
        }
        let mut guards = Guards::new(self.directory, Some(self.defines));
        for span in self.source.arcs(&text.inputs).iter().flat_map(|arc| arc.names(scope.text)) {
            guards.declare(scope, span, true);
        }
        self.note_inputs(text, scope, &mut guards);
        let guard = tail.guard.as_ref().map(|guard| {
            let built = guards.whole(scope, guard)?;
            check_reads(&guards).map(|()| built)
        });
        let guard = match guard.unwrap_or(Ok(Guard::TRUE)) {
            Ok(guard) => guard,
            Err(fault) if self.vars.is_empty() => {
                let effects = self.effects((text, details), scope, Some(&mut guards));
                return scope.gather([Err(fault), effects.map(drop)]).map(drop);
            }
            Err(fault) => return Err(fault),
        };
        let arcs = [&text.inputs, &text.outputs].map(|list| self.source.arcs(list));
        let first = TransitionId::new(self.draft.transitions.len());
        let mentioned = take(&mut guards.vars);
        let cases = match self.vars.is_empty() && tail.assignments.is_empty() {
            true => None,
            false => Some(Cases::new(
                (self.vars, scope),
                (text.name, arcs, tail),
                (guard.clone(), mentioned),
            )?),
        };
        let cases = cases.filter(|cases| !cases.accesses.is_empty());
        match &cases {
            Some(cases) => self.cases((text, details), (scope, id), cases, &mut guards)?,
            None => {
                let extras = self.effects((text, details), scope, Some(&mut guards))?;
                self.guarded((text, details), (scope, id), (guard, &guards), extras)?;
            }
        }
        let reads = guards.free.values().any(|free| !free.is_declared);
        if cases.is_some() || reads || guards.written_out > 0 {
            self.draft.declarations.push((first, declaration(text, details, arcs, scope)));
        }
        Ok(())
    }

    /// Gives the input variables their sorts before the guard is read, so that a clash is blamed on
    /// the later use. What is wrong with the arcs is found with the effects.
    fn note_inputs(&self, text: &TransitionText, scope: &Scope<'a>, guards: &mut Guards<'a>) {
        if self.directory.signature.only_sort().is_some() {
            return;
        }
        for arc in self.source.arcs(&text.inputs) {
            let name = (arc.place, arc.indices());
            if let Ok(place) = self.directory.end(scope, name, arc.span(), &mut None)
                && arc.names(scope.text).count() == self.directory.signature.of(place).len()
            {
                _ = self.note_sorts(arc, place, scope, guards);
            }
        }
    }

    fn note_sorts(
        &self,
        arc: &ArcText,
        place: PlaceId,
        scope: &Scope<'a>,
        guards: &mut Guards<'a>,
    ) -> Result<(), Fault> {
        for (span, &sort) in arc.names(scope.text).zip(&*self.directory.signature.of(place)) {
            let free = guards.declare(scope, span, true);
            free.uses += 1;
            let (variable, mark) =
                (free.id, Mark { text: scope.text, span: arc.extent(scope.text) });
            guards.sorting.stands(variable, sort, mark, span).map_err(|fault| {
                let is_fresh = is_fresh_name(&spelled_out(&scope.name(span)));
                if is_fresh { fault.replace_hint(TWO_NEW) } else { fault }
            })?;
        }
        Ok(())
    }

    fn cases(
        &mut self,
        (text, details): Text,
        (scope, id): (&Scope<'a>, &str),
        cases: &Cases<'_>,
        guards: &mut Guards<'a>,
    ) -> Result<(), Fault> {
        let bytes = CASE_BYTES + u64::from(details.end.saturating_sub(text.name.start));
        self.directory.allowance.spend(cases.count as u64 * bytes, text.name)?;
        self.directory.allowance.spend_members(cases.count * cases.guard_size(), text.name)?;
        let vars = cases.vars().into_iter().filter_map(|var| Var::position(self.vars, var.first));
        let vars: Vec<&'a Var> = vars.map(|at| &self.vars[at]).collect();
        let (first, mut scope) = (self.draft.transitions.len(), scope.choosing(&vars));
        for number in 0..cases.count {
            let Some(Case { guard, moves, overflow }) = cases.case(number, &mut scope)? else {
                continue;
            };
            let extras = self.effects((text, details), &scope, Some(guards))?;
            if let Some(span) = overflow.map(|(span, _)| span).or(self.outside) {
                let value = overflow.map(|(_, value)| value);
                scope.faults.warn(scope.text, span, |span| leaves(&scope, &vars, value, span));
                continue;
            }
            let transition = TransitionId::new(self.draft.transitions.len());
            for (old, new, span) in moves {
                let names = Tuple::EMPTY;
                let term = |(place, role)| Term { transition, place, role, names, weight: 1, span };
                self.terms.extend([(old, Role::Input), (new, Role::Output)].map(term));
            }
            self.guarded((text, details), (&scope, id), (guard, guards), extras)?;
        }
        if self.draft.transitions.len() == first {
            // It can never fire, but properties may still name it.
            cases.check_names(&scope)?;
            let extras = self.effects((text, details), &scope, Some(guards))?;
            self.guarded((text, details), (&scope, id), (Guard::constant(false), guards), extras)?;
        }
        for transition in &mut self.draft.transitions[first..] {
            transition.accesses.extend(&cases.accesses);
            transition.accesses.sort_unstable();
        }
        Ok(())
    }

    /// Collects the terms of the next transition, and gives its extras. `guards` has its variables,
    /// unless it has only arcs with names of the built-in sort.
    fn effects(
        &mut self,
        (text, details): Text,
        scope: &Scope<'a>,
        mut guards: Option<&mut Guards<'a>>,
    ) -> Result<Vec<(Extra, Span)>, Fault> {
        let (transition, mut extras) =
            (TransitionId::new(self.draft.transitions.len()), Vec::new());
        self.terms.clear();
        self.outside = None;
        let inputs = text.inputs.clone().map(|at| (Role::Input, at));
        let arcs = inputs.chain(text.outputs.clone().map(|at| (Role::Output, at)));
        let arcs = gather(arcs.map(|(role, at)| {
            let place = self.arc((transition, role), at as usize, scope, &mut extras)?;
            let Some(guards) = guards.as_deref_mut() else { return Ok(()) };
            self.note_sorts(&self.source.arcs[at as usize], place, scope, guards)
        }));
        let Some(guards) = guards else { return arcs.map(|_| extras) };
        let Self { directory, draft, outside, .. } = self;
        let mut transfers = Transfers { scope, directory, guards, draft, outside };
        let all = details.tail.transfers.iter();
        both(arcs, gather(all.map(|transfer| transfers.add(transfer, &mut extras))))?;
        Ok(extras)
    }

    /// Adds the transition with its guard and its read variables.
    fn guarded(
        &mut self,
        (text, details): Text,
        (scope, id): (&Scope, &str),
        (guard, guards): (Guard, &Guards),
        mut extras: Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        let span = details.tail.guard.as_ref().map_or(text.name, |guard| guard.span);
        guards.sorting.check_order(false, Mark { text: scope.text, span })?;
        let mut symbols = Vec::with_capacity(guards.free.len());
        for (name, free) in &guards.free {
            let symbol = self.draft.symbol(name);
            symbols.push((free.id, symbol));
            if free.is_declared {
                continue;
            }
            if free.uses < 2 {
                let message = format!("the variable {} is used only once", shown(name));
                return Err(
                    Fault::new(free.span, message).hint(any_name(self.draft, name, free.span))
                );
            }
            let sort = guards.sorting.sort(free.id).unwrap_or(SortId::CLIENT);
            extras.push((Extra::Read(symbol, sort), free.span));
        }
        if guards.sorting.is_empty() {
            extras.extend((guard != Guard::TRUE).then_some((Extra::Guard(guard), span)));
        } else if guard != Guard::TRUE {
            let first = self.draft.symbols.len();
            let mut free = |id: VariableId| {
                symbols[symbols.partition_point(|known| known.0 < id)].1.in_guard()
            };
            let mut binder =
                |old: &crate::Binder, above: usize| guards.sorting.settled(old, first + above);
            extras.push((Extra::Guard(Rewriter::new(&mut free, &mut binder).guard(&guard)), span));
        }
        self.wire((text, details), scope, id, extras)
    }

    fn wire(
        &mut self,
        (text, details): Text,
        scope: &Scope,
        id: &str,
        extras: Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        let label = label_of(scope, text.name, &details.heading, id);
        let transition = self.draft.add_transition(id.to_owned(), label, None, text.name);
        self.draft.wire(transition, &mut self.terms, extras)?;
        if !text.inputs.is_empty()
            && !self.draft.transitions[transition.index()].takes_tokens(self.vars)
        {
            self.draft.lightened.push(transition);
        }
        Ok(())
    }

    /// Adds an arc, and gives its place.
    fn arc(
        &mut self,
        (transition, role): (TransitionId, Role),
        at: usize,
        scope: &Scope,
        extras: &mut Vec<(Extra, Span)>,
    ) -> Result<PlaceId, Fault> {
        let (arc, directory) = (&self.source.arcs[at], self.directory);
        let (span, details) = (arc.span(), arc.details.as_deref());
        let indices = arc.indices();
        let (place, keyword) = match self.found[at] {
            Some(found)
                if indices.is_empty() && !matches!(found.1, Keyword::Param | Keyword::Var) =>
            {
                found
            }
            _ => {
                let place = directory.end(scope, (arc.place, indices), span, &mut self.outside)?;
                (place, directory.keyword(place))
            }
        };
        let names = arc.list().map_or(Ok(Tuple::EMPTY), |list| self.symbols(scope, list))?;
        check_kind(arc, (place, keyword), scope, directory, "c")?;
        let weight = match details {
            None if arc.weight.end == 0 => 1,
            None => number_at(scope.text, arc.weight)?,
            Some(details) => {
                if details.any && keyword != Keyword::Queue {
                    let message = format!("{} is no queue", shown(directory.id(place)));
                    return Err(Fault::new(span, message).hint("only a queue's input has `any`"));
                }
                extras.extend(details.any.then_some((Extra::Anywhere(place), span)));
                let weight = weight_of(arc, scope, directory)?;
                if !weight.terms.is_empty() {
                    extras.push((Extra::Weight(role, place, weight), span));
                    return Ok(place);
                }
                // A weight that works out as 0 is no arc, but a written 0 is a slip.
                if weight.constant == 0 && details.factors.iter().any(|f| f.form != Form::Number) {
                    return Ok(place);
                }
                natural(weight.constant, "a weight", span)?
            }
        };
        self.terms.push(Term { transition, place, role, names, weight, span });
        Ok(place)
    }

    /// The variables of an arc. Those past the most that a token carries are left out, since their
    /// number is checked next.
    fn symbols(&mut self, scope: &Scope, list: Span) -> Result<Tuple<Symbol>, Fault> {
        let is_same = |(recent, _): &(Span, _)| recent.of(scope.text) == list.of(scope.text);
        if let Some((_, symbols)) = self.recent.filter(is_same).filter(|_| !scope.is_member()) {
            return Ok(symbols);
        }
        let symbol = |span: Span| {
            check_variable(scope, span)?;
            Ok(self.draft.symbol(&scope.name(span)))
        };
        let names = crate::input::names_in(scope.text, list).take(crate::MAX_ARITY);
        let symbols = names.map(symbol).collect::<Result<_, Fault>>()?;
        Ok(self.recent.insert((list, symbols)).1)
    }
}

/// Fails unless the text can be a variable of a transition.
pub(super) fn check_variable(scope: &Scope, span: Span) -> Result<(), Fault> {
    if scope.name(span) != "s" || scope.index("s").is_some() {
        return check_binder(scope, span);
    }
    Err(Fault::new(span, "no client variable may be called `s`")
        .hint("`s` stands for server tokens, whose arcs need no variable here"))
}

/// Fails unless the text can be a variable of a pattern or a definition.
pub(super) fn check_binder(scope: &Scope, span: Span) -> Result<(), Fault> {
    let name = scope.name(span);
    scope.check_not_var(span)?;
    let (message, hint) = if scope.index(&name).is_some() {
        let message = format!("{} is an index, so it cannot be a client's variable", shown(&name));
        (message, "a family's member is written `P[i]`")
    } else if span.of(scope.text).starts_with(|first: char| first.is_ascii_digit()) {
        let message = format!("{} is a number, but a variable must stand here", shown(&name));
        (message, "a weight is written `2*P`, and a family's member `P[2]`")
    } else {
        return Ok(());
    };
    Err(Fault::new(span, message).hint(hint))
}

/// The hint for a variable that nothing else uses.
pub(super) fn any_name(draft: &Draft, name: &str, span: Span) -> Hint {
    match draft.initial_names().any(|known| known == name) {
        true => {
            "a transition cannot name an initial name; mark that with a place of its own".into()
        }
        false => Hint::with_fix("for any name, write `_`", span, "_"),
    }
}

/// Fails if a variable of the guard is neither on an input arc nor read.
fn check_reads(guards: &Guards) -> Result<(), Fault> {
    let check = |(name, free): (&String, &super::guards::Free)| {
        let is_fresh = is_fresh_name(name);
        if free.is_declared || free.is_asked && !is_fresh {
            return Ok(());
        }
        let message = format!("no input arc binds the guard's variable {}", shown(name));
        Err(Fault::new(free.span, message).hint(match is_fresh {
            true => "a new name does not exist before the step",
            false => "read it in a conjunct, as in `if P(x) & ...`; bind it with `exists`; or write `_` for any name",
        }))
    };
    gather(guards.free.iter().map(check)).map(drop)
}

/// The warning that with the scope's values an assignment gives this one, or else that a place is
/// outside its family.
fn leaves(scope: &Scope, vars: &[&Var], value: Option<Value>, span: Span) -> Fault {
    let has = |var: &&Var| {
        Some(format!("{} = {}", var.name, scope.definitions.spell(scope.index(&var.name)?)))
    };
    let values: Vec<String> = vars.iter().filter_map(has).collect();
    let problem = value.map_or("this is outside its family".to_owned(), |value| {
        format!("this gives {}, which is outside the type", scope.definitions.spell(value))
    });
    let message = format!(
        "with {} {problem}, so the transition is not enabled then",
        shown(&values.join(", "))
    );
    Fault::new(span, message).hint("if that is meant, say so in the guard")
}

/// The label of a node. The members of a family add their indices to it, unless there is just one.
pub(super) fn label_of(scope: &Scope, name: Span, heading: &Heading, id: &str) -> Option<String> {
    let (binders, label) = (&heading.binders, heading.label?);
    let single = |binder: &Binder| binder.last.is_none() && scope.is_constant(&binder.first);
    let indices = if binders.iter().all(single) { "" } else { id.get(scope.name(name).len()..)? };
    Some(format!("{}{indices}", scope.name(label)))
}

pub(super) fn weight_of(
    arc: &ArcText,
    scope: &Scope,
    directory: &Directory,
) -> Result<Linear, Fault> {
    if arc.weight.end > 0 {
        return number_at(scope.text, arc.weight).map(Linear::number);
    }
    let weight = directory.product(scope, arc.factors())?;
    if arc.list().is_some() && !weight.terms.is_empty() {
        return Err(Fault::new(arc.span(), "the weight of a client's arc must be a constant")
            .hint("only the arcs of server places may have parameters in their weights")
            .unless_fixed());
    }
    Ok(weight)
}

/// Checks that the arc has a variable for each name that the tokens of its place carry.
#[inline]
pub(super) fn check_kind(
    arc: &ArcText,
    (place, keyword): (PlaceId, Keyword),
    scope: &Scope,
    directory: &Directory,
    variable: &str,
) -> Result<(), Fault> {
    let (problem, variable) = match (keyword, arc.list()) {
        (Keyword::Server, Some(_)) => {
            ("a server place, so its arcs carry no variable", String::new())
        }
        (Keyword::Client | Keyword::Queue, None) => {
            let names = match directory.signature.of(place).len() {
                1 => variable.to_owned(),
                arity => {
                    (1..=arity).map(|n| format!("{variable}{n}")).collect::<Vec<_>>().join(", ")
                }
            };
            ("a client place, so its arcs need a variable", format!("({names})"))
        }
        (Keyword::Client | Keyword::Queue, Some(list)) => {
            return directory.signature.check_arity(scope, (place, arc.place), list);
        }
        _ => return Ok(()),
    };
    let id = directory.id(place);
    let written = if arc.indices().is_empty() { quoted(id) } else { id.into() };
    let text = format!("write {}", shown(&format!("{written}{variable}")));
    let end = Span { start: arc.span().end, end: arc.span().end };
    let hint = if variable.is_empty() { text.into() } else { Hint::with_fix(text, end, variable) };
    let fault = Fault::new(arc.span(), format!("{} is {problem}", shown(id)));
    Err(fault.hint(hint).unless_broken(&scope.name(arc.place)))
}
