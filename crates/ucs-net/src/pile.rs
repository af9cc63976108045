//! All that the turns of a growing loop leave behind, however many they are.
//!
//! This is an abstraction in the manner of three-valued shape analysis. Each name that one turn
//! leaves behind gets a *summary*, which stands for any of its copies from earlier turns. A piled
//! token may also mention names that go on. Those that keep their roles are known exactly; of the
//! others it is only known which roles they may come to play.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    ClientId, Holding, Loop, Marking, Meter, Net, PlaceId, SortId, Stopped, Surplus, Trace, Tuple,
};

/// What may lie beside the written marking at any instant of a growing loop.
#[derive(Clone, Debug)]
pub struct Pile {
    surplus: Surplus,
    /// The id of the first summary; the trace has no such names.
    first: usize,
    /// The names that the written turn leaves behind, in order, with their sorts.
    left: Vec<(ClientId, SortId)>,
    /// The tokens that mention them, by place.
    tokens: FxHashMap<PlaceId, Vec<Holding>>,
    rename: BTreeMap<ClientId, ClientId>,
    /// Who plays each role after the closing step.
    players: FxHashMap<ClientId, ClientId>,
    /// The roles and summaries that a name in a piled token may come to, if it changes its role.
    drifting: FxHashSet<ClientId>,
    /// A name that leaves in the loop as it is written, but would be kept live by the pile.
    kept_live: Option<ClientId>,
    /// The queues that grow, and whose head may come to be a name that was left behind.
    unsteady: FxHashSet<PlaceId>,
}

impl Pile {
    /// `closed` is the marking after the closing step, which has that of the loop's start in it.
    pub(crate) fn new(
        net: &Net,
        trace: &Trace,
        lasso: &Loop,
        closed: &Marking,
        surplus: &Surplus,
    ) -> Self {
        let mut tokens: FxHashMap<PlaceId, Vec<Holding>> = FxHashMap::default();
        let singles = surplus.left_behind.iter().flat_map(|(name, local)| {
            local.iter().map(|&(place, count)| Holding { names: Tuple::one(*name), place, count })
        });
        for held in singles.chain(surplus.tuples.iter().copied()) {
            tokens.entry(held.place).or_default().push(held);
        }
        let sorted = |&(name, _): &(ClientId, _)| Some((name, net.sort_of(closed, name)?));
        let mut pile = Self {
            surplus: surplus.clone(),
            first: trace.names.len(),
            left: surplus.left_behind.iter().filter_map(sorted).collect(),
            tokens,
            rename: lasso.rename.clone(),
            players: lasso.rename.iter().map(|(&player, &role)| (role, player)).collect(),
            drifting: FxHashSet::default(),
            kept_live: None,
            unsteady: FxHashSet::default(),
        };
        for &tied in surplus.tuples.iter().flat_map(|held| &*held.names) {
            let mut name = tied;
            while lasso.rename.contains_key(&tied) && !pile.is_fixed(tied) {
                let Some(next) = pile.next(name) else {
                    pile.kept_live = Some(name);
                    break;
                };
                if !pile.drifting.insert(next) {
                    break;
                }
                name = next;
            }
        }
        let turn = trace.changes.during(lasso.to..trace.steps.len());
        let moves: FxHashSet<_> = turn.iter().map(|change| (change.place, change.names)).collect();
        let rests =
            |queue, head| pile.is_fixed(head) && !moves.contains(&(queue, Tuple::one(head)));
        let queues = pile.tokens.keys().copied().filter(|&place| net.place(place).queue);
        let unsteady = queues
            .filter(|&queue| !closed.line(queue).next().is_some_and(|head| rests(queue, head)));
        pile.unsteady = unsteady.collect();
        pile
    }

    /// One id for each name that is left behind, which stands for any of its earlier copies.
    pub fn summaries(&self) -> impl Iterator<Item = ClientId> + Clone + use<> {
        (self.first..self.first + self.left.len()).map(ClientId::new)
    }

    /// The name of the trace that a summary stands for copies of; `None` for any other id.
    pub fn original(&self, summary: ClientId) -> Option<ClientId> {
        self.entry(summary).map(|entry| entry.0)
    }

    /// Whom a name goes on as after the closing step: a role or a summary. `None` if it has left.
    pub fn next(&self, name: ClientId) -> Option<ClientId> {
        let role = self.rename.get(&name).copied().or_else(|| self.summary(name));
        role.or_else(|| self.entry(name).map(|_| name))
    }

    fn entry(&self, summary: ClientId) -> Option<&(ClientId, SortId)> {
        self.left.get(summary.index().checked_sub(self.first)?)
    }

    fn summary(&self, name: ClientId) -> Option<ClientId> {
        let at = self.left.binary_search_by_key(&name, |entry| entry.0).ok()?;
        Some(ClientId::new(self.first + at))
    }

    fn is_fixed(&self, name: ClientId) -> bool {
        self.rename.get(&name) == Some(&name)
    }

    pub(crate) fn sort_of(&self, summary: ClientId) -> Option<SortId> {
        self.entry(summary).map(|entry| entry.1)
    }

    pub(crate) fn gain(&self, place: PlaceId) -> u64 {
        self.surplus.gain(place)
    }

    pub(crate) fn kept_live(&self) -> Option<ClientId> {
        self.kept_live
    }

    /// Whether the queue has in every turn the head that it has in the written one.
    pub(crate) fn keeps_head(&self, queue: PlaceId) -> bool {
        !self.unsteady.contains(&queue)
    }

    /// How many piled tokens surely have these names, and whether more may. Only a summary is sure
    /// of any: each copy has the tokens of its original.
    pub(crate) fn count(
        &self,
        place: PlaceId,
        wanted: Tuple<Option<ClientId>>,
        meter: &dyn Meter,
    ) -> Result<(u64, bool), Stopped> {
        let tokens = self.tokens.get(&place).map_or(&[][..], |tokens| tokens);
        meter.tick(tokens.len())?;
        let summaries = wanted.iter().flatten().filter(|&&name| self.entry(name).is_some()).count();
        let (mut count, mut is_open) = (0, false);
        for held in tokens {
            let mut pairs =
                held.names.iter().zip(&*wanted).filter_map(|(&name, &is)| Some((name, is?)));
            let drifts = |name| self.rename.get(&name).is_some_and(|&role| role != name);
            let may_be = |(name, is)| match drifts(name) {
                true => self.drifting.contains(&is),
                false => self.next(name) == Some(is),
            };
            if !pairs.clone().all(may_be) {
                continue;
            }
            match summaries == 1 && pairs.all(|(name, _)| !drifts(name)) {
                true => count += held.count,
                false => is_open = true,
            }
        }
        Ok((count, is_open))
    }

    /// Whether all copies that a summary stands for are less than a written name of their sort.
    ///
    /// Since the renaming keeps the order, the names that keep their roles are the least, and the
    /// players of any other role ascend from turn to turn.
    pub(crate) fn is_before(
        &self,
        summary: ClientId,
        name: ClientId,
        marking: &Marking,
    ) -> Option<bool> {
        match self.players.get(&name) {
            None => Some(true),
            Some(&player) if player == name => Some(false),
            Some(&player) => marking.is_before(self.original(summary)?, player).then_some(true),
        }
    }
}
