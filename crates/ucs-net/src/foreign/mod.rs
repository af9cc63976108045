//! The text formats of other tools: Tina's `.net`, LoLA's, and mist's `.spec`.
//!
//! Each has its own rules for names and comments, and a grammar that one word of look-ahead
//! decides. So they share a cursor instead of a scanner, and are read in one pass.

mod cursor;
pub(crate) mod lola;
pub(crate) mod mist;
mod names;
mod rule;
pub(crate) mod tina;
pub(crate) mod unread;

use self::cursor::{Cursor, Syntax};

/// A text format other than `.nu`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Tina,
    Lola,
    Mist,
}

/// Whether the text of a net is `.nu` text, and neither XML nor another tool's format.
pub fn is_net_text(text: &str) -> bool {
    !crate::input::is_xml(text) && Format::of(text).is_none()
}

impl Format {
    /// Goes by the first word after the comments. No `.nu` file starts with one of these words.
    pub(crate) fn of(text: &str) -> Option<Format> {
        let first = |syntax: Syntax| Cursor::new(text, syntax).ok().map(|cursor| cursor.word());
        if crate::input::is_xml(text) {
            None
        } else if first(tina::SYNTAX).is_some_and(|word| tina::SYNTAX.keywords.contains(&word)) {
            Some(Format::Tina)
        } else if first(mist::SYNTAX) == Some("vars") {
            Some(Format::Mist)
        } else if text.trim_start().starts_with('{') {
            text.contains("PLACE").then_some(Format::Lola)
        } else {
            // A comment that is not closed is best explained by LoLA's reader.
            first(lola::SYNTAX).is_none_or(|word| word == "PLACE").then_some(Format::Lola)
        }
    }
}
