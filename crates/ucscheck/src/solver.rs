//! The solvers that can be asked for, and whether they are installed.

use std::ffi::OsString;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// How long a program may take to say its version. Some solvers are started by a Python script.
const PATIENCE: Duration = Duration::from_secs(5);

/// Who answers the queries of bounded checking, and confirms certificates.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL, linked in. It confirms no certificates.
    #[default]
    Builtin,
    /// `z3` on the path.
    Z3,
    /// `cvc5` on the path.
    Cvc5,
    /// `yices-smt2` on the path.
    Yices,
    /// A program, and its arguments, that reads incremental SMT-LIB2 from its standard input.
    Command(Vec<OsString>),
}

/// Whether a solver can be used. Each holds the details for people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Installation {
    /// It can; its version and its path.
    Found(String),
    /// Its program does not even say its version.
    Broken(String),
    /// It has no program; how to get one.
    Missing(String),
}

impl Solver {
    /// What people call it.
    pub fn name(&self) -> String {
        self.inner().name().into_owned()
    }

    /// Looks for its program, and runs that with `--version`.
    pub fn installation(&self) -> Installation {
        match self.inner().locate() {
            Ok(None) => Installation::Found("CaDiCaL, linked in; the default".to_owned()),
            Ok(Some(path)) => match version(&path) {
                Some(version) => Installation::Found(format!("{version}, at {}", path.display())),
                None => Installation::Broken(format!("`{} --version` fails", path.display())),
            },
            Err(missing) => Installation::Missing(missing.advice.to_owned()),
        }
    }

    pub(crate) fn inner(&self) -> portfolio::Solver {
        match self {
            Self::Builtin => portfolio::Solver::Builtin,
            Self::Z3 => portfolio::Solver::Z3,
            Self::Cvc5 => portfolio::Solver::Cvc5,
            Self::Yices => portfolio::Solver::Yices,
            Self::Command(words) => portfolio::Solver::Command(words.clone()),
        }
    }
}

/// The first line of the answer to `--version`. It goes to a file, which unlike a pipe can be read
/// without waiting for anyone.
fn version(program: &Path) -> Option<String> {
    let mut answer = tempfile::tempfile().ok()?;
    let mut command = Command::new(program);
    command.arg("--version").stdin(Stdio::null()).stderr(Stdio::null());
    let mut child = command.stdout(answer.try_clone().ok()?).spawn().ok()?;
    let start = Instant::now();
    let succeeded = loop {
        match child.try_wait() {
            Ok(Some(status)) => break status.success(),
            // Where SIGCHLD is ignored, a child that has ended leaves no status.
            Err(_) => break true,
            Ok(None) if start.elapsed() < PATIENCE => std::thread::sleep(Duration::from_millis(2)),
            Ok(None) => {
                let _ = child.kill().and_then(|()| child.wait());
                break false;
            }
        }
    };
    succeeded.then_some(())?;
    let mut bytes = Vec::new();
    answer.rewind().ok()?;
    answer.take(200).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    Some(text.lines().next()?.trim().trim_start_matches("This is ").to_owned())
}
