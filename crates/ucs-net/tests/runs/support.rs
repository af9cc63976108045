//! Runs written as text, and random nets with every construct. The tests of `fotl` share this file.

use fastrand::Rng;
use ucs_net::{ClientId, Firing, Loop, Net, Semantics, StepError, Trace, TraceBuilder};

pub fn net(text: &str) -> Net {
    Net::read(text.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(text)))
}

fn client(trace: &Trace, name: &str) -> ClientId {
    ClientId::new(trace.names.iter().position(|own| own == name).expect(name))
}

/// Fires `t ann + u; v bo 1`: steps end at `;`, and a firing lists the clients of its inputs.
/// `... [t; u] a 3>1` is a lasso, whose renaming keeps `a` and gives 3 the role of 1.
pub fn run(net: &Net, semantics: Semantics, text: &str) -> Result<Trace, StepError> {
    let parts: Vec<&str> = text.split(['[', ']']).collect();
    let mut builder = TraceBuilder::new(net, semantics);
    let mut ends = Vec::new();
    for part in parts.iter().take(2) {
        for step in part.split(';').filter(|step| !step.trim().is_empty()) {
            let firing = |text: &str| {
                let mut words = text.split_whitespace();
                let name = words.next().filter(|&name| name != "wait")?;
                let transition = net.transition_ids().find(|&id| net.transition(id).id == name);
                let mode = words.map(|name| client(builder.trace(), name)).collect();
                Some(Firing { transition: transition.expect(name), mode })
            };
            let step = step.split('+').filter_map(firing).collect();
            builder.fire(step)?;
        }
        ends.push(builder.trace().last_instant());
    }
    let Some(rename) = parts.get(2) else { return Ok(builder.finish()) };
    let pair = |pair: &str| {
        let (after, before) = pair.split_once('>').unwrap_or((pair, pair));
        (client(builder.trace(), after), client(builder.trace(), before))
    };
    let rename = rename.split_whitespace().map(pair).collect();
    Ok(builder.close(Loop { to: ends[0], rename }))
}

/// A small net over the server places `a` and `b`, the client places `P` and `Q`, and the queue `L`.
/// Its transitions are `t0` to `t3`.
pub fn random_net(rng: &mut Rng) -> String {
    let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
    let mut text = format!(
        "param N = {} server a = {}, b{} client P = {}, Q = {}{} queue L = {}",
        pick(&["0", "1", "2"]),
        pick(&["0", "1", "3"]),
        pick(&["", "", " capacity 2"]),
        pick(&["{}", "{u}", "{u, v, w}", "{u, u, v}", "{k, l, m, n}"]),
        pick(&["{}", "{u}", "{v, w}", "{x, y}"]),
        pick(&["", "", "", " capacity 3"]),
        pick(&["{}", "{u}", "{v, u}", "{x, y, z}", "{u, v, w, x}"]),
    );
    for at in 0..4 {
        let own = pick(&[
            "->",
            "-> P(nu)",
            "-> Q(nu)",
            "-> L(nu)",
            "-> L(nu), P(nu)",
            "-> Q(nu1), P(nu2)",
            "P(c) ->",
            "P(c) -> Q(c)",
            "Q(c) -> P(c)",
            "Q(c) -> Q(c)",
            "P(c) -> L(c)",
            "P(c) -> P(nu)",
            "L(c) -> L(c)",
            "L(c) -> Q(c)",
            "any L(c) -> P(c)",
            "L(c) ->",
            "P(c), P(d) -> Q(c)",
            "P(c), P(d) -> P(c), L(d)",
            "L(c), Q(d) -> L(d)",
            "any L(c), P(d) -> L(d), Q(c)",
            "Q(c), Q(d), Q(e) -> Q(c), Q(d), Q(e)",
        ]);
        let (inputs, outputs) = own.split_once("->").unwrap();
        let mut side = |own: &'static str| {
            let arcs = [own.trim(), pick(&["", "", "", "", "a", "b", "2*a", "N*a"])];
            arcs.into_iter().filter(|arc| !arc.is_empty()).collect::<Vec<&str>>().join(", ")
        };
        text += &format!("\ntransition t{at}: {} -> {}", side(inputs), side(outputs));
        let transfer = pick(&[
            "; all P -> Q",
            "; all P -> Q; all Q -> P",
            "; all L -> P, b",
            "; all a ->",
            "; all a -> a, b",
            "; all Q -> P, Q",
            "; all Q ->",
        ]);
        text += pick(&["", "", "", "", transfer]);
        let mut atom = || {
            let counts =
                pick(&["#a < 3", "#P <= #Q", "#L != 4", "#b + N > #Q", "!b", "#a > #P + 1"]);
            let one =
                if own.contains("(c)") { pick(&["Q(c)", "!L(c)", "#P(c) < 2"]) } else { counts };
            let two = if own.contains("(d)") { pick(&["c = d", "c != d", "Q(d)"]) } else { one };
            pick(&[counts, one, two])
        };
        let (first, second) = (atom(), atom());
        text += &match pick(&["", "", "", "one", "&", "|"]) {
            "" => String::new(),
            "one" => format!(" if {first}"),
            operator => format!(" if {first} {operator} {second}"),
        };
    }
    text
}

/// A run of at most so many steps, under interleaving. It ends with an empty step at a deadlock.
pub fn random_walk(net: &Net, rng: &mut Rng, steps: usize) -> Trace {
    let mut builder = TraceBuilder::new(net, Semantics::Interleaving);
    for _ in 0..steps {
        let enabled = net.transition_ids().filter(|&id| net.is_enabled(builder.marking(), id));
        let step = rng.choice(enabled.collect::<Vec<_>>()).map(|transition| {
            let mode = rng.choice(net.modes(builder.marking(), transition, 50)).unwrap();
            Firing { transition, mode }
        });
        if builder.fire(step.into_iter().collect()).unwrap().is_empty() {
            break;
        }
    }
    builder.finish()
}

/// The marking before each step, and that after the last.
pub fn markings(trace: &Trace) -> Vec<ucs_net::Marking> {
    let mut cursor = trace.cursor();
    (0..=trace.steps.len()).map(|instant| cursor.seek(instant).clone()).collect()
}

/// Candidates for a lasso that closes with the walk's last step. Most are no lassos.
pub fn closings(walk: &Trace, rng: &mut Rng) -> Vec<Trace> {
    let all = markings(walk);
    let (end, markings) = all.split_last().unwrap();
    let mut closing = |to: usize| {
        let mut free: Vec<ClientId> = end.clients().collect();
        if rng.u8(..3) == 0 {
            rng.shuffle(&mut free);
        }
        let cast = |role: ClientId| {
            let alike = |&own: &ClientId| end.local_state(own) == markings[to].local_state(role);
            Some((free.remove(free.iter().position(alike)?), role))
        };
        let rename = markings[to].clients().map(cast).collect::<Option<_>>()?;
        let lasso = Some(Loop { to, rename });
        Some(Trace { lasso, ..walk.clone() })
    };
    (0..markings.len()).filter_map(&mut closing).collect()
}

/// The same infinite run, with one more turn of the loop fired before the loop starts. Those whom
/// that turn has left behind keep their own roles, which the order of a queue may not allow.
pub fn one_turn_later(net: &Net, trace: &Trace) -> Result<Trace, StepError> {
    let lasso = trace.lasso.as_ref().unwrap();
    let mut builder = TraceBuilder::new(net, Semantics::Interleaving);
    // Who plays each role of the loop as it is written.
    let mut actors: Vec<ClientId> = (0..trace.names.len()).map(ClientId::new).collect();
    let mut fire = |steps: &[Vec<Firing>], actors: &mut Vec<ClientId>| {
        for step in steps {
            let inputs = |own: &Firing| own.inputs(net).iter().map(|c| actors[c.index()]).collect();
            let cast = step.iter().map(|own| Firing { mode: inputs(own), ..*own }).collect();
            for (written, fired) in step.iter().zip(builder.fire(cast)?) {
                written.mode.iter().zip(&fired.mode).for_each(|(a, &b)| actors[a.index()] = b);
            }
        }
        Ok(builder.marking().clone())
    };
    let start = fire(&trace.steps, &mut actors)?;
    lasso.rename.iter().for_each(|(&after, role)| actors[role.index()] = after);
    let before = actors.clone();
    fire(&trace.steps[lasso.to..], &mut actors)?;
    let piled = start.clients().filter(|own| !lasso.rename.contains_key(own)).map(|own| (own, own));
    let roles =
        lasso.rename.iter().map(|(after, role)| (actors[after.index()], before[role.index()]));
    let rename = roles.chain(piled).collect();
    Ok(builder.close(Loop { to: trace.steps.len(), rename }))
}
