//! The transfers of a transition, with patterns and without.

use std::borrow::Cow;

use super::directory::Directory;
use super::guards::Guards;
use super::init::TWO_NEW;
use super::source::{Keyword, Transfer};
use super::transitions::{any_name, check_binder};
use crate::draft::{Draft, Extra, Symbol, is_fresh_name, spelled_out};
use crate::input::{
    Expression, Fault, Form, Mark, Reference, Scope, Span, both, gather, names_in, shown,
};
use crate::{PlaceId, SortId, Tuple, VariableId};

pub(super) struct Transfers<'a, 'b> {
    pub(super) scope: &'b Scope<'a>,
    pub(super) directory: &'a Directory<'a>,
    /// It has the variables of the transition.
    pub(super) guards: &'b mut Guards<'a>,
    pub(super) draft: &'b mut Draft,
    /// Where a `var` has put a place outside its family.
    pub(super) outside: &'b mut Option<Span>,
}

fn reference(end: &Expression) -> Reference {
    let (Form::Name(reference) | Form::Count(reference)) = end.form else {
        unreachable!("the grammar has only places at the ends of a transfer")
    };
    reference
}

/// A variable that each token binds in turn: its name, its number, and its span until a target uses it.
type Binder<'a> = (Cow<'a, str>, VariableId, Option<Span>);

impl<'a> Transfers<'a, '_> {
    pub(super) fn add(
        &mut self,
        (sources, targets): &Transfer,
        extras: &mut Vec<(Extra, Span)>,
    ) -> Result<(), Fault> {
        let from = gather(sources.iter().map(|source| self.sources(source)));
        let (from, to) = both(from, gather(targets.iter().map(|target| self.end(target))))?;
        for (source, places) in sources.iter().zip(from) {
            self.directory.allowance.spend_members(places.len() * to.len(), source.span)?;
            if reference(source).names.is_some() {
                for from in places {
                    extras.push((self.matched((source, from), (targets, &to))?, source.span));
                }
            } else if let Some(list) = targets.iter().find_map(|target| reference(target).names) {
                let name = shown(source.span.of(self.scope.text));
                let message = format!("{name} has no pattern, so its targets have no names");
                return Err(
                    Fault::new(list, message).hint("write `all P -> Q`, or `all P(x) -> Q(x)`")
                );
            } else {
                let transfer = |from| (Extra::Transfer { from, to: to.clone() }, source.span);
                extras.extend(places.into_iter().map(transfer));
            }
        }
        Ok(())
    }

    fn sources(&mut self, source: &Expression) -> Result<Vec<PlaceId>, Fault> {
        let only = (!source.operands.is_empty()).then(|| self.end(source)).transpose()?;
        let places = self.directory.places(self.scope, source)?;
        places.iter().try_for_each(|&place| self.directory.check_not_value(place, source.span))?;
        Ok(only.map_or(places, |only| vec![only]))
    }

    fn end(&mut self, end: &Expression) -> Result<PlaceId, Fault> {
        self.directory.end(self.scope, (reference(end).name, &end.operands), end.span, self.outside)
    }

    /// The names after a place, each with the sort of its position.
    fn positions(&self, end: &Expression, place: PlaceId) -> Result<Vec<(Span, SortId)>, Fault> {
        let (Reference { name, names }, id) = (reference(end), shown(self.directory.id(place)));
        let signature = &self.directory.signature;
        match (names, self.directory.keyword(place) == Keyword::Server) {
            (None, true) => Ok(Vec::new()),
            (Some(list), true) => Err(Fault::new(
                list,
                format!("{id} is a server place, so its tokens carry no names"),
            )),
            (None, false) => {
                let message =
                    format!("the source has a pattern, so the target {id} needs its names");
                Err(Fault::new(end.span, message).hint("as in `all P(a, b) -> Q(a)`"))
            }
            (Some(list), false) => {
                signature.check_arity(self.scope, (place, name), list)?;
                Ok(names_in(self.scope.text, list)
                    .zip(signature.of(place).iter().copied())
                    .collect())
            }
        }
    }

    fn matched(
        &mut self,
        (source, from): (&Expression, PlaceId),
        (targets, places): (&[Expression], &[PlaceId]),
    ) -> Result<Extra, Fault> {
        let (scope, mut binders) = (self.scope, Vec::<Binder>::new());
        let mut pattern = Vec::new();
        for (span, sort) in self.positions(source, from)? {
            let name = scope.name(span);
            if is_fresh_name(&spelled_out(&name)) {
                let message = format!("{} is a new name, so no token has it yet", shown(&name));
                return Err(Fault::new(span, message).hint("it may stand in a target"));
            }
            let is_known = self.guards.free.contains_key(&*name)
                || binders.iter().any(|known| known.0 == name);
            if !is_known && span.of(scope.text) == "_" {
                pattern.push(None);
                continue;
            }
            if !is_known {
                check_binder(scope, span)?;
                binders.push((name.clone(), self.guards.sorting.add(&name, None), Some(span)));
            }
            pattern.push(Some(self.stands((span, sort), source, &binders)?));
        }
        let mut to = Vec::new();
        for (target, &place) in targets.iter().zip(places) {
            let mut names = Vec::new();
            for (span, sort) in self.positions(target, place)? {
                let name = scope.name(span);
                binders.iter_mut().filter(|known| known.0 == name).for_each(|known| known.2 = None);
                if is_fresh_name(&spelled_out(&name)) {
                    self.guards.declare(scope, span, true);
                }
                names.push(self.stands((span, sort), target, &binders)?);
            }
            to.push((place, names.into_iter().collect()));
        }
        if let Some(span) = binders.iter().find_map(|binder| binder.2) {
            let message = format!("no target uses the variable {}", shown(&scope.name(span)));
            let hint = any_name(self.draft, &scope.name(span), span);
            return Err(Fault::new(span, message).hint(hint));
        }
        Ok(Extra::Match { from, pattern: pattern.into_iter().collect::<Tuple<_>>(), to })
    }

    /// A variable of the transition or of the pattern, in a position of `end`.
    fn stands(
        &mut self,
        (span, sort): (Span, SortId),
        end: &Expression,
        binders: &[Binder],
    ) -> Result<Symbol, Fault> {
        let name = self.scope.name(span);
        let name = spelled_out(&name);
        let free = self.guards.free.get_mut(&*name).map(|free| {
            free.uses += 1;
            free.id
        });
        let bound = binders.iter().find(|known| known.0 == name).map(|known| known.1);
        let Some(variable) = free.or(bound) else {
            let message = format!("neither the source nor the transition binds {}", shown(&name));
            return Err(
                Fault::new(span, message).hint("every source must bind what its targets use")
            );
        };
        let mark = Mark { text: self.scope.text, span: end.span };
        let fits = self.guards.sorting.stands(variable, sort, mark, span);
        fits.map_err(
            |fault| if is_fresh_name(&name) { fault.replace_hint(TWO_NEW) } else { fault },
        )?;
        Ok(self.draft.symbol(&name))
    }
}
