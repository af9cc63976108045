//! Finds a fair component, and makes a lasso of it.
//!
//! The loop starts as a shortest cycle. As long as the run, a name or a pair requests something in
//! one turn and gets no response, the loop takes a shortest detour to one.

use std::collections::VecDeque;

use automata::{EdgeId, Edges, Graph as _, Marks, Pairs, Search};
use explicit::parts::StateId;
use fotl::Witness;
use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::Loop;

use crate::graph::Graph;
use crate::threads::Threads;

/// A fair lasso among the edges so far that shows the goal.
pub(crate) fn fair_lasso(
    graph: &mut Graph,
    threads: &mut Threads,
) -> Result<Option<Witness>, Halt> {
    let mut search = Search::new(graph, graph.edges().collect(), graph.product.task.budget)?;
    while let Some(component) = search.next(graph)? {
        let unfair = threads.unfair(graph, &component)?;
        if !unfair.is_empty() {
            search.prune(graph, component, &unfair)?;
        } else if let Some(found) = Tour::new(graph, threads, &component).lasso()? {
            return Ok(Some(found));
        } else {
            // The component has not been refuted, so there can be no proof.
            graph.omitted.others = true;
        }
    }
    Ok(None)
}

/// Whom a route is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Who {
    Run,
    /// The name or pair at this position.
    At(usize),
    /// One that has left, or owes no more.
    Gone,
}

struct Tour<'a, 'g> {
    graph: &'a Graph<'g>,
    threads: &'a Threads,
    /// The component's edges, by source.
    leaving: FxHashMap<StateId, &'a [EdgeId]>,
    /// Where the loop starts.
    home: StateId,
}

impl<'a, 'g> Tour<'a, 'g> {
    fn new(graph: &'a Graph<'g>, threads: &'a Threads, component: &'a [EdgeId]) -> Self {
        let source = |edge: EdgeId| graph.states(edge)[0];
        let by_source = component.chunk_by(|&a, &b| source(a) == source(b));
        let leaving = by_source.map(|edges| (source(edges[0]), edges)).collect();
        Self { graph, threads, leaving, home: source(component[0]) }
    }

    fn lasso(&self) -> Result<Option<Witness>, Halt> {
        let Some(turn) = self.turn()? else { return Ok(None) };
        let mut run = self.graph.run_to(self.home)?;
        let (to, roles) = (run.builder.trace().last_instant(), run.clients.clone());
        turn.into_iter().try_for_each(|edge| run.follow(self.graph, self.graph.exit(edge)))?;
        let rename = run.clients.into_iter().zip(roles).collect();
        self.graph.judge().witness(run.builder.close(Loop { to, rename }))
    }

    /// A cycle in which everybody who is there at its start gets a response to each request.
    fn turn(&self) -> Result<Option<Edges>, Halt> {
        let positions = self.threads.of(self.leaving[&self.home][0]).len();
        let is_home = |edge: EdgeId| self.graph.states(edge)[1] == self.home;
        let mut outward = Edges::new();
        loop {
            let end = outward.last().map_or(self.home, |&edge| self.graph.states(edge)[1]);
            let mut turn = outward.clone();
            if outward.is_empty() || end != self.home {
                let Some(back) = self.route(end, Who::Run, |edge, _| is_home(edge))? else {
                    return Ok(None);
                };
                turn.extend(back);
            }
            self.graph.product.task.budget.tick(1 + (1 + positions) * turn.len() / 2)?;
            let everybody = (0..positions).map(Who::At).chain([Who::Run]);
            let mut debts = everybody.map(|who| (who, self.unanswered(who, &turn)));
            let Some((who, owed)) = debts.find(|debt| !debt.1.is_empty()) else {
                return Ok(Some(turn));
            };
            let who = outward.iter().fold(who, |who, &edge| self.take(who, edge).0);
            let responds = |_, marks: &Marks| !(owed.clone() - &marks.ignores).is_empty();
            let Some(detour) = self.route(end, who, responds)? else { return Ok(None) };
            outward.extend(detour);
        }
    }

    /// Where an edge takes somebody, and its marks for them. To go is a response to everything.
    fn take(&self, who: Who, edge: EdgeId) -> (Who, Marks) {
        let thread = match who {
            Who::Run => return (who, self.graph.marks(edge)),
            Who::At(position) => Some(&self.threads.of(edge)[position]),
            Who::Gone => None,
        };
        let going_on =
            thread.and_then(|thread| Some((Who::At(thread.next?), thread.marks.clone())));
        going_on.unwrap_or((Who::Gone, Marks::default()))
    }

    fn unanswered(&self, mut who: Who, edges: &[EdgeId]) -> Pairs {
        let all = edges.iter().map(|&edge| {
            let (next, marks) = self.take(who, edge);
            who = next;
            marks
        });
        let both = |a: Marks, b: Marks| Marks {
            requests: a.requests | &b.requests,
            ignores: a.ignores & &b.ignores,
        };
        all.reduce(both).map(|marks| marks.requests & &marks.ignores).unwrap_or_default()
    }

    /// A shortest way that ends with an edge that is wanted.
    fn route(
        &self,
        from: StateId,
        who: Who,
        is_wanted: impl Fn(EdgeId, &Marks) -> bool,
    ) -> Result<Option<Edges>, Halt> {
        type Spot = (StateId, Who);
        let (start, budget) = ((from, who), self.graph.product.task.budget);
        let mut came: FxHashMap<Spot, (Spot, EdgeId)> = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(here) = queue.pop_front() {
            budget.tick(self.leaving[&here.0].len())?;
            budget.fits(self.graph.bytes() + 6 * came.len() * size_of::<Spot>())?;
            for &edge in self.leaving[&here.0] {
                let (who, marks) = self.take(here.1, edge);
                if is_wanted(edge, &marks) {
                    let back =
                        std::iter::successors(Some((here, edge)), |leg| came.get(&leg.0).copied());
                    let mut route: Edges = back.map(|leg| leg.1).collect();
                    route.reverse();
                    return Ok(Some(route));
                }
                let there = (self.graph.states(edge)[1], who);
                if there != start && !came.contains_key(&there) {
                    came.insert(there, (here, edge));
                    queue.push_back(there);
                }
            }
        }
        Ok(None)
    }
}
