//! A scratch folder to run the program in.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_ucscheck");

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

/// The folder holds a link to `fixtures`. No outside solver is on its path.
pub struct Desk(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("all output is UTF-8");
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Desk {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("fixtures");
        std::os::unix::fs::symlink(repository().join("fixtures"), link).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The arguments are split as a shell would.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(shlex::split(arguments).expect("quotes are closed"));
        command.current_dir(self.0.path()).env_clear().env("PATH", self.path("bin"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        run(&mut self.command(arguments))
    }

    pub fn run_with_input(&self, arguments: &str, input: &str) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A program that refuses its arguments leaves without reading.
            scope.spawn(move || stdin.write_all(input.as_bytes()).ok());
            child.wait_with_output().unwrap().into()
        })
    }

    /// Results with one trace that fires the given steps. If `lasso` is not null, the last of them
    /// closes that loop.
    pub fn trace(&self, net: &str, steps: &str, lasso: Value) -> Value {
        let input = steps.replace(' ', "\n");
        let run = self.run_with_input(&format!("simulate {net} -i --format json"), &input);
        let mut results = run.exits(0).json();
        let trace = &mut results["results"][0]["trace"];
        assert_eq!(trace["steps"].as_array().unwrap().len(), steps.split_whitespace().count());
        if !lasso.is_null() {
            trace["markings"].as_array_mut().unwrap().pop();
            trace["loop"] = lasso;
        }
        results
    }

    /// The paper's run in which one vehicle is served while the other waits, for ever.
    pub fn starvation(&self) -> Value {
        let lasso = json!({"to": 0, "rename": {"2": "2", "3": "1"}});
        self.trace("fixtures/aps.nu", "acc(1) s_exit(1) acc_sink(1) src", lasso)
    }
}

pub fn run(command: &mut Command) -> Run {
    command.output().unwrap().into()
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}\n{}", self.out, self.err);
        self
    }

    /// Line breaks count as spaces.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(unwrapped(&self.out).contains(text), "`{text}` is not in:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(unwrapped(&self.err).contains(text), "`{text}` is not in:\n{}", self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|e| panic!("{e}:\n{}{}", self.out, self.err))
    }
}

pub fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A program on the path of the tests themselves. Where `CI` is set it must be there; elsewhere
/// its test is skipped, and says so.
pub fn tool(names: &[&str]) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let paths =
        names.iter().flat_map(|name| std::env::split_paths(&folders).map(move |f| f.join(name)));
    let found = paths.into_iter().find(|path| path.is_file());
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "`{}` is not installed", names[0]);
        let _ = writeln!(std::io::stderr(), "skipped: `{}` is not installed", names[0]);
    }
    found
}

#[track_caller]
pub fn assert_printable(text: &str) {
    let acts = |c: char| c.is_control() && c != '\n' || ('\u{202a}'..='\u{202e}').contains(&c);
    assert!(!text.contains(acts), "a control character got through: {text:?}");
}
