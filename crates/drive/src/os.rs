//! The process of an outside solver, on a Unix system.
//!
//! rsmt2 keeps its child to itself, in our process group. We must pause a solver, kill it with all
//! its children, see how it ended and read its standard error. So we start the solver, in a group of
//! its own, and rsmt2's child only relays the commands to it. A watchdog kills that group if we are
//! killed.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

const SHELL: &str = "/bin/sh";
/// `$0` is the descriptor of the solver's input. Signals to our group, such as Ctrl-C, are for us.
const RELAY: &str =
    "trap '' HUP INT QUIT TERM; PATH=/bin:/usr/bin:$PATH; echo $$; exec cat >/dev/fd/$0";
/// Through the shell, a script runs without a `#!` line too.
const LAUNCHER: &str = r#"exec "$0" "$@""#;
/// Its input closes when we end, however that happens.
const WATCHDOG: &str = "read gone; kill -9 -$0 $0";
/// Enough for the first lines, which a message quotes.
const KEPT_ERRORS: usize = 4096;

/// Held while a pipe can be inherited, so that no other solver gets it and keeps it open.
static STARTING: Mutex<()> = Mutex::new(());

pub(crate) fn is_runnable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

/// The two ends of a conversation. Dropping them reaps the relay, so [`Process`] must go first.
pub(crate) struct Pipes {
    pub(crate) commands: rsmt2::Solver<()>,
    pub(crate) replies: BufReader<ChildStdout>,
}

/// Dropping it kills the process.
pub(crate) struct Process {
    solver: Child,
    relay: ProcessId,
    watchdog: Option<Child>,
    complaints: Arc<Mutex<Vec<u8>>>,
    listener: Option<JoinHandle<()>>,
}

impl Process {
    pub(crate) fn start(program: &Path, arguments: &[&OsStr]) -> io::Result<(Pipes, Process)> {
        let _alone = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
        let (commands, relay, input) = start_relay()?;
        let mut solver = shell(LAUNCHER);
        solver.arg(program).args(arguments).stdin(input);
        let mut solver = solver.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let replies = BufReader::new(solver.stdout.take().expect("it is piped"));
        let mut errors = solver.stderr.take().expect("it is piped");
        // From here on, a failure kills the solver.
        let mut process =
            Process { solver, relay, watchdog: None, complaints: Arc::default(), listener: None };

        let mut watchdog = shell(WATCHDOG);
        watchdog.arg(process.solver.id().to_string()).stdin(Stdio::piped());
        process.watchdog = Some(watchdog.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?);
        let kept = Arc::clone(&process.complaints);
        process.listener = Some(std::thread::Builder::new().spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(length @ 1..) = errors.read(&mut buffer) {
                let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
                let room = KEPT_ERRORS - kept.len();
                kept.extend(&buffer[..length.min(room)]);
            }
        })?);
        Ok((Pipes { commands, replies }, process))
    }

    /// The start of what it wrote to its standard error.
    pub(crate) fn complaints(&self) -> String {
        String::from_utf8_lossy(&self.complaints.lock().unwrap_or_else(PoisonError::into_inner))
            .into_owned()
    }

    /// Whether its standard error is closed, so that there will be no more complaints.
    pub(crate) fn is_silent(&self) -> bool {
        self.listener.as_ref().is_none_or(JoinHandle::is_finished)
    }

    pub(crate) fn pause(&self, paused: bool) {
        self.id().signal_group(if paused { libc::SIGSTOP } else { libc::SIGCONT });
    }

    pub(crate) fn kill(&self) {
        self.id().signal_group(libc::SIGKILL);
        // It may have left its group.
        self.id().kill();
        self.relay.kill();
    }

    /// How the process ended, if it has; completes "the solver ...".
    pub(crate) fn fate(&self) -> Option<String> {
        self.id().wait(libc::WNOHANG)
    }

    fn id(&self) -> ProcessId {
        ProcessId(self.solver.id().cast_signed())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if let Some(watchdog) = &mut self.watchdog {
            let _ = watchdog.kill();
            let _ = watchdog.wait();
        }
        let _ = self.solver.wait();
        // rsmt2 would sleep if it found its child still dying.
        self.relay.wait(0);
    }
}

/// A line of the shell, as the leader of a new process group.
fn shell(line: &str) -> Command {
    let mut command = Command::new(SHELL);
    command.args(["-c", line]).process_group(0);
    command
}

/// rsmt2's handle, its child, and the pipe from which what is written to the handle can be read.
fn start_relay() -> io::Result<(rsmt2::Solver<()>, ProcessId, PipeReader)> {
    let (relayed, inherited) = io::pipe()?;
    // Unlike the pipe itself, a duplicate stays open in a child.
    let inherited = rustix::io::dup(inherited)?;
    // This style adds no arguments of its own.
    let mut configuration = rsmt2::SmtConf::yices_2(SHELL);
    for argument in ["-c", RELAY, &inherited.as_raw_fd().to_string()] {
        configuration.option(argument);
    }
    let mut handle =
        configuration.spawn(()).map_err(|error| io::Error::other(error.to_string()))?;
    let mut line = String::new();
    BufReader::new(&mut handle).read_line(&mut line)?;
    let id = line.trim().parse().ok().filter(|&id| id > 1);
    let id = id.ok_or_else(|| io::Error::other("its relay failed"))?;
    Ok((handle, ProcessId(id), relayed))
}

/// A child of this process.
#[derive(Clone, Copy)]
struct ProcessId(libc::pid_t);

impl ProcessId {
    /// The child stays a zombie, so its id cannot be reused yet. But where SIGCHLD is ignored, or
    /// the host reaps all children, it is gone together with its status.
    fn wait(self, flags: libc::c_int) -> Option<String> {
        let flags = libc::WEXITED | libc::WNOWAIT | flags;
        // SAFETY: all zeros are a valid `siginfo_t`, and `waitid` fills in the fields that are read.
        let (id, code, status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let id = self.0.unsigned_abs() as libc::id_t;
            let has_failed = libc::waitid(libc::P_PID, id, &mut info, flags) != 0;
            if has_failed && io::Error::last_os_error().raw_os_error() == Some(libc::ECHILD) {
                return Some("ended".to_owned());
            }
            (info.si_pid(), info.si_code, info.si_status())
        };
        (id != 0).then(|| match code {
            libc::CLD_EXITED => format!("exited with status {status}"),
            _ => format!("was killed by signal {status}"),
        })
    }

    /// Once the child has ended, its id may be another's.
    fn kill(self) {
        if self.wait(libc::WNOHANG).is_none() {
            // SAFETY: `kill` takes no pointers.
            unsafe { libc::kill(self.0, libc::SIGKILL) };
        }
    }

    /// The id of a group stays taken for as long as the group has members.
    fn signal_group(self, signal: libc::c_int) {
        // SAFETY: `kill` takes no pointers.
        unsafe { libc::kill(-self.0, signal) };
    }
}
