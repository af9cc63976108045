//! Arcs: their kind and their inscription.

use std::borrow::Cow;

use super::Reader;
use super::label::{Label, keep_term};
use super::link::{ArcKind, LooseArc};
use super::multiset::{Multiset, Phrase, bare_number, count};
use super::vocabulary::{Feature, Host};
use crate::Tuple;
use crate::input::{Element, Fault, Span, shown};

impl<'a> Reader<'a> {
    pub(super) fn arc(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let span = element.span;
        let [mut id, mut source, mut target, mut via]: [Cow<str>; 4] = Default::default();
        let (mut inscription, mut weight) = (None, None);
        let mut kind = match element.name {
            "inhibitorArc" => Some(ArcKind::Inhibitor),
            "readArc" => Some(ArcKind::Read),
            "resetArc" => Some(ArcKind::Reset),
            "transportArc" => Some(ArcKind::Transport),
            _ => None,
        };
        for attribute in element.attributes() {
            match attribute? {
                ("id", value) => id = value,
                ("source", value) => source = value,
                ("target", value) => target = value,
                ("transition", value) if element.name == "transportArc" => via = value,
                ("type" | "arctype", value) => set_kind(&mut kind, &value, span)?,
                ("inscription", value) => {
                    inscription = self.untimed(Label::of_attribute(value, element))
                }
                ("weight", value) => weight = Some(Label::of_attribute(value, element)),
                (key, value) => self.other_attribute(element, key, &value)?,
            }
        }
        if let Some(weight) = weight.filter(|weight| !weight.text.is_empty()) {
            // A name here is one of TAPAAL's constants, and TAPAAL's inscription is always 1.
            count(&weight.text, "weight", span)?;
            inscription.take_if(|label| label.text == "1");
            weight.store(&mut inscription)?;
        }
        while let Some(child) = self.xml.child()? {
            match child.name {
                "inscription" | "weight" => {
                    let label = self.token_label(child)?;
                    if let Some(label) = self.untimed(label) {
                        label.store(&mut inscription)?;
                    }
                }
                "hlinscription" => {
                    let term = self.term(child)?;
                    keep_term(&mut self.colours.inscriptions, self.graph.arcs.len(), term, child)?;
                }
                "type" | "arctype" | "arcType" => {
                    let label = self.label(child)?;
                    set_kind(&mut kind, &label.text, label.span)?;
                }
                _ => self.other(Host::Arc, child)?,
            }
        }
        let kind = kind.unwrap_or(ArcKind::Normal);
        match kind {
            ArcKind::Transport => self.timings.note(Feature::Time.refuse(span, "a transport arc")),
            ArcKind::Stopwatch => self.timings.note(Feature::Time.refuse(span, "a stopwatch arc")),
            _ => {}
        }
        let start = self.graph.summands.len();
        self.inscribe(inscription.unwrap_or_default(), kind)?;
        if !via.is_empty() {
            // TAPAAL's engine writes both halves of a transport arc as one element.
            let (id, target, summands_end) = (id.clone(), via.clone(), self.graph.summands.len());
            let source = std::mem::replace(&mut source, via);
            self.graph.arcs.push(LooseArc { id, source, target, kind, span, summands_end });
            self.graph.summands.extend_from_within(start..);
            let second = self.graph.arcs.len();
            let term = self.colours.inscriptions.get(&(second - 1)).copied();
            keep_term(&mut self.colours.inscriptions, second, term, element)?;
        }
        let summands_end = self.graph.summands.len();
        self.graph.arcs.push(LooseArc { id, source, target, kind, span, summands_end });
        Ok(())
    }

    /// Hands the summands of an inscription to the graph.
    fn inscribe(&mut self, label: Label<'a>, kind: ArcKind) -> Result<(), Fault> {
        let (text, span) = (&*label.text, label.span);
        let multiset: Multiset = if let Some(structure) = label.structure {
            structure
        } else if !label.colours.is_empty() {
            self.coloured(label, true)?
        } else if let Some(weight) = self.plain_weight(text, span, kind)? {
            self.graph.summands.push((Tuple::EMPTY, weight));
            return Ok(());
        } else if text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            let symbol = self.graph.draft.symbol(text);
            self.graph.summands.push((Tuple::one(symbol), 1));
            return Ok(());
        } else {
            let phrase = Phrase::inscription(text, span)?;
            if let Some(variables) = phrase.typed_variables()? {
                self.dialect.objects = true;
                vec![(variables, 1)]
            } else {
                let sum = phrase.sum(self.dialect.identifiers)?;
                let is_ambiguous = phrase.has_comma() && sum.len() > 1 && !self.dialect.identifiers;
                self.dialect.comma = self.dialect.comma.or(is_ambiguous.then_some(span));
                sum
            }
        };
        for (variables, weight) in multiset {
            let symbols = variables.iter().map(|name| self.graph.draft.symbol(name)).collect();
            self.graph.summands.push((symbols, weight));
        }
        Ok(())
    }

    fn plain_weight(
        &mut self,
        text: &str,
        span: Span,
        kind: ArcKind,
    ) -> Result<Option<u64>, Fault> {
        if text.is_empty() {
            return Ok(Some(1));
        }
        if let Some(weight) = bare_number(text, span) {
            return weight.map(Some);
        }
        // In PIPE an inhibitor arc needs no weight, and tests for an empty place.
        let least = u64::from(kind == ArcKind::Inhibitor);
        Ok(self.dialect.class_count(text, span)?.map(|weight| weight.max(least)))
    }
}

fn set_kind(kind: &mut Option<ArcKind>, name: &str, span: Span) -> Result<(), Fault> {
    let is = |words: &[&str]| words.iter().any(|word| name.eq_ignore_ascii_case(word));
    let new = match name {
        "" => return Ok(()),
        // TAPAAL calls every input arc timed; its interval says whether it is.
        _ if is(&["normal", "regular", "timed"]) => ArcKind::Normal,
        _ if is(&["inhibitor", "tapnInhibitor", "inhibit"]) => ArcKind::Inhibitor,
        _ if is(&["read", "biflow"]) => ArcKind::Read,
        _ if is(&["test"]) => ArcKind::Test,
        _ if is(&["stopwatch", "stopwatch-inhibitor"]) => ArcKind::Stopwatch,
        _ if is(&["reset"]) => ArcKind::Reset,
        _ if is(&["transport"]) => ArcKind::Transport,
        _ => {
            return Err(Fault::new(
                span,
                format!("an arc of the type {} is not supported", shown(name)),
            )
            .hint("arcs may be normal, read, inhibitor or reset arcs"));
        }
    };
    let reads = |kind: ArcKind| matches!(kind, ArcKind::Read | ArcKind::Test);
    if kind.replace(new).is_some_and(|old| old != new && !(reads(old) && reads(new))) {
        return Err(Fault::new(span, "this arc is given two different types"));
    }
    Ok(())
}
