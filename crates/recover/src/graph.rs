//! The explicit states of one instance, breadth first, and what is known of each by backward
//! reachability: the labelling of CTL model checking (Clarke, Emerson and Sistla), on a graph that
//! may be incomplete.
//!
//! For a property of each client, every marking leads to a copy of itself for each client with the
//! premise. The copy follows that client, and has no edge on which it leaves.

use explicit::parts::{StateId, Store};
use fotl::Goal;
use symmetry::markings::{Link, Markings};
use task::{Bounds, Budget, Halt, Notes, Problem, Task};
use ucs_net::{ClientId, Trace};

/// The store's state 0 has no words, and is none of the net's.
const FIRST: usize = 1;

/// The premise and the aim, as goals whose roots have no modality.
pub(crate) struct Conditions {
    pub(crate) premise: Goal,
    pub(crate) aim: Goal,
    pub(crate) is_per_client: bool,
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    /// How it was found.
    parent: Option<(u32, Link)>,
    depth: u32,
    /// Whether it has the premise, so that the aim must be within its reach.
    is_asked: bool,
    /// Whether the aim is known to be within its reach.
    recovers: bool,
    /// Whether all its successors are there.
    is_complete: bool,
}

pub(crate) struct Graph<'a> {
    markings: Markings<'a>,
    budget: &'a Budget,
    store: Store,
    vertices: Vec<Vertex>,
    /// Each as its target and its source.
    edges: Vec<[u32; 2]>,
    /// The first state that has not been expanded.
    next: usize,
    /// Whether a successor of a state that follows nobody was cut off.
    pub(crate) is_cut: bool,
}

/// What is known of the states with the premise.
pub(crate) struct Labels {
    /// The first that is stuck, because all that it reaches is known and lacks the aim.
    pub(crate) stuck: Option<usize>,
    /// Those that are not known to recover, in order.
    pub(crate) doubtful: Vec<usize>,
}

impl<'a> Graph<'a> {
    /// The first state alone; `None` if that has too many names. The problem's goal is a kind of
    /// marking that mentions all initial names that the conditions do.
    pub(crate) fn new(
        problem: Problem<'a>,
        most_names: usize,
        notes: &'a Notes,
        budget: &'a Budget,
    ) -> Result<Option<Self>, Halt> {
        let task =
            Task { problem, bounds: Bounds::default(), budget, notes, certify: false, seed: 0 };
        let markings = Markings::new(task, problem.net, most_names)?;
        let Some(first) = markings.first()? else { return Ok(None) };
        let mut store = Store::new();
        store.insert(&first);
        let (vertices, edges) = (vec![Vertex::default(); store.len()], Vec::new());
        Ok(Some(Self { markings, budget, store, vertices, edges, next: FIRST, is_cut: false }))
    }

    /// The length of a shortest run to the problem's target.
    pub(crate) fn distance(problem: Problem, budget: &Budget) -> Result<Option<usize>, Halt> {
        let notes = &Notes::default();
        let Some(mut graph) = Graph::new(problem, usize::MAX, notes, budget)? else {
            return Ok(None);
        };
        while !graph.is_exhausted() {
            let state = graph.markings.unpack(graph.store.get(StateId::new(graph.next)))?;
            if graph.markings.is_target(&state)? {
                return Ok(Some(graph.depth(graph.next)));
            }
            graph.add_successors(&state)?;
            graph.next += 1;
        }
        Ok(None)
    }

    pub(crate) fn states(&self) -> usize {
        self.vertices.len() - FIRST
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.next == self.vertices.len()
    }

    pub(crate) fn depth(&self, state: usize) -> usize {
        self.vertices[state].depth as usize
    }

    pub(crate) fn greatest_depth(&self) -> usize {
        self.vertices.iter().map(|vertex| vertex.depth as usize).max().unwrap_or(0)
    }

    /// The least depth of a state that has not been expanded.
    pub(crate) fn frontier_depth(&self) -> Option<usize> {
        self.vertices[self.next..].iter().map(|vertex| vertex.depth as usize).min()
    }

    /// The lists may be half empty.
    fn bytes(&self) -> usize {
        self.store.bytes() + 2 * (size_of_val(&self.vertices[..]) + size_of_val(&self.edges[..]))
    }

    /// Expands the next state. If that is stopped, the graph stays true and the state unexpanded.
    pub(crate) fn expand(&mut self, conditions: &Conditions) -> Result<(), Halt> {
        let from = self.next;
        let state = self.markings.unpack(self.store.get(StateId::new(from)))?;
        let follows = state.follows();
        if conditions.is_per_client && !follows {
            for name in state.names() {
                if self.markings.holds(&state, &conditions.premise, Some(name))? {
                    let (_, is_new) = self.store.insert(&self.markings.following(&state, name)?);
                    let (parent, depth) =
                        (Some((from as u32, Link::Follow(name))), self.vertices[from].depth);
                    self.vertices.extend(is_new.then(|| Vertex {
                        parent,
                        depth,
                        ..Vertex::default()
                    }));
                }
            }
        } else {
            self.vertices[from].recovers |= self.markings.holds(&state, &conditions.aim, None)?;
            self.vertices[from].is_asked =
                self.markings.holds(&state, &conditions.premise, None)?;
        }
        // What comes after a client's aim is reached through the markings that follow nobody.
        if !follows || !self.vertices[from].recovers {
            self.vertices[from].is_complete = self.add_successors(&state)?;
            self.is_cut |= !follows && !self.vertices[from].is_complete;
        }
        self.next += 1;
        Ok(())
    }

    fn add_successors(&mut self, state: &symmetry::markings::State) -> Result<bool, Halt> {
        let (from, held) = (self.next as u32, self.bytes());
        self.budget.fits(held)?;
        if self.vertices.len() > (u32::MAX / 2) as usize {
            return Err(Halt::TooLarge("there are more states than can be numbered".to_owned()));
        }
        let Self { markings, store, vertices, edges, .. } = self;
        let depth = vertices[from as usize].depth + 1;
        markings.successors(state, held, |link, words| {
            let (to, is_new) = store.insert(words);
            vertices.extend(is_new.then(|| Vertex {
                parent: Some((from, link)),
                depth,
                ..Vertex::default()
            }));
            edges.push([to.index() as u32, from]);
            Ok(())
        })
    }

    /// Takes note that a way from this state to the aim has been found elsewhere.
    pub(crate) fn set_recovers(&mut self, state: usize) {
        self.vertices[state].recovers = true;
    }

    /// The states that reach one with this mark. The edges are sorted.
    fn reaching(&self, is_marked: impl Fn(&Vertex) -> bool) -> Vec<bool> {
        let mut reaches: Vec<bool> = self.vertices.iter().map(is_marked).collect();
        let mut open: Vec<u32> =
            (0..).zip(&reaches).filter(|one| *one.1).map(|one| one.0).collect();
        while let Some(to) = open.pop() {
            let later = &self.edges[self.edges.partition_point(|edge| edge[0] < to)..];
            for &[_, from] in later.iter().take_while(|edge| edge[0] == to) {
                if !std::mem::replace(&mut reaches[from as usize], true) {
                    open.push(from);
                }
            }
        }
        reaches
    }

    /// It takes a small part of the work that finding the states took, and so cannot be stopped.
    pub(crate) fn label(&mut self) -> Labels {
        self.edges.sort_unstable();
        let recovers = self.reaching(|vertex| vertex.recovers);
        let may_recover = self.reaching(|vertex| vertex.recovers || !vertex.is_complete);
        let is_doubtful = |&state: &usize| self.vertices[state].is_asked && !recovers[state];
        let mut doubtful: Vec<usize> = (FIRST..self.next).filter(is_doubtful).collect();
        doubtful.sort_by_key(|&state| self.depth(state));
        Labels { stuck: doubtful.iter().copied().find(|&state| !may_recover[state]), doubtful }
    }

    /// The run by which a state was found, and the client that it follows.
    pub(crate) fn run_to(&self, state: usize) -> Result<(Trace, Option<ClientId>), Halt> {
        let parent = |state: usize| self.vertices[state].parent;
        let back = std::iter::successors(parent(state), |link| parent(link.0 as usize));
        let links: Vec<Link> = back.map(|link| link.1).collect();
        let path = self.markings.path(links.into_iter().rev())?;
        let client = path.followed();
        Ok((path.builder.finish(), client))
    }
}
