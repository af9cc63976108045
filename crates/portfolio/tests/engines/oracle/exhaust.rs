//! Exhaustive search of small instances: every marking, paired with what the goal still asks.
//!
//! A new client takes the lowest name that is free before its step, so there are finitely many
//! names, and a name is dead for an instant between two lives. Markings that grow without end are
//! cut off with the states allowed, so a growing lasso is never found.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::marking::Subjects;
use super::truth::Moment;
use super::{Firing, Id, Marking, Model, Node};

/// How far to search.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// κ.
    pub clients: usize,
    /// The most links between states to follow.
    pub links: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Search {
    /// A fair run shows the goal: this one, in words.
    Found(String),
    /// None does with so few clients.
    Exhausted,
    /// None was found among the states allowed.
    CutOff,
}

/// A formula must have a value for some subjects at the next instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Duty {
    id: Id,
    value: bool,
    who: Subjects,
    /// Whether it is an until that was due already, for these very subjects.
    pub postponed: bool,
}

/// Alternatives, each a sorted set of duties.
type Ways = Vec<Vec<Duty>>;

/// A step from a marking, with the modes that are enabled there.
pub(super) struct Move {
    pub modes: Rc<[Firing]>,
    pub step: Vec<Firing>,
    pub from: Rc<Marking>,
    to: usize,
}

pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub by: Rc<Move>,
    pub duties: Vec<Duty>,
}

fn certain(value: bool) -> Ways {
    if value { vec![Vec::new()] } else { Vec::new() }
}

/// Dropping further ways can only lose runs, and the search then says that it was cut off.
const MOST_WAYS: usize = 32;

struct Tableau<'a> {
    model: &'a Model,
    by: &'a Move,
    after: &'a Marking,
    crowded: std::cell::Cell<bool>,
}

impl Tableau<'_> {
    /// Joins the parts by "and" or by "or", and drops a way that asks more than another.
    fn join(&self, all: bool, parts: impl IntoIterator<Item = Ways>) -> Ways {
        let mut parts = parts.into_iter();
        let mut ways = parts.next().unwrap_or_else(|| certain(all));
        while if all { !ways.is_empty() } else { !ways.first().is_some_and(Vec::is_empty) } {
            let Some(part) = parts.next() else { break };
            if all {
                let both = ways.iter().flat_map(|a| part.iter().map(move |b| [&a[..], b].concat()));
                ways = both.collect();
                for way in &mut ways {
                    way.sort_unstable();
                    way.dedup();
                }
            } else {
                ways.extend(part);
            }
            if ways.len() > 1 {
                ways.sort_by_key(Vec::len);
                for way in std::mem::take(&mut ways) {
                    if ways.len() == MOST_WAYS {
                        self.crowded.set(true);
                    } else if !ways.iter().any(|less| less.iter().all(|duty| way.contains(duty))) {
                        ways.push(way);
                    }
                }
            }
        }
        ways
    }

    /// At the end of a window, only a negated next or until is true.
    fn later(&self, id: Id, value: bool, who: Subjects, is_until: bool) -> Ways {
        let Some(left) = self.after.remaining(who) else { return certain(!value) };
        vec![vec![Duty { id, value, who: left, postponed: is_until && value && left == who }]]
    }

    fn ways(&self, id: Id, value: bool, who: Subjects) -> Ways {
        let (model, Move { modes, step, from, .. }) = (self.model, self.by);
        match &model.nodes[id] {
            Node::Test(_)
            | Node::Enabled(..)
            | Node::Fires(..)
            | Node::Deadlock
            | Node::Any(..) => {
                let now =
                    Moment { subjects: who, modes, step: Some(step), ..Moment::of(from, &[]) };
                certain(model.truth(id, now) == Some(value))
            }
            Node::Not(a) => self.ways(*a, !value, who),
            Node::And(parts) => self.join(value, parts.iter().map(|&a| self.ways(a, value, who))),
            Node::Next(a) => self.later(*a, value, who, false),
            Node::Until(a, b) => {
                let goes_on = || {
                    self.join(value, [self.ways(*a, value, who), self.later(id, value, who, true)])
                };
                let now = std::iter::once(self.ways(*b, value, who));
                self.join(!value, now.chain(std::iter::once_with(goes_on)))
            }
            Node::Exists(sorts, a) => {
                let chosen = from.choices(sorts).into_iter();
                self.join(!value, chosen.map(|who| self.ways(*a, value, who)))
            }
        }
    }
}

struct Explorer<'a> {
    model: &'a Model,
    size: Size,
    markings: IndexSet<Rc<Marking>, FxBuildHasher>,
    moves: Vec<Option<Vec<Rc<Move>>>>,
    cut_off: bool,
}

impl Explorer<'_> {
    fn moves(&mut self, at: usize) -> Vec<Rc<Move>> {
        self.moves.resize(self.markings.len(), None);
        if let Some(known) = &self.moves[at] {
            return known.clone();
        }
        let (model, from) = (self.model, self.markings[at].clone());
        let modes: Rc<[Firing]> = model.modes(&from).into();
        let steps = model.steps(&from, &modes);
        self.cut_off |= steps.is_none();
        let mut moves = Vec::new();
        for step in steps.unwrap_or_else(|| modes.iter().map(|one| vec![one.clone()]).collect()) {
            let step = model.named(&step, (0..).filter(|&name| !from.is_live(name)));
            let Some(after) = model.after(&from, &step) else { continue };
            self.cut_off |= after.overflows();
            if !after.overflows() && model.size(&after) <= self.size.clients {
                let to = self.markings.insert_full(Rc::new(after)).0;
                moves.push(Rc::new(Move { modes: modes.clone(), step, from: from.clone(), to }));
            }
        }
        self.moves[at].insert(moves).clone()
    }
}

impl Model {
    /// Looks for a fair run that shows the goal, breadth first.
    pub fn search(&self, size: Size) -> Search {
        let starts = self.starts(size.clients).into_iter();
        let markings = starts.filter(|start| self.size(start) <= size.clients).map(Rc::new);
        let mut explorer = Explorer {
            model: self,
            size,
            markings: markings.collect(),
            moves: Vec::new(),
            cut_off: false,
        };
        let goal = Duty { id: self.goal, value: true, who: Subjects::default(), postponed: false };
        let mut states: IndexSet<(usize, Vec<Duty>), FxBuildHasher> =
            (0..explorer.markings.len()).map(|at| (at, vec![goal])).collect();
        let (mut links, mut at, mut work): (Vec<Link>, _, _) = (Vec::new(), 0, 0);
        while at < states.len() && work < size.links {
            let (marking, due) = states[at].clone();
            for by in explorer.moves(marking) {
                let after = &explorer.markings[by.to];
                let tableau = Tableau { model: self, by: &by, after, crowded: false.into() };
                let each = due.iter().map(|duty| tableau.ways(duty.id, duty.value, duty.who));
                let ways = tableau.join(true, each);
                explorer.cut_off |= tableau.crowded.get();
                work += ways.len().max(1);
                for duties in ways {
                    let mut next: Vec<Duty> =
                        duties.iter().map(|&duty| Duty { postponed: false, ..duty }).collect();
                    next.dedup();
                    // Every finite run extends to a fair one.
                    if next.is_empty() {
                        let stem = self.stem(&links, at, &by.from);
                        return Search::Found(format!("{stem} {}", self.spell(&by.step)));
                    }
                    let to = states.insert_full((by.to, next)).0;
                    links.push(Link { from: at, to, by: by.clone(), duties });
                }
            }
            at += 1;
        }
        match self.fair_cycle(links.iter().collect()) {
            Some(cycle) => {
                let first = cycle.iter().min_by_key(|link| link.from).unwrap();
                let steps: IndexSet<String, FxBuildHasher> =
                    cycle.iter().map(|link| self.spell(&link.by.step)).collect();
                let stem = self.stem(&links, first.from, &first.by.from);
                Search::Found(format!("{stem}, and then for ever steps among {steps:?}"))
            }
            None if explorer.cut_off || at < states.len() => Search::CutOff,
            None => Search::Exhausted,
        }
    }

    /// The first way to a state, in words.
    fn stem(&self, links: &[Link], mut state: usize, marking: &Marking) -> String {
        let mut steps = Vec::new();
        while let Some(link) = links.iter().find(|link| link.to == state && link.from < state) {
            steps.push(self.spell(&link.by.step));
            state = link.from;
        }
        let value =
            |&place: &usize| format!("{} = {}", self.places[place].id, marking.totals[place]);
        let words: Vec<String> =
            self.open.iter().map(value).chain(steps.into_iter().rev()).collect();
        words.join(" ")
    }
}
