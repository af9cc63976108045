//! Places, with their markings and capacities.

use super::Reader;
use super::directory::Node;
use super::label::{Label, keep_term};
use super::link::Witness;
use super::multiset::{Multiset, Phrase, bare_number, count};
use super::nodes::{Heading, unknown_type};
use super::sorts::{Names, check_arity};
use super::vocabulary::{Feature, Host, judge_attribute, refuse_element};
use crate::draft::initial::{Tokens, is_server_name};
use crate::input::{Element, Fault, Span};
use crate::{Place, PlaceId, PlaceKind};

impl<'a> Reader<'a> {
    pub(super) fn place(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let (mut node, mut marking, mut capacity) = (Heading::default(), None, None);
        let mut kinds: Vec<(PlaceKind, Witness)> = Vec::new();
        let mut types = Names::new();
        let id = PlaceId::new(self.graph.draft.places.len());
        for attribute in element.attributes() {
            match attribute? {
                ("initialMarking", text) => marking = Some(Label::of_attribute(text, element)),
                ("capacity", text) => capacity = Some(Label::of_attribute(text, element)),
                ("color", text) if !text.is_empty() => {
                    let refusal = judge_attribute(element, "color", &text).err();
                    self.dialect.place_colour = self.dialect.place_colour.take().or(refusal);
                    types = type_names(&text, element.span)?;
                }
                (key, value) => self.node_attribute(element, key, value, &mut node)?,
            }
        }
        while let Some(child) = self.xml.child()? {
            match child.name {
                "initialMarking" | "marking" => self.token_label(child)?.store(&mut marking)?,
                "capacity" => self.label(child)?.store(&mut capacity)?,
                "finalMarking" => {
                    let count = self.name(child)?;
                    self.finals.labelled.push((node.id.clone(), count));
                }
                "capacities" => {
                    if self.black_capacity(&mut capacity)? {
                        kinds.push((PlaceKind::Server, Witness::Label("capacity", child.span)));
                    }
                }
                "hlinitialMarking" => {
                    let term = self.term(child)?;
                    keep_term(&mut self.colours.markings, id.index(), term, child)?;
                }
                "type" => {
                    let mut label = self.token_label(child)?;
                    if label.term.is_some() {
                        keep_term(&mut self.colours.sorts, id.index(), label.term.take(), child)?;
                    } else if self.dialect.tapaal {
                        self.note_unparsed(&label, child);
                    } else {
                        types = Some(self.entity_types(label)?)
                            .filter(|new| !new.is_empty())
                            .unwrap_or(types);
                    }
                }
                _ => self.node_child(Host::Place, child, &mut node)?,
            }
        }
        if node.notes.client || !types.is_empty() {
            kinds.push((PlaceKind::Client, Witness::Label("type", element.span)));
        }
        if !types.is_empty() {
            check_arity(types.len(), element.span)?;
            self.graph.signatures.types.push((id, types, element.span));
        }
        let marking = marking.unwrap_or_default();
        let span = marking.span;
        let (tokens, kind) = self.tokens(id, marking)?;
        kinds.extend(kind.map(|kind| (kind, Witness::Label("initial marking", span))));
        let place = Place {
            sorts: Default::default(),
            queue: false,
            id: node.id(),
            label: node.label(),
            kind: PlaceKind::Server,
            capacity: capacity.map_or(Ok(None), |label| self.capacity(&label))?,
            position: node.position,
        };
        self.graph.draft.add_place(place, tokens, span);
        self.graph.draft.place_origins.set(id.index(), element.span);
        self.graph.directory.declare(node.id, Node::Place(id), element)?;
        self.graph.directory.renamed |= node.notes.id.is_some();
        self.graph.kinds.extend(kinds.into_iter().map(|(kind, witness)| (id, kind, witness)));
        Ok(())
    }

    /// A place's `<type>`: entity types in the ISM suite, or Yasper's ordinary `channel`.
    fn entity_types(&self, label: Label<'a>) -> Result<Names<'a>, Fault> {
        match (label.structure, &*label.text) {
            (Some(mut structure), _) => Ok(structure.swap_remove(0).0),
            (None, "" | "()") => Ok(Names::new()),
            (None, text) if self.dialect.identifiers => type_names(text, label.span),
            (None, "channel" | "normal") => Ok(Names::new()),
            (None, text) => Err(unknown_type("place", text, label.span)),
        }
    }

    /// WOLFGANG's capacities per colour. Only that of server tokens is a capacity of the place.
    fn black_capacity(&mut self, capacity: &mut Option<Label<'a>>) -> Result<bool, Fault> {
        let mut found = false;
        while let Some(entry) = self.xml.child()? {
            if entry.name != "colorcapacity" {
                return Err(refuse_element(entry));
            }
            let mut black = false;
            while let Some(part) = self.xml.child()? {
                match part.name {
                    "color" => black = matches!(&*self.xml.text()?, "black" | "s"),
                    "capacity" => self.label(part)?.store(capacity)?,
                    _ => return Err(refuse_element(part)),
                }
                if part.name == "color" && !black {
                    break;
                }
            }
            if !black || std::mem::replace(&mut found, true) {
                return Err(Feature::Colours.refuse(entry.span, "a `<colorcapacity>`"));
            }
        }
        Ok(found)
    }

    fn capacity(&self, label: &Label) -> Result<Option<u64>, Fault> {
        if matches!(&*label.text, "" | "-1" | "inf" | "∞") {
            return Ok(None);
        }
        let zero_is_none = label.in_value || self.dialect.is_pipe();
        Ok(Some(count(&label.text, "capacity", label.span)?).filter(|&n| n > 0 || !zero_is_none))
    }

    /// The initial tokens, and the kind of place that they call for. A bare count fits either.
    /// Tokens with several names go to the signatures.
    fn tokens(
        &mut self,
        place: PlaceId,
        label: Label<'a>,
    ) -> Result<(Tokens, Option<PlaceKind>), Fault> {
        let (text, span) = (&*label.text, label.span);
        let mut multiset: Multiset = if let Some(structure) = label.structure {
            structure
        } else if !label.colours.is_empty() {
            self.coloured(label, false)?
        } else if text.is_empty() {
            return Ok((Tokens::Count(0), None));
        } else if let Some(count) = bare_number(text, span) {
            return Ok((Tokens::Count(count?), None));
        } else if let Some(count) = self.dialect.class_count(text, span)? {
            return Ok((Tokens::Count(count), None));
        } else {
            let phrase = Phrase::marking(text, span)?;
            match phrase.set()? {
                Some(set) => set,
                None if self.dialect.identifiers => phrase.sum(true)?,
                None => return Err(phrase.unreadable()),
            }
        };
        multiset.retain(|member| member.1 > 0);
        let (mut anonymous, mut named) = (0u64, Vec::new());
        let mut has_tuples = false;
        for (mut names, count) in multiset {
            let has_server_name = names.iter().any(|name| is_server_name(name));
            match names.len() {
                2.. if has_server_name => {
                    return Err(Fault::new(span, "`0` stands for a server token, and is no name"));
                }
                2.. => {
                    has_tuples = true;
                    self.graph.signatures.tuples.push((place, names, count, span));
                }
                1 if !has_server_name => named.push((names.remove(0).into_owned(), count)),
                _ => anonymous = anonymous.saturating_add(count),
            }
        }
        match (anonymous, named.is_empty(), has_tuples) {
            (0, true, true) => Ok((Tokens::Count(0), Some(PlaceKind::Client))),
            (count, true, false) => {
                Ok((Tokens::Count(count), (count > 0).then_some(PlaceKind::Server)))
            }
            (0, false, _) => Ok((Tokens::Named(named), Some(PlaceKind::Client))),
            _ => {
                self.dialect.mixed_marking.get_or_insert(span);
                Ok((Tokens::Count(0), None))
            }
        }
    }

    /// WOLFGANG's tokens: the text counts the black ones, and each `<color>` is one more.
    pub(super) fn coloured(
        &mut self,
        label: Label<'a>,
        on_arc: bool,
    ) -> Result<Multiset<'a>, Fault> {
        let mut multiset = Multiset::new();
        if !label.text.is_empty() {
            let black = count(&label.text, "number of black tokens", label.span)?;
            multiset.extend((black > 0).then_some((Names::new(), black)));
        }
        for (name, span) in label.colours {
            self.dialect.note_colour(&name, span, on_arc);
            multiset.push((
                Names::from_iter(Some(name).filter(|name| name != "black" && name != "s")),
                1,
            ));
        }
        Ok(multiset)
    }
}

/// The names in `order, product`, which may stand in brackets.
fn type_names(text: &str, span: Span) -> Result<Names<'static>, Fault> {
    let names = text.trim_matches(['(', ')']).split(',').map(str::trim);
    let names: Names = names.map(|name| name.to_owned().into()).collect();
    match names.iter().any(|name| name.is_empty()) && names.len() > 1 {
        true => Err(Fault::new(span, "one of these types has no name")),
        false => Ok(names),
    }
}
