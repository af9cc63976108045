//! PNML, in the dialects of the tools that people draw nets with.
//!
//! The net's `type` says little: tools save colours, time and priorities under the type of a plain
//! net. So the content decides. Whatever is neither understood nor known to be harmless is refused,
//! since skipping it could change what the net does. One pass collects nodes and arcs; `link` then
//! joins them, because an arc may come before its nodes.

mod arcs;
mod dialect;
mod directory;
mod drawing;
mod finals;
mod label;
mod layout;
mod link;
mod multiset;
mod nodes;
mod places;
mod sorts;
mod symmetric;
mod timing;
mod toolspecific;
mod vocabulary;
mod whole;
mod write;

use std::borrow::Cow;

use self::dialect::Dialect;
use self::finals::Finals;
use self::link::Graph;
use self::symmetric::Colours;
use self::timing::Timings;
use self::toolspecific::Notes;
use self::vocabulary::{Feature, Host};
use crate::draft::remarks::Remarks;
use crate::input::{Element, Fault, Span, Xml};
use crate::{Net, nu};

struct Reader<'a> {
    text: &'a str,
    xml: Xml<'a>,
    dialect: Dialect<'a>,
    timings: Timings<'a>,
    finals: Finals<'a>,
    graph: Graph<'a>,
    colours: Colours<'a>,
    /// The whole net as `.nu` text, if the rest is only its drawing.
    whole: Option<(Cow<'a, str>, Span)>,
}

/// The standard and the tools that came before it each have a namespace of their own.
fn is_pnml_namespace(namespace: &str) -> bool {
    namespace.to_ascii_lowercase().contains("pnml")
}

pub(crate) fn read(
    text: &str,
    definitions: &[(String, i64)],
    remarks: &mut Remarks,
) -> Result<Net, Fault> {
    let (xml, root) = Xml::open(text, is_pnml_namespace)?;
    if root.name != "pnml" {
        let message =
            format!("this XML is not PNML: it starts with {}, not `<pnml>`", root.cited());
        let swapped = "this looks like a property file; the net comes first";
        return Err(Fault::new(root.span, message)
            .maybe_hint((root.name == "property-set").then(|| swapped.to_owned())));
    }
    let (dialect, timings, finals, graph, colours) = Default::default();
    let mut reader = Reader { text, xml, dialect, timings, finals, graph, colours, whole: None };
    reader.document(root)?;
    reader.xml.close()?;
    reader.dialect.finish()?;
    remarks.timing = reader.timings.finish();
    remarks.final_markings = reader.finals.resolve(reader.graph.directory.places());
    remarks.warnings.extend(reader.dialect.cases.map(|span| {
        Fault::new(span, "Yasper's cases are read as plain tokens, which have no identity").hint(
            "a transition may then join tokens of different cases; to keep them apart, \
                   convert the net to `.nu` and make these places client places",
        )
    }));
    // TAPAAL gives even a plain net the colour `dot`.
    let is_plain = reader.dialect.says_coloured == Some(false) && reader.colours.guards.is_empty();
    if reader.colours.are_used() && !is_plain {
        if let Some((_, span)) = reader.whole {
            return Err(Fault::new(
                span,
                "the drawing has colours, so it is not that of this text",
            ));
        }
        return reader.colours.net(&reader.graph, &reader.dialect, text)?.unfold(remarks);
    }
    let drawn = reader.graph.link(text, &reader.dialect)?;
    let Some((text, span)) = reader.whole else { return Ok(drawn) };
    let read = |definitions| {
        nu::read(&text, definitions).map(|read| read.0).map_err(|fault| {
            let line = fault.span().line(&text);
            Fault::new(span, format!("in line {line} of this text: {}", fault.message()))
        })
    };
    let mut net = read(&[])?;
    whole::check_drawing(&net, &drawn, span)?;
    if !definitions.is_empty() {
        net = read(definitions)?;
    }
    let moved = whole::adopt_looks(&mut net, &drawn);
    for marking in &mut remarks.final_markings {
        *marking = marking.iter().filter_map(|&(at, n)| Some((moved[at.index()]?, n))).collect();
        marking.sort_unstable();
    }
    Ok(net)
}

impl<'a> Reader<'a> {
    /// A `<module>` without ports or instances only wraps its net.
    fn document(&mut self, root: Element<'a>) -> Result<(), Fault> {
        let (mut first, mut open): (Option<Element>, usize) = (None, 1);
        while open > 0 {
            let Some(child) = self.xml.child()? else {
                open -= 1;
                continue;
            };
            match child.name {
                "module" => open += 1,
                "ports" | "interface" if open > 1 => {
                    if let Some(port) = self.xml.child()? {
                        return Err(Feature::Ports.refuse(port.span, &port.cited()));
                    }
                }
                "net" => {
                    if let Some(first) = first.replace(child) {
                        let line = first.span.line(self.text);
                        let what = format!("a second `<net>`, after the one on line {line}");
                        return Err(Feature::SeveralNets.refuse(child.span, &what));
                    }
                    self.dialect.note_net(child)?;
                    self.net()?;
                }
                "feature" => {
                    self.dialect.note_features(child)?;
                    self.timings.stochastic |=
                        child.attribute("isStochastic")?.as_deref() == Some("true");
                    self.xml.skip()?;
                }
                "finalmarkings" | "finalMarkings" => self.final_markings()?,
                "declaration" => self.declaration(child)?,
                _ => self.other(Host::Document, child)?,
            }
        }
        first.map(|_| ()).ok_or_else(|| Fault::new(root.span, "the file has no `<net>`"))
    }

    /// Pages only group nodes, so it is enough to count how many are open.
    fn net(&mut self) -> Result<(), Fault> {
        let mut open = 1;
        while open > 0 {
            let Some(child) = self.xml.child()? else {
                open -= 1;
                continue;
            };
            match child.name {
                "page" => open += 1,
                "place" => self.place(child)?,
                "transition" => self.transition(child)?,
                "referencePlace" | "referenceTransition" => self.reference(child)?,
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "readArc" | "resetArc"
                | "transportArc" => self.arc(child)?,
                "finalmarkings" | "finalMarkings" => self.final_markings()?,
                "toolspecific" => self.toolspecific(child, &mut Notes::default())?,
                "declaration" => self.declaration(child)?,
                "definition" => {
                    self.timings.note_definition(child)?;
                    self.xml.skip()?;
                }
                "token" | "tokenclass" => {
                    self.dialect.classes.extend(child.attribute("id")?);
                    self.xml.skip()?;
                }
                _ => self.other(Host::Net, child)?,
            }
        }
        Ok(())
    }

    /// Skips an element that is harmless or speaks of time, and refuses any other.
    fn other(&mut self, host: Host, element: Element<'a>) -> Result<(), Fault> {
        if element.local_name == "tagged" && host != Host::Net {
            return self.expect_unused(element, &["false"]);
        }
        match vocabulary::judge_element(host, element) {
            Err(fault) if vocabulary::is_timing(element.local_name) => self.timings.note(fault),
            other => other?,
        }
        self.xml.skip()
    }

    /// The same for an attribute.
    fn other_attribute(&mut self, element: Element, key: &str, value: &str) -> Result<(), Fault> {
        match vocabulary::judge_attribute(element, key, value) {
            Err(fault) if vocabulary::is_timing(key) => self.timings.note(fault),
            other => other?,
        }
        Ok(())
    }
}
