//! A cursor over quick-xml's events that knows spans, namespaces and depth, and keeps no tree.
//!
//! Only the five predefined entities and character references are resolved. A DTD is never read,
//! so nothing is expanded from one and no outside file is fetched.

use std::borrow::Cow;

use quick_xml::errors::{IllFormedError, SyntaxError};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::parser::{ElementParser, Parser};
use quick_xml::{Error, Reader};

use super::element::{Element, Namespaces, malformed, tidy, unknown_entity};
use super::scan::is_blank;
use super::{Fault, Span, shown};
use crate::MAX_XML_DEPTH;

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
    /// Where in `text` the reader started.
    origin: usize,
    open: Vec<Element<'a>>,
    namespaces: Namespaces<'a>,
    /// The last tag was of the form `<a/>`.
    closes_itself: bool,
}

impl<'a> Xml<'a> {
    /// Goes to the root element. The format's elements are those in no namespace, in the root's,
    /// or in one that `is_native` accepts.
    pub fn open(text: &'a str, is_native: fn(&str) -> bool) -> Result<(Self, Element<'a>), Fault> {
        // quick-xml would skip a second byte-order mark without counting its bytes.
        let rest = text.trim_start_matches(is_blank);
        let mut xml = Self {
            text,
            reader: Reader::from_str(rest),
            origin: text.len() - rest.len(),
            open: Vec::new(),
            namespaces: Namespaces::new(is_native),
            closes_itself: false,
        };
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
            let start = self.at();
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
                    return Err(Fault::new(Span::new(start, self.at()), message));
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
        Span::new(element.span.start as usize, self.at())
    }

    fn at(&self) -> usize {
        self.origin + self.reader.buffer_position() as usize
    }

    /// The next piece of the innermost open element.
    #[inline]
    fn content(&mut self, skip_space: bool) -> Result<Content<'a>, Fault> {
        if std::mem::take(&mut self.closes_itself) {
            return Ok(self.leave());
        }
        self.reader.config_mut().trim_text_start = skip_space;
        loop {
            let before = self.at();
            return match self.reader.read_event() {
                Ok(Event::Start(tag)) => self.enter(&tag, false),
                Ok(Event::Empty(tag)) => self.enter(&tag, true),
                Ok(Event::End(_)) => Ok(self.leave()),
                Ok(Event::Text(text)) => Ok(Content::Text(text.xml10_content())),
                Ok(Event::CData(text)) => Ok(Content::Text(text.xml10_content())),
                Ok(Event::GeneralRef(name)) => {
                    self.resolve(&name, self.markup_from(before)).map(Content::Text)
                }
                Ok(Event::DocType(dtd)) if dtd.contains("<!ATTLIST") => {
                    let message = "the DTD declares attributes, but it is not read";
                    Err(Fault::new(self.markup_from(before), message)
                        .hint("write the attributes out, and remove the DTD"))
                }
                Ok(Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_)) => {
                    continue;
                }
                Ok(Event::Eof) => self.open.last().map_or(Ok(Content::End), |last| {
                    let cause = format!("the file ends before {} is closed", last.cited());
                    Err(malformed(last.span, &cause))
                }),
                Err(error) => Err(self.explain(&error, self.markup_from(before).start as usize)),
            };
        }
    }

    /// What was read since `before`, without the white space in front.
    fn markup_from(&self, before: usize) -> Span {
        let start = self.text.len() - self.text[before..].trim_ascii_start().len();
        Span::new(start, self.at().max(start))
    }

    /// Opens the element whose tag was just read.
    #[inline]
    fn enter(&mut self, tag: &BytesStart, closes_itself: bool) -> Result<Content<'a>, Fault> {
        // The event lends its text for less long than the document does.
        let end = self.at() - if closes_itself { "/>".len() } else { ">".len() };
        let start = end - tag.len();
        let (name, attributes) = self.text[start..end].split_at(tag.name().into_inner().len());
        if name.is_empty() || name.bytes().any(ends_name) || swallows_tag(attributes) {
            return Err(self.broken_tag(start - 1));
        }
        let span = Span::new(start - 1, self.at());
        if self.open.len() == MAX_XML_DEPTH {
            let message = format!("the XML is nested deeper than the limit of {MAX_XML_DEPTH}");
            return Err(Fault::new(span, message));
        }
        let element = self.namespaces.enter(self.open.len(), name, attributes, span);
        self.closes_itself = closes_itself;
        self.open.push(element);
        Ok(Content::Child(element))
    }

    #[inline]
    fn leave(&mut self) -> Content<'a> {
        self.open.pop();
        self.namespaces.leave(self.open.len());
        Content::End
    }

    fn broken_tag(&self, start: usize) -> Fault {
        let name = self.text.bytes().skip(start + 1).take_while(|&byte| !ends_name(byte));
        malformed(Span::new(start, start + 1 + name.count()), "this tag is broken or not closed")
    }

    /// Words quick-xml's error about the markup at `start`.
    #[cold]
    fn explain(&self, error: &Error, start: usize) -> Fault {
        let rest = &self.text[start..];
        let tag = rest.split_inclusive(['>', '\n']).next().unwrap_or(rest).trim_end();
        let span = Span::new(start, start + tag.len());
        match (error, self.open.last()) {
            (Error::IllFormed(IllFormedError::MismatchedEndTag { .. }), Some(open)) => {
                let (tag, line) = (shown(tag), open.span.line(self.text));
                let cause =
                    format!("found {tag}, but {} from line {line} is still open", open.cited());
                malformed(span, &cause)
            }
            (Error::IllFormed(IllFormedError::UnmatchedEndTag(_)), _) => {
                malformed(span, &format!("{} closes nothing", shown(tag)))
            }
            (
                Error::Syntax(
                    SyntaxError::UnclosedTag
                    | SyntaxError::UnclosedSingleQuotedAttributeValue
                    | SyntaxError::UnclosedDoubleQuotedAttributeValue,
                ),
                _,
            ) => self.broken_tag(start),
            _ => {
                let cause = error.to_string();
                let cause = cause.split_once(": ").map_or(&*cause, |parts| parts.1);
                malformed(Span::new(start, start + 1), cause)
            }
        }
    }

    fn resolve(&self, name: &BytesRef, span: Span) -> Result<Cow<'a, str>, Fault> {
        let character = name.resolve_char_ref().ok().flatten().map(|c| c.to_string().into());
        character
            .or_else(|| resolve_xml_entity(name).map(Cow::from))
            .ok_or_else(|| unknown_entity(span, span.of(self.text)))
    }
}

/// quick-xml takes anything up to white space for an element's name.
fn ends_name(byte: u8) -> bool {
    matches!(byte, 0..=b'\'' | b'/' | b'<'..=b'>')
}

/// Whether a `<` stands outside quotes. Then the tag has lost its `>`, and would hide the next.
#[inline]
fn swallows_tag(attributes: &str) -> bool {
    let mut quotes = ElementParser::Outside;
    attributes.as_bytes().contains(&b'<')
        && attributes.split_inclusive('<').any(|part| {
            quotes.feed(part.as_bytes());
            part.ends_with('<') && quotes == ElementParser::Outside
        })
}
