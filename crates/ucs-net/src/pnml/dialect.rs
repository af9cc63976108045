//! What can only be judged over the whole file: which tool's conventions it follows, and whether
//! its colours and token classes amount to more than a ν-net.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::vocabulary::Feature;
use crate::draft::{is_fresh_name, spelled_out};
use crate::input::{Element, Fault, Span, shown};

#[derive(Default)]
pub(super) struct Dialect<'a> {
    /// An identifier net of the ISM suite: output-only variables are fresh, and `s` is a variable.
    pub(super) identifiers: bool,
    /// The first inscription like `c,d` that was read as a sum. In an identifier net it is a tuple.
    pub(super) comma: Option<Span>,
    /// An object-centric net, whose arcs give each variable a type.
    pub(super) objects: bool,
    /// The refusal of the first `color` on a place, which only such a net may have.
    pub(super) place_colour: Option<Fault>,
    /// PIPE's token classes, as declared.
    pub(super) classes: FxHashSet<Cow<'a, str>>,
    /// The net has the type that PIPE writes.
    pipe_type: bool,
    /// The one class that has tokens or arcs.
    used_class: Option<String>,
    /// The first of WOLFGANG's colours that is not black.
    colour: Option<(Span, String)>,
    has_nu_colour: bool,
    /// The first marking with both kinds of token. In a coloured net the colours are the real cause.
    pub(super) mixed_marking: Option<Span>,
    /// Saved by Yasper, whose inhibitor arcs start at the transition.
    pub(super) yasper: bool,
    /// The first of Yasper's places that tell cases apart.
    pub(super) cases: Option<Span>,
    /// Saved by TAPAAL's editor, which gives even a plain net a colour `dot` and firing weights.
    pub(super) tapaal: bool,
    /// TAPAAL's `isColored`.
    pub(super) says_coloured: Option<bool>,
}

impl<'a> Dialect<'a> {
    pub(super) fn note_net(&mut self, net: Element) -> Result<(), Fault> {
        let kind = net.attribute("type")?.unwrap_or_default();
        self.identifiers = kind.ends_with("/pnids");
        self.pipe_type = kind == "P/T net";
        self.yasper |= kind.contains("yasper") || kind.contains("epnml");
        self.tapaal = net.attribute("active")?.is_some();
        Ok(())
    }

    pub(super) fn is_pipe(&self) -> bool {
        self.pipe_type || !self.classes.is_empty()
    }

    /// TAPAAL's `<feature>`. A timed net shows in its intervals, so `isTimed` alone is no cause.
    pub(super) fn note_features(&mut self, element: Element) -> Result<(), Fault> {
        if element.attribute("isGame")?.as_deref() == Some("true") {
            return Err(Feature::Games.refuse(element.span, "`isGame=\"true\"`"));
        }
        self.says_coloured = element.attribute("isColored")?.and_then(|value| value.parse().ok());
        Ok(())
    }

    /// The count in PIPE's `Default,1,Red,0`; `None` if the text is not of that form.
    pub(super) fn class_count(&mut self, text: &str, span: Span) -> Result<Option<u64>, Fault> {
        let is_class = |name: &str| name == "Default" || self.classes.contains(name);
        if !text.split_once(',').is_some_and(|(first, _)| is_class(first.trim())) {
            return Ok(None);
        }
        let (mut parts, mut total) = (text.split(',').map(str::trim), 0u64);
        while let Some(class) = parts.next() {
            let digits = parts.next().filter(|n| n.bytes().all(|byte| byte.is_ascii_digit()));
            let Some(count) = digits.and_then(|digits| digits.parse::<u64>().ok()) else {
                let message = format!("{} does not give each token class a number", shown(text));
                return Err(Fault::new(span, message)
                    .hint("weights that depend on the marking are not supported"));
            };
            if count > 0 {
                let first = self.used_class.get_or_insert_with(|| class.to_owned());
                if first != class {
                    let what = format!("the token classes {} and {}", shown(first), shown(class));
                    return Err(Feature::Colours.refuse(span, &what));
                }
            }
            total = total.saturating_add(count);
        }
        Ok(Some(total))
    }

    pub(super) fn note_colour(&mut self, name: &str, span: Span, on_arc: bool) {
        self.has_nu_colour |= on_arc && is_fresh_name(&spelled_out(name));
        if name != "black" {
            self.colour.get_or_insert_with(|| (span, shown(name)));
        }
    }

    pub(super) fn finish(&mut self) -> Result<(), Fault> {
        if let Some((span, name)) = self.colour.as_ref().filter(|_| !self.has_nu_colour) {
            let fault = Feature::Colours.refuse(*span, &format!("the `<color>` {name}"));
            return Err(Fault::new(*span, fault.message()).hint(
                "colours are read as names and variables only if an arc has the colour `nu`",
            ));
        }
        if let Some(fault) = self.place_colour.take().filter(|_| !self.objects) {
            return Err(fault);
        }
        if let Some(span) = self.mixed_marking {
            return Err(Fault::new(span, "this marking mixes server tokens and named clients")
                .hint("a place holds one kind; `0`, `s` and black stand for server tokens"));
        }
        match self.comma.filter(|_| self.identifiers) {
            Some(span) => {
                Err(Fault::new(span, "this may be one token with several names, or several tokens")
                    .hint("write `(c, d)` for one token, and `c + d` for two"))
            }
            None => Ok(()),
        }
    }
}
