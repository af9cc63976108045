//! The engines of the race, and the one way that tests put a question to them.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use drive::{Search, Solver};
use encode::Encoding;
use fotl::{Goal, Specification};
use portfolio::{Alone, Method, Options};
use system::System;
use task::{Bounds, Budget, Finding, Halt, Lemma, Notes, Problem, Race, Task};
use ucs_net::{Net, Semantics};

use crate::support::{chosen, read};

pub type Run<'a> = &'a dyn Fn(Task, &System) -> Result<Finding, Halt>;

const ENCODINGS: [(&str, Encoding); 2] =
    [("linear", Encoding::Linear), ("direct", Encoding::Direct)];

/// An engine of the race.
pub struct Engine {
    pub name: &'static str,
    /// What it may spend on one random problem, in the units of a [`Budget`].
    pub work: u64,
    pub proves: bool,
    alone: Alone,
}

/// Bounded checking is not among them: it is tested with bounds, in each encoding.
static ENGINES: LazyLock<Vec<Engine>> = LazyLock::new(|| {
    let engine = |alone: Alone| {
        let work = match alone.method() {
            Method::Walk => 2_000,
            Method::Search => 5_000,
            // It finds what it can early, and its units of work are dear.
            _ if alone.key() == "cut-off" => 12_000,
            _ => 40_000,
        };
        Engine { name: alone.key(), work, proves: alone.proves(), alone }
    };
    Alone::all().filter(|alone| alone.method() != Method::Bounded).map(engine).collect()
});

static WANTED: LazyLock<BTreeSet<&str>> = LazyLock::new(|| {
    let known = ENGINES.iter().map(|engine| engine.name).chain(ENCODINGS.map(|own| own.0));
    chosen("UCSCHECK_ENGINES", known)
});

pub fn engines() -> impl Iterator<Item = &'static Engine> {
    ENGINES.iter().filter(|engine| WANTED.contains(engine.name))
}

pub fn encodings() -> impl Iterator<Item = Encoding> {
    ENCODINGS.into_iter().filter(|own| WANTED.contains(own.0)).map(|own| own.1)
}

/// Its deadline stops only an engine that does not report its work.
pub fn budget() -> Budget {
    Race::new(1, Some(Instant::now() + Duration::from_secs(120)), 1 << 30).ticket().enter()
}

/// The first property of a file, ready for any engine.
#[derive(Clone)]
pub struct Posed {
    pub net: Net,
    pub specification: Specification,
    pub goal: Goal,
    pub semantics: Semantics,
    pub system: Rc<System>,
    pub lemmas: Vec<Lemma>,
    /// The largest κ, up to a few, that an engine has told the user to be free of runs.
    pub cleared: Cell<Option<usize>>,
    pub certify: bool,
    pub seed: u64,
}

impl Posed {
    pub fn read(net: &str, properties: &str, semantics: Semantics) -> Posed {
        Posed::new(read(net, properties), semantics)
    }

    pub fn new((net, specification): (Net, Specification), semantics: Semantics) -> Posed {
        let goal = specification.goal(&specification.properties[0].claim).unwrap();
        Posed::of(net, specification, goal, semantics)
    }

    pub fn of(net: Net, specification: Specification, goal: Goal, semantics: Semantics) -> Posed {
        Posed::within(None, (net, specification), goal, semantics).unwrap()
    }

    /// `None` if the net's counter system takes more work.
    pub fn within(
        work: Option<u64>,
        (net, specification): (Net, Specification),
        goal: Goal,
        semantics: Semantics,
    ) -> Option<Posed> {
        let budget = budget();
        budget.allow(work);
        let system = match System::new(&net, semantics, &budget) {
            Err(Halt::Spent) => return None,
            other => Rc::new(other.unwrap()),
        };
        let (lemmas, cleared, certify, seed) = Default::default();
        Some(Posed { net, specification, goal, semantics, system, lemmas, cleared, certify, seed })
    }

    /// Another question about the same net.
    pub fn restated(&self, properties: &str) -> Posed {
        let specification = Specification::read(properties.as_bytes(), &self.net)
            .unwrap_or_else(|error| panic!("{}", error.render(properties)));
        let goal = specification.goal(&specification.properties[0].claim).unwrap();
        let (net, system) = (self.net.clone(), self.system.clone());
        Posed {
            net,
            specification,
            goal,
            system,
            lemmas: Vec::new(),
            cleared: Cell::new(None),
            ..*self
        }
    }

    /// What one engine finds with so many times its usual work; `None` if it meets a limit.
    pub fn alone(&self, engine: &Engine, effort: u64) -> Option<Finding> {
        let options = Options::default();
        self.ask(&|task, system| engine.alone.run(task, system, &options), engine.work * effort)
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { net: &self.net, semantics: self.semantics, goal: &self.goal }
    }

    /// What an engine finds with so much work; `None` if it meets a limit.
    pub fn ask(&self, run: Run, work: u64) -> Option<Finding> {
        self.ask_within(Bounds::default(), run, work)
    }

    fn ask_within(&self, bounds: Bounds, run: Run, work: u64) -> Option<Finding> {
        let (budget, notes) = (&budget(), &Notes::with(self.lemmas.clone()));
        budget.allow(Some(work));
        let (problem, certify, seed) = (self.problem(), self.certify, self.seed);
        let task = Task { problem, bounds, budget, notes, certify, seed };
        let certified = |finding| {
            budget.allow(None);
            certificate::certified(task, &self.system, finding)
        };
        let result = run(task, &self.system).and_then(certified);
        let size = notes.known().and_then(|searched| searched.bound());
        self.cleared.set(self.cleared.get().max(size.map(|size| size.min(4) as usize)));
        match result {
            Ok(finding) => Some(finding),
            Err(Halt::Spent | Halt::TooLarge(_) | Halt::Overflow(_) | Halt::Memory(_)) => None,
            Err(halt) => panic!("{halt}"),
        }
    }

    /// What bounded checking finds within λ and κ; `None` if it meets a limit.
    pub fn bounded(
        &self,
        (steps, clients): (usize, usize),
        (encoding, solver): (Encoding, &Solver),
        work: u64,
    ) -> Option<Finding> {
        let search = |Task { problem, bounds, budget, .. }: Task, system: &System| {
            let search = Search { problem, system, bounds, solver, encoding, budget };
            Ok(search.run(&mut ())?.map_or(Finding::Nothing, Finding::ShortestRun))
        };
        self.ask_within(
            Bounds { steps: Some(steps), clients: Some(clients), sum: None },
            &search,
            work,
        )
    }
}
