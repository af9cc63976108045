//! The engines of the race: one entry for each.
//!
//! They have their first turns in the order of the table, so the provers come first. Every engine
//! takes time from the others; one that has nothing to say about a goal should say so at once.

use drive::{Search, Watcher};
use system::System;
use task::{Bounds, Finding, Halt, Task};
use ucs_net::{Net, Place};

use crate::{Engine, Method, Options, cases};

/// What an engine works with.
pub(crate) struct Lane<'a> {
    pub(crate) task: Task<'a>,
    pub(crate) system: &'a System,
    pub(crate) options: &'a Options,
    /// Follows bounded checking.
    pub(crate) watcher: &'a mut dyn Watcher,
}

/// An engine's part of the time, relative to the others'. It follows how often the engine is the
/// only one, or by far the quickest, to settle a goal about such a net.
struct Shares {
    /// On a net with clients or open parameters.
    sized: u32,
    /// On any other.
    plain: u32,
}

/// What the shares depend on.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    is_sized: bool,
    has_bounds: bool,
}

impl Question {
    pub(crate) fn of(net: &Net, bounds: Bounds) -> Self {
        let is_sized = net.is_open() || net.places().iter().any(Place::has_names);
        Self { is_sized, has_bounds: bounds != Bounds::default() }
    }
}

/// An engine, and its terms in the race.
pub(crate) struct Entrant {
    /// The method's name in the literature, as one word: what options and statistics call it.
    pub(crate) key: &'static str,
    /// What messages call it; unique.
    pub(crate) name: &'static str,
    /// What progress shows, and what its runs are credited to.
    pub(crate) method: Method,
    shares: Shares,
    /// The work that it gets before any thread is started, which is all that an easy goal needs.
    pub(crate) opening: Option<u64>,
    /// Whether a proof from it is worth waiting for, once the bounds have been searched.
    pub(crate) proves: bool,
    pub(crate) run: fn(Lane) -> Result<Finding, Halt>,
}

impl Entrant {
    /// Whether it has a proof only once the net's states have run out.
    pub(crate) fn lists_states(&self) -> bool {
        matches!(self.key, "explicit" | "symmetry" | "small-instances")
    }

    /// The work for its opening. Walks also get what it takes to read the net and go through it a
    /// few times, so that on a large net they need not wait for its reduction.
    pub(crate) fn opening_on(&self, net: &Net) -> Option<u64> {
        const PER_ARC: usize = 12;
        /// The search by sizes gets past the smallest instances, which it searches on names, so that
        /// a fault that shows there waits for no prover.
        const FOR_SMALL_SIZES: u64 = 50_000;
        if self.key == "explicit" && net.is_open() {
            return Some(FOR_SMALL_SIZES);
        }
        let arcs = || net.transitions().iter().map(|one| one.inputs.len() + one.outputs.len());
        let reading = if self.method == Method::Walk { PER_ARC * arcs().sum::<usize>() } else { 0 };
        Some(self.opening?.max(reading as u64))
    }

    pub(crate) fn share(&self, question: Question) -> u32 {
        /// A bound that was given is met only once bounded checking has got there.
        const FOR_BOUNDS: u32 = 12;
        match question {
            Question { has_bounds: true, .. } if self.method == Method::Bounded => FOR_BOUNDS,
            Question { is_sized: true, .. } => self.shares.sized,
            Question { is_sized: false, .. } => self.shares.plain,
        }
    }
}

static ENGINES: &[Entrant] = &[
    Entrant {
        key: "invariants",
        name: "the proof from invariants",
        method: Method::Structure,
        shares: Shares { sized: 4, plain: 4 },
        opening: Some(100_000),
        proves: true,
        run: |lane| explicit::by_invariants(lane.task, lane.system),
    },
    Entrant {
        key: "cut-off",
        name: "the abstraction",
        method: Method::Abstraction,
        shares: Shares { sized: 3, plain: 4 },
        opening: Some(5_000),
        proves: true,
        run: |lane| explicit::by_abstraction(lane.task, lane.system),
    },
    Entrant {
        key: "cegar",
        name: "the predicate abstraction",
        method: Method::Abstraction,
        shares: Shares { sized: 16, plain: 3 },
        opening: Some(5_000),
        proves: true,
        run: |lane| cegar::by_predicates(lane.task, lane.system),
    },
    // Of these two, one takes the invariants and the other the rest.
    Entrant {
        key: "houdini",
        name: "the proof by guessed invariants",
        method: Method::Induction,
        shares: Shares { sized: 8, plain: 1 },
        opening: None,
        proves: true,
        run: |lane| houdini::by_guessed_invariants(lane.task, lane.system),
    },
    Entrant {
        key: "cegar-houdini",
        name: "the predicate abstraction with guessed invariants",
        method: Method::Abstraction,
        shares: Shares { sized: 8, plain: 1 },
        opening: None,
        proves: true,
        run: |lane| cegar::by_predicates_and_guesses(lane.task, lane.system),
    },
    Entrant {
        key: "quantified",
        name: "the proof by invariants about names",
        method: Method::Induction,
        // It ends at once unless the counter system loses track of names.
        shares: Shares { sized: 24, plain: 1 },
        opening: None,
        proves: true,
        run: |lane| quantified::by_quantified_invariants(lane.task, lane.system),
    },
    Entrant {
        key: "projection",
        name: "the proof that follows a few names",
        method: Method::Abstraction,
        // It ends at once where clients are counted by their local states.
        shares: Shares { sized: 16, plain: 1 },
        opening: None,
        proves: true,
        run: |lane| projection::by_projection(lane.task, lane.system),
    },
    Entrant {
        key: "induction",
        name: "the proof by arithmetic",
        method: Method::Induction,
        shares: Shares { sized: 4, plain: 5 },
        opening: None,
        proves: true,
        run: |lane| symbolic::by_arithmetic(lane.task, lane.system),
    },
    Entrant {
        key: "repetitive",
        name: "the proof about how runs end",
        method: Method::Induction,
        shares: Shares { sized: 1, plain: 5 },
        opening: None,
        proves: true,
        run: |lane| reduce::by_endings(lane.task, lane.system),
    },
    Entrant {
        key: "segments",
        name: "the proof by counting firings",
        method: Method::StateEquation,
        // It is made for thresholds over parameters, where it is often the only prover.
        shares: Shares { sized: 16, plain: 1 },
        opening: None,
        proves: true,
        run: |lane| symbolic::by_segments(lane.task, lane.system),
    },
    Entrant {
        key: "explicit",
        name: "the explicit search",
        method: Method::Search,
        shares: Shares { sized: 3, plain: 4 },
        opening: Some(5_000),
        proves: true,
        run: |lane| by_cases(lane, symmetry::by_counts_first),
    },
    Entrant {
        key: "random-walk",
        name: "the random search",
        method: Method::Walk,
        shares: Shares { sized: 3, plain: 6 },
        opening: Some(5_000),
        proves: false,
        run: |lane| explicit::by_walks(lane.task, lane.system),
    },
    // These two end at once unless the search on counts cannot take the problem. A state with names
    // costs some ten times one of counts, and so their openings are longer.
    Entrant {
        key: "symmetry",
        name: "the search on names",
        method: Method::Search,
        shares: Shares { sized: 8, plain: 4 },
        opening: Some(50_000),
        proves: true,
        run: |lane| by_cases(lane, symmetry::by_search),
    },
    Entrant {
        key: "symmetry-walk",
        name: "the random search on names",
        method: Method::Walk,
        shares: Shares { sized: 8, plain: 4 },
        opening: Some(50_000),
        proves: false,
        run: |lane| symmetry::by_walks(lane.task, lane.system),
    },
    Entrant {
        key: "best-first",
        name: "the search by plans",
        method: Method::Search,
        shares: Shares { sized: 2, plain: 6 },
        opening: None,
        proves: false,
        run: |lane| explicit::by_plans(lane.task, lane.system),
    },
    Entrant {
        key: "small-instances",
        name: "the search by sizes",
        method: Method::Search,
        shares: Shares { sized: 1, plain: 1 },
        opening: None,
        proves: false,
        // On an open net the explicit search is this very one.
        run: |lane| match lane.task.problem.net.is_open() {
            true => Ok(Finding::Nothing),
            false => symmetry::by_sizes(lane.task, lane.system),
        },
    },
    Entrant {
        key: "coverability",
        name: "the backward search",
        method: Method::Search,
        // It ends at once if there are clients, or if more tokens could spoil the target.
        shares: Shares { sized: 16, plain: 3 },
        opening: None,
        proves: true,
        run: |lane| symbolic::by_coverability(lane.task, lane.system),
    },
    Entrant {
        key: "bmc",
        name: "bounded checking",
        method: Method::Bounded,
        shares: Shares { sized: 4, plain: 2 },
        opening: None,
        proves: false,
        run: bounded_checking,
    },
];

/// The engines that take part.
pub(crate) fn entrants(engine: Engine) -> impl Iterator<Item = &'static Entrant> {
    ENGINES.iter().filter(move |entrant| match engine {
        Engine::Auto => true,
        Engine::Bmc => entrant.method == Method::Bounded,
    })
}

/// Runs a search that may prove a goal for each of finitely many values. The other provers then
/// supply the certificate, one instance at a time.
fn by_cases(
    lane: Lane,
    search: fn(Task, &System) -> Result<Finding, Halt>,
) -> Result<Finding, Halt> {
    let Lane { task, system, options, .. } = lane;
    match search(task, system)? {
        Finding::Proof(argument) if task.certify && task.problem.net.is_open() => {
            let provers = ENGINES.iter().filter(|engine| engine.proves).map(|engine| {
                move |task: Task, system: &System| {
                    (engine.run)(Lane { task, system, options, watcher: &mut () })
                }
            });
            cases::certified(task, argument, provers.collect()).map(Finding::Proof)
        }
        other => Ok(other),
    }
}

fn bounded_checking(lane: Lane) -> Result<Finding, Halt> {
    let Lane { task: Task { problem, bounds, budget, .. }, system, options, watcher } = lane;
    let (solver, encoding) = (&options.solver, options.encoding);
    let search = Search { problem, system, bounds, solver, encoding, budget };
    Ok(match search.run(watcher)? {
        None => Finding::Nothing,
        Some(run) if budget.check().is_ok() => Finding::ShortestRun(run),
        Some(run) => Finding::Run(run),
    })
}
