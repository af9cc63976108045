//! Markings, and how two of them compare up to renaming.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use ucs_net::{MAX_COUNT, Tuple};

use super::{Kind, Model, Place};

/// The clients that a formula follows: none, one, or two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subjects {
    /// One that has left is `None`.
    pub names: [Option<usize>; 2],
    /// How the two compared when they were chosen.
    pub order: Option<Ordering>,
}

/// The number of a name says nothing about its order, so that a search can use it again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marking {
    pub totals: Vec<u64>,
    /// One entry of place, names and count for each that is not 0; sorted.
    pub named: Vec<(usize, Tuple<usize>, u64)>,
    /// Queue and client: sorted by queue, and in each from the head on.
    pub lines: Vec<(usize, usize)>,
    /// Each live name with its sort; sorted.
    live: Vec<(usize, usize)>,
    /// Sort and name, for the ordered sorts: sorted by sort, and in each from the least on.
    ranks: Vec<(usize, usize)>,
    /// Word and name, for each that a formula mentions and that is still live; sorted.
    pub words: Vec<(usize, usize)>,
}

/// What a renaming makes of the marking after a loop, if that has all tokens of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The very marking.
    Exact,
    /// The marking and more.
    Growing,
    /// It does not keep the order of a queue or a sort.
    OutOfOrder,
    /// It gives another name the role of one that a formula mentions.
    MovesWord,
}

impl Marking {
    pub fn empty(model: &Model) -> Marking {
        Marking { totals: vec![0; model.places.len()], ..Marking::default() }
    }

    fn find(&self, place: usize, names: Tuple<usize>) -> Result<usize, usize> {
        self.named.binary_search_by(|entry| (entry.0, &entry.1).cmp(&(place, &names)))
    }

    /// The names of the tokens in a place, and how many have them.
    pub fn tokens(&self, place: usize) -> impl Iterator<Item = (&Tuple<usize>, u64)> {
        let rest = self.named[self.named.partition_point(|entry| entry.0 < place)..].iter();
        rest.take_while(move |entry| entry.0 == place).map(|entry| (&entry.1, entry.2))
    }

    pub fn clients(&self) -> impl Iterator<Item = usize> + '_ {
        self.of_sort(None)
    }

    /// The live names of a sort, or all.
    pub fn of_sort(&self, sort: Option<usize>) -> impl Iterator<Item = usize> + '_ {
        self.live.iter().filter(move |own| sort.is_none_or(|sort| sort == own.1)).map(|own| own.0)
    }

    pub fn is_live(&self, client: usize) -> bool {
        self.live.binary_search_by_key(&client, |entry| entry.0).is_ok()
    }

    /// `None` for two live names that cannot be compared.
    pub fn compare(&self, a: usize, b: usize) -> Option<Ordering> {
        if a == b {
            return Some(Ordering::Equal);
        }
        let rank = |name: usize| self.ranks.iter().position(|entry| entry.1 == name);
        let (a, b) = (rank(a)?, rank(b)?);
        (self.ranks[a].0 == self.ranks[b].0).then(|| a.cmp(&b))
    }

    /// Who is left of the subjects; `None` if their window has ended.
    pub fn remaining(&self, subjects: Subjects) -> Option<Subjects> {
        let names = subjects.names.map(|one| one.filter(|&client| self.is_live(client)));
        (names != [None, None] || names == subjects.names).then_some(Subjects { names, ..subjects })
    }

    /// Every live client of a sort, or every pair of two sorts.
    pub fn choices(&self, sorts: &[Option<usize>]) -> Vec<Subjects> {
        let seconds: Vec<Option<usize>> =
            sorts.get(1).map_or(vec![None], |&sort| self.of_sort(sort).map(Some).collect());
        let pair = |x: usize, y: Option<usize>| Subjects {
            names: [Some(x), y],
            order: y.and_then(|y| self.compare(x, y)),
        };
        self.of_sort(sorts[0]).flat_map(|x| seconds.iter().map(move |&y| pair(x, y))).collect()
    }

    /// Whether a count is beyond what the product holds.
    pub fn overflows(&self) -> bool {
        self.totals.iter().any(|&total| total > MAX_COUNT)
    }

    pub(super) fn take(&mut self, place: usize, names: Tuple<usize>, count: u64) -> Option<()> {
        self.totals[place] = self.totals[place].checked_sub(count)?;
        if names.is_empty() {
            return Some(());
        }
        let at = self.find(place, names).ok()?;
        self.named[at].2 = self.named[at].2.checked_sub(count)?;
        if self.named[at].2 == 0 {
            self.named.remove(at);
            self.lines.retain(|&entry| entry != (place, names[0]));
        }
        Some(())
    }

    /// `None` if a client would stand in a queue twice.
    pub(super) fn put(
        &mut self,
        model: &Model,
        place: usize,
        names: Tuple<usize>,
        count: u64,
    ) -> Option<()> {
        self.totals[place] = self.totals[place].saturating_add(count);
        let kind = model.places[place].kind;
        match self.find(place, names) {
            _ if names.is_empty() => {}
            Ok(_) if kind == Kind::Queue => return None,
            Ok(at) => self.named[at].2 = self.named[at].2.saturating_add(count),
            Err(at) => self.named.insert(at, (place, names, count)),
        }
        if kind == Kind::Queue {
            let end = self.lines.partition_point(|entry| entry.0 <= place);
            self.lines.insert(end, (place, names[0]));
        }
        Some(())
    }

    /// Works out who is live, once the tokens are in place. The names `born` ascend.
    pub(super) fn settle(&mut self, model: &Model, born: &[usize]) {
        self.live.clear();
        for (place, names, _) in &self.named {
            self.live.extend(names.iter().copied().zip(model.places[*place].sorts.iter().copied()));
        }
        self.live.sort_unstable();
        self.live.dedup();
        assert!(self.live.is_sorted_by(|a, b| a.0 < b.0), "a name has two sorts: {self:?}");
        let sort = |name: usize| self.live.iter().find(|own| own.0 == name).map(|own| own.1);
        self.words.retain(|entry| sort(entry.1).is_some());
        self.ranks.retain(|entry| sort(entry.1).is_some());
        let new = born.iter().filter_map(|&name| Some((sort(name)?, name)));
        self.ranks.extend(new.filter(|entry| model.ordered.contains(&entry.0)));
        self.ranks.sort_by_key(|entry| entry.0);
    }

    /// All that can be said of each name without saying which it is, or who shares its tokens.
    pub(super) fn profiles(&self) -> Vec<impl Ord + use<>> {
        let profile = |client: usize| {
            let own = self.named.iter().filter(|entry| entry.1.contains(&client));
            let mut tokens: Vec<_> =
                own.map(|entry| (entry.0, entry.1.map(|name| name == client), entry.2)).collect();
            tokens.sort_unstable();
            let lists = self.lines.iter().chain(&self.ranks).chain(&self.words);
            (tokens, lists.map(|entry| (entry.0, entry.1 == client)).collect::<Vec<_>>())
        };
        let mut all: Vec<_> = self.clients().map(profile).collect();
        all.sort_unstable();
        all
    }

    /// The first way to cast `players`, which are live here, in the roles of an earlier marking so
    /// that they have at least its tokens. It maps each player to its role.
    pub fn cast(
        &self,
        model: &Model,
        players: &[usize],
        earlier: &Marking,
    ) -> Option<(BTreeMap<usize, usize>, Fit)> {
        let mut cast = BTreeMap::new();
        let covers = |(at, place): (usize, &Place)| match place.kind {
            Kind::Variable => self.totals[at] == earlier.totals[at],
            _ => self.totals[at] >= earlier.totals[at],
        };
        if !model.places.iter().enumerate().all(covers)
            || !self.complete(&mut cast, players, earlier)
        {
            return None;
        }
        let keeps = |before: &[(usize, usize)], now: &[(usize, usize)]| {
            let mut now = now.iter();
            before.iter().all(|&(list, role)| now.any(|&entry| entry == (list, cast[&role])))
        };
        let fit = if !keeps(&earlier.lines, &self.lines) || !keeps(&earlier.ranks, &self.ranks) {
            Fit::OutOfOrder
        } else if !keeps(&earlier.words, &self.words) {
            Fit::MovesWord
        } else if self.totals == earlier.totals {
            Fit::Exact
        } else {
            Fit::Growing
        };
        Some((cast.into_iter().map(|(role, player)| (player, role)).collect(), fit))
    }

    /// Finds players for the remaining roles, by backtracking.
    fn complete(&self, cast: &mut BTreeMap<usize, usize>, players: &[usize], of: &Marking) -> bool {
        let has = |(place, names, count): &(usize, Tuple<usize>, u64)| {
            let names: Option<Tuple<usize>> =
                names.iter().map(|role| cast.get(role).copied()).collect();
            names
                .is_none_or(|own| self.find(*place, own).is_ok_and(|at| self.named[at].2 >= *count))
        };
        if !of.named.iter().all(has) {
            return false;
        }
        let Some(&(role, _)) = of.live.get(cast.len()) else { return true };
        players.iter().any(|&player| {
            if cast.values().any(|&taken| taken == player) {
                return false;
            }
            cast.insert(role, player);
            self.complete(cast, players, of) || cast.remove(&role).is_none()
        })
    }
}
