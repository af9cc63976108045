//! The state equation on the segments of a run, for safety and liveness.
//!
//! A run that shows the goal is cut at a few *points*: its start, a witness for each `F`, and a
//! late instant after which only recurrent transitions fire (the cut graph of Konnov, Lazić, Veith
//! and Widder, *A short counterexample property*). Between two points only the number of firings
//! of each transition is kept. If no numbers fit the goal, there is no such run.
//!
//! A solution is refined away in two ways (CEGAR). If its firings cannot start, or cannot end, in
//! any order, a *cut* says so for all segments. Otherwise they are tried on the net: that gives a
//! counterexample, or a threshold at whose crossing runs are cut too, as in the schemas of that paper.
//!
//! The method knows clients only by the places' totals, and little of transitions that fire for
//! ever. It gives up when no threshold is left, which is soon if counts go both up and down.

mod cuts;
mod moves;
mod points;
mod query;
mod schedule;
mod separation;
mod tail;
mod words;

use arith::{Feasibility, Literal};
use fotl::Witness;
use system::Feature::*;
use system::{Fragment, System};
use task::segments::Segments;
use task::{Argument, Finding, Grounds, Halt, Task};

use self::cuts::Reason;
use self::moves::{Atom, Moves};
use self::points::Shape;
use self::query::{Query, Segment};
use self::schedule::{Attempt, Failure};
use self::tail::Tail;
use crate::encoding::Encoding;

const FRAGMENT: Fragment =
    Fragment(&[Clients, UncountedClients, Queues, Transfers, OpenParameters, Temporal]);

/// The least work for seeking a run once no proof is in sight: about a hundredth of a second.
const LEAST_SEARCH: u64 = 100_000;

/// What refinement has added so far.
#[derive(Default)]
struct Refinement {
    /// Each is true of all segments.
    cuts: Vec<Reason>,
    /// Atoms that stay true once they are. Each adds a point.
    thresholds: Vec<Atom>,
    has_lemmas: bool,
}

/// How a query ends once no cut refutes its solution.
enum Answer {
    Refuted,
    Solution(Vec<Segment>),
    /// The search for whole numbers gave up, or found too large ones.
    Unknown,
}

/// What stays the same while the query is refined.
struct Prover<'s, 'a> {
    task: Task<'a>,
    encoding: &'s Encoding<'a>,
    moves: &'s Moves<'a>,
    shape: &'s Shape<'a>,
    tail: &'s Tail,
}

/// Proves that no run shows the goal, or finds one that does.
pub fn by_segments(task: Task, system: &System) -> Result<Finding, Halt> {
    if !FRAGMENT.covers(task.problem, system) {
        return Ok(Finding::Nothing);
    }
    let (goal, budget) = (task.problem.goal, task.budget);
    let mut encoding = Encoding::new(task, system, goal.root())?;
    let mut moves = Moves::new(system, budget)?;
    let tail = Tail::new(goal, system, &moves, budget)?;
    let shape = Shape::new(goal, &mut encoding, &mut moves, &tail)?;
    Prover { task, encoding: &encoding, moves: &moves, shape: &shape, tail: &tail }.run()
}

impl Prover<'_, '_> {
    fn run(&self) -> Result<Finding, Halt> {
        let &Prover { task, encoding, moves, shape, tail } = self;
        let mut refinement = Refinement::default();
        loop {
            let mut query = Query::new(encoding, moves, shape, tail, &refinement)?;
            let failure = match self.solve(&mut query, &[], &mut refinement)? {
                Answer::Refuted => return self.argument(query, refinement).map(Finding::Proof),
                Answer::Solution(solution) => match self.attempt(&solution)? {
                    Attempt::Run(witness) => return Ok(Finding::Run(witness)),
                    Attempt::Failed(failure) => failure,
                },
                Answer::Unknown => Failure::default(),
            };
            let is_new = |atom: &&Atom| !refinement.thresholds.contains(atom);
            if let Some(&threshold) = failure.thresholds.iter().find(is_new) {
                refinement.thresholds.push(threshold);
                refinement.cuts.extend(Reason::crossing(threshold, moves));
            } else if !refinement.has_lemmas && !encoding.lemmas.is_empty() {
                // A proof that rests on no lemma stands alone, so lemmas come last.
                refinement.has_lemmas = true;
            } else {
                let search = || self.run_without(failure.stuck, &mut query, &mut refinement);
                let found = task.budget.within(task.budget.work().max(LEAST_SEARCH), search)?;
                return Ok(found.flatten().map_or(Finding::Nothing, Finding::Run));
            }
        }
    }

    fn attempt(&self, solution: &[Segment]) -> Result<Attempt, Halt> {
        schedule::attempt(self.task, self.encoding.system, self.moves, self.shape, solution)
    }

    /// Adds cuts while they refute the query's solutions.
    fn solve(
        &self,
        query: &mut Query,
        assumptions: &[Literal],
        Refinement { cuts, thresholds, .. }: &mut Refinement,
    ) -> Result<Answer, Halt> {
        let (moves, budget) = (self.moves, self.task.budget);
        loop {
            let solution = match query.check(assumptions)? {
                Feasibility::Feasible => query.solution(),
                Feasibility::Unknown => None,
                Feasibility::Infeasible => return Ok(Answer::Refuted),
            };
            let Some(solution) = solution else { return Ok(Answer::Unknown) };
            let known = cuts.len();
            for segment in &solution {
                for cut in separation::broken_by(segment, moves, thresholds, budget)? {
                    if !cuts.contains(&cut) {
                        query.add(&cut.clause(moves, thresholds))?;
                        cuts.push(cut);
                    }
                }
            }
            if cuts.len() == known {
                return Ok(Answer::Solution(solution));
            }
        }
    }

    /// Seeks a run among the solutions that do without some of the moves that got stuck.
    fn run_without(
        &self,
        mut stuck: Vec<usize>,
        query: &mut Query,
        refinement: &mut Refinement,
    ) -> Result<Option<Witness>, Halt> {
        let mut avoided = Vec::new();
        while let Some(at) = stuck.pop() {
            avoided.push(query.without(&self.moves.all[at])?);
            match self.solve(query, &avoided, refinement)? {
                Answer::Solution(solution) => match self.attempt(&solution)? {
                    Attempt::Run(witness) => return Ok(Some(witness)),
                    Attempt::Failed(failure) => stuck = failure.stuck,
                },
                Answer::Refuted | Answer::Unknown => _ = avoided.pop(),
            }
        }
        Ok(None)
    }

    /// The proof by a query that has just been refuted.
    fn argument(&self, mut query: Query, mut refinement: Refinement) -> Result<Argument, Halt> {
        let &Prover { task, encoding, moves, shape, tail } = self;
        // A short proof is worth as much work again: people read it, and solvers check it.
        let mut needed = query.needed_cuts(task.budget.work())?.into_iter();
        refinement.cuts.retain(|_| needed.next() == Some(true));
        let Refinement { cuts, thresholds, .. } = &refinement;
        let segments = || Segments {
            columns: moves.columns.clone(),
            cuts: cuts.iter().map(|cut| cut.clause(moves, thresholds).as_data()).collect(),
            thresholds: thresholds.iter().map(|&atom| moves::limits(&moves.form(atom))).collect(),
            ranks: tail.ranks.clone(),
            barred: shape.barred.iter().map(|(&body, barred)| (body, barred.clone())).collect(),
        };
        let mut argument = words::argument(encoding, moves, tail, &refinement, query.segments());
        argument.grounds =
            task.certify.then(|| Grounds { segments: Some(segments()), ..Grounds::default() });
        Ok(argument)
    }
}
