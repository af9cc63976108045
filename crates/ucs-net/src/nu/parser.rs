//! The generated parser of `.nu` text, joined to its lexer and to the recovery from errors.

use lalrpop_util::ParseError;

use super::advice;
use super::lexer::{Lexer, STATEMENTS, Token};
use super::source::Source;
use crate::input::{Fault, Grammar, Tokens};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/nu.rs"
);

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    pub(super) source: Source,
}

impl<'a> Grammar for Parser<'a> {
    type Token = Token;
    type Lexer = Lexer<'a>;
    const STATEMENTS: &'static [&'static str] = &STATEMENTS;
    const DECLARE_NOTHING: &'static [&'static str] = &["transition", "init"];

    fn lexer(&self, start: u32) -> Lexer<'a> {
        Lexer::new(self.text, start as usize)
    }

    #[inline]
    fn starts_statement(previous: Token, token: Token) -> bool {
        token.starts_statement() && !matches!(previous, Token::Ordered)
    }

    fn parse(&mut self, tokens: &mut Tokens<Self>) -> Result<(), ParseError<u32, Token, Fault>> {
        grammar::NetParser::new().parse(&mut self.source, tokens)
    }

    fn discard(&mut self, start: u32) {
        self.source.discard(start);
    }

    fn explain(&self, start: u32, error: ParseError<u32, Token, Fault>) -> Fault {
        advice::explain(self.text, start as usize, error)
    }
}
