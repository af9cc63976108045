//! Formulas back as text, with no more parentheses than a reader needs.

use ucs_net::{MAX_COUNT, Net, quoted};

use crate::names::Names;
use crate::{
    Atom, Binary, Comparison, Expr, ExprId, Formula, Level, Quantifier, Relation, Subject, Unary,
};

impl Formula {
    /// A subformula in the syntax of property files. The variable is called `x`, and a node goes by
    /// its label unless that is ambiguous.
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
        let wrapped = grip(expr) < least;
        self.text += if wrapped { "(" } else { "" };
        match *expr {
            Expr::Atom(ref atom) => self.text += &self.atom(atom),
            Expr::Not(a) if matches!(self.formula.expr(a), Expr::Atom(Atom::Compare(_))) => {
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

    fn atom(&self, atom: &Atom) -> String {
        let place = |id| quoted(self.names.of_place(id));
        let transition = |id| quoted(self.names.of_transition(id));
        match *atom {
            Atom::Constant(value) => value.to_string(),
            Atom::Marked(id) => place(id).into_owned(),
            Atom::Holds(who, ref holds) => match (&holds.places[..], holds.least) {
                (&[id], 1) => format!("{}({})", place(id), variable(who)),
                (places, least) => {
                    let counts =
                        places.iter().map(|&id| format!("#{}({})", place(id), variable(who)));
                    format!("{} >= {least}", counts.collect::<Vec<String>>().join(" + "))
                }
            },
            Atom::Same => "x = y".to_owned(),
            Atom::Compare(ref comparison) => self.comparison(comparison),
            Atom::Enabled(id) => format!("enabled({})", transition(id)),
            Atom::EnabledFor(id, who) => format!("enabled({}, {})", transition(id), variable(who)),
            Atom::Fires(id) => format!("fires({})", transition(id)),
            Atom::FiresFor(id, who) => format!("fires({}, {})", transition(id), variable(who)),
            Atom::Deadlock => "deadlock".to_owned(),
        }
    }

    /// Each summand goes to the side on which it is positive.
    fn comparison(&self, comparison: &Comparison) -> String {
        let mut sides: [Vec<String>; 2] = Default::default();
        for &(place, factor) in &comparison.terms {
            let times =
                if factor.abs() == 1 { String::new() } else { format!("{}*", factor.abs()) };
            let count = format!("{times}#{}", quoted(self.names.of_place(place)));
            sides[usize::from(factor < 0)].push(count);
        }
        // A sum of numbers can exceed what one number may be.
        let mut rest = comparison.constant.unsigned_abs();
        while rest > 0 {
            let part = rest.min(MAX_COUNT.into());
            sides[usize::from(comparison.constant > 0)].push(part.to_string());
            rest -= part;
        }
        let [left, right] =
            sides.map(|side| if side.is_empty() { "0".to_owned() } else { side.join(" + ") });
        let relation = match comparison.relation {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "=",
            Relation::Unequal => "!=",
            Relation::AtLeast => ">=",
            Relation::Greater => ">",
        };
        format!("{left} {relation} {right}")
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
