//! What the tests share.

use std::collections::{BTreeMap, BTreeSet};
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
