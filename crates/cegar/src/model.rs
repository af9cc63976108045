//! The system's rules in classes that do the same to the counters, and its invariants as assumptions
//! of the simplex.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use system::{CounterId, Form, Influence, Invariant, LocalId, LocalStates, Rule, System, settled};
use task::{Budget, Halt};
use ucs_net::{LocalState, Net, PlaceId, TransitionId, VariableId, index_type};

use crate::arithmetic::{Arithmetic, combined};
use crate::claim::{Claim, Comparison, Terms};
use crate::span::Span;

/// Each abstract state has a list of successors for every class, and a linear program for most.
pub(crate) const MOST_CLASSES: usize = 4_000;
/// Each choice of the queues that a client is the head of is a case of its own.
const MOST_QUEUES_AT_ONCE: u32 = 8;

index_type!(
    /// A class of a [`Model`].
    pub(crate) ClassId
);
index_type!(
    /// An effect of a [`Model`].
    pub(crate) EffectId
);

/// A set of queues: a bit for each of [`Model::queues`].
pub(crate) type Queues = u32;

/// A client's local state before a firing, and after it unless it leaves.
pub(crate) type Move = (LocalId, Option<LocalId>);

/// Every subset of a set of queues.
pub(crate) fn subsets(all: Queues) -> impl Iterator<Item = Queues> {
    std::iter::successors(Some(all), move |&last| Some(last.checked_sub(1)? & all))
}

/// Which counts the abstraction can compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counted {
    Places,
    PlacesAndLocalStates,
}

/// What one client does in a firing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Part {
    pub(crate) variables: Vec<VariableId>,
    /// The queues that it is taken from.
    pub(crate) leaves: Queues,
    /// Those of them that it is the head of. In the others it stands further back.
    pub(crate) heads: Queues,
    pub(crate) joins: Queues,
}

/// Rules of one transition that differ only in the local states of their clients.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub(crate) transition: TransitionId,
    pub(crate) parts: Vec<Part>,
    /// By part.
    pub(crate) moves: Vec<Vec<Move>>,
    pub(crate) arrivals: Vec<LocalId>,
    pub(crate) effect: EffectId,
}

impl Class {
    /// The queues whose head is taken.
    pub(crate) fn heads(&self) -> Queues {
        self.parts.iter().fold(0, |all, part| all | part.heads)
    }
}

/// What a class asks of the counters, and does to them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub(crate) guard: Claim,
    /// That the tokens of its clients are there.
    pub(crate) needs: Claim,
    /// Sorted.
    pub(crate) changes: Vec<(CounterId, Form)>,
}

impl Effect {
    pub(crate) fn condition(&self) -> Claim {
        Claim::all([self.guard.clone(), self.needs.clone()])
    }

    /// What it adds to a sum.
    pub(crate) fn change(&self, terms: &Terms) -> Result<Form, Halt> {
        combined(terms.iter().filter_map(|&(counter, factor)| {
            let at = self.changes.binary_search_by_key(&counter, |change| change.0).ok()?;
            Some((&self.changes[at].1, factor))
        }))
    }
}

/// When a rule's clients can fire it.
#[derive(Clone, Debug)]
pub(crate) struct Enabling {
    pub(crate) guard: Claim,
    /// By mover: the queues that it must be the head of.
    pub(crate) heads: Vec<Queues>,
}

pub(crate) struct Model<'a> {
    pub(crate) net: &'a Net,
    pub(crate) system: &'a System,
    pub(crate) locals: &'a LocalStates,
    pub(crate) budget: &'a Budget,
    pub(crate) counted: Counted,
    /// That of the goal's atoms.
    pub(crate) cone: Influence,
    /// The places, and then the local states if they are counted.
    pub(crate) counters: usize,
    /// It assumes the invariants throughout.
    pub(crate) arithmetic: Arithmetic,
    pub(crate) invariants: Vec<Invariant>,
    /// Those of them that only guards and resets keep, and that the system does not know.
    pub(crate) guarded_bounds: Vec<Invariant>,
    /// Sets of markings of which it has been proved that no reachable one is a deadlock.
    pub(crate) lively: RefCell<Vec<Claim>>,
    pub(crate) queues: Vec<PlaceId>,
    /// By local state: the queues that a client in it stands in.
    pub(crate) stands_in: Vec<Queues>,
    /// Each client place, with the local states that have a token there.
    pub(crate) holders: Vec<(PlaceId, Vec<LocalId>)>,
    /// By rule of the view.
    pub(crate) enabling: Vec<Enabling>,
    /// By local state: the rules, and in each the mover, that start from it.
    pub(crate) movers: Vec<Vec<(usize, usize)>>,
    pub(crate) classes: Vec<Class>,
    pub(crate) effects: Vec<Effect>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(
        net: &'a Net,
        system: &'a System,
        locals: &'a LocalStates,
        (counted, cone): (Counted, Influence),
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let counters = match counted {
            Counted::Places => system.places().len(),
            Counted::PlacesAndLocalStates => locals.counters(),
        };
        let queues: Vec<PlaceId> = system.queues().collect();
        if queues.len() > Queues::BITS as usize {
            return Err(Halt::TooLarge(format!("proofs take at most {} queues", Queues::BITS)));
        }
        let mut model = Self {
            arithmetic: Arithmetic::new(counters, budget),
            invariants: Vec::new(),
            guarded_bounds: Vec::new(),
            lively: RefCell::default(),
            cone,
            stands_in: Vec::new(),
            holders: system
                .client_places()
                .map(|place| (place, locals.holders(place).to_vec()))
                .collect(),
            enabling: Vec::new(),
            movers: vec![Vec::new(); locals.local_ids().count()],
            classes: Vec::new(),
            effects: Vec::new(),
            net,
            system,
            locals,
            budget,
            counted,
            counters,
            queues,
        };
        let queues_of = |id| model.queues_among(locals.local(id).iter().map(|entry| entry.0));
        model.stands_in = locals.local_ids().map(queues_of).collect();
        if model.stands_in.iter().any(|set| set.count_ones() > MOST_QUEUES_AT_ONCE) {
            let cause =
                format!("a client stands in more than {MOST_QUEUES_AT_ONCE} queues at once");
            return Err(Halt::TooLarge(cause));
        }
        model.assume_invariants()?;
        model.classify()?;
        model.assume_guarded_bounds()?;
        Ok(model)
    }

    pub(crate) fn counter_ids(&self) -> impl Iterator<Item = CounterId> + Clone + use<> {
        (0..self.counters).map(CounterId::new)
    }

    /// Whether it is the counter of a client place or of a local state.
    pub(crate) fn counts_clients(&self, counter: CounterId) -> bool {
        self.system.counts_clients(counter)
    }

    pub(crate) fn effect(&self, class: ClassId) -> &Effect {
        &self.effects[self.classes[class.index()].effect.index()]
    }

    /// The queues of a set, each with its bit.
    pub(crate) fn each_queue(&self, set: Queues) -> impl Iterator<Item = (Queues, PlaceId)> + '_ {
        let all = self.queues.iter().enumerate().map(|(at, &queue)| (1 << at, queue));
        all.filter(move |bit| set & bit.0 != 0)
    }

    fn queues_among(&self, places: impl Iterator<Item = PlaceId>) -> Queues {
        let bits = places.filter_map(|place| self.queues.binary_search(&place).ok());
        bits.fold(0, |all, at| all | 1 << at)
    }

    fn assume_invariants(&mut self) -> Result<(), Halt> {
        let system = self.system;
        let found = system.invariants().iter().chain(system.equations()).cloned();
        let mut equations = Span::default();
        for invariant in system.holdings().into_iter().chain(found).chain(system.bounds()) {
            self.budget.tick(4 + invariant.terms.len())?;
            if !invariant.is_within(self.counters)
                || invariant.exact && !equations.insert(&invariant.terms, self.budget)?
            {
                continue;
            }
            self.arithmetic.assume(&match invariant.exact {
                true => self.arithmetic.equal(&invariant.terms, invariant.total),
                false => self.arithmetic.at_most(invariant.terms.clone(), invariant.total),
            });
            self.invariants.push(invariant);
        }
        self.arithmetic.assume(&self.arithmetic.of_formula(system.allowed()));
        Ok(())
    }

    /// Bounds the places that are only filled while a guard sees them below a number, or as they are
    /// emptied. That ranks the firings that set a flag, and shows that a pointer has one token.
    fn assume_guarded_bounds(&mut self) -> Result<(), Halt> {
        let first = |id: CounterId| {
            let first = &self.system.first()[id.index()];
            let is_open =
                id.index() < self.system.places().len() && self.system.bound(id).is_none();
            (is_open && first.terms.is_empty()).then_some(first.constant)
        };
        let mut bounds: Vec<Option<i128>> = self.counter_ids().map(first).collect();
        for effect in &self.effects {
            self.budget.tick(1 + effect.changes.len())?;
            for (counter, change) in effect.changes.iter().filter(|it| settled(&it.1) != Some(true))
            {
                let after = |part: &Claim| match *part {
                    Claim::Is(Comparison { sum, cut, above: false })
                        if sum.index() == counter.index() && change.terms.is_empty() =>
                    {
                        Some(cut + change.constant)
                    }
                    _ => None,
                };
                let reset = (change.terms == [(*counter, -1)]).then_some(change.constant);
                let most = effect.guard.conjuncts().iter().filter_map(after).chain(reset).min();
                let bound = &mut bounds[counter.index()];
                *bound = bound.zip(most).map(|(old, new)| old.max(new));
            }
        }
        for (counter, most) in self.counter_ids().zip(bounds) {
            let Some(most) = most.and_then(|most| u64::try_from(most).ok()) else { continue };
            self.arithmetic.assume(&self.arithmetic.count_at_most(counter, most.into()));
            self.guarded_bounds.push(Invariant::bound(counter, most));
        }
        self.invariants.extend(self.guarded_bounds.iter().cloned());
        Ok(())
    }

    /// Whether the comparison is about the goal's cone of influence alone.
    pub(crate) fn is_in_cone(&self, comparison: Comparison) -> bool {
        self.arithmetic.terms(comparison.sum).iter().all(|term| self.cone.has(term.0))
    }

    /// The parts of a rule, where each client is the head only if it must be.
    fn parts(&self, rule: &Rule) -> Vec<Part> {
        let transition = self.system.transition(rule.transition);
        let queues =
            |tokens: LocalState| self.queues_among(tokens.into_iter().map(|entry| entry.0));
        let part = |variables: &Vec<VariableId>| {
            let effect = transition.client_effect(variables);
            Part {
                variables: variables.clone(),
                leaves: queues(effect.takes),
                heads: self.queues_among(effect.heads.into_iter()),
                joins: queues(effect.puts),
            }
        };
        rule.movers.iter().map(|mover| part(&mover.variables)).collect()
    }

    fn changes(&self, rule: &Rule) -> Vec<(CounterId, Form)> {
        let mut changes = self.system.update(rule).changes();
        changes.retain(|change| change.0.index() < self.counters);
        changes
    }

    fn classify(&mut self) -> Result<(), Halt> {
        type Key = (TransitionId, Vec<Part>, Claim, Vec<(CounterId, Form)>, Vec<LocalId>);
        let mut alike: IndexMap<Key, Vec<&Rule>, FxBuildHasher> = IndexMap::default();
        for (at, rule) in self.system.rules().iter().enumerate() {
            // The arcs' weights on client places are part of a class's needs.
            let needs = self.system.needs(rule).into_iter();
            let tokens = needs.filter(|need| !self.counts_clients(need.0));
            let tokens = self.at_least(tokens.map(|(place, n)| (place, n.into())).collect());
            let guard = Claim::all([tokens, self.arithmetic.of_formula(&rule.guard)]);
            let parts = self.parts(rule);
            let heads = parts.iter().map(|part| part.heads).collect();
            self.enabling.push(Enabling { guard: guard.clone(), heads });
            for (position, mover) in rule.movers.iter().enumerate() {
                self.movers[mover.from.index()].push((at, position));
            }
            let changes = self.changes(rule);
            self.budget
                .tick(40 + 8 * changes.len() + self.locals.moved(rule.transition).count())?;
            // Where local states are counted, what a rule needs depends on them.
            let from = rule.movers.iter().map(|mover| mover.from);
            let from = from.filter(|_| self.counted == Counted::PlacesAndLocalStates).collect();
            alike.entry((rule.transition, parts, guard, changes, from)).or_default().push(rule);
        }
        let mut effects: IndexSet<Effect, FxBuildHasher> = IndexSet::default();
        for ((transition, parts, guard, changes, _), rules) in alike {
            let moves = (0..parts.len()).map(|at| {
                let all = rules.iter().map(|rule| (rule.movers[at].from, rule.movers[at].to));
                all.collect::<IndexSet<Move, FxBuildHasher>>().into_iter().collect()
            });
            let moves: Vec<Vec<Move>> = moves.collect();
            let from: Vec<Vec<LocalId>> =
                moves.iter().map(|all| all.iter().map(|shift| shift.0).collect()).collect();
            let effect = Effect { guard, needs: self.present_among(&from), changes };
            let effect = EffectId::new(effects.insert_full(effect).0);
            let anywhere = parts.iter().fold(0, |all, part| all | part.leaves & !part.heads);
            for heads in subsets(anywhere) {
                let at_head =
                    |part: &Part| Part { heads: part.heads | part.leaves & heads, ..part.clone() };
                let (parts, arrivals) =
                    (parts.iter().map(at_head).collect(), rules[0].arrivals.clone());
                self.classes.push(Class {
                    transition,
                    parts,
                    moves: moves.clone(),
                    arrivals,
                    effect,
                });
                if self.classes.len() > MOST_CLASSES {
                    return Err(Halt::TooLarge("the net has too many kinds of firing".to_owned()));
                }
            }
        }
        self.effects = effects.into_iter().collect();
        Ok(())
    }

    /// What is true of the counts when there are different clients, each in one of its local states.
    pub(crate) fn present_among(&self, clients: &[Vec<LocalId>]) -> Claim {
        let shared = clients.iter().flat_map(|locals| {
            self.counts_of(locals[0]).map(|(counter, _)| {
                (counter, locals.iter().map(|&state| self.share(state, counter)).min().unwrap_or(0))
            })
        });
        self.at_least(shared.collect())
    }

    /// What a client in this local state adds to the counters, at least.
    pub(crate) fn counts_of(&self, local: LocalId) -> impl Iterator<Item = (CounterId, i128)> + '_ {
        let tokens = self.locals.local(local).iter().map(|&(place, n)| (place.into(), n.into()));
        let of_state =
            (self.counted == Counted::PlacesAndLocalStates).then(|| self.locals.counter(local));
        tokens.chain(of_state.map(|counter| (counter, 1)))
    }

    /// The same for one counter.
    pub(crate) fn share(&self, local: LocalId, counter: CounterId) -> i128 {
        self.counts_of(local).find(|count| count.0 == counter).map_or(0, |count| count.1)
    }

    fn at_least(&self, counts: Terms) -> Claim {
        let each = ucs_net::sum_by_key(counts).into_iter();
        Claim::all(each.map(|(counter, least)| self.arithmetic.count_at_least(counter, least)))
    }

    /// What is true of the counts when there are different clients in these local states.
    pub(crate) fn present(&self, locals: &[LocalId]) -> Claim {
        self.at_least(locals.iter().flat_map(|&local| self.counts_of(local)).collect())
    }
}
