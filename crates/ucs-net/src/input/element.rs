//! An XML element's opening tag, its attributes and its namespace.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::events::attributes::{AttrError, Attributes};
use rustc_hash::FxHashMap;

use super::scan::is_blank;
use super::{Fault, Span, normalized, shown};

/// An opening tag. Whoever is handed one must read or skip its content before going on.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The name without its prefix. It is empty for an element of another namespace, so that no
    /// reader takes that for one of its own.
    pub name: &'a str,
    /// The name without its prefix, whatever the namespace.
    pub local_name: &'a str,
    /// The whole tag.
    pub span: Span,
    attributes: &'a str,
}

impl<'a> Element<'a> {
    /// Whether it belongs to another namespace than the format's.
    pub fn is_foreign(&self) -> bool {
        self.name != self.local_name
    }

    /// The element as a message cites it.
    pub fn cited(&self) -> String {
        let namespace = if self.is_foreign() { " of another namespace" } else { "" };
        shown(&format!("<{}>", self.local_name)) + namespace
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

/// Which prefixes stand for the format's namespaces at the current depth.
///
/// quick-xml's resolver searches all bindings for each element, and so limits their number.
pub(super) struct Namespaces<'a> {
    is_native: fn(&str) -> bool,
    /// The prefix of the root element, which counts even if it is never declared.
    root_prefix: &'a str,
    root_namespace: Option<Cow<'a, str>>,
    /// Whether each declared prefix is the format's. The default namespace has the empty prefix.
    native: FxHashMap<&'a str, bool>,
    /// For each declaration in force: its depth, its prefix, and what it replaced in `native`.
    shadowed: Vec<(usize, &'a str, Option<bool>)>,
}

impl<'a> Namespaces<'a> {
    pub(super) fn new(is_native: fn(&str) -> bool) -> Self {
        let (root_prefix, root_namespace, native, shadowed) = Default::default();
        Self { is_native, root_prefix, root_namespace, native, shadowed }
    }

    /// Takes in the declarations of a tag that has `depth` elements around it.
    #[inline]
    pub(super) fn enter(
        &mut self,
        depth: usize,
        name: &'a str,
        attributes: &'a str,
        span: Span,
    ) -> Element<'a> {
        let (prefix, local_name) = match name.bytes().rposition(|byte| byte == b':') {
            Some(colon) => (&name[..colon], &name[colon + 1..]),
            None => ("", name),
        };
        if depth == 0 {
            self.root_prefix = prefix;
            self.root_namespace = declarations(attributes).find(|d| d.0 == prefix).map(|d| d.1);
        }
        if attributes.contains("xmlns") {
            for (prefix, namespace) in declarations(attributes) {
                let native = namespace.is_empty()
                    || self.root_namespace.as_ref() == Some(&namespace)
                    || (self.is_native)(&namespace);
                self.shadowed.push((depth, prefix, self.native.insert(prefix, native)));
            }
        }
        let undeclared = || prefix.is_empty() || prefix == self.root_prefix;
        let native = self.native.get(prefix).copied().unwrap_or_else(undeclared);
        Element { name: if native { local_name } else { "" }, local_name, span, attributes }
    }

    /// Drops the declarations of the element that ends.
    #[inline]
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, before)) = self.shadowed.pop_if(|last| last.0 == depth) {
            match before {
                Some(native) => self.native.insert(prefix, native),
                None => self.native.remove(prefix),
            };
        }
    }
}

/// The prefixes that a tag declares, with their namespaces. Broken attributes are refused only
/// where they are read.
fn declarations(attributes: &str) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
    let mut attributes = Attributes::new(attributes, 0);
    attributes.with_checks(false);
    attributes.map_while(Result::ok).filter_map(|attribute| {
        let prefix = match attribute.key.into_inner().strip_prefix("xmlns")? {
            "" => "",
            rest => rest.strip_prefix(':')?,
        };
        Some((prefix, attribute.value))
    })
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
