//! Named inputs, and what is wrong or doubtful in them.

use std::fmt;
use std::ops::Range;

/// The content of an input, and the name that messages and reports call it by.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub(crate) name: &'a str,
    pub(crate) content: &'a [u8],
}

impl<'a> Source<'a> {
    /// The content, and not the name, decides on the format and the encoding.
    pub fn new(name: &'a str, content: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { name, content: content.as_ref() }
    }
}

/// Whether an input is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It is.
    Error,
    /// It is legal, but may not say what its author meant.
    Warning,
}

/// A message about a place in an input. Its texts are safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    source: String,
    inner: ucs_net::Diagnostic,
}

impl Diagnostic {
    pub(crate) fn all(source: &str, found: &[ucs_net::Diagnostic]) -> Vec<Self> {
        found.iter().map(|inner| Self { source: source.to_owned(), inner: inner.clone() }).collect()
    }

    /// The name of the [`Source`]. A formula that was given by itself is `<formula>`, `<formula2>`
    /// and so on.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Whether the input is refused.
    pub fn severity(&self) -> Severity {
        match self.inner.severity() {
            ucs_net::Severity::Error => Severity::Error,
            ucs_net::Severity::Warning => Severity::Warning,
        }
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        self.inner.message()
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.inner.hint()
    }

    /// The edit that the hint proposes, if it proposes just one: the bytes to replace, and with what.
    pub fn fix(&self) -> Option<(Range<usize>, &str)> {
        self.inner.fix().map(|fix| (bytes(fix.span), fix.replacement.as_str()))
    }

    /// The definition that is at fault, such as `-D N=3`. All positions then refer to this text,
    /// and not to the source.
    pub fn option(&self) -> Option<&str> {
        self.inner.option()
    }

    /// The bytes that are blamed, in the text as UTF-8 without a byte order mark; `0..0` for the
    /// input as a whole.
    pub fn span(&self) -> Range<usize> {
        bytes(self.inner.span())
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.inner.line()
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.inner.column()
    }

    /// As the command line shows it after `error: ` or `warning: `: the place, the message, the
    /// line with the place marked, and the hint.
    pub fn render(&self) -> String {
        self.inner.render(&self.source)
    }
}

fn bytes(span: ucs_net::Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// One line: the place, the message and the hint.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source.as_str() {
            "" => write!(f, "{}", self.inner),
            source => write!(f, "{}, {}", ucs_net::printable(source), self.inner),
        }
    }
}
