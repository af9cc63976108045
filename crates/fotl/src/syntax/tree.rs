//! What the parser makes: statements and formulas whose names are still spans of the text.

use ucs_net::input::{Binder, Bound, Expression, Fault, Form, Reference, Span};

use super::token::Path;
use crate::{Binary, ExprId, Level, Quantifier, Strength, Unary};

pub(crate) enum Statement {
    Fair(Strength, Vec<Item>),
    Assume(Title, Tree),
    /// Without a name, it is a file that is one bare formula.
    Check(Option<Title>, Tree),
    Possible(Title, Tree),
    Define(Define),
}

/// The name of a property, or of a family of them.
pub(crate) struct Title {
    pub(crate) name: Span,
    pub(crate) binders: Vec<Binder>,
}

pub(crate) struct Define {
    pub(crate) name: Span,
    pub(crate) variables: Vec<Span>,
    pub(crate) body: Tree,
}

/// An item of a `fair` line.
pub(crate) enum Item {
    Group(Vec<Member>),
    /// `*`, with the exceptions.
    Every(Span, Vec<Member>),
}

/// A transition or a family in a `fair` line.
pub(crate) struct Member {
    pub(crate) name: Span,
    /// `None` for a `*`.
    pub(crate) indices: Vec<Option<Expression>>,
    /// What is in the parentheses, if it has them.
    pub(crate) role: Option<Option<Span>>,
    pub(crate) span: Span,
}

/// One formula, stored flat like [`crate::Formula`], so that no depth can overflow the stack.
#[derive(Default)]
pub(crate) struct Tree {
    /// Each with the span of its operator or atom.
    pub(super) nodes: Vec<(Span, Operator)>,
    /// For each node, the span of its operands and parentheses too.
    pub(super) extents: Vec<Span>,
}

/// A modality without a level takes that of the place where it stands.
pub(crate) enum Operator {
    Leaf(Leaf),
    Not(ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Implies(ExprId, ExprId),
    Iff(ExprId, ExprId),
    Unary(Unary, Option<Level>, ExprId),
    Binary(Binary, Option<Level>, ExprId, ExprId),
    Path(Path, ExprId),
    Quantified(Quantified, ExprId),
}

pub(crate) enum Leaf {
    Constant(bool),
    Deadlock,
    /// A place, the use of a definition, or a comparison.
    Term(Expression),
    Transition(Box<Occurrence>),
}

/// `fires(t[i](c), x)`, or the same with `enabled`.
pub(crate) struct Occurrence {
    pub(crate) event: Event,
    pub(crate) name: Span,
    pub(crate) indices: Vec<Expression>,
    pub(crate) role: Option<Span>,
    pub(crate) variable: Option<Span>,
}

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Enabled,
    Fires,
}

pub(crate) struct Quantified {
    pub(crate) quantifier: Quantifier,
    pub(crate) variables: Vec<Bound>,
    pub(crate) span: Span,
}

/// What may yet turn out to be the side of a comparison.
pub(crate) enum Piece {
    Number(Expression),
    Formula(Span, ExprId),
}

impl Item {
    pub(super) fn span(&self) -> Span {
        match self {
            Item::Group(members) => {
                Span { end: members[members.len() - 1].span.end, ..members[0].span }
            }
            Item::Every(star, _) => *star,
        }
    }
}

impl Piece {
    pub(crate) fn reference(
        span: Span,
        count: bool,
        reference: Reference,
        indices: Vec<Expression>,
    ) -> Result<Piece, Fault> {
        let span = Span { start: if count { span.start } else { reference.name.start }, ..span };
        let form = if count { Form::Count } else { Form::Name };
        Expression::new(span, form(reference), indices).map(Piece::Number)
    }

    pub(crate) fn number(self) -> Result<Expression, Fault> {
        match self {
            Piece::Number(expression) => Ok(expression),
            Piece::Formula(span, _) => {
                Err(Fault::new(span, "this is true or false, but a number must stand here"))
            }
        }
    }

    pub(crate) fn join(self, form: Form, other: Piece) -> Result<Piece, Fault> {
        Expression::join(self.number()?, form, other.number()?).map(Piece::Number)
    }
}

impl Tree {
    pub(crate) fn add(&mut self, span: Span, operator: Operator) -> ExprId {
        let (first, last) = match &operator {
            Operator::Leaf(_) => (None, None),
            Operator::Not(a)
            | Operator::Unary(.., a)
            | Operator::Path(_, a)
            | Operator::Quantified(_, a) => (None, Some(a)),
            Operator::And(parts) | Operator::Or(parts) => (parts.first(), parts.last()),
            Operator::Implies(a, b) | Operator::Iff(a, b) | Operator::Binary(.., a, b) => {
                (Some(a), Some(b))
            }
        };
        let [first, last] = [first, last].map(|id| id.map_or(span, |id| self.extents[id.index()]));
        self.extents.push(Span { start: first.start, end: last.end });
        self.nodes.push((span, operator));
        ExprId::new(self.nodes.len() - 1)
    }

    pub(crate) fn chain(
        &mut self,
        operator: fn(Vec<ExprId>) -> Operator,
        mut most: Vec<ExprId>,
        last: ExprId,
    ) -> ExprId {
        most.push(last);
        self.add(self.nodes[last.index()].0, operator(most))
    }

    pub(crate) fn quantify(&mut self, binder: Quantified, body: ExprId) -> ExprId {
        self.add(binder.span, Operator::Quantified(binder, body))
    }

    pub(crate) fn formula(&mut self, piece: Piece) -> ExprId {
        match piece {
            Piece::Number(term) => self.add(term.span, Operator::Leaf(Leaf::Term(term))),
            Piece::Formula(_, id) => id,
        }
    }

    /// What stands in parentheses, which is the last node. A number is taken out of the tree again.
    pub(crate) fn bracketed(&mut self, span: Span, id: ExprId) -> Piece {
        let term = self.nodes.pop_if(|node| matches!(node.1, Operator::Leaf(Leaf::Term(_))));
        self.extents[id.index()] = span;
        self.extents.truncate(self.nodes.len());
        match term {
            Some((_, Operator::Leaf(Leaf::Term(term)))) if term.form == Form::Sum => {
                Piece::Number(term.within(span))
            }
            Some((_, Operator::Leaf(Leaf::Term(term)))) => Piece::Number(term),
            _ => Piece::Formula(span, id),
        }
    }

    pub(super) fn root(&self) -> ExprId {
        ExprId::new(self.nodes.len() - 1)
    }

    pub(super) fn span(&self) -> Span {
        self.extents[self.root().index()]
    }
}
