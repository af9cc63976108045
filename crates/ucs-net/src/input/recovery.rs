//! Parsing a text of statements to its end, whatever mistakes it has: panic-mode recovery.
//!
//! After an error the broken statement is dropped, and the parser starts afresh at the next one.
//! LALRPOP's `!` cannot do this here, because most keywords are contextual: the lexer must start
//! afresh too. A statement yields at most one syntax error, and is scanned a bounded number of times.

use lalrpop_util::ParseError;

use super::scan::{indentation, skip_trivia};
use super::{Fault, Faults, Lexeme, Scanner, Span, comment_hint, name_at, nearest, starts_line};

/// A token between its two ends, as LALRPOP takes it.
pub type Spanned<T> = Result<(u32, T, u32), Fault>;

/// A parser of statements, with the tree that it adds them to.
pub trait Grammar {
    /// What its lexer makes.
    type Token: Copy;
    /// Its lexer.
    type Lexer: Iterator<Item = Spanned<Self::Token>>;
    /// The words that may start a statement.
    const STATEMENTS: &'static [&'static str];
    /// Those of them whose statements declare no name that another could use.
    const DECLARE_NOTHING: &'static [&'static str];

    /// The tokens from a statement on.
    fn lexer(&self, start: u32) -> Self::Lexer;
    /// Whether the token starts a statement, given the one before it.
    fn starts_statement(previous: Self::Token, token: Self::Token) -> bool;
    /// Adds statements to the tree.
    fn parse(
        &mut self,
        tokens: &mut Tokens<Self>,
    ) -> Result<(), ParseError<u32, Self::Token, Fault>>;
    /// Takes out of the tree what was written from `start` on.
    fn discard(&mut self, start: u32);
    /// Words an error in the statement at `start`.
    fn explain(&self, start: u32, error: ParseError<u32, Self::Token, Fault>) -> Fault;
}

/// Where a statement stands, from its first token to its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// Without the comments before and after it.
    pub span: Span,
    /// Whether it has a syntax error.
    pub is_broken: bool,
}

/// The input of one run of the parser. It notes where statements start.
pub struct Tokens<G: Grammar + ?Sized> {
    lexer: G::Lexer,
    /// No token starts here or later.
    limit: u32,
    previous: Option<G::Token>,
    /// The statements before the current one.
    earlier: Vec<Span>,
    current: Span,
}

impl<G: Grammar + ?Sized> Tokens<G> {
    fn new(grammar: &G, start: u32, limit: u32) -> Self {
        let (lexer, current) = (grammar.lexer(start), Span { start, end: start });
        Self { lexer, limit, previous: None, earlier: Vec::new(), current }
    }
}

impl<G: Grammar + ?Sized> Iterator for Tokens<G> {
    type Item = Spanned<G::Token>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (start, token, end) = match self.lexer.next()? {
            Ok(token) if token.0 < self.limit => token,
            Err(fault) if fault.span().start < self.limit => return Some(Err(fault)),
            _ => return None,
        };
        if self.previous.replace(token).is_some_and(|last| G::starts_statement(last, token)) {
            self.earlier.push(self.current);
            self.current.start = start;
        }
        self.current.end = end;
        Some(Ok((start, token, end)))
    }
}

/// Where parsing goes on after an error.
#[derive(Clone, Copy)]
struct Restart {
    at: u32,
    /// A keyword that the parser refused in the middle of a line may have been meant as a name. If no
    /// statement follows it, that is no new mistake.
    is_tentative: bool,
}

/// Parses all statements that can be parsed, and notes an error for each of the others.
pub fn parse_statements<G: Grammar>(grammar: &mut G, text: &str, faults: &Faults) -> Vec<Extent> {
    let whole = |span| Extent { span, is_broken: false };
    let mut extents = Vec::new();
    let mut from = Restart { at: skip_trivia(text, 0), is_tentative: false };
    while (from.at as usize) < text.len() {
        let mut tokens = Tokens::new(grammar, from.at, u32::MAX);
        let outcome = grammar.parse(&mut tokens);
        let Tokens { mut earlier, current, .. } = tokens;
        earlier.push(current);
        let Err(error) = outcome else {
            extents.extend(earlier.into_iter().map(whole));
            break;
        };
        // The parser may have looked at the keyword of the next statement.
        let blamed = position(&error);
        let failed = earlier.partition_point(|span| span.start < blamed).saturating_sub(1);
        extents.extend(earlier[..failed].iter().copied().map(whole));
        let is_echo = from.is_tentative && failed == 0;
        let start = earlier[failed].start;
        let recovery =
            Recovery { text, faults, start, indent: indentation(text, start).unwrap_or(0), blamed };
        from = recovery.recover(grammar, error, is_echo, &mut extents);
    }
    extents
}

fn position<T>(error: &ParseError<u32, T, Fault>) -> u32 {
    match error {
        ParseError::User { error } => error.span().start,
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token.0,
        ParseError::UnrecognizedEof { location, .. } | ParseError::InvalidToken { location } => {
            *location
        }
    }
}

/// One syntax error.
struct Recovery<'a> {
    text: &'a str,
    faults: &'a Faults,
    /// That of the statement.
    start: u32,
    /// That of its first line.
    indent: usize,
    /// Where the parser stopped.
    blamed: u32,
}

impl Recovery<'_> {
    fn recover<G: Grammar>(
        &self,
        grammar: &mut G,
        mut error: ParseError<u32, G::Token, Fault>,
        is_echo: bool,
        extents: &mut Vec<Extent>,
    ) -> Restart {
        let mut broken = self.start;
        let mut restart = None;
        grammar.discard(self.start);
        if let Some(keyword) = self.swallowed_keyword(grammar) {
            if let Err(ParseError::UnrecognizedEof { expected, .. }) =
                self.parse_before(grammar, keyword.0).map(|_| grammar.discard(self.start))
            {
                error = ParseError::UnrecognizedToken { token: keyword, expected };
                restart = Some(Restart { at: keyword.0, is_tentative: false });
            }
        } else if self.is_outdented(self.blamed)
            && let Ok(span) = self.parse_before(grammar, self.blamed)
        {
            // The statement was complete, and the mistake starts a line of its own.
            extents.push(Extent { span, is_broken: false });
            broken = self.blamed;
        }
        let blamed = Span { start: self.blamed, end: self.blamed };
        let is_reported = !is_echo && !self.faults.is_full_before(blamed);
        if is_reported {
            self.faults.add(grammar.explain(self.start, error));
        }
        // The words of another language's comment are no statements.
        let within_line = !is_reported || comment_hint(self.text, blamed).is_none();
        let restart = restart.unwrap_or_else(|| self.next_statement(grammar, broken, within_line));
        let text = self.text[..restart.at as usize].trim_end_matches(super::is_blank);
        let span = self.excuse_names::<G>(text, broken);
        extents.push(Extent { span, is_broken: true });
        restart
    }

    /// Parses the statement as if the text ended at `limit`.
    fn parse_before<G: Grammar>(
        &self,
        grammar: &mut G,
        limit: u32,
    ) -> Result<Span, ParseError<u32, G::Token, Fault>> {
        let mut tokens = Tokens::new(grammar, self.start, limit);
        let outcome = grammar.parse(&mut tokens).inspect_err(|_| grammar.discard(self.start));
        outcome.map(|()| tokens.current)
    }

    /// Whether a later line starts there, and is not indented as a continuation would be.
    fn is_outdented(&self, at: u32) -> bool {
        at > self.start && indentation(self.text, at).is_some_and(|depth| depth <= self.indent)
    }

    /// The first word of the next statement, if an unfinished one has taken it for a name.
    fn swallowed_keyword<G: Grammar>(&self, grammar: &G) -> Option<(u32, G::Token, u32)> {
        let before = grammar.lexer(self.start).map_while(Result::ok);
        let last @ (start, _, end) = before.take_while(|token| token.0 < self.blamed).last()?;
        let is_keyword = G::STATEMENTS.contains(&Span { start, end }.of(self.text));
        (is_keyword && self.is_outdented(start)).then_some(last)
    }

    /// The first statement after the one at `broken`; it may start at the blamed token.
    fn next_statement<G: Grammar>(&self, grammar: &G, broken: u32, within_line: bool) -> Restart {
        let mut previous = None;
        for (start, token, end) in grammar.lexer(self.start).flatten() {
            let last = previous.replace(token);
            if start < self.blamed || start <= broken {
                continue;
            }
            let span = Span { start, end };
            if starts_line(self.text, span) {
                if G::STATEMENTS.contains(&span.of(self.text)) || self.is_misspelt::<G>(span) {
                    return Restart { at: start, is_tentative: false };
                }
            } else if within_line && last.is_some_and(|last| G::starts_statement(last, token)) {
                return Restart { at: start, is_tentative: start == self.blamed };
            }
        }
        Restart { at: self.text.len() as u32, is_tentative: false }
    }

    /// Whether a line starts with nearly a keyword, and then a name.
    fn is_misspelt<G: Grammar>(&self, word: Span) -> bool {
        let next = || Scanner::at(self.text, word.end as usize).next();
        word.start > self.blamed
            && self.is_outdented(word.start)
            && nearest(word.of(self.text), G::STATEMENTS.iter().copied()).is_some()
            && matches!(next(), Some(Ok((Lexeme::Word | Lexeme::Quoted, _))))
    }

    /// Excuses all that the statement from `start` to the end of `text` may have been meant to
    /// declare, and gives its span. Any of its later lines may be a statement that lacks its keyword.
    fn excuse_names<G: Grammar>(&self, text: &str, start: u32) -> Span {
        let (mut span, mut declares) = (Span { start, end: start }, false);
        let mut scanner = Scanner::at(text, start as usize);
        while let Some(token) = scanner.next() {
            let from = skip_trivia(text, span.end);
            span.end = scanner.position();
            let at = Span { start: from, end: span.end };
            declares |= match from == start {
                true => !G::DECLARE_NOTHING.contains(&at.of(text)),
                false => self.is_outdented(from),
            };
            match token {
                Ok((Lexeme::Word | Lexeme::Quoted, _)) if declares => {
                    self.faults.excuse(&name_at(text, at));
                }
                // A quote that is not closed takes the rest of its line along.
                Err(_) if declares => {
                    let words = at.of(text).split(|c| !super::continues_word(c));
                    words.for_each(|word| self.faults.excuse(word));
                    let names = at.of(text).split(['"', '\'', ',', '=']);
                    names.for_each(|name| self.faults.excuse(name.trim()));
                }
                _ => {}
            }
        }
        span
    }
}
