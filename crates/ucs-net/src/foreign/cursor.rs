//! A position in a text, always at the start of a word or symbol: white space and comments are
//! skipped as soon as what stands before them is taken.

use std::borrow::Cow;

use crate::input::{Fault, Span, is_blank, nearest, normalized, number_at, shown};

/// How a format cuts its text up.
#[derive(Clone, Copy)]
pub(super) struct Syntax {
    /// The length of the comment that starts a text; 0 if none does.
    pub(super) comment: fn(&str) -> Result<usize, &'static str>,
    /// The length of the word that starts a text; 0 if none does.
    pub(super) word: fn(&str) -> usize,
    /// The words that are no names.
    pub(super) keywords: &'static [&'static str],
}

/// A name, and where it stands.
pub(super) type Name<'a> = (Cow<'a, str>, Span);

pub(super) fn ends_line(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// A comment from `#` to the end of the line.
pub(super) fn hash_comment(text: &str) -> Result<usize, &'static str> {
    Ok(if text.starts_with('#') { text.find(ends_line).unwrap_or(text.len()) } else { 0 })
}

pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    syntax: Syntax,
    at: usize,
    /// The length of the word that starts here.
    word: usize,
    /// Where the last thing that was taken ends.
    taken: usize,
    /// The comments skipped so far. A reader warns where the format's own tool cuts them otherwise.
    pub(super) comments: Vec<Span>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str, syntax: Syntax) -> Result<Self, Fault> {
        let mut cursor = Self { text, syntax, at: 0, word: 0, taken: 0, comments: Vec::new() };
        cursor.take(0)?;
        Ok(cursor)
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The word that starts here; empty before a symbol and at the end.
    pub(super) fn word(&self) -> &'a str {
        &self.rest()[..self.word]
    }

    /// The next word or character.
    pub(super) fn span(&self) -> Span {
        let symbol = self.rest().chars().next().map_or(0, char::len_utf8);
        Span::new(self.at, self.at + self.word.max(symbol))
    }

    /// From the start of `first` to the end of what was taken last.
    pub(super) fn since(&self, first: Span) -> Span {
        Span::new(first.start as usize, self.taken)
    }

    /// Moves past so many bytes.
    pub(super) fn take(&mut self, length: usize) -> Result<Span, Fault> {
        let span = Span::new(self.at, self.at + length);
        self.at += length;
        self.taken = self.at;
        loop {
            self.at = self.text.len() - self.rest().trim_start_matches(is_blank).len();
            match (self.syntax.comment)(self.rest()) {
                Ok(0) => break,
                Ok(length) => {
                    self.comments.push(Span::new(self.at, self.at + length));
                    self.at += length;
                }
                Err(problem) => return Err(Fault::new(Span::new(self.at, self.at + 1), problem)),
            }
        }
        self.word = (self.syntax.word)(self.rest());
        Ok(span)
    }

    /// Takes the keyword or symbol if it comes next.
    pub(super) fn accept(&mut self, wanted: &str) -> Result<bool, Fault> {
        let found = match self.word {
            0 => self.rest().starts_with(wanted),
            _ => self.word() == wanted,
        };
        if found {
            self.take(wanted.len())?;
        }
        Ok(found)
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), Fault> {
        self.expect_among(wanted, &shown(wanted))
    }

    /// Like [`Cursor::expect`], where `choices` could have come next.
    pub(super) fn expect_among(&mut self, wanted: &str, choices: &str) -> Result<(), Fault> {
        if self.accept(wanted)? { Ok(()) } else { Err(self.unexpected(choices)) }
    }

    pub(super) fn at_name(&self) -> bool {
        self.word > 0 && !self.syntax.keywords.contains(&self.word())
    }

    /// Takes a word that is no keyword; `what` is how an error calls it.
    pub(super) fn name(&mut self, what: &str) -> Result<Name<'a>, Fault> {
        if !self.at_name() {
            return Err(self.unexpected(what));
        }
        Ok((normalized(self.word()), self.take(self.word)?))
    }

    pub(super) fn at_number(&self) -> bool {
        self.word > 0 && self.word().bytes().all(|byte| byte.is_ascii_digit())
    }

    pub(super) fn number(&mut self) -> Result<u64, Fault> {
        if !self.at_number() {
            return Err(self.unexpected("a whole number"));
        }
        number_at(self.text, self.take(self.word)?)
    }

    pub(super) fn unexpected(&self, expected: &str) -> Fault {
        if self.rest().is_empty() {
            let message = format!("expected {expected}, found the end of the input");
            return Fault::new(Span::new(self.taken, self.taken), message);
        }
        let found = self.span().of(self.text);
        let wanted = self.syntax.keywords.iter().filter(|word| expected.contains(&shown(word)));
        Fault::new(self.span(), format!("expected {expected}, found {}", shown(found))).maybe_hint(
            nearest(found, wanted.copied()).map(|near| format!("did you mean `{near}`?")),
        )
    }
}
