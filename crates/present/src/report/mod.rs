//! The web page of `check --report`: one file that needs nothing from anywhere else. Users' text
//! reaches it only through `markup`, and the script sets only text content.

mod stepper;

use fotl::Claim;
use portfolio::{Evidence, Outcome, Verdict};

use crate::picture::svg;
use crate::text::markup;
use crate::view::findings::Findings;
use crate::view::story::Story;
use crate::view::{assumptions, grounds, wording};

pub fn page(findings: &Findings) -> String {
    let (net, outcomes) = (findings.net, findings.outcomes);
    let mut remarks = assumed(findings);
    if let Some(warning) = wording::dead(net, findings.dead, 40) {
        remarks += &remark("warning:", &warning);
    }
    findings.notes_for_people().iter().for_each(|note| remarks += &remark("note:", note));
    if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Bounded) {
        remarks += &remark("note:", wording::BOUNDED_IS_NO_PROOF);
    }
    let (mut rows, mut sections) = (String::new(), String::new());
    for (at, (claim, outcome)) in findings.each().enumerate() {
        rows += &format!(
            "<tr><th scope=\"row\"><a href=\"#r{at}\">{}</a></th><td>{}</td><td>{}</td>\
             <td class=\"time\">{:.2} s</td></tr>\n",
            markup(&outcome.name),
            badge(outcome.verdict),
            markup(&wording::basis(net, outcome)),
            outcome.time.as_secs_f64(),
        );
        sections +=
            &format!("<section id=\"r{at}\">\n{}</section>\n", section(findings, claim, outcome));
    }
    let values = net.is_open().then(|| net.start().least_values().ok()).flatten();
    let least = values.and_then(|values| net.instance(&values).ok());
    format!(
        include_str!("page.html"),
        source = markup(findings.source.rsplit('/').next().unwrap_or_default()),
        tally = wording::tally(outcomes),
        semantics = wording::semantics(findings.semantics),
        version = env!("CARGO_PKG_VERSION"),
        rows = rows,
        remarks = remarks,
        sections = sections,
        net = svg::draw(net, least.as_ref().unwrap_or(net).start()),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
    )
}

fn assumed(findings: &Findings) -> String {
    let lines = assumptions::lines(findings.net, findings.specification, true);
    if lines.is_empty() {
        return String::new();
    }
    let items: String = lines.iter().map(|line| format!("<li>{}</li>\n", markup(line))).collect();
    format!("<p><b>{}</b></p>\n<ul class=\"assumed formula\">\n{items}</ul>\n", wording::ASSUMING)
}

fn badge(verdict: Verdict) -> String {
    format!("<span class=\"verdict {0}\">{0}</span>", wording::verdict(verdict))
}

fn remark(label: &str, text: &str) -> String {
    format!("<p class=\"remark\"><b>{label}</b> {}</p>\n", markup(text))
}

fn section(findings: &Findings, claim: &Claim, outcome: &Outcome) -> String {
    let mut html = format!("<h2>{} {}</h2>\n", markup(&outcome.name), badge(outcome.verdict));
    if let (keyword, Some(formula)) = wording::claim(findings.net, claim) {
        html += &format!("<p class=\"formula\"><b>{keyword}</b> {}</p>\n", markup(&formula));
    }
    let mut stepper = String::new();
    match &outcome.evidence {
        Evidence::Run(witness, _) => {
            let replay = findings.replay(witness);
            let story = Story::new(&replay, Some(claim));
            html += &format!("<p class=\"story\">{}</p>\n", markup(&story.text));
            stepper = stepper::write(&replay, &story.focus);
        }
        Evidence::Proof(..) => {}
        _ => {
            let basis = wording::basis(findings.net, outcome);
            html += &format!("<p>{}</p>\n", markup(&basis));
        }
    }
    for line in grounds::lines(findings, claim, outcome) {
        let tag = if line.is_formula { "code" } else { "span" };
        html += &format!("<p><b>{}</b> <{tag}>{}</{tag}></p>\n", line.label, markup(&line.text));
    }
    for each in findings.remarks(claim, outcome) {
        html += &remark(each.label, &each.message);
    }
    html + &stepper
}
