//! Remainders that the total of a place always leaves, such as that it stays odd.
//!
//! Each place starts as a constant, and its modulus shrinks to a divisor until every firing keeps
//! it (Granger's congruence analysis). Unlike the state equation, this sees through resets and transfers.

use system::{CounterId, Form, combined, gcd};
use task::{Halt, Remainder};

use crate::encoding::Encoding;

/// The numbers `remainder + k · modulus`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Class {
    modulus: i128,
    remainder: i128,
}

const ANY: Class = Class { modulus: 1, remainder: 0 };

fn class_of(form: &Form, of: impl Fn(CounterId) -> Class) -> Class {
    let sum =
        form.terms.iter().try_fold(Class { modulus: 0, remainder: form.constant }, |sum, term| {
            let class = of(term.0);
            let modulus = gcd(sum.modulus, class.modulus.checked_mul(term.1)?.checked_abs()?);
            Some(Class {
                modulus,
                remainder: sum.remainder.checked_add(class.remainder.checked_mul(term.1)?)?,
            })
        });
    sum.filter(|sum| sum.modulus < 1 << 64 && sum.remainder.unsigned_abs() < 1 << 64).unwrap_or(ANY)
}

pub(crate) fn remainders(encoding: &Encoding) -> Result<Vec<Remainder>, Halt> {
    let places = encoding.system.places().len();
    let firsts = encoding.system.first()[..places].iter();
    let mut classes: Vec<Class> = firsts.map(|first| class_of(first, |_| ANY)).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (counter, change) in encoding.moves.iter().flat_map(|one| &one.changes) {
            encoding.budget.tick(1 + change.terms.len())?;
            let Some(old) = classes.get(counter.index()).copied().filter(|old| old.modulus != 1)
            else {
                continue;
            };
            let after = combined([(&Form::count(*counter), 1), (change, 1)])?;
            let new = class_of(&after, |source| classes[source.index()]);
            let modulus = gcd(gcd(old.modulus, new.modulus), (old.remainder - new.remainder).abs());
            changed |= modulus != old.modulus;
            classes[counter.index()].modulus = modulus;
        }
    }
    // A remainder may be kept only because another place is constant, so the constants come too.
    if classes.iter().all(|class| class.modulus <= 1) {
        return Ok(Vec::new());
    }
    let telling = classes.into_iter().enumerate().filter(|(_, class)| class.modulus != 1);
    let remainder = |(counter, Class { modulus, remainder }): (usize, Class)| Remainder {
        counter,
        modulus,
        remainder: remainder.checked_rem_euclid(modulus).unwrap_or(remainder),
    };
    Ok(telling.map(remainder).collect())
}
