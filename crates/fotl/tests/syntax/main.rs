//! Reading and printing properties, as a user of the library meets them.

mod branching;
mod contest;
mod errors;
mod fixtures;
mod format;
mod fuzz;
mod language;
mod mentions;
#[path = "../../../ucs-net/tests/formats/support/mutate.rs"]
mod mutate;
mod protocols;
mod recovery;
mod relations;

use fotl::{Formula, Specification};
use ucs_net::Net;

fn net() -> Net {
    let text = "
        server a, b, c, F, 'two words', deadlock
        server p1 as wait, p2 as wait, p3 as done, p4 as p1
        client P, Q, ES, Ex, parked
        transition t: a, P(c) -> Q(c)
        transition u: b ->
        transition t7 as arrive: -> P(nu)";
    Net::read(text.as_bytes()).unwrap()
}

fn formula(text: &str) -> Formula {
    Formula::read(text, &net()).unwrap_or_else(|error| panic!("{}", error.render("formula")))
}

fn printed(formula: &Formula) -> String {
    formula.text(formula.root(), &net())
}

fn specification(bytes: impl AsRef<[u8]>) -> Specification {
    Specification::read(bytes.as_ref(), &net()).unwrap_or_else(|e| panic!("{}", e.render("file")))
}

fn refusal(text: impl AsRef<str>) -> String {
    let text = text.as_ref();
    Specification::read(text.as_bytes(), &net()).expect_err(text).render("file")
}
