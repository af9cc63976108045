//! Errors while a text is being read. They carry byte offsets only; lines and columns are counted
//! at the end, for the few that are reported.

use crate::names::{nearest, quoted, shown};
use crate::{MAX_ERRORS, Span};

/// An edit that would mend a mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// The text to replace.
    pub span: Span,
    /// What to write there.
    pub replacement: String,
}

/// What to do about a mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub(super) text: String,
    pub(super) fix: Option<Fix>,
}

impl Hint {
    /// Advice that an editor can apply, by writing `replacement` at `span`.
    pub fn with_fix(text: impl Into<String>, span: Span, replacement: impl Into<String>) -> Self {
        Self { text: text.into(), fix: Some(Fix { span, replacement: replacement.into() }) }
    }

    /// Asks whether this was meant in place of the text at `span`.
    pub fn meant(span: Span, replacement: &str) -> Self {
        Self::with_fix(format!("did you mean {}?", shown(replacement)), span, replacement)
    }
}

impl From<String> for Hint {
    fn from(text: String) -> Self {
        Self { text, fix: None }
    }
}

impl From<&str> for Hint {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// Proposes the [`nearest`] candidate for the unknown name that is written at `span`.
pub fn suggest<'a>(
    span: Span,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<Hint> {
    nearest(name, candidates).map(|near| Hint::meant(span, &quoted(near)))
}

/// A mistake, and any others that were found with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub(super) Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Details {
    pub(super) span: Span,
    pub(super) message: String,
    pub(super) hint: Option<Hint>,
    /// The command-line option that the span points into, if not into the text.
    pub(super) option: Option<String>,
    pub(super) cause: Option<Cause>,
    /// These have no `others` themselves.
    others: Vec<Fault>,
}

/// Why a text is at fault, as far as [`super::Faults`] needs that to tell an echo.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// An unknown name or a limit, which is reported once.
    Shared(String),
    /// A declaration, which may be the real mistake.
    Declaration(String),
    /// The text does not parse, whatever its names mean.
    Syntax,
    /// A parameter stands where a constant must.
    Parameter,
}

impl Fault {
    /// Blames the text at `span`.
    #[cold]
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let (message, others) = (message.into(), Vec::new());
        Self(Box::new(Details { span, message, hint: None, option: None, cause: None, others }))
    }

    /// Makes the span point into a command-line option, such as `-D N=3`.
    pub fn in_option(mut self, option: String) -> Self {
        self.0.option = Some(option);
        self
    }

    /// Adds what to do about it, unless an earlier hint already says so.
    pub fn hint(self, hint: impl Into<Hint>) -> Self {
        self.maybe_hint(Some(hint))
    }

    /// Like [`Fault::hint`], if there is one.
    pub fn maybe_hint(mut self, hint: Option<impl Into<Hint>>) -> Self {
        self.0.hint = self.0.hint.take().or(hint.map(Into::into));
        self
    }

    /// Gives it this hint in place of any that it has.
    pub fn replace_hint(mut self, hint: impl Into<Hint>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Puts a hint before any that it has.
    pub fn first_hint(mut self, hint: Option<impl Into<Hint>>) -> Self {
        self.0.hint = match (hint.map(Into::<Hint>::into), self.0.hint.take()) {
            (Some(first), Some(second)) if first.text != second.text => Some(Hint {
                text: format!("{}; or else: {}", first.text, second.text),
                fix: first.fix.or(second.fix),
            }),
            (first, second) => first.or(second),
        };
        self
    }

    /// Of the faults with this cause, an unknown name or a limit, only the first is reported. None
    /// is, if a broken statement may have been meant to declare the name.
    pub fn once_for(mut self, cause: &str) -> Self {
        self.0.cause = Some(Cause::Shared(cause.to_owned()));
        self
    }

    /// The fault is not reported if the declaration of this name has a mistake itself.
    pub fn unless_broken(mut self, name: &str) -> Self {
        self.0.cause = Some(Cause::Declaration(name.to_owned()));
        self
    }

    /// Puts the circumstances, such as "in `t[1]`", before each message.
    pub fn prefixed(self, circumstances: &str) -> Self {
        self.map(|mut fault| {
            fault.0.message = format!("{circumstances}: {}", fault.0.message);
            fault
        })
    }

    /// What is blamed.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The mistakes of both.
    pub fn and(mut self, other: Fault) -> Self {
        self.0.others.extend(other.split());
        self
    }

    /// The same, but of the other only the unknown names. For what follows a faulty condition, which
    /// may have been meant to keep an index within its type.
    pub fn and_unknown_names(mut self, other: Fault) -> Self {
        self.0.others.extend(other.split().filter(Fault::is_unknown_name));
        self
    }

    /// The mistake is a parameter that stands where a constant must, and is none if that has a value.
    pub(crate) fn unless_fixed(mut self) -> Self {
        self.0.cause = Some(Cause::Parameter);
        self
    }

    /// Whether one of its mistakes is a parameter that stands where a constant must.
    pub(crate) fn needs_constant(&self) -> bool {
        self.0.others.iter().chain([self]).any(|one| one.0.cause == Some(Cause::Parameter))
    }

    /// Whether the parser has found it.
    pub fn is_syntax_error(&self) -> bool {
        self.0.cause == Some(Cause::Syntax)
    }

    /// Whether it has a cause that is reported [once](Fault::once_for), as an unknown name is.
    pub fn is_unknown_name(&self) -> bool {
        matches!(self.0.cause, Some(Cause::Shared(_)))
    }

    /// Whether it has more mistakes than are reported, so that looking for others is pointless.
    pub fn is_full(&self) -> bool {
        self.0.others.len() >= MAX_ERRORS
    }

    /// Changes each of its mistakes.
    pub fn map(self, change: impl FnMut(Fault) -> Fault) -> Self {
        self.split().map(change).reduce(Fault::and).expect("a fault has at least one mistake")
    }

    /// Its mistakes one by one.
    pub(super) fn split(mut self) -> impl Iterator<Item = Fault> {
        let others = std::mem::take(&mut self.0.others);
        std::iter::once(self).chain(others)
    }
}

/// Both values, or the mistakes of both.
#[inline]
pub fn both<A, B>(a: Result<A, Fault>, b: Result<B, Fault>) -> Result<(A, B), Fault> {
    match (a, b) {
        (Ok(a), Ok(b)) => Ok((a, b)),
        (Err(a), Err(b)) => Err(a.and(b)),
        (Err(only), _) | (_, Err(only)) => Err(only),
    }
}

/// Like collecting into a `Result`, but it goes on after a mistake to find the others.
#[inline]
pub fn gather<T>(results: impl IntoIterator<Item = Result<T, Fault>>) -> Result<Vec<T>, Fault> {
    let (mut results, mut values) = (results.into_iter(), Vec::new());
    let mut fault = loop {
        match results.next() {
            None => return Ok(values),
            Some(Ok(value)) => values.push(value),
            Some(Err(first)) => break first,
        }
    };
    while !fault.is_full()
        && let Some(next) = results.find_map(Result::err)
    {
        fault = fault.and(next);
    }
    Err(fault)
}
