//! The atoms of a formula, with their names looked up in the net.

use ucs_net::input::{
    Allowance, Expression, Fault, Form, Mark, Reference, Scope, Span, Sum, both, gather,
    name_is_no_number, names_in, quoted, shown, suggest,
};
use ucs_net::{
    Define, Family, Guard, NodeKind, PlaceId, PlaceKind, Query, Role, TransitionId, VariableId,
};

use super::context::Context;
use super::defines::check_arguments;
use super::groups::role_of;
use super::queries::Variables;
use super::tree::{Event, Leaf, Occurrence};
use super::warnings::Warnings;
use crate::names::Names;
use crate::rules::compared_with_zero;
use crate::{Atom, Expr, ExprId, Formula, Relation};

/// What a condition costs when a net's definition is written out.
const CONDITION_BYTES: u64 = 256;

pub(super) struct Atoms<'a, 'net> {
    pub(super) names: &'a Names<'net>,
    pub(super) allowance: &'a Allowance,
    pub(super) warnings: Warnings<'a>,
    /// The one that is being built.
    pub(super) formula: Formula,
    pub(super) variables: Variables<'a>,
    /// Whether a quantifier has ended in it.
    pub(super) after_quantifier: bool,
}

impl<'a> Atoms<'a, '_> {
    pub(super) fn push(&mut self, atom: Atom) -> ExprId {
        self.formula.push(Expr::Atom(atom))
    }

    pub(super) fn leaf(
        &mut self,
        leaf: &Leaf,
        span: Span,
        context: &Context<'a>,
    ) -> Result<ExprId, Fault> {
        let scope = &context.scope;
        let guard = match leaf {
            Leaf::Constant(_) | Leaf::Deadlock => {
                self.warnings.keyword(scope, span, self.names);
                let atom = if let Leaf::Constant(value) = leaf {
                    Atom::Constant(*value)
                } else {
                    Atom::Deadlock
                };
                return Ok(self.push(atom));
            }
            Leaf::Transition(event) => {
                self.by_values(scope, (&event.indices, true), span, |atoms, scope| {
                    atoms.event(event, span, (scope, context))
                })?
            }
            Leaf::Term(term) => match term.form {
                Form::Name(reference) => self.marked(term, reference, context)?,
                Form::Compare(relation) => return self.comparison(term, relation, context),
                _ => return Err(self.no_formula(term.span, scope)),
            },
        };
        Ok(self.lowered(guard, context))
    }

    /// Evaluates an atom, for each value of the `var`s among its operands that needs it.
    fn by_values(
        &mut self,
        scope: &Scope<'a>,
        operands: (&[Expression], bool),
        span: Span,
        mut evaluate: impl FnMut(&mut Self, &Scope<'a>) -> Result<Guard, Fault>,
    ) -> Result<Guard, Fault> {
        if !scope.has_var(operands.0) {
            return evaluate(self, scope);
        }
        scope.by_values(operands, (self.allowance, span), &mut |scope| evaluate(self, scope))
    }

    /// The variable or the initial name at `span`.
    fn find(&mut self, span: Span, context: &Context) -> Option<VariableId> {
        context.find(span).or_else(|| {
            let word = context.scope.name(span);
            self.variables
                .initial(Some(&word).filter(|word| !context.scope.is_defined(word))?, self.names)
        })
    }

    pub(super) fn variable(&mut self, span: Span, context: &Context) -> Result<VariableId, Fault> {
        self.find(span, context).ok_or_else(|| context.unbound(span, self.after_quantifier))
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
        context: &Context<'a>,
    ) -> Result<Guard, Fault> {
        let (scope, name, net) =
            (&context.scope, context.scope.name(reference.name), self.names.net);
        if let Some(define) = net.define(&name).filter(|_| term.operands.is_empty()) {
            return self.written_out(define, reference, term.span, context);
        }
        if net.definitions().is_parameter(&name)
            || scope.is_defined(&name) && !self.names.has_place(&name)
        {
            return Err(self.no_formula(term.span, scope));
        }
        self.by_values(scope, (&term.operands, true), term.span, |atoms, scope| {
            atoms.count(term, reference, (scope, context))?.is_positive(term.span)
        })
    }

    /// A definition of the net at one use.
    fn written_out(
        &mut self,
        define: &Define,
        call: Reference,
        span: Span,
        context: &Context<'a>,
    ) -> Result<Guard, Fault> {
        let text = context.scope.text;
        let names = call.names.into_iter().flat_map(|list| names_in(text, list));
        check_arguments(
            &context.scope.name(call.name),
            [define.arity(), names.clone().count()],
            span,
        )?;
        self.allowance.spend(define.size() as u64 * CONDITION_BYTES, span)?;
        let arguments = gather(names.map(|name| self.variable(name, context)))?;
        self.variables.sorting.write_out(define, &arguments, Mark { text, span })
    }

    /// The number of the tokens that a name or a count stands for. The scope may have values for `var`s.
    fn count(
        &mut self,
        term: &Expression,
        reference: Reference,
        (scope, context): (&Scope<'a>, &Context),
    ) -> Result<Sum, Fault> {
        let places = self.places(scope, term, reference)?;
        let Some(list) = reference.names else { return Ok(Sum::of_places(places)) };
        let name = |span: Span| match span.of(scope.text) {
            "_" => Ok((context.find(span), span)),
            _ => Ok((Some(self.variable(span, context)?), span)),
        };
        let names = gather(names_in(scope.text, list).map(name))?;
        self.variables.sorting.count(scope, (&places, reference.name), &names, term.span)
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

    /// Whether a `var` puts these indices outside their family. `id` gives that of a member.
    fn is_missed<'n, Id: Copy>(
        &self,
        scope: &Scope,
        (name, indices): (Span, &[Expression]),
        families: &[Family<Id>],
        id: impl Fn(Id) -> &'n String,
    ) -> bool {
        let family = Family::named(families, &scope.name(name));
        let first = family.and_then(|family| family.members.first()).map(|&first| id(first));
        first.is_some_and(|first| scope.leaves_family(indices, first))
            && scope.member(name, indices).is_ok_and(|member| !self.names.has_node(&member))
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
        let id = self.names.by_family(NodeKind::Place, scope.member(name, &term.operands)?);
        let span = if term.operands.is_empty() { name } else { term.span };
        let places = match Family::named(net.place_families(), &id) {
            None if self.is_missed(scope, (name, &term.operands), net.place_families(), |at| {
                &net.place(at).id
            }) =>
            {
                Vec::new()
            }
            Some(family) => {
                scope.check_no_place(name, term.span)?;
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
                self.names.all_places(id.clone(), span)?
            }
        };
        let is = |kind: PlaceKind| places.iter().any(|&place| net.place(place).kind == kind);
        if is(PlaceKind::Parameter) && matches!(term.form, Form::Count(_)) {
            return Err(Fault::new(span, format!("{} is a parameter, not a place", shown(&id)))
                .hint(format!("its value is written without `#`, as in `{} > 0`", quoted(&id))));
        }
        if variable.is_some() && is(PlaceKind::Server) {
            let message = format!("{} is a server place, so no client is ever in it", shown(&id));
            let name = match places[..] {
                [only] => shown(&self.names.of_place(only)),
                _ => shown(&quoted(&id)),
            };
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
        context: &Context<'a>,
    ) -> Result<ExprId, Fault> {
        let scope = &context.scope;
        if let [Some(a), Some(b)] = [0, 1].map(|side| term.operands[side].bare_name())
            && self.are_names([a, b], context)
        {
            let names = [self.variable(a, context)?, self.variable(b, context)?];
            let mark = Mark { text: scope.text, span: term.span };
            let guard = self.variables.sorting.compare(names, relation, mark)?;
            return Ok(self.lowered(guard, context));
        }
        if scope.has_var(&term.operands) {
            let guard = self.by_values(
                scope,
                (&term.operands, false),
                term.span,
                |atoms, scope| match scope.compare(term)? {
                    Some(value) => Ok(Guard::constant(value)),
                    None => atoms.difference(term, (scope, context))?.guard(relation, term.span),
                },
            )?;
            return Ok(self.lowered(guard, context));
        }
        let mut named = false;
        term.walk(&mut |part| named |= matches!(part.form, Form::Name(_)));
        if named && let Some(value) = scope.compare(term)? {
            return Ok(self.push(Atom::Constant(value)));
        }
        let sum = self.difference(term, (scope, context))?;
        if sum.has_patterns() {
            return Ok(self.lowered(sum.guard(relation, term.span)?, context));
        }
        Ok(self.push(compared_with_zero(sum, relation, term.span)?))
    }

    fn difference(
        &mut self,
        term: &Expression,
        (scope, context): (&Scope<'a>, &Context),
    ) -> Result<Sum, Fault> {
        let sum = scope.difference(term, &mut |part| match part.form {
            Form::Name(reference) | Form::Count(reference) => {
                self.count(part, reference, (scope, context))
            }
            _ => Ok(Sum::default()),
        });
        let reword = |one: Fault| match one.is_unknown_name() && context.find(one.span()).is_some()
        {
            true => name_is_no_number(scope, one.span()),
            false => one,
        };
        sum.map_err(|fault| fault.map(reword))
    }

    /// Whether two words that are compared stand for names, and not for numbers or values.
    fn are_names(&mut self, words: [Span; 2], context: &Context) -> bool {
        let scope = &context.scope;
        let may_be_name = |&word: &Span| {
            !scope.is_defined(&scope.name(word))
                && (!self.names.has_place(&scope.name(word)) || self.find(word, context).is_some())
        };
        words.iter().all(|&word| context.find(word).is_some()) || words.iter().all(may_be_name)
    }

    fn event(
        &mut self,
        &Occurrence { event, name, ref indices, role, variable }: &Occurrence,
        span: Span,
        (scope, context): (&Scope<'a>, &Context),
    ) -> Result<Guard, Fault> {
        let (net, families) = (self.names.net, self.names.net.transition_families());
        if !indices.is_empty() {
            self.check_family(scope, name, families, "transition")?;
        }
        let members =
            match self.is_missed(scope, (name, indices), families, |at| &net.transition(at).id) {
                true => Ok(Vec::new()),
                false => self.transitions(scope, &scope.member(name, indices)?, name),
            };
        let who = variable.map(|variable| self.variable(variable, context));
        let (members, who) = both(members, who.transpose())?;
        if let (Some(role), None) = (role, who) {
            return Err(Fault::new(role, "a role is asked about for a name").hint(
                "write `fires(t(c), x)`, or leave the role out; a family's member is `t[i]`",
            ));
        }
        let sort = who.and_then(|who| self.variables.sorting.sort(who));
        let serves = |&id: &TransitionId| {
            let inputs = &net.transition(id).variables[..net.transition(id).input_variables()];
            inputs.iter().any(|input| sort.is_none_or(|sort| sort == input.sort))
        };
        if who.is_some() && role.is_none() && !members.is_empty() && !members.iter().any(serves) {
            self.warnings.never_true(scope, span);
        }
        let mut parts = Vec::with_capacity(members.len());
        for id in members {
            let (transition, mut cast) = (net.transition(id), Role::AnyVariable);
            if let (Some(role), Some(who), Some(at)) = (role, who, variable) {
                let role = role_of(transition, role, scope)?;
                let (sort, mark) =
                    (transition.variables[role.index()].sort, Mark { text: scope.text, span });
                self.variables.sorting.stands(who, sort, mark, at)?;
                if (role.index(), transition.input_variables()) != (0, 1) {
                    cast = Role::Variable(role);
                }
            }
            let who = who.map(|who| (cast, who));
            parts.push(Guard::from(match event {
                Event::Enabled => Query::Enabled(id, who),
                Event::Fires => Query::Fires(id, who),
            }));
        }
        Ok(Guard::any(parts))
    }

    /// One transition, or all members of a family.
    pub(super) fn transitions(
        &mut self,
        scope: &Scope,
        id: &str,
        span: Span,
    ) -> Result<Vec<TransitionId>, Fault> {
        let id = &*self.names.by_family(NodeKind::Transition, id.into());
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
        self.names.all_transitions(id.into(), span)
    }
}
