//! `<toolspecific>` is no part of the net, but for our own notes, and three tools that hide there
//! what would change the net's behaviour.

use std::borrow::Cow;

use super::Reader;
use super::label::{Label, loose_text};
use super::timing::{Schedule, Timings};
use super::vocabulary::Feature;
use crate::input::{Element, Fault, Lexeme, Scanner, name_at, shown};

/// The name under which our writer keeps what standard PNML cannot say.
pub(super) const TOOL: &str = "ucscheck";

/// What is known of a node beyond its standard labels.
#[derive(Default)]
pub(super) struct Notes<'a> {
    /// The real id, where XML does not allow it as one.
    pub(super) id: Option<String>,
    /// The exact label, where XML would lose some of it.
    pub(super) label: Option<String>,
    /// It is a client place, even if no arc or token shows that.
    pub(super) client: bool,
    pub(super) schedule: Schedule<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn toolspecific(
        &mut self,
        element: Element<'a>,
        notes: &mut Notes<'a>,
    ) -> Result<(), Fault> {
        let tool = element.attribute("tool")?.unwrap_or_default();
        if tool == "StochasticPetriNet" {
            for attribute in element.attributes() {
                let (key, value) = attribute?;
                stochastic(key, value, element, &mut notes.schedule, &mut self.timings)?;
            }
        }
        self.dialect.yasper |= tool == "Yasper";
        self.xml.text_around(|xml, child| {
            match (&*tool, child.local_name) {
                (TOOL, "id") => notes.id = Some(exact_name(&xml.text()?, child)?),
                (TOOL, "label") => notes.label = Some(exact_name(&xml.text()?, child)?),
                (TOOL, "kind") => notes.client = xml.text()? == "client",
                (TOOL, "nu") => {
                    if self.whole.replace((xml.text()?, child.span)).is_some() {
                        return Err(Feature::SeveralNets.refuse(child.span, "a second `<nu>`"));
                    }
                }
                ("Yasper", "tokenCaseSensitive") => {
                    if loose_text(xml)? == "true" {
                        self.dialect.cases.get_or_insert(child.span);
                    }
                }
                ("WoPeD", "subprocess") => {
                    if xml.text()? == "true" {
                        return Err(Feature::Subprocesses.refuse(child.span, &child.cited()));
                    }
                }
                ("StochasticPetriNet", "property") => {
                    let key = child.attribute("key")?.unwrap_or_default();
                    stochastic(&key, xml.text()?, child, &mut notes.schedule, &mut self.timings)?;
                }
                _ => xml.skip()?,
            }
            Ok(())
        })?;
        Ok(())
    }
}

/// A setting of the stochastic nets of ProM and PM4Py.
fn stochastic<'a>(
    key: &str,
    value: Cow<'a, str>,
    element: Element,
    schedule: &mut Schedule<'a>,
    timings: &mut Timings,
) -> Result<(), Fault> {
    match (key, &*value) {
        ("priority", _) => Label::of_attribute(value, element).store(&mut schedule.priority)?,
        ("distributionParameters", _) => {
            schedule.rate = Some(Label::of_attribute(value, element));
        }
        ("distributionType", name) => {
            schedule.timed = Some((name == "EXPONENTIAL", element.span));
            if !matches!(name, "IMMEDIATE" | "EXPONENTIAL") {
                let what = format!("the distribution {}", shown(name));
                timings.note(Feature::Time.refuse(element.span, &what));
            }
        }
        _ => {}
    }
    Ok(())
}

/// A name written as in a `.nu` file.
fn exact_name(text: &str, element: Element) -> Result<String, Fault> {
    match Scanner::new(text).take(2).collect::<Vec<_>>()[..] {
        [Ok((Lexeme::Word | Lexeme::Quoted, span))] => Ok(name_at(text, span).into_owned()),
        _ => Err(Fault::new(element.span, format!("{} is not a quoted name", shown(text)))),
    }
}
