//! The runs of a net with at most κ clients, unrolled step by step, and the queries on them.

use std::rc::Rc;

use system::System;
use task::Problem;

use crate::atoms::Instant;
use crate::closure::Closure;
use crate::count::{Count, sum_at_most};
use crate::growth::{assert_harmless, assert_hidden};
use crate::lane::Lane;
use crate::layout::Layout;
use crate::linear::Linear;
use crate::reach::Ceilings;
use crate::settings::{Encoding, Refusal, Settings};
use crate::state::State;
use crate::step::Step;
use crate::term::{Bit, Sum, Terms};
use crate::{direct, legend, start};

/// Variables to assume, for traces of one λ.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// A trace ends here and shows the goal.
    pub ends: Bit,
    /// To be assumed with `ends`. Without it only clients with obligations need to close a loop,
    /// which is often much quicker to refute.
    pub whole: Bit,
    /// It is a lasso.
    pub looped: Bit,
    /// It is a growing one.
    pub growing: Bit,
}

/// A family of [`Unrolling::cases`].
pub struct Cases {
    /// The variables to assume for each.
    pub each: Vec<Vec<Bit>>,
    /// None holds. All λ share this variable, so what a solver concludes from it is kept.
    excluded: Bit,
}

/// A script that grows with λ. Under the direct encoding it serves one λ only.
pub struct Unrolling<'a> {
    terms: Terms,
    layout: Layout<'a>,
    states: Vec<State>,
    /// Those of the latest state.
    ceilings: Ceilings,
    steps: Vec<Step>,
    closure: Option<Closure>,
    linear: Option<Linear>,
    latest: Option<Bit>,
    /// κ.
    clients: usize,
}

/// Fails if the work on the terms was stopped.
fn check(terms: &Terms) -> Result<(), Refusal> {
    match terms.refusal() {
        Some(reason) => Err(Refusal::TooLarge(reason.to_owned())),
        None if terms.is_stopped() => Err(Refusal::Stopped),
        None => Ok(()),
    }
}

/// Whether at most so many names are live. Unless there are spare slots, the slots see to that.
fn fits_spare_slots(terms: &mut Terms, layout: &Layout, state: &State, clients: usize) -> Bit {
    if layout.spare == 0 {
        return Bit::TRUE;
    }
    let live = (0..layout.slots).map(|slot| Count::Small(vec![state.live(terms, layout, slot)]));
    let live: Vec<Count> = live.collect();
    sum_at_most(terms, &live.iter().map(|one| (one, 1)).collect::<Vec<_>>(), clients as i128)
}

impl<'a> Unrolling<'a> {
    /// Starts a script. For `carry_on` see [`Terms::new`].
    pub fn new(
        problem: Problem<'a>,
        system: &System,
        settings: Settings,
        carry_on: Rc<dyn Fn(usize) -> bool>,
    ) -> Result<Self, Refusal> {
        let (net, layout) = (problem.net, Layout::new(problem, system, settings)?);
        let mut terms = Terms::new(carry_on);
        let places = net.places().len() - net.parameters().count();
        let transitions = net.transitions().chunk_by(|a, b| a.id == b.id).count();
        let (slots, clients) = (layout.slots, settings.largest.clients);
        terms.comment(format!("The net: {places} places, {transitions} transitions, {slots} slots for clients. The marking at instant 0"));
        let ceilings = layout.reach.first();
        let first = start::initial(&mut terms, &layout, &ceilings);
        check(&terms)?;
        let fits = fits_spare_slots(&mut terms, &layout, &first, clients);
        terms.assert([fits]);
        let closure = layout.loops.then(|| Closure::new(&mut terms, &layout));
        closure.iter().for_each(|closure| assert_hidden(&mut terms, &layout, &closure.pile));
        let linear = (settings.encoding == Encoding::Linear).then(|| {
            Linear::new(&mut terms, &layout, &first, closure.as_ref(), settings.largest.steps)
        });
        let (states, steps) = (vec![first], Vec::new());
        Ok(Self { terms, layout, states, ceilings, steps, closure, linear, latest: None, clients })
    }

    /// The value of each open parameter, as a sum of free variables.
    pub fn parameters(&self) -> Vec<Sum> {
        let open = self.layout.net().start().open.iter();
        open.flat_map(|place| &self.states[0].totals[place.index()]).map(Count::sum).collect()
    }

    /// The script so far.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// What the step from an instant fires.
    pub fn lanes(&self, instant: usize) -> &[Lane] {
        &self.steps[instant].lanes
    }

    /// The loop's variables, unless the goal never needs a loop.
    pub fn closure(&self) -> Option<&Closure> {
        self.closure.as_ref()
    }

    /// The query for traces whose last instant is `steps`. It must exceed that of the query before,
    /// which is taken to have had no model.
    pub fn query(&mut self, steps: usize) -> Result<Query, Refusal> {
        if let (Some(ends), Some(linear)) = (self.latest, &self.linear) {
            self.terms.assert([!ends]);
            linear.assert_passed(&mut self.terms);
        }
        while self.steps.len() <= steps && !self.terms.is_stopped() {
            self.extend()?;
        }
        let Self { terms, layout, states, closure, ceilings, .. } = self;
        check(terms)?;
        terms.comment(format!(
            "The trace ends at instant {steps}: as a prefix, or with a closing step"
        ));
        let ends = terms.free(format!("ends@{steps}"));
        let (looped, in_loop, growing) = closure
            .as_ref()
            .map_or((Bit::FALSE, Bit::FALSE, Bit::FALSE), |c| (c.looped, c.in_loop, c.pile.any));
        for sign in [self.steps[steps].taken, in_loop] {
            let same = terms.iff(looped, sign);
            terms.assert([!ends, same]);
        }
        match &self.linear {
            Some(linear) => linear.assert_end(terms, ends, &states[steps + 1]),
            None => {
                let instants: Vec<Instant> = states
                    .iter()
                    .zip(&self.steps)
                    .map(|(state, step)| Instant { layout, state, step })
                    .collect();
                direct::assert_goal(
                    terms,
                    &instants,
                    &states[steps + 1],
                    closure.as_ref(),
                    ceilings,
                );
            }
        }
        let whole = closure.as_ref().map_or(Bit::TRUE, |closure| closure.whole);
        self.latest = Some(ends);
        check(terms).map(|()| Query { ends, whole, looped, growing })
    }

    /// What can become of a client's obligation in a turn of the loop: the client leaves, is rid of
    /// it, or keeps it and its role. Each family has one such case per slot, as variables to assume.
    /// A solver refutes them far sooner one by one than it finds them by itself.
    pub fn cases(&mut self) -> Vec<Cases> {
        let Self { terms, layout, linear: Some(linear), closure: Some(closure), .. } = self else {
            return Vec::new();
        };
        let family = |(at, each): (usize, Vec<Vec<Bit>>)| {
            terms.comment("Cases that may be refuted first, to make the query easier");
            let excluded = terms.free(format!("cases{at}.excluded@loop"));
            for case in &each {
                terms.assert(case.iter().map(|&bit| !bit).chain([!excluded]));
            }
            Cases { each, excluded }
        };
        linear.cases(layout, closure).into_iter().enumerate().map(family).collect()
    }

    /// Records that no case of the family has a model under these assumptions.
    pub fn exclude(&mut self, family: &Cases, assumptions: &[Bit]) {
        self.terms.assert(assumptions.iter().map(|&bit| !bit).chain([family.excluded]));
    }

    /// A variable to assume, so that only the first `clients` slots are used in the instants so far,
    /// and no open parameter is larger.
    pub fn at_most_clients(&mut self, clients: usize) -> Result<Bit, Refusal> {
        let Self { terms, layout, .. } = self;
        terms.comment(format!("At most {clients} clients at once"));
        let fewer = terms.free(format!("clients_at_most{clients}@{}", self.steps.len() - 1));
        for &place in &layout.net().start().open {
            let fits = self.states[0].holds_at_most(terms, layout, place, clients as i128);
            terms.assert([!fewer, fits]);
        }
        for state in &self.states {
            let fits = fits_spare_slots(terms, layout, state, clients);
            terms.assert([!fewer, fits]);
            for slot in clients.saturating_add(layout.spare)..layout.slots {
                let live = state.live(terms, layout, slot);
                terms.assert([!fewer, !live]);
            }
            for &place in
                layout.client_places.iter().filter(|place| state.totals[place.index()].is_some())
            {
                let most = layout.bound_for(place, clients).and_then(|n| i128::try_from(n).ok());
                let fits =
                    most.map_or(Bit::TRUE, |most| state.holds_at_most(terms, layout, place, most));
                terms.assert([!fewer, fits]);
            }
        }
        check(terms).map(|()| fewer)
    }

    fn extend(&mut self) -> Result<(), Refusal> {
        let Self { terms, layout, states, ceilings, steps, closure, linear, clients, .. } = self;
        let number = steps.len();
        *ceilings = layout.reach.after(ceilings);
        let mut followed = layout.net().place_ids().filter(|&place| layout.has_variables(place));
        if let Some(place) = followed.find(|&place| ceilings.spent(place)) {
            return Err(Refusal::TooLarge(format!(
                "after {} steps `{}` may hold too many tokens to encode",
                number + 1,
                layout.net().place(place).name()
            )));
        }
        terms.assert([steps.last().map_or(Bit::TRUE, |step| step.taken)]);
        let (step, next) = Step::new(terms, layout, &states[number], ceilings, number);
        let fits = fits_spare_slots(terms, layout, &next, *clients);
        terms.assert([fits]);
        let instant = Instant { layout, state: &states[number], step: &step };
        match (linear, closure) {
            (Some(linear), closure) => linear.extend(terms, instant, number, closure.as_mut()),
            (None, Some(closure)) => {
                closure.add_start(terms);
                assert_harmless(terms, &closure.pile, instant, closure.in_loop);
            }
            (None, None) => {}
        }
        steps.push(step);
        states.push(next);
        Ok(())
    }

    /// For the head of a dump: what the symbols mean.
    pub fn legend(&self) -> String {
        legend::legend(&self.layout)
    }
}
