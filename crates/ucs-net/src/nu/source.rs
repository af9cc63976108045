//! A `.nu` file as it is written. Names and numbers are spans of the text.
//!
//! A plain place, transition or arc is one small record in a flat list. Only what has indices,
//! arithmetic, transfers or a guard has a tree, in a box beside its record.

use std::ops::Range;

use crate::input::{Binder, Expression, Span};

#[derive(Default)]
pub(crate) struct Source {
    pub(crate) constants: Vec<(Span, Expression)>,
    pub(crate) types: Vec<(Span, TypeText)>,
    /// The parameters too.
    pub(crate) places: Vec<PlaceText>,
    pub(crate) wheres: Vec<Expression>,
    pub(crate) inits: Vec<InitText>,
    pub(crate) transitions: Vec<TransitionText>,
    pub(crate) arcs: Vec<ArcText>,
    /// The keyword of the statement that is being read.
    pub(crate) keyword: Keyword,
}

pub(crate) enum TypeText {
    Range(Expression, Expression),
    List(Vec<Expression>),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Keyword {
    #[default]
    Server,
    Client,
    Queue,
    Param,
}

/// A number as it is written.
pub(crate) enum Amount {
    Literal(Span),
    Computed(Box<Expression>),
}

pub(crate) struct PlaceText {
    pub(crate) keyword: Keyword,
    pub(crate) name: Span,
    pub(crate) count: Option<Amount>,
    pub(crate) capacity: Option<Amount>,
    pub(crate) details: Option<Box<PlaceDetails>>,
}

#[derive(Default)]
pub(crate) struct PlaceDetails {
    pub(crate) binders: Vec<Binder>,
    pub(crate) label: Option<Span>,
    pub(crate) clients: Option<Braces>,
    /// Where the declaration ends.
    pub(crate) end: u32,
}

/// Where they stand, and each client in them with its number of tokens.
pub(crate) type Braces = (Span, Vec<(Option<Expression>, Span)>);

pub(crate) struct InitText {
    pub(crate) span: Span,
    pub(crate) times: Option<Expression>,
    pub(crate) outputs: Range<u32>,
}

pub(crate) struct TransitionText {
    pub(crate) name: Span,
    pub(crate) inputs: Range<u32>,
    pub(crate) outputs: Range<u32>,
    pub(crate) details: Option<Box<TransitionDetails>>,
}

#[derive(Default)]
pub(crate) struct TransitionDetails {
    pub(crate) binders: Vec<Binder>,
    pub(crate) label: Option<Span>,
    /// The sources and the targets of each `all`.
    pub(crate) transfers: Vec<(Vec<Expression>, Vec<Expression>)>,
    pub(crate) guard: Option<Expression>,
    /// Where the declaration ends.
    pub(crate) end: u32,
}

pub(crate) struct ArcText {
    pub(crate) place: Span,
    /// Empty if it has none.
    pub(crate) variable: Span,
    /// A number that is the whole weight; empty if there is none.
    pub(crate) weight: Span,
    pub(crate) details: Option<Box<ArcDetails>>,
}

pub(crate) struct ArcDetails {
    pub(crate) span: Span,
    pub(crate) any: bool,
    pub(crate) factors: Vec<Expression>,
    pub(crate) indices: Vec<Expression>,
}

impl Amount {
    pub(crate) fn of(expression: Expression) -> Self {
        Amount::Computed(Box::new(expression))
    }

    pub(super) fn span(&self) -> Span {
        match self {
            Amount::Literal(span) => *span,
            Amount::Computed(expression) => expression.span,
        }
    }
}

impl ArcText {
    pub(super) fn variable(&self) -> Option<Span> {
        (self.variable.end > 0).then_some(self.variable)
    }

    /// What an error about its place points at.
    pub(super) fn span(&self) -> Span {
        self.details.as_ref().map_or(self.place, |details| details.span)
    }
}

impl Source {
    /// With room for a typical file of that length. Room that stays unused is never touched.
    pub(super) fn for_text(text: &str) -> Self {
        Self {
            places: Vec::with_capacity(text.len() / 48),
            transitions: Vec::with_capacity(text.len() / 96),
            arcs: Vec::with_capacity(text.len() / 24),
            ..Self::default()
        }
    }

    /// Adds an arc, and gives the list that has only it.
    pub(crate) fn arc(&mut self, arc: ArcText) -> Range<u32> {
        self.arcs.push(arc);
        self.arcs.len() as u32 - 1..self.arcs.len() as u32
    }

    pub(super) fn arcs(&self, list: &Range<u32>) -> &[ArcText] {
        &self.arcs[list.start as usize..list.end as usize]
    }
}
