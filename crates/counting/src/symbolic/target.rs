//! Whether a marking of the counting view breaks an invariant.

use encode::{Bit, Problem, Sum, Terms};
use fotl::{Node, NodeId, Quantifier, Test};
use structure::{LocalId, View};
use ucs_net::TransitionId;

use super::{Snapshot, System};

impl System<'_> {
    /// Whether the transition is enabled (for a client in `local`); `None` if that takes a view.
    fn enabled(
        &self,
        terms: &mut Terms,
        at: &Snapshot,
        id: TransitionId,
        local: Option<LocalId>,
    ) -> Option<Bit> {
        let totals = self.totals_allow(terms, at, id);
        if self.problem.net.transition(id).input_variables() == 0 {
            return Some(if local.is_some() { Bit::FALSE } else { totals });
        }
        let view = self.view()?;
        let rules = view.rules().iter().filter(|rule| {
            rule.transition == id
                && local.is_none_or(|local| rule.movers.iter().any(|mover| mover.from == local))
        });
        let clients = terms.any(rules, |terms, rule| {
            let needs = ucs_net::sum_by_key(
                rule.movers.iter().map(|mover| (view.counter(mover.from), 1_u64)).collect(),
            );
            terms.all(needs, |terms, (counter, need)| {
                terms.at_most(Sum::number(need), at.count(counter))
            })
        });
        Some(terms.and([totals, clients]))
    }

    /// Whether the marking is one that `target` describes. What takes a view counts as true
    /// without one.
    pub(crate) fn shows(&self, terms: &mut Terms, at: &Snapshot, target: NodeId) -> Bit {
        let Problem { net, goal, .. } = self.problem;
        let locals: Vec<LocalId> = self.view().into_iter().flat_map(View::local_ids).collect();
        let mut values: Vec<Vec<Bit>> = Vec::new();
        for (id, node) in goal.nodes().take(target.index() + 1) {
            let below = |part: NodeId, local: Option<LocalId>| {
                values[part.index()]
                    [local.filter(|_| goal.reads_client(part)).map_or(0, LocalId::index)]
            };
            let subjects: Vec<Option<LocalId>> = if goal.reads_client(id) {
                locals.iter().copied().map(Some).collect()
            } else {
                vec![None]
            };
            let row = subjects.into_iter().map(|local| {
                let value = match *node {
                    Node::Constant(value) => Some(value.into()),
                    Node::Literal(ref test, sign) => {
                        let value = match *test {
                            Test::AtMost(ref test) => Some(
                                terms.at_most(at.weighted(&test.terms), Sum::number(test.bound)),
                            ),
                            Test::In(place) => self
                                .view()
                                .zip(local)
                                .map(|(view, local)| Bit::from(view.tokens(local, place) > 0)),
                            Test::Enabled(id) | Test::EnabledFor(id) => {
                                self.enabled(terms, at, id, local)
                            }
                            Test::Deadlock => net
                                .transition_ids()
                                .map(|id| self.enabled(terms, at, id, None))
                                .collect::<Option<Vec<Bit>>>()
                                .map(|any| !terms.or(any)),
                            Test::Fires(_) | Test::FiresFor(_) => None,
                        };
                        value.map(|value| value.is(sign))
                    }
                    Node::And(ref parts) => {
                        Some(terms.and(parts.iter().map(|&part| below(part, local))))
                    }
                    Node::Or(ref parts) => {
                        Some(terms.or(parts.iter().map(|&part| below(part, local))))
                    }
                    Node::Quantified(quantifier, body) => {
                        self.problem.structure.view().map(|view| {
                            let exists = quantifier == Quantifier::Exists;
                            let example = terms.any(&locals, |terms, &local| {
                                let some =
                                    terms.at_most(Sum::number(1), at.count(view.counter(local)));
                                terms.and([some, below(body, Some(local)).is(exists)])
                            });
                            example.is(exists)
                        })
                    }
                    _ => None,
                };
                value.unwrap_or(Bit::TRUE)
            });
            let row = row.collect();
            values.push(row);
        }
        values[target.index()][0]
    }
}
