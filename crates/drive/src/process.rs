//! What rsmt2 cannot do for the process that it starts: pause it, kill it with all its children,
//! see how it ended, and read its standard error.
//!
//! rsmt2 keeps its child to itself. So it starts a one-line launcher, which points its standard
//! error at a pipe of ours, tells its process id, and becomes the solver, in a new session where
//! `setsid` exists. A watchdog kills that session if we are killed.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

const SHELL: &str = "/bin/sh";
/// `$0` is the descriptor of the pipe, and the solver's command is appended.
const LAUNCHER: &str = "command exec 2>/dev/fd/$0; echo $$; read go && exec";
/// Its input closes when we end, however that happens.
const WATCHDOG: &str = "read gone; kill -9 -$0 $0";
const SETSID: [&str; 2] = ["/usr/bin/setsid", "/bin/setsid"];
/// Enough for the first lines, which a message quotes.
const KEPT_ERRORS: usize = 4096;

/// Held while a pipe can be inherited, so that no other solver gets it and keeps it open.
static STARTING: Mutex<()> = Mutex::new(());

/// rsmt2's handle, read by lines. Dropping it reaps the process, so [`Process`] must go first.
pub(crate) type Handle = BufReader<rsmt2::Solver<()>>;

/// Dropping it kills the process.
pub(crate) struct Process {
    id: libc::pid_t,
    watchdog: Child,
    complaints: Arc<Mutex<Vec<u8>>>,
    listener: JoinHandle<()>,
}

impl Process {
    pub(crate) fn start(program: &Path, arguments: &[&OsStr]) -> io::Result<(Handle, Process)> {
        let _alone = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut errors, inherited) = io::pipe()?;
        // Unlike the pipe itself, a duplicate stays open in a child.
        let inherited = rustix::io::dup(inherited)?;
        // This style adds no arguments of its own.
        let mut configuration = rsmt2::SmtConf::yices_2(SHELL);
        let setsid = SETSID.into_iter().find(|path| Path::new(path).exists()).map(OsStr::new);
        let words =
            setsid.into_iter().chain([program.as_os_str()]).chain(arguments.iter().copied());
        let launch = words.fold(LAUNCHER.to_owned(), |line, word| line + " " + &shell_word(word));
        for argument in ["-c".to_owned(), launch, inherited.as_raw_fd().to_string()] {
            configuration.option(argument);
        }
        let solver =
            configuration.spawn(()).map_err(|error| io::Error::other(error.to_string()))?;
        drop(inherited);

        let (mut handle, mut line) = (BufReader::new(solver), String::new());
        handle.read_line(&mut line)?;
        let id = line.trim().parse().ok().filter(|&id| id > 1);
        let id = id.ok_or_else(|| io::Error::other("its launcher failed"))?;
        let complaints = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&complaints);
        let listener = std::thread::Builder::new().spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(length @ 1..) = errors.read(&mut buffer) {
                let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
                let room = KEPT_ERRORS - kept.len();
                kept.extend(&buffer[..length.min(room)]);
            }
        })?;
        let mut watchdog = Command::new(SHELL);
        watchdog.args(["-c", WATCHDOG, line.trim()]).process_group(0);
        let watchdog =
            watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let process = Process { id, watchdog, complaints, listener };
        writeln!(handle.get_mut(), "go")?;
        Ok((handle, process))
    }

    /// The start of what it wrote to its standard error.
    pub(crate) fn complaints(&self) -> String {
        String::from_utf8_lossy(&self.complaints.lock().unwrap_or_else(PoisonError::into_inner))
            .into_owned()
    }

    /// Whether its standard error is closed, so that there will be no more complaints.
    pub(crate) fn is_silent(&self) -> bool {
        self.listener.is_finished()
    }

    pub(crate) fn pause(&self, paused: bool) {
        self.signal(if paused { libc::SIGSTOP } else { libc::SIGCONT });
    }

    pub(crate) fn kill(&self) {
        self.signal(libc::SIGKILL);
    }

    /// How the process ended, if it has; completes "the solver ...".
    pub(crate) fn fate(&self) -> Option<String> {
        self.wait(libc::WNOHANG)
    }

    /// The process stays a zombie, so its id cannot be reused yet. But where SIGCHLD is ignored, or
    /// the host reaps all children, it is gone together with its status.
    fn wait(&self, flags: libc::c_int) -> Option<String> {
        let flags = libc::WEXITED | libc::WNOWAIT | flags;
        // SAFETY: all zeros are a valid `siginfo_t`, and `waitid` fills in the fields that are read.
        let (id, code, status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            let id = self.id.unsigned_abs() as libc::id_t;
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

    fn signal(&self, signal: libc::c_int) {
        // Once the process has ended, its id may be another's. That of its group stays taken for as
        // long as the group has members.
        for target in [-self.id].into_iter().chain(self.fate().is_none().then_some(self.id)) {
            // SAFETY: `kill` takes no pointers.
            unsafe { libc::kill(target, signal) };
        }
    }
}

/// A word for the shell. rsmt2 takes only UTF-8, so `printf` makes any other bytes.
fn shell_word(word: &OsStr) -> String {
    let mut text = "''".to_owned();
    for chunk in word.as_encoded_bytes().utf8_chunks() {
        text += &format!("'{}'", chunk.valid().replace('\'', r"'\''"));
        text.extend(chunk.invalid().iter().map(|byte| format!(r#""$(printf '\{byte:o}')""#)));
    }
    text
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        let _ = self.watchdog.kill();
        let _ = self.watchdog.wait();
        // rsmt2 would sleep if it found the child still dying.
        self.wait(0);
    }
}
