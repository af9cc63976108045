//! The values of expressions, given a net's constants and the indices of one member of a family.

use std::borrow::Cow;

use super::sum::within_limit;
use super::{
    Expression, Fault, Faults, Form, Hint, Reference, Span, Sum, both, gather, name_at, number_at,
    shown, suggest,
};
use crate::definitions::Meaning;
use crate::{Definitions, Value};

/// What the names in an expression mean.
#[derive(Clone)]
pub struct Scope<'a> {
    /// The text that the spans point into.
    pub text: &'a str,
    pub(crate) definitions: &'a Definitions,
    /// The mistakes that are known so far.
    pub faults: &'a Faults,
    pub(crate) indices: Vec<(Cow<'a, str>, Value)>,
    /// Whether a `var` that has no value among the indices stands for a sum over its places.
    pub(super) counts_vars: bool,
}

impl<'a> Scope<'a> {
    /// The scope outside every family.
    pub fn new(text: &'a str, definitions: &'a Definitions, faults: &'a Faults) -> Self {
        Self { text, definitions, faults, indices: Vec::new(), counts_vars: false }
    }

    /// The name at a span.
    pub fn name(&self, span: Span) -> Cow<'a, str> {
        name_at(self.text, span)
    }

    /// The error for a name that is not declared. It is reported once, so only the first needs
    /// its hint, which takes a search through all names.
    pub fn unknown(
        &self,
        (name, span): (&str, Span),
        message: String,
        hint: impl FnOnce() -> Option<Hint>,
    ) -> Fault {
        let hint = (!self.faults.is_excused(name)).then(hint).flatten();
        Fault::new(span, message).maybe_hint(hint).once_for(name)
    }

    /// Like [`gather`], for the operands of a condition. In a family a faulty one may have been meant
    /// to keep a later index within its type, so after it only unknown names are mistakes.
    pub fn gather<T>(
        &self,
        results: impl IntoIterator<Item = Result<T, Fault>>,
    ) -> Result<Vec<T>, Fault> {
        if !self.is_member() {
            return gather(results);
        }
        let mut results = results.into_iter();
        let values = results.by_ref().collect::<Result<Vec<T>, Fault>>();
        values.map_err(|first| match gather(results) {
            Ok(_) => first,
            Err(later) => first.and_unknown_names(later),
        })
    }

    /// The value of the index of this name.
    pub fn index(&self, name: &str) -> Option<Value> {
        self.indices.iter().find(|index| index.0 == name).map(|index| index.1)
    }

    /// Whether it has indices.
    pub fn is_member(&self) -> bool {
        !self.indices.is_empty()
    }

    /// The value of a constant expression, as it stands in the id of a member.
    pub fn spell(&self, index: &Expression) -> Result<String, Fault> {
        Ok(self.definitions.spell(self.value(index)?))
    }

    /// Whether the name is an index, or one of the net's definitions.
    pub fn is_defined(&self, name: &str) -> bool {
        self.index(name).is_some() || self.definitions.has(name)
    }

    fn lookup(&self, name: &str) -> Option<Value> {
        self.index(name).or_else(|| match self.definitions.0.get_full(name)? {
            (_, _, Meaning::Constant(value)) => Some(Value::Number(*value)),
            (at, _, Meaning::Word(_)) => Some(Value::Word(at)),
            _ => None,
        })
    }

    /// Whether it has only numbers, constants, values and indices.
    pub fn is_constant(&self, expression: &Expression) -> bool {
        match expression.form {
            Form::Name(_) => {
                expression.bare_name().is_some_and(|name| self.lookup(&self.name(name)).is_some())
            }
            Form::Count(_) => false,
            _ => expression.operands.iter().all(|operand| self.is_constant(operand)),
        }
    }

    /// The value of a constant expression.
    pub fn value(&self, expression: &Expression) -> Result<Value, Fault> {
        match expression.bare_name().and_then(|name| self.lookup(&self.name(name))) {
            Some(value) => Ok(value),
            None => self.number(expression).map(Value::Number),
        }
    }

    /// The value of a constant expression that must be a number.
    pub fn number(&self, expression: &Expression) -> Result<i128, Fault> {
        let sum = self.sum(expression, &mut |part: &Expression| {
            let refusal = |what: &str| {
                let text = shown(part.span.of(self.text));
                Fault::new(part.span, format!("{text} is {what}, but this must be a constant"))
            };
            if matches!(part.form, Form::Count(_)) {
                return Err(refusal("a count"));
            }
            match part.bare_name().and_then(|name| self.definitions.fixed_value(&self.name(name))) {
                Some(value) => Ok(Sum { constant: value.into(), ..Sum::default() }),
                None => Err(refusal("a parameter")
                    .hint("give it a value with `-D`, or declare it with `const`")
                    .unless_fixed()),
            }
        })?;
        within_limit(sum.constant, expression.span)
    }

    /// The value of a linear expression. `places` gives that of a count or of a parameter's name,
    /// and for the sake of an error that of any other name.
    pub fn sum(
        &self,
        expression: &Expression,
        places: &mut dyn FnMut(&Expression) -> Result<Sum, Fault>,
    ) -> Result<Sum, Fault> {
        let (span, operands) = (expression.span, &expression.operands);
        let number = |constant: i128| Sum { constant, ..Sum::default() };
        Ok(match expression.form {
            Form::Number => number(number_at(self.text, span)?.into()),
            Form::Count(_) => places(expression)?,
            Form::Name(Reference { name, .. }) => {
                let (name, bare) = (self.name(name), expression.bare_name().is_some());
                match (self.lookup(&name), self.definitions.0.get(&*name)) {
                    (Some(Value::Number(value)), _) if bare => number(value),
                    (None, Some(Meaning::Parameter)) if bare => places(expression)?,
                    (None, Some(Meaning::Var(_, var))) if bare && self.counts_vars => {
                        super::split::value_as_sum(var)
                    }
                    _ => {
                        let is_place = places(expression).is_ok_and(|found| !found.is_number());
                        return Err(self.no_number(expression, &name, is_place));
                    }
                }
            }
            Form::Sum => {
                let parts = gather(operands.iter().map(|operand| self.sum(operand, places)))?;
                let mut sum = Sum::default();
                parts.into_iter().for_each(|part| sum.extend(part));
                sum
            }
            Form::Negative => self.sum(&operands[0], places)?.negated(),
            Form::Product => {
                let (a, b) = both(self.sum(&operands[0], places), self.sum(&operands[1], places))?;
                a.times(b, span)?
            }
            Form::Remainder => match both(self.number(&operands[0]), self.number(&operands[1]))? {
                (value, modulus @ 1..) => number(value.rem_euclid(modulus)),
                (_, modulus) => {
                    return Err(Fault::new(span, format!("there is no remainder by {modulus}")));
                }
            },
            Form::Quotient => {
                let (a, b) = both(self.sum(&operands[0], places), self.sum(&operands[1], places))?;
                if !a.is_number() || !b.is_number() {
                    return Err(Fault::new(span, "only constants and indices can be divided")
                        .hint(
                            "multiply the other side: for `#votes > N/2`, write `2*#votes > N`",
                        ));
                }
                let sign = b.constant.signum();
                let quotient = (sign * a.constant).checked_div_euclid(sign * b.constant);
                number(quotient.ok_or_else(|| Fault::new(span, "there is no division by 0"))?)
            }
            Form::Compare(_)
            | Form::Not
            | Form::And
            | Form::Or
            | Form::Implies
            | Form::Quantified(..) => {
                return Err(Fault::new(
                    span,
                    "this is true or false, but a number must stand here",
                )
                .hint("a comparison has two sides; join several with `&`"));
            }
        })
    }

    /// The left side of a comparison minus its right side.
    pub fn difference(
        &self,
        comparison: &Expression,
        places: &mut dyn FnMut(&Expression) -> Result<Sum, Fault>,
    ) -> Result<Sum, Fault> {
        let [left, right] = [0, 1].map(|side| self.sum(&comparison.operands[side], places));
        // A value of a type is no number, but in `m = wrote` the only mistake is the unknown name.
        let is_word =
            |side: usize| matches!(self.value(&comparison.operands[side]), Ok(Value::Word(_)));
        let (mut left, right) = match (left, right) {
            (Err(_), Err(unknown)) if unknown.is_unknown_name() && is_word(0) => {
                return Err(unknown);
            }
            (Err(unknown), Err(_)) if unknown.is_unknown_name() && is_word(1) => {
                return Err(unknown);
            }
            (left, right) => both(left, right)?,
        };
        left.extend(right.negated());
        Ok(left)
    }

    fn no_number(&self, expression: &Expression, name: &str, is_place: bool) -> Fault {
        let (span, whole) = (expression.span, expression.span.of(self.text));
        let count =
            format!("the number of tokens in a place is written {}", shown(&format!("#{whole}")));
        let fault = |message: String| Fault::new(span, message);
        match (expression.bare_name(), self.index(name), self.definitions.0.get(name)) {
            (None, ..) => fault(format!("{} is no number", shown(whole)))
                .maybe_hint(is_place.then_some(count)),
            (_, None, Some(Meaning::Broken)) => {
                fault(format!("{} has no value", shown(name))).once_for(name)
            }
            (_, None, None) if is_place => fault(format!(
                "{} is a place, not a number",
                shown(name)
            ))
            .hint(Hint::with_fix(count, span, format!("#{whole}"))),
            (_, value, Some(Meaning::Var(..))) => fault(match value {
                Some(_) => format!("the values of {} are no numbers", shown(name)),
                None => format!("{} is a variable, but this must be a constant", shown(name)),
            }),
            (_, Some(_), _) => fault(format!("the index {} is no number", shown(name))),
            (_, _, Some(meaning)) => {
                let index = format!("name the index where the family is declared: `t[i: {name}]`");
                fault(format!("{} is {}, not a number", shown(name), meaning.what()))
                    .maybe_hint(matches!(meaning, Meaning::Type(_)).then_some(index))
            }
            (_, _, None) => {
                let indices = self.indices.iter().map(|index| &*index.0);
                let values =
                    self.definitions.0.iter().filter(|entry| !matches!(entry.1, Meaning::Type(_)));
                let known = indices.chain(values.map(|entry| entry.0.as_str()));
                let message = format!("there is no constant, parameter or index {}", shown(name));
                self.unknown((name, span), message, || suggest(span, name, known))
                    .hint("a net declares numbers with `const` and `param`; an index is declared with its family, as in `t[i: 1..3]`")
            }
        }
    }

    /// Whether a comparison is true, if it has only constants and indices.
    pub fn compare(&self, comparison: &Expression) -> Result<Option<bool>, Fault> {
        let (Form::Compare(relation), true) = (comparison.form, self.is_constant(comparison))
        else {
            return Ok(None);
        };
        let equality = relation.holds(0, 1) == relation.holds(1, 0);
        let problem =
            match (self.value(&comparison.operands[0])?, self.value(&comparison.operands[1])?) {
                (Value::Number(a), Value::Number(b)) => return Ok(Some(relation.holds(a, b))),
                (Value::Word(a), Value::Word(b)) if equality => {
                    if !self.definitions.are_comparable(Value::Word(a), Value::Word(b)) {
                        self.faults.warn(self.text, comparison.span, |span| {
                            Fault::new(
                                span,
                                "these are values of two types, so they are never equal",
                            )
                        });
                    }
                    return Ok(Some(relation.holds(a as i128, b as i128)));
                }
                (Value::Word(_), Value::Word(_)) => {
                    "names have no order; compare them with `=` or `!=`"
                }
                _ => "this compares a name of a type with a number",
            };
        Err(Fault::new(comparison.span, problem))
    }
}
