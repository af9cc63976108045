//! From a syntax tree to a formula: definitions are expanded, and the rules of the logic that the
//! grammar leaves open are enforced, each with a message that states the rule.
//!
//! It recurses no deeper than a formula may be, and each use of a definition counts as two levels.

use ucs_net::input::{Allowance, Fault, Scope, Span, shown, suggest};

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
    /// The mistakes of the current formula so far, and whether one is more than an unknown name.
    mistakes: Option<(Fault, bool)>,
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
        Self { atoms, defines, used: vec![false; defines.list.len()], mistakes: None }
    }

    pub(super) fn formula(&mut self, tree: &Tree, scope: &Scope<'a>) -> Result<Formula, Fault> {
        self.whole(tree, &Context::top(scope.clone()))
    }

    fn whole(&mut self, tree: &Tree, context: &Context<'a>) -> Result<Formula, Fault> {
        self.atoms.after_quantifier = false;
        let root = self.part(tree, tree.root(), context, 1);
        let formula = std::mem::take(&mut self.atoms.formula);
        if let Err(fault) = root {
            self.note(fault, context);
        }
        self.mistakes.take().map_or(Ok(formula), |(fault, _)| Err(fault))
    }

    /// Every unknown name counts, but only the first other mistake: a missing parenthesis breaks
    /// rules all along. In a family, any faulty operand may have been meant to rule out an index.
    fn note(&mut self, fault: Fault, context: &Context) {
        let is_other = !fault.is_unknown_name();
        self.mistakes = Some(match self.mistakes.take() {
            None => (fault, is_other),
            Some((known, false)) if !context.scope.is_member() => (known.and(fault), is_other),
            Some((known, has_other)) => (known.and_unknown_names(fault), has_other),
        });
    }

    /// Finds the errors in the definitions that nothing uses.
    pub(super) fn check_unused(&mut self, scope: &Scope<'a>) {
        for &at in &self.defines.users_first {
            let define = self.defines.list[at];
            if self.used[at] {
                continue;
            }
            let variables =
                define.variables.iter().map(|&variable| (scope.name(variable), Subject::First));
            let (variables, quantifier) = (variables.collect(), "forall x");
            let below = Context { scope: scope.clone(), level: Level::Pair, quantifier, variables };
            // One without variables may be meant for either level.
            scope.faults.attempt(define.name, || match self.whole(&define.body, &below) {
                Err(_) if define.variables.is_empty() => self.formula(&define.body, scope),
                outcome => outcome,
            });
        }
    }

    /// Binds a subformula, and notes where it was written.
    fn part(
        &mut self,
        tree: &Tree,
        id: ExprId,
        context: &Context<'a>,
        depth: usize,
    ) -> Result<ExprId, Fault> {
        let bound = self.operator(tree, id, context, depth)?;
        self.atoms.formula.set_span(bound, tree.extents[id.index()]);
        Ok(bound)
    }

    fn operator(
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
        let first = self.atoms.formula.exprs().len();
        let outcome = match found {
            Some((at, arguments)) => self.expansion(at, arguments, span, context, depth)?,
            None => self
                .atoms
                .leaf(leaf, span, context)
                .map_err(|fault| self.reword(fault, leaf, context)),
        };
        let id = match outcome {
            Ok(id) => id,
            Err(fault) if self.mistakes.as_ref().is_some_and(|known| known.0.is_full()) => {
                return Err(fault);
            }
            Err(fault) => {
                self.note(fault, context);
                // Any atom that decides nothing lets the search for mistakes go on.
                self.atoms.formula.push(Expr::Atom(Atom::Deadlock))
            }
        };
        if found.is_none() || self.is_borrowed(context) {
            (first..=id.index()).for_each(|at| self.atoms.formula.set_span(ExprId::new(at), span));
        }
        Ok(id)
    }

    /// Whether the definitions are those of another text, into which no span may point.
    fn is_borrowed(&self, context: &Context) -> bool {
        !std::ptr::eq(self.defines.text, context.scope.text)
    }

    /// The body of a definition at one use. Passing a limit is the outer error, which ends the
    /// formula: going on could take exponential time.
    fn expansion(
        &mut self,
        at: usize,
        arguments: &[Span],
        span: Span,
        context: &Context<'a>,
        depth: usize,
    ) -> Result<Result<ExprId, Fault>, Fault> {
        let body = &self.defines.list[at].body;
        let Span { start, end } = body.span();
        let bytes = body.nodes.len() as u64 * OPERATOR_BYTES + u64::from(end - start);
        self.atoms.allowance.spend(bytes, span)?;
        let inner = match self.inside(at, arguments, span, context) {
            Ok(inner) => inner,
            Err(fault) => return Ok(Err(fault)),
        };
        self.used[at] = true;
        if !self.is_borrowed(context) {
            return self.part(body, body.root(), &inner, depth + 2).map(Ok);
        }
        let earlier = self.mistakes.take();
        let root = self.part(body, body.root(), &inner, depth + 2);
        let inside = std::mem::replace(&mut self.mistakes, earlier);
        let at_use = |fault: Fault| Fault::new(span, fault.message());
        let root = root.map_err(at_use)?;
        Ok(inside.map_or(Ok(root), |(fault, _)| Err(at_use(fault))))
    }

    /// Says so if the name in a faulty atom is, or nearly is, that of a definition.
    #[cold]
    fn reword(&mut self, fault: Fault, leaf: &Leaf, context: &Context) -> Fault {
        let scope = &context.scope;
        let blamed = fault.span().of(scope.text);
        if matches!(leaf, Leaf::Term(_))
            && fault.message().contains(" no ")
            && let Some(at) = self.defines.find(blamed)
        {
            // That its body is a number is the same mistake.
            self.used[at] = true;
            let message =
                format!("{} names a formula, which has no count and no index", shown(blamed));
            return Fault::new(fault.span(), message)
                .hint("a net declares numbers with `const`")
                .unless_broken(blamed);
        }
        let hint = as_call(leaf).and_then(|(span, _)| {
            let name = scope.name(span);
            let is_new = !self.atoms.names.has_place(&name) && !scope.faults.is_excused(&name);
            is_new.then(|| suggest(span, &name, self.defines.names()))?
        });
        fault.first_hint(hint)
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
        self.defines.check_finite(at, span)?;
        let scope = Scope::new(text, self.atoms.names.net.definitions(), context.scope.faults);
        if arguments.len() != define.variables.len() {
            let (name, count) = (shown(&scope.name(define.name)), define.variables.len());
            let plural = if count == 1 { "" } else { "s" };
            return Err(Fault::new(
                span,
                format!("{name} is defined with {count} variable{plural}"),
            )
            .unless_broken(&scope.name(define.name)));
        }
        let variable = |(&variable, &argument): (&Span, &Span)| {
            Ok((scope.name(variable), context.subject(argument, self.atoms.after_quantifier)?))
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
