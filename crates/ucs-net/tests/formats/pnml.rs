//! The PNML dialects. Each sample that is read ends with the same net as `.nu` text in a comment.

use std::fs;

use ucs_net::{Net, PlaceId, Position, ReadOptions};

use crate::foreign::without_time;
use crate::support::mutate::files;
use crate::support::{assert_same, assert_well_formed, positions, read, refusal};

pub const READ: &str = "crates/ucs-net/tests/formats/samples/read";
pub const REFUSED: &str = "crates/ucs-net/tests/formats/samples/refused";

#[test]
fn samples_are_read_as_they_say() {
    for path in files(READ, "pnml") {
        let text = fs::read_to_string(&path).unwrap();
        let expected = text.split_once("Reads as:").unwrap().1.trim_end().trim_end_matches("-->");
        let net = read(&text);
        assert_well_formed(&net);
        assert_eq!(net.to_text(), read(expected).to_text(), "{}", path.display());
    }
}

#[test]
fn samples_are_refused_with_their_cause() {
    let refusal = |path: std::path::PathBuf| {
        let name = path.file_name().unwrap().to_str().unwrap();
        Net::read(&fs::read(&path).unwrap()).expect_err(name).render(name)
    };
    let refusals: Vec<String> = files(REFUSED, "pnml").into_iter().map(refusal).collect();
    insta::assert_snapshot!(refusals.join("\n\n"));
}

#[test]
fn each_drawn_fixture_is_the_net_of_its_text() {
    for path in files("fixtures", "pnml") {
        let drawn = read(&fs::read_to_string(&path).unwrap());
        assert_same(&drawn, &read(&fs::read_to_string(path.with_extension("nu")).unwrap()));
    }
}

#[test]
fn only_the_position_of_a_node_is_its_position() {
    let net = read(
        r#"<pnml><net>
          <place id="a"><graphics><position x="1.5" y="-2"/></graphics></place>
          <place id="b" positionY="4" positionX="3"/>
          <place id="c"><name><graphics><position x="9" y="9"/></graphics></name></place>
          <place id="d"><graphics><position x="NaN" y="1"/></graphics></place>
        </net></pnml>"#,
    );
    let at = |x, y| Some(Position { x, y });
    assert_eq!(positions(&net), [at(1.5, -2.0), at(3.0, 4.0), None, None]);
    assert_eq!(read(&net.to_pnml()), net);
}

#[test]
fn only_elements_of_pnml_make_up_the_net() {
    let file = |inside: &str| {
        format!("<pnml xmlns='urn:tool' xmlns:x='urn:other'><net>{inside}</net></pnml>")
    };
    for foreign in [
        "<x:place id='p'/>",
        "<place xmlns='urn:other' id='p'/>",
        "<undeclared:transition id='t'/>",
        "<x:page><place id='p'/></x:page>",
        "<place id='p'><x:initialMarking>1</x:initialMarking></place>",
        "<place id='p'><initialMarking><x:text>1</x:text></initialMarking></place>",
        "<page xmlns:x='urn:tool'/><x:place id='p'/>",
    ] {
        assert!(refusal(file(foreign)).contains("of another namespace"), "{foreign}");
    }
    for native in [
        "<x:place xmlns:x='urn:tool' id='p'/>",
        "<place xmlns='' id='p'/>",
        "<place xmlns='http://www.pnml.org/version-2009/grammar/pnml' id='p'/>",
        "<graphics xmlns='urn:other'/><place id='p'/>",
        "<place id='p'><x:name>q</x:name><x:description/></place>",
        "<place id='p'/><toolspecific><x:place id='q'/></toolspecific>",
    ] {
        assert_same(&read(&file(native)), &read("server p"));
    }
}

#[test]
fn a_tag_that_lost_its_end_hides_nothing() {
    let file = |tag: &str| format!("\u{feff}\u{feff}<pnml><net>{tag}<place id='p'/></net></pnml>");
    assert_same(&read(&file("<graphics a='<' b=\"'<\"/>")), &read("server p"));
    for tag in ["<graphics a='<' ", "<graphics", "<graphics a='1/>", "< graphics/>"] {
        let refusal = refusal(file(tag));
        assert!(refusal.starts_with("net:1:13: ") && refusal.contains("broken"), "{refusal}");
    }
}

fn sample(folder: &str, name: &str) -> String {
    let mut paths = files(folder, "pnml").into_iter();
    fs::read_to_string(paths.find(|path| path.file_stem().unwrap() == name).unwrap()).unwrap()
}

#[test]
fn the_option_that_a_refusal_names_lifts_it() {
    let texts = files(REFUSED, "pnml").into_iter().map(|path| fs::read_to_string(path).unwrap());
    let timed: Vec<String> = texts.filter(|text| refusal(text).contains("--ignore-time")).collect();
    assert!(timed.len() >= 10 && timed.iter().all(|text| without_time(text).time_ignored));
    let transport = r#"<pnml><net><place id="p"/><place id="q"/><transition id="t"/>
        <transportArc source="p" transition="t" target="q" inscription="(1,2)" weight="2"/>
        <arc source="q" target="t" type="transport" inscription="[0,inf):1"/>
        <arc source="q" target="t"><type value="stopwatch"/></arc></net></pnml>"#;
    assert_same(&without_time(transport).net, &read("server p, q transition t: 2*p, q -> 2*q"));
}

#[test]
fn cases_and_final_markings_are_reported() {
    let warnings = without_time(&sample(READ, "yasper")).warnings;
    assert!(warnings.iter().any(|warning| warning.message().contains("Yasper's cases")));
    assert_eq!(without_time(&sample(READ, "module")).final_markings, [[(PlaceId::new(0), 2)]]);
}

const WHOLE: &str = "const K = 2 param N where N >= K type T = {a, b}
    server free = N, log[T] queue line client done init N: line(nu)
    transition serve[t: T]: line(c), free -> done(c), log[t] if #free >= 2 & (#done < N | log[a])
    transition clear: -> N*free; all done -> free; all log -> if #line < 1";

#[test]
fn what_pnml_cannot_say_is_kept_beside_a_drawing() {
    let (net, resets) = (read(WHOLE), read("server p transition t: -> p; all p -> if #p < 3"));
    assert!(!net.pnml_is_standard() && resets.pnml_is_standard());
    assert!(!resets.to_pnml().contains("toolspecific"));
    assert_same(&read(&net.to_pnml()), &net);
    let pnml = net.to_pnml();
    let drawing = read(&pnml.replace("<nu>", "<other>").replace("</nu>", "</other>"));
    insta::assert_snapshot!(drawing.to_text());
    let options = ReadOptions { defines: vec![("N".to_owned(), 5)], ..ReadOptions::default() };
    assert_eq!(Net::read_with(pnml.as_bytes(), &options).unwrap().net.client_names().len(), 5);
}

#[test]
fn an_edited_drawing_is_noticed() {
    let pnml = read(WHOLE).to_pnml();
    let edits = [
        ("<initialMarking><text>2<", "<initialMarking><text>3<", "the place `free` has changed"),
        ("</page>", "<transition id='more'/></page>", "the transition `more` is new"),
        ("</page>", "<arc source='free' target='clear'/></page>", "transition `clear` has changed"),
    ];
    for (old, new, message) in edits {
        assert!(refusal(pnml.replace(old, new)).contains(message), "{message}");
    }
    let moved = read(&pnml.replace("x=\"100\"", "x=\"7\"").replace("<text>free<", "<text>spare<"));
    let free = moved.places().iter().find(|place| place.id == "free").unwrap();
    assert_eq!((free.name(), free.position.unwrap().x, moved.is_open()), ("spare", 7.0, true));
}

#[test]
fn relations_and_variables_survive_the_way_through_pnml() {
    let nets = [
        "param N sort Job ordered sort Term client has(Job, Term), last(Term) = {first}, idle(Job)
        init N: has(nu, first)
        transition bump: last(t) -> last(nu); all has(j, t) -> has(j, nu)
        transition rest: -> idle(j) if has(j, _) & !idle(j)
        transition pair: -> has(j, t) if has(j, u) & last(t) & u < t",
        "var turn: 0..2 = 0 client at[0..2], gone server \"pass.2\"
        transition pass: -> at[turn](nu); turn := (turn + 1) % 3
        transition \"pass.3\": at[turn](c) -> gone(c)",
    ];
    for text in nets {
        let net = read(text);
        let written = net.to_pnml();
        assert_eq!(read(&written).to_text(), net.to_text());
        assert!(!net.pnml_is_standard());
        let edited = written.replacen("<inscription><text>", "<inscription><text>2*", 1);
        assert!(refusal(edited).contains("no longer fits"));
    }
}
