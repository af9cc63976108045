//! The default encoding: every instant adds the same terms, and every λ is one assumption.
//!
//! The loop's first marking and the one after its closing step are copied into two fixed sets of
//! variables, so the conditions for closing are stated only once.

use crate::atoms::{Instant, Values};
use crate::closure::Closure;
use crate::growth::assert_harmless;
use crate::layout::Layout;
use crate::state::{State, Variables};
use crate::tableau::Tableau;
use crate::term::{Bit, Terms};

/// Each slot is compared with at most this many below it, which keeps a step linear in κ.
const NEIGHBOURS: usize = 16;

struct Snapshot {
    state: State,
    tableau: Tableau,
}

pub(crate) struct Linear {
    tableau: Option<Tableau>,
    /// The loop's start, and what follows its closing step.
    copies: Option<(Snapshot, Snapshot)>,
    /// Whether the latest instant shows the goal's target, if only that is asked.
    hit: Bit,
}

impl Linear {
    pub(crate) fn new(
        terms: &mut Terms,
        layout: &Layout,
        first: &State,
        closure: Option<&Closure>,
        horizon: usize,
    ) -> Linear {
        let copies = closure.map(|closure| {
            let ceilings = layout.reach.up_to(horizon + 1);
            let start = Snapshot {
                state: first.renew(terms, layout, Variables::Free, &ceilings, "start"),
                tableau: Tableau::first(terms, layout, "start"),
            };
            let end = Snapshot {
                state: first.renew(terms, layout, Variables::Free, &ceilings, "end"),
                tableau: Tableau::free(terms, layout, "end"),
            };
            [&start, &end]
                .into_iter()
                .for_each(|copy| copy.state.assert_local_states(terms, layout));
            closure.assert_casting(terms, layout, &end.state, |slot| {
                end.tableau.obligations_of(layout, slot)
            });
            closure.assert_returns(
                terms,
                layout,
                closure.looped,
                [&start.state, &end.state],
                &ceilings,
            );
            terms.comment(
                "The loop: obligations follow the roles, untils are met, and fairness is kept",
            );
            end.tableau.assert_only_live_are_obliged(terms, layout, closure.looped, &end.state);
            end.tableau.assert_closes(terms, layout, closure, &start.tableau);
            (start, end)
        });
        let tableau = (!layout.last_only).then(|| {
            terms.comment("The property: what is due at instant 0");
            Tableau::first(terms, layout, "0")
        });
        Linear { tableau, copies, hit: Bit::FALSE }
    }

    /// Adds the goal at the next instant.
    pub(crate) fn extend(
        &mut self,
        terms: &mut Terms,
        instant: Instant,
        number: usize,
        mut closure: Option<&mut Closure>,
    ) {
        let (layout, goal) = (instant.layout, instant.layout.problem.goal);
        instant.state.assert_local_states(terms, layout);
        instant.state.queues.iter().for_each(|queue| queue.assert_has_head(terms));
        self.break_symmetry(terms, instant, number, closure.as_deref());
        let Some(tableau) = &self.tableau else {
            let mut values = Values::default();
            for (id, _) in goal.nodes().filter(|node| node.0 != goal.root()) {
                values.0.push(instant.values(terms, id, &values));
            }
            self.hit = goal.target().map_or(Bit::FALSE, |target| values.at(target, 0));
            return;
        };
        if let (Some(closure), Some((start, _))) = (&mut closure, &self.copies) {
            terms.comment(format!("The loop, if it starts at or includes instant {number}"));
            let here = closure.add_start(terms);
            instant.state.assert_copy(terms, here, &start.state);
            start.tableau.assert_passes_obligations(terms, here, tableau);
            assert_harmless(terms, &closure.pile, instant, closure.in_loop);
        }
        terms.comment(format!("The property at instant {number}"));
        let (values, next) = tableau.advance(
            terms,
            instant,
            number,
            closure.map_or(Bit::FALSE, |closure| closure.in_loop),
        );
        if number == 0 {
            terms.assert([values.at(goal.root(), 0)]);
        }
        self.tableau = Some(next);
    }

    /// Asserts that, if `ends` holds, the latest instant is λ. `after` follows its step.
    pub(crate) fn assert_end(&self, terms: &mut Terms, ends: Bit, after: &State) {
        match (&self.tableau, &self.copies) {
            (Some(tableau), Some((_, end))) => {
                after.assert_copy(terms, ends, &end.state);
                tableau.assert_passes_obligations(terms, ends, &end.tableau);
                tableau.assert_same_flags(terms, ends, &end.tableau);
            }
            (Some(_), None) => {}
            (None, _) => terms.assert([!ends, self.hit]),
        }
    }

    pub(crate) fn cases(&self, layout: &Layout, closure: &Closure) -> Vec<Vec<Vec<Bit>>> {
        self.copies
            .as_ref()
            .map_or(Vec::new(), |(start, end)| end.tableau.cases(layout, closure, &start.tableau))
    }

    /// Records that no trace ends at the latest instant.
    pub(crate) fn assert_passed(&self, terms: &mut Terms) {
        terms.assert([!self.hit]);
    }

    /// Symmetry breaking. If swapping two clients keeps all tokens and obligations, the lower one
    /// moves first, since swapping them in the rest of a trace gives another trace. That fails once
    /// the loop has begun, if a queue or their sort orders them, or if the goal names one.
    fn break_symmetry(
        &self,
        terms: &mut Terms,
        instant: Instant,
        number: usize,
        closure: Option<&Closure>,
    ) {
        let Instant { layout, state, step } = instant;
        if layout.slots < 2 {
            return;
        }
        terms.comment(format!(
            "Symmetry: of interchangeable clients, step {number} moves the lowest"
        ));
        let exempt = closure.map_or(Bit::FALSE, |closure| closure.in_loop);
        let touched: Vec<Bit> = (0..layout.slots).map(|slot| step.touches(terms, slot)).collect();
        for high in 1..layout.slots {
            let ordered = terms.or(state.orders().map(|order| order.members[high]));
            for low in high.saturating_sub(NEIGHBOURS)..high {
                if terms.is_stopped() {
                    return;
                }
                let alike = state.is_symmetric(terms, layout, [low, high]);
                let agree = terms.all(&self.tableau, |terms, tableau| {
                    tableau.treats_alike(terms, layout, [low, high])
                });
                let named = [low, high].map(|slot| state.is_original(layout, slot));
                let reasons = [!touched[high], touched[low], !alike, !agree, ordered, exempt];
                terms.assert(reasons.into_iter().chain(named));
            }
        }
    }
}
