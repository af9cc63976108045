//! Renaming a node in the net and in its properties.
//!
//! The new texts are read again, and each name must stand for what it stood for. That one test
//! refuses a clash, a captured variable, and a word such as `nu` that has a meaning of its own.

use std::collections::HashMap;

use ucs_net::input::{is_xml, shown};
use ucs_net::quoted;
use ucs_net::syntax::{Mention, NameKind, Owner, Syntax};

use super::outline::Outline;
use super::splice::spliced;
use super::{Refusal, Texts};

/// Renames what is declared at this byte of the net.
pub(super) fn rename(
    texts: &Texts,
    outline: &Outline,
    declared_at: u32,
    name: &str,
) -> Result<Texts, Refusal> {
    let old = outline.syntax.mention_at(declared_at).ok_or_else(super::gone)?;
    let renamed = |text: &str, syntax: &Syntax| {
        let uses = syntax.mentions.iter().filter(|mention| mention.is_same(old));
        spliced(text, uses.map(|mention| (mention.span, quoted(name).into_owned())).collect())
    };
    let properties = syntax_of_properties(&texts.properties, &outline.syntax);
    let new = Texts {
        net: renamed(&texts.net, &outline.syntax),
        properties: renamed(&texts.properties, &properties),
    };
    let net = Syntax::of_net(&new.net);
    let after = bindings([&net, &syntax_of_properties(&new.properties, &net)]);
    if bindings([&outline.syntax, &properties]) != after {
        return Err(format!("the name {} is taken, or has another meaning here", shown(name)));
    }
    Ok(new)
}

/// A contest's XML has none.
pub(crate) fn syntax_of_properties(text: &str, net: &Syntax) -> Syntax {
    fotl::syntax_of(if is_xml(text) { "" } else { text }, &net.glossary())
}

/// For each mention in the files, its kind and the number of the first mention of the same name.
fn bindings(files: [&Syntax; 2]) -> Vec<(NameKind, usize)> {
    let (mut first, mut all) = (HashMap::new(), Vec::new());
    for (at, syntax) in files.into_iter().enumerate() {
        for Mention { name, kind, owner, .. } in &syntax.mentions {
            let file = matches!(owner, Owner::Local(_)).then_some(at);
            all.push((*kind, *first.entry((file, name, kind, owner)).or_insert(all.len())));
        }
    }
    all
}
