//! Growing lassos: what piles up, and the conditions under which that changes nothing.

use fotl::Test;
use ucs_net::AtMost;
use ucs_net::{PlaceId, TransitionId};

use crate::atoms::Instant;
use crate::count::sum_at_most;
use crate::enabled::{guards_allow, has_tokens};
use crate::layout::Layout;
use crate::state::State;
use crate::{Bit, Terms};

/// An atom whose sum may change from one turn of the loop to the next.
struct Drift {
    test: AtMost,
    rises: Bit,
    falls: Bit,
}

pub(crate) struct Growth {
    /// By place: whether it gains tokens with every turn.
    pub(crate) grows: Vec<Bit>,
    /// By slot: whether its client is the resting twin of one that is left behind.
    pub(crate) piles: Vec<Bit>,
    /// Whether anything grows.
    pub(crate) any: Bit,
    drifts: Vec<Drift>,
    /// Transitions whose enabledness must not change, and whether per client.
    watched: Vec<(TransitionId, bool)>,
}

impl Growth {
    pub(crate) fn new(terms: &mut Terms, layout: &Layout) -> Growth {
        let (net, goal) = (layout.net(), layout.problem.goal);
        let arrivals =
            layout.transitions.iter().any(|&id| net.transition(id).fresh_variables() > 0);
        let may_grow = |place: PlaceId| {
            layout.bound(place).is_none() && (arrivals || layout.column(place).is_none())
        };
        let mut variable =
            |possible: bool, name: String| if possible { terms.free(name) } else { Bit::FALSE };
        let grows: Vec<Bit> = net
            .place_ids()
            .map(|place| {
                variable(may_grow(place), format!("grows.{}@loop", net.place(place).name()))
            })
            .collect();
        let crowds = layout.client_places.iter().any(|&place| may_grow(place));
        let piles = (0..layout.slots)
            .map(|slot| variable(crowds, format!("twin.slot{slot}@loop")))
            .collect();

        let mut drifts: Vec<Drift> = Vec::new();
        let mut watched: Vec<(TransitionId, bool)> = goal
            .fairness()
            .iter()
            .flat_map(|fair| [(fair.group.members[0].0, false), (fair.group.members[0].0, true)])
            .collect();
        for test in goal.tests() {
            match *test {
                Test::AtMost(ref test) if test.terms.iter().any(|term| may_grow(term.0)) => {
                    let [rises, falls] = [1, -1].map(|sign| {
                        terms.or(test
                            .terms
                            .iter()
                            .filter(|term| term.1 * sign > 0)
                            .map(|term| grows[term.0.index()]))
                    });
                    let [rises, falls] = match rises != Bit::FALSE && falls != Bit::FALSE {
                        true => ["rises", "falls"]
                            .map(|way| terms.free(format!("atom{}.{way}@loop", drifts.len()))),
                        false => [rises, falls],
                    };
                    drifts.push(Drift { test: test.clone(), rises, falls });
                }
                Test::Enabled(id) => watched.push((id, false)),
                Test::EnabledFor(id, _) => watched.push((id, true)),
                _ => {}
            }
        }
        watched.sort_unstable();
        watched.dedup();
        let any = terms.or(grows.iter().copied());
        Growth { any: terms.named("growing@loop".into(), any), grows, piles, drifts, watched }
    }

    /// The variables say what the marking `end` has more than `start`, and no server place has less.
    pub(crate) fn measures(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        start: &State,
        end: &State,
    ) -> Bit {
        let not_above = |terms: &mut Terms, places: &[(PlaceId, i64)], sign: i128| {
            sum_at_most(
                terms,
                &[end.weighted(layout, places, sign), start.weighted(layout, places, -sign)]
                    .concat(),
                0,
            )
        };
        let places = terms.all(layout.net().place_ids(), |terms, place| {
            let grows = self.grows[place.index()];
            if layout.column(place).is_some() {
                let piled = terms.any(0..layout.slots, |terms, slot| {
                    let there = end.tokens(layout, slot, place).at_least(terms, 1);
                    terms.and([self.piles[slot], there])
                });
                return terms.iff(grows, piled);
            }
            let (Some(before), Some(after)) =
                (&start.totals[place.index()], &end.totals[place.index()])
            else {
                return Bit::TRUE;
            };
            let same = before.equals(terms, after);
            let more =
                if grows == Bit::FALSE { Bit::FALSE } else { !not_above(terms, &[(place, 1)], 1) };
            terms.ite(grows, more, same)
        });
        let mixed = self
            .drifts
            .iter()
            .filter(|drift| drift.rises != Bit::FALSE && drift.falls != Bit::FALSE);
        let atoms = terms.all(mixed, |terms, drift| {
            terms.all([(drift.rises, 1), (drift.falls, -1)], |terms, (moves, sign)| {
                let stays = not_above(terms, &drift.test.terms, sign);
                terms.or([moves, stays])
            })
        });
        terms.and([places, atoms])
    }

    /// Asserts that, if the instant is in the loop, the pile changes nothing there.
    pub(crate) fn assert_harmless(&self, terms: &mut Terms, instant: Instant, in_loop: Bit) {
        let Instant { layout, state, step } = instant;
        if self.grows.iter().all(|&grows| grows == Bit::FALSE) {
            return;
        }
        let inhibitor_grows = |terms: &mut Terms, id: TransitionId| {
            terms.or(layout
                .net()
                .transition(id)
                .inhibitors()
                .map(|arc| self.grows[arc.place.index()]))
        };
        for (slot, &piles) in self.piles.iter().enumerate() {
            let touched = step.touches(terms, slot);
            terms.assert([!in_loop, !piles, !touched]);
        }
        for &id in &layout.transitions {
            let parts =
                [!in_loop, !inhibitor_grows(terms, id), !step.fires(terms, layout, id, None)];
            terms.assert(parts);
        }
        for drift in &self.drifts {
            let holds = instant.at_most(terms, &drift.test);
            terms.assert([!in_loop, !drift.rises, !holds]);
            terms.assert([!in_loop, !drift.falls, holds]);
        }
        for &(id, per_client) in &self.watched {
            let allowed = guards_allow(terms, layout, state, id);
            let blocked_later = inhibitor_grows(terms, id);
            let askers: Vec<Option<usize>> =
                if per_client { (0..layout.slots).map(Some).collect() } else { vec![None] };
            for slot in askers {
                let now = has_tokens(terms, layout, state, id, slot, None);
                let later = has_tokens(terms, layout, state, id, slot, Some(self));
                terms.assert([!in_loop, !allowed, !later, !blocked_later]);
                if later != now {
                    terms.assert([!in_loop, !allowed, !later, now]);
                }
            }
        }
    }
}
