//! The conditions under which what piles up changes nothing at an instant of the loop: not what
//! its firings do, not an atom of the goal, and not what a fair group is owed.

use std::collections::BTreeSet;

use fotl::Test;
use ucs_net::{Group, Role};

use crate::atoms::{Instant, creditors};
use crate::guard::{Binding, Reader, Turns};
use crate::pile::Pile;
use crate::term::{Bit, Terms};

/// Asserts that, if the instant is in the loop, the pile changes nothing there.
pub(crate) fn assert_harmless(terms: &mut Terms, pile: &Pile, instant: Instant, in_loop: Bit) {
    let Instant { layout, state, step } = instant;
    if !layout.net().place_ids().any(|place| pile.may_grow(place)) {
        return;
    }
    for (slot, &twin) in pile.twins.iter().enumerate() {
        let heads = state.queues.iter().map(|queue| queue.heads[slot]);
        for restless in heads.chain([step.touches(terms, slot)]) {
            terms.assert([!in_loop, !twin, !restless]);
        }
    }
    let reader = instant.reader();
    for (id, fire, picks) in step.firings() {
        let transition = layout.net().transition(id);
        for (source, _) in transition.transfers() {
            terms.assert([!in_loop, !fire, !pile.grows[source.index()]]);
        }
        for part in transition.guard.conjuncts() {
            let [now, always] = [Turns::None, Turns::Every(pile)]
                .map(|turns| reader.after(turns).guard(terms, part, Binding::Picks(picks)));
            if always != now {
                terms.assert([!in_loop, !fire, always]);
            }
        }
    }

    let assert_steady = |terms: &mut Terms, value: &dyn Fn(&mut Terms, Reader) -> Bit| {
        let [ever, always] =
            [Turns::Some(pile), Turns::Every(pile)].map(|turns| value(terms, reader.after(turns)));
        if ever != always {
            terms.assert([!in_loop, !ever, always]);
        }
    };
    let goal = layout.problem.goal;
    let mut watched: BTreeSet<Group> =
        goal.fairness().iter().map(|fair| fair.group.clone()).collect();
    for test in goal.tests() {
        match *test {
            Test::Query(_) => todo!("encode"),
            Test::AtMost(ref test) => assert_steady(terms, &|terms, at| at.at_most(terms, test)),
            Test::Enabled(id) => watched.extend([Group::one(id, Role::Whole)]),
            Test::EnabledFor(id, _) => watched.extend([Group::one(id, Role::AnyVariable)]),
            // A growing loop fires at each instant, so none of them is a deadlock.
            Test::Holds(..) | Test::Same | Test::Fires(_) | Test::FiresFor(..) | Test::Deadlock => {
            }
        }
    }
    for group in &watched {
        for slot in creditors(layout, group) {
            assert_steady(terms, &|terms, at| at.group_enabled(terms, group, slot));
        }
    }
}
