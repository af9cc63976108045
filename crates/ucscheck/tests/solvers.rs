//! Solvers that misbehave, and processes that must not outlive the program.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Far more than anything here takes, even on a busy machine.
const GRACE: Duration = Duration::from_secs(30);

/// A shell script that stands in for a solver, and notes the id of each process it is.
struct Stub(TempDir);

impl Stub {
    fn new(body: &str) -> Stub {
        let folder = tempfile::tempdir().unwrap();
        let script = format!("cd '{}'\necho $$ >> ids\n{body}\n", folder.path().display());
        std::fs::write(folder.path().join("stub.sh"), script).unwrap();
        Stub(folder)
    }

    /// Answers each `check-sat` and each `get-value` with a command's output.
    fn answering(check: &str, model: &str) -> Stub {
        Stub::new(&format!(
            "while read -r line; do case $line in *check-sat*) {check};; *get-value*) {model};; esac; done"
        ))
    }

    fn start(&self, arguments: &[&str]) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ucscheck"));
        command
            .arg("check")
            .args([fixture("aps.nu"), fixture("aps.fotl")])
            .args(["--format", "json"])
            .args(arguments);
        command
            .arg("--solver-cmd")
            .arg(format!("/bin/sh '{}'", self.0.path().join("stub.sh").display()));
        // No temporary file is needed.
        command.env("TMPDIR", self.0.path().join("missing"));
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn ids(&self) -> Vec<String> {
        std::fs::read_to_string(self.0.path().join("ids"))
            .unwrap_or_default()
            .lines()
            .map(str::to_owned)
            .collect()
    }

    fn assert_gone(&self) {
        assert!(!self.ids().is_empty());
        eventually("a solver outlived the program", || {
            self.ids().iter().all(|id| state(id).is_none_or(|state| state == 'Z'))
        });
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// The letter that `ps` shows for a process, if there is one.
fn state(id: &str) -> Option<char> {
    match std::fs::read_to_string(format!("/proc/{id}/stat")) {
        Ok(line) => line.rsplit(") ").next()?.chars().next(),
        Err(_) if Path::new("/proc/self").exists() => None,
        Err(_) => String::from_utf8(
            Command::new("ps").args(["-o", "stat=", "-p", id]).output().ok()?.stdout,
        )
        .ok()?
        .chars()
        .next(),
    }
}

fn eventually(complaint: &str, mut done: impl FnMut() -> bool) {
    let end = Instant::now() + GRACE;
    while !done() {
        assert!(Instant::now() < end, "{complaint}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn finish(mut child: Child) -> (Option<i32>, Vec<Value>) {
    eventually("the program hangs", || child.try_wait().unwrap().is_some());
    let Output { status, stdout, .. } = child.wait_with_output().unwrap();
    (
        status.code(),
        serde_json::from_slice::<Value>(&stdout).unwrap()["results"].as_array().unwrap().clone(),
    )
}

const TWO_PROPERTIES: [&str; 10] = [
    "--engine",
    "bmc",
    "--steps",
    "4",
    "--clients",
    "3",
    "--property",
    "psi1",
    "--property",
    "never_three_parked",
];

fn blames(stub: Stub, timeout: &str, cause: &str) {
    let (code, results) =
        finish(stub.start(&[&TWO_PROPERTIES[..], &["--timeout", timeout]].concat()));
    assert_eq!((code, results.len()), (Some(3), 2), "{results:?}");
    for result in results {
        assert_eq!(result["verdict"], "unknown");
        assert!(result["reason"].as_str().unwrap().contains(cause), "{result} lacks {cause}");
    }
    stub.assert_gone();
}

#[test]
fn a_solver_that_dies() {
    blames(
        Stub::new("echo 'licence expired' >&2; exit 7"),
        "20",
        "exited with status 7 before it answered: `licence expired`",
    );
    blames(Stub::answering("kill -9 $$", ":"), "20", "was killed by signal 9");
    blames(Stub::answering("printf uns; exit 0", ":"), "20", "`uns`");
}

#[test]
fn a_solver_that_hangs_or_never_reads() {
    blames(Stub::answering("sleep 600 & echo $! >> ids; wait", ":"), "1", "the time ran out");
    blames(Stub::new("trap '' TERM INT; exec sleep 600"), "1", "the time ran out");
    blames(Stub::new("exec sleep 600 >&- <&-"), "1", "the time ran out");
}

#[test]
fn a_solver_that_does_not_know() {
    blames(Stub::answering("echo unknown", ":"), "20", "answered `unknown`");
}

#[test]
fn a_solver_with_an_empty_or_false_model() {
    blames(Stub::answering("echo sat", "echo '()'"), "20", "its model lacks");
    blames(Stub::answering("echo sat", "echo '(error \"no model\")'"), "20", "no model");
    for value in ["true", "false"] {
        let model = format!(
            "echo \"$line\" | sed 's/^(get-value (//; s/))$//; s/[^ ][^ ]*/(& {value})/g; s/.*/(&)/'"
        );
        blames(Stub::answering("echo sat", &model), "20", "fails the replay");
    }
}

#[test]
fn a_solver_that_prints_garbage() {
    blames(Stub::answering("echo 'Segmentation fault'", ":"), "20", "printed `Segmentation fault`");
    blames(
        Stub::new("while read -r line; do echo '(error \"line 1: not like this\")'; done"),
        "20",
        "not like this",
    );
    blames(Stub::new("exec yes '((((('"), "20", "endless text");
    blames(Stub::new("exec yes sat"), "20", "as its model");
    blames(Stub::new("exec yes success"), "1", "the time ran out");
}

#[test]
fn a_solver_that_floods_standard_error() {
    blames(Stub::new("exec yes 'out of memory' >&2"), "1", "out of memory");
    let stub = Stub::answering("head -c 300000 /dev/zero >&2; echo unsat", ":");
    let (code, results) = finish(stub.start(&TWO_PROPERTIES));
    assert_eq!((code, &results[0]["verdict"]), (Some(0), &"bounded".into()));
}

#[test]
fn one_failure_leaves_the_other_properties_alone() {
    let stub = Stub::answering("if mkdir once 2>/dev/null; then exit 1; fi; echo unsat", ":");
    let (code, results) = finish(stub.start(&[&TWO_PROPERTIES[..], &["--jobs", "1"]].concat()));
    assert_eq!(
        (code, &results[0]["verdict"], &results[1]["verdict"]),
        (Some(3), &"unknown".into(), &"bounded".into())
    );
}

#[test]
fn a_solver_that_denies_everything_proves_nothing() {
    let stub = Stub::answering("echo unsat", ":");
    let (code, results) = finish(stub.start(&["--property", "never_three_parked"]));
    assert_eq!((code, &results[0]["verdict"]), (Some(1), &"violated".into()));
}

#[test]
fn no_solver_outlives_a_signal() {
    for signal in ["-INT", "-TERM", "-KILL"] {
        let stub = Stub::new("sleep 600 & echo $! >> ids; wait");
        let mut child = stub.start(&TWO_PROPERTIES);
        eventually("the solver never started", || stub.ids().len() >= 2);
        assert!(
            Command::new("/bin/sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        eventually("the program ignores the signal", || child.try_wait().unwrap().is_some());
        stub.assert_gone();
    }
}

#[test]
fn two_hundred_solvers_leave_no_zombies() {
    // The last one waits, so that the program is still there to be looked at.
    let stub = Stub::new(
        "if [ $(wc -l < ids) -gt 200 ]; then exec sleep 600; fi; echo unsat; exec cat >/dev/null",
    );
    let mut child = stub.start(&[
        "--engine",
        "bmc",
        "--encoding",
        "direct",
        "--clients",
        "2",
        "--steps",
        "14",
        "--jobs",
        "1",
    ]);
    let mut seen = 0;
    while seen <= 200 {
        eventually("the solvers stopped coming", || stub.ids().len() > seen);
        seen = stub.ids().len();
    }
    let left: Vec<String> =
        stub.ids().into_iter().take(200).filter(|id| state(id).is_some()).collect();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(left, Vec::<String>::new());
    stub.assert_gone();
}

/// Checks one property of the parking system by bounded checking.
fn bounded_check() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ucscheck"));
    command.arg("check").args([fixture("aps.nu"), fixture("aps.fotl")]);
    command.args(&TWO_PROPERTIES[..8]).args(["--format", "json"]);
    command.stdout(Stdio::piped());
    command
}

#[test]
fn a_dead_solver_is_noticed_where_sigchld_is_ignored() {
    let mut command = bounded_check();
    command.args(["--solver-cmd", "/bin/sh -c 'echo no licence >&2'"]);
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGCHLD, libc::SIG_IGN);
            Ok(())
        });
    }
    let (code, results) = finish(command.spawn().unwrap());
    let reason = results[0]["reason"].as_str().unwrap();
    assert!(code == Some(3) && reason.ends_with("before it answered: `no licence`"), "{reason}");
}

// Other systems refuse such names, and have no huge pages to inherit.
#[cfg(target_os = "linux")]
#[test]
fn a_solver_may_be_at_any_path_and_inherits_no_setting_of_ours() {
    use std::os::unix::ffi::OsStrExt;

    let stub = Stub::answering("grep THP /proc/$$/status > pages; echo unsat", ":");
    let folder = stub.0.path().join(std::ffi::OsStr::from_bytes(b"caf\xe9 '$(x)\\\n\x81"));
    std::fs::create_dir(&folder).unwrap();
    let program = stub.0.path().join("program");
    let script =
        format!("#!/bin/sh\nPATH=/usr/bin:/bin\n. '{}/stub.sh'\n", stub.0.path().display());
    std::fs::write(&program, script).unwrap();
    // A file that this process has had open for writing may still be busy in another test's child.
    let installed = Command::new("install").arg(&program).arg(folder.join("z3")).status();
    assert!(installed.unwrap().success());
    let child = bounded_check().args(["--solver", "z3"]).env("PATH", &folder).spawn().unwrap();
    let (code, results) = finish(child);
    assert_eq!((code, &results[0]["verdict"]), (Some(0), &"bounded".into()), "{results:?}");
    let ours = std::fs::read_to_string("/proc/self/status").unwrap();
    assert!(ours.contains(&std::fs::read_to_string(stub.0.path().join("pages")).unwrap()));
}
