//! The protocols' known answers, and their mutants against exhaustive search.

use std::collections::BTreeSet;

use fotl::Specification;
use portfolio::Verdict;
use ucs_net::{Net, Semantics};

use crate::hunt::{Tally, effort, quietly, seeds};
use crate::oracle::{Model, Search, Size};
use crate::random::{Findings, verdicts_stand};
use crate::support::{Row, auto, fixture, read, rows};
use crate::table::Posed;

/// `UCSCHECK_PROTOCOLS` names another folder with such a table.
pub fn protocols() -> Vec<Row> {
    rows(&std::env::var("UCSCHECK_PROTOCOLS").unwrap_or("protocols".to_owned()))
}

pub fn files() -> BTreeSet<(String, String)> {
    protocols().iter().map(|row| (row.path("net"), row.path("properties"))).collect()
}

fn sizes(links: usize) -> impl Iterator<Item = Size> {
    (0..=5).map(move |clients| Size { clients, links: links * effort() as usize })
}

/// A file is checked as a whole, so that one property can be a lemma for another. Rows marked
/// `stretch` may stay open.
#[test]
fn each_gets_its_true_verdict() {
    let rows = protocols();
    for (net, properties) in files() {
        let own = |row: &&Row| row.path("net") == net && row.path("properties") == properties;
        let decided: Vec<&Row> =
            rows.iter().filter(own).filter(|row| row["note"] != *"stretch").collect();
        let (net, mut specification) = read(&fixture(&net), &fixture(&properties));
        specification.properties.retain(|own| decided.iter().any(|row| row["name"] == own.name));
        let mut options = auto();
        options.verdicts_only = true;
        let outcomes = portfolio::check(&net, &specification, &options, &()).unwrap();
        for row in decided {
            let outcome = outcomes.iter().find(|outcome| outcome.name == row["name"]).unwrap();
            let truth = if row["truth"] == *"holds" { Verdict::Holds } else { Verdict::Violated };
            assert_eq!(outcome.verdict, truth, "{row:?}");
        }
    }
}

#[test]
fn no_engine_and_no_small_instance_contradicts_an_answer() {
    let tally = Tally::default();
    for row in protocols() {
        let (case, holds) = (row.case(), row["truth"] == *"holds");
        let model = Model::of(&case.0, &case.1, Semantics::Interleaving);
        let findings = Findings::of(&Posed::new(case, Semantics::Interleaving), &model, 3, &tally);
        assert_ne!(findings.label(), if holds { "refuted" } else { "proved" }, "{row:?}");
        match sizes(5_000).map(|size| model.search(size)).find(|own| *own != Search::Exhausted) {
            Some(Search::Found(run)) if holds => panic!("{row:?}: the oracle finds {run}"),
            Some(Search::Found(_)) => tally.note("violated in a small instance"),
            _ if holds => {}
            _ => tally.note(format!("{} {} needs a larger instance", &row["net"], &row["name"])),
        }
    }
    tally.show("protocols");
    tally.expect(&["violated in a small instance"]);
}

/// The text with one mistake: an arc, a transfer, a condition or a fair item less, a comparison
/// that is off by one, another weight, or weak fairness for strong. Some cannot be read.
pub fn mutants(text: &str) -> Vec<String> {
    let lines = text.lines().map(|line| line.split("//").next().unwrap_or_default());
    let text = lines.collect::<Vec<_>>().join("\n").replace("\n ", " ");
    let (mut mutants, mut start) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let mut put = |from: usize, to: usize, new: &str| {
            mutants.push([&text[..start + from], new, &text[start + to..]].concat());
        };
        if ["transition", "fair", "strongly", "param", "init"]
            .iter()
            .any(|word| line.starts_with(word))
        {
            let marks = [", ", ": ", "->", "; all", " if ", " & ", " | ", "fair ", " where ", "\n"];
            let mut cuts: Vec<(usize, &str)> =
                marks.iter().flat_map(|mark| line.match_indices(mark)).collect();
            cuts.sort_unstable();
            for (at, &(from, mark)) in cuts.iter().enumerate() {
                let Some(&(to, next)) = cuts.get(at + 1) else { continue };
                match mark {
                    ", " | " & " | " | " => put(from, to, ""),
                    " if " | " where " => put(from, line.trim_end().len(), ""),
                    "; all" => {
                        let ends = |cut: &&(usize, &str)| ["; all", " if ", "\n"].contains(&cut.1);
                        put(
                            from,
                            cuts[at + 1..].iter().find(ends).map_or(line.len(), |cut| cut.0),
                            "",
                        )
                    }
                    _ => {}
                }
                if [": ", "->", " if ", "fair ", " where "].contains(&mark) {
                    let joined = [", ", " & ", " | "].contains(&next);
                    put(from + mark.len(), to + if joined { next.len() } else { 0 }, " ");
                }
            }
            for (old, new) in [
                (" < ", " <= "),
                (" > ", " >= "),
                (" <= ", " < "),
                (" >= ", " > "),
                (" = ", " >= "),
                (" & ", " | "),
                ("2*", ""),
                ("strongly ", ""),
                ("any ", ""),
                (": ", ": any "),
                ("[*]", ""),
            ] {
                line.match_indices(old).for_each(|(at, _)| put(at, at + old.len(), new));
            }
            if line.contains("fair ") {
                put(0, line.len(), "");
            }
        }
        start += line.len();
    }
    mutants
}

fn readable(net: &str, properties: &str) -> Option<(Net, Specification)> {
    let net = Net::read(net.as_bytes()).ok()?;
    let specification = Specification::read(properties.as_bytes(), &net).ok()?;
    Some((net, specification))
}

/// Each pair of files with each mistake that can be read, after the name of the net.
fn mutated_files() -> Vec<(String, String, String)> {
    let mut all = Vec::new();
    for (name, properties) in files() {
        let (net, properties, before) = (fixture(&name), fixture(&properties), all.len());
        let nets = mutants(&net).into_iter().map(|own| (own, properties.clone()));
        let both = nets.chain(mutants(&properties).into_iter().map(|own| (net.clone(), own)));
        let both = both.filter(|own| readable(&own.0, &own.1).is_some());
        all.extend(both.map(|own| (name.clone(), own.0, own.1)));
        assert!(all.len() > before, "{name} has no mutant");
    }
    fastrand::Rng::with_seed(0).shuffle(&mut all);
    all
}

#[test]
fn verdicts_on_mutants_agree_with_exhaustive_search() {
    let (all, tally) = (mutated_files(), Tally::default());
    for seed in seeds(25).take(all.len()) {
        let (name, net_text, properties) = &all[seed as usize % all.len()];
        let (net, specification) = read(net_text, properties);
        let mut models = Vec::new();
        let test = || {
            for property in &specification.properties {
                let one =
                    Specification { properties: vec![property.clone()], ..specification.clone() };
                let model = Model::of(&net, &one, Semantics::Interleaving);
                let posed = Posed::new((net.clone(), one), Semantics::Interleaving);
                let findings = Findings::of(&posed, &model, 5 * effort(), &tally);
                findings.stand_against(&model, sizes(3_000), &tally);
                tally.note(findings.label());
                models.push(model);
            }
            verdicts_stand(
                (&net, &specification),
                &models,
                sizes(3_000).collect(),
                1_000_000 * effort(),
                &tally,
            );
        };
        if let Err(why) = quietly(test) {
            let property = specification.properties.get(models.len()).map(|own| &own.name);
            panic!(
                "UCSCHECK_SEED={seed}, a mutant of {name}, {property:?}:\n{net_text}\n{properties}\n{why}"
            );
        }
    }
    tally.show(&format!("mutants, of {} in all", all.len()));
    tally.expect(&["proved", "refuted"]);
}
