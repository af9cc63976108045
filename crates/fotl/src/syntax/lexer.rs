//! Telling keywords from names. A word is a name wherever no operator or statement makes sense, so
//! few names need quotes.

use std::cell::OnceCell;

use ucs_net::input::{Fault, Lexeme, Scanner, Span};

use super::nesting::Nesting;
use super::token::{Path, Token, keyword};
use super::vocabulary::{Vocabulary, defines};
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
    /// Whether the next word is a variable or a sort of a quantifier.
    in_binder: bool,
    /// Whether the latest token is one.
    after_binder: bool,
    /// For `AG` and for `EF`: whether the word names something.
    is_taken: [OnceCell<bool>; 2],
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
            in_binder: false,
            after_binder: false,
            is_taken: Default::default(),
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
            (None, "define") if is_definition(self.ahead()) => Token::Define,
            (None, "AG" | "EF" | "V" | "E") if !self.in_binder && !self.only_a_name_fits(word) => {
                self.unreserved(word).unwrap_or(Token::Name)
            }
            _ => Token::Name,
        }
    }

    /// `AG`, `EF`, `V` and `E` may be names, so they are operators only where no name could stand.
    fn unreserved(&self, word: &str) -> Option<Token> {
        let mut ahead = self.scanner.clone().map_while(Result::ok);
        let (next, span) = ahead.next()?;
        let spelling = span.of(self.text);
        let path = match word {
            "AG" => Path::Always,
            "EF" => Path::Reachable,
            _ => {
                let is_variable = matches!(spelling.as_bytes(), [b'a'..=b'z'])
                    && (word == "V" || !self.vocabulary.has_node(spelling));
                let quantifier = if word == "V" { Quantifier::Forall } else { Quantifier::Exists };
                // After an operand, `V` is Spin's release.
                return (is_variable && !self.is_after_value())
                    .then_some(Token::SpacedQuantifier(quantifier));
            }
        };
        let is_taken = || {
            *self.is_taken[path as usize]
                .get_or_init(|| self.vocabulary.is_taken(word) || defines(self.text, word))
        };
        let is_operator = match (next, keyword(spelling)) {
            (Lexeme::Word, Some(token)) if token.starts_statement() => false,
            (Lexeme::Word, Some(Token::Binary(_))) => !is_taken(),
            (Lexeme::Word, None) if spelling == "define" => {
                !is_definition(ahead.map(|token| token.0))
            }
            (Lexeme::Open, _) => match [(); 2].map(|()| ahead.next().map(|token| token.0)) {
                [Some(Lexeme::Word | Lexeme::Quoted), Some(Lexeme::Comma)] => false,
                [Some(Lexeme::Word | Lexeme::Quoted), Some(Lexeme::Close)] => !is_taken(),
                _ => true,
            },
            (Lexeme::Minus, _) => !is_taken(),
            (Lexeme::Word | Lexeme::Quoted | Lexeme::Number | Lexeme::Hash | Lexeme::Not, _) => {
                true
            }
            (next, _) => matches!(next, Lexeme::Forall | Lexeme::Exists),
        };
        is_operator.then_some(Token::Path(path))
    }

    /// Whether the latest token ends an operand.
    fn is_after_value(&self) -> bool {
        use Lexeme::{Close, CloseBracket, Number};
        matches!(
            self.recent[1],
            Token::Name
                | Token::Constant(_)
                | Token::Deadlock
                | Token::Other(Close | Number | CloseBracket)
        )
    }

    /// As in `#R`, `fires(X)`, `check deadlock: ...`, `N - F`, `R + W > N` and `lock[W]`.
    fn only_a_name_fits(&self, word: &str) -> bool {
        use Lexeme::{Close, Comma, Hash, Minus, Open, OpenBracket, Plus, Times};
        let after = match self.recent {
            [
                _,
                Token::Other(Hash | Comma | Plus | Minus | Times | Lexeme::Divide)
                | Token::Relation(_),
            ] => true,
            [Token::Enabled | Token::Fires, Token::Other(Open)] => true,
            [_, last] => last.starts_statement(),
        };
        let before = || match self.ahead().next() {
            Some(Plus | Times) => true,
            Some(OpenBracket) => self.ahead().nth(1) != Some(Lexeme::CloseBracket),
            // With a parameter `F`, `F - 1 < N` does not say that eventually -1 is less than N.
            Some(Minus | Close | Lexeme::Stray) => {
                self.vocabulary.may_be_value(word) && !self.is_after_value()
            }
            Some(Lexeme::Less) => self.ahead().nth(1) != Some(Lexeme::Greater),
            next => next.and_then(Lexeme::relation).is_some(),
        };
        self.in_fairness || self.in_brackets || after || before()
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
        let goes_on = matches!(token, Token::Other(Lexeme::Comma | Lexeme::Colon));
        (self.in_binder, self.after_binder) =
            (matches!(token, Token::Quantifier(_)) || self.after_binder && goes_on, self.in_binder);
        self.recent = [self.recent[1], token];
        Ok((span.start, token, span.end))
    }
}

/// Whether `NAME =` or `NAME(x, y) =` comes next.
fn is_definition(mut ahead: impl Iterator<Item = Lexeme>) -> bool {
    use Lexeme::{Close, Comma, Equal, Open, Quoted, Word};
    match [ahead.next(), ahead.next()] {
        [Some(Word | Quoted), Some(Equal)] => true,
        [Some(Word | Quoted), Some(Open)] => {
            ahead.find(|next| !matches!(next, Word | Quoted | Comma)) == Some(Close)
                && ahead.next() == Some(Equal)
        }
        _ => false,
    }
}

impl Iterator for Lexer<'_> {
    type Item = Result<(u32, Token, u32), Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.scanner.next()?.and_then(|(lexeme, span)| self.token(lexeme, span)))
    }
}
