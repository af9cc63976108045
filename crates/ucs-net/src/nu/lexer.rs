//! The keywords of the `.nu` format.

use crate::input::{Fault, Lexeme, Scanner, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
    Name(Span),
    Number(Span),
    Server,
    Client,
    Transition,
    As,
    Capacity,
    If,
    Other(Lexeme),
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Result<(u32, Token, u32), Fault>> {
    // `as` and `capacity` are keywords only where no name can stand.
    let mut after_value = false;
    Scanner::new(text).map(move |scanned| {
        let (lexeme, span) = scanned?;
        let token = match lexeme {
            Lexeme::Word => match span.of(text) {
                "server" => Token::Server,
                "client" => Token::Client,
                "transition" => Token::Transition,
                "as" if after_value => Token::As,
                "capacity" if after_value => Token::Capacity,
                "if" => Token::If,
                _ => Token::Name(span),
            },
            Lexeme::Quoted => Token::Name(span),
            Lexeme::Number => Token::Number(span),
            // In a formula `%` is an arrow. Here it would turn a TeX comment into output arcs.
            Lexeme::Arrow if span.of(text) == "%" => Token::Other(Lexeme::Stray),
            other => Token::Other(other),
        };
        after_value =
            matches!(token, Token::Name(_) | Token::Number(_) | Token::Other(Lexeme::CloseBrace));
        Ok((span.start, token, span.end))
    })
}
