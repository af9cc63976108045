//! Builds a system: lowers the net, finds the local states, and then the invariants.

use std::sync::{Arc, OnceLock};

use task::{Budget, Halt, Limits};
use ucs_net::{Net, Semantics, Start};

use crate::counters::{CounterId, Effect, Form};
use crate::invariants::{Invariant, Invariants};
use crate::locals::LocalStates;
use crate::locals::build::{Precision, Reached, reach};
use crate::locals::trial::trial;
use crate::lower::Lowered;
use crate::rules::Rule;
use crate::semiflows::{Kind, steady_sums};
use crate::system::{Cache, System};

/// Gauss's method gives dense flows, whose size grows with the square of the places.
const MOST_PLACES_FOR_FLOWS: usize = 400;
/// Farkas's method meets its limit of work on more rules than these before it finds a sum.
const MOST_RULES_FOR_SUMS: usize = 600;

/// So many local states cost the engines less than a trial would, and their caps are raised on demand.
const FEW_LOCALS: usize = 100;
/// All engines wait for the system, so bounds on trial get about a tenth of a second.
const TRIAL_WORK: u64 = 1_000_000;

/// What all systems of one net are made from.
#[derive(Clone, Copy)]
struct Source<'a> {
    lowered: &'a Arc<Lowered>,
    start: &'a Start,
    semantics: Semantics,
    budget: &'a Budget,
}

impl System {
    /// Lowers and analyses a net, for all allowed values of its open parameters.
    pub fn new(net: &Net, semantics: Semantics, budget: &Budget) -> Result<Self, Halt> {
        let lowered = &Arc::new(Lowered::new(net, budget)?);
        let source = Source { lowered, start: net.start(), semantics, budget };
        let counted = source.reach(Precision::COARSEST)?;
        if counted.as_ref().is_some_and(|reached| reached.locals.is_exact()) {
            return source.system(counted, None);
        }
        // Clients that seem to gather tokens without end may be held back by the totals.
        let totals = source.system(None, None)?;
        let system = if totals.client_places().any(|place| totals.bound(place).is_some()) {
            totals.pruned(source, 0)?.unwrap_or(totals)
        } else if counted.is_some() {
            source.system(counted, None)?
        } else {
            totals
        };
        let listed = match system.locals() {
            Some(locals) if locals.is_exact() || locals.len() <= FEW_LOCALS => return Ok(system),
            locals => locals.map(LocalStates::len),
        };
        Ok(match source.on_trial(listed.unwrap_or(usize::MAX))? {
            Some(tried) => Self { is_crowded: listed.is_none(), ..tried },
            None => system,
        })
    }

    /// The system under interleaving with bounds on trial, which [`System::new`] takes only where it
    /// pays. `None` if the local states are too many even so.
    pub fn with_bounds_on_trial(net: &Net, budget: &Budget) -> Result<Option<Self>, Halt> {
        let (lowered, semantics) = (&Arc::new(Lowered::new(net, budget)?), Semantics::Interleaving);
        Source { lowered, start: net.start(), semantics, budget }.on_trial(usize::MAX)
    }

    /// The same without the search for sums, which is most of the cost. The invariants take their
    /// place: they have positive factors, count places only, and hold in every reachable marking.
    pub fn given(
        net: &Net,
        semantics: Semantics,
        invariants: Vec<Invariant>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let lowered = &Arc::new(Lowered::new(net, budget)?);
        let source = Source { lowered, start: net.start(), semantics, budget };
        source.system(source.reach(Precision::COARSEST)?, Some(invariants))
    }

    /// The system of the same net with the caps of its local states raised so many times, as far as
    /// that changes anything and stays small enough; see [`LocalStates`].
    pub fn finer(&self, net: &Net, times: usize, budget: &Budget) -> Result<&System, Halt> {
        if times == 0 || self.locals().is_none_or(LocalStates::is_exact) {
            return Ok(self);
        }
        // Two engines may both do the work: waiting for the other could outlast its turn.
        if self.finer.get().is_none() {
            let (lowered, semantics) = (&self.lowered, self.semantics);
            let source = Source { lowered, start: net.start(), semantics, budget };
            let _ = self.finer.set(self.pruned(source, self.raises + 1)?.map(Box::new));
        }
        match self.finer.get() {
            Some(Some(finer)) => finer.finer(net, times - 1, budget),
            _ => Ok(self),
        }
    }

    /// A new system without the local states that this one's bounds rule out. Those bounds need
    /// not follow from the new invariants, so it inherits all facts of this one.
    fn pruned(&self, source: Source, raises: usize) -> Result<Option<Self>, Halt> {
        let precision = Precision { raises, bounds: &self.known.bounds };
        let Some(reached) = source.reach(precision)? else { return Ok(None) };
        let mut pruned = Self { raises, ..source.system(Some(reached), None)? };
        // Each counter here is a sum of counters there: a capped local state splits into several.
        let mut parts: Vec<Vec<usize>> = self.place_ids().map(|id| vec![id.index()]).collect();
        parts.resize(self.counters(), Vec::new());
        let mut unlisted = Vec::new();
        if let (Some(coarse), Some(fine)) = (self.locals(), pruned.locals()) {
            for id in fine.local_ids() {
                match coarse.classify(fine.local(id)) {
                    Some(whole) => {
                        parts[coarse.counter(whole).index()].push(fine.counter(id).index())
                    }
                    None => unlisted.push(Limits::from(&Invariant::bound(fine.counter(id), 0))),
                }
            }
        }
        pruned.premises = unlisted;
        for fact in self.facts() {
            source.budget.tick(fact.sum.len())?;
            let split = |&(counter, n): &(usize, i128)| parts[counter].iter().map(move |&p| (p, n));
            pruned.premises.push(Limits { sum: fact.sum.iter().flat_map(split).collect(), ..fact });
        }
        Ok(Some(pruned))
    }

    /// The effects of all rules on the server places and the local states. Client places describe
    /// the same tokens as local states; mixing the two would only multiply the sums.
    fn effects_on_locals(&self) -> Vec<Effect> {
        let Some(locals) = self.locals().filter(|locals| !locals.is_empty()) else {
            return Vec::new();
        };
        let mut effects = Vec::new();
        for (id, transition) in self.live() {
            let mut of_servers = transition.update.effects().map(|effect| -> Effect {
                effect.iter().copied().filter(|entry| !self.counts_clients(entry.0)).collect()
            });
            let fixed = of_servers.next().unwrap_or_default();
            let with_moves = |rule: &Rule| [&fixed[..], &locals.moves(rule)].concat();
            effects.extend(self.rules_of(id).iter().map(with_moves).chain(of_servers));
            effects.extend(locals.moved(id).map(|(from, to)| locals.shift(from, to)));
        }
        effects
    }

    fn find_invariants(
        &self,
        given: Option<Vec<Invariant>>,
        budget: &Budget,
    ) -> Result<Invariants, Halt> {
        let (mut known, mut of_locals) = (self.known.clone(), self.effects_on_locals());
        let mut changes = vec![false; self.counters()];
        let all = self.effects().chain(&of_locals);
        all.flatten().for_each(|entry| changes[entry.0.index()] = true);
        for counter in self.counter_ids().filter(|counter| !changes[counter.index()]) {
            budget.tick(2)?;
            known.offer(vec![(counter, 1)], &self.first[counter.index()], Kind::Semiflow);
        }
        self.capacities().for_each(|capacity| known.add(capacity));
        if let Some(given) = given {
            given.into_iter().for_each(|invariant| known.add(invariant));
            return Ok(known);
        }
        if of_locals.len() > MOST_RULES_FOR_SUMS {
            of_locals.clear();
        }
        let matrices: [Vec<&Effect>; 2] = [self.effects().collect(), of_locals.iter().collect()];
        for kind in [Kind::Semiflow, Kind::NonIncreasing, Kind::Flow] {
            for effects in &matrices {
                let mut entries = effects.iter().copied().flatten();
                let is_needless = match kind {
                    Kind::Semiflow => false,
                    Kind::NonIncreasing => entries.all(|entry| known.bound(entry.0).is_some()),
                    Kind::Flow => self.places().len() > MOST_PLACES_FOR_FLOWS,
                };
                if is_needless {
                    continue;
                }
                for terms in steady_sums(effects, kind, budget)? {
                    budget.tick(terms.len())?;
                    if let Some(first) = self.first_value(&terms) {
                        known.offer(terms, &first, kind);
                    }
                }
            }
        }
        Ok(known)
    }

    /// A bound on a client place limits the local states in it, and the other way round.
    fn share_bounds(&mut self, budget: &Budget) -> Result<(), Halt> {
        let Some(locals) = self.locals.as_ref().filter(|locals| !locals.is_empty()) else {
            return Ok(());
        };
        for id in locals.local_ids() {
            for &(place, count) in locals.local(id) {
                if let Some(most) = self.known.bound(place.into()) {
                    self.known.tighten(locals.counter(id), (most / count).into());
                }
            }
        }
        let work = (locals.local_ids().count() + self.dead.len()) / 8;
        for place in self.client_places().collect::<Vec<_>>() {
            budget.tick(work)?;
            if let Some(ceiling) = self.ceiling(&[(place, 1)]) {
                self.known.tighten(place.into(), ceiling.most);
            }
        }
        Ok(())
    }
}

impl Source<'_> {
    fn reach(self, precision: Precision) -> Result<Option<Reached>, Halt> {
        if self.lowered.is_relational {
            return Ok(None);
        }
        reach(self.lowered, self.start, self.semantics, Some(precision), self.budget)
    }

    /// The system whose local states are listed with bounds on trial, if they are then fewer than so many.
    fn on_trial(self, to_beat: usize) -> Result<Option<System>, Halt> {
        // Within a step a client may pass through a local state that no marking has.
        if self.lowered.is_relational || self.semantics == Semantics::Step {
            return Ok(None);
        }
        let found =
            self.budget.within(TRIAL_WORK, || trial(self.lowered, self.start, self.budget))?;
        let Some((reached, reasons)) = found.flatten().filter(|it| it.0.locals.len() < to_beat)
        else {
            return Ok(None);
        };
        let mut system = self.system(Some(reached), None)?;
        reasons.into_iter().for_each(|invariant| system.known.add(invariant));
        Ok(system.locals.is_some().then_some(system))
    }

    /// The system that counts these local states, or else only the totals.
    fn system(
        self,
        counted: Option<Reached>,
        given: Option<Vec<Invariant>>,
    ) -> Result<System, Halt> {
        let Source { lowered, start, semantics, budget } = self;
        let counted = counted.and_then(|found| Some((found.locals.first_crowds(start)?, found)));
        let (crowds, reached) = match counted {
            Some((crowds, reached)) => (Some(crowds), reached),
            None => {
                let on_totals = reach(lowered, start, semantics, None, budget)?;
                (None, on_totals.ok_or_else(|| budget.why_stopped())?)
            }
        };
        let locals = crowds.is_some().then_some(reached.locals);
        let totals = start.totals();
        let first = totals.iter().map(|total| total.widened()).chain(crowds.into_iter().flatten());
        let first: Vec<Form> = first.collect();
        let mut system = System {
            lowered: lowered.clone(),
            known: Invariants::new(first.len()),
            rules: reached.rules,
            dead: reached.fires.iter().map(|fires| !fires).collect(),
            premises: Vec::new(),
            raises: 0,
            is_crowded: false,
            finer: OnceLock::new(),
            cache: Cache::default(),
            semantics,
            locals,
            first,
        };
        system.known = system.find_invariants(given, budget)?;
        system.share_bounds(budget)?;
        // The sums ignore dead transitions, so a certificate must be told why those are dead.
        for place in (0..totals.len()).filter(|&place| !reached.marked[place]) {
            system.known.tighten(CounterId::new(place), 0);
        }
        for id in system.transition_ids() {
            let mut takes = system.transition(id).takes.iter();
            let starved = takes.any(|&(at, need)| system.bound(at).is_some_and(|most| most < need));
            system.dead[id.index()] |= starved;
        }
        Ok(system)
    }
}
