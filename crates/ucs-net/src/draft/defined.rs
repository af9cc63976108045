//! The last step of reading a net of any format: the values given from outside, as with `-D`.

use crate::definitions::Meaning;
use crate::draft::initial::no_values;
use crate::input::{Fault, Span, did_you_mean, shown};
use crate::{MAX_COUNT, Net, PlaceId};

impl Net {
    /// Fixes the parameters among the definitions, and checks that the others name constants, which
    /// the reader has overridden. The faults, and the warnings, are about the file as a whole.
    pub(crate) fn defined(self, definitions: &[(String, i64)]) -> Result<(Net, Vec<Fault>), Fault> {
        let whole = |message: String| Fault::new(Span::default(), message);
        let mut values: Vec<(PlaceId, u64)> = Vec::new();
        for (at, (name, value)) in definitions.iter().enumerate() {
            let refuse = |why: &str| whole(format!("cannot define {}: {why}", shown(name)));
            match definitions[..at].iter().find(|earlier| earlier.0 == *name) {
                Some(earlier) if earlier.1 == *value => continue,
                Some(_) => return Err(refuse("it is given two values")),
                None if value.unsigned_abs() > MAX_COUNT => {
                    return Err(refuse("its value is too large: the limit is 10^18"));
                }
                None => {}
            }
            let open = self.start.open.iter().find(|&&place| self.place(place).id == *name);
            match (open, self.definitions.0.get(name)) {
                (Some(&place), _) => {
                    let value = u64::try_from(*value);
                    values.push((place, value.map_err(|_| refuse("a parameter is at least 0"))?));
                }
                (None, Some(&Meaning::Constant(own))) if own == i128::from(*value) => {}
                (None, Some(Meaning::Constant(_) | Meaning::Parameter)) => {
                    return Err(refuse("its value is part of this file"));
                }
                (None, _) => {
                    let fault = refuse("the net has no constant or parameter of this name");
                    return Err(fault.hint(self.definable(name)));
                }
            }
        }
        let given = || {
            let each = values.iter().map(|&(place, n)| format!("{} = {n}", self.place(place).id));
            each.collect::<Vec<String>>().join(", ")
        };
        let refusal = |why: String| {
            let rule = self.guard_text(&self.start.allowed, None);
            let hint =
                (self.start.allowed.as_constant().is_none()).then(|| format!("it needs {rule}"));
            let with =
                if values.is_empty() { String::new() } else { format!("with {}: ", given()) };
            whole(with + &why).maybe_hint(hint)
        };
        let fixed = (!values.is_empty()).then(|| self.fixed(&values)).transpose();
        let fixed = fixed.map_err(|error| refusal(error.to_string()))?;
        let start = &fixed.as_ref().unwrap_or(&self).start;
        start.least_values().map_err(|why| refusal(no_values(why).to_owned()))?;
        let net = fixed.unwrap_or(self);
        let warnings = net.is_lifeless().then(|| {
            whole("the net starts with no token at all, and no transition can make one".to_owned())
                .hint("is the initial marking missing?")
        });
        Ok((net, warnings.into_iter().collect()))
    }

    fn definable(&self, unknown: &str) -> String {
        let parameters = self.parameters().map(|place| self.place(place).id.as_str());
        let names: Vec<&str> =
            self.definitions.constants().map(|one| one.0).chain(parameters).collect();
        did_you_mean(unknown, names.iter().copied()).unwrap_or_else(|| match names.is_empty() {
            true => "it has none; they are declared with `const` and `param`".to_owned(),
            false => format!("it has {}", shown(&names.join(", "))),
        })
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
