//! The rules that all formats of properties share.

use rustc_hash::FxHashMap;
use ucs_net::input::{Fault, Span, Sum, shown};
use ucs_net::{Guard, Linear, Relation};

use crate::{Atom, Comparison};

/// The most operators on a way from a formula's root to an atom, the atom included. A chain of `&`
/// or of `|` counts once.
pub const MAX_FORMULA_DEPTH: usize = 1_000;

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

/// That the sum compares so with zero.
pub(crate) fn compared_with_zero(sum: Sum, relation: Relation, span: Span) -> Result<Atom, Fault> {
    let Linear { terms, constant } = sum.linear(span)?;
    Ok(Atom::Compare(Comparison { terms, relation, constant: -constant }))
}

/// An atom about the totals, as a guard; `None` for any other, or if a factor is past the limit.
pub(crate) fn totals_guard(atom: &Atom) -> Option<Guard> {
    let (sum, relation) = match atom {
        Atom::Marked(place) => (Sum::of_places([*place]), Relation::Greater),
        Atom::Compare(Comparison { terms, relation, constant }) => {
            let mut sum = Sum::default();
            terms.iter().for_each(|&(place, factor)| sum.add(Some(place), factor.into()));
            sum.add(None, -constant);
            (sum, *relation)
        }
        _ => return None,
    };
    sum.guard(relation, Span::default()).ok()
}
