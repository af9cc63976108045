//! Formulas back as text, with no more parentheses than a reader needs.

use ucs_net::{
    Family, Holds, Net, PlaceId, PlaceKind, Query, TransitionId, Wording, comparison_text, quoted,
};

use crate::names::Names;
use crate::rules::totals_guard;
use crate::{
    Argument, Atom, Binary, Comparison, Expr, ExprId, Formula, Level, Quantifier, Relation,
    Subject, Unary,
};

impl Formula {
    /// A subformula in the syntax of property files. A node goes by its label unless that is
    /// ambiguous, and all members of a family by its name.
    pub fn text(&self, id: ExprId, net: &Net) -> String {
        self.text_with(id, net, None)
    }

    /// The same with `EF` for the modality `reach`.
    pub(crate) fn text_with(&self, id: ExprId, net: &Net, reach: Option<ExprId>) -> String {
        let mut printer = Printer {
            reach,
            formula: self,
            names: Names::new(net),
            text: String::new(),
            variables: ["x", "y"],
        };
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
    /// The modality that is written `EF`.
    reach: Option<ExprId>,
    /// Those of the quantifier above.
    variables: [&'a str; 2],
}

impl Printer<'_> {
    /// Prints a subformula, in parentheses if it binds less tightly than `least`.
    fn expr(&mut self, id: ExprId, least: Grip) {
        let expr = self.formula.expr(id);
        self.variables = self.formula.variables(id);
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
            Expr::Unary(_, _, a) if Some(id) == self.reach => self.prefix("EF ", a),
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
            Expr::Quantified(quantifier, level, _) => {
                let word = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
                let binder = |at: usize| {
                    let sort =
                        self.formula.choice(id).and_then(|choice| choice.variables.get(at)?.1);
                    let sort =
                        sort.map(|sort| format!(": {}", quoted(&self.names.net.sort(sort).name)));
                    format!("{}{}", self.name(at), sort.unwrap_or_default())
                };
                let variables: Vec<String> =
                    (0..=usize::from(level == Level::Pair)).map(binder).collect();
                self.prefix(
                    &format!("{word} {} ", variables.join(", ")),
                    self.formula.written_body(id),
                );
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

    /// The variable at this position of the quantifier above. `_` would hide the pattern for any name.
    fn name(&self, at: usize) -> String {
        let is_free = |name: &&str| !self.variables.contains(name);
        match self.variables[at] {
            "_" => ["x", "y"].into_iter().find(is_free).unwrap_or("x").to_owned(),
            name => quoted(name).into_owned(),
        }
    }

    /// That a query, or an atom about a `var`, has this value.
    fn query(&self, atom: &Atom, value: bool) -> Option<String> {
        let net = self.names.net;
        let (of_var, names): (Query, _);
        let query = match atom {
            Atom::Query(applied) => {
                let name = |argument: &Argument| match argument {
                    Argument::Subject(who) => self.name(who.index()),
                    Argument::Initial(client) => match &net.start().names[client.index()][..] {
                        "_" => "\"_\"".to_owned(),
                        word => quoted(word).into_owned(),
                    },
                };
                names = applied.arguments.iter().map(name).collect();
                &applied.query
            }
            Atom::Marked(first) => {
                net.var_of(*first)?;
                (of_var, names) = (totals_guard(atom)?.into(), Vec::new());
                &of_var
            }
            Atom::Compare(Comparison { terms, .. }) => {
                net.var_of(terms.first()?.0)?;
                (of_var, names) = (totals_guard(atom)?.into(), Vec::new());
                &of_var
            }
            _ => return None,
        };
        let (place, transition) = (|id| self.names.of_place(id), |id| self.names.of_transition(id));
        Some(Wording::new(net, &place, &transition, &names).operand(query, value))
    }

    fn event_text(&self, word: &str, transition: &str, who: Option<Subject>) -> String {
        match who {
            Some(who) => format!("{word}({transition}, {})", self.name(who.index())),
            None => format!("{word}({transition})"),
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
    /// for a family or for the cases of a transition.
    fn short_form(&self, expr: &Expr) -> Option<String> {
        match expr {
            Expr::Atom(atom) => self.query(atom, true),
            Expr::Not(a) => match self.as_atom(*a)? {
                Atom::Same => Some(format!("{} != {}", self.name(0), self.name(1))),
                Atom::Holds(who, holds) if holds.least > 1 => {
                    Some(self.own_tokens(*who, holds, Relation::AtMost, holds.least - 1))
                }
                atom => self.query(atom, false),
            },
            Expr::Or(parts) => {
                let part = |id: &ExprId| event(self.as_atom(*id)?);
                let (word, first, who) = part(parts.first()?)?;
                let net = self.names.net;
                let cases = net.cases(first).map(|case| Some((word, case, who)));
                if parts.iter().map(part).eq(cases) {
                    return Some(self.event_text(word, &self.names.of_transition(first), who));
                }
                let family = family_of(net.transition_families(), &net.transition(first).id)?;
                let members = family.members.iter().map(|&member| Some((word, member, who)));
                let whole = parts.iter().map(part).eq(members);
                whole.then(|| self.event_text(word, &quoted(&family.name), who))
            }
            _ => None,
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match *atom {
            Atom::Query(_) => self.query(atom, true).unwrap_or_default(),
            Atom::Constant(value) => value.to_string(),
            Atom::Marked(id) => self.names.of_place(id),
            Atom::Holds(who, ref holds) => {
                let places: Vec<(PlaceId, i64)> = holds.places.iter().map(|&id| (id, 1)).collect();
                match (&self.folded(&places)[..], holds.least) {
                    ([(name, ..)], 1) => format!("{name}({})", self.name(who.index())),
                    _ => self.own_tokens(who, holds, Relation::AtLeast, holds.least),
                }
            }
            Atom::Same => format!("{} = {}", self.name(0), self.name(1)),
            Atom::Compare(Comparison { ref terms, relation, constant }) => {
                let terms = self.folded(terms).into_iter().map(|(name, first, factor)| {
                    let parameter = self.names.net.place(first).kind == PlaceKind::Parameter;
                    (if parameter { name } else { format!("#{name}") }, factor)
                });
                comparison_text(terms, relation, constant)
            }
            Atom::Enabled(_) | Atom::EnabledFor(..) | Atom::Fires(_) | Atom::FiresFor(..) => {
                let text =
                    |(word, id, who)| self.event_text(word, &self.names.of_transition(id), who);
                event(atom).map(text).unwrap_or_default()
            }
            Atom::Deadlock => "deadlock".to_owned(),
        }
    }

    fn own_tokens(&self, who: Subject, holds: &Holds, relation: Relation, right: u64) -> String {
        let places: Vec<(PlaceId, i64)> = holds.places.iter().map(|&id| (id, 1)).collect();
        let count = |(name, _, factor)| (format!("#{name}({})", self.name(who.index())), factor);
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
pub(crate) fn family_of<'a, Id>(families: &'a [Family<Id>], id: &str) -> Option<&'a Family<Id>> {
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
