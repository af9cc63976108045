//! Linear invariants, and the bounds that follow from them.

use std::sync::OnceLock;

use ucs_net::{Net, PlaceId, PlaceKind, TransitionId, sum_by_key};

use crate::farkas::{change_of, steady_sums};
use crate::{CounterId, Effect, View};

const MOST_COMPARED: usize = 64;
const LONGEST_BALANCE: usize = 6;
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

/// The most that a sum of counts can be, and why.
#[derive(Clone, Debug)]
pub struct Ceiling {
    /// The sum never exceeds this.
    pub most: i128,
    /// The invariants used.
    pub because: Vec<Invariant>,
}

/// The facts about one net.
#[derive(Clone, Debug)]
pub struct Structure {
    view: Option<View>,
    initial: Vec<u64>,
    effects: Vec<Effect>,
    /// All have positive factors.
    invariants: Vec<Invariant>,
    /// For each counter, the invariants that contain it.
    mentions: Vec<Vec<usize>>,
    bounds: Vec<Option<u64>>,
    dead: Vec<bool>,
    slack: u64,
    finer: OnceLock<Option<Box<Structure>>>,
}

impl Structure {
    /// Analyses a net.
    pub fn new(net: &Net) -> Self {
        Self::with_view(net, View::new(net, 0), 0)
    }

    /// The same net with the caps of its local states raised so many times, as far as that changes
    /// anything and stays small enough; see [`View`].
    pub fn finer(&self, net: &Net, times: usize) -> &Structure {
        let raise = || {
            let slack = 2 * self.slack + 2;
            self.view.as_ref().filter(|view| !view.is_exact())?;
            Some(Box::new(Self::with_view(net, Some(View::new(net, slack)?), slack)))
        };
        match times.checked_sub(1) {
            Some(times) => {
                self.finer.get_or_init(raise).as_ref().map_or(self, |finer| finer.finer(net, times))
            }
            None => self,
        }
    }

    fn with_view(net: &Net, view: Option<View>, slack: u64) -> Self {
        let nameless = if view.is_none() { View::nameless(net) } else { None };
        let flags = view.as_ref().or(nameless.as_ref());
        let fires = |id: TransitionId| flags.is_none_or(|flags| flags.fires[id.index()]);
        let of_places = |id: TransitionId| -> Effect {
            net.transition(id)
                .arc_effect()
                .into_iter()
                .map(|(place, n)| (place.into(), n))
                .collect()
        };
        let plain: Vec<Effect> =
            net.transition_ids().filter(|&id| fires(id)).map(of_places).collect();
        let (initial, effects) = match &view {
            Some(view) => (
                view.initial(net),
                view.rules().iter().map(|rule| view.effect(net, rule)).collect(),
            ),
            None => {
                (net.place_ids().map(|place| net.initial().count(place)).collect(), plain.clone())
            }
        };
        let mut structure = Self {
            mentions: vec![Vec::new(); initial.len()],
            bounds: vec![None; initial.len()],
            dead: net.transition_ids().map(|id| !fires(id)).collect(),
            invariants: Vec::new(),
            finer: OnceLock::new(),
            slack,
            view,
            initial,
            effects,
        };
        structure.find_invariants(net, &plain);
        for id in net.transition_ids() {
            let starved = net
                .transition(id)
                .needs()
                .any(|(place, need)| structure.bound(place).is_some_and(|most| most < need));
            structure.dead[id.index()] |= starved;
        }
        structure
    }

    fn find_invariants(&mut self, net: &Net, plain: &[Effect]) {
        let mut changes = vec![false; self.initial.len()];
        self.effects.iter().flatten().for_each(|entry| changes[entry.0.index()] = true);
        for counter in (0..changes.len()).filter(|&counter| !changes[counter]) {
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
        // Client places and local states describe the same tokens; mixing them only multiplies sums.
        let is_client_place = |counter: CounterId| {
            net.places().get(counter.index()).is_some_and(|p| p.kind == PlaceKind::Client)
        };
        let by_local: Vec<Effect> = match self.initial.len() > net.places().len()
            && self.effects.len() <= MOST_RULES_FOR_SUMS
        {
            true => self
                .effects
                .iter()
                .map(|effect| effect.iter().copied().filter(|e| !is_client_place(e.0)).collect())
                .collect(),
            false => Vec::new(),
        };
        for may_fall in [false, true] {
            for effects in [plain, &by_local] {
                if may_fall && effects.iter().flatten().all(|entry| self.bound(entry.0).is_some()) {
                    continue;
                }
                for terms in steady_sums(effects, may_fall) {
                    let new = match may_fall {
                        true => terms.iter().any(|&(counter, n)| {
                            self.bound(counter)
                                .is_none_or(|most| self.value(&terms) / n < most.into())
                        }),
                        false => !self.mentions[terms[0].0.index()].iter().any(|&at| {
                            self.invariants[at].exact && self.invariants[at].terms == terms
                        }),
                    };
                    if new {
                        self.add_sum(terms, !may_fall);
                    }
                }
            }
        }
        self.share_bounds(net);
    }

    /// A bound on a client place limits the local states in it, and the other way round.
    fn share_bounds(&mut self, net: &Net) {
        let Some(view) = self.view.clone().filter(|view| view.local_ids().next().is_some()) else {
            return;
        };
        for id in view.local_ids() {
            for &(place, count) in view.local(id) {
                if let Some(most) = self.bound(place) {
                    self.tighten(view.counter(id), (most / count).into());
                }
            }
        }
        for place in net.places_of(PlaceKind::Client) {
            if let Some(ceiling) = self.ceiling(&[(place, 1)]) {
                self.tighten(place.into(), ceiling.most);
            }
        }
    }

    fn value(&self, terms: &[(CounterId, i128)]) -> i128 {
        terms
            .iter()
            .map(|&(counter, factor)| factor * i128::from(self.initial[counter.index()]))
            .sum()
    }

    fn add_sum(&mut self, terms: Vec<(CounterId, i128)>, exact: bool) {
        self.add(Invariant { total: self.value(&terms), terms, exact });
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

    /// The counting view, unless the net has too many local states for one.
    pub fn view(&self) -> Option<&View> {
        self.view.as_ref()
    }

    /// The value of each counter at instant 0.
    pub fn initial(&self) -> &[u64] {
        &self.initial
    }

    /// Invariants with positive factors, capacities among them.
    pub fn invariants(&self) -> &[Invariant] {
        &self.invariants
    }

    /// Short equations between counters, such as `#a = #b`, that follow from two invariants.
    pub fn balances(&self) -> Vec<Invariant> {
        let equations: Vec<&Invariant> = self
            .invariants
            .iter()
            .filter(|invariant| invariant.exact && invariant.terms.len() > 1)
            .take(MOST_COMPARED)
            .collect();
        let pairs = equations
            .iter()
            .enumerate()
            .flat_map(|(at, a)| equations[..at].iter().map(move |b| (a, b)));
        let differences = pairs.filter_map(|(a, b)| {
            let terms = sum_by_key(
                a.terms
                    .iter()
                    .copied()
                    .chain(b.terms.iter().map(|&(counter, n)| (counter, -n)))
                    .collect(),
            );
            let shorter =
                terms.len() <= LONGEST_BALANCE && terms.len() < a.terms.len() + b.terms.len();
            shorter.then(|| Invariant { terms, total: a.total - b.total, exact: true })
        });
        differences.take(MOST_COMPARED).collect()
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

    /// A limit on a weighted sum of places, which are sorted.
    pub fn ceiling(&self, terms: &[(PlaceId, i64)]) -> Option<Ceiling> {
        let terms: Vec<(CounterId, i128)> =
            terms.iter().map(|&(place, n)| (place.into(), n.into())).collect();
        let falling = self.effects.iter().all(|effect| change_of(&terms, effect) <= 0).then(|| {
            let exact = self.effects.iter().all(|effect| change_of(&terms, effect) == 0);
            let total = self.value(&terms);
            Ceiling { most: total, because: vec![Invariant { terms: terms.clone(), total, exact }] }
        });
        let by_local = self.by_local_states(&terms).and_then(|terms| self.cover(terms));
        [falling, self.cover(terms), by_local]
            .into_iter()
            .flatten()
            .min_by_key(|ceiling| ceiling.most)
    }

    /// The same sum with each client place spelled out as local states, where these are exact.
    fn by_local_states(&self, terms: &[(CounterId, i128)]) -> Option<Vec<(CounterId, i128)>> {
        let view = self.view.as_ref().filter(|view| view.local_ids().next().is_some())?;
        let mut spelled = Vec::new();
        for &(counter, factor) in terms {
            let place = PlaceId::new(counter.index());
            let mut holders = view.local_ids().filter(|&id| view.tokens(id, place) > 0).peekable();
            if view.is_open(place) || holders.peek().is_none() {
                spelled.push((counter, factor));
            } else {
                spelled.extend(
                    holders
                        .map(|id| (view.counter(id), factor * i128::from(view.tokens(id, place)))),
                );
            }
        }
        Some(sum_by_key(spelled))
    }

    /// Covers the positive terms with invariants, the cheapest for each term first.
    fn cover(&self, mut terms: Vec<(CounterId, i128)>) -> Option<Ceiling> {
        terms.retain(|term| term.1 > 0);
        let mut ceiling = Ceiling { most: 0, because: Vec::new() };
        while let Some(&(first, _)) = terms.first() {
            let priced = self.mentions[first.index()].iter().filter_map(|&at| {
                let invariant = &self.invariants[at];
                let (mut cost, mut covered) = (0_i128, 0_i128);
                for &(counter, weight) in &invariant.terms {
                    if let Ok(at) = terms.binary_search_by_key(&counter, |term| term.0) {
                        cost = cost.max(terms[at].1.checked_mul(invariant.total)? / weight);
                        covered += 1;
                    }
                }
                Some((cost.checked_mul(1 << 10)? / covered, cost, invariant))
            });
            let (_, cost, invariant) = priced.min_by_key(|price| (price.0, price.2.terms.len()))?;
            terms
                .retain(|term| invariant.terms.binary_search_by_key(&term.0, |own| own.0).is_err());
            ceiling.most = ceiling.most.checked_add(cost)?;
            ceiling.because.push(invariant.clone());
        }
        Some(ceiling)
    }
}
