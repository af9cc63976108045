//! The product of the counting view with the goal's automaton, built one state at a time.
//!
//! A search enters a state, and then adds some or all of its steps. If the goal only asks for a
//! marking, neither obligations nor edges are kept: only how each state was first reached.

use std::ops::Range;

use automata::Automaton;
use fotl::NodeId;
use system::Invariant;
use task::{Budget, Halt};
use ucs_net::Semantics;

use super::context::Context;
use super::handovers::{HandoverId, Handovers, UNCHANGED};
use super::lemmas::Proved;
use super::loaded::{Loaded, Successors};
use crate::states::action::{ActionId, STUTTER};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::deadlock::Deadlocks;
use crate::states::joint::Actions;
use crate::states::kept::{Beyond, CutOff};
use crate::states::space::{Prepared, Space};
use crate::states::store::{INITIAL, StateId, Store};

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
    /// States that break one are not expanded.
    pub(crate) lemmas: Vec<Proved>,
    atoms: Atoms,
    deadlocks: Deadlocks<'a>,
    /// Those that an abstract state could break.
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
        let (space, structure) =
            (Space::new(prepared, settings.cut_off, budget)?, prepared.structure);
        let is_exact = settings.cut_off == CutOff::Exact || space.kept.finite;
        let is_kept =
            |own: &&Invariant| own.terms.iter().any(|term| space.kept.of(term.0).is_some());
        let invariants = structure.invariants().iter().chain(structure.equations());
        let invariants = invariants.filter(|own| {
            !is_exact && own.terms.len() > 1 && (space.has_clients() || is_kept(own))
        });
        Ok(Self {
            automaton: Automaton::new(prepared.goal)?,
            actions: Actions::new(prepared),
            handovers: Handovers::new(&space, settings.followed),
            loaded: Loaded::new(&space),
            atoms: Atoms::new(space.goal),
            invariants: invariants.collect(),
            lemmas: Vec::new(),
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
        (self.pruned, self.overflowed) = (false, false);
    }

    /// That of the loaded state.
    pub(crate) fn context(&self) -> &Context {
        self.handovers.context(self.loaded.context())
    }

    /// The edges that have been added for a state.
    pub(crate) fn leaving(&self, state: StateId) -> &[Edge] {
        let range = self.leaving.get(state.index());
        range.map_or(&[], |range| &self.edges[range.start as usize..range.end as usize])
    }

    pub(crate) fn bytes(&self) -> usize {
        let entries = self.parents.len() + self.edges.len() + self.leaving.len();
        self.store.bytes()
            + entries * size_of::<Edge>()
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
        let Loaded { counts, readings, .. } = &self.loaded;
        let now =
            Instant { subjects: &subjects, ..Instant::at_rest(&self.space, counts, readings) };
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
        for lemma in &mut self.lemmas {
            let (allows, work) = lemma.allows(&self.space, &self.loaded);
            self.budget.tick(work)?;
            if !allows {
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
            let now = Instant { step, ..Instant::at_rest(space, &loaded.counts, &loaded.readings) };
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
