//! Between the readers' byte offsets and the protocol's positions, which count UTF-16 code units.
//!
//! Both directions are binary searches, so a very long line costs no more than a short one.

use serde::{Deserialize, Serialize};
use ucs_net::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) line: u32,
    pub(crate) character: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub(crate) start: Position,
    pub(crate) end: Position,
}

/// A text with an index of its lines. These end at LF, CRLF or CR, as the protocol says.
pub(crate) struct Text {
    content: String,
    line_starts: Vec<u32>,
    /// After each character beyond ASCII: how many bytes and how many code units the text has had.
    wide: Vec<(u32, u32)>,
}

impl Text {
    pub(crate) fn new(content: String) -> Self {
        let (mut line_starts, mut wide, mut units) = (vec![0], Vec::new(), 0);
        for (at, character) in content.char_indices() {
            let end = at + character.len_utf8();
            units += character.len_utf16() as u32;
            match character {
                '\r' if content[end..].starts_with('\n') => {}
                '\r' | '\n' => line_starts.push(end as u32),
                _ if !character.is_ascii() => wide.push((end as u32, units)),
                _ => {}
            }
        }
        Self { content, line_starts, wide }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.content
    }

    /// The line break that the text uses.
    pub(crate) fn line_break(&self) -> &'static str {
        if self.content.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// The start of the character that holds this byte, or the end of the text.
    fn boundary(&self, offset: u32) -> u32 {
        let offset = self.content.len().min(offset as usize);
        (0..=offset).rfind(|&at| self.content.is_char_boundary(at)).unwrap_or(0) as u32
    }

    fn units_before(&self, offset: u32) -> u32 {
        let passed = &self.wide[..self.wide.partition_point(|wide| wide.0 <= offset)];
        passed.last().map_or(offset, |&(bytes, units)| units + (offset - bytes))
    }

    pub(crate) fn position(&self, offset: u32) -> Position {
        let offset = self.boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position { line: line as u32, character }
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end.max(span.start)) }
    }

    /// The line without its break. One past the last is empty, at the end of the text.
    pub(crate) fn line(&self, line: u32) -> Span {
        let start_of = |line: usize| {
            self.line_starts.get(line).map_or(self.content.len(), |&start| start as usize)
        };
        let start = start_of(line as usize);
        let whole = &self.content[start..start_of(line as usize + 1)];
        Span::new(start, start + whole.trim_end_matches(['\r', '\n']).len())
    }

    /// A position past the end of its line is that end.
    pub(crate) fn offset(&self, position: Position) -> u32 {
        let line = self.line(position.line);
        let wanted = self.units_before(line.start).saturating_add(position.character);
        let wanted = wanted.min(self.units_before(line.end));
        let passed = &self.wide[..self.wide.partition_point(|wide| wide.1 <= wanted)];
        self.boundary(passed.last().map_or(wanted, |&(bytes, units)| bytes + (wanted - units)))
    }

    pub(crate) fn span(&self, range: Range) -> Span {
        let start = self.offset(range.start);
        Span { start, end: self.offset(range.end).max(start) }
    }

    /// The text with the edits made. They are in order, and do not overlap.
    pub(crate) fn replaced(&self, edits: &[(Span, String)]) -> String {
        let (mut result, mut done) = (String::with_capacity(self.content.len()), 0);
        for (span, replacement) in edits {
            result.extend([&self.content[done..span.start as usize], replacement]);
            done = span.end as usize;
        }
        result + &self.content[done..]
    }
}
