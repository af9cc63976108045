//! The keywords of the `.nu` format.

use crate::input::{Fault, Lexeme, Scanner};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
    Name,
    Server,
    Client,
    Transition,
    As,
    Capacity,
    If,
    Other(Lexeme),
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Result<(u32, Token, u32), Fault>> {
    Scanner::new(text).map(move |scanned| {
        let (lexeme, span) = scanned?;
        let token = match lexeme {
            Lexeme::Word => match span.of(text) {
                "server" => Token::Server,
                "client" => Token::Client,
                "transition" => Token::Transition,
                "as" => Token::As,
                "capacity" => Token::Capacity,
                "if" => Token::If,
                _ => Token::Name,
            },
            Lexeme::Quoted => Token::Name,
            // In a formula `%` is an arrow. Here it would turn a TeX comment into output arcs.
            Lexeme::Arrow if span.of(text) == "%" => Token::Other(Lexeme::Stray),
            other => Token::Other(other),
        };
        Ok((span.start, token, span.end))
    })
}
