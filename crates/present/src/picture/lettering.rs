//! Breaking text into lines, and measuring it without a font. Drawings use the reader's monospace
//! font, so a line is as wide as its columns.

use ucs_net::printable;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::geometry::Point;

/// A column's width, for a font of size 1. Most monospace fonts have 0.6, and none much more.
const COLUMN: f64 = 0.61;
/// Texts up to this many columns stay on one line.
const SHORT: usize = 28;
/// Longer ones get about this many columns for each line that they have.
const COLUMNS_PER_LINE: f64 = 7.0;

/// The sizes are those of net.css.
#[derive(Clone, Copy)]
pub enum Font {
    Name,
    Small,
}

impl Font {
    pub fn size(self) -> f64 {
        match self {
            Font::Name => 13.0,
            Font::Small => 12.0,
        }
    }

    pub fn line_height(self) -> f64 {
        self.size() + 3.0
    }

    /// Of text that is escaped already.
    pub fn width(self, line: &str) -> f64 {
        (line.width() as f64 * COLUMN * self.size()).ceil()
    }
}

#[derive(Clone)]
pub struct Block {
    pub font: Font,
    /// With control characters escaped.
    pub lines: Vec<String>,
    pub size: Point,
}

impl Block {
    /// Each paragraph starts a line. Nothing is left out.
    pub fn new(font: Font, paragraphs: &[impl AsRef<str>]) -> Self {
        let mut lines = Vec::new();
        for paragraph in paragraphs.iter().map(AsRef::as_ref).filter(|text| !text.is_empty()) {
            let text = printable(paragraph);
            let columns = SHORT.max((text.width() as f64 * COLUMNS_PER_LINE).sqrt() as usize);
            lines.push(String::new());
            fill(&mut lines, &text, columns, &BREAKS);
        }
        lines.iter_mut().for_each(|line| line.truncate(line.trim_end().len()));
        let width = lines.iter().map(|line| font.width(line)).fold(0.0, f64::max);
        Self { font, size: Point::new(width, lines.len() as f64 * font.line_height()), lines }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }
}

/// After what a line may end, the best first.
const BREAKS: [&[&str]; 5] = [
    &[" & ", " | ", " -> "],
    &[", ", "; "],
    &[" "],
    &[",", "+"],
    &["_", ".", "-", "[", "]", "(", ")"],
];

/// Adds text to the last line and further ones. A piece is broken only if no line could hold it.
fn fill(lines: &mut Vec<String>, mut text: &str, columns: usize, breaks: &[&[&str]]) {
    while let Some(first) = text.chars().next() {
        let end = match breaks.first() {
            Some(marks) => {
                let mut ends = text.char_indices().filter_map(|(at, _)| {
                    marks.iter().find(|&mark| text[at..].starts_with(mark)).map(|m| at + m.len())
                });
                ends.next().unwrap_or(text.len())
            }
            // An accent stays with its letter.
            None => (text.char_indices().skip(1).find(|(_, next)| next.width() != Some(0)))
                .map_or(text.len(), |(at, _)| at.max(first.len_utf8())),
        };
        let piece;
        (piece, text) = text.split_at(end);
        let width = piece.trim_end().width();
        match lines.last_mut() {
            Some(line) if line.width() + width <= columns => line.push_str(piece),
            _ if width <= columns || breaks.is_empty() => lines.push(piece.to_owned()),
            _ => fill(lines, piece, columns, &breaks[1..]),
        }
    }
}
