//! What the names in a property file are, going by the tokens around them.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use ucs_net::input::{Lexeme, Span};
use ucs_net::syntax::{Annotator, Class, Glossary, Language, Mention, NameKind, Owner, Syntax};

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
            Token::Unary(_) | Token::Binary(_) => Some(Class::Modality),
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
            "define" => {
                let after = statement.heading(1..end, NameKind::Define);
                let is_listed = |at: usize| {
                    statement.is_name(at)
                        || matches!(
                            statement.lexeme(at),
                            Lexeme::Open | Lexeme::Comma | Lexeme::Close
                        )
                };
                let equals = (after..end).find(|&at| !is_listed(at)).unwrap_or(end);
                for at in (after..equals).filter(|&at| statement.is_name(at)) {
                    variables.bind(statement.name(at), at, 0, Reach::Enclosed);
                }
                equals + usize::from(statement.lexeme(equals) == Lexeme::Equal)
            }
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
    Group,
}

fn formula<'a>(statement: &mut Annotator<'a>, tokens: Range<usize>, variables: &mut Variables<'a>) {
    let (mut open, mut next) = (Vec::new(), tokens.start);
    while next < tokens.end {
        let (at, previous) = (next, next.wrapping_sub(1));
        next += 1;
        let in_index = open.last() == Some(&Bracket::Indices);
        match statement.lexeme(at) {
            Lexeme::OpenBracket => open.push(Bracket::Indices),
            Lexeme::Open => open.push(match statement.class(previous) {
                _ if in_index => Bracket::Indices,
                Class::Builtin => Bracket::Event,
                Class::Use(_) if !variables.is_binder(previous) => Bracket::Variables,
                _ if statement.before(at) == Lexeme::CloseBracket => Bracket::Variables,
                _ => Bracket::Group,
            }),
            Lexeme::Close | Lexeme::CloseBracket => {
                open.pop();
                variables.release(at, |binder| binder.depth > open.len());
            }
            Lexeme::Dot => variables.widen(open.len()),
            _ if statement.class(at) == Class::Keyword => {
                next = quantifier(statement, at, open.len(), variables)
            }
            _ if statement.is_name(at) => {
                name(statement, (at, tokens.start), open.last().copied(), variables)
            }
            _ if !in_index && is_connective(statement, at) => {
                variables.release(at, |binder| {
                    binder.depth >= open.len() && binder.reach == Reach::Operand
                });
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
    statement: &Annotator<'a>,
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
    let is_listed = |next: usize| match (next - at) % 2 {
        1 => statement.is_name(next),
        _ => statement.lexeme(next) == Lexeme::Comma,
    };
    let end = (at + 1..).find(|&next| !is_listed(next)).unwrap_or(at + 1);
    // The parentheses of `(forall x)` do not end its reach.
    let is_bracketed =
        statement.before(at) == Lexeme::Open && statement.lexeme(end) == Lexeme::Close;
    for next in (at + 1..end).step_by(2) {
        variables.bind(
            statement.name(next),
            next,
            depth.saturating_sub(is_bracketed.into()),
            Reach::Operand,
        );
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
    match within {
        Some(Bracket::Indices) => statement.value(at),
        Some(Bracket::Event) if statement.before(at) == Lexeme::Open => {
            statement.global(at, NameKind::Transition, false)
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

/// How far a variable is visible.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// In one operand, as after `forall x`.
    Operand,
    /// To the end of the parentheses around it, as after `forall x.`.
    Enclosed,
}

struct Binder<'a> {
    name: Cow<'a, str>,
    token: usize,
    /// How many brackets are open around it.
    depth: usize,
    reach: Reach,
    /// The token after its reach, once that has been met.
    end: Option<usize>,
    /// The binder of the same name that it hides.
    hidden: Option<usize>,
}

/// The variables of one statement. They are noted at its end, when their reach is known.
#[derive(Default)]
struct Variables<'a> {
    binders: Vec<Binder<'a>>,
    /// The binders that are in reach, outermost first.
    active: Vec<usize>,
    visible: FxHashMap<Cow<'a, str>, usize>,
    /// The token of each use, and its binder.
    uses: Vec<(usize, Option<usize>)>,
}

impl<'a> Variables<'a> {
    fn bind(&mut self, name: Cow<'a, str>, token: usize, depth: usize, reach: Reach) {
        let hidden = self.visible.insert(name.clone(), self.binders.len());
        self.active.push(self.binders.len());
        self.binders.push(Binder { name, token, depth, reach, end: None, hidden });
    }

    fn is_binder(&self, token: usize) -> bool {
        self.binders.last().is_some_and(|binder| binder.token == token)
    }

    fn has(&self, name: &str) -> bool {
        self.visible.contains_key(name)
    }

    fn mention(&mut self, name: &str, token: usize) {
        self.uses.push((token, self.visible.get(name).copied()));
    }

    /// A quantifier that reaches as far as it can takes those before it along.
    fn widen(&mut self, depth: usize) {
        for (rank, &at) in self.active.iter().rev().enumerate() {
            let binder = &mut self.binders[at];
            if binder.depth < depth || rank > 0 && binder.reach == Reach::Enclosed {
                break;
            }
            binder.reach = Reach::Enclosed;
        }
    }

    /// Ends the reach of the innermost binders before `token`.
    fn release(&mut self, token: usize, ends: impl Fn(&Binder) -> bool) {
        while let Some(at) = self.active.pop_if(|at| ends(&self.binders[*at])) {
            let binder = &mut self.binders[at];
            binder.end = Some(token);
            match binder.hidden {
                Some(outer) => self.visible.insert(binder.name.clone(), outer),
                None => self.visible.remove(&binder.name),
            };
        }
    }

    fn finish(self, statement: &mut Annotator) {
        let kind = NameKind::Variable;
        let scope = |statement: &Annotator, binder: &Binder| {
            let reach = statement.span(binder.token..binder.end.unwrap_or(statement.end()));
            (Owner::Local(reach.start), Some(reach))
        };
        for binder in &self.binders {
            let (owner, reach) = scope(statement, binder);
            if statement.is_name(binder.token) {
                statement.owned(binder.token, kind, true, owner, reach);
            } else {
                let Span { start, end } = statement.span(binder.token..binder.token + 1);
                let (span, name) = (Span { start: start + 1, end }, binder.name.to_string());
                statement.mention(Mention { span, name, kind, defines: true, owner, reach });
            }
        }
        for &(token, binder) in &self.uses {
            let unbound = (Owner::Local(statement.span(0..1).start), None);
            let (owner, reach) = binder.map_or(unbound, |at| scope(statement, &self.binders[at]));
            statement.owned(token, kind, false, owner, reach);
        }
    }
}
