//! The keywords of the `.nu` format.
//!
//! Only `server`, `client`, `transition` and `if` are reserved. Any other is a keyword just where a
//! name makes no sense, which takes a look at the tokens around it.

use crate::Relation;
use crate::input::{Fault, Lexeme, Scanner, Span, starts_line};

/// The words that may start a statement of a net.
pub const STATEMENTS: [&str; 8] =
    ["server", "client", "transition", "queue", "param", "const", "type", "init"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Name(Span),
    Number(Span),
    /// Any but `=`.
    Relation(Relation),
    Server,
    Client,
    Queue,
    Transition,
    Param,
    Const,
    Type,
    Init,
    /// An `init` that a number and a colon follow.
    InitTimes,
    As,
    Capacity,
    Where,
    Any,
    All,
    If,
    Other(Lexeme),
}

impl Token {
    #[inline]
    pub(super) fn starts_statement(self) -> bool {
        use Token::{Client, Const, Init, InitTimes, Param, Queue, Server, Transition, Type};
        matches!(
            self,
            Server | Client | Queue | Transition | Param | Const | Type | Init | InitTimes
        )
    }
}

#[inline]
pub(super) fn reserved(word: &str) -> Option<Token> {
    Some(match word {
        "server" => Token::Server,
        "client" => Token::Client,
        "transition" => Token::Transition,
        "if" => Token::If,
        _ => return None,
    })
}

/// The statements whose first word may also be a name.
fn statement(word: &str) -> Option<Token> {
    Some(match word {
        "queue" => Token::Queue,
        "param" => Token::Param,
        "const" => Token::Const,
        "type" => Token::Type,
        "init" => Token::Init,
        _ => return None,
    })
}

/// The part of a statement that is being read, where that matters.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Inputs,
    /// A guard, or the value of a constant or type, where `%` is the remainder.
    Arithmetic,
    Other,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    scanner: Scanner<'a>,
    previous: Option<Token>,
    part: Part,
    open_brackets: usize,
}

impl<'a> Lexer<'a> {
    /// Starts at a statement.
    pub(super) fn new(text: &'a str, at: usize) -> Self {
        let scanner = Scanner::at(text, at);
        Self { text, scanner, previous: None, part: Part::Other, open_brackets: 0 }
    }

    #[inline]
    fn word(&self, span: Span) -> Token {
        use Lexeme::{Arrow, Close, CloseBrace, CloseBracket, Colon, Comma, Semicolon};
        let word = span.of(self.text);
        let keyword = reserved(word).or_else(|| match (self.previous, word) {
            (None | Some(Token::Name(_) | Token::Number(_)), _)
            | (Some(Token::Other(Close | CloseBrace | CloseBracket)), _) => match word {
                "as" => Some(Token::As),
                "capacity" => Some(Token::Capacity),
                "where" => Some(Token::Where),
                _ => statement(word),
            },
            (Some(Token::Other(Arrow)), _) if self.part != Part::Arithmetic => {
                statement(word).filter(|_| self.starts_statement(word))
            }
            (Some(Token::Other(Semicolon)), "all") => Some(Token::All),
            (Some(Token::Other(Colon | Comma)), "any") if self.part == Part::Inputs => {
                self.ahead().next().is_some_and(|next| is_operand(&next)).then_some(Token::Any)
            }
            _ => None,
        });
        match keyword {
            Some(Token::Init) if self.has_times() => Token::InitTimes,
            keyword => keyword.unwrap_or(Token::Name(span)),
        }
    }

    fn ahead(&self) -> impl Iterator<Item = (Lexeme, &'a str)> + Clone + use<'a> {
        let text = self.text;
        self.scanner
            .clone()
            .map_while(move |next| next.ok().map(|(lexeme, at)| (lexeme, at.of(text))))
    }

    /// Whether the word after an arrow starts a statement, or is the first output. It does if an
    /// operand follows, unless that operand starts a statement itself.
    fn starts_statement(&self, word: &'a str) -> bool {
        use Lexeme::{Close, Colon, Hash, Minus, Open, Plus, Quoted, Times, Word};
        let (mut word, mut ahead, mut flipped) = (word, self.ahead(), false);
        loop {
            let starts = match ahead.next() {
                Some((Word, next)) if statement(next).is_some() => {
                    (word, flipped) = (next, !flipped);
                    continue;
                }
                Some((Open, _)) if word == "init" => {
                    let next = [(); 3].map(|()| ahead.next().map(|token| token.0));
                    let variable = matches!(next, [Some(Word | Quoted), Some(Close), _]);
                    !variable || matches!(next[2], Some(Colon | Times | Plus | Minus))
                }
                Some((Minus | Hash, _)) => word == "init",
                Some(next) => is_operand(&next),
                None => false,
            };
            return starts != flipped;
        }
    }

    /// Whether arithmetic and a colon come next.
    fn has_times(&self) -> bool {
        use Lexeme::{Close, Colon, Hash, Minus, Number, Open, Plus, Quoted, Times, Word};
        let mut after_value = false;
        for (lexeme, _) in self.ahead() {
            after_value = match lexeme {
                Word | Quoted | Number if !after_value => true,
                Close => true,
                Open | Plus | Minus | Times | Hash => false,
                other => return other == Colon,
            };
        }
        false
    }

    #[inline]
    fn token(&self, lexeme: Lexeme, span: Span) -> Token {
        match lexeme {
            Lexeme::Word => self.word(span),
            Lexeme::Quoted => Token::Name(span),
            Lexeme::Number => Token::Number(span),
            // Anywhere else `%` could turn a TeX comment into arcs or arithmetic.
            Lexeme::Arrow if span.of(self.text) == "%" => {
                let allowed = self.part == Part::Arithmetic || self.open_brackets > 0;
                let remainder = allowed && !starts_line(self.text, span);
                Token::Other(if remainder { Lexeme::Remainder } else { Lexeme::Stray })
            }
            Lexeme::Equal => Token::Other(lexeme),
            _ => lexeme.relation().map_or(Token::Other(lexeme), Token::Relation),
        }
    }
}

fn is_operand(&(lexeme, spelling): &(Lexeme, &str)) -> bool {
    matches!(lexeme, Lexeme::Word | Lexeme::Quoted | Lexeme::Number) && reserved(spelling).is_none()
}

impl Iterator for Lexer<'_> {
    type Item = Result<(u32, Token, u32), Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.scanner.next()?.map(|(lexeme, span)| {
            let token = self.token(lexeme, span);
            match token {
                Token::Transition => self.part = Part::Inputs,
                Token::If | Token::Where | Token::Const | Token::Type => {
                    self.part = Part::Arithmetic
                }
                Token::Server | Token::Client | Token::Queue | Token::Param => {
                    self.part = Part::Other;
                }
                Token::Init | Token::InitTimes => self.part = Part::Other,
                Token::Other(Lexeme::Arrow) if self.part == Part::Inputs => self.part = Part::Other,
                Token::Other(Lexeme::OpenBracket) => self.open_brackets += 1,
                Token::Other(Lexeme::CloseBracket) => {
                    self.open_brackets = self.open_brackets.saturating_sub(1);
                }
                _ => {}
            }
            self.previous = Some(token);
            (span.start, token, span.end)
        }))
    }
}
