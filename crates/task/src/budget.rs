//! Time, memory and cores for the engines that work on one property.
//!
//! Each engine has a thread, but only as many run as there are cores to use: an engine that has
//! had its turn queues up again. With one core a turn is an amount of work rather than of time, so
//! the engines interleave the same way on every run. An engine's share sets the length of its turns.
//! The first turns are short, so that all engines start at once; later ones are kinder to caches.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::halt::Halt;
use crate::pool::{Lease, Pool};

/// The clock and the other limits are looked at after so much work. A unit of work takes about a
/// tenth of a microsecond.
const WORK_PER_LOOK: u64 = 1_000;
/// The first turn, for each unit of an engine's share. The n-th is n times as long, up to a limit.
const WORK_PER_SHARE: u64 = 2_000;
/// The same as a time, for several cores.
const TIME_PER_SHARE: Duration = Duration::from_micros(200);
/// In first turns. A round of all engines then stays below a tenth of a second.
const LONGEST_TURN: u32 = 10;
/// The middle of the engines' shares, so that some can have less.
const USUAL_SHARE: u32 = 4;
/// The two milliseconds for which an outside process runs between two looks.
const WORK_OUTSIDE: u64 = 20_000;
/// Keeps the sum from overflowing, whatever is reported.
const MOST_WORK_AT_ONCE: u64 = 1 << 32;

struct Queue {
    free: usize,
    waiting: VecDeque<usize>,
    issued: usize,
}

/// What the engines of a race may spend.
#[derive(Clone, Debug)]
pub struct Allowance {
    /// How many engines run at once.
    pub cores: usize,
    /// When all must stop.
    pub deadline: Option<Instant>,
    /// Shared with the other races of the check.
    pub memory: Arc<Pool>,
    /// The work of all engines together.
    pub work: Option<u64>,
    /// Set from outside to stop all engines, also those of other races.
    pub interrupt: Arc<AtomicBool>,
}

/// What the engines of one property share.
pub struct Race {
    limits: Allowance,
    /// The work that the engines have reported, but for the last few units of each.
    work: AtomicU64,
    cancelled: AtomicBool,
    queue: Mutex<Queue>,
    moved: Condvar,
}

/// A place in the queue, to be taken to the engine's thread.
pub struct Ticket {
    race: Arc<Race>,
    number: usize,
    share: u32,
}

impl Race {
    /// A race with no limit on work, which nothing interrupts, and with `memory` bytes to itself.
    pub fn new(cores: usize, deadline: Option<Instant>, memory: u64) -> Arc<Race> {
        let memory = Pool::new(memory);
        Self::within(Allowance { cores, deadline, memory, work: None, interrupt: Arc::default() })
    }

    /// A race within these limits.
    pub fn within(limits: Allowance) -> Arc<Race> {
        let queue = Mutex::new(Queue { free: limits.cores, waiting: VecDeque::new(), issued: 0 });
        let (work, cancelled, moved) = Default::default();
        Arc::new(Race { limits, work, cancelled, queue, moved })
    }

    /// Joins the queue with the usual share of time, which is 4.
    pub fn ticket(self: &Arc<Self>) -> Ticket {
        self.ticket_for(USUAL_SHARE)
    }

    /// Joins the queue. Engines get their first turns in the order of their tickets, and time in
    /// proportion to their shares.
    pub fn ticket_for(self: &Arc<Self>, share: u32) -> Ticket {
        let mut queue = self.queue();
        queue.issued += 1;
        let number = queue.issued;
        queue.waiting.push_back(number);
        Ticket { race: self.clone(), number, share }
    }

    /// The work of all engines so far.
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    /// Stops every engine.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check(&self) -> Result<(), Halt> {
        let Allowance { deadline, work, interrupt, .. } = &self.limits;
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Deadline)
        } else if self.cancelled.load(Ordering::Relaxed) || interrupt.load(Ordering::Relaxed) {
            Err(Halt::Cancelled)
        } else if work.is_some_and(|most| self.work() > most) {
            Err(Halt::Spent)
        } else {
            Ok(())
        }
    }
}

impl Ticket {
    /// Waits for the first turn. The core is held until the budget and all its clones are dropped.
    pub fn enter(self) -> Budget {
        self.wait(self.race.queue());
        let zero = || Cell::new(0);
        Budget(Rc::new(Account {
            lease: Lease::new(&self.race.limits.memory),
            ticket: self,
            time: Cell::default(),
            work: zero(),
            looked: zero(),
            turn: Cell::new(Turn { number: 1, work: 0, began: Instant::now() }),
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

#[derive(Clone, Copy)]
struct Turn {
    /// From 1; it stops at [`LONGEST_TURN`].
    number: u32,
    /// The engine's work before it.
    work: u64,
    began: Instant,
}

/// What an engine has used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Used {
    /// The units of work that it reported.
    pub work: u64,
    /// The most bytes that it held.
    pub memory: u64,
    /// How long it had a core.
    pub time: Duration,
}

struct Account {
    lease: Lease,
    ticket: Ticket,
    work: Cell<u64>,
    /// The work at the latest look.
    looked: Cell<u64>,
    turn: Cell<Turn>,
    /// That of the turns before this one.
    time: Cell<Duration>,
    /// On `work`.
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
        account.work.set(account.work.get() + (work as u64).min(MOST_WORK_AT_ONCE));
        if account.work.get() - account.looked.get() < WORK_PER_LOOK {
            Ok(())
        } else {
            self.look(|_| {})
        }
    }

    /// Reports that an outside process has had the core for a moment. If the turn is over, `pause`
    /// is told `true` before the wait and `false` after it.
    pub fn tick_outside(&self, pause: impl Fn(bool)) -> Result<(), Halt> {
        self.0.work.set(self.0.work.get() + WORK_OUTSIDE);
        self.look(pause)
    }

    /// Whether the engine must stop, without reporting work.
    pub fn check(&self) -> Result<(), Halt> {
        self.0.ticket.race.check()?;
        if self.0.lease.is_evicted() {
            return Err(self.out_of_memory());
        }
        if self.0.work.get() > self.0.limit.get() { Err(Halt::Spent) } else { Ok(()) }
    }

    /// Allows only this much more work; `None` lifts the limit.
    pub fn allow(&self, work: Option<u64>) {
        self.0.limit.set(work.map_or(u64::MAX, |work| self.0.work.get().saturating_add(work)));
    }

    /// Calls `attempt` with at most so much work allowed; `None` if that was not enough. Limits
    /// nest: one from further out that is met is still an error.
    pub fn within<T>(
        &self,
        work: u64,
        attempt: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let outer = self.0.limit.get();
        self.0.limit.set(outer.min(self.work().saturating_add(work)));
        let result = attempt();
        self.0.limit.set(outer);
        match result {
            Err(Halt::Spent) => self.check().map(|()| None),
            other => other.map(Some),
        }
    }

    /// The work that this engine has reported.
    pub fn work(&self) -> u64 {
        self.0.work.get()
    }

    /// The time until the deadline, if there is one.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        Some(self.0.ticket.race.limits.deadline?.saturating_duration_since(Instant::now()))
    }

    /// All that this engine has used so far.
    pub fn used(&self) -> Used {
        let Account { lease, work, turn, time, .. } = &*self.0;
        let time = time.get() + turn.get().began.elapsed();
        Used { work: work.get(), memory: lease.peak(), time }
    }

    /// Fails if the pool has no room for the engine's data at this many bytes. The largest size so
    /// far stays taken. After a failure the engine may go on with less.
    #[inline]
    pub fn fits(&self, bytes: usize) -> Result<(), Halt> {
        if self.0.lease.admits(bytes as u64) { Ok(()) } else { Err(self.out_of_memory()) }
    }

    /// Says that the engine has its answer and has dropped its data. Writing the answer down has no
    /// limit on its work, and the engines that still search make room for it.
    pub fn conclude(&self) {
        self.allow(None);
        self.0.lease.conclude();
    }

    fn out_of_memory(&self) -> Halt {
        Halt::Memory(self.0.ticket.race.limits.memory.limit())
    }

    /// For `Terms::new` of the encoder. After it has said no, [`Budget::why_stopped`] says why.
    pub fn for_terms(&self) -> Rc<dyn Fn(usize) -> bool> {
        /// The term, and its entry in the table that finds equal ones.
        const BYTES_PER_TERM: usize = 200;
        let (budget, made) = (self.clone(), Cell::new(0));
        Rc::new(move |terms| {
            made.set(made.get() + terms);
            budget.tick(2 * terms).and(budget.fits(made.get() * BYTES_PER_TERM)).is_ok()
        })
    }

    /// Why terms were stopped.
    pub fn why_stopped(&self) -> Halt {
        self.check().err().unwrap_or_else(|| self.out_of_memory())
    }

    fn look(&self, pause: impl Fn(bool)) -> Result<(), Halt> {
        let Account { lease, ticket, work, looked, turn, time, .. } = &*self.0;
        ticket.race.work.fetch_add(work.get() - looked.replace(work.get()), Ordering::Relaxed);
        lease.measure();
        self.check()?;
        let Turn { number, work: before, began } = turn.get();
        let length = ticket.share * number;
        let goes_on = match ticket.race.limits.cores {
            1 => work.get() - before < WORK_PER_SHARE * u64::from(length),
            _ => began.elapsed() < TIME_PER_SHARE * length,
        };
        if goes_on {
            return Ok(());
        }
        time.set(time.get() + began.elapsed());
        let mut queue = ticket.race.queue();
        if !queue.waiting.is_empty() {
            pause(true);
            queue.free += 1;
            queue.waiting.push_back(ticket.number);
            ticket.race.moved.notify_all();
            ticket.wait(queue);
            pause(false);
        }
        let number = LONGEST_TURN.min(number + 1);
        turn.set(Turn { number, work: work.get(), began: Instant::now() });
        self.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spend(budget: &Budget) -> Result<(), Halt> {
        loop {
            budget.tick(100)?;
        }
    }

    #[test]
    fn limits_on_work_nest() {
        let budget = Race::new(1, None, u64::MAX).ticket().enter();
        assert_eq!(budget.within(5_000, || spend(&budget)), Ok(None));
        let inner = || budget.within(u64::MAX, || spend(&budget));
        assert_eq!(budget.within(5_000, inner), Ok(None));
        assert!(budget.work() < 14_000 && budget.check().is_ok());
    }

    #[test]
    fn work_is_shared_in_proportion() {
        let (work, interrupt, memory) = (Some(4_000_000), Arc::default(), Pool::new(u64::MAX));
        let race = Race::within(Allowance { cores: 1, deadline: None, memory, work, interrupt });
        let engines = [1, 3].map(|share| race.ticket_for(share)).map(|ticket| {
            std::thread::spawn(move || {
                let budget = ticket.enter();
                (spend(&budget), (budget.work() + 50_000) / 100_000)
            })
        });
        let ends = engines.map(|engine| engine.join().unwrap());
        assert_eq!(ends, [(Err(Halt::Spent), 10), (Err(Halt::Spent), 30)]);
    }
}
