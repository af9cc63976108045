//! The search for enabled modes, against firing every mode.

use fastrand::Rng;
use ucs_net::{ClientId, Firing, Net, Semantics, TransitionId};

const T: TransitionId = TransitionId::new(0);

fn net(p: &[String], q: &[String], arcs: &[String]) -> (Net, String) {
    let text = format!(
        "client p = {{{}}}, q = {{{}}} transition t: {} ->",
        p.join(", "),
        q.join(", "),
        arcs.join(", ")
    );
    (Net::read(text.as_bytes()).unwrap(), text)
}

#[test]
fn a_transition_is_enabled_if_some_mode_fires() {
    let mut enabled = 0;
    for seed in 0..1_500 {
        let mut rng = Rng::with_seed(seed);
        let [p, q] = [(); 2].map(|()| {
            (0..rng.usize(2..10)).map(|_| format!("c{}", rng.u8(..4))).collect::<Vec<_>>()
        });
        let variables = rng.u32(1..=4);
        let shapes = ["p(?)", "p(?)", "2*p(?)", "2*p(?)", "q(?)", "p(?), q(?)"];
        let arcs: Vec<String> = (0..variables)
            .map(|at| rng.choice(shapes).unwrap().replace('?', &format!("v{at}")))
            .collect();
        let (net, text) = net(&p, &q, &arcs);
        let (marking, clients) = (net.initial(), net.client_names().len());
        let mode = |number: usize| {
            (0..variables)
                .rev()
                .map(|at| ClientId::new(number / clients.pow(at) % clients))
                .collect()
        };
        let fires = |mode: &Vec<ClientId>| {
            net.fire(
                marking,
                &[Firing { transition: T, mode: mode.clone() }],
                Semantics::Interleaving,
            )
            .is_ok()
        };
        let modes: Vec<Vec<ClientId>> =
            (0..clients.pow(variables)).map(mode).filter(fires).collect();
        assert_eq!(net.modes(marking, T, usize::MAX), modes, "{text}");
        assert_eq!(net.is_enabled(marking, T), !modes.is_empty(), "{text}");
        for client in marking.clients() {
            let takes_part = modes.iter().any(|mode| mode.contains(&client));
            assert_eq!(net.is_enabled_for(marking, T, client), takes_part, "{text}");
        }
        enabled += usize::from(!modes.is_empty());
    }
    assert!((300..1_200).contains(&enabled), "{enabled}");
}

#[test]
fn like_variables_are_not_tried_in_every_order() {
    let tokens = |count: fn(usize) -> usize| {
        (1..=40).map(|at| format!("{}*c{at}", count(at))).collect::<Vec<_>>()
    };
    for (variables, enabled) in [(40, true), (41, false)] {
        let arcs: Vec<String> = (0..variables).map(|at| format!("2*p(v{at})")).collect();
        let (net, _) = net(&tokens(|_| 3), &tokens(|at| at), &arcs);
        assert_eq!(net.is_enabled(net.initial(), T), enabled);
    }
}
