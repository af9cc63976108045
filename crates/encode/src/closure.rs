//! How a lasso closes: where the loop starts, and whose role each client takes there.
//!
//! A client that is left behind goes on like its twin. Two different clients must stay different,
//! so where both of a pair come to the same twin, the second goes on like that twin's double.
//! Roles cost κ² terms; taking a queue's order or a pair's values through them costs κ³, and
//! taking a place with tuples of `a` names through them costs a·κ^(a+1), one position at a time.

use fotl::Level;
use ucs_net::PlaceId;

use crate::count::Count;
use crate::layout::Layout;
use crate::order::Order;
use crate::pile::Pile;
use crate::reach::Ceilings;
use crate::settings::Encoding;
use crate::state::{State, cell_name};
use crate::term::{Bit, Terms};
use crate::windows::Windows;

/// The variables that describe a loop.
pub struct Closure {
    /// Whether the trace is a lasso.
    pub looped: Bit,
    /// Whether all clients must close the loop, and not only those with obligations.
    pub(crate) whole: Bit,
    /// By instant: whether the loop starts there.
    pub starts: Vec<Bit>,
    /// `roles[k][m]`: the client in slot `k` after the closing step takes the role of slot `m`.
    /// The direct encoding allows only `k = m`.
    pub roles: Vec<Vec<Bit>>,
    /// `twins[k][m]`: the client in slot `k` is left behind, and the one in `m` is its twin.
    twins: Vec<Vec<Bit>>,
    /// `doubles[k][m]`: the client in slot `k` is a twin, and the one in `m` a second one. Only a
    /// goal about pairs has them.
    doubles: Vec<Vec<Bit>>,
    pub(crate) pile: Pile,
    /// Whether a client that is left behind is followed no further, and so may have no obligation.
    hides_pile: bool,
    /// Whether the latest instant lies in the loop.
    pub(crate) in_loop: Bit,
}

/// The entries of a row that can be true, with their positions.
fn possible(row: &[Bit]) -> impl Iterator<Item = (usize, Bit)> + '_ {
    row.iter().copied().enumerate().filter(|entry| entry.1 != Bit::FALSE)
}

/// Whether the value holds of the position that a row chooses, if it chooses one.
fn of_chosen(terms: &mut Terms, row: &[Bit], value: impl Fn(usize) -> Bit) -> Bit {
    if terms.is_stopped() {
        return Bit::FALSE;
    }
    terms.all(possible(row), |terms, (at, chosen)| terms.or([!chosen, value(at)]))
}

impl Closure {
    pub(crate) fn new(terms: &mut Terms, layout: &Layout) -> Closure {
        terms.comment("The loop: who takes whose role after the closing step, and what piles up");
        let looped = terms.free("looped@loop".into());
        let whole = if layout.encoding == Encoding::Linear {
            terms.free("all_return@loop".into())
        } else {
            Bit::TRUE
        };
        let (pile, pairs) = (Pile::new(terms, layout), layout.problem.goal.has_pairs());
        let mut matrix = |verb: &str, possible: &dyn Fn(usize, usize) -> bool| -> Vec<Vec<Bit>> {
            let mut entry = |k: usize, m: usize| {
                if possible(k, m) && !terms.is_stopped() {
                    terms.free(format!("slot{k}.{verb}.slot{m}@loop"))
                } else {
                    Bit::FALSE
                }
            };
            (0..layout.slots).map(|k| (0..layout.slots).map(|m| entry(k, m)).collect()).collect()
        };
        let may_copy = |k: usize, m: usize| k != m && pile.twins[m] != Bit::FALSE;
        Closure {
            roles: matrix("becomes", &|k, m| k == m || layout.encoding == Encoding::Linear),
            twins: matrix("rests_like", &may_copy),
            doubles: matrix("has_double", &|k, m| pairs && may_copy(k, m)),
            looped,
            whole,
            starts: Vec::new(),
            pile,
            hides_pile: layout.hides_pile(),
            in_loop: Bit::FALSE,
        }
    }

    /// Adds the next instant as a possible start, and returns its selector.
    pub(crate) fn add_start(&mut self, terms: &mut Terms) -> Bit {
        let instant = self.starts.len();
        let start = terms.free(format!("loop_starts@{instant}"));
        terms.assert([!self.in_loop, !start]);
        let in_loop = terms.or([self.in_loop, start]);
        self.in_loop = terms.named(format!("in_loop@{instant}"), in_loop);
        self.starts.push(start);
        start
    }

    /// By slot `m`: whether the client in slot `k` goes on like the one that was in `m` at the
    /// loop's start.
    fn continues(&self, terms: &mut Terms, k: usize) -> Vec<Bit> {
        self.roles[k].iter().zip(&self.twins[k]).map(|(&a, &b)| terms.or([a, b])).collect()
    }

    /// For each position after the closing step, the value at the loop's start of the position
    /// that it goes on like. Where the trace is no lasso, or a slot has no client, it is true.
    /// Of a client that is followed no further it is false.
    pub(crate) fn carried(&self, terms: &mut Terms, windows: Windows, start: &[Bit]) -> Vec<Bit> {
        if windows.level == Level::Server {
            return vec![terms.or([!self.looped, start[0]])];
        }
        let slots = 0..windows.slots;
        let edges: Vec<Vec<Bit>> = slots.clone().map(|k| self.continues(terms, k)).collect();
        let value = |first, second| start[windows.position([first, second])];
        // `half[k][m]`: of the pair of slot `k` after the closing step and another client, who goes
        // on like slot `m`.
        let mut half: Vec<Vec<Bit>> = Vec::new();
        if windows.level == Level::Pair {
            let doubled = slots
                .clone()
                .map(|m| of_chosen(terms, &self.doubles[m], |double| value(Some(m), Some(double))));
            let doubled: Vec<Bit> = doubled.collect();
            let apart = |a, b| if a == b { doubled[a] } else { value(Some(a), Some(b)) };
            for edges in &edges {
                half.push(
                    slots.clone().map(|m| of_chosen(terms, edges, |a| apart(a, m))).collect(),
                );
            }
        }
        let carried = |at: usize| match windows.subjects(at) {
            [Some(k), Some(other)] if k != other => of_chosen(terms, &edges[other], |m| half[k][m]),
            [Some(k), second] => {
                of_chosen(terms, &edges[k], |m| value(Some(m), second.and(Some(m))))
            }
            [None, Some(k)] => of_chosen(terms, &edges[k], |m| value(None, Some(m))),
            [None, None] => unreachable!("a window ends when nobody is left"),
        };
        let mut carried: Vec<Bit> = windows.positions().map(carried).collect();
        for (at, value) in carried.iter_mut().enumerate().filter(|_| self.hides_pile) {
            for k in windows.subjects(at).into_iter().flatten() {
                let is_left = terms.or(self.twins[k].iter().copied().chain([self.pile.left[k]]));
                *value = terms.and([*value, !is_left]);
            }
        }
        carried
    }

    /// Asserts that in a lasso each client of `end` has one role or is left behind, and no role is
    /// shared. `obligations` gives the obligations of a slot.
    pub(crate) fn assert_casting(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        end: &State,
        obligations: impl Fn(usize) -> Vec<Bit>,
    ) {
        for k in 0..self.roles.len() {
            if terms.is_stopped() {
                return;
            }
            let column =
                |matrix: &[Vec<Bit>]| matrix.iter().map(|row| row[k]).collect::<Vec<Bit>>();
            let fates = [&self.roles[k][..], &self.twins[k], &self.pile.left[k..=k]].concat();
            let (live, cast) = (end.live(terms, layout, k), terms.or(fates.iter().copied()));
            let wanted = terms.and([self.looped, live]);
            terms.assert([!cast, wanted]);
            obligations(k)
                .into_iter()
                .chain([self.whole])
                .for_each(|must| terms.assert([!must, !wanted, cast]));
            terms.assert_at_most_one(&fates);
            terms.assert_at_most_one(&column(&self.roles));

            let copied = terms.or(column(&self.twins));
            if layout.problem.goal.has_pairs() {
                let doubled = terms.or(self.doubles[k].iter().copied());
                let exact = terms.iff(copied, doubled);
                terms.assert([exact]);
            }
            let rests = terms.or(column(&self.doubles).into_iter().chain([copied]));
            let exact = terms.iff(self.pile.twins[k], rests);
            terms.assert([exact]);
            terms.assert([!rests, self.roles[k][k]]);
            terms.assert([!self.pile.tied[k], self.roles[k][k]]);
            for (m, twin) in possible(&self.twins[k]).chain(possible(&self.doubles[k])) {
                let alike = end.alike(terms, layout, k, (end, m));
                terms.assert([!twin, alike]);
                for queue in &end.queues {
                    terms.assert([!twin, !queue.members[k], queue.is_ahead(m, k)]);
                }
            }
        }
    }

    /// Asserts that, if `condition` holds, `end` is `start` up to the roles and the surplus.
    /// Both keep the `ceilings`.
    pub(crate) fn assert_returns(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        condition: Bit,
        [start, end]: [&State; 2],
        ceilings: &Ceilings,
    ) {
        for m in 0..layout.slots {
            if terms.is_stopped() {
                return;
            }
            let takers: Vec<Bit> = self.roles.iter().map(|row| row[m]).collect();
            let live = start.live(terms, layout, m);
            terms.assert([!condition, !self.whole, !live].into_iter().chain(takers.clone()));
            for (k, role) in possible(&takers) {
                let alike = end.alike(terms, layout, k, (start, m));
                terms.assert([!condition, !role, alike]);
            }
        }
        for &place in &layout.grid.relations {
            self.assert_keeps_tuples(terms, layout, condition, place, [start, end], ceilings);
        }
        for (at, &slot) in layout.named.iter().enumerate() {
            for needed in [end.originals[at], self.roles[slot][slot]] {
                terms.assert([!condition, !self.whole, !start.originals[at], needed]);
            }
        }
        for (before, after) in start.orders().zip(end.orders()) {
            self.assert_keeps_order(terms, condition, before, after);
        }
        let measured = self.pile.measures(terms, layout, start, end);
        terms.assert([!condition, measured]);
    }

    /// Clients that have roles have, in `end`, the tuples that their roles had in `start`.
    fn assert_keeps_tuples(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        condition: Bit,
        place: PlaceId,
        [start, end]: [&State; 2],
        ceilings: &Ceilings,
    ) {
        let (sorts, shape) = (layout.net().place(place).sorts, layout.cell_shape(place, ceilings));
        let cells = || layout.grid.matching(place, sorts.map(|_| None));
        // The tokens of `start`, with the slots of `end` at the positions that are done. An entry for
        // a slot without a role is free.
        let mut before: Vec<Count> =
            cells().map(|cell| start.tokens(layout, cell).clone()).collect();
        for position in 0..sorts.len() {
            let stride = layout.slots.pow((sorts.len() - 1 - position) as u32);
            let mut after = Vec::new();
            for (at, cell) in cells().enumerate() {
                if terms.is_stopped() {
                    return;
                }
                let count = if position + 1 == sorts.len() {
                    end.tokens(layout, cell).clone()
                } else {
                    let name = format!("{}.renamed{position}", cell_name(layout, cell));
                    Count::free(terms, shape, &name, "loop")
                };
                let k = cell.slots[position];
                for (m, role) in possible(&self.roles[k]) {
                    let same = count.equals(terms, &before[at - k * stride + m * stride]);
                    terms.assert([!condition, !role, same]);
                }
                after.push(count);
            }
            before = after;
        }
    }

    /// Whoever stands before another in `end` has a role that stood before the other's in `start`.
    fn assert_keeps_order(&self, terms: &mut Terms, condition: Bit, start: &Order, end: &Order) {
        let slots = 0..self.roles.len();
        for k in slots.clone() {
            let leads = slots.clone().map(|m| {
                of_chosen(terms, &self.roles[k], |role| match role == m {
                    true => Bit::TRUE,
                    false => start.is_ahead(role, m),
                })
            });
            let leads: Vec<Bit> = leads.collect();
            for other in slots.clone().filter(|&other| other != k) {
                let led = of_chosen(terms, &self.roles[other], |m| leads[m]);
                let before = end.stands_before(terms, k, other);
                terms.assert([!condition, !before, !end.members[other], led]);
            }
        }
    }
}
