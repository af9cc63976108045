//! A check's findings, at the statements that they are about.

use fotl::{Property, Specification};
use ucs_net::Span;
use ucs_net::syntax::Class;

use crate::checks::{Check, Finding, Verdict};
use crate::diagnostics::{Note, Severity};
use crate::file::Parsed;

/// So many members of a family are listed in its message.
const MOST_MEMBERS: usize = 10;

/// One `check` or `possible` statement, which may declare a family of properties.
pub(crate) struct Judged<'a> {
    pub(crate) name_span: Span,
    pub(crate) span: Span,
    /// The worst first. It is empty while none is decided.
    pub(crate) findings: Vec<&'a Finding>,
    /// Whether some member has no finding.
    is_open: bool,
}

/// Where each property of the file is stated: the spans of its name and of its statement. The
/// members of a family share them.
pub(crate) fn homes(parsed: &Parsed) -> Vec<(Span, Span)> {
    let net = parsed.net.as_ref().and_then(|file| file.net());
    let specification = net.and_then(|net| Specification::read(parsed.file.bytes(), net).ok());
    let outline = &parsed.syntax.outline;
    let mut code = parsed.syntax.tokens.iter().filter(|token| token.class != Class::Comment);
    let first = code.next().map_or(Span::default(), |token| token.span);
    let bare_formula =
        (first, Span { end: code.next_back().map_or(first.end, |last| last.span.end), ..first });
    let home = |property: &Property| {
        let formula = property.claim.written()?;
        let root = formula.span(formula.root())?;
        let item =
            outline[..outline.partition_point(|item| item.span.start <= root.start)].last()?;
        Some((item.name_span, item.span))
    };
    let properties = specification.unwrap_or_default().properties;
    properties.iter().map(|property| home(property).unwrap_or(bare_formula)).collect()
}

/// Each statement that has a verdict or waits for one.
pub(crate) fn judged<'a>(homes: &[(Span, Span)], check: &'a Check) -> Vec<Judged<'a>> {
    let (mut all, mut rest, mut passed) = (Vec::new(), &check.findings[..], 0);
    for members in homes.chunk_by(|a, b| a == b) {
        passed += members.len();
        let found;
        (found, rest) = rest.split_at(rest.partition_point(|finding| finding.index < passed));
        let mut findings: Vec<&Finding> = found.iter().collect();
        findings.sort_by_key(|finding| std::cmp::Reverse((finding.verdict, finding.doubts.len())));
        let (name_span, span) = members[0];
        let statement = Judged { name_span, span, findings, is_open: found.len() < members.len() };
        if check.end.is_none() || statement.verdict().is_some() {
            all.push(statement);
        }
    }
    all
}

impl Judged<'_> {
    /// A family does not hold before all its members do.
    fn verdict(&self) -> Option<Verdict> {
        let worst = self.findings.first()?.verdict;
        (!self.is_open || worst == Verdict::Violated).then_some(worst)
    }

    /// A word or a few, to stand at the end of the line.
    pub(crate) fn label(&self) -> String {
        let Some(verdict) = self.verdict() else { return "checking".to_owned() };
        let count = self.findings.iter().filter(|finding| finding.verdict == verdict).count();
        match self.findings.len() {
            all if all == count => verdict.word().to_owned(),
            all => format!("{} ({count} of {all})", verdict.word()),
        }
    }

    /// A line for each of the first findings.
    pub(crate) fn summary(&self) -> String {
        let line = |finding: &&Finding| {
            let Finding { name, verdict, basis, doubts, .. } = finding;
            let verb = if *verdict == Verdict::Holds { "" } else { "is " };
            let line = format!("{} {verb}{}: {basis}", ucs_net::printable(name), verdict.word());
            doubts.iter().fold(line, |line, doubt| format!("{line}\n{doubt}"))
        };
        let mut lines: Vec<String> = self.findings.iter().take(MOST_MEMBERS).map(line).collect();
        if self.findings.len() > MOST_MEMBERS {
            lines.push(format!("and {} more", self.findings.len() - MOST_MEMBERS));
        }
        lines.join("\n")
    }

    pub(crate) fn note(&self, parsed: &Parsed) -> Option<Note> {
        let severity = match self.verdict()? {
            Verdict::Violated => Severity::Error,
            _ if self.findings.iter().any(|found| !found.doubts.is_empty()) => Severity::Warning,
            Verdict::Bounded | Verdict::Unknown => Severity::Information,
            Verdict::Holds => Severity::Hint,
        };
        Some(Note::new(&parsed.file, self.name_span, severity, self.summary()))
    }
}
