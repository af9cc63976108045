//! An XML element's opening tag and its attributes.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::events::attributes::{AttrError, Attributes};

use super::scan::is_blank;
use super::{Fault, Span, normalized, shown};

/// An opening tag. Whoever is handed one must read or skip its content before going on.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The name without its namespace prefix.
    pub name: &'a str,
    /// The whole tag.
    pub span: Span,
    pub(super) attributes: &'a str,
}

impl<'a> Element<'a> {
    /// The element as a message cites it.
    pub fn cited(&self) -> String {
        shown(&format!("<{}>", self.name))
    }

    /// The attributes with their trimmed values. Those that belong to a namespace are left out.
    pub fn attributes(&self) -> impl Iterator<Item = Result<(&'a str, Cow<'a, str>), Fault>> + 'a {
        let span = self.span;
        Attributes::new(self.attributes, 0).filter_map(move |attribute| {
            let attribute = match attribute {
                Ok(attribute) => attribute,
                Err(error) => return Some(Err(malformed(span, attribute_problem(&error)))),
            };
            let key = attribute.key.into_inner();
            if key == "xmlns" || key.bytes().any(|byte| byte == b':') {
                return None;
            }
            if is_tidy(&attribute.value) {
                return Some(Ok((key, attribute.value)));
            }
            Some(match attribute.normalized_value(XmlVersion::Implicit1_0) {
                Ok(value) => Ok((key, tidy(value))),
                Err(_) => Err(unknown_entity(span, &attribute.value)),
            })
        })
    }

    /// The value of one attribute.
    pub fn attribute(&self, wanted: &str) -> Result<Option<Cow<'a, str>>, Fault> {
        self.attributes().try_fold(None, |found, attribute| {
            attribute.map(|(key, value)| if key == wanted { Some(value) } else { found })
        })
    }
}

/// A quick test for the common text that holds nothing to resolve, trim or normalise.
fn is_tidy(text: &str) -> bool {
    let bytes = text.as_bytes();
    !matches!(bytes, [b' ', ..] | [.., b' '])
        && bytes
            .iter()
            .fold(true, |plain, &byte| plain & matches!(byte, b' '..=b'~') & (byte != b'&'))
}

/// Without padding, and with one spelling for each accent.
pub(crate) fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    match text {
        _ if is_tidy(&text) => text,
        Cow::Borrowed(text) => normalized(text.trim_matches(is_blank)),
        Cow::Owned(text) => normalized(text.trim_matches(is_blank).to_owned()),
    }
}

pub(super) fn malformed(span: Span, cause: &str) -> Fault {
    Fault::new(span, format!("the XML is not well formed: {cause}"))
}

fn attribute_problem(error: &AttrError) -> &'static str {
    match error {
        AttrError::Duplicated(..) => "an attribute is given twice",
        AttrError::ExpectedEq(_) | AttrError::ExpectedValue(_) => "an attribute has no value",
        AttrError::UnquotedValue(_) | AttrError::ExpectedQuote(..) => {
            "an attribute's value must stand in straight quotes"
        }
    }
}

pub(super) fn unknown_entity(span: Span, text: &str) -> Fault {
    Fault::new(span, format!("the entity in {} is not one that XML predefines", shown(text)))
        .hint("entities are never expanded from a DTD; write the text out, and `&amp;` for `&`")
}
