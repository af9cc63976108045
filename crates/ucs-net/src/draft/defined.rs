//! The last step of reading a net of any format: the values given from outside, as with `-D`.

use crate::definitions::Meaning;
use crate::draft::initial::no_values;
use crate::input::{Fault, Hint, Span, gather, nearest, shown};
use crate::{MAX_COUNT, Net, PlaceId};

const FLAG: &str = "-D ";

/// One value from outside.
#[derive(Clone, Copy)]
struct Given<'a> {
    name: &'a str,
    value: i64,
}

impl Given<'_> {
    fn text(self) -> String {
        format!("{FLAG}{}={}", self.name, self.value)
    }

    fn name_span(self) -> Span {
        Span::new(FLAG.len(), FLAG.len() + self.name.len())
    }

    fn value_span(self) -> Span {
        Span::new(FLAG.len() + self.name.len() + 1, self.text().len())
    }

    fn refuse(self, span: Span, why: &str) -> Fault {
        let message = format!("cannot define {}: {why}", shown(self.name));
        Fault::new(span, message).in_option(self.text())
    }
}

fn each(definitions: &[(String, i64)]) -> impl Iterator<Item = Given<'_>> {
    definitions.iter().map(|(name, value)| Given { name, value: *value })
}

/// The options as they are typed.
pub(crate) fn options_text<'a>(definitions: impl IntoIterator<Item = &'a (String, i64)>) -> String {
    let texts = definitions.into_iter().map(|(name, value)| Given { name, value: *value }.text());
    texts.collect::<Vec<String>>().join(" ")
}

/// Finds what is wrong with the values whatever the net is.
pub(crate) fn check_values(definitions: &[(String, i64)]) -> Result<(), Fault> {
    let check = |(at, given): (usize, Given)| {
        let why = match each(&definitions[..at]).find(|earlier| earlier.name == given.name) {
            Some(earlier) if earlier.value != given.value => "it is given two values",
            None if given.value.unsigned_abs() > MAX_COUNT => {
                "its value is too large: the limit is 10^18"
            }
            _ => return Ok(()),
        };
        Err(given.refuse(given.value_span(), why))
    };
    gather(each(definitions).enumerate().map(check)).map(drop)
}

impl Net {
    /// Fixes the parameters among the definitions, which have passed [`check_values`], and checks
    /// that the others name constants, which the reader has overridden. The faults point at the
    /// options; the warnings are about the file as a whole.
    pub(crate) fn defined(self, definitions: &[(String, i64)]) -> Result<(Net, Vec<Fault>), Fault> {
        let mut distinct = definitions.to_vec();
        let mut seen = rustc_hash::FxHashSet::default();
        distinct.retain(|(name, _)| seen.insert(name.clone()));
        let parameters = gather(each(&distinct).map(|given| self.parameter_value(given)))?;
        let options = options_text(
            distinct.iter().zip(&parameters).filter_map(|(given, found)| found.and(Some(given))),
        );
        let values: Vec<(PlaceId, u64)> = parameters.into_iter().flatten().collect();
        let refusal = |why: String| {
            let rule = self.guard_text(&self.start.allowed, None);
            let hint =
                (self.start.allowed.as_constant().is_none()).then(|| format!("it needs {rule}"));
            let fault = Fault::new(Span::new(0, options.len()), why).maybe_hint(hint);
            if values.is_empty() { fault } else { fault.in_option(options.clone()) }
        };
        let fixed = (!values.is_empty()).then(|| self.fixed(&values)).transpose();
        let fixed = fixed.map_err(|error| refusal(error.to_string()))?;
        let start = &fixed.as_ref().unwrap_or(&self).start;
        start.least_values().map_err(|why| refusal(no_values(why).to_owned()))?;
        let mut net = fixed.unwrap_or(self);
        let fixed = net.parameters().filter(|place| !net.start.open.contains(place));
        let value = |place| (net.place(place).id.clone(), net.start.common.count(place));
        net.definitions.1.0 = fixed.map(value).collect();
        let warnings = net.is_lifeless().then(|| {
            let message = "the net starts with no token at all, and no transition can make one";
            Fault::new(Span::default(), message).hint("is the initial marking missing?")
        });
        Ok((net, warnings.into_iter().collect()))
    }

    /// `None` for a constant.
    fn parameter_value(&self, given: Given) -> Result<Option<(PlaceId, u64)>, Fault> {
        let open = self.start.open.iter().find(|&&place| self.place(place).id == given.name);
        match (open, self.definitions.0.get(given.name)) {
            (Some(&place), _) => match u64::try_from(given.value) {
                Ok(value) => Ok(Some((place, value))),
                Err(_) => Err(given.refuse(given.value_span(), "a parameter is at least 0")),
            },
            (None, Some(&Meaning::Constant(value))) if value == i128::from(given.value) => Ok(None),
            (None, Some(Meaning::Constant(_) | Meaning::Parameter)) => {
                Err(given.refuse(given.name_span(), "its value is part of this file"))
            }
            (None, _) => {
                let why = "the net has no constant or parameter of this name";
                Err(given.refuse(given.name_span(), why).hint(self.definable(given)))
            }
        }
    }

    fn definable(&self, unknown: Given) -> Hint {
        let parameters = self.parameters().map(|place| self.place(place).id.as_str());
        let names: Vec<&str> =
            self.definitions.constants().map(|(name, _)| name).chain(parameters).collect();
        match nearest(unknown.name, names.iter().copied()) {
            Some(near) => Hint::meant(unknown.name_span(), near),
            None if names.is_empty() => {
                "it has none; they are declared with `const` and `param`".into()
            }
            None => format!("it has {}", shown(&names.join(", "))).into(),
        }
    }

    /// Whether all places are empty and stay so. A net that starts empty is usual if clients arrive.
    fn is_lifeless(&self) -> bool {
        let start = &self.start;
        let parameters = self.parameters().count();
        let unmarked = |place: PlaceId| {
            start.common.count(place) == 0 || self.place(place).kind == crate::PlaceKind::Parameter
        };
        self.place_ids().all(unmarked)
            && self.places.len() > parameters
            && start.tokens.is_empty()
            && start.crowds.is_empty()
            && self.transitions.iter().all(|transition| {
                !transition.inputs.is_empty()
                    || transition.outputs.is_empty() && transition.updates.is_empty()
            })
    }
}
