//! Formats that people bring and that we do not read. They are told apart only once a file has been
//! refused, to replace a mistake in its first line by the format's name and a way to convert it.

use super::cursor::Cursor;
use super::lola;
use crate::input::{Fault, Span, Xml, is_xml};

const AS_PNML: &str = "export it as PNML from the tool that made it";
const NO_NET: &str =
    "convert it to a Petri net first, for example with PM4Py or ProM, and save that as PNML";

/// The refusal of the text by the name of its format, if that is known.
pub(crate) fn refusal(text: &str) -> Option<Fault> {
    let (span, (format, hint)) = if is_xml(text) { by_root(text) } else { by_start(text) }?;
    Some(Fault::new(span, format!("this is {format}, which is not read")).hint(hint))
}

type Advice = (&'static str, &'static str);

fn by_root(text: &str) -> Option<(Span, Advice)> {
    let (_, root) = Xml::open(text, |_| true).ok()?;
    let tag = root.span.of(text);
    let advice = match root.local_name {
        "workspaceElements" => (
            "a net of CPN Tools",
            "its inscriptions are programs; if its colours are finite, draw it as a symmetric net and save that as PNML",
        ),
        "project" if text.contains("<gspn") => ("a project of GreatSPN (`.PNPRO`)", AS_PNML),
        "Snoopy" => ("a net of Snoopy", AS_PNML),
        "TPN" => ("a net of Roméo", AS_PNML),
        "model" if tag.contains("formalismUrl") => ("a model in GrML", AS_PNML),
        "definitions" if tag.contains("BPMN") => ("a BPMN diagram", NO_NET),
        "ptml" => ("a process tree (`.ptml`)", NO_NET),
        "log" => (
            "an event log",
            "discover a net from it, for example with PM4Py or ProM, and save that as PNML",
        ),
        _ => return None,
    };
    Some((root.span, advice))
}

fn by_start(text: &str) -> Option<(Span, Advice)> {
    if let Ok(cursor) = Cursor::new(text, lola::SYNTAX)
        && matches!(cursor.word(), "SORT" | "FUNCTION")
    {
        return Some((cursor.span(), lola::HIGH_LEVEL));
    }
    let mut lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{feff}').trim());
    let line = lines.find(|line| {
        !line.is_empty() && !line.starts_with(['#', '%']) && !line.starts_with("//")
    })?;
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let advice = match line.split_whitespace().take(4).collect::<Vec<_>>()[..] {
        ["p" | "t", x, y, _] if is_number(x) && is_number(y) => {
            ("a drawing of Tina's editor (`.ndr`)", "Tina converts it: `ndrio FILE.ndr FILE.net`")
        }
        ["PEP"] => ("a net of PEP (`.ll_net`)", AS_PNML),
        ["|0|"] => ("a net of GreatSPN (`.net`)", AS_PNML),
        [".model" | ".inputs" | ".outputs" | ".dummy", ..] => ("a net of Petrify (`.g`)", AS_PNML),
        [".name" | ".type" | ".places", ..] => ("a net of APT", AS_PNML),
        ["!creator" | "!unit_safe", ..] => ("a nested-unit net (`.nupn`)", AS_PNML),
        ["places", count, ..] if count.starts_with('#') => ("a nested-unit net (`.nupn`)", AS_PNML),
        ["digraph", ..] => ("a drawing for Graphviz", "give the file of the net that it shows"),
        _ => return None,
    };
    let start = line.as_ptr().addr() - text.as_ptr().addr();
    Some((Span::new(start, start + line.len()), advice))
}
