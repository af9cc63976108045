//! A strategy for reaching the aim, on the counter abstraction and so for every size.
//!
//! It has two kinds of short runs. A *finish* ends in the aim: its weakest precondition is a part of
//! the aim's backward closure. An *advance* lowers a linear ranking, and so cannot be repeated for
//! ever. If every reachable marking of a *region* enables a finish, or an advance that ends in the
//! region again, then each reaches the aim. The region includes the premise.
//!
//! That obligation is an invariant, and the engines prove it. A marking that breaks it is the next
//! example (counterexample-guided synthesis): a way from it to the aim is cut into new advances and
//! finishes. If there is none, the marking is stuck, and is a counterexample or leaves the region.
//!
//! It needs rules that surely fire, so it knows nothing of related names, and serves a queue only
//! where it does not matter who is the head.

mod counters;
mod obligation;
mod ranking;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use system::{Form, GateId, counted};
use task::{Argument, Finding, Halt, Reasoning};
use ucs_net::{ClientId, Trace};

use self::counters::{Counters, Effect, Followed, MoveId, State};
use self::ranking::Ranking;
use crate::question::{Inquiry, Turn};
use crate::stuck::Restart;

/// The most moves of an advance. Every length up to it is tried from each state of a way.
const LONGEST_ADVANCE: usize = 16;
/// So many sets of stuck markings are left out of the region, before it shrinks to the premise.
const MOST_HOLES: usize = 12;
/// How often the advances are chosen anew, when they rule out one that is needed.
const MOST_RESTARTS: usize = 4;
/// The breadth-first search for a way to the aim gets this part of a turn, before the engines do.
const PART_FOR_A_WAY: u64 = 8;

/// A sequence of moves that lowers the ranking.
struct Advance {
    moves: Vec<MoveId>,
    from: Followed,
    to: Followed,
    guard: GateId,
    effect: Effect,
}

/// What the strategy says of the markings in which the followed client has one local state.
struct Position {
    premise: GateId,
    aim: GateId,
    /// The weakest preconditions of the finishes.
    finishes: Vec<GateId>,
    /// The markings that the region leaves out unless they have the premise.
    holes: Vec<GateId>,
}

pub(crate) struct Strategy<'a> {
    counters: Counters<'a>,
    positions: Vec<Position>,
    advances: Vec<Advance>,
    ranking: Ranking,
    restarts: usize,
}

/// A way to the aim: its states, and the move that leaves each but the last.
struct Way {
    states: Vec<State>,
    moves: Vec<MoveId>,
}

impl<'a> Strategy<'a> {
    /// Goes on with the strategy so far, or starts one.
    pub(crate) fn turn(
        so_far: &mut Option<Self>,
        inquiry: Inquiry<'a>,
        work: u64,
    ) -> Result<Turn, Halt> {
        if so_far.is_none() {
            *so_far = Self::new(inquiry)?;
        }
        let Some(strategy) = so_far else { return Ok(Turn::GaveUp) };
        let end = inquiry.budget.work() + work;
        while inquiry.budget.work() < end {
            if let Some(turn) = strategy.refine(inquiry, work)? {
                return Ok(turn);
            }
        }
        Ok(Turn::Unfinished)
    }

    fn new(Inquiry { system, recovery, budget, .. }: Inquiry<'a>) -> Result<Option<Self>, Halt> {
        let Some(mut counters) = Counters::new(system, recovery.is_per_client(), budget) else {
            return Ok(None);
        };
        let (premise, missed) = (recovery.premise(true), recovery.aim(false));
        let mut positions = Vec::new();
        for followed in counters.positions() {
            let premise = counters.may_hold(&premise, followed)?;
            let missed = counters.may_hold(&missed, followed)?;
            let aim = counters.circuit.negation(missed);
            positions.push(Position { premise, aim, finishes: Vec::new(), holes: Vec::new() });
        }
        let gaps = positions.iter().flat_map(|position| counters.comparisons(position.aim));
        let gaps: IndexSet<Form, FxBuildHasher> = gaps.collect();
        let ranking = Ranking::new(gaps.into_iter().collect());
        Ok(Some(Self { counters, positions, advances: Vec::new(), ranking, restarts: 0 }))
    }

    fn position(&self, followed: Followed) -> &Position {
        &self.positions[followed.index()]
    }

    /// Where the strategy must work.
    fn region(&mut self, followed: Followed) -> GateId {
        let Position { premise, aim, ref holes, .. } = self.positions[followed.index()];
        let circuit = &mut self.counters.circuit;
        let left_out = circuit.junction(false, holes.clone());
        let others = circuit.negation(left_out);
        circuit.junction(false, vec![premise, aim, others])
    }

    /// The markings of the region in which it has nothing to do.
    fn uncovered(&mut self, followed: Followed) -> Result<GateId, Halt> {
        let mut covered = self.position(followed).finishes.clone();
        covered.push(self.position(followed).aim);
        for at in 0..self.advances.len() {
            if self.advances[at].from == followed {
                let region = self.region(self.advances[at].to);
                let stays = self.counters.before(&self.advances[at].effect, region)?;
                covered.push(self.counters.conjunction(vec![self.advances[at].guard, stays]));
            }
        }
        let (region, present) = (self.region(followed), self.counters.is_present(followed));
        let covered = self.counters.circuit.junction(false, covered);
        let idle = self.counters.circuit.negation(covered);
        Ok(self.counters.circuit.junction(true, vec![present, region, idle]))
    }

    /// Puts the obligation to the engines, and learns from a marking that breaks it. `None` if
    /// something was learnt.
    fn refine(&mut self, inquiry: Inquiry, work: u64) -> Result<Option<Turn>, Halt> {
        let uncovered = self.counters.positions().map(|followed| self.uncovered(followed));
        let uncovered: Vec<GateId> = uncovered.collect::<Result<_, _>>()?;
        let broken = self.counters.circuit.junction(false, uncovered.clone());
        let goal =
            obligation::goal(inquiry.system, &self.counters.circuit, broken, inquiry.budget)?;
        let run = match inquiry.ask(inquiry.query(&goal, work))? {
            Finding::Run(run) | Finding::ShortestRun(run) => run,
            Finding::Proof(argument) => return self.argument(inquiry, argument).map(Some),
            Finding::Nothing => return Ok(Some(Turn::Unfinished)),
        };
        let trace = run.trace().prefix(run.steps());
        let marking = trace.marking_at(trace.last_instant());
        let clients: Vec<Option<ClientId>> = match inquiry.recovery.is_per_client() {
            true => marking.clients().map(Some).collect(),
            false => vec![None],
        };
        let example = clients.into_iter().find_map(|client| {
            let state = self.counters.state(&marking, client)?;
            self.counters
                .holds(uncovered[state.followed.index()], &state)
                .then_some((state, client))
        });
        // The obligation says more than the strategy needs, where a formula cannot count clients.
        let Some((state, client)) = example else { return Ok(Some(Turn::GaveUp)) };
        if let Some(way) =
            inquiry.budget.within(work / PART_FOR_A_WAY, || self.search(&state))?.flatten()
        {
            return self.learn(&way).map(|()| None);
        }
        let restart = Restart::new(inquiry.net, inquiry.recovery, &trace, client)?;
        let is_asked = self.counters.holds(self.position(state.followed).premise, &state);
        match restart.ask(inquiry, Some(work), false, true)? {
            Finding::Run(run) | Finding::ShortestRun(run) => {
                match self.follow(&state, run.trace(), client)? {
                    Some(way) => return self.learn(&way).map(|()| None),
                    None if is_asked => return Ok(Some(Turn::GaveUp)),
                    None => {}
                }
            }
            Finding::Proof(_) if is_asked => {
                let stuck = inquiry.examine(&trace, work)?;
                return Ok(Some(stuck.map_or(Turn::GaveUp, Turn::Violated)));
            }
            Finding::Nothing if is_asked => return Ok(Some(Turn::Unfinished)),
            Finding::Proof(_) | Finding::Nothing => {}
        }
        let hole = match self.position(state.followed).holes.len() < MOST_HOLES {
            true => self.counters.for_ever(&state)?,
            false => GateId::TRUE,
        };
        self.positions[state.followed.index()].holes.push(hole);
        Ok(None)
    }

    fn argument(&mut self, inquiry: Inquiry, obligation: Argument) -> Result<Turn, Halt> {
        let finishes: usize = self.positions.iter().map(|position| position.finishes.len()).sum();
        let runs = counted(finishes + self.advances.len(), "short run");
        let what = match (finishes, self.advances.len()) {
            (0, 0) => "the aim holds wherever it is asked for".to_owned(),
            (_, 0) => format!("a strategy of {runs} to the aim, of which one is always enabled"),
            _ => format!("a strategy of {runs} towards the aim, of which one is always enabled"),
        };
        let mut argument =
            Argument::new(Reasoning::Induction, format!("{what}: {}", obligation.summary));
        (argument.invariants, argument.lemmas) = (obligation.invariants, obligation.lemmas);
        argument.ranking.extend(self.ranking.confirmed(inquiry)?);
        Ok(Turn::Holds(Box::new(argument)))
    }

    /// A shortest way to the aim, breadth first.
    fn search(&mut self, first: &State) -> Result<Option<Way>, Halt> {
        let mut seen: IndexSet<State, FxBuildHasher> = [first.clone()].into_iter().collect();
        let mut parents: Vec<Option<(usize, MoveId)>> = vec![None];
        for at in 0.. {
            let Some(state) = seen.get_index(at).cloned() else { break };
            if self.counters.holds(self.position(state.followed).aim, &state) {
                let mut back: Vec<_> =
                    std::iter::successors(parents[at], |link| parents[link.0]).collect();
                back.reverse();
                let states = back.iter().map(|link| seen[link.0].clone()).chain([state]).collect();
                return Ok(Some(Way { states, moves: back.iter().map(|link| link.1).collect() }));
            }
            for (id, next) in self.counters.successors(&state, seen.len())? {
                parents.extend(seen.insert(next).then_some(Some((at, id))));
            }
        }
        Ok(None)
    }

    /// The moves of a run that the engines have found, if there are such.
    fn follow(
        &mut self,
        first: &State,
        trace: &Trace,
        client: Option<ClientId>,
    ) -> Result<Option<Way>, Halt> {
        let (mut way, mut cursor) =
            (Way { states: vec![first.clone()], moves: Vec::new() }, trace.cursor());
        for instant in 1..=trace.last_instant() {
            let Some(next) = self.counters.state(cursor.seek(instant), client) else {
                return Ok(None);
            };
            let successors = self.counters.successors(&way.states[instant - 1], instant)?;
            let Some((id, _)) = successors.into_iter().find(|one| one.1 == next) else {
                return Ok(None);
            };
            way.moves.push(id);
            way.states.push(next);
        }
        let last = &way.states[way.moves.len()];
        Ok(self.counters.holds(self.position(last.followed).aim, last).then_some(way))
    }

    /// Adds advances along the way, and a finish for each of its states that still has nothing to do.
    fn learn(&mut self, way: &Way) -> Result<(), Halt> {
        if !self.add_repeated(way)? && self.restarts < MOST_RESTARTS {
            self.restarts += 1;
            self.advances.clear();
            self.ranking.clear();
            self.add_repeated(way)?;
        }
        // These spare a finish for each state of parallel parts, but may rule out a needed advance.
        for start in (0..way.moves.len()).filter(|_| self.restarts == 0).collect::<Vec<_>>() {
            self.add_advance(way, start)?;
        }
        let mut finish = self.position(way.states[way.moves.len()].followed).aim;
        let mut uncovered = vec![None; self.positions.len()];
        for (state, &id) in way.states.iter().zip(&way.moves).rev() {
            finish = self.counters.before_move(id, finish)?;
            let idle = match uncovered[state.followed.index()] {
                Some(known) => known,
                None => *uncovered[state.followed.index()].insert(self.uncovered(state.followed)?),
            };
            if self.counters.holds(idle, state) {
                self.positions[state.followed.index()].finishes.push(finish);
            }
        }
        Ok(())
    }

    /// A move that a way repeats is one that larger instances repeat more often, so it needs an
    /// advance. Says whether each such move has got into one.
    fn add_repeated(&mut self, way: &Way) -> Result<bool, Halt> {
        let mut sorted = way.moves.clone();
        sorted.sort_unstable();
        let mut repeated: Vec<MoveId> =
            sorted.windows(2).filter(|two| two[0] == two[1]).map(|two| two[0]).collect();
        repeated.dedup();
        let mut missing = repeated.clone();
        for start in
            (0..way.moves.len()).filter(|&at| repeated.binary_search(&way.moves[at]).is_ok())
        {
            if let Some(end) = self.add_advance(way, start)? {
                missing.retain(|id| !way.moves[start..end].contains(id));
            }
        }
        Ok(missing.is_empty())
    }

    /// Makes an advance of the fewest moves from a state on, and says where they end.
    fn add_advance(&mut self, way: &Way, start: usize) -> Result<Option<usize>, Halt> {
        let (first, mut effect, mut guards) = (&way.states[start], Effect::default(), Vec::new());
        for end in start + 1..=way.moves.len().min(start + LONGEST_ADVANCE) {
            let (moves, last) = (&way.moves[start..end], &way.states[end]);
            guards.push(self.counters.extend(&mut effect, way.moves[end - 1])?);
            let region = self.region(last.followed);
            if !self.counters.holds(region, last) {
                continue;
            }
            let is_known =
                |old: &Advance| old.moves == moves && self.counters.holds(old.guard, first);
            if self.advances.iter().any(is_known) {
                return Ok(Some(end));
            }
            if let Some(needs) =
                self.ranking.admit(first, &effect, last.followed, self.counters.budget)?
            {
                guards.extend(
                    needs.into_iter().map(|form| self.counters.circuit.comparison(form, false)),
                );
                let (guard, moves) = (self.counters.conjunction(guards), moves.to_vec());
                self.advances.push(Advance {
                    moves,
                    from: first.followed,
                    to: last.followed,
                    guard,
                    effect,
                });
                return Ok(Some(end));
            }
        }
        Ok(None)
    }
}
