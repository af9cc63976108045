//! The names and keywords that could stand at the cursor.
//!
//! The statement is half typed, so this goes by the tokens before the cursor and not by the
//! grammar. The editor narrows the list by what has been typed of the word.

use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use ucs_net::syntax::{Class, Mention, NameKind, Owner, Token};
use ucs_net::{Span, quoted};

use crate::file::{Language, Parsed, after_net_comment};
use crate::glossary::{looks, words};
use crate::navigation::is_shared;
use crate::workspace::nets_beside;

/// The protocol's `CompletionItemKind`s.
const KEYWORD: u8 = 14;
const FILE: u8 = 17;

/// What may come next.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Place,
    Transition,
    Variable,
    Index,
    /// The start of an atom, an arc or a statement.
    Anything,
}

impl Expected {
    fn admits(self, kind: NameKind) -> bool {
        use NameKind::*;
        match self {
            Expected::Place => kind == Place,
            Expected::Transition => kind == Transition,
            Expected::Variable => kind == Variable,
            Expected::Index => matches!(kind, Type | Value | Index | Constant),
            Expected::Anything => !matches!(kind, Transition | Type | Property | Assumption),
        }
    }
}

pub(crate) fn complete(parsed: &Parsed, offset: u32) -> Vec<Value> {
    let (file, tokens) = (&parsed.file, &parsed.syntax.tokens);
    let mut before = &tokens[..tokens.partition_point(|token| token.span.start < offset)];
    let mut typed = Span { start: offset, end: offset };
    if let Some((last, rest)) = before.split_last().filter(|split| split.0.span.end >= offset) {
        match last.class {
            Class::Comment => return nets(parsed, Span { start: last.span.start, end: offset }),
            Class::Operator | Class::Punctuation => {}
            _ => (before, typed) = (rest, last.span),
        }
    }
    let range = file.text.range(typed);
    let item = |label: &str, kind: u8, detail: &str| {
        json!({"label": label, "kind": kind, "detail": detail,
               "textEdit": {"range": range, "newText": label}})
    };
    let code = before.iter().rev().filter(|token| token.class != Class::Comment);
    let previous_end = code.clone().next().map_or(0, |token| token.span.end);
    let (expected, transition) = expectation(parsed, code);

    let is_visible = |mention: &&Mention| match (&mention.owner, mention.reach) {
        (Owner::Global, _) => true,
        (_, reach) => reach.is_some_and(|reach| reach.start <= offset && previous_end <= reach.end),
    };
    let mentions = parsed.syntax.mentions.iter();
    let here = mentions.filter(|mention| mention.span != typed).filter(is_visible);
    let net = parsed.net.as_ref().filter(|_| file.language == Language::Properties);
    let in_net = net.iter().flat_map(|net| &net.net_syntax().mentions).filter(|mention| {
        match &mention.owner {
            Owner::Transition(owner) => Some(owner) == transition.as_ref(),
            _ => is_shared(mention) && mention.kind != NameKind::Client,
        }
    });
    let mut seen = FxHashSet::default();
    let names = here.chain(in_net).filter(|mention| {
        mention.defines && expected.admits(mention.kind) && seen.insert(mention.name.as_str())
    });
    let describe = |mention: &Mention| {
        let looks = looks(mention.kind);
        item(&quoted(&mention.name), looks.completion, looks.noun)
    };
    let mut items: Vec<Value> = names.map(describe).collect();
    if expected == Expected::Variable && file.language == Language::Net && !seen.contains("nu") {
        items.push(item("nu", KEYWORD, "a new client"));
    }
    // A list of fair transitions may end anywhere, and a statement follow.
    let in_list =
        expected == Expected::Transition && ucs_net::input::starts_line(file.text.as_str(), typed);
    if expected == Expected::Anything || in_list {
        items.extend(
            words(file.language).iter().map(|(word, meaning)| item(word, KEYWORD, meaning)),
        );
    }
    items
}

/// Goes back from the cursor to the bracket or keyword that tells. In `fair t(`, it also gives `t`.
fn expectation<'a>(
    parsed: &Parsed,
    backwards: impl Iterator<Item = &'a Token> + Clone,
) -> (Expected, Option<String>) {
    let text = |token: &Token| parsed.source(token.span);
    if backwards.clone().next().is_some_and(|token| text(token) == "#") {
        return (Expected::Place, None);
    }
    let (mut rest, mut depth, mut after_comma) = (backwards, 0, false);
    while let Some(token) = rest.next() {
        match (token.class, text(token)) {
            (Class::Keyword, "fair" | "except") => return (Expected::Transition, None),
            (Class::Keyword, _) => break,
            (_, ")" | "]") => depth += 1,
            (_, "(" | "[") if depth > 0 => depth -= 1,
            (_, "[") => return (Expected::Index, None),
            (_, ",") if depth == 0 => after_comma = true,
            (_, "(") => {
                // The indices of a member stand between its name and the bracket.
                let mut head = rest.next();
                if head.is_some_and(|token| text(token) == "]") {
                    head = rest.find(|token| text(token) == "[").and_then(|_| rest.next());
                }
                return match head.map(|head| (head, head.class)) {
                    Some((_, Class::Builtin)) if !after_comma => (Expected::Transition, None),
                    Some((head, Class::Use(NameKind::Transition))) => {
                        let mention = parsed.syntax.mention_at(head.span.start);
                        (Expected::Variable, mention.map(|mention| mention.name.clone()))
                    }
                    Some((_, Class::Builtin | Class::Use(NameKind::Place | NameKind::Define))) => {
                        (Expected::Variable, None)
                    }
                    _ => (Expected::Anything, None),
                };
            }
            _ => {}
        }
    }
    (Expected::Anything, None)
}

/// The nets in the folder, after `// net:`.
fn nets(parsed: &Parsed, comment: Span) -> Vec<Value> {
    let path = after_net_comment(parsed.source(comment)).map(str::trim_start);
    let Some(path) = path.filter(|_| parsed.file.language == Language::Properties) else {
        return Vec::new();
    };
    let range = parsed.file.text.range(Span { start: comment.end - path.len() as u32, ..comment });
    let item =
        |name| json!({"label": name, "kind": FILE, "textEdit": {"range": range, "newText": name}});
    nets_beside(&parsed.file).iter().map(item).collect()
}
