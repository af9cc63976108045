//! The one branching property of the logic: CTL's `AG (a -> EF b)`, for the net or for each client.
//!
//! `EF` is no operator of a [`Formula`], so it cannot get into a [`Goal`] and reach an engine that
//! reads one run at a time.

use ucs_net::{ClientId, Net, Replay};

use crate::{Atom, Expr, ExprId, Formula, Goal, Level, Node, Quantifier, Truth, Unary};

/// From every reachable marking with the *premise*, some run reaches one with the *aim*.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recovery {
    /// As written, but with `F` for `EF`.
    formula: Formula,
    /// That `F`.
    reach: ExprId,
    premises: Vec<ExprId>,
    aim: ExprId,
    is_per_client: bool,
}

/// Why a formula has none of the three shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misshapen {
    /// `EF` is not the conclusion below `G`, or below `G forall x`.
    Position,
    /// This subformula is a further modality.
    Modality(ExprId),
    /// This atom speaks of a step.
    Fires(ExprId),
}

/// A copy of a property's subformulas, from which other formulas can be made.
#[allow(missing_docs)]
pub struct Parts {
    pub formula: Formula,
    pub premise: ExprId,
    pub aim: ExprId,
}

impl Recovery {
    /// `reach` is the `F` that was written `EF`.
    pub(crate) fn new(formula: Formula, reach: ExprId) -> Result<Self, Misshapen> {
        let root = formula.root();
        let Expr::Unary(Unary::Always, Level::Server, mut below) = *formula.expr(root) else {
            return Err(Misshapen::Position);
        };
        let (mut premises, mut is_per_client) = (Vec::new(), false);
        if let Expr::Quantified(Quantifier::Forall, Level::Client, body) = *formula.expr(below) {
            (below, is_per_client) = (body, true);
        }
        while let Expr::Implies(premise, conclusion) = *formula.expr(below) {
            premises.push(premise);
            below = conclusion;
        }
        let aim = match *formula.expr(below) {
            Expr::Unary(_, _, aim) if below == reach => aim,
            _ => return Err(Misshapen::Position),
        };
        for (id, expr) in (0..).map(ExprId::new).zip(formula.exprs()) {
            match expr {
                Expr::Unary(..) | Expr::Binary(..) if id != root && id != reach => {
                    return Err(Misshapen::Modality(id));
                }
                Expr::Atom(Atom::Fires(_) | Atom::FiresFor(..)) => {
                    return Err(Misshapen::Fires(id));
                }
                Expr::Atom(Atom::Query(applied)) if applied.query.reads_step() => {
                    return Err(Misshapen::Fires(id));
                }
                _ => {}
            }
        }
        Ok(Self { formula, reach, premises, aim, is_per_client })
    }

    /// Whether it is asked of each client, who must stay live until the aim is met.
    pub fn is_per_client(&self) -> bool {
        self.is_per_client
    }

    /// The property with `F` for `EF`: the aim is not only possible, but comes.
    pub fn as_inevitable(&self) -> &Formula {
        &self.formula
    }

    /// In the syntax of property files.
    pub fn text(&self, net: &Net) -> String {
        self.formula.text_with(self.formula.root(), net, Some(self.reach))
    }

    /// The same of the aim alone.
    pub fn aim_text(&self, net: &Net) -> String {
        self.formula.text(self.aim, net)
    }

    /// What the user calls the client's variable.
    pub fn variable(&self) -> &str {
        self.formula.variables(self.aim)[0]
    }

    /// The premise and the aim. If the property is asked of each client, they speak of one.
    pub fn parts(&self) -> Parts {
        let mut formula = self.formula.clone();
        let premise = formula.push(Expr::And(self.premises.clone()));
        Parts { formula, premise, aim: self.aim }
    }

    /// A goal whose root says that the premise has this value.
    pub fn premise(&self, value: bool) -> Goal {
        Goal::of([(&self.parts().formula, value)], &[])
    }

    /// A goal whose root says that the aim has this value.
    pub fn aim(&self, value: bool) -> Goal {
        let mut formula = self.formula.clone();
        formula.push(Expr::And(vec![self.aim]));
        Goal::of([(&formula, value)], &[])
    }

    /// The goal of reaching a marking with the premise, without the aim, and with these atoms. A
    /// counterexample shows it; that the aim is out of reach from there needs a proof beside.
    pub fn shortfall(&self, atoms: &[Atom]) -> Goal {
        let Parts { mut formula, premise, aim } = self.parts();
        let mut all = vec![premise, formula.push(Expr::Not(aim))];
        all.extend(atoms.iter().map(|atom| formula.push(Expr::Atom(atom.clone()))));
        let mut body = formula.push(Expr::And(all));
        if self.is_per_client {
            body = formula.push(Expr::Quantified(Quantifier::Exists, Level::Client, body));
        }
        formula.push(Expr::Unary(Unary::Eventually, Level::Server, body));
        Goal::of([(&formula, true)], &[])
    }

    /// The instants of a run at which the premise holds and the aim does not, in order; each with
    /// the client of whom that is so, if the property is asked of each.
    pub fn shortfalls(&self, replay: &Replay) -> Vec<(usize, Option<ClientId>)> {
        let goal = self.shortfall(&[]);
        let Some(target) = goal.target() else { return Vec::new() };
        let (truth, last) = (Truth::new(&goal, replay), replay.trace().last_instant());
        let body = match *goal.node(target) {
            Node::Quantified(_, _, body) if self.is_per_client => body,
            _ => {
                let instants = (0..=last).filter(|&at| truth.at(target, at, [None, None]));
                return instants.map(|at| (at, None)).collect();
            }
        };
        let lives = replay.clients().flat_map(|client| {
            replay.lifetime(client).filter(move |&at| at <= last).map(move |at| (at, Some(client)))
        });
        let mut all: Vec<_> = lives.filter(|&(at, who)| truth.at(body, at, [who, None])).collect();
        all.sort_unstable();
        all
    }
}
