//! Places, parameters and the initial marking of a `.nu` file.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::directory::{Declared, Directory};
use super::guards::Guards;
use super::source::{Amount, InitText, Keyword, PlaceDetails, PlaceText, Source};
use super::transitions::{check_kind, label_of, weight_of};
use crate::draft::initial::{Tokens, is_server_name, natural};
use crate::draft::{Draft, is_fresh_name, spelled_out};
use crate::input::{Allowance, Fault, Scope, Span, Sum, number_at, shown};
use crate::{Crowd, Linear, LocalState, Place, PlaceId, PlaceKind, sum_by_key};

fn each_member<'a>(
    place: &PlaceText,
    scope: &Scope<'a>,
    allowance: &Allowance,
    each: impl FnMut(&Scope<'a>, Cow<'a, str>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (binders, length) = match &place.details {
        Some(details) => (&details.binders[..], details.end.saturating_sub(place.name.start)),
        None => (&[][..], 0),
    };
    scope.each_member((place.name, binders), (allowance, length), each)
}

fn constant(scope: &Scope, amount: &Amount, what: &str) -> Result<u64, Fault> {
    match amount {
        Amount::Literal(span) => number_at(scope.text, *span),
        Amount::Computed(expression) => natural(scope.number(expression)?, what, expression.span),
    }
}

fn capacity(scope: &Scope, most: &Amount) -> Result<u64, Fault> {
    constant(scope, most, "a capacity").map_err(|fault| match most {
        Amount::Computed(expression) if !scope.is_constant(expression) => {
            fault.hint("for a limit that varies, guard the transitions that fill it: `if #p < N`")
        }
        Amount::Computed(_) | Amount::Literal(_) => fault,
    })
}

/// Adds the places without their tokens, which may depend on parameters that come later.
pub(super) fn declare<'a>(
    source: &Source,
    scope: &Scope<'a>,
    allowance: &Allowance,
    draft: &mut Draft,
) -> Result<Declared<'a>, Fault> {
    let mut declared = Declared::default();
    declared.ids.reserve(source.places.len());
    declared.spans.reserve(source.places.len());
    draft.places.reserve(source.places.len());
    for text in &source.places {
        let (first, details) = (declared.ids.len(), text.details.as_deref());
        each_member(text, scope, allowance, |scope, id| {
            let capacity = text.capacity.as_ref().map(|most| capacity(scope, most));
            let label =
                details.and_then(|own| label_of(scope, text.name, &own.binders, own.label?, &id));
            let place = Place {
                id: id.to_string(),
                label,
                kind: match text.keyword {
                    Keyword::Server => PlaceKind::Server,
                    Keyword::Client | Keyword::Queue => PlaceKind::Client,
                    Keyword::Param => PlaceKind::Parameter,
                },
                queue: text.keyword == Keyword::Queue,
                capacity: capacity.transpose()?,
                position: None,
            };
            draft.add_place(place, Tokens::Count(0), text.name);
            declared.ids.push(id);
            declared.spans.push(text.name);
            Ok(())
        })?;
        if details.is_some_and(|details| !details.binders.is_empty()) {
            declared.gather(scope, text.name, first);
        }
    }
    draft.place_families = declared.families(PlaceId::new);
    Ok(declared)
}

/// Adds the markings, `where` and `init`. Returns the values that the file gives to parameters,
/// unless they are `given` from outside.
pub(super) fn mark(
    source: &Source,
    scope: &Scope,
    directory: &Directory,
    given: &[(String, i64)],
    draft: &mut Draft,
) -> Result<Vec<(PlaceId, u64, Span)>, Fault> {
    let (mut next, mut fixed) = (0, Vec::new());
    // Declaring the places has paid for their members.
    let paid = Allowance::default();
    draft.markings.reserve(source.places.iter().filter(|text| text.count.is_some()).count());
    for text in &source.places {
        let Some(details) = text.details.as_deref().filter(|own| !own.binders.is_empty()) else {
            let place = PlaceId::new(next);
            next += 1;
            match (&text.count, text.keyword) {
                (Some(value), Keyword::Param) => {
                    let own = (place, constant(scope, value, "a parameter")?, value.span());
                    fixed.extend(
                        given.iter().all(|one| one.0 != directory.id(place)).then_some(own),
                    );
                }
                _ => draft.markings.extend(tokens(text, place, scope, directory)?),
            }
            continue;
        };
        scope.each_member((text.name, &details.binders), (&paid, 0), |scope, _| {
            draft.markings.extend(tokens(text, PlaceId::new(next), scope, directory)?);
            next += 1;
            Ok(())
        })?;
    }
    for clause in &source.wheres {
        let guard = Guards { scope, directory, variables: None }.guard(clause)?;
        draft.require(guard, clause.span);
    }
    source.inits.iter().try_for_each(|text| init(source, text, scope, directory, draft))?;
    Ok(fixed)
}

fn tokens(
    text: &PlaceText,
    place: PlaceId,
    scope: &Scope,
    directory: &Directory,
) -> Result<Option<(PlaceId, Tokens, Span)>, Fault> {
    if let Some(count) = &text.count {
        let tokens = Tokens::of(directory.amount(scope, count)?, count.span())?;
        return Ok((tokens != Tokens::Count(0)).then_some((place, tokens, count.span())));
    }
    let Some(PlaceDetails { clients: Some((span, clients)), .. }) = text.details.as_deref() else {
        return Ok(None);
    };
    if text.keyword == Keyword::Server {
        let message = format!("the server place {} holds no names", shown(directory.id(place)));
        return Err(Fault::new(*span, message)
            .hint("give it a number of tokens, or declare it with `client`"));
    }
    let mut named = Vec::with_capacity(clients.len());
    for (count, span) in clients {
        let name = scope.name(*span);
        if is_server_name(&name) {
            return Err(Fault::new(*span, "no client may be called `0`")
                .hint("0 is the identifier of server tokens"));
        }
        if scope.index(&name).is_some() {
            let message = format!("{} is an index, so it cannot be a client's name", shown(&name));
            return Err(Fault::new(*span, message).hint("`= 1` gives each member a new client"));
        }
        let count = count.as_ref().map(|n| natural(scope.number(n)?, "a number of tokens", n.span));
        named.push((name.into_owned(), count.unwrap_or(Ok(1))?));
    }
    Ok(Some((place, Tokens::Named(named), *span)))
}

fn init(
    source: &Source,
    text: &InitText,
    scope: &Scope,
    directory: &Directory,
    draft: &mut Draft,
) -> Result<(), Fault> {
    let times = directory.product(scope, &text.times)?;
    let times_span = text.times.as_ref().map_or(text.span, |times| times.span);
    Tokens::of(times.clone(), times_span)?;
    draft.require(times.at_least(0).into(), times_span);
    let mut clients: IndexMap<String, LocalState> = IndexMap::new();
    let mut last_in: IndexMap<PlaceId, usize> = IndexMap::new();
    for arc in source.arcs(&text.outputs) {
        let indices = arc.details.as_ref().map_or(&[][..], |details| &details.indices);
        let (place, span) = (directory.place(scope, (arc.place, indices), arc.span())?, arc.span());
        check_kind(arc, (place, directory.keyword(place)), directory, "(nu)")?;
        let many = || "for N new clients, write `init N: P(nu)`".to_owned();
        let weight = weight_of(arc, scope, directory)
            .map_err(|fault| fault.first_hint(arc.variable().map(|_| many())))?;
        let Some(variable) = arc.variable() else {
            draft.require(weight.at_least(0).into(), span);
            let count = Sum::of(&times).times(Sum::of(&weight), span)?.linear(span)?;
            draft.markings.push((place, Tokens::of(count, span)?, span));
            continue;
        };
        let name = spelled_out(&scope.name(variable)).into_owned();
        if !is_fresh_name(&name) {
            return Err(Fault::new(variable, "`init` makes new clients, so its variable is `nu`")
                .hint("a client with a name is listed where its place is declared: `P = {ann}`"));
        }
        let count = natural(weight.constant, "a weight", span)?;
        if count == 0 {
            continue;
        }
        let entry = clients.entry(name);
        let client = entry.index();
        entry.or_default().push((place, count));
        let in_order = |last: Option<usize>| count == 1 && last.is_none_or(|last| last < client);
        if directory.keyword(place) == Keyword::Queue && !in_order(last_in.insert(place, client)) {
            return Err(Fault::new(span, "this client cannot join the queue here").hint(
                "new clients join a queue once, in the order in which `init` first names them",
            ));
        }
    }
    for local in clients.values() {
        let total = local.iter().map(|own| i128::from(own.1)).sum();
        natural(total, "a weight", text.span)?;
    }
    if !clients.is_empty() && times != Linear::default() {
        let clients = clients.into_values().map(sum_by_key).collect();
        draft.initial.crowds.push((Crowd { times, clients }, text.span));
    }
    Ok(())
}
