//! Ctrl-C and SIGTERM. The first asks for a stop with results, and a later one ends the process.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::failure::{Failure, Result};

/// `timeout` and job schedulers deliver one request as two signals in a row.
const GRACE: Duration = Duration::from_millis(500);
/// A check that has not stopped this long after a signal is ended without its results.
const LAST_CHANCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Signals {
    received: Arc<AtomicBool>,
    /// Once this is set, a signal ends the process at once.
    impatient: Arc<AtomicBool>,
    noticed: OnceLock<Instant>,
}

impl Signals {
    /// Until this is called, a signal ends the process as usual.
    pub fn catch(&self) -> Result<()> {
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&self.impatient))
                .and_then(|_| flag::register(signal, Arc::clone(&self.received)))
                .map_err(|error| Failure::io("handle signals", &error))?;
        }
        Ok(())
    }

    pub fn received(&self) -> bool {
        self.received.load(Relaxed)
    }

    /// For output that can be huge. It fails at a first signal; one that has already stopped the
    /// check does not count, since its files are still wanted.
    pub fn interrupting<W: Write + Send>(&self, out: W) -> impl Write + Send {
        Interrupting { out, signals: self, received_before: self.received() }
    }

    /// Is called now and then while a check runs. `idle` is whether nothing has come from it lately.
    pub fn escalate(&self, idle: bool) {
        if self.received() {
            let since = self.noticed.get_or_init(Instant::now).elapsed();
            self.impatient.store(since > GRACE, Relaxed);
            if idle && since > LAST_CHANCE {
                let _ = low_level::raise(SIGTERM);
            }
        }
    }
}

struct Interrupting<'a, W> {
    out: W,
    signals: &'a Signals,
    received_before: bool,
}

impl<W: Write> Write for Interrupting<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.signals.received() && !self.received_before {
            return Err(io::Error::other("interrupted"));
        }
        self.signals.escalate(false);
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
