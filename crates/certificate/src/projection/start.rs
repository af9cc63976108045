//! The initial markings, for each way in which the followed names can be among the initial ones.

use std::collections::BTreeMap;

use task::Halt;
use task::projection::{Born, Cell, Class, Frame, Name, sort_of};
use ucs_net::{ClientId, Crowd, CrowdName, Net, PlaceId, SortId, Tuple};

use super::Context;
use super::marking::{Marking, add};
use crate::terms::{Bit, Sum, Terms};

/// Where a name comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Common(ClientId),
    /// A crowd, one of its rounds, and a position there. Rounds with followed names are numbered from
    /// 1 in no order, and 0 stands for any other.
    Round(usize, usize, usize),
    /// It is created later, or never.
    Firing,
}

fn tokens(crowd: &Crowd) -> Vec<(PlaceId, Tuple<CrowdName>, u64)> {
    let mut tokens = crowd.tuples.clone();
    for (at, local) in crowd.clients.iter().enumerate() {
        tokens.extend(local.iter().map(|held| (held.0, Tuple::one(CrowdName::New(at)), held.1)));
    }
    tokens.retain(|token| !token.1.is_empty());
    tokens
}

/// The rounds of a crowd that have followed names.
fn rounds(sources: &[Source], crowd: usize) -> usize {
    let round = |source: &Source| match *source {
        Source::Round(its, round, _) if its == crowd => round,
        _ => 0,
    };
    sources.iter().map(round).max().unwrap_or(0)
}

/// Whether the first name is surely less than the second.
fn is_less(net: &Net, a: Source, b: Source) -> bool {
    let start = net.start();
    let after =
        |crowd: usize| start.crowds[..=crowd].iter().map(|one| one.after).max().unwrap_or(0);
    match (a, b) {
        (Source::Firing, _) => false,
        (_, Source::Firing) => true,
        (Source::Common(a), Source::Common(b)) => start.common.is_before(a, b),
        (Source::Common(a), Source::Round(crowd, ..)) => start.common.rank(a) < after(crowd),
        (Source::Round(crowd, ..), Source::Common(b)) => after(crowd) <= start.common.rank(b),
        (Source::Round(a, r, i), Source::Round(b, s, j)) => a < b || (a, r) == (b, s) && i < j,
    }
}

/// Whether the order allows a name from that source in the class.
fn fits(
    net: &Net,
    frame: &Frame,
    sources: &[Source],
    (source, sort): (Source, SortId),
    class: Class,
) -> bool {
    let classes = frame.classes(net, sort);
    let position = classes.iter().position(|&one| one == class);
    !net.sort(sort).ordered
        || classes.iter().enumerate().all(|(at, one)| {
            let Class::Name(name) = *one else { return true };
            let Some(&other) = sources.get(usize::from(name)) else { return true };
            if Some(at) < position {
                !is_less(net, source, other)
            } else {
                !is_less(net, other, source)
            }
        })
}

/// All ways to give each followed name its source.
pub(super) fn sources(
    context: &Context,
    frame: &Frame,
    slots: &[Name],
) -> Result<Vec<Vec<Source>>, Halt> {
    let (net, start, mut all) = (context.net, context.net.start(), vec![Vec::new()]);
    for name in frame.names() {
        let sort = frame.sort(name);
        for earlier in std::mem::take(&mut all) {
            context.budget.tick(1 + start.names.len())?;
            let common = (0..start.names.len()).map(ClientId::new);
            let mut each: Vec<Source> =
                common.filter(|&one| sort_of(net, one) == sort).map(Source::Common).collect();
            for (crowd, made) in start.crowds.iter().enumerate() {
                for at in 0..made.clients.len() {
                    let has_sort = tokens(made).iter().any(|(place, names, _)| {
                        names
                            .iter()
                            .zip(&*net.place(*place).sorts)
                            .any(|one| one == (&CrowdName::New(at), &sort))
                    });
                    let rounds = (1..=rounds(&earlier, crowd) + 1).filter(|_| has_sort);
                    each.extend(rounds.map(|round| Source::Round(crowd, round, at)));
                }
            }
            each.retain(|source| !earlier.contains(source));
            each.push(Source::Firing);
            for (slot, _) in
                context.skolemised.slots.iter().zip(slots).filter(|slot| *slot.1 == name)
            {
                each.retain(|&source| slot.initial.is_none_or(|one| source == Source::Common(one)));
            }
            each.retain(|&source| fits(net, frame, &earlier, (source, sort), Class::Name(name)));
            all.extend(each.into_iter().map(|source| [&earlier[..], &[source]].concat()));
        }
    }
    Ok(all)
}

pub(super) fn born(sources: &[Source]) -> Born {
    let existing = sources.iter().enumerate().filter(|one| *one.1 != Source::Firing);
    existing.map(|one| 1 << one.0).sum()
}

/// That the marking is an initial one, with all else that is known of it.
pub(super) fn initial(
    net: &Net,
    terms: &Terms,
    frame: &Frame,
    sources: &[Source],
    mut marking: Marking,
) -> Bit {
    let start = net.start();
    let mut all: Vec<(PlaceId, Tuple<Source>, Sum, u64)> = Vec::new();
    for held in start.common.holdings() {
        all.push((held.place, held.names.map(Source::Common), Sum::number(1), held.count));
    }
    for (place, total) in net.place_ids().zip(start.totals()) {
        if !net.place(place).has_names() {
            all.push((place, Tuple::EMPTY, marking.linear(&total), 1));
        }
    }
    for (crowd, made) in start.crowds.iter().enumerate() {
        let named = rounds(sources, crowd);
        let others = marking.linear(&made.times) - Sum::number(named as u64);
        marking.facts.push(terms.at_least(others.clone(), 0));
        for round in 0..=named {
            for (place, names, count) in tokens(made) {
                let names = names.map(|name| match name {
                    CrowdName::New(at) => Source::Round(crowd, round, at),
                    CrowdName::Initial(name) => Source::Common(name),
                });
                all.push((
                    place,
                    names,
                    if round == 0 { others.clone() } else { Sum::number(1) },
                    count,
                ));
            }
        }
    }
    let mut counts: BTreeMap<Cell, Sum> = BTreeMap::new();
    for (place, names, times, count) in all {
        let cells = frame.cells(net, place, |at, class| match class {
            Class::Name(name) => sources[usize::from(name)] == names[at],
            Class::Rest(_) => {
                !sources.contains(&names[at])
                    && fits(net, frame, sources, (names[at], net.place(place).sorts[at]), class)
            }
        });
        for (share, cell) in marking.shares(times, &cells).into_iter().zip(cells) {
            add(&mut counts, cell, share * count.into());
        }
    }
    let known = marking.known().into_iter();
    let equal =
        known.map(|(cell, count)| terms.equal(count, counts.remove(&cell).unwrap_or_default()));
    terms.all(equal.chain(marking.facts))
}
