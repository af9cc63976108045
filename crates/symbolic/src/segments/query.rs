//! The question to the solver: markings at the points, numbers of firings between them, and the goal.

use arith::{Feasibility, Literal, Variable};
use fotl::{Node, NodeId, Test};
use rustc_hash::FxHashMap;
use system::{CounterId, Form, at_least};
use task::Halt;

use super::Refinement;
use super::cuts::Clause;
use super::moves::{Move, Moves};
use super::points::Shape;
use super::tail::Tail;
use crate::encoding::Encoding;
use crate::known::Known;
use crate::unrolling::{Marking, Unrolling};

/// A term of a point stands there, and in the spans of the two segments beside it.
const BYTES_PER_TERM: usize = 3 * size_of::<(Variable, i128)>();

/// One segment of a solution.
pub(super) struct Segment {
    /// The totals at its two ends.
    pub(super) start: Vec<i128>,
    pub(super) end: Vec<i128>,
    /// By column: how often it is taken.
    pub(super) counts: Vec<i128>,
    pub(super) is_in_tail: bool,
}

impl Segment {
    /// The moves that take part; sorted.
    pub(super) fn moves(&self, moves: &Moves) -> Vec<usize> {
        let taken = self.counts.iter().zip(&moves.owners).filter(|entry| *entry.0 > 0);
        let mut all: Vec<usize> = taken.map(|entry| *entry.1).collect();
        all.dedup();
        all
    }
}

pub(super) struct Query<'s, 'a> {
    unrolling: Unrolling<'s, 'a>,
    moves: &'s Moves<'s>,
    shape: &'s Shape<'s>,
    tail: &'s Tail,
    points: Vec<Marking>,
    /// The point at which the tail starts; the last one, if the tail does not matter.
    tail_start: usize,
    /// By segment and column: how often it is taken, if it can be.
    counts: Vec<Vec<Option<Variable>>>,
    /// By segment: the numbers that a [`Clause`] speaks of.
    spans: Vec<Marking>,
    /// Literals that imply that a subformula holds at a point.
    holds: FxHashMap<(NodeId, usize), Literal>,
    /// By cut: the assumption that turns it on.
    switches: Vec<Literal>,
    /// The terms of all points so far.
    terms: usize,
}

impl<'s, 'a> Query<'s, 'a> {
    pub(super) fn new(
        encoding: &'s Encoding<'a>,
        moves: &'s Moves,
        shape: &'s Shape,
        tail: &'s Tail,
        refinement: &Refinement,
    ) -> Result<Self, Halt> {
        let mut unrolling = Unrolling::new(encoding);
        let points = vec![unrolling.first_marking()?];
        let tail_start = shape.early + refinement.thresholds.len() + usize::from(tail.matters);
        let (counts, spans, holds, switches, terms) = Default::default();
        let mut query = Self {
            unrolling,
            moves,
            shape,
            tail,
            points,
            tail_start,
            counts,
            spans,
            holds,
            switches,
            terms,
        };
        (0..tail_start + shape.late).try_for_each(|_| query.extend())?;
        let (traps, remainders) = Default::default();
        let known = Known { traps, remainders, has_lemmas: refinement.has_lemmas };
        for point in &mut query.points {
            known.require(&mut query.unrolling, point)?;
            // What the invariants say of places alone follows from the equation, or is a bound.
            let of_locals = encoding.invariants().filter(|fact| !fact.is_within(moves.places));
            query.unrolling.require_all(point, of_locals)?;
        }
        for cut in &refinement.cuts {
            query.add(&cut.clause(moves, &refinement.thresholds))?;
        }
        let shown = query.holds(shape.goal.root(), 0)?;
        query.unrolling.solver.require([shown]);
        let Query { unrolling, points, .. } = &mut query;
        for point in &mut points[tail_start..] {
            unrolling.require(point, shape.lasting)?;
        }
        for &gate in &shape.recurring {
            let each = points[tail_start..].iter_mut().map(|point| unrolling.literal(point, gate));
            let somewhere = each.collect::<Result<Vec<_>, _>>()?;
            unrolling.solver.require(somewhere);
        }
        Ok(query)
    }

    /// Adds a segment, and the point at its end.
    fn extend(&mut self) -> Result<(), Halt> {
        let (moves, tail, places) = (self.moves, self.tail, self.moves.places);
        let budget = self.unrolling.encoding.budget;
        let (is_in_tail, solver) =
            (self.counts.len() >= self.tail_start, &mut self.unrolling.solver);
        let start = &self.points[self.counts.len()].counters;
        let (mut end, mut counts) = (start.clone(), Vec::new());
        let terms: usize = start.iter().map(|counter| 1 + counter.0.len()).sum();
        budget.tick(terms)?;
        self.terms += terms + moves.columns.len();
        budget.fits(self.terms * BYTES_PER_TERM)?;
        end[places..].fill_with(|| (vec![(solver.natural_variable(), 1)], 0));
        for column in &moves.columns {
            budget.tick(4 + column.effect.len())?;
            let count =
                (!is_in_tail || !tail.ends(column.transition)).then(|| solver.natural_variable());
            for &(place, by) in &column.effect {
                end[place].0.extend(count.map(|count| (count, by)));
            }
            counts.push(count);
        }
        let taken = counts.iter().map(|count| (Vec::from_iter(count.map(|count| (count, 1))), 0));
        let totals = start[..places].iter().chain(&end[..places]).cloned();
        self.spans.push(Marking::new(totals.chain(taken).collect()));
        let mut end = Marking::new(end);
        for place in (0..places).map(CounterId::new) {
            if end.counters[place.index()].0.iter().any(|term| term.1 < 0) {
                let counts = self.unrolling.comparison(&mut end, &at_least(place, 0))?;
                self.unrolling.solver.require([counts]);
            }
        }
        self.points.push(end);
        self.counts.push(counts);
        Ok(())
    }

    pub(super) fn segments(&self) -> usize {
        self.counts.len()
    }

    /// Demands the clause of every segment.
    pub(super) fn add(&mut self, clause: &Clause) -> Result<(), Halt> {
        let switch = self.unrolling.solver.flag();
        self.switches.push(switch);
        for at in 0..self.segments() {
            let idle = clause.unless_idle.as_ref().map(|columns| self.idle(at, columns));
            let mut any = Vec::from_iter(idle.transpose()?);
            if any == [Literal::TRUE] {
                continue;
            }
            for form in &clause.any {
                any.push(self.unrolling.comparison(&mut self.spans[at], form)?);
            }
            self.unrolling.solver.require(any.into_iter().chain([!switch]));
        }
        Ok(())
    }

    /// That a segment takes none of the columns. Bounds do for that, which add no row to the simplex.
    fn idle(&mut self, segment: usize, columns: &[usize]) -> Result<Literal, Halt> {
        self.unrolling.encoding.budget.tick(1 + 2 * columns.len())?;
        let counts = columns.iter().filter_map(|&column| self.counts[segment][column]);
        let each = counts.map(|count| self.unrolling.at_most(&[count], 0)).collect();
        Ok(self.all(each))
    }

    fn all(&mut self, mut parts: Vec<Literal>) -> Literal {
        parts.retain(|&part| part != Literal::TRUE);
        if parts.len() <= 1 {
            return parts.pop().unwrap_or(Literal::TRUE);
        }
        let flag = self.unrolling.solver.flag();
        parts.into_iter().for_each(|part| self.unrolling.solver.require([!flag, part]));
        flag
    }

    fn any(&mut self, parts: Vec<Literal>) -> Literal {
        if let [only] = parts[..] {
            return only;
        }
        let flag = self.unrolling.solver.flag();
        self.unrolling.solver.require(parts.into_iter().chain([!flag]));
        flag
    }

    /// The subformula at each point from this one on. The points of the tail stand for instants that
    /// come again and again, so each of them sees all.
    fn onwards(&mut self, id: NodeId, at: usize) -> Result<Vec<Literal>, Halt> {
        (at.min(self.tail_start)..self.points.len()).map(|at| self.holds(id, at)).collect()
    }

    fn eventually(&mut self, id: NodeId, at: usize) -> Result<Literal, Halt> {
        let cases = self.onwards(id, at)?;
        Ok(self.any(cases))
    }

    fn always(&mut self, id: NodeId, at: usize) -> Result<Literal, Halt> {
        let (mut parts, moves) = (self.onwards(id, at)?, self.moves);
        if let Some(barred) = self.shape.barred.get(&id) {
            let is_barred =
                |&at: &usize| barred.binary_search(&moves.columns[at].transition).is_ok();
            let columns: Vec<usize> = (0..moves.columns.len()).filter(is_barred).collect();
            for segment in at.min(self.tail_start)..self.segments() {
                parts.push(self.idle(segment, &columns)?);
            }
        }
        Ok(self.all(parts))
    }

    fn holds(&mut self, id: NodeId, at: usize) -> Result<Literal, Halt> {
        self.unrolling.encoding.budget.tick(2)?;
        if let Some(&known) = self.holds.get(&(id, at)) {
            return Ok(known);
        }
        let goal = self.shape.goal;
        let literal = match (goal.node(id), self.shape.leaves.get(&id)) {
            (&Node::Literal(Test::Fires(transition), true), _)
                if at >= self.tail_start && self.tail.ends(transition) =>
            {
                Literal::FALSE
            }
            (_, Some(&gate)) => self.unrolling.literal(&mut self.points[at], gate)?,
            (node @ (Node::And(parts) | Node::Or(parts)), None) => {
                let parts =
                    parts.iter().map(|&part| self.holds(part, at)).collect::<Result<_, _>>()?;
                if matches!(node, Node::And(_)) { self.all(parts) } else { self.any(parts) }
            }
            (&(Node::Next(_, operand) | Node::WeakNext(_, operand)), None) => {
                self.eventually(operand, at)?
            }
            (&Node::Until(_, left, right), None) if *goal.node(left) == Node::Constant(true) => {
                self.eventually(right, at)?
            }
            (&Node::Until(_, left, right), None) => {
                let now = vec![self.holds(left, at)?, self.holds(right, at)?];
                let parts = vec![self.any(now), self.eventually(right, at)?];
                self.all(parts)
            }
            (&Node::Release(_, left, right), None) if *goal.node(left) == Node::Constant(false) => {
                self.always(right, at)?
            }
            (&Node::Release(_, left, right), None) => {
                let ways = vec![self.always(right, at)?, self.eventually(left, at)?];
                let parts = vec![self.holds(right, at)?, self.any(ways)];
                self.all(parts)
            }
            (Node::Constant(_) | Node::Literal(..) | Node::Quantified(..), None) => Literal::TRUE,
        };
        self.holds.insert((id, at), literal);
        Ok(literal)
    }

    /// An assumption that the move never fires.
    pub(super) fn without(&mut self, one: &Move) -> Result<Literal, Halt> {
        let columns = Vec::from_iter(one.columns.clone());
        let each = (0..self.segments()).map(|at| self.idle(at, &columns));
        let each = each.collect::<Result<_, _>>()?;
        Ok(self.all(each))
    }

    pub(super) fn check(&mut self, assumptions: &[Literal]) -> Result<Feasibility, Halt> {
        self.unrolling.check(&[&self.switches, assumptions].concat())
    }

    /// After a check that found no solution: by cut, whether the proof needs it. As many are left
    /// out as so much work finds.
    pub(super) fn needed_cuts(&mut self, work: u64) -> Result<Vec<bool>, Halt> {
        let Query { unrolling, switches, .. } = self;
        let mut needed = unrolling.solver.core().to_vec();
        let shortened = unrolling.encoding.budget.within(work, || {
            for switch in switches.iter().rev() {
                let others: Vec<Literal> =
                    needed.iter().copied().filter(|other| other != switch).collect();
                if others.len() < needed.len() && unrolling.refutes(&others)? {
                    needed = unrolling.solver.core().to_vec();
                }
            }
            Ok(())
        });
        // The proof stands even if time or memory runs out here.
        if let Err(fault @ Halt::Internal(_)) = shortened {
            return Err(fault);
        }
        Ok(switches.iter().map(|switch| needed.contains(switch)).collect())
    }

    /// What the last check found, unless its numbers are too large to work with.
    pub(super) fn solution(&self) -> Option<Vec<Segment>> {
        let Query { unrolling, points, moves, .. } = self;
        let totals = |point: &Marking| -> Option<Vec<i128>> {
            let each = (0..moves.places).map(|at| Form::count(CounterId::new(at)));
            each.map(|count| unrolling.value(point, &count).to_i128()).collect()
        };
        let count = |count: &Option<Variable>| {
            count.map_or(Some(0), |count| unrolling.solver.value(count).to_i128())
        };
        // With no segment, the first marking is still wanted.
        let segments = (0..self.segments().max(1)).map(|at| {
            let counts = self.counts.get(at).map(|counts| counts.iter().map(count).collect());
            Some(Segment {
                start: totals(&points[at])?,
                end: totals(&points[self.segments().min(at + 1)])?,
                counts: counts.unwrap_or_else(|| Some(vec![0; moves.columns.len()]))?,
                is_in_tail: at >= self.tail_start,
            })
        });
        segments.collect()
    }
}
