//! PNML, in the dialects of the tools that people draw nets with.
//!
//! The net's `type` says little: tools save colours, time and priorities under the type of a plain
//! net. So the content decides. Whatever is neither understood nor known to be harmless is refused,
//! since skipping it could change what the net does. One pass collects nodes and arcs; `link` then
//! joins them, because an arc may come before its nodes.

mod arcs;
mod dialect;
mod directory;
mod label;
mod layout;
mod link;
mod multiset;
mod nodes;
mod places;
mod toolspecific;
mod vocabulary;
mod write;

use self::dialect::Dialect;
use self::link::Graph;
use self::vocabulary::{Feature, Host};
use crate::Net;
use crate::input::{Element, Fault, Xml};

struct Reader<'a> {
    text: &'a str,
    xml: Xml<'a>,
    dialect: Dialect<'a>,
    graph: Graph<'a>,
}

pub(crate) fn read(text: &str) -> Result<Net, Fault> {
    let (xml, root) = Xml::open(text)?;
    if root.name != "pnml" {
        let message =
            format!("this XML is not PNML: it starts with {}, not `<pnml>`", root.cited());
        let swapped = "this looks like a property file; the net comes first";
        return Err(Fault::new(root.span, message)
            .maybe_hint((root.name == "property-set").then(|| swapped.to_owned())));
    }
    let mut reader = Reader { text, xml, dialect: Dialect::default(), graph: Graph::default() };
    reader.document(root)?;
    reader.xml.close()?;
    reader.dialect.finish()?;
    reader.graph.link(text, reader.dialect.identifiers)
}

impl<'a> Reader<'a> {
    fn document(&mut self, root: Element<'a>) -> Result<(), Fault> {
        let mut first: Option<Element> = None;
        while let Some(child) = self.xml.child()? {
            match child.name {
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
                    self.xml.skip()?;
                }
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
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "readArc" => self.arc(child)?,
                "token" | "tokenclass" => {
                    self.dialect.classes.extend(child.attribute("id")?);
                    self.xml.skip()?;
                }
                _ => self.other(Host::Net, child)?,
            }
        }
        Ok(())
    }

    /// Skips an element that is harmless, and refuses any other.
    fn other(&mut self, host: Host, element: Element<'a>) -> Result<(), Fault> {
        if let Err(fault) = vocabulary::judge_element(host, element) {
            self.dialect.excuse_dot_colour(element, fault)?;
        }
        self.xml.skip()
    }
}
