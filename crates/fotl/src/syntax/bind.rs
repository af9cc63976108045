//! From a syntax tree to a formula: definitions are expanded, and the rules of the logic that the
//! grammar leaves open are enforced, each with a message that states the rule.
//!
//! It recurses no deeper than a formula may be, and each use of a definition counts as two levels.

use ucs_net::Binder;
use ucs_net::input::{
    Allowance, Bound, Fault, Mark, Reference, Scope, Span, check_quantified, gather, names_in,
    shown, suggest,
};

use super::atoms::Atoms;
use super::branching::{self, Written};
use super::context::Context;
use super::defines::{Defines, as_call, check_arguments};
use super::queries::{Variables, subjects};
use super::token::Path;
use super::tree::{Leaf, Operator, Quantified, Tree};
use super::warnings::Warnings;
use crate::names::Names;
use crate::rules::check_depth;
use crate::{Atom, Claim, Expr, ExprId, Formula, Level, Subject, Unary};

/// What an operator costs when a definition is expanded.
const OPERATOR_BYTES: u64 = 256;

pub(super) struct Binding<'a, 'net> {
    pub(super) atoms: Atoms<'a, 'net>,
    text: &'a str,
    defines: &'a Defines<'a>,
    used: Vec<bool>,
    /// The mistakes of the current formula so far, and whether one is more than an unknown name.
    mistakes: Option<(Fault, bool)>,
    /// Each `EF` and `AG` of the current formula, operands first.
    paths: Vec<Written>,
}

impl<'a, 'net> Binding<'a, 'net> {
    pub(super) fn new(
        text: &'a str,
        names: &'a Names<'net>,
        defines: &'a Defines<'a>,
        allowance: &'a Allowance,
    ) -> Self {
        let (formula, warnings) = (Formula::default(), Warnings::new(text));
        let variables = Variables::new(names);
        let atoms =
            Atoms { names, allowance, warnings, formula, variables, after_quantifier: false };
        Self {
            atoms,
            text,
            defines,
            used: vec![false; defines.list.len()],
            mistakes: None,
            paths: Vec::new(),
        }
    }

    /// The formula of an `assume` or a `possible`.
    pub(super) fn formula(&mut self, tree: &Tree, scope: &Scope<'a>) -> Result<Formula, Fault> {
        let formula = self.whole(tree, &Context::top(scope.clone()))?;
        branching::linear(formula, &self.paths)
    }

    /// What the formula of a `check` claims.
    pub(super) fn check(&mut self, tree: &Tree, scope: &Scope<'a>) -> Result<Claim, Fault> {
        let formula = self.whole(tree, &Context::top(scope.clone()))?;
        let reaches =
            |node: &(Span, Operator)| matches!(node.1, Operator::Path(Path::Reachable, _));
        branching::claim(formula, &self.paths, scope.is_member() && tree.nodes.iter().any(reaches))
    }

    fn whole(&mut self, tree: &Tree, context: &Context<'a>) -> Result<Formula, Fault> {
        self.atoms.after_quantifier = false;
        self.paths.clear();
        let root = self.part(tree, tree.root(), context, 1);
        let mut formula = std::mem::take(&mut self.atoms.formula);
        let variables =
            std::mem::replace(&mut self.atoms.variables, Variables::new(self.atoms.names));
        if let Err(fault) = root {
            self.note(fault, context);
        }
        self.mistakes.take().map_or(Ok(()), |(fault, _)| Err(fault))?;
        let whole = Mark { text: context.scope.text, span: tree.span() };
        variables.finish(&mut formula, !context.variables.is_empty(), whole).map(|()| formula)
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
            self.atoms.variables = Variables::new(self.atoms.names);
            let variables = define.variables.iter().map(|&variable| {
                let id = self.atoms.variables.sorting.add(&scope.name(variable), None);
                self.atoms.variables.choose(id, Subject::First);
                (scope.name(variable), id)
            });
            let (variables, quantifier) = (variables.collect(), "forall x");
            let below = Context {
                level: Level::Pair,
                quantifier,
                variables,
                ..Context::top(scope.clone())
            };
            // One without variables may be meant for either level.
            scope.faults.attempt(define.name, || match self.whole(&define.body, &below) {
                Err(_) if define.variables.is_empty() => {
                    self.whole(&define.body, &Context::top(scope.clone()))
                }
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
            Operator::Path(path, a) => {
                let modality =
                    if *path == Path::Always { Unary::Always } else { Unary::Eventually };
                let expr = Expr::Unary(modality, level(&None)?, operand(a)?);
                let id = self.atoms.formula.push(expr);
                // A borrowed definition's spans are of another text.
                let span = if std::ptr::eq(context.scope.text, self.text) {
                    *span
                } else {
                    Span::default()
                };
                self.paths.push(Written { path: *path, id, span });
                return Ok(id);
            }
            Operator::Quantified(binder, body) => {
                return self.quantified((tree, id), (binder, *body), context, depth);
            }
        };
        Ok(self.atoms.formula.push(expr))
    }

    /// A quantifier. Another of its kind that follows at once makes a pair with it. One that stands
    /// below another, or has more than two variables, becomes a query.
    #[inline(never)]
    fn quantified(
        &mut self,
        (tree, id): (&Tree, ExprId),
        (written, mut body): (&Quantified, ExprId),
        context: &Context<'a>,
        depth: usize,
    ) -> Result<ExprId, Fault> {
        let (scope, mut bound) = (context.scope.clone(), written.variables.clone());
        let is_outermost = context.level == Level::Server && context.in_query.is_none();
        while let (_, Operator::Quantified(inner, rest)) = &tree.nodes[body.index()]
            && inner.quantifier == written.quantifier
            && is_outermost
            && bound.len() <= 2
        {
            bound.extend(&inner.variables);
            body = *rest;
        }
        let binders = self.binders(&bound, &scope)?;
        let mut variables = context.variables.clone();
        variables.extend(
            bound
                .iter()
                .zip(&binders)
                .map(|(one, binder)| (scope.name(one.variable), binder.variable)),
        );
        let (quantifier, first) = (written.span.of(scope.text), self.atoms.formula.exprs().len());
        let mut below =
            Context { scope, level: context.level, quantifier, variables, in_query: None };
        match subjects(bound.len()).filter(|_| is_outermost) {
            Some((level, who)) => {
                below.level = level;
                binders
                    .iter()
                    .zip(who)
                    .for_each(|(binder, &who)| self.atoms.variables.choose(binder.variable, who));
            }
            None => {
                below.in_query = Some(
                    context
                        .in_query
                        .clone()
                        .unwrap_or_else(|| no_modality(written, &bound, context)),
                )
            }
        }
        let body = self.part(tree, body, &below, depth + 1)?;
        self.atoms.after_quantifier = true;
        let (added, span) = (self.atoms.formula.exprs().len(), tree.extents[id.index()]);
        if below.in_query.is_some() {
            let guard = self.atoms.query((written.quantifier, binders), first, span)?;
            let whole = self.atoms.lowered(guard, context);
            (first..whole.index())
                .for_each(|at| self.atoms.formula.set_span(ExprId::new(at), span));
            return Ok(whole);
        }
        let whole = self.atoms.choice((written.quantifier, below.level), &binders, (first, body));
        (added..whole.index())
            .for_each(|at| self.atoms.formula.set_span(ExprId::new(at), written.span));
        Ok(whole)
    }

    /// The variables of one quantifier, each with its sort if that is stated.
    fn binders(&mut self, bound: &[Bound], scope: &Scope<'a>) -> Result<Vec<Binder>, Fault> {
        check_quantified(bound.len(), bound[bound.len() - 1].variable)?;
        let binder = |(at, &one): (usize, &Bound)| {
            if bound[..at]
                .iter()
                .any(|other| scope.name(other.variable) == scope.name(one.variable))
            {
                return Err(Fault::new(one.variable, "two variables have this name"));
            }
            let binder = self.atoms.variables.sorting.bind(scope, one)?;
            Ok(Binder {
                sort: one.sort.and(self.atoms.variables.sorting.sort(binder.variable)),
                ..binder
            })
        };
        bound.iter().enumerate().map(binder).collect()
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
        let found = as_call(leaf)
            .and_then(|call| Some((self.defines.find(&context.scope.name(call.name))?, call)));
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
        arguments: Reference,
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
        let hint = as_call(leaf).and_then(|Reference { name: span, .. }| {
            let name = scope.name(span);
            let is_new = !self.atoms.names.has_place(&name)
                && self.atoms.names.net.define(&name).is_none()
                && !scope.faults.is_excused(&name);
            is_new.then(|| {
                suggest(
                    span,
                    &name,
                    self.defines.names().chain(self.atoms.names.net.define_names()),
                )
            })?
        });
        fault.first_hint(hint)
    }

    /// The context of a definition's body at one use.
    #[inline(never)]
    fn inside(
        &mut self,
        at: usize,
        call: Reference,
        span: Span,
        context: &Context<'a>,
    ) -> Result<Context<'a>, Fault> {
        let (define, text) = (self.defines.list[at], self.defines.text);
        self.defines.check_finite(at, span)?;
        let scope = Scope::new(text, self.atoms.names.net.definitions(), context.scope.faults);
        let arguments = call.names.into_iter().flat_map(|list| names_in(context.scope.text, list));
        let counts = [define.variables.len(), arguments.clone().count()];
        check_arguments(&scope.name(define.name), counts, span)?;
        let variable = |(&variable, argument): (&Span, Span)| {
            Ok((scope.name(variable), self.atoms.variable(argument, context)?))
        };
        let variables = gather(define.variables.iter().zip(arguments).map(variable))?;
        Ok(Context { scope, variables, in_query: context.in_query.clone(), ..*context })
    }
}

/// The error for a modality below a quantifier that can only be a query.
fn no_modality(written: &Quantified, bound: &[Bound], context: &Context) -> Fault {
    if context.level == Level::Server {
        let message = "outside the logic: a modality follows at most two clients at a time";
        return Fault::new(bound[2].variable, message)
            .hint("a quantifier with no modality below it may bind any number of variables");
    }
    context.below_quantifier("a quantifier with a modality", written.span).hint(
        "for two clients write `forall x, y` or `exists x, y`; or put quantifiers side by side: \
         `(exists x F P(x)) & (exists y F Q(y))`",
    )
}
