//! Declarations in their author's words, for drawings. A net has its families, variables and
//! definitions written out, so it keeps its text, which is parsed again when these are asked for.

use super::defines::on_one_line;
use super::parser::Parser;
use super::source::{ArcText, Heading, Source, TransitionDetails, TransitionText};
use crate::input::{Binder, Expression, Faults, Form, name_at, names_in, parse_statements};
use crate::{Net, Span};

/// The declarations of a `.nu` file, in its order. Each text is on one line, without comments.
#[derive(Clone, Debug)]
pub struct Written {
    /// The families of places.
    pub families: Vec<WrittenName>,
    /// All transitions.
    pub transitions: Vec<WrittenTransition>,
}

/// What a declaration opens with.
#[derive(Clone, Debug)]
pub struct WrittenName {
    /// The id, or the bare name of a family.
    pub name: String,
    /// What follows `as`.
    pub label: Option<String>,
    /// Such as `[m: Mode]`; empty unless it is a family.
    pub indices: String,
}

/// One `transition` statement.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct WrittenTransition {
    pub head: WrittenName,
    pub inputs: Vec<WrittenArc>,
    pub outputs: Vec<WrittenArc>,
    /// The sources and the targets of each `all`.
    pub transfers: Vec<(Vec<WrittenArc>, Vec<WrittenArc>)>,
    pub assignments: Vec<String>,
    pub guard: Option<String>,
}

/// An arc such as `any 2*wants[m](c)`. Parts that are not there are empty.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct WrittenArc {
    pub any: bool,
    pub weight: String,
    /// The id, or the bare name of a family.
    pub place: String,
    /// With their brackets.
    pub indices: String,
    pub names: Vec<String>,
}

impl Source {
    /// Whether the net says all that the text does, so that the text need not be kept.
    pub(super) fn is_plain(&self) -> bool {
        self.transitions.iter().all(|transition| transition.details.is_none())
            && self.places.iter().all(|place| place.binders().is_empty())
    }
}

impl Net {
    /// `None` unless the net was read from a `.nu` file that has more than plain places and arcs,
    /// or is the unfolding of a coloured net.
    pub fn written(&self) -> Option<Written> {
        if let Some(folded) = &self.folded.0 {
            return folded.written.clone();
        }
        let text = self.text.0.as_deref()?;
        let mut parser = Parser { text, source: Source::for_text(text) };
        parse_statements(&mut parser, text, &Faults::default());
        let (source, words) = (&parser.source, Words(text));
        let families = source.places.iter().filter(|place| !place.binders().is_empty());
        let families = families
            .filter_map(|place| Some(words.head(place.name, &place.details.as_ref()?.heading)));
        let transitions = source.transitions.iter().map(|one| words.transition(source, one));
        Some(Written { families: families.collect(), transitions: transitions.collect() })
    }
}

#[derive(Clone, Copy)]
struct Words<'a>(&'a str);

impl Words<'_> {
    fn line(self, span: Span) -> String {
        on_one_line(self.0, span, |_| None)
    }

    fn name(self, span: Span) -> String {
        name_at(self.0, span).into_owned()
    }

    fn names(self, list: Option<Span>) -> Vec<String> {
        list.into_iter().flat_map(|list| names_in(self.0, list)).map(|at| self.name(at)).collect()
    }

    fn brackets(self, parts: impl Iterator<Item = Span>) -> String {
        let parts: Vec<String> = parts.map(|span| self.line(span)).collect();
        if parts.is_empty() { String::new() } else { format!("[{}]", parts.join(", ")) }
    }

    fn head(self, name: Span, heading: &Heading) -> WrittenName {
        let extent = |binder: &Binder| Span {
            start: binder.variable.unwrap_or(binder.first.span).start,
            end: binder.last.as_ref().unwrap_or(&binder.first).span.end,
        };
        WrittenName {
            name: self.name(name),
            label: heading.label.map(|label| self.name(label)),
            indices: self.brackets(heading.binders.iter().map(extent)),
        }
    }

    fn transition(self, source: &Source, text: &TransitionText) -> WrittenTransition {
        let plain = TransitionDetails::default();
        let TransitionDetails { heading, tail, .. } = text.details.as_deref().unwrap_or(&plain);
        let arcs = |list| source.arcs(list).iter().map(|arc| self.arc(arc)).collect();
        let ends = |list: &[Expression]| list.iter().filter_map(|end| self.end(end)).collect();
        let assignment =
            |(name, value): &(Span, Expression)| self.line(Span { end: value.span.end, ..*name });
        WrittenTransition {
            head: self.head(text.name, heading),
            inputs: arcs(&text.inputs),
            outputs: arcs(&text.outputs),
            transfers: tail.transfers.iter().map(|(from, to)| (ends(from), ends(to))).collect(),
            assignments: tail.assignments.iter().map(assignment).collect(),
            guard: tail.guard.as_ref().map(|guard| self.line(guard.span)),
        }
    }

    fn arc(self, arc: &ArcText) -> WrittenArc {
        // The span of a factor leaves out its parentheses.
        let factor = |factor: &Expression| match factor.operands.is_empty() {
            true => self.line(factor.span),
            false => format!("({})", self.line(factor.span)),
        };
        let number = (arc.weight.end > 0).then(|| self.line(arc.weight));
        let factors = number.into_iter().chain(arc.factors().iter().map(factor));
        WrittenArc {
            any: arc.details.as_ref().is_some_and(|details| details.any),
            weight: Vec::from_iter(factors).join("*"),
            place: self.name(arc.place),
            indices: self.brackets(arc.indices().iter().map(|index| index.span)),
            names: self.names(arc.list()),
        }
    }

    /// A source or a target of a transfer.
    fn end(self, end: &Expression) -> Option<WrittenArc> {
        let Form::Name(reference) = end.form else { return None };
        Some(WrittenArc {
            place: self.name(reference.name),
            indices: self.brackets(end.operands.iter().map(|index| index.span)),
            names: self.names(reference.names),
            ..WrittenArc::default()
        })
    }
}
