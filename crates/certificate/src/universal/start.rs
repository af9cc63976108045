//! The initial markings, as seen through the initial names and a few rounds of each crowd.

use std::collections::BTreeMap;
use std::rc::Rc;

use task::{Halt, Name};
use ucs_net::{ClientId, CrowdName, Linear, Net, PlaceId, Query, SortId, Tuple};

use super::world::{Named, Scope, Token, World};
use crate::terms::{Bit, Sum, TRUE, Terms};

/// Where a name comes from. The names of a sort ascend as these do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Origin {
    /// The initial names below it.
    above: usize,
    is_initial: bool,
    crowd: usize,
    round: usize,
    client: usize,
}

/// The `exists` that must be met, not counting those below a `forall`.
fn witnesses(query: &Query, value: bool) -> usize {
    match (query, value) {
        (Query::Not(inner), _) => witnesses(inner, !value),
        (Query::Exists(..), false) => 0,
        (Query::Exists(_, body), true) => 1 + witnesses(body, true),
        (Query::Any(parts), true) | (Query::All(parts), false) => {
            parts.iter().map(|part| witnesses(part, value)).max().unwrap_or(0)
        }
        _ => query.operands().iter().map(|part| witnesses(part, value)).sum(),
    }
}

/// What follows if some initial marking satisfies the closed query. The rounds that are named are
/// those of its witnesses, and others if these are fewer.
pub(super) fn shows<'a>(net: &'a Net, terms: &'a Terms<'a>, query: &Query) -> Result<Bit, Halt> {
    let (start, rounds) = (net.start(), witnesses(query, true).max(1));
    let value = |&place: &PlaceId| {
        (place, terms.natural(format!("{}@0", net.place(place).id), String::new()))
    };
    let values: BTreeMap<PlaceId, Sum> = start.open.iter().map(value).collect();
    let amount = |linear: &Linear| {
        let parts =
            linear.terms.iter().map(|(place, factor)| values[place].clone() * (*factor).into());
        parts.sum::<Sum>() + Sum::number(linear.constant)
    };
    let initial = |name: ClientId| Origin {
        above: start.common.rank(name),
        is_initial: true,
        crowd: 0,
        round: 0,
        client: 0,
    };
    let mut tokens: Vec<(PlaceId, Vec<Option<Origin>>, Sum)> = Vec::new();
    for place in net.place_ids().filter(|&place| !net.place(place).has_names()) {
        let count = values.get(&place).cloned().unwrap_or(Sum::number(start.common.count(place)));
        tokens.push((place, Vec::new(), count));
    }
    tokens.extend(start.tokens.iter().map(|(place, more)| (*place, Vec::new(), amount(more))));
    for held in start.common.holdings() {
        let names = held.names.iter().map(|&name| Some(initial(name)));
        tokens.push((held.place, names.collect(), Sum::number(held.count)));
    }
    let mut above = 0;
    for (at, crowd) in start.crowds.iter().enumerate() {
        above = above.max(crowd.after);
        let mut each = crowd.tuples.clone();
        for (client, local) in crowd.clients.iter().enumerate() {
            each.extend(local.iter().map(|it| (it.0, Tuple::one(CrowdName::New(client)), it.1)));
        }
        for (place, names, count) in each {
            let in_round = |round: Option<usize>| {
                let origin = |name: &CrowdName| match *name {
                    CrowdName::Initial(name) => Some(initial(name)),
                    CrowdName::New(client) => round.map(|round| Origin {
                        above,
                        is_initial: false,
                        crowd: at,
                        round,
                        client,
                    }),
                };
                names.iter().map(origin).collect()
            };
            // A named round that is not there is added and taken away again. No query sees it.
            tokens.extend(
                (0..rounds).map(|round| (place, in_round(Some(round)), Sum::number(count))),
            );
            let others = amount(&crowd.times) - Sum::number(rounds as u64);
            tokens.push((place, in_round(None), others * count.into()));
        }
    }
    let mut sorts = BTreeMap::<Origin, SortId>::new();
    for (place, origins, _) in &tokens {
        let positions = origins.iter().zip(&*net.place(*place).sorts);
        sorts.extend(positions.filter_map(|(origin, &sort)| Some(((*origin)?, sort))));
    }
    let names: BTreeMap<Origin, Name> = sorts
        .into_iter()
        .zip(0..)
        .map(|((origin, sort), number)| (origin, Name { sort, number }))
        .collect();
    let named = names.iter().map(|(origin, &name)| Named {
        name,
        is_there: match origin.is_initial {
            true => TRUE,
            false => {
                terms.at_least(amount(&start.crowds[origin.crowd].times), origin.round as u64 + 1)
            }
        },
        rank: Sum::number(name.number as u64),
    });
    let mut by_place = vec![Vec::<(Token, Sum)>::new(); net.places().len()];
    for (place, origins, count) in tokens {
        by_place[place.index()]
            .push((origins.iter().map(|it| it.map(|it| names[&it])).collect(), count));
    }
    let tokens = by_place.into_iter().map(Rc::new).collect();
    let world = World { net, terms, names: Rc::new(named.collect()), tokens, unnamed: None };
    let scope = Scope::new();
    Ok(terms.all([
        world.guard(&start.allowed, true, &scope)?,
        world.truth(query, true, &scope, false)?,
    ]))
}
