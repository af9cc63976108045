//! Whether a proof rests on something that never happens.
//!
//! Vacuity by antecedent failure: for the assumptions and for each premise, a side check asks
//! whether any run meets it. There is a warning only if it is proved that none does.

use std::time::{Duration, Instant};

use fotl::{
    Applied, Atom, Claim, Expr, ExprId, Formula, Goal, Level, Quantifier, Specification, Unary,
};
use ucs_net::{Net, Query};

use crate::arena::Arena;
use crate::{Error, Evidence, Warning, WarningKind};

/// The work for each premise, and the time after which no more are looked into. The verdict
/// waits for them, and a premise that never holds mostly has an easy proof.
const WORK_EACH: u64 = 1_000_000;
const TIME_IN_ALL: Duration = Duration::from_secs(3);

const RESTLESS: &str = "; a run never rests while a transition is enabled, so to let the net go quiet, add `transition rest: ->`";

pub(crate) fn warnings(
    arena: Arena,
    specification: &Specification,
    claim: &Claim,
) -> Result<Vec<Warning>, Error> {
    let end = Instant::now() + TIME_IN_ALL;
    let never = |extra: Option<&Formula>| -> Result<bool, Error> {
        let parts = specification
            .assumptions
            .iter()
            .map(|assumption| &assumption.1)
            .chain(extra)
            .map(|formula| (formula, true));
        let goal = Goal::of(parts, &specification.fairness);
        Ok(matches!(arena.side_check(&goal, WORK_EACH)?, Evidence::Proof(..)))
    };
    let vacuous = |message: String| Warning { kind: WarningKind::Vacuous, message };
    let cause = |is_restless: bool| if is_restless { RESTLESS } else { "" };
    if !specification.assumptions.is_empty() && never(None)? {
        let names: Vec<String> = specification
            .assumptions
            .iter()
            .map(|assumption| format!("`{}`", assumption.0))
            .collect();
        let mut formulas = specification.assumptions.iter().map(|assumption| &assumption.1);
        return Ok(vec![vacuous(format!(
            "no fair run meets the assumptions ({}){}",
            names.join(", "),
            cause(formulas.any(|assumed| stops_a_source(assumed, assumed.root(), arena.net)))
        ))]);
    }
    let Claim::Check(formula) = claim else { return Ok(Vec::new()) };
    let mut warnings = Vec::new();
    // A premise below one that never occurs is no news.
    let mut pending = vec![Position {
        id: formula.root(),
        positive: true,
        level: Level::Server,
        path: Some(Vec::new()),
    }];
    while let Some(position) = pending.pop().filter(|_| Instant::now() < end) {
        match position.premise(formula) {
            Some(premise) if never(Some(&position.occurrence(formula, &premise)))? => {
                warnings.push(vacuous(match premise {
                    Premise::Formula(id) => format!(
                        "the premise `{}` never holds where it is asked, so its conclusion is not tested{}",
                        formula.text(id, arena.net),
                        cause(stops_a_source(formula, id, arena.net))
                    ),
                    Premise::Inside(_) => format!(
                        "the premise in `{}` never holds where it is asked, so its conclusion is not tested",
                        formula.text(position.id, arena.net)
                    ),
                    Premise::Client(_, sorts) => format!(
                        "no {} is ever live where `{}` is asked",
                        if sorts.is_some() { "such name" } else { "client" },
                        formula.text(position.id, arena.net)
                    ),
                }));
            }
            _ => pending.extend(position.below(formula).into_iter().rev()),
        }
    }
    Ok(warnings)
}

/// Whether the subformula says that a transition which needs no token stops firing.
fn stops_a_source(formula: &Formula, id: ExprId, net: &Net) -> bool {
    let fires_source = |id: &ExprId| match *formula.expr(*id) {
        Expr::Atom(Atom::Fires(transition)) => !net.is_fair_by_default(transition),
        _ => false,
    };
    match *formula.expr(id) {
        Expr::And(ref parts) => parts.iter().any(|&part| stops_a_source(formula, part, net)),
        Expr::Unary(Unary::Eventually, _, body) => stops_a_source(formula, body, net),
        Expr::Unary(Unary::Always, _, body) => match *formula.expr(body) {
            Expr::Not(fired) => match formula.expr(fired) {
                Expr::Or(members) => members.iter().any(fires_source),
                _ => fires_source(&fired),
            },
            _ => false,
        },
        _ => false,
    }
}

enum Premise {
    Formula(ExprId),
    /// That of a `forall` which is one atom: it holds for some names.
    Inside(Applied),
    /// That of `forall`: there is a client, who passes the test of its sort if there is one.
    Client(Level, Option<ExprId>),
}

/// The test that keeps the variables of a `forall` to their sorts. The user has not written it.
fn sort_test(formula: &Formula, quantifier: ExprId) -> Option<ExprId> {
    let Expr::Quantified(.., body) = *formula.expr(quantifier) else { return None };
    match *formula.expr(body) {
        Expr::Implies(test, _) if body != formula.written_body(quantifier) => Some(test),
        _ => None,
    }
}

/// `exists x a`, from the negation of `forall x (a -> b)`.
fn premise_in(negation: &Query) -> Option<Query> {
    match negation {
        Query::Exists(binder, body) => {
            Some(Query::Exists(binder.clone(), premise_in(body)?.into()))
        }
        Query::Not(implication) => match &**implication {
            Query::Any(parts) => match parts.first()? {
                Query::Not(premise) => Some((**premise).clone()),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

/// An operator that a subformula must hold under, for the whole formula to hold.
#[derive(Clone, Copy)]
enum Demand {
    Modality(Unary, Level),
    Forall(Level),
    Given(ExprId),
}

struct Position {
    id: ExprId,
    positive: bool,
    level: Level,
    /// The way from the root; `None` if the formula could hold although this part does not.
    path: Option<Vec<Demand>>,
}

impl Position {
    fn premise(&self, formula: &Formula) -> Option<Premise> {
        let premise = match *formula.expr(self.id) {
            Expr::Implies(premise, _) => Premise::Formula(premise),
            Expr::Or(ref parts) if self.path.is_some() => match *formula.expr(*parts.first()?) {
                Expr::Not(premise) => Premise::Formula(premise),
                _ => return None,
            },
            Expr::Quantified(Quantifier::Forall, level, _) if self.path.is_some() => {
                Premise::Client(level, sort_test(formula, self.id))
            }
            Expr::Not(negation) if self.path.is_some() => match formula.expr(negation) {
                Expr::Atom(Atom::Query(applied @ Applied { query: Query::Exists(..), .. })) => {
                    Premise::Inside(Applied {
                        query: premise_in(&applied.query)?,
                        ..applied.clone()
                    })
                }
                _ => return None,
            },
            _ => return None,
        };
        self.positive.then_some(premise)
    }

    /// A formula that says the premise holds where it is asked, or failing a path, anywhere.
    fn occurrence(&self, original: &Formula, premise: &Premise) -> Formula {
        let mut formula = original.clone();
        let top = formula.push(Expr::Atom(Atom::Constant(true)));
        let mut id = formula.push(match *premise {
            Premise::Formula(id) => Expr::And(vec![id, top]),
            Premise::Inside(ref applied) => Expr::Atom(Atom::Query(applied.clone())),
            Premise::Client(level, test) => {
                Expr::Quantified(Quantifier::Exists, level, test.unwrap_or(top))
            }
        });
        // A pair's window has instants at which only one of the two is live.
        let always = |level: Level| Demand::Modality(Unary::Always, level);
        let anywhere = [always(Level::Server), Demand::Forall(self.level), always(self.level)];
        let anywhere = match self.level {
            Level::Server => &anywhere[..1],
            Level::Client => &anywhere[..2],
            Level::Pair => &anywhere[..],
        };
        for demand in self.path.as_deref().unwrap_or(anywhere).iter().rev() {
            id = formula.push(match *demand {
                Demand::Modality(Unary::Next, level) => Expr::Unary(Unary::Next, level, id),
                Demand::Modality(_, level) => Expr::Unary(Unary::Eventually, level, id),
                Demand::Forall(level) => Expr::Quantified(Quantifier::Exists, level, id),
                Demand::Given(premise) => Expr::And(vec![premise, id]),
            });
        }
        formula
    }

    fn below(&self, formula: &Formula) -> Vec<Position> {
        let level = match *formula.expr(self.id) {
            Expr::Quantified(_, level, _) => level,
            _ => self.level,
        };
        let aside = |id: ExprId, same_sign: bool| Position {
            id,
            positive: self.positive == same_sign,
            level,
            path: None,
        };
        let under = |id: ExprId, demand: Option<Demand>| Position {
            path: self.path.clone().map(|path| path.into_iter().chain(demand).collect()),
            ..aside(id, true)
        };
        match *formula.expr(self.id) {
            Expr::Atom(_) | Expr::Iff(..) => Vec::new(),
            Expr::Not(a) => vec![aside(a, false)],
            Expr::And(ref parts) => parts.iter().map(|&part| under(part, None)).collect(),
            Expr::Or(ref parts) => parts.iter().map(|&part| aside(part, true)).collect(),
            Expr::Implies(a, b) => vec![aside(a, false), under(b, Some(Demand::Given(a)))],
            Expr::Unary(Unary::Eventually, _, a) => vec![aside(a, true)],
            Expr::Quantified(Quantifier::Exists, ..) => {
                vec![aside(formula.written_body(self.id), true)]
            }
            Expr::Unary(modality, level, a) => {
                vec![under(a, Some(Demand::Modality(modality, level)))]
            }
            Expr::Quantified(Quantifier::Forall, level, _) => {
                let mut body = under(formula.written_body(self.id), Some(Demand::Forall(level)));
                let given = sort_test(formula, self.id).map(Demand::Given);
                body.path.iter_mut().for_each(|path| path.extend(given));
                vec![body]
            }
            Expr::Binary(_, _, a, b) => vec![aside(a, true), aside(b, true)],
        }
    }
}
