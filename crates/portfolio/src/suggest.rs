//! Lines that a message offers for the property file.

use fotl::Specification;
use ucs_net::Net;

/// About three lines of a terminal. A longer formula has had its `define`s and families written out.
const LONGEST: usize = 300;

/// `check NAME: formula` in backticks, for each formula that is short and reads back. The names are
/// `stem1`, `stem2` and so on, without those that the file uses.
pub(crate) fn check_lines<'a>(
    net: &'a Net,
    specification: &'a Specification,
    stem: &'a str,
    formulas: impl IntoIterator<Item = String> + 'a,
) -> impl Iterator<Item = String> + 'a {
    let reads = |formula: &String| {
        let line = format!("check it: {formula}");
        formula.len() <= LONGEST && Specification::read(line.as_bytes(), net).is_ok()
    };
    let is_free = |name: &String| {
        let mut taken = specification.properties.iter().map(|other| &other.name);
        taken.all(|other| other.split('[').next() != Some(name))
    };
    let names = (1..).map(move |number| format!("{stem}{number}")).filter(is_free);
    let lines = formulas.into_iter().filter(reads).zip(names);
    lines.map(|(formula, name)| format!("`check {name}: {formula}`"))
}
