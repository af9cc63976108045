//! Places, parameters and the initial marking of a `.nu` file.

use indexmap::IndexMap;

use super::directory::{Declared, Directory};
use super::guards::Guards;
use super::source::{Amount, ArcText, InitText, Keyword, PlaceDetails, PlaceText, Source};
use super::transitions::{check_kind, label_of, weight_of};
use crate::draft::initial::{Tokens, is_server_name, natural};
use crate::draft::{Draft, is_fresh_name, spelled_out};
use crate::input::{Allowance, Fault, Scope, Span, Sum, both, gather, number_at, shown};
use crate::{Crowd, Linear, LocalState, Place, PlaceId, PlaceKind, sum_by_key};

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

/// Adds the places without their tokens, which may depend on parameters that come later. Also gives
/// the first member of each declaration, unless that has a mistake.
pub(super) fn declare<'a>(
    source: &Source,
    scope: &Scope<'a>,
    allowance: &Allowance,
    draft: &mut Draft,
) -> (Declared<'a>, Vec<Option<PlaceId>>) {
    let (mut declared, mut firsts) = (Declared::default(), Vec::with_capacity(source.places.len()));
    declared.ids.reserve(source.places.len());
    declared.spans.reserve(source.places.len());
    draft.places.reserve(source.places.len());
    for text in &source.places {
        let (first, details) = (declared.ids.len(), text.details.as_deref());
        let length = details.map_or(0, |details| details.end.saturating_sub(text.name.start));
        let mut add = || {
            scope.each_member((text.name, text.binders()), (allowance, length), |scope, id| {
                let place = Place {
                    sorts: Default::default(),
                    id: id.to_string(),
                    label: details
                        .and_then(|details| label_of(scope, text.name, &details.heading, &id)),
                    kind: match text.keyword {
                        Keyword::Server => PlaceKind::Server,
                        Keyword::Client | Keyword::Queue => PlaceKind::Client,
                        Keyword::Param => PlaceKind::Parameter,
                    },
                    queue: text.keyword == Keyword::Queue,
                    capacity: None,
                    position: None,
                };
                draft.add_place(place, Tokens::Count(0), text.name);
                declared.ids.push(id);
                declared.spans.push(text.name);
                Ok(())
            })
        };
        // A single place cannot fail, and earlier statements need it however many mistakes are known.
        let is_family = !text.binders().is_empty();
        let added = if is_family { scope.faults.attempt(text.name, add) } else { add().ok() };
        match added {
            None => scope.faults.excuse(&scope.name(text.name)),
            Some(()) if is_family => declared.gather(scope, text.name, first),
            Some(()) => {}
        }
        firsts.push(added.map(|()| PlaceId::new(first)));
    }
    draft.place_families = declared.families(PlaceId::new);
    (declared, firsts)
}

/// Adds the markings, capacities, `where` and `init`. Returns the values that the file gives to
/// parameters, unless they are `given` from outside.
pub(super) fn mark(
    source: &Source,
    firsts: &[Option<PlaceId>],
    scope: &Scope,
    directory: &Directory,
    given: &[(String, i64)],
    draft: &mut Draft,
) -> Vec<(PlaceId, u64, Span)> {
    let mut fixed = Vec::new();
    // Declaring the places has paid for their members.
    let paid = Allowance::default();
    draft.markings.reserve(source.places.iter().filter(|text| text.count.is_some()).count());
    for (text, first) in source.places.iter().zip(firsts) {
        let Some(mut next) = first.map(PlaceId::index) else { continue };
        let mut member = |scope: &Scope| {
            let place = PlaceId::new(next);
            next += 1;
            if let (Some(value), Keyword::Param) = (&text.count, text.keyword) {
                let entry = (place, constant(scope, value, "a parameter")?, value.span());
                fixed.extend(
                    given.iter().all(|(name, _)| name != directory.id(place)).then_some(entry),
                );
                return Ok(());
            }
            let most = text.capacity.as_ref().map(|most| capacity(scope, most)).transpose();
            let (marking, most) = both(tokens(text, place, scope, directory), most)?;
            draft.places[place.index()].capacity = most;
            draft.markings.extend(marking);
            Ok(())
        };
        scope.faults.attempt(text.name, || match text.binders() {
            [] => member(scope),
            binders => {
                scope.each_member((text.name, binders), (&paid, 0), |scope, _| member(scope))
            }
        });
    }
    for clause in &source.wheres {
        let guards = Guards { scope, directory, variables: None };
        if let Some(guard) = scope.faults.attempt(clause.span, || guards.guard(clause)) {
            draft.require(guard, clause.span);
        }
    }
    for text in &source.inits {
        scope.faults.attempt(text.span, || init(source, text, scope, directory, draft));
    }
    fixed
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
    let Some(PlaceDetails { clients: Some(braces), .. }) = text.details.as_deref() else {
        return Ok(None);
    };
    let (span, clients) = &**braces;
    if text.keyword == Keyword::Server {
        let message = format!("the server place {} holds no names", shown(directory.id(place)));
        return Err(Fault::new(*span, message)
            .hint("give it a number of tokens, or declare it with `client`"));
    }
    let named = gather(clients.iter().map(|(count, span)| {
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
        Ok((name.into_owned(), count.unwrap_or(Ok(1))?))
    }))?;
    Ok(Some((place, Tokens::Named(named), *span)))
}

/// The place and the weight of an output of `init`.
fn output(arc: &ArcText, scope: &Scope, directory: &Directory) -> Result<(PlaceId, Linear), Fault> {
    let place = directory.place(scope, (arc.place, arc.indices()), arc.span())?;
    check_kind(arc, (place, directory.keyword(place)), scope, directory, "(nu)")?;
    let many = arc.variable().map(|_| "for N new clients, write `init N: P(nu)`");
    Ok((place, weight_of(arc, scope, directory).map_err(|fault| fault.first_hint(many))?))
}

fn init(
    source: &Source,
    text: &InitText,
    scope: &Scope,
    directory: &Directory,
    draft: &mut Draft,
) -> Result<(), Fault> {
    let arcs = source.arcs(&text.outputs);
    let resolved = gather(arcs.iter().map(|arc| output(arc, scope, directory)));
    let (times, resolved) = both(directory.product(scope, text.times.as_deref()), resolved)?;
    let times_span = text.times.as_ref().map_or(text.span, |times| times.span);
    Tokens::of(times.clone(), times_span)?;
    draft.require(times.at_least(0).into(), times_span);
    let mut clients: IndexMap<String, LocalState> = IndexMap::new();
    let mut last_in: IndexMap<PlaceId, usize> = IndexMap::new();
    for (arc, (place, weight)) in arcs.iter().zip(resolved) {
        let span = arc.span();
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
        let total = local.iter().map(|&(_, count)| i128::from(count)).sum();
        natural(total, "a weight", text.span)?;
    }
    if !clients.is_empty() && times != Linear::default() {
        let clients = clients.into_values().map(sum_by_key).collect();
        draft
            .initial
            .crowds
            .push((Crowd { times, clients, tuples: Vec::new(), after: 0 }, text.span));
    }
    Ok(())
}
