//! Structural reduction: post-agglomeration (Berthelot) of whole clusters, as in the shortcut rule
//! for workflow nets (Esparza and Hoffmann).
//!
//! A *cluster* is a set of places, with transitions that all take just the same tokens from them and
//! are the only ones that do. If each producer puts just those tokens, it can be fused with each
//! transition of the cluster, and the places stay empty. The transitions must be *silent*: they
//! change no atom of the property, and no place that a guard, a capacity or a transfer looks at.
//!
//! Any run can then be reordered so that each producer is followed at once by a transition of the
//! cluster, and be completed silently if one is missing. So a marking is stuck just if all its
//! completions are, and those are the markings of the reduced net. Loops become transitions without
//! effect, which are dropped. Only server places go, and their ids stay.

use fotl::{Goal, Test};
use rustc_hash::FxHashSet;
use task::{Budget, Halt};
use ucs_net::{
    AtMost, Derived, Firing, Guard, Linear, MAX_COUNT, Net, PlaceId, PlaceKind, Semantics, Trace,
    TraceBuilder, TransitionId, Update, sum_by_key,
};

/// The arcs that one fusion may add. Cheap ones come first, since copying the transition that forks
/// a hundred branches for each choice within one would multiply their choices.
const GROWTH: [usize; 6] = [0, 2, 6, 16, 48, 128];

type Tokens = Vec<(PlaceId, u64)>;

/// Transitions of the user's net that fire in a row. Only the first may have more than server arcs.
struct Fused {
    sequence: Vec<TransitionId>,
    takes: Tokens,
    puts: Tokens,
    /// Whether those arcs are all that it has.
    is_plain: bool,
}

impl Fused {
    fn arcs(&self) -> usize {
        self.takes.len() + self.puts.len()
    }

    /// Itself and then `next`, whose inputs it puts.
    fn then(&self, next: &Fused) -> Fused {
        let others = self.puts.iter().filter(|put| next.takes.binary_search(put).is_err());
        Fused {
            sequence: [&self.sequence[..], &next.sequence].concat(),
            takes: self.takes.clone(),
            puts: sum_by_key(others.chain(&next.puts).copied().collect()),
            is_plain: self.is_plain,
        }
    }
}

struct Reducer<'a> {
    /// `None` once it has gone.
    transitions: Vec<Option<Fused>>,
    /// By place; they may still list transitions that have gone.
    producers: Vec<Vec<usize>>,
    consumers: Vec<Vec<usize>>,
    /// The arcs of the plain transitions, so that none is there twice.
    known: FxHashSet<(Tokens, Tokens)>,
    /// By place: whether more than server arcs depend on it.
    is_watched: Vec<bool>,
    is_marked: Vec<bool>,
    atoms: Vec<&'a AtMost>,
}

/// A smaller net with the same places.
pub(crate) struct Reduction {
    derived: Derived,
    /// What each of its transitions stands for.
    sequences: Vec<Vec<TransitionId>>,
}

impl Reduction {
    /// `None` if no rule applies. `conditions` has the atoms of the premise and of the aim.
    pub(crate) fn new(
        net: &Net,
        conditions: &[Goal],
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        let Some(mut reducer) = Reducer::new(net, conditions) else { return Ok(None) };
        let (mut level, mut is_smaller) = (0, false);
        while let Some(&growth) = GROWTH.get(level) {
            level += 1;
            for place in net.place_ids() {
                if reducer.fuse(place, growth, budget)? {
                    (level, is_smaller) = (0, true);
                    if growth > 0 {
                        break;
                    }
                }
            }
        }
        if !is_smaller {
            return Ok(None);
        }
        let mut derived = Derived::new(net, |place| Some(net.start().common.count(place)));
        let mut sequences = Vec::new();
        for fused in reducer.transitions.into_iter().flatten() {
            derived.add(net, fused.sequence[0], &fused.takes, &fused.puts);
            sequences.push(fused.sequence);
        }
        Ok(Some(Self { derived, sequences }))
    }

    pub(crate) fn net(&self) -> &Net {
        self.derived.net()
    }

    /// The run of the user's net to the same marking.
    pub(crate) fn carry_back(&self, net: &Net, trace: &Trace) -> Result<Trace, Halt> {
        let fault =
            |cause: String| Halt::Internal(format!("a run of the reduced net fails: {cause}"));
        let values: Vec<u64> = net.start().open.iter().map(|&id| trace.start.count(id)).collect();
        let instance = net.instance(&values).map_err(|cause| fault(cause.to_string()))?;
        let mut builder = TraceBuilder::new(&instance, Semantics::Interleaving);
        trace.names[instance.client_names().len()..]
            .iter()
            .for_each(|name| _ = builder.add_name(name));
        for firing in trace.steps.iter().flatten() {
            let mut mode = firing.mode.clone();
            for &transition in &self.sequences[firing.transition.index()] {
                let step = vec![Firing { transition, mode: std::mem::take(&mut mode) }];
                builder.fire_named(step).map_err(|cause| fault(cause.to_string()))?;
            }
        }
        Ok(builder.finish())
    }
}

impl<'a> Reducer<'a> {
    fn new(net: &Net, conditions: &'a [Goal]) -> Option<Self> {
        let mut atoms = Vec::new();
        for test in conditions.iter().flat_map(Goal::tests) {
            match test {
                Test::AtMost(atom) => atoms.extend(atom.decided().is_none().then_some(atom)),
                // No silent transition has a client.
                Test::Holds(..) | Test::Same => {}
                _ => return None,
            }
        }
        if net.is_relational() {
            return None;
        }
        let is_special =
            |place: &ucs_net::Place| place.kind != PlaceKind::Server || place.capacity.is_some();
        let places = net.places().len();
        let mut reducer = Self {
            transitions: Vec::new(),
            producers: vec![Vec::new(); places],
            consumers: vec![Vec::new(); places],
            known: FxHashSet::default(),
            is_watched: net.places().iter().map(is_special).collect(),
            is_marked: net
                .start()
                .totals()
                .iter()
                .map(|first| *first != Linear::default())
                .collect(),
            atoms,
        };
        for (id, transition) in net.transition_ids().zip(net.transitions()) {
            let mut watched: Vec<PlaceId> =
                transition.guard.conditions().into_iter().flat_map(|part| part.places()).collect();
            for update in &transition.updates {
                match update {
                    Update::Take { place, .. } | Update::Put { place, .. } => watched.push(*place),
                    Update::Transfer { from, to } => watched.extend(to.iter().chain([from])),
                    Update::Matching { .. } => return None,
                }
            }
            watched.into_iter().for_each(|place| reducer.is_watched[place.index()] = true);
            let [takes, puts] = [&transition.inputs, &transition.outputs].map(|arcs| {
                let anonymous = arcs.iter().filter(|arc| arc.names.is_empty());
                anonymous.map(|arc| (arc.place, arc.weight)).collect()
            });
            let is_plain = transition.variables.is_empty()
                && transition.updates.is_empty()
                && transition.guard == Guard::TRUE;
            reducer.add(Fused { sequence: vec![id], takes, puts, is_plain });
        }
        Some(reducer)
    }

    /// Leaves out a plain transition that does nothing, or nothing new.
    fn add(&mut self, new: Fused) {
        if new.is_plain
            && (new.takes == new.puts || !self.known.insert((new.takes.clone(), new.puts.clone())))
        {
            return;
        }
        let index = self.transitions.len();
        new.takes.iter().for_each(|take| self.consumers[take.0.index()].push(index));
        new.puts.iter().for_each(|put| self.producers[put.0.index()].push(index));
        self.transitions.push(Some(new));
    }

    fn remove(&mut self, index: usize) -> Option<Fused> {
        let old = self.transitions[index].take()?;
        if old.is_plain {
            self.known.remove(&(old.takes.clone(), old.puts.clone()));
        }
        Some(old)
    }

    fn alive<'s>(&'s self, list: &'s [usize]) -> impl Iterator<Item = (usize, &'s Fused)> + Clone {
        list.iter().filter_map(|&index| Some((index, self.transitions[index].as_ref()?)))
    }

    fn is_silent(&self, fused: &Fused) -> bool {
        let keeps = |atom: &&AtMost| {
            let factor = |place: PlaceId| {
                let at = atom.terms.binary_search_by_key(&place, |term| term.0);
                at.map_or(0, |at| i128::from(atom.terms[at].1))
            };
            let [taken, put] = [&fused.takes, &fused.puts].map(|tokens| {
                tokens.iter().map(|&(place, count)| factor(place) * i128::from(count)).sum::<i128>()
            });
            // A sum of counts that is too large by these tokens alone is so before and after.
            taken == put || taken.min(put) > atom.bound && atom.terms.iter().all(|term| term.1 > 0)
        };
        fused.is_plain
            && fused.takes.iter().chain(&fused.puts).all(|arc| !self.is_watched[arc.0.index()])
            && self.atoms.iter().all(keeps)
    }

    /// Fuses the cluster whose first place this is, if that adds at most so many arcs.
    fn fuse(&mut self, place: PlaceId, growth: usize, budget: &Budget) -> Result<bool, Halt> {
        for lists in [&mut self.producers, &mut self.consumers] {
            lists[place.index()].retain(|&index| self.transitions[index].is_some());
        }
        if !self.may_fuse(place, growth, budget)? {
            return Ok(false);
        }
        let [heads, tails] =
            [&self.producers, &self.consumers].map(|lists| lists[place.index()].clone());
        let [heads, tails]: [Vec<Fused>; 2] = [heads, tails]
            .map(|side| side.into_iter().filter_map(|index| self.remove(index)).collect());
        for head in &heads {
            tails.iter().for_each(|tail| self.add(head.then(tail)));
        }
        Ok(true)
    }

    fn may_fuse(&self, place: PlaceId, growth: usize, budget: &Budget) -> Result<bool, Halt> {
        let (heads, tails) = (
            self.alive(&self.producers[place.index()]),
            self.alive(&self.consumers[place.index()]),
        );
        budget.tick(1 + heads.clone().count() + tails.clone().count())?;
        let Some(cluster) = tails.clone().next().map(|tail| &tail.1.takes) else {
            return Ok(false);
        };
        if cluster[0].0 != place {
            return Ok(false);
        }
        let (before, after) = (heads.clone().count(), tails.clone().count());
        let [head_arcs, tail_arcs] =
            [heads.clone(), tails.clone()].map(|side| side.map(|one| one.1.arcs()).sum::<usize>());
        let arcs = after * head_arcs + before * tail_arcs;
        if arcs > head_arcs + tail_arcs + 2 * before * after * cluster.len() + growth {
            return Ok(false);
        }
        budget.tick(arcs + after * self.atoms.len())?;
        let is_inner =
            |arc: &(PlaceId, u64)| cluster.binary_search_by_key(&arc.0, |one| one.0).is_ok();
        let is_closed = |&(member, _): &(PlaceId, u64)| {
            let fills = |head: &Fused| head.puts.iter().filter(|put| is_inner(put)).eq(cluster);
            !self.is_marked[member.index()]
                && self.alive(&self.consumers[member.index()]).count() == after
                && self.alive(&self.producers[member.index()]).count() == before
                && (member != place || heads.clone().all(|head| fills(head.1)))
        };
        let is_tail = |tail: &Fused| {
            tail.takes == *cluster && !tail.puts.iter().any(is_inner) && self.is_silent(tail)
        };
        let weight = |side: &Fused| side.puts.iter().map(|put| put.1).max().unwrap_or(0);
        let fits = heads.clone().chain(tails.clone()).all(|one| weight(one.1) <= MAX_COUNT / 2);
        Ok(fits && tails.clone().all(|tail| is_tail(tail.1)) && cluster.iter().all(is_closed))
    }
}
