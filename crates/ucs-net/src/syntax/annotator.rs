//! What the languages share in saying what the names of a statement are. Tokens are addressed by
//! their position in the statement, and asking about one past either end is no error.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Class, Declaration, Extent, Glossary, Mention, NameKind, Owner, Syntax, Token};
use crate::Span;
use crate::input::{Grammar, Lexeme, name_at, nearest};

/// One statement while its names are told apart.
pub struct Annotator<'a> {
    /// Its first word, with a misspelling corrected; empty if that is no keyword.
    pub keyword: &'static str,
    /// The names that are declared anywhere.
    pub glossary: &'a Glossary,
    text: &'a str,
    span: Span,
    tokens: Vec<Token>,
    /// Those of the latest heading, each with its binder; and how far they reach.
    indices: (FxHashMap<Cow<'a, str>, u32>, Span),
    syntax: &'a mut Syntax,
}

impl<'a> Annotator<'a> {
    pub(super) fn new<G: Grammar>(
        text: &'a str,
        Extent { span, is_broken }: Extent,
        mut tokens: Vec<Token>,
        glossary: &'a Glossary,
        syntax: &'a mut Syntax,
    ) -> Self {
        let mut keyword = "";
        let is_word = |token: &Token| matches!(token.lexeme, Lexeme::Word | Lexeme::Quoted);
        let is_before_word = tokens.get(1).is_some_and(is_word);
        if let Some(first) =
            tokens.first_mut().filter(|first| is_broken || first.class == Class::Keyword)
        {
            let (word, keywords) = (first.span.of(text), G::STATEMENTS.iter().copied());
            if let Some(exact) = keywords.clone().find(|&known| known == word) {
                (keyword, first.class) = (exact, Class::Keyword);
            } else if let Some(near) =
                nearest(word, keywords).filter(|_| is_before_word && first.class != Class::Keyword)
            {
                (keyword, first.class) = (near, Class::Invalid);
            }
        }
        Self { keyword, glossary, text, span, tokens, indices: Default::default(), syntax }
    }

    pub(super) fn finish(self) {
        self.syntax.tokens.extend(self.tokens);
    }

    /// The number of its tokens.
    pub fn end(&self) -> usize {
        self.tokens.len()
    }

    /// The token's kind, whatever its spelling.
    pub fn lexeme(&self, at: usize) -> Lexeme {
        self.tokens.get(at).map_or(Lexeme::Stray, |token| token.lexeme)
    }

    /// The kind of the token before this one.
    pub fn before(&self, at: usize) -> Lexeme {
        self.lexeme(at.wrapping_sub(1))
    }

    /// The token's class so far.
    pub fn class(&self, at: usize) -> Class {
        self.tokens.get(at).map_or(Class::Invalid, |token| token.class)
    }

    /// Whether the token is a name.
    pub fn is_name(&self, at: usize) -> bool {
        matches!(self.class(at), Class::Use(_) | Class::Definition(_))
    }

    /// The token as it is written.
    pub fn spelling(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.span.of(self.text))
    }

    /// Whether the token is this keyword.
    pub fn is_keyword(&self, at: usize, word: &str) -> bool {
        self.class(at) == Class::Keyword && self.spelling(at) == word
    }

    /// The name that a token stands for.
    pub fn name(&self, at: usize) -> Cow<'a, str> {
        name_at(self.text, self.tokens[at].span)
    }

    /// From the first of some tokens to the last.
    pub fn span(&self, tokens: Range<usize>) -> Span {
        Span {
            start: self.tokens[tokens.start].span.start,
            end: self.tokens[tokens.end - 1].span.end,
        }
    }

    /// The parts between the commas that are outside all brackets.
    pub fn items(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let (mut items, mut start, mut depth) = (Vec::new(), tokens.start, 0usize);
        for at in tokens.clone() {
            depth = depth.saturating_add_signed(self.lexeme(at).nesting());
            if depth == 0 && self.lexeme(at) == Lexeme::Comma {
                items.push(std::mem::replace(&mut start, at + 1)..at);
            }
        }
        items.push(start..tokens.end);
        items
    }

    /// Whether arithmetic or a comparison has the token as an operand. `from` is where the
    /// expression starts.
    pub fn is_operand(&self, at: usize, from: usize) -> bool {
        let before = (from..at).rev().map(|at| self.lexeme(at)).find(|&each| each != Lexeme::Open);
        let after =
            (at + 1..self.end()).map(|at| self.lexeme(at)).find(|&each| each != Lexeme::Close);
        before.into_iter().chain(after).any(|lexeme| {
            matches!(lexeme, Lexeme::Plus | Lexeme::Minus | Lexeme::Times | Lexeme::Divide)
                || lexeme.relation().is_some()
        })
    }

    /// The name on the other side, if two bare names are compared.
    pub fn compared_name(&self, at: usize) -> Option<usize> {
        let sides = [(at + 1, at + 2), (at.wrapping_sub(1), at.wrapping_sub(2))];
        let is_comparison = |&(sign, other): &(usize, usize)| {
            self.lexeme(sign).relation().is_some() && self.is_name(other)
        };
        sides.into_iter().find(is_comparison).map(|(_, other)| other)
    }

    /// Whether the name is an index, or a constant, parameter, type or value.
    pub fn is_value(&self, name: &str) -> bool {
        self.indices.0.contains_key(name) || self.glossary.value(name).is_some()
    }

    /// Gives a word that is no name after all its class.
    pub fn classify(&mut self, at: usize, class: Class) {
        self.tokens[at].class = class;
    }

    /// Notes a name of the whole file.
    pub fn global(&mut self, at: usize, kind: NameKind, defines: bool) {
        self.owned(at, kind, defines, Owner::Global, None);
    }

    /// Notes any name.
    pub fn owned(
        &mut self,
        at: usize,
        kind: NameKind,
        defines: bool,
        owner: Owner,
        reach: Option<Span>,
    ) {
        self.classify(at, if defines { Class::Definition(kind) } else { Class::Use(kind) });
        let (span, name) = (self.tokens[at].span, self.name(at).into_owned());
        self.mention(Mention { span, name, kind, defines, owner, reach });
    }

    /// Notes a name that is only part of a token.
    pub fn mention(&mut self, mention: Mention) {
        self.syntax.mentions.push(mention);
    }

    /// Notes a name in arithmetic or in an index.
    pub fn value(&mut self, at: usize) {
        let name = self.name(at);
        match self.indices.0.get(&name) {
            Some(&binder) => {
                self.owned(at, NameKind::Index, false, Owner::Local(binder), Some(self.indices.1))
            }
            None => {
                self.global(at, self.glossary.value(&name).unwrap_or(NameKind::Constant), false)
            }
        }
    }

    /// Notes `name[m: Mode](Sort) as label`, or as much of it as starts the item. Returns where the rest
    /// starts.
    pub fn heading(&mut self, item: Range<usize>, kind: NameKind) -> usize {
        self.indices.0.clear();
        let mut at = item.start;
        let is_title = matches!(kind, NameKind::Property | NameKind::Assumption);
        if item.is_empty() || !(self.is_name(at) || is_title && self.lexeme(at) == Lexeme::Number) {
            return at;
        }
        let is_only = at == 1 && item.end == self.end();
        let (name, name_span) = (self.name(at).into_owned(), self.tokens[at].span);
        let span = if is_only { self.span } else { self.span(item.clone()) };
        self.syntax.outline.push(Declaration { name: name.clone(), kind, name_span, span });
        self.global(at, kind, true);
        at += 1;
        if at < item.end && self.lexeme(at) == Lexeme::OpenBracket {
            self.indices.1 = span;
            at = self.binders(at + 1..item.end);
        }
        if kind == NameKind::Place && at < item.end && self.lexeme(at) == Lexeme::Open {
            at += 1;
            while at < item.end && (self.is_name(at) || self.lexeme(at) == Lexeme::Comma) {
                if self.is_name(at) {
                    self.global(at, NameKind::Sort, false);
                }
                at += 1;
            }
            at += usize::from(at < item.end && self.lexeme(at) == Lexeme::Close);
        }
        if at + 1 < item.end && self.is_keyword(at, "as") && self.is_name(at + 1) {
            self.global(at + 1, kind, true);
            self.classify(at + 1, Class::Label);
            at += 2;
        }
        at
    }

    /// Notes the names up to the closing bracket. A type cannot use the indices beside it.
    fn binders(&mut self, tokens: Range<usize>) -> usize {
        for at in tokens.clone() {
            let starts = matches!(self.before(at), Lexeme::OpenBracket | Lexeme::Comma);
            match self.lexeme(at) {
                Lexeme::CloseBracket => return at + 1,
                // The bracket is not closed yet, and this ends the heading.
                Lexeme::Colon if self.class(at - 1) != Class::Definition(NameKind::Index) => {
                    return at;
                }
                _ if !self.is_name(at) => {}
                _ if starts && self.lexeme(at + 1) == Lexeme::Colon => {
                    let binder = self.tokens[at].span.start;
                    self.indices.0.insert(self.name(at), binder);
                    self.owned(
                        at,
                        NameKind::Index,
                        true,
                        Owner::Local(binder),
                        Some(self.indices.1),
                    );
                }
                _ => self.global(
                    at,
                    self.glossary.value(&self.name(at)).unwrap_or(NameKind::Type),
                    false,
                ),
            }
        }
        tokens.end
    }
}
