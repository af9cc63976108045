//! Reachable markings of small instances, from random walks within the cone.
//!
//! Each walk has its own weights for the transitions and its own limit on names (swarm testing), and
//! half of the walks go on from where an earlier one found something new. Half of the steps take
//! the enabled transition that has fired least.

use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use task::{Budget, Halt, Name};
use ucs_net::{ClientId, Firing, MAX_COUNT, Marking, Net, PlaceId, Semantics, TransitionId};

use crate::cone::Cone;
use crate::logic::Names;
use crate::scene::Scene;

/// A guess speaks of at most so many names, so a walk need not have more of one sort.
pub(crate) const MOST_NAMES: usize = 4;
const MOST_INSTANCES: usize = 24;
/// The values of parameters among which the instances are drawn.
const MOST_VALUES: usize = 1000;
const LONGEST_WALK: usize = 60;
/// The modes among which a step chooses.
const MOST_MODES: usize = 32;
/// The markings that are kept for later walks to start from.
const MOST_SPOTS: usize = 500;
/// Every guess is tried on all samples, so more would make guessing the greatest cost.
const MOST_SCENES: usize = 30_000;

#[derive(Clone)]
struct Spot {
    instance: usize,
    marking: Marking,
    /// The least name that is greater than all so far.
    unused: usize,
}

pub(crate) struct Samples<'a> {
    net: &'a Net,
    cone: Rc<Cone>,
    /// Each with the initial number of names of each sort.
    instances: Vec<(Net, Vec<usize>)>,
    pub(crate) scenes: Vec<Scene>,
    /// The positions of the scenes that no walk has reached.
    pub(crate) imagined: FxHashSet<usize>,
    seen: FxHashSet<u64>,
    spots: Vec<Spot>,
    /// By transition: how often it has fired.
    fired: Vec<usize>,
    random: Rng,
    pub(crate) bytes: usize,
}

impl<'a> Samples<'a> {
    pub(crate) fn new(
        net: &'a Net,
        cone: Rc<Cone>,
        seed: u64,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let (mut random, mut all) = (Rng::with_seed(seed), Vec::new());
        if let Ok(least) = net.start().least_values() {
            let most = least.iter().max().map_or(0, |most| most + MOST_NAMES as u64 - 1);
            net.start().for_each_values(most.min(MAX_COUNT), |values| {
                all.extend((values != least).then(|| values.to_vec()));
                all.len() < MOST_VALUES
            });
            random.shuffle(&mut all);
            all.insert(0, least);
        }
        let (instances, scenes, imagined, seen, spots) = Default::default();
        let fired = vec![0; net.transitions().len()];
        let mut samples =
            Self { net, cone, instances, scenes, imagined, seen, spots, fired, random, bytes: 0 };
        for values in all.iter().take(MOST_INSTANCES) {
            let Ok(instance) = net.instance(values) else { continue };
            budget.tick(8 * (net.places().len() + net.transitions().len()))?;
            let tokens = samples.tokens(instance.initial());
            let sizes = samples.look(&tokens).1;
            samples.record(instance.initial(), tokens, budget)?;
            samples.instances.push((instance, sizes));
        }
        Ok(samples)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.scenes.len() >= MOST_SCENES || self.instances.is_empty()
    }

    /// Adds a marking that no guess can exclude.
    pub(crate) fn imagine(&mut self, scene: Scene) {
        self.imagined.insert(self.scenes.len());
        self.bytes += scene.bytes();
        self.scenes.push(scene);
    }

    fn tokens(&self, marking: &Marking) -> Vec<(PlaceId, Names, i128)> {
        let servers = self.cone.places.iter().filter(|&&place| !self.net.place(place).has_names());
        let servers = servers.map(|&place| (place, Names::EMPTY, marking.count(place).into()));
        let named = marking.holdings().filter(|held| self.cone.has(held.place)).map(|held| {
            let names = held.names.iter().zip(&*self.net.place(held.place).sorts);
            let names = names.map(|(name, &sort)| Some(Name { sort, number: name.index() }));
            (held.place, names.collect(), held.count.into())
        });
        servers.chain(named).collect()
    }

    /// A hash that renaming does not change, and the number of names of each sort.
    fn look(&self, tokens: &[(PlaceId, Names, i128)]) -> (u64, Vec<usize>) {
        // The hash is nearly linear, so sums of unmixed hashes would often collide.
        let mixed = |hash: u64| Rng::with_seed(hash).u64(..);
        let mut colours = FxHashMap::<Name, u64>::default();
        for (place, names, count) in tokens {
            for (position, name) in names.iter().flatten().enumerate() {
                let colour = colours.entry(*name).or_default();
                let more = mixed(FxBuildHasher.hash_one((place, position, count)));
                *colour = colour.wrapping_add(more);
            }
        }
        let mut all: Vec<(Name, u64)> = colours.iter().map(|it| (*it.0, *it.1)).collect();
        all.sort_unstable();
        let mut sizes = vec![0; self.net.sorts().len()];
        for (name, colour) in all {
            sizes[name.sort.index()] += 1;
            if self.net.sort(name.sort).ordered {
                colours.insert(name, colour.wrapping_add(sizes[name.sort.index()] as u64));
            }
        }
        let hashes = tokens.iter().map(|(place, names, count)| {
            let names = names.map(|name| name.map(|name| colours[&name]));
            mixed(FxBuildHasher.hash_one((place, names, count)))
        });
        (hashes.fold(0, u64::wrapping_add), sizes)
    }

    /// Whether the marking is new, and its number of names of each sort.
    fn record(
        &mut self,
        marking: &Marking,
        tokens: Vec<(PlaceId, Names, i128)>,
        budget: &Budget,
    ) -> Result<(bool, Vec<usize>), Halt> {
        budget.tick(20 + 4 * tokens.len())?;
        let (hash, sizes) = self.look(&tokens);
        let is_new = self.seen.insert(hash);
        if is_new {
            let rank = |name: Name| marking.rank(ClientId::new(name.number));
            let scene = Scene::new(self.net, &self.cone, tokens, rank, budget)?;
            self.bytes += scene.bytes();
            budget.fits(self.bytes + self.spots.len() * marking.bytes())?;
            self.scenes.push(scene);
        }
        Ok((is_new, sizes))
    }

    /// Walks about so many steps.
    pub(crate) fn walk(&mut self, steps: usize, budget: &Budget) -> Result<(), Halt> {
        let mut left = steps;
        while left > 0 && !self.is_full() {
            left = left.saturating_sub(1 + self.walk_once(budget)?);
        }
        Ok(())
    }

    fn walk_once(&mut self, budget: &Budget) -> Result<usize, Halt> {
        let resumes = self.random.bool();
        let mut spot = match self.random.choice(&self.spots).filter(|_| resumes) {
            Some(spot) => spot.clone(),
            None => {
                let instance = self.random.usize(..self.instances.len());
                let net = &self.instances[instance].0;
                Spot { instance, marking: net.initial().clone(), unused: net.client_names().len() }
            }
        };
        let room = self.instances[spot.instance].1.iter();
        let room: Vec<usize> =
            room.map(|first| (first + 1).max(self.random.usize(2..=MOST_NAMES))).collect();
        // The odds against trying each transition when it is drawn.
        let odds =
            self.cone.transitions.iter().map(|&id| (id, [1, 1, 3, 9][self.random.usize(..4)]));
        let odds: Vec<(TransitionId, u8)> = odds.collect();
        let mut sizes = self.look(&self.tokens(&spot.marking)).1;
        for steps in 0..LONGEST_WALK {
            let has_room = |net: &Net, id: TransitionId| {
                let mut fresh = net.transition(id).variables.iter().filter(|it| it.is_fresh());
                fresh.all(|it| sizes[it.sort.index()] < room[it.sort.index()])
            };
            if !self.step(&mut spot, odds.clone(), has_room, budget)? {
                return Ok(steps);
            }
            let is_new;
            (is_new, sizes) = self.record(&spot.marking, self.tokens(&spot.marking), budget)?;
            if is_new && self.random.u8(..4) == 0 {
                self.spots.push(spot.clone());
                if self.spots.len() > MOST_SPOTS {
                    self.spots.swap_remove(self.random.usize(..MOST_SPOTS));
                }
            }
        }
        Ok(LONGEST_WALK)
    }

    /// Fires one of the transitions, and says whether there was one.
    fn step(
        &mut self,
        spot: &mut Spot,
        mut untried: Vec<(TransitionId, u8)>,
        has_room: impl Fn(&Net, TransitionId) -> bool,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let net = &self.instances[spot.instance].0;
        let rarest_first = self.random.bool();
        if rarest_first {
            untried.sort_unstable_by_key(|it| std::cmp::Reverse(self.fired[it.0.index()]));
        }
        while !untried.is_empty() {
            let at =
                if rarest_first { untried.len() - 1 } else { self.random.usize(..untried.len()) };
            if !rarest_first && self.random.u8(..untried[at].1) > 0 {
                continue;
            }
            let id = untried.swap_remove(at).0;
            budget.tick(2)?;
            if !has_room(net, id) {
                continue;
            }
            let modes = budget
                .metered(0, |meter| net.modes_within(&spot.marking, id, MOST_MODES, meter))?;
            let Some(mut mode) = self.random.choice(modes.unwrap_or_default()) else {
                continue;
            };
            let unused = spot.unused + net.transition(id).fresh_variables();
            mode.extend((spot.unused..unused).map(ClientId::new));
            let step = [Firing { transition: id, mode }];
            if let Ok(marking) = net.fire(&spot.marking, &step, Semantics::Interleaving) {
                budget.tick(marking.copy_work())?;
                (spot.marking, spot.unused) = (marking, unused);
                self.fired[id.index()] += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
