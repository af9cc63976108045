//! One step between two markings of the counting view, as far as the places' totals tell.

use encode::{Bit, Sum, Terms};
use task::Problem;
use ucs_net::{Semantics, TransitionId};

use super::{Snapshot, System};

pub(super) fn at_most_one(terms: &mut Terms, bits: &[Bit]) -> Bit {
    let mut earlier = Bit::FALSE;
    terms.all(bits, |terms, &bit| {
        let clash = terms.and([earlier, bit]);
        earlier = terms.or([earlier, bit]);
        !clash
    })
}

/// A number that is 1 if the bit holds, and else 0. Debian's z3 unfolds every `ite` in the body of
/// a function into cases, so a certificate must do without.
pub(super) fn indicator(terms: &mut Terms, bit: Bit, when: &str, all: &mut Vec<Bit>) -> Sum {
    if bit == Bit::TRUE || bit == Bit::FALSE {
        return bit.into();
    }
    let number = Sum::from(terms.int(format!("if{}@{when}", all.len()), 1));
    let [zero, small] = [0, 1].map(|most| terms.at_most(number.clone(), Sum::number(most)));
    all.extend([small, terms.iff(bit, !zero)]);
    number
}

impl System<'_> {
    /// Whether a step that fires something leads from `now` to `next`. Without a view, names are
    /// ignored, which only adds steps.
    pub(crate) fn step(
        &self,
        terms: &mut Terms,
        now: &Snapshot,
        next: &Snapshot,
        when: &str,
    ) -> Bit {
        let Problem { net, semantics, .. } = self.problem;
        let fires: Vec<Bit> = net
            .transitions()
            .iter()
            .map(|transition| terms.free(format!("fire.{}@{when}", transition.name())))
            .collect();
        let mut all = vec![terms.or(fires.iter().copied())];
        let numbers: Vec<Sum> =
            fires.iter().map(|&fire| indicator(terms, fire, when, &mut all)).collect();
        let times = |id: TransitionId| numbers[id.index()].clone();
        for id in net.transition_ids() {
            let allowed = self.totals_allow(terms, now, id);
            all.push(terms.or([!fires[id.index()], allowed]));
        }
        if semantics == Semantics::Interleaving {
            all.push(at_most_one(terms, &fires));
        } else {
            let taken = self.per_place(
                |id| net.transition(id).needs().map(|(place, need)| (place, need as i64)).collect(),
                times,
            );
            all.extend(
                net.place_ids()
                    .zip(taken)
                    .map(|(place, taken)| terms.at_most(taken, now.count(place))),
            );
        }
        for (place, moved) in net.place_ids().zip(self.moved(times)) {
            all.push(terms.equal(next.count(place), now.count(place) + moved));
            all.extend(
                net.place(place)
                    .capacity
                    .map(|most| terms.at_most(next.count(place), Sum::number(most))),
            );
        }
        for ((&before, &after), fire) in now.fired.iter().zip(&next.fired).zip(&numbers) {
            all.push(terms.equal(after.into(), Sum::from(before) + fire.clone()));
        }
        if let Some(view) = self.view() {
            self.move_clients(terms, view, (now, next), &fires, when, &mut all);
        }
        terms.and(all)
    }
}
