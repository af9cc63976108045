//! Families, parameters, definitions, fairness groups and pairs in property files.

use fotl::{Claim, Formula, Specification, Strength};
use ucs_net::{Net, Role};

pub fn net() -> Net {
    let text = "
        const K = 2 param N, F, R where N > 3*F type Mode = {R2, W} type Try = 1..K
        server free = N, define, except, lock[Mode]
        client idle = {ann}, wants[Mode], tries[Try]
        transition come: -> idle(nu)
        transition ask[m: Mode]: idle(c) -> wants[m](c)
        transition retry[m: Mode, i: Try]: wants[m](c), tries[i](c) -> tries[i+1](c) if i < K
        transition meet: idle(c), idle(d) ->
        transition except: N*free ->
        transition never: free -> if K = 0";
    Net::read(text.as_bytes()).unwrap()
}

fn file(text: &str) -> Specification {
    Specification::read(text.as_bytes(), &net()).unwrap_or_else(|e| panic!("{}", e.render("file")))
}

fn formula(text: &str) -> Formula {
    Formula::read(text, &net()).unwrap_or_else(|error| panic!("{}", error.render("formula")))
}

#[test]
fn other_spellings() {
    for (text, explicit) in [
        ("forall x forall y x = y", "forall x, y y = x"),
        ("(∃x)(∃y) (idle(x) U x != y)", "exists a, b (idle(a) U_c !(a = b))"),
        ("Vx Vy idle(y)", "forall x, y. idle(y)"),
        ("wants", "#wants[R2] + #wants[W] > 0"),
        ("fires(ask)", "fires(ask[R2]) | fires(ask[W])"),
        ("enabled(never)", "false"),
        ("tries[(K + 2) % 3] % free", "tries[1] -> free"),
        ("K*(#free - 1) <= (N) - F + R", "2*#free + 'F' <= N + 'R' + 2"),
        ("G F = 0 & R - 1 < N", "(G_s 'F' = 0) & 'R' < N + 1"),
        ("G -#free < 0", "G_s (0 < #free)"),
        ("G (F - 1 < N & 2*(F) > 1)", "G_s ('F' < N + 1 & 2*'F' > 1)"),
        ("forall x #wants(x) > 0", "forall x wants(x)"),
        ("forall x 2*#idle(x) < K + 1", "forall x !(#idle(x) >= 2)"),
        ("forall x #idle(x) = 1", "forall x (idle(x) & #idle(x) <= 1)"),
        ("forall x define", "forall x 'define'"),
        ("define U (except)", "'define' U 'except'"),
    ] {
        let goal = |text| format!("{:?}", fotl::Goal::of([(&formula(text), true)], &[]));
        assert_eq!(goal(text), goal(explicit), "{text}");
    }
}

#[test]
fn printing_gives_the_text_back() {
    for text in [
        "G_s forall x, y (wants(x) & x != y -> !wants[\"W\"](y) W_c x = y)",
        "exists x (#idle(x) <= 1 | #idle(x) + #tries(x) >= 3 | !(#wants(x) <= 2))",
        "N + 2*#wants < \"F\" + #tries[1] + 1",
        "!fires(ask) & exists x (enabled(ask, x) | fires(retry[R2,1], x))",
    ] {
        let formula = formula(text);
        assert_eq!(formula.text(formula.root(), &net()), text);
    }
}

#[test]
fn definitions_are_expanded_wherever_they_stand() {
    let text = "check one: G forall a, b (ahead(b, a) | quiet)
                define ahead(x, y) = busy(x) & x != y
                define busy(x) = F wants(x)  define quiet = G !free
                check two: quiet & exists z ahead(z, z)";
    let claims: Vec<Claim> = file(text).properties.into_iter().map(|own| own.claim).collect();
    let explicit = [
        "G forall x, y (F_c wants(y) & x != y | G_c !free)",
        "G_s !free & exists x (F_c wants(x) & !true)",
    ];
    assert_eq!(claims, explicit.map(|text| Claim::Check(formula(text))));
    let beside = |own: &str| {
        fotl::Claim::read_beside(own, text.as_bytes(), &net())
            .map(|(claim, warnings)| (claim.written().unwrap().clone(), warnings))
    };
    assert_eq!(beside("F quiet").unwrap().0, formula("F G !free"));
    assert_eq!(beside("F busy").unwrap_err().column(), 3);
}

#[test]
fn a_family_of_properties_has_one_for_each_value() {
    let file = file("check p[m: Mode, i: Try]: i < K -> G (lock[m] & tries[i+1] & m = W)");
    let names: Vec<&str> = file.properties.iter().map(|own| own.name.as_str()).collect();
    assert_eq!(names, ["p[R2,1]", "p[R2,2]", "p[W,1]", "p[W,2]"]);
    assert_eq!(
        file.properties[2].claim,
        Claim::Check(formula("true -> G (lock[W] & tries[2] & true)"))
    );
    assert_eq!(file.properties[3].claim, Claim::Check(formula("!false")));
}

#[test]
fn fairness_items_become_groups() {
    let groups = |text: &str| {
        let net = net();
        let member = |&(id, role): &(_, Role)| {
            let role = match role {
                Role::Whole => "()".to_owned(),
                Role::AnyVariable => String::new(),
                Role::Variable(own) => {
                    format!("({})", net.transition(id).variables[own.index()].name)
                }
            };
            format!("{}{role}", net.transition(id).id)
        };
        let items = file(text).fairness.into_iter().map(|own| {
            let members: Vec<String> = own.group.members.iter().map(member).collect();
            let mark = if own.strength == Strength::Strong { "!" } else { "" };
            format!("{mark}{}: {}", own.name, members.join(" "))
        });
        items.collect::<Vec<String>>().join("; ")
    };
    for (text, expected) in [
        (
            "fair come, meet, meet(d), meet()",
            "come: come(); meet: meet; meet(d): meet(d); meet(): meet()",
        ),
        ("fair meet(c) | ask, never", "meet(c) | ask: ask[R2] ask[W] meet(c)"),
        ("fair ask[*]() strongly fair ask[W]()", "ask[R2](): ask[R2](); !ask[W](): ask[W]()"),
        ("fair retry[*] fair retry[W, *]", "retry[R2,1]: retry[R2,1]; retry[W,1]: retry[W,1]"),
        (
            "fair come, * except retry, ask[W]",
            "come: come(); ask: ask[R2]; meet: meet; except: except()",
        ),
        ("fair * except except, meet, ask, retry[*] define q = free", ""),
    ] {
        assert_eq!(groups(text), expected, "{text}");
    }
}

#[test]
fn a_star_takes_in_an_arc_that_weighs_nothing() {
    for declaration in ["param N", "param N = 0", "const N = 0"] {
        let text = format!("{declaration} server p transition t: N*p -> transition u: -> p");
        let file = Specification::read(b"fair *", &Net::read(text.as_bytes()).unwrap()).unwrap();
        assert!(file.fairness.iter().map(|own| &own.name).eq(["t"]), "{declaration}");
    }
}

#[test]
fn definitions_count_towards_the_depth() {
    let chain = |length: usize| {
        let links: String = (0..length).map(|n| format!("define d{n} = d{}\n", n + 1)).collect();
        Specification::read(format!("{links} define d{length} = free").as_bytes(), &net())
    };
    assert!(chain(fotl::MAX_FORMULA_DEPTH / 2 - 1).is_ok());
    assert!(chain(50_000).unwrap_err().message().contains("deeper than the limit"));
}

#[test]
fn errors_name_the_rule_and_the_member() {
    let doubling: String = (0..60).map(|n| format!("define d{n} = d{0} & d{0}\n", n + 1)).collect();
    let texts = [
        "forall x, y, z F idle(x)",
        "forall x forall y forall z F idle(x)",
        "forall x, x idle(x)",
        "forall x G forall y F idle(y)",
        "forall x, y x < y",
        "forall x x = y",
        "forall x, y idle(x, y)",
        "G idle(nobody)",
        "G idle(1)",
        "G N",
        "G N % 2 = 0",
        "G #free < 2N",
        "G #(free + idle) < 2",
        "G wants[*]",
        "G forall x wants(R2)",
        "G forall x, y: idle(x)",
        "G forall x != y idle(x)",
        "G forall m in Mode lock[m]",
        "G fires(ask(R2))",
        "define total = #free + #idle check p: G total < N",
        "fair all",
        "fair (ask | meet)",
        "G #N > 1",
        "G free > 1",
        "G #free > M",
        "G N*#free > 1",
        "G (free | idle) + 1 > 1",
        "G tries[3]",
        "G want",
        "fires(retry[W, 2])",
        "check p[i: Try]: tries[i+1]",
        "check p[i: 1..2000000]: free",
        "define a = b define b = !a",
        "define free = true",
        "define a = free define a = idle",
        "define a = nowhere",
        "define a: free",
        "define busy(x) = idle(x) check p: busy",
        "define busy = idle(x) check p: forall x busy",
        "define busy(x) = idle(x) check p: forall x bussy(x)",
        "fair come | meet",
        "fair meet(e)",
        "fair come(nu)",
        "fair meet[*]",
        "fair ask[*] | meet",
        "fair *, come",
        "fair * except nobody",
        &format!("{doubling}define d60 = free"),
    ];
    let refusal = |text: &str| Specification::read(text.as_bytes(), &net()).expect_err(text);
    insta::assert_snapshot!(texts.map(|text| refusal(text).render("file")).join("\n\n"));
}
