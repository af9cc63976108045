//! Errors and warnings as they are reported: with line and column, and with the line that they blame.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::fault::{Details, Fault, Fix};
use super::faults::position;
use crate::{MAX_ERRORS, Span, printable};

/// How many characters of the offending line are kept on each side of the mistake. With both sides,
/// that is a wide terminal.
const CONTEXT: usize = 60;

/// Whether a text is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It is.
    Error,
    /// It is legal, but may not say what its author meant.
    Warning,
}

/// One error or warning. Its texts are safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    hint: Option<String>,
    fix: Option<Fix>,
    option: Option<String>,
    span: Span,
    line: usize,
    column: usize,
    source_line: String,
    /// The bytes of `source_line` that are blamed.
    marked: Range<usize>,
}

impl Fault {
    /// Finds the lines and columns in the text that was being read.
    pub fn locate(self, text: &str) -> InputError {
        let mut faults: Vec<Fault> = self.split().collect();
        faults.sort_by_key(position);
        let cut_short = faults.len() > MAX_ERRORS;
        let first = faults.into_iter().take(MAX_ERRORS);
        InputError { list: first.map(|fault| Diagnostic::new(*fault.0, text)).collect(), cut_short }
    }
}

impl Diagnostic {
    fn new(Details { span, message, hint, option, .. }: Details, file: &str) -> Self {
        let text = option.as_deref().unwrap_or(file);
        let boundary = |at: u32| {
            (0..=text.len().min(at as usize)).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
        };
        let start = boundary(span.start);
        let before = text[..start].rsplit(['\n', '\r']).next().unwrap_or("");
        let after = text[start..].split(['\n', '\r']).next().unwrap_or("");

        let from = before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        let to = after.char_indices().nth(CONTEXT).map_or(after.len(), |(at, _)| at);
        let visible = |part: &str| printable(&part.replace('\t', " ")).into_owned();
        let dots = |clipped: bool| if clipped { "..." } else { "" };
        let left = format!("{}{}", dots(from > 0), visible(before[from..].trim_start()));
        let blamed = visible(&after[..to.min(boundary(span.end).saturating_sub(start))]);
        Self {
            severity: Severity::Error,
            message: printable(&message).into_owned(),
            hint: hint.as_ref().map(|hint| printable(&hint.text).into_owned()),
            fix: hint.and_then(|hint| hint.fix),
            span,
            line: span.line(text),
            column: before.chars().count() + 1,
            source_line: format!("{left}{}{}", visible(&after[..to]), dots(to < after.len())),
            marked: left.len()..left.len() + blamed.len(),
            option: option.as_deref().map(|option| printable(option).into_owned()),
        }
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The edit that the hint proposes, if it proposes just one.
    pub fn fix(&self) -> Option<&Fix> {
        self.fix.as_ref()
    }

    /// The command-line option that is at fault, such as `-D N=3`. Span, line, column and fix then
    /// refer to it, and not to the file.
    pub fn option(&self) -> Option<&str> {
        self.option.as_deref()
    }

    /// The bytes of the decoded text that are blamed; `0..0` for the file as a whole.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// `file:line:column: message`, which editors can follow, then the line with a mark, then the
    /// hint. It has no `error:` in front and no line break at the end.
    pub fn render(&self, file: &str) -> String {
        let place = match &self.option {
            Some(option) => option.clone(),
            None => format!("{}:{}:{}", printable(file), self.line, self.column),
        };
        let snippet = (!self.source_line.is_empty()).then(|| {
            Snippet::source(&self.source_line)
                .line_start(self.line)
                .line_numbering(self.option.is_none())
                .annotation(AnnotationKind::Primary.span(self.marked.clone()))
        });
        let hint = self.hint().map(|hint| Level::HELP.with_name("hint").message(hint));
        let title = Level::ERROR.no_name().secondary_title(format!("{place}: {}", self.message));
        let report = [Group::with_title(title).elements(snippet).elements(hint)];
        // The line is clipped already, so the renderer must not clip it again.
        Renderer::plain().term_width(usize::from(u16::MAX)).render(&report)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.option {
            Some(option) => write!(f, "{option}: {}", self.message)?,
            None => write!(f, "line {}, column {}: {}", self.line, self.column, self.message)?,
        }
        self.hint().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

/// Why an input is refused: at least one mistake, and at most the first [`MAX_ERRORS`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    list: Vec<Diagnostic>,
    cut_short: bool,
}

impl InputError {
    /// The mistakes, in the order of the text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.list
    }

    /// Whether the text has further mistakes.
    pub fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    /// The same findings, as no reason to refuse the text.
    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        self.list.into_iter().map(|found| Diagnostic { severity: Severity::Warning, ..found })
    }

    /// The message of the first mistake.
    pub fn message(&self) -> &str {
        self.list[0].message()
    }

    /// The hint of the first mistake.
    pub fn hint(&self) -> Option<&str> {
        self.list[0].hint()
    }

    /// The line of the first mistake.
    pub fn line(&self) -> usize {
        self.list[0].line()
    }

    /// The column of the first mistake.
    pub fn column(&self) -> usize {
        self.list[0].column()
    }

    /// Each mistake as [`Diagnostic::render`] shows it, with `error:` before all but the first.
    pub fn render(&self, file: &str) -> String {
        let each = self.list.iter().map(|mistake| mistake.render(file));
        each.chain(self.last_words()).collect::<Vec<String>>().join("\n\nerror: ")
    }

    fn last_words(&self) -> Option<String> {
        self.cut_short.then(|| format!("there are more mistakes than these {MAX_ERRORS}"))
    }
}

/// One line for each mistake.
impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.list.iter().map(Diagnostic::to_string).chain(self.last_words());
        f.write_str(&lines.collect::<Vec<String>>().join("\n"))
    }
}

impl std::error::Error for InputError {}
