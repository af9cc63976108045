//! The text output of `check`: a table of verdicts, and then the evidence for each.

use anstyle::Style;
use fotl::{Claim, Specification};
use portfolio::{Evidence, Outcome, Verdict};
use ucs_net::{Net, quoted};

use super::assumptions::{self, LONGEST_LINE};
use super::findings::Findings;
use super::layout::{self, Look};
use super::story::Story;
use super::{grounds, wording};
use crate::page::{BAD, BOLD, DOUBTFUL, FAINT, GOOD, PLAIN, Page};
use crate::text::{shorten, width};

/// The least room beside the times that is worth wrapping text into.
const NARROWEST_BASIS: usize = 28;

fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Holds => GOOD,
        Verdict::Violated => BAD,
        Verdict::Bounded | Verdict::Unknown => DOUBTFUL,
    }
}

/// The table, which is printed a row at a time.
#[derive(Debug)]
pub struct Table {
    name_width: usize,
    has_heading: bool,
}

impl Table {
    pub fn new(specification: &Specification, columns: usize) -> Self {
        let names = specification.properties.iter().map(|property| width(&property.name));
        // A name that leaves no room for its verdict and time gets a line of its own.
        let name_width =
            names.filter(|name| name + 20 <= columns).fold("property".len(), usize::max);
        Self { name_width, has_heading: false }
    }

    pub fn row(&mut self, page: &mut Page, net: &Net, outcome: &Outcome) {
        let verdict_at = self.name_width + 2;
        let (time_at, basis_at) = (verdict_at + 9, verdict_at + 19);
        let beside = basis_at + NARROWEST_BASIS <= page.width();
        if !std::mem::replace(&mut self.has_heading, true) {
            page.put(BOLD, "property").tab(verdict_at).put(BOLD, "verdict");
            page.tab(time_at + 4).put(BOLD, "time");
            page.tab(basis_at).put(BOLD, if beside { "basis" } else { "" }).end_line();
        }
        page.put(PLAIN, &outcome.name);
        if width(&outcome.name) >= verdict_at {
            page.end_line();
        }
        page.tab(verdict_at).put(style(outcome.verdict), wording::verdict(outcome.verdict));
        page.tab(time_at).put(FAINT, &format!("{:6.2} s", outcome.time.as_secs_f64()));
        let indent = if beside { basis_at } else { 2 };
        if !beside {
            page.end_line();
        }
        page.paragraph(indent, PLAIN, &wording::basis(net, outcome));
    }
}

/// The properties that were chosen for the user and what they assume, as files would have them.
pub fn questions(page: &mut Page, net: &Net, asked: &Specification, full: bool) {
    page.paragraph(0, PLAIN, "No property is given, so these are checked:").end_line();
    let properties = asked.properties.iter().map(|property| {
        let (keyword, formula) = wording::claim(net, &property.claim);
        let line = format!("{keyword} {}: {}", quoted(&property.name), formula.unwrap_or_default());
        shorten(&line, if full { usize::MAX } else { LONGEST_LINE })
    });
    for line in assumptions::lines(net, asked, full).into_iter().chain(properties) {
        page.tab(2).wrap(4, PLAIN, &line);
    }
    page.end_line();
}

/// All that follows the table.
pub fn details(page: &mut Page, findings: &Findings, look: Look) {
    let assumed = assumptions::lines(findings.net, findings.specification, look.full);
    // The standard questions have been shown with theirs.
    if !assumed.is_empty() && !findings.by_default {
        page.end_line().paragraph(0, BOLD, wording::ASSUMING);
        for line in assumed {
            page.tab(2).wrap(4, PLAIN, &line);
        }
    }
    if let Some(warning) = wording::dead(findings.net, findings.dead, 12) {
        page.end_line().remark(0, DOUBTFUL, "warning:", &warning);
    }
    for note in findings.notes_for_people() {
        page.end_line().remark(0, DOUBTFUL, "note:", &note);
    }
    for (claim, outcome) in findings.each() {
        let decided = matches!(outcome.verdict, Verdict::Holds | Verdict::Violated);
        if decided
            || !outcome.warnings.is_empty()
            || !grounds::lines(findings, claim, outcome).is_empty()
        {
            evidence(page.end_line(), findings, claim, outcome, look);
        }
    }
    let outcomes = findings.outcomes;
    if outcomes.len() > 1 {
        page.end_line().paragraph(0, BOLD, &wording::tally(outcomes));
    }
    if outcomes.iter().any(|outcome| outcome.verdict == Verdict::Bounded) {
        page.end_line().paragraph(0, PLAIN, &wording::bounded_is_no_proof(findings.net));
    }
}

/// What is said of one property below the table.
pub fn evidence(
    page: &mut Page,
    findings: &Findings,
    claim: &Claim,
    outcome: &Outcome,
    look: Look,
) {
    let (keyword, formula) = wording::claim(findings.net, claim);
    let keyword = if matches!(claim, Claim::Possible(_)) { keyword } else { "" };
    let formula = format!("{keyword} {}", formula.unwrap_or_default());
    let formula = shorten(formula.trim_start(), if look.full { usize::MAX } else { LONGEST_LINE });
    // "is bounded" would read as a statement about the net's places.
    let words = match outcome.verdict {
        Verdict::Holds => "holds:",
        Verdict::Violated => "is violated:",
        Verdict::Bounded => "is not proved:",
        Verdict::Unknown => "is not decided:",
    };
    page.put(BOLD, &outcome.name).tab(0).put(style(outcome.verdict), words);
    page.tab(0).wrap(4, PLAIN, &formula);
    if let Evidence::Run(witness, _) = &outcome.evidence {
        let replay = findings.replay(witness);
        let story = Story::about(&replay, Some(claim), outcome.stuck_client());
        layout::draw(page.end_line(), &replay, &story.focus, look);
        page.end_line().paragraph(2, PLAIN, &story.text);
    }
    let lines = grounds::lines(findings, claim, outcome);
    for line in if look.full { lines } else { grounds::abridged(lines) } {
        page.remark(2, PLAIN, line.label, &line.text);
    }
    for remark in findings.remarks(claim, outcome) {
        page.remark(2, DOUBTFUL, remark.label, &remark.message);
    }
}
