//! On random nets, the firing rule, the search for modes, the engines' reading and the replay agree.

use fastrand::Rng;
use ucs_net::{
    ClientId, Condition, Firing, Marking, Net, ReplayError, Role, Semantics, TransitionId,
    VariableId,
};

use crate::support::{closings, markings, net, one_turn_later, random_net, random_walk};

/// Every way to bind the input and read variables, with new clients for the others.
pub fn bindings(net: &Net, marking: &Marking, transition: TransitionId) -> Vec<Firing> {
    let mut modes = vec![Vec::new()];
    for (at, variable) in net.transition(transition).variables.iter().enumerate() {
        let clients: Vec<ClientId> = if variable.is_fresh() {
            vec![ClientId::new(1000 + at)]
        } else {
            marking.clients().collect()
        };
        let longer =
            |mode: Vec<ClientId>| clients.iter().map(move |&own| [&mode[..], &[own]].concat());
        modes = modes.into_iter().flat_map(longer).collect();
    }
    modes.into_iter().map(|mode| Firing { transition, mode }).collect()
}

/// Whether the mode is enabled, by [`Net::enabling`].
fn as_engines_read(net: &Net, marking: &Marking, firing: &Firing) -> bool {
    let bound = |variable: &VariableId| firing.mode[variable.index()];
    let inputs = &net.transition(firing.transition).inputs;
    let has_tokens =
        inputs.iter().filter_map(|arc| Some((arc.place, bound(&arc.variable()?)))).all(|own| {
            let same = inputs.iter().filter(|arc| {
                (arc.place, arc.variable().as_ref().map(bound)) == (own.0, Some(own.1))
            });
            same.map(|arc| arc.weight).sum::<u64>() <= marking.tokens(own.1, own.0)
        });
    let value = net.enabling(firing.transition).value(&mut |condition| {
        Some(match condition {
            Condition::Query(_) => unreachable!("these nets relate no names"),
            Condition::Counts(test) => test.holds(|place| marking.count(place)),
            Condition::Holds(who, holds) => holds.is_met(|place| marking.tokens(bound(who), place)),
            Condition::Same(a, b) => bound(a) == bound(b),
            Condition::Head(who, queue) => marking.line(*queue).next() == Some(bound(who)),
        })
    });
    has_tokens && value == Some(true)
}

fn check_transition(text: &str, net: &Net, marking: &Marking, id: TransitionId) -> usize {
    let mut modes = Vec::new();
    for firing in bindings(net, marking, id) {
        let next = net.fire(marking, std::slice::from_ref(&firing), Semantics::Interleaving);
        assert_eq!(as_engines_read(net, marking, &firing), next.is_ok(), "{text}");
        let Ok(next) = next else { continue };
        let change = |place| i128::from(next.count(place)) - i128::from(marking.count(place));
        let seen = net.place_ids().map(|place| (place, change(place)));
        let read =
            net.changes(id).into_iter().map(|own| (own.0, own.1.value(|p| marking.count(p))));
        assert!(read.filter(|own| own.1 != 0).eq(seen.filter(|own| own.1 != 0)), "{text}");
        modes.push(firing.inputs(net).to_vec());
    }
    assert_eq!(net.modes(marking, id, usize::MAX), modes, "{text}");
    assert_eq!(net.is_enabled(marking, id), !modes.is_empty(), "{text}");
    for (at, client) in (0..3).flat_map(|at| marking.clients().map(move |own| (at, own))) {
        let role = Role::Variable(VariableId::new(at));
        let plays = modes.iter().any(|mode| mode.get(at) == Some(&client));
        assert_eq!(net.is_enabled_as(marking, id, Some((client, role))), plays, "{text}");
    }
    modes.len()
}

#[test]
fn the_enabled_modes_are_those_that_fire() {
    let mut modes = 0;
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let text = random_net(&mut rng);
        // With the parameter open, its weights are worked out at each firing.
        let (fixed, open) = (net(&text), net(&format!("param N{}", &text["param N = 0".len()..])));
        let walk = random_walk(&fixed, &mut rng, 4);
        walk.replay(&open, Semantics::Interleaving).unwrap();
        for marking in &markings(&walk) {
            modes += open
                .transition_ids()
                .map(|id| check_transition(&text, &open, marking, id))
                .sum::<usize>();
        }
    }
    assert!(modes > 5_000, "{modes}");
}

#[test]
fn a_cursor_finds_each_marking_from_any_other() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let text = random_net(&mut rng);
        let net = net(&text);
        let walk = random_walk(&net, &mut rng, 8);
        let mut fired = vec![walk.start.clone()];
        for (at, step) in walk.steps.iter().enumerate() {
            fired.push(net.fire(&fired[at], step, Semantics::Interleaving).unwrap());
            assert_eq!(fired[at].live_after(walk.changes.at(at)), fired[at + 1].clients().count());
        }
        let mut cursor = walk.cursor();
        for instant in (0..8).map(|_| rng.usize(..fired.len())) {
            let marking = &fired[instant];
            assert_eq!(cursor.seek(instant), marking, "{text}");
            assert!(cursor.marked().eq(net.place_ids().filter(|&id| marking.count(id) > 0)));
        }
    }
}

#[test]
fn an_accepted_loop_can_be_fired_again_and_again() {
    let (mut growing, mut in_queue) = (0, 0);
    for seed in 0..6_000 {
        let mut rng = Rng::with_seed(seed);
        let text = random_net(&mut rng);
        let (net, steps) = (net(&text), rng.usize(1..6));
        for mut trace in closings(&random_walk(&net, &mut rng, steps), &mut rng) {
            let Ok(replay) = trace.replay(&net, Semantics::Interleaving) else { continue };
            let mut piles = replay.surplus().left_behind.iter().flat_map(|own| &own.1);
            let queued = piles.any(|own| net.place(own.0).queue);
            in_queue += usize::from(queued);
            growing += usize::from(!replay.surplus().is_empty());
            for _ in 0..5 {
                trace = one_turn_later(&net, &trace).expect(&text);
                match trace.replay(&net, Semantics::Interleaving) {
                    Err(ReplayError::NotClosed { .. }) if queued => {}
                    replayed => drop(replayed.expect(&text)),
                }
            }
        }
    }
    assert!(growing > 500 && in_queue > 50, "{growing} {in_queue}");
}
