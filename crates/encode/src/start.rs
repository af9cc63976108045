//! The marking at instant 0, for every allowed choice of values up to κ for the open parameters.
//!
//! The clients sit in the slots in the order of their ids: first the initial names, then each crowd.
//! Values whose clients do not fit the slots are left out.

use std::collections::BTreeMap;

use ucs_net::{ClientId, Crowd, CrowdName, Linear, PlaceId, Tuple};

use crate::cells::Cell;
use crate::count::{Count, Shape, sum_at_most};
use crate::guard::Binding;
use crate::layout::Layout;
use crate::order::Order;
use crate::reach::Ceilings;
use crate::reader::Reader;
use crate::state::{State, Variables};
use crate::term::{Bit, Terms};

/// A client of a crowd that may sit in some slot.
#[derive(Clone, Copy)]
struct Seat<'a> {
    is_taken: Bit,
    crowd: &'a Crowd,
    /// Its position among the clients of one time.
    member: usize,
}

pub(crate) fn initial(terms: &mut Terms, layout: &Layout, ceilings: &Ceilings) -> State {
    let (net, start) = (layout.net(), layout.net().start());
    let mut values = State { totals: vec![None; net.places().len()], ..State::default() };
    for place in net.parameters() {
        values.totals[place.index()] = Some(parameter(terms, layout, place, ceilings));
    }
    let allowed = Reader::new(layout, &values).guard(terms, &start.allowed, Binding::NONE);
    terms.assert([allowed]);

    let total = |(place, first): (PlaceId, Linear)| {
        if let Some(value) = &values.totals[place.index()] {
            return Some(value.clone());
        }
        let shape = layout.total_shape(place, ceilings)?;
        let parts = values.weighted(layout, &first.terms, 1);
        Some(Count::of(terms, shape, &parts, first.constant, Bit::TRUE))
    };
    let totals = net.place_ids().zip(start.totals()).map(total).collect();
    let seated = seat_crowds(terms, layout, &values);
    let mut state = State { totals, ..State::default() };
    let (by_seat, by_time) = (tokens_by_seat(layout, &seated), tokens_by_time(layout));
    for slot in 0..layout.slots {
        // Constant counts make no terms, but take as much memory.
        terms.spend_terms(layout.grid.width);
        if terms.is_stopped() {
            return state;
        }
        let tokens = layout.grid.row(slot).map(|cell| {
            let common = start.common.tokens_of(cell.place, cell.slots.map(ClientId::new));
            let shape = layout.cell_shape(cell.place, ceilings);
            let mut count = Count::constant(shape, common);
            count.shift(terms, by_seat.get(&cell).map_or(&[], |cases| cases));
            for &(times, each) in by_time.get(&cell).into_iter().flatten() {
                let parts = [values.weighted(layout, &times.terms, each), vec![(&count, 1)]];
                count = Count::of(terms, shape, &parts.concat(), times.constant * each, Bit::TRUE);
            }
            count
        });
        state.rows.push(tokens.collect());
    }
    for &place in &layout.queues {
        // The crowds stand behind the other clients, in the order of their slots.
        let mut ranks: Vec<usize> = (layout.slots..2 * layout.slots).collect();
        for (rank, client) in start.common.line(place).enumerate() {
            ranks.get_mut(client.index()).into_iter().for_each(|known| *known = rank);
        }
        let members = state.members(terms, layout, place);
        let order = Order::new(terms, members, |_, a, b| (ranks[a] < ranks[b]).into());
        state.queues.push(order.with_heads(terms));
    }
    for &sort in &layout.ordered {
        let members = state.names_of(terms, layout, sort);
        let is_less =
            |terms: &mut Terms, low, high| is_less(terms, layout, low, high, &seated[high]);
        state.ages.push(Order::new(terms, members, is_less));
    }
    state.originals = layout.named.iter().map(|&slot| state.live(terms, layout, slot)).collect();
    state.renew(terms, layout, Variables::Equal, ceilings, "0")
}

/// Whether the name in a lower slot is less than that in a higher one, which has these seats.
fn is_less(terms: &mut Terms, layout: &Layout, low: usize, high: usize, seats: &[Seat]) -> Bit {
    let (start, initial) = (layout.net().start(), ClientId::new(low));
    match [low, high].map(|slot| slot < start.names.len()) {
        [true, true] => start.common.is_before(initial, ClientId::new(high)).into(),
        [true, false] => {
            let earlier =
                seats.iter().filter(|seat| seat.crowd.after <= start.common.rank(initial));
            !terms.or(earlier.map(|seat| seat.is_taken))
        }
        [false, _] => Bit::TRUE,
    }
}

/// For each cell: the tokens with names of crowds that it may hold, and when it does.
fn tokens_by_seat(layout: &Layout, seated: &[Vec<Seat>]) -> BTreeMap<Cell, Vec<(Bit, i128)>> {
    let mut tokens: BTreeMap<Cell, Vec<(Bit, i128)>> = BTreeMap::new();
    for (slot, seats) in seated.iter().enumerate() {
        for &Seat { is_taken, crowd, member } in seats {
            let singles = crowd.clients[member].iter();
            let singles = singles.map(|&(place, count)| (Cell::single(place, slot), count));
            // The first client of a time brings its tuples; the others sit in the next slots.
            let tuples = crowd.tuples.iter().filter(|token| member == 0 && has_new_name(token.1));
            let tuples = tuples.map(|&(place, names, n)| (cell_of(place, names, slot), n));
            for (cell, count) in singles.chain(tuples) {
                if cell.slots.iter().all(|&slot| slot < layout.slots) {
                    tokens.entry(cell).or_default().push((is_taken, count.into()));
                }
            }
        }
    }
    tokens
}

/// For each cell of initial names: how often each crowd adds how many tokens to it.
fn tokens_by_time<'a>(layout: &Layout<'a>) -> BTreeMap<Cell, Vec<(&'a Linear, i128)>> {
    let mut tokens: BTreeMap<Cell, Vec<(&Linear, i128)>> = BTreeMap::new();
    for crowd in &layout.net().start().crowds {
        for &(place, names, count) in crowd.tuples.iter().filter(|token| !has_new_name(token.1)) {
            tokens.entry(cell_of(place, names, 0)).or_default().push((&crowd.times, count.into()));
        }
    }
    tokens
}

fn has_new_name(names: Tuple<CrowdName>) -> bool {
    names.iter().any(|name| matches!(name, CrowdName::New(_)))
}

/// The cell of a crowd's token, if the first client of its time sits in slot `first`.
fn cell_of(place: PlaceId, names: Tuple<CrowdName>, first: usize) -> Cell {
    let slot = |name: CrowdName| match name {
        CrowdName::New(member) => first + member,
        CrowdName::Initial(name) => name.index(),
    };
    Cell { place, slots: names.map(slot) }
}

fn parameter(terms: &mut Terms, layout: &Layout, place: PlaceId, ceilings: &Ceilings) -> Count {
    let start = layout.net().start();
    let open = start.open.binary_search(&place).is_ok();
    let Some(shape) = layout.total_shape(place, ceilings).filter(|_| open) else {
        let value = start.common.count(place);
        return Count::constant(Shape::Large(value.into()), value);
    };
    let value = Count::free(terms, shape, layout.net().place(place).name(), "all");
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
fn seat_crowds<'a>(terms: &mut Terms, layout: &Layout<'a>, values: &State) -> Vec<Vec<Seat<'a>>> {
    let start = layout.net().start();
    let mut seated = vec![Vec::new(); layout.slots];
    // The number of clients so far is `Σ parts + common`.
    let (mut parts, mut common) = (Vec::new(), start.names.len() as i128);
    let ended_by = |terms: &mut Terms, parts: &[(&Count, i128)], common: i128| -> Vec<Bit> {
        (0..=layout.slots as i128).map(|slot| sum_at_most(terms, parts, slot - common)).collect()
    };
    let mut begun = ended_by(terms, &parts, common);
    for crowd @ Crowd { times, clients, .. } in &start.crowds {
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
            let seats = before.iter().enumerate().filter(|seat| *seat.1 != Bit::FALSE);
            seated.extend(seats.map(|(member, &is_taken)| Seat { is_taken, crowd, member }));
        }
        begun = ended;
    }
    terms.assert([begun[layout.slots]]);
    seated
}
