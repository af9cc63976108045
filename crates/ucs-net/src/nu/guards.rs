//! From the text after `if` or `where` to a guard.

use std::borrow::Cow;

use super::directory::Directory;
use super::source::ArcText;
use crate::draft::{Symbol, spelled_out};
use crate::input::{Expression, Fault, Form, Reference, Scope, Span, both, shown};
use crate::{Condition, Guard, Holds, Linear, Relation, VariableId};

/// The value of a guard, if its indices and constants alone decide it. What is wrong with it is
/// left for [`Guards::guard`] to find, should the instance exist.
pub(super) fn decided(scope: &Scope, inputs: &[ArcText], guard: &Expression) -> Option<bool> {
    let operand = |at: usize| decided(scope, inputs, &guard.operands[at]);
    let is_client = |side: &Expression| {
        let mut variables = inputs.iter().filter_map(ArcText::variable);
        side.bare_name()
            .is_some_and(|name| variables.any(|bound| scope.name(bound) == scope.name(name)))
    };
    let junction = |all: bool, values: &mut dyn Iterator<Item = Option<bool>>| {
        let mut result = Some(all);
        for value in values {
            result = match value {
                Some(value) if value != all => return Some(value),
                value => result.and(value),
            };
        }
        result
    };
    match guard.form {
        Form::Not => operand(0).map(|value| !value),
        Form::And | Form::Or => {
            junction(guard.form == Form::And, &mut (0..guard.operands.len()).map(operand))
        }
        Form::Implies => junction(false, &mut [operand(0).map(|a| !a), operand(1)].into_iter()),
        _ if guard.operands.iter().all(is_client) => None,
        _ => scope.compare(guard).ok()?,
    }
}

pub(super) struct Guards<'a> {
    pub(super) scope: &'a Scope<'a>,
    pub(super) directory: &'a Directory<'a>,
    /// The input variables of a transition. `None` in a `where`, which sees no marking.
    pub(super) variables: Option<&'a [(Cow<'a, str>, Symbol)]>,
}

impl Guards<'_> {
    pub(super) fn guard(&self, text: &Expression) -> Result<Guard, Fault> {
        match text.form {
            Form::Not => Ok(!self.guard(&text.operands[0])?),
            Form::And => self.operands(text).map(Guard::all),
            Form::Or => self.operands(text).map(Guard::any),
            Form::Implies => {
                let mut sides = self.operands(text)?;
                let premise = sides.remove(0);
                Ok(Guard::any(std::iter::once(!premise).chain(sides)))
            }
            Form::Compare(relation) => self.comparison(text, relation),
            Form::Name(Reference { variable, .. }) if self.variables.is_some() => {
                self.marked(text, variable)
            }
            _ => Err(Fault::new(text.span, "this is a number, but a condition must stand here")
                .hint(format!("compare it, as in `{} >= 1`", text.span.of(self.scope.text)))),
        }
    }

    fn operands(&self, text: &Expression) -> Result<Vec<Guard>, Fault> {
        self.scope.gather(text.operands.iter().map(|operand| self.guard(operand)))
    }

    fn marked(&self, text: &Expression, variable: Option<Span>) -> Result<Guard, Fault> {
        let name = text.span.of(self.scope.text);
        // `true` and `false` are no keywords, so a place may have such a name.
        if let Ok(value) = name.parse()
            && !self.directory.has(name)
            && !self.scope.is_defined(name)
        {
            return Ok(Guard::constant(value));
        }
        let places = self.directory.places(self.scope, text);
        let places = places.map_err(|fault| match self.scope.is_constant(text) {
            true => Fault::new(text.span, format!("{} is no place", shown(name)))
                .hint("an index or a constant is compared with a value"),
            false => fault,
        })?;
        let Some(variable) = variable else {
            let terms = places.into_iter().map(|place| (place, 1)).collect();
            return Ok(Linear { terms, constant: 0 }.at_least(1).into());
        };
        let who = self.variable(variable)?;
        Ok(match places.is_empty() {
            true => Guard::constant(false),
            false => Guard::Is(Condition::Holds(who, Holds { places, least: 1 })),
        })
    }

    fn find_variable(&self, span: Span) -> Option<VariableId> {
        let name = self.scope.name(span);
        let found = self.variables?.iter().find(|known| known.0 == spelled_out(&name));
        found.map(|known| known.1.in_guard())
    }

    fn variable(&self, span: Span) -> Result<VariableId, Fault> {
        self.find_variable(span).ok_or_else(|| {
            let name = shown(&self.scope.name(span));
            Fault::new(span, format!("no input arc binds the guard's variable {name}"))
                .hint("a guard can only ask about the clients that the transition takes")
        })
    }

    fn comparison(&self, text: &Expression, relation: Relation) -> Result<Guard, Fault> {
        let Self { scope, directory, variables } = *self;
        let names = [0, 1].map(|side| text.operands[side].bare_name());
        let is_client =
            |name: Span| self.find_variable(name).is_some() && !scope.is_defined(&scope.name(name));
        if let [Some(a), Some(b)] = names
            && (is_client(a)
                || is_client(b)
                || self.find_variable(a).and(self.find_variable(b)).is_some())
        {
            let (a, b) = both(self.variable(a), self.variable(b))?;
            let same = Guard::Is(Condition::Same(a, b));
            return match relation {
                Relation::Equal => Ok(same),
                Relation::Unequal => Ok(!same),
                _ => Err(Fault::new(text.span, "clients have no order").hint("use `=` or `!=`")),
            };
        }
        if let Some(value) = scope.compare(text)? {
            return Ok(Guard::constant(value));
        }
        let sum = scope.difference(text, &mut |part| match part.form {
            Form::Name(Reference { name, .. }) if scope.is_defined(&scope.name(name)) => {
                directory.only_parameters(scope, part)
            }
            _ if variables.is_some() => directory.places(scope, part),
            _ => directory.only_parameters(scope, part),
        })?;
        let who = sum.client.map_or(Ok(VariableId::new(0)), |client| self.variable(client))?;
        sum.guard(relation, who, text.span)
    }
}
