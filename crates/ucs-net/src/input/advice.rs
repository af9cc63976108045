//! The wording of syntax errors that the text formats share.

use lalrpop_util::ParseError;

use super::fault::Cause;
use super::scan::is_blank;
use super::{Fault, Span, shown};

/// Words a parser's error. `summary` turns the grammar's terminals that could have come next into
/// the phrases to list.
pub fn syntax_fault<T>(
    text: &str,
    error: ParseError<u32, T, Fault>,
    summary: impl FnOnce(Vec<&str>) -> Vec<&str>,
) -> Fault {
    let (span, found, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            (Span { start, end }, shown(Span { start, end }.of(text)), expected)
        }
        ParseError::ExtraToken { token: (start, _, end) } => {
            (Span { start, end }, shown(Span { start, end }.of(text)), Vec::new())
        }
        ParseError::UnrecognizedEof { location, expected } => {
            (Span { start: location, end: location }, "the end of the input".to_owned(), expected)
        }
        ParseError::InvalidToken { location } => {
            (Span { start: location, end: location }, "this text".to_owned(), Vec::new())
        }
    };
    let phrases = summary(expected.iter().map(|terminal| terminal.trim_matches('"')).collect());
    let cite = |phrase: &&str| {
        if phrase.contains(' ') { (*phrase).to_owned() } else { format!("`{phrase}`") }
    };
    let message = match &phrases.iter().map(cite).collect::<Vec<String>>()[..] {
        [] => format!("did not expect {found}"),
        [only] => format!("expected {only}, found {found}"),
        [most @ .., last] => format!("expected {} or {last}, found {found}", most.join(", ")),
    };
    let mut fault = Fault::new(span, message);
    fault.0.cause = Some(Cause::Syntax);
    fault
}

/// A hint for an error on a line that would be a comment in another language.
pub fn comment_hint(text: &str, span: Span) -> Option<String> {
    let start = text[..span.start as usize].rfind(['\n', '\r']).map_or(0, |at| at + 1);
    let (line, found) = (text[start..].trim_start_matches(is_blank), &text[span.start as usize..]);
    let opens = |text: &str| {
        ["%", "# ", "##", "#\t", "#!", "--", "/*", "(*", ";;"]
            .iter()
            .any(|mark| text.starts_with(mark))
    };
    let before = &text[start..span.start as usize];
    let trailing = [" -- ", " # ", " /* "].iter().any(|mark| before.contains(mark));
    (opens(line)
        || trailing
        || opens(found) && !found.starts_with('%') && !found.starts_with("-->"))
    .then(|| "a comment starts with `//`".to_owned())
}
