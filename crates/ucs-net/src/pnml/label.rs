//! Labels: the value of a marking, an inscription or a setting, wherever a tool has put it.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Reader;
use super::multiset::Multiset;
use super::sorts::{Names, check_arity};
use super::symmetric::{Forest, NodeId};
use super::vocabulary::{Feature, Host, judge_attribute, judge_element, refuse_element};
use crate::Position;
use crate::input::{Element, Fault, Span, Xml, shown};

#[derive(Default)]
pub(super) struct Label<'a> {
    /// Trimmed; empty if there is none.
    pub(super) text: Cow<'a, str>,
    pub(super) span: Span,
    /// The text stood in `<value>`, as PIPE writes it.
    pub(super) in_value: bool,
    /// WOLFGANG's `<colors>`.
    pub(super) colours: Vec<(Cow<'a, str>, Span)>,
    /// The ISM suite's `<structure>`, which overrules the text.
    pub(super) structure: Option<Multiset<'a>>,
    /// The `<structure>` of a symmetric net, which does so too.
    pub(super) term: Option<NodeId>,
}

impl<'a> Label<'a> {
    pub(super) fn of_attribute(text: Cow<'a, str>, element: Element) -> Self {
        Self { text, span: element.span, ..Self::default() }
    }

    /// Takes the value from one of the places where it may stand. These must not disagree.
    fn offer(&mut self, text: Cow<'a, str>, span: Span) -> Result<(), Fault> {
        if self.text.is_empty() {
            (self.text, self.span) = (text, span);
        } else if !text.is_empty() && text != self.text {
            let (first, second) = (shown(&self.text), shown(&text));
            return Err(Fault::new(span, format!("two values are given: {first} and {second}")));
        }
        Ok(())
    }

    /// Keeps `self` in `slot`. A node may repeat a label only to say the same again.
    pub(super) fn store(self, slot: &mut Option<Self>) -> Result<(), Fault> {
        let plain = |label: &Self| label.colours.is_empty() && label.structure.is_none();
        match slot {
            Some(first) if plain(first) && plain(&self) => first.offer(self.text, self.span),
            Some(_) => Err(Fault::new(self.span, "this label is given twice")),
            None => {
                *slot = Some(self);
                Ok(())
            }
        }
    }
}

impl<'a> Reader<'a> {
    /// A label that may hold tokens: a marking, an inscription or a place's type.
    pub(super) fn token_label(&mut self, element: Element<'a>) -> Result<Label<'a>, Fault> {
        let identifiers = &mut self.dialect.identifiers;
        let mut forest = (element.name == "type").then_some(&mut self.colours.forest);
        read_label(&mut self.xml, element, |xml, child, label| {
            match child.name {
                "colors" => colours(xml, &mut label.colours)?,
                "structure" if label.structure.is_none() && label.term.is_none() => {
                    structure(xml, child, forest.as_deref_mut(), label)?;
                    *identifiers |= label.structure.is_some();
                }
                _ => skip_harmless(xml, child)?,
            }
            Ok(())
        })
    }

    /// A label of a symmetric net.
    pub(super) fn term_label(&mut self, element: Element<'a>) -> Result<Label<'a>, Fault> {
        let forest = &mut self.colours.forest;
        read_label(&mut self.xml, element, |xml, child, label| {
            if child.name != "structure" {
                return skip_harmless(xml, child);
            }
            while let Some(root) = xml.child()? {
                if label.term.replace(forest.read(xml, root)?).is_some() {
                    let message = format!("{} has a second term here", element.cited());
                    return Err(Fault::new(root.span, message));
                }
            }
            Ok(())
        })
    }

    /// Its structure, unless the label is empty.
    pub(super) fn term(&mut self, element: Element<'a>) -> Result<Option<NodeId>, Fault> {
        let label = self.term_label(element)?;
        self.note_unparsed(&label, element);
        Ok(label.term)
    }

    pub(super) fn note_unparsed(&mut self, label: &Label, element: Element) {
        if label.term.is_none() && !label.text.is_empty() && self.colours.unparsed.is_none() {
            let (name, text) = (element.cited(), shown(&label.text));
            let message = format!("this {name} has the text {text}, but no `<structure>`");
            self.colours.unparsed = Some(Fault::new(element.span, message).hint(
                "the standard gives the text no meaning; have the editor parse its labels, and save again",
            ));
        }
    }

    /// Declarations change nothing until a label uses them, so their text alone is a comment.
    pub(super) fn declaration(&mut self, element: Element<'a>) -> Result<(), Fault> {
        self.term_label(element).map(|label| self.colours.declarations.extend(label.term))
    }

    /// A label that holds only text.
    pub(super) fn label(&mut self, element: Element<'a>) -> Result<Label<'a>, Fault> {
        read_label(&mut self.xml, element, |xml, child, _| skip_harmless(xml, child))
    }

    /// The text of `<name>`. Nothing in it can change what the net does, so nothing is refused.
    pub(super) fn name(&mut self, element: Element<'a>) -> Result<Cow<'a, str>, Fault> {
        let attribute = element.attribute("value")?;
        loose_text(&mut self.xml).map(|text| attribute.unwrap_or(text))
    }

    /// The position in a node's `<graphics>`.
    pub(super) fn graphics(&mut self) -> Result<Option<Position>, Fault> {
        let mut found = None;
        self.xml.text_around(|xml, child| {
            if child.name == "position" {
                found = position(child, ["x", "y"])?;
            }
            xml.skip()
        })?;
        Ok(found)
    }
}

/// Keeps the term of the node or arc at this position, which may have only one.
pub(super) fn keep_term(
    terms: &mut FxHashMap<usize, NodeId>,
    at: usize,
    term: Option<NodeId>,
    label: Element,
) -> Result<(), Fault> {
    match term.and_then(|term| terms.insert(at, term)) {
        Some(_) => Err(Fault::new(label.span, "this label is given twice")),
        None => Ok(()),
    }
}

/// The first `<text>` or `<value>` of the open element, or else its own text. All else is skipped.
pub(super) fn loose_text<'a>(xml: &mut Xml<'a>) -> Result<Cow<'a, str>, Fault> {
    let mut inner = None;
    let bare = xml.text_around(|xml, child| match child.name {
        "text" | "value" if inner.is_none() => {
            xml.text_around(|xml, _| xml.skip()).map(|text| inner = Some(text))
        }
        _ => xml.skip(),
    })?;
    Ok(inner.unwrap_or(bare))
}

/// The position in two attributes, if both are numbers.
pub(super) fn position(element: Element, keys: [&str; 2]) -> Result<Option<Position>, Fault> {
    let mut values = [None; 2];
    for attribute in element.attributes() {
        let (key, value) = attribute?;
        if let Some(at) = keys.iter().position(|wanted| *wanted == key) {
            values[at] = value.parse().ok().filter(|number: &f64| number.is_finite());
        }
    }
    Ok(values[0].zip(values[1]).map(|(x, y)| Position { x, y }))
}

fn skip_harmless(xml: &mut Xml, element: Element) -> Result<(), Fault> {
    judge_element(Host::Label, element)?;
    xml.skip()
}

fn read_label<'a>(
    xml: &mut Xml<'a>,
    element: Element<'a>,
    mut other: impl FnMut(&mut Xml<'a>, Element<'a>, &mut Label<'a>) -> Result<(), Fault>,
) -> Result<Label<'a>, Fault> {
    let mut label = Label { span: element.span, ..Label::default() };
    for attribute in element.attributes() {
        match attribute? {
            ("value" | "text", value) => label.offer(value, element.span)?,
            (key, value) => judge_attribute(element, key, &value)?,
        }
    }
    let bare = xml.text_around(|xml, child| match child.name {
        "text" | "value" => {
            label.in_value |= child.name == "value";
            let text = xml.text_around(|_, inner| Err(refuse_element(inner)))?;
            label.offer(text, xml.span_from(child))
        }
        _ => other(xml, child, &mut label),
    })?;
    if !bare.is_empty() {
        label.offer(bare, xml.span_from(element))?;
    }
    Ok(label)
}

fn colours<'a>(xml: &mut Xml<'a>, found: &mut Vec<(Cow<'a, str>, Span)>) -> Result<(), Fault> {
    while let Some(child) = xml.child()? {
        if child.name != "color" {
            return Err(refuse_element(child));
        }
        found.push((name_in(xml, child)?, xml.span_from(child)));
    }
    Ok(())
}

fn name_in<'a>(xml: &mut Xml<'a>, element: Element<'a>) -> Result<Cow<'a, str>, Fault> {
    let name = read_label(xml, element, |xml, child, _| skip_harmless(xml, child))?.text;
    if name.is_empty() {
        return Err(Fault::new(element.span, format!("{} has no name", element.cited())));
    }
    Ok(name)
}

/// A list of `<token>`s, or the one vector of an inscription or a type. With a forest, it may
/// instead be the sort of a symmetric net.
fn structure<'a>(
    xml: &mut Xml<'a>,
    element: Element<'a>,
    mut forest: Option<&mut Forest<'a>>,
    label: &mut Label<'a>,
) -> Result<(), Fault> {
    let multiplicity = multiplicity(element)?;
    let (mut tokens, mut single) = (Multiset::new(), Names::new());
    while let Some(child) = xml.child()? {
        let forest = forest.take();
        match child.name {
            _ if label.term.is_some() => return Err(refuse_element(child)),
            "variable" | "entityType" if tokens.is_empty() => add_name(xml, child, &mut single)?,
            "token" if single.is_empty() && multiplicity.is_none() => {
                let (count, mut names) = (self::multiplicity(child)?.unwrap_or(1), Names::new());
                while let Some(entity) = xml.child()? {
                    match entity.name {
                        "entity" => add_name(xml, entity, &mut names)?,
                        _ => return Err(refuse_element(entity)),
                    }
                }
                tokens.push((names, count));
            }
            _ => {
                let forest =
                    forest.ok_or_else(|| Feature::Colours.refuse(child.span, &child.cited()))?;
                label.term = Some(forest.read(xml, child)?);
            }
        }
    }
    if !single.is_empty() || multiplicity.is_some() {
        tokens.push((single, multiplicity.unwrap_or(1)));
    }
    label.structure = Some(tokens).filter(|tokens| !tokens.is_empty());
    Ok(())
}

fn multiplicity(element: Element) -> Result<Option<u64>, Fault> {
    let Some(text) = element.attribute("multiplicity")? else { return Ok(None) };
    super::multiset::count(&text, "multiplicity", element.span).map(Some)
}

fn add_name<'a>(
    xml: &mut Xml<'a>,
    element: Element<'a>,
    names: &mut Names<'a>,
) -> Result<(), Fault> {
    names.push(name_in(xml, element)?);
    check_arity(names.len(), element.span)
}
