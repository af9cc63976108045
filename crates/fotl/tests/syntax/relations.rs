//! Formulas about sorts, tuples, roles, variables and initial names.

use fotl::{Atom, Expr, Formula, Goal, Specification};
use ucs_net::Net;

use crate::mutate::fuzz;

fn net() -> Net {
    let text = "
        param N sort Cat, Dog ordered sort Day type Mood = {calm, wild, tired}, Side = {left}
        var mood: Mood = calm, n: 0..3 = 0, k: 1..2 = 1
        server bowl[0..1] client cat(Cat) = {tom}, dog(Dog), chases(Dog, Cat), today(Day) = {one}
        define busy(d) = exists c chases(d, c)
        define any_cat = exists c cat(c)
        transition chase as Chase: cat(c), dog(d) -> chases(d, c); mood := wild
        transition watch: -> ; n := k if dog(d) & !chases(d, _)
        transition feed[i: 0..1]: cat(c) -> bowl[i]; k := 1
        transition adopt: -> cat(nu); n := 0";
    Net::read(text.as_bytes()).unwrap()
}

fn formula(text: &str, net: &Net) -> Formula {
    Formula::read(text, net).unwrap_or_else(|error| panic!("{}", error.render("formula")))
}

#[test]
fn formulas_are_printed_as_they_were_written() {
    let net = net();
    for text in [
        "G_s forall d, c (chases(d, c) -> F_c cat(c))",
        "G_s forall pet: Cat F_c fires(Chase, pet)",
        "forall pet X_c cat(pet)",
        "G_s forall a, b, c (chases(a, c) & chases(b, c) -> a = b)",
        "G_s forall d (dog(d) -> F_c exists c (chases(d, c) & tom != c))",
        "forall t (today(t) -> G_c exists u: Day (t < u))",
        "F_s exists t (today(t) & one <= t)",
        "G_s forall d #dog(d) = #chases(d, _)",
        "G_s forall c 2*#chases(_, c) > N",
        "G_s forall d: Dog (enabled(watch(d), d) U_c fires(Chase(d), d))",
        "G_s (mood = calm | mood != wild) & F_s n <= 1 & X_s n + k >= 3",
        "!chases(_, tom) U_s fires(feed) & enabled(feed[1])",
    ] {
        let read = formula(text, &net);
        assert_eq!(read.text(read.root(), &net), text);
    }
}

#[test]
fn definitions_of_the_net_are_written_out_without_capture() {
    let net = net();
    let read = formula("forall c F busy(c)", &net);
    assert_eq!(read.text(read.root(), &net), "forall c F_c exists c2 chases(c, c2)");
    assert_eq!(formula("G any_cat", &net), formula("G exists x cat(x)", &net));
}

#[test]
fn only_what_needs_a_query_is_one() {
    let net = net();
    for (text, is_relational) in [
        ("G (any_cat & chases(_, _) & bowl[n] & n / 2 < k & enabled(feed[n]))", false),
        ("G forall c (cat(c) -> F fires(feed(c), c))", false),
        ("G forall t F today(t)", false),
        ("G forall c F cat(c)", true),
        ("G cat(tom)", true),
    ] {
        assert_eq!(
            Goal::of([(&formula(text, &net), true)], &[]).is_relational(),
            is_relational,
            "{text}"
        );
    }
}

#[test]
fn a_quantifier_is_kept_to_its_sort_unless_its_body_does_that() {
    let net = net();
    for (text, is_tested) in [
        ("forall c (cat(c) -> F deadlock)", false),
        ("exists c ((cat(c) | chases(_, c)) & F deadlock)", false),
        ("forall x F deadlock", false),
        ("forall c (cat(c) & F deadlock)", true),
        ("exists c (!cat(c) | F deadlock)", true),
        ("forall c (F cat(c) -> deadlock)", true),
        ("forall c, b (cat(c) -> c = b)", true),
        ("exists c: Client true", true),
    ] {
        let read = formula(text, &net);
        let Expr::Quantified(.., body) = *read.expr(read.root()) else { panic!("{text}") };
        assert_eq!(body != read.written_body(read.root()), is_tested, "{text}");
    }
}

#[test]
fn a_member_that_a_variable_misses_is_empty() {
    let net = net();
    assert_eq!(formula("bowl[n + 2]", &net).exprs(), [Expr::Atom(Atom::Constant(false))]);
    assert_eq!(formula("bowl[n + 1]", &net), formula("n = 0 & bowl[1]", &net));
}

#[test]
fn fairness_sees_one_transition_in_its_cases() {
    let net = net();
    let groups = |text: &str| {
        let items = Specification::read(text.as_bytes(), &net).unwrap().fairness.into_iter();
        let each = items.map(|item| format!("{} {}", item.name, item.group.members.len()));
        each.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(groups("fair *"), "Chase 3, watch 8, feed 4");
    assert_eq!(
        groups("fair Chase(d), watch(d), feed[*]"),
        "Chase(d) 3, watch(d) 8, feed[0] 2, feed[1] 2"
    );
}

#[test]
fn errors_and_warnings_are_at_their_place() {
    let net = net();
    let doubling = (0..40).fold("cat(c)".to_owned(), |text, _| format!("({text} <-> cat(c))"));
    let texts = [
        "G forall c (cat(c)\n  -> dog(c))",
        "G forall c: Cat fires(chase(d), c)",
        "G dog(tom)",
        "G forall c, d (cat(c) & dog(d) -> c != d)",
        "G forall c (cat(c) -> busy(c))",
        "G forall c, b (c < b & cat(c))",
        "G forall c, b c < b",
        "G forall c chases(c)",
        "G forall c: Cot true",
        "G forall c: Mood true",
        "G forall t today(t) & t > 1",
        "G forall t (today(t) & t > 1)",
        "G forall c fires(chase(e), c)",
        "G fires(chase(c))",
        "G fires(chase, _)",
        "G busy",
        "G mood",
        "G #mood = 1",
        "G mood = 1",
        "G forall n cat(n)",
        "G #cat > N/2",
        "define busy = true",
        "forall a, b, c, d, e, f, g, h, i, j, l, m, o, p, q, r, t true",
        &format!("forall d X exists c {doubling}"),
    ];
    let refusal =
        |text: &str| Specification::read(text.as_bytes(), &net).expect_err(text).render("file");
    let doubtful =
        Formula::read_with_warnings("G (mood != left & forall d: Dog !fires(watch, d))", &net);
    let warnings = doubtful.unwrap().1.into_iter().map(|warning| warning.render("file"));
    let all: Vec<String> = texts.into_iter().map(refusal).chain(warnings).collect();
    insta::assert_snapshot!(all.join("\n\n"));
}

#[test]
fn fuzz_relational_formulas() {
    let net = net();
    let seeds = [
        "define near(a, b) = exists c (chases(a, c) <-> chases(b, c)) fair watch(d), *\n\
         check p: G forall d, e (near(d, e) & busy(e) -> F exists t: Day. one <= t | d = e)",
        "G forall c: Cat (fires(chase(c), c) U #chases(_, c) + n != #cat(tom) - N | enabled(feed, c))",
        "check p[i: 0..1]: G (mood = calm -> bowl[n / 2] & n + k > i & !fires(feed[k]) | any_cat)",
        "exists a, b, c (a != b & !(forall t (today(t) -> deadlock | n*k = 2)) & chases(c, a))",
    ];
    fuzz(&seeds.map(Vec::from), |bytes| {
        let file = Specification::read(bytes, &net)?;
        for claim in file.properties.iter().map(|property| &property.claim) {
            let (fotl::Claim::Check(read) | fotl::Claim::Possible(read)) = claim else { continue };
            for id in (0..read.exprs().len()).map(fotl::ExprId::new) {
                assert!(!read.text(id, &net).is_empty());
            }
            formula(&read.text(read.root(), &net), &net);
            let goal = file.goal(claim).unwrap();
            assert!(!goal.reads_client(goal.root()));
        }
        Ok(())
    });
}
