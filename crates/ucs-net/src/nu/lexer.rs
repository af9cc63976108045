//! The keywords of the `.nu` format.
//!
//! Only `server`, `client`, `transition` and `if` are reserved. Any other is a keyword just where a
//! name makes no sense, which takes a look at the tokens around it.

use crate::Relation;
use crate::input::{Fault, Lexeme, Scanner, Span, ends_comment, is_blank, starts_line};

/// The words that may start a statement of a net.
pub const STATEMENTS: [&str; 12] = [
    "server",
    "client",
    "transition",
    "queue",
    "param",
    "const",
    "type",
    "init",
    "sort",
    "ordered",
    "var",
    "define",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Name(Span),
    Number(Span),
    /// A name before `:=`.
    Assigned(Span),
    /// `forall` if true, or else `exists`.
    Quantifier(bool),
    /// Any but `=`.
    Relation(Relation),
    Server,
    Client,
    Queue,
    Transition,
    Param,
    Const,
    Type,
    Sort,
    Ordered,
    Var,
    Define,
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
        ) || matches!(self, Token::Sort | Token::Ordered | Token::Var | Token::Define)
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
        "sort" => Token::Sort,
        "ordered" => Token::Ordered,
        "var" => Token::Var,
        "define" => Token::Define,
        _ => return None,
    })
}

/// The part of a statement that is being read, where that matters.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Inputs,
    /// A guard, a definition, or the value of a constant, type or `var`, where `%` is the remainder.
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
    /// Whether the last token belongs to the list of a quantifier.
    in_binder: bool,
}

impl<'a> Lexer<'a> {
    /// Starts at a statement.
    pub(super) fn new(text: &'a str, at: usize) -> Self {
        let scanner = Scanner::at(text, at);
        Self {
            text,
            scanner,
            previous: None,
            part: Part::Other,
            open_brackets: 0,
            in_binder: false,
        }
    }

    #[inline]
    fn word(&self, span: Span) -> Token {
        use Lexeme::{Arrow, Close, CloseBrace, CloseBracket, Colon, Comma, Semicolon};
        let word = span.of(self.text);
        let keyword = reserved(word).or_else(|| match (self.previous, word) {
            (_, "forall" | "exists") if self.part == Part::Arithmetic && self.binds() => {
                Some(Token::Quantifier(word == "forall"))
            }
            _ if self.in_binder => None,
            (Some(Token::Ordered), "sort") => Some(Token::Sort),
            (None | Some(Token::Name(_) | Token::Number(_)), _)
            | (Some(Token::Other(Close | CloseBrace | CloseBracket)), _) => match word {
                "as" => Some(Token::As),
                "capacity" => Some(Token::Capacity),
                "where" => Some(Token::Where),
                _ => statement(word),
            },
            (Some(Token::Other(Arrow)), _) if self.part != Part::Arithmetic => {
                statement(word).filter(|_| self.starts_statement(word, self.scanner.clone()))
            }
            (Some(Token::Other(Semicolon)), _) if self.is_assigned() => Some(Token::Assigned(span)),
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

    fn is_assigned(&self) -> bool {
        self.ahead().next().is_some_and(|next| next.0 == Lexeme::Assign)
    }

    /// Whether a variable comes next, so that `forall` or `exists` is no place that ends a guard.
    fn binds(&self) -> bool {
        let mut after = self.scanner.clone();
        match after.next() {
            Some(Ok((Lexeme::Word, next))) => {
                let next = next.of(self.text);
                let ends = statement(next).is_some() && self.starts_statement(next, after);
                reserved(next).is_none() && !ends
            }
            next => matches!(next, Some(Ok((Lexeme::Quoted, _)))),
        }
    }

    /// Whether the word after an arrow starts a statement, or is the first output. It does if an
    /// operand follows, unless that operand starts a statement itself.
    fn starts_statement(&self, word: &'a str, mut after: Scanner<'a>) -> bool {
        use Lexeme::{Close, Colon, Hash, Minus, Open, Plus, Quoted, Stray, Times, Word};
        let (mut word, mut flipped, text) = (word, false, self.text);
        loop {
            let rest = &text[after.position() as usize..];
            let mut ahead =
                after.by_ref().map_while(Result::ok).map(|(one, at)| (one, at.of(text)));
            let starts = match ahead.next() {
                // On its own line, `sort` starts a statement after a place called `ordered`.
                Some((Word, "sort")) if word == "ordered" => {
                    if !rest
                        .trim_start_matches(|c| is_blank(c) && !ends_comment(c))
                        .starts_with("sort")
                    {
                        return flipped;
                    }
                    word = "sort";
                    continue;
                }
                _ if word == "ordered" => false,
                // In `queue var capacity 3` and `param sort where ...`, the second word is a name.
                Some((Word, "as" | "capacity" | "where"))
                    if flipped && matches!(word, "sort" | "var" | "define") =>
                {
                    false
                }
                Some((Word, next)) if statement(next).is_some() => {
                    (word, flipped) = (next, !flipped);
                    continue;
                }
                Some((Open, _)) if word == "init" => {
                    let next = [(); 3].map(|()| ahead.next().map(|token| token.0));
                    let variable = matches!(next, [Some(Word | Quoted), Some(Close), _]);
                    !variable || matches!(next[2], Some(Colon | Times | Plus | Minus | Stray))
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
        for (lexeme, spelling) in self.ahead() {
            after_value = match lexeme {
                Lexeme::Stray if spelling == "/" => false,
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
            Lexeme::Quoted => match self.previous {
                Some(Token::Other(Lexeme::Semicolon)) if self.is_assigned() => {
                    Token::Assigned(span)
                }
                _ => Token::Name(span),
            },
            Lexeme::Forall | Lexeme::Exists => Token::Quantifier(lexeme == Lexeme::Forall),
            Lexeme::Stray => Token::Other(lexeme.or_divide(self.text, span)),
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
                Token::Var | Token::Define | Token::Assigned(_) => self.part = Part::Arithmetic,
                Token::Init | Token::InitTimes | Token::Sort | Token::All => {
                    self.part = Part::Other
                }
                Token::Other(Lexeme::Arrow) if self.part == Part::Inputs => self.part = Part::Other,
                Token::Other(Lexeme::OpenBracket) => self.open_brackets += 1,
                Token::Other(Lexeme::CloseBracket) => {
                    self.open_brackets = self.open_brackets.saturating_sub(1);
                }
                _ => {}
            }
            self.in_binder = match token {
                Token::Quantifier(_) => true,
                _ if !self.in_binder => false,
                Token::Name(_) => !matches!(self.previous, Some(Token::Name(_))),
                _ => matches!(token, Token::Other(Lexeme::Comma | Lexeme::Colon)),
            };
            self.previous = Some(token);
            (span.start, token, span.end)
        }))
    }
}
