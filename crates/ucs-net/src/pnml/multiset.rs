//! The little languages of inscriptions (`2*c + d`) and markings (`3`, `{ann, bo}`).

use std::borrow::Cow;

use super::vocabulary::Feature;
use crate::input::{Fault, Lexeme, Scanner, Span, name_at, number_at, shown};

/// Names or variables with their multiplicities. `None` stands for an anonymous token.
pub(super) type Multiset<'a> = Vec<(Option<Cow<'a, str>>, u64)>;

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

    fn name(&self, at: usize) -> Option<Cow<'static, str>> {
        Some(name_at(self.text, self.spans[at]).into_owned().into())
    }

    fn number(&self, at: usize) -> Result<u64, Fault> {
        number_at(self.text, self.spans[at]).map_err(|fault| Fault::new(self.span, fault.message()))
    }

    /// `{ann, 2*bo, 7}`; `None` if there are no braces.
    pub(super) fn set(&self) -> Result<Option<Multiset<'static>>, Fault> {
        use Lexeme::{CloseBrace, Comma, Number, OpenBrace, Quoted, Times, Word};
        let [OpenBrace, inside @ .., CloseBrace] = &self.lexemes[..] else { return Ok(None) };
        let (mut set, mut at) = (Multiset::new(), 1);
        for member in inside.split(|&lexeme| lexeme == Comma).filter(|_| !inside.is_empty()) {
            set.push(match member {
                [Word | Quoted | Number] => (self.name(at), 1),
                [Number, Times, Word | Quoted | Number] => (self.name(at + 2), self.number(at)?),
                _ => return Err(self.unreadable()),
            });
            at += member.len() + 1;
        }
        Ok(Some(set))
    }

    /// `2*c + d, e`. With `vectors`, also the ISM suite's `2(c) ++ ()`.
    ///
    /// A number is never a summand, so that `1,500` is not taken for 501.
    pub(super) fn sum(&self, vectors: bool) -> Result<Multiset<'static>, Fault> {
        use Lexeme::{Close, Comma, Greater, Less, Number, Open, Plus, Quoted, Times, Word};
        let (mut sum, mut at) = (Multiset::new(), 0);
        loop {
            let (count, length) = match self.lexemes[at..] {
                [Number, Times, ..] => (self.number(at)?, 2),
                [Number, Word, ..] if self.is_exponent(at + 1) => return Err(self.unreadable()),
                [Number, ..] => (self.number(at)?, 1),
                _ => (1, 0),
            };
            at += length;
            let (name, length) = match self.lexemes[at..] {
                [Word | Quoted, ..] => (self.name(at), 1),
                [Open | Less, Word | Quoted | Number, Comma, ..] => {
                    return Err(Feature::Tuples.refuse(self.span, &shown(self.text)));
                }
                [Open, Word | Quoted | Number, Close, ..] | [Less, Word, Greater, ..]
                    if vectors =>
                {
                    (self.name(at + 1), 3)
                }
                [Open, Close, ..] if vectors => (None, 2),
                _ => return Err(self.unreadable()),
            };
            sum.push((name, count));
            at += length;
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
