//! Errors that point at a place in a file.
//!
//! A reader only carries byte offsets. Lines and columns are counted once, when it has failed.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::printable;

/// How many characters of the offending line are kept on each side of the error.
const CONTEXT: usize = 60;

/// A range of bytes in the decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The range `start..end`. [`crate::MAX_FILE_BYTES`] keeps every offset within 32 bits.
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The part of `text` that it covers.
    #[inline]
    pub fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }

    /// The line on which it starts, from 1. This scans the text, so it is for errors only.
    pub fn line(self, text: &str) -> usize {
        let before = &text.as_bytes()[..text.len().min(self.start as usize)];
        let ends_line = |&(at, &byte): &(usize, &u8)| {
            byte == b'\n' || byte == b'\r' && text.as_bytes().get(at + 1) != Some(&b'\n')
        };
        1 + before.iter().enumerate().filter(ends_line).count()
    }
}

/// An error whose line and column have not been worked out yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<(Span, String, Option<String>)>);

impl Fault {
    /// Blames the text at `span`.
    #[cold]
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self(Box::new((span, message.into(), None)))
    }

    /// Adds what to do about it, unless an earlier hint already says so.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        self.maybe_hint(Some(hint.into()))
    }

    /// Like [`Fault::hint`], if there is one.
    pub fn maybe_hint(mut self, hint: Option<String>) -> Self {
        self.0.2 = self.0.2.take().or(hint);
        self
    }

    /// Puts a hint before any that it has.
    pub fn first_hint(mut self, hint: Option<String>) -> Self {
        self.0.2 = match (hint, self.0.2.take()) {
            (Some(first), Some(second)) if first != second => {
                Some(format!("{first}; or else: {second}"))
            }
            (first, second) => first.or(second),
        };
        self
    }

    /// Says in which member of a family it happened.
    pub fn in_member(mut self, id: &str) -> Self {
        self.0.1 = format!("in {}: {}", super::shown(id), self.0.1);
        self
    }

    /// What is blamed.
    pub fn span(&self) -> Span {
        self.0.0
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.1
    }

    /// Finds the line and column in the text that was being read.
    pub fn locate(self, text: &str) -> InputError {
        let (span, message, hint) = *self.0;
        let boundary = |at: u32| {
            (0..=text.len().min(at as usize)).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let start = boundary(span.start);
        let before = text[..start].rsplit(['\n', '\r']).next().unwrap_or("");
        let after = text[start..].split(['\n', '\r']).next().unwrap_or("");

        let from = before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        let to = after.char_indices().nth(CONTEXT).map_or(after.len(), |(at, _)| at);
        let visible = |part: &str| printable(&part.replace('\t', " ")).into_owned();
        let dots = |clipped: bool| if clipped { "..." } else { "" };
        let left = format!("{}{}", dots(from > 0), visible(before[from..].trim_start()));
        let blamed = visible(&after[..to.min(boundary(span.end).saturating_sub(start))]);
        InputError(Box::new(Details {
            message: printable(&message).into_owned(),
            hint: hint.map(|hint| printable(&hint).into_owned()),
            line: span.line(text),
            column: before.chars().count() + 1,
            source_line: format!("{left}{}{}", visible(&after[..to]), dots(to < after.len())),
            caret: (left.width(), blamed.width().max(1)),
        }))
    }
}

/// Why an input is refused, and where. Its texts are safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    hint: Option<String>,
    line: usize,
    column: usize,
    source_line: String,
    /// The indentation and the width of the mark below the source line.
    caret: (usize, usize),
}

impl InputError {
    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The offending line, clipped around the error; empty if the file as a whole is at fault.
    pub fn source_line(&self) -> &str {
        &self.0.source_line
    }

    /// `file:line:column: message`, then the source line with a caret, then the hint. It has no
    /// `error:` in front and no line break at the end.
    pub fn render(&self, file: &str) -> String {
        let Details { message, hint, line, column, source_line, caret } = &*self.0;
        let mut text = format!("{}:{line}:{column}: {message}", printable(file));
        let gutter = " ".repeat(line.to_string().len());
        if !source_line.is_empty() {
            let (indent, mark) = (" ".repeat(caret.0), "^".repeat(caret.1));
            text += &format!("\n {line} | {source_line}\n {gutter} | {indent}{mark}");
        }
        if let Some(hint) = hint {
            text += &format!("\n {gutter} = hint: {hint}");
        }
        text
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line(), self.column(), self.message())?;
        self.hint().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for InputError {}
