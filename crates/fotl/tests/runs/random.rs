//! The verdict on a lasso is that of its infinite run, however the run is cut into stem and loop.

use fastrand::Rng;
use fotl::{Claim, Fairness, Flaw, Neglect, Specification, Strength, Witness, neglects};
use ucs_net::{Group, ReplayError, Role, Semantics, TransitionId, Unlimited, VariableId};

use crate::naive::Naive;
use crate::support::{closings, net, one_turn_later, random_net, random_walk};

const SERVER: [&str; 7] =
    ["a", "#P > 2", "#a > #L", "enabled(t0)", "fires(t1)", "deadlock", "#Q + N != 3"];
const ONE: [&str; 6] = ["P(?)", "Q(?)", "L(?)", "#P(?) > 1", "enabled(t2, ?)", "fires(t3, ?)"];

fn formula(rng: &mut Rng, depth: usize, variables: &[&str]) -> String {
    let operand = |rng: &mut Rng| formula(rng, depth - 1, variables);
    match (rng.u8(if depth == 0 { 0..1 } else { 0..8 }), variables) {
        (0, [_, _]) if rng.u8(..4) == 0 => "x = y".to_owned(),
        (0, [_, ..]) if rng.u8(..6) > 0 => {
            rng.choice(ONE).unwrap().replace('?', rng.choice(variables).unwrap())
        }
        (0, _) => rng.choice(SERVER).unwrap().to_owned(),
        (1..=3, []) => {
            let variables = &["x", "y"][..rng.usize(1..=2)];
            let (word, body) = (rng.choice(["forall", "exists"]), formula(rng, depth, variables));
            format!("{} {} ({body})", word.unwrap(), variables.join(", "))
        }
        (..=5, _) => format!("{} ({})", rng.choice(["!", "X", "F", "G"]).unwrap(), operand(rng)),
        _ => format!(
            "({}) {} ({})",
            operand(rng),
            rng.choice(["&", "|", "U", "W", "R", "<->"]).unwrap(),
            operand(rng)
        ),
    }
}

#[test]
fn one_more_turn_before_the_loop_changes_no_verdict() {
    let mut seen = [0; 4];
    for seed in 0..3_000 {
        let mut rng = Rng::with_seed(seed);
        let text = random_net(&mut rng);
        let (net, steps) = (net(&text), rng.usize(1..6));
        for mut trace in closings(&random_walk(&net, &mut rng, steps), &mut rng) {
            let fairness = rng.choice(["", "", "fair t0", "strongly fair t1", "fair t2() | t3()"]);
            let it = formula(&mut rng, 3, &[]);
            let file = format!("{} possible shown: {it} check refuted: {it}", fairness.unwrap());
            let read = Specification::read(file.as_bytes(), &net).unwrap();
            let goals = [0, 1].map(|at| read.goal(&read.properties[at].claim).unwrap());
            let verdicts = |trace: &ucs_net::Trace| {
                let witness =
                    |goal| Witness::new(&net, Semantics::Interleaving, goal, trace.clone());
                goals.each_ref().map(|goal| witness(goal).map(|own| own.grows()))
            };
            let first = verdicts(&trace);
            // A fair infinite run settles every formula, one way or the other.
            match &first {
                [Ok(grows), Err(Flaw::GoalNotShown)] | [Err(Flaw::GoalNotShown), Ok(grows)] => {
                    let Claim::Possible(formula) = &read.properties[0].claim else {
                        unreachable!()
                    };
                    let replay = &trace.replay(&net, Semantics::Interleaving).unwrap();
                    let value = Naive::new(formula, replay).value(formula.root(), (0, [None; 2]));
                    assert_eq!(first[0].is_ok(), value, "{text}\n{file}");
                    seen[usize::from(*grows)] += 1;
                    seen[2] += usize::from(*grows && goals[0].has_pairs());
                }
                [Err(Flaw::Unfair { .. }), _] => seen[3] += 1,
                [Ok(_) | Err(Flaw::GoalNotShown), _] => panic!("{text}\n{file}\n{first:?}"),
                [Err(_), _] => continue,
            }
            for _ in 0..4 {
                trace = one_turn_later(&net, &trace).unwrap();
                let later = verdicts(&trace);
                let reordered = matches!(later[0], Err(Flaw::NoRun(ReplayError::NotClosed { .. })));
                assert!(later == first || reordered, "{text}\n{file}\n{first:?} {later:?}");
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 25), "{seen:?}");
}

#[test]
fn a_loop_neglects_those_whom_the_definition_names() {
    let mut seen = [0; 3];
    for seed in 0..2_000 {
        let mut rng = Rng::with_seed(seed);
        let text = random_net(&mut rng);
        let (net, steps) = (net(&text), rng.usize(1..8));
        let roles = [Role::Whole, Role::AnyVariable, Role::Variable(VariableId::new(0))];
        let item = |_| {
            let role = rng.choice(roles).unwrap();
            let members =
                (0..4).filter(|_| rng.u8(..3) == 0).map(|at| (TransitionId::new(at), role));
            let group = Group { members: members.collect() };
            let strength = rng.choice([Strength::Weak, Strength::Strong]).unwrap();
            Fairness { name: String::new(), group, strength }
        };
        let items: Vec<Fairness> = (0..8).map(item).collect();
        for trace in closings(&random_walk(&net, &mut rng, steps), &mut rng) {
            let Ok(replay) = &trace.replay(&net, Semantics::Interleaving) else { continue };
            let formula = Default::default();
            let naive = Naive::new(&formula, replay);
            for (item, found) in items.iter().zip(neglects(replay, &items, &Unlimited).unwrap()) {
                let mut everyone = vec![None];
                if item.group.is_per_client() {
                    everyone = replay.loop_start().unwrap().clients().map(Some).collect();
                }
                let neglected = |who| naive.is_neglected(item, who);
                assert_eq!(
                    !found.is_empty(),
                    everyone.into_iter().any(neglected),
                    "{text}\n{item:?}"
                );
                seen[0] += usize::from(found.is_empty());
                for victim in found {
                    let who =
                        if let Neglect::Client(client) = victim { Some(client) } else { None };
                    assert!(neglected(who), "{text}\n{item:?}");
                    seen[1 + usize::from(who.is_some())] += 1;
                }
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 200), "{seen:?}");
}
