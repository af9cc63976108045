//! Formulas back as text, with no more parentheses than a reader needs.

use ucs_net::{Family, Holds, Net, PlaceId, PlaceKind, TransitionId, comparison_text, quoted};

use crate::names::Names;
use crate::{
    Atom, Binary, Comparison, Expr, ExprId, Formula, Level, Quantifier, Relation, Subject, Unary,
};

impl Formula {
    /// A subformula in the syntax of property files. The variables are called `x` and `y`, a node
    /// goes by its label unless that is ambiguous, and all members of a family by its name.
    pub fn text(&self, id: ExprId, net: &Net) -> String {
        let mut printer = Printer { formula: self, names: Names::new(net), text: String::new() };
        printer.expr(id, Grip::Iff);
        printer.text
    }
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Iff,
    Implies,
    Or,
    And,
    Until,
    Prefix,
}

struct Printer<'a> {
    formula: &'a Formula,
    names: Names<'a>,
    text: String,
}

impl Printer<'_> {
    /// Prints a subformula, in parentheses if it binds less tightly than `least`.
    fn expr(&mut self, id: ExprId, least: Grip) {
        let expr = self.formula.expr(id);
        if let Some(text) = self.short_form(expr) {
            self.text += &text;
            return;
        }
        let wrapped = grip(expr) < least;
        self.text += if wrapped { "(" } else { "" };
        match *expr {
            Expr::Atom(ref atom) => self.text += &self.atom(atom),
            Expr::Not(a) if self.is_comparison(a) => {
                self.prefix("!(", a);
                self.text += ")";
            }
            Expr::Not(a) => self.prefix("!", a),
            Expr::And(ref parts) if parts.is_empty() => self.text += "true",
            Expr::Or(ref parts) if parts.is_empty() => self.text += "false",
            Expr::And(ref parts) => self.infix(" & ", parts, Grip::Until),
            Expr::Or(ref parts) => self.infix(" | ", parts, Grip::And),
            Expr::Implies(a, b) => self.infix(" -> ", &[a, b], Grip::Or),
            Expr::Iff(a, b) => self.infix(" <-> ", &[a, b], Grip::Implies),
            Expr::Unary(op, level, a) => {
                let letter = match op {
                    Unary::Next => 'X',
                    Unary::Eventually => 'F',
                    Unary::Always => 'G',
                };
                self.prefix(&format!("{letter}{} ", suffix(level)), a);
            }
            Expr::Binary(op, level, a, b) => {
                let letter = match op {
                    Binary::Until => 'U',
                    Binary::Release => 'R',
                    Binary::WeakUntil => 'W',
                };
                self.infix(&format!(" {letter}{} ", suffix(level)), &[a, b], Grip::Prefix);
            }
            Expr::Quantified(quantifier, level, a) => {
                let word = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
                let variables = if level == Level::Pair { "x, y" } else { "x" };
                self.prefix(&format!("{word} {variables} "), a);
            }
        }
        self.text += if wrapped { ")" } else { "" };
    }

    fn prefix(&mut self, operator: &str, operand: ExprId) {
        self.text += operator;
        self.expr(operand, Grip::Prefix);
    }

    fn infix(&mut self, operator: &str, operands: &[ExprId], least: Grip) {
        for (at, &operand) in operands.iter().enumerate() {
            self.text += if at > 0 { operator } else { "" };
            self.expr(operand, least);
        }
    }

    fn as_atom(&self, id: ExprId) -> Option<&Atom> {
        if let Expr::Atom(atom) = self.formula.expr(id) { Some(atom) } else { None }
    }

    fn is_comparison(&self, id: ExprId) -> bool {
        match self.formula.expr(id) {
            Expr::Atom(atom) => matches!(atom, Atom::Compare(_)),
            expr @ Expr::Not(_) => self.short_form(expr).is_some(),
            _ => false,
        }
    }

    /// The text of an operator that is read from one atom: `x != y`, `#P(x) <= 1`, or `fires(t)`
    /// for a family.
    fn short_form(&self, expr: &Expr) -> Option<String> {
        match expr {
            Expr::Not(a) => match self.as_atom(*a)? {
                Atom::Same => Some("x != y".to_owned()),
                Atom::Holds(who, holds) if holds.least > 1 => {
                    Some(self.own_tokens(*who, holds, Relation::AtMost, holds.least - 1))
                }
                _ => None,
            },
            Expr::Or(parts) => {
                let part = |id: &ExprId| event(self.as_atom(*id)?);
                let (word, first, who) = part(parts.first()?)?;
                let net = self.names.net;
                let family = family_of(net.transition_families(), &net.transition(first).id)?;
                let members = family.members.iter().map(|&member| Some((word, member, who)));
                let whole = parts.iter().map(part).eq(members);
                whole.then(|| event_text(word, &quoted(&family.name), who))
            }
            _ => None,
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match *atom {
            Atom::Query(_) => todo!("front"),
            Atom::Constant(value) => value.to_string(),
            Atom::Marked(id) => self.names.of_place(id),
            Atom::Holds(who, ref holds) => {
                let places: Vec<(PlaceId, i64)> = holds.places.iter().map(|&id| (id, 1)).collect();
                match (&self.folded(&places)[..], holds.least) {
                    ([(name, ..)], 1) => format!("{name}({})", variable(who)),
                    _ => self.own_tokens(who, holds, Relation::AtLeast, holds.least),
                }
            }
            Atom::Same => "x = y".to_owned(),
            Atom::Compare(Comparison { ref terms, relation, constant }) => {
                let terms = self.folded(terms).into_iter().map(|(name, first, factor)| {
                    let parameter = self.names.net.place(first).kind == PlaceKind::Parameter;
                    (if parameter { name } else { format!("#{name}") }, factor)
                });
                comparison_text(terms, relation, constant)
            }
            Atom::Enabled(_) | Atom::EnabledFor(..) | Atom::Fires(_) | Atom::FiresFor(..) => {
                let text = |(word, id, who)| event_text(word, &self.names.of_transition(id), who);
                event(atom).map(text).unwrap_or_default()
            }
            Atom::Deadlock => "deadlock".to_owned(),
        }
    }

    fn own_tokens(&self, who: Subject, holds: &Holds, relation: Relation, right: u64) -> String {
        let places: Vec<(PlaceId, i64)> = holds.places.iter().map(|&id| (id, 1)).collect();
        let count = |(name, _, factor)| (format!("#{name}({})", variable(who)), factor);
        comparison_text(self.folded(&places).into_iter().map(count), relation, right.into())
    }

    /// The name, the first place and the factor of each summand. A whole family is one summand.
    fn folded(&self, mut terms: &[(PlaceId, i64)]) -> Vec<(String, PlaceId, i64)> {
        let (net, mut summands) = (self.names.net, Vec::new());
        while let Some(&(first, factor)) = terms.first() {
            let family = family_of(net.place_families(), &net.place(first).id).filter(|family| {
                let members = family.members.iter().map(|&member| (member, factor));
                family.members.len() > 1 && terms.iter().copied().take(members.len()).eq(members)
            });
            let name = family.map(|family| quoted(&family.name).into_owned());
            summands.push((name.unwrap_or_else(|| self.names.of_place(first)), first, factor));
            terms = &terms[family.map_or(1, |family| family.members.len())..];
        }
        summands
    }
}

/// The family that a node with this id may belong to.
fn family_of<'a, Id>(families: &'a [Family<Id>], id: &str) -> Option<&'a Family<Id>> {
    Family::named(families, id.rsplit_once('[')?.0)
}

fn event(atom: &Atom) -> Option<(&'static str, TransitionId, Option<Subject>)> {
    match *atom {
        Atom::Enabled(id) => Some(("enabled", id, None)),
        Atom::EnabledFor(id, who) => Some(("enabled", id, Some(who))),
        Atom::Fires(id) => Some(("fires", id, None)),
        Atom::FiresFor(id, who) => Some(("fires", id, Some(who))),
        _ => None,
    }
}

fn event_text(word: &str, transition: &str, who: Option<Subject>) -> String {
    match who {
        Some(who) => format!("{word}({transition}, {})", variable(who)),
        None => format!("{word}({transition})"),
    }
}

fn grip(expr: &Expr) -> Grip {
    match expr {
        Expr::Iff(..) => Grip::Iff,
        Expr::Implies(..) => Grip::Implies,
        Expr::Or(_) => Grip::Or,
        Expr::And(_) => Grip::And,
        Expr::Binary(..) => Grip::Until,
        Expr::Atom(_) | Expr::Not(_) | Expr::Unary(..) | Expr::Quantified(..) => Grip::Prefix,
    }
}

fn suffix(level: Level) -> &'static str {
    match level {
        Level::Server => "_s",
        Level::Client | Level::Pair => "_c",
    }
}

fn variable(who: Subject) -> &'static str {
    ["x", "y"][who.index()]
}
