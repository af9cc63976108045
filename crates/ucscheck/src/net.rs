//! A net as it was read, with all else that its file holds.

use std::fmt;
use std::sync::{Arc, OnceLock};

use present::view::wording;
use ucs_net::Reading;

use crate::diagnostic::{Diagnostic, Source};
use crate::error::{Error, Result};
use crate::guard::guarded;

/// How a net is read. Start from `ReadOptions::default()`, and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Values that override constants or fix parameters, as `-D` does.
    pub defines: Vec<(String, i64)>,
    /// Whether a net with times or priorities is read as if it had none.
    pub ignore_time: bool,
    /// Whether a coloured net that is too large to unfold is read with its colours left out.
    /// Properties can then be proved, but all else gives the refusal to unfold it.
    pub proofs_only: bool,
}

/// A ν-net or a plain Petri net, with its initial marking. Clones share it.
#[derive(Clone)]
pub struct Net(Arc<Loaded>);

struct Loaded {
    name: String,
    reading: Reading,
    defines: Vec<(String, i64)>,
    warnings: Vec<Diagnostic>,
    /// Only a net with open parameters needs it.
    least_instance: OnceLock<Result<ucs_net::Net>>,
}

impl Net {
    /// Reads the content of a net's file, in any format that the command line reads. All that is
    /// wrong with it is one [`Error::Input`]; [`Net::load`] gives the mistakes one by one.
    pub fn read(content: impl AsRef<[u8]>) -> Result<Self> {
        Self::read_with(content, &[])
    }

    /// Like [`Net::read`], with values that override constants or fix parameters, as `-D` does.
    pub fn read_with(content: impl AsRef<[u8]>, values: &[(&str, i64)]) -> Result<Self> {
        let defines = values.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
        let options = ReadOptions { defines, ..ReadOptions::default() };
        Self::load(Source::new("", &content), &options).map_err(Error::flattened)
    }

    /// Reads a net in any format that the command line reads, or returns its [`Error::Mistakes`].
    pub fn load(source: Source, options: &ReadOptions) -> Result<Self> {
        let ReadOptions { defines, ignore_time, proofs_only } = options.clone();
        let options = ucs_net::ReadOptions { defines, ignore_time, skeleton_suffices: proofs_only };
        let reading = guarded(|| {
            ucs_net::Net::read_with(source.content, &options)
                .map_err(|error| Error::mistakes(source.name, error))
        })?;
        Ok(Self(Arc::new(Loaded {
            name: source.name.to_owned(),
            warnings: Diagnostic::all(source.name, &reading.warnings),
            reading,
            defines: options.defines,
            least_instance: OnceLock::new(),
        })))
    }

    /// Where its file is legal, but may not say what its author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// If times or priorities were left out: what the results then mean.
    pub fn caveat(&self) -> Option<&'static str> {
        self.0.reading.time_ignored.then_some(wording::TIME_IS_IGNORED)
    }

    /// The least allowed values of the parameters that are not fixed. Simulations, drawings and
    /// [`Net::info`] take these.
    pub fn least_values(&self) -> Result<Vec<(String, u64)>> {
        let (net, instance) = (self.model(), self.least_instance()?);
        let value = |&id| (net.place(id).name().to_owned(), instance.initial().count(id));
        Ok(net.start().open.iter().map(value).collect())
    }

    pub(crate) fn model(&self) -> &ucs_net::Net {
        &self.0.reading.net
    }

    /// The model, unless it is only the skeleton of a net that is too large to unfold.
    pub(crate) fn whole_model(&self) -> Result<&ucs_net::Net> {
        match &self.reading().too_large {
            Some(refusal) => Err(Error::mistakes(self.name(), refusal.clone())),
            None => Ok(self.model()),
        }
    }

    /// If it is only that skeleton: the refusal, which says how large the net would be.
    pub(crate) fn size_note(&self) -> Option<&str> {
        Some(self.reading().too_large.as_ref()?.diagnostics().first()?.message())
    }

    pub(crate) fn reading(&self) -> &Reading {
        &self.0.reading
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn defines(&self) -> &[(String, i64)] {
        &self.0.defines
    }

    /// Whether they come of one reading, so that the ids of one are valid in the other.
    pub(crate) fn is_same(&self, other: &Net) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn least_instance(&self) -> Result<&ucs_net::Net> {
        let net = self.whole_model()?;
        if !net.is_open() {
            return Ok(net);
        }
        let find = || {
            let values = net.start().least_values().map_err(|_| {
                let advice = "give some with `-D NAME=VALUE`";
                Error::Input(format!("no allowed values of the parameters were found; {advice}"))
            })?;
            net.instance(&values).map_err(|error| {
                Error::Input(format!("the least values of the parameters cannot be taken: {error}"))
            })
        };
        self.0.least_instance.get_or_init(|| guarded(find)).as_ref().map_err(Error::clone)
    }
}

impl fmt::Debug for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Net")
            .field("name", &self.name())
            .field("places", &self.model().places().len())
            .field("transitions", &self.model().transitions().len())
            .finish_non_exhaustive()
    }
}
