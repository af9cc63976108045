//! What the parser makes: formulas whose names are still spans of the text.

use ucs_net::input::Span;

use crate::{Binary, ExprId, Level, Quantifier, Relation, Strength, Unary};

pub(crate) enum Statement {
    Fair(Strength, Vec<Span>),
    Assume(Span, Tree),
    /// Without a name, it is a file that is one bare formula.
    Check(Option<Span>, Tree),
    Possible(Span, Tree),
}

/// One formula, stored flat like [`crate::Formula`], so that no depth can overflow the stack.
#[derive(Default)]
pub(crate) struct Tree {
    pub(super) nodes: Vec<(Span, Operator)>,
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
    Quantified(Binder, ExprId),
}

/// An atom. The optional span is its variable.
pub(crate) enum Leaf {
    Constant(bool),
    Deadlock,
    Place(Span, Option<Span>),
    Enabled(Span, Option<Span>),
    Fires(Span, Option<Span>),
    Compare(Vec<Summand>, Relation, Vec<Summand>),
}

#[derive(Clone, Copy)]
pub(crate) struct Binder {
    pub(crate) quantifier: Quantifier,
    pub(crate) variable: Span,
    pub(crate) span: Span,
}

/// A number, a count, or their product.
pub(crate) struct Summand {
    pub(super) sign: i128,
    pub(super) factor: Option<Span>,
    pub(super) place: Option<Span>,
}

impl Summand {
    pub(crate) fn new(factor: Option<Span>, place: Option<Span>) -> Self {
        Self { sign: 1, factor, place }
    }

    pub(crate) fn negated(self) -> Self {
        Self { sign: -self.sign, ..self }
    }
}

impl Tree {
    pub(crate) fn add(&mut self, span: Span, operator: Operator) -> ExprId {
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

    pub(crate) fn quantify(&mut self, binder: Binder, body: ExprId) -> ExprId {
        self.add(binder.span, Operator::Quantified(binder, body))
    }
}

impl Operator {
    pub(super) fn for_each_operand(&self, mut visit: impl FnMut(ExprId)) {
        match *self {
            Operator::Leaf(_) => {}
            Operator::And(ref parts) | Operator::Or(ref parts) => {
                parts.iter().copied().for_each(visit)
            }
            Operator::Not(a) | Operator::Unary(.., a) | Operator::Quantified(_, a) => visit(a),
            Operator::Implies(a, b) | Operator::Iff(a, b) | Operator::Binary(.., a, b) => {
                [a, b].into_iter().for_each(visit)
            }
        }
    }
}
