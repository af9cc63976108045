//! A goal that the opening leaves open is raced on a reduced net, if that is much smaller.
//!
//! Bounded checking stays on the user's net, because its bounds count that net's steps.

use fotl::Goal;
use reduce::{Reduction, Rule};
use system::System;
use task::{Argument, Budget, Finding, Halt, Notes, Problem, Task};
use ucs_net::{Net, Place};

use crate::Engine;
use crate::arena::Arena;

/// What the pairs of counts and the state equation may spend on simplifying the goal: about a tenth
/// of a second, for which the engines wait.
const ARITHMETIC: u64 = 1_000_000;
/// What the search for the reduced net's invariants may take. Past that, it inherits the user's net's.
const ANALYSIS: u64 = 100_000;

pub(crate) struct Reduced {
    reduction: Reduction,
    system: System,
}

fn size(net: &Net) -> usize {
    let transitions = net.transitions().iter().map(|transition| 1 + transition.arcs().count());
    net.places().len() + transitions.sum::<usize>()
}

fn modalities(goal: &Goal) -> usize {
    goal.nodes().filter(|entry| entry.1.modality().is_some()).count()
}

impl Reduced {
    /// Whatever stops it stops the engines too, and they report it.
    pub(crate) fn new(arena: &Arena, goal: &Goal, budget: &Budget) -> Option<Self> {
        let has_clients = arena.net.places().iter().any(Place::has_names);
        // Proofs for every size lean on lemmas, which speak of the user's net.
        let has_sizes = has_clients || arena.net.is_open();
        if arena.options.engine == Engine::Bmc || has_sizes && !arena.notes.lemmas.is_empty() {
            return None;
        }
        let reduction =
            Reduction::new(arena.problem(goal), arena.system, &Rule::ALL, ARITHMETIC, budget)
                .ok()??;
        let (small, whole) = (reduction.problem(), size(arena.net));
        // A proof on the reduced net shows no invariants, and a protocol's are worth reading.
        let pays = match has_clients {
            true => 2 * size(small.net) <= whole,
            false => 10 * size(small.net) <= 9 * whole || modalities(small.goal) < modalities(goal),
        };
        let analyse = || System::new(small.net, small.semantics, budget);
        let analysed = pays.then(|| budget.within(ANALYSIS, analyse))?.ok()?;
        let system = analysed.or_else(|| reduction.inherited_system(budget).ok())?;
        Some(Self { reduction, system })
    }

    pub(crate) fn net(&self) -> &Net {
        self.reduction.net()
    }

    /// Runs an engine on the reduced problem, and states its finding for the user's. Where that
    /// cannot be done, or a certificate or the lemmas need it, the engine also runs on the user's.
    pub(crate) fn run(
        &self,
        task: Task,
        system: &System,
        mut engine: impl FnMut(Task, &System) -> Result<Finding, Halt>,
    ) -> Result<Finding, Halt> {
        let (problem, notes) = (self.reduction.problem(), &Notes::default());
        let finding = engine(Task { problem, notes, certify: false, ..task }, &self.system);
        notes.obstacle().into_iter().for_each(|sentence| task.notes.set_obstacle(sentence));
        notes.known().into_iter().for_each(|sizes| task.notes.set_known(sizes));
        // A prover that gives up on a target has mostly met a path to it, which no lemma changes.
        let leans_on_lemmas = !task.notes.lemmas.is_empty() && problem.goal.target().is_none();
        match finding? {
            Finding::Run(witness) | Finding::ShortestRun(witness) => {
                match self.reduction.carry_back(task.problem, &witness, task.budget)? {
                    Some(witness) => Ok(Finding::Run(witness)),
                    None => engine(task, system),
                }
            }
            Finding::Proof(argument) => {
                let argument = restated(argument, problem);
                match task.certify.then(|| engine(task, system)) {
                    Some(Ok(Finding::Run(_) | Finding::ShortestRun(_))) => Err(Halt::Internal(
                        format!("a run was found despite a proof ({})", argument.summary),
                    )),
                    Some(
                        again @ (Ok(Finding::Proof(_)) | Err(Halt::Internal(_) | Halt::Spent)),
                    ) => again,
                    _ => Ok(Finding::Proof(argument)),
                }
            }
            Finding::Nothing if task.certify || leans_on_lemmas => engine(task, system),
            Finding::Nothing => Ok(Finding::Nothing),
        }
    }
}

/// The invariants are left out: they need not be true of the user's net.
fn restated(argument: Argument, small: Problem) -> Argument {
    let counted =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let summary = match small.goal.nodes().len() {
        1 => "the formula and the net's structure leave no other way".to_owned(),
        _ => format!(
            "{}, on the net reduced to {} and {}",
            argument.summary,
            counted(small.net.places().len(), "place"),
            counted(small.net.transitions().len(), "transition"),
        ),
    };
    Argument::new(argument.reasoning, summary)
}
