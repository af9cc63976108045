//! What the two texts mean, and what is wrong in them, by the readers of the command line.

use std::sync::Arc;

use fotl::Specification;
use ucs_net::input::Fault;
use ucs_net::syntax::{NameKind, Syntax};
use ucs_net::{Diagnostic, InputError, Net, ReadOptions, Reading, Span, is_net_text};

/// A model as its user sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    /// `.nu` text.
    pub net: String,
    /// The property file.
    pub properties: String,
}

/// What the readers are to be given for a text. After a byte-order mark they guess no encoding,
/// and their spans are offsets into the text. They refuse an empty file, which here is an empty model.
pub(crate) fn as_file(text: &str) -> Vec<u8> {
    ["\u{FEFF}", text, if is_blank(text) { "//" } else { "" }].concat().into_bytes()
}

pub(crate) fn is_blank(text: &str) -> bool {
    text.trim().is_empty()
}

pub(crate) fn read_net(text: &str, defines: &[(String, i64)]) -> Result<Reading, InputError> {
    if !is_net_text(text) {
        let fault = Fault::new(Span::default(), "this is not `.nu` text");
        return Err(fault
            .hint("to edit a file of another format, open it with `ucscheck edit`")
            .locate(text));
    }
    Net::read_with(&as_file(text), &ReadOptions { defines: defines.to_vec(), ..Default::default() })
}

/// The values of those names that are still constants or parameters of the net.
pub(crate) fn applicable(defines: &[(String, i64)], net: &Syntax) -> Vec<(String, i64)> {
    let is_declared = |name: &String| {
        let mut named = net.outline.iter().filter(|one| one.name == *name);
        named.any(|one| matches!(one.kind, NameKind::Constant | NameKind::Parameter))
    };
    defines.iter().filter(|define| is_declared(&define.0)).cloned().collect()
}

#[derive(Default)]
pub(crate) struct Meaning {
    /// `None` if its text has mistakes.
    pub(crate) net: Option<Arc<Net>>,
    /// `None` if either has.
    pub(crate) specification: Option<Specification>,
    pub(crate) of_net: Vec<Diagnostic>,
    pub(crate) of_properties: Vec<Diagnostic>,
}

impl Meaning {
    pub(crate) fn new(texts: &Texts, defines: &[(String, i64)]) -> Self {
        let mut meaning = Self::default();
        match read_net(&texts.net, defines) {
            // A net that is only being begun has no token yet, and needs no warning of that.
            Ok(Reading { net, warnings, .. }) => {
                meaning.of_net = if net.transitions().is_empty() { Vec::new() } else { warnings };
                meaning.net = Some(Arc::new(net));
            }
            Err(error) => meaning.of_net = error.diagnostics().to_vec(),
        }
        let properties = &texts.properties;
        let read = match &meaning.net {
            Some(_) if !has_statements(properties) => {
                Ok((Some(Specification::default()), Vec::new()))
            }
            Some(net) => Specification::read_with_warnings(&as_file(properties), net)
                .map(|(specification, warnings)| (Some(specification), warnings)),
            // Without a net, only the syntax can be judged.
            None if has_statements(properties) && !ucs_net::input::is_xml(properties) => {
                fotl::format_properties(properties).map(|_| (None, Vec::new()))
            }
            None => Ok((None, Vec::new())),
        };
        (meaning.specification, meaning.of_properties) =
            read.unwrap_or_else(|error| (None, error.diagnostics().to_vec()));
        meaning
    }
}

pub(crate) fn is_fairness(line: &str) -> bool {
    line.starts_with("fair ") || line.starts_with("strongly fair ")
}

/// Whether there is more than comments.
pub(crate) fn has_statements(text: &str) -> bool {
    ucs_net::input::Scanner::new(text).next().is_some()
}
