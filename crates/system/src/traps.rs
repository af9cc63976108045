//! Traps: sets of places that can never lose all their tokens, since whatever takes from them also
//! puts into them. Guards only forbid firings, so they do not matter.

use task::{Budget, Halt};
use ucs_net::PlaceId;

use crate::invariants::Invariant;
use crate::system::System;

/// Each trap is a row more for the solver, which may need only the first few.
const MOST_AT_ONCE: usize = 8;

/// A way to lose tokens, and the places that are sure to get one then.
struct Loss {
    from: Vec<PlaceId>,
    to: Vec<PlaceId>,
}

/// The places and transitions of a system, indexed to find traps.
pub struct Traps {
    losses: Vec<Loss>,
    /// By place: the losses that take from it, and those that give to it.
    takers: Vec<Vec<usize>>,
    givers: Vec<Vec<usize>>,
    /// The places that hold a token at first, whatever the parameters are.
    marked: Vec<bool>,
}

impl Traps {
    /// For the transitions that may fire.
    pub fn new(system: &System, budget: &Budget) -> Result<Self, Halt> {
        let mut losses = Vec::new();
        for (_, transition) in system.live() {
            let (takes, outputs) = (&transition.takes, &transition.outputs);
            budget.tick(takes.len() + outputs.len() * (1 + transition.transfers.len()))?;
            for (from, to) in &transition.transfers {
                losses.push(Loss { from: vec![*from], to: [&to[..], outputs].concat() });
            }
            for effect in &transition.update.unknown {
                let places = |sign: i64| {
                    let entries = effect.iter().filter(move |entry| entry.1.signum() == sign);
                    entries.map(|entry| PlaceId::new(entry.0.index()))
                };
                let to = places(1).chain(outputs.iter().copied()).collect();
                losses.push(Loss { from: places(-1).collect(), to });
            }
            let by_parameter = transition.takes_by_parameter.iter().map(|take| take.0);
            let from = takes.iter().map(|take| take.0).chain(by_parameter).collect();
            losses.push(Loss { from, to: outputs.clone() });
        }
        let mut takers = vec![Vec::new(); system.places().len()];
        let mut givers = takers.clone();
        for (at, loss) in losses.iter().enumerate() {
            loss.from.iter().for_each(|place| takers[place.index()].push(at));
            loss.to.iter().for_each(|place| givers[place.index()].push(at));
        }
        let firsts = system.first()[..takers.len()].iter();
        let marked =
            firsts.map(|first| first.constant > 0 && first.terms.iter().all(|term| term.1 > 0));
        Ok(Self { losses, takers, givers, marked: marked.collect() })
    }

    /// The work of one call of [`Traps::among`].
    pub fn cost(&self) -> usize {
        self.losses.len() + self.marked.len()
    }

    /// Small marked traps among the places given, which share no place.
    pub fn among(&self, mut within: Vec<bool>) -> Vec<Invariant> {
        let mut unchecked: Vec<usize> = (0..self.losses.len()).collect();
        let mut found = Vec::new();
        loop {
            while let Some(Loss { from, to }) = unchecked.pop().map(|at| &self.losses[at]) {
                if !to.iter().any(|place| within[place.index()]) {
                    for place in
                        from.iter().filter(|place| std::mem::take(&mut within[place.index()]))
                    {
                        unchecked.extend(&self.givers[place.index()]);
                    }
                }
            }
            let Some(trap) = self.small_one(&within).filter(|_| found.len() < MOST_AT_ONCE) else {
                return found;
            };
            for place in &trap {
                within[place.index()] = false;
                unchecked.extend(&self.givers[place.index()]);
            }
            let terms = trap.into_iter().map(|place| (place.into(), -1)).collect();
            found.push(Invariant { terms, total: -1, exact: false });
        }
    }

    /// A marked trap within the largest one. The smaller it is, the more it says.
    fn small_one(&self, largest: &[bool]) -> Option<Vec<PlaceId>> {
        let first = (0..largest.len()).find(|&at| largest[at] && self.marked[at])?;
        let (mut trap, mut inside, mut done) =
            (vec![PlaceId::new(first)], vec![false; largest.len()], 0);
        inside[first] = true;
        while let Some(&place) = trap.get(done) {
            done += 1;
            for loss in self.takers[place.index()].iter().map(|&at| &self.losses[at]) {
                if !loss.to.iter().any(|place| inside[place.index()]) {
                    let more = *loss.to.iter().find(|place| largest[place.index()])?;
                    inside[more.index()] = true;
                    trap.push(more);
                }
            }
        }
        trap.sort_unstable();
        Some(trap)
    }
}
