//! Runs written as text, and random nets with every construct. The tests of `fotl` share this file.

use fastrand::Rng;
use ucs_net::{
    ClientId, Firing, Loop, Marking, Net, Query, Role, Semantics, StepError, Trace, TraceBuilder,
    Unlimited, VariableId,
};

pub fn net(text: &str) -> Net {
    Net::read(text.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(text)))
}

fn client(trace: &Trace, name: &str) -> ClientId {
    ClientId::new(trace.names.iter().position(|own| own == name).expect(name))
}

/// Fires `t ann + u; v bo 1`: steps end at `;`, and a firing lists its input and read names.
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
                let first = net.transition_ids().find(|&id| net.transition(id).id == name);
                let is_due = |&case: &_| net.is_enabled(builder.marking(), case);
                let transition = net.cases(first.expect(name)).find(is_due).or(first);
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
pub fn markings(trace: &Trace) -> Vec<Marking> {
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
            let inputs = |own: &Firing| own.chosen(net).iter().map(|c| actors[c.index()]).collect();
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

/// A small net that relates names. `P`, `Q` and the queue `L` hold clients, `T` the ordered sort
/// `Id`, `E` two clients and `K` a client and an `Id`. Its transitions are `t0` to `t3`.
pub fn random_relational_net(rng: &mut Rng) -> String {
    let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
    let mut text = format!(
        "ordered sort Id server a = {} queue L = {} client P = {}, Q{}, T(Id) = {}, \
         E(Client, Client){}, K(Client, Id) {}",
        pick(&["0", "1"]),
        pick(&["{}", "{}", "{u}", "{v, u}"]),
        pick(&["{u}", "{u, v}", "{u, u, w}"]),
        pick(&["", "", "", " capacity 2"]),
        pick(&["{}", "{i}", "{j, i}"]),
        pick(&["", "", "", " capacity 3"]),
        pick(&["", "init E(u, v)", "init E(u, u), E(w, u), K(u, i)", "init K(v, i), K(u, j)"]),
    );
    for at in 0..4 {
        let whole = pick(&[
            "-> Q(nu)",
            "-> T(nu)",
            "-> L(nu)",
            "-> a",
            "-> K(nu1, nu2)",
            "-> E(c, nu) if P(c)",
            "-> K(c, nu) if P(c)",
            "-> L(c) if E(c, _)",
            "P(c) -> P(nu), E(c, nu)",
            "P(c) -> P(nu), E(nu, nu)",
            "P(c) -> P(c), K(c, k) if T(k)",
            "P(c) -> E(c, d) if P(d)",
            "T(k) -> T(nu)",
            "T(k) -> T(nu), K(nu1, nu)",
            "T(k) -> T(nu), K(c, k) if P(c)",
            "T(k), T(m) -> T(m), T(nu) if k < m",
            "L(c) -> L(c)",
            "any L(c) -> P(c)",
            "Q(c) ->",
            "a, Q(c) -> P(c)",
            "E(c, d) -> E(d, c)",
            "E(c, d) -> P(c)",
            "E(c, d), E(d, e) -> E(c, e)",
            "K(c, k) -> K(c, nu)",
            "K(c, k) -> P(c) if forall m (K(_, m) -> k <= m)",
            "P(c) -> P(c); all E(c, x) -> Q(x)",
            "P(c) -> P(nu); all E(x, c) -> E(x, nu); all E(c, _) -> a",
            "P(c) -> L(c); all L(c) -> Q(c)",
            "-> ; all P(x) -> P(x), K(x, nu)",
            "-> ; all E(x, x) -> Q(x)",
            "-> ; all E -> a",
        ]);
        let (arcs, guard) = whole.split_once(" if ").unwrap_or((whole, ""));
        let closed = pick(&[
            "#E < 3",
            "#K > #T",
            "exists z E(z, z)",
            "forall z: Id T(z)",
            "forall z (Q(z) -> !P(z))",
        ]);
        let one = match arcs.contains("(c") {
            true => pick(&["!E(c, _)", "#K(c, _) < 2", "#E(_, c) <= #E(c, _)", "exists z z != c"]),
            false => closed,
        };
        let more = pick(&["", "", "", closed, one]);
        let guard: Vec<&str> = [guard, more].into_iter().filter(|part| !part.is_empty()).collect();
        text += &format!("\ntransition t{at}: {arcs}");
        if !guard.is_empty() {
            text += &format!(" if ({})", guard.join(") & ("));
        }
    }
    text
}

/// The lassos that close with the walk's last step, as far as a renaming goes.
pub fn embeddings(net: &Net, walk: &Trace) -> Vec<Trace> {
    let all = markings(walk);
    let (end, markings) = all.split_last().unwrap();
    let found = markings.iter().enumerate();
    let found =
        found.filter_map(|(to, start)| Loop::search(net, to, start, end, [], &Unlimited).unwrap());
    found.map(|lasso| Trace { lasso: Some(lasso), ..walk.clone() }).collect()
}

/// The value of a query by its definition, with no index and no join. `names` has the variables
/// that are bound to live names or to ones that were.
pub fn by_definition(
    net: &Net,
    (marking, step): (&Marking, &[Firing]),
    query: &Query,
    names: &[(VariableId, ClientId)],
) -> bool {
    let name = |variable: VariableId| names.iter().find(|one| one.0 == variable).map(|one| one.1);
    let sort = |name: ClientId| {
        marking.holdings().find_map(|held| {
            Some(net.place(held.place).sorts[held.names.iter().position(|&one| one == name)?])
        })
    };
    let value = |part: &Query| by_definition(net, (marking, step), part, names);
    let serves = |id, mode: &[ClientId], with: Option<(Role, VariableId)>| match with {
        None => true,
        Some((Role::Variable(role), who)) => Some(mode[role.index()]) == name(who),
        Some((_, who)) => {
            mode[..net.transition(id).input_variables()].iter().any(|&one| Some(one) == name(who))
        }
    };
    match *query {
        Query::Tally(ref tally) => {
            let terms = tally.terms.iter().map(|(pattern, factor)| {
                let others = marking.holdings().filter(|held| {
                    let mut positions = pattern.names.iter().zip(held.names.iter());
                    held.place == pattern.place
                        && !positions
                            .all(|(wanted, &is)| wanted.is_none_or(|v| name(v) == Some(is)))
                });
                let count =
                    marking.count(pattern.place) - others.map(|held| held.count).sum::<u64>();
                i128::from(*factor) * i128::from(count)
            });
            terms.sum::<i128>() <= tally.bound
        }
        Query::Same(a, b) => name(a) == name(b) && name(a).and_then(sort).is_some(),
        Query::Before(a, b) => name(a).zip(name(b)).is_some_and(|(a, b)| {
            sort(a).is_some_and(|its| net.sort(its).ordered && sort(b) == Some(its))
                && marking.is_before(a, b)
        }),
        Query::Enabled(id, with) => {
            net.modes(marking, id, usize::MAX).iter().any(|mode| serves(id, mode, with))
        }
        Query::Fires(id, with) => {
            step.iter().any(|one| one.transition == id && serves(id, &one.mode, with))
        }
        Query::Deadlock => net.is_deadlock(marking),
        Query::Not(ref inner) => !value(inner),
        Query::All(ref parts) => parts.iter().all(value),
        Query::Any(ref parts) => parts.iter().any(value),
        Query::Exists(ref binder, ref body) => {
            let mut range = marking
                .clients()
                .filter(|&one| binder.sort.is_none_or(|its| sort(one) == Some(its)));
            range.any(|one| {
                by_definition(
                    net,
                    (marking, step),
                    body,
                    &[&[(binder.variable, one)], names].concat(),
                )
            })
        }
    }
}

/// A growing lasso as a prefix with several turns of its loop.
pub struct Unrolled {
    pub prefix: Trace,
    /// For each turn, who plays the part of each name of the lasso.
    pub actors: Vec<Vec<ClientId>>,
}

pub fn unroll(net: &Net, trace: &Trace, turns: usize) -> Result<Unrolled, StepError> {
    let lasso = trace.lasso.as_ref().unwrap();
    let mut builder = TraceBuilder::new(net, Semantics::Interleaving);
    let (mut actors, mut now) =
        (Vec::new(), Vec::from_iter((0..trace.names.len()).map(ClientId::new)));
    for turn in 0..turns {
        for step in &trace.steps[if turn == 0 { 0 } else { lasso.to }..] {
            let chosen = |one: &Firing| one.chosen(net).iter().map(|c| now[c.index()]).collect();
            let cast = step.iter().map(|one| Firing { mode: chosen(one), ..*one }).collect();
            for (written, fired) in step.iter().zip(builder.fire(cast)?) {
                written.mode.iter().zip(&fired.mode).for_each(|(a, &b)| now[a.index()] = b);
            }
        }
        actors.push(now.clone());
        lasso
            .rename
            .iter()
            .for_each(|(after, role)| now[role.index()] = actors[turn][after.index()]);
    }
    Ok(Unrolled { prefix: builder.finish(), actors })
}
