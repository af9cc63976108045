//! An outside solver's process, which can neither block us nor outlive us.
//!
//! rsmt2 starts a small launcher and carries our text to it, on a thread of its own. The launcher
//! tells us its process id and points its output at two pipes that we poll; then it becomes the
//! solver, in a new session where `setsid` exists. A watchdog kills that session if we are killed.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use crate::reply;
use task::{Budget, Halt};

const SHELL: &str = "/bin/sh";
const LAUNCHER: &str = r#"exec 3>"$0/out" 2>"$0/err"; echo $$; exec >&3 3>&-; read go || exit
for setsid in /usr/bin/setsid /bin/setsid; do [ -x $setsid ] && exec $setsid "$@"; done; exec "$@""#;
const WATCHDOG: &str = "read gone; kill -9 -$0 $0";
const POLL_MILLISECONDS: i32 = 2;
const KEPT_ERRORS: usize = 4096;

pub(crate) struct Process {
    id: libc::pid_t,
    /// The writer keeps rsmt2's handle, and with it the child, until the channel is closed.
    input: Option<(Sender<String>, JoinHandle<()>)>,
    output: File,
    errors: File,
    watchdog: Child,
    unread: Vec<u8>,
    complaints: Vec<u8>,
    ended: [bool; 2],
}

fn open_pipe(path: &Path) -> io::Result<File> {
    let name = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: `name` is a valid C string.
    if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
        return Err(io::Error::last_os_error());
    }
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

impl Process {
    pub(crate) fn start(program: &Path, arguments: &[&str]) -> io::Result<Process> {
        let folder = tempfile::tempdir()?;
        let (output, errors) =
            (open_pipe(&folder.path().join("out"))?, open_pipe(&folder.path().join("err"))?);
        // This style adds no arguments of its own.
        let mut configuration = rsmt2::SmtConf::yices_2(SHELL);
        for word in ["-c", LAUNCHER, &folder.path().to_string_lossy(), &program.to_string_lossy()]
            .iter()
            .chain(arguments)
        {
            configuration.option(*word);
        }
        let mut solver =
            configuration.spawn(()).map_err(|error| io::Error::other(error.to_string()))?;
        let mut line = String::new();
        io::BufRead::read_line(&mut io::BufReader::new(&mut solver), &mut line)?;
        let id = line
            .trim()
            .parse()
            .ok()
            .filter(|&id| id > 1)
            .ok_or_else(|| io::Error::other("its launcher failed"))?;
        let mut watchdog = Command::new(SHELL);
        watchdog.args(["-c", WATCHDOG, line.trim()]).process_group(0);
        let watchdog =
            watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let (sender, texts) = channel::<String>();
        let writer = std::thread::spawn(move || {
            for text in texts {
                // A solver that has stopped reading shows in what it prints, or in its end.
                let _ = solver.write_all(text.as_bytes()).and_then(|()| solver.flush());
            }
        });
        let input = Some((sender, writer));
        let process = Process {
            id,
            input,
            output,
            errors,
            watchdog,
            unread: Vec::new(),
            complaints: Vec::new(),
            ended: [false; 2],
        };
        process.send("go\n".to_owned());
        Ok(process)
    }

    /// Queues text for the solver; never waits.
    pub(crate) fn send(&self, text: String) {
        if let Some((sender, _)) = &self.input {
            let _ = sender.send(text);
        }
    }

    /// The next reply, of at most `longest` bytes. A [`Halt::Solver`] completes "the solver ...".
    pub(crate) fn receive(&mut self, longest: usize, budget: &Budget) -> Result<String, Halt> {
        loop {
            if let Some(length) = reply::first_reply(&self.unread) {
                let text = reply::text(&self.unread[..length]);
                self.unread.drain(..length);
                return Ok(text);
            }
            let printed = || reply::quote(&String::from_utf8_lossy(&self.unread));
            if self.unread.len() > longest {
                return Err(Halt::Solver(format!("printed endless text: {}", printed())));
            }
            // Only what is read after the end was seen is sure to be all.
            let fate = self.fate(libc::WNOHANG);
            if !self.poll()
                && let Some(fate) = fate
            {
                let last_words =
                    String::from_utf8_lossy(&[&self.unread[..], &self.complaints].concat())
                        .into_owned();
                let last_words = if last_words.trim().is_empty() {
                    String::new()
                } else {
                    format!(": {}", reply::quote(&last_words))
                };
                return Err(Halt::Solver(format!("{fate} before it answered{last_words}")));
            }
            budget.tick_outside(|pause| {
                self.signal(if pause { libc::SIGSTOP } else { libc::SIGCONT })
            })?;
        }
    }

    /// The start of what it wrote to its standard error, if anything.
    pub(crate) fn complaints(&self) -> Option<String> {
        let text = String::from_utf8_lossy(&self.complaints);
        (!text.trim().is_empty()).then(|| reply::quote(&text))
    }

    /// Waits a moment for output, and says whether any came on the standard output.
    fn poll(&mut self) -> bool {
        let watch = |file: &File, ended: bool| libc::pollfd {
            fd: if ended { -1 } else { file.as_raw_fd() },
            events: libc::POLLIN,
            revents: 0,
        };
        let mut watched = [watch(&self.output, self.ended[0]), watch(&self.errors, self.ended[1])];
        // SAFETY: the pointer and the length describe `watched`.
        unsafe { libc::poll(watched.as_mut_ptr(), 2, POLL_MILLISECONDS) };
        let mut buffer = [0; 1 << 16];
        if let Ok(length) = self.errors.read(&mut buffer) {
            self.ended[1] = length == 0;
            self.complaints.extend(&buffer[..length.min(KEPT_ERRORS - self.complaints.len())]);
        }
        let Ok(length) = self.output.read(&mut buffer) else { return false };
        self.ended[0] = length == 0;
        self.unread.extend(&buffer[..length]);
        length > 0
    }

    /// How the process ended, if it has. It stays a zombie, so its id cannot be reused yet.
    fn fate(&self, flags: libc::c_int) -> Option<String> {
        // SAFETY: all zeros are a valid `siginfo_t`, and `waitid` fills in the fields that are read.
        let (id, code, status) = unsafe {
            let mut info: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(
                libc::P_PID,
                self.id as libc::id_t,
                &mut info,
                libc::WEXITED | libc::WNOWAIT | flags,
            );
            (info.si_pid(), info.si_code, info.si_status())
        };
        (id != 0).then(|| {
            if code == libc::CLD_EXITED {
                format!("exited with status {status}")
            } else {
                format!("was killed by signal {status}")
            }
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
        self.signal(libc::SIGKILL);
        let _ = self.watchdog.kill();
        let _ = self.watchdog.wait();
        // rsmt2 would sleep if it found the child still dying.
        self.fate(0);
        if let Some((sender, writer)) = self.input.take() {
            drop(sender);
            // The writer reaps the child, unless an escaped grandchild keeps it blocked.
            let patience = std::time::Instant::now() + std::time::Duration::from_millis(200);
            while !writer.is_finished() && std::time::Instant::now() < patience {
                std::thread::sleep(std::time::Duration::from_micros(100));
            }
        }
    }
}
