//! The base of the induction: that a closed query is false of every initial marking.
//!
//! The initial names are named, and of each crowd as many rounds as the query has existential
//! variables. They stand for the rounds of its witnesses, in their order, and not for the first
//! ones. The other rounds are only counted.

use arith::{Feasibility, Literal};
use rustc_hash::FxHashMap;
use task::{Budget, Halt, Name};
use ucs_net::{ClientId, CrowdName, Net, PlaceId, Query, SortId, Tuple};

use crate::claim::Scope;
use crate::logic::{Logic, Names, Sum, World, combine, matches, signed, variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Initial(ClientId),
    Crowd { crowd: usize, round: usize, client: usize },
}

/// The keys by which names ascend.
type Rank = (usize, bool, usize, usize, usize);

#[derive(Default)]
struct Start {
    /// By sort and number: when there is such a name, and its rank.
    names: Vec<Vec<(Literal, Rank)>>,
    known: FxHashMap<Origin, Name>,
    totals: Vec<Sum>,
    /// By place and by a name in them: tokens, and how many there are if their names are there.
    tokens: FxHashMap<(PlaceId, Name), Vec<(Names, Sum)>>,
}

impl Start {
    fn name(&mut self, origin: Origin, sort: SortId, is_there: Literal, rank: Rank) -> Name {
        *self.known.entry(origin).or_insert_with(|| {
            self.names[sort.index()].push((is_there, rank));
            Name { sort, number: self.names[sort.index()].len() - 1 }
        })
    }

    fn add(&mut self, place: PlaceId, names: Names, count: Sum) {
        for (at, &name) in names.iter().enumerate() {
            if let Some(name) = name.filter(|_| !names[..at].contains(&name)) {
                self.tokens.entry((place, name)).or_default().push((names, count.clone()));
            }
        }
    }

    fn new(logic: &mut Logic, rounds: usize) -> Result<Self, Halt> {
        let (net, start) = (logic.net, logic.net.start());
        let mut world = Self { names: vec![Vec::new(); net.sorts().len()], ..Self::default() };
        world.totals = vec![Sum::default(); net.places().len()];
        for place in &start.open {
            world.totals[place.index()] = variable(logic.solver.natural_variable());
        }
        let totals: Result<_, _> =
            start.totals().iter().map(|total| logic.linear(&mut world, total)).collect();
        world.totals = totals?;
        let initial = |world: &mut Self, name: ClientId, sort: SortId| {
            let rank = (start.common.rank(name), true, 0, 0, 0);
            Some(world.name(Origin::Initial(name), sort, Literal::TRUE, rank))
        };
        for held in start.common.holdings() {
            logic.budget.tick(4)?;
            let names = held.names.iter().zip(&*net.place(held.place).sorts);
            let names = names.map(|(&name, &sort)| initial(&mut world, name, sort)).collect();
            world.add(held.place, names, Sum::number(held.count));
        }
        let mut after = 0;
        for (at, crowd) in start.crowds.iter().enumerate() {
            after = crowd.after.max(after);
            let times = logic.linear(&mut world, &crowd.times)?;
            let singles = crowd.clients.iter().enumerate().flat_map(|(client, local)| {
                let names = Tuple::one(CrowdName::New(client));
                local.iter().map(move |&(place, count)| (place, names, count))
            });
            for (place, names, count) in singles.chain(crowd.tuples.iter().copied()) {
                logic.budget.tick(4 * rounds + 4)?;
                let sorted = || names.iter().zip(&*net.place(place).sorts);
                // Once for all rounds, which only patterns without a new name see.
                let blurred = sorted().map(|(name, &sort)| match *name {
                    CrowdName::Initial(name) => initial(&mut world, name, sort),
                    CrowdName::New(_) => None,
                });
                let blurred: Names = blurred.collect();
                world.add(place, blurred, combine([(&times, count.into())])?);
                for round in (0..rounds).filter(|_| blurred.contains(&None)) {
                    let is_there = !logic.at_most(&times, round as i128);
                    let named = sorted().zip(&*blurred).map(|((name, &sort), &old)| match *name {
                        CrowdName::Initial(_) => old,
                        CrowdName::New(client) => {
                            let origin = Origin::Crowd { crowd: at, round, client };
                            let rank = (after, false, at, round, client);
                            Some(world.name(origin, sort, is_there, rank))
                        }
                    });
                    let named: Names = named.collect();
                    world.add(place, named, Sum::number(count));
                    world.add(place, blurred, Sum::number(-i128::from(count)));
                }
            }
        }
        Ok(world)
    }
}

impl World for Start {
    fn names(&self, sort: SortId) -> Vec<(Name, Literal)> {
        let all = self.names[sort.index()].iter().enumerate();
        all.map(|(number, entry)| (Name { sort, number }, entry.0)).collect()
    }

    fn count(&mut self, _: &mut Logic, place: PlaceId, pattern: Names) -> Result<Sum, Halt> {
        let Some(&name) = pattern.iter().flatten().next() else {
            return Ok(self.totals[place.index()].clone());
        };
        let tokens = self.tokens.get(&(place, name)).into_iter().flatten();
        combine(tokens.filter(|token| matches(pattern, token.0)).map(|token| (&token.1, 1)))
    }

    fn before(&self, a: Name, b: Name) -> Literal {
        let rank = |name: Name| self.names[name.sort.index()][name.number].1;
        signed(Literal::TRUE, rank(a) < rank(b))
    }

    /// Only below a `forall` can the witnesses outnumber the named rounds.
    fn unnamed(&mut self, logic: &mut Logic, _: &Query, _: &Scope, sort: SortId) -> Literal {
        let in_crowd = |entry: &(Literal, Rank)| !entry.1.1;
        signed(Literal::TRUE, logic.universals > 0 && self.names[sort.index()].iter().any(in_crowd))
    }
}

/// No fewer than the witnesses that the query needs to have this value, apart from those below a
/// `forall`.
fn witnesses(query: &Query, value: bool) -> usize {
    let below = query.operands().iter().map(|part| witnesses(part, value));
    match query {
        Query::Not(inner) => witnesses(inner, !value),
        Query::Exists(..) if value => 1 + below.sum::<usize>(),
        Query::Exists(..) => 0,
        _ if matches!(query, Query::All(_)) == value => below.sum(),
        _ => below.max().unwrap_or(0),
    }
}

pub(crate) fn is_false_at_first(net: &Net, bad: &Query, budget: &Budget) -> Result<bool, Halt> {
    let mut logic = Logic::new(net, budget);
    // One round at least, so that a `forall` has an instance.
    let mut world = Start::new(&mut logic, witnesses(bad, true).max(1))?;
    let allowed = net.start().allowed.without_heads();
    let mut all = Vec::new();
    for query in [&allowed, bad] {
        all.push(logic.query(&mut world, query, true, &mut Scope::new())?);
    }
    Ok(logic.solver.check(&all, budget)? == Feasibility::Infeasible)
}
