//! What to track next, when the abstraction has a run that shows the goal.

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
use crate::model::{Effect, Model};
use crate::predicates::Predicates;
use crate::product::Product;
use crate::states::StateId;

/// Where new comparisons come from. The earlier a source, the more surely it is to blame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// Where clients have many local states, each round is costly and a few guards keep most of
    /// them empty. So all guards are tracked at once, with whether a client that they see is the last.
    Control,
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
    pub(crate) const ALL: [Source; 9] = [
        Source::Control,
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

const MANY_LOCALS: usize = 100;
const FEW_GUARDS: usize = 7;

fn control(model: &Model) -> Vec<Comparison> {
    let guards = model.effects.iter().flat_map(|effect| effect.guard.comparisons());
    let guards: BTreeSet<Comparison> =
        guards.map(|own| Comparison { above: false, ..own }).collect();
    if model.movers.len() < MANY_LOCALS || guards.len() > FEW_GUARDS {
        return Vec::new();
    }
    let of_clients = |own: &&Comparison| {
        model.arithmetic.terms(own.sum).iter().all(|term| model.counts_clients(term.0))
    };
    let last = guards.iter().filter(of_clients).map(|&own| Comparison { cut: own.cut + 1, ..own });
    guards.iter().copied().chain(last).collect()
}

/// A run of the abstraction that shows the goal. It need not be a run of the net.
pub(crate) struct Suspect<'a, 'b> {
    pub(crate) acceptance: &'a Acceptance<'b>,
    pub(crate) product: &'a Product,
    /// The way to an open end, or to the survivor.
    pub(crate) prefix: Edges,
    pub(crate) survivor: Option<Survivor>,
}

/// A claim in a state, with the client that is known to be there.
type Doubt = (StateId, Option<LocalId>, Claim);

impl<'a, 'b> Suspect<'a, 'b> {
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
    pub(crate) fn blame(
        &self,
        source: Source,
        known: &Predicates,
    ) -> Result<Vec<Comparison>, Halt> {
        let (abstraction, model) = (self.acceptance.abstraction, self.acceptance.abstraction.model);
        let tracked = abstraction.tracked.sums.iter();
        let tracked = tracked.flat_map(|(sum, cuts)| {
            cuts.iter().map(|&cut| Comparison { sum: *sum, cut, above: false })
        });
        let steps = self.steps();
        let of_steps = |claim: fn(&Effect) -> &Claim| {
            steps.iter().map(move |own| (own.0, None, claim(own.1).clone()))
        };
        let mut found = match source {
            Source::Control => control(model),
            Source::Goal => self.undecided(self.doubts_of_goal()?, known)?,
            Source::Waiting => self.undecided(self.doubts_of_others()?, known)?,
            Source::Guards => self.undecided(of_steps(|effect| &effect.guard).collect(), known)?,
            Source::Needs => self.undecided(of_steps(|effect| &effect.needs).collect(), known)?,
            Source::Singles => {
                let counts = tracked.filter(|own| own.cut == 0 && own.sum.index() < model.counters);
                let second =
                    counts.map(|own| Claim::Is(Comparison { cut: 1, ..own })).collect::<Vec<_>>();
                let lowers = |effect: &Effect, claim: &Claim| {
                    let terms = model.arithmetic.terms(claim.comparisons()[0].sum);
                    effect.change(&terms).is_ok_and(|change| change.constant < 0)
                };
                let each =
                    steps.iter().flat_map(|own| second.iter().map(move |claim| (own, claim)));
                let each = each.filter(|(own, claim)| lowers(own.1, claim));
                self.undecided(
                    each.map(|(own, claim)| (own.0, None, claim.clone())).collect(),
                    known,
                )?
            }
            Source::Zeros => {
                let varying =
                    model.counter_ids().filter(|&own| model.structure.bound(own) != Some(0));
                varying
                    .flat_map(|own| model.arithmetic.count_at_most(own, 0).comparisons())
                    .collect()
            }
            Source::Balances => balances(abstraction)?,
            Source::Preimages => {
                let mut before = Vec::new();
                for (own, &(state, effect)) in
                    tracked.flat_map(|own| steps.iter().map(move |step| (own, step)))
                {
                    let terms = model.arithmetic.terms(own.sum);
                    let change = effect.change(&terms)?;
                    let claim = model
                        .arithmetic
                        .at_most([terms, change.terms].concat(), own.cut - change.constant);
                    before.push((state, None, claim));
                }
                self.undecided(before, known)?
            }
        };
        found.retain(|&comparison| !known.contains(comparison));
        Ok(found)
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
    fn undecided(&self, claims: Vec<Doubt>, known: &Predicates) -> Result<Vec<Comparison>, Halt> {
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
            for own in rest.comparisons() {
                let own = Comparison { above: false, ..own };
                if !known.contains(own)
                    && !found.contains(&own)
                    && may_hold(Claim::Is(own))?
                    && may_hold(Claim::Is(!own))?
                {
                    found.insert(own);
                }
            }
        }
        Ok(found.into_iter().collect())
    }

    fn doubts_of_goal(&self) -> Result<Vec<Doubt>, Halt> {
        let (abstraction, goal) = (self.acceptance.abstraction, self.acceptance.abstraction.goal);
        let cycle = self.cycle().iter().map(|&id| (id, self.product.labels[id.index()].passages));
        let mut doubts = self.excuses(cycle, true)?;
        // The largest subformulas without modalities.
        let temporal = goal.nodes().filter(|own| goal.reads_future(own.0));
        let mut plain: BTreeSet<_> =
            temporal.flat_map(|own| own.1.operands()).chain([goal.root()]).collect();
        plain.retain(|&node| !goal.reads_future(node));
        let mut seen = FxHashSet::default();
        for &id in self.prefix.iter().chain(self.cycle()) {
            let (state, step) = self.product.step(abstraction, id);
            let [a, b] = self.product.labels[id.index()]
                .passages
                .map(|own| own.map(|own| Bound::Live(own.before)));
            let who = match (a, b) {
                (Some(a), Some(b)) => Subjects::two(a, b),
                (one, other) => one.or(other).map_or(Subjects::UNKNOWN, Subjects::one),
            };
            if step.class.is_none() && seen.insert((state, None)) {
                doubts.push((state, None, abstraction.deadlock(state)?));
            }
            for &node in &plain {
                let who = if goal.level(node) == Level::Server { Subjects::UNKNOWN } else { who };
                if seen.insert((state, Some((node, who)))) {
                    doubts.push((state, None, abstraction.claim(state, Deed::Unknown, who, node)?));
                }
            }
        }
        Ok(doubts)
    }

    fn doubts_of_others(&self) -> Result<Vec<Doubt>, Halt> {
        let Some(Survivor { others, .. }) = &self.survivor else { return Ok(Vec::new()) };
        let mut doubts = Vec::new();
        for round in &others.fates.rounds {
            let ways = round.iter().map(|id| others.stays[id.index()]);
            doubts
                .extend(self.excuses(ways.map(|(along, way)| (along, [Some(way), None])), false)?);
        }
        Ok(doubts)
    }

    /// Why the fair groups that a loop never fires may be disabled: for the clients that pass along
    /// its edges, and also for the run if `of_run`.
    fn excuses(
        &self,
        edges: impl Iterator<Item = (EdgeId, [Option<Passage>; 2])>,
        of_run: bool,
    ) -> Result<Vec<Doubt>, Halt> {
        let (mut fired, mut instants, mut doubts) =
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
            doubts.extend(
                unfired.map(|(_, claim)| (state, client.map(|client| client.local), claim)),
            );
        }
        Ok(doubts)
    }
}
