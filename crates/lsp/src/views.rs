//! Answers about a whole file: its outline, its colours, and its formatted text.

use serde_json::{Value, json};
use ucs_net::syntax::{Class, Declaration, NameKind};
use ucs_net::{Span, format_net};

use crate::file::{File, Language, Parsed};
use crate::glossary::{TOKEN_TYPES, looks};
use crate::navigation::location;

/// A token's modifiers are a set of bits, in this order.
pub(crate) const TOKEN_MODIFIERS: [&str; 3] = ["declaration", "readonly", "defaultLibrary"];
const DECLARATION: u32 = 1;
const READONLY: u32 = 2;
const DEFAULT_LIBRARY: u32 = 4;

/// As `DocumentSymbol`s if `nested`, or else in the older form that every editor knows.
pub(crate) fn outline(parsed: &Parsed, nested: bool) -> Value {
    let text = &parsed.file.text;
    let symbol = |item: &Declaration| {
        // VS Code refuses a whole outline for one blank name.
        let (name, looks) = (ucs_net::quoted(&item.name), looks(item.kind));
        match nested {
            true => json!({"name": name, "detail": looks.noun, "kind": looks.symbol,
                "range": text.range(item.span), "selectionRange": text.range(item.name_span)}),
            false => json!({"name": name, "kind": looks.symbol,
                "location": location(&parsed.file, item.span)}),
        }
    };
    parsed.syntax.outline.iter().map(symbol).collect()
}

/// Five numbers for each token, with its place relative to that of the one before.
pub(crate) fn semantic_tokens(parsed: &Parsed) -> Value {
    let (mut data, mut line, mut column) = (Vec::new(), 0, 0);
    for token in &parsed.syntax.tokens {
        let name = |kind, modifiers| {
            let constant = if kind == NameKind::Constant { READONLY } else { 0 };
            (looks(kind).token_type, modifiers | constant)
        };
        let (token_type, modifiers) = match token.class {
            Class::Punctuation | Class::Invalid => continue,
            Class::Comment => ("comment", 0),
            Class::Keyword | Class::Modality => ("keyword", 0),
            Class::Builtin => ("function", DEFAULT_LIBRARY),
            Class::Operator => ("operator", 0),
            Class::Number => ("number", 0),
            Class::Label => ("string", 0),
            Class::Definition(kind) => name(kind, DECLARATION),
            Class::Use(kind) => name(kind, 0),
        };
        let token_type = TOKEN_TYPES.iter().position(|&known| known == token_type);
        let range = parsed.file.text.range(token.span);
        let (start, length) = (range.start, range.end.character - range.start.character);
        let from = if start.line == line { column } else { 0 };
        let token_type = token_type.expect("the legend has every type") as u32;
        data.extend([start.line - line, start.character - from, length, token_type, modifiers]);
        (line, column) = (start.line, start.character);
    }
    json!({"data": data})
}

/// One edit of the lines that change, so that the editor keeps its marks elsewhere. A file with
/// syntax errors gets none, and no complaint either: editors format on every save.
pub(crate) fn formatting(file: &File) -> Option<Value> {
    let old = file.is_native().then_some(file.text.as_str())?;
    let new = match file.language {
        Language::Net => format_net(old).ok()?,
        Language::Properties => fotl::format_properties(old).ok()?,
    };
    if old == new {
        return Some(json!([]));
    }
    let lines = |text| str::split_inclusive(text, '\n');
    let same = |(a, b): (&str, &str)| (a == b).then_some(a.len());
    let head: usize = lines(old).zip(lines(&new)).map_while(same).sum();
    let tail: usize =
        lines(&old[head..]).rev().zip(lines(&new[head..]).rev()).map_while(same).sum();
    let range = file.text.range(Span::new(head, old.len() - tail));
    Some(json!([{"range": range, "newText": new[head..new.len() - tail]}]))
}
