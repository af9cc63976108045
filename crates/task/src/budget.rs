//! Time, memory and cores for the engines that work on one property.
//!
//! Each engine has a thread, but only as many run as there are cores to use: an engine that has
//! had its turn queues up again. With one core a turn is an amount of work rather than of time, so
//! the engines interleave the same way on every run.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A unit of work takes about a tenth of a microsecond.
const WORK_PER_LOOK: u64 = 1_000;
const WORK_PER_TURN: u64 = 40_000;
const TIME_PER_TURN: Duration = Duration::from_millis(4);

/// Why an engine stopped without an answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Halt {
    #[error("the time ran out")]
    Deadline,
    #[error("interrupted")]
    Cancelled,
    #[error("the work allowed is spent")]
    Spent,
    #[error("the memory limit of {} MB was reached", .0 >> 20)]
    Memory(u64),
    /// The problem is beyond the method.
    #[error("{0}")]
    TooLarge(String),
    /// A run leads to a count that is too large to hold.
    #[error("{0}")]
    Overflow(String),
    /// An outside solver misbehaved.
    #[error("{0}")]
    Solver(String),
    /// The watcher refused a query.
    #[error("{0}")]
    Watcher(String),
    /// A fault of ours.
    #[error("{0}")]
    Internal(String),
}

struct Queue {
    free: usize,
    waiting: VecDeque<usize>,
    issued: usize,
}

/// What the engines of one property share.
pub struct Race {
    deadline: Option<Instant>,
    memory: u64,
    repeatable: bool,
    cancelled: AtomicBool,
    queue: Mutex<Queue>,
    moved: Condvar,
}

/// A place in the queue, to be taken to the engine's thread.
pub struct Ticket {
    race: Arc<Race>,
    number: usize,
}

impl Race {
    /// `memory` is in bytes, for each engine.
    pub fn new(cores: usize, deadline: Option<Instant>, memory: u64) -> Arc<Race> {
        let queue = Mutex::new(Queue { free: cores, waiting: VecDeque::new(), issued: 0 });
        Arc::new(Race {
            deadline,
            memory,
            repeatable: cores == 1,
            cancelled: AtomicBool::new(false),
            queue,
            moved: Condvar::new(),
        })
    }

    /// Joins the queue. Engines get their first turns in the order of their tickets.
    pub fn ticket(self: &Arc<Self>) -> Ticket {
        let mut queue = self.queue();
        queue.issued += 1;
        let number = queue.issued;
        queue.waiting.push_back(number);
        Ticket { race: self.clone(), number }
    }

    /// Stops every engine.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check(&self) -> Result<(), Halt> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Halt::Deadline);
        }
        if self.cancelled.load(Ordering::Relaxed) { Err(Halt::Cancelled) } else { Ok(()) }
    }
}

impl Ticket {
    /// Waits for the first turn. The core is held until the budget and all its clones are dropped.
    pub fn enter(self) -> Budget {
        self.wait(self.race.queue());
        let zero = || Cell::new(0);
        Budget(Rc::new(Account {
            ticket: self,
            work: zero(),
            looked: zero(),
            turn: Cell::new((0, Instant::now())),
            limit: Cell::new(u64::MAX),
        }))
    }

    fn wait(&self, queue: MutexGuard<'_, Queue>) {
        let race = &self.race;
        let blocked =
            |queue: &mut Queue| queue.free == 0 || queue.waiting.front() != Some(&self.number);
        let mut queue =
            race.moved.wait_while(queue, blocked).unwrap_or_else(PoisonError::into_inner);
        queue.waiting.pop_front();
        queue.free -= 1;
        if queue.free > 0 {
            race.moved.notify_all();
        }
    }
}

/// A ticket that was never used must not hold up the queue.
impl Drop for Ticket {
    fn drop(&mut self) {
        self.race.queue().waiting.retain(|&number| number != self.number);
        self.race.moved.notify_all();
    }
}

struct Account {
    ticket: Ticket,
    work: Cell<u64>,
    looked: Cell<u64>,
    /// The work and the time at which this turn began.
    turn: Cell<(u64, Instant)>,
    limit: Cell<u64>,
}

impl Drop for Account {
    fn drop(&mut self) {
        self.ticket.race.queue().free += 1;
    }
}

/// What one engine may still do. It reports its work here, and is paused or stopped here.
#[derive(Clone)]
pub struct Budget(Rc<Account>);

impl Budget {
    /// Reports work; waits if the turn is over.
    #[inline]
    pub fn tick(&self, work: usize) -> Result<(), Halt> {
        let account = &self.0;
        account.work.set(account.work.get() + work as u64);
        if account.work.get() - account.looked.get() < WORK_PER_LOOK {
            Ok(())
        } else {
            self.look(|_| {})
        }
    }

    /// Reports that an outside process has had the core for a moment. If the turn is over, `pause`
    /// is told `true` before the wait and `false` after it.
    pub fn tick_outside(&self, pause: impl Fn(bool)) -> Result<(), Halt> {
        self.0.work.set(self.0.work.get() + WORK_PER_TURN / 2);
        self.look(pause)
    }

    /// Whether the engine must stop, without reporting work.
    pub fn check(&self) -> Result<(), Halt> {
        self.0.ticket.race.check()?;
        if self.0.work.get() > self.0.limit.get() { Err(Halt::Spent) } else { Ok(()) }
    }

    /// Allows only this much more work; `None` lifts the limit.
    pub fn allow(&self, work: Option<u64>) {
        self.0.limit.set(work.map_or(u64::MAX, |work| self.0.work.get().saturating_add(work)));
    }

    /// Fails if the engine's data, at this many bytes, is too large.
    pub fn fits(&self, bytes: usize) -> Result<(), Halt> {
        let most = self.0.ticket.race.memory;
        if bytes as u64 > most { Err(Halt::Memory(most)) } else { Ok(()) }
    }

    /// For `Terms::new` of the encoder. After it has said no, [`Budget::why_stopped`] says why.
    pub fn for_terms(&self) -> Rc<dyn Fn(usize) -> bool> {
        const BYTES_PER_TERM: usize = 200;
        let (budget, made) = (self.clone(), Cell::new(0));
        Rc::new(move |terms| {
            made.set(made.get() + terms);
            budget.tick(2 * terms).and(budget.fits(made.get() * BYTES_PER_TERM)).is_ok()
        })
    }

    /// Why terms were stopped.
    pub fn why_stopped(&self) -> Halt {
        self.check().err().unwrap_or(Halt::Memory(self.0.ticket.race.memory))
    }

    fn look(&self, pause: impl Fn(bool)) -> Result<(), Halt> {
        let Account { ticket, work, looked, turn, .. } = &*self.0;
        self.check()?;
        looked.set(work.get());
        let (began_at, began) = turn.get();
        if if ticket.race.repeatable {
            work.get() - began_at < WORK_PER_TURN
        } else {
            began.elapsed() < TIME_PER_TURN
        } {
            return Ok(());
        }
        let mut queue = ticket.race.queue();
        if !queue.waiting.is_empty() {
            pause(true);
            queue.free += 1;
            queue.waiting.push_back(ticket.number);
            ticket.race.moved.notify_all();
            ticket.wait(queue);
            pause(false);
        }
        turn.set((work.get(), Instant::now()));
        self.check()
    }
}
