//! Between the bytes of a file and the text that is edited.
//!
//! Every net is edited as `.nu` text. PNML that we write carries that text and the exact positions
//! in a `<toolspecific>` of its own, since PNML alone has no comments or families. The drawing in
//! the file stays the truth: the text is used only while it still says the same net.

use std::path::Path;

use present::view::wording::TIME_IS_IGNORED;
use serde::Serialize;
use ucs_net::input::{encode_like, is_xml};
use ucs_net::{InputError, Net, ReadOptions, Reading, decode, is_net_text};

use crate::picture::{self, Positions};
use crate::reading::read_net;
use crate::{MOST_TEXT_BYTES, Refusal};

const OPEN: &str = "    <toolspecific tool=\"ucscheck\" version=\"1\"><source>";
const BETWEEN: &str = "</source><positions>";
const CLOSE: &str = "</positions></toolspecific>\n";
const NET_END: &str = "  </net>\n";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Format {
    /// Text that is edited as it is: `.nu`, or `.fotl`.
    #[default]
    Nu,
    /// PNML as we write it, so that writing it again loses nothing.
    Pnml,
    /// Anything else. It is never overwritten.
    Foreign,
}

impl Format {
    /// That of a file which has no content yet.
    pub(super) fn of_name(path: &Path) -> Self {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ending == "pnml" || ending == "xml" { Format::Pnml } else { Format::Nu }
    }
}

/// What a file holds.
#[derive(Clone, Default)]
pub(super) struct Content {
    /// Its lines end in LF.
    pub(super) text: String,
    pub(super) format: Format,
    pub(super) positions: Option<Positions>,
    /// The properties and the fairness that a net's file declares.
    pub(super) properties: String,
    /// What the file says and the text does not.
    pub(super) notes: Vec<String>,
}

/// A browser's text field has no other line break.
pub(crate) fn with_lf(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn explain(error: InputError) -> Refusal {
    let hint = error.hint().map_or(String::new(), |hint| format!("; {hint}"));
    format!("line {}: {}{hint}", error.line(), error.message())
}

/// The readers refuse a blank file, but here it is a start.
fn decoded(bytes: &[u8]) -> Result<String, Refusal> {
    match std::str::from_utf8(bytes).map(|text| text.trim_start_matches('\u{FEFF}')) {
        Ok(text) if text.trim().is_empty() => Ok(text.to_owned()),
        _ => decode(bytes).map(|text| text.into_owned()).map_err(explain),
    }
}

fn within_limit(content: Content) -> Result<Content, Refusal> {
    match content.text.len() {
        ..=MOST_TEXT_BYTES => Ok(content),
        _ => Err(format!(
            "its text is larger than the {} MiB that can be edited",
            MOST_TEXT_BYTES >> 20
        )),
    }
}

pub(super) fn properties(bytes: &[u8]) -> Result<Content, Refusal> {
    let text = with_lf(&decoded(bytes)?);
    let format = if is_xml(&text) { Format::Foreign } else { Format::Nu };
    within_limit(Content { text, format, ..Content::default() })
}

pub(super) fn net(bytes: &[u8], path: &Path, ignore_time: bool) -> Result<Content, Refusal> {
    let text = with_lf(&decoded(bytes)?);
    if text.trim().is_empty() {
        return Ok(Content { text, format: Format::of_name(path), ..Content::default() });
    } else if is_net_text(&text) {
        return within_limit(Content { text, ..Content::default() });
    }
    let options = ReadOptions { ignore_time, ..ReadOptions::default() };
    let Reading { net, properties, time_ignored, final_markings, .. } =
        Net::read_with(bytes, &options).map_err(explain)?;
    let mut notes = Vec::from_iter(time_ignored.then(|| TIME_IS_IGNORED.to_owned()));
    if final_markings.iter().any(|marking| !marking.is_empty()) {
        notes.push("the file's final markings are not part of the text".to_owned());
    }
    let (drawn, carried) = take_apart(&text);
    let is_ours = is_xml(&text) && skeleton(&drawn).eq(skeleton(&net.to_pnml()));
    let plain = net.to_text();
    let says_the_same = |text: &str| read_net(text, &[]).is_ok_and(|it| it.net.to_text() == plain);
    let (source, positions) = carried.unzip();
    let is_current = source.as_deref().is_none_or(says_the_same);
    if !is_current {
        notes.push("the drawing in the file was changed, so the text is made from that".to_owned());
    }
    let whole =
        between(&drawn, "<nu>\n", "</nu>").map(unescaped).filter(|text| says_the_same(text));
    let text = source.filter(|_| is_current).or(whole).unwrap_or_else(|| plain.clone());
    // If a node was moved in the file since, the positions that it carries are out of date.
    let is_as_drawn = |exact: &Positions| is_current && picture::pnml(&net, exact) == drawn;
    let positions = positions.flatten().filter(is_as_drawn).or_else(|| picture::in_file(&net));
    // Comments that no longer fit the net are still the user's, and a save would drop them.
    let format = if is_ours && is_current { Format::Pnml } else { Format::Foreign };
    within_limit(Content { text, format, positions, properties, notes })
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    Some(text.split_once(open)?.1.split_once(close)?.0)
}

/// The PNML without what we have added, and that text and those positions.
fn take_apart(pnml: &str) -> (String, Option<(String, Option<Positions>)>) {
    let Some(inner) = between(pnml, OPEN, CLOSE) else { return (pnml.to_owned(), None) };
    let (source, positions) = inner.split_once(BETWEEN).unwrap_or((inner, ""));
    let carried = (unescaped(source), serde_json::from_str(&unescaped(positions)).ok());
    (pnml.replacen(&[OPEN, inner, CLOSE].concat(), "", 1), Some(carried))
}

/// The lines of our PNML but for positions and the text in `<nu>`, both of which are kept.
fn skeleton(pnml: &str) -> impl Iterator<Item = &str> {
    let (before, rest) = pnml.split_once("<nu>").unwrap_or((pnml, ""));
    let after = rest.split_once("</nu>").unwrap_or_default().1;
    let is_position = |line: &str| {
        let numbers = line.strip_prefix("<graphics><position ");
        numbers.and_then(|it| it.strip_suffix("/></graphics>")).is_some_and(|it| !it.contains('<'))
    };
    let lines = before.lines().chain(after.lines()).map(str::trim);
    lines.filter(move |line| !line.is_empty() && !is_position(line))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn unescaped(text: &str) -> String {
    text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}

pub(crate) fn pnml(text: &str, positions: &Positions) -> Result<String, Refusal> {
    let net = read_net(text, &[]).map_err(|error| {
        format!("PNML cannot hold a net with mistakes, and there is one in {}", explain(error))
    })?;
    let is_banned =
        |c: char| c < ' ' && c != '\n' && c != '\t' || c == '\u{FFFE}' || c == '\u{FFFF}';
    if let Some(line) = text.lines().position(|line| line.contains(is_banned)) {
        return Err(format!("PNML cannot hold the control character in line {}", line + 1));
    }
    let mut pnml = picture::pnml(&net.net, positions);
    let positions = serde_json::to_string(positions).map_err(|error| error.to_string())?;
    let positions = positions.replace('\u{FFFE}', "\\ufffe").replace('\u{FFFF}', "\\uffff");
    let added = [OPEN, &escaped(text), BETWEEN, &escaped(&positions), CLOSE].concat();
    pnml.insert_str(pnml.rfind(NET_END).expect("our PNML has a net"), &added);
    Ok(pnml)
}

/// The text with the encoding and the line breaks of the file that it replaces.
pub(super) fn like(text: &str, old: &[u8]) -> Vec<u8> {
    let Ok(decoded) = decode(old) else { return text.into() };
    let first = decoded.find(['\r', '\n']).map(|at| &decoded[at..]);
    let line_break = ["\r\n", "\r"].into_iter().find(|it| first.is_some_and(|f| f.starts_with(it)));
    encode_like(&text.replace('\n', line_break.unwrap_or("\n")), (old, &decoded))
}

/// A node to a line, so that a move is one line in a diff.
pub(super) fn layout(positions: &Positions) -> String {
    let object = |nodes: &std::collections::BTreeMap<String, [f64; 2]>| {
        let line = |(name, [x, y]): (&String, &[f64; 2])| {
            format!("\n    {}: [{x}, {y}]", serde_json::Value::from(name.as_str()))
        };
        format!("{{{}\n  }}", nodes.iter().map(line).collect::<Vec<_>>().join(","))
    };
    let (places, transitions) = (object(&positions.places), object(&positions.transitions));
    format!("{{\n  \"places\": {places},\n  \"transitions\": {transitions}\n}}\n")
}

/// `None` if the file has anything else, which writing it again would lose.
pub(super) fn read_layout(bytes: &[u8]) -> Option<Positions> {
    let object: serde_json::Map<String, serde_json::Value> = serde_json::from_slice(bytes).ok()?;
    let is_ours = object.keys().all(|key| key == "places" || key == "transitions");
    serde_json::from_value(object.into()).ok().filter(|it| is_ours && picture::is_in_range(it))
}
