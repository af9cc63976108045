//! One step: which transitions may fire together, for which slots, and the marking that results.
//!
//! Tokens are first taken, then transferred, then put if all their names are old, and last put if
//! one is new. So a slot can be left and taken again in one step.

use std::collections::BTreeMap;

use ucs_net::{Access, Group, PlaceId, Semantics, TransitionId};

use crate::enabled::{Served, members};
use crate::guard::Binding;
use crate::lane::{InUse, Lane};
use crate::layout::Layout;
use crate::modes::{has_query, variables};
use crate::moves::{Moves, Phase};
use crate::reach::Ceilings;
use crate::reader::Reader;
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
        let highest =
            (0..layout.slots).rfind(|&slot| state.live(terms, layout, slot) != Bit::FALSE);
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
        let matched = moves.take_matches(terms, &mut next);
        moves.transfer(terms, &mut next, |id| step.fired[&id].1);
        moves.put_matches(terms, &mut next, &matched, Phase::Put);
        moves.put(terms, &mut next);
        let mut reasons: Vec<Vec<Bit>> =
            (0..layout.slots).map(|slot| vec![next.live(terms, layout, slot)]).collect();
        moves.add_companions(terms, &mut reasons);
        matched.iter().for_each(|one| one.add_companions(terms, &mut reasons));
        step.kept = reasons.into_iter().map(|reasons| terms.or(reasons)).collect();
        step.place_arrivals(terms, layout);
        moves.put_matches(terms, &mut next, &matched, Phase::Create);
        moves.create(terms, &mut next);
        moves.join_queues(terms, &mut next);
        moves.join_sorts(terms, &mut next);
        for (original, &slot) in next.originals.iter_mut().zip(&layout.named) {
            *original = terms.and([*original, step.kept[slot]]);
        }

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

    /// Each transition that may fire, whether it does, and where its input and read variables are bound.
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
                if has_query(part) {
                    for table in reader.guard_tables(terms, part, true) {
                        table.for_each_picked(terms, picks, |terms, picked, passes| {
                            terms.assert(picked.iter().map(|&pick| !pick).chain([!fire, passes]));
                        });
                    }
                } else if let [only] = variables(part)[..] {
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

    /// A transfer fires alone, and a queue serves one firing. So does an ordered sort that gets new
    /// names, and a `var` that is assigned.
    fn assert_shareable(&self, terms: &mut Terms, layout: &Layout) {
        let (mut alone, mut others) = (Vec::new(), Vec::new());
        let mut by_queue: BTreeMap<PlaceId, Vec<Bit>> = BTreeMap::new();
        let mut by_access: BTreeMap<Access, Vec<Bit>> = BTreeMap::new();
        for (id, fire, _) in self.firings() {
            let transition = layout.net().transition(id);
            if transition.has_transfer() { &mut alone } else { &mut others }.push(fire);
            for &access in &transition.accesses {
                let is_implied = matches!(access, Access::Reads(var) if transition.accesses.contains(&Access::Assigns(var)));
                by_access.entry(access).or_default().extend((!is_implied).then_some(fire));
            }
            for arc in transition.arcs().filter(|arc| layout.net().place(arc.place).queue) {
                let users = by_queue.entry(arc.place).or_default();
                users.extend((users.last() != Some(&fire)).then_some(fire));
            }
        }
        alone.push(terms.or(others));
        by_queue.values().chain([&alone]).for_each(|rivals| terms.assert_at_most_one(rivals));
        for (&access, users) in &by_access {
            let readers = match access {
                Access::Reads(_) => continue,
                Access::Assigns(var) => by_access.get(&Access::Reads(var)),
                Access::Creates(_) => None,
            };
            let is_read = terms.or(readers.into_iter().flatten().copied());
            terms.assert_at_most_one(&[&users[..], &[is_read]].concat());
        }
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
        let Some(served) = with else { return fire };
        let variables = served.variables(layout.net().transition(id));
        let bound =
            terms.or(variables.map(|name| self.lanes[lane].picks[name.index()][served.slot]));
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

    /// Whether the mode of any firing has the slot's client.
    pub(crate) fn touches(&self, terms: &mut Terms, slot: usize) -> Bit {
        terms.or(self.lanes.iter().flat_map(|lane| &lane.picks).map(|pick| pick[slot]))
    }
}
