//! What the tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use fotl::{Specification, Witness};
use portfolio::{Bounds, Engine, Evidence, Options, Outcome, Solver};
use ucs_net::Net;

pub fn fixture(name: &str) -> String {
    let path: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name);
    std::fs::read_to_string(path).unwrap()
}

pub fn read(net: &str, properties: &str) -> (Net, Specification) {
    let net = Net::read(net.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(net)));
    let specification = Specification::read(properties.as_bytes(), &net)
        .unwrap_or_else(|error| panic!("{}", error.render(properties)));
    (net, specification)
}

/// A fixture with only one of its properties.
pub fn case(net: &str, properties: &str, name: &str) -> (Net, Specification) {
    let (net, mut specification) = read(&fixture(net), &fixture(properties));
    specification.properties.retain(|property| property.name == name);
    (net, specification)
}

pub fn check((net, specification): &(Net, Specification), options: &Options) -> Outcome {
    let mut outcomes = portfolio::check(net, specification, options, &()).unwrap();
    assert_eq!(outcomes.len(), 1);
    outcomes.remove(0)
}

/// The run that a check must find.
pub fn run(problem: &(Net, Specification), options: &Options) -> Witness {
    match check(problem, options).evidence {
        Evidence::Run(witness, _) => witness,
        other => panic!("{other:?}"),
    }
}

/// Every engine, with time enough for a busy machine.
pub fn auto() -> Options {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(120));
    options
}

pub fn bmc(steps: usize, clients: usize) -> Options {
    let mut options = Options::default();
    options.engine = Engine::Bmc;
    options.bounds = Bounds { steps: Some(steps), clients: Some(clients), sum: None };
    options
}

/// The outside solvers that are installed; `scripts/test` sees to it that all are.
pub fn solvers() -> Vec<Solver> {
    Solver::KNOWN.into_iter().filter(|solver| solver.locate().is_ok()).collect()
}

/// What a solver prints for a script, word by word.
pub fn answers(solver: &Solver, script: &str) -> Vec<String> {
    answers_within(solver, script, Duration::from_secs(120))
}

/// What it has printed by the time it ends or is stopped.
pub fn answers_within(solver: &Solver, script: &str, time: Duration) -> Vec<String> {
    let [mut input, output] =
        [(); 2].map(|()| tempfile::Builder::new().suffix(".smt2").tempfile().unwrap());
    input.write_all(script.as_bytes()).unwrap();
    let mut command = Command::new(solver.locate().unwrap().unwrap());
    let log = || output.as_file().try_clone().unwrap();
    let mut child = command.arg(input.path()).stdout(log()).stderr(log()).spawn().unwrap();
    let end = Instant::now() + time;
    while child.try_wait().unwrap().is_none() && Instant::now() < end {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    std::fs::read_to_string(output.path()).unwrap().split_whitespace().map(str::to_owned).collect()
}

/// The seeds of a random test: `quick` of them, unless the environment asks for others.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let number = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("UCSCHECK_SEED").unwrap_or(0);
    first..first + number("UCSCHECK_PROBLEMS").unwrap_or(quick)
}
