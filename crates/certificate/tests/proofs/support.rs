//! One question for one prover, and the solvers that check its certificate.

use std::io::Write;
use std::process::{Command, Stdio};

use fotl::{Goal, Specification};
use quantified::Sampling;
use system::System;
use task::{Argument, Bounds, Budget, Finding, Halt, Lemma, Notes, Problem, Race, Task};
use ucs_net::{Net, Semantics};

pub type Prover = fn(Task, &System) -> Result<Finding, Halt>;

pub const EQUATION: Prover =
    |task, own| symbolic::by_techniques(task, own, &[symbolic::Technique::StateEquation]);
pub const DIRECTED: Prover =
    |task, own| symbolic::by_techniques(task, own, &[symbolic::Technique::PdrOnEquation]);
pub const INDUCTION: Prover =
    |task, own| symbolic::by_techniques(task, own, &[symbolic::Technique::KInduction]);

pub const QUANTIFIED: Prover = |task, system| quantified::prove(task, system, Sampling::Walks);
/// Nothing but its checks keeps it from a wrong proof.
pub const UNSAMPLED: Prover = |task, system| briefly(task, system, Sampling::Initial, 60_000);
pub const SAMPLED_BRIEFLY: Prover = |task, system| briefly(task, system, Sampling::Walks, 400_000);

fn briefly(task: Task, system: &System, sampling: Sampling, work: u64) -> Result<Finding, Halt> {
    let finding = task.budget.within(work, || quantified::prove(task, system, sampling))?;
    Ok(finding.unwrap_or(Finding::Nothing))
}

const WORK: u64 = 3_000_000;

pub fn budget() -> Budget {
    Race::new(1, None, 1 << 30).ticket().enter()
}

/// The last property of a file. Those before it are taken to be proved.
pub struct Question {
    pub semantics: Semantics,
    pub net: Net,
    pub goal: Goal,
    pub notes: Notes,
}

impl Question {
    pub fn new(net: &str, properties: &str) -> Self {
        let net = Net::read(net.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(net)));
        let file = Specification::read(properties.as_bytes(), &net).unwrap();
        let (last, earlier) = file.properties.split_last().unwrap();
        let lemmas = earlier.iter().map(|own| {
            let fotl::Claim::Check(formula) = own.claim.clone() else { panic!("{}", own.name) };
            Lemma { name: own.name.clone(), formula, certified: true, confirmed: true }
        });
        let (goal, notes) = (file.goal(&last.claim).unwrap(), Notes::with(lemmas.collect()));
        Self { semantics: Semantics::Interleaving, net, goal, notes }
    }

    pub fn in_steps(self) -> Self {
        Self { semantics: Semantics::Step, ..self }
    }

    pub fn system(&self) -> System {
        System::new(&self.net, self.semantics, &budget()).unwrap()
    }

    fn task<'a>(&'a self, budget: &'a Budget) -> Task<'a> {
        let problem = Problem { net: &self.net, semantics: self.semantics, goal: &self.goal };
        Task {
            problem,
            bounds: Bounds::default(),
            budget,
            notes: &self.notes,
            certify: true,
            seed: 0,
        }
    }

    fn ask(&self, prover: Prover) -> Finding {
        let budget = budget();
        budget.allow(Some(WORK));
        match prover(self.task(&budget), &self.system()) {
            Err(Halt::Spent) => Finding::Nothing,
            finding => finding.unwrap(),
        }
    }

    pub fn proof(&self, prover: Prover) -> Option<Argument> {
        if let Finding::Proof(argument) = self.ask(prover) { Some(argument) } else { None }
    }

    /// Whether a search finds a run that shows the goal, and passes the replay.
    pub fn is_refuted(&self) -> bool {
        let searches: [Prover; 4] =
            [explicit::by_abstraction, explicit::by_sizes, explicit::by_walks, explicit::by_search];
        searches
            .into_iter()
            .any(|search| matches!(self.ask(search), Finding::Run(_) | Finding::ShortestRun(_)))
    }

    /// The script that puts the argument, and the facts of the system, to this question.
    pub fn certificate(&self, argument: &Argument, system: &System) -> String {
        let Argument { certificate, uncertified, .. } = self.certified(argument, system, &budget());
        certificate.unwrap_or_else(|| panic!("no certificate: {uncertified:?}")).text().unwrap()
    }

    pub fn certified(&self, argument: &Argument, system: &System, budget: &Budget) -> Argument {
        match certificate::certified(self.task(budget), system, Finding::Proof(argument.clone())) {
            Ok(Finding::Proof(argument)) => argument,
            other => panic!("the proof is lost: {other:?}"),
        }
    }
}

/// For each solver that is installed: the titles of the checks that it does not confirm.
pub fn failures(script: &str) -> Vec<Vec<&str>> {
    let titles: Vec<&str> = script
        .lines()
        .filter_map(|line| Some(line.strip_prefix("; Check ")?.split_once(": ")?.1))
        .collect();
    assert_eq!(titles.len(), script.matches("\n(check-sat)\n").count());
    let mut file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let run =
        |program| Command::new(program).arg(file.path()).stderr(Stdio::inherit()).output().ok();
    let each = ["z3", "cvc5", "yices-smt2"].into_iter().filter_map(run).map(|output| {
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(
            text.lines().count() == titles.len()
                && text.lines().all(|line| ["sat", "unsat"].contains(&line)),
            "{text}"
        );
        titles.iter().zip(text.lines()).filter(|own| own.1 == "sat").map(|own| *own.0).collect()
    });
    let each: Vec<Vec<&str>> = each.collect();
    let least = if std::env::var_os("CI").is_some() { 3 } else { 1 };
    assert!(each.len() >= least, "solvers are missing; `scripts/test` installs them");
    each
}

/// The prover proves it, and every solver confirms that.
#[track_caller]
pub fn confirmed(question: &Question, prover: Prover) -> Argument {
    let argument = question.proof(prover).expect("there is no proof");
    let script = question.certificate(&argument, &question.system());
    assert_eq!(failures(&script).concat(), [""; 0], "{}", argument.summary);
    argument
}
