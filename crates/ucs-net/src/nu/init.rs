//! The `init` statements, and the sorts of the initial names.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::directory::Directory;
use super::source::{ArcText, InitText, Keyword, PlaceText, Source};
use super::transitions::{check_kind, weight_of};
use crate::draft::initial::{Round, Tokens, is_server_name, natural};
use crate::draft::{Draft, by_number, is_fresh_name, spelled_out};
use crate::input::{Fault, Mark, Scope, Sorting, Span, Sum, both, gather};
use crate::{ClientId, Crowd, CrowdName, Linear, PlaceId, SortId, Tuple, VariableId, sum_by_key};

pub(super) struct Inits<'a> {
    scope: &'a Scope<'a>,
    directory: &'a Directory<'a>,
    sorting: Sorting<'a>,
    /// The initial names. They are kept only if there is more than one sort.
    words: FxHashMap<Cow<'a, str>, VariableId>,
}

/// The names of one `init`.
#[derive(Default)]
struct Names {
    words: IndexSet<String>,
    fresh: IndexMap<String, (VariableId, SortId)>,
}

impl<'a> Inits<'a> {
    pub(super) fn new(scope: &'a Scope<'a>, directory: &'a Directory<'a>) -> Self {
        let sorting = Sorting::new(&directory.signature);
        Self { scope, directory, sorting, words: FxHashMap::default() }
    }

    /// Notes that an initial name has this sort, by the text at `whole`.
    fn word(&mut self, span: Span, sort: SortId, whole: Span) -> Result<(), Fault> {
        if self.directory.signature.only_sort().is_some() {
            return Ok(());
        }
        let name = self.scope.name(span);
        let known = *self.words.entry(name).or_insert_with_key(|name| self.sorting.add(name, None));
        self.sorting.stands(known, sort, Mark { text: self.scope.text, span: whole }, span)
    }

    /// Notes the sorts of the names in the braces after a place.
    pub(super) fn note_marking(&mut self, text: &PlaceText, place: PlaceId) -> Result<(), Fault> {
        let braces = text.details.as_ref().and_then(|details| details.clients.as_deref());
        let Some((span, clients)) = braces else { return Ok(()) };
        let (sort, whole) =
            (self.directory.signature.of(place)[0], Span { end: span.end, ..text.name });
        clients.iter().try_for_each(|client| self.word(client.1, sort, whole))
    }

    /// The place and the weight of an output.
    fn output(&self, arc: &ArcText) -> Result<(PlaceId, Linear), Fault> {
        let Self { scope, directory, .. } = *self;
        let place = directory.end(scope, (arc.place, arc.indices()), arc.span(), &mut None)?;
        check_kind(arc, (place, directory.keyword(place)), scope, directory, "nu")?;
        let many = arc.list().map(|_| "for N new clients, write `init N: P(nu)`");
        Ok((place, weight_of(arc, scope, directory).map_err(|fault| fault.first_hint(many))?))
    }

    fn token(
        &mut self,
        arc: &ArcText,
        place: PlaceId,
        names: &mut Names,
    ) -> Result<Tuple<CrowdName>, Fault> {
        let (text, sorts) = (self.scope.text, self.directory.signature.of(place));
        let name = |(span, &sort): (Span, &SortId)| {
            let name = self.scope.name(span);
            if is_fresh_name(&spelled_out(&name)) {
                let entry = names.fresh.entry(spelled_out(&name).into_owned());
                let at = entry.index();
                let known = entry.or_insert_with(|| (self.sorting.add(&name, None), sort)).0;
                let mark = Mark { text, span: arc.extent(text) };
                self.sorting
                    .stands(known, sort, mark, span)
                    .map_err(|fault| fault.replace_hint(TWO_NEW))?;
                return Ok(CrowdName::New(at));
            }
            if is_server_name(&name) {
                return Err(Fault::new(span, "no client may be called `0`")
                    .hint("0 is the identifier of server tokens"));
            }
            if span.of(text) == "_" {
                return Err(Fault::new(span, "`_` is any name, but a token must have one")
                    .hint("write `nu` for a new name, or a word for an initial one"));
            }
            self.word(span, sort, arc.extent(text))?;
            Ok(CrowdName::Initial(ClientId::new(names.words.insert_full(name.into_owned()).0)))
        };
        arc.names(text).zip(sorts.iter()).map(name).collect()
    }

    pub(super) fn add(
        &mut self,
        source: &Source,
        text: &InitText,
        draft: &mut Draft,
    ) -> Result<(), Fault> {
        let (arcs, Self { scope, directory, .. }) = (source.arcs(&text.outputs), &*self);
        let resolved = gather(arcs.iter().map(|arc| self.output(arc)));
        let (times, resolved) = both(directory.product(scope, text.times.as_deref()), resolved)?;
        let times_span = text.times.as_ref().map_or(text.span, |times| times.span);
        Tokens::of(times.clone(), times_span)?;
        draft.require(times.at_least(0).into(), times_span);
        let (mut names, mut tokens) = (Names::default(), Vec::new());
        for (arc, (place, weight)) in arcs.iter().zip(resolved) {
            let span = arc.span();
            if arc.list().is_none() {
                draft.require(weight.at_least(0).into(), span);
                let count = Sum::of(&times).times(Sum::of(&weight), span)?.linear(span)?;
                draft.markings.push((place, Tokens::of(count, span)?, span));
            } else if let count @ 1.. = natural(weight.constant, "a weight", span)? {
                tokens.push((place, self.token(arc, place, &mut names)?, count, span));
            }
        }
        let weights = tokens.iter().map(|token| ((token.0, token.1), i128::from(token.2)));
        for (_, total) in sum_by_key(weights.collect()) {
            natural(total, "a weight", text.span)?;
        }
        let ranks = ranks(&names, draft);
        let mut crowd =
            Crowd { times, clients: vec![Vec::new(); ranks.len()], tuples: Vec::new(), after: 0 };
        let (mut last_in, mut tuples) = (FxHashMap::default(), Vec::new());
        for (place, token, count, span) in tokens {
            let token = token.map(|name| match name {
                CrowdName::New(at) => CrowdName::New(ranks[at]),
                word => word,
            });
            let is_queue = self.directory.keyword(place) == Keyword::Queue;
            let fits = match token[..] {
                [CrowdName::New(at)] => {
                    crowd.clients[at].push((place, count));
                    !is_queue
                        || count == 1 && last_in.insert(place, at).is_none_or(|last| last < at)
                }
                _ if is_queue => {
                    crowd.tuples.push((place, token, count));
                    crowd.times.terms.is_empty()
                }
                _ => {
                    tuples.push(((place, token), count));
                    true
                }
            };
            if !fits {
                return Err(Fault::new(span, "this client cannot join the queue here").hint(
                    "new clients join a queue once, in the order in which `init` first names them",
                ));
            }
        }
        crowd.clients = crowd.clients.into_iter().map(sum_by_key).collect();
        crowd.tuples.extend(sum_by_key(tuples).into_iter().map(|((at, names), n)| (at, names, n)));
        let words = names.words.into_iter().collect();
        draft.initial.rounds.push(Round { crowd, words, span: text.span });
        Ok(())
    }
}

pub(super) const TWO_NEW: &str = "`nu` is one name; two new names are `nu1` and `nu2`";

/// The position of each new name among those of a round: by its number if order matters, and else
/// as they are first written.
fn ranks(names: &Names, draft: &Draft) -> Vec<usize> {
    let is_ordered = |sort: SortId| draft.sorts.get(sort.index()).is_some_and(|sort| sort.ordered);
    let mut order: Vec<(&String, usize)> = names.fresh.keys().zip(0..).collect();
    if names.fresh.values().any(|new| is_ordered(new.1)) {
        order.sort_by_key(|entry| by_number(entry.0));
    }
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, entry)| ranks[entry.1] = rank);
    ranks
}
