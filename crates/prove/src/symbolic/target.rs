//! Whether a marking of the counting view breaks an invariant.

use encode::{Bit, Sum, Terms};
use fotl::{Node, NodeId, Quantifier, Test};
use structure::{LocalId, View};
use ucs_net::TransitionId;

use super::{Snapshot, System};

impl System<'_> {
    /// Whether the transition's being enabled (for a client in `local`) may have the value `sign`.
    fn enabled(
        &self,
        terms: &mut Terms,
        at: &Snapshot,
        id: TransitionId,
        local: Option<LocalId>,
        sign: bool,
    ) -> Bit {
        let totals = self.totals_allow(terms, at, id);
        if self.problem.net.transition(id).input_variables() == 0 {
            return totals.is(sign);
        }
        let Some(view) = self.view() else { return if sign { totals } else { Bit::TRUE } };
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
        terms.and([totals, clients]).is(sign)
    }

    /// Whether the atom may have the value `sign`, for a client in `local` if that is known.
    fn literal(
        &self,
        terms: &mut Terms,
        at: &Snapshot,
        (test, sign): (&Test, bool),
        local: Option<LocalId>,
    ) -> Bit {
        let net = self.problem.net;
        match *test {
            Test::AtMost(ref test) => {
                terms.at_most(at.weighted(&test.terms), Sum::number(test.bound)).is(sign)
            }
            Test::Same => Bit::TRUE,
            Test::Holds(_, ref holds) => match self.view().zip(local) {
                Some((view, local)) => Bit::from(view.tokens(local, holds.places[0]) > 0).is(sign),
                None if sign => terms.at_most(Sum::number(1), at.count(holds.places[0])),
                None => Bit::TRUE,
            },
            Test::EnabledFor(id, _) if net.transition(id).input_variables() == 0 => {
                Bit::FALSE.is(sign)
            }
            Test::Enabled(id) | Test::EnabledFor(id, _) => self.enabled(terms, at, id, local, sign),
            Test::Deadlock if sign => terms
                .all(net.transition_ids(), |terms, id| self.enabled(terms, at, id, None, false)),
            Test::Deadlock => {
                terms.any(net.transition_ids(), |terms, id| self.enabled(terms, at, id, None, true))
            }
            Test::Fires(_) | Test::FiresFor(_, _) => Bit::TRUE,
        }
    }

    /// Whether the marking is one that `target` describes. Without a view only totals are known,
    /// and what they leave open counts as true.
    pub(crate) fn shows(&self, terms: &mut Terms, at: &Snapshot, target: NodeId) -> Bit {
        let (structure, goal) = (self.structure, self.problem.goal);
        let locals: Vec<LocalId> = self.view().into_iter().flat_map(View::local_ids).collect();
        let mut values: Vec<Vec<Bit>> = Vec::new();
        for (id, node) in goal.nodes().take(target.index() + 1) {
            let below = |part: NodeId, local: Option<LocalId>| {
                values[part.index()]
                    [local.filter(|_| goal.reads_client(part)).map_or(0, LocalId::index)]
            };
            let subjects: Vec<Option<LocalId>> =
                if goal.reads_client(id) && structure.view().is_some() {
                    locals.iter().copied().map(Some).collect()
                } else {
                    vec![None]
                };
            let row = subjects.into_iter().map(|local| match (node, structure.view()) {
                (&Node::Constant(value), _) => value.into(),
                (Node::Literal(test, sign), _) => self.literal(terms, at, (test, *sign), local),
                (Node::And(parts), _) => terms.and(parts.iter().map(|&part| below(part, local))),
                (Node::Or(parts), _) => terms.or(parts.iter().map(|&part| below(part, local))),
                (&Node::Quantified(quantifier, _, body), Some(view)) => {
                    let exists = quantifier == Quantifier::Exists;
                    let example = terms.any(&locals, |terms, &local| {
                        let some = terms.at_most(Sum::number(1), at.count(view.counter(local)));
                        terms.and([some, below(body, Some(local)).is(exists)])
                    });
                    example.is(exists)
                }
                (&Node::Quantified(Quantifier::Exists, _, body), None) => below(body, None),
                _ => Bit::TRUE,
            });
            let row = row.collect();
            values.push(row);
        }
        values[target.index()][0]
    }
}
