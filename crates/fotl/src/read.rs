//! The entry to the property formats, and the rules that they share.

use rustc_hash::FxHashMap;
use ucs_net::input::{Fault, Span, is_xml, locate_in_file, shown};
use ucs_net::{InputError, MAX_FACTOR, MAX_FILE_BYTES, Net, PlaceId, decode, sum_by_key};

use crate::names::Names;
use crate::{Atom, Comparison, Formula, Relation, Specification, contest, syntax};

/// The most operators on a way from a formula's root to an atom, the atom included. A chain of `&`
/// or of `|` counts once.
pub const MAX_FORMULA_DEPTH: usize = 1_000;

impl Specification {
    /// Reads the bytes of a `.fotl` file, of one bare formula, or of a Model Checking Contest
    /// property file. The content decides which it is. A bare formula is checked as `formula`.
    pub fn read(bytes: &[u8], net: &Net) -> Result<Specification, InputError> {
        Self::read_with_warnings(bytes, net).map(|read| read.0)
    }

    /// Like [`Specification::read`], with the first few places where the text is legal but may not
    /// say what its author meant, such as a name that is one node's id and another's label.
    pub fn read_with_warnings(
        bytes: &[u8],
        net: &Net,
    ) -> Result<(Specification, Vec<InputError>), InputError> {
        let text = decode(bytes)?;
        let names = Names::new(net);
        let read = if is_xml(&text) {
            contest::specification(&text, &names).map(|specification| (specification, Vec::new()))
        } else {
            syntax::specification(&text, &names)
        };
        located(read, |fault| locate_in_file(fault, bytes, &text))
    }
}

impl Formula {
    /// Reads one formula.
    pub fn read(text: &str, net: &Net) -> Result<Formula, InputError> {
        Self::read_with_warnings(text, net).map(|read| read.0)
    }

    /// Like [`Formula::read`], with the warnings of [`Specification::read_with_warnings`].
    pub fn read_with_warnings(
        text: &str,
        net: &Net,
    ) -> Result<(Formula, Vec<InputError>), InputError> {
        if text.len() as u64 > MAX_FILE_BYTES {
            return Err(Fault::new(Span::default(), "the formula is too long").locate(""));
        }
        located(syntax::formula(text, &Names::new(net)), |fault| fault.locate(text))
    }
}

fn located<T>(
    read: Result<(T, Vec<Fault>), Fault>,
    locate: impl Fn(Fault) -> InputError,
) -> Result<(T, Vec<InputError>), InputError> {
    let (value, warnings) = read.map_err(&locate)?;
    Ok((value, warnings.into_iter().map(locate).collect()))
}

pub(crate) fn check_depth(depth: usize, span: Span) -> Result<(), Fault> {
    if depth <= MAX_FORMULA_DEPTH {
        return Ok(());
    }
    let message = format!("the formula is nested deeper than the limit of {MAX_FORMULA_DEPTH}");
    Err(Fault::new(span, message)
        .hint("a chain of `&` or of `|` without parentheses may be of any length"))
}

/// The names of properties that are taken.
#[derive(Default)]
pub(crate) struct Titles(FxHashMap<String, Span>);

impl Titles {
    pub(crate) fn claim(&mut self, name: &str, span: Span, text: &str) -> Result<String, Fault> {
        let Some(first) = self.0.insert(name.to_owned(), span) else {
            return Ok(name.to_owned());
        };
        let message =
            format!("the name {} is already used on line {}", shown(name), first.line(text));
        Err(Fault::new(span, message))
    }
}

/// The left side of a comparison minus its right side. A file is too short to overflow it.
#[derive(Default)]
pub(crate) struct Sum {
    counts: Vec<(PlaceId, i128)>,
    constant: i128,
}

impl Sum {
    /// Adds a multiple of the place's count, or without a place the number itself.
    pub(crate) fn add(&mut self, place: Option<PlaceId>, factor: i128) {
        match place {
            Some(place) => self.counts.push((place, factor)),
            None => self.constant += factor,
        }
    }

    pub(crate) fn compared_with_zero(self, relation: Relation, span: Span) -> Result<Atom, Fault> {
        let narrow = |(place, factor): (PlaceId, i128)| {
            (factor.abs() <= i128::from(MAX_FACTOR)).then_some((place, factor as i64))
        };
        let terms = sum_by_key(self.counts).into_iter().map(narrow).collect::<Option<_>>();
        let terms = terms.ok_or_else(|| {
            Fault::new(span, "the factor of a count is too large: the limit is 10^9")
        })?;
        Ok(Atom::Compare(Comparison { terms, relation, constant: -self.constant }))
    }
}
