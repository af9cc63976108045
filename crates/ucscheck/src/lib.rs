#![doc = include_str!("../../../docs/library.md")]

mod outcome;

use std::time::Duration;

pub use outcome::{Firing, Instant, Outcome, Trace, Verdict};

/// The engines recurse on the depth of a formula, further than a thread's usual stack allows.
const STACK_BYTES: usize = 64 << 20;

/// A ν-net or a plain Petri net, with its initial marking.
#[derive(Clone, Debug)]
pub struct Net {
    net: ucs_net::Net,
    /// What its file says beside it, as the text of a property file.
    properties: String,
}

/// Where a check may stop. Start from `Limits::default()`, which sets none, and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The most steps of a trace.
    pub steps: Option<usize>,
    /// The most clients that are live at once, and the largest value of a parameter.
    pub clients: Option<usize>,
    /// The time for each property. If `None`: 10 s unless both other limits are set.
    pub timeout: Option<Duration>,
}

/// Why there are no outcomes. Each holds a message for people.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The net, the properties or the limits are at fault.
    #[error("{0}")]
    Input(String),
    /// The checker is at fault, and gives no verdict rather than a doubtful one.
    #[error("{0}")]
    Internal(String),
}

impl Net {
    /// Reads the content of a net's file, in any format that the command line reads.
    pub fn read(content: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::read_with(content, &[])
    }

    /// Like [`Net::read`], with values that override constants or fix parameters, as `-D` does.
    pub fn read_with(content: impl AsRef<[u8]>, values: &[(&str, i64)]) -> Result<Self, Error> {
        let defines = values.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        let options = ucs_net::ReadOptions { defines, ignore_time: false };
        let ucs_net::Reading { net, properties, .. } =
            ucs_net::Net::read_with(content.as_ref(), &options)
                .map_err(|error| Error::Input(error.to_string()))?;
        Ok(Self { net, properties })
    }

    /// Checks the content of a property file, or one bare formula, under interleaving semantics
    /// and on all cores. The outcomes come in the order of the properties.
    ///
    /// Fairness that the net's file declares counts too. If that file has a property, as a `.spec`
    /// file does, `""` asks for it.
    pub fn check(
        &self,
        properties: impl AsRef<[u8]>,
        limits: &Limits,
    ) -> Result<Vec<Outcome>, Error> {
        let (net, properties) = (&self.net, properties.as_ref());
        let mut options = portfolio::Options::default();
        (options.bounds.steps, options.bounds.clients) = (limits.steps, limits.clients);
        options.timeout = limits.timeout;
        let work = || {
            let specification = self.specification(properties)?;
            match portfolio::check(net, &specification, &options, &()) {
                Ok(outcomes) => Ok(outcomes.iter().map(|each| Outcome::new(net, each)).collect()),
                Err(error @ portfolio::Error::Internal { .. }) => {
                    Err(Error::Internal(error.to_string()))
                }
                Err(error) => Err(Error::Input(error.to_string())),
            }
        };
        std::thread::scope(|scope| {
            let thread =
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            let thread = thread.map_err(|error| Error::Internal(error.to_string()))?;
            thread.join().unwrap_or_else(|_| Err(Error::Internal("the checker panicked".into())))
        })
    }

    fn specification(&self, given: &[u8]) -> Result<fotl::Specification, Error> {
        let read = |text: &[u8]| {
            fotl::Specification::read(text, &self.net)
                .map_err(|error| Error::Input(error.to_string()))
        };
        if self.properties.is_empty() {
            return read(given);
        }
        let own = read(self.properties.as_bytes())?;
        if given.is_empty() && !own.properties.is_empty() {
            return Ok(own);
        }
        let mut specification = read(given)?;
        specification.add_fairness(own.fairness);
        Ok(specification)
    }
}
