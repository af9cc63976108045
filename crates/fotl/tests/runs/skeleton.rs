//! The skeleton of random coloured nets against a search of their unfoldings: it can follow every
//! step, and at every marking the two translations of a formula lie on either side of it.

use fastrand::Rng;
use fotl::{Atom, Claim, Expr, ExprId, Formula};
use ucs_net::{Firing, Marking, Net, ReadOptions, Semantics, Skeleton};

fn op(name: &str, operands: &[String]) -> String {
    let operands: String = operands.iter().map(|one| format!("<subterm>{one}</subterm>")).collect();
    format!("<{name}>{operands}</{name}>")
}

fn colour(rng: &mut Rng, variables: &[&str]) -> String {
    match rng.choice(variables).filter(|_| rng.u8(..8) > 0) {
        Some(_) if rng.u8(..6) == 0 => op("successor", &[colour(rng, variables)]),
        Some(name) => format!("<variable refvariable='{name}'/>"),
        None => format!(
            "<finiteintrangeconstant value='{}'>{SORT}</finiteintrangeconstant>",
            rng.u8(1..3)
        ),
    }
}

const SORT: &str = "<finiteintrange start='1' end='2'/>";

fn bag(rng: &mut Rng, variables: &[&str]) -> String {
    match rng.u8(..10) {
        0 => format!("<all>{SORT}</all>"),
        1 | 2 => op("add", &[bag(rng, variables), colour(rng, variables)]),
        3 => op("subtract", &[bag(rng, variables), colour(rng, variables)]),
        4 => op("numberof", &[colour(rng, variables), colour(rng, variables)]),
        _ => colour(rng, variables),
    }
}

fn file(rng: &mut Rng) -> String {
    let label = |name: &str, term: &str| format!("<{name}><structure>{term}</structure></{name}>");
    // `z` has only some of the colours of a place.
    let variables = [("x", SORT), ("y", SORT), ("z", "<finiteintrange start='2' end='2'/>")];
    let declared =
        variables.map(|(id, sort)| format!("<variabledecl id='{id}'>{sort}</variabledecl>"));
    let mut nodes =
        label("declaration", &format!("<declarations>{}</declarations>", declared.concat()));
    for place in ["p", "q", "r"] {
        let marking = label("hlinitialMarking", &bag(rng, &[]));
        nodes += &format!("<place id='{place}'>{}{marking}</place>", label("type", SORT));
    }
    let variables = ["x", "x", "y", "y", "z"];
    for id in ["s", "t", "u"] {
        let guard = op("inequality", &[0, 0].map(|_| colour(rng, &variables)));
        let guard = if rng.u8(..3) == 0 { label("condition", &guard) } else { String::new() };
        nodes += &format!("<transition id='{id}'>{guard}</transition>");
        for kind in [0, 1, rng.u8(..4)] {
            let place = rng.choice(["p", "q", "r"]).unwrap();
            let term = label("hlinscription", &bag(rng, &variables));
            nodes += &match kind {
                0 => format!("<arc source='{place}' target='{id}'>{term}</arc>"),
                1 => format!("<arc source='{id}' target='{place}'>{term}</arc>"),
                2 => format!("<arc source='{place}' target='{id}' type='inhibitor' weight='2'/>"),
                _ => String::new(),
            };
        }
    }
    format!("<pnml><net>{nodes}</net></pnml>")
}

fn formula(rng: &mut Rng, net: &Net, depth: u8) -> String {
    let place = |rng: &mut Rng| rng.choice(["p", "q", "r", "p", "q", "p[1]", "q[2]"]).unwrap();
    let member = rng.choice(net.transitions()).map_or("s", |one| &one.id);
    match rng.u8(..if depth == 0 { 6 } else { 12 }) {
        0 => "deadlock".to_owned(),
        1 => format!("enabled({})", rng.choice(["s", "t", "u", member]).unwrap()),
        2 => format!("(enabled(s) | enabled({member}))"),
        3 => place(rng).to_owned(),
        4 | 5 => {
            let relation = rng.choice(["<", "<=", "=", "!=", ">=", ">"]).unwrap();
            format!(
                "#{} + #{} {relation} #{} + {}",
                place(rng),
                place(rng),
                place(rng),
                rng.u8(..3)
            )
        }
        6 | 7 => format!(
            "{}({})",
            rng.choice(["!", "!", "G ", "F "]).unwrap(),
            formula(rng, net, depth - 1)
        ),
        _ => {
            let [a, b] = [0, 0].map(|_| formula(rng, net, depth - 1));
            format!("(({a}) {} ({b}))", rng.choice(["&", "|", "->", "<->", "U"]).unwrap())
        }
    }
}

/// Its value on the run that stays in this marking.
fn value(formula: &Formula, id: ExprId, net: &Net, marking: &Marking) -> bool {
    let of = |id: &ExprId| value(formula, *id, net, marking);
    match formula.expr(id) {
        Expr::Atom(Atom::Constant(value)) => *value,
        Expr::Atom(Atom::Marked(place)) => marking.count(*place) > 0,
        Expr::Atom(Atom::Enabled(transition)) => net.is_enabled(marking, *transition),
        Expr::Atom(Atom::Deadlock) => net.is_deadlock(marking),
        Expr::Atom(Atom::Compare(test)) => {
            let terms =
                test.terms.iter().map(|&(at, by)| i128::from(marking.count(at)) * i128::from(by));
            test.relation.holds(terms.sum(), test.constant)
        }
        Expr::Not(inner) => !of(inner),
        Expr::And(parts) => parts.iter().all(of),
        Expr::Or(parts) => parts.iter().any(of),
        Expr::Implies(a, b) => !of(a) || of(b),
        Expr::Iff(a, b) => of(a) == of(b),
        Expr::Unary(.., last) | Expr::Binary(.., last) => of(last),
        other => panic!("{other:?}"),
    }
}

/// A deadlock is its own successor.
fn successors(net: &Net, marking: &Marking) -> Vec<Marking> {
    let firings = net.transition_ids().map(|transition| Firing { transition, mode: Vec::new() });
    let after = firings.filter_map(|one| net.fire(marking, &[one], Semantics::Interleaving).ok());
    after.chain(net.is_deadlock(marking).then(|| marking.clone())).collect()
}

fn totals(skeleton: &Skeleton, net: &Net, marking: &Marking) -> Vec<u64> {
    let total = |name: &str| {
        net.place_ids()
            .filter(|&id| net.place(id).id.starts_with(name))
            .map(|id| marking.count(id))
            .sum()
    };
    skeleton.net.places().iter().map(|place| total(&place.id)).collect()
}

#[test]
fn the_skeleton_has_every_run_and_bounds_every_formula() {
    let (mut decided, mut open) = (0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let reading = Net::read_with(file(rng).as_bytes(), &ReadOptions::default()).unwrap();
        let (net, skeleton) = (&reading.net, &reading.skeleton.unwrap());
        let mut pairs = vec![(net.initial().clone(), skeleton.net.initial().clone())];
        for next in 0..30 {
            let Some((fine, coarse)) = pairs.get(next).cloned() else { break };
            assert_eq!(totals(skeleton, net, &fine), totals(skeleton, &skeleton.net, &coarse));
            let images = successors(&skeleton.net, &coarse);
            for after in successors(net, &fine) {
                let wanted = totals(skeleton, net, &after);
                let image =
                    images.iter().find(|one| totals(skeleton, &skeleton.net, one) == wanted);
                let pair = (after, image.unwrap_or_else(|| panic!("seed {seed}")).clone());
                pairs.extend((!pairs.contains(&pair)).then_some(pair));
            }
        }
        for _ in 0..12 {
            let text = formula(rng, net, 2);
            let exact = Formula::read(&text, net).unwrap_or_else(|e| panic!("{}", e.render(&text)));
            let claims =
                [Claim::Check, Claim::Possible].map(|of| of(exact.clone()).on_skeleton(skeleton));
            let [Some(Claim::Check(stronger)), Some(Claim::Possible(weaker))] = claims else {
                panic!("{text}")
            };
            for (fine, coarse) in &pairs {
                let [least, most] =
                    [&stronger, &weaker].map(|it| value(it, it.root(), &skeleton.net, coarse));
                assert!(
                    (least..=most).contains(&value(&exact, exact.root(), net, fine)),
                    "{seed}: {text}"
                );
                *if least == most { &mut decided } else { &mut open } += 1;
            }
        }
    }
    assert!(decided > open && open > 1000, "{decided} values were decided, and {open} not");
}
