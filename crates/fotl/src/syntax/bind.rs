//! From a syntax tree to a formula: definitions are expanded, and the rules of the logic that the
//! grammar leaves open are enforced, each with a message that states the rule.
//!
//! It recurses no deeper than a formula may be, and each use of a definition counts as two levels.

use ucs_net::input::{Allowance, Fault, Scope, Span, did_you_mean, shown};

use super::atoms::Atoms;
use super::context::Context;
use super::defines::{Defines, as_call};
use super::tree::{Leaf, Operator, Quantified, Tree};
use super::warnings::Warnings;
use crate::names::Names;
use crate::rules::check_depth;
use crate::{Atom, Expr, ExprId, Formula, Level, Subject};

/// What an operator costs when a definition is expanded.
const OPERATOR_BYTES: u64 = 256;

pub(super) struct Binding<'a, 'net> {
    pub(super) atoms: Atoms<'a, 'net>,
    defines: &'a Defines<'a>,
    used: Vec<bool>,
}

impl<'a, 'net> Binding<'a, 'net> {
    pub(super) fn new(
        text: &'a str,
        names: &'a Names<'net>,
        defines: &'a Defines<'a>,
        allowance: &'a Allowance,
    ) -> Self {
        let (formula, warnings) = (Formula::default(), Warnings::new(text));
        let atoms = Atoms { names, allowance, warnings, formula, after_quantifier: false };
        Self { atoms, defines, used: vec![false; defines.list.len()] }
    }

    pub(super) fn formula(&mut self, tree: &Tree, scope: &Scope<'a>) -> Result<Formula, Fault> {
        self.whole(tree, &Context::top(scope.clone()))
    }

    fn whole(&mut self, tree: &Tree, context: &Context<'a>) -> Result<Formula, Fault> {
        self.atoms.after_quantifier = false;
        let root = self.part(tree, tree.root(), context, 1);
        let formula = std::mem::take(&mut self.atoms.formula);
        root.map(|_| formula)
    }

    /// Finds the errors in the definitions that nothing uses.
    pub(super) fn check_unused(&mut self, scope: &Scope<'a>) -> Result<(), Fault> {
        for &at in &self.defines.users_first {
            let define = self.defines.list[at];
            let variables = define.variables.iter().map(|&own| (scope.name(own), Subject::First));
            let (variables, quantifier) = (variables.collect(), "forall x");
            let below = Context { scope: scope.clone(), level: Level::Pair, quantifier, variables };
            if !self.used[at]
                && let Err(fault) = self.whole(&define.body, &below)
            {
                match define.variables.is_empty() {
                    true => drop(self.formula(&define.body, scope)?),
                    false => return Err(fault),
                }
            }
        }
        Ok(())
    }

    fn part(
        &mut self,
        tree: &Tree,
        id: ExprId,
        context: &Context<'a>,
        depth: usize,
    ) -> Result<ExprId, Fault> {
        let (span, operator) = &tree.nodes[id.index()];
        check_depth(depth, *span)?;
        let after_quantifier = self.atoms.after_quantifier;
        let level = |stated: &Option<Level>| context.modality(*span, *stated, after_quantifier);
        let mut operand = |id: &ExprId| self.part(tree, *id, context, depth + 1);
        let expr = match operator {
            Operator::Leaf(leaf) => return self.leaf(leaf, *span, context, depth),
            Operator::Not(a) => Expr::Not(operand(a)?),
            Operator::And(parts) | Operator::Or(parts) => {
                let any = matches!(operator, Operator::Or(_));
                match self.until(any, tree, parts, context, depth)? {
                    only if only.len() == 1 => return Ok(only[0]),
                    operands if any => Expr::Or(operands),
                    operands => Expr::And(operands),
                }
            }
            Operator::Implies(a, b) => {
                match self.until(false, tree, &[*a, *b], context, depth)?[..] {
                    [a, b] => Expr::Implies(a, b),
                    _ => Expr::Not(self.atoms.formula.root()),
                }
            }
            Operator::Iff(a, b) => Expr::Iff(operand(a)?, operand(b)?),
            Operator::Unary(op, stated, a) => Expr::Unary(*op, level(stated)?, operand(a)?),
            Operator::Binary(op, stated, a, b) => {
                Expr::Binary(*op, level(stated)?, operand(a)?, operand(b)?)
            }
            Operator::Quantified(binder, body) => {
                let (below, body) = quantify(tree, binder, *body, context)?;
                let body = self.part(tree, body, &below, depth + 1)?;
                self.atoms.after_quantifier = true;
                Expr::Quantified(binder.quantifier, below.level, body)
            }
        };
        Ok(self.atoms.formula.push(expr))
    }

    /// The operands. In a family they end with one that the indices make `decisive`, so that
    /// `i < 3 -> p[i+1]` needs no `p[4]`.
    fn until(
        &mut self,
        decisive: bool,
        tree: &Tree,
        parts: &[ExprId],
        context: &Context<'a>,
        depth: usize,
    ) -> Result<Vec<ExprId>, Fault> {
        let mut operands = Vec::with_capacity(parts.len());
        for &part in parts {
            let operand = self.part(tree, part, context, depth + 1)?;
            operands.push(operand);
            if context.scope.is_member() && self.constant(operand) == Some(decisive) {
                break;
            }
        }
        Ok(operands)
    }

    /// The value of an atom, or of a chain whose last operand has decided it.
    fn constant(&self, id: ExprId) -> Option<bool> {
        match self.atoms.formula.expr(id) {
            Expr::Atom(Atom::Constant(value)) => Some(*value),
            Expr::And(parts) => self.constant(*parts.last()?).filter(|value| !value),
            Expr::Or(parts) => self.constant(*parts.last()?).filter(|value| *value),
            _ => None,
        }
    }

    #[inline(never)]
    fn leaf(
        &mut self,
        leaf: &Leaf,
        span: Span,
        context: &Context<'a>,
        depth: usize,
    ) -> Result<ExprId, Fault> {
        let call = as_call(leaf).map(|(name, variables)| (context.scope.name(name), variables));
        let found = call.as_ref().and_then(|call| Some((self.defines.find(&call.0)?, call.1)));
        let Some((at, arguments)) = found else {
            return self.atoms.leaf(leaf, span, context).map_err(|fault| {
                let blamed = fault.span().of(context.scope.text);
                if matches!(leaf, Leaf::Term(_))
                    && fault.message().contains(" no ")
                    && self.defines.find(blamed).is_some()
                {
                    return Fault::new(
                        fault.span(),
                        format!(
                            "{} names a formula, which has no count and no index",
                            shown(blamed)
                        ),
                    )
                    .hint("a net declares numbers with `const`");
                }
                let unknown = call.filter(|call| !self.atoms.names.has_place(&call.0));
                fault.first_hint(
                    unknown.and_then(|call| did_you_mean(&call.0, self.defines.names())),
                )
            });
        };
        let (define, inner) = (self.defines.list[at], self.inside(at, arguments, span, context)?);
        self.used[at] = true;
        let foreign = !std::ptr::eq(inner.scope.text, context.scope.text);
        self.part(&define.body, define.body.root(), &inner, depth + 2)
            .map_err(|fault| if foreign { Fault::new(span, fault.message()) } else { fault })
    }

    /// The context of a definition's body at one use.
    #[inline(never)]
    fn inside(
        &self,
        at: usize,
        arguments: &[Span],
        span: Span,
        context: &Context<'a>,
    ) -> Result<Context<'a>, Fault> {
        let (define, text) = (self.defines.list[at], self.defines.text);
        let scope = Scope::new(text, self.atoms.names.net.definitions());
        if arguments.len() != define.variables.len() {
            let (name, count) = (shown(&scope.name(define.name)), define.variables.len());
            let plural = if count == 1 { "" } else { "s" };
            return Err(Fault::new(
                span,
                format!("{name} is defined with {count} variable{plural}"),
            ));
        }
        let Span { start, end } = define.body.span();
        let bytes = define.body.nodes.len() as u64 * OPERATOR_BYTES + u64::from(end - start);
        self.atoms.allowance.spend(bytes, span)?;
        let variable = |(&own, &argument): (&Span, &Span)| {
            Ok((scope.name(own), context.subject(argument, self.atoms.after_quantifier)?))
        };
        let variables = define.variables.iter().zip(arguments).map(variable);
        let variables = variables.collect::<Result<_, Fault>>()?;
        Ok(Context { scope, variables, level: context.level, quantifier: context.quantifier })
    }
}

/// The context below a quantifier, and its body. A second one of its kind that follows at once
/// makes a pair with it.
#[inline(never)]
fn quantify<'a>(
    tree: &Tree,
    binder: &Quantified,
    mut body: ExprId,
    context: &Context<'a>,
) -> Result<(Context<'a>, ExprId), Fault> {
    if context.level != Level::Server {
        return Err(context.below_quantifier("a quantifier", binder.span).hint(
            "for two clients write `forall x, y` or `exists x, y`; or put quantifiers side by \
             side: `(exists x P(x)) & (exists y Q(y))`",
        ));
    }
    let (scope, mut spans) = (context.scope.clone(), binder.variables.clone());
    while let (_, Operator::Quantified(inner, rest)) = &tree.nodes[body.index()]
        && inner.quantifier == binder.quantifier
        && spans.len() <= 2
    {
        spans.extend(&inner.variables);
        body = *rest;
    }
    let (level, variables) = match spans[..] {
        [only] => (Level::Client, vec![(scope.name(only), Subject::Only)]),
        [a, b] if scope.name(a) != scope.name(b) => {
            (Level::Pair, vec![(scope.name(a), Subject::First), (scope.name(b), Subject::Second)])
        }
        [_, twice] => return Err(Fault::new(twice, "two variables have this name")),
        _ => {
            let message = "outside the logic: a formula speaks of at most two clients at a time";
            return Err(Fault::new(spans[2], message));
        }
    };
    let quantifier = binder.span.of(scope.text);
    Ok((Context { scope, level, quantifier, variables }, body))
}
