//! Nets like those that designers write: clients go through a row of states, and each state holds
//! some locks, counters and marks, which the moves take and give back. With most transitions fair,
//! liveness is often true, and for a reason.

use super::names::Name;
use super::places::Tokens;
use super::transitions::{Draft, Side};
use super::{Declared, Drawer, FIRST_PLACE, Said, Spelling};
use crate::oracle::{Kind, Node};

/// A place that goes with some of the states.
struct Resource {
    place: Declared,
    /// A lock is taken on entering those states; a counter or a client's mark is put.
    is_lock: bool,
    /// A pool may be only read on entering them.
    is_read: bool,
    held_in: Vec<bool>,
}

/// A client's move; `None` is outside.
type Move = (&'static str, Option<usize>, Option<usize>);

impl Drawer<'_> {
    /// Returns the number of states, which are the first places.
    pub(super) fn protocol(&mut self) -> usize {
        let large = if self.has("large") { 3 } else { 0 };
        let (states, extras) = (2 + self.below(4) + large, self.below(4) + large + large / 3);
        let (resources, arrives) = (self.below(4), self.chance(55));
        let (leaves, present) = (self.chance(if arrives { 75 } else { 10 }), self.below(2) + 1);
        // In some states a client is tied to partners, the first of them from a pool.
        let tied_from = 1 + self.below(states - 1);
        let tied = tied_from..=tied_from + self.below(states - tied_from);
        let ties = self.positions(Kind::Client, self.sorts[0], 90);
        self.go_to(FIRST_PLACE);
        for at in 0..states {
            let kind = if self.uses("queues", 35) { Kind::Queue } else { Kind::Client };
            let capacity = (self.chance(4) && !self.places.is_empty()).then_some(1);
            let sorts = match kind {
                Kind::Client if tied.contains(&at) => ties.clone(),
                _ => self.positions(kind, ties[0], 12),
            };
            self.declare((kind, false, 1), &sorts, Tokens::Named(Vec::new()), capacity);
        }
        let mut resources: Vec<Resource> = (0..resources).map(|_| self.resource(states)).collect();
        if let Some(&sort) = ties.get(1) {
            let tokens = match self.uses("parameters", 30) {
                true => Tokens::Count(self.open_count()),
                false => Tokens::Named(self.pick(&[&[0][..], &[0, 1]]).to_vec()),
            };
            let place = self.declare((Kind::Client, false, 1), &[sort], tokens, None);
            let (is_read, held_in) =
                (self.uses("reads", 60), (0..states).map(|at| tied.contains(&at)));
            resources.push(Resource {
                place,
                is_lock: !is_read,
                is_read,
                held_in: held_in.collect(),
            });
        }
        let mut first = vec![self.places[0].clone()];
        let held = resources.iter().filter(|own| own.held_in[0]);
        first.extend(held.map(|own| own.place.clone()));
        // `init` cannot add to a `var`.
        if matches!(self.spelling, Some(Spelling::Bare | Spelling::Sugared)) {
            first.retain(|place| self.kind(place).has_names());
        }
        if !arrives && self.has("parameters") {
            let times = self.open_count();
            self.init(times, &first, 0);
        } else if !arrives {
            let times = self.count(present as u64 + u64::from(!self.has("relations")));
            self.init(times, &first, 0);
        }
        if self.uses("words", 70) {
            let once = self.count(1);
            self.init(once, &first[..1], 100);
        }
        let family = resources.iter().any(|own| own.place.is_family);
        for at in 0..=(states + extras).min(13) {
            self.transition(at, family, |drawer, draft| {
                let last = if leaves { None } else { Some(0) };
                let moves = match at {
                    _ if at + 1 < states => vec![("u", Some(at), Some(at + 1))],
                    _ if at + 1 == states => vec![("u", Some(at), last)],
                    _ if at == states && arrives => vec![("nu", None, Some(0))],
                    _ => drawer.extra_moves(states),
                };
                drawer.moves(draft, &moves, &resources);
                if drawer.uses("transfers", 25) {
                    drawer.broadcast(draft, states, &resources);
                }
                drawer.maybe_match(draft, 25);
                drawer.maybe_guard(draft, 25);
            });
        }
        states
    }

    fn resource(&mut self, states: usize) -> Resource {
        let (kind, is_lock) = self.pick(&[
            (Kind::Server, true),
            (Kind::Server, true),
            (Kind::Server, true),
            (Kind::Server, false),
            (Kind::Client, false),
        ]);
        let from = if is_lock { 1 + self.below(states - 1) } else { self.below(states) };
        let to = from + self.below(states - from);
        let (is_family, scale) = (self.uses("families", 50), self.scale(kind));
        let scale = if kind == Kind::Client { 1 } else { scale };
        let size = self.pick(&[1, 1, 1, 2, 3]);
        let tokens = match is_lock {
            true if self.uses("parameters", 40) => Tokens::Count(self.open_count()),
            true => Tokens::Count(self.count(size * scale)),
            false => Tokens::Named(Vec::new()),
        };
        let sorts = self.positions(kind, self.sorts[0], 0);
        let place = self.declare((kind, is_family, scale), &sorts, tokens, None);
        let held_in = (0..states).map(|at| from <= at && at <= to).collect();
        Resource { place, is_lock, is_read: false, held_in }
    }

    /// A jump, mostly forwards; two that go together; or none, for the server alone.
    fn extra_moves(&mut self, states: usize) -> Vec<Move> {
        let movers = self.pick(&[1, 1, 1, 1, 2, 2, 0]);
        let jump = |who: &&'static str| {
            let from = self.below(states);
            let to = if self.chance(35) {
                self.below(states)
            } else {
                from + 1 + self.below(states - from)
            };
            (*who, Some(from), (to < states).then_some(to))
        };
        ["u", "v"][..movers].iter().map(jump).collect()
    }

    fn moves(&mut self, draft: &mut Draft, moves: &[Move], resources: &[Resource]) {
        for side in [Side::Input, Side::Output] {
            for &(who, from, to) in moves {
                if let Some(state) = if side == Side::Input { from } else { to } {
                    self.arc(draft, side, &self.places[state].clone(), who, 1);
                }
                for Resource { place, is_lock, is_read, held_in } in resources {
                    let [before, after] =
                        [from, to].map(|state| state.is_some_and(|at| held_in[at]));
                    let is_due = before != after && (after == *is_lock) == (side == Side::Input);
                    if is_due && !is_read && !self.chance(3) {
                        self.arc(draft, side, place, if *is_lock { "" } else { who }, 1);
                    }
                }
            }
            if moves.is_empty()
                && self.chance(60)
                && let Some(place) = self.place(|kind| kind == Kind::Server)
            {
                self.arc(draft, side, &place, "", 1);
            }
            if side == Side::Input {
                for Resource { place, held_in, .. } in resources.iter().filter(|own| own.is_read) {
                    let held = |state: Option<usize>| state.is_some_and(|at| held_in[at]);
                    if moves.iter().any(|&(_, from, to)| held(to) && !held(from)) {
                        self.read(draft, place);
                    }
                }
                self.maybe_read(draft, 15);
            }
        }
    }

    /// Sends everyone in one state to another or away, and mostly gives their locks back.
    fn broadcast(&mut self, draft: &mut Draft, states: usize, resources: &[Resource]) {
        let (from, to) = (self.below(states), self.below(states + 1));
        let mut targets: Vec<Declared> =
            self.places[..states].get(to).cloned().into_iter().collect();
        let freed = |own: &&Resource| {
            own.is_lock && own.held_in[from] && own.held_in.get(to) != Some(&true)
        };
        targets.extend(resources.iter().filter(freed).map(|own| own.place.clone()));
        self.transfer(draft, &self.places[from].clone(), &targets);
    }

    /// That `x`, `y` or anybody is in a state.
    pub(super) fn is_in(&mut self, state: usize, who: Option<&Name>) -> Said {
        let place = self.places[state].clone();
        let mut names = vec![None; who.map_or(0, |_| self.sorts_of(&place).len())];
        names.iter_mut().take(1).for_each(|first| *first = who.cloned());
        self.is_there(&place, &names)
    }

    pub(super) fn protocol_property(&mut self, states: usize) -> Said {
        let early = self.below(states - 1);
        let (late, other) = (early + 1 + self.below(states - early - 1), self.below(states));
        let is_pair = self.uses("pairs", 80) || self.uses("order", 35);
        let shape = if is_pair { 16 + self.below(7) } else { self.below(16) };
        let names = self.subjects(&[self.sorts[0]; 2]);
        let (x, y) = (Some(&names[0]), Some(&names[1]));
        let (arity, body) = match shape {
            0 => (0, self.comparison(&[])),
            1 => {
                let [a, b] = [late, other].map(|state| self.is_in(state, None));
                let both = self.binary("&", 0, a, b);
                (0, self.unary("!", 0, both))
            }
            2 => {
                let stuck = Said("deadlock".to_owned(), self.model.add(Node::Deadlock));
                (0, self.unary("!", 0, stuck))
            }
            3..5 => {
                let [a, b] = [early, late].map(|state| self.is_in(state, None));
                (0, self.leads_to(0, a, b))
            }
            5 => {
                let recurring = self.atom(&[]);
                (0, self.unary("F", 0, recurring))
            }
            6..10 => {
                let [a, b] = [early, late].map(|state| self.is_in(state, x));
                (1, self.leads_to(1, a, b))
            }
            10 | 11 => {
                let stays = self.is_in(other, x);
                let always = self.unary("G", 1, stays);
                (1, self.unary("!", 1, always))
            }
            12 => {
                let alive = Said("true".to_owned(), self.model.constant(true));
                (1, self.below_each("F!X", 1, alive))
            }
            13 => {
                let (who, waits) = (self.pick(&[x, None]), self.is_in(early, x));
                let served = self.action("fires", who);
                (1, self.leads_to(1, waits, served))
            }
            14 => {
                let (operators, state) = (self.pick(&["F!", "FG!", "FG"]), self.is_in(other, None));
                (0, self.below_each(operators, 0, state))
            }
            15 => {
                let [a, b] = [early, late].map(|state| self.is_in(state, x));
                let (waits, quantifier) = (self.is_in(early, None), self.pick(&["E", "V"]));
                let until = self.binary("U", 1, a, b);
                let some = self.quantify(quantifier, &names[..1], until);
                (0, self.leads_to(0, waits, some))
            }
            17 | 18 => {
                let [a, b, c, d] = [(early, x), (other, y), (late, x), (late, y)]
                    .map(|(state, who)| self.is_in(state, who));
                let (both, operator) = (self.binary("&", 2, a, b), self.pick(&["|", "&", "U"]));
                let d = if operator == "&" { self.unary("F", 2, d) } else { d };
                let served = self.binary(operator, 2, c, d);
                (2, self.leads_to(2, both, served))
            }
            16 => {
                let [a, b] = [(late, x), (other, y)].map(|(state, who)| self.is_in(state, who));
                let same = self.relate(&names[0], "=", &names[1]);
                let both = self.binary("&", 2, a, b);
                (2, self.binary("->", 2, both, same))
            }
            _ => {
                let behind = if self.chance(25) { other } else { early.saturating_sub(1) };
                let [a, b, c, d] = [(early, x), (behind, y), (late, y), (late, x)]
                    .map(|(state, who)| self.is_in(state, who));
                let (mut both, waits) = (self.binary("&", 2, a, b), self.unary("!", 2, c));
                if self.model.ordered.contains(&self.sorts[0]) && self.chance(70) {
                    let older = self.relate(&names[0], "<", &names[1]);
                    both = self.binary("&", 2, both, older);
                }
                let operator = self.pick(&["W", "W", "U"]);
                let in_order = self.binary(operator, 2, waits, d);
                (2, self.binary("->", 2, both, in_order))
            }
        };
        let everyone = if arity == 0 { body } else { self.quantify("V", &names[..arity], body) };
        self.unary("G", 0, everyone)
    }
}
