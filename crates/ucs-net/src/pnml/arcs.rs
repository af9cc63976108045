//! Arcs: their kind and their inscription.

use std::borrow::Cow;

use super::Reader;
use super::label::Label;
use super::link::{ArcKind, LooseArc};
use super::multiset::{Multiset, Phrase, bare_number, count};
use super::vocabulary::{Feature, Host, judge_attribute};
use crate::input::{Element, Fault, Span, shown};

impl<'a> Reader<'a> {
    pub(super) fn arc(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let span = element.span;
        let [mut id, mut source, mut target]: [Cow<str>; 3] = Default::default();
        let (mut inscription, mut weight) = (None, None);
        let mut kind = match element.name {
            "inhibitorArc" => Some(ArcKind::Inhibitor),
            "readArc" => Some(ArcKind::Read),
            _ => None,
        };
        for attribute in element.attributes() {
            match attribute? {
                ("id", value) => id = value,
                ("source", value) => source = value,
                ("target", value) => target = value,
                ("type" | "arctype", value) => set_kind(&mut kind, &value, span)?,
                ("inscription", value) => {
                    inscription = untimed(Label::of_attribute(value, element))?
                }
                ("weight", value) => weight = Some(Label::of_attribute(value, element)),
                (key, value) => judge_attribute(element, key, &value)?,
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
                    if let Some(label) = untimed(self.token_label(child)?)? {
                        label.store(&mut inscription)?;
                    }
                }
                "type" | "arctype" | "arcType" => {
                    let label = self.label(child)?;
                    set_kind(&mut kind, &label.text, label.span)?;
                }
                "tagged" => _ = self.expect_unused(child, &["false"])?,
                _ => self.other(Host::Arc, child)?,
            }
        }
        let kind = kind.unwrap_or(ArcKind::Normal);
        self.inscribe(inscription.unwrap_or_default(), kind)?;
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
            self.graph.summands.push((None, weight));
            return Ok(());
        } else if text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            let symbol = self.graph.draft.symbol(text);
            self.graph.summands.push((Some(symbol), 1));
            return Ok(());
        } else {
            let phrase = Phrase::inscription(text, span)?;
            self.dialect.comma = self.dialect.comma.or(phrase.has_comma().then_some(span));
            phrase.sum(self.dialect.identifiers)?
        };
        for (variable, weight) in multiset {
            let symbol = variable.map(|name| self.graph.draft.symbol(&name));
            self.graph.summands.push((symbol, weight));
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
    let what = || format!("an arc of the type {}", shown(name));
    let is = |words: &[&str]| words.iter().any(|word| name.eq_ignore_ascii_case(word));
    let new = match name {
        "" => return Ok(()),
        // TAPAAL calls every input arc timed; its interval says whether it is.
        _ if is(&["normal", "regular", "timed"]) => ArcKind::Normal,
        _ if is(&["inhibitor", "tapnInhibitor", "inhibit"]) => ArcKind::Inhibitor,
        _ if is(&["read", "test", "biflow"]) => ArcKind::Read,
        _ if is(&["reset"]) => return Err(Feature::ResetArcs.refuse(span, &what())),
        _ if is(&["transport"]) => return Err(Feature::Time.refuse(span, &what())),
        _ => {
            return Err(Fault::new(span, format!("{} is not supported", what()))
                .hint("arcs may be normal, read or inhibitor arcs"));
        }
    };
    if kind.replace(new).is_some_and(|old| old != new) {
        return Err(Fault::new(span, "this arc is given two different types"));
    }
    Ok(())
}

/// Drops the interval that allows every age, and refuses any other.
fn untimed(label: Label) -> Result<Option<Label>, Fault> {
    let text = &*label.text;
    let interval = text.starts_with(['[', ']'])
        || text.starts_with('(') && (text.ends_with(']') || text.ends_with("inf)"));
    if !interval || label.structure.is_some() {
        return Ok(Some(label));
    }
    if text.split_whitespace().collect::<String>() == "[0,inf)" {
        return Ok(None);
    }
    Err(Feature::Time.refuse(label.span, &format!("the interval {} on an arc", shown(text))))
}
