//! Stops a formula that is far too deep while it is scanned, before it has filled the memory.
//! The count here is never too high; the binder checks the exact depth.

use ucs_net::input::{Fault, Lexeme, Span};

use super::token::Token;
use crate::MAX_FORMULA_DEPTH;
use crate::rules::check_depth;

/// Parentheses add no depth, but each open one takes room in the parser.
const MAX_OPEN_PARENTHESES: usize = 10 * MAX_FORMULA_DEPTH;

/// The operators that still wait for their right operand.
#[derive(Clone, Copy, Default)]
struct Waiting {
    outside_parentheses: usize,
    implications: usize,
    untils: usize,
    prefixes: usize,
}

impl Waiting {
    fn all(self) -> usize {
        self.outside_parentheses + self.implications + self.untils + self.prefixes
    }
}

#[derive(Default)]
pub(super) struct Nesting {
    outer: Vec<Waiting>,
    now: Waiting,
}

impl Nesting {
    pub(super) fn note(&mut self, token: Token, span: Span) -> Result<(), Fault> {
        let now = self.now;
        let fresh = Waiting { outside_parentheses: now.outside_parentheses, ..Waiting::default() };
        self.now = match token {
            Token::Other(Lexeme::Not) | Token::Unary(_) | Token::Path(_) => {
                Waiting { prefixes: now.prefixes + 1, ..now }
            }
            Token::Binary(_) => Waiting { untils: now.untils + 1, prefixes: 0, ..now },
            Token::Other(Lexeme::And | Lexeme::Or) => {
                Waiting { implications: now.implications, ..fresh }
            }
            Token::Other(Lexeme::Arrow) => Waiting { implications: now.implications + 1, ..fresh },
            Token::Other(Lexeme::Iff | Lexeme::Colon) | Token::Define => fresh,
            Token::Other(Lexeme::Open) if self.outer.len() == MAX_OPEN_PARENTHESES => {
                let message = format!(
                    "parentheses are nested deeper than the limit of {MAX_OPEN_PARENTHESES}"
                );
                return Err(Fault::new(span, message));
            }
            Token::Other(Lexeme::Open) => {
                self.outer.push(now);
                Waiting { outside_parentheses: now.all(), ..Waiting::default() }
            }
            Token::Other(Lexeme::Close) => self.outer.pop().unwrap_or(now),
            _ => return Ok(()),
        };
        check_depth(self.now.all(), span)
    }
}
