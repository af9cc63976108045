//! The values of expressions, given a net's constants and the indices of one member of a family.
//!
//! A family is expanded by evaluating its text once for each member. What that will cost is
//! charged before it starts.

use std::borrow::Cow;
use std::cell::Cell;

use super::sum::within_limit;
use super::{
    Binder, Expression, Fault, Form, Reference, Span, Sum, did_you_mean, name_at, number_at, shown,
};
use crate::definitions::{Meaning, Type};
use crate::{Definitions, MAX_FILE_BYTES, MAX_MEMBERS, PlaceId, Value};

/// What a member costs beside its text, and a place that a family's bare name stands for.
const MEMBER_BYTES: u64 = 200;
const PLACE_BYTES: u64 = 32;

/// How much a file has grown by expansion. It may become as large as a file may be.
#[derive(Debug, Default)]
pub struct Allowance(Cell<u64>);

impl Allowance {
    /// Charges for so many bytes of text.
    pub fn spend(&self, bytes: u64, span: Span) -> Result<(), Fault> {
        self.0.set(self.0.get().saturating_add(bytes));
        if self.0.get() <= MAX_FILE_BYTES {
            return Ok(());
        }
        let limit = MAX_FILE_BYTES >> 20;
        Err(Fault::new(span, format!("written out, the file would pass the limit of {limit} MiB")))
    }

    /// Charges for the members that a family's bare name stands for.
    pub fn spend_members(&self, members: usize, span: Span) -> Result<(), Fault> {
        self.spend(members as u64 * PLACE_BYTES, span)
    }
}

/// What the names in an expression mean.
#[derive(Clone)]
pub struct Scope<'a> {
    /// The text that the spans point into.
    pub text: &'a str,
    definitions: &'a Definitions,
    indices: Vec<(Cow<'a, str>, Value)>,
}

impl<'a> Scope<'a> {
    /// The scope outside every family.
    pub fn new(text: &'a str, definitions: &'a Definitions) -> Self {
        Self { text, definitions, indices: Vec::new() }
    }

    /// The name at a span.
    pub fn name(&self, span: Span) -> Cow<'a, str> {
        name_at(self.text, span)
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
            (at, _, Meaning::Word) => Some(Value::Word(at)),
            (_, _, Meaning::Type(_) | Meaning::Parameter) => None,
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
            let what = if matches!(part.form, Form::Count(_)) { "a count" } else { "a parameter" };
            let message = format!(
                "{} is {what}, but this must be a constant",
                shown(part.span.of(self.text))
            );
            Err(Fault::new(part.span, message))
        })?;
        within_limit(sum.constant, expression.span)
    }

    /// The value of a linear expression. `places` gives those of a count or of a parameter's name,
    /// and for the sake of an error those of any other name.
    pub fn sum(
        &self,
        expression: &Expression,
        places: &mut dyn FnMut(&Expression) -> Result<Vec<PlaceId>, Fault>,
    ) -> Result<Sum, Fault> {
        let (span, operands) = (expression.span, &expression.operands);
        let number = |constant: i128| Sum { constant, ..Sum::default() };
        let counts = |places: Vec<PlaceId>, client: Option<Span>| Sum {
            counts: places.into_iter().map(|place| (place, 1)).collect(),
            constant: 0,
            client,
        };
        Ok(match expression.form {
            Form::Number => number(number_at(self.text, span)?.into()),
            Form::Count(Reference { variable, .. }) => counts(places(expression)?, variable),
            Form::Name(Reference { name, .. }) => {
                let (name, bare) = (self.name(name), expression.bare_name().is_some());
                match (self.lookup(&name), self.definitions.0.get(&*name)) {
                    (Some(Value::Number(value)), _) if bare => number(value),
                    (None, Some(Meaning::Parameter)) if bare => counts(places(expression)?, None),
                    _ => {
                        let is_place = places(expression).is_ok_and(|found| !found.is_empty());
                        return Err(self.no_number(expression, &name, is_place));
                    }
                }
            }
            Form::Sum => operands.iter().try_fold(Sum::default(), |sum, operand| {
                self.plus(sum, self.sum(operand, places)?, span)
            })?,
            Form::Negative => self.sum(&operands[0], places)?.negated(),
            Form::Product => {
                self.sum(&operands[0], places)?.times(self.sum(&operands[1], places)?, span)?
            }
            Form::Remainder => match (self.number(&operands[0])?, self.number(&operands[1])?) {
                (value, modulus @ 1..) => number(value.rem_euclid(modulus)),
                (_, modulus) => {
                    return Err(Fault::new(span, format!("there is no remainder by {modulus}")));
                }
            },
            Form::Compare(_) | Form::Not | Form::And | Form::Or | Form::Implies => {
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
        places: &mut dyn FnMut(&Expression) -> Result<Vec<PlaceId>, Fault>,
    ) -> Result<Sum, Fault> {
        let left = self.sum(&comparison.operands[0], places)?;
        self.plus(left, self.sum(&comparison.operands[1], places)?.negated(), comparison.span)
    }

    fn plus(&self, mut sum: Sum, other: Sum, span: Span) -> Result<Sum, Fault> {
        let whose = |sum: &Sum| sum.client.map(|client| self.name(client));
        if !sum.counts.is_empty() && !other.counts.is_empty() && whose(&sum) != whose(&other) {
            return Err(Fault::new(
                span,
                "a client's own tokens are compared with a constant only",
            )
            .hint("as in `#P(c) + #Q(c) <= 2`"));
        }
        if !other.counts.is_empty() {
            sum.client = other.client;
        }
        sum.extend(other);
        Ok(sum)
    }

    fn no_number(&self, expression: &Expression, name: &str, is_place: bool) -> Fault {
        let (span, whole) = (expression.span, expression.span.of(self.text));
        let count =
            format!("the number of tokens in a place is written {}", shown(&format!("#{whole}")));
        let fault = |message: String| Fault::new(span, message);
        match (expression.bare_name(), self.index(name), self.definitions.0.get(name)) {
            (None, ..) => fault(format!("{} is no number", shown(whole)))
                .maybe_hint(is_place.then_some(count)),
            (_, None, None) if is_place => {
                fault(format!("{} is a place, not a number", shown(name))).hint(count)
            }
            (_, Some(_), _) => fault(format!("the index {} is no number", shown(name))),
            (_, _, Some(meaning)) => {
                let index = format!("name the index where the family is declared: `t[i: {name}]`");
                fault(format!("{} is {}, not a number", shown(name), meaning.what()))
                    .maybe_hint(matches!(meaning, Meaning::Type(_)).then_some(index))
            }
            (_, _, None) => {
                let indices = self.indices.iter().map(|index| &*index.0);
                let values =
                    self.definitions.0.iter().filter(|own| !matches!(own.1, Meaning::Type(_)));
                let known = indices.chain(values.map(|own| own.0.as_str()));
                fault(format!("there is no constant, parameter or index {}", shown(name)))
                    .maybe_hint(did_you_mean(name, known))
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
                    return Ok(Some(relation.holds(a as i128, b as i128)));
                }
                (Value::Word(_), Value::Word(_)) => {
                    "names have no order; compare them with `=` or `!=`"
                }
                _ => "this compares a name of a type with a number",
            };
        Err(Fault::new(comparison.span, problem))
    }

    /// The id that a name with these indices has, such as `wants[read,1]`.
    pub fn member(&self, name: Span, indices: &[Expression]) -> Result<Cow<'a, str>, Fault> {
        if indices.is_empty() {
            return Ok(self.name(name));
        }
        let values = indices.iter().map(|index| self.value(index));
        Ok(self.id(&self.name(name), &values.collect::<Result<Vec<Value>, Fault>>()?).into())
    }

    fn id(&self, name: &str, values: &[Value]) -> String {
        let mut id = name.to_owned();
        for (at, &value) in values.iter().enumerate() {
            id.push(if at == 0 { '[' } else { ',' });
            id += &self.definitions.spell(value);
        }
        id + "]"
    }

    /// Calls `each` with the scope and the id of every member that is declared at `name`. Without
    /// binders that is the name itself. `length` is that of the text which `each` evaluates.
    pub fn each_member(
        &self,
        (name, binders): (Span, &[Binder]),
        (allowance, length): (&Allowance, u32),
        mut each: impl FnMut(&Scope<'a>, Cow<'a, str>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let family = self.name(name);
        if binders.is_empty() {
            return each(self, family);
        }
        let types = binders.iter().map(|binder| self.type_of(binder));
        let types = types.collect::<Result<Vec<Cow<Type>>, Fault>>()?;
        let size = types.iter().fold(1, |size: u128, own| size.saturating_mul(own.len()));
        if size > MAX_MEMBERS as u128 {
            let family = shown(&family);
            let message = format!("{family} has more than the limit of {MAX_MEMBERS} members");
            return Err(Fault::new(name, message));
        }
        allowance.spend(size as u64 * (MEMBER_BYTES + u64::from(length)), name)?;
        let mut scope = self.clone();
        for span in binders.iter().filter_map(|binder| binder.variable) {
            let variable = self.name(span);
            if scope.index(&variable).is_some() {
                return Err(Fault::new(
                    span,
                    format!("two indices are called {}", shown(&variable)),
                ));
            }
            scope.indices.push((variable, Value::Number(0)));
        }
        let mut values = vec![Value::Number(0); binders.len()];
        for mut rest in 0..size as usize {
            for (value, own) in values.iter_mut().zip(&types).rev() {
                (*value, rest) = (own.value(rest % own.len() as usize), rest / own.len() as usize);
            }
            let named = values.iter().zip(binders).filter(|own| own.1.variable.is_some());
            scope.indices.iter_mut().zip(named).for_each(|(index, (value, _))| index.1 = *value);
            let id = || self.id(&family, &values);
            each(&scope, id().into()).map_err(|fault| fault.in_member(&id()))?;
        }
        Ok(())
    }

    fn type_of(&self, binder: &Binder) -> Result<Cow<'a, Type>, Fault> {
        let first = &binder.first;
        if let Some(last) = &binder.last {
            return Ok(Cow::Owned(Type::Range(self.number(first)?, self.number(last)?)));
        }
        let name = first.bare_name().map(|name| self.name(name));
        let meaning = name.as_ref().map(|name| self.definitions.0.get(&**name));
        match (meaning, binder.variable) {
            (Some(Some(Meaning::Type(own))), _) => Ok(Cow::Borrowed(own)),
            (None | Some(Some(Meaning::Word)), None) => {
                Ok(Cow::Owned(Type::List(vec![self.value(first)?])))
            }
            _ => {
                let written = first.span.of(self.text);
                let types =
                    self.definitions.0.iter().filter(|own| matches!(own.1, Meaning::Type(_)));
                let hint = match meaning.flatten() {
                    Some(Meaning::Parameter) => "a family's size is a constant; use `const`".into(),
                    Some(Meaning::Constant(_)) => format!("for a range, write `1..{written}`"),
                    _ if binder.variable.is_none() && written.len() == 1 => {
                        format!("an index is declared with its type: `[{written}: Type]`")
                    }
                    _ => did_you_mean(written, types.map(|own| own.0.as_str()))
                        .unwrap_or("declare one with `type`, or write a range like `1..3`".into()),
                };
                Err(Fault::new(first.span, format!("there is no type {}", shown(written)))
                    .hint(hint))
            }
        }
    }
}

/// The error for an index outside its type. `ends` are the ids of the first and the last member.
pub fn no_member(family: &str, id: &str, ends: Option<(&str, &str)>, span: Span) -> Fault {
    let hint = ends.map(|(a, b)| match a == b {
        true => format!("its only member is {}; a range is declared like `p[1..3]`", shown(a)),
        false => format!("its members go from {} to {}", shown(a), shown(b)),
    });
    Fault::new(span, format!("the family {} has no member {}", shown(family), shown(id)))
        .maybe_hint(hint)
}
