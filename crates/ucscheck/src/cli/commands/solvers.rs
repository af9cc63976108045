//! `ucscheck solvers`.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use portfolio::Solver;

use crate::failure::Result;
use crate::output::console::Console;
use present::page::{BOLD, DOUBTFUL, GOOD, PLAIN};

const PATIENCE: Duration = Duration::from_secs(5);

pub fn run(console: &Console) -> Result<()> {
    let mut page = console.page();
    page.put(BOLD, "solver").tab(9).put(BOLD, "status").tab(18).put(BOLD, "details").end_line();
    for solver in [Solver::Builtin].iter().chain(&Solver::KNOWN) {
        let (style, status, details) = match solver.locate() {
            Ok(None) => (GOOD, "found", "CaDiCaL, linked in; the default".to_owned()),
            Ok(Some(path)) => match version(&path) {
                Some(version) => (GOOD, "found", format!("{version}, at {}", path.display())),
                None => (DOUBTFUL, "broken", format!("`{} --version` fails", path.display())),
            },
            Err(missing) => (DOUBTFUL, "missing", missing.advice.to_owned()),
        };
        page.put(PLAIN, solver.name()).tab(9).put(style, status).tab(18).wrap(18, PLAIN, &details);
    }
    console.show(&page)
}

/// The first line of the answer to `--version`. It goes to a file, which unlike a pipe can be read
/// without waiting for anyone.
fn version(program: &Path) -> Option<String> {
    let mut answer = tempfile::tempfile().ok()?;
    let mut command = Command::new(program);
    command.arg("--version").stdin(Stdio::null()).stderr(Stdio::null());
    let mut child = command.stdout(answer.try_clone().ok()?).spawn().ok()?;
    let start = Instant::now();
    while child.try_wait().ok()?.is_none() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(2));
    }
    let _ = child.kill();
    child.wait().ok().filter(|status| status.success())?;
    let mut bytes = Vec::new();
    answer.rewind().ok()?;
    answer.take(200).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    Some(text.lines().next()?.trim().trim_start_matches("This is ").to_owned())
}
