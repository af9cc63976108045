//! The keywords of the property language.

use ucs_net::input::{Fault, Lexeme, Scanner};

use super::nesting::Nesting;
use crate::{Binary, Level, Quantifier, Relation, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Name,
    Relation(Relation),
    Unary((Unary, Option<Level>)),
    Binary((Binary, Option<Level>)),
    Quantifier(Quantifier),
    /// `Vx` or `Ex`.
    ShortQuantifier(Quantifier),
    Constant(bool),
    Deadlock,
    Enabled,
    Fires,
    Check,
    Possible,
    Assume,
    Fair,
    Strongly,
    Other(Lexeme),
}

impl Token {
    pub(super) fn starts_statement(self) -> bool {
        matches!(
            self,
            Token::Check | Token::Possible | Token::Assume | Token::Fair | Token::Strongly
        )
    }
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Result<(u32, Token, u32), Fault>> {
    let mut recent = [Token::Name; 2];
    let mut nesting = Nesting::default();
    Scanner::new(text).map(move |scanned| {
        let (lexeme, span) = scanned?;
        let token = match lexeme {
            Lexeme::Word => keyword(span.of(text))
                .filter(|token| token.starts_statement() || !only_a_name_fits(recent))
                .unwrap_or(Token::Name),
            Lexeme::Quoted => Token::Name,
            Lexeme::Forall => Token::Quantifier(Quantifier::Forall),
            Lexeme::Exists => Token::Quantifier(Quantifier::Exists),
            Lexeme::Less => Token::Relation(Relation::Less),
            Lexeme::AtMost => Token::Relation(Relation::AtMost),
            Lexeme::Equal => Token::Relation(Relation::Equal),
            Lexeme::Unequal => Token::Relation(Relation::Unequal),
            Lexeme::AtLeast => Token::Relation(Relation::AtLeast),
            Lexeme::Greater => Token::Relation(Relation::Greater),
            other => Token::Other(other),
        };
        nesting.note(token, span)?;
        recent = [recent[1], token];
        Ok((span.start, token, span.end))
    })
}

/// Where no operator can stand, a name needs no quotes: `#R`, `fires(X)`, `check deadlock: ...`.
fn only_a_name_fits(recent: [Token; 2]) -> bool {
    match recent {
        [_, Token::Other(Lexeme::Hash | Lexeme::Comma)] => true,
        [Token::Enabled | Token::Fires, Token::Other(Lexeme::Open)] => true,
        [_, last] => last.starts_statement(),
    }
}

pub(super) fn keyword(word: &str) -> Option<Token> {
    Some(match word.as_bytes() {
        b"check" => Token::Check,
        b"possible" => Token::Possible,
        b"assume" => Token::Assume,
        b"fair" => Token::Fair,
        b"strongly" => Token::Strongly,
        b"forall" => Token::Quantifier(Quantifier::Forall),
        b"exists" => Token::Quantifier(Quantifier::Exists),
        b"true" => Token::Constant(true),
        b"false" => Token::Constant(false),
        b"deadlock" => Token::Deadlock,
        b"enabled" => Token::Enabled,
        b"fires" => Token::Fires,
        [b'V', b'a'..=b'z'] => Token::ShortQuantifier(Quantifier::Forall),
        [b'E', b'a'..=b'z'] => Token::ShortQuantifier(Quantifier::Exists),
        &[letter] => modality(letter, None)?,
        &[letter, b'_', b's'] => modality(letter, Some(Level::Server))?,
        &[letter, b'_', b'c'] => modality(letter, Some(Level::Client))?,
        _ => return None,
    })
}

fn modality(letter: u8, level: Option<Level>) -> Option<Token> {
    Some(match letter {
        b'X' => Token::Unary((Unary::Next, level)),
        b'F' => Token::Unary((Unary::Eventually, level)),
        b'G' => Token::Unary((Unary::Always, level)),
        b'U' => Token::Binary((Binary::Until, level)),
        b'R' => Token::Binary((Binary::Release, level)),
        b'W' => Token::Binary((Binary::WeakUntil, level)),
        _ => return None,
    })
}
