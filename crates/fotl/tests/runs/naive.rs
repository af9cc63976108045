//! A formula's value on a lasso, straight from the definitions: no normal form, and no tables.

use std::cell::Cell;

use fotl::{
    Applied, Argument, Atom, Binary, Expr, ExprId, Fairness, Formula, Level, Quantifier, Strength,
    Subject, Subjects, Unary,
};
use ucs_net::{ClientId, Marking, Query, Replay, VariableId};

use crate::support::{by_definition, markings};

type Point = (usize, Subjects);

pub struct Naive<'a> {
    formula: &'a Formula,
    replay: &'a Replay<'a>,
    markings: Vec<Marking>,
    /// The point at which the quantifier above has chosen.
    choice: Cell<Point>,
}

impl<'a> Naive<'a> {
    pub fn new(formula: &'a Formula, replay: &'a Replay<'a>) -> Self {
        Self { formula, replay, markings: markings(replay.trace()), choice: Cell::default() }
    }

    fn next(&self, (instant, subjects): Point) -> Option<Point> {
        let after = self.replay.next_pair(instant, subjects);
        (after != [None; 2] || after == subjects)
            .then_some((self.replay.next_instant(instant)?, after))
    }

    /// The rest of the window, until it ends or repeats.
    fn future(&self, point: Point) -> Vec<Point> {
        let mut path = vec![point];
        while let Some(next) = self.next(path[path.len() - 1]).filter(|next| !path.contains(next)) {
            path.push(next);
        }
        path
    }

    /// Whether the loop owes a firing to the net, or to a client of its start, and never grants it.
    pub fn is_neglected(&self, fair: &Fairness, who: Option<ClientId>) -> bool {
        let (net, trace) = (self.replay.net(), self.replay.trace());
        let path = self.future((trace.lasso.as_ref().unwrap().to, [who, None]));
        let Some(again) = self.next(path[path.len() - 1]) else { return false };
        let cycle = &path[path.iter().position(|&point| point == again).unwrap()..];
        let enabled = |&(instant, [who, _]): &Point| {
            let (marking, mut members) = (&self.markings[instant], fair.group.members.iter());
            members.any(|&(id, role)| net.is_enabled_as(marking, id, who.zip(Some(role))))
        };
        let fires = |&(instant, [who, _]): &Point| {
            fair.group.members.iter().any(|&(id, role)| {
                trace.steps[instant]
                    .iter()
                    .filter(|firing| firing.transition == id)
                    .any(|firing| who.is_none_or(|who| firing.cast(net, role).contains(&who)))
            })
        };
        let owed = match fair.strength {
            Strength::Weak => cycle.iter().all(enabled),
            Strength::Strong => cycle.iter().any(enabled),
        };
        owed && !cycle.iter().any(fires)
    }

    pub fn value(&self, id: ExprId, point: Point) -> bool {
        let (here, at) = (|id: &ExprId| self.value(*id, point), |id, point| self.value(id, point));
        let future = || self.future(point).into_iter();
        match *self.formula.expr(id) {
            Expr::Atom(ref atom) => self.atom(atom, point),
            Expr::Not(a) => !here(&a),
            Expr::And(ref parts) => parts.iter().all(here),
            Expr::Or(ref parts) => parts.iter().any(here),
            Expr::Implies(a, b) => !here(&a) || here(&b),
            Expr::Iff(a, b) => here(&a) == here(&b),
            Expr::Unary(Unary::Next, _, a) => self.next(point).is_some_and(|next| at(a, next)),
            Expr::Unary(Unary::Eventually, _, a) => future().any(|later| at(a, later)),
            Expr::Unary(Unary::Always, _, a) => future().all(|later| at(a, later)),
            Expr::Binary(Binary::Release, _, a, b) => {
                future().find(|&later| at(a, later) || !at(b, later)).is_none_or(|end| at(b, end))
            }
            Expr::Binary(until, _, a, b) => {
                let end = future().find(|&later| !at(a, later) || at(b, later));
                end.map_or(until == Binary::WeakUntil, |end| at(b, end))
            }
            Expr::Quantified(quantifier, level, body) => {
                let live = || self.markings[point.0].clients().map(Some);
                let seconds: Vec<_> =
                    if level == Level::Pair { live().collect() } else { vec![None] };
                let mut pairs = live().flat_map(|a| seconds.iter().map(move |&b| [a, b]));
                let all = quantifier == Quantifier::Forall;
                pairs.any(|pair| {
                    self.choice.set((point.0, pair));
                    at(body, (point.0, pair)) != all
                }) != all
            }
        }
    }

    fn query(&self, applied: &Applied, query: &Query, (instant, subjects): Point) -> bool {
        let names = applied.names(subjects).into_iter().enumerate();
        let names: Vec<_> =
            names.filter_map(|(at, name)| Some((VariableId::new(at), name?))).collect();
        let now = (&self.markings[instant], &self.replay.trace().steps[instant][..]);
        by_definition(self.replay.net(), now, query, &names)
    }

    /// A part of an atom, with `=` and `<` between the two of a pair as they were at the choice.
    fn remembered(&self, applied: &Applied, part: &Query) -> Query {
        let is_subject = |variable: &VariableId| {
            matches!(applied.arguments.get(variable.index()), Some(Argument::Subject(_)))
        };
        let each =
            |parts: &[Query]| parts.iter().map(|part| self.remembered(applied, part)).collect();
        match part {
            Query::Same(a, b) | Query::Before(a, b) if a != b && is_subject(a) && is_subject(b) => {
                match self.query(applied, part, self.choice.get()) {
                    true => Query::All(Vec::new()),
                    false => Query::Any(Vec::new()),
                }
            }
            Query::Not(inner) => !self.remembered(applied, inner),
            Query::All(parts) => Query::All(each(parts)),
            Query::Any(parts) => Query::Any(each(parts)),
            Query::Exists(binder, body) => {
                Query::Exists(binder.clone(), Box::new(self.remembered(applied, body)))
            }
            _ => part.clone(),
        }
    }

    fn atom(&self, atom: &Atom, (instant, subjects): Point) -> bool {
        let (net, trace) = (self.replay.net(), self.replay.trace());
        let (marking, mut step) = (&self.markings[instant], trace.steps[instant].iter());
        let client = |who: Subject| subjects[who.index()];
        match *atom {
            Atom::Query(ref applied) => {
                self.query(applied, &self.remembered(applied, &applied.query), (instant, subjects))
            }
            Atom::Constant(value) => value,
            Atom::Marked(place) => marking.count(place) > 0,
            Atom::Holds(who, ref holds) => {
                client(who).is_some_and(|own| holds.is_met(|place| marking.tokens(own, place)))
            }
            Atom::Same => subjects[0] == subjects[1],
            Atom::Compare(ref test) => {
                let terms = test.terms.iter().map(|term| term.1 * marking.count(term.0) as i64);
                test.relation.holds(terms.sum::<i64>().into(), test.constant)
            }
            Atom::Enabled(id) => net.is_enabled(marking, id),
            Atom::EnabledFor(id, who) => {
                client(who).is_some_and(|own| net.is_enabled_for(marking, id, own))
            }
            Atom::Fires(id) => step.any(|firing| firing.transition == id),
            Atom::FiresFor(id, who) => client(who).is_some_and(|own| {
                step.any(|firing| firing.transition == id && firing.inputs(net).contains(&own))
            }),
            Atom::Deadlock => net.is_deadlock(marking),
        }
    }
}
