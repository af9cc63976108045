//! The net as a certificate sees it: counters, and single clients, as terms.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use task::Halt;
use ucs_net::{AtMost, Linear, Net, PlaceId, Semantics};

use crate::locals::Locals;
use crate::terms::{Bit, FALSE, Sum, TRUE, Terms};

/// The children of a node in [`Tokens::vacant`]. With so few places, the tree is one conjunction.
const FANOUT: usize = 8;

/// The net, and the terms made of it so far.
pub(crate) struct Model<'a> {
    pub(crate) net: &'a Net,
    pub(crate) semantics: Semantics,
    pub(crate) locals: Locals,
    /// The queues whose heads every marking names. Each costs a variable for every place, so they
    /// are only those that a check can ask about.
    pub(crate) named_heads: BTreeSet<PlaceId>,
    pub(crate) terms: Terms<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    Named(usize),
    /// Any one of the clients in a local state that have no name. Two of these are two clients.
    Counted {
        local: usize,
        serial: usize,
    },
    /// One that the step creates.
    New(usize),
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) who: Who,
    pub(crate) name: String,
    pub(crate) tokens: Rc<Tokens>,
    /// For a named client: how many stand before it in each queue, if it is there.
    pub(crate) ahead: Rc<BTreeMap<PlaceId, Sum>>,
}

/// The tokens of one client.
#[derive(Default)]
pub(crate) struct Tokens {
    /// Sorted. Places that are missing hold none.
    counts: Vec<(PlaceId, Sum)>,
    /// The levels of a tree over `counts`, the leaves first: that the places below a node hold none.
    /// All local states share its nodes to say "and nothing else", which keeps a script near linear.
    vacant: OnceCell<Vec<Vec<Bit>>>,
}

impl Tokens {
    /// Of two counts for a place, the later one stands.
    pub(crate) fn new(counts: impl IntoIterator<Item = (PlaceId, Sum)>) -> Rc<Self> {
        let mut sorted = BTreeMap::new();
        sorted.extend(counts);
        Rc::new(Self { counts: sorted.into_iter().collect(), vacant: OnceCell::new() })
    }

    pub(crate) fn counts(&self) -> &[(PlaceId, Sum)] {
        &self.counts
    }

    pub(crate) fn position(&self, place: PlaceId) -> Option<usize> {
        self.counts.binary_search_by_key(&place, |(place, _)| *place).ok()
    }

    /// That there are none but in these places, which are sorted.
    fn only_in(&self, terms: &Terms, places: impl Iterator<Item = PlaceId>) -> Bit {
        let levels = self.vacant.get_or_init(|| {
            let leaves = self.counts.iter().map(|(_, count)| !terms.at_least(count.clone(), 1));
            let parents = |level: &Vec<Bit>| {
                let nodes = level.chunks(FANOUT).map(|nodes| terms.all(nodes.iter().copied()));
                (level.len() > 1).then(|| nodes.collect())
            };
            std::iter::successors(Some(leaves.collect()), parents).collect()
        });
        let mut path: Vec<usize> = places.filter_map(|place| self.position(place)).collect();
        if path.is_empty() {
            return levels[levels.len() - 1].first().copied().unwrap_or(TRUE);
        }
        let mut siblings = Vec::new();
        for level in levels {
            let mut parents: Vec<usize> = path.iter().map(|node| node / FANOUT).collect();
            parents.dedup();
            let children = parents.iter().flat_map(|parent| parent * FANOUT..(parent + 1) * FANOUT);
            let aside = children.filter(|node| path.binary_search(node).is_err());
            siblings.extend(aside.filter_map(|node| level.get(node)));
            path = parents;
        }
        terms.all(siblings)
    }
}

impl Client {
    pub(crate) fn tokens(&self, place: PlaceId) -> Sum {
        self.tokens.position(place).map(|at| self.tokens.counts[at].1.clone()).unwrap_or_default()
    }
}

/// The totals of the places, and then the number of clients in each local state.
pub(crate) type Counters = Vec<Sum>;

impl Model<'_> {
    pub(crate) fn queues(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.net.place_ids().filter(|&place| self.net.place(place).queue)
    }

    pub(crate) fn counter_name(&self, counter: usize, at: usize) -> String {
        match counter.checked_sub(self.net.places().len()) {
            Some(local) => format!("clients.{}@{at}", self.locals.name(self.net, local)),
            None => format!("{}@{at}", self.net.places()[counter].name()),
        }
    }

    pub(crate) fn counter_text(&self, counter: usize) -> String {
        match counter.checked_sub(self.net.places().len()) {
            Some(local) => format!("#{}", self.locals.text(self.net, local)),
            None => self.net.linear_text(&Linear::count(PlaceId::new(counter))),
        }
    }

    /// A counter of which nothing is known, except that every client is in a listed local state.
    pub(crate) fn any_counter(&self, counter: usize, at: usize) -> Sum {
        let local = counter.checked_sub(self.net.places().len());
        if local.is_some_and(|local| self.locals.is_left_out(local)) {
            return Sum::default();
        }
        self.terms.natural(self.counter_name(counter, at), self.counter_text(counter))
    }

    pub(crate) fn any_counters(&self) -> Counters {
        let counters = self.net.places().len() + self.locals.list.len();
        (0..counters).map(|counter| self.any_counter(counter, 0)).collect()
    }

    pub(crate) fn is_live(&self, client: &Client) -> Bit {
        !client.tokens.only_in(&self.terms, std::iter::empty())
    }

    pub(crate) fn has(&self, client: &Client, place: PlaceId) -> Bit {
        self.terms.at_least(client.tokens(place), 1)
    }

    /// A client without a name is not the head, since that has one.
    pub(crate) fn is_head(&self, client: &Client, queue: PlaceId) -> Bit {
        if matches!(client.who, Who::Counted { .. }) && !self.named_heads.contains(&queue) {
            self.terms.fail(Halt::Internal("a certificate asks for a head without a name".into()));
        }
        let Some(ahead) = client.ahead.get(&queue) else { return FALSE };
        self.terms.all([self.has(client, queue), !self.terms.at_least(ahead.clone(), 1)])
    }

    pub(crate) fn is_in(&self, client: &Client, local: usize) -> Bit {
        let Model { terms, locals, .. } = self;
        if locals.is_trivial() {
            return self.is_live(client);
        }
        if locals.is_left_out(local) {
            return FALSE;
        }
        let holdings = &locals.list[local];
        let enough = holdings.iter().map(|&(place, n)| terms.at_least(client.tokens(place), n));
        let exact = holdings.iter().filter(|&&(place, _)| !locals.is_capped(local, place));
        let no_more = exact.map(|&(place, n)| terms.at_most(client.tokens(place), Sum::number(n)));
        let places = holdings.iter().map(|&(place, _)| place);
        let nothing_else = std::iter::once_with(|| client.tokens.only_in(terms, places));
        terms.all(enough.chain(no_more).chain(nothing_else))
    }

    /// That the client is absent, or in a listed local state.
    pub(crate) fn is_listed(&self, client: &Client) -> Bit {
        let states = (0..self.locals.list.len()).map(|local| self.is_in(client, local));
        self.terms.implies(self.is_live(client), self.terms.any(states))
    }
}

pub(crate) fn value(counters: &[Sum], linear: &Linear) -> Sum {
    let parts = linear.terms.iter().map(|&(place, n)| counters[place.index()].clone() * n.into());
    parts.sum::<Sum>() + Sum::number(linear.constant)
}

pub(crate) fn compared(terms: &Terms, counters: &[Sum], test: &AtMost) -> Bit {
    let left = Linear { terms: test.terms.clone(), constant: 0 };
    terms.at_most(value(counters, &left), Sum::number(test.bound))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::tests::budget;

    #[test]
    fn nothing_else_means_every_other_place() {
        let budget = budget();
        let terms = Terms::new(&budget);
        for size in [1, 2, 8, 9, 64, 65, 70] {
            for marked in 0..size {
                let count = |at: usize| (PlaceId::new(2 * at), Sum::number(at == marked));
                let tokens = Tokens::new((0..size).map(count));
                assert_eq!(tokens.only_in(&terms, std::iter::empty()), FALSE);
                for first in 0..2 * size {
                    let allowed = [first, first + 1, first + 18];
                    let found = tokens.only_in(&terms, allowed.map(PlaceId::new).into_iter());
                    assert_eq!(found, allowed.contains(&(2 * marked)).into());
                }
            }
        }
    }
}
