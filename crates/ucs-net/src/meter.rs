//! Lets a caller limit the work and memory that go into judging a trace.

/// A [`Meter`] has said no, and knows why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the check of the trace was stopped")]
pub struct Stopped;

/// Is told of work and memory, and may stop the one who tells.
pub trait Meter {
    /// Reports work. One unit is about a look-up in a table.
    fn tick(&self, work: usize) -> Result<(), Stopped>;

    /// Reports how many bytes are needed in all.
    fn fits(&self, bytes: usize) -> Result<(), Stopped>;
}

/// The meter that allows everything.
pub struct Unlimited;

impl Unlimited {
    /// The result of a computation that only its meter can stop.
    pub fn run<T>(compute: impl FnOnce(&dyn Meter) -> Result<T, Stopped>) -> T {
        compute(&Unlimited).expect("this meter stops nothing")
    }
}

impl Meter for Unlimited {
    fn tick(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}
