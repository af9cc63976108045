//! The library's one type of error.

use ucs_net::InputError;

use crate::diagnostic::Diagnostic;

/// Why there is no result. Each displays as a message for people.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The net, the properties or the options are at fault.
    #[error("{0}")]
    Input(String),
    /// The checker is at fault, and gives no verdict rather than a doubtful one.
    #[error("{0}")]
    Internal(String),
    /// An input has mistakes.
    #[error("{}", listed(diagnostics, *cut_short, Diagnostic::to_string, "\n"))]
    Mistakes {
        /// At least one, in the order of the text.
        diagnostics: Vec<Diagnostic>,
        /// Whether there are more than these.
        cut_short: bool,
    },
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

fn listed(
    all: &[Diagnostic],
    cut_short: bool,
    show: fn(&Diagnostic) -> String,
    between: &str,
) -> String {
    let more = cut_short.then(|| format!("there are more mistakes than these {}", all.len()));
    all.iter().map(show).chain(more).collect::<Vec<_>>().join(between)
}

impl Error {
    /// As the command line shows it after `error: `. Mistakes come with the lines that they are in.
    pub fn render(&self) -> String {
        match self {
            Self::Mistakes { diagnostics, cut_short } => {
                listed(diagnostics, *cut_short, Diagnostic::render, "\n\nerror: ")
            }
            other => other.to_string(),
        }
    }

    // These are no `From` implementations, which would make the internal types public.
    pub(crate) fn mistakes(source: &str, error: InputError) -> Self {
        let diagnostics = Diagnostic::all(source, error.diagnostics());
        Self::Mistakes { diagnostics, cut_short: error.is_cut_short() }
    }

    pub(crate) fn of_check(error: portfolio::Error) -> Self {
        match error {
            portfolio::Error::Internal { .. } => Self::Internal(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }

    /// For what cannot fail unless ucscheck is at fault.
    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(format!("internal error: {cause}"))
    }

    /// For the functions that take unnamed content, whose callers match on [`Error::Input`].
    pub(crate) fn flattened(self) -> Self {
        match self {
            Self::Mistakes { .. } => Self::Input(self.to_string()),
            other => other,
        }
    }
}
