//! The marking at instant 0, for every allowed choice of values up to κ for the open parameters.
//!
//! The clients sit in the slots in the order of their ids: first those that every such marking
//! has, then each crowd. Values whose clients do not fit the slots are left out.

use ucs_net::{ClientId, Crowd, LocalState, PlaceId};

use crate::count::{Count, Shape, sum_at_most};
use crate::guard::{Binding, Reader};
use crate::layout::Layout;
use crate::queue::Queue;
use crate::reach::Ceilings;
use crate::state::{State, Variables, name};
use crate::term::{Bit, Terms};

pub(crate) fn initial(terms: &mut Terms, layout: &Layout, ceilings: &Ceilings) -> State {
    let (net, start) = (layout.net(), layout.net().start());
    let mut values =
        State { totals: vec![None; net.places().len()], slots: Vec::new(), queues: Vec::new() };
    for place in net.parameters() {
        values.totals[place.index()] = Some(parameter(terms, layout, place, ceilings));
    }
    let allowed = Reader::new(layout, &values).guard(terms, &start.allowed, Binding::NONE);
    terms.assert([allowed]);

    let total = |(place, first): (PlaceId, ucs_net::Linear)| {
        if let Some(value) = &values.totals[place.index()] {
            return Some(value.clone());
        }
        let shape = layout.total_shape(place, ceilings)?;
        let parts = values.weighted(layout, &first.terms, 1);
        Some(Count::of(terms, shape, &parts, first.constant, Bit::TRUE))
    };
    let totals = net.place_ids().zip(start.totals()).map(total).collect();
    let seated = seat_crowds(terms, layout, &values);
    let slots = seated.iter().enumerate().map_while(|(slot, candidates)| {
        // Constant counts make no terms, but each slot has one for every client place.
        terms.spend_terms(layout.client_places.len());
        if terms.is_stopped() {
            return None;
        }
        let tokens = layout.client_places.iter().map(|&place| {
            let common = start.common.tokens(ClientId::new(slot), place);
            let mut count = Count::constant(layout.slot_shape(place, ceilings), common);
            let cases = candidates.iter().flat_map(|&(seated, local)| {
                let there = local.iter().filter(|entry| entry.0 == place);
                there.map(move |entry| (seated, i128::from(entry.1)))
            });
            count.shift(terms, &cases.collect::<Vec<(Bit, i128)>>());
            count
        });
        Some(tokens.collect())
    });
    let mut state = State { totals, slots: slots.collect(), queues: Vec::new() };
    if terms.is_stopped() {
        return state;
    }
    for &place in &layout.queues {
        // The crowds stand behind the other clients, in the order of their slots.
        let mut ranks: Vec<usize> = (layout.slots..2 * layout.slots).collect();
        for (rank, client) in start.common.line(place).enumerate() {
            ranks.get_mut(client.index()).into_iter().for_each(|own| *own = rank);
        }
        let members = state.members(terms, layout, place);
        state.queues.push(Queue::new(terms, members, |_, a, b| (ranks[a] < ranks[b]).into()));
    }
    state.renew(terms, layout, Variables::Equal, ceilings, "0")
}

fn parameter(terms: &mut Terms, layout: &Layout, place: PlaceId, ceilings: &Ceilings) -> Count {
    let start = layout.net().start();
    let open = start.open.binary_search(&place).is_ok();
    let Some(shape) = layout.total_shape(place, ceilings).filter(|_| open) else {
        let value = start.common.count(place);
        return Count::constant(Shape::Large(value.into()), value);
    };
    let value = Count::free(terms, shape, &name(layout, place, None), "all");
    match &value {
        Count::Small(bits) => bits.windows(2).for_each(|pair| terms.assert([!pair[1], pair[0]])),
        Count::Large(_) => {
            let most = i128::try_from(ceilings.of(place)).expect("a parameter is at most κ");
            let exceeds = value.at_least(terms, most + 1);
            terms.assert([!exceeds]);
        }
    }
    value
}

/// By slot: the clients of crowds that may sit there, and when they do.
fn seat_crowds<'a>(
    terms: &mut Terms,
    layout: &Layout<'a>,
    values: &State,
) -> Vec<Vec<(Bit, &'a LocalState)>> {
    let start = layout.net().start();
    let mut seated = vec![Vec::new(); layout.slots];
    // The number of clients so far is `Σ parts + common`.
    let (mut parts, mut common) = (Vec::new(), start.names.len() as i128);
    let ended_by = |terms: &mut Terms, parts: &[(&Count, i128)], common: i128| -> Vec<Bit> {
        (0..=layout.slots as i128).map(|slot| sum_at_most(terms, parts, slot - common)).collect()
    };
    let mut begun = ended_by(terms, &parts, common);
    for Crowd { times, clients, .. } in &start.crowds {
        parts.extend(values.weighted(layout, &times.terms, clients.len() as i128));
        common += times.constant * clients.len() as i128;
        let ended = ended_by(terms, &parts, common);
        // For each client of one time: whether it sits in the slot before.
        let mut before = vec![Bit::FALSE; clients.len()];
        for (slot, seated) in seated.iter_mut().enumerate() {
            if terms.is_stopped() || clients.is_empty() {
                break;
            }
            let earlier = slot.checked_sub(1).map_or(Bit::FALSE, |slot| begun[slot]);
            let first = terms.and([begun[slot], !earlier]);
            before.rotate_right(1);
            before[0] = terms.or([before[0], first]);
            before.iter_mut().for_each(|sits| *sits = terms.and([*sits, !ended[slot]]));
            seated.extend(before.iter().copied().zip(clients).filter(|one| one.0 != Bit::FALSE));
        }
        begun = ended;
    }
    terms.assert([begun[layout.slots]]);
    seated
}
