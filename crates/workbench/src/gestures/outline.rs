//! The nodes, arcs and declarations of a `.nu` text, each with the tokens that it is written in.
//!
//! Only statements that the grammar accepts are taken apart, so splitting at the separators outside
//! all brackets is enough. Nothing is evaluated: a family is one node, as it is one declaration.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use ucs_net::Span;
use ucs_net::input::{Lexeme, Scanner, name_at};
use ucs_net::syntax::{Class, NameKind, Syntax, Token};

use super::parts::{Arc, Field, Item, Kind, Node, Role, Slot, Statement, Tokens, value};

/// A `.nu` text, taken apart.
pub struct Outline<'a> {
    /// The text.
    pub text: &'a str,
    /// Its syntax.
    pub syntax: Syntax,
    /// In the order of the text, as are the other lists.
    pub statements: Vec<Statement<'a>>,
    /// The declarations of the nodes.
    pub nodes: Vec<Node>,
    /// All but comments.
    pub(super) tokens: Vec<Token>,
    pub(super) comments: Vec<Span>,
    /// The outputs of all `init` statements.
    pub(super) initial: Vec<Arc>,
}

impl<'a> Outline<'a> {
    /// It exists for any text.
    pub fn new(text: &'a str) -> Self {
        let syntax = Syntax::of_net(text);
        let (comments, tokens): (Vec<Token>, Vec<Token>) =
            syntax.tokens.iter().partition(|token| token.class == Class::Comment);
        let comments = comments.iter().map(|comment| comment.span).collect();
        let extents = syntax.statements.clone();
        let (statements, nodes, initial) = Default::default();
        let mut outline = Self { text, syntax, statements, nodes, tokens, comments, initial };
        for extent in extents.iter().filter(|extent| !extent.is_broken) {
            let position = |at: u32| outline.tokens.partition_point(|token| token.span.start < at);
            let tokens = position(extent.span.start)..position(extent.span.end);
            if !tokens.is_empty() {
                outline.add_statement(tokens);
            }
        }
        outline.number_arcs();
        outline
    }

    /// The first declaration of a node.
    pub fn node(&self, id: &str) -> Option<&Node> {
        self.nodes.iter().find(|node| node.id == id)
    }

    /// Each arc, with its transition.
    pub fn arcs(&self) -> impl DoubleEndedIterator<Item = (&Node, &Arc)> {
        self.nodes.iter().flat_map(|node| node.arcs.iter().map(move |arc| (node, arc)))
    }

    /// What a field says, on one line and without comments.
    pub fn field_text(&self, slot: &Slot) -> String {
        match slot.field {
            _ if slot.value.is_empty() => String::new(),
            Field::Label => self.name(slot.value.start).into_owned(),
            Field::Any => "true".to_owned(),
            _ => self.line(slot.value.clone()),
        }
    }

    /// Likewise for a statement.
    pub fn statement_text(&self, statement: &Statement) -> String {
        self.line(statement.tokens.clone())
    }

    pub(super) fn line(&self, tokens: Tokens) -> String {
        let mut line = String::new();
        for at in tokens.clone() {
            if at > tokens.start && self.tokens[at - 1].span.end < self.tokens[at].span.start {
                line.push(' ');
            }
            line += self.spelling(at);
        }
        line
    }

    /// Whether the tokens are those of the text, whatever the white space.
    pub(super) fn spells(&self, tokens: Tokens, text: &str) -> bool {
        let theirs = Scanner::new(text).flatten().map(|token| token.1.of(text));
        tokens.map(|at| self.spelling(at)).eq(theirs)
    }

    pub(super) fn spelling(&self, at: usize) -> &'a str {
        self.tokens[at].span.of(self.text)
    }

    pub(super) fn name(&self, at: usize) -> Cow<'a, str> {
        name_at(self.text, self.tokens[at].span)
    }

    pub(super) fn span(&self, tokens: &Tokens) -> Span {
        Span { start: self.tokens[tokens.start].span.start, end: self.end_of(tokens.end - 1) }
    }

    pub(super) fn end_of(&self, at: usize) -> u32 {
        self.tokens[at].span.end
    }

    /// The scanner takes the `%` of a remainder for an arrow.
    pub(super) fn is(&self, at: usize, lexeme: Lexeme) -> bool {
        self.tokens[at].lexeme == lexeme && self.spelling(at) != "%"
    }

    fn is_keyword(&self, at: usize, word: &str) -> bool {
        self.tokens[at].class == Class::Keyword && self.spelling(at) == word
    }

    /// Whether the token names a place or a `var`.
    pub(super) fn is_place(&self, at: usize) -> bool {
        matches!(self.tokens[at].class, Class::Use(NameKind::Place | NameKind::Var))
    }

    /// The tokens that no bracket encloses. Closing brackets are among them, and opening ones not.
    fn outermost(&self, tokens: Tokens) -> impl Iterator<Item = usize> {
        let mut depth = 0;
        tokens.filter(move |&at| {
            depth += self.tokens[at].lexeme.nesting();
            depth == 0
        })
    }

    /// The first such token of a kind, or else the end.
    pub(super) fn find(&self, tokens: Tokens, lexeme: Lexeme) -> usize {
        self.outermost(tokens.clone()).find(|&at| self.is(at, lexeme)).unwrap_or(tokens.end)
    }

    fn find_keyword(&self, tokens: Tokens, word: &str) -> usize {
        tokens.clone().find(|&at| self.is_keyword(at, word)).unwrap_or(tokens.end)
    }

    pub(super) fn split(&self, tokens: Tokens, separator: Lexeme) -> Vec<Tokens> {
        let (mut parts, mut start) = (Vec::new(), tokens.start);
        for at in self.outermost(tokens.clone()).filter(|&at| self.is(at, separator)) {
            parts.push(std::mem::replace(&mut start, at + 1)..at);
        }
        parts.extend((start < tokens.end).then_some(start..tokens.end));
        parts
    }

    fn items(&self, list: &Tokens, clause: &Tokens) -> Vec<Item> {
        let item = |tokens| Item { tokens, list: list.clone(), clause: clause.clone() };
        self.split(list.clone(), Lexeme::Comma).into_iter().map(item).collect()
    }

    /// The brackets at the start of `rest`, which is moved past them.
    fn bracketed(&self, field: Field, rest: &mut Tokens, open: Lexeme) -> Slot {
        let start = rest.start;
        if start == rest.end || !self.is(start, open) {
            return Slot::bare(field, start..start);
        }
        let close = self.outermost(rest.clone()).next().unwrap_or(rest.end - 1);
        rest.start = close + 1;
        Slot { field, value: start + 1..close, whole: start..close + 1 }
    }

    fn label(&self, rest: &mut Tokens) -> Slot {
        let start = rest.start;
        rest.start += if rest.len() >= 2 && self.is_keyword(start, "as") { 2 } else { 0 };
        Slot::after_sign(Field::Label, start..rest.start)
    }

    fn add_statement(&mut self, tokens: Tokens) {
        let keyword = match self.spelling(tokens.start) {
            "ordered" => "sort",
            word => word,
        };
        let (kind, body) = (Kind::of_keyword(keyword), tokens.start + 1..tokens.end);
        match kind {
            Some(Kind::Transition) => self.nodes.push(self.transition(tokens.clone())),
            Some(kind) => {
                for item in self.items(&body, &tokens) {
                    self.nodes.push(self.place(kind, item));
                }
            }
            None if keyword == "init" => {
                let colon = self.find(body.clone(), Lexeme::Colon);
                let list = if colon < body.end { colon + 1..body.end } else { body };
                for item in self.items(&list, &tokens) {
                    self.initial.push(self.arc(Role::Output, item));
                }
            }
            None => {}
        }
        let id = kind.is_none().then(|| {
            let earlier = self.statements.iter().filter(|other| other.keyword == keyword);
            format!("d:{keyword}:{}", earlier.count())
        });
        self.statements.push(Statement { keyword, id, span: self.span(&tokens), tokens });
    }

    fn declared(&self, kind: Kind, at: usize, item: Item, slots: Vec<Slot>) -> Node {
        let (name, name_span) = (self.name(at).into_owned(), self.tokens[at].span);
        let span = self.span(&item.tokens);
        Node { id: kind.id(&name), name, kind, span, name_span, slots, arcs: Vec::new(), item }
    }

    fn place(&self, kind: Kind, item: Item) -> Node {
        let Range { start, end } = item.tokens;
        let mut rest = start + 1..end;
        let slots = if kind == Kind::Var {
            let sign = self.find(rest, Lexeme::Equal);
            vec![
                Slot::after_sign(Field::Type, start + 1..sign),
                Slot::after_sign(Field::Value, sign..end),
            ]
        } else {
            let capacity = self.find_keyword(rest.clone(), "capacity");
            vec![
                self.bracketed(Field::Indices, &mut rest, Lexeme::OpenBracket),
                self.bracketed(Field::Sorts, &mut rest, Lexeme::Open),
                self.label(&mut rest),
                Slot::after_sign(Field::Marking, rest.start..capacity),
                Slot::after_sign(Field::Capacity, capacity..end),
            ]
        };
        self.declared(kind, start, item, slots)
    }

    fn transition(&self, tokens: Tokens) -> Node {
        let (name, end) = (tokens.start + 1, tokens.end);
        let mut rest = name + 1..end;
        let indices = self.bracketed(Field::Indices, &mut rest, Lexeme::OpenBracket);
        let label = self.label(&mut rest);
        let guard = self.find_keyword(rest.clone(), "if");
        let arrow = self.find(rest.start..guard, Lexeme::Arrow);
        let effects = self.find(arrow..guard, Lexeme::Semicolon);
        let (inputs, outputs) = (rest.start + 1..arrow, arrow + 1..effects);
        let effects = Slot::after_sign(Field::Effects, effects..guard);
        let guard = Slot::after_sign(Field::Guard, guard..end);
        let mut arcs = Vec::new();
        for (role, list) in [(Role::Input, &inputs), (Role::Output, &outputs)] {
            arcs.extend(self.items(list, list).into_iter().map(|item| self.arc(role, item)));
        }
        for effect in self.split(effects.value.clone(), Lexeme::Semicolon) {
            arcs.extend(self.effect(effect));
        }
        for tokens in self.conjuncts(guard.value.clone()) {
            let (list, clause) = (guard.value.clone(), guard.whole.clone());
            arcs.extend(self.tests(Item { tokens, list, clause }));
        }
        let (inputs, outputs) =
            (Slot::bare(Field::Inputs, inputs), Slot::bare(Field::Outputs, outputs));
        let slots = vec![indices, label, inputs, outputs, effects, guard];
        Node { arcs, ..self.declared(Kind::Transition, name, Item::whole(tokens), slots) }
    }

    /// `any 2*wants[m](c)`, or as much of that as the role allows.
    fn arc(&self, role: Role, item: Item) -> Arc {
        let Range { start, end } = item.tokens;
        let weight = start + usize::from(self.is_keyword(start, "any"));
        let times = self.outermost(weight..end).filter(|&at| self.is(at, Lexeme::Times)).last();
        let name = times.map_or(weight, |at| at + 1);
        let mut rest = name + 1..end;
        let indices = self.bracketed(Field::Indices, &mut rest, Lexeme::OpenBracket);
        let names = self.bracketed(Field::Names, &mut rest, Lexeme::Open);
        let mut slots = vec![indices, names];
        if matches!(role, Role::Input | Role::Output) {
            let value = weight..times.unwrap_or(weight);
            slots.push(Slot { field: Field::Weight, value, whole: weight..name });
        }
        slots.extend((role == Role::Input).then(|| Slot::bare(Field::Any, start..weight)));
        let names = value(&slots, Field::Names);
        Arc { slots, names, ..self.mention(role, name, item) }
    }

    /// An arc that is edited as one text.
    fn mention(&self, role: Role, name: usize, item: Item) -> Arc {
        let (place, span) = (Kind::Server.id(&self.name(name)), self.span(&item.tokens));
        let slots = vec![Slot::bare(Field::Text, item.tokens.clone())];
        Arc { id: String::new(), place, role, span, slots, item, names: 0..0 }
    }

    /// The arcs of a transfer or an assignment, which is given without its semicolon.
    fn effect(&self, tokens: Tokens) -> Vec<Arc> {
        let clause = tokens.start - 1..tokens.end;
        if !self.is_keyword(tokens.start, "all") {
            return vec![self.mention(
                Role::Assign,
                tokens.start,
                Item { clause, ..Item::whole(tokens) },
            )];
        }
        let arrow = self.find(tokens.clone(), Lexeme::Arrow);
        let (sources, targets) = (tokens.start + 1..arrow, arrow + 1..tokens.end);
        let from = self.items(&sources, &clause).into_iter().map(|item| (Role::TransferFrom, item));
        let to = self.items(&targets, &targets).into_iter().map(|item| (Role::TransferTo, item));
        from.chain(to).map(|(role, item)| self.arc(role, item)).collect()
    }

    /// Whether an `&` after the guard would bind less than the whole of it.
    pub(super) fn is_loose(&self, guard: Tokens) -> bool {
        let looser = [Lexeme::Or, Lexeme::Arrow, Lexeme::Dot];
        looser.into_iter().any(|lexeme| self.find(guard.clone(), lexeme) < guard.end)
    }

    /// A quantifier with a dot takes all that follows it.
    fn conjuncts(&self, guard: Tokens) -> Vec<Tokens> {
        let closed = guard.start..self.find(guard.clone(), Lexeme::Dot);
        if self.is_loose(closed.clone()) {
            return vec![guard];
        }
        let mut parts = self.split(closed, Lexeme::And);
        if let Some(last) = parts.last_mut() {
            last.end = guard.end;
        }
        parts
    }

    /// An arc for each place that a conjunct mentions.
    fn tests(&self, item: Item) -> Vec<Arc> {
        let Range { start, end } = item.tokens;
        let mut arcs: Vec<Arc> = Vec::new();
        for at in (start..end).filter(|&at| self.is_place(at)) {
            let mut rest = at + 1..end;
            self.bracketed(Field::Indices, &mut rest, Lexeme::OpenBracket);
            let names = self.bracketed(Field::Names, &mut rest, Lexeme::Open).value;
            let is_few = || {
                [Lexeme::Less, Lexeme::AtMost].into_iter().any(|sign| self.is(rest.start, sign))
                    || self.is(rest.start, Lexeme::Equal) && self.spelling(rest.start + 1) == "0"
            };
            let inhibits = at == start + 1
                && (self.is(start, Lexeme::Not) && rest.is_empty()
                    || self.is(start, Lexeme::Hash) && rest.len() == 2 && is_few());
            let role = if inhibits { Role::Inhibitor } else { Role::Read };
            let mut arc = self.mention(role, at, item.clone());
            // Only an atom that is a conjunct by itself can bind a variable.
            if at == start && rest.is_empty() {
                arc.names = names;
            }
            if arcs.iter().all(|other| other.place != arc.place) {
                arcs.push(arc);
            }
        }
        arcs
    }

    fn number_arcs(&mut self) {
        let mut seen: HashMap<String, usize> = HashMap::new();
        for node in &mut self.nodes {
            for arc in &mut node.arcs {
                // The length keeps the two names apart, whatever they contain.
                let stem = format!("a:{}:{}:{}:{:?}", node.id.len(), node.id, arc.place, arc.role);
                let earlier = seen.entry(stem.clone()).or_default();
                arc.id = format!("{stem}:{earlier}");
                *earlier += 1;
            }
        }
    }
}
