//! What is shown for the text under the pointer: a name's declaration, a keyword's meaning, and a
//! property's verdict with its counterexample.

use std::fmt::Write;

use serde_json::{Value, json};
use ucs_net::syntax::{Class, Mention, NameKind, Owner};
use ucs_net::{Family, Net, PlaceId, Span, Update, printable, quoted};

use crate::analysis::Analysis;
use crate::file::{Language, Parsed};
use crate::glossary::{looks, words};
use crate::navigation::definition;

/// More lines of a declaration or a comment would push the rest out of an editor's window.
const MOST_LINES: usize = 12;

/// So many transitions are named for a place.
const MOST_NAMES: usize = 8;

enum Part {
    /// Ours, so it may be Markdown.
    Prose(String),
    /// A language and a text in it. The user's text goes only here, where no Markdown acts.
    Code(&'static str, String),
}

pub(crate) fn hover(analysis: &Analysis, offset: u32, markdown: bool) -> Option<Value> {
    let parsed = analysis.parsed();
    let here = Span { start: offset, end: offset };
    let judged = analysis.judged().into_iter().find(|statement| statement.span.contains(here));
    let judged = judged.filter(|statement| !statement.findings.is_empty());
    let mention = parsed.syntax.mention_at(offset);
    let mut found = match mention {
        // The pointer is on the declaration already.
        Some(mention) if mention.kind == NameKind::Property && judged.is_some() => {
            Some((mention.span, Vec::new()))
        }
        Some(mention) => name(parsed, mention).map(|parts| (mention.span, parts)),
        None => keyword(parsed, offset),
    };
    if let Some(statement) = judged {
        let (_, parts) = found.get_or_insert((statement.span, Vec::new()));
        if statement.findings.len() > 1 {
            parts.push(Part::Code("text", statement.summary()));
        }
        parts
            .push(Part::Code("text", statement.findings[0].evidence.trim_matches('\n').to_owned()));
    }
    let (span, parts) = found?;
    let value = parts.iter().map(|part| render(part, markdown)).collect::<Vec<_>>().join("\n\n");
    let kind = if markdown { "markdown" } else { "plaintext" };
    Some(json!({"contents": {"kind": kind, "value": value}, "range": parsed.file.text.range(span)}))
}

fn render(part: &Part, markdown: bool) -> String {
    match part {
        Part::Code(language, code) if markdown => {
            let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
            let fence = "`".repeat(longest.max(2) + 1);
            format!("{fence}{language}\n{code}\n{fence}")
        }
        Part::Prose(text) | Part::Code(_, text) => text.clone(),
    }
}

fn keyword(parsed: &Parsed, offset: u32) -> Option<(Span, Vec<Part>)> {
    let tokens = &parsed.syntax.tokens;
    let token = tokens.get(tokens.partition_point(|token| token.span.end <= offset))?;
    let is_word = matches!(token.class, Class::Keyword | Class::Modality | Class::Builtin);
    let written = parsed.source(token.span);
    let word = match written.chars().next()? {
        '∀' | 'V' => "forall",
        '∃' | 'E' => "exists",
        _ => written,
    };
    let (_, meaning) = words(parsed.file.language).into_iter().find(|known| known.0 == word)?;
    (is_word && token.span.start <= offset)
        .then(|| (token.span, vec![Part::Prose(format!("`{word}`: {meaning}"))]))
}

fn name(parsed: &Parsed, mention: &Mention) -> Option<Vec<Part>> {
    let (home, defining) = definition(parsed, mention)?;
    let around = home.syntax.outline.iter().filter(|item| item.span.contains(defining.span));
    let declaration = around.max_by_key(|item| item.span.end - item.span.start);
    let language = match home.file.language {
        _ if !home.file.is_native() => "text",
        Language::Net => "nunet",
        Language::Properties => "fotl",
    };
    let mut parts = Vec::new();
    if let Some(declaration) = declaration {
        let comment = comments(&home, declaration.span).filter(|_| mention.owner == Owner::Global);
        let code = clipped(home.source(declaration.span));
        parts.push(Part::Code(language, comment.map_or(code.clone(), |c| format!("{c}\n{code}"))));
    }
    let node = declaration.filter(|item| item.kind == mention.kind).map(|item| item.name.as_str());
    let known = home.net.as_ref().and_then(|file| file.net()).zip(node);
    let facts = known.and_then(|(net, node)| facts(net, mention.kind, node));
    let plain = || format!("{} {}", looks(mention.kind).noun, quoted(&mention.name));
    parts.insert(0, Part::Code("text", facts.unwrap_or_else(plain)));
    Some(parts)
}

fn clipped(text: &str) -> String {
    let mut lines = text.split(['\n', '\r']).filter(|line| !line.is_empty());
    let shown = lines
        .by_ref()
        .take(MOST_LINES)
        .map(|line| printable(&line.replace('\t', " ")).into_owned());
    let shown: Vec<String> = shown.collect();
    shown.join("\n") + if lines.next().is_some() { "\n..." } else { "" }
}

/// The comment lines right above a declaration, and the comment at the end of its last line.
fn comments(home: &Parsed, declaration: Span) -> Option<String> {
    let (text, tokens) = (&home.file.text, &home.syntax.tokens);
    let line_of = |offset| text.position(offset).line;
    let last_comment = |line: u32| {
        let span = text.line(line);
        let token = tokens[..tokens.partition_point(|token| token.span.start < span.end)].last()?;
        (token.class == Class::Comment && token.span.start >= span.start).then_some(token.span)
    };
    let whole_line =
        |line| last_comment(line).filter(|&span| ucs_net::input::starts_line(text.as_str(), span));
    let mut spans: Vec<Span> =
        (0..line_of(declaration.start)).rev().map_while(whole_line).collect();
    spans.reverse();
    spans.extend(last_comment(line_of(declaration.end)));
    let lines: Vec<&str> = spans.iter().map(|&span| home.source(span)).collect();
    (!lines.is_empty()).then(|| clipped(&lines.join("\n")))
}

/// What the text of a declaration does not show at a glance.
fn facts(net: &Net, kind: NameKind, name: &str) -> Option<String> {
    let spelt = quoted(name);
    match kind {
        NameKind::Constant => {
            let (_, value) = net.definitions().constants().find(|constant| constant.0 == name)?;
            Some(format!("constant {spelt} = {value}"))
        }
        NameKind::Transition => {
            let members = Family::named(net.transition_families(), name)?.members.len();
            Some(format!("transition {spelt}, a family of {members}"))
        }
        NameKind::Place => {
            let family = Family::named(net.place_families(), name);
            let single = || Some(vec![net.place_ids().find(|&id| net.place(id).id == name)?]);
            let members = family.map(|family| family.members.clone()).or_else(single)?;
            let first = net.place(*members.first()?);
            let sort = if first.queue {
                "queue"
            } else if first.has_names() {
                "client place"
            } else {
                "server place"
            };
            let size = family.map_or(String::new(), |_| format!(", a family of {}", members.len()));
            Some(format!("{sort} {spelt}{size}{}", neighbours(net, &members)))
        }
        _ => None,
    }
}

/// A line each for the transitions that put tokens into the places, and for those that take them.
fn neighbours(net: &Net, places: &[PlaceId]) -> String {
    let is_ours = |place: &PlaceId| places.binary_search(place).is_ok();
    let (mut fillers, mut takers) = (Vec::new(), Vec::new());
    for transition in net.transitions() {
        let mut puts = transition.outputs.iter().any(|arc| is_ours(&arc.place));
        let mut takes = transition.inputs.iter().any(|arc| is_ours(&arc.place));
        for update in &transition.updates {
            match update {
                Update::Take { place, .. } => takes |= is_ours(place),
                Update::Put { place, .. } => puts |= is_ours(place),
                Update::Matching { from, matches } => {
                    takes |= is_ours(from);
                    puts |= matches.iter().flat_map(|each| &each.to).any(|to| is_ours(&to.0));
                }
                Update::Transfer { from, to } => {
                    (takes, puts) = (takes || is_ours(from), puts || to.iter().any(is_ours));
                }
            }
        }
        let family = transition.id.split_once('[').map(|parts| parts.0);
        let family = family.filter(|name| Family::named(net.transition_families(), name).is_some());
        let name = family.unwrap_or(transition.name());
        fillers.extend(puts.then_some(name));
        takers.extend(takes.then_some(name));
    }
    let mut lines = String::new();
    for (title, mut names) in [("filled by", fillers), ("taken by", takers)] {
        names.dedup();
        let listed: Vec<_> = names.iter().take(MOST_NAMES).map(|name| quoted(name)).collect();
        let _ = match names.len() {
            0 => write!(lines, "\n{title} no transition"),
            1..=MOST_NAMES => write!(lines, "\n{title} {}", listed.join(", ")),
            all => write!(lines, "\n{title} {} and {} more", listed.join(", "), all - MOST_NAMES),
        };
    }
    lines
}
