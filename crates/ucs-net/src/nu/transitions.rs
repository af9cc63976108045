//! The transitions of a `.nu` file, each instance of a family in turn.

use std::borrow::Cow;

use super::directory::{Declared, Directory};
use super::guards::{Guards, decided};
use super::source::{
    ArcText, Heading, Keyword, Source, Transfer, TransitionDetails, TransitionText,
};
use crate::draft::initial::natural;
use crate::draft::{Draft, Extra, Role, Symbol, Term, spelled_out};
use crate::input::{
    Binder, Expression, Fault, Form, Hint, Scope, Span, both, gather, number_at, quoted, shown,
};
use crate::{Guard, Linear, PlaceId, TransitionId};

pub(super) fn add(source: &Source, scope: &Scope, directory: &Directory, draft: &mut Draft) {
    let found = directory.index.find_all(source.arcs.iter().map(|arc| scope.name(arc.place)));
    let found = found.into_iter().map(|at| at.map(|at| PlaceId::new(at as usize)));
    let found = found.map(|place| place.map(|place| (place, directory.keyword(place)))).collect();
    draft.transitions.reserve(source.transitions.len());
    let mut builder = Builder { source, directory, found, draft, terms: Vec::new(), recent: None };
    let (mut declared, plain) = (Declared::default(), TransitionDetails::default());
    declared.ids.reserve(source.transitions.len());
    declared.spans.reserve(source.transitions.len());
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
                let built = builder.instance(text, details, scope, &id);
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
}

struct Builder<'a> {
    source: &'a Source,
    directory: &'a Directory<'a>,
    /// For each arc, the place that has its bare name.
    found: Vec<Option<(PlaceId, Keyword)>>,
    draft: &'a mut Draft,
    /// Those of the current transition.
    terms: Vec<Term>,
    /// The last variable, which is most likely the next.
    recent: Option<(Span, Symbol)>,
}

impl Builder<'_> {
    fn instance(
        &mut self,
        text: &TransitionText,
        details: &TransitionDetails,
        scope: &Scope,
        id: &str,
    ) -> Result<(), Fault> {
        let label = label_of(scope, text.name, &details.heading, id);
        let transition = self.draft.add_transition(id.to_owned(), label, None, text.name);
        let mut extras = Vec::new();
        self.terms.clear();
        let inputs = text.inputs.clone().map(|at| (Role::Input, at));
        let arcs = inputs.chain(text.outputs.clone().map(|at| (Role::Output, at)));
        let arcs = gather(
            arcs.map(|(role, at)| self.arc((transition, role), at as usize, scope, &mut extras)),
        );
        let transfers = details.tail.transfers.iter();
        let transfers =
            gather(transfers.map(|transfer| self.transfer(transfer, scope, &mut extras)));
        let effects = both(arcs, transfers).map(drop);
        if let Some(guard) = &details.tail.guard {
            let guard = self
                .guard(text, guard, scope)
                .map(|built| extras.push((Extra::Guard(built), guard.span)));
            scope.gather([guard, effects])?;
        } else {
            effects?;
        }
        self.draft.wire(transition, &mut self.terms, extras)?;
        let wired = &self.draft.transitions[transition.index()];
        if !text.inputs.is_empty() && wired.inputs.is_empty() && !wired.takes_by_parameter() {
            self.draft.lightened.push(transition);
        }
        Ok(())
    }

    fn transfer(
        &self,
        (sources, targets): &Transfer,
        scope: &Scope,
        extras: &mut Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        let from = gather(sources.iter().map(|source| self.directory.places(scope, source)));
        let (from, to) =
            both(from, gather(targets.iter().map(|target| self.target(scope, target))))?;
        for (source, places) in sources.iter().zip(from) {
            self.directory.allowance.spend_members(places.len() * to.len(), source.span)?;
            let transfer = |from| (Extra::Transfer { from, to: to.clone() }, source.span);
            extras.extend(places.into_iter().map(transfer));
        }
        Ok(())
    }

    fn guard(
        &mut self,
        text: &TransitionText,
        guard: &Expression,
        scope: &Scope,
    ) -> Result<Guard, Fault> {
        let spans = self.source.arcs(&text.inputs).iter().filter_map(ArcText::variable);
        let mut variables: Vec<(Cow<str>, Symbol)> = Vec::new();
        for name in spans.map(|span| scope.name(span)) {
            let symbol = self.draft.symbol(&name);
            if variables.iter().all(|known| known.1 != symbol)
                && variables.len() <= crate::MAX_VARIABLES
            {
                variables.push((spelled_out(&name).into_owned().into(), symbol));
            }
        }
        Guards { scope, directory: self.directory, variables: Some(&variables) }.guard(guard)
    }

    fn target(&self, scope: &Scope, target: &Expression) -> Result<PlaceId, Fault> {
        let name =
            if let Form::Name(reference) = target.form { reference.name } else { target.span };
        self.directory.place(scope, (name, &target.operands), target.span)
    }

    fn arc(
        &mut self,
        (transition, role): (TransitionId, Role),
        at: usize,
        scope: &Scope,
        extras: &mut Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        let (arc, directory) = (&self.source.arcs[at], self.directory);
        let (span, details) = (arc.span(), arc.details.as_deref());
        let indices = arc.indices();
        let (place, keyword) = match self.found[at] {
            Some(found) if indices.is_empty() && found.1 != Keyword::Param => found,
            _ => {
                let place = directory.place(scope, (arc.place, indices), span)?;
                (place, directory.keyword(place))
            }
        };
        let variable = arc.variable().map(|span| self.symbol(scope, span)).transpose()?;
        check_kind(arc, (place, keyword), scope, directory, "(c)")?;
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
                    return Ok(());
                }
                // A weight that works out as 0 is no arc, but a written 0 is a slip.
                if weight.constant == 0 && details.factors.iter().any(|f| f.form != Form::Number) {
                    return Ok(());
                }
                natural(weight.constant, "a weight", span)?
            }
        };
        self.terms.push(Term { transition, place, role, variable, weight, span });
        Ok(())
    }

    fn symbol(&mut self, scope: &Scope, span: Span) -> Result<Symbol, Fault> {
        let name = scope.name(span);
        if scope.index(&name).is_some() {
            let message =
                format!("{} is an index, so it cannot be a client's variable", shown(&name));
            return Err(Fault::new(span, message).hint("a family's member is written `P[i]`"));
        }
        if let Some((_, symbol)) =
            self.recent.filter(|(recent, _)| recent.of(scope.text) == span.of(scope.text))
        {
            return Ok(symbol);
        }
        if name == "s" {
            return Err(Fault::new(span, "no client variable may be called `s`")
                .hint("`s` stands for server tokens, whose arcs need no variable here"));
        }
        Ok(self.recent.insert((span, self.draft.symbol(&name))).1)
    }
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
    if arc.variable().is_some() && !weight.terms.is_empty() {
        return Err(Fault::new(arc.span(), "the weight of a client's arc must be a constant")
            .hint("only the arcs of server places may have parameters in their weights"));
    }
    Ok(weight)
}

/// Checks that the arc has a variable just if its place has names.
#[inline]
pub(super) fn check_kind(
    arc: &ArcText,
    (place, keyword): (PlaceId, Keyword),
    scope: &Scope,
    directory: &Directory,
    variable: &str,
) -> Result<(), Fault> {
    let (problem, variable) = match (keyword, arc.variable()) {
        (Keyword::Server, Some(_)) => ("a server place, so its arcs carry no variable", ""),
        (Keyword::Client | Keyword::Queue, None) => {
            ("a client place, so its arcs need a variable", variable)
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
