//! What is certain of a summary name, which stands for all the names that a growing loop has left
//! behind (after Sagiv, Reps and Wilhelm, *Parametric Shape Analysis via 3-Valued Logic*, 2002).
//!
//! Such a name has tokens only in places that grow, and nothing is enabled or fires for it. Nothing
//! else is known of it, so the answers hold at every instant of the loop.

use fotl::{Argument, Goal, Node, NodeId, Subject, Test};
use ucs_net::{Condition, Guard, PlaceId, Query, Transition, VariableId};

use crate::pile::Pile;
use crate::term::{Bit, Terms};

/// The conjunction of what `part` makes of the items if `all`, and else the disjunction.
fn junction<T>(
    terms: &mut Terms,
    all: bool,
    items: impl IntoIterator<Item = T>,
    part: impl FnMut(&mut Terms, T) -> Bit,
) -> Bit {
    if all { terms.all(items, part) } else { terms.any(items, part) }
}

impl Pile {
    fn spares(&self, terms: &mut Terms, places: impl IntoIterator<Item = PlaceId>) -> Bit {
        !terms.or(places.into_iter().map(|place| self.grows[place.index()]))
    }

    /// Whether the query has the value `sign` whenever `name` is a summary name.
    pub(crate) fn decides(
        &self,
        terms: &mut Terms,
        query: &Query,
        name: VariableId,
        sign: bool,
    ) -> Bit {
        let part = |terms: &mut Terms, part: &Query| self.decides(terms, part, name, sign);
        match query {
            Query::Tally(tally) => {
                let patterns = || tally.terms.iter().map(|term| &term.0);
                let is_about = patterns().all(|pattern| pattern.variables().any(|v| v == name));
                if is_about && (0 <= tally.bound) == sign {
                    self.spares(terms, patterns().map(|pattern| pattern.place))
                } else {
                    Bit::FALSE
                }
            }
            Query::Enabled(_, with) | Query::Fires(_, with) => {
                Bit::from(!sign && with.is_some_and(|with| with.1 == name))
            }
            Query::Same(..) | Query::Before(..) | Query::Deadlock => Bit::FALSE,
            Query::Not(inner) => self.decides(terms, inner, name, !sign),
            Query::All(parts) => junction(terms, sign, parts, part),
            Query::Any(parts) => junction(terms, !sign, parts, part),
            Query::Exists(..) if sign => Bit::FALSE,
            Query::Exists(_, body) => part(terms, body),
        }
    }

    fn decides_guard(&self, terms: &mut Terms, guard: &Guard, name: VariableId, sign: bool) -> Bit {
        let part = |terms: &mut Terms, part: &Guard| self.decides_guard(terms, part, name, sign);
        match guard {
            Guard::Is(Condition::Query(query)) => self.decides(terms, query, name, sign),
            Guard::Is(Condition::Holds(who, holds)) if *who == name && !sign => {
                self.spares(terms, holds.places.iter().copied())
            }
            Guard::Is(_) => Bit::FALSE,
            Guard::Not(inner) => self.decides_guard(terms, inner, name, !sign),
            Guard::All(parts) => junction(terms, sign, parts, part),
            Guard::Any(parts) => junction(terms, !sign, parts, part),
        }
    }

    /// Whether no enabled mode of the transition has a summary name.
    pub(crate) fn stays_out_of(&self, terms: &mut Terms, transition: &Transition) -> Bit {
        terms.all((0..transition.chosen_variables()).map(VariableId::new), |terms, name| {
            let arcs = transition.inputs.iter().filter(|arc| arc.names.contains(&name));
            let lacks_token = terms.or(arcs.map(|arc| !self.grows[arc.place.index()]));
            let fails_guard = self.decides_guard(terms, &transition.guard, name, false);
            terms.or([lacks_token, fails_guard])
        })
    }

    /// Whether a subformula of the goal is true whenever `who` is a summary name, which never leaves.
    pub(crate) fn satisfies(
        &self,
        terms: &mut Terms,
        goal: &Goal,
        id: NodeId,
        who: Subject,
    ) -> Bit {
        // Subformulas are shared, so each is looked at once, operands first.
        let mut values: Vec<Bit> = Vec::new();
        for (_, node) in goal.nodes().take(id.index() + 1) {
            let value = |part: &NodeId| values[part.index()];
            values.push(match node {
                Node::Constant(value) => Bit::from(*value),
                Node::Literal(test, sign) => self.decides_test(terms, test, who, *sign),
                Node::And(parts) => terms.and(parts.iter().map(value)),
                Node::Or(parts) => terms.or(parts.iter().map(value)),
                Node::Next(_, last)
                | Node::WeakNext(_, last)
                | Node::Until(_, _, last)
                | Node::Release(_, _, last) => value(last),
                Node::Quantified(..) => Bit::FALSE,
            });
        }
        values[id.index()]
    }

    fn decides_test(&self, terms: &mut Terms, test: &Test, who: Subject, sign: bool) -> Bit {
        match test {
            Test::Query(applied) => {
                let position = applied.arguments.iter().position(|&a| a == Argument::Subject(who));
                let name = position.map(VariableId::new);
                name.map_or(Bit::FALSE, |name| self.decides(terms, &applied.query, name, sign))
            }
            Test::Holds(subject, holds) if *subject == who && !sign => {
                self.spares(terms, holds.places.iter().copied())
            }
            Test::EnabledFor(_, subject) | Test::FiresFor(_, subject) => {
                Bit::from(*subject == who && !sign)
            }
            Test::Holds(..)
            | Test::AtMost(_)
            | Test::Same
            | Test::Enabled(_)
            | Test::Fires(_)
            | Test::Deadlock => Bit::FALSE,
        }
    }
}
