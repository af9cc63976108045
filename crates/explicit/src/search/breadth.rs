//! Breadth-first search of a graph, with a look for fair cycles whenever it has grown fourfold.

use fotl::Witness;
use task::Halt;

use super::stubborn::Stubborn;
use crate::product::cycles::Cycles;
use crate::product::graph::Graph;
use crate::runs::growth::growing_lasso;
use crate::runs::judge::Judge;
use crate::runs::lasso::lasso;
use crate::runs::naming::prefix_to;
use crate::states::kept::CutOff;
use crate::states::store::StateId;

/// Cycles are first sought among this many states.
pub(super) const FIRST_LOOK: usize = 64;
/// So many paths or components that the real net cannot follow are tried in one look.
pub(super) const MOST_TRIES: usize = 12;

/// How an exploration ended.
pub(super) enum Ending {
    Found(Witness),
    /// No run shows the goal, unless it has more clients than the graph admits.
    Empty {
        counted_down: bool,
    },
    /// The graph has a run that the net cannot follow, or a part of it was left out.
    Inconclusive,
}

/// Expands states, and tries the prefixes that may show the goal.
pub(super) struct Explorer<'a, 'g> {
    judge: Judge<'a>,
    pub(super) graph: &'a mut Graph<'g>,
    stubborn: Option<Stubborn>,
    /// The states that seemed to show the goal.
    false_alarms: usize,
}

impl<'a, 'g> Explorer<'a, 'g> {
    pub(super) fn new(judge: Judge<'a>, graph: &'a mut Graph<'g>) -> Self {
        Self { judge, graph, stubborn: None, false_alarms: 0 }
    }

    /// The same with stubborn sets, where they are sound.
    pub(super) fn reduced(self) -> Self {
        Self { stubborn: Stubborn::new(self.graph), ..self }
    }

    /// Adds the steps of the state that has been entered.
    pub(super) fn expand(&mut self, state: StateId) -> Result<(), Halt> {
        if let Some(sets) = &mut self.stubborn
            && sets.expand(self.graph, state)?
        {
            return Ok(());
        }
        let steps = self.graph.steps()?;
        self.graph.add_steps(state, &steps).map(drop)
    }

    /// Enters and expands a state; `Some` if that ends the search.
    pub(super) fn visit(&mut self, state: StateId) -> Result<Option<Ending>, Halt> {
        let entered = self.graph.enter(state)?;
        if entered.shows_goal {
            self.false_alarms += 1;
            if self.false_alarms > MOST_TRIES {
                if self.graph.space.target.is_some() {
                    return Ok(Some(Ending::Inconclusive));
                }
            } else if let Some(found) = prefix_to(self.judge, self.graph, state)? {
                return Ok(Some(Ending::Found(found)));
            }
        }
        if entered.goes_on {
            self.expand(state)?;
        }
        Ok(None)
    }

    /// What can be said when no more states are expanded, which are all if `complete`.
    pub(super) fn conclude(&mut self, complete: bool) -> Result<Ending, Halt> {
        let complete = complete && self.false_alarms == 0 && !self.graph.overflowed;
        Ok(match self.look()? {
            Ending::Empty { .. } if !complete => Ending::Inconclusive,
            ending => ending,
        })
    }

    /// Looks for a lasso among the states expanded so far.
    pub(super) fn look(&mut self) -> Result<Ending, Halt> {
        let space = &self.graph.space;
        if space.target.is_some() {
            return Ok(Ending::Empty { counted_down: false });
        }
        let may_grow = space.cut_off == CutOff::Exact && space.has_clients() && !space.kept.finite;
        Ok(match self.look_at_cycles()? {
            found @ Ending::Found(_) => found,
            other if may_grow => {
                growing_lasso(self.judge, self.graph)?.map_or(other, Ending::Found)
            }
            other => other,
        })
    }

    fn look_at_cycles(&mut self) -> Result<Ending, Halt> {
        let (judge, graph) = (self.judge, &mut *self.graph);
        let mut cycles = Cycles::new(graph)?;
        for tries in 0..MOST_TRIES {
            let Some((component, positions)) = cycles.next(graph)? else {
                let counted_down = cycles.counted_down;
                return Ok(if tries == 0 {
                    Ending::Empty { counted_down }
                } else {
                    Ending::Inconclusive
                });
            };
            if let Some(found) = lasso(judge, graph, &component, &positions)? {
                let prefix = judge.shortest_prefix(found.trace()).unwrap_or(None);
                return Ok(Ending::Found(prefix.unwrap_or(found)));
            }
        }
        Ok(Ending::Inconclusive)
    }

    /// Gives up after `patience` looks that found only what the net cannot follow.
    pub(super) fn breadth_first(
        &mut self,
        most_depth: Option<usize>,
        mut patience: usize,
    ) -> Result<Ending, Halt> {
        let (mut next, mut next_look, mut depth, mut depth_ends) = (0, FIRST_LOOK, 0_usize, 1);
        while next < self.graph.store.len() {
            if next == depth_ends {
                (depth, depth_ends) = (depth + 1, self.graph.store.len());
            }
            // A prefix is seen to show the goal one step after its end.
            if most_depth.is_some_and(|most| depth > most.saturating_add(1)) {
                break;
            }
            if let Some(ending) = self.visit(StateId::new(next))? {
                return Ok(ending);
            }
            next += 1;
            if next == next_look && next < self.graph.store.len() {
                next_look *= 4;
                match self.look()? {
                    Ending::Empty { .. } => {}
                    Ending::Inconclusive if patience > 1 => patience -= 1,
                    ending => return Ok(ending),
                }
            }
        }
        self.conclude(next == self.graph.store.len())
    }
}
