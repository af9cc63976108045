//! The tokens and keywords of the property language.

use ucs_net::input::Lexeme;

use crate::{Binary, Level, Quantifier, Relation, Unary};

/// The words that may start a statement of a property file.
pub const STATEMENTS: [&str; 6] = ["check", "possible", "assume", "fair", "strongly", "define"];

/// The operators of CTL that there are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Path {
    /// `AG`.
    Always,
    /// `EF`.
    Reachable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Name,
    Relation(Relation),
    Unary((Unary, Option<Level>)),
    Binary((Binary, Option<Level>)),
    Quantifier(Quantifier),
    /// `Vx` or `Ex`.
    ShortQuantifier(Quantifier),
    /// `V` or `E`, with a space before its variable.
    SpacedQuantifier(Quantifier),
    Path(Path),
    Constant(bool),
    Deadlock,
    Enabled,
    Fires,
    Check,
    Possible,
    Assume,
    Fair,
    Strongly,
    Define,
    Except,
    Other(Lexeme),
}

impl Token {
    pub(super) fn starts_statement(self) -> bool {
        matches!(
            self,
            Token::Check
                | Token::Define
                | Token::Possible
                | Token::Assume
                | Token::Fair
                | Token::Strongly
        )
    }
}

/// The words that are reserved wherever an operator or a statement can stand.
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
