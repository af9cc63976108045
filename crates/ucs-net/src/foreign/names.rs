//! The names of one kind of node, in the order in which they first appear.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cursor::Name;
use crate::draft::initial::Tokens;
use crate::draft::{Draft, Role, Term};
use crate::input::{Fault, Span, did_you_mean, shown};
use crate::{Place, PlaceId, PlaceKind, TransitionId};

pub(super) struct Names<'a> {
    /// What a message calls them.
    what: &'static str,
    first: IndexMap<Cow<'a, str>, Span, FxBuildHasher>,
}

impl<'a> Names<'a> {
    pub(super) fn of(what: &'static str) -> Self {
        Self { what, first: IndexMap::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.first.len()
    }

    pub(super) fn name(&self, at: usize) -> &str {
        self.first.get_index(at).map_or("", |entry| entry.0)
    }

    pub(super) fn span(&self, at: usize) -> Span {
        self.first[at]
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.first.get_index_of(name)
    }

    /// The position of a name that need not be new.
    pub(super) fn mention(&mut self, (name, span): Name<'a>) -> usize {
        let entry = self.first.entry(name);
        let at = entry.index();
        entry.or_insert(span);
        at
    }

    /// The position of a name that must be new.
    pub(super) fn declare(&mut self, name: Name<'a>, text: &str) -> Result<usize, Fault> {
        let (span, count) = (name.1, self.len());
        let at = self.mention(name);
        if at == count {
            return Ok(at);
        }
        let (what, name, line) = (self.what, shown(self.name(at)), self.span(at).line(text));
        Err(Fault::new(span, format!("the {what} {name} is already declared on line {line}")))
    }

    /// The position of a name that must be known.
    pub(super) fn find(&self, (name, span): &Name) -> Result<usize, Fault> {
        self.position(name).ok_or_else(|| {
            Fault::new(*span, format!("there is no {} {}", self.what, shown(name)))
                .maybe_hint(did_you_mean(name, self.first.keys().map(|known| &**known)))
        })
    }

    /// Adds a server place for each name, with these tokens.
    pub(super) fn add_places(&self, draft: &mut Draft, tokens: impl Fn(usize) -> u64) {
        for (at, (name, &span)) in self.first.iter().enumerate() {
            let (id, kind) = (name.to_string(), PlaceKind::Server);
            let place = Place {
                id,
                label: None,
                kind,
                sorts: Default::default(),
                queue: false,
                capacity: None,
                position: None,
            };
            draft.add_place(place, Tokens::Count(tokens(at)), span);
        }
    }
}

/// An arc of a server place. All three formats allow the weight 0, which is no arc.
pub(super) fn arc(
    transition: TransitionId,
    place: usize,
    role: Role,
    weight: u64,
    span: Span,
) -> Option<Term> {
    let term = Term {
        transition,
        place: PlaceId::new(place),
        role,
        names: Default::default(),
        weight,
        span,
    };
    (weight > 0 || role == Role::Inhibitor).then_some(term)
}
