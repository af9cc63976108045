//! The product of the counter abstraction with the goal's Büchi automaton, built on the fly.
//!
//! A search enters a state, and then adds some or all of its steps. If the goal only asks for a
//! marking, neither obligations nor edges are kept: only how each state was first reached.

use std::ops::Range;

use automata::{Automaton, EdgeId, Marks, Pairs};
use fotl::NodeId;
use rustc_hash::FxHashMap;
use system::Invariant;
use task::{Budget, Halt};
use ucs_net::Semantics;

use super::context::Context;
use super::handovers::{HandoverId, Handovers, UNCHANGED};
use super::loaded::{Loaded, Successors};
use crate::states::action::{ActionId, STUTTER};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::counts::Certainty;
use crate::states::deadlock::Deadlocks;
use crate::states::joint::Actions;
use crate::states::kept::{Beyond, CutOff};
use crate::states::space::{Prepared, Space};
use crate::states::store::{INITIAL, StateId, Store};

/// States and edges are numbered in 32 bits, and one expansion may add many.
const MOST_ENTRIES: usize = u32::MAX as usize / 2;

/// How a graph is made.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) semantics: Semantics,
    pub(crate) cut_off: CutOff,
    /// The most clients whose obligations are kept.
    pub(crate) followed: usize,
    /// States with more clients than this are left out.
    pub(crate) most_clients: Option<usize>,
}

/// A step, and the state at its other end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) state: StateId,
    pub(crate) action: ActionId,
    pub(crate) handover: HandoverId,
}

/// A strongly connected part of the graph. Its states go by their index in `states`.
pub(crate) struct Component {
    /// Sorted.
    pub(crate) states: Vec<StateId>,
    /// By state: its edges, each with the state that it leads to.
    edges: Vec<Vec<(Edge, u32)>>,
}

impl Component {
    pub(super) fn new(graph: &Graph, ids: &[EdgeId], source: impl Fn(&EdgeId) -> StateId) -> Self {
        let by_state = ids.chunk_by(|a, b| source(a) == source(b));
        let states: Vec<StateId> = by_state.clone().map(|ids| source(&ids[0])).collect();
        let inner = |id: &EdgeId| {
            let edge = graph.edges[id.index()];
            (edge, states.partition_point(|&state| state < edge.state) as u32)
        };
        Self { edges: by_state.map(|ids| ids.iter().map(inner).collect()).collect(), states }
    }

    pub(crate) fn leaving(&self, at: usize) -> impl Iterator<Item = (Edge, usize)> + '_ {
        self.edges[at].iter().map(|&(edge, to)| (edge, to as usize))
    }
}

/// What a search finds in a state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entered {
    /// Whether its steps may be added.
    pub(crate) goes_on: bool,
    /// Whether a trace that ends there may show the goal.
    pub(crate) shows_goal: bool,
}

pub(crate) struct Graph<'a> {
    pub(crate) space: Space<'a>,
    pub(crate) settings: Settings,
    pub(crate) budget: &'a Budget,
    pub(crate) automaton: Automaton,
    pub(crate) actions: Actions<'a>,
    pub(crate) handovers: Handovers,
    pub(crate) loaded: Loaded,
    pub(crate) store: Store,
    pub(crate) edges: Vec<Edge>,
    /// Whether a state was left out because it has too many clients.
    pub(crate) pruned: bool,
    /// Whether one was left out because a count overflows.
    pub(crate) overflowed: bool,
    /// For the states that have been asked: the groups that are fair as a whole and surely enabled.
    enabled: FxHashMap<StateId, Pairs>,
    atoms: Atoms,
    deadlocks: Deadlocks<'a>,
    /// The invariants that an abstract state could break.
    invariants: Vec<&'a Invariant>,
    /// By state: the step by which it was first reached, with the state before.
    pub(super) parents: Vec<Edge>,
    /// By state: its edges.
    leaving: Vec<Range<u32>>,
    successors: Successors,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(
        prepared: Prepared<'a>,
        settings: Settings,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let (space, system) = (Space::new(prepared, settings.cut_off, budget)?, prepared.system);
        let is_exact = settings.cut_off == CutOff::Exact || space.kept.finite;
        let is_kept = |invariant: &&Invariant| {
            invariant.terms.iter().any(|term| space.kept.of(term.0).is_some())
        };
        let invariants = system.invariants().iter().chain(system.equations());
        let invariants = invariants.filter(|sum| {
            !is_exact && sum.terms.len() > 1 && (space.has_clients() || is_kept(sum))
        });
        Ok(Self {
            automaton: Automaton::new(prepared.goal)?,
            actions: Actions::new(prepared),
            handovers: Handovers::new(&space, settings.followed),
            loaded: Loaded::new(&space),
            atoms: Atoms::new(space.goal),
            invariants: invariants.collect(),
            enabled: FxHashMap::default(),
            deadlocks: match is_exact || space.target.is_some() {
                true => Deadlocks::default(),
                false => Deadlocks::new(&space),
            },
            store: Store::new(),
            parents: vec![Edge { state: INITIAL, action: STUTTER, handover: UNCHANGED }],
            edges: Vec::new(),
            leaving: Vec::new(),
            successors: Successors::default(),
            pruned: false,
            overflowed: false,
            space,
            settings,
            budget,
        })
    }

    /// Forgets all states but the initial one.
    pub(crate) fn clear(&mut self) {
        self.store = Store::new();
        self.parents.truncate(1);
        self.edges.clear();
        self.leaving.clear();
        self.enabled.clear();
        (self.pruned, self.overflowed) = (false, false);
    }

    /// The context of the loaded state.
    pub(crate) fn context(&self) -> &Context {
        self.handovers.context(self.loaded.context())
    }

    /// The edges that have been added for a state.
    pub(crate) fn leaving(&self, state: StateId) -> &[Edge] {
        &self.edges[self.edge_range(state)]
    }

    pub(super) fn edge_range(&self, state: StateId) -> Range<usize> {
        self.leaving
            .get(state.index())
            .map_or(0..0, |range| range.start as usize..range.end as usize)
    }

    /// What an edge does about the run's Streett pairs. It requests no fair group until its state has
    /// been through [`Graph::note_enabled_groups`].
    pub(crate) fn marks(&self, from: StateId, edge: Edge) -> Marks {
        let postponed = self.handovers.get(edge.handover).postponed;
        let Some(enabled) = self.enabled.get(&from) else {
            return Marks { requests: postponed.into(), ignores: postponed.into() };
        };
        let fired =
            self.automaton.fired(&self.actions.get(edge.action).transitions, 0, |_, _| true);
        self.automaton.marks(postponed, enabled, &fired)
    }

    /// Finds the fair groups that are enabled in these states, and says whether any marks change.
    pub(super) fn note_enabled_groups(&mut self, states: &[StateId]) -> Result<bool, Halt> {
        let (groups, known) = (self.automaton.groups(0).len(), self.enabled.len());
        if self.automaton.groups(0).all(|group| group.1.group.is_per_client()) {
            return Ok(false);
        }
        for &state in states {
            if !self.enabled.contains_key(&state) {
                self.load(state)?;
                self.budget.tick(groups / 2)?;
                let Self { automaton, loaded, space, .. } = &*self;
                let surely = |id, _| loaded.counts.is_enabled(space, id, None, Certainty::Surely);
                self.enabled
                    .insert(state, automaton.groups_where(surely) & &automaton.run_acceptance);
            }
        }
        Ok(self.enabled.len() > known)
    }

    pub(crate) fn bytes(&self) -> usize {
        let entries = self.parents.len() + self.edges.len() + self.leaving.len();
        self.store.bytes()
            + entries * size_of::<Edge>()
            + self.enabled.capacity() * size_of::<(StateId, Pairs)>()
            + self.handovers.bytes()
            + self.actions.bytes()
    }

    /// Unpacks a state. False if no marking can look like it.
    pub(crate) fn load(&mut self, state: StateId) -> Result<bool, Halt> {
        let (possible, work) =
            self.loaded.load(&self.space, &self.handovers, self.store.get(state));
        self.atoms.forget(Changed::State);
        self.budget.tick(work + self.atoms.take_work())?;
        Ok(possible)
    }

    /// Whether a subformula about the marking alone may hold in the loaded state.
    pub(crate) fn may_hold(&mut self, id: NodeId) -> bool {
        let context = self.handovers.context(self.loaded.context());
        let queued = 0..if self.space.ordered { context.followed.len() } else { 0 };
        let subjects: Vec<Subject> =
            queued.map(|at| Subject { client: context.client(at), part: None }).collect();
        let counts = &self.loaded.counts;
        let now = Instant { subjects: &subjects, ..Instant::at_rest(&self.space, counts) };
        self.atoms.may_hold(&now, id, &About::default())
    }

    /// Loads a state, and says what a search can do there.
    pub(crate) fn enter(&mut self, state: StateId) -> Result<Entered, Halt> {
        if !self.load(state)? {
            return Ok(Entered::default());
        }
        for invariant in &self.invariants {
            self.budget.tick(1 + invariant.terms.len() / 24)?;
            if !self.loaded.counts.allows(invariant) {
                return Ok(Entered::default());
            }
        }
        self.budget.fits(self.bytes())?;
        if self.edges.len().max(self.store.len()) > MOST_ENTRIES {
            return Err(Halt::TooLarge("there are too many states to number".to_owned()));
        }
        let crowded = |most: usize| self.loaded.counts.clients(&self.space) > most as u128;
        let goes_on = !self.settings.most_clients.is_some_and(crowded);
        self.pruned |= !goes_on;
        // A prefix is seen to show the goal one step after its end, however many clients that has.
        let shows_goal = match self.space.target {
            Some(target) => goes_on && self.may_hold(target),
            None => self.context().is_met(),
        };
        Ok(Entered { goes_on, shows_goal })
    }

    /// Enters a state and adds all its steps. Says whether a trace to it may show the goal.
    pub(crate) fn expand(&mut self, state: StateId) -> Result<bool, Halt> {
        let entered = self.enter(state)?;
        if entered.goes_on {
            let steps = self.steps()?;
            self.add_steps(state, &steps)?;
        }
        Ok(entered.shows_goal)
    }

    /// The actions that may fire in the loaded state, but for those that add nothing to the others.
    pub(crate) fn steps(&mut self) -> Result<Vec<ActionId>, Halt> {
        let (space, counts) = (&self.space, &self.loaded.counts);
        let mut steps = counts.enabled().to_vec();
        steps.retain(|id| space.target.is_none() || !space.unnoticed[id.index()]);
        steps.sort_unstable();
        self.budget.tick(steps.len() / 8)?;
        if self.settings.semantics == Semantics::Step {
            let rules: Vec<ActionId> =
                steps.iter().copied().filter(|id| !space.unnoticed[id.index()]).collect();
            steps.extend(self.actions.joint_steps(&rules, counts, self.budget)?);
        }
        if space.target.is_none()
            && counts.may_be_deadlock(space)
            && self.deadlocks.allows(counts, self.budget)?
        {
            steps.push(STUTTER);
        }
        Ok(steps)
    }

    /// Adds steps of the state that has been entered, beside those that it has. Returns the state
    /// that the last of them leads to.
    pub(crate) fn add_steps(
        &mut self,
        from: StateId,
        steps: &[ActionId],
    ) -> Result<Option<StateId>, Halt> {
        let Self { space, loaded, handovers, store, successors: next, budget, .. } = self;
        let (context, keeps_edges) = (loaded.context(), space.target.is_none());
        let (first, mut last) = (self.edges.len(), None);
        if let Some(known) = self.leaving.get(from.index()) {
            self.edges.extend_from_within(known.start as usize..known.end as usize);
        }
        for &action in steps {
            let step = self.actions.get(action);
            let now = Instant { step, ..Instant::at_rest(space, &loaded.counts) };
            let list = match keeps_edges || space.ordered {
                true => Some(handovers.of_step(
                    now,
                    &mut self.atoms,
                    &self.automaton,
                    (context, action),
                    budget,
                )?),
                false => None,
            };
            budget.tick(step.work())?;
            if list.as_ref().is_some_and(Range::is_empty) {
                continue;
            }
            if let Err(beyond) = loaded.first_successor(space, step, next) {
                self.overflowed |= beyond == Beyond::Overflow;
                continue;
            }
            let mut packed = context;
            loop {
                for at in list.clone().unwrap_or(0..1) {
                    let handover = if list.is_some() { handovers.listed(at) } else { UNCHANGED };
                    let after = handovers.next(handover);
                    loaded.change_context(
                        &mut next.words,
                        std::mem::replace(&mut packed, after),
                        after,
                    );
                    let (state, new) = store.insert(&next.words);
                    last = Some(state);
                    self.parents.extend(new.then_some(Edge { state: from, action, handover }));
                    self.edges.extend(keeps_edges.then_some(Edge { state, action, handover }));
                    budget.tick(usize::from(new) + next.words.len() / 16)?;
                }
                if !loaded.next_successor(next) {
                    break;
                }
                budget.tick(1)?;
                budget.fits(store.bytes() + self.edges.len() * size_of::<Edge>())?;
            }
        }
        if keeps_edges {
            let narrow = |at: usize| {
                u32::try_from(at)
                    .map_err(|_| Halt::TooLarge("there are too many steps to number".to_owned()))
            };
            self.leaving.resize(self.leaving.len().max(from.index() + 1), 0..0);
            self.leaving[from.index()] = narrow(first)?..narrow(self.edges.len())?;
        }
        Ok(last)
    }
}
