//! Text for a terminal. All that is added is escaped, so the only control characters in a page are
//! its own line breaks and colours.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use ucs_net::printable;

use super::text::width;

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const ACCENT: Style = AnsiColor::Cyan.on_default();

/// Narrower than this, no chart fits; wider, and padding alone could fill the memory.
pub const LEAST_WIDTH: usize = 30;
const MOST_WIDTH: usize = 10_000;

pub struct Page {
    text: String,
    colour: bool,
    width: usize,
    /// The column after the last text on this line, and the one where the next text goes.
    written: usize,
    column: usize,
}

impl Page {
    pub fn new(colour: bool, width: usize) -> Self {
        let width = width.clamp(LEAST_WIDTH, MOST_WIDTH);
        Self { text: String::new(), colour, width, written: 0, column: 0 }
    }

    /// The columns that a line may take.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_string(self) -> String {
        self.text
    }

    pub fn put(&mut self, style: Style, text: &str) -> &mut Self {
        if !text.is_empty() {
            let style = if self.colour { style } else { PLAIN };
            let gap = " ".repeat(self.column - self.written);
            let _ = write!(self.text, "{gap}{style}{}{style:#}", printable(text));
            self.column += width(text);
            self.written = self.column;
        }
        self
    }

    /// Moves right to `column`, and by at least one space if the line is already past it.
    pub fn tab(&mut self, column: usize) -> &mut Self {
        self.column = column.max(self.written + usize::from(self.written > 0));
        self
    }

    pub fn end_line(&mut self) -> &mut Self {
        self.text.push('\n');
        (self.written, self.column) = (0, 0);
        self
    }

    /// Ends the line with text that is broken at spaces, and goes on at column `indent`.
    pub fn wrap(&mut self, indent: usize, style: Style, text: &str) -> &mut Self {
        let mut line = String::new();
        let mut used = self.column;
        for word in words(text, self.width.saturating_sub(indent)) {
            if used + width(word.trim_end()) > self.width && used > indent {
                self.put(style, line.trim_end()).end_line().tab(indent);
                (line, used) = (String::new(), indent);
            }
            line.push_str(word);
            used += width(word);
        }
        self.put(style, line.trim_end()).end_line()
    }

    /// Lines of text that all start at column `indent`.
    pub fn paragraph(&mut self, indent: usize, style: Style, text: &str) -> &mut Self {
        self.tab(indent).wrap(indent, style, text)
    }

    /// A paragraph that opens with a word such as "warning:".
    pub fn remark(&mut self, indent: usize, style: Style, label: &str, text: &str) -> &mut Self {
        self.tab(indent).put(style, label).tab(0).wrap(indent + 2, PLAIN, text)
    }
}

/// Each word with the space after it. What stands in backticks is meant to be copied, and counts
/// as one word if it fits in `room`. A name in quotes always does, or it could not be read back.
fn words(mut text: &str, room: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let quoted = text.strip_prefix('`').and_then(|rest| rest.find('`'));
        let from = quoted.filter(|&length| length + 3 <= room).unwrap_or(0);
        let end = first_space(text.as_bytes(), from);
        let word;
        (word, text) = text.split_at(end.map_or(text.len(), |at| at + 1));
        (!word.is_empty()).then_some(word)
    })
}

/// The first space at or after `from` that is not between quotes. One that is never closed is none.
fn first_space(text: &[u8], from: usize) -> Option<usize> {
    let (mut is_quoted, mut is_escaped, mut passed) = (false, false, None);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            _ if std::mem::take(&mut is_escaped) => {}
            b'\\' => is_escaped = is_quoted,
            b'"' => (is_quoted, passed) = (!is_quoted, None),
            b' ' if at < from => {}
            b' ' if is_quoted => passed = passed.or(Some(at)),
            b' ' => return Some(at),
            _ => {}
        }
    }
    passed
}
