//! Property-directed reachability (PDR, or Bradley's IC3) on counters.
//!
//! Frame k has the cubes that are known not to be reached within k steps. A cube from which the
//! target is reached is either shown to belong there, made as large as it can be, or traced one
//! step back. Once two frames agree, they are an inductive invariant. Counts are unbounded, so it
//! need not end; a series of cubes that differ only in their numbers is cut short by a guess.

mod cube;
mod frames;

use arith::{Feasibility, Literal};
use rustc_hash::FxHashMap;
use system::{Form, Terms, counted};
use task::{Argument, Grounds, Halt, Reasoning};

use self::cube::Cube;
use self::frames::{Entry, FrameSolver};
use crate::argument::argument;
use crate::encoding::Encoding;
use crate::equation;
use crate::known::Known;
use crate::unrolling::{Marking, Unrolling};

/// The solver is made anew once it has been told of so many cubes that no frame has, since
/// each of them keeps rows in the simplex.
const MOST_STALE: usize = 1_500;
/// Generalising a series takes a sum for each pair of a cube's forms.
const LONGEST_SERIES: usize = 24;

struct Search<'s, 'a> {
    encoding: &'s Encoding<'a>,
    known: &'s Known,
    with_equation: bool,
    solver: FrameSolver<'s, 'a>,
    start: (Unrolling<'s, 'a>, Marking),
    /// By level: the cubes whose highest frame that is.
    frames: Vec<Vec<Cube>>,
    /// The latest cube with these terms.
    shapes: FxHashMap<Vec<Terms>, Cube>,
}

/// With the state equation in every frame, fewer cubes are needed and each costs more.
pub(crate) fn prove(
    encoding: &Encoding,
    known: &Known,
    with_equation: bool,
) -> Result<Option<Argument>, Halt> {
    let (solver, mut start) =
        (FrameSolver::new(encoding, known, with_equation)?, Unrolling::new(encoding));
    let first = start.first_marking()?;
    let (frames, shapes) = (vec![Vec::new(); 2], FxHashMap::default());
    let mut search =
        Search { encoding, known, with_equation, solver, start: (start, first), frames, shapes };
    let Some(cubes) = search.run()? else { return Ok(None) };
    let summary = match cubes.len() {
        0 => "the linear invariants and the state equation".to_owned(),
        count => format!(
            "an inductive invariant of {}, by property-directed reachability",
            counted(count, "clause")
        ),
    };
    let lines: Option<Vec<String>> = cubes.iter().map(|cube| cube.denial(encoding)).collect();
    let lines = lines.map(|lines| [lines, encoding.shown(&known.traps)].concat());
    let excluded = cubes.iter().map(Cube::limits).collect();
    let state_equation = with_equation.then(|| equation::columns(encoding.system));
    let grounds = Grounds { excluded, state_equation, ..known.grounds() };
    Ok(Some(argument(Reasoning::Induction, summary, lines.unwrap_or_default(), grounds)))
}

impl Search<'_, '_> {
    /// The cubes that an inductive invariant excludes, unless the target may be reached.
    fn run(&mut self) -> Result<Option<Vec<Cube>>, Halt> {
        loop {
            let top = self.frames.len() - 1;
            let assumptions = [self.solver.frame(top), self.solver.bad];
            match self.solver.unrolling.check(&assumptions)? {
                Feasibility::Unknown => return Ok(None),
                Feasibility::Feasible => {
                    let bad =
                        self.solver.unrolling.implicant(&self.solver.now, self.encoding.target);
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
                && matches!(self.solver.entry(&cube, level + 1)?, Entry::None(_))
            {
                self.add(cube, level + 1)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, cube: Cube, level: usize) -> Result<(), Halt> {
        for frame in &mut self.frames[..=level] {
            self.encoding.budget.tick(1 + frame.len() / 4)?;
            frame.retain(|old| !cube.contains(old));
        }
        let flag = self.solver.frame(level);
        self.solver.exclude(flag, &cube)?;
        self.frames[level].push(cube);
        if self.solver.stale > MOST_STALE + self.encoding.moves.len() {
            self.solver = FrameSolver::new(self.encoding, self.known, self.with_equation)?;
            for (level, frame) in self.frames.iter().enumerate() {
                let flag = self.solver.frame(level);
                frame.iter().try_for_each(|cube| self.solver.exclude(flag, cube))?;
            }
        }
        Ok(())
    }

    /// If no initial marking is in the cube: which of its forms show that.
    fn apart_from_start(&mut self, cube: &Cube) -> Result<Option<Vec<bool>>, Halt> {
        let (start, first) = &mut self.start;
        let system = self.encoding.system;
        let fails = |form: &Form| {
            system.first_value(&form.terms).is_some_and(|sum| sum.constant + form.constant > 0)
        };
        if system.parameters().is_empty() {
            let failing = cube.0.iter().position(fails);
            return Ok(failing.map(|failing| (0..cube.0.len()).map(|at| at == failing).collect()));
        }
        let inside: Vec<Literal> =
            cube.0.iter().map(|form| start.comparison(first, form)).collect::<Result<_, _>>()?;
        let apart = start.refutes(&inside)?;
        Ok(apart.then(|| inside.iter().map(|side| start.solver.core().contains(side)).collect()))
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
        match self.solver.entry(cube, level)? {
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
            match self.solver.entry(&cube, level)? {
                Entry::Unknown => return Ok(false),
                Entry::Found => path.push(self.solver.predecessors(&cube)?),
                Entry::None(needed) => {
                    let cube = self.trimmed(&cube, &needed, &initially)?;
                    let cube = self.generalised(cube, level)?;
                    while level < top
                        && matches!(self.solver.entry(&cube, level + 1)?, Entry::None(_))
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
            let rest = Cube(cube.0.iter().filter(|&other| *other != form).cloned().collect());
            if rest.0.len() < cube.0.len() {
                cube = self.attempt(&rest, level)?.unwrap_or(cube);
            }
        }
        Ok(cube)
    }

    fn generalised(&mut self, cube: Cube, level: usize) -> Result<Cube, Halt> {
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
