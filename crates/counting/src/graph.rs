//! The product of the counting view with the goal's automaton, built one state at a time.

use std::ops::Range;

use fotl::NodeId;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use structure::{Invariant, View};
use task::Problem;
use task::{Budget, Halt};
use ucs_net::{Net, Semantics, TransitionId, index_type};

use crate::action::{ActionId, Actions, STUTTER};
use crate::automaton::{Automaton, START};
use crate::cast::{Context, Script, Unfolding};
use crate::gauge::{Gauges, Precision};
use crate::situation::{Situation, World};
use crate::store::{StateId, Store};

const MOST_ENTRIES: usize = u32::MAX as usize / 2;

index_type!(
    /// A script of a [`Graph`].
    pub(crate) ScriptId
);

pub(crate) const INITIAL: StateId = StateId::new(0);

/// A step, and the state at its other end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) state: StateId,
    pub(crate) action: ActionId,
    pub(crate) script: ScriptId,
}

pub(crate) struct Graph<'a> {
    pub(crate) net: &'a Net,
    pub(crate) world: World<'a>,
    pub(crate) automaton: Automaton,
    pub(crate) situation: Situation,
    pub(crate) store: Store,
    pub(crate) edges: Vec<Edge>,
    pub(crate) budget: &'a Budget,
    /// Whether a state was left out because it has too many clients.
    pub(crate) pruned: bool,
    pub(crate) abstracted: bool,
    /// If the goal only asks for a marking, neither obligations nor edges are kept.
    pub(crate) target: Option<NodeId>,
    /// Those that an abstract state could break.
    invariants: Vec<Invariant>,
    semantics: Semantics,
    room: usize,
    pub(crate) most_clients: Option<usize>,
    contexts: IndexSet<Context, FxBuildHasher>,
    /// Each with the number of its next context.
    scripts: indexmap::IndexMap<Script, usize, FxBuildHasher>,
    /// By state: the step by which it was first reached, with the state before.
    parents: Vec<Edge>,
    ranges: Vec<Range<u32>>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(
        problem: Problem<'a>,
        structure: &'a structure::Structure,
        view: &'a View,
        precision: &Precision,
        most_clients: Option<usize>,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let Problem { net, semantics, goal } = problem;
        budget.tick(8 * (view.rules().len() + view.counters()))?;
        let gauges = Gauges::new(net, structure, view, goal, precision);
        let world =
            World { structure, view, goal, actions: Actions::new(net, view, &gauges), gauges };
        let mut store = Store::new(world.gauges.words);
        store.insert(&world.gauges.initial(net, structure));
        let start = Context { server: START, followed: Vec::new() };
        let waiting = Script { next: start.clone(), postponed: 0, threads: Vec::new() };
        let abstracted =
            precision.cut_off.is_some() && !(world.gauges.exact && precision.cone.is_none());
        Ok(Self {
            net,
            automaton: Automaton::new(goal)?,
            situation: Situation::new(&world),
            abstracted,
            invariants: if abstracted {
                [structure.invariants(), &structure.balances()].concat()
            } else {
                Vec::new()
            },
            target: goal.target().filter(|_| precision.cone.is_some()),
            room: precision.followed,
            contexts: [start].into_iter().collect(),
            scripts: [(waiting, 0)].into_iter().collect(),
            parents: vec![Edge { state: INITIAL, action: STUTTER, script: ScriptId::new(0) }],
            edges: Vec::new(),
            ranges: Vec::new(),
            pruned: false,
            world,
            store,
            budget,
            semantics,
            most_clients,
        })
    }

    /// Forgets all states but the initial one.
    pub(crate) fn clear(&mut self) {
        let initial = self.store.get(INITIAL).to_vec();
        self.store = Store::new(initial.len());
        self.store.insert(&initial);
        self.parents.truncate(1);
        self.edges.clear();
        self.pruned = false;
        self.ranges.clear();
    }

    pub(crate) fn context(&self, state: StateId) -> &Context {
        &self.contexts[self.world.gauges.context.get(self.store.get(state)) as usize]
    }

    pub(crate) fn script(&self, id: ScriptId) -> &Script {
        self.scripts.get_index(id.index()).expect("scripts are never removed").0
    }

    /// The positions in `edges` of those that leave a state; none until it has been expanded.
    pub(crate) fn leaving(&self, state: StateId) -> Range<usize> {
        self.ranges
            .get(state.index())
            .map_or(0..0, |range| range.start as usize..range.end as usize)
    }

    /// The step by which a state was first reached.
    pub(crate) fn arrival(&self, state: StateId) -> Edge {
        Edge { state, ..self.parents[state.index()] }
    }

    /// The steps from the initial state.
    pub(crate) fn path_to(&self, state: StateId) -> Vec<Edge> {
        let states =
            std::iter::successors(Some(state), |state| Some(self.parents[state.index()].state));
        let mut path: Vec<Edge> =
            states.take_while(|&state| state != INITIAL).map(|state| self.arrival(state)).collect();
        path.reverse();
        path
    }

    /// Makes the paths from the initial state as short as the known edges allow.
    pub(crate) fn straighten(&mut self) {
        let mut seen = vec![false; self.store.len()];
        let mut queue = std::collections::VecDeque::from([INITIAL]);
        while let Some(from) = queue.pop_front() {
            for &edge in &self.edges[self.leaving(from)] {
                if edge.state != INITIAL && !std::mem::replace(&mut seen[edge.state.index()], true)
                {
                    self.parents[edge.state.index()] = Edge { state: from, ..edge };
                    queue.push_back(edge.state);
                }
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let entries = self.parents.len() + self.edges.len() + self.ranges.len();
        self.store.bytes()
            + entries * size_of::<Edge>()
            + self.scripts.len() * 400
            + self.world.actions.bytes()
    }

    /// Unpacks a state into the situation. False if no marking can look like it.
    pub(crate) fn load(&mut self, state: StateId) -> Result<bool, Halt> {
        let view = self.world.view;
        self.budget.tick(1 + (view.counters() + view.rules().len()) / 16)?;
        let words = self.store.get(state);
        let followed = self.contexts[self.world.gauges.context.get(words) as usize]
            .followed
            .iter()
            .map(|entry| entry.0);
        Ok(self.situation.load(&self.world, words, followed))
    }

    /// Adds the state's successors, and says whether a trace that ends there may show the goal.
    pub(crate) fn expand(&mut self, state: StateId) -> Result<bool, Halt> {
        if !self.load(state)?
            || !self.invariants.iter().all(|invariant| self.situation.allows(invariant))
        {
            return Ok(false);
        }
        let view = self.world.view;
        let clients =
            || view.local_ids().map(|id| self.situation.low[view.counter(id).index()]).sum::<u64>();
        if self.most_clients.is_some_and(|most| clients() > most as u64) {
            self.pruned = true;
            return Ok(false);
        }
        self.budget.tick(self.invariants.len() / 2)?;
        self.budget.fits(self.bytes())?;
        if self.edges.len().max(self.store.len()) > MOST_ENTRIES {
            return Err(Halt::TooLarge("there are too many states to number".to_owned()));
        }
        let steps = self.steps()?;
        if let Some(target) = self.target {
            steps
                .into_iter()
                .try_for_each(|action| self.add_edges(state, action, &[ScriptId::new(0)]))?;
            return Ok(self.situation.may_hold(
                &self.world,
                target,
                self.world.actions.get(STUTTER),
                None,
            ));
        }
        let context = self.context(state).clone();
        let goal = self.world.goal;
        let varies =
            goal.reads_step(goal.root()) || self.automaton.exists | self.automaton.forall != 0;
        let (first, mut scripts) = (self.edges.len(), Vec::new());
        for (at, action) in steps.into_iter().enumerate() {
            if varies || at == 0 {
                scripts = self.scripts_for(&context, action)?;
            }
            self.add_edges(state, action, &scripts)?;
        }
        self.ranges.resize(self.ranges.len().max(state.index() + 1), 0..0);
        self.ranges[state.index()] = first as u32..self.edges.len() as u32;
        Ok(context == Context::default())
    }

    fn scripts_for(&mut self, context: &Context, action: ActionId) -> Result<Vec<ScriptId>, Halt> {
        let Self { world, automaton, situation, budget, .. } = self;
        situation.change_step();
        budget.tick(2 + world.goal.nodes().len() / 4)?;
        let scripts =
            Unfolding { world, automaton, situation, step: world.actions.get(action), budget }
                .scripts(context, self.room)?;
        let numbered = scripts.into_iter().map(|script| {
            let known = self.scripts.get_index_of(&script);
            ScriptId::new(known.unwrap_or_else(|| {
                let next = self.contexts.insert_full(script.next.clone()).0;
                self.scripts.insert_full(script, next).0
            }))
        });
        Ok(numbered.collect())
    }

    fn add_edges(
        &mut self,
        from: StateId,
        action: ActionId,
        scripts: &[ScriptId],
    ) -> Result<(), Halt> {
        let Self { world, store, parents, edges, budget, situation, .. } = self;
        if scripts.is_empty() {
            return Ok(());
        }
        // Most states fit the buffer, which spares an allocation for each edge.
        let (mut small, mut large) = ([0; 16], Vec::new());
        let words = small.get_mut(..situation.words.len()).unwrap_or_else(|| {
            large.resize(situation.words.len(), 0);
            &mut large[..]
        });
        words.copy_from_slice(&situation.words);
        world.gauges.successors(words, &world.actions.get(action).shifts, &mut |words| {
            for &script in scripts {
                world.gauges.context.set(words, self.scripts[script.index()] as i64);
                let (state, new) = store.insert(words);
                if new {
                    parents.push(Edge { state: from, action, script });
                }
                if self.target.is_none() {
                    edges.push(Edge { state, action, script });
                }
            }
            budget.tick(scripts.len())
        })
    }

    /// The actions that may fire in the situation. Where only a marking is sought, those that
    /// change nothing that is remembered are left out.
    fn steps(&mut self) -> Result<Vec<ActionId>, Halt> {
        let World { actions, gauges, .. } = &mut self.world;
        let matters = |&id: &ActionId| self.target.is_none() || !actions.get(id).shifts.is_empty();
        let mut steps: Vec<ActionId> = Vec::new();
        if self.semantics == Semantics::Step {
            let mut transitions: Vec<TransitionId> =
                self.situation.enabled.iter().map(|&id| actions.get(id).transitions[0]).collect();
            transitions.dedup();
            let mut open: Vec<ActionId> = self.situation.enabled.iter().rev().copied().collect();
            while let Some(id) = open.pop() {
                // A later transition may make room where this action alone has none.
                steps.extend(Some(id).filter(|&id| self.situation.may_fire(actions.get(id))));
                let last = actions.get(id).transitions.last().copied();
                for &later in transitions.iter().filter(|&&later| Some(later) > last) {
                    let joint = actions.with(id, later, gauges, self.budget)?;
                    self.budget.tick(1 + joint.len())?;
                    open.extend(
                        joint.into_iter().filter(|&id| self.situation.may_supply(actions.get(id))),
                    );
                }
                self.budget.fits(actions.bytes())?;
            }
        } else {
            steps.extend(self.situation.enabled.iter().copied().filter(matters));
        }
        if self.target.is_none() && self.situation.may_be_deadlock(&self.world) {
            steps.push(STUTTER);
        }
        Ok(steps)
    }
}
