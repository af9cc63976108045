//! The model as the page is sent it. A browser counts text in UTF-16 units, so all spans are.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value, json};
use ucs_net::syntax::{Class, NameKind, Syntax};
use ucs_net::{Diagnostic, Net, Severity, Span};

use crate::gestures::{Field, Kind, Outline, Slot};
use crate::picture::Positions;
use crate::play::least_values;

/// Turns offsets in bytes into offsets in UTF-16 units.
pub(crate) struct Units<'a> {
    text: &'a str,
    /// After each character beyond ASCII: how many bytes the text has had, and how many units fewer.
    wide: Vec<(u32, u32)>,
}

impl<'a> Units<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let (mut wide, mut fewer) = (Vec::new(), 0);
        for (at, character) in text.char_indices().filter(|(_, character)| !character.is_ascii()) {
            fewer += character.len_utf8() - character.len_utf16();
            wide.push(((at + character.len_utf8()) as u32, fewer as u32));
        }
        Self { text, wide }
    }

    fn span(&self, span: Span) -> [u32; 2] {
        [span.start, span.end].map(|offset| {
            let offset = offset.min(self.text.len() as u32);
            let passed = &self.wide[..self.wide.partition_point(|wide| wide.0 <= offset)];
            offset - passed.last().map_or(0, |wide| wide.1)
        })
    }

    pub(crate) fn tokens(&self, syntax: &Syntax) -> Value {
        let token = |token: &ucs_net::syntax::Token| {
            let [start, end] = self.span(token.span);
            json!([start, end, class(token.class)])
        };
        syntax.tokens.iter().map(token).collect()
    }

    pub(crate) fn diagnostics(&self, all: &[Diagnostic]) -> Value {
        let diagnostic = |one: &Diagnostic| {
            // The positions of a mistake in a value that was set are not in the text.
            let (span, line, column, message) = match one.option() {
                Some(option) => {
                    (Span::default(), 1, 1, format!("with `{option}`: {}", one.message()))
                }
                None => (one.span(), one.line(), one.column(), one.message().to_owned()),
            };
            let fix = one.fix().filter(|_| one.option().is_none());
            json!({
                "severity": if one.severity() == Severity::Error { "error" } else { "warning" },
                "span": self.span(span),
                "line": line,
                "column": column,
                "message": message,
                "hint": one.hint(),
                "fix": fix.map(|fix| json!({"span": self.span(fix.span), "text": fix.replacement})),
            })
        };
        all.iter().map(diagnostic).collect()
    }

    /// Where each property is written.
    pub(crate) fn homes(&self, properties: &Syntax) -> HashMap<String, [u32; 2]> {
        let declared = properties.outline.iter().filter(|one| one.kind == NameKind::Property);
        declared.map(|one| (one.name.clone(), self.span(one.span))).collect()
    }

    /// A family that is written member by member is listed once.
    pub(crate) fn nodes(&self, outline: &Outline, positions: &Positions) -> Value {
        let mut listed = HashSet::new();
        let nodes = outline.nodes.iter().filter(|node| listed.insert(&node.id)).map(|node| {
            let at = match node.kind {
                Kind::Transition => positions.transitions.get(&node.name),
                _ => positions.places.get(&node.name),
            };
            json!({
                "id": node.id,
                "name": node.name,
                "kind": node.kind,
                "x": at.map(|at| at[0]),
                "y": at.map(|at| at[1]),
                "span": self.span(node.span),
                "nameSpan": self.span(node.name_span),
                "fields": fields(outline, &node.slots, |_| true),
            })
        });
        nodes.collect()
    }

    pub(crate) fn arcs(&self, outline: &Outline) -> Value {
        let queues = outline.nodes.iter().filter(|node| node.kind == Kind::Queue);
        let queues: HashSet<&String> = queues.map(|node| &node.id).collect();
        let arcs = outline.arcs().map(|(transition, arc)| {
            let applies = |field| field != Field::Any || queues.contains(&arc.place);
            json!({
                "id": arc.id,
                "place": arc.place,
                "transition": transition.id,
                "span": self.span(arc.span),
                "role": arc.role,
                "fields": fields(outline, &arc.slots, applies),
            })
        });
        arcs.collect()
    }

    pub(crate) fn declarations(&self, outline: &Outline) -> Value {
        let declarations = outline.statements.iter().filter(|one| one.id.is_some()).map(|one| {
            let (text, span) = (outline.statement_text(one), self.span(one.span));
            json!({"id": one.id, "keyword": one.keyword, "text": text, "span": span})
        });
        declarations.collect()
    }
}

fn fields(
    outline: &Outline,
    slots: &[Slot],
    applies: impl Fn(Field) -> bool,
) -> Map<String, Value> {
    let entry =
        |slot: &Slot| (format!("{:?}", slot.field).to_lowercase(), outline.field_text(slot).into());
    slots.iter().filter(|slot| applies(slot.field)).map(entry).collect()
}

/// The parameters, and then the constants. An open parameter has its least value.
pub(crate) fn parameters(net: &Net, defines: &[(String, i64)]) -> Value {
    let entry = |name: &str, value: Value, kind: &str, open: bool| {
        let fixed = defines.iter().any(|define| define.0 == name);
        json!({"name": name, "value": value, "kind": kind, "fixed": fixed, "open": open})
    };
    let (start, least) = (net.start(), least_values(net).unwrap_or_default());
    let parameters = net.parameters().map(|id| {
        let open = start.open.iter().position(|&open| open == id);
        let value = open.map_or(start.common.count(id), |at| least.get(at).copied().unwrap_or(0));
        entry(&net.place(id).id, value.into(), "param", open.is_some())
    });
    let constants = net.definitions().constants();
    let constants = constants
        .map(|(name, value)| entry(name, json!(i64::try_from(value).ok()), "const", false));
    parameters.chain(constants).collect()
}

fn class(class: Class) -> &'static str {
    let kind = match class {
        Class::Comment => return "comment",
        Class::Keyword => return "keyword",
        Class::Modality => return "modality",
        Class::Builtin => return "builtin",
        Class::Operator => return "operator",
        Class::Punctuation => return "punctuation",
        Class::Number => return "number",
        Class::Label => return "label",
        Class::Invalid => return "invalid",
        Class::Definition(kind) | Class::Use(kind) => kind,
    };
    match kind {
        NameKind::Place => "place",
        NameKind::Transition => "transition",
        NameKind::Parameter => "parameter",
        NameKind::Constant => "constant",
        NameKind::Type => "type",
        NameKind::Sort => "sort",
        NameKind::Var => "var",
        NameKind::Value => "value",
        NameKind::Index => "index",
        NameKind::Variable => "variable",
        NameKind::Client => "client",
        NameKind::Define => "define",
        NameKind::Property => "property",
        NameKind::Assumption => "assumption",
    }
}
