//! Upward-closed sets of markings, given by their minimal elements.

use system::{Circuit, CounterId, Form, Gate, GateId, opposite};
use task::{Budget, Halt};
use ucs_net::MAX_COUNT;

/// A demand on a sum of k places has exponentially many minimal elements in k; past these the search
/// gives up.
const MOST_ELEMENTS: usize = 2_000;

/// A minimal element, which stands for all markings with at least these tokens: sorted by place, without zeros.
pub(super) type Element = Vec<(CounterId, u64)>;

pub(super) fn tokens(element: &Element, place: CounterId) -> u64 {
    element.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| element[at].1)
}

/// Asks for at least so many tokens in the place.
pub(super) fn raise(element: &mut Element, place: CounterId, least: u64) {
    match element.binary_search_by_key(&place, |entry| entry.0) {
        Ok(at) => element[at].1 = element[at].1.max(least),
        Err(at) if least > 0 => element.insert(at, (place, least)),
        Err(_) => {}
    }
}

fn too_large() -> Halt {
    Halt::TooLarge("backward search meets a set with too many least markings".to_owned())
}

/// Narrows the set to where `Σ factor · count >= least`. Negative terms are left out, which only
/// keeps more markings.
pub(super) fn demand(
    elements: Vec<Element>,
    terms: &[(CounterId, i128)],
    least: i128,
    budget: &Budget,
) -> Result<Vec<Element>, Halt> {
    let rising: Vec<(CounterId, i128)> = terms.iter().copied().filter(|term| term.1 > 0).collect();
    let lack = |element: &Element| {
        least - rising.iter().map(|&(at, n)| n * i128::from(tokens(element, at))).sum::<i128>()
    };
    // With each element goes the first term that may still be raised, so none is made twice.
    let mut open: Vec<(Element, usize)> =
        elements.into_iter().map(|element| (element, 0)).collect();
    let mut met = Vec::new();
    while let Some((element, first)) = open.pop() {
        budget.tick(1 + rising.len() * (4 + element.len()) / 16)?;
        let lack = lack(&element);
        if lack <= 0 {
            met.push(element);
            continue;
        }
        for (at, &(place, factor)) in rising.iter().enumerate().skip(first) {
            let more = if at + 1 == rising.len() { (lack + factor - 1) / factor } else { 1 };
            let count = u64::try_from(more + i128::from(tokens(&element, place))).ok();
            let mut higher = element.clone();
            raise(&mut higher, place, count.filter(|&n| n <= MAX_COUNT).ok_or_else(too_large)?);
            open.push((higher, at));
        }
        if open.len() + met.len() > MOST_ELEMENTS {
            return Err(too_large());
        }
    }
    Ok(met)
}

/// Narrows the set to where a gate is true, or to a little more.
pub(super) fn narrow(
    elements: Vec<Element>,
    circuit: &Circuit,
    gate: GateId,
    budget: &Budget,
) -> Result<Vec<Element>, Halt> {
    match circuit.get(gate) {
        Gate::Comparison(form) => {
            let Form { terms, .. } = opposite(form);
            demand(elements, &terms, form.constant, budget)
        }
        Gate::All(parts) => {
            parts.iter().try_fold(elements, |set, &part| narrow(set, circuit, part, budget))
        }
        Gate::Any(parts) => {
            let mut all = Vec::new();
            for &part in parts {
                budget.tick(1 + elements.len())?;
                all.extend(narrow(elements.clone(), circuit, part, budget)?);
                if all.len() > MOST_ELEMENTS {
                    return Err(too_large());
                }
            }
            Ok(all)
        }
    }
}

#[derive(Default)]
struct Branch {
    /// Sorted.
    next: Vec<((CounterId, u64), usize)>,
    ends: bool,
}

/// Minimal elements in a trie, which finds those below a given one quickly.
pub(super) struct UpwardSet {
    branches: Vec<Branch>,
}

impl UpwardSet {
    pub(super) fn new() -> Self {
        Self { branches: vec![Branch::default()] }
    }

    /// Returns about how many bytes that took.
    pub(super) fn insert(&mut self, element: &Element) -> usize {
        let (mut at, before) = (0, self.branches.len());
        for &entry in element {
            let new = self.branches.len();
            let next = &mut self.branches[at].next;
            at = match next.binary_search_by_key(&entry, |next| next.0) {
                Ok(found) => next[found].1,
                Err(gap) => {
                    next.insert(gap, (entry, new));
                    self.branches.push(Branch::default());
                    new
                }
            };
        }
        self.branches[at].ends = true;
        128 * (self.branches.len() - before)
    }

    /// Whether one of them lies below the element; if not `strictly`, it may be the same.
    pub(super) fn has_below(
        &self,
        element: &Element,
        strictly: bool,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let mut open = vec![(0, 0, true)];
        while let Some((at, from, same)) = open.pop() {
            budget.tick(1 + (element.len() - from) / 4)?;
            let Branch { next, ends } = &self.branches[at];
            if *ends && !(strictly && same && from == element.len()) {
                return Ok(true);
            }
            for (position, &(place, most)) in element.iter().enumerate().skip(from) {
                let ours = &next[next.partition_point(|next| next.0.0 < place)..];
                for &(entry, to) in ours.iter().take_while(|next| next.0 <= (place, most)) {
                    open.push((to, position + 1, same && position == from && entry.1 == most));
                }
            }
        }
        Ok(false)
    }
}
