//! Pre-images: from which markings a firing leads above an element.
//!
//! Whatever more tokens could break is ignored: inhibitor arcs, capacities, other upper bounds in
//! guards, and weights that a parameter takes. That only adds runs.

use system::{CounterId, Form, combined};
use task::{Budget, Halt};
use ucs_net::TransitionId;

use super::upward::{Element, demand, narrow, raise};
use crate::encoding::Encoding;

pub(super) struct Step {
    pub(super) transition: TransitionId,
    enabled: Vec<Element>,
    /// The count after the firing, for each place that it changes; sorted.
    after: Vec<(CounterId, Form)>,
}

pub(super) struct Steps {
    pub(super) all: Vec<Step>,
    /// By place: the steps that may add to it.
    raisers: Vec<Vec<usize>>,
}

impl Steps {
    pub(super) fn new(encoding: &Encoding) -> Result<Self, Halt> {
        let Encoding { system, circuit, moves, budget, .. } = encoding;
        let (mut all, mut raisers) = (Vec::new(), vec![Vec::new(); system.counters()]);
        for firing in moves {
            let mut after = Vec::new();
            for (place, change) in &firing.changes {
                if change.constant > 0 || change.terms.iter().any(|term| term.1 > 0) {
                    raisers[place.index()].push(all.len());
                }
                after.push((*place, combined([(change, 1), (&Form::count(*place), 1)])?));
            }
            let enabled = narrow(vec![Element::new()], circuit, firing.enabled, budget)?;
            all.push(Step { transition: firing.transition, enabled, after });
        }
        Ok(Self { all, raisers })
    }

    /// The steps that can lead above the element from a marking that is not above it already.
    pub(super) fn towards(&self, element: &Element) -> Vec<usize> {
        let mut steps: Vec<usize> =
            element.iter().flat_map(|entry| &self.raisers[entry.0.index()]).copied().collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}

impl Step {
    /// The markings from which it leads above the element.
    pub(super) fn before(&self, element: &Element, budget: &Budget) -> Result<Vec<Element>, Halt> {
        budget.tick(2 + self.enabled.len() * element.len() / 2)?;
        let mut set = self.enabled.clone();
        for &(place, least) in element {
            match self.after.binary_search_by_key(&place, |entry| entry.0) {
                Ok(at) => {
                    let Form { terms, constant } = &self.after[at].1;
                    set = demand(set, terms, i128::from(least) - constant, budget)?;
                }
                Err(_) => set.iter_mut().for_each(|earlier| raise(earlier, place, least)),
            }
        }
        Ok(set)
    }
}
