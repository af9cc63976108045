//! The parts of a `.nu` text that a gesture can be about: nodes, arcs, statements and their fields.

use std::ops::Range;

use present::text::escape_uniquely;
use serde::{Deserialize, Serialize};
use ucs_net::Span;

/// Positions among a text's tokens, of which comments are none.
pub(super) type Tokens = Range<usize>;

/// What a node is. Each is also the keyword that declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum Kind {
    Server,
    Client,
    Queue,
    Var,
    Transition,
}

impl Kind {
    pub(super) fn keyword(self) -> &'static str {
        match self {
            Kind::Server => "server",
            Kind::Client => "client",
            Kind::Queue => "queue",
            Kind::Var => "var",
            Kind::Transition => "transition",
        }
    }

    pub(super) fn of_keyword(word: &str) -> Option<Kind> {
        let all = [Kind::Server, Kind::Client, Kind::Queue, Kind::Var, Kind::Transition];
        all.into_iter().find(|kind| kind.keyword() == word)
    }

    /// What the page and the drawing call the node of this name.
    pub fn id(self, name: &str) -> String {
        format!("{}:{}", if self == Kind::Transition { 't' } else { 'p' }, escape_uniquely(name))
    }
}

/// What a transition does with a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum Role {
    Input,
    Output,
    /// A conjunct of the guard that asks for few tokens.
    Inhibitor,
    /// Any other conjunct that mentions the place.
    Read,
    TransferFrom,
    TransferTo,
    Assign,
}

/// A part of a node, an arc or a declaration that is edited by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum Field {
    Kind,
    Indices,
    Sorts,
    Label,
    Marking,
    Capacity,
    Type,
    Value,
    Inputs,
    Outputs,
    Effects,
    Guard,
    Any,
    Weight,
    Names,
    Text,
}

/// Where a field is written. If it is absent, both ranges are empty and stand where it would.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Which one it is.
    pub field: Field,
    pub(super) value: Tokens,
    /// With its keyword or brackets.
    pub(super) whole: Tokens,
}

/// One item of a list.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) tokens: Tokens,
    pub(super) list: Tokens,
    /// What goes with the list's only item, such as its keyword.
    pub(super) clause: Tokens,
}

impl Item {
    pub(super) fn whole(tokens: Tokens) -> Self {
        Self { list: tokens.clone(), clause: tokens.clone(), tokens }
    }
}

/// The declaration of a place, a `var` or a transition. A family that is written member by member
/// has several, with one id.
#[derive(Clone, Debug)]
pub struct Node {
    /// See [`Kind::id`].
    pub id: String,
    /// Without quotes.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// Its declaration.
    pub span: Span,
    /// Its name there.
    pub name_span: Span,
    /// Its fields.
    pub slots: Vec<Slot>,
    /// Those of a transition.
    pub arcs: Vec<Arc>,
    pub(super) item: Item,
}

/// One mention of a place in a transition or an `init`.
#[derive(Clone, Debug)]
pub struct Arc {
    /// It stays the same as long as the arcs before it between the same nodes do.
    pub id: String,
    /// The place's id.
    pub place: String,
    /// What is done with the place.
    pub role: Role,
    /// Where it is written.
    pub span: Span,
    /// Its fields.
    pub slots: Vec<Slot>,
    pub(super) item: Item,
    /// Its variables, with the commas between them.
    pub(super) names: Tokens,
}

/// A statement that the grammar accepts.
#[derive(Clone, Debug)]
pub struct Statement<'a> {
    /// `sort` for an `ordered sort` too.
    pub keyword: &'a str,
    /// `None` if it declares nodes.
    pub id: Option<String>,
    /// Where it is written.
    pub span: Span,
    pub(super) tokens: Tokens,
}

pub(super) fn slot(slots: &[Slot], field: Field) -> Option<&Slot> {
    slots.iter().find(|slot| slot.field == field)
}

/// The tokens of a field; none if there is no such field.
pub(super) fn value(slots: &[Slot], field: Field) -> Tokens {
    slot(slots, field).map_or(0..0, |slot| slot.value.clone())
}

impl Slot {
    pub(super) fn bare(field: Field, tokens: Tokens) -> Self {
        Self { field, value: tokens.clone(), whole: tokens }
    }

    /// One whose first token, if it has any, is a keyword or a sign.
    pub(super) fn after_sign(field: Field, whole: Tokens) -> Self {
        Self { field, value: whole.end.min(whole.start + 1)..whole.end, whole }
    }
}
