//! Text that is legal, and yet may well not say what its author meant.

use ucs_net::input::{Fault, Span, shown};

use crate::Atom;
use crate::names::Names;

/// Finding a warning's line scans the file, and nobody reads more than a few.
const MOST: usize = 10;

/// Each warning once, where it first applies.
#[derive(Default)]
pub(super) struct Warnings(Vec<Fault>);

impl Warnings {
    fn add(&mut self, span: Span, message: String, hint: &str) {
        if self.0.len() < MOST && self.0.iter().all(|known| known.message() != message) {
            self.0.push(Fault::new(span, message).hint(hint));
        }
    }

    pub(super) fn name(&mut self, what: &str, name: &str, contested: bool, span: Span) {
        if contested {
            let name = shown(name);
            let message = format!("{name} is the id of one {what} and the label of another");
            self.add(span, message, "the id wins; to mean the other one, use its id");
        }
    }

    pub(super) fn atom(&mut self, atom: &Atom, spelling: &str, span: Span, names: &Names) {
        match *atom {
            Atom::Constant(_) | Atom::Deadlock if names.has_place(spelling) => {
                let message = format!("`{spelling}` is read as the keyword, not as the place");
                self.add(span, message, "to mean the place, put its name in quotes");
            }
            Atom::EnabledFor(id, _) | Atom::FiresFor(id, _)
                if names.net.transition(id).input_variables() == 0 =>
            {
                let message = format!("{} is never true", shown(spelling));
                self.add(span, message, "the transition takes no token from a client");
            }
            _ => {}
        }
    }
}

impl From<Warnings> for Vec<Fault> {
    fn from(warnings: Warnings) -> Self {
        warnings.0
    }
}
