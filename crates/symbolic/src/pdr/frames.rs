//! The questions that PDR puts to the solver.

use arith::{Feasibility, Literal};
use system::{CounterId, Form, combined};
use task::Halt;

use super::cube::Cube;
use crate::encoding::{Encoding, Move};
use crate::equation;
use crate::known::Known;
use crate::unrolling::{Marking, Step, Unrolling};

/// A solver that knows one step and the frames.
pub(super) struct FrameSolver<'s, 'a> {
    pub(super) unrolling: Unrolling<'s, 'a>,
    pub(super) now: Marking,
    step: Step,
    pub(super) bad: Literal,
    /// By frame: a literal that puts `now` there. Frame 0 has the initial markings.
    frames: Vec<Literal>,
    /// The cubes that it has been told of and that no frame has.
    pub(super) stale: usize,
}

impl<'s, 'a> FrameSolver<'s, 'a> {
    pub(super) fn new(
        encoding: &'s Encoding<'a>,
        known: &Known,
        with_equation: bool,
    ) -> Result<Self, Halt> {
        let mut unrolling = Unrolling::new(encoding);
        let mut now = match with_equation {
            true => equation::marking(&mut unrolling, known)?,
            false => known.marking(&mut unrolling)?,
        };
        let (initial, bad) =
            (unrolling.initial(&mut now)?, unrolling.literal(&mut now, encoding.target)?);
        let step = unrolling.step(&mut now, false)?;
        Ok(Self { unrolling, now, step, bad, frames: vec![initial], stale: 0 })
    }

    pub(super) fn frame(&mut self, level: usize) -> Literal {
        while self.frames.len() <= level {
            let (earlier, later) =
                (self.frames[self.frames.len() - 1], self.unrolling.solver.flag());
            self.unrolling.solver.require([!earlier, later]);
            self.frames.push(later);
        }
        self.frames[level]
    }

    /// Makes `flag` imply that `now` is outside the cube.
    pub(super) fn exclude(&mut self, flag: Literal, cube: &Cube) -> Result<(), Halt> {
        let outside =
            cube.0.iter().map(|form| Ok(!self.unrolling.comparison(&mut self.now, form)?));
        let clause: Vec<Literal> = outside.chain([Ok(!flag)]).collect::<Result<_, Halt>>()?;
        self.unrolling.solver.require(clause);
        Ok(())
    }

    /// Whether a step leads into the cube from a marking outside it, in the frame below `level`.
    pub(super) fn entry(&mut self, cube: &Cube, level: usize) -> Result<Entry, Halt> {
        let inside = cube.0.iter().map(|form| self.unrolling.comparison(&mut self.step.next, form));
        let mut assumptions: Vec<Literal> = inside.collect::<Result<_, _>>()?;
        let outside = self.unrolling.solver.flag();
        self.exclude(outside, cube)?;
        assumptions.extend([self.frame(level - 1), outside]);
        let found = self.unrolling.check(&assumptions)?;
        self.unrolling.solver.require([!outside]);
        self.stale += 1;
        Ok(match found {
            Feasibility::Feasible => Entry::Found,
            Feasibility::Unknown => Entry::Unknown,
            Feasibility::Infeasible => {
                let core = self.unrolling.solver.core();
                Entry::None(
                    assumptions[..cube.0.len()].iter().map(|side| core.contains(side)).collect(),
                )
            }
        })
    }

    /// After an entry was found: markings from which the same firings lead into the cube.
    pub(super) fn predecessors(&self, cube: &Cube) -> Result<Cube, Halt> {
        let Unrolling { encoding, solver } = &self.unrolling;
        encoding.budget.tick(encoding.moves.len() / 16)?;
        let fired = encoding
            .moves
            .iter()
            .zip(&self.step.fired)
            .filter(|(_, fires)| !solver.value(**fires).is_zero());
        let moves: Vec<&Move> = fired.map(|pair| pair.0).collect();
        let mut forms = cube.before(&moves)?;
        forms.extend(moves.iter().flat_map(|one| self.unrolling.implicant(&self.now, one.enabled)));
        if moves.len() > 1 {
            let mut takes: Vec<&(CounterId, Form)> =
                moves.iter().flat_map(|one| &one.takes).collect();
            takes.sort_by_key(|take| take.0);
            for same in takes.chunk_by(|a, b| a.0 == b.0) {
                let there = Form::count(same[0].0);
                forms.push(combined(same.iter().map(|take| (&take.1, 1)).chain([(&there, -1)]))?);
            }
            let room = encoding
                .system
                .capacities()
                .map(|most| Form { terms: most.terms, constant: -most.total });
            forms.extend(Cube::new(room).before(&moves)?);
        }
        Ok(Cube::new(forms))
    }
}

pub(super) enum Entry {
    Found,
    /// There is none even if only the forms marked here are kept.
    None(Vec<bool>),
    Unknown,
}
