//! The little languages of inscriptions (`2*c + (c, d)`) and markings (`3`, `{ann, bo}`).

use std::borrow::Cow;

use super::sorts::{Names, check_arity};
use super::vocabulary::Feature;
use crate::input::{Fault, Lexeme, Scanner, Span, name_at, number_at, shown};

/// Tokens with their multiplicities.
pub(super) type Multiset<'a> = Vec<(Names<'a>, u64)>;

/// The value of a text that is all digits.
pub(super) fn bare_number(text: &str, span: Span) -> Option<Result<u64, Fault>> {
    (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| {
        number_at(text, Span::new(0, text.len())).map_err(|fault| Fault::new(span, fault.message()))
    })
}

/// A whole number; `what` names it in the error.
pub(super) fn count(text: &str, what: &str, span: Span) -> Result<u64, Fault> {
    bare_number(text, span).unwrap_or_else(|| {
        Err(Fault::new(span, format!("the {what} {} is not a whole number", shown(text))))
    })
}

/// A label's text in tokens.
pub(super) struct Phrase<'t> {
    text: &'t str,
    span: Span,
    what: &'static str,
    hint: &'static str,
    lexemes: Vec<Lexeme>,
    spans: Vec<Span>,
}

impl<'t> Phrase<'t> {
    pub(super) fn inscription(text: &'t str, span: Span) -> Result<Self, Fault> {
        let hint =
            "write a whole number, `s` for a server token, or variables: `c`, `2*c + d`, `nu`";
        Self::new(text, span, "inscription", hint)
    }

    pub(super) fn marking(text: &'t str, span: Span) -> Result<Self, Fault> {
        let hint = "write a whole number of tokens, or clients in braces: `{ann, bo}`";
        Self::new(text, span, "initial marking", hint)
    }

    fn new(
        text: &'t str,
        span: Span,
        what: &'static str,
        hint: &'static str,
    ) -> Result<Self, Fault> {
        let mut phrase = Self { text, span, what, hint, lexemes: Vec::new(), spans: Vec::new() };
        for token in Scanner::new(text) {
            let (lexeme, at) = token.map_err(|_| phrase.unreadable())?;
            phrase.lexemes.push(lexeme);
            phrase.spans.push(at);
        }
        Ok(phrase)
    }

    pub(super) fn unreadable(&self) -> Fault {
        let message = format!("the {} {} is not understood", self.what, shown(self.text));
        Fault::new(self.span, message).hint(self.hint)
    }

    pub(super) fn has_comma(&self) -> bool {
        self.lexemes.contains(&Lexeme::Comma)
    }

    fn name(&self, at: usize) -> Cow<'static, str> {
        name_at(self.text, self.spans[at]).into_owned().into()
    }

    /// The names of `a, b, c` from a position on, and the position after them.
    fn names(&self, mut at: usize) -> Result<(Names<'static>, usize), Fault> {
        let mut names = Names::new();
        while let [Lexeme::Word | Lexeme::Quoted | Lexeme::Number, ref rest @ ..] =
            self.lexemes[at..]
        {
            names.push(self.name(at));
            if rest.first() != Some(&Lexeme::Comma) {
                check_arity(names.len(), self.span)?;
                return Ok((names, at + 1));
            }
            at += 2;
        }
        Err(self.unreadable())
    }

    /// The same in brackets, whose opening one is at the position.
    fn bracketed(&self, at: usize) -> Result<(Names<'static>, usize), Fault> {
        let (names, end) = self.names(at + 1)?;
        match (self.lexemes[at], self.lexemes.get(end)) {
            (Lexeme::Open, Some(Lexeme::Close)) | (Lexeme::Less, Some(Lexeme::Greater)) => {
                Ok((names, end + 1))
            }
            _ => Err(self.unreadable()),
        }
    }

    fn number(&self, at: usize) -> Result<u64, Fault> {
        number_at(self.text, self.spans[at]).map_err(|fault| Fault::new(self.span, fault.message()))
    }

    /// `{ann, 2*bo, 7, (ann, bo)}`; `None` if there are no braces.
    pub(super) fn set(&self) -> Result<Option<Multiset<'static>>, Fault> {
        use Lexeme::{CloseBrace, Comma, Number, Open, OpenBrace, Quoted, Times, Word};
        let [OpenBrace, inside @ .., CloseBrace] = &self.lexemes[..] else { return Ok(None) };
        let (mut set, mut at) = (Multiset::new(), 1);
        while !inside.is_empty() && at < self.lexemes.len() {
            let is_counted = self.lexemes[at..].starts_with(&[Number, Times]);
            let (count, start) = if is_counted { (self.number(at)?, at + 2) } else { (1, at) };
            let (names, end) = match self.lexemes[start..] {
                [Word | Quoted | Number, ..] => (vec![self.name(start)], start + 1),
                [Open, _, Comma, ..] => self.bracketed(start)?,
                _ => return Err(self.unreadable()),
            };
            if !matches!(self.lexemes[end..], [Comma, ..] | [CloseBrace]) {
                return Err(self.unreadable());
            }
            set.push((names, count));
            at = end + 1;
        }
        Ok(Some(set))
    }

    /// The variables of an object-centric net's `o:ORDER,p:PRODUCT`, if the text is of that form.
    pub(super) fn typed_variables(&self) -> Result<Option<Names<'static>>, Fault> {
        use Lexeme::{Colon, Comma, Word};
        if !self.lexemes.starts_with(&[Word, Colon, Word]) {
            return Ok(None);
        }
        let (mut names, mut at) = (Names::new(), 0);
        for part in self.lexemes.split(|&lexeme| lexeme == Comma) {
            match part {
                [Word, Colon, Word] => names.push(self.name(at)),
                [Word, Colon, Word, Word] if self.name(at + 3).eq_ignore_ascii_case("list") => {
                    return Err(Feature::Lists.refuse(self.span, &shown(self.text)));
                }
                _ => return Err(self.unreadable()),
            }
            at += part.len() + 1;
        }
        check_arity(names.len(), self.span).map(|()| Some(names))
    }

    /// `2*c + (c, d), e`. With `vectors`, also the ISM suite's `2(c) ++ ()`, and `c, d` is one token.
    ///
    /// A number is never a summand, so that `1,500` is not taken for 501.
    pub(super) fn sum(&self, vectors: bool) -> Result<Multiset<'static>, Fault> {
        use Lexeme::{Close, Comma, Less, Number, Open, Plus, Quoted, Times, Word};
        let (mut sum, mut at) = (Multiset::new(), 0);
        loop {
            let (count, length) = match self.lexemes[at..] {
                [Number, Times, ..] => (self.number(at)?, 2),
                [Number, Word, ..] if self.is_exponent(at + 1) => return Err(self.unreadable()),
                [Number, ..] => (self.number(at)?, 1),
                _ => (1, 0),
            };
            at += length;
            let (names, end) = match self.lexemes[at..] {
                [Word | Quoted, ..] if vectors => self.names(at)?,
                [Word | Quoted, ..] => (vec![self.name(at)], at + 1),
                [Open | Less, _, Comma, ..] => self.bracketed(at)?,
                [Open, Close, ..] if vectors => (Names::new(), at + 2),
                [Open | Less, ..] if vectors => self.bracketed(at)?,
                _ => return Err(self.unreadable()),
            };
            sum.push((names, count));
            at = end;
            at += match self.lexemes[at..] {
                [] => return Ok(sum),
                [Plus, Plus, ..] if vectors => 2,
                [Plus | Comma, ..] => 1,
                _ => return Err(self.unreadable()),
            };
        }
    }

    /// Whether the word is the `e3` of `1e3`.
    fn is_exponent(&self, at: usize) -> bool {
        let digits = self.spans[at].of(self.text).strip_prefix(['e', 'E']);
        digits.is_some_and(|digits| bare_number(digits, self.span).is_some())
    }
}
