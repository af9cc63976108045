//! The arity and the sorts of each client place, from its type, its tokens and its arcs.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::draft::initial::Round;
use crate::draft::{Draft, Role};
use crate::input::{Fault, Span, shown};
use crate::{ClientId, Crowd, CrowdName, Linear, MAX_ARITY, PlaceId, Sort, SortId, Tuple};

/// The names of one token, or of its types or variables. There are none for a server token.
pub(super) type Names<'a> = Vec<Cow<'a, str>>;

/// What the labels of places say.
#[derive(Default)]
pub(super) struct Signatures<'a> {
    pub(super) types: Vec<(PlaceId, Names<'a>, Span)>,
    /// The initial tokens that have several names.
    pub(super) tuples: Vec<(PlaceId, Names<'a>, u64, Span)>,
}

pub(super) fn check_arity(names: usize, span: Span) -> Result<(), Fault> {
    match names <= MAX_ARITY {
        true => Ok(()),
        false => Err(Fault::new(
            span,
            format!("a token has {names} names here, and the limit is {MAX_ARITY}"),
        )),
    }
}

/// The first value that each key was given, and where.
struct FirstUses<Key, Value>(FxHashMap<Key, (Value, Span)>);

impl<Key: Eq + Hash, Value: Copy + PartialEq> FirstUses<Key, Value> {
    fn new() -> Self {
        Self(FxHashMap::default())
    }

    /// The first use, if this one disagrees with it.
    fn clash(&mut self, key: Key, value: Value, span: Span) -> Option<(Value, Span)> {
        match self.0.entry(key) {
            Entry::Occupied(first) => Some(*first.get()).filter(|first| first.0 != value),
            Entry::Vacant(slot) => {
                slot.insert((value, span));
                None
            }
        }
    }
}

impl Signatures<'_> {
    /// Gives the draft its sorts and its initial tuples. Types become sorts if `always_sorted` or
    /// some token has several names: other files have always been read with one sort, and keep
    /// their meaning.
    pub(super) fn apply(
        &self,
        draft: &mut Draft,
        always_sorted: bool,
        text: &str,
    ) -> Result<(), Fault> {
        let has_tuples = !self.tuples.is_empty()
            || self.types.iter().any(|declared| declared.1.len() > 1)
            || draft.terms.iter().any(|term| term.names.len() > 1);
        if !has_tuples && !always_sorted {
            return Ok(());
        }
        self.set_arities(draft, text)?;
        let clients = draft.places.iter().filter(|place| place.has_names()).count();
        if self.types.len() == clients {
            self.set_sorts(draft);
            self.check_sorts(draft, text)?;
        }
        for (place, names, count, span) in &self.tuples {
            let words: Vec<String> = names.iter().map(|name| name.to_string()).collect();
            let token = (0..words.len()).map(|at| CrowdName::Initial(ClientId::new(at))).collect();
            let (times, tuples) = (Linear::number(1), vec![(*place, token, *count)]);
            let crowd = Crowd { times, clients: Vec::new(), tuples, after: 0 };
            draft.initial.rounds.push(Round { crowd, words, span: *span });
        }
        Ok(())
    }

    fn set_arities(&self, draft: &mut Draft, text: &str) -> Result<(), Fault> {
        let typed = self.types.iter().map(|(place, names, span)| (*place, names.len(), *span));
        let tuples = self.tuples.iter().map(|token| (token.0, token.1.len(), token.3));
        let singles = draft.markings.iter().map(|marking| (marking.0, 1, marking.2));
        let arcs = draft.terms.iter().filter(|term| term.role != Role::Inhibitor);
        let arcs = arcs.map(|term| (term.place, term.names.len(), term.span));
        let mut arities = FirstUses::new();
        for (place, arity, span) in typed.chain(tuples).chain(singles).chain(arcs) {
            let named = &draft.places[place.index()];
            if named.has_names()
                && let Some((first, there)) = arities.clash(place, arity, span)
            {
                let (name, line) = (shown(named.name()), there.line(text));
                let noun = if arity == 1 { "name" } else { "names" };
                let message = format!(
                    "a token of {name} has {arity} {noun} here, but {first} on line {line}"
                );
                return Err(Fault::new(span, message));
            }
        }
        for (place, (arity, _)) in arities.0 {
            draft.places[place.index()].sorts = (0..arity).map(|_| SortId::CLIENT).collect();
        }
        Ok(())
    }

    fn set_sorts(&self, draft: &mut Draft) {
        draft.sorts = Sort::built_in();
        let mut ids = FxHashMap::from_iter([(draft.sorts[0].name.clone(), SortId::CLIENT)]);
        for (place, names, _) in &self.types {
            let sort = |name: &Cow<str>| {
                *ids.entry(name.to_string()).or_insert_with_key(|name| {
                    draft.sorts.push(Sort { name: name.clone(), ordered: false });
                    SortId::new(draft.sorts.len() - 1)
                })
            };
            draft.places[place.index()].sorts = names.iter().map(sort).collect::<Tuple<_>>();
        }
    }

    /// Every initial name, and every variable of a transition, has one sort.
    fn check_sorts(&self, draft: &Draft, text: &str) -> Result<(), Fault> {
        let sorts = |place: PlaceId| draft.places[place.index()].sorts;
        let mut uses = FirstUses::new();
        let mut note = |transition, name: &str, sort: SortId, span: Span| {
            let Some((first, there)) = uses.clash((transition, name.to_owned()), sort, span) else {
                return Ok(());
            };
            let [first, second] = [first, sort].map(|id| shown(&draft.sorts[id.index()].name));
            let (name, line) = (shown(name), there.line(text));
            let message = format!("{name} has the type {second} here, but {first} on line {line}");
            Err(Fault::new(span, message))
        };
        for (place, tokens, span) in &draft.markings {
            tokens
                .named()
                .iter()
                .try_for_each(|held| note(None, &held.0, sorts(*place)[0], *span))?;
        }
        for (place, names, _, span) in &self.tuples {
            for (name, &sort) in names.iter().zip(sorts(*place).iter()) {
                note(None, name, sort, *span)?;
            }
        }
        for term in &draft.terms {
            for (&symbol, &sort) in term.names.iter().zip(sorts(term.place).iter()) {
                note(Some(term.transition), draft.symbol_name(symbol), sort, term.span)?;
            }
        }
        Ok(())
    }
}
