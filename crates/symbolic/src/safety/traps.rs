//! Traps: sets of places that can never lose all their tokens, since whatever takes from them also
//! puts into them. Guards only forbid firings, so they do not matter.

use system::Invariant;
use task::Halt;
use ucs_net::{PlaceId, Update};

use crate::encoding::System;

/// A way to lose tokens, and the places that are sure to get one then.
struct Loss {
    from: Vec<PlaceId>,
    to: Vec<PlaceId>,
}

pub(super) struct Traps {
    losses: Vec<Loss>,
    /// By place: the losses that take from it, and those that give to it.
    takers: Vec<Vec<usize>>,
    givers: Vec<Vec<usize>>,
    /// The places that hold a token at first, whatever the parameters are.
    marked: Vec<bool>,
}

impl Traps {
    pub(super) fn new(system: &System) -> Result<Self, Halt> {
        let (net, mut losses) = (system.net, Vec::new());
        for id in net.transition_ids().filter(|&id| !system.structure.is_dead(id)) {
            let transition = net.transition(id);
            let outputs: Vec<PlaceId> = transition.outputs.iter().map(|arc| arc.place).collect();
            let mut from: Vec<PlaceId> = transition.inputs.iter().map(|arc| arc.place).collect();
            system.budget.tick(from.len() + outputs.len() * (1 + transition.updates.len()))?;
            for update in &transition.updates {
                match update {
                    Update::Take { place, .. } => from.push(*place),
                    Update::Put { .. } => {}
                    Update::Transfer { from, to } => {
                        losses.push(Loss { from: vec![*from], to: [&to[..], &outputs].concat() })
                    }
                }
            }
            losses.push(Loss { from, to: outputs });
        }
        let mut takers = vec![Vec::new(); net.places().len()];
        let mut givers = takers.clone();
        for (at, loss) in losses.iter().enumerate() {
            loss.from.iter().for_each(|place| takers[place.index()].push(at));
            loss.to.iter().for_each(|place| givers[place.index()].push(at));
        }
        let firsts = system.structure.first()[..takers.len()].iter();
        let marked =
            firsts.map(|first| first.constant > 0 && first.terms.iter().all(|term| term.1 > 0));
        Ok(Self { losses, takers, givers, marked: marked.collect() })
    }

    /// The work of one call of [`Traps::among`].
    pub(super) fn cost(&self) -> usize {
        self.losses.len() + self.marked.len()
    }

    /// Small marked traps among the places given, which share no place.
    pub(super) fn among(&self, mut within: Vec<bool>) -> Vec<Invariant> {
        let mut suspects: Vec<usize> = (0..self.losses.len()).collect();
        let mut found = Vec::new();
        loop {
            while let Some(Loss { from, to }) = suspects.pop().map(|at| &self.losses[at]) {
                if !to.iter().any(|place| within[place.index()]) {
                    for place in
                        from.iter().filter(|place| std::mem::take(&mut within[place.index()]))
                    {
                        suspects.extend(&self.givers[place.index()]);
                    }
                }
            }
            let Some(trap) = self.small_one(&within).filter(|_| found.len() < 8) else {
                return found;
            };
            for place in &trap {
                within[place.index()] = false;
                suspects.extend(&self.givers[place.index()]);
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
