//! What all nodes have in common, and the simpler ones: transitions and references.

use std::borrow::Cow;

use super::Reader;
use super::directory::Node;
use super::label::{Label, position};
use super::toolspecific::Notes;
use super::vocabulary::{Feature, Host, judge_attribute, refuse_element};
use crate::Position;
use crate::input::{Element, Fault, Span, shown};

/// What places and transitions have in common.
#[derive(Default)]
pub(super) struct Heading<'a> {
    pub(super) id: Cow<'a, str>,
    name: Cow<'a, str>,
    pub(super) position: Option<Position>,
    pub(super) notes: Notes<'a>,
}

impl<'a> Heading<'a> {
    pub(super) fn attribute(
        &mut self,
        node: Element,
        key: &str,
        value: Cow<'a, str>,
    ) -> Result<(), Fault> {
        match key {
            "id" => self.id = value,
            "name" => self.name = value,
            "positionX" => self.position = position(node, ["positionX", "positionY"])?,
            _ => judge_attribute(node, key, &value)?,
        }
        Ok(())
    }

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
        let (mut node, mut rate, mut immediate) = (Heading::default(), None, false);
        for attribute in element.attributes() {
            match attribute? {
                ("priority", text) => {
                    node.notes.priority = Some(Label::of_attribute(text, element))
                }
                ("distribution" | "value" | "weight" | "firingMode", _) if self.dialect.tapaal => {}
                (key, value) => node.attribute(element, key, value)?,
            }
        }
        while let Some(child) = self.xml.child()? {
            match child.name {
                "priority" => self.label(child)?.store(&mut node.notes.priority)?,
                "timed" => immediate = self.expect_unused(child, &["false"])?,
                "guard" | "condition" => _ = self.expect_unused(child, &["true"])?,
                "type" => _ = self.expect_unused(child, &["AND", "normal"])?,
                "rate" => rate = self.xml.skip().map(|()| Some(child))?,
                _ => self.node_child(Host::Transition, child, &mut node)?,
            }
        }
        // The rate of an immediate transition only says how likely it is.
        if let Some(rate) = rate.filter(|_| !immediate) {
            return Err(refuse_element(rate));
        }
        let (id, label) = (node.id(), node.label());
        let (priority, span) = match node.notes.priority {
            Some(label) if !label.text.is_empty() => (label.text, label.span),
            _ => ("0".into(), element.span),
        };
        self.dialect.note_priority(priority, label.as_ref().unwrap_or(&id), span)?;
        let id = self.graph.draft.add_transition(id, label, node.position);
        self.graph.directory.renamed |= node.notes.id.is_some();
        self.graph.directory.declare(node.id, Node::Transition(id), element)
    }

    /// Refuses a setting unless it is empty or has a neutral value, and says whether it has one.
    pub(super) fn expect_unused(
        &mut self,
        element: Element<'a>,
        neutral: &[&str],
    ) -> Result<bool, Fault> {
        match self.label(element) {
            Ok(label) if label.text.is_empty() => Ok(false),
            Ok(label) if neutral.iter().any(|word| label.text.eq_ignore_ascii_case(word)) => {
                Ok(true)
            }
            Ok(label) if element.name == "type" => {
                Err(unknown_type("transition", &label.text, label.span))
            }
            Ok(_) if element.name == "timed" => Err(Feature::Time.refuse(
                element.span,
                "a `<timed>` transition, over which immediate ones take priority",
            )),
            _ => Err(refuse_element(element)),
        }
    }

    pub(super) fn reference(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let (mut node, mut target) = (Heading::default(), Cow::default());
        for attribute in element.attributes() {
            match attribute? {
                ("ref", value) => target = value,
                (key, value) => node.attribute(element, key, value)?,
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
