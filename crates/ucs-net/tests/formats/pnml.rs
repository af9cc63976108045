//! The PNML dialects. Each sample that is read ends with the same net as `.nu` text in a comment.

use std::fs;

use ucs_net::{Net, Position};

use crate::support::mutate::files;
use crate::support::{assert_same, assert_well_formed, positions, read};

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
