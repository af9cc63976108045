//! Whether a property fails only because a client leaves before an `F` or `U` about it is met.
//!
//! Those must be met while the client is live, which surprises whoever means "unless it leaves".
//! One of them is weakened to allow leaving, or else all are. If the counterexample then satisfies the
//! property, the weaker property is checked for a short time.

use fotl::{Atom, Binary, Expr, ExprId, Formula, Goal, Level, Specification, Unary, Witness};
use ucs_net::Net;

use super::{Trials, WORK_EACH};
use crate::arena::Arena;
use crate::suggest::check_lines;
use crate::{Error, Evidence, Warning, WarningKind};

/// Each costs a replay, and a formula that somebody wrote has fewer.
const MOST_TRIED: usize = 8;

/// The hint for a counterexample of `check formula`.
pub(crate) fn departure(
    arena: Arena,
    specification: &Specification,
    formula: &Formula,
    witness: &Witness,
) -> Result<Option<Warning>, Error> {
    let (net, trace) = (arena.net, witness.trace());
    let promises = promises(formula);
    if promises.is_empty() || !has_departure(arena, witness) {
        return Ok(None);
    }
    let budget = &arena.alone();
    let excuses = |promises: &&[ExprId]| {
        let goal = Goal::of([(&allowing_to_leave(formula, promises), false)], &[]);
        let judged = arena.problem(&goal).judge(trace.clone(), budget);
        matches!(judged, Ok(Err(fotl::Flaw::GoalNotShown)))
    };
    // Weakening more can only excuse more.
    if !excuses(&&promises[..]) {
        return Ok(None);
    }
    let one = promises.chunks(1).take(MOST_TRIED).filter(|_| promises.len() > 1).find(excuses);
    let trials = Trials::new(arena, specification, formula);
    for weakened in one.into_iter().chain([&promises[..]]) {
        let weaker = allowing_to_leave(formula, weakened);
        let text = weaker.text(weaker.root(), net);
        let goal = specification.goal(&fotl::Claim::Check(weaker)).expect("it is a `check`");
        let tried = trials.as_ref().map(|trials| trials.arena.side_check(&goal, WORK_EACH));
        let is_only_cause = match tried.transpose()? {
            Some(Evidence::Run(..)) => continue,
            evidence => evidence.is_some_and(|evidence| evidence.settles()),
        };
        let line = check_lines(net, specification, "or_leaves", [text]).next();
        let message = message(&cause(net, formula, weakened), is_only_cause, line);
        return Ok(Some(Warning { kind: WarningKind::Departure, message }));
    }
    Ok(None)
}

fn cause(net: &Net, formula: &Formula, weakened: &[ExprId]) -> String {
    let &[promise] = weakened else {
        return "a client leaves before an `F` or `U` about it is met".to_owned();
    };
    let who = match formula.expr(promise) {
        Expr::Unary(_, Level::Pair, _) | Expr::Binary(_, Level::Pair, ..) => "both of a pair leave",
        _ => "a client leaves",
    };
    format!("{who} before `{}` is met", formula.text(promise, net))
}

/// `line` is the weaker property, and `holds` says that it was proved.
fn message(cause: &str, holds: bool, line: Option<String>) -> String {
    let remedy = match line {
        Some(line) if holds => format!("{line} holds"),
        Some(line) => format!("try {line}"),
        None => "also await `!X_c true`, which is true just before leaving".to_owned(),
    };
    let what = if holds { "the property" } else { "this run" };
    format!("{what} fails only because {cause}; if that is allowed, {remedy}")
}

/// A cheap test that spares the replays on nets whose clients stay.
fn has_departure(arena: Arena, witness: &Witness) -> bool {
    let trace = witness.trace();
    let firings = trace.steps.iter().flatten();
    let arrivals: usize = firings.map(|firing| firing.arrivals(arena.net).len()).sum();
    trace.marking_at(trace.steps.len()).live_clients() < trace.start.live_clients() + arrivals
}

/// The `F` and `U` about clients that the formula demands: those under no negation.
fn promises(formula: &Formula) -> Vec<ExprId> {
    // By subformula: whether it occurs as it is, and whether negated.
    let mut signs = vec![[false; 2]; formula.exprs().len()];
    signs[formula.root().index()][0] = true;
    let mut found = Vec::new();
    for (at, expr) in formula.exprs().iter().enumerate().rev() {
        let same @ [plain, negated] = signs[at];
        let (flipped, both) = ([negated, plain], [plain || negated; 2]);
        let operands = match *expr {
            Expr::Atom(_) => Vec::new(),
            Expr::Not(a) => vec![(a, flipped)],
            Expr::And(ref parts) | Expr::Or(ref parts) => {
                parts.iter().map(|&a| (a, same)).collect()
            }
            Expr::Implies(a, b) => vec![(a, flipped), (b, same)],
            Expr::Iff(a, b) => vec![(a, both), (b, both)],
            Expr::Unary(.., a) | Expr::Quantified(.., a) => vec![(a, same)],
            Expr::Binary(.., a, b) => vec![(a, same), (b, same)],
        };
        for (operand, [plain, negated]) in operands {
            signs[operand.index()][0] |= plain;
            signs[operand.index()][1] |= negated;
        }
        if let Expr::Unary(Unary::Eventually, level, _) | Expr::Binary(Binary::Until, level, ..) =
            *expr
            && level != Level::Server
            && same == [true, false]
        {
            found.push(ExprId::new(at));
        }
    }
    found
}

/// The formula in which these promises are also kept by leaving: `a U b` becomes `a U (b | a & !X true)`.
fn allowing_to_leave(formula: &Formula, promises: &[ExprId]) -> Formula {
    let (mut weaker, mut ids) = (Formula::default(), Vec::<ExprId>::new());
    for (at, expr) in formula.exprs().iter().enumerate() {
        let new = |id: &ExprId| ids[id.index()];
        let mut copy = match expr {
            Expr::Atom(atom) => Expr::Atom(atom.clone()),
            Expr::Not(a) => Expr::Not(new(a)),
            Expr::And(parts) => Expr::And(parts.iter().map(new).collect()),
            Expr::Or(parts) => Expr::Or(parts.iter().map(new).collect()),
            Expr::Implies(a, b) => Expr::Implies(new(a), new(b)),
            Expr::Iff(a, b) => Expr::Iff(new(a), new(b)),
            Expr::Unary(operator, level, a) => Expr::Unary(*operator, *level, new(a)),
            Expr::Binary(operator, level, a, b) => Expr::Binary(*operator, *level, new(a), new(b)),
            Expr::Quantified(quantifier, level, a) => Expr::Quantified(*quantifier, *level, new(a)),
        };
        let meanwhile = if let Expr::Binary(_, _, a, _) = copy { Some(a) } else { None };
        if let Expr::Unary(_, level, awaited) | Expr::Binary(_, level, _, awaited) = &mut copy
            && promises.contains(&ExprId::new(at))
        {
            let anything = weaker.push(Expr::Atom(Atom::Constant(true)));
            let stays = weaker.push(Expr::Unary(Unary::Next, *level, anything));
            let leaves = weaker.push(Expr::Not(stays));
            let leaves = meanwhile.map_or(leaves, |a| weaker.push(Expr::And(vec![a, leaves])));
            *awaited = weaker.push(Expr::Or(vec![*awaited, leaves]));
        }
        ids.push(weaker.push(copy));
    }
    weaker
}
