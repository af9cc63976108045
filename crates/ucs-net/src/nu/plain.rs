//! A short cut past the lexer and the parser for plain statements, of which large files are made:
//! places with numbers, and transitions with weighted arcs, all in ASCII words.
//!
//! It knows no errors. Whatever it is not sure of, it leaves to the grammar.

use super::lexer::{reserved, statement};
use super::source::{Amount, ArcText, Keyword, PlaceText, Source, TransitionText};
use crate::input::Span;

/// Reads the plain statements from `at` on, and returns where the first other one starts.
pub(super) fn read(text: &str, at: usize, source: &mut Source) -> usize {
    let mut cursor = Cursor { text, at };
    cursor.skip_blanks();
    loop {
        let (start, places, arcs) = (cursor.at, source.places.len(), source.arcs.len());
        if cursor.statement(source).is_none() {
            source.places.truncate(places);
            source.arcs.truncate(arcs);
            return start;
        }
    }
}

/// Stands at the start of a token, or at the end.
struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

const IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl Cursor<'_> {
    #[inline]
    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    fn skip_blanks(&mut self) {
        while let Some(b' ' | b'\n' | b'\r' | b'\t') = self.text.as_bytes().get(self.at) {
            self.at += 1;
        }
        if self.rest().starts_with(b"//") {
            self.skip_comments();
        }
    }

    #[cold]
    fn skip_comments(&mut self) {
        while self.rest().starts_with(b"//") {
            let line = self.rest().iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let (line, rest) = self.rest().split_at(line.unwrap_or(self.rest().len()));
            if !line.is_ascii() {
                // It may hold one of Unicode's line breaks.
                return;
            }
            self.at +=
                line.len() + rest.iter().take_while(|byte| b" \n\r\t".contains(byte)).count();
        }
    }

    /// Moves past a token of so many bytes. A byte beyond ASCII after it matches no token, so the
    /// statement is then given up.
    #[inline]
    fn take(&mut self, length: usize) -> Span {
        let span = Span::new(self.at, self.at + length);
        self.at += length;
        self.skip_blanks();
        span
    }

    #[inline]
    fn symbol(&mut self, symbol: &[u8]) -> Option<Span> {
        self.rest().starts_with(symbol).then(|| self.take(symbol.len()))
    }

    #[inline]
    fn is_at(&self, keyword: &[u8]) -> bool {
        let after = self.rest().strip_prefix(keyword).and_then(<[u8]>::first);
        after.is_some_and(|&byte| byte.is_ascii() && !IN_WORD[usize::from(byte)])
    }

    #[inline]
    fn keyword(&mut self, keyword: &[u8]) -> bool {
        self.is_at(keyword).then(|| self.take(keyword.len())).is_some()
    }

    #[inline]
    fn is_at_end_of_statement(&self) -> bool {
        match self.rest().first() {
            Some(b's') => self.is_at(b"server"),
            Some(b'c') => self.is_at(b"client"),
            Some(b't') => self.is_at(b"transition"),
            other => other.is_none(),
        }
    }

    #[inline]
    fn name(&mut self) -> Option<Span> {
        let rest = self.rest();
        let length =
            rest.iter().position(|&byte| !IN_WORD[usize::from(byte)]).unwrap_or(rest.len());
        let word = self.text.get(self.at..self.at + length)?;
        let plain = word.starts_with(|first: char| !first.is_ascii_digit())
            && reserved(word).or(statement(word)).is_none();
        plain.then(|| self.take(length))
    }

    #[inline]
    fn number(&mut self) -> Option<Span> {
        let length = self.rest().iter().take_while(|byte| byte.is_ascii_digit()).count();
        (length > 0).then(|| self.take(length))
    }

    fn statement(&mut self, source: &mut Source) -> Option<()> {
        if self.keyword(b"transition") {
            return self.transition(source);
        }
        let keyword = match self.keyword(b"server") {
            true => Keyword::Server,
            false => self.keyword(b"client").then_some(Keyword::Client)?,
        };
        loop {
            let name = self.name()?;
            let count = if self.symbol(b"=").is_some() { Some(self.number()?) } else { None };
            let capacity = if self.keyword(b"capacity") { Some(self.number()?) } else { None };
            let (count, capacity) = (count.map(Amount::Literal), capacity.map(Amount::Literal));
            source.places.push(PlaceText { keyword, name, count, capacity, details: None });
            if self.symbol(b",").is_none() {
                return self.is_at_end_of_statement().then_some(());
            }
        }
    }

    fn transition(&mut self, source: &mut Source) -> Option<()> {
        let name = self.name()?;
        self.symbol(b":")?;
        let first = source.arcs.len() as u32;
        if self.symbol(b"->").is_none() {
            self.arcs(source)?;
            self.symbol(b"->")?;
        }
        let arrow = source.arcs.len() as u32;
        if !self.is_at_end_of_statement() {
            self.arcs(source)?;
            self.is_at_end_of_statement().then_some(())?;
        }
        let (inputs, outputs) = (first..arrow, arrow..source.arcs.len() as u32);
        source.transitions.push(TransitionText { name, inputs, outputs, details: None });
        Some(())
    }

    fn arcs(&mut self, source: &mut Source) -> Option<()> {
        loop {
            let (weight, mut variable) = (self.number(), Span::default());
            if weight.is_some() {
                self.symbol(b"*")?;
            }
            let place = self.name()?;
            if self.symbol(b"(").is_some() {
                variable = self.name()?;
                self.symbol(b")")?;
            }
            let weight = weight.unwrap_or_default();
            source.arcs.push(ArcText { place, variable, weight, details: None });
            if self.symbol(b",").is_none() {
                return Some(());
            }
        }
    }
}
