//! All that is shown of one verdict, and the lines that one click adds to the properties.

use std::collections::HashSet;

use fotl::Specification;
use portfolio::{Evidence, Outcome};
use present::view::findings::Findings;
use present::view::story::Story;
use present::view::{grounds, wording};
use serde_json::{Value, json};
use ucs_net::{Net, printable};

use crate::gestures::{Gesture, Texts};
use crate::picture::{self, Positions};
use crate::reading::{as_file, is_fairness};

/// A proof may have thousands of invariants; so many buttons still fit a panel.
const MOST_LEMMAS: usize = 8;

pub(crate) fn to_json(
    findings: &Findings,
    (index, outcome): (usize, &Outcome),
    texts: &Texts,
    positions: &Positions,
) -> Value {
    let claim = &findings.specification.properties[index].claim;
    let (lines, remarks) =
        (grounds::lines(findings, claim, outcome), findings.remarks(claim, outcome));
    let sentences = lines.iter().filter(|line| !line.is_formula).map(|line| &line.text);
    let sentences: Vec<&String> = remarks.iter().map(|one| &one.message).chain(sentences).collect();
    // Beside a run, a formula may be about a part of it alone.
    let is_proof = matches!(outcome.evidence, Evidence::Proof(..));
    let invariants =
        lines.iter().filter(|line| is_proof && line.is_formula).map(|line| line.text.as_str());
    let mut answer = json!({
        "story": null,
        "parameters": "",
        "lines": Vec::from_iter(lines.iter().map(|line| {
            json!({"label": line.label, "text": printable(&line.text), "isFormula": line.is_formula})
        })),
        "remarks": Vec::from_iter(remarks.iter().map(|one| {
            json!({"kind": one.kind, "label": one.label, "message": printable(&one.message)})
        })),
        "trace": null,
        "chart": null,
        "svg": null,
        "actions": actions(findings.net, texts, &sentences, invariants),
    });
    if let Evidence::Run(witness, _) = &outcome.evidence {
        let (net, replay) = (findings.net, findings.replay(witness));
        let story = Story::about(&replay, Some(claim), outcome.stuck_client());
        answer["story"] = printable(&story.text).into();
        answer["parameters"] =
            wording::values(net, &witness.trace().start, net.parameters()).into();
        picture::add_run(&mut answer, &replay, &story.focus, positions);
    }
    answer
}

/// The lines that the sentences quote, and a proof's invariants as lemmas for other properties.
/// Each is offered only if the properties can be read with it, and then say more.
fn actions<'a>(
    net: &Net,
    texts: &Texts,
    sentences: &[&String],
    invariants: impl Iterator<Item = &'a str>,
) -> Vec<Value> {
    let read = |text: &str| Specification::read(&as_file(text), net).ok();
    let before = read(&texts.properties).unwrap_or_default();
    let says_more = |text: &String| {
        let added = Gesture::AddLines { text: text.clone() }.apply(texts).ok();
        added.and_then(|(texts, _)| read(&texts.properties)).is_some_and(|after| {
            let is_new =
                |new: &fotl::Property| before.properties.iter().all(|old| old.claim != new.claim);
            after.fairness != before.fairness || after.properties.iter().any(is_new)
        })
    };
    let taken: HashSet<&str> = before.properties.iter().map(|one| one.name.as_str()).collect();
    let free =
        (1..).map(|number| format!("lemma{number}")).find(|name| !taken.contains(name.as_str()));
    let lemma = |formula: &str| format!("check {}: {formula}", free.as_deref().unwrap_or_default());
    let (mut fairness, mut lemmas) = (Vec::new(), Vec::new());
    for sentence in sentences {
        let quoted: Vec<&str> = sentence.split('`').skip(1).step_by(2).collect();

        // The lines of one hint work only together.
        let lines: Vec<&str> = quoted.iter().copied().filter(|line| is_fairness(line)).collect();
        fairness.extend((!lines.is_empty()).then(|| lines.join("\n")));
        let checks = quoted.iter().filter_map(|line| line.strip_prefix("check ")?.split_once(':'));
        lemmas.extend(checks.map(|(_, formula)| lemma(formula.trim())));
    }
    lemmas
        .extend(invariants.take(MOST_LEMMAS).map(|invariant| lemma(&format!("G_s ({invariant})"))));
    let offers = fairness.into_iter().map(|text| ("fairness", "Add this fairness", text));
    let offers = offers.chain(lemmas.into_iter().map(|text| ("lemma", "Add as a lemma", text)));
    let offers = offers.filter(|offer| says_more(&offer.2));
    offers.map(|(kind, label, text)| json!({"kind": kind, "label": label, "text": text})).collect()
}
