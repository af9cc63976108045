//! What the names in a `.nu` text are, going by the tokens around them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::lexer::Token;
use super::parser::Parser;
use super::source::Source;
use crate::InputError;
use crate::draft::{is_fresh_name, spelled_out};
use crate::input::{Fault, Lexeme};
use crate::syntax::{Annotator, Class, Glossary, Language, NameKind, Owner, Syntax, Variables};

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
            Token::Name(_)
                | Token::Assigned(_)
                | Token::Number(_)
                | Token::Relation(_)
                | Token::Other(_)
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
            "var" => declarations(statement, NameKind::Var),
            "sort" | "ordered" => declarations(statement, NameKind::Sort),
            "define" => {
                let mut bound = Variables::default();
                let body = bound.definition(statement);
                arcs(statement, body..end, (Part::Guard(body), &Owner::Local(0)), bound);
            }
            "transition" => {
                let rest = statement.heading(1..end, NameKind::Transition);
                let name = if rest > 1 { statement.name(1).into_owned() } else { String::new() };
                arcs(
                    statement,
                    rest..end,
                    (Part::Arcs, &Owner::Transition(name)),
                    Variables::default(),
                );
            }
            "init" => {
                let colon = (1..end).find(|&at| statement.lexeme(at) == Lexeme::Colon).unwrap_or(1);
                values(statement, 1..colon);
                arcs(statement, colon..end, (Part::Init, &Owner::Global), Variables::default());
            }
            _ => arcs(
                statement,
                0..end,
                (Part::Arcs, &Owner::Transition(String::new())),
                Variables::default(),
            ),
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
    let first = 1 + usize::from(statement.keyword == "ordered" && statement.is_keyword(1, "sort"));
    for item in statement.items(first..clause) {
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
        NameKind::Type | NameKind::Var if is_first && is_last && is_word() => {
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

/// The part of a statement in which a token stands.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Init,
    Arcs,
    Transfer,
    /// The right side of `:=`.
    Value,
    /// With the token at which it starts.
    Guard(usize),
}

/// Arcs, transfers, assignments and a guard, from some part on. `owner` has the variables that are not
/// `bound` by a quantifier or a definition.
fn arcs<'a>(
    statement: &mut Annotator<'a>,
    tokens: Range<usize>,
    (mut part, owner): (Part, &Owner),
    mut bound: Variables<'a>,
) {
    let (mut open, mut variables, mut next) = (Vec::new(), FxHashSet::default(), tokens.start);
    while next < tokens.end {
        let (at, previous) = (next, next.wrapping_sub(1));
        next += 1;
        let ends_binder =
            bound.is_binder(previous) || statement.class(previous) == Class::Use(NameKind::Sort);
        let follows_place = statement.is_name(previous) && !ends_binder
            || statement.before(at) == Lexeme::CloseBracket;
        let (in_guard, is_remainder) =
            (matches!(part, Part::Guard(_)), statement.spelling(at) == "%");
        match statement.lexeme(at) {
            Lexeme::OpenBracket => open.push(Bracket::Indices),
            Lexeme::Open if open.last() == Some(&Bracket::Indices) => open.push(Bracket::Indices),
            Lexeme::Open => {
                open.push(if follows_place { Bracket::Variables } else { Bracket::Group })
            }
            Lexeme::Close | Lexeme::CloseBracket => {
                open.pop();
                bound.close(at, open.len());
            }
            // Brackets that are not closed yet end with their part of the statement.
            Lexeme::Arrow if !in_guard && !is_remainder => open.clear(),
            Lexeme::And | Lexeme::Or | Lexeme::Arrow if !is_remainder => {
                bound.end_operand(at, open.len())
            }
            Lexeme::Dot => bound.widen(open.len()),
            Lexeme::Semicolon => (open, part) = (Vec::new(), Part::Transfer),
            Lexeme::Assign => part = Part::Value,
            _ if statement.is_keyword(at, "if") => (open, part) = (Vec::new(), Part::Guard(at)),
            _ if in_guard && statement.class(at) == Class::Keyword => {
                next = bound.quantifier(statement, at, open.len())
            }
            _ => {}
        }
        if !statement.is_name(at) {
            continue;
        }
        let name = statement.name(at);
        let is_variable = |name: &str| bound.has(name) || variables.contains(name);
        let kind = kind_of(statement, at, (part, open.last().copied()), is_variable);
        let is_any = statement.spelling(at) == "_" && part != Part::Arcs && !is_variable("_");
        let is_truth = in_guard && statement.spelling(at).parse::<bool>().is_ok();
        match kind {
            NameKind::Value => statement.value(at),
            NameKind::Variable if bound.has(&name) => bound.mention(&name, at),
            NameKind::Variable if is_any || is_fresh_name(&spelled_out(&name)) => {
                statement.classify(at, Class::Builtin)
            }
            NameKind::Variable if part == Part::Init => {
                statement.global(at, NameKind::Client, true)
            }
            NameKind::Variable if matches!(owner, Owner::Local(_)) => bound.mention(&name, at),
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
    bound.finish(statement);
}

/// What the name at a token is. [`NameKind::Value`] stands for all that arithmetic may have.
fn kind_of(
    statement: &Annotator,
    at: usize,
    (part, within): (Part, Option<Bracket>),
    is_variable: impl Fn(&str) -> bool,
) -> NameKind {
    let (name, next) = (statement.name(at), statement.lexeme(at + 1));
    let is_counted = statement.before(at) == Lexeme::Hash || next == Lexeme::OpenBracket;
    let by_remainder = [at.wrapping_sub(1), at + 1].iter().any(|&at| statement.spelling(at) == "%");
    match (within, part) {
        (Some(Bracket::Indices), _) | (_, Part::Value) => NameKind::Value,
        (Some(Bracket::Variables), _) => NameKind::Variable,
        _ if next == Lexeme::Assign => NameKind::Var,
        _ if is_counted => NameKind::Place,
        (_, Part::Guard(from))
            if next != Lexeme::Open && (by_remainder || statement.is_operand(at, from)) =>
        {
            let other = statement.compared_name(at).map(|other| statement.name(other));
            let is_value = statement.is_value(&name);
            // A read variable may be compared before the atom that reads it.
            let is_name = match other {
                Some(other) if is_variable(&other) => !is_value || is_variable(&name),
                Some(other) if !statement.is_value(&other) => !is_value,
                _ => !is_value && is_variable(&name),
            };
            if is_name { NameKind::Variable } else { NameKind::Value }
        }
        (_, Part::Guard(_)) if statement.glossary.has(&name, NameKind::Define) => NameKind::Define,
        (_, Part::Guard(_)) => NameKind::Place,
        _ if next == Lexeme::Open => NameKind::Place,
        (Some(Bracket::Group), _) => NameKind::Value,
        _ if next == Lexeme::Times => NameKind::Value,
        _ => NameKind::Place,
    }
}
