//! The thread on which rsmt2 talks to an outside solver, so that a solver that neither reads nor
//! answers blocks only that thread. The engine's thread waits under its budget.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use rsmt2::SmtRes;
use task::{Budget, Halt};

use crate::os::{Pipes, Process};
use crate::reply::{self, Fault};

/// How often a waiting engine looks at its budget and at the process.
const POLL: Duration = Duration::from_millis(2);
/// Text is written in pieces of this size, to see whether the solver still reads.
const PIECE: usize = 4096;
/// How long a dead solver's pipes are given to close. A child that escaped may keep them open.
const LAST_WORDS_POLLS: usize = 1_000;
/// How long the thread is given to reap a killed solver.
const REAPING: Duration = Duration::from_millis(200);

pub(crate) enum Request {
    /// Sets the options. It has no reply.
    Begin,
    /// Declarations and assertions. It has no reply.
    Script(String),
    /// The same from a stream of so many bytes.
    Stream(Box<dyn Read + Send>, u64),
    /// With these literals assumed.
    Check(Vec<String>),
    /// Of these symbols.
    Values(Vec<String>),
}

pub(crate) enum Reply {
    /// `None` for `unknown`.
    Answer(Option<bool>),
    Values(Vec<(String, u128)>),
    /// What it printed instead.
    Fault(Fault),
    /// The process ended like this; with its last words.
    Died(String, String),
    /// It took no more input, and was killed; with what it had printed, if that was no reply.
    Stalled(Option<Fault>),
}

/// The fields are dropped in this order: the processes die before rsmt2 reaps its own.
pub(crate) struct Worker {
    process: Process,
    requests: Sender<Request>,
    replies: Replies,
    /// The pieces that are queued and not yet written.
    unsent: Arc<AtomicUsize>,
}

struct Replies(Receiver<Reply>);

impl Drop for Replies {
    /// The thread hangs up once it has reaped the relay.
    fn drop(&mut self) {
        while self.0.recv_timeout(REAPING).is_ok() {}
    }
}

impl Worker {
    pub(crate) fn start(program: &Path, arguments: &[&OsStr]) -> io::Result<Worker> {
        let (mut pipes, process) = Process::start(program, arguments)?;
        let ((requests, queue), (sender, replies)) = (channel(), channel());
        let unsent = Arc::new(AtomicUsize::new(0));
        let left = Arc::clone(&unsent);
        std::thread::Builder::new().spawn(move || {
            for mut request in queue {
                // A solver that has stopped reading shows in what it prints, or in its end.
                let _ = write(&mut pipes.commands, &mut request, &left);
                left.fetch_sub(1, Ordering::Relaxed);
                read(&mut pipes, &request).into_iter().for_each(|reply| drop(sender.send(reply)));
            }
            drop(pipes);
            task::heap::flush();
        })?;
        let worker = Worker { process, requests, replies: Replies(replies), unsent };
        worker.send(Request::Begin);
        Ok(worker)
    }

    /// Queues a request; never waits.
    pub(crate) fn send(&self, request: Request) {
        let pieces = match &request {
            Request::Script(text) => text.len().div_ceil(PIECE),
            Request::Stream(_, bytes) => bytes.div_ceil(PIECE as u64) as usize,
            _ => 0,
        };
        self.unsent.fetch_add(pieces + 1, Ordering::Relaxed);
        let _ = self.requests.send(request);
    }

    /// The start of what the solver wrote to its standard error.
    pub(crate) fn complaints(&self) -> String {
        self.process.complaints()
    }

    /// Waits for the next reply. rsmt2 cannot read while it writes, so a solver that prints much
    /// before it is asked would block for ever: one that reads nothing for `patience` is killed.
    pub(crate) fn receive(&self, patience: Duration, budget: &Budget) -> Result<Reply, Halt> {
        let (mut printed, mut unsent, mut stalled) = (None, 0, Duration::ZERO);
        let (mut fate, mut polls_since_end) = (None, 0);
        loop {
            match self.replies.0.recv_timeout(POLL) {
                Ok(Reply::Fault(fault)) if stalled > patience => {
                    return Ok(Reply::Stalled(Some(fault)));
                }
                Ok(_) if stalled > patience => return Ok(Reply::Stalled(None)),
                Ok(Reply::Fault(Fault::Ended(text))) => printed = Some(text),
                Ok(reply) => {
                    return budget
                        .tick_outside(|paused| self.process.pause(paused))
                        .map(|()| reply);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Halt::Internal("the thread of a solver has ended".to_owned()));
                }
            }
            fate = fate.or_else(|| self.process.fate());
            let before = std::mem::replace(&mut unsent, self.unsent.load(Ordering::Relaxed));
            if let Some(fate) = &fate {
                polls_since_end += 1;
                if printed.is_some() && self.process.is_silent()
                    || polls_since_end > LAST_WORDS_POLLS
                {
                    let last_words = printed.unwrap_or_default() + &self.complaints();
                    return Ok(Reply::Died(fate.clone(), last_words));
                }
            } else if stalled <= patience {
                let stuck = unsent > 0 && unsent == before && printed.is_none();
                stalled = if stuck { stalled + POLL } else { Duration::ZERO };
            }
            if fate.is_some() || stalled > patience {
                self.process.kill();
            }
            budget.tick_outside(|paused| self.process.pause(paused))?;
        }
    }
}

fn write(
    solver: &mut rsmt2::Solver<()>,
    request: &mut Request,
    unsent: &AtomicUsize,
) -> SmtRes<()> {
    match request {
        Request::Begin => {
            solver.set_option(":print-success", false)?;
            solver.produce_models()?;
        }
        Request::Script(text) => {
            for piece in text.as_bytes().chunks(PIECE) {
                let _ = solver.write_all(piece);
                unsent.fetch_sub(1, Ordering::Relaxed);
            }
        }
        Request::Stream(stream, bytes) => {
            let mut buffer = [0; PIECE];
            for start in (0..*bytes).step_by(PIECE) {
                let piece = &mut buffer[..(*bytes - start).min(PIECE as u64) as usize];
                // Text that cannot be read back becomes a syntax error, which the solver reports.
                if stream.read_exact(piece).is_err() {
                    piece.fill(b')');
                }
                let _ = solver.write_all(piece);
                unsent.fetch_sub(1, Ordering::Relaxed);
            }
        }
        Request::Check(literals) if literals.is_empty() => _ = solver.print_check_sat()?,
        Request::Check(literals) => _ = solver.print_check_sat_assuming(&*literals)?,
        // rsmt2 prints this command only together with reading its reply without a cap.
        Request::Values(symbols) => writeln!(solver, "(get-value ({}))", symbols.join(" "))?,
    }
    Ok(solver.flush()?)
}

fn read(Pipes { replies, .. }: &mut Pipes, request: &Request) -> Option<Reply> {
    let reply = match request {
        Request::Begin | Request::Script(_) | Request::Stream(..) => return None,
        Request::Check(_) => reply::answer(replies).map(Reply::Answer),
        Request::Values(symbols) => reply::values(replies, symbols.len()).map(Reply::Values),
    };
    Some(reply.unwrap_or_else(Reply::Fault))
}
