//! Cubes: sets of markings that a conjunction of comparisons describes.

use system::{Form, Invariant, combined, gcd, lowest_terms, opposite, settled};
use task::{Halt, Limits};

use crate::encoding::{Encoding, Move};

/// Each form is at most 0. They are sorted, and no two have the same terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Cube(pub(super) Vec<Form>);

impl Cube {
    pub(super) fn new(forms: impl IntoIterator<Item = Form>) -> Self {
        let telling = forms.into_iter().filter(|form| settled(form) != Some(true));
        let mut forms: Vec<Form> = telling.map(lowest_terms).collect();
        forms.sort_unstable_by(|a, b| a.terms.cmp(&b.terms).then(b.constant.cmp(&a.constant)));
        forms.dedup_by(|weaker, kept| weaker.terms == kept.terms);
        Cube(forms)
    }

    /// Whether it plainly contains the other.
    pub(super) fn contains(&self, other: &Cube) -> bool {
        let mut others = other.0.iter();
        self.0.len() <= other.0.len()
            && self.0.iter().all(|mine| {
                others
                    .find(|form| form.terms == mine.terms)
                    .is_some_and(|form| form.constant >= mine.constant)
            })
    }

    /// Its forms as they read before these moves have fired together.
    pub(super) fn before(&self, moves: &[&Move]) -> Result<Vec<Form>, Halt> {
        let earlier = |form: &Form| {
            let changes =
                moves.iter().flat_map(|one| &one.changes).filter_map(|(counter, change)| {
                    let at = form.terms.binary_search_by_key(counter, |term| term.0).ok()?;
                    Some((change, form.terms[at].1))
                });
            combined(changes.chain([(form, 1)]))
        };
        self.0.iter().map(earlier).collect()
    }

    /// If it is the earlier cube with other numbers: a larger one, which has the whole series that
    /// these two begin. Where one form gets weaker as another gets stronger, a sum of both stays.
    pub(super) fn series(&self, earlier: &Cube) -> Result<Cube, Halt> {
        let drifts: Vec<(&Form, i128)> = self
            .0
            .iter()
            .zip(&earlier.0)
            .map(|(now, old)| (now, now.constant - old.constant))
            .collect();
        let steady = drifts.iter().zip(&earlier.0).filter(|pair| pair.0.1 >= 0);
        let mut forms: Vec<Form> = steady.map(|pair| pair.1.clone()).collect();
        for &(stronger, up) in drifts.iter().filter(|pair| pair.1 > 0) {
            for &(weaker, down) in drifts.iter().filter(|pair| pair.1 < 0) {
                let unit = gcd(up, -down);
                forms.push(combined([(stronger, -down / unit), (weaker, up / unit)])?);
            }
        }
        Ok(Cube::new(forms))
    }

    pub(super) fn limits(&self) -> Vec<Limits> {
        self.0.iter().map(|form| Limits::from(&Invariant::at_most_zero(form))).collect()
    }

    /// That the marking is not in it, in the net's names.
    pub(super) fn denial(&self, encoding: &Encoding) -> Option<String> {
        let each = self
            .0
            .iter()
            .map(|form| encoding.shown(&[Invariant::at_most_zero(&opposite(form))]).pop());
        Some(each.collect::<Option<Vec<String>>>()?.join(" | "))
    }
}
