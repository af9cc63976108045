//! The variables of quantifiers and definitions in one statement, and how far each reaches.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Annotator, Mention, NameKind, Owner};
use crate::Span;
use crate::input::Lexeme;

/// How far a variable is visible.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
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
pub struct Variables<'a> {
    binders: Vec<Binder<'a>>,
    /// The binders that are in reach, outermost first.
    active: Vec<usize>,
    visible: FxHashMap<Cow<'a, str>, usize>,
    /// The token of each use, and its binder.
    uses: Vec<(usize, Option<usize>)>,
}

impl<'a> Variables<'a> {
    /// Binds the name that is written at a token, within so many brackets.
    pub fn bind(&mut self, name: Cow<'a, str>, token: usize, depth: usize, reach: Reach) {
        let hidden = self.visible.insert(name.clone(), self.binders.len());
        self.active.push(self.binders.len());
        self.binders.push(Binder { name, token, depth, reach, end: None, hidden });
    }

    /// Whether the token is the last variable that was bound.
    pub fn is_binder(&self, token: usize) -> bool {
        self.binders.last().is_some_and(|binder| binder.token == token)
    }

    /// Whether the name is in reach.
    pub fn has(&self, name: &str) -> bool {
        self.visible.contains_key(name)
    }

    /// Notes a use, bound or not.
    pub fn mention(&mut self, name: &str, token: usize) {
        self.uses.push((token, self.visible.get(name).copied()));
    }

    /// A quantifier that reaches as far as it can takes those before it along.
    pub fn widen(&mut self, depth: usize) {
        for (rank, &at) in self.active.iter().rev().enumerate() {
            let binder = &mut self.binders[at];
            if binder.depth < depth || rank > 0 && binder.reach == Reach::Enclosed {
                break;
            }
            binder.reach = Reach::Enclosed;
        }
    }

    /// Ends the reach of what a bracket has enclosed, which leaves so many open.
    pub fn close(&mut self, token: usize, depth: usize) {
        self.release(token, |binder| binder.depth > depth);
    }

    /// Ends the reach of the quantifiers of the operand before a binary operator.
    pub fn end_operand(&mut self, token: usize, depth: usize) {
        self.release(token, |binder| binder.depth >= depth && binder.reach == Reach::Operand);
    }

    /// Binds the variables in the list after the quantifier at `at`, and returns where it ends.
    pub fn quantifier(&mut self, statement: &mut Annotator<'a>, at: usize, depth: usize) -> usize {
        let (mut end, mut names) = (at + 1, Vec::new());
        while statement.is_name(end) {
            names.push(end);
            end += 1;
            if statement.lexeme(end) == Lexeme::Colon && statement.is_name(end + 1) {
                statement.global(end + 1, NameKind::Sort, false);
                end += 2;
            }
            if statement.lexeme(end) != Lexeme::Comma {
                break;
            }
            end += 1;
        }
        // The parentheses of `(forall x)` do not end its reach.
        let is_bracketed =
            statement.before(at) == Lexeme::Open && statement.lexeme(end) == Lexeme::Close;
        for name in names {
            self.bind(
                statement.name(name),
                name,
                depth.saturating_sub(is_bracketed.into()),
                Reach::Operand,
            );
        }
        end
    }

    /// Notes the heading of a `define`, and returns where its body starts.
    pub fn definition(&mut self, statement: &mut Annotator<'a>) -> usize {
        let (end, after) =
            (statement.end(), statement.heading(1..statement.end(), NameKind::Define));
        let is_listed = |at: usize| {
            statement.is_name(at)
                || matches!(statement.lexeme(at), Lexeme::Open | Lexeme::Comma | Lexeme::Close)
        };
        let equals = (after..end).find(|&at| !is_listed(at)).unwrap_or(end);
        for at in (after..equals).filter(|&at| statement.is_name(at)) {
            self.bind(statement.name(at), at, 0, Reach::Enclosed);
        }
        equals + usize::from(statement.lexeme(equals) == Lexeme::Equal)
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

    /// Notes all binders and uses.
    pub fn finish(self, statement: &mut Annotator) {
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
