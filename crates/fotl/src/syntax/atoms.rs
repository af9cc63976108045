//! The atoms of a formula, with their names looked up in the net.

use ucs_net::input::{
    Allowance, Expression, Fault, Form, Reference, Scope, Span, both, quoted, shown, suggest,
};
use ucs_net::{Condition, Family, Guard, Holds, PlaceId, PlaceKind, TransitionId};

use super::context::Context;
use super::tree::{Event, Leaf};
use super::warnings::Warnings;
use crate::names::Names;
use crate::rules::compared_with_zero;
use crate::{Atom, Comparison, Expr, ExprId, Formula, Relation, Subject};

pub(super) struct Atoms<'a, 'net> {
    pub(super) names: &'a Names<'net>,
    pub(super) allowance: &'a Allowance,
    pub(super) warnings: Warnings<'a>,
    /// The one that is being built.
    pub(super) formula: Formula,
    /// Whether a quantifier has ended in it.
    pub(super) after_quantifier: bool,
}

impl Atoms<'_, '_> {
    fn push(&mut self, atom: Atom) -> ExprId {
        self.formula.push(Expr::Atom(atom))
    }

    pub(super) fn leaf(
        &mut self,
        leaf: &Leaf,
        span: Span,
        context: &Context,
    ) -> Result<ExprId, Fault> {
        let scope = &context.scope;
        let keyword = match leaf {
            Leaf::Constant(value) => Atom::Constant(*value),
            Leaf::Deadlock => Atom::Deadlock,
            Leaf::Transition(event, reference, indices) => {
                return self.event(*event, (*reference, indices), span, context);
            }
            Leaf::Call(name, variables) if self.names.has_place(&scope.name(*name)) => {
                return Err(Fault::new(
                    variables[1],
                    "a place is asked about one client at a time",
                ));
            }
            Leaf::Call(name, _) => {
                let called = scope.name(*name);
                let message = format!("there is no definition of {}", shown(&called));
                return Err(Fault::new(*name, message).once_for(&called));
            }
            Leaf::Term(term) => {
                return match term.form {
                    Form::Name(reference) => self.marked(term, reference, context),
                    Form::Compare(relation) => self.comparison(term, relation, context),
                    _ => Err(self.no_formula(term.span, scope)),
                };
            }
        };
        self.warnings.keyword(scope, span, self.names);
        Ok(self.push(keyword))
    }

    fn no_formula(&self, span: Span, scope: &Scope) -> Fault {
        let written = span.of(scope.text);
        let hint = match written.contains(char::is_alphabetic) && !written.contains([' ', '#']) {
            _ if scope.text[span.end as usize..].trim_start().starts_with('%') => {
                "in a formula `%` is the implication; it is the remainder only in an index"
                    .to_owned()
            }
            true if written.contains('-') => "a name that contains `-` needs quotes".to_owned(),
            _ => format!("compare it, as in {}", shown(&format!("{written} >= 1"))),
        };
        Fault::new(span, "this is a number, but a formula must stand here").hint(hint)
    }

    fn marked(
        &mut self,
        term: &Expression,
        reference: Reference,
        context: &Context,
    ) -> Result<ExprId, Fault> {
        let (scope, name) = (&context.scope, context.scope.name(reference.name));
        let parameter = self.names.net.definitions().is_parameter(&name);
        if parameter || scope.is_defined(&name) && !self.names.has_place(&name) {
            return Err(self.no_formula(term.span, scope));
        }
        let places = self.places(scope, term, reference)?;
        let who = reference.names.map(|variable| context.subject(variable, self.after_quantifier));
        Ok(self.push(match (who.transpose()?, &places[..]) {
            (_, []) => Atom::Constant(false),
            (Some(who), _) => Atom::Holds(who, Holds { places, least: 1 }),
            (None, &[only]) => Atom::Marked(only),
            (None, _) => {
                let terms = places.into_iter().map(|place| (place, 1)).collect();
                Atom::Compare(Comparison { terms, relation: Relation::Greater, constant: 0 })
            }
        }))
    }

    /// Fails if the name before some indices is unknown, so that the hint is about it alone.
    pub(super) fn check_family<Id>(
        &self,
        scope: &Scope,
        span: Span,
        families: &[Family<Id>],
        what: &str,
    ) -> Result<(), Fault> {
        let name = scope.name(span);
        if families.is_empty()
            || Family::named(families, &name).is_some()
            || self.names.has_stem(&name)
        {
            return Ok(());
        }
        let hint = || suggest(span, &name, families.iter().map(|family| family.name.as_str()));
        Err(scope.unknown((&name, span), format!("the net has no {what} {}", shown(&name)), hint))
    }

    /// What a name or a count stands for: one place, or all members of a family.
    fn places(
        &mut self,
        scope: &Scope,
        term: &Expression,
        Reference { name, names: variable }: Reference,
    ) -> Result<Vec<PlaceId>, Fault> {
        let net = self.names.net;
        if !term.operands.is_empty() {
            self.check_family(scope, name, net.place_families(), "place")?;
        }
        let id = scope.member(name, &term.operands)?;
        let span = if term.operands.is_empty() { name } else { term.span };
        let places = match Family::named(net.place_families(), &id) {
            Some(family) => {
                self.allowance.spend_members(family.members.len(), span)?;
                family.members.clone()
            }
            None if scope.faults.is_excused(&id) && !self.names.has_place(&id) => {
                return Err(scope.unknown(
                    (&id, span),
                    format!("the net has no place {}", shown(&id)),
                    || None,
                ));
            }
            None => {
                self.warnings.name(scope, "place", &id, self.names.is_contested_place(&id), span);
                vec![self.names.place(&id, span)?]
            }
        };
        let is = |kind: PlaceKind| places.iter().any(|&place| net.place(place).kind == kind);
        if is(PlaceKind::Parameter) && matches!(term.form, Form::Count(_)) {
            return Err(Fault::new(span, format!("{} is a parameter, not a place", shown(&id)))
                .hint(format!("its value is written without `#`, as in `{} > 0`", quoted(&id))));
        }
        if variable.is_some() && is(PlaceKind::Server) {
            let name = shown(&id);
            let message = format!("{name} is a server place, so no client is ever in it");
            return Err(
                Fault::new(span, message).hint(format!("{name} alone says that it is not empty"))
            );
        }
        Ok(places)
    }

    fn comparison(
        &mut self,
        term: &Expression,
        relation: Relation,
        context: &Context,
    ) -> Result<ExprId, Fault> {
        let scope = &context.scope;
        if let [Some(a), Some(b)] = [0, 1].map(|side| term.operands[side].bare_name())
            && let Some(same) = self.same([a, b], context)?
        {
            return match relation {
                Relation::Equal => Ok(same),
                Relation::Unequal => Ok(self.formula.push(Expr::Not(same))),
                _ => Err(Fault::new(term.span, "clients have no order").hint("use `=` or `!=`")),
            };
        }
        let mut named = false;
        term.walk(&mut |part| named |= matches!(part.form, Form::Name(_)));
        if named && let Some(value) = scope.compare(term)? {
            return Ok(self.push(Atom::Constant(value)));
        }
        let (net, mut client) = (self.names.net, None::<Span>);
        let signature = ucs_net::input::Signature::new(net.sorts(), net.places());
        let mut sorting = ucs_net::input::Sorting::new(&signature);
        let id = sorting.add("x", None);
        let (mut totals, mut mixed) = (false, false);
        let sum = scope.difference(term, &mut |part| {
            let (Form::Name(reference) | Form::Count(reference)) = part.form else {
                return Ok(Default::default());
            };
            let places = self.places(scope, part, reference)?;
            totals |= reference.names.is_none();
            let Some(at) = reference.names else {
                return Ok(ucs_net::input::Sum::of_places(places));
            };
            mixed |= client.replace(at).is_some_and(|old| scope.name(old) != scope.name(at));
            sorting.count(scope, (&places, reference.name), &[(Some(id), at)], part.span)
        })?;
        if client.is_some() && (totals || mixed) {
            return Err(Fault::new(
                term.span,
                "a client's own tokens are compared with a constant only",
            ));
        }
        let Some(variable) = client else {
            return Ok(self.push(compared_with_zero(sum, relation, term.span)?));
        };
        let who = context.subject(variable, self.after_quantifier)?;
        Ok(self.client_test(&sum.guard(relation, term.span)?, who))
    }

    /// That two variables name one client; `None` if the names are numbers.
    fn same(&mut self, names: [Span; 2], context: &Context) -> Result<Option<ExprId>, Fault> {
        let scope = &context.scope;
        let unknown = |&name: &Span| {
            !scope.is_defined(&scope.name(name)) && !self.names.has_place(&scope.name(name))
        };
        let bound = names.map(|name| context.find(name).is_some());
        if bound != [true; 2] && !names.iter().all(unknown) {
            return Ok(None);
        }
        let [a, b] = names.map(|name| context.subject(name, self.after_quantifier));
        Ok(Some(self.push(if a? == b? { Atom::Constant(true) } else { Atom::Same })))
    }

    /// A comparison of one client's tokens with a constant, which has come to this guard.
    fn client_test(&mut self, guard: &Guard, who: Subject) -> ExprId {
        let expr = match (guard, guard.as_constant()) {
            (Guard::Is(Condition::Holds(_, holds)), _) => {
                Expr::Atom(Atom::Holds(who, holds.clone()))
            }
            (Guard::Not(inner), _) => Expr::Not(self.client_test(inner, who)),
            (Guard::All(parts) | Guard::Any(parts), None) => {
                let parts = parts.iter().map(|part| self.client_test(part, who)).collect();
                if matches!(guard, Guard::All(_)) { Expr::And(parts) } else { Expr::Or(parts) }
            }
            (_, value) => Expr::Atom(Atom::Constant(value.expect("it compares no other counts"))),
        };
        self.formula.push(expr)
    }

    fn event(
        &mut self,
        event: Event,
        (reference, indices): (Reference, &[Expression]),
        span: Span,
        context: &Context,
    ) -> Result<ExprId, Fault> {
        let scope = &context.scope;
        if !indices.is_empty() {
            self.check_family(
                scope,
                reference.name,
                self.names.net.transition_families(),
                "transition",
            )?;
        }
        let members =
            self.transitions(scope, &scope.member(reference.name, indices)?, reference.name);
        let who = reference.names.map(|variable| context.subject(variable, self.after_quantifier));
        let (members, who) = both(members, who.transpose())?;
        let serves = |&id: &TransitionId| self.names.net.transition(id).input_variables() > 0;
        if who.is_some() && !members.is_empty() && !members.iter().any(serves) {
            self.warnings.never_true(scope, span);
        }
        let atom = |id: TransitionId| match (event, who) {
            (Event::Enabled, None) => Atom::Enabled(id),
            (Event::Enabled, Some(who)) => Atom::EnabledFor(id, who),
            (Event::Fires, None) => Atom::Fires(id),
            (Event::Fires, Some(who)) => Atom::FiresFor(id, who),
        };
        let parts: Vec<ExprId> = members.into_iter().map(|id| self.push(atom(id))).collect();
        Ok(match parts[..] {
            [] => self.push(Atom::Constant(false)),
            [only] => only,
            _ => self.formula.push(Expr::Or(parts)),
        })
    }

    /// One transition, or all members of a family.
    pub(super) fn transitions(
        &mut self,
        scope: &Scope,
        id: &str,
        span: Span,
    ) -> Result<Vec<TransitionId>, Fault> {
        if let Some(family) = Family::named(self.names.net.transition_families(), id) {
            self.allowance.spend_members(4 * family.members.len(), span)?;
            return Ok(family.members.clone());
        }
        if scope.faults.is_excused(id) && !self.names.has_node(id) {
            return Err(scope.unknown(
                (id, span),
                format!("the net has no transition {}", shown(id)),
                || None,
            ));
        }
        self.warnings.name(scope, "transition", id, self.names.is_contested_transition(id), span);
        Ok(vec![self.names.transition(id, span)?])
    }
}
