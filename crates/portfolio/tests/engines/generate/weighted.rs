//! Tiny nets that are dense in capacities, resets and large weights, where a proof leans on bounds,
//! remainders and rankings at once. They are text only: a certificate needs no oracle.

use fastrand::Rng;

const WEIGHTS: [u64; 10] = [1, 1, 1, 1, 2, 2, 3, 4, 1_000_000, 1_000_000_000];

/// A net, and some properties of it.
pub fn weighted_net(seed: u64) -> (String, Vec<String>) {
    let rng = &mut Rng::with_seed(seed);
    if rng.u8(..4) == 0 {
        return trading_net(rng);
    }
    let (servers, clients) = (&["a", "b", "c"][..rng.usize(1..=3)], &["P", "Q"][..rng.usize(..=2)]);
    let weight = |rng: &mut Rng| WEIGHTS[rng.usize(..WEIGHTS.len())];
    let mut net = String::new();
    for place in servers {
        let tokens = weight(rng) * rng.u64(..2);
        let capacity = (rng.u8(..3) == 0).then(|| format!(" capacity {}", tokens.max(weight(rng))));
        net += &format!("server {place} = {tokens}{}\n", capacity.unwrap_or_default());
    }
    for place in clients {
        let marking = ["", " = {u}", " = {u, u}", " = {u, u, v}"][rng.usize(..4)];
        let capacity = if rng.u8(..5) == 0 { " capacity 4" } else { "" };
        net += &format!("client {place}{marking}{capacity}\n");
    }
    for number in 0..rng.usize(2..=4) {
        let mut sides = [Vec::new(), Vec::new()];
        let has_client = !clients.is_empty() && rng.u8(..3) > 0;
        for (side, arcs) in sides.iter_mut().enumerate() {
            if has_client && (side == 0 || rng.bool()) {
                arcs.push(format!("{}*{}(x)", rng.u8(1..=3), clients[rng.usize(..clients.len())]));
            }
            if rng.u8(..3) > 0 {
                arcs.push(format!("{}*{}", weight(rng), servers[rng.usize(..servers.len())]));
            }
        }
        let [from, to] = [(); 2].map(|()| servers[rng.usize(..servers.len())]);
        let transfer = match rng.u8(..8) {
            0 => format!("; all {from} ->"),
            1 | 2 => format!("; all {from} -> {to}"),
            _ => String::new(),
        };
        let [inputs, outputs] = sides.map(|arcs| arcs.join(", "));
        net += &format!("transition t{number}: {inputs} -> {outputs}{transfer}\n");
    }
    let places = [servers, clients].concat();
    let [p, q] = [(); 2].map(|()| places[rng.usize(..places.len())]);
    let properties = vec![
        format!("G #{p} <= {}", weight(rng) + 1),
        format!("G #{q} != {}", weight(rng) + 1),
        if rng.bool() { "F deadlock".to_owned() } else { "F G !fires(t0)".to_owned() },
    ];
    (net, properties)
}

/// A client trades its tokens for the server's, so an invariant of the totals prunes its local states.
fn trading_net(rng: &mut Rng) -> (String, Vec<String>) {
    let (first, price) = (rng.usize(1..=3), rng.u8(1..=2));
    let held = rng.usize(1..=first).max(rng.usize(1..=first));
    let capacity = ["", " capacity 1", " capacity 2"][rng.usize(..3)];
    let mut net = format!("client P = {{{}}}\nserver a{capacity}\n", vec!["u"; first].join(", "));
    net += &format!("transition t0: {held}*P(x), {price}*a -> {}*P(x)\n", held + 1);
    net += "transition t1: P(x) -> a\n";
    net += ["", "transition t2: a ->\n", "transition t2: ->; all a ->\n"][rng.usize(..3)];
    (net, vec![format!("G #P <= {first}"), "F deadlock".to_owned()])
}
