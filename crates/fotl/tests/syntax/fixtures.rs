//! Every pair of a net and a property file that the fixtures list can be read, and printed back.

use std::fs;
use std::path::Path;

use fotl::{Claim, Formula, Specification};
use ucs_net::Net;

#[test]
fn listed_properties_are_read_and_printed_back() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures");
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let cells: Vec<&str> = row.split('\t').collect();
        let net = Net::read(&fs::read(folder.join(cells[0])).unwrap()).unwrap();
        let file = Specification::read(&fs::read(folder.join(cells[1])).unwrap(), &net).unwrap();
        let property = file.properties.iter().find(|property| property.name == cells[2]).unwrap();
        let Claim::Check(formula) = &property.claim else { panic!("{row}: not a `check`") };
        assert_eq!(&Formula::read(&formula.text(formula.root(), &net), &net).unwrap(), formula);
    }
}

#[test]
fn the_fair_files_of_the_paper_repeat_its_formulas() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures");
    let bytes = |name: String| fs::read(folder.join(name)).unwrap();
    for (net, stem, count) in
        [("aps", "aps", 6), ("travel", "travel", 7), ("travel-as-drawn", "travel", 7)]
    {
        let net = Net::read(&bytes(format!("{net}.pnml"))).unwrap();
        let [plain, fair] = ["", "-paper-fair"]
            .map(|kind| Specification::read(&bytes(format!("{stem}{kind}.fotl")), &net).unwrap());
        assert_eq!(fair.properties, plain.properties[..count]);
        assert!(plain.fairness.is_empty() && !fair.fairness.is_empty());
    }
}

#[test]
fn the_examples_of_the_manual_are_read() {
    let page = include_str!("../../../../docs/nu.md");
    for text in page.split("```").skip(1).step_by(2) {
        let reading = Net::read_with(text.as_bytes(), &Default::default()).expect(text);
        assert_eq!(reading.warnings, [], "{text}");
    }
    let page = include_str!("../../../../docs/properties.md");
    let pairs = page.split('`').filter(|text| text.starts_with("G forall x, y"));
    let net = Net::read(b"client idle, waits, holds").unwrap();
    assert_eq!(pairs.filter(|text| Formula::read(text, &net).is_ok()).count(), 2);
}
