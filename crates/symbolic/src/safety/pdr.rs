//! Property-directed reachability on counts.
//!
//! Frame k has the cubes that are known not to be reached within k steps. A cube from which the
//! target is reached is either shown to belong there, made as large as it can be, or traced one
//! step back. Once two frames agree, they are an inductive invariant. Counts are unbounded, so it
//! need not end; a series of cubes that differ only in their numbers is cut short by a guess.

use arith::{Feasibility, Literal};
use rustc_hash::FxHashMap;
use system::{CounterId, Form, shown};
use task::{Argument, Column, Grounds, Halt, Reasoning};

use super::cube::Cube;
use super::known::Known;
use super::{argument, counted, equation};
use crate::encoding::{Marking, Move, Step, System, Unrolling, combined};

/// With more effects than these, the state equation slows every question too much.
const MOST_COLUMNS: usize = 60;
/// The solver is made anew once it has been told of so many cubes that no frame has.
const MOST_STALE: usize = 1_500;
const LONGEST_SERIES: usize = 24;

/// A solver that knows one step and the frames.
struct Oracle<'s, 'a> {
    unrolling: Unrolling<'s, 'a>,
    now: Marking,
    step: Step,
    bad: Literal,
    /// By frame: a literal that puts `now` there. Frame 0 has the initial markings.
    frames: Vec<Literal>,
    stale: usize,
}

impl<'s, 'a> Oracle<'s, 'a> {
    fn new(
        system: &'s System<'a>,
        known: &Known,
        columns: Option<&[Column]>,
    ) -> Result<Self, Halt> {
        let mut unrolling = Unrolling::new(system);
        let mut now = match columns {
            Some(columns) => equation::marking(&mut unrolling, columns, known)?,
            None => known.marking(&mut unrolling)?,
        };
        let (initial, bad) =
            (unrolling.initial(&mut now)?, unrolling.literal(&mut now, system.target)?);
        let step = unrolling.step(&mut now, false)?;
        Ok(Self { unrolling, now, step, bad, frames: vec![initial], stale: 0 })
    }

    fn frame(&mut self, level: usize) -> Literal {
        while self.frames.len() <= level {
            let (earlier, later) =
                (self.frames[self.frames.len() - 1], self.unrolling.solver.flag());
            self.unrolling.solver.require([!earlier, later]);
            self.frames.push(later);
        }
        self.frames[level]
    }

    /// Makes `flag` imply that `now` is outside the cube.
    fn exclude(&mut self, flag: Literal, cube: &Cube) -> Result<(), Halt> {
        let outside =
            cube.0.iter().map(|form| Ok(!self.unrolling.comparison(&mut self.now, form)?));
        let clause: Vec<Literal> = outside.chain([Ok(!flag)]).collect::<Result<_, Halt>>()?;
        self.unrolling.solver.require(clause);
        Ok(())
    }

    /// Whether a step leads into the cube from a marking outside it, in the frame below `level`.
    fn entry(&mut self, cube: &Cube, level: usize) -> Result<Entry, Halt> {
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
                    assumptions[..cube.0.len()].iter().map(|own| core.contains(own)).collect(),
                )
            }
        })
    }

    /// After an entry was found: markings from which the same firings lead into the cube.
    fn predecessors(&self, cube: &Cube) -> Result<Cube, Halt> {
        let Unrolling { system, solver } = &self.unrolling;
        system.budget.tick(system.moves.len() / 16)?;
        let fired =
            system.moves.iter().zip(&self.step.fired).filter(|own| !solver.value(*own.1).is_zero());
        let moves: Vec<&Move> = fired.map(|own| own.0).collect();
        let mut forms = cube.before(&moves)?;
        forms.extend(moves.iter().flat_map(|own| self.unrolling.implicant(&self.now, own.enabled)));
        if moves.len() > 1 {
            let mut takes: Vec<&(CounterId, Form)> =
                moves.iter().flat_map(|own| &own.takes).collect();
            takes.sort_by_key(|own| own.0);
            for same in takes.chunk_by(|a, b| a.0 == b.0) {
                let there = Form::count(same[0].0);
                forms.push(combined(same.iter().map(|own| (&own.1, 1)).chain([(&there, -1)]))?);
            }
            let room = system
                .capacities()
                .into_iter()
                .map(|own| Form { terms: own.terms, constant: -own.total });
            forms.extend(Cube::new(room).before(&moves)?);
        }
        Ok(Cube::new(forms))
    }
}

enum Entry {
    Found,
    /// There is none even if only the forms marked here are kept.
    None(Vec<bool>),
    Unknown,
}

struct Search<'s, 'a> {
    system: &'s System<'a>,
    known: &'s Known,
    columns: Option<Vec<Column>>,
    oracle: Oracle<'s, 'a>,
    start: (Unrolling<'s, 'a>, Marking),
    /// By level: the cubes whose highest frame that is.
    frames: Vec<Vec<Cube>>,
    /// The latest cube with these terms.
    shapes: FxHashMap<Vec<Vec<(CounterId, i128)>>, Cube>,
}

pub(super) fn prove(system: &System, known: &Known) -> Result<Option<Argument>, Halt> {
    let columns = Some(equation::columns(system)?).filter(|all| all.len() <= MOST_COLUMNS);
    let (oracle, mut start) =
        (Oracle::new(system, known, columns.as_deref())?, Unrolling::new(system));
    let first = start.first_marking()?;
    let (frames, shapes) = (vec![Vec::new(); 2], FxHashMap::default());
    let mut search =
        Search { system, known, columns, oracle, start: (start, first), frames, shapes };
    let Some(cubes) = search.run()? else { return Ok(None) };
    let summary = match cubes.len() {
        0 => "the linear invariants and the state equation".to_owned(),
        count => format!(
            "an inductive invariant of {}, by property-directed reachability",
            counted(count, "clause")
        ),
    };
    let lines: Option<Vec<String>> = cubes.iter().map(|cube| cube.denial(system)).collect();
    let lines =
        lines.map(|lines| [lines, shown(system.net, system.structure, &known.traps)].concat());
    let excluded = cubes.iter().map(Cube::limits).collect();
    let grounds = Grounds { excluded, state_equation: search.columns, ..known.grounds() };
    Ok(Some(argument(Reasoning::Induction, summary, lines.unwrap_or_default(), grounds)))
}

impl Search<'_, '_> {
    /// The cubes that an inductive invariant excludes, unless the target may be reached.
    fn run(&mut self) -> Result<Option<Vec<Cube>>, Halt> {
        loop {
            let top = self.frames.len() - 1;
            let assumptions = [self.oracle.frame(top), self.oracle.bad];
            match self.oracle.unrolling.check(&assumptions)? {
                Feasibility::Unknown => return Ok(None),
                Feasibility::Feasible => {
                    let bad = self.oracle.unrolling.implicant(&self.oracle.now, self.system.target);
                    if !self.block(Cube::new(bad), top)? {
                        return Ok(None);
                    }
                }
                Feasibility::Infeasible => {
                    self.frames.push(Vec::new());
                    for level in 1..=top {
                        self.advance(level)?;
                        if self.frames[level].is_empty() {
                            return Ok(Some(self.frames[level..].concat()));
                        }
                    }
                }
            }
        }
    }

    /// Moves up the cubes that the next frame can have too.
    fn advance(&mut self, level: usize) -> Result<(), Halt> {
        for cube in self.frames[level].clone() {
            if self.frames[level].contains(&cube)
                && matches!(self.oracle.entry(&cube, level + 1)?, Entry::None(_))
            {
                self.add(cube, level + 1)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, cube: Cube, level: usize) -> Result<(), Halt> {
        for frame in &mut self.frames[..=level] {
            self.system.budget.tick(1 + frame.len() / 4)?;
            frame.retain(|old| !cube.contains(old));
        }
        let flag = self.oracle.frame(level);
        self.oracle.exclude(flag, &cube)?;
        self.frames[level].push(cube);
        if self.oracle.stale > MOST_STALE + self.system.moves.len() {
            self.oracle = Oracle::new(self.system, self.known, self.columns.as_deref())?;
            for (level, frame) in self.frames.iter().enumerate() {
                let flag = self.oracle.frame(level);
                frame.iter().try_for_each(|cube| self.oracle.exclude(flag, cube))?;
            }
        }
        Ok(())
    }

    /// If no initial marking is in the cube: which of its forms show that.
    fn apart_from_start(&mut self, cube: &Cube) -> Result<Option<Vec<bool>>, Halt> {
        let (start, first) = &mut self.start;
        let fails = |form: &Form| {
            let firsts = form
                .terms
                .iter()
                .map(|term| (&self.system.structure.first()[term.0.index()], term.1));
            Form::combine(firsts)
                .is_some_and(|own| own.terms.is_empty() && own.constant + form.constant > 0)
        };
        if !self.system.net.is_open() {
            let failing = cube.0.iter().position(fails);
            return Ok(failing.map(|failing| (0..cube.0.len()).map(|at| at == failing).collect()));
        }
        let inside: Vec<Literal> =
            cube.0.iter().map(|form| start.comparison(first, form)).collect::<Result<_, _>>()?;
        let apart = start.refutes(&inside)?;
        Ok(apart.then(|| inside.iter().map(|own| start.solver.core().contains(own)).collect()))
    }

    /// The forms of a cube that keep steps out, and enough to keep the initial markings out.
    fn trimmed(&mut self, cube: &Cube, needed: &[bool], initially: &[bool]) -> Result<Cube, Halt> {
        let part = |keep: &dyn Fn(usize) -> bool| {
            Cube((0..cube.0.len()).filter(|&at| keep(at)).map(|at| cube.0[at].clone()).collect())
        };
        let small = part(&|at| needed[at]);
        Ok(if self.apart_from_start(&small)?.is_some() {
            small
        } else {
            part(&|at| needed[at] || initially[at])
        })
    }

    /// A cube around this one that the frame can have, if it can have this one.
    fn attempt(&mut self, cube: &Cube, level: usize) -> Result<Option<Cube>, Halt> {
        let Some(initially) = self.apart_from_start(cube)? else { return Ok(None) };
        match self.oracle.entry(cube, level)? {
            Entry::None(needed) => self.trimmed(cube, &needed, &initially).map(Some),
            Entry::Found | Entry::Unknown => Ok(None),
        }
    }

    /// Says whether the cube could be put into the frame.
    fn block(&mut self, cube: Cube, top: usize) -> Result<bool, Halt> {
        let mut path = vec![cube];
        while let Some(cube) = path.last().cloned() {
            let mut level = top + 1 - path.len();
            let Some(initially) = self.apart_from_start(&cube)?.filter(|_| level > 0) else {
                return Ok(false);
            };
            match self.oracle.entry(&cube, level)? {
                Entry::Unknown => return Ok(false),
                Entry::Found => path.push(self.oracle.predecessors(&cube)?),
                Entry::None(needed) => {
                    let cube = self.trimmed(&cube, &needed, &initially)?;
                    let cube = self.enlarged(cube, level)?;
                    while level < top
                        && matches!(self.oracle.entry(&cube, level + 1)?, Entry::None(_))
                    {
                        level += 1;
                    }
                    self.add(cube, level)?;
                    path.pop();
                }
            }
        }
        Ok(true)
    }

    /// Drops each form that the frame can do without.
    fn shortened(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Halt> {
        for form in cube.0.clone() {
            let rest = Cube(cube.0.iter().filter(|&own| *own != form).cloned().collect());
            if rest.0.len() < cube.0.len() {
                cube = self.attempt(&rest, level)?.unwrap_or(cube);
            }
        }
        Ok(cube)
    }

    fn enlarged(&mut self, cube: Cube, level: usize) -> Result<Cube, Halt> {
        let mut cube = self.shortened(cube, level)?;
        let shape = cube.0.iter().map(|form| form.terms.clone()).collect();
        let earlier = self.shapes.insert(shape, cube.clone());
        let Some(earlier) = earlier.filter(|old| *old != cube && cube.0.len() <= LONGEST_SERIES)
        else {
            return Ok(cube);
        };
        if let Some(series) = self.attempt(&cube.series(&earlier)?, level)? {
            cube = self.shortened(series, level)?;
        }
        // Each number is weakened in strides that double while they succeed, and then halve.
        for terms in cube.0.iter().map(|form| form.terms.clone()).collect::<Vec<_>>() {
            let (mut stride, mut growing) = (1_i128, true);
            while let Some(at) = cube
                .0
                .iter()
                .position(|form| form.terms == terms)
                .filter(|_| (1..1 << 64).contains(&stride))
            {
                let mut weaker = cube.clone();
                weaker.0[at].constant -= stride;
                let found = self.attempt(&weaker, level)?;
                growing &= found.is_some();
                stride = if growing { 2 * stride } else { stride / 2 };
                cube = found.unwrap_or(cube);
            }
        }
        Ok(cube)
    }
}
