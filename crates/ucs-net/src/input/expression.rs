//! Arithmetic and guards as a parser leaves them: small trees whose names are still spans.
//!
//! A tree that would be too deep is refused as it is built, so walking one needs little stack.

use super::{Fault, Lexeme, Span};
use crate::{MAX_GUARD_DEPTH, Relation};

/// The operator at the root of an [`Expression`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Form {
    Number,
    /// `P`, `P[i, j]` or `P(c, d)`. The operands are the indices.
    Name(Reference),
    /// The same after `#`.
    Count(Reference),
    Sum,
    Negative,
    Product,
    Remainder,
    Quotient,
    Compare(Relation),
    Not,
    And,
    Or,
    Implies,
    /// `forall` if true, or else `exists`.
    Quantified(bool, Bound),
}

/// The variable of a quantifier, and its sort if that is stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Bound {
    pub variable: Span,
    pub sort: Option<Span>,
}

/// A name, and the list in parentheses after it, for [`super::names_in`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Reference {
    pub name: Span,
    pub names: Option<Span>,
}

/// A number, a name, or an operator with its operands.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Expression {
    pub span: Span,
    pub form: Form,
    pub operands: Vec<Expression>,
    depth: usize,
}

/// One index in the declaration of a family: `Mode`, `m: Mode`, `i: 1..3`, or a single value.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Binder {
    pub variable: Option<Span>,
    pub first: Expression,
    pub last: Option<Expression>,
}

impl Expression {
    /// An expression without operands.
    pub fn leaf(span: Span, form: Form) -> Self {
        Self { span, form, operands: Vec::new(), depth: 0 }
    }

    /// An operator at `span`, which grows to cover the operands.
    pub fn new(span: Span, form: Form, operands: Vec<Expression>) -> Result<Self, Fault> {
        operands.into_iter().try_fold(Self::leaf(span, form), Self::with)
    }

    /// `left` and `right` joined. A chain of `+`, `&` or `|` stays flat, so it may be of any length.
    pub fn join(left: Self, form: Form, right: Self) -> Result<Self, Fault> {
        if left.form == form && matches!(form, Form::Sum | Form::And | Form::Or) {
            return left.with(right);
        }
        Self::new(left.span, form, vec![left, right])
    }

    /// `left - right`.
    pub fn minus(left: Self, right: Self) -> Result<Self, Fault> {
        Self::join(left, Form::Sum, Self::new(right.span, Form::Negative, vec![right])?)
    }

    /// The same, known by a wider span that includes its parentheses.
    pub fn within(self, span: Span) -> Self {
        if self.operands.is_empty() { self } else { Self { span, ..self } }
    }

    fn with(mut self, operand: Self) -> Result<Self, Fault> {
        self.depth = self.depth.max(operand.depth + 1);
        self.span.start = self.span.start.min(operand.span.start);
        self.span.end = self.span.end.max(operand.span.end);
        if self.depth > MAX_GUARD_DEPTH {
            let message = format!("this is nested deeper than the limit of {MAX_GUARD_DEPTH}");
            return Err(Fault::new(operand.span, message));
        }
        self.operands.push(operand);
        Ok(self)
    }

    /// The name, if there is nothing else to it.
    pub fn bare_name(&self) -> Option<Span> {
        match self.form {
            Form::Name(Reference { name, names: None }) if self.operands.is_empty() => Some(name),
            _ => None,
        }
    }

    /// Calls `visit` with the expression and all its parts.
    pub fn walk(&self, visit: &mut impl FnMut(&Expression)) {
        visit(self);
        self.operands.iter().for_each(|operand| operand.walk(visit));
    }
}

impl Lexeme {
    /// The comparison that it stands for.
    pub fn relation(self) -> Option<Relation> {
        Some(match self {
            Lexeme::Less => Relation::Less,
            Lexeme::AtMost => Relation::AtMost,
            Lexeme::Equal => Relation::Equal,
            Lexeme::Unequal => Relation::Unequal,
            Lexeme::AtLeast => Relation::AtLeast,
            Lexeme::Greater => Relation::Greater,
            _ => return None,
        })
    }
}
