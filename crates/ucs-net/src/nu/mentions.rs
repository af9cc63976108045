//! What the names in a `.nu` text are, going by the tokens around them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::lexer::Token;
use super::parser::Parser;
use super::source::Source;
use crate::InputError;
use crate::draft::{is_fresh_name, spelled_out};
use crate::input::{Fault, Lexeme};
use crate::syntax::{Annotator, Class, Glossary, Language, NameKind, Owner, Syntax};

fn parse(text: &str) -> (Syntax, Result<(), Fault>) {
    Syntax::new(&mut Parser { text, source: Source::default() }, text, &Glossary::default())
}

impl Syntax {
    /// That of a `.nu` text.
    pub fn of_net(text: &str) -> Syntax {
        parse(text).0
    }
}

/// The `.nu` text in the standard layout, or its syntax errors.
pub fn format_net(text: &str) -> Result<String, InputError> {
    let (syntax, errors) = parse(text);
    errors.map(|()| syntax.formatted(text)).map_err(|fault| fault.locate(text))
}

impl Language for Parser<'_> {
    fn class(token: Token) -> Option<Class> {
        let is_keyword = !matches!(
            token,
            Token::Name(_) | Token::Number(_) | Token::Relation(_) | Token::Other(_)
        );
        is_keyword.then_some(Class::Keyword)
    }

    fn annotate(statement: &mut Annotator) {
        let end = statement.end();
        match statement.keyword {
            "server" | "client" | "queue" => declarations(statement, NameKind::Place),
            "param" => declarations(statement, NameKind::Parameter),
            "const" => declarations(statement, NameKind::Constant),
            "type" => declarations(statement, NameKind::Type),
            "transition" => {
                let rest = statement.heading(1..end, NameKind::Transition);
                let name = if rest > 1 { statement.name(1).into_owned() } else { String::new() };
                arcs(statement, rest..end, &Owner::Transition(name));
            }
            "init" => {
                let colon = (1..end).find(|&at| statement.lexeme(at) == Lexeme::Colon).unwrap_or(1);
                values(statement, 1..colon);
                arcs(statement, colon..end, &Owner::Transition(String::new()));
            }
            _ => arcs(statement, 0..end, &Owner::Transition(String::new())),
        }
    }
}

fn values(statement: &mut Annotator, tokens: Range<usize>) {
    for at in tokens {
        if statement.is_name(at) {
            statement.value(at);
        }
    }
}

fn declarations(statement: &mut Annotator, kind: NameKind) {
    let end = statement.end();
    let clause = (1..end).find(|&at| statement.is_keyword(at, "where")).unwrap_or(end);
    for item in statement.items(1..clause) {
        let mut in_braces = false;
        for at in statement.heading(item.clone(), kind)..item.end {
            match statement.lexeme(at) {
                Lexeme::OpenBrace => in_braces = true,
                Lexeme::CloseBrace => in_braces = false,
                _ if !statement.is_name(at) => {}
                _ if in_braces => in_list(statement, at, kind),
                _ => statement.value(at),
            }
        }
    }
    values(statement, clause..end);
}

/// A name in the braces of a marking or of a type.
fn in_list(statement: &mut Annotator, at: usize, declared: NameKind) {
    let is_last =
        matches!(statement.lexeme(at + 1), Lexeme::Comma | Lexeme::CloseBrace | Lexeme::Stray);
    let is_first = matches!(statement.before(at), Lexeme::Comma | Lexeme::OpenBrace);
    let is_word =
        || matches!(statement.glossary.value(&statement.name(at)), None | Some(NameKind::Value));
    match declared {
        NameKind::Place if is_last => statement.global(at, NameKind::Client, true),
        NameKind::Type if is_first && is_last && is_word() => {
            statement.global(at, NameKind::Value, true)
        }
        _ => statement.value(at),
    }
}

/// What a bracket encloses.
#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Indices,
    Variables,
    Group,
}

/// Arcs, transfers and a guard. `owner` has their variables.
fn arcs(statement: &mut Annotator, tokens: Range<usize>, owner: &Owner) {
    let (mut open, mut guard) = (Vec::new(), None);
    let mut variables = FxHashSet::default();
    for at in tokens.clone() {
        let follows_place =
            statement.is_name(at.wrapping_sub(1)) || statement.before(at) == Lexeme::CloseBracket;
        match statement.lexeme(at) {
            Lexeme::OpenBracket => open.push(Bracket::Indices),
            Lexeme::Open if open.last() == Some(&Bracket::Indices) => open.push(Bracket::Indices),
            Lexeme::Open => {
                open.push(if follows_place { Bracket::Variables } else { Bracket::Group })
            }
            Lexeme::Close | Lexeme::CloseBracket => drop(open.pop()),
            // Brackets that are not closed yet end with their part of the statement.
            Lexeme::Arrow if guard.is_none() && statement.spelling(at) != "%" => open.clear(),
            _ if statement.is_keyword(at, "if") => (open, guard) = (Vec::new(), Some(at)),
            _ => {}
        }
        if !statement.is_name(at) {
            continue;
        }
        let (name, next) = (statement.name(at), statement.lexeme(at + 1));
        let is_place = statement.before(at) == Lexeme::Hash
            || matches!(next, Lexeme::Open | Lexeme::OpenBracket);
        let by_remainder =
            [at.wrapping_sub(1), at + 1].iter().any(|&at| statement.spelling(at) == "%");
        let kind = match (open.last(), guard) {
            (Some(Bracket::Indices), _) => NameKind::Value,
            (Some(Bracket::Variables), _) => NameKind::Variable,
            _ if is_place => NameKind::Place,
            (Some(Bracket::Group), None) => NameKind::Value,
            (None, None) if next == Lexeme::Times => NameKind::Value,
            (_, Some(from)) if by_remainder || statement.is_operand(at, from) => {
                let other = statement.compared_name(at).map(|other| statement.name(other));
                let is_client = !statement.is_value(&name)
                    || other.is_some_and(|other| variables.contains(&other));
                if is_client && variables.contains(&name) {
                    NameKind::Variable
                } else {
                    NameKind::Value
                }
            }
            _ => NameKind::Place,
        };
        let is_truth = guard.is_some() && statement.spelling(at).parse::<bool>().is_ok();
        match kind {
            NameKind::Value => statement.value(at),
            NameKind::Variable if is_fresh_name(&spelled_out(&name)) => {
                statement.classify(at, Class::Builtin)
            }
            NameKind::Variable => {
                let reach = statement.span(tokens.clone());
                statement.owned(at, kind, variables.insert(name), owner.clone(), Some(reach));
            }
            _ if is_truth && !statement.glossary.has(&name, kind) => {
                statement.classify(at, Class::Builtin)
            }
            _ => statement.global(at, kind, false),
        }
    }
}
