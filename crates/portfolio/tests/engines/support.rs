//! What the tests share.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use fotl::{Specification, Witness};
use portfolio::{Bounds, Certificate, Engine, Evidence, Options, Outcome, Solver};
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

/// A line of a table of known answers; its cells are found by the names of their columns.
#[derive(Debug)]
pub struct Row {
    folder: String,
    cells: BTreeMap<String, String>,
}

impl std::ops::Index<&str> for Row {
    type Output = str;

    fn index(&self, column: &str) -> &str {
        &self.cells[column]
    }
}

impl Row {
    pub fn path(&self, column: &str) -> String {
        format!("{}/{}", self.folder, &self[column])
    }

    pub fn case(&self) -> (Net, Specification) {
        case(&self.path("net"), &self.path("properties"), &self["name"])
    }
}

/// The table in a folder of the fixtures.
pub fn rows(folder: &str) -> Vec<Row> {
    let table = fixture(&format!("{folder}/expected.tsv"));
    let mut lines = table.lines().map(|line| line.split('\t').map(str::to_owned));
    let columns = lines.next().unwrap();
    let row =
        |cells| Row { folder: folder.to_owned(), cells: columns.clone().zip(cells).collect() };
    lines.map(row).collect()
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

/// The outside solvers that are installed. No test passes without one, and where `CI` is set all
/// must be there.
pub fn solvers() -> Vec<Solver> {
    let found = Vec::from_iter(Solver::KNOWN.into_iter().filter(|solver| solver.locate().is_ok()));
    let least = if std::env::var_os("CI").is_some() { Solver::KNOWN.len() } else { 1 };
    assert!(found.len() >= least, "solvers are missing; `scripts/test` installs them");
    found
}

/// Only ends a test that hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// What a solver prints for a script, word by word.
pub fn answers(solver: &Solver, script: &str) -> Vec<String> {
    answers_within(solver, script, PATIENCE).unwrap_or_else(|| panic!("{solver:?} is too slow"))
}

/// `None` if it has not ended in time.
fn answers_within(solver: &Solver, script: &str, time: Duration) -> Option<Vec<String>> {
    let [mut input, output] =
        [(); 2].map(|()| tempfile::Builder::new().suffix(".smt2").tempfile().unwrap());
    input.write_all(script.as_bytes()).unwrap();
    let mut command = Command::new(solver.locate().unwrap().unwrap());
    let log = || output.as_file().try_clone().unwrap();
    let mut child = command.arg(input.path()).stdout(log()).stderr(log()).spawn().unwrap();
    let end = Instant::now() + time;
    while child.try_wait().unwrap().is_none() {
        if Instant::now() >= end {
            child.kill().and_then(|()| child.wait()).unwrap();
            return None;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    let text = std::fs::read_to_string(output.path()).unwrap();
    Some(text.split_whitespace().map(str::to_owned).collect())
}

/// The titles of the checks that have a model. The solvers take turns, starting at `first`, since
/// each is slow on some scripts; one of them must answer every check.
pub fn refuted_checks(certificate: &Certificate, first: u64) -> Vec<String> {
    let (mut solvers, script) = (solvers(), certificate.text().unwrap());
    let first = first as usize % solvers.len();
    solvers.rotate_left(first);
    let mut tries = [PATIENCE / 40, PATIENCE].into_iter();
    let said =
        tries.find_map(|time| solvers.iter().find_map(|one| answers_within(one, &script, time)));
    let said = said.expect("no solver gets through the certificate");
    let is_answer = |word: &String| word == "sat" || word == "unsat";
    assert!(
        !said.is_empty() && said.len() == certificate.checks().len() && said.iter().all(is_answer),
        "{said:?}"
    );
    let refuted = certificate.checks().iter().zip(said).filter(|(_, answer)| answer == "sat");
    refuted.map(|(check, _)| check.title.clone()).collect()
}

pub fn number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect(variable))
}

/// The names that a variable lists: `a,b`, all but some as in `-a,-b`, or `none`. All if unset.
pub fn chosen(
    variable: &str,
    known: impl IntoIterator<Item = &'static str>,
) -> BTreeSet<&'static str> {
    let mut names: BTreeSet<&str> = known.into_iter().collect();
    let Ok(text) = std::env::var(variable) else { return names };
    let listed: Vec<&str> = text.split(',').map(|name| name.trim_start_matches('-')).collect();
    assert!(
        text == "none" || listed.iter().all(|name| names.contains(name)),
        "{variable}: {names:?}"
    );
    names.retain(|name| listed.contains(name) != text.starts_with('-'));
    names
}
