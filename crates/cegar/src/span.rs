//! Which sums follow from others, by elimination modulo a prime. It only saves work and proposes
//! what to track, so the rare wrong answer costs no soundness.

use std::collections::BTreeMap;

use system::CounterId;
use task::{Budget, Halt};

const PRIME: i128 = (1 << 61) - 1;

/// The linear combinations of some sums.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    /// By their first counter.
    rows: BTreeMap<CounterId, BTreeMap<CounterId, i128>>,
}

impl Span {
    /// Adds a sum, and says whether it is new.
    pub(crate) fn insert(
        &mut self,
        terms: &[(CounterId, i128)],
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let mut rest: BTreeMap<CounterId, i128> =
            terms.iter().map(|&(counter, factor)| (counter, factor % PRIME)).collect();
        loop {
            rest.retain(|_, factor| *factor != 0);
            let Some((&first, &factor)) = rest.first_key_value() else { return Ok(false) };
            let Some(row) = self.rows.get(&first) else {
                self.rows.insert(first, rest);
                return Ok(true);
            };
            budget.tick(rest.len() + row.len())?;
            rest.values_mut()
                .for_each(|coefficient| *coefficient = *coefficient * row[&first] % PRIME);
            for (&counter, &coefficient) in row {
                let entry = rest.entry(counter).or_default();
                *entry = (*entry - coefficient * factor) % PRIME;
            }
        }
    }
}
