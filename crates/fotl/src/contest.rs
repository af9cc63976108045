//! Property files of the Model Checking Contest.
//!
//! `all-paths` over a formula without further path quantifiers is a `check`, and `exists-path` a
//! `possible`; that covers the LTL and the reachability examinations. Any other query is kept as
//! unsupported, so that the rest of its file is still checked. Open operators wait on a stack of
//! our own, so no depth can overflow the real one.
//!
//! A coloured place stands for its tokens of all colours, and a coloured transition is fireable if one
//! of its bindings is.
//!
//! A deadlock repeats for ever in the contest's LTL, as here, but has no successor in its CTL. Of
//! the CTL formulas with one path quantifier, this changes only `EX a` and `AX a`.

use ucs_net::TransitionId;
use ucs_net::input::{Element, Fault, Span, Sum, Xml, number_at, shown};

use crate::names::Names;
use crate::rules::{Titles, check_depth, compared_with_zero};
use crate::{
    Atom, Binary, Claim, Expr, ExprId, Formula, Level, Property, Relation, Specification, Unary,
};

pub(crate) fn specification(text: &str, names: &Names) -> Result<Specification, Fault> {
    let (xml, root) = Xml::open(text, |namespace| namespace.contains("mcc.lip6.fr"))?;
    if root.name != "property-set" {
        let found = root.cited();
        let swapped = "this looks like a net; properties come second";
        let message =
            format!("this XML holds no properties: it starts with {found}, not `<property-set>`");
        return Err(Fault::new(root.span, message)
            .maybe_hint((root.name == "pnml").then(|| swapped.to_owned())));
    }
    let mut reader =
        Reader { xml, names, formula: Formula::default(), unsupported: None, has_ctl: false };
    let (mut specification, mut titles) = (Specification::default(), Titles::default());
    while let Some(element) = reader.xml.child()? {
        expect(element, "property")?;
        let (name, span, claim) = reader.property(element)?;
        specification.properties.push(Property { name: titles.claim(&name, span, text)?, claim });
    }
    for property in &mut specification.properties {
        end_paths_at_deadlocks(property, reader.has_ctl);
    }
    reader.xml.close()?;
    Ok(specification)
}

/// Makes CTL's `EX a` false and `AX a` true at a deadlock.
///
/// `AX a` is written like LTL's `X a`. The contest names the examination in the id; failing that,
/// the other queries of the file tell. Its LTL never has `exists-path`.
fn end_paths_at_deadlocks(property: &mut Property, file_has_ctl: bool) {
    let (formula, exists) = match &mut property.claim {
        Claim::Check(formula) => (formula, false),
        Claim::Possible(formula) => (formula, true),
        Claim::Recovery(_) | Claim::Unsupported(_) => return,
    };
    let is_ctl = match (property.name.rfind("CTL"), property.name.rfind("LTL")) {
        (None, None) => exists || file_has_ctl,
        (ctl, ltl) => ctl > ltl,
    };
    let Some((Expr::Unary(Unary::Next, ..), operands)) = formula.exprs().split_last() else {
        return;
    };
    if is_ctl && !operands.iter().any(is_temporal) {
        let (next, deadlock) = (formula.root(), formula.push(Expr::Atom(Atom::Deadlock)));
        if exists {
            let live = formula.push(Expr::Not(deadlock));
            formula.push(Expr::And(vec![live, next]));
        } else {
            formula.push(Expr::Or(vec![deadlock, next]));
        }
    }
}

fn is_temporal(expr: &Expr) -> bool {
    matches!(expr, Expr::Unary(..) | Expr::Binary(..))
}

struct Reader<'a, 'n> {
    xml: Xml<'a>,
    names: &'a Names<'n>,
    /// The formula of the current property.
    formula: Formula,
    /// Why the current property cannot be checked.
    unsupported: Option<String>,
    /// Some query has a path quantifier inside it.
    has_ctl: bool,
}

/// An operator whose operands are being read, each with the element that gave it.
struct Open<'a> {
    element: Element<'a>,
    depth: usize,
    operands: Vec<(Element<'a>, ExprId)>,
}

impl<'a> Reader<'a, '_> {
    fn property(&mut self, element: Element<'a>) -> Result<(String, Span, Claim), Fault> {
        let (mut id, mut claim) = (None, None);
        while let Some(child) = self.xml.child()? {
            match child.name {
                "id" if id.is_none() => id = Some((self.xml.text()?, self.xml.span_from(child))),
                "formula" if claim.is_none() => claim = Some(self.claim(child)?),
                "id" | "formula" => {
                    return Err(Fault::new(child.span, format!("a second {}", child.cited())));
                }
                _ => self.xml.skip()?,
            }
        }
        let lacks =
            |what: &str| Fault::new(element.span, format!("this property has no `<{what}>`"));
        let (name, span) = id.filter(|id| !id.0.is_empty()).ok_or_else(|| lacks("id"))?;
        Ok((name.into_owned(), span, claim.ok_or_else(|| lacks("formula"))?))
    }

    fn claim(&mut self, element: Element<'a>) -> Result<Claim, Fault> {
        let top = self.xml.child()?.ok_or_else(|| arity(element, "one operand"))?;
        self.operators(top)?;
        if self.xml.child()?.is_some() {
            return Err(arity(element, "one operand"));
        }
        let formula = std::mem::take(&mut self.formula);
        Ok(match (self.unsupported.take(), top.name) {
            (Some(reason), _) => Claim::Unsupported(reason),
            (None, "exists-path") => Claim::Possible(formula),
            (None, name) if name == "all-paths" || !formula.exprs().iter().any(is_temporal) => {
                Claim::Check(formula)
            }
            (None, _) => Claim::Unsupported("its modalities have no path quantifier".to_owned()),
        })
    }

    /// Reads `top` and all below it into the formula.
    fn operators(&mut self, top: Element<'a>) -> Result<(), Fault> {
        let mut stack: Vec<Open<'a>> = Vec::new();
        let mut next = Some(top);
        loop {
            let finished = match next {
                Some(element) if is_operator(element.name) => {
                    if element.name.contains("-path") && !stack.is_empty() {
                        self.has_ctl = true;
                        self.give_up("it is a CTL formula, with a path quantifier inside it");
                    }
                    let wraps =
                        matches!(element.name, "before" | "reach" | "all-paths" | "exists-path");
                    let depth = stack.last().map_or(0, |open| open.depth) + usize::from(!wraps);
                    check_depth(depth + 1, element.span)?;
                    stack.push(Open { element, depth, operands: Vec::new() });
                    None
                }
                Some(element) => Some((element, self.atom(element)?)),
                None => stack.pop().map(|open| self.close(open)).transpose()?,
            };
            match stack.last_mut() {
                Some(parent) => parent.operands.extend(finished),
                None => return Ok(()),
            }
            next = self.xml.child()?;
        }
    }

    fn close(&mut self, open: Open<'a>) -> Result<(Element<'a>, ExprId), Fault> {
        let Open { element, operands, .. } = open;
        let side = |name: &str| operands.iter().find(|o| o.0.name == name).map(|o| o.1);
        let ids: Vec<ExprId> = operands.iter().map(|operand| operand.1).collect();
        let sides = (side("before"), side("reach"));
        let expr = match (element.name, &ids[..], sides) {
            ("until", [_, _], (Some(a), Some(b))) => {
                Expr::Binary(Binary::Until, Level::Server, a, b)
            }
            ("until", ..) => return Err(arity(element, "one `<before>` and one `<reach>`")),
            (.., (Some(_), _) | (_, Some(_))) => {
                return Err(arity(element, "no `<before>` or `<reach>`"));
            }
            ("before" | "reach" | "all-paths" | "exists-path", &[only], _)
            | ("conjunction" | "disjunction", &[only], _) => return Ok((element, only)),
            ("conjunction" | "disjunction", [], _) => return Err(arity(element, "operands")),
            ("conjunction", ..) => Expr::And(ids),
            ("disjunction", ..) => Expr::Or(ids),
            ("negation", &[a], _) => Expr::Not(a),
            ("next", &[a], _) => Expr::Unary(Unary::Next, Level::Server, a),
            ("finally", &[a], _) => Expr::Unary(Unary::Eventually, Level::Server, a),
            ("globally", &[a], _) => Expr::Unary(Unary::Always, Level::Server, a),
            _ => return Err(arity(element, "one operand")),
        };
        Ok((element, self.formula.push(expr)))
    }

    fn atom(&mut self, element: Element<'a>) -> Result<ExprId, Fault> {
        let atom = match (element.name, relation(element.name)) {
            (_, Some(relation)) => self.comparison(element, relation)?,
            ("is-fireable", _) => return self.fireable(element),
            ("true" | "false", _) => {
                self.xml.text().map(|_| Atom::Constant(element.name == "true"))?
            }
            ("deadlock", _) => self.xml.text().map(|_| Atom::Deadlock)?,
            _ => self.skip_unsupported(element).map(|()| Atom::Constant(false))?,
        };
        Ok(self.formula.push(Expr::Atom(atom)))
    }

    /// Whether one of the transitions is enabled.
    fn fireable(&mut self, element: Element<'a>) -> Result<ExprId, Fault> {
        let mut transitions: Option<Vec<TransitionId>> = None;
        while let Some(child) = self.xml.child()? {
            expect(child, "transition")?;
            let members =
                self.names.all_transitions(self.xml.text()?, self.xml.span_from(child))?;
            transitions.get_or_insert_default().extend(members);
        }
        let transitions = transitions.ok_or_else(|| arity(element, "a `<transition>`"))?;
        let enabled = transitions.into_iter().map(|id| Expr::Atom(Atom::Enabled(id)));
        let parts: Vec<ExprId> = enabled.map(|atom| self.formula.push(atom)).collect();
        match parts[..] {
            [] => Ok(self.formula.push(Expr::Atom(Atom::Constant(false)))),
            [only] => Ok(only),
            _ => Ok(self.formula.push(Expr::Or(parts))),
        }
    }

    fn comparison(&mut self, element: Element<'a>, relation: Relation) -> Result<Atom, Fault> {
        let (mut sum, mut signs) = (Sum::default(), [1, -1].into_iter());
        while let Some(side) = self.xml.child()? {
            let sign = signs.next().ok_or_else(|| arity(element, "two operands"))?;
            match side.name {
                "integer-constant" => sum.add(None, sign * self.constant(side)?),
                "tokens-count" => {
                    let mut child =
                        Some(self.xml.child()?.ok_or_else(|| arity(side, "a `<place>`"))?);
                    while let Some(place) = child {
                        expect(place, "place")?;
                        let members =
                            self.names.all_places(self.xml.text()?, self.xml.span_from(place))?;
                        members.into_iter().for_each(|id| sum.add(Some(id), sign));
                        child = self.xml.child()?;
                    }
                }
                _ => self.skip_unsupported(side)?,
            }
        }
        if signs.next().is_some() {
            return Err(arity(element, "two operands"));
        }
        compared_with_zero(sum, relation, element.span)
    }

    fn constant(&mut self, element: Element<'a>) -> Result<i128, Fault> {
        let text = self.xml.text()?;
        let (sign, digits) = text.strip_prefix('-').map_or((1, &*text), |digits| (-1, digits));
        let number = number_at(digits, Span::new(0, digits.len())).map_err(|_| {
            let message = format!("{} is not a whole number of at most 10^18", shown(&text));
            Fault::new(self.xml.span_from(element), message)
        })?;
        Ok(sign * i128::from(number))
    }

    fn skip_unsupported(&mut self, element: Element<'a>) -> Result<(), Fault> {
        match element.name {
            "place-bound" => self.give_up("it asks for an upper bound, not for true or false"),
            _ => self.give_up(&format!("it uses {}", element.cited())),
        }
        self.xml.skip()
    }

    fn give_up(&mut self, reason: &str) {
        self.unsupported.get_or_insert_with(|| reason.to_owned());
    }
}

fn is_operator(name: &str) -> bool {
    matches!(
        name,
        "all-paths"
            | "exists-path"
            | "negation"
            | "conjunction"
            | "disjunction"
            | "next"
            | "finally"
            | "globally"
            | "until"
            | "before"
            | "reach"
    )
}

fn relation(name: &str) -> Option<Relation> {
    Some(match name.strip_prefix("integer-")? {
        "lt" => Relation::Less,
        "le" => Relation::AtMost,
        "eq" => Relation::Equal,
        "ne" => Relation::Unequal,
        "ge" => Relation::AtLeast,
        "gt" => Relation::Greater,
        _ => return None,
    })
}

fn expect(element: Element, name: &str) -> Result<(), Fault> {
    if element.name == name {
        return Ok(());
    }
    Err(Fault::new(element.span, format!("expected `<{name}>`, found {}", element.cited())))
}

fn arity(element: Element, wanted: &str) -> Fault {
    Fault::new(element.span, format!("{} must have {wanted}", element.cited()))
}
