//! Reading back what a writer wrote gives the same net.

use fastrand::Rng;
use ucs_net::MAX_COUNT;

use crate::support::{assert_same, assert_well_formed, positions, read};

const NAMES: [&str; 26] = [
    "p",
    "q",
    "t",
    "if",
    "as",
    "capacity",
    "server",
    "Default",
    "black",
    "7",
    "007",
    "e3",
    "a b",
    " padded ",
    "a|b",
    "../x",
    "\"); (exit)",
    "two\nlines",
    "\r",
    "back\\slash",
    "<&]]>",
    "“é”",
    "漢",
    "\u{1b}[2J\0",
    "arc3",
    "node1",
];

/// Some names in quotes, all different. They are spelled here, so as not to rest on `quoted`.
fn names(rng: &mut Rng, most: usize) -> Vec<String> {
    let mut names = NAMES;
    rng.shuffle(&mut names);
    let spell = |name: &&str| format!("'{}'", name.escape_default());
    names[..rng.usize(..=most)].iter().map(spell).collect()
}

fn number(rng: &mut Rng) -> u64 {
    [1, 1, 2, 3, MAX_COUNT / 100][rng.usize(..5)]
}

fn label(rng: &mut Rng) -> String {
    names(rng, 1).iter().map(|name| format!(" as {name}")).collect()
}

fn random_net(rng: &mut Rng) -> String {
    let places: Vec<(String, bool)> = names(rng, 6).into_iter().map(|p| (p, rng.bool())).collect();
    let mut text = "// random\n".to_owned();
    for (place, is_client) in &places {
        let clients: Vec<String> =
            names(rng, 3).iter().map(|c| format!("{}*{c}", number(rng))).collect();
        let (kind, tokens) = match (is_client, rng.bool()) {
            (true, true) => ("client", format!("{{{}}}", clients.join(","))),
            (true, false) => ("client", rng.u8(..3).to_string()),
            (false, _) => ("server", (number(rng) - 1).to_string()),
        };
        text += &format!("{kind} {place}{} = {tokens}", label(rng));
        if rng.u8(..3) == 0 {
            text += &format!(" capacity {}", if tokens == "0" { 0 } else { MAX_COUNT });
        }
        text += "\n";
    }
    for transition in names(rng, 4) {
        let mut bound: Vec<String> = ["nu", "ν1", "nu2"].map(str::to_owned).into();
        let mut sides = [Vec::new(), Vec::new(), Vec::new()];
        for (side, arcs) in sides.iter_mut().enumerate() {
            for _ in 0..rng.usize(..=places.len()) {
                let ((place, is_client), weight) =
                    (&places[rng.usize(..places.len())], number(rng));
                arcs.push(match (side, is_client) {
                    (2, _) => format!("#{place} < {weight}"),
                    (_, false) => format!("{weight}*{place}"),
                    (0, true) => {
                        bound.push(names(rng, 1).pop().unwrap_or("c".to_owned()));
                        format!("{weight}*{place}({})", bound[bound.len() - 1])
                    }
                    _ => format!("{weight}*{place}({})", bound[rng.usize(..bound.len())]),
                });
            }
        }
        let [inputs, outputs, guards] = sides;
        let guard =
            if guards.is_empty() { String::new() } else { format!("if {}", guards.join("&")) };
        let (label, inputs, outputs) = (label(rng), inputs.join(","), outputs.join(","));
        text += &format!("transition {transition}{label}: {inputs} -> {outputs} {guard}\n");
    }
    text
}

#[test]
fn random_nets_survive_both_writers() {
    for seed in 0..1_000 {
        let net = read(&random_net(&mut Rng::with_seed(seed)));
        assert_well_formed(&net);
        let (text, pnml) = (net.to_text(), net.to_pnml());
        assert_eq!(read(&text), net, "seed {seed}");
        assert!(![&text, &pnml].iter().any(|t| t.contains(|c: char| c.is_control() && c != '\n')));
        let drawn = read(&pnml);
        assert_same(&drawn, &net);
        assert_eq!(read(&drawn.to_pnml()), drawn, "seed {seed}");
        let spots: Vec<_> = positions(&drawn).into_iter().map(Option::unwrap).collect();
        assert!(spots.iter().enumerate().all(|(at, spot)| !spots[..at].contains(spot)));
    }
}

#[test]
fn a_plain_net_is_written_as_standard_pnml() {
    let net = read("server stock as 'In stock' = 3, sold transition sell: 2*stock -> sold");
    insta::assert_snapshot!(net.to_pnml());
}

#[test]
fn a_net_with_clients_is_written_readably() {
    let net = read(
        "server desk = 1 client 'in line' = {ann, ann, 1} capacity 5
         transition desk: desk, 'in line'(c) -> 'in line'(c), 2*'in line'(ν) if #desk < 2",
    );
    insta::assert_snapshot!(net.to_text() + "\n" + &net.to_pnml());
}
