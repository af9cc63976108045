//! What all nodes have in common, and the simpler ones: transitions and references.

use std::borrow::Cow;

use super::Reader;
use super::directory::Node;
use super::label::{Label, keep_term, position};
use super::toolspecific::Notes;
use super::vocabulary::{Host, refuse_element};
use crate::Position;
use crate::input::{Element, Fault, Span, shown};

/// What TAPAAL says of a transition's distribution and likelihood, even in a plain net.
const TAPAAL_SETTINGS: [&str; 11] = [
    "value",
    "weight",
    "firingMode",
    "a",
    "b",
    "mean",
    "stddev",
    "shape",
    "scale",
    "logMean",
    "logStddev",
];

/// What places and transitions have in common.
#[derive(Default)]
pub(super) struct Heading<'a> {
    pub(super) id: Cow<'a, str>,
    name: Cow<'a, str>,
    pub(super) position: Option<Position>,
    pub(super) notes: Notes<'a>,
}

impl Heading<'_> {
    pub(super) fn id(&self) -> String {
        self.notes.id.clone().unwrap_or_else(|| self.id.to_string())
    }

    pub(super) fn label(&self) -> Option<String> {
        let name = self.notes.label.as_deref().unwrap_or(&self.name);
        let id = self.notes.id.as_deref().unwrap_or(&self.id);
        (!name.is_empty() && name != id).then(|| name.to_owned())
    }
}

impl<'a> Reader<'a> {
    pub(super) fn node_attribute(
        &mut self,
        element: Element,
        key: &str,
        value: Cow<'a, str>,
        node: &mut Heading<'a>,
    ) -> Result<(), Fault> {
        match key {
            "id" => node.id = value,
            "name" => node.name = value,
            "positionX" => node.position = position(element, ["positionX", "positionY"])?,
            _ => self.other_attribute(element, key, &value)?,
        }
        Ok(())
    }

    pub(super) fn node_child(
        &mut self,
        host: Host,
        child: Element<'a>,
        node: &mut Heading<'a>,
    ) -> Result<(), Fault> {
        match child.name {
            "name" => node.name = self.name(child)?,
            "graphics" => node.position = self.graphics()?.or(node.position),
            "toolspecific" => self.toolspecific(child, &mut node.notes)?,
            _ => self.other(host, child)?,
        }
        Ok(())
    }

    pub(super) fn transition(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let mut node = Heading::default();
        // TAPAAL's export leaves this default on every transition of an untimed net.
        let is_tapaal = self.dialect.tapaal
            || element.attribute("distribution")?.is_some_and(|name| name == "constant")
                && element.attribute("value")?.is_some_and(|delay| delay == "1.0");
        for attribute in element.attributes() {
            let schedule = &mut node.notes.schedule;
            match attribute? {
                ("priority", text) => schedule.priority = Some(Label::of_attribute(text, element)),
                ("rate", text) => schedule.rate = Some(Label::of_attribute(text, element)),
                ("distribution", name) if is_tapaal => schedule.distribution = Some(name),
                (key, _) if is_tapaal && TAPAAL_SETTINGS.contains(&key) => {}
                (key, value) => self.node_attribute(element, key, value, &mut node)?,
            }
        }
        while let Some(child) = self.xml.child()? {
            let schedule = &mut node.notes.schedule;
            match child.name {
                "priority" => self.label(child)?.store(&mut schedule.priority)?,
                "timed" => {
                    let text = self.label(child)?.text;
                    let timed = !text.eq_ignore_ascii_case("false");
                    schedule.timed = (!text.is_empty()).then_some((timed, child.span));
                }
                "rate" => {
                    let text = self.name(child)?;
                    schedule.rate = Some(Label::of_attribute(text, child));
                }
                "delay" => self.delay(child)?,
                "guard" => self.expect_unused(child, &["true"])?,
                "condition" => {
                    let label = self.term_label(child)?;
                    if label.term.is_none()
                        && !label.text.is_empty()
                        && !label.text.eq_ignore_ascii_case("true")
                    {
                        return Err(refuse_element(child));
                    }
                    let at = self.graph.draft.transitions.len();
                    keep_term(&mut self.colours.guards, at, label.term, child)?;
                }
                "type" => self.expect_unused(child, &["AND", "normal"])?,
                _ => self.node_child(Host::Transition, child, &mut node)?,
            }
        }
        let (id, label) = (node.id(), node.label());
        let name = label.as_ref().unwrap_or(&id);
        self.timings.note_transition(node.notes.schedule, name, element.span);
        let id = self.graph.draft.add_transition(id, label, node.position, element.span);
        self.graph.directory.renamed |= node.notes.id.is_some();
        self.graph.directory.declare(node.id, Node::Transition(id), element)
    }

    /// Refuses a setting unless it is empty or has a neutral value.
    pub(super) fn expect_unused(
        &mut self,
        element: Element<'a>,
        neutral: &[&str],
    ) -> Result<(), Fault> {
        match self.label(element) {
            Ok(label) if label.text.is_empty() => Ok(()),
            Ok(label) if neutral.iter().any(|word| label.text.eq_ignore_ascii_case(word)) => Ok(()),
            Ok(label) if element.name == "type" => {
                Err(unknown_type("transition", &label.text, label.span))
            }
            _ => Err(refuse_element(element)),
        }
    }

    pub(super) fn reference(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let (mut node, mut target) = (Heading::default(), Cow::default());
        for attribute in element.attributes() {
            match attribute? {
                ("ref", value) => target = value,
                (key, value) => self.node_attribute(element, key, value, &mut node)?,
            }
        }
        while let Some(child) = self.xml.child()? {
            self.other(Host::Reference, child)?;
        }
        let reference = self.graph.directory.add_reference(element, target);
        self.graph.directory.declare(node.id, reference, element)
    }
}

pub(super) fn unknown_type(node: &str, text: &str, span: Span) -> Fault {
    Fault::new(span, format!("a {node} of the `<type>` {} is not supported", shown(text)))
}
