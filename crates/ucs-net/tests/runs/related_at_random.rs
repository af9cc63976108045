//! On random nets that relate names, indexes, joins and piles agree with the definitions.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use ucs_net::{
    Binder, ClientId, Condition, Firing, Guard, Holding, Loop, Marking, Net, Pattern, PlaceId,
    Query, ReplayError, Role, Semantics, Situation, SortId, Tally, Trace, TransitionId, Tuple,
    Unlimited, VariableId,
};

use crate::random::bindings;
use crate::support::{
    by_definition, embeddings, markings, net, random_relational_net, random_walk, unroll,
};

fn random_run(seed: u64, most_steps: usize) -> (String, Net, Trace, Rng) {
    let mut rng = Rng::with_seed(seed);
    let text = random_relational_net(&mut rng);
    let (net, steps) = (net(&text), rng.usize(1..=most_steps));
    let walk = random_walk(&net, &mut rng, steps);
    (text, net, walk, rng)
}

/// A query over so many variables, which pays no heed to their sorts.
fn random_query(net: &Net, rng: &mut Rng, variables: usize, depth: usize) -> Query {
    let variable = |rng: &mut Rng| (variables > 0).then(|| VariableId::new(rng.usize(..variables)));
    let pattern = |rng: &mut Rng| {
        let place = PlaceId::new(rng.usize(..net.places().len()));
        Pattern {
            place,
            names: net.place(place).sorts.map(|_| variable(rng).filter(|_| rng.u8(..4) > 0)),
        }
    };
    let part = |rng: &mut Rng| random_query(net, rng, variables, depth - 1);
    let (id, pair) = (TransitionId::new(rng.usize(..4)), variable(rng).zip(variable(rng)));
    let role = match rng.usize(..=net.transition(id).chosen_variables()) {
        0 => Role::AnyVariable,
        at => Role::Variable(VariableId::new(at - 1)),
    };
    let with = variable(rng).filter(|_| rng.u8(..4) > 0).map(|who| (role, who));
    match (rng.u8(if depth == 0 { 0..9 } else { 6..18 }), pair) {
        (0, Some((a, b))) => Query::Same(a, b),
        (1, Some((a, b))) => Query::Before(a, b),
        (2, _) => Query::Enabled(id, with),
        (3, _) => Query::Fires(id, with),
        (4 | 5, _) => {
            let terms = [(); 2].map(|()| (pattern(rng), rng.choice([-1, 1, 2]).unwrap()));
            Query::Tally(Tally {
                terms: Vec::from_iter(BTreeMap::from(terms)),
                bound: rng.i128(-2..4),
            })
        }
        (..9, _) => pattern(rng).into(),
        (9 | 10, _) => !part(rng),
        (11 | 12, _) => Query::All(vec![part(rng), part(rng)]),
        (13, _) => Query::Any(vec![part(rng), part(rng)]),
        _ => {
            let sort = rng.bool().then(|| SortId::new(rng.usize(..2)));
            let binder = Binder { variable: VariableId::new(variables), name: String::new(), sort };
            Query::Exists(binder, Box::new(random_query(net, rng, variables + 1, depth - 1)))
        }
    }
}

fn numbered(names: &[ClientId]) -> Vec<(VariableId, ClientId)> {
    (0..).map(VariableId::new).zip(names.iter().copied()).collect()
}

#[test]
fn the_indexes_of_a_marking_follow_its_tokens() {
    for seed in 0..400 {
        let (text, net, walk, _) = random_run(seed, 8);
        let (all, mut cursor) = (markings(&walk), walk.cursor());
        for (at, marking) in all.iter().enumerate().rev() {
            assert_eq!(cursor.seek(at), marking, "{text}");
            let tokens: Vec<Holding> = marking.holdings().collect();
            let server = net
                .place_ids()
                .map(|id| if net.place(id).has_names() { 0 } else { marking.count(id) });
            let mut rebuilt = Marking::new(server.collect(), tokens.clone());
            marking.lines().for_each(|(queue, name)| rebuilt.join(queue, name));
            assert_eq!(&rebuilt, marking, "{text}");
            let live: BTreeSet<ClientId> =
                tokens.iter().flat_map(|held| held.names.to_vec()).collect();
            assert!(
                marking.clients().eq(live.iter().copied()) && marking.live_clients() == live.len(),
                "{text}"
            );
            if at > 0 {
                assert_eq!(all[at - 1].live_after(walk.changes.at(at - 1)), live.len(), "{text}");
            }
            for name in live {
                let (mut found, mut own) =
                    (Vec::from_iter(marking.holdings_of(name)), tokens.clone());
                own.retain(|held| held.names.contains(&name));
                found.sort();
                own.sort();
                assert_eq!(found, own, "{text}");
                assert_eq!(
                    net.sort_of(marking, name),
                    Some(walk.sorts(&net)[name.index()]),
                    "{text}"
                );
            }
        }
        let replay = walk.replay(&net, Semantics::Interleaving).unwrap();
        all.iter().enumerate().for_each(|(at, marking)| {
            assert!(replay.clients_at(at).eq(marking.clients()), "{text}")
        });
    }
}

#[test]
fn a_join_gives_a_query_the_value_of_its_definition() {
    let mut seen = [0; 3];
    for seed in 0..600 {
        let (text, net, walk, mut rng) = random_run(seed, 5);
        for (marking, step) in markings(&walk).iter().zip(&walk.steps) {
            let unseen = Situation::new(&net, marking, &Unlimited);
            let situation = unseen.leaving_by(step);
            for _ in 0..10 {
                let names: Vec<ClientId> = (0..rng.usize(..3))
                    .map(|_| ClientId::new(rng.usize(..walk.names.len())))
                    .collect();
                let query = random_query(&net, &mut rng, names.len(), 4);
                let arguments: Vec<_> = names.iter().copied().map(Some).collect();
                let value = by_definition(&net, (marking, step), &query, &numbered(&names));
                assert_eq!(
                    situation.value(&query, &arguments),
                    Ok(Some(value)),
                    "{text}\n{query:?}"
                );
                let without_step = unseen.value(&query, &arguments).unwrap();
                assert!(
                    without_step.map_or(query.reads_step(), |its| its == value),
                    "{text}\n{query:?}"
                );
                seen[usize::from(value)] += 1;
                let example = situation.example(&query, &arguments).unwrap();
                assert_eq!(example.is_some(), value);
                let (mut body, mut bound) = (&query, numbered(&names));
                for (binder, name) in example.into_iter().flatten() {
                    body = &body.operands()[0];
                    bound.push((binder.variable, name));
                    seen[2] += 1;
                }
                assert_eq!(
                    by_definition(&net, (marking, step), body, &bound),
                    value,
                    "{text}\n{query:?}"
                );
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 1_000), "{seen:?}");
}

#[test]
fn the_joined_modes_are_those_that_fire() {
    let mut found = 0;
    for seed in 0..500 {
        let (text, net, walk, _) = random_run(seed, 4);
        let all = markings(&walk);
        for (at, id) in (0..all.len()).flat_map(|at| net.transition_ids().map(move |id| (at, id))) {
            let (marking, transition) = (&all[at], net.transition(id));
            let fires = |firing: &Firing| {
                net.fire(marking, std::slice::from_ref(firing), Semantics::Interleaving).is_ok()
            };
            let firings: Vec<Firing> =
                bindings(&net, marking, id).into_iter().filter(fires).collect();
            let modes: Vec<_> = firings.iter().map(|firing| firing.chosen(&net).to_vec()).collect();
            assert_eq!(net.modes(marking, id, usize::MAX), modes, "{text}");
            assert_eq!(net.modes(marking, id, 1).len(), modes.len().min(1), "{text}");
            for (mode, part) in modes
                .iter()
                .flat_map(|mode| transition.guard.conjuncts().iter().map(move |part| (mode, part)))
            {
                if let Guard::Is(Condition::Query(query)) = part {
                    assert!(by_definition(&net, (marking, &[]), query, &numbered(mode)), "{text}");
                }
            }
            let roles =
                (0..3).map(|at| Role::Variable(VariableId::new(at))).chain([Role::AnyVariable]);
            for (role, name) in
                roles.flat_map(|role| marking.clients().map(move |name| (role, name)))
            {
                let plays = firings.iter().any(|firing| firing.cast(&net, role).contains(&name));
                assert_eq!(net.is_enabled_as(marking, id, Some((name, role))), plays, "{text}");
            }
            let read = net.places_read(id);
            if at > 0 && !walk.changes.at(at - 1).iter().any(|change| read.contains(&change.place))
            {
                assert_eq!(net.modes(&all[at - 1], id, usize::MAX), modes, "{text}");
            }
            found += modes.len();
        }
    }
    assert!(found > 3_000, "{found}");
}

/// Whether some way to give the roles of `start` to names of `end` keeps tokens, queues and order.
fn embeds(net: &Net, start: &Marking, end: &Marking, players: &[ClientId]) -> bool {
    let roles: Vec<ClientId> = start.clients().collect();
    if players.len() < roles.len() {
        let sort = net.sort_of(start, roles[players.len()]);
        let mut free =
            end.clients().filter(|name| !players.contains(name) && net.sort_of(end, *name) == sort);
        return free.any(|name| embeds(net, start, end, &[players, &[name]].concat()));
    }
    let role = |name: &ClientId| Some(roles[players.iter().position(|one| one == name)?]);
    let renamed = |held: Holding| {
        Some(Holding { names: held.names.iter().map(role).collect::<Option<Tuple<_>>>()?, ..held })
    };
    let ordered =
        || players.iter().filter(|&&name| net.sort(net.sort_of(end, name).unwrap()).ordered);
    BTreeSet::from_iter(end.holdings().filter_map(renamed)) == start.holdings().collect()
        && end.lines().filter_map(|(queue, name)| Some((queue, role(&name)?))).eq(start.lines())
        && ordered().all(|a| ordered().all(|b| (a < b) == (role(a) < role(b))))
        && net.place_ids().all(|id| start.count(id) <= end.count(id))
}

#[test]
fn a_renaming_is_found_if_there_is_one() {
    let mut seen = [0; 2];
    for seed in 0..700 {
        let (text, net, walk, _) = random_run(seed, 4);
        let all = markings(&walk);
        let end = all.last().unwrap();
        for to in (0..walk.steps.len()).filter(|_| end.live_clients() <= 7) {
            let lasso = Loop::search(&net, to, &all[to], end, [], &Unlimited).unwrap();
            assert_eq!(lasso.is_some(), embeds(&net, &all[to], end, &[]), "{text}");
            seen[usize::from(lasso.is_some())] += 1;
            let refusal =
                Trace { lasso, ..walk.clone() }.replay(&net, Semantics::Interleaving).err();
            assert!(
                !matches!(
                    refusal,
                    Some(ReplayError::NotClosed { .. } | ReplayError::Reordered { .. })
                ),
                "{text}"
            );
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}

/// The loop is fired several times, and what is said to be certain is looked up in every turn.
#[test]
fn what_is_certain_under_a_pile_holds_in_every_turn() {
    const TURNS: usize = 4;
    let (mut tied, mut certain, mut of_summaries, mut open) = (0, 0, 0, 0);
    for seed in 0..1_200 {
        let (text, net, walk, mut rng) = random_run(seed, 3);
        for trace in embeddings(&net, &walk) {
            let Ok(replay) = trace.replay(&net, Semantics::Interleaving) else { continue };
            let unrolled = unroll(&net, &trace, TURNS).expect(&text);
            let (to, written, real) =
                (trace.lasso.as_ref().unwrap().to, markings(&trace), markings(&unrolled.prefix));
            let (turn_length, surplus) = (trace.steps.len() - to, replay.surplus());
            let last = real.last().unwrap();
            assert!(
                net.place_ids()
                    .all(|id| last.count(id)
                        == written[to].count(id) + TURNS as u64 * surplus.gain(id)),
                "{text}"
            );
            assert_eq!(
                last.live_clients(),
                written[to].live_clients() + TURNS * surplus.left_behind.len(),
                "{text}"
            );
            let Some(pile) = replay.pile() else { continue };
            tied += usize::from(!surplus.tuples.is_empty());
            for _ in 0..40 {
                let (at, turn) = (rng.usize(to..trace.steps.len()), rng.usize(..TURNS));
                let known: Vec<ClientId> =
                    written[at].clients().chain(pile.summaries().filter(|_| turn > 0)).collect();
                let names: Vec<ClientId> =
                    (0..rng.usize(..3)).filter_map(|_| rng.choice(&known).copied()).collect();
                let actor = |&name: &ClientId| match pile.original(name) {
                    Some(original) => unrolled.actors[rng.usize(..turn)][original.index()],
                    None => unrolled.actors[turn][name.index()],
                };
                let actors: Vec<ClientId> = names.iter().map(actor).collect();
                let depth = rng.usize(..4);
                let query = random_query(&net, &mut rng, names.len(), depth);
                let situation = Situation::new(&net, &written[at], &Unlimited)
                    .leaving_by(&trace.steps[at])
                    .under(pile);
                let Some(value) = situation
                    .value(&query, &Vec::from_iter(names.iter().copied().map(Some)))
                    .unwrap()
                else {
                    open += 1;
                    continue;
                };
                let later = at + turn * turn_length;
                let truth = by_definition(
                    &net,
                    (&real[later], &unrolled.prefix.steps[later]),
                    &query,
                    &numbered(&actors),
                );
                assert_eq!(
                    value, truth,
                    "{text}\n{trace:?}\n{query:?} of {names:?} at {at} in turn {turn}"
                );
                certain += 1;
                of_summaries +=
                    usize::from(names.iter().any(|&name| pile.original(name).is_some()));
            }
        }
    }
    assert!(
        tied > 200 && certain > 5_000 && of_summaries > 500 && open > 500,
        "{tied} {certain} {of_summaries} {open}"
    );
}
