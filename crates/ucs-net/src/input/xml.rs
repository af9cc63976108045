//! A cursor over XML that checks well-formedness and depth, and keeps no tree.
//!
//! Only the five predefined entities and character references are resolved. A DTD is never read,
//! so nothing is expanded from one and no outside file is fetched.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::events::{BytesRef, Event};
use quick_xml::{Reader, XmlVersion};

use super::scan::is_blank;
use super::{Fault, Span, normalized, shown};
use crate::MAX_XML_DEPTH;

/// An opening tag. Whoever is handed one must read or skip its content before going on.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The name without its namespace prefix.
    pub name: &'a str,
    /// The whole tag.
    pub span: Span,
    attributes: &'a str,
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

/// A piece of an element's content.
enum Content<'a> {
    Child(Element<'a>),
    Text(Cow<'a, str>),
    End,
}

/// A position in an XML document.
pub struct Xml<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    /// The length of the white space before the document, which the reader does not see.
    lead: usize,
    open: Vec<Element<'a>>,
    /// The last tag was of the form `<a/>`.
    closes_itself: bool,
}

impl<'a> Xml<'a> {
    /// Goes to the root element.
    pub fn open(text: &'a str) -> Result<(Self, Element<'a>), Fault> {
        let document = text.trim_start_matches(is_blank);
        let (reader, lead) = (Reader::from_str(document), text.len() - document.len());
        let mut xml = Self { text, reader, lead, open: Vec::new(), closes_itself: false };
        match xml.child()? {
            Some(root) => Ok((xml, root)),
            None => Err(malformed(Span::default(), "there is no element")),
        }
    }

    /// Checks that nothing follows the root element.
    pub fn close(mut self) -> Result<(), Fault> {
        self.child()?
            .map_or(Ok(()), |second| Err(malformed(second.span, "a second document starts here")))
    }

    /// The next child of the innermost open element, or `None` at its end. Text is an error.
    pub fn child(&mut self) -> Result<Option<Element<'a>>, Fault> {
        loop {
            let start = self.position();
            match self.content(true)? {
                Content::Child(element) => return Ok(Some(element)),
                Content::End => return Ok(None),
                Content::Text(text) if text.chars().all(is_blank) => {}
                Content::Text(text) => {
                    let start = self.text.len() - self.text[start..].trim_start().len();
                    let place =
                        self.open.last().map_or("outside the root element".into(), |parent| {
                            format!("directly in {}", parent.cited())
                        });
                    let message = format!("the text {} cannot stand {place}", shown(text.trim()));
                    return Err(Fault::new(Span::new(start, self.position()), message));
                }
            }
        }
    }

    /// The trimmed text of the innermost open element, up to its end. A child is an error.
    pub fn text(&mut self) -> Result<Cow<'a, str>, Fault> {
        self.text_around(|xml, child| {
            let parent = xml.open[xml.open.len() - 2].cited();
            let message = format!("expected only text in {parent}, found {}", child.cited());
            Err(Fault::new(child.span, message))
        })
    }

    /// Like [`Xml::text`], but hands each child to `visit`.
    pub(crate) fn text_around(
        &mut self,
        mut visit: impl FnMut(&mut Self, Element<'a>) -> Result<(), Fault>,
    ) -> Result<Cow<'a, str>, Fault> {
        let mut whole = Cow::Borrowed("");
        loop {
            match self.content(whole.is_empty())? {
                Content::Child(child) => visit(self, child)?,
                Content::Text(text) if whole.is_empty() => whole = text,
                Content::Text(text) => whole.to_mut().push_str(&text),
                Content::End => return Ok(tidy(whole)),
            }
        }
    }

    /// Goes to the end of the innermost open element.
    pub fn skip(&mut self) -> Result<(), Fault> {
        let depth = self.open.len();
        while self.open.len() >= depth.max(1) {
            self.content(true)?;
        }
        Ok(())
    }

    /// From the element's tag up to here.
    pub fn span_from(&self, element: Element) -> Span {
        Span::new(element.span.start as usize, self.position())
    }

    fn position(&self) -> usize {
        self.lead + self.reader.buffer_position() as usize
    }

    fn content(&mut self, skip_space: bool) -> Result<Content<'a>, Fault> {
        if std::mem::take(&mut self.closes_itself) {
            self.open.pop();
            return Ok(Content::End);
        }
        self.reader.config_mut().trim_text_start = skip_space;
        loop {
            let event = self.reader.read_event().map_err(|error| {
                let at = self.lead + self.reader.error_position() as usize;
                let cause = error.to_string();
                malformed(Span::new(at, at + 1), cause.split_once(": ").map_or(&cause, |c| c.1))
            })?;
            let end = self.position();
            return Ok(match event {
                Event::Start(tag) => self.enter(tag.len(), tag.name().0.len(), false)?,
                Event::Empty(tag) => self.enter(tag.len(), tag.name().0.len(), true)?,
                Event::End(_) => {
                    self.open.pop();
                    Content::End
                }
                Event::Text(text) => Content::Text(text.xml10_content()),
                Event::CData(text) => Content::Text(text.xml10_content()),
                Event::GeneralRef(name) => {
                    Content::Text(self.resolve(&name, Span::new(end - name.len() - 2, end))?)
                }
                Event::DocType(dtd) if dtd.contains("<!ATTLIST") => {
                    let span = Span::new(end - dtd.len() - 1, end);
                    return Err(Fault::new(
                        span,
                        "the DTD declares attributes, but it is not read",
                    )
                    .hint("write the attributes out, and remove the DTD"));
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => continue,
                Event::Eof => match self.open.last() {
                    None => Content::End,
                    Some(last) => {
                        let cause = format!("the file ends before {} is closed", last.cited());
                        return Err(malformed(last.span, &cause));
                    }
                },
            });
        }
    }

    /// Opens the element whose tag has just been read.
    fn enter(&mut self, length: usize, name: usize, empty: bool) -> Result<Content<'a>, Fault> {
        let end = self.position();
        let start = end - 1 - usize::from(empty) - length;
        let (name, attributes) = self.text[start..start + length].split_at(name);
        let name = name.bytes().position(|byte| byte == b':').map_or(name, |at| &name[at + 1..]);
        let element = Element { name, span: Span::new(start - 1, end), attributes };
        if self.open.len() == MAX_XML_DEPTH {
            let message = format!("the XML is nested deeper than the limit of {MAX_XML_DEPTH}");
            return Err(Fault::new(element.span, message));
        }
        self.open.push(element);
        self.closes_itself = empty;
        Ok(Content::Child(element))
    }

    fn resolve(&self, name: &BytesRef, span: Span) -> Result<Cow<'a, str>, Fault> {
        let character = name.resolve_char_ref().ok().flatten().map(|c| c.to_string().into());
        character
            .or_else(|| resolve_xml_entity(name).map(Cow::from))
            .ok_or_else(|| unknown_entity(span, span.of(self.text)))
    }
}

/// Without padding, and with one spelling for each accent.
pub(crate) fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    match text {
        Cow::Borrowed(text) => normalized(text.trim_matches(is_blank)),
        Cow::Owned(text) => normalized(text.trim_matches(is_blank).to_owned()),
    }
}

fn malformed(span: Span, cause: &str) -> Fault {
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

fn unknown_entity(span: Span, text: &str) -> Fault {
    Fault::new(span, format!("the entity in {} is not one that XML predefines", shown(text)))
        .hint("entities are never expanded from a DTD; write the text out, and `&amp;` for `&`")
}
