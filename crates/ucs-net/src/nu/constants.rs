//! Evaluating the `const`, `type` and `var` statements. A constant may use others that are declared later.

use rustc_hash::FxHashSet;

use super::source::{Amount, Keyword, Source, TypeText};
use crate::definitions::Meaning;
use crate::domain::Type;
use crate::input::{
    Binder, Expression, Fault, Faults, Form, Scope, Span, both, gather, in_order_of_use, name_at,
    shown,
};
use crate::{Definitions, MAX_CASES, PlaceId, Value, Var};

/// Turns the parameters that have a value, in the file or `given`, into constants.
pub(super) fn adopt_fixed(text: &str, source: &mut Source, given: &[(String, i64)]) {
    let Source { places, constants, adopted, .. } = source;
    places.retain(|place| {
        let is_given = given.iter().any(|(name, _)| *name == name_at(text, place.name));
        let value = match &place.count {
            _ if place.keyword != Keyword::Param => return true,
            // It is never evaluated.
            _ if is_given => Expression::leaf(place.name, Form::Number),
            Some(Amount::Literal(span)) => Expression::leaf(*span, Form::Number),
            Some(Amount::Computed(expression)) => (**expression).clone(),
            None => return true,
        };
        constants.push((place.name, value));
        adopted.push(place.name);
        false
    });
}

/// A constant or type that has a mistake is [`Meaning::Broken`].
pub(super) fn define(
    text: &str,
    source: &Source,
    given: &[(String, i64)],
    faults: &Faults,
) -> Definitions {
    let (mut definitions, spans) = declare(text, source, faults);
    // A second declaration of a name has no position among the definitions.
    let position = |definitions: &Definitions, name: Span| {
        definitions.0.get_index_of(&*name_at(text, name)).filter(|&at| spans[at] == name)
    };
    let constants =
        source.constants.iter().filter(|(name, _)| position(&definitions, *name).is_some());
    // They are declared first, so each has the same position here and among the definitions.
    let constants: Vec<&(Span, Expression)> = constants.collect();
    let (order, cyclic) = in_order_of_use(constants.len(), |at| {
        let mut uses = Vec::new();
        constants[at].1.walk(&mut |part| {
            let found =
                part.bare_name().and_then(|name| definitions.0.get_index_of(&*name_at(text, name)));
            uses.extend(found.filter(|&used| used < constants.len()));
        });
        uses
    });
    let broken = |name: Span| {
        faults.excuse(&name_at(text, name));
        Meaning::Broken
    };
    for &at in &cyclic {
        let name = constants[at].0;
        let message = format!("the value of {} depends on itself", shown(&name_at(text, name)));
        faults.add(Fault::new(name, message));
        definitions.0[at] = broken(name);
    }
    for at in order.into_iter().filter(|at| cyclic.binary_search(at).is_err()) {
        let (name, expression) = constants[at];
        let scope = Scope::new(text, &definitions, faults);
        let value = match given.iter().find(|(defined, _)| *defined == name_at(text, *name)) {
            Some(&(_, value)) => Some(value.into()),
            None => faults.attempt(*name, || scope.number(expression)),
        };
        if value.is_some_and(|value| value < 0) && source.adopted.contains(name) {
            faults.add(Fault::new(*name, "a parameter is at least 0"));
        }
        definitions.0[at] = value.map_or_else(|| broken(*name), Meaning::Constant);
    }
    for (name, values) in &source.types {
        let values = evaluate(text, (*name, values), &mut definitions, faults);
        if let Some(at) = position(&definitions, *name) {
            definitions.0[at] = values.map_or_else(|| broken(*name), Meaning::Type);
        }
    }
    let (mut count, mut places) = (0, 0);
    for var in &source.vars {
        let values = evaluate(text, (var.name, &var.values), &mut definitions, faults);
        let Some(at) = position(&definitions, var.name) else { continue };
        let values =
            values.and_then(|all| faults.attempt(var.name, || sized(all, var.name, places)));
        definitions.0[at] = values.map_or_else(
            || broken(var.name),
            |values| {
                let (name, first) = (name_at(text, var.name).into_owned(), PlaceId::new(places));
                (count, places) = (count + 1, places + values.len() as usize);
                Meaning::Var(count - 1, Var { name, first, values })
            },
        );
    }
    join_overlapping_types(&mut definitions);
    definitions
}

fn evaluate(
    text: &str,
    (name, values): (Span, &TypeText),
    definitions: &mut Definitions,
    faults: &Faults,
) -> Option<Type> {
    let scope = Scope::new(text, definitions, faults);
    match values {
        TypeText::List(values) => list(text, values, definitions, faults),
        TypeText::Range(first, last) => {
            let ends = faults.attempt(name, || both(scope.number(first), scope.number(last)));
            ends.map(|(first, last)| Type::Range(first, last))
        }
        TypeText::Named(first) => {
            let binder = Binder { variable: Some(name), first: first.clone(), last: None };
            faults.attempt(name, || scope.type_of(&binder)).map(|values| values.into_owned())
        }
    }
}

/// The type of a `var`, if it is neither empty nor too large. The others have so many `places`.
fn sized(values: Type, name: Span, places: usize) -> Result<Type, Fault> {
    let message = match values.len() {
        0 => "the type of this variable has no values".to_owned(),
        size if size > MAX_CASES as u128 => {
            format!("the type of this variable has more than the limit of {MAX_CASES} values")
        }
        size if size as usize + places > crate::MAX_MEMBERS => {
            format!(
                "the variables have more than the limit of {} values in all",
                crate::MAX_MEMBERS
            )
        }
        _ => return Ok(values),
    };
    Err(Fault::new(name, message).hint("a number without a bound is the count of a server place"))
}

/// Gives the words of types that overlap one number, by union-find.
fn join_overlapping_types(definitions: &mut Definitions) {
    fn root(parents: &mut [usize], mut at: usize) -> usize {
        while parents[at] != at {
            parents[at] = parents[parents[at]];
            at = parents[at];
        }
        at
    }
    let mut parents: Vec<usize> = (0..definitions.0.len()).collect();
    for meaning in definitions.0.values() {
        let (Meaning::Type(Type::List(values))
        | Meaning::Var(_, Var { values: Type::List(values), .. })) = meaning
        else {
            continue;
        };
        for pair in values.windows(2) {
            if let [Value::Word(a), Value::Word(b)] = *pair {
                let (a, b) = (root(&mut parents, a), root(&mut parents, b));
                parents[a.max(b)] = a.min(b);
            }
        }
    }
    for (at, meaning) in definitions.0.values_mut().enumerate() {
        if let Meaning::Word(class) = meaning {
            *class = root(&mut parents, at);
        }
    }
}

/// The constants, types, `var`s and parameters, still without values, and where each is declared.
fn declare(text: &str, source: &Source, faults: &Faults) -> (Definitions, Vec<Span>) {
    let constants = source.constants.iter().map(|(name, _)| (*name, Meaning::Constant(0)));
    let types = source.types.iter().map(|(name, _)| (*name, Meaning::Type(Type::List(Vec::new()))));
    let parameters = source.places.iter().filter(|place| place.keyword == Keyword::Param);
    let parameters = parameters.map(|place| (place.name, Meaning::Parameter));
    // It stands in for a `var` while its type is not known.
    let unknown = Var { name: String::new(), first: PlaceId::new(0), values: Type::Range(0, 0) };
    let vars = source.vars.iter().map(|var| (var.name, Meaning::Var(0, unknown.clone())));
    let (mut definitions, mut spans) = (Definitions::default(), Vec::<Span>::new());
    for (span, meaning) in constants.chain(types).chain(vars).chain(parameters) {
        let name = name_at(text, span);
        let Some(at) = definitions.0.get_index_of(&*name) else {
            definitions.0.insert(name.into_owned(), meaning);
            spans.push(span);
            continue;
        };
        let (first, second) =
            if spans[at].start < span.start { (spans[at], span) } else { (span, spans[at]) };
        faults.report(second, || {
            format!("{} is already declared on line {}", shown(&name), first.line(text))
        });
        faults.excuse(&name);
    }
    (definitions, spans)
}

/// Declares the words of the list, even if it has a mistake.
fn list(
    text: &str,
    written: &[Expression],
    definitions: &mut Definitions,
    faults: &Faults,
) -> Option<Type> {
    for name in written.iter().filter_map(Expression::bare_name) {
        definitions.0.entry(name_at(text, name).into_owned()).or_insert(Meaning::Word(0));
    }
    let scope = Scope::new(text, definitions, faults);
    let (mut has_words, mut seen) = (None, FxHashSet::default());
    let value = |expression: &Expression| {
        let refuse = |message: &str| Err(Fault::new(expression.span, message));
        if let Some(name) = expression.bare_name().map(|name| name_at(text, name)) {
            // The id of a member must tell its indices apart.
            if name.contains(['[', ']', ',']) || name.parse::<i128>().is_ok() {
                return refuse("a value's name cannot be a number, or contain `[`, `]` or `,`");
            }
            if let meaning @ (Meaning::Type(_) | Meaning::Parameter | Meaning::Var(..)) =
                &definitions.0[&*name]
            {
                return refuse(&format!("{} is already {}", shown(&name), meaning.what()));
            }
        }
        let value = scope.value(expression)?;
        let is_word = matches!(value, Value::Word(_));
        if *has_words.get_or_insert(is_word) != is_word {
            let message = "the values of a type are all names, or all numbers and constants";
            let is_excused = |name: Span| faults.is_excused(&name_at(text, name));
            let unsure =
                written.iter().filter_map(Expression::bare_name).find(|&name| is_excused(name));
            let fault = Fault::new(expression.span, message);
            return Err(
                fault.unless_broken(&unsure.map(|name| name_at(text, name)).unwrap_or_default())
            );
        }
        if !seen.insert(value) {
            return refuse("this value is in the type already");
        }
        Ok(value)
    };
    faults.attempt(written[0].span, || gather(written.iter().map(value))).map(Type::List)
}
