//! What the names in a property file are, going by the tokens around them.

use std::borrow::Cow;
use std::ops::Range;

use ucs_net::input::Lexeme;
use ucs_net::syntax::{
    Annotator, Class, Glossary, Language, NameKind, Owner, Reach, Syntax, Variables,
};

use super::parser::Parser;
use super::token::{Token, keyword};

/// The syntax of a `.fotl` text or a bare formula, given the names of its net.
pub fn syntax_of(text: &str, net: &Glossary) -> Syntax {
    Syntax::new(&mut Parser::new(text, net), text, net).0
}

impl Language for Parser<'_> {
    fn class(token: Token) -> Option<Class> {
        match token {
            Token::Name | Token::Relation(_) | Token::Other(_) => None,
            Token::Unary(_) | Token::Binary(_) | Token::Path(_) => Some(Class::Modality),
            Token::Constant(_) | Token::Deadlock | Token::Enabled | Token::Fires => {
                Some(Class::Builtin)
            }
            _ => Some(Class::Keyword),
        }
    }

    fn annotate(statement: &mut Annotator) {
        let (end, mut variables) = (statement.end(), Variables::default());
        let body = match statement.keyword {
            "fair" | "strongly" => return fairness(statement),
            "check" | "possible" => statement.heading(1..end, NameKind::Property),
            "assume" => statement.heading(1..end, NameKind::Assumption),
            "define" => variables.definition(statement),
            _ => 0,
        };
        formula(statement, body..end, &mut variables);
        variables.finish(statement);
    }
}

fn fairness(statement: &mut Annotator) {
    let (mut in_brackets, mut transition) = (false, Cow::Borrowed(""));
    for at in 1..statement.end() {
        match statement.lexeme(at) {
            Lexeme::OpenBracket => in_brackets = true,
            Lexeme::CloseBracket => in_brackets = false,
            _ if !statement.is_name(at) => {}
            _ if in_brackets => statement.value(at),
            _ if statement.before(at) == Lexeme::Open => {
                let owner = Owner::Transition(transition.to_string());
                statement.owned(at, NameKind::Variable, false, owner, None);
            }
            _ => {
                transition = statement.name(at);
                statement.global(at, NameKind::Transition, false);
            }
        }
    }
}

/// What a bracket encloses.
#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Indices,
    Variables,
    /// A transition, and then a variable.
    Event,
    /// A variable of that transition.
    Role,
    Group,
}

fn formula<'a>(statement: &mut Annotator<'a>, tokens: Range<usize>, variables: &mut Variables<'a>) {
    let (mut open, mut next) = (Vec::new(), tokens.start);
    let mut transition = Cow::Borrowed("");
    while next < tokens.end {
        let (at, previous) = (next, next.wrapping_sub(1));
        next += 1;
        let in_index = open.last() == Some(&Bracket::Indices);
        match statement.lexeme(at) {
            Lexeme::OpenBracket => open.push(Bracket::Indices),
            Lexeme::Open => open.push(match statement.class(previous) {
                _ if in_index => Bracket::Indices,
                _ if open.last() == Some(&Bracket::Event) => Bracket::Role,
                Class::Builtin => Bracket::Event,
                Class::Use(NameKind::Sort) => Bracket::Group,
                Class::Use(_) if !variables.is_binder(previous) => Bracket::Variables,
                _ if statement.before(at) == Lexeme::CloseBracket => Bracket::Variables,
                _ => Bracket::Group,
            }),
            Lexeme::Close | Lexeme::CloseBracket => {
                open.pop();
                variables.close(at, open.len());
            }
            Lexeme::Dot => variables.widen(open.len()),
            _ if statement.class(at) == Class::Keyword => {
                next = quantifier(statement, at, open.len(), variables)
            }
            _ if statement.is_name(at) && open.last() == Some(&Bracket::Role) => {
                statement.owned(
                    at,
                    NameKind::Variable,
                    false,
                    Owner::Transition(transition.to_string()),
                    None,
                );
            }
            _ if statement.is_name(at) => {
                if open.last() == Some(&Bracket::Event) {
                    transition = statement.name(at);
                }
                name(statement, (at, tokens.start), open.last().copied(), variables)
            }
            _ if !in_index && is_connective(statement, at) => {
                variables.end_operand(at, open.len());
            }
            _ => {}
        }
    }
}

fn is_connective(statement: &Annotator, at: usize) -> bool {
    matches!(statement.lexeme(at), Lexeme::And | Lexeme::Or | Lexeme::Arrow | Lexeme::Iff)
        || matches!(keyword(statement.spelling(at)), Some(Token::Binary(_)))
}

/// Binds the variables of the quantifier at `at`, and returns where they end.
fn quantifier<'a>(
    statement: &mut Annotator<'a>,
    at: usize,
    depth: usize,
    variables: &mut Variables<'a>,
) -> usize {
    let spelling = statement.spelling(at);
    if let Some(Token::ShortQuantifier(_)) = keyword(spelling) {
        variables.bind(spelling[1..].into(), at, depth, Reach::Enclosed);
        variables.widen(depth);
        return at + 1;
    }
    let end = variables.quantifier(statement, at, depth);
    if matches!(spelling, "V" | "E") {
        variables.widen(depth);
    }
    end
}

/// `from` is where the formula starts.
fn name<'a>(
    statement: &mut Annotator<'a>,
    (at, from): (usize, usize),
    within: Option<Bracket>,
    variables: &mut Variables<'a>,
) {
    let (name, next) = (statement.name(at), statement.lexeme(at + 1));
    let is_initial = !variables.has(&name)
        && !statement.is_value(&name)
        && statement.glossary.has(&name, NameKind::Client);
    match within {
        Some(Bracket::Indices) => statement.value(at),
        Some(Bracket::Event) if statement.before(at) == Lexeme::Open => {
            statement.global(at, NameKind::Transition, false)
        }
        Some(Bracket::Event | Bracket::Variables) if is_initial => {
            statement.global(at, NameKind::Client, false)
        }
        Some(Bracket::Variables) if statement.spelling(at) == "_" && !variables.has("_") => {
            statement.classify(at, Class::Builtin)
        }
        Some(Bracket::Event | Bracket::Variables) => variables.mention(&name, at),
        _ if statement.before(at) == Lexeme::Hash || next == Lexeme::OpenBracket => {
            statement.global(at, NameKind::Place, false)
        }
        _ if next != Lexeme::Open && statement.is_operand(at, from) => {
            let other = statement.compared_name(at).map(|other| statement.name(other));
            let is_client =
                !statement.is_value(&name) || other.is_some_and(|other| variables.has(&other));
            if is_client && variables.has(&name) {
                variables.mention(&name, at)
            } else if is_initial {
                statement.global(at, NameKind::Client, false)
            } else {
                statement.value(at)
            }
        }
        _ if statement.glossary.has(&name, NameKind::Define) => {
            statement.global(at, NameKind::Define, false)
        }
        _ => statement.global(at, NameKind::Place, false),
    }
}
