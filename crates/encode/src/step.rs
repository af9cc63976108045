//! One step: which transitions may fire together, for which slots, and the marking that results.
//!
//! Tokens are first taken, then transferred, then put for the old clients, and last put for the new
//! ones. So a slot can be left and taken again in one step.

use std::collections::BTreeMap;

use ucs_net::{Group, PlaceId, Semantics, TransitionId, VariableId};

use crate::enabled::{Served, members};
use crate::guard::{Binding, Reader};
use crate::lane::{InUse, Lane};
use crate::layout::Layout;
use crate::modes::variables;
use crate::moves::Moves;
use crate::reach::Ceilings;
use crate::settings::Encoding;
use crate::state::{State, Variables};
use crate::term::{Bit, Terms};

pub(crate) struct Step {
    /// False for the step from the end of a prefix; then nothing fires.
    pub(crate) taken: Bit,
    pub(crate) lanes: Vec<Lane>,
    /// By slot: whether its client is still live afterwards.
    pub(crate) kept: Vec<Bit>,
    /// By transition: its lane and its variable.
    fired: BTreeMap<TransitionId, (usize, Bit)>,
}

impl Step {
    /// The step from `state`, and the marking after it, which keeps the `ceilings`.
    pub(crate) fn new(
        terms: &mut Terms,
        layout: &Layout,
        state: &State,
        ceilings: &Ceilings,
        instant: usize,
    ) -> (Step, State) {
        terms.comment(format!("Step {instant}: from instant {instant} to instant {}", instant + 1));
        let taken = terms.free(format!("taken@{instant}"));
        let width = match layout.problem.semantics {
            Semantics::Step => 1,
            Semantics::Interleaving => layout.transitions.len().max(1),
        };
        let highest = (0..layout.slots).rfind(|&slot| state.live(terms, slot) != Bit::FALSE);
        let before = highest.map_or(0, |slot| slot + 1);
        let after = match layout.encoding {
            Encoding::Linear => layout.slots.min(before + layout.problem.most_arrivals()),
            Encoding::Direct => layout.slots,
        };
        let lanes: Vec<Lane> = layout
            .transitions
            .chunks(width)
            .map(|ids| Lane::new(terms, layout, ids, InUse { before, after }, instant))
            .collect();
        let fired = lanes
            .iter()
            .enumerate()
            .flat_map(|(at, lane)| lane.fires.iter().map(move |&(id, fire)| (id, (at, fire))))
            .collect();
        let mut step = Step { taken, lanes, kept: Vec::new(), fired };

        let reader = Reader::new(layout, state);
        let any = terms.or(step.fired.values().map(|entry| entry.1));
        let stuck = if layout.last_only { Bit::FALSE } else { reader.deadlock(terms) };
        terms.assert([!any, taken]);
        terms.assert([!taken, any, stuck]);
        step.assert_enabled(terms, reader);
        if step.lanes.len() > 1 {
            step.assert_shareable(terms, layout);
        }

        let when = instant.to_string();
        let moves = Moves { layout, lanes: &step.lanes, ceilings, when: &when };
        let mut next = state.clone();
        moves.take(terms, &mut next);
        moves.transfer(terms, &mut next, |id| step.fired[&id].1);
        moves.put(terms, &mut next);
        step.kept = (0..layout.slots).map(|slot| next.live(terms, slot)).collect();
        step.place_arrivals(terms, layout);
        moves.create(terms, &mut next);
        moves.join_queues(terms, &mut next);

        terms.comment(format!("The marking at instant {}", instant + 1));
        let when = (instant + 1).to_string();
        let next = next.renew(terms, layout, Variables::Equal, ceilings, &when);
        for place in layout.net().place_ids().filter(|&place| layout.has_variables(place)) {
            if let Some(most) = layout.net().place(place).capacity {
                let fits = next.holds_at_most(terms, layout, place, most.into());
                terms.assert([fits]);
            }
        }
        (step, next)
    }

    /// Each transition that may fire, whether it does, and where its input variables are bound.
    pub(crate) fn firings(&self) -> impl Iterator<Item = (TransitionId, Bit, &[Vec<Bit>])> {
        self.fired.iter().map(|(&id, &(lane, fire))| (id, fire, &self.lanes[lane].picks[..]))
    }

    /// That a firing's clients have their tokens follows from taking them.
    fn assert_enabled(&self, terms: &mut Terms, reader: Reader) {
        for (id, fire, picks) in self.firings() {
            if terms.is_stopped() {
                return;
            }
            for part in reader.layout.enabling(id).conjuncts() {
                // A clause for each slot tells the solver at once whom it cannot pick.
                if let [only] = variables(part)[..] {
                    for (slot, &picked) in picks[only.index()].iter().enumerate() {
                        let passes = reader.guard(terms, part, Binding::Slot(slot));
                        terms.assert([!fire, !picked, passes]);
                    }
                } else {
                    let holds = reader.guard(terms, part, Binding::Picks(picks));
                    terms.assert([!fire, holds]);
                }
            }
        }
    }

    /// A transfer fires alone, and a queue serves one firing.
    fn assert_shareable(&self, terms: &mut Terms, layout: &Layout) {
        let (mut alone, mut others) = (Vec::new(), Vec::new());
        let mut by_queue: BTreeMap<PlaceId, Vec<Bit>> = BTreeMap::new();
        for (id, fire, _) in self.firings() {
            let transition = layout.net().transition(id);
            if transition.has_transfer() { &mut alone } else { &mut others }.push(fire);
            for arc in transition.arcs().filter(|arc| layout.net().place(arc.place).queue) {
                let users = by_queue.entry(arc.place).or_default();
                users.extend((users.last() != Some(&fire)).then_some(fire));
            }
        }
        alone.push(terms.or(others));
        by_queue.values().chain([&alone]).for_each(|rivals| terms.assert_at_most_one(rivals));
    }

    /// A new client needs a free slot. Slots are only names, so it may as well take the lowest.
    fn place_arrivals(&self, terms: &mut Terms, layout: &Layout) {
        let mut occupied = self.kept.clone();
        for births in self.lanes.iter().flat_map(|lane| &lane.births) {
            let mut full_below = Bit::TRUE;
            for (&birth, occupied) in births.iter().zip(&mut occupied) {
                terms.assert([!birth, !*occupied]);
                if layout.encoding == Encoding::Linear {
                    terms.assert([!birth, full_below]);
                    full_below = terms.and([full_below, *occupied]);
                }
                *occupied = terms.or([*occupied, birth]);
            }
        }
    }

    /// `fires(t)`, or `fires(t, x)`.
    pub(crate) fn fires(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        id: TransitionId,
        with: Option<Served>,
    ) -> Bit {
        let Some(&(lane, fire)) = self.fired.get(&id) else {
            return Bit::FALSE;
        };
        let Some(Served { slot, role }) = with else { return fire };
        let variables = 0..layout.net().transition(id).input_variables();
        let covered = variables.filter(|&at| role.covers(VariableId::new(at)));
        let bound = terms.or(covered.map(|at| self.lanes[lane].picks[at][slot]));
        terms.and([fire, bound])
    }

    /// Whether a member fires, and for the client in `slot` if one is given.
    pub(crate) fn group_fires(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        group: &Group,
        slot: Option<usize>,
    ) -> Bit {
        terms.any(members(group, slot), |terms, (id, with)| self.fires(terms, layout, id, with))
    }

    /// Whether any firing takes tokens from the slot's client.
    pub(crate) fn touches(&self, terms: &mut Terms, slot: usize) -> Bit {
        terms.or(self.lanes.iter().flat_map(|lane| &lane.picks).map(|pick| pick[slot]))
    }
}
