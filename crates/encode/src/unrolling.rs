//! The runs of a net with at most κ clients, unrolled step by step, and the queries on them.

use std::rc::Rc;

use crate::atoms::Instant;
use crate::closure::Closure;
use crate::layout::{Layout, Purpose};
use crate::linear::Linear;
use crate::state::State;
use crate::step::{Lane, Step};
use crate::{Bit, Terms, direct, enabled, legend};
use task::Problem;

/// The most ways in which a transition's variables may share out the same places.
const WIDEST_GROUP: usize = 1 << 10;
/// The most variables that one instant, or the loop's roles, may need.
const MOST_VARIABLES: usize = 20_000_000;

/// Which translation is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Linear in λ, incremental, and Boolean wherever counts are small.
    #[default]
    Linear,
    /// The paper's: integers, written out per loop start, one fresh solver per bound.
    Direct,
}

/// Why there is no query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The caller stopped the work.
    Stopped,
    /// It would be too large; says why.
    TooLarge(String),
}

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

/// A script that grows with λ. Under the direct encoding it serves one λ only.
pub struct Unrolling<'a> {
    terms: Terms,
    layout: Layout<'a>,
    states: Vec<State>,
    steps: Vec<Step>,
    closure: Option<Closure>,
    linear: Option<Linear>,
    latest: Option<Bit>,
}

impl<'a> Unrolling<'a> {
    /// Starts a script with `clients` slots, enough for the initial marking, and a λ of at most
    /// `horizon`. For `carry_on` see [`Terms::new`].
    pub fn new(
        problem: Problem<'a>,
        structure: &'a structure::Structure,
        encoding: Encoding,
        purpose: Purpose,
        (horizon, clients): (usize, usize),
        carry_on: Rc<dyn Fn(usize) -> bool>,
    ) -> Result<Self, Refusal> {
        let (net, layout) =
            (problem.net, Layout::new(problem, structure, encoding, purpose, clients));
        let per_slot =
            layout.client_places.len().saturating_add(if layout.loops { clients } else { 0 });
        if clients.saturating_mul(per_slot) > MOST_VARIABLES {
            return Err(Refusal::TooLarge(format!(
                "{clients} clients at once are too many to encode"
            )));
        }
        if let Some(wide) =
            net.transitions().iter().find(|transition| enabled::width(transition) > WIDEST_GROUP)
        {
            return Err(Refusal::TooLarge(format!(
                "`{}` has too many different variables on the same places to encode",
                wide.name()
            )));
        }
        let mut terms = Terms::new(carry_on);
        let (places, transitions) = (net.places().len(), net.transitions().len());
        terms.comment(format!("The net: {places} places, {transitions} transitions, {clients} slots for clients. The marking at instant 0"));
        let states = vec![State::initial(&mut terms, &layout)];
        let closure = layout.loops.then(|| Closure::new(&mut terms, &layout));
        let linear = (encoding == Encoding::Linear)
            .then(|| Linear::new(&mut terms, &layout, closure.as_ref(), horizon));
        Ok(Self { terms, layout, states, steps: Vec::new(), closure, linear, latest: None })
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
            self.extend();
        }
        let Self { terms, layout, states, closure, .. } = self;
        if terms.is_stopped() {
            return Err(Refusal::Stopped);
        }
        terms.comment(format!(
            "The trace ends at instant {steps}: as a prefix, or with a closing step"
        ));
        let ends = terms.free(format!("ends@{steps}"));
        let (looped, in_loop, growing) = closure
            .as_ref()
            .map_or((Bit::FALSE, Bit::FALSE, Bit::FALSE), |c| (c.looped, c.in_loop, c.growth.any));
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
                direct::assert_goal(terms, &instants, &states[steps + 1], closure.as_ref());
            }
        }
        let whole = closure.as_ref().map_or(Bit::TRUE, |closure| closure.whole);
        self.latest = Some(ends);
        if terms.is_stopped() {
            Err(Refusal::Stopped)
        } else {
            Ok(Query { ends, whole, looped, growing })
        }
    }

    /// What can become of a client's obligation in a turn of the loop: the client leaves, is rid of
    /// it, or keeps it and its role. Each family has one such case per slot, as variables to assume.
    /// A solver refutes them far sooner one by one than it finds them by itself.
    pub fn cases(&self) -> Vec<Vec<Vec<Bit>>> {
        self.linear
            .as_ref()
            .zip(self.closure.as_ref())
            .map_or(Vec::new(), |(linear, closure)| linear.cases(&self.layout, closure))
    }

    /// Records that these assumptions have no model.
    pub fn exclude(&mut self, refuted: &[Bit]) {
        self.terms.assert(refuted.iter().map(|&bit| !bit));
    }

    /// A variable to assume, so that only the first `clients` slots are used in the instants so far.
    pub fn at_most_clients(&mut self, clients: usize) -> Result<Bit, Refusal> {
        let Self { terms, layout, .. } = self;
        terms.comment(format!("At most {clients} clients at once"));
        let fewer = terms.free(format!("clients_at_most{clients}@{}", self.steps.len() - 1));
        for state in &self.states {
            for slot in clients..layout.slots {
                let live = state.live(terms, slot);
                terms.assert([!fewer, !live]);
            }
            for &place in
                layout.client_places.iter().filter(|place| state.totals[place.index()].is_some())
            {
                let fits = layout.bound_for(place, clients).map_or(Bit::TRUE, |most| {
                    state.holds_at_most(terms, layout, place, most as i128)
                });
                terms.assert([!fewer, fits]);
            }
        }
        if terms.is_stopped() { Err(Refusal::Stopped) } else { Ok(fewer) }
    }

    fn extend(&mut self) {
        let Self { terms, layout, states, steps, closure, linear, .. } = self;
        let number = steps.len();
        terms.assert([steps.last().map_or(Bit::TRUE, |step| step.taken)]);
        let (step, next) = Step::new(terms, layout, &states[number], number);
        let instant = Instant { layout, state: &states[number], step: &step };
        match (linear, closure) {
            (Some(linear), closure) => linear.extend(terms, instant, number, closure.as_mut()),
            (None, Some(closure)) => {
                closure.add_start(terms);
                closure.growth.assert_harmless(terms, instant, closure.in_loop);
            }
            (None, None) => {}
        }
        steps.push(step);
        states.push(next);
    }

    /// For the head of a dump: what the symbols mean.
    pub fn legend(&self) -> String {
        legend::legend(&self.layout)
    }
}
