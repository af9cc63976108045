//! Predicate discovery: what to track next, when the abstraction has a counterexample.
//!
//! The counterexample is taken for spurious, since finding real ones is the job of other engines. The
//! new predicates are comparisons that it depends on and that its abstract states leave undecided.
//! There is no interpolation, so a round need not remove it.

use std::collections::BTreeSet;

use automata::{EdgeId, Edges, Graph, Pairs};
use fotl::Level;
use rustc_hash::FxHashSet;
use system::LocalId;
use task::Halt;

use crate::acceptance::Acceptance;
use crate::atoms::{Bound, Deed, Subjects};
use crate::balances::balances;
use crate::claim::{Claim, Comparison};
use crate::clients::Passage;
use crate::liveness::Survivor;
use crate::model::Effect;
use crate::product::Product;
use crate::states::StateId;

/// Where new comparisons come from. Earlier sources are asked first, as the likelier causes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// Guards that keep local states empty; see [`crate::occupancy`]. It needs no counterexample.
    Occupancy,
    /// What the goal may be true by, and what excuses a fair group of the run or a followed client.
    Goal,
    /// What lets another client wait for ever.
    Waiting,
    /// The guards of the run's steps, and the server tokens that they need.
    Guards,
    /// The clients that the run's steps need.
    Needs,
    /// Sums that seem to stay in balance.
    Balances,
    /// Whether a count that is tracked is 1 or more.
    Singles,
    /// Whether each count is 0.
    Zeros,
    /// What must be true before a step of the run for a tracked comparison to be true after it.
    Preimages,
}

impl Source {
    /// Those that a counterexample is asked for.
    pub(crate) const ALL: [Source; 8] = [
        Source::Goal,
        Source::Waiting,
        Source::Guards,
        Source::Needs,
        Source::Balances,
        Source::Singles,
        Source::Zeros,
        Source::Preimages,
    ];
}

/// A run of the abstraction that shows the goal. It need not be a run of the net.
pub(crate) struct Counterexample<'a, 'b> {
    pub(crate) acceptance: &'a Acceptance<'b>,
    pub(crate) product: &'a Product,
    /// The way to an open end, or to the survivor.
    pub(crate) prefix: Edges,
    pub(crate) survivor: Option<Survivor>,
}

/// A claim that the counterexample needs in a state, with the client that is known to be there.
type Question = (StateId, Option<LocalId>, Claim);

impl<'a, 'b> Counterexample<'a, 'b> {
    pub(crate) fn of(
        acceptance: &'a Acceptance<'b>,
        product: &'a Product,
        survivor: Survivor,
    ) -> Self {
        let prefix = product.way_to(product.graph.ends(survivor.edges[0])[0]);
        Self { acceptance, product, prefix, survivor: Some(survivor) }
    }

    pub(crate) fn cycle(&self) -> &[EdgeId] {
        self.survivor.as_ref().map_or(&[], |survivor| &survivor.edges)
    }

    /// The comparisons of a source that are not tracked yet.
    pub(crate) fn predicates(&self, source: Source) -> Result<Vec<Comparison>, Halt> {
        let (abstraction, model) = (self.acceptance.abstraction, self.acceptance.abstraction.model);
        let (arithmetic, steps) = (&model.arithmetic, self.steps());
        let sums = abstraction.tracked.sums.iter();
        let tracked = sums.flat_map(|(sum, cuts)| cuts.iter().map(|&cut| (*sum, cut)));
        let mut questions: Vec<Question> = Vec::new();
        let mut found = Vec::new();
        match source {
            Source::Occupancy => {}
            Source::Goal => questions = self.questions_of_goal()?,
            Source::Waiting => questions = self.questions_of_others()?,
            Source::Guards => {
                questions.extend(steps.iter().map(|s| (s.0, None, s.1.guard.clone())))
            }
            Source::Needs => questions.extend(steps.iter().map(|s| (s.0, None, s.1.needs.clone()))),
            Source::Balances => found = balances(abstraction)?,
            Source::Singles => {
                for (sum, _) in
                    tracked.filter(|&(sum, cut)| cut == 0 && sum.index() < model.counters)
                {
                    let (terms, claim) = (
                        arithmetic.terms(sum),
                        Claim::Is(Comparison { sum, cut: 1, above: false }),
                    );
                    let lowers =
                        |effect: &Effect| effect.change(&terms).is_ok_and(|by| by.constant < 0);
                    let lowering = steps.iter().filter(|step| lowers(step.1));
                    questions.extend(lowering.map(|step| (step.0, None, claim.clone())));
                }
            }
            Source::Zeros => {
                let varying = model.counter_ids().filter(|&id| model.system.bound(id) != Some(0));
                found.extend(varying.flat_map(|id| arithmetic.count_at_most(id, 0).comparisons()));
            }
            Source::Preimages => {
                for (sum, cut) in tracked {
                    for &(state, effect) in &steps {
                        let change = effect.change(&arithmetic.terms(sum))?;
                        let after = [arithmetic.terms(sum), change.terms].concat();
                        questions.push((
                            state,
                            None,
                            arithmetic.at_most(after, cut - change.constant),
                        ));
                    }
                }
            }
        }
        found.extend(self.undecided(questions)?);
        found.retain(|&comparison| !abstraction.tracked.contains(comparison));
        Ok(found)
    }

    /// Sets of markings that the run needs, each within a state. If one is out of reach, so is the run.
    pub(crate) fn needs(&self) -> Result<Vec<(StateId, Claim)>, Halt> {
        let (abstraction, model) = (self.acceptance.abstraction, self.acceptance.abstraction.model);
        let mut needs = Vec::new();
        if let Some(Survivor { others, edges }) = &self.survivor
            && others.is_built()
        {
            needs = others.without_starving(abstraction, self.product, edges)?;
        }
        for (state, client, claim) in
            [self.questions_of_goal()?, self.questions_of_others()?].concat()
        {
            needs.push((state, Claim::all([claim, model.present(client.as_slice())])));
        }
        needs.extend(self.steps().into_iter().map(|(state, effect)| (state, effect.condition())));
        Ok(needs)
    }

    /// The states in which the run is at a deadlock.
    pub(crate) fn deadlocks(&self) -> BTreeSet<StateId> {
        let steps = self.prefix.iter().chain(self.cycle());
        let steps = steps.map(|&id| self.product.step(self.acceptance.abstraction, id));
        steps.filter(|step| step.1.class.is_none()).map(|step| step.0).collect()
    }

    /// The effects along the run, each with the state before it.
    fn steps(&self) -> Vec<(StateId, &Effect)> {
        let (abstraction, model) = (self.acceptance.abstraction, self.acceptance.abstraction.model);
        let steps = self.prefix.iter().chain(self.cycle()).filter_map(|&id| {
            let (state, step) = self.product.step(abstraction, id);
            Some((state, model.classes[step.class?.index()].effect))
        });
        let steps: BTreeSet<_> = steps.collect();
        steps.into_iter().map(|(state, effect)| (state, &model.effects[effect.index()])).collect()
    }

    /// The comparisons that may be true and may be false in the state that comes with their claim.
    fn undecided(&self, claims: Vec<Question>) -> Result<Vec<Comparison>, Halt> {
        let abstraction = self.acceptance.abstraction;
        let mut found = BTreeSet::new();
        for (state, client, claim) in claims.into_iter().collect::<BTreeSet<_>>() {
            let (rest, present) =
                (abstraction.residue(state, &claim), abstraction.model.present(client.as_slice()));
            let may_hold =
                |claim: Claim| abstraction.may_hold(state, &Claim::all([claim, present.clone()]));
            if rest.as_constant().is_some() || !may_hold(rest.clone())? {
                continue;
            }
            for test in rest.comparisons() {
                let test = Comparison { above: false, ..test };
                if !abstraction.tracked.contains(test)
                    && !found.contains(&test)
                    && may_hold(Claim::Is(test))?
                    && may_hold(Claim::Is(!test))?
                {
                    found.insert(test);
                }
            }
        }
        Ok(found.into_iter().collect())
    }

    fn questions_of_goal(&self) -> Result<Vec<Question>, Halt> {
        let (abstraction, goal) = (self.acceptance.abstraction, self.acceptance.abstraction.goal);
        let cycle = self.cycle().iter().map(|&id| (id, self.product.labels[id.index()].passages));
        let mut questions = self.excuses(cycle, true)?;
        // The largest subformulas without modalities.
        let temporal = goal.nodes().filter(|node| goal.reads_future(node.0));
        let mut plain: BTreeSet<_> =
            temporal.flat_map(|node| node.1.operands()).chain([goal.root()]).collect();
        plain.retain(|&node| !goal.reads_future(node));
        let mut seen = FxHashSet::default();
        for &id in self.prefix.iter().chain(self.cycle()) {
            let (state, step) = self.product.step(abstraction, id);
            let [a, b] = self.product.labels[id.index()]
                .passages
                .map(|passage| Some(Bound::Live(passage?.before)));
            let who = match (a, b) {
                (Some(a), Some(b)) => Subjects::two(a, b),
                (one, other) => one.or(other).map_or(Subjects::UNKNOWN, Subjects::one),
            };
            if step.class.is_none() && seen.insert((state, None)) {
                questions.push((state, None, abstraction.deadlock(state)?));
            }
            for &node in &plain {
                let who = if goal.level(node) == Level::Server { Subjects::UNKNOWN } else { who };
                if seen.insert((state, Some((node, who)))) {
                    questions.push((
                        state,
                        None,
                        abstraction.claim(state, Deed::Unknown, who, node)?,
                    ));
                }
            }
        }
        Ok(questions)
    }

    fn questions_of_others(&self) -> Result<Vec<Question>, Halt> {
        let Some(Survivor { others, .. }) = &self.survivor else { return Ok(Vec::new()) };
        let mut questions = Vec::new();
        for round in &others.fates.rounds {
            let ways = round.iter().map(|id| others.stays[id.index()]);
            questions
                .extend(self.excuses(ways.map(|(along, way)| (along, [Some(way), None])), false)?);
        }
        Ok(questions)
    }

    /// Why the fair groups that a loop never fires may be disabled: for the clients that pass along
    /// its edges, and also for the run if `of_run`.
    fn excuses(
        &self,
        edges: impl Iterator<Item = (EdgeId, [Option<Passage>; 2])>,
        of_run: bool,
    ) -> Result<Vec<Question>, Halt> {
        let (mut fired, mut instants, mut questions) =
            (Pairs::default(), FxHashSet::default(), Vec::new());
        for (id, passages) in edges {
            let (state, step) = self.product.step(self.acceptance.abstraction, id);
            fired = fired | &self.acceptance.fired(step, passages);
            instants.extend(of_run.then_some((state, None, 0)));
            instants.extend(
                (0..2).filter_map(|slot| Some((state, Some(passages[slot]?.before), slot))),
            );
        }
        for (state, client, slot) in instants {
            let excuses = self.acceptance.excuses(state, client, slot)?.into_iter();
            let unfired = excuses.filter(|excuse| !fired.contains(excuse.0));
            questions.extend(
                unfired.map(|(_, claim)| (state, client.map(|client| client.local), claim)),
            );
        }
        Ok(questions)
    }
}
