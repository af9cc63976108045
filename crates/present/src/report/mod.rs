//! The web page of `check --report`: one file that needs nothing from anywhere else. Users' text
//! reaches it only through `markup` or as JSON, and the scripts set only text content.

mod chart;

use fotl::Claim;
use portfolio::{Evidence, Outcome, Verdict};

pub use self::chart::chart;
use crate::picture::{Positions, Run, Stage};
use crate::text::markup;
use crate::view::findings::Findings;
use crate::view::story::Story;
use crate::view::{assumptions, grounds, wording};
use crate::web;

pub fn page(findings: &Findings) -> String {
    page_with(findings, None)
}

/// With the nodes at these positions, and not where the net's file has them.
pub fn page_with(findings: &Findings, pins: Option<&Positions>) -> String {
    let (net, outcomes) = (findings.net, findings.outcomes);
    let mut remarks = assumed(findings);
    if let Some(warning) = wording::dead(net, findings.dead, 40) {
        remarks += &remark("warning:", &warning);
    }
    findings.notes_for_people().iter().for_each(|note| remarks += &remark("note:", note));
    if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Bounded) {
        remarks += &remark("note:", &wording::bounded_is_no_proof(findings.net));
    }
    let mut stage = Stage::new(net);
    for outcome in outcomes {
        if let Evidence::Run(witness, _) = &outcome.evidence {
            stage.make_room(witness.trace());
        }
    }
    let (mut rows, mut sections) = (String::new(), String::new());
    for (at, (claim, outcome)) in findings.each().enumerate() {
        rows += &format!("<li><a href=\"#r{at}\">{}</a></li>\n", heading(outcome));
        let section = section(findings, claim, outcome, &stage);
        sections += &format!("<section id=\"r{at}\">\n{section}</section>\n");
    }
    format!(
        include_str!("page.html"),
        source = markup(findings.source.rsplit('/').next().unwrap_or_default()),
        tally = wording::tally(outcomes),
        semantics = wording::semantics(findings.semantics),
        version = env!("CARGO_PKG_VERSION"),
        rows = rows,
        remarks = remarks,
        sections = sections,
        net = stage.draw(&pins.cloned().unwrap_or_else(|| stage.positions_in_file())).svg,
        style = web::style() + include_str!("../../web/report.css"),
        script = web::script(include_str!("../../web/report.js")),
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

fn heading(outcome: &Outcome) -> String {
    let (name, verdict) = (markup(&outcome.name), wording::verdict(outcome.verdict));
    format!("<span>{name}</span> <span class=\"verdict {verdict}\">{verdict}</span>")
}

fn remark(label: &str, text: &str) -> String {
    format!("<p class=\"remark\"><b>{label}</b> {}</p>\n", prose(text))
}

/// A sentence, with what stands between backticks as code.
fn prose(mut text: &str) -> String {
    let mut html = String::new();
    while let Some((before, rest)) = text.split_once('`')
        && let Some((code, after)) = rest.split_once('`')
    {
        html += &format!("{}<code>{}</code>", markup(before), markup(code));
        text = after;
    }
    html + &markup(text)
}

/// All that is said of one property, and its trace for report.js.
fn section(findings: &Findings, claim: &Claim, outcome: &Outcome, stage: &Stage) -> String {
    let (mut html, mut trace) = (format!("<h2>{}</h2>\n", heading(outcome)), String::new());
    let (basis, time) = (prose(&wording::basis(findings.net, outcome)), outcome.time.as_secs_f64());
    html += &format!("<p class=\"basis\">{basis} · {time:.2}&nbsp;s</p>\n");
    if let (keyword, Some(formula)) = wording::claim(findings.net, claim) {
        html += &format!("<p class=\"formula\"><b>{keyword}</b> {}</p>\n", markup(&formula));
    }
    if let Evidence::Run(witness, _) = &outcome.evidence {
        let replay = findings.replay(witness);
        let story = Story::about(&replay, Some(claim), outcome.stuck_client());
        html += &format!("<p class=\"story\">{}</p>\n", prose(&story.text));
        let values =
            wording::values(findings.net, &witness.trace().start, findings.net.parameters());
        if !values.is_empty() {
            html += &format!("<p><b>with</b> {}</p>\n", markup(&values));
        }
        let run = serde_json::to_string(&Run::new(stage, &replay, &story.focus));
        // Only a `<` can end the element, or change how it is read.
        let run = run.expect("a run is plain data").replace('<', "\\u003c");
        trace = format!(
            "<div class=\"trace{}\">\n{}<script type=\"application/json\">{run}</script>\n</div>\n",
            if outcome.verdict == Verdict::Violated { "" } else { " example" },
            chart(&replay, &story.focus),
        );
    }
    let lines = grounds::lines(findings, claim, outcome);
    for same in lines.chunk_by(|a, b| a.label == b.label) {
        let text = |line: &grounds::Line| match line.is_formula {
            true => format!("<code>{}</code>", markup(&line.text)),
            false => prose(&line.text),
        };
        html += &match same {
            [line] => format!("<p><b>{}</b> {}</p>\n", line.label, text(line)),
            _ => {
                let items: String =
                    same.iter().map(|line| format!("<li>{}</li>\n", text(line))).collect();
                let label = same[0].label.replace("invariant:", "invariants:");
                format!("<p><b>{label}</b></p>\n<ol class=\"grounds\">\n{items}</ol>\n")
            }
        };
    }
    for each in findings.remarks(claim, outcome) {
        html += &remark(each.label, &each.message);
    }
    html + &trace
}
