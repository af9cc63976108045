//! The conditions under which what piles up changes nothing at an instant of the loop: not what
//! its firings do, not an atom of the goal, and not whether a fair group is enabled.

use std::collections::BTreeSet;

use fotl::{Goal, Level, Node, Quantifier, Subject, Test};
use ucs_net::{Group, PlaceId, Query, Role, Transition, TransitionId};

use crate::atoms::{Instant, beneficiaries};
use crate::guard::Binding;
use crate::layout::Layout;
use crate::pile::Pile;
use crate::reader::{Reader, Turns};
use crate::term::{Bit, Terms};
use crate::windows::Windows;

fn sources(transition: &Transition) -> impl Iterator<Item = PlaceId> + '_ {
    let by_pattern = transition.matchings().map(|matching| matching.0);
    transition.transfers().map(|transfer| transfer.0).chain(by_pattern)
}

/// The transitions of which the goal or its fairness asks whether they are enabled.
fn watched_transitions(goal: &Goal) -> BTreeSet<TransitionId> {
    let members = goal.fairness().iter().flat_map(|fair| &fair.group.members);
    let mut watched: BTreeSet<TransitionId> = members.map(|member| member.0).collect();
    for test in goal.tests() {
        match test {
            Test::Enabled(id) | Test::EnabledFor(id, _) => watched.extend([*id]),
            Test::Query(applied) => {
                watched.extend(applied.query.subformulas().filter_map(|part| match part {
                    Query::Enabled(id, _) => Some(*id),
                    _ => None,
                }));
            }
            _ => {}
        }
    }
    watched
}

/// Where the pile must be hidden, asserts that the names in it enable nothing that is watched, and
/// satisfy each `forall` of the goal.
pub(crate) fn assert_hidden(terms: &mut Terms, layout: &Layout, pile: &Pile) {
    let (net, goal) = (layout.net(), layout.problem.goal);
    if !layout.hides_pile() {
        return;
    }
    let has_names = pile.may_hold(terms, layout, None);
    for transition in watched_transitions(goal).into_iter().map(|id| net.transition(id)) {
        let is_unseen = pile.stays_out_of(terms, transition);
        terms.assert([!has_names, is_unseen]);
        // What the transfers move decides whether the capacities are kept.
        sources(transition).for_each(|source| terms.assert([!pile.grows[source.index()]]));
    }
    for (_, node) in goal.nodes() {
        let Node::Quantified(Quantifier::Forall, level, body) = *node else { continue };
        let pair = [Subject::First, Subject::Second];
        for &who in if level == Level::Pair { &pair[..] } else { &[Subject::Only] } {
            let is_satisfied = pile.satisfies(terms, goal, body, who);
            terms.assert([!has_names, is_satisfied]);
        }
    }
}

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
    for (&tied, &kept) in pile.tied.iter().zip(&step.kept) {
        terms.assert([!in_loop, !tied, kept]);
    }
    let reader = instant.reader();
    for (id, fire, picks) in step.firings() {
        let transition = layout.net().transition(id);
        for source in sources(transition) {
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
            Test::Query(ref applied) => {
                let windows = Windows { level: applied.level(), slots: layout.slots };
                let [always, never] = [true, false]
                    .map(|sign| instant.query(terms, applied, sign, Turns::Every(pile)));
                for at in windows.positions() {
                    let live = instant.live(terms, windows.subjects(at));
                    terms.assert([!in_loop, !live, always[at], never[at]]);
                }
            }
            Test::AtMost(ref test) => assert_steady(terms, &|terms, at| at.at_most(terms, test)),
            Test::Enabled(id) => watched.extend([Group::one(id, Role::Whole)]),
            Test::EnabledFor(id, _) => watched.extend([Group::one(id, Role::AnyVariable)]),
            // A growing loop fires at each instant, so none of them is a deadlock.
            Test::Holds(..) | Test::Same | Test::Fires(_) | Test::FiresFor(..) | Test::Deadlock => {
            }
        }
    }
    for group in &watched {
        for slot in beneficiaries(layout, group) {
            assert_steady(terms, &|terms, at| at.group_enabled(terms, group, slot));
        }
    }
}
