//! The generated parser of properties, joined to its lexer and to the recovery from errors.

use lalrpop_util::ParseError;
use ucs_net::input::{Fault, Faults, Grammar, Tokens, parse_statements};

use super::advice;
use super::lexer::Lexer;
use super::token::{STATEMENTS, Token};
use super::tree::{Statement, Tree};
use super::vocabulary::Vocabulary;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/fotl.rs"
);

pub(super) struct Parser<'a> {
    text: &'a str,
    vocabulary: &'a dyn Vocabulary,
    /// Each with the byte at which it starts.
    statements: Vec<(u32, Statement)>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, vocabulary: &'a dyn Vocabulary) -> Self {
        Self { text, vocabulary, statements: Vec::new() }
    }

    /// Those without syntax errors.
    pub(super) fn statements(mut self, faults: &Faults) -> Vec<Statement> {
        let text = self.text;
        let extents = parse_statements(&mut self, text, faults);
        let mut statements: Vec<Statement> =
            self.statements.into_iter().map(|entry| entry.1).collect();
        if extents.len() > 1 {
            // What passes for a bare formula among other statements is part of a broken one.
            statements.retain(|statement| !matches!(statement, Statement::Check(None, _)));
        }
        statements
    }

    /// The text as one formula.
    pub(super) fn formula(self) -> Result<Tree, Fault> {
        let mut tree = Tree::default();
        let parsed = grammar::FormulaParser::new().parse(&mut tree, &mut Vec::new(), self.lexer(0));
        parsed.map(|_| tree).map_err(|error| self.explain(0, error))
    }
}

impl<'a> Grammar for Parser<'a> {
    type Token = Token;
    type Lexer = Lexer<'a>;
    const STATEMENTS: &'static [&'static str] = &STATEMENTS;
    const DECLARE_NOTHING: &'static [&'static str] =
        &["check", "possible", "assume", "fair", "strongly"];

    fn lexer(&self, start: u32) -> Lexer<'a> {
        Lexer::new(self.text, start as usize, self.vocabulary)
    }

    fn starts_statement(previous: Token, token: Token) -> bool {
        token.starts_statement() && (previous, token) != (Token::Strongly, Token::Fair)
    }

    fn parse(&mut self, tokens: &mut Tokens<Self>) -> Result<(), ParseError<u32, Token, Fault>> {
        grammar::FileParser::new().parse(&mut Tree::default(), &mut self.statements, tokens)
    }

    fn discard(&mut self, start: u32) {
        self.statements.truncate(self.statements.partition_point(|entry| entry.0 < start));
    }

    fn explain(&self, start: u32, error: ParseError<u32, Token, Fault>) -> Fault {
        advice::explain(self.text, start, self.vocabulary, error)
    }
}
