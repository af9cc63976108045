//! What is done to the drawing, as the smallest edit of the text.
//!
//! A gesture finds its tokens in the [`Outline`] and changes only those, so the comments and the
//! layout stay. The result is read again before anyone sees it: no gesture makes a syntax error, and
//! one that carries no text of the user's never turns a sound net into one with mistakes.

mod connect;
mod delete;
mod names;
mod outline;
mod parts;
mod rename;
mod set;
mod splice;

use serde::Deserialize;
use ucs_net::input::{Lexeme, Scanner, name_at, normalized, shown};
use ucs_net::syntax::{NameKind, Owner};
use ucs_net::{InputError, format_net, quoted};

pub use self::connect::ArcKind;
pub use self::outline::Outline;
pub use self::parts::{Arc, Field, Kind, Node, Role, Slot, Statement};
pub(crate) use self::rename::syntax_of_properties;
use self::splice::spliced;
use crate::Refusal;
pub use crate::reading::Texts;
use crate::reading::read_net;

/// One change of a model's texts. Nodes, arcs and declarations are given by their ids.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "op", rename_all = "camelCase")]
#[allow(missing_docs)]
pub enum Gesture {
    AddPlace {
        kind: Kind,
        name: Option<String>,
    },
    AddTransition {
        name: Option<String>,
    },
    AddArc {
        from: String,
        to: String,
        #[serde(default)]
        kind: ArcKind,
    },
    Rename {
        node: String,
        name: String,
    },
    Delete {
        ids: Vec<String>,
    },
    /// An empty value removes the field.
    Set {
        id: String,
        field: Field,
        value: String,
    },
    /// Adds statements to the net.
    Declare {
        text: String,
    },
    /// Adds lines to the properties.
    AddLines {
        text: String,
    },
}

impl Gesture {
    /// The new texts, and the id of what was added or renamed.
    pub fn apply(&self, texts: &Texts) -> Result<(Texts, Option<String>), Refusal> {
        let with_net = |net| Texts { net, properties: texts.properties.clone() };
        let of_net = |(net, id)| (with_net(net), id);
        let (new, id) = match self {
            Gesture::AddPlace { kind, name } => of_net(add_node(&texts.net, *kind, name)?),
            Gesture::AddTransition { name } => {
                of_net(add_node(&texts.net, Kind::Transition, name)?)
            }
            Gesture::AddArc { from, to, kind } => {
                of_net(connect::add_arc(&texts.net, (from, to), *kind)?)
            }
            Gesture::Rename { node, name } => {
                let (outline, name) = (Outline::new(&texts.net), plain_name(name)?);
                let node = outline.node(node).ok_or_else(gone)?;
                let new = rename::rename(texts, &outline, node.name_span.start, &name)?;
                (new, Some(node.kind.id(&name)))
            }
            Gesture::Delete { ids } => (with_net(delete::delete(&texts.net, ids)?), None),
            Gesture::Set { id, field, value } => (set::set(texts, id, *field, value)?, None),
            Gesture::Declare { text } => (with_net(declare(&texts.net, text.trim())?), None),
            Gesture::AddLines { text } => {
                let properties = add_lines(&texts.properties, text.trim())?;
                return Ok((Texts { net: texts.net.clone(), properties }, None));
            }
        };
        if let Some(error) = mistake(&new.net) {
            keep_syntax(&texts.net, &new.net)?;
            if !self.carries_text() && mistake(&texts.net).is_none() {
                return Err(self.would_break(&new.net, &error));
            }
        }
        Ok((new, id))
    }

    /// A change that is typed may take several steps, and be wrong in between.
    fn carries_text(&self) -> bool {
        matches!(self, Gesture::Declare { .. })
            || matches!(self, Gesture::Set { field, .. } if *field != Field::Kind)
    }

    fn would_break(&self, text: &str, error: &InputError) -> Refusal {
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        let line = present::text::shorten(line.trim(), QUOTED_WIDTH);
        let advice = match self {
            Gesture::Delete { .. } | Gesture::Set { .. } => "; change that first",
            _ => "",
        };
        format!("that would leave a mistake in `{line}`: {}{advice}", error.message())
    }
}

/// A refusal quotes at most this much of a line, which is most lines whole.
const QUOTED_WIDTH: usize = 100;

fn gone() -> Refusal {
    "that is no longer in the text, or its statement has a mistake".to_owned()
}

fn mistake(text: &str) -> Option<InputError> {
    read_net(text, &[]).err()
}

/// Refuses a new text that has more syntax errors than the old.
fn keep_syntax(old: &str, new: &str) -> Result<(), Refusal> {
    let errors = |text| format_net(text).err().map(|error| error.diagnostics().to_vec());
    let (old, new) = (errors(old).unwrap_or_default(), errors(new).unwrap_or_default());
    let is_new = |error: &&ucs_net::Diagnostic| old.iter().all(|o| o.message() != error.message());
    match new.iter().find(is_new).or(new.first()).filter(|_| new.len() > old.len()) {
        Some(error) => Err(with_hint(error)),
        None => Ok(()),
    }
}

fn with_hint(error: &ucs_net::Diagnostic) -> Refusal {
    [error.message()].into_iter().chain(error.hint()).collect::<Vec<_>>().join("; ")
}

/// A name that may be typed with quotes or without.
fn plain_name(typed: &str) -> Result<String, Refusal> {
    let typed = typed.trim();
    let name = match Scanner::new(typed).next() {
        Some(Ok((Lexeme::Quoted, span))) if span.end as usize == typed.len() => {
            name_at(typed, span)
        }
        _ => normalized(typed),
    };
    if name.is_empty() { Err("a name cannot be empty".into()) } else { Ok(name.into_owned()) }
}

fn add_node(
    text: &str,
    kind: Kind,
    name: &Option<String>,
) -> Result<(String, Option<String>), Refusal> {
    let outline = Outline::new(text);
    let global = || outline.syntax.mentions.iter().filter(|one| one.owner == Owner::Global);
    let name = match name {
        Some(typed) => plain_name(typed)?,
        None => {
            let letter = match kind {
                Kind::Transition => 't',
                Kind::Var => 'v',
                _ => 'p',
            };
            let taken: std::collections::HashSet<&String> = global().map(|one| &one.name).collect();
            let mut names = (1..).map(|number| format!("{letter}{number}"));
            names.find(|name| !taken.contains(name)).expect("the names do not end")
        }
    };
    let rivals: &[NameKind] = match kind {
        Kind::Transition => &[NameKind::Transition],
        _ => &[NameKind::Place, NameKind::Var],
    };
    if outline.syntax.outline.iter().any(|one| one.name == name && rivals.contains(&one.kind)) {
        return Err(format!("the name {} is taken", shown(&name)));
    }
    let spelling = quoted(&name);
    let splice = match kind {
        Kind::Transition => {
            outline.add_statement_text("transition", &format!("transition {spelling}: ->"))
        }
        Kind::Var => outline.add_place_text(kind, &format!("{spelling}: 0..1 = 0")),
        _ => outline.add_place_text(kind, &spelling),
    };
    Ok((spliced(text, vec![splice]), Some(kind.id(&name))))
}

fn declare(text: &str, new: &str) -> Result<String, Refusal> {
    keep_syntax("", new)?;
    let added = Outline::new(new);
    let first = added.statements.first().ok_or("there is nothing to declare")?;
    // What follows on the line must not become part of a comment.
    let ends_in_comment = added.comments.last().is_some_and(|last| last.end as usize == new.len());
    let new = format!("{new}{}", if ends_in_comment { "\n" } else { "" });
    Ok(spliced(text, vec![Outline::new(text).add_statement_text(first.keyword, &new)]))
}

/// Fairness goes after the last line of its kind, or else before the first statement, so that it
/// is seen before the properties that rest on it. All else goes to the end.
fn add_lines(text: &str, new: &str) -> Result<String, Refusal> {
    let syntax_error = |text| fotl::format_properties(text).err();
    let starts_with = |line: &str, words: &[&str]| {
        let first = Scanner::new(line).flatten().next();
        first.is_some_and(|(_, span)| words.contains(&span.of(line)))
    };
    let (fairness, others) = (["fair", "strongly"], ["check", "possible", "assume", "define"]);
    if let Some(error) = syntax_error(new) {
        return Err(with_hint(&error.diagnostics()[0]));
    } else if !starts_with(new, &fairness) && !starts_with(new, &others) {
        return Err("a property has a name: `check NAME: FORMULA`".into());
    }
    let statements = fotl::syntax_of(text, &Default::default()).statements;
    let mut text = text.to_owned();
    // A bare formula stands alone, so it gets the name that it is checked by.
    if let [only] = statements[..]
        && !only.is_broken
        && !starts_with(only.span.of(&text), &[&fairness[..], &others].concat())
    {
        text.insert_str(only.span.start as usize, "check formula: ");
        return add_lines(&text, new);
    }
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    let is_at_line_start = |at: &usize| {
        statements.iter().all(|one| {
            !(one.span.start as usize..one.span.end as usize).contains(at)
                || one.span.start as usize == *at
        })
    };
    let next_line = |at: u32| text[at as usize..].find('\n').map(|end| at as usize + end + 1);
    let last_fair = statements.iter().rfind(|one| starts_with(one.span.of(&text), &fairness));
    let at = match (last_fair, statements.first()) {
        _ if !starts_with(new, &fairness) => None,
        (Some(last), _) => next_line(last.span.end).filter(is_at_line_start),
        // A comment just above the first statement is about that, so it is not cut off from it.
        (None, Some(first)) => {
            let above = &text[..first.span.start as usize];
            Some(above.rfind("\n\n").map_or(0, |blank| blank + 2)).filter(|&at| at == above.len())
        }
        (None, None) => None,
    };
    text.insert_str(at.unwrap_or(text.len()), &format!("{new}\n"));
    Ok(text)
}
