//! What rsmt2 cannot do for the process that it starts: pause it, kill it with all its children,
//! see how it ended, and read its standard error.
//!
//! rsmt2 keeps its child to itself. So it starts a one-line launcher, which points its standard
//! error at a pipe of ours, tells its process id, and becomes the solver, in a new session where
//! `setsid` exists. A watchdog kills that session if we are killed.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

const SHELL: &str = "/bin/sh";
const LAUNCHER: &str = r#"command exec 2>/dev/fd/$0; echo $$; read go && exec "$@""#;
const WATCHDOG: &str = "read gone; kill -9 -$0 $0";
const SETSID: [&str; 2] = ["/usr/bin/setsid", "/bin/setsid"];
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
    pub(crate) fn start(program: &Path, arguments: &[&str]) -> io::Result<(Handle, Process)> {
        let _alone = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut errors, inherited) = io::pipe()?;
        // Unlike the pipe itself, a duplicate stays open in a child.
        let inherited = rustix::io::dup(inherited)?;
        // This style adds no arguments of its own.
        let mut configuration = rsmt2::SmtConf::yices_2(SHELL);
        let (pipe, program) = (inherited.as_raw_fd().to_string(), program.to_string_lossy());
        let setsid = SETSID.into_iter().find(|path| Path::new(path).exists());
        let launch = ["-c", LAUNCHER, &pipe].into_iter().chain(setsid).chain([&*program]);
        for word in launch.chain(arguments.iter().copied()) {
            configuration.option(word);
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

    /// The process stays a zombie, so its id cannot be reused yet.
    fn wait(&self, flags: libc::c_int) -> Option<String> {
        let flags = libc::WEXITED | libc::WNOWAIT | flags;
        // SAFETY: all zeros are a valid `siginfo_t`, and `waitid` fills in the fields that are read.
        let (id, code, status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(libc::P_PID, self.id.unsigned_abs() as libc::id_t, &mut info, flags);
            (info.si_pid(), info.si_code, info.si_status())
        };
        (id != 0).then(|| match code {
            libc::CLD_EXITED => format!("exited with status {status}"),
            _ => format!("was killed by signal {status}"),
        })
    }

    fn signal(&self, signal: libc::c_int) {
        for target in [-self.id, self.id] {
            // SAFETY: the id is that of our child, which has not been reaped.
            unsafe { libc::kill(target, signal) };
        }
    }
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
