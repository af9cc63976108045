//! The truth of goals that relate names: sentence by sentence, and on random lassos.

use std::collections::BTreeMap;

use fastrand::Rng;
use fotl::{Claim, Fairness, Flaw, Goal, Specification, Strength, Witness, neglects};
use ucs_net::{ClientId, Group, Loop, Net, Role, Semantics, Trace, Unlimited, VariableId};

use crate::naive::Naive;
use crate::support::{embeddings, markings, net, random_relational_net, random_walk, unroll};
use crate::witnesses::{CHANGES, NOT_SHOWN, UNFAIR, check};

#[test]
fn only_the_two_of_a_pair_remember_their_order() {
    let text = "ordered sort Client client A = {a}, B = {b}, C = {c} transition t: A(x) -> transition u: ->";
    check(
        text,
        &[
            ("t a", "", "exists x, y (A(x) & B(y) & X (x < y & !(y <= x) & !A(x)))", ""),
            ("t a", "", "exists x, y (B(x) & A(y) & X x > y)", ""),
            ("t a", "", "exists x, y (A(x) & B(y) & X exists z (C(z) & x < z))", NOT_SHOWN),
            ("t a", "", "exists x, y (A(x) & B(y) & X exists z (y < z & x < y))", ""),
            ("t a [u] b c", "", "forall x, y (G x < y | G x = y | G y < x)", ""),
            ("t a", "", "a < b & X (!(a < b) & !(b < a) & a != a & b < c)", ""),
        ],
    );
}

#[test]
fn a_query_is_shown_on_a_prefix_if_the_unseen_step_cannot_matter() {
    let text = "client P = {a}, E(Client, Client) init E(a, b) transition t: P(x) -> P(x) if E(x, y) & x != y";
    check(
        text,
        &[
            ("", "", "exists x, y, z (E(x, y) & (P(z) | fires(t, z)))", ""),
            ("", "", "exists x, y, z (E(x, y) & fires(t, z))", NOT_SHOWN),
            ("", "", "exists x, y, z (E(x, y) & !fires(t, z))", NOT_SHOWN),
            ("t a b", "", "fires(t(y), b) & !fires(t, b) & fires(t, a) & !fires(t(y), a)", ""),
            ("t a b", "", "X (enabled(t(y), b) & !enabled(t, b))", ""),
        ],
    );
}

#[test]
fn a_renaming_fixes_the_names_that_the_goal_mentions() {
    let text = "client P = {a}, Q = {b} transition t: P(x), Q(y) -> Q(x), P(y) transition u: P(x) -> P(nu)";
    let fixes = "must map it to itself";
    check(
        text,
        &[
            ("[t a b] a>b b>a", "", "G P(a)", fixes),
            ("[t a b; t b a] a b", "", "G F P(a) & G F Q(a)", ""),
            ("[u a] 1>a b", "", "G P(a)", fixes),
            ("u a [u 1] 2>1 b", "", "F G !P(a) & G Q(b)", ""),
        ],
    );
}

#[test]
fn fairness_to_a_read_name_takes_a_role() {
    let text = "client P = {a}, B = {b, c} transition t: P(x) -> P(x) if B(y) & x != y";
    check(
        text,
        &[
            ("[t a b] a b c", "fair t", "G P", ""),
            ("[t a b] a b c", "fair t(y)", "G P", UNFAIR),
            ("[t a b] a b>c c>b", "fair t(y)", "G P", ""),
        ],
    );
}

#[test]
fn a_growing_loop_shows_only_what_no_pile_can_change() {
    let text = "sort Owner client Own(Owner) = {o, p}, Has(Owner, Client), Rests(Owner)
                transition gain: -> Has(x, nu) if Own(x) transition lose: Has(x, y) ->
                transition rest: Own(x) -> Rests(x) if #Has(x, _) > 9";
    for (fairness, formula, refusal) in [
        ("", "G !exists x Rests(x)", ""),
        ("", "G forall x #Has(x, _) < 4", CHANGES),
        ("", "exists x G (Own(x) & !Has(x, _))", ""),
        // True of the run, but a summary is no example.
        ("", "G F exists y Has(o, y)", NOT_SHOWN),
        ("", "G forall y: Client G #Has(o, y) = 1", ""),
        // Nobody of the written turn breaks these, but those who pile up do.
        ("", "G forall y: Client F !X true", NOT_SHOWN),
        ("", "G forall y: Client, z: Client G y = z", NOT_SHOWN),
        ("", "G !enabled(rest)", CHANGES),
        ("fair rest", "G Own", UNFAIR),
        ("fair lose(y)", "G Own", UNFAIR),
        ("fair gain", "G Own", ""),
    ] {
        check(text, &[("[gain o] o p", fairness, formula, refusal)]);
    }
    // The goal alone relates names, and a twin would not show what it sees.
    let text = "client P = {a} transition t: -> P(nu)";
    check(
        text,
        &[
            ("[t] a", "", "G P(a)", ""),
            ("[t] a", "", "G forall x (x = a & G P(x))", NOT_SHOWN),
            ("[t] a", "", "G forall x, y, z (x = y | y = z | x = z)", CHANGES),
        ],
    );
}

const CLOSED: [&str; 9] = [
    "#E > 1",
    "enabled(t0)",
    "fires(t1)",
    "deadlock",
    "P(u)",
    "E(u, _)",
    "exists z E(z, z)",
    "forall z, w, k (E(z, w) & K(w, k) -> T(k))",
    "exists z: Id !T(z)",
];
const OF_CLIENT: [&str; 9] = [
    "P(?)",
    "E(?, _)",
    "E(u, ?)",
    "? = u",
    "#K(?, _) > #E(_, ?)",
    "enabled(t2, ?)",
    "fires(t3, ?)",
    "exists z (E(?, z) & (P(z) | fires(t0, z)))",
    "exists z: Client (z != ? & !Q(z))",
];
const OF_ID: [&str; 3] = ["T(?)", "K(_, ?)", "exists z ? < z"];

/// `x` and `y` are clients, and `k` and `m` ids.
fn formula(rng: &mut Rng, depth: usize, variables: &[&str]) -> String {
    let operand = |rng: &mut Rng| formula(rng, depth - 1, variables);
    let is_id = |variable: &str| variable < "x";
    match (rng.u8(if depth == 0 { 0..1 } else { 0..8 }), variables) {
        (0, [_, second]) if rng.bool() => {
            let options: &[&str] = match (variables[0], *second) {
                ("x", "y") => &["x = y", "E(x, y)", "#E(x, _) > #E(y, _)"],
                ("k", "m") => &["k < m", "m < k", "k <= m", "exists z (k < z & z < m | m < k)"],
                _ => &["K(x, k)"],
            };
            format!("({})", rng.choice(options).unwrap())
        }
        (0, [_, ..]) if rng.u8(..6) > 0 => {
            let variable = rng.choice(variables).unwrap();
            let atom = rng.choice(if is_id(variable) { &OF_ID[..] } else { &OF_CLIENT });
            format!("({})", atom.unwrap().replace('?', variable))
        }
        (0, _) => format!("({})", rng.choice(CLOSED).unwrap()),
        (1..=3, []) => {
            let variables: &[&str] =
                rng.choice([&["x"][..], &["k"], &["x", "y"], &["k", "m"], &["x", "k"]]).unwrap();
            let sorted = |variable: &&str| {
                format!("{variable}: {}", if is_id(variable) { "Id" } else { "Client" })
            };
            let (word, body) = (rng.choice(["forall", "exists"]), formula(rng, depth, variables));
            format!(
                "{} {} ({body})",
                word.unwrap(),
                Vec::from_iter(variables.iter().map(sorted)).join(", ")
            )
        }
        (..=5, _) => format!("{} ({})", rng.choice(["!", "X", "F", "G"]).unwrap(), operand(rng)),
        _ => {
            let operator = rng.choice(["&", "|", "U", "W", "R", "<->"]).unwrap();
            format!("({}) {operator} ({})", operand(rng), operand(rng))
        }
    }
}

fn judge(net: &Net, goal: &Goal, trace: &Trace) -> Result<Witness, Flaw> {
    Witness::new(net, Semantics::Interleaving, goal, trace.clone())
}

/// The same run with some turns of its loop in the stem, as far as the pile's ties let it close.
fn with_longer_stem(net: &Net, trace: &Trace, turns: usize) -> Trace {
    let (lasso, unrolled) = (trace.lasso.as_ref().unwrap(), unroll(net, trace, turns + 1).unwrap());
    let to = lasso.to + turns * (trace.steps.len() - lasso.to);
    let actor = |name: &ClientId| unrolled.actors[turns][name.index()];
    let mut rename: BTreeMap<_, _> =
        lasso.rename.iter().map(|(after, role)| (actor(after), actor(role))).collect();
    let roles: Vec<_> = rename.values().copied().collect();
    rename.extend(
        markings(&unrolled.prefix)[to]
            .clients()
            .filter(|name| !roles.contains(name))
            .map(|name| (name, name)),
    );
    Trace { lasso: Some(Loop { to, rename }), ..unrolled.prefix }
}

#[test]
fn a_lasso_shows_a_goal_only_if_its_run_does() {
    let (mut exact, mut growing) = ([0; 2], 0);
    for seed in 0..1_200 {
        let mut rng = Rng::with_seed(seed);
        let text = random_relational_net(&mut rng);
        let (net, steps) = (net(&text), rng.usize(1..5));
        for trace in embeddings(&net, &random_walk(&net, &mut rng, steps)) {
            let Ok(replay) = &trace.replay(&net, Semantics::Interleaving) else { continue };
            let it = formula(&mut rng, 3, &[]);
            let file = format!("possible shown: {it} check refuted: {it}");
            let read = Specification::read(file.as_bytes(), &net).expect(&file);
            let goals = [0, 1].map(|at| read.goal(&read.properties[at].claim).unwrap());
            let verdicts = goals.each_ref().map(|goal| judge(&net, goal, &trace));
            if verdicts.iter().any(|verdict| matches!(verdict, Err(Flaw::RenamesNamed { .. }))) {
                continue;
            }
            let shown = verdicts.map(|verdict| verdict.is_ok());
            if replay.pile().is_none() {
                let Claim::Possible(formula) = &read.properties[0].claim else { unreachable!() };
                let value = Naive::new(formula, replay).value(formula.root(), (0, [None; 2]));
                assert_eq!(shown, [value, !value], "{text}\n{file}");
                exact[usize::from(value)] += 1;
            }
            // No other cut of the same run may show the opposite.
            let Some(at) = shown.iter().position(|&shown| shown) else { continue };
            growing += usize::from(replay.pile().is_some());
            let later = with_longer_stem(&net, &trace, 3);
            for cut in [&trace, &later.prefix(later.steps.len()), &later] {
                assert!(judge(&net, &goals[1 - at], cut).is_err(), "{text}\n{file}");
            }
        }
    }
    assert!(exact.iter().all(|&count| count > 200) && growing > 500, "{exact:?} {growing}");
}

#[test]
fn a_loop_is_fair_only_if_its_later_turns_are() {
    let mut seen = [0; 3];
    for seed in 0..1_000 {
        let mut rng = Rng::with_seed(seed);
        let text = random_relational_net(&mut rng);
        let (net, steps) = (net(&text), rng.usize(1..5));
        let item = |id| {
            let one = Role::Variable(VariableId::new(rng.usize(..2)));
            let role = rng.choice([Role::Whole, Role::AnyVariable, one]);
            let strength = rng.choice([Strength::Weak, Strength::Strong]).unwrap();
            Fairness { name: String::new(), group: Group::one(id, role.unwrap()), strength }
        };
        let items: Vec<Fairness> = net.transition_ids().map(item).collect();
        for trace in embeddings(&net, &random_walk(&net, &mut rng, steps)) {
            let Ok(replay) = &trace.replay(&net, Semantics::Interleaving) else { continue };
            let (later, formula) = (with_longer_stem(&net, &trace, 3), Default::default());
            let Ok(later) = &later.replay(&net, Semantics::Interleaving) else { continue };
            let naive = Naive::new(&formula, later);
            for (item, found) in items.iter().zip(neglects(replay, &items, &Unlimited).unwrap()) {
                let mut everyone = vec![None];
                if item.group.is_per_client() {
                    everyone = later.loop_start().unwrap().clients().map(Some).collect();
                }
                let is_unfair = everyone.into_iter().any(|who| naive.is_neglected(item, who));
                match replay.pile() {
                    None => assert_eq!(!found.is_empty(), is_unfair, "{text}\n{item:?}"),
                    Some(_) => assert!(!(found.is_empty() && is_unfair), "{text}\n{item:?}"),
                }
                seen[usize::from(is_unfair)] += 1;
                seen[2] += usize::from(found.is_empty() && replay.pile().is_some());
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}
