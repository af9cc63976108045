//! Renaming across a net and its property files.
//!
//! The edits are tried before they are offered: the new texts are read again, and each name must
//! stand for what it stood for. That one test refuses a clash, a captured variable, and a word
//! such as `nu` that has a meaning of its own.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};
use ucs_net::input::{Lexeme, Scanner, name_at, normalized, shown};
use ucs_net::syntax::{Mention, NameKind};
use ucs_net::{Span, quoted, quoted_client};

use crate::diagnostics::{self, Severity};
use crate::file::{Language, Parsed};
use crate::navigation::{definition, is_shared, scope, uses};
use crate::refusal::Refusal;
use crate::workspace::{MOST_ENTRIES, Workspace};

/// Refuses a name that cannot be renamed to anything.
pub(crate) fn admit(parsed: &Parsed, mention: &Mention) -> Result<(), Refusal> {
    let name = shown(&mention.name);
    match definition(parsed, mention) {
        Some((home, _)) if home.file.is_native() => Ok(()),
        Some((home, _)) => Err(Refusal::failed(format!(
            "{name} is declared in {}, and only `.nu` text is edited",
            shown(&home.file.name)
        ))),
        None => Err(Refusal::failed(format!("the declaration of {name} was not found"))),
    }
}

/// The `changes` of a workspace edit. `typed` may be with quotes or without.
pub(crate) fn changes(
    workspace: &Workspace,
    parsed: &Parsed,
    mention: &Mention,
    typed: &str,
) -> Result<Value, Refusal> {
    admit(parsed, mention)?;
    let name = plain(typed.trim());
    if name.is_empty() {
        return Err(Refusal::failed("a name cannot be empty"));
    }
    let spelling =
        if mention.kind == NameKind::Client { quoted_client(&name) } else { quoted(&name) };
    let (before, cut_short) = scope(workspace, parsed, mention);
    if cut_short {
        return Err(Refusal::failed(format!(
            "the search for property files stopped after {MOST_ENTRIES} entries; \
             open a smaller folder"
        )));
    }
    let (mut changes, mut after) = (Map::new(), Vec::<Parsed>::new());
    for old in &before {
        let text = &old.file.text;
        let edits: Vec<(Span, String)> =
            uses(old, mention).map(|used| edit(old, used.span, &spelling)).collect();
        let file = old.file.with_text(&text.replaced(&edits));
        after.push(match file.language {
            Language::Net => Parsed::of_net(&file),
            Language::Properties => {
                Parsed::of_properties(&file, after.first().unwrap_or(old).net.clone())
            }
        });
        let json =
            |(span, new): &(Span, String)| json!({"range": text.range(*span), "newText": new});
        if !edits.is_empty() {
            changes.insert(old.file.uri.clone(), edits.iter().map(json).collect());
        }
    }
    let refuse = |cause| Refusal::failed(format!("cannot rename to {}: {cause}", shown(&name)));
    for (old, new) in before.iter().zip(&after) {
        if let (None, Some(error)) = (first_error(old), first_error(new)) {
            return Err(refuse(format!("in {}, {error}", shown(&new.file.name))));
        }
    }
    if bindings(&before) != bindings(&after) {
        return Err(refuse("the name is taken, or has another meaning here".to_owned()));
    }
    Ok(changes.into())
}

fn plain(typed: &str) -> String {
    match Scanner::new(typed).next() {
        Some(Ok((Lexeme::Quoted, span))) if span.end as usize == typed.len() => {
            name_at(typed, span).into_owned()
        }
        _ => normalized(typed).into_owned(),
    }
}

/// A name in quotes may touch a word, which the new one then must not.
fn edit(parsed: &Parsed, span: Span, spelling: &str) -> (Span, String) {
    let text = parsed.file.text.as_str();
    let in_word = |character: char| character.is_alphanumeric() || character == '_';
    let gap =
        |touches: bool| if touches && !parsed.source(span).starts_with(in_word) { " " } else { "" };
    let left = gap(text[..span.start as usize].ends_with(in_word));
    let right = gap(text[span.end as usize..].starts_with(in_word));
    (span, format!("{left}{spelling}{right}"))
}

fn first_error(parsed: &Parsed) -> Option<String> {
    let notes = match (parsed.file.language, &parsed.net) {
        (Language::Properties, Some(net)) => {
            diagnostics::of_properties(&parsed.file, &Ok(net.clone()))
        }
        (Language::Properties, None) => return None,
        (Language::Net, _) => diagnostics::of_net(&parsed.file),
    };
    let error = notes.iter().find(|note| note.severity == Severity::Error)?;
    error.message.lines().next().map(str::to_owned)
}

/// For each mention in the files, its kind and the number of the first mention of the same name.
fn bindings(files: &[Parsed]) -> Vec<(NameKind, usize)> {
    let (mut first, mut all) = (FxHashMap::default(), Vec::new());
    for (at, parsed) in files.iter().enumerate() {
        for mention in &parsed.syntax.mentions {
            let file = (!is_shared(mention)).then_some(at);
            let key = (file, &mention.name, mention.kind, &mention.owner);
            all.push((mention.kind, *first.entry(key).or_insert(all.len())));
        }
    }
    all
}
