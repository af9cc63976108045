//! What is wrong or doubtful in a file, and the edits that would mend it.

use std::sync::Arc;

use fotl::Specification;
use serde_json::{Value, json};
use ucs_net::input::shown;
use ucs_net::{Diagnostic, Fix, InputError, MAX_ERRORS, Span};

use crate::file::File;
use crate::workspace::{NoNet, nets_beside};

/// So many nets are offered to a property file that has none, which fills an editor's menu.
const MOST_NETS: usize = 8;

/// With the protocol's numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    Error = 1,
    Warning = 2,
    Information = 3,
    Hint = 4,
}

pub(crate) struct Note {
    pub(crate) span: Span,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    /// Each with its title.
    pub(crate) fixes: Vec<(String, Fix)>,
}

impl Note {
    pub(crate) fn new(file: &File, span: Span, severity: Severity, message: String) -> Self {
        Self { span: visible(file.text.as_str(), span), severity, message, fixes: Vec::new() }
    }

    fn of(file: &File, found: &Diagnostic) -> Self {
        let severity = match found.severity() {
            ucs_net::Severity::Error => Severity::Error,
            ucs_net::Severity::Warning => Severity::Warning,
        };
        let hint = found.hint().map_or(String::new(), |hint| format!("\nhint: {hint}"));
        let title = |fix: &Fix| match fix.replacement.trim() {
            "" => "Remove it".to_owned(),
            replacement => format!("Write {}", shown(replacement)),
        };
        let fixes = found.fix().map(|fix| (title(fix), fix.clone())).into_iter().collect();
        Self {
            fixes,
            ..Self::new(file, found.span(), severity, found.message().to_owned() + &hint)
        }
    }

    pub(crate) fn to_json(&self, file: &File) -> Value {
        json!({
            "range": file.text.range(self.span),
            "severity": self.severity as u8,
            "source": "ucscheck",
            "message": self.message,
        })
    }
}

/// An empty span gets no underline. So the whole file is blamed on its first line of text, and a
/// gap on the character before it.
fn visible(text: &str, span: Span) -> Span {
    if span.start < span.end {
        return span;
    }
    let before = text.get(..span.start as usize).unwrap_or(text).trim_end();
    if let Some((start, _)) = before.char_indices().next_back() {
        return Span::new(start, before.len());
    }
    let rest = text.trim_start();
    let start = text.len() - rest.len();
    Span::new(start, start + rest.find(['\n', '\r']).unwrap_or(rest.len()))
}

fn mistakes(file: &File, error: &InputError) -> Vec<Note> {
    let mut notes: Vec<Note> = error.diagnostics().iter().map(|d| Note::of(file, d)).collect();
    if let Some(last) = notes.last().filter(|_| error.is_cut_short()) {
        let message = format!("there are more mistakes after these {MAX_ERRORS}");
        notes.push(Note::new(file, last.span, Severity::Information, message));
    }
    notes
}

pub(crate) fn of_net(file: &File) -> Vec<Note> {
    match file.reading() {
        Ok(reading) => reading.warnings.iter().map(|found| Note::of(file, found)).collect(),
        Err(error) => mistakes(file, error),
    }
}

/// Without a net that can be read, only the syntax is judged.
pub(crate) fn of_properties(file: &File, net: &Result<Arc<File>, NoNet>) -> Vec<Note> {
    let obstacle = match net.as_ref().map(|net| (net, net.reading())) {
        Ok((_, Ok(reading))) => {
            return match Specification::read_with_warnings(file.bytes(), &reading.net) {
                Ok((_, warnings)) => warnings.iter().map(|found| Note::of(file, found)).collect(),
                Err(error) => mistakes(file, &error),
            };
        }
        Ok((net, Err(error))) => {
            let message = format!(
                "names are not checked until the net {} is mended\nline {}: {}",
                shown(&net.name),
                error.line(),
                error.message()
            );
            Note::new(file, file.net_comment().unwrap_or_default(), Severity::Warning, message)
        }
        Err(missing) => no_net(file, missing),
    };
    let error = file.is_native().then(|| fotl::format_properties(file.text.as_str()).err());
    let syntax = error.flatten().map_or(Vec::new(), |error| mistakes(file, &error));
    [obstacle].into_iter().chain(syntax).collect()
}

fn no_net(file: &File, NoNet { message, named_at }: &NoNet) -> Note {
    let fix = |name: &str| match *named_at {
        Some(span) => Fix { span, replacement: name.to_owned() },
        None => {
            let start = if file.text.as_str().starts_with('\u{FEFF}') { 3 } else { 0 };
            let replacement = format!("// net: {name}{}", file.text.line_break());
            Fix { span: Span::new(start, start), replacement }
        }
    };
    let nets = nets_beside(file).into_iter().take(MOST_NETS);
    let fixes = nets.map(|name| (format!("Use the net {}", shown(&name)), fix(&name))).collect();
    let note = match *named_at {
        Some(span) => Note::new(file, span, Severity::Error, message.clone()),
        None => {
            let hint = "name the net in a comment on a line of its own: `// net: PATH`";
            Note::new(file, Span::default(), Severity::Warning, format!("{message}\nhint: {hint}"))
        }
    };
    Note { fixes, ..note }
}
