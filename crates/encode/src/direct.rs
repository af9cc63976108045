//! The paper's translation, with its slips corrected: the goal is written out once for a prefix
//! and once for each start of the loop. It is quadratic in λ, and serves as a cross-check.

use fotl::{Level, Node, Strength};

use crate::atoms::{Instant, Values, copies, creditors, passed_on};
use crate::closure::Closure;
use crate::state::State;
use crate::{Bit, Terms};

/// Asserts the goal on the trace of exactly these instants; `after` follows the last one's step.
pub(crate) fn assert_goal(
    terms: &mut Terms,
    instants: &[Instant],
    after: &State,
    closure: Option<&Closure>,
) {
    terms.comment("The property, on a prefix");
    let shown = goal_value(terms, instants, None);
    terms.assert([closure.map_or(Bit::FALSE, |closure| closure.looped), shown]);
    let Some(closure) = closure else { return };
    closure.assert_casting(terms, after, |_| Vec::new());
    for (start, &here) in closure.starts.iter().enumerate() {
        terms.comment(format!("The loop, if it starts at instant {start}, and the property on it"));
        closure.assert_returns(terms, instants[start].layout, here, instants[start].state, after);
        let parts = [
            is_fair(terms, &instants[start..]),
            goal_value(terms, instants, Some((start, closure))),
        ];
        parts.into_iter().for_each(|part| terms.assert([!here, part]));
    }
}

/// Every slot keeps its role, so a client that stays repeats its own turn of the loop.
fn is_fair(terms: &mut Terms, turn: &[Instant]) -> Bit {
    let layout = turn[0].layout;
    terms.all(layout.problem.goal.fairness(), |terms, fair| {
        terms.all(creditors(layout, fair.group.members[0].0), |terms, slot| {
            let (paid, enabled): (Vec<Bit>, Vec<Bit>) = turn
                .iter()
                .map(|instant| instant.fairness(terms, fair.group.members[0].0, slot))
                .unzip();
            let owed = if fair.strength == Strength::Weak {
                terms.and(enabled)
            } else {
                terms.or(enabled)
            };
            terms.or(paid.into_iter().chain([!owed]))
        })
    })
}

fn goal_value(terms: &mut Terms, instants: &[Instant], lasso: Option<(usize, &Closure)>) -> Bit {
    let (layout, goal) = (instants[0].layout, instants[0].layout.problem.goal);
    let mut values = vec![Values::default(); instants.len()];
    for (id, node) in goal.nodes() {
        let slots = 0..copies(layout, id);
        let Some(level) = node.modality() else {
            for (instant, values) in instants.iter().zip(&mut values) {
                let row =
                    slots.clone().map(|slot| instant.value(terms, node, slot, values)).collect();
                values.0.push(row);
            }
            continue;
        };
        // One turn settles an until or a release at the loop's start; the second sweep uses that.
        let ahead = passed_on(id, node);
        values.iter_mut().for_each(|values| {
            values.0.push(vec![matches!(node, Node::Release(..)).into(); slots.len()])
        });
        for sweep in 0..2 {
            let wrapped = |terms: &mut Terms, slot: usize| match lasso {
                _ if terms.is_stopped() => Bit::FALSE,
                None => Bit::FALSE,
                Some((start, _)) if level == Level::Server || sweep == 0 => {
                    values[start].at(ahead, slot)
                }
                Some((start, closure)) => terms.any(slots.clone(), |terms, role| {
                    let edge = closure.continues(terms, slot, role);
                    terms.and([edge, values[start].at(ahead, role)])
                }),
            };
            let mut later: Vec<Bit> = slots.clone().map(|slot| wrapped(terms, slot)).collect();
            let first = if sweep == 0 { lasso.map_or(instants.len(), |lasso| lasso.0) } else { 0 };
            for at in (first..instants.len()).rev() {
                let row = slots
                    .clone()
                    .map(|slot| instants[at].modal(terms, node, slot, &values[at], later[slot]))
                    .collect();
                values[at].0[id.index()] = row;
                later = slots.clone().map(|slot| values[at].at(ahead, slot)).collect();
            }
        }
    }
    values[0].at(goal.root(), 0)
}
