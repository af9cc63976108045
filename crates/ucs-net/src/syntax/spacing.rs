//! Which tokens the formatter writes without a space between them. It goes by classes and symbols,
//! so a new keyword or statement needs no rule here.

use super::{Class, NameKind, Token};
use crate::input::{Lexeme, Scanner};

/// Whether the token at `at` follows the one before it without a space. `tokens` are those of a
/// statement, without comments.
pub(super) fn is_tight(text: &str, tokens: &[Token], at: usize) -> bool {
    use Lexeme::{
        Close, CloseBrace, CloseBracket, Colon, Comma, Dot, Exists, Forall, Hash, Minus, Not, Open,
        OpenBrace, OpenBracket, Range, Semicolon,
    };
    let (left, right) = (tokens[at - 1], tokens[at]);
    let is_binary = |at: usize| at > 0 && ends_operand(tokens[at - 1]);
    let binds = |at: usize| match tokens[at].lexeme {
        Range => true,
        Lexeme::Times => is_binary(at),
        Lexeme::Plus | Minus => is_short_index(tokens, at),
        _ => false,
    };
    let tight = match (left.lexeme, right.lexeme) {
        (_, Close | CloseBrace | CloseBracket | OpenBracket | Comma | Colon | Semicolon | Dot) => {
            true
        }
        (Open | OpenBrace | OpenBracket | Hash | Not | Forall | Exists, _) => true,
        (Minus, _) if !is_binary(at - 1) => true,
        (_, Open) if takes_arguments(left) => true,
        _ => binds(at - 1) || binds(at),
    };
    tight && stay_apart(text, left, right)
}

fn takes_arguments(token: Token) -> bool {
    ends_operand(token)
        && matches!(token.lexeme, Lexeme::Word | Lexeme::Quoted | Lexeme::CloseBracket)
}

fn ends_operand(token: Token) -> bool {
    match token.class {
        // A quantifier's variable, or its sort, stands before an operand.
        Class::Definition(NameKind::Variable) | Class::Use(NameKind::Sort) => false,
        Class::Use(_) | Class::Definition(_) | Class::Builtin | Class::Number => true,
        _ => token.lexeme.nesting() < 0,
    }
}

/// Whether the operator with one token on each side is a whole index, as in `p[i+1]`.
fn is_short_index(tokens: &[Token], at: usize) -> bool {
    use Lexeme::{CloseBracket, Comma, OpenBracket};
    let around = at.checked_sub(2).and_then(|first| tokens.get(first..=at + 2));
    // Elsewhere the commas of a list have a name and a `=` or a `(` after them.
    around.is_some_and(|around| {
        matches!((around[0].lexeme, around[4].lexeme), (OpenBracket | Comma, CloseBracket | Comma))
            && ends_operand(around[1])
    })
}

/// Whether the two are still two tokens when they touch; `-` and `-` are not.
fn stay_apart(text: &str, left: Token, right: Token) -> bool {
    if left.class != Class::Operator {
        return true;
    }
    let (left, right) = (left.span.of(text), right.span.of(text));
    let joined = format!("{left}{right}");
    Scanner::new(&joined).flatten().next().is_some_and(|(_, first)| first.of(&joined) == left)
}
