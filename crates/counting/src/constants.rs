//! Atoms whose value never changes, by the net's structure alone.

use std::cell::RefCell;

use fotl::{Goal, Test};
use structure::{Invariant, Structure};
use task::Problem;
use ucs_net::TransitionId;

/// A goal that the same runs satisfy, and the invariants that make it so.
pub(crate) struct Reduced {
    pub(crate) goal: Goal,
    pub(crate) because: Vec<Invariant>,
}

pub(crate) fn reduce(problem: Problem, structure: &Structure) -> Reduced {
    let net = problem.net;
    let because: RefCell<Vec<Invariant>> = RefCell::default();
    let unconditional = |id: TransitionId| structure::Cone::reads(net, id).next().is_none();
    let goal = problem.goal.simplified(|test| match *test {
        Test::AtMost(ref test) => {
            let negated: Vec<_> =
                test.terms.iter().map(|&(place, factor)| (place, -factor)).collect();
            let sides = [(&test.terms, test.bound, true), (&negated, -test.bound - 1, false)];
            sides.into_iter().find_map(|(terms, bound, value)| {
                let ceiling = structure.ceiling(terms).filter(|ceiling| ceiling.most <= bound)?;
                let mut because = because.borrow_mut();
                for invariant in ceiling.because {
                    if !because.contains(&invariant) {
                        because.push(invariant);
                    }
                }
                Some(value)
            })
        }
        Test::Holds(_, ref holds) => {
            holds.places.iter().all(|&place| structure.bound(place) == Some(0)).then_some(false)
        }
        Test::Same => None,
        Test::Enabled(id) if unconditional(id) => Some(true),
        Test::Enabled(id) | Test::EnabledFor(id, _) | Test::Fires(id) | Test::FiresFor(id, _) => {
            structure.is_dead(id).then_some(false)
        }
        Test::Deadlock => net.transition_ids().any(unconditional).then_some(false),
    });
    Reduced { goal, because: because.into_inner() }
}
