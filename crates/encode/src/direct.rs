//! The paper's translation, with its slips corrected: the goal is written out once for a prefix
//! and once for each start of the loop. It is quadratic in λ, and serves as a cross-check.

use fotl::{Level, Node, Strength};

use crate::atoms::{Instant, Values, beneficiaries, passed_on};
use crate::closure::Closure;
use crate::reach::Ceilings;
use crate::state::State;
use crate::term::{Bit, Terms};

/// Asserts the goal on the trace of exactly these instants; `after` follows the last one's step,
/// and keeps the `ceilings`.
pub(crate) fn assert_goal(
    terms: &mut Terms,
    instants: &[Instant],
    after: &State,
    closure: Option<&Closure>,
    ceilings: &Ceilings,
) {
    terms.comment("The property, on a prefix");
    let shown = goal_value(terms, instants, None);
    terms.assert([closure.map_or(Bit::FALSE, |closure| closure.looped), shown]);
    let Some(closure) = closure else { return };
    closure.assert_casting(terms, instants[0].layout, after, |_| Vec::new());
    for (start, &here) in closure.starts.iter().enumerate() {
        terms.comment(format!("The loop, if it starts at instant {start}, and the property on it"));
        closure.assert_returns(
            terms,
            instants[start].layout,
            here,
            [instants[start].state, after],
            ceilings,
        );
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
        terms.all(beneficiaries(layout, &fair.group), |terms, slot| {
            let services = turn.iter().map(|instant| instant.service(terms, &fair.group, slot));
            let (served, enabled): (Vec<Bit>, Vec<Bit>) =
                services.map(|service| (service.served, service.enabled)).unzip();
            let requested = if fair.strength == Strength::Weak {
                terms.and(enabled)
            } else {
                terms.or(enabled)
            };
            terms.or(served.into_iter().chain([!requested]))
        })
    })
}

fn goal_value(terms: &mut Terms, instants: &[Instant], lasso: Option<(usize, &Closure)>) -> Bit {
    let (layout, goal) = (instants[0].layout, instants[0].layout.problem.goal);
    let mut values = vec![Values::default(); instants.len()];
    for (id, node) in goal.nodes() {
        let Some(level) = node.modality() else {
            for (instant, values) in instants.iter().zip(&mut values) {
                values.0.push(instant.values(terms, id, values));
            }
            continue;
        };
        let windows = layout.windows(id);
        let everywhere = |value: bool| vec![Bit::from(value); windows.positions().len()];
        let handed_on = |values: &Values| -> Vec<Bit> {
            windows.positions().map(|at| values.at(passed_on(id, node), at)).collect()
        };
        let release = matches!(node, Node::Release(..));
        values.iter_mut().for_each(|values| values.0.push(everywhere(release)));
        // One turn settles an until or a release at the loop's start, and the last sweep uses that.
        // A pair takes two turns, as one of them may leave in the first.
        let turns = if level == Level::Pair { 2 } else { 1 };
        for sweep in 0..=turns {
            let mut later = match lasso {
                _ if terms.is_stopped() => return Bit::FALSE,
                None => everywhere(false),
                Some((start, _)) if level == Level::Server || sweep == 0 => {
                    handed_on(&values[start])
                }
                Some((start, closure)) => {
                    closure.carried(terms, windows, &handed_on(&values[start]))
                }
            };
            let first =
                if sweep < turns { lasso.map_or(instants.len(), |lasso| lasso.0) } else { 0 };
            for at in (first..instants.len()).rev() {
                values[at].0[id.index()] =
                    instants[at].modal_values(terms, id, &values[at], &later);
                later = handed_on(&values[at]);
            }
        }
    }
    values[0].at(goal.root(), 0)
}
