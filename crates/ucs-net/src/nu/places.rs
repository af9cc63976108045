//! Places, parameters and the initial marking of a `.nu` file.

use rustc_hash::FxHashMap;

use super::directory::{Declared, Directory};
use super::guards::Guards;
use super::init::Inits;
use super::source::{Amount, Keyword, PlaceDetails, PlaceText, Source, VarText};
use super::transitions::label_of;
use crate::draft::Draft;
use crate::draft::initial::{Tokens, is_server_name, natural};
use crate::input::{
    Allowance, Fault, Scope, Signature, Span, both, gather, names_in, number_at, shown,
};
use crate::{MAX_ARITY, Place, PlaceId, PlaceKind, Sort, SortId, Tuple, Var};

/// The declared sorts, after the built-in one; none if the file declares none.
fn declare_sorts(source: &Source, scope: &Scope) -> Vec<Sort> {
    let mut sorts = if source.sorts.is_empty() { Vec::new() } else { Sort::built_in() };
    let mut spans = FxHashMap::default();
    for &(span, ordered) in &source.sorts {
        let name = scope.name(span);
        if let Some(first) = spans.insert(name.clone(), span) {
            scope.faults.report(span, || {
                let (name, line) = (shown(&name), first.line(scope.text));
                format!("the sort {name} is already declared on line {line}")
            });
        } else if name == sorts[0].name {
            sorts[0].ordered = ordered;
        } else {
            sorts.push(Sort { name: name.into_owned(), ordered });
        }
    }
    sorts
}

/// The sorts of a place's tokens. `find` knows the sorts by name.
fn sorts_of(
    text: &PlaceText,
    scope: &Scope,
    find: impl Fn(Span) -> Result<SortId, Fault>,
) -> Result<Tuple<SortId>, Fault> {
    let has_names = matches!(text.keyword, Keyword::Client | Keyword::Queue);
    let Some(list) = text.details.as_ref().and_then(|details| details.heading.sorts) else {
        return Ok(has_names.then_some(SortId::CLIENT).into());
    };
    let names = names_in(scope.text, list);
    let (message, hint) = match (text.keyword, names.clone().count()) {
        _ if !has_names => {
            ("the tokens of a server place carry no names".to_owned(), "declare it with `client`")
        }
        (Keyword::Queue, 2..) => (
            "a token in a queue carries one name".to_owned(),
            "relate that name to the others in a `client` place",
        ),
        (_, count) if count > MAX_ARITY => (
            format!("a token carries at most {MAX_ARITY} names, and this has {count}"),
            "give the token a name of its own, and relate that to the others in several places",
        ),
        _ => return Ok(gather(names.map(find))?.into_iter().collect()),
    };
    Err(Fault::new(list, message).hint(hint))
}

/// Adds a place for each value of a `var`, with a token on the first that it has.
fn declare_var<'a>(
    (text, var): (&VarText, &Var),
    scope: &Scope<'a>,
    declared: &mut Declared<'a>,
    draft: &mut Draft,
) {
    let start = scope.faults.attempt(text.name, || {
        let value = scope.value(&text.start)?;
        var.values.position(value).ok_or_else(|| {
            let (value, name) = (shown(&scope.definitions.spell(value)), shown(&var.name));
            Fault::new(text.start.span, format!("{value} is not in the type of {name}"))
        })
    });
    for (at, member) in var.members().enumerate() {
        let id = scope.id(&var.name, &[var.value(member)]);
        declared.ids.push(id.clone().into());
        declared.spans.push(text.name);
        let (label, capacity, position, sorts) = (None, None, None, Tuple::EMPTY);
        let kind = PlaceKind::Server;
        let place = Place { id, label, kind, sorts, queue: false, capacity, position };
        draft.add_place(place, Tokens::Count(u64::from(start == Some(at))), text.name);
    }
    declared.gather(scope, text.name, var.first.index());
    draft.vars.push(var.clone());
}

fn constant(scope: &Scope, amount: &Amount, what: &str) -> Result<u64, Fault> {
    match amount {
        Amount::Literal(span) => number_at(scope.text, *span),
        Amount::Computed(expression) => natural(scope.number(expression)?, what, expression.span),
    }
}

fn capacity(scope: &Scope, most: &Amount) -> Result<u64, Fault> {
    constant(scope, most, "a capacity").map_err(|fault| match most {
        Amount::Computed(expression) if !scope.is_constant(expression) => fault.replace_hint(
            "for a limit that varies, guard the transitions that fill it: `if #p < N`",
        ),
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
    draft.sorts = declare_sorts(source, scope);
    let sorts = if draft.sorts.is_empty() { Sort::built_in() } else { draft.sorts.clone() };
    let ids: FxHashMap<&str, usize> = sorts.iter().map(|sort| &sort.name[..]).zip(0..).collect();
    let find = |span: Span| match ids.get(&*scope.name(span)) {
        Some(&at) => Ok(SortId::new(at)),
        None => Err(Signature::unknown(&sorts, scope, span)),
    };
    for text in &source.vars {
        // A second declaration of the name has been reported.
        let var = scope.definitions.var(&scope.name(text.name));
        if let Some((_, var)) = var.filter(|var| var.0 == draft.vars.len()) {
            declare_var((text, var), scope, &mut declared, draft);
        }
    }
    for text in &source.places {
        let sorts = sorts_of(text, scope, find).and_then(|sorts| {
            if !draft.vars.is_empty() && text.keyword != Keyword::Param {
                scope.check_not_var(text.name)?;
            }
            Ok(sorts)
        });
        let Ok(sorts) = sorts.map_err(|fault| scope.faults.add(fault)) else {
            scope.faults.excuse(&scope.name(text.name));
            firsts.push(None);
            continue;
        };
        let (first, details) = (declared.ids.len(), text.details.as_deref());
        let length = details.map_or(0, |details| details.end.saturating_sub(text.name.start));
        let mut add = || {
            scope.each_member((text.name, text.binders()), (allowance, length), |scope, id| {
                let place = Place {
                    sorts,
                    id: id.to_string(),
                    label: details
                        .and_then(|details| label_of(scope, text.name, &details.heading, &id)),
                    kind: match text.keyword {
                        Keyword::Server | Keyword::Var => PlaceKind::Server,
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
pub(super) fn mark<'a>(
    source: &Source,
    firsts: &[Option<PlaceId>],
    scope: &'a Scope<'a>,
    directory: &'a Directory<'a>,
    given: &[(String, i64)],
    draft: &mut Draft,
) -> Vec<(PlaceId, u64, Span)> {
    let (mut fixed, mut inits) = (Vec::new(), Inits::new(scope, directory));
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
            inits.note_marking(text, place)?;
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
        let read = || Guards::new(directory, None).guard(scope, clause, true);
        if let Some(guard) = scope.faults.attempt(clause.span, read) {
            draft.require(guard, clause.span);
        }
    }
    for text in &source.inits {
        scope.faults.attempt(text.span, || inits.add(source, text, draft));
    }
    fixed
}

fn tokens(
    text: &PlaceText,
    place: PlaceId,
    scope: &Scope,
    directory: &Directory,
) -> Result<Option<(PlaceId, Tokens, Span)>, Fault> {
    let braces = text.details.as_ref().and_then(|details| details.clients.as_ref());
    if let Some(span) = text.count.as_ref().map(Amount::span).or(braces.map(|braces| braces.0))
        && directory.signature.of(place).len() > 1
    {
        let id = directory.id(place);
        return Err(Fault::new(span, format!("the tokens of {} carry several names", shown(id)))
            .hint(format!("mark it with `init`, as in {}", shown(&format!("init {id}(a, nu)")))));
    }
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
