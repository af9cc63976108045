//! From a syntax tree to a formula: names are looked up in the net, and the rules of the logic
//! that the grammar leaves open are enforced, each with a message that states the rule.

use ucs_net::input::{Fault, Span, name_at, number_at, shown};
use ucs_net::{PlaceId, PlaceKind, TransitionId};

use super::advice::foreign_word;
use super::lexer::keyword;
use super::tree::{Binder, Leaf, Operator, Summand, Tree};
use super::warnings::Warnings;
use crate::names::Names;
use crate::read::{Sum, check_depth};
use crate::{Atom, Expr, Formula, Level, Relation};

const SHORT_REACH: &str = "a quantifier binds as tightly as `!`; to reach further, write \
                           `forall x (...)` or `forall x. ...`";

pub(super) struct Binding<'a, 'n> {
    text: &'a str,
    names: &'a Names<'n>,
    pub(super) warnings: Warnings,
}

impl<'a, 'n> Binding<'a, 'n> {
    pub(super) fn new(text: &'a str, names: &'a Names<'n>) -> Self {
        Self { text, names, warnings: Warnings::default() }
    }

    pub(super) fn formula(&mut self, tree: Tree) -> Result<Formula, Fault> {
        let scopes = self.scopes(&tree)?;
        let mut formula = Formula::default();
        let mut quantified = false;
        for ((span, operator), scope) in tree.nodes.into_iter().zip(scopes) {
            let level = |stated: Option<Level>| self.level(span, stated, scope, quantified);
            let expr = match operator {
                Operator::Leaf(leaf) => Expr::Atom(self.atom(leaf, span, scope, quantified)?),
                Operator::Not(a) => Expr::Not(a),
                Operator::And(parts) => Expr::And(parts),
                Operator::Or(parts) => Expr::Or(parts),
                Operator::Implies(a, b) => Expr::Implies(a, b),
                Operator::Iff(a, b) => Expr::Iff(a, b),
                Operator::Unary(op, stated, a) => Expr::Unary(op, level(stated)?, a),
                Operator::Binary(op, stated, a, b) => Expr::Binary(op, level(stated)?, a, b),
                Operator::Quantified(binder, a) => {
                    quantified = true;
                    Expr::Quantified(binder.quantifier, Level::Client, a)
                }
            };
            formula.push(expr);
        }
        Ok(formula)
    }

    /// The quantifier above each node. Going from the root finds the outermost broken rule first.
    fn scopes(&self, tree: &Tree) -> Result<Vec<Option<Binder>>, Fault> {
        let mut scopes: Vec<Option<Binder>> = vec![None; tree.nodes.len()];
        let mut depths = vec![1; tree.nodes.len()];
        for (at, (span, operator)) in tree.nodes.iter().enumerate().rev() {
            let depth = depths[at];
            check_depth(depth, *span)?;
            let scope = match (operator, scopes[at]) {
                (Operator::Quantified(binder, _), None) => Some(*binder),
                (Operator::Quantified(..), Some(outer)) => {
                    return Err(self.below_quantifier("a quantifier", *span, outer).hint(
                        "the logic speaks of one client at a time; put quantifiers side by side: \
                         `(exists x P(x)) & (exists y Q(y))`",
                    ));
                }
                (Operator::Binary(_, Some(Level::Server), ..), Some(outer)) => {
                    let op = span.of(self.text);
                    return Err(self.below_quantifier("a server modality", *span, outer).hint(format!(
                        "quantify each side: `(Ex p0(x)) {op} (Ex p1(x))`; or follow one client \
                         with `{}_c`",
                        &op[..1]
                    )));
                }
                (Operator::Unary(_, Some(Level::Server), _), Some(outer)) => {
                    let op = span.of(self.text);
                    return Err(self.below_quantifier("a server modality", *span, outer).hint(
                        format!(
                            "put `{op}` before the quantifier, or follow one client with `{}_c`",
                            &op[..1]
                        ),
                    ));
                }
                (_, scope) => scope,
            };
            operator.for_each_operand(|operand| {
                (scopes[operand.index()], depths[operand.index()]) = (scope, depth + 1);
            });
        }
        Ok(scopes)
    }

    fn below_quantifier(&self, what: &str, span: Span, outer: Binder) -> Fault {
        let (inner, outer) = (shown(span.of(self.text)), shown(outer.span.of(self.text)));
        let rule = format!("{what} may not stand below a quantifier");
        Fault::new(span, format!("outside the logic: {rule}, and {inner} is below {outer}"))
    }

    fn level(
        &self,
        span: Span,
        stated: Option<Level>,
        scope: Option<Binder>,
        after_quantifier: bool,
    ) -> Result<Level, Fault> {
        match (scope, stated) {
            (Some(_), _) => Ok(Level::Client),
            (None, Some(Level::Client)) => {
                let op = span.of(self.text);
                let message = format!(
                    "outside the logic: a client modality stands only below a quantifier, and \
                     `{op}` has none above it"
                );
                Err(Fault::new(span, message)
                    .maybe_hint(after_quantifier.then(|| SHORT_REACH.to_owned()))
                    .hint(format!("for the whole run, write `{}_s`", &op[..1])))
            }
            (None, _) => Ok(Level::Server),
        }
    }

    fn atom(
        &mut self,
        leaf: Leaf,
        span: Span,
        scope: Option<Binder>,
        after_quantifier: bool,
    ) -> Result<Atom, Fault> {
        let (atom, variable) = match leaf {
            Leaf::Constant(value) => (Atom::Constant(value), None),
            Leaf::Deadlock => (Atom::Deadlock, None),
            Leaf::Place(place, None) => (Atom::Marked(self.place(place)?), None),
            Leaf::Place(place, variable) => (
                Atom::Holds(
                    crate::Subject::Only,
                    ucs_net::Holds::token_in(self.client_place(place)?),
                ),
                variable,
            ),
            Leaf::Enabled(t, None) => (Atom::Enabled(self.transition(t)?), None),
            Leaf::Enabled(t, variable) => {
                (Atom::EnabledFor(self.transition(t)?, crate::Subject::Only), variable)
            }
            Leaf::Fires(t, None) => (Atom::Fires(self.transition(t)?), None),
            Leaf::Fires(t, variable) => {
                (Atom::FiresFor(self.transition(t)?, crate::Subject::Only), variable)
            }
            Leaf::Compare(left, relation, right) => {
                (self.compare(left, relation, right, span)?, None)
            }
        };
        self.warnings.atom(&atom, span.of(self.text), span, self.names);
        let Some(variable) = variable else { return Ok(atom) };
        let name = name_at(self.text, variable);
        let hint = match scope.map(|binder| name_at(self.text, binder.variable)) {
            Some(bound) if bound == name => return Ok(atom),
            Some(bound) => format!("the quantifier above it binds {}", shown(&bound)),
            None if after_quantifier => SHORT_REACH.to_owned(),
            None => format!("put {} in front", shown(&format!("forall {name}"))),
        };
        let message =
            format!("outside the logic: no quantifier binds the variable {}", shown(&name));
        Err(Fault::new(variable, message).hint(hint))
    }

    fn compare(
        &mut self,
        left: Vec<Summand>,
        relation: Relation,
        right: Vec<Summand>,
        span: Span,
    ) -> Result<Atom, Fault> {
        let mut sum = Sum::default();
        for summand in left.into_iter().chain(right.into_iter().map(Summand::negated)) {
            let factor = summand.factor.map_or(Ok(1), |factor| number_at(self.text, factor))?;
            let place = summand.place.map(|place| self.place(place)).transpose()?;
            sum.add(place, summand.sign * i128::from(factor));
        }
        sum.compared_with_zero(relation, span)
    }

    fn place(&mut self, span: Span) -> Result<PlaceId, Fault> {
        let name = name_at(self.text, span);
        self.warnings.name("place", &name, self.names.is_contested_place(&name), span);
        self.names.place(&name, span).map_err(|fault| {
            // In `F(x)` the modality wins over a place called F, which leaves `x` as the place.
            let before = self.text[..span.start as usize].trim_end().strip_suffix('(');
            let word = before.and_then(|text| {
                text.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()
            });
            let hidden = word.filter(|word| keyword(word).is_some() && self.names.has_node(word));
            let hint = hidden
                .map(|word| format!("`{word}` is a keyword; as a name it needs quotes: \"{word}\""))
                .or_else(|| foreign_word(&name).filter(|_| !self.names.has_node(&name)));
            match hint {
                Some(hint) => Fault::new(span, fault.message()).hint(hint),
                None => fault,
            }
        })
    }

    fn client_place(&mut self, span: Span) -> Result<PlaceId, Fault> {
        let place = self.place(span)?;
        if self.names.net.place(place).kind == PlaceKind::Client {
            return Ok(place);
        }
        let name = shown(span.of(self.text));
        Err(Fault::new(span, format!("{name} is a server place, so no client is ever in it"))
            .hint(format!("{name} alone says that it is not empty")))
    }

    pub(super) fn transition(&mut self, span: Span) -> Result<TransitionId, Fault> {
        let name = name_at(self.text, span);
        self.warnings.name("transition", &name, self.names.is_contested_transition(&name), span);
        self.names.transition(&name, span)
    }
}
