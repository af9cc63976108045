//! Evaluating the `const` and `type` statements. A constant may use others that are declared later.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::source::{Keyword, Source, TypeText};
use crate::definitions::{Meaning, Type};
use crate::input::{Expression, Fault, Scope, Span, name_at, shown};
use crate::{Definitions, Value};

pub(super) fn define(
    text: &str,
    source: &Source,
    given: &[(String, i64)],
) -> Result<Definitions, Fault> {
    let parameters = source.places.iter().filter(|place| place.keyword == Keyword::Param);
    let constants = source.constants.iter().map(|own| (own.0, Meaning::Constant(0)));
    let types = source.types.iter().map(|own| (own.0, Meaning::Type(Type::List(Vec::new()))));
    // The constants come first, so that each has its own position among the definitions.
    let names = constants.chain(types).chain(parameters.map(|own| (own.name, Meaning::Parameter)));
    let (mut definitions, mut spans) = (Definitions::default(), Vec::<Span>::new());
    for (span, meaning) in names {
        let name = name_at(text, span);
        if let (first, Some(_)) = definitions.0.insert_full(name.to_string(), meaning) {
            let [first, second] = if spans[first].start < span.start {
                [spans[first], span]
            } else {
                [span, spans[first]]
            };
            let message =
                format!("{} is already declared on line {}", shown(&name), first.line(text));
            return Err(Fault::new(second, message));
        }
        spans.push(span);
    }
    for at in order(text, &source.constants)? {
        let (span, expression) = &source.constants[at];
        let value = match given.iter().find(|own| own.0 == name_at(text, *span)) {
            Some(own) => own.1.into(),
            None => Scope::new(text, &definitions).number(expression)?,
        };
        definitions.0[at] = Meaning::Constant(value);
    }
    for (at, (_, values)) in source.types.iter().enumerate() {
        let own = match values {
            TypeText::List(values) => list(text, values, &mut definitions)?,
            TypeText::Range(first, last) => {
                let scope = Scope::new(text, &definitions);
                Type::Range(scope.number(first)?, scope.number(last)?)
            }
        };
        definitions.0[source.constants.len() + at] = Meaning::Type(own);
    }
    Ok(definitions)
}

/// The constants, each after those that it uses.
fn order(text: &str, constants: &[(Span, Expression)]) -> Result<Vec<usize>, Fault> {
    let positions: FxHashMap<Cow<str>, usize> =
        constants.iter().enumerate().map(|(at, own)| (name_at(text, own.0), at)).collect();
    let uses = |at: usize| {
        let mut uses = Vec::new();
        constants[at].1.walk(&mut |part| {
            uses.extend(part.bare_name().and_then(|name| positions.get(&name_at(text, name))));
        });
        uses
    };
    crate::input::in_order_of_use(constants.len(), uses).map_err(|at| {
        let (span, name) = (constants[at].0, name_at(text, constants[at].0));
        Fault::new(span, format!("the value of {} depends on itself", shown(&name)))
    })
}

fn list(text: &str, written: &[Expression], definitions: &mut Definitions) -> Result<Type, Fault> {
    let (mut values, mut seen) = (Vec::<Value>::new(), FxHashSet::default());
    for expression in written {
        let refuse = |message: &str| Err(Fault::new(expression.span, message));
        if let Some(name) = expression.bare_name().map(|name| name_at(text, name)) {
            // The id of a member must tell its indices apart.
            if name.contains(['[', ']', ',']) || name.parse::<i128>().is_ok() {
                return refuse("a value's name cannot be a number, or contain `[`, `]` or `,`");
            }
            let meaning = definitions.0.entry(name.to_string()).or_insert(Meaning::Word);
            if let Meaning::Type(_) | Meaning::Parameter = meaning {
                return refuse(&format!("{} is already {}", shown(&name), meaning.what()));
            }
        }
        let value = Scope::new(text, definitions).value(expression)?;
        let is_word = |value: &Value| matches!(value, Value::Word(_));
        if values.first().is_some_and(|first| is_word(first) != is_word(&value)) {
            return refuse("the values of a type are all names, or all numbers and constants");
        }
        if !seen.insert(value) {
            return refuse("this value is in the type already");
        }
        values.push(value);
    }
    Ok(Type::List(values))
}
