//! The parts of a goal that have no modality, as queries about tokens alone.

use ucs_net::{Binder, Net, Query, Role, VariableId};

use crate::{Argument, Formula, Goal, Level, Node, NodeId, Quantifier, Subject, Test};

/// The subjects have the first numbers.
const SUBJECTS: usize = 2;
/// A query does not share its parts as a goal does, so nested `<->` make it exponentially larger.
const MOST_PARTS: usize = 100_000;

impl Goal {
    /// The subformula as a query whose variables 0 and 1 are the subjects, which must be live.
    /// `None` if it has a modality or an initial name, or if [`Net::written_out`] refuses it.
    pub fn query(&self, net: &Net, id: NodeId) -> Option<Query> {
        net.written_out(&self.unshared(id, &mut 0)?, SUBJECTS)
    }

    fn unshared(&self, id: NodeId, size: &mut usize) -> Option<Query> {
        *size += 1;
        if *size > MOST_PARTS {
            return None;
        }
        let mut all = |parts: &[NodeId]| -> Option<Vec<Query>> {
            parts.iter().map(|&part| self.unshared(part, size)).collect()
        };
        Some(match self.node(id) {
            Node::Constant(true) => Query::All(Vec::new()),
            Node::Constant(false) => Query::Any(Vec::new()),
            Node::Literal(test, true) => query_of(test)?,
            Node::Literal(test, false) => !query_of(test)?,
            Node::And(parts) => Query::All(all(parts)?),
            Node::Or(parts) => Query::Any(all(parts)?),
            Node::Quantified(quantifier, level, body) => {
                let sign = |query: Query| match quantifier {
                    Quantifier::Exists => query,
                    Quantifier::Forall => !query,
                };
                let names = &["x", "y"][..if *level == Level::Pair { 2 } else { 1 }];
                let body = sign(self.unshared(*body, size)?);
                sign(names.iter().enumerate().rev().fold(body, |body, (at, &name)| {
                    let (variable, name) = (VariableId::new(at), name.to_owned());
                    Query::Exists(Binder { variable, name, sort: None }, Box::new(body))
                }))
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                return None;
            }
        })
    }

    /// If the goal only asks to reach a kind of marking: closed queries, one of which is true of
    /// just those markings.
    pub fn target_queries(&self, net: &Net) -> Option<Vec<Query>> {
        let (mut open, mut cases) = (vec![self.query(net, self.target()?)?], Vec::new());
        while let Some(next) = open.pop() {
            match next {
                Query::Any(parts) => open.extend(parts.into_iter().rev()),
                case => cases.push(case),
            }
        }
        Some(cases)
    }
}

impl Formula {
    /// If the formula is an invariant: the [`Goal::target_queries`] of its negation.
    pub fn excluded_queries(&self, net: &Net) -> Option<Vec<Query>> {
        Goal::of([(self, false)], &[]).target_queries(net)
    }
}

fn query_of(test: &Test) -> Option<Query> {
    let variable = |who: Subject| VariableId::new(who.index());
    Some(match test {
        Test::AtMost(test) => Query::of_totals(&test.terms, test.bound),
        Test::Holds(who, holds) => holds.of_variable(variable(*who)),
        Test::Same => Query::Same(variable(Subject::First), variable(Subject::Second)),
        Test::Enabled(id) => Query::Enabled(*id, None),
        Test::EnabledFor(id, who) => Query::Enabled(*id, Some((Role::AnyVariable, variable(*who)))),
        Test::Fires(_) | Test::FiresFor(..) => return None,
        Test::Deadlock => Query::Deadlock,
        Test::Query(applied) => {
            let subjects = applied.arguments.iter().map(|argument| match argument {
                Argument::Subject(who) => Some(variable(*who)),
                Argument::Initial(_) => None,
            });
            let subjects: Vec<VariableId> = subjects.collect::<Option<_>>()?;
            let bound = |old: VariableId| VariableId::new(old.index() + SUBJECTS);
            applied.query.renamed(&|old| subjects.get(old.index()).copied().unwrap_or(bound(old)))
        }
    })
}
