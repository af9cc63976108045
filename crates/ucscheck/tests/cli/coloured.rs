//! Coloured nets, from small ones to those that are too large to unfold.

use crate::support::Desk;

/// So many users share one printer. `jam` needs a user who is not itself.
fn printer(users: u64) -> String {
    let label = |name: &str, term: &str| format!("<{name}><structure>{term}</structure></{name}>");
    let (sort, user) = ("<usersort declaration='User'/>", "<variable refvariable='u'/>");
    let (typed, carried) = (label("type", sort), label("hlinscription", user));
    let everyone = label("hlinitialMarking", &format!("<all>{sort}</all>"));
    let never =
        format!("<inequality><subterm>{user}</subterm><subterm>{user}</subterm></inequality>");
    let declarations = format!(
        "<declarations><namedsort id='User'><finiteintrange start='1' end='{users}'/></namedsort>
         <variabledecl id='u'>{sort}</variabledecl></declarations>"
    );
    format!(
        "<pnml><net>{}
        <place id='p1' name='idle'>{typed}{everyone}</place> <place id='busy'>{typed}</place>
        <place id='free' initialMarking='1'/> <place id='lost'>{typed}</place>
        <transition id='t1' name='take'/> <transition id='give'/> <transition id='jam'>{}</transition>
        <arc source='p1' target='t1'>{carried}</arc> <arc source='free' target='t1'/>
        <arc source='t1' target='busy'>{carried}</arc> <arc source='busy' target='give'>{carried}</arc>
        <arc source='give' target='p1'>{carried}</arc> <arc source='give' target='free'/>
        <arc source='jam' target='lost'>{carried}</arc></net></pnml>",
        label("declaration", &declarations),
        label("condition", &never),
    )
}

fn contest_file() -> String {
    let property = |id: &str, path: &str, modality: &str, atom: &str| {
        let formula = format!("<{path}><{modality}>{atom}</{modality}></{path}>");
        format!("<property><id>{id}</id><formula>{formula}</formula></property>")
    };
    let at_most = |place: &str| {
        let count = format!("<tokens-count><place>{place}</place></tokens-count>");
        format!("<integer-le>{count}<integer-constant>1</integer-constant></integer-le>")
    };
    let fireable = |id: &str| format!("<is-fireable><transition>{id}</transition></is-fireable>");
    let properties = [
        property("few", "all-paths", "globally", &at_most("p1")),
        property("mutex", "all-paths", "globally", &at_most("busy")),
        property("takes", "exists-path", "finally", &fireable("t1")),
        property("jams", "exists-path", "finally", &fireable("jam")),
    ];
    format!("<property-set>{}</property-set>", properties.concat())
}

fn contest_verdicts(users: u64) -> Vec<String> {
    let desk = Desk::new();
    desk.write("net.pnml", printer(users)).write("asked.xml", contest_file());
    let run = desk.run("check net.pnml asked.xml --format mcc --timeout 100");
    run.out.lines().map(|line| Vec::from_iter(line.split(' ').skip(1).take(2)).join(" ")).collect()
}

#[test]
fn contest_formulas_name_coloured_nodes_at_any_size() {
    let all = ["few FALSE", "mutex TRUE", "takes TRUE", "jams FALSE"];
    assert_eq!(contest_verdicts(3), all);
    assert_eq!(contest_verdicts(500), all);
    assert_eq!(contest_verdicts(1_000_000_000), ["mutex TRUE"]);
}

#[test]
fn a_formula_may_name_a_colour_that_was_dropped() {
    let desk = Desk::new();
    desk.write("net.pnml", printer(3));
    let run =
        desk.run("check net.pnml -f 'G (!lost[2] & !enabled(jam[1]) & #p1[2] + #busy[2] = 1)'");
    assert_eq!(run.status, Some(0), "{run:?}");
    let run = desk.run("check net.pnml -f 'G idle[3]'");
    assert!(run.status == Some(1) && run.out.contains("take[3]"), "{run:?}");
    let run = desk.run("check net.pnml -f 'G !lost[4]'");
    assert!(run.status == Some(2) && run.err.contains("no member `lost[4]`"), "{run:?}");
}

#[test]
fn the_default_questions_are_about_coloured_transitions_and_not_their_bindings() {
    let desk = Desk::new();
    // Too many for random runs to enable each binding of `give`.
    desk.write("net.pnml", printer(400));
    let run = desk.run("check net.pnml --timeout 100");
    let asked = Vec::from_iter(run.out.lines().filter(|line| line.starts_with("  possible")));
    assert!(matches!(asked[..], [only] if only.contains("can_fire[jam]")), "{run:?}");
    assert!(run.status == Some(1) && run.out.contains("2 of the 3 transitions"), "{run:?}");
}

#[test]
fn a_net_that_is_too_large_gets_proofs_and_nothing_else() {
    let desk = Desk::new();
    desk.write("net.pnml", printer(1_000_000_000));
    let run =
        desk.run("check net.pnml -f 'G (#busy <= 1 & !deadlock)' -f 'G (busy -> busy W free)'");
    assert!(run.status == Some(0) && run.out.contains("with the colours left out"), "{run:?}");
    for open in ["-f 'G !busy'", "-f 'G #busy <= 1' --semantics step"] {
        let run = desk.run(&format!("check net.pnml {open}"));
        assert!(run.status == Some(3) && run.out.contains("3,000,000,001"), "{run:?}");
    }
    for command in ["info", "convert", "draw", "simulate", "check", "check -f 'G !busy[1]'"] {
        let run = desk.run(&format!("{command} net.pnml"));
        assert!(run.status == Some(2) && run.err.contains("too large to unfold"), "{run:?}");
    }
}
