//! Where a name is declared, and where it is used.

use serde_json::{Value, json};
use ucs_net::Span;
use ucs_net::syntax::{Mention, NameKind, Owner};

use crate::file::{File, Parsed};
use crate::workspace::{Users, Workspace};

/// Whether the net declares the name, and all its property files may use it.
pub(crate) fn is_shared(mention: &Mention) -> bool {
    !matches!(mention.owner, Owner::Local(_))
        && !matches!(mention.kind, NameKind::Define | NameKind::Property | NameKind::Assumption)
}

pub(crate) fn location(file: &File, span: Span) -> Value {
    json!({"uri": file.uri, "range": file.text.range(span)})
}

/// The file that declares the name, and the mention there that does.
pub(crate) fn definition(parsed: &Parsed, mention: &Mention) -> Option<(Parsed, Mention)> {
    let home =
        if is_shared(mention) { Parsed::of_net(parsed.net.as_ref()?) } else { parsed.clone() };
    let candidates = || home.syntax.mentions.iter().filter(|m| m.defines && m.is_same(mention));
    // As in a formula, an id wins over a label.
    let is_id = |found: &&Mention| {
        home.syntax
            .outline
            .iter()
            .any(|item| item.name_span == found.span && item.name == found.name)
    };
    let itself = (mention.defines && mention.owner == Owner::Global).then_some(mention);
    let found =
        itself.or_else(|| candidates().find(is_id)).or_else(|| candidates().next())?.clone();
    Some((home, found))
}

/// The files in which a name may stand, and whether the search for them was cut short. If the net
/// is among them, it comes first.
pub(crate) fn scope(
    workspace: &Workspace,
    parsed: &Parsed,
    mention: &Mention,
) -> (Vec<Parsed>, bool) {
    let Some(net) = parsed.net.as_ref().filter(|_| is_shared(mention)) else {
        return (vec![parsed.clone()], false);
    };
    let Users { files, cut_short } = workspace.users_of(net);
    let users = files.iter().map(|file| Parsed::of_properties(file, Some(net.clone())));
    ([Parsed::of_net(net)].into_iter().chain(users).collect(), cut_short)
}

pub(crate) fn uses<'a>(parsed: &'a Parsed, name: &'a Mention) -> impl Iterator<Item = &'a Mention> {
    parsed.syntax.mentions.iter().filter(|mention| mention.is_same(name))
}

pub(crate) fn references(
    workspace: &Workspace,
    parsed: &Parsed,
    name: &Mention,
    with_declaration: bool,
) -> Value {
    let (files, _) = scope(workspace, parsed, name);
    let in_file = |parsed| {
        let wanted = uses(parsed, name).filter(|mention| with_declaration || !mention.defines);
        wanted.map(|mention| location(&parsed.file, mention.span))
    };
    files.iter().flat_map(in_file).collect()
}
