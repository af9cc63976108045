//! Finding the places of a `.nu` file by name, and keeping the names of its nodes apart.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::source::{Amount, Keyword};
use crate::draft::Draft;
use crate::draft::index::Index;
use crate::input::{
    Allowance, Expression, Fault, Form, Reference, Scope, Signature, Span, Sum, gather, no_member,
    number_at, quoted, shown, suggest,
};
use crate::{Family, Linear, PlaceId, PlaceKind, Sort};

/// The places or the transitions of a file, in the order of their ids.
#[derive(Default)]
pub(super) struct Declared<'a> {
    pub(super) ids: Vec<Cow<'a, str>>,
    pub(super) spans: Vec<Span>,
    /// The members of each family, and where it is first declared.
    pub(super) families: IndexMap<Cow<'a, str>, (Vec<usize>, Span), FxBuildHasher>,
}

impl<'a> Declared<'a> {
    /// Makes the nodes from `first` on members of the family that is declared at `span`.
    pub(super) fn gather(&mut self, scope: &Scope<'a>, span: Span, first: usize) {
        let family = self.families.entry(scope.name(span)).or_insert((Vec::new(), span));
        family.0.extend(first..self.ids.len());
    }

    pub(super) fn families<Id>(&self, id: fn(usize) -> Id) -> Vec<Family<Id>> {
        let family = |(name, (members, _)): (&Cow<str>, &(Vec<usize>, Span))| Family {
            name: name.to_string(),
            members: members.iter().copied().map(id).collect(),
        };
        let mut families: Vec<Family<Id>> = self.families.iter().map(family).collect();
        families.sort_by(|a, b| a.name.cmp(&b.name));
        families
    }

    /// Reports where two nodes, or a node and a family, have one name.
    pub(super) fn index(&self, what: &str, scope: &Scope) -> Index<'_> {
        let twice = |name: &str, a: Span, b: Span| {
            let (first, second) = if a.start < b.start { (a, b) } else { (b, a) };
            scope.faults.report(second, || {
                let (name, line) = (shown(name), first.line(scope.text));
                format!("the {what} {name} is already declared on line {line}")
            });
            scope.faults.excuse(&scope.name(second));
        };
        let ids = self.ids.iter().map(|id| &**id).collect();
        let index =
            Index::with_repeats(ids, |a, b| twice(&self.ids[a], self.spans[a], self.spans[b]));
        for (name, (_, span)) in &self.families {
            if let Some(at) = index.find(name) {
                twice(name, *span, self.spans[at as usize]);
            }
        }
        index
    }
}

pub(super) struct Directory<'a> {
    pub(super) index: Index<'a>,
    pub(super) allowance: &'a Allowance,
    pub(super) signature: Signature,
    declared: &'a Declared<'a>,
    /// What each place was declared as, densely: arcs lead all over a large net.
    keywords: Vec<Keyword>,
}

impl<'a> Directory<'a> {
    pub(super) fn new(
        scope: &Scope,
        declared: &'a Declared<'a>,
        draft: &Draft,
        allowance: &'a Allowance,
    ) -> Self {
        let keywords = draft.places.iter().map(|place| match place.kind {
            PlaceKind::Server => Keyword::Server,
            PlaceKind::Client if place.queue => Keyword::Queue,
            PlaceKind::Client => Keyword::Client,
            PlaceKind::Parameter => Keyword::Param,
        });
        let index = declared.index("place", scope);
        let mut keywords: Vec<Keyword> = keywords.collect();
        keywords[..draft.vars.last().map_or(0, |var| var.range().end)].fill(Keyword::Var);
        let sorts = if draft.sorts.is_empty() { &Sort::built_in() } else { &draft.sorts };
        let signature = Signature::new(sorts, &draft.places);
        Self { index, allowance, signature, declared, keywords }
    }

    pub(super) fn keyword(&self, place: PlaceId) -> Keyword {
        self.keywords[place.index()]
    }

    pub(super) fn id(&self, place: PlaceId) -> &str {
        &self.declared.ids[place.index()]
    }

    /// The place of an arc or a transfer. If a `var` puts it outside its family, `outside` is set to
    /// its span, and another member stands in.
    pub(super) fn end(
        &self,
        scope: &Scope,
        (name, indices): (Span, &[Expression]),
        span: Span,
        outside: &mut Option<Span>,
    ) -> Result<PlaceId, Fault> {
        scope.check_no_place(name, span)?;
        let Some(other) = self.missed(scope, name, indices) else {
            let place = self.place(scope, (name, indices), span)?;
            return self.check_not_value(place, span).map(|()| place);
        };
        outside.get_or_insert(span);
        Ok(other)
    }

    /// Fails for the place of a `var`'s value, whose token nothing but an assignment may move.
    pub(super) fn check_not_value(&self, place: PlaceId, span: Span) -> Result<(), Fault> {
        if self.keyword(place) != Keyword::Var {
            return Ok(());
        }
        let message = format!(
            "{} is the value of a variable, which only `:=` changes",
            shown(self.id(place))
        );
        Err(Fault::new(span, message))
    }

    /// The first member of the family, if a `var` puts these indices outside it.
    fn missed(&self, scope: &Scope, name: Span, indices: &[Expression]) -> Option<PlaceId> {
        if !scope.has_var(indices) || self.index.find(&scope.member(name, indices).ok()?).is_some()
        {
            return None;
        }
        let first = PlaceId::new(*self.declared.families.get(&scope.name(name))?.0.first()?);
        scope.leaves_family(indices, self.id(first)).then_some(first)
    }

    /// The one place that a name with these indices stands for.
    fn place(
        &self,
        scope: &Scope,
        (name, indices): (Span, &[Expression]),
        span: Span,
    ) -> Result<PlaceId, Fault> {
        let id =
            scope.member(name, indices).map_err(|fault| match self.has(&scope.name(name)) {
                true => fault,
                false => fault.and(self.unknown(scope, name)),
            })?;
        let found = self.index.find(&id).map(|at| PlaceId::new(at as usize));
        let family = scope.name(name);
        let fault = match (found, self.declared.families.get(&family)) {
            (Some(place), _) if self.keyword(place) != Keyword::Param => return Ok(place),
            (Some(_), _) => Fault::new(span, format!("{} is a parameter, not a place", shown(&id)))
                .hint(format!("its value is written without `#`, as in `{} > 0`", quoted(&id))),
            (None, Some((members, _))) => {
                let id_of = |at: &usize| &*self.declared.ids[*at];
                let ends = members.first().map(id_of).zip(members.last().map(id_of));
                if !indices.is_empty() {
                    return Err(no_member(&family, &id, ends, span));
                }
                let message = format!("{} is a family, but one place must stand here", shown(&id));
                let hint = ends.map(|ends| format!("name a member, such as {}", shown(ends.0)));
                Fault::new(span, message).maybe_hint(hint)
            }
            (None, None) if self.has(&family) => {
                Fault::new(span, format!("{} is no family, so it has no index", shown(&family)))
            }
            (None, None) => return Err(self.unknown(scope, name)),
        };
        Err(fault.unless_broken(&family))
    }

    /// Whether a place, a parameter or a family has this name.
    pub(super) fn has(&self, name: &str) -> bool {
        self.index.find(name).is_some() || self.declared.families.contains_key(name)
    }

    fn unknown(&self, scope: &Scope, span: Span) -> Fault {
        let name = scope.name(span);
        let names = self.declared.families.keys().chain(&self.declared.ids).map(|id| &**id);
        let message = format!("there is no place {}", shown(&name));
        scope
            .unknown((&name, span), message, || suggest(span, &name, names))
            .hint("declare it with `server` or `client`")
    }

    /// The same for a name or a count in an expression, where a family's bare name is all members.
    pub(super) fn places(&self, scope: &Scope, part: &Expression) -> Result<Vec<PlaceId>, Fault> {
        let (Form::Name(Reference { name, names }) | Form::Count(Reference { name, names })) =
            part.form
        else {
            return Err(Fault::new(part.span, "this is a number, but a condition must stand here")
                .hint("compare it with another, as in `#P >= 1`"));
        };
        let family = self.declared.families.get(&scope.name(name));
        let places = match family.filter(|_| part.operands.is_empty()) {
            None if self.missed(scope, name, &part.operands).is_some() => Vec::new(),
            Some((members, _)) => {
                scope.check_no_place(name, part.span)?;
                self.allowance.spend_members(members.len(), part.span)?;
                members.iter().copied().map(PlaceId::new).collect()
            }
            None => vec![self.place(scope, (name, &part.operands), part.span)?],
        };
        let server = places
            .iter()
            .find(|&&place| matches!(self.keyword(place), Keyword::Server | Keyword::Var));
        match names.and(server) {
            Some(&place) => {
                let id = shown(self.id(place));
                let message = format!("{id} is a server place, so no client is ever in it");
                Err(Fault::new(part.span, message)
                    .hint("leave the variable out")
                    .unless_broken(&scope.name(name)))
            }
            None => Ok(places),
        }
    }

    /// The place that has a parameter's value.
    pub(super) fn parameter(&self, scope: &Scope, name: Span) -> Vec<PlaceId> {
        self.index.find(&scope.name(name)).map(|at| PlaceId::new(at as usize)).into_iter().collect()
    }

    /// What [`Scope::sum`] needs where there may be parameters, but no counts.
    pub(super) fn only_parameters(&self, scope: &Scope, part: &Expression) -> Result<Sum, Fault> {
        part.bare_name().map(|name| Sum::of_places(self.parameter(scope, name))).ok_or_else(|| {
            Fault::new(part.span, "only numbers, constants and parameters may stand here")
        })
    }

    /// The product of expressions over constants and parameters.
    pub(super) fn product<'e>(
        &self,
        scope: &Scope,
        factors: impl IntoIterator<Item = &'e Expression>,
    ) -> Result<Linear, Fault> {
        let mut product = Linear::number(1);
        let sum = |factor: &'e Expression| {
            Ok((factor, scope.sum(factor, &mut |part| self.only_parameters(scope, part))?))
        };
        for (factor, sum) in gather(factors.into_iter().map(sum))? {
            product = Sum::of(&product).times(sum, factor.span)?.linear(factor.span)?;
        }
        Ok(product)
    }

    pub(super) fn amount(&self, scope: &Scope, amount: &Amount) -> Result<Linear, Fault> {
        match amount {
            Amount::Literal(span) => number_at(scope.text, *span).map(Linear::number),
            Amount::Computed(expression) => self.product(scope, [&**expression]),
        }
    }
}
