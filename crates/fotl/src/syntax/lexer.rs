//! Telling keywords from names. A word is a name wherever no operator or statement makes sense, so
//! few names need quotes.

use ucs_net::input::{Fault, Lexeme, Scanner, Span};

use super::nesting::Nesting;
use super::token::{Token, keyword};
use super::vocabulary::Vocabulary;
use crate::Quantifier;

pub(super) struct Lexer<'a> {
    text: &'a str,
    vocabulary: &'a dyn Vocabulary,
    scanner: Scanner<'a>,
    nesting: Nesting,
    /// The last two tokens.
    recent: [Token; 2],
    in_fairness: bool,
    /// Between `define` and its `=`.
    in_heading: bool,
    in_brackets: bool,
}

impl<'a> Lexer<'a> {
    /// Starts at a statement.
    pub(super) fn new(text: &'a str, at: usize, vocabulary: &'a dyn Vocabulary) -> Self {
        Self {
            text,
            vocabulary,
            scanner: Scanner::at(text, at),
            nesting: Nesting::default(),
            recent: [Token::Other(Lexeme::Colon); 2],
            in_fairness: false,
            in_heading: false,
            in_brackets: false,
        }
    }

    fn ahead(&self) -> impl Iterator<Item = Lexeme> + use<'a> {
        self.scanner.clone().map_while(|next| Some(next.ok()?.0))
    }

    fn word(&self, word: &str) -> Token {
        let after_star = self.recent[1] == Token::Other(Lexeme::Times);
        match (keyword(word), word) {
            (Some(token), _) if token.starts_statement() && !self.in_brackets => token,
            (Some(token), _) if !self.only_a_name_fits(word) => token,
            (None, "except") if self.in_fairness && after_star && !self.in_brackets => {
                Token::Except
            }
            (None, "define") if self.is_before_definition() => Token::Define,
            _ => Token::Name,
        }
    }

    /// As in `#R`, `fires(X)`, `check deadlock: ...`, `N - F`, `R + W > N` and `lock[W]`.
    fn only_a_name_fits(&self, word: &str) -> bool {
        use Lexeme::{Close, Comma, Hash, Minus, Number, Open, OpenBracket, Plus, Times};
        let after = match self.recent {
            [
                _,
                Token::Other(Hash | Comma | Plus | Minus | Times | Lexeme::Divide)
                | Token::Relation(_),
            ] => true,
            [Token::Enabled | Token::Fires, Token::Other(Open)] => true,
            [_, last] => last.starts_statement(),
        };
        let after_value = matches!(
            self.recent[1],
            Token::Name
                | Token::Constant(_)
                | Token::Deadlock
                | Token::Other(Close | Number | Lexeme::CloseBracket)
        );
        let before = || match self.ahead().next() {
            Some(Plus | Times) => true,
            Some(OpenBracket) => self.ahead().nth(1) != Some(Lexeme::CloseBracket),
            // With a parameter `F`, `F - 1 < N` does not say that eventually -1 is less than N.
            Some(Minus | Close | Lexeme::Stray) => {
                self.vocabulary.may_be_value(word) && !after_value
            }
            Some(Lexeme::Less) => self.ahead().nth(1) != Some(Lexeme::Greater),
            next => next.and_then(Lexeme::relation).is_some(),
        };
        self.in_fairness || self.in_brackets || after || before()
    }

    /// Whether `NAME =` or `NAME(x, y) =` comes next.
    fn is_before_definition(&self) -> bool {
        use Lexeme::{Close, Comma, Equal, Open, Quoted, Word};
        let mut ahead = self.ahead();
        match [ahead.next(), ahead.next()] {
            [Some(Word | Quoted), Some(Equal)] => true,
            [Some(Word | Quoted), Some(Open)] => {
                ahead.find(|next| !matches!(next, Word | Quoted | Comma)) == Some(Close)
                    && ahead.next() == Some(Equal)
            }
            _ => false,
        }
    }

    fn token(&mut self, lexeme: Lexeme, span: Span) -> Result<(u32, Token, u32), Fault> {
        let token = match lexeme {
            Lexeme::Word => self.word(span.of(self.text)),
            Lexeme::Quoted => Token::Name,
            Lexeme::Stray => Token::Other(lexeme.or_divide(self.text, span)),
            Lexeme::Forall => Token::Quantifier(Quantifier::Forall),
            Lexeme::Exists => Token::Quantifier(Quantifier::Exists),
            Lexeme::Arrow if self.in_brackets && span.of(self.text) == "%" => {
                Token::Other(Lexeme::Remainder)
            }
            // A formula follows the `=` of a definition, as it does the colon of a property.
            Lexeme::Equal if std::mem::take(&mut self.in_heading) => Token::Other(Lexeme::Equal),
            other => other.relation().map_or(Token::Other(other), Token::Relation),
        };
        self.nesting.note(token, span)?;
        match token {
            Token::Other(Lexeme::OpenBracket) => self.in_brackets = true,
            Token::Other(Lexeme::CloseBracket) => self.in_brackets = false,
            _ if token.starts_statement() => {
                (self.in_fairness, self.in_heading) =
                    (token == Token::Fair, token == Token::Define);
            }
            _ => {}
        }
        self.recent = [self.recent[1], token];
        Ok((span.start, token, span.end))
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(u32, Token, u32), Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.scanner.next()?.and_then(|(lexeme, span)| self.token(lexeme, span)))
    }
}
