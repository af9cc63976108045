//! Conditions that mention `var`s, as conditions on their places.
//!
//! Where a `var` is only added up or scaled, it is a sum over its places, and the condition stays one
//! comparison. Anywhere else the condition is evaluated for each value, and values that give the same
//! result share one test. That costs the product of the types, which [`MAX_CASES`] bounds.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Allowance, Expression, Fault, Form, Scope, Span, Sum, shown};
use crate::{Guard, MAX_CASES, PlaceId, Value, Var};

/// What evaluating a condition for one choice of values costs beside its text.
const CHOICE_BYTES: u64 = 200;

/// The value of a `var` of numbers. Counting from the first keeps the factors small.
pub(super) fn value_as_sum(var: &Var) -> Sum {
    let number = |member| if let Value::Number(n) = var.value(member) { n } else { 0 };
    let constant = number(var.first);
    let counts = var.members().map(|member| (member, number(member) - constant)).collect();
    Sum { counts, constant, patterns: Vec::new() }
}

impl<'a> Scope<'a> {
    /// The `var` that the expression is, with its position.
    fn var(&self, expression: &Expression) -> Option<(usize, &'a Var)> {
        self.definitions.var(&self.name(expression.bare_name()?))
    }

    /// Calls `found` with the position of each `var` in the expression, and with whether it stands in
    /// an index there.
    pub(crate) fn each_var(
        &self,
        expression: &Expression,
        in_index: bool,
        found: &mut impl FnMut(usize, bool),
    ) {
        if let Some((at, _)) = self.var(expression) {
            found(at, in_index);
        }
        let in_index = in_index || matches!(expression.form, Form::Name(_) | Form::Count(_));
        expression.operands.iter().for_each(|operand| self.each_var(operand, in_index, found));
    }

    /// Whether one of the expressions mentions a `var`.
    pub fn has_var(&self, expressions: &[Expression]) -> bool {
        expressions.iter().any(|one| self.var(one).is_some() || self.has_var(&one.operands))
    }

    /// Fails if a variable or an index that is bound here has the name of a `var`.
    pub fn check_not_var(&self, span: Span) -> Result<(), Fault> {
        if !self.definitions.is_var(&self.name(span)) {
            return Ok(());
        }
        let message = format!("{} is already declared with `var`", shown(&self.name(span)));
        Err(Fault::new(span, message)
            .hint("it holds a value of its type; choose another name here"))
    }

    /// Fails if a `var` is used as a place.
    pub fn check_no_place(&self, name: Span, span: Span) -> Result<(), Fault> {
        let name = self.name(name);
        let Some((_, var)) = self.definitions.var(&name) else { return Ok(()) };
        let value = self.definitions.typed(var.value(var.first));
        Err(Fault::new(span, format!("{} is a variable, not a place", shown(&name))).hint(format!(
            "compare it, as in `{name} = {value}`, or assign it: `; {name} := {value}`"
        )))
    }

    /// Whether a `var` has put these indices just outside a family, which has a member with this id.
    /// Indices of another number or type are a mistake.
    pub fn leaves_family(&self, indices: &[Expression], member: &str) -> bool {
        let Some((_, values)) = member.rsplit_once('[') else { return false };
        let values = values.trim_end_matches(']').split(',');
        let is_like = |(index, value): (&Expression, &str)| {
            let pair = self.value(index).ok().zip(self.definitions.value_of(value));
            pair.is_some_and(|(a, b)| self.definitions.are_comparable(a, b))
        };
        self.has_var(indices)
            && values.clone().count() == indices.len()
            && indices.iter().zip(values).all(is_like)
    }

    /// The same scope, in which the `var`s stand for values. [`Scope::choose`] says for which.
    pub(crate) fn choosing(&self, vars: &[&'a Var]) -> Self {
        let mut scope = self.clone();
        scope.indices.extend(vars.iter().map(|var| (var.name[..].into(), var.value(var.first))));
        scope
    }

    /// Gives a `var` of [`Scope::choosing`] the value of this member.
    pub(crate) fn choose(&mut self, var: &Var, member: PlaceId) {
        let index = self.indices.iter_mut().rfind(|index| index.0 == var.name);
        index.expect("the scope is choosing this variable").1 = var.value(member);
    }

    /// An atom whose operands mention `var`s. They are indices, or else the sides of a comparison.
    /// `atom` evaluates it in a scope in which they have values.
    pub fn by_values(
        &self,
        (operands, are_indices): (&[Expression], bool),
        (allowance, span): (&Allowance, Span),
        atom: &mut dyn FnMut(&Scope<'a>) -> Result<Guard, Fault>,
    ) -> Result<Guard, Fault> {
        let mut vars = IndexMap::<usize, (&Var, bool), FxBuildHasher>::default();
        let mut has_counts = false;
        for operand in operands {
            self.note_vars(operand, are_indices, &mut vars, &mut has_counts);
        }
        let has_words =
            vars.values().any(|(var, _)| matches!(var.value(var.first), Value::Word(_)));
        let splits_all = has_words || vars.len() == 1 && !has_counts;
        let all = vars.values().map(|(var, _)| var.range().len() as u64).sum::<u64>();
        vars.retain(|_, (_, needs_value)| splits_all || *needs_value);
        vars.sort_keys();
        let vars: Vec<&Var> = vars.values().map(|entry| entry.0).collect();
        let choices = vars.iter().fold(1, |n: usize, var| n.saturating_mul(var.range().len()));
        if choices > MAX_CASES {
            let message =
                format!("this depends on more than the limit of {MAX_CASES} choices of values");
            return Err(Fault::new(span, message).hint("give its variables smaller types"));
        }
        let summed = all - vars.iter().map(|var| var.range().len() as u64).sum::<u64>();
        allowance.spend_members(choices.saturating_mul(summed as usize), span)?;
        allowance
            .spend(choices as u64 * (CHOICE_BYTES + u64::from(span.end - span.start)), span)?;
        Scope { counts_vars: true, ..self.choosing(&vars) }.split(&vars, atom)
    }

    /// Notes each `var` with whether the expression is linear only once it has a value.
    fn note_vars(
        &self,
        expression: &Expression,
        needs_value: bool,
        vars: &mut IndexMap<usize, (&'a Var, bool), FxBuildHasher>,
        has_counts: &mut bool,
    ) {
        if let Some((at, var)) = self.var(expression) {
            vars.entry(at).or_insert((var, false)).1 |= needs_value;
            return;
        }
        let needs_value = match expression.form {
            Form::Name(_) | Form::Count(_) => {
                *has_counts |= !self.is_constant(expression);
                true
            }
            Form::Remainder | Form::Quotient => true,
            Form::Product => {
                needs_value || !expression.operands.iter().any(|one| self.is_constant(one))
            }
            _ => needs_value,
        };
        for operand in &expression.operands {
            self.note_vars(operand, needs_value, vars, has_counts);
        }
    }

    fn split(
        &mut self,
        vars: &[&Var],
        atom: &mut dyn FnMut(&Scope<'a>) -> Result<Guard, Fault>,
    ) -> Result<Guard, Fault> {
        // A variable with one value has it already, and thousands of them would nest too deeply.
        let Some(at) = vars.iter().position(|var| var.range().len() > 1) else { return atom(self) };
        let (var, rest) = (vars[at], &vars[at + 1..]);
        let mut results = IndexMap::<Guard, Vec<PlaceId>, FxBuildHasher>::default();
        for member in var.members() {
            self.choose(var, member);
            results.entry(self.split(rest, atom)?).or_default().push(member);
        }
        let case =
            |(result, members): (Guard, Vec<_>)| Guard::all([var.is_among(&members), result]);
        Ok(Guard::any(results.into_iter().map(case)))
    }
}
