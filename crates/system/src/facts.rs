//! Linear invariants, and the bounds that follow from them.

use std::sync::OnceLock;

use task::{Budget, Halt, Limits};
use ucs_net::{Net, PlaceId, PlaceKind, Semantics, TransitionId, sum_by_key};

use crate::effects::of_places;
use crate::sums::{Kind, Weights, steady_sums};
use crate::view::{Plan, build};
use crate::{CounterId, Effect, Form, View};

/// With more counters than these, signed sums cost much and are long.
const MOST_COUNTERS_FOR_EQUATIONS: usize = 400;
/// With more rules than these, sums over local states cost much and are rarely found.
const MOST_RULES_FOR_SUMS: usize = 600;

/// `Σ factor · counter` equals `total`, or is at most that, in every reachable marking.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariant {
    /// Each counter with its factor, sorted.
    pub terms: Vec<(CounterId, i128)>,
    /// The right side.
    pub total: i128,
    /// Whether it is an equation.
    pub exact: bool,
}

/// The facts about one net.
#[derive(Clone, Debug)]
pub struct Structure {
    view: Option<View>,
    /// The first value of each counter, in terms of the open parameters.
    first: Vec<Form>,
    /// The same as numbers, if no parameter is open.
    initial: Option<Vec<u64>>,
    /// The fixed and the unit effects of all that may fire.
    pub(crate) effects: Vec<Effect>,
    /// All have positive factors.
    pub(crate) invariants: Vec<Invariant>,
    equations: Vec<Invariant>,
    /// For each counter, the invariants that contain it.
    pub(crate) mentions: Vec<Vec<usize>>,
    bounds: Vec<Option<u64>>,
    dead: Vec<bool>,
    /// The facts of the coarser analysis whose bounds pruned the local states.
    premises: Vec<Limits>,
    semantics: Semantics,
    slack: u64,
    finer: OnceLock<Option<Box<Structure>>>,
}

impl Structure {
    /// Analyses a net, for all allowed values of its open parameters.
    pub fn new(net: &Net, semantics: Semantics, budget: &Budget) -> Result<Self, Halt> {
        let unknown = vec![None; net.places().len()];
        let plan = Plan { semantics, slack: 0, named: true, bounds: &unknown };
        let view = build(net, plan, budget)?;
        if view.as_ref().is_none_or(|view| !view.is_exact()) {
            // Clients that seem to gather tokens without end may be held back by the totals.
            let totals = Self::with_view(net, None, plan, None, budget)?;
            if net.places_of(PlaceKind::Client).any(|place| totals.bound(place).is_some()) {
                return Ok(totals.pruned(net, 0, budget)?.unwrap_or(totals));
            }
            if view.is_none() {
                return Ok(totals);
            }
        }
        Self::with_view(net, view, plan, None, budget)
    }

    /// The same without the search for sums, which is most of the cost. The invariants take their
    /// place: they have positive factors, count places only, and hold in every reachable marking.
    pub fn given(
        net: &Net,
        semantics: Semantics,
        invariants: Vec<Invariant>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let plan =
            Plan { semantics, slack: 0, named: true, bounds: &vec![None; net.places().len()] };
        Self::with_view(net, build(net, plan, budget)?, plan, Some(invariants), budget)
    }

    /// The same net with the caps of its local states raised so many times, as far as that changes
    /// anything and stays small enough; see [`View`].
    pub fn finer(&self, net: &Net, times: usize, budget: &Budget) -> Result<&Structure, Halt> {
        if times == 0 || self.view.as_ref().is_none_or(View::is_exact) {
            return Ok(self);
        }
        // Two engines may both do the work: waiting for the other could outlast its turn.
        if self.finer.get().is_none() {
            let _ = self.finer.set(self.pruned(net, 2 * self.slack + 2, budget)?.map(Box::new));
        }
        match self.finer.get() {
            Some(Some(finer)) => finer.finer(net, times - 1, budget),
            _ => Ok(self),
        }
    }

    /// A new analysis without the local states that this one's bounds rule out. Those bounds need
    /// not follow from the new invariants, so it inherits all facts of this one.
    fn pruned(&self, net: &Net, slack: u64, budget: &Budget) -> Result<Option<Self>, Halt> {
        let plan = Plan { semantics: self.semantics, slack, named: true, bounds: &self.bounds };
        let Some(view) = build(net, plan, budget)? else { return Ok(None) };
        let mut pruned = Self::with_view(net, Some(view), plan, None, budget)?;
        // Each counter here is a sum of counters there: a capped local state splits into several.
        let mut parts: Vec<Vec<usize>> = net.place_ids().map(|id| vec![id.index()]).collect();
        parts.resize(self.first.len(), Vec::new());
        if let (Some(coarse), Some(fine)) = (self.view(), pruned.view()) {
            for id in fine.local_ids() {
                if let Some(whole) = coarse.classify(fine.local(id)) {
                    parts[coarse.counter(whole).index()].push(fine.counter(id).index());
                }
            }
        }
        for fact in self.facts() {
            budget.tick(fact.sum.len())?;
            let split = |&(counter, n): &(usize, i128)| parts[counter].iter().map(move |&p| (p, n));
            pruned.premises.push(Limits { sum: fact.sum.iter().flat_map(split).collect(), ..fact });
        }
        Ok(Some(pruned))
    }

    /// Everything that is known of the counters in a reachable marking. Together with the list of
    /// local states it is inductive, and it explains every dead transition. A certificate claims all
    /// of it, so a prover need not say which facts of the structure it has used.
    pub fn facts(&self) -> impl Iterator<Item = Limits> + '_ {
        let bounds = self.bounds.iter().enumerate().filter_map(|(counter, &most)| {
            Some(Limits { sum: vec![(counter, 1)], least: None, most: Some(most?.into()) })
        });
        let sums = self.invariants.iter().chain(&self.equations).map(Limits::from);
        bounds.chain(sums).chain(self.premises.iter().cloned())
    }

    /// How many times the caps of the local states have been raised.
    pub fn raises(&self) -> usize {
        (self.slack + 2).ilog2() as usize - 1
    }

    fn with_view(
        net: &Net,
        view: Option<View>,
        plan: Plan,
        given: Option<Vec<Invariant>>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let crowds = view.as_ref().and_then(|view| view.first_crowds(net));
        let view = view.filter(|_| crowds.is_some());
        let nameless = match view {
            Some(_) => None,
            None => build(net, Plan { named: false, bounds: &[], ..plan }, budget)?,
        };
        let flags = view.as_ref().or(nameless.as_ref());
        let dead: Vec<bool> = net
            .transition_ids()
            .map(|id| flags.is_some_and(|own| !own.fires[id.index()]))
            .collect();
        let is_unmarked = |place: &PlaceId| flags.is_some_and(|own| !own.marked[place.index()]);
        let unmarked: Vec<PlaceId> = net.place_ids().filter(is_unmarked).collect();
        let (mut effects, mut of_locals) = (Vec::new(), Vec::new());
        let mut rules = view.as_ref().map_or(&[][..], View::rules);
        for id in net.transition_ids().filter(|id| !dead[id.index()]) {
            let own = of_places(net, id);
            budget.tick(4 + own[0].len())?;
            if let Some(view) = view.as_ref().filter(|view| view.local_ids().next().is_some()) {
                let ours;
                (ours, rules) = rules.split_at(rules.partition_point(|rule| rule.transition <= id));
                of_locals
                    .extend(ours.iter().map(|rule| [own[0].clone(), view.moves(rule)].concat()));
                of_locals.extend_from_slice(&own[1..]);
                of_locals.extend(view.moved(id).map(|(from, to)| {
                    let come = to.map(|to| (view.counter(to), 1));
                    sum_by_key(come.into_iter().chain([(view.counter(from), -1)]).collect())
                }));
            }
            effects.extend(own);
        }
        let totals = net.start().totals();
        let first: Vec<Form> =
            totals.iter().map(Form::from).chain(crowds.into_iter().flatten()).collect();
        let number = |form: &Form| u64::try_from(form.constant).ok();
        let mut structure = Self {
            mentions: vec![Vec::new(); first.len()],
            bounds: vec![None; first.len()],
            initial: if net.is_open() { None } else { first.iter().map(number).collect() },
            invariants: Vec::new(),
            equations: Vec::new(),
            finer: OnceLock::new(),
            premises: Vec::new(),
            dead,
            semantics: plan.semantics,
            slack: plan.slack,
            view,
            first,
            effects,
        };
        structure.find_invariants(net, of_locals, given, budget)?;
        // The sums ignore dead transitions, so a certificate must be told why those are dead.
        unmarked.into_iter().for_each(|place| structure.tighten(place.into(), 0));
        for id in net.transition_ids() {
            let starved = net
                .transition(id)
                .needs()
                .any(|(place, need)| structure.bound(place).is_some_and(|most| most < need));
            structure.dead[id.index()] |= starved;
        }
        Ok(structure)
    }

    fn find_invariants(
        &mut self,
        net: &Net,
        mut of_locals: Vec<Effect>,
        given: Option<Vec<Invariant>>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let mut changes = vec![false; self.first.len()];
        let all = self.effects.iter().chain(&of_locals);
        all.flatten().for_each(|entry| changes[entry.0.index()] = true);
        for counter in (0..changes.len()).filter(|&counter| !changes[counter]) {
            budget.tick(2)?;
            self.add_sum(vec![(CounterId::new(counter), 1)], true);
        }
        for place in net.place_ids() {
            if let Some(most) = net.place(place).capacity {
                self.add(Invariant {
                    terms: vec![(place.into(), 1)],
                    total: most.into(),
                    exact: false,
                });
            }
        }
        if let Some(given) = given {
            given.into_iter().for_each(|invariant| self.add(invariant));
            return self.share_bounds(net, budget);
        }
        if of_locals.len() > MOST_RULES_FOR_SUMS {
            of_locals.clear();
        }
        // Client places and local states describe the same tokens; mixing them only multiplies sums.
        let is_client_place =
            |counter: CounterId| net.places().get(counter.index()).is_some_and(|p| p.has_names());
        of_locals.iter_mut().for_each(|effect| effect.retain(|entry| !is_client_place(entry.0)));
        let of_places = std::mem::take(&mut self.effects);
        for kind in [Kind::Kept, Kind::NotRaised, Kind::Balanced] {
            for effects in [&of_places, &of_locals] {
                let idle = match kind {
                    Kind::Kept => false,
                    Kind::NotRaised => effects.iter().flatten().all(|e| self.bound(e.0).is_some()),
                    Kind::Balanced => net.places().len() > MOST_COUNTERS_FOR_EQUATIONS,
                };
                for terms in if idle { Vec::new() } else { steady_sums(effects, kind, budget)? } {
                    budget.tick(terms.len())?;
                    self.offer(terms, kind);
                }
            }
        }
        self.effects = of_places;
        self.share_bounds(net, budget)
    }

    /// Keeps a sum unless it says nothing new.
    fn offer(&mut self, terms: Weights, kind: Kind) {
        let Some(first) = self.value(&terms) else { return };
        let tightens = |&(counter, n): &(CounterId, i128)| {
            self.bound(counter).is_none_or(|most| first.constant / n < most.into())
        };
        let is_same = |&at: &usize| self.invariants[at].exact && self.invariants[at].terms == terms;
        match kind {
            Kind::Kept if self.mentions[terms[0].0.index()].iter().any(is_same) => {}
            Kind::Kept => self.add_sum(terms, true),
            Kind::NotRaised if terms.iter().any(tightens) => self.add_sum(terms, false),
            Kind::NotRaised => {}
            Kind::Balanced => self.add_signed(terms, &first, true),
        }
    }

    /// A bound on a client place limits the local states in it, and the other way round.
    fn share_bounds(&mut self, net: &Net, budget: &Budget) -> Result<(), Halt> {
        let Some(view) = self.view.as_ref().filter(|view| view.local_ids().next().is_some()) else {
            return Ok(());
        };
        let holdings =
            view.local_ids().flat_map(|id| view.local(id).iter().map(move |own| (id, own)));
        let limits: Vec<(CounterId, u64)> = holdings
            .filter_map(|(id, &(place, count))| {
                Some((view.counter(id), self.bound(place)? / count))
            })
            .collect();
        limits.into_iter().for_each(|(counter, most)| self.tighten(counter, most.into()));
        for place in net.places_of(PlaceKind::Client) {
            budget.tick((self.first.len() - net.places().len() + self.effects.len()) / 8)?;
            if let Some(ceiling) = self.ceiling(&[(place, 1)]) {
                self.tighten(place.into(), ceiling.most);
            }
        }
        Ok(())
    }

    /// The first value of a sum; `None` if it is too large to work with.
    pub(crate) fn value(&self, terms: &[(CounterId, i128)]) -> Option<Form> {
        Form::combine(terms.iter().map(|&(counter, factor)| (&self.first[counter.index()], factor)))
    }

    fn add_sum(&mut self, terms: Weights, exact: bool) {
        match self.value(&terms) {
            Some(first) if first.terms.is_empty() => {
                self.add(Invariant { total: first.constant, terms, exact })
            }
            Some(first) => self.add_signed(terms, &first, exact),
            None => {}
        }
    }

    /// Keeps `sum = first`, or `sum <= first`, with the parameters on the left.
    fn add_signed(&mut self, terms: Weights, first: &Form, exact: bool) {
        let parameters = first.terms.iter().map(|&(counter, factor)| (counter, -factor));
        let terms = sum_by_key(terms.into_iter().chain(parameters).collect());
        // With larger factors, a sum over all counters could overflow.
        if !terms.is_empty() && terms.iter().all(|term| term.1.abs() < 1 << 40) {
            self.equations.push(Invariant { terms, total: first.constant, exact });
        }
    }

    fn add(&mut self, invariant: Invariant) {
        for &(counter, factor) in &invariant.terms {
            self.mentions[counter.index()].push(self.invariants.len());
            self.tighten(counter, invariant.total / factor);
        }
        self.invariants.push(invariant);
    }

    fn tighten(&mut self, counter: CounterId, most: i128) {
        let bound = &mut self.bounds[counter.index()];
        *bound = u64::try_from(most)
            .ok()
            .filter(|&most| most <= ucs_net::MAX_COUNT)
            .into_iter()
            .chain(*bound)
            .min();
    }

    /// The counting view, unless the net has too many local states for one, or a step of one client
    /// need not be a sequence of its rules.
    pub fn view(&self) -> Option<&View> {
        self.view.as_ref()
    }

    /// The value of each counter at instant 0, in terms of the open parameters.
    pub fn first(&self) -> &[Form] {
        &self.first
    }

    /// The same as numbers.
    ///
    /// # Panics
    ///
    /// If a parameter is open, like [`Net::initial`].
    pub fn initial(&self) -> &[u64] {
        self.initial.as_ref().expect("a net with open parameters has several initial markings")
    }

    /// Invariants with factors of either sign: on a net of moderate size a basis of all linear
    /// equations that every firing keeps, and the sums that stay below a parameter.
    pub fn equations(&self) -> &[Invariant] {
        &self.equations
    }

    /// Invariants with positive factors, capacities among them.
    pub fn invariants(&self) -> &[Invariant] {
        &self.invariants
    }

    /// The most that a counter can be, if that is known.
    pub fn bound(&self, counter: impl Into<CounterId>) -> Option<u64> {
        self.bounds[counter.into().index()]
    }

    /// The most tokens that one client can have in a place, if that is known.
    pub fn bound_per_client(&self, place: PlaceId) -> Option<u64> {
        let view = self.view.as_ref().filter(|view| !view.is_open(place));
        let own =
            view.map(|view| view.local_ids().map(|id| view.tokens(id, place)).max().unwrap_or(0));
        own.into_iter().chain(self.bound(place)).min()
    }

    /// The most clients that can be live at once, if that is known.
    pub fn most_clients(&self) -> Option<usize> {
        let view = self.view.as_ref()?;
        usize::try_from(
            self.cover(view.local_ids().map(|id| (view.counter(id), 1)).collect())?.most,
        )
        .ok()
    }

    /// Whether the transition is known never to be enabled.
    pub fn is_dead(&self, id: TransitionId) -> bool {
        self.dead[id.index()]
    }
}
