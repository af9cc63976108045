//! The tokens of all text formats: words, quoted names, numbers and symbols in their many spellings.
//!
//! A token is only a kind and a span. [`name_at`] and [`number_at`] give its value when asked.

use std::borrow::Cow;

use super::Fault;
use crate::names::{continues_word, normalized, shown, starts_word};
use crate::{MAX_COUNT, Span};

/// The kind of a token. Keywords are words; each language picks out its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Lexeme {
    Word,
    Quoted,
    Number,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Semicolon,
    /// `..`
    Range,
    /// `%` where a language reads it so; the scanner takes it for an arrow.
    Remainder,
    /// `/` where a language reads it so; the scanner takes it for a stray character.
    Divide,
    /// `:=`
    Assign,
    Comma,
    Colon,
    Dot,
    Hash,
    Plus,
    Minus,
    Times,
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
    Not,
    And,
    Or,
    Arrow,
    Iff,
    Forall,
    Exists,
    /// A character that no format uses.
    Stray,
}

impl Lexeme {
    /// [`Lexeme::Divide`] for a `/` that starts no comment or operator of another language.
    #[inline]
    pub fn or_divide(self, text: &str, span: Span) -> Lexeme {
        let divides = self == Lexeme::Stray
            && span.of(text) == "/"
            && !text[span.end as usize..].starts_with(['*', '\\'])
            && !text[..span.start as usize].ends_with(['*', '\\']);
        if divides { Lexeme::Divide } else { self }
    }

    /// 1 if it opens a bracket of any kind, -1 if it closes one, or else 0.
    pub fn nesting(self) -> isize {
        match self {
            Lexeme::Open | Lexeme::OpenBrace | Lexeme::OpenBracket => 1,
            Lexeme::Close | Lexeme::CloseBrace | Lexeme::CloseBracket => -1,
            _ => 0,
        }
    }
}

/// A table, since most bytes of a file are in words.
const IN_ASCII_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// Splits text into tokens, and skips white space and `//` comments. After a malformed quoted name
/// it goes on with the next line.
#[derive(Clone, Debug)]
pub struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    /// Starts at the beginning of the text.
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// Starts at a byte of the text.
    pub fn at(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    /// The byte after the last token.
    pub fn position(&self) -> u32 {
        self.at as u32
    }

    /// Moves past white space and comments.
    #[inline]
    fn skip_trivia(&mut self) {
        loop {
            match self.text.as_bytes()[self.at..] {
                [b' ' | b'\t'..=b'\r', ..] => self.at += 1,
                [b'/', b'/', ..] => self.skip(|c| !ends_comment(c)),
                [0x80..=0xFF, ..] if self.text[self.at..].starts_with(is_blank) => {
                    self.skip(is_blank)
                }
                _ => return,
            }
        }
    }

    #[inline]
    fn skip_word(&mut self) {
        let rest = &self.text.as_bytes()[self.at..];
        let length = rest.iter().take_while(|&&byte| IN_ASCII_WORD[usize::from(byte)]).count();
        self.at += length;
        if rest.get(length).is_some_and(|byte| !byte.is_ascii()) {
            self.skip(continues_word);
        }
    }

    /// Moves past the characters that satisfy `wanted`.
    #[inline]
    fn skip(&mut self, wanted: impl Fn(char) -> bool) {
        let bytes = self.text.as_bytes();
        while let Some(&byte) = bytes.get(self.at) {
            if !byte.is_ascii() {
                self.at = self.text.len() - self.text[self.at..].trim_start_matches(wanted).len();
                return;
            }
            if !wanted(char::from(byte)) {
                return;
            }
            self.at += 1;
        }
    }
}

impl Iterator for Scanner<'_> {
    type Item = Result<(Lexeme, Span), Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.skip_trivia();
        let (start, rest) = (self.at, &self.text[self.at..]);
        let first = rest.chars().next()?;
        let lexeme = if starts_word(first) {
            self.skip_word();
            Lexeme::Word
        } else if first.is_ascii_digit() {
            self.skip(|c| c.is_ascii_digit());
            Lexeme::Number
        } else if closing_quotes(first).is_some() {
            match unquote(self.text, start, |_| ()) {
                Ok(end) => self.at = end,
                Err(fault) => {
                    self.skip(|c| !matches!(c, '\n' | '\r'));
                    return Some(Err(fault));
                }
            }
            Lexeme::Quoted
        } else {
            let (lexeme, length) = symbol(first, &rest[first.len_utf8()..]);
            self.at += first.len_utf8() + length;
            lexeme
        };
        Some(Ok((lexeme, Span::new(start, self.at))))
    }
}

/// The symbol that starts with `first`, and how many bytes of `rest` belong to it.
#[inline]
fn symbol(first: char, rest: &str) -> (Lexeme, usize) {
    match (first, rest.as_bytes()) {
        ('(', _) => (Lexeme::Open, 0),
        (')', _) => (Lexeme::Close, 0),
        ('{', _) => (Lexeme::OpenBrace, 0),
        ('}', _) => (Lexeme::CloseBrace, 0),
        (',', _) => (Lexeme::Comma, 0),
        // `t:=> p` is a colon and an arrow.
        (':', [b'=', after @ ..]) if after.first() != Some(&b'>') => (Lexeme::Assign, 1),
        (':', _) => (Lexeme::Colon, 0),
        ('[', _) => (Lexeme::OpenBracket, 0),
        (']', _) => (Lexeme::CloseBracket, 0),
        (';', _) => (Lexeme::Semicolon, 0),
        ('.', [b'.', ..]) => (Lexeme::Range, 1),
        ('…', _) => (Lexeme::Range, 0),
        ('.', _) => (Lexeme::Dot, 0),
        ('#', _) => (Lexeme::Hash, 0),
        ('+', _) => (Lexeme::Plus, 0),
        ('*' | '×' | '∗' | '⋅', _) => (Lexeme::Times, 0),
        ('<', [b'-' | b'=', b'>', ..]) => (Lexeme::Iff, 2),
        ('↔' | '⇔' | '⟷' | '⟺', _) => (Lexeme::Iff, 0),
        ('-' | '−' | '–' | '—' | '‑' | '=', [b'>', ..]) => (Lexeme::Arrow, 1),
        ('%' | '→' | '⇒' | '⟶' | '⟹', _) => (Lexeme::Arrow, 0),
        // A comment in other languages, which must not be read as a plus.
        ('-', [b'-', ..]) => (Lexeme::Stray, 1),
        ('-' | '−' | '–' | '‑', _) => (Lexeme::Minus, 0),
        ('<', [b'=', ..]) => (Lexeme::AtMost, 1),
        ('≤' | '⩽', _) => (Lexeme::AtMost, 0),
        ('<', _) => (Lexeme::Less, 0),
        ('>', [b'=', ..]) => (Lexeme::AtLeast, 1),
        ('≥' | '⩾', _) => (Lexeme::AtLeast, 0),
        ('>', _) => (Lexeme::Greater, 0),
        ('=', [b'=', ..]) => (Lexeme::Equal, 1),
        ('=', _) => (Lexeme::Equal, 0),
        ('!', [b'=', ..]) => (Lexeme::Unequal, 1),
        ('≠', _) => (Lexeme::Unequal, 0),
        ('!' | '~' | '¬', _) => (Lexeme::Not, 0),
        ('&', [b'&', ..]) => (Lexeme::And, 1),
        ('&' | '∧', _) => (Lexeme::And, 0),
        ('|', [b'|', ..]) => (Lexeme::Or, 1),
        ('|' | '∨', _) => (Lexeme::Or, 0),
        ('∀', _) => (Lexeme::Forall, 0),
        ('∃', _) => (Lexeme::Exists, 0),
        _ => (Lexeme::Stray, 0),
    }
}

/// White space, including the invisible characters that come along with pasted text.
#[inline]
pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

#[inline]
pub(crate) fn ends_comment(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Where the first token from `at` on starts, or else the end of the text.
pub(super) fn skip_trivia(text: &str, at: u32) -> u32 {
    let mut scanner = Scanner::at(text, at as usize);
    scanner.skip_trivia();
    scanner.position()
}

/// What may end a name that `opening` starts. Word processors pair their quotes in many ways.
fn closing_quotes(opening: char) -> Option<&'static str> {
    match opening {
        '"' => Some("\""),
        '\'' => Some("'"),
        '“' | '”' | '„' => Some("“”\""),
        '‘' | '’' | '‚' => Some("‘’'"),
        '«' | '»' => Some("«»"),
        _ => None,
    }
}

/// Hands out the characters of the quoted name at `start`, and returns where it ends.
fn unquote(text: &str, start: usize, mut found: impl FnMut(char)) -> Result<usize, Fault> {
    let mut rest = text[start..].chars();
    let here = |rest: &std::str::Chars| text.len() - rest.as_str().len();
    let closing = rest.next().and_then(closing_quotes).unwrap_or("");
    let inside = here(&rest);
    loop {
        let at = here(&rest);
        match rest.next() {
            None | Some('\n' | '\r') => {
                return Err(Fault::new(
                    Span::new(start, at),
                    "this quote is not closed on its line",
                )
                .hint("a line break inside a name is written `\\n`"));
            }
            Some(quote) if closing.contains(quote) && at == inside => {
                return Err(Fault::new(Span::new(start, here(&rest)), "a name cannot be empty"));
            }
            Some(quote) if closing.contains(quote) => return Ok(here(&rest)),
            Some('\\') => found(escape(&mut rest).ok_or_else(|| {
                Fault::new(Span::new(at, at + 1), "this escape is not known").hint(
                    "write `\\\\` for a backslash; also known: `\\\"`, `\\'`, `\\n`, `\\u{e9}`",
                )
            })?),
            Some(character) => found(character),
        }
    }
}

fn escape(rest: &mut std::str::Chars) -> Option<char> {
    match rest.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        'u' => {
            let inside = rest.as_str().strip_prefix('{')?;
            let (digits, after) = inside.split_at(inside.find(['}', '\n', '\r'])?);
            *rest = after.strip_prefix('}')?.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        other => (other == '\\' || closing_quotes(other).is_some()).then_some(other),
    }
}

/// Whether only white space stands before the span on its line.
pub fn starts_line(text: &str, span: Span) -> bool {
    indentation(text, span.start).is_some()
}

/// How many characters stand before `at` on its line, if all are white space.
pub(super) fn indentation(text: &str, at: u32) -> Option<usize> {
    let before = text[..at as usize].chars().rev().take_while(|&c| !matches!(c, '\n' | '\r'));
    before.into_iter().try_fold(0, |depth, character| is_blank(character).then_some(depth + 1))
}

/// The name that a word, a number or a quoted token stands for.
#[inline]
pub fn name_at(text: &str, token: Span) -> Cow<'_, str> {
    let spelling = token.of(text);
    if spelling.is_ascii() && !spelling.starts_with(['"', '\'']) {
        return spelling.into();
    }
    if !spelling.starts_with(|first| closing_quotes(first).is_some()) {
        return normalized(spelling);
    }
    let mut name = String::with_capacity(spelling.len());
    let scanned = unquote(spelling, 0, |character| name.push(character));
    debug_assert!(scanned.is_ok(), "the scanner has accepted this token");
    normalized(name)
}

/// The names in a list with commas, given the span from the first to the last.
pub fn names_in(text: &str, list: Span) -> impl Iterator<Item = Span> + Clone + '_ {
    let is_single = !list.of(text).contains(',');
    let end = if is_single { list.start } else { list.end };
    let tokens = Scanner::at(&text[..end as usize], list.start as usize).flatten();
    is_single.then_some(list).into_iter().chain(tokens.step_by(2).map(|token| token.1))
}

/// The value of a number token.
pub fn number_at(text: &str, token: Span) -> Result<u64, Fault> {
    token.of(text).parse().ok().filter(|&number| number <= MAX_COUNT).ok_or_else(|| {
        let number = shown(token.of(text));
        Fault::new(token, format!("the number {number} is too large: the limit is 10^18"))
    })
}
