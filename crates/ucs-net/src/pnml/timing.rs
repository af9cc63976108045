//! Time and priority. They remove runs, except where every transition waits for an exponentially
//! distributed time: then each enabled one may be next, as in the untimed net. That can only be
//! judged at the file's end, so the first sign of each kind is kept until then.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Reader;
use super::label::Label;
use super::vocabulary::Feature;
use crate::input::{Element, Fault, Span, shown};

/// What a transition's labels say of when it fires.
#[derive(Default)]
pub(super) struct Schedule<'a> {
    pub(super) priority: Option<Label<'a>>,
    /// PIPE's `<timed>`, or what the distribution implies.
    pub(super) timed: Option<(bool, Span)>,
    pub(super) rate: Option<Label<'a>>,
    /// TAPAAL's distribution, which counts only if the net is declared stochastic.
    pub(super) distribution: Option<Cow<'a, str>>,
}

#[derive(Default)]
pub(super) struct Timings<'a> {
    /// The first sign of time that removes runs in any case.
    certain: Option<Fault>,
    /// The priority of the first transition, with its name.
    priority: Option<(Cow<'a, str>, String)>,
    unequal: Option<Fault>,
    exponential: Option<Span>,
    has_immediate: bool,
    /// The rates that are no positive numbers, and PIPE's parameters that are.
    named_rates: Vec<Label<'a>>,
    positive: FxHashSet<Cow<'a, str>>,
    /// TAPAAL's `isStochastic`, and its first transition that is not exponential.
    pub(super) stochastic: bool,
    other_distribution: Option<Span>,
}

fn is_positive(text: &str) -> bool {
    text.parse().is_ok_and(|rate: f64| rate > 0.0 && rate.is_finite())
}

impl<'a> Timings<'a> {
    pub(super) fn note(&mut self, fault: Fault) {
        self.certain.get_or_insert(fault);
    }

    /// PIPE's `<definition>` of a rate.
    pub(super) fn note_definition(&mut self, element: Element<'a>) -> Result<(), Fault> {
        if element.attribute("expression")?.is_some_and(|value| is_positive(&value)) {
            self.positive.extend(element.attribute("id")?);
            self.positive.extend(element.attribute("name")?);
        }
        Ok(())
    }

    pub(super) fn note_transition(&mut self, schedule: Schedule<'a>, name: &str, span: Span) {
        let Schedule { priority, timed, rate, distribution } = schedule;
        let rate = rate.filter(|rate| !rate.text.is_empty());
        let has_rate = rate.as_ref().is_some_and(|rate| is_positive(&rate.text));
        if !has_rate || distribution.as_deref() != Some("exponential") {
            self.other_distribution.get_or_insert(span);
        }
        let implied =
            rate.as_ref().filter(|_| distribution.is_none()).map(|rate| (true, rate.span));
        // The rate of an immediate transition only says how likely it is.
        match timed.or(implied) {
            Some((true, span)) => {
                self.exponential.get_or_insert(span);
                self.named_rates.extend(rate.filter(|_| !has_rate));
            }
            _ => self.has_immediate = true,
        }
        // Equal priorities change nothing. A transition without one has priority 0.
        let (priority, span) = match priority {
            Some(label) if !label.text.is_empty() => (label.text, label.span),
            _ => ("0".into(), span),
        };
        let (first, other) = self.priority.get_or_insert_with(|| (priority.clone(), shown(name)));
        if *first != priority && self.unequal.is_none() {
            let (priority, first, name) = (shown(&priority), shown(first), shown(name));
            let what = format!("priority {priority} on {name}, but {first} on {other}");
            self.unequal = Some(Feature::Priorities.refuse(span, &what));
        }
    }

    /// Why the net has fewer runs than without time and priority, if it does.
    pub(super) fn finish(self) -> Option<Fault> {
        let time = |span: Span, what: &str| Feature::Time.refuse(span, what);
        let mixed = self.exponential.filter(|_| self.has_immediate);
        let doubtful = self.named_rates.iter().find(|rate| !self.positive.contains(&rate.text));
        let other = self.other_distribution.filter(|_| self.stochastic);
        self.certain
            .or(mixed.map(|at| time(at, "a timed transition, which immediate ones outrank")))
            .or(doubtful.map(|rate| {
                time(rate.span, &format!("the rate {}, which may be zero", shown(&rate.text)))
            }))
            .or(other.map(|at| time(at, "a stochastic transition that is not exponential")))
            // Priorities rank immediate transitions only.
            .or(self.unequal.filter(|_| self.has_immediate))
    }
}

impl<'a> Reader<'a> {
    /// Tina's `<delay>`. The interval from 0 on constrains nothing.
    pub(super) fn delay(&mut self, element: Element<'a>) -> Result<(), Fault> {
        let mut parts: Vec<Cow<str>> = Vec::new();
        let bare = self.xml.text_around(|xml, interval| {
            parts.extend(interval.attribute("closure")?);
            let ends = xml.text_around(|xml, _| {
                xml.text_around(|xml, _| xml.skip()).map(|end| parts.push(end))
            });
            ends.map(drop)
        })?;
        if !bare.is_empty() || parts != ["closed-open", "0", "infty"] {
            self.timings.note(Feature::Time.refuse(element.span, &element.cited()));
        }
        Ok(())
    }

    /// Drops an interval that stands in place of an inscription.
    pub(super) fn untimed(&mut self, label: Label<'a>) -> Option<Label<'a>> {
        let text = &*label.text;
        let numbers = |rest: &str| {
            !self.dialect.identifiers && rest.starts_with(char::is_numeric) && rest.contains(',')
        };
        let interval = text.starts_with(['[', ']']) || text.strip_prefix('(').is_some_and(numbers);
        if !interval || label.structure.is_some() {
            return Some(label);
        }
        if text.split_whitespace().collect::<String>() != "[0,inf)" {
            let what = format!("the interval {} on an arc", shown(text));
            self.timings.note(Feature::Time.refuse(label.span, &what));
        }
        None
    }
}
