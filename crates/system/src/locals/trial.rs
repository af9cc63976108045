//! Lists the local states with bounds on trial, for nets in which they seem too many.
//!
//! The plain listing ignores the counts, so it hands one client the same resource again and again.
//! Here each client is first allowed as few tokens per place as the arcs suggest. A firing that would
//! exceed that is left out, and must then be shown dead: by a sum that none of the listed rules raises,
//! and that starts below what the firing needs. If a linear program finds no such sum, the bound goes
//! up and the listing starts again. By induction over a run, no firing that was left out ever happens.

use arith::{Rational, Simplex, Tag, Variable};
use rustc_hash::FxHashSet;
use task::{Budget, Halt};
use ucs_net::{PlaceId, PlaceKind, Semantics, Start, sum_by_key};

use super::build::{Blocked, Precision, Reached, reach};
use super::caps::caps;
use crate::counters::{CounterId, Effect, Form, Terms, change_of};
use crate::invariants::Invariant;
use crate::lower::Lowered;

/// With larger weights, a sum over all counters could overflow.
const LARGEST_WEIGHT: i128 = 1 << 31;

/// The listing, and the invariants that explain all that it leaves out. `None` if the local states are
/// too many even so.
pub(crate) fn trial(
    lowered: &Lowered,
    start: &Start,
    budget: &Budget,
) -> Result<Option<(Reached, Vec<Invariant>)>, Halt> {
    let caps = caps(lowered, start, 0);
    let mut bounds: Vec<Option<u64>> = vec![Some(1); caps.len()];
    loop {
        let precision = Some(Precision { raises: 0, bounds: &bounds });
        let reached = reach(lowered, start, Semantics::Interleaving, precision, budget)?;
        let Some(reached) = reached else { return Ok(None) };
        let Some(mut sums) = Sums::new(lowered, start, &reached, budget)? else { return Ok(None) };
        let mut exceeded = FxHashSet::default();
        for blocked in &reached.blocked {
            if !exceeded.contains(&blocked.place)
                && !sums.forbid(&needs(lowered, &reached, blocked), budget)?
            {
                exceeded.insert(blocked.place);
            }
        }
        if exceeded.is_empty() {
            return Ok(Some((reached, sums.found)));
        }
        // The last step lifts the bound, and leaves the place to its cap.
        for at in exceeded.into_iter().map(PlaceId::index) {
            bounds[at] = bounds[at].map(|most| 2 * most).filter(|&most| most < caps[at]);
        }
    }
}

fn is_client(lowered: &Lowered, counter: CounterId) -> bool {
    lowered.places.get(counter.index()).is_some_and(|place| place.kind == PlaceKind::Client)
}

/// The server tokens and the clients that a firing needs.
fn needs(lowered: &Lowered, reached: &Reached, blocked: &Blocked) -> Effect {
    let takes = lowered.transitions[blocked.transition.index()].takes.iter();
    let takes = takes.map(|&(place, count)| (place.into(), i64::try_from(count).unwrap_or(0)));
    let movers = blocked.movers.iter().map(|&local| (reached.locals.counter(local), 1));
    sum_by_key(takes.filter(|take| !is_client(lowered, take.0)).chain(movers).collect())
}

/// The sums of server places and local states that no listed rule raises.
struct Sums {
    simplex: Simplex,
    /// By counter. There is none for a client place, nor for a count that starts with a parameter.
    weights: Vec<Option<Variable>>,
    /// The counters that do not start at 0.
    first: Terms,
    found: Vec<Invariant>,
}

impl Sums {
    /// `None` if an initial client is not listed.
    fn new(
        lowered: &Lowered,
        start: &Start,
        Reached { locals, rules, .. }: &Reached,
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        let Some(crowds) = locals.first_crowds(start) else { return Ok(None) };
        let first: Vec<Form> = start.totals().iter().map(|it| it.widened()).chain(crowds).collect();
        let mut simplex = Simplex::default();
        let weight = |(at, first): (usize, &Form)| {
            let is_weighed = first.terms.is_empty() && !is_client(lowered, CounterId::new(at));
            let weight = is_weighed.then(|| simplex.real_variable())?;
            simplex.at_least(weight, Rational::ZERO, Tag::NONE);
            Some(weight)
        };
        let weights: Vec<Option<Variable>> = first.iter().enumerate().map(weight).collect();
        let mut effects: Vec<Effect> = Vec::new();
        for same in rules.chunk_by(|a, b| a.transition == b.transition) {
            let (id, update) =
                (same[0].transition, &lowered.transitions[same[0].transition.index()].update);
            budget.tick(4 * same.len())?;
            effects
                .extend(same.iter().map(|rule| [&update.fixed[..], &locals.moves(rule)].concat()));
            effects.extend(update.effects().skip(1).cloned());
            effects.extend(locals.moved(id).map(|(from, to)| locals.shift(from, to)));
        }
        let mut seen = FxHashSet::default();
        for effect in effects {
            budget.tick(4 + effect.len())?;
            let terms = effect.iter().filter_map(|it| Some((weights[it.0.index()]?, it.1.into())));
            let terms: Vec<(Variable, i128)> = terms.collect();
            if terms.iter().any(|term| term.1 > 0) && seen.insert(terms.clone()) {
                let change = simplex.sum(&terms);
                simplex.at_most(change, Rational::ZERO, Tag::NONE);
            }
        }
        let first = first.iter().enumerate().map(|(at, form)| (CounterId::new(at), form.constant));
        let first = first.filter(|term| term.1 != 0).collect();
        Ok(Some(Self { simplex, weights, first, found: Vec::new() }))
    }

    /// Whether some sum starts below its value on the needs.
    fn forbid(&mut self, needs: &Effect, budget: &Budget) -> Result<bool, Halt> {
        budget.tick(1 + self.found.len())?;
        if self.found.iter().any(|sum| change_of(&sum.terms, needs) > sum.total) {
            return Ok(true);
        }
        let gap = needs.iter().map(|&(counter, n)| (counter, n.into()));
        let gap = sum_by_key(gap.chain(self.first.iter().map(|term| (term.0, -term.1))).collect());
        let gap = gap.iter().filter_map(|term| Some((self.weights[term.0.index()]?, term.1)));
        let gap = self.simplex.sum(&gap.collect::<Vec<_>>());
        self.simplex.push();
        self.simplex.at_least(gap, Rational::ONE, Tag::NONE);
        let exists = self.simplex.check(budget)?;
        self.simplex.pop();
        let value = |weight: &Option<Variable>| {
            weight.map_or(Rational::ZERO, |weight| self.simplex.value(weight).clone())
        };
        let weights = Rational::integer_multiples(&Vec::from_iter(self.weights.iter().map(value)));
        let weights = weights.filter(|all| exists && all.iter().all(|&n| n < LARGEST_WEIGHT));
        let Some(weights) = weights else { return Ok(false) };
        let total = self.first.iter().map(|term| weights[term.0.index()] * term.1).sum();
        let terms = weights.into_iter().enumerate().map(|(at, n)| (CounterId::new(at), n));
        let terms = terms.filter(|term| term.1 != 0).collect();
        self.found.push(Invariant { terms, total, exact: false });
        Ok(true)
    }
}
