//! A cursor over XML that checks well-formedness and depth, and keeps no tree.
//!
//! Only the five predefined entities and character references are resolved. A DTD is never read,
//! so nothing is expanded from one and no outside file is fetched.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesText, Event};

use super::element::{Element, malformed, tidy, unknown_entity};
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
    at: usize,
    /// The open elements, each with its full name.
    open: Vec<(Element<'a>, &'a str)>,
    /// The last tag was of the form `<a/>`.
    closes_itself: bool,
}

impl<'a> Xml<'a> {
    /// Goes to the root element.
    pub fn open(text: &'a str) -> Result<(Self, Element<'a>), Fault> {
        let mut xml = Self { text, at: 0, open: Vec::new(), closes_itself: false };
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
            let start = self.at;
            match self.content(true)? {
                Content::Child(element) => return Ok(Some(element)),
                Content::End => return Ok(None),
                Content::Text(text) if text.chars().all(is_blank) => {}
                Content::Text(text) => {
                    let start = self.text.len() - self.text[start..].trim_start().len();
                    let place = self
                        .open
                        .last()
                        .map_or("outside the root element".into(), |(parent, _)| {
                            format!("directly in {}", parent.cited())
                        });
                    let message = format!("the text {} cannot stand {place}", shown(text.trim()));
                    return Err(Fault::new(Span::new(start, self.at), message));
                }
            }
        }
    }

    /// The trimmed text of the innermost open element, up to its end. A child is an error.
    pub fn text(&mut self) -> Result<Cow<'a, str>, Fault> {
        self.text_around(|xml, child| {
            let parent = xml.open[xml.open.len() - 2].0.cited();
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
        Span::new(element.span.start as usize, self.at)
    }

    /// The next piece of the innermost open element. Tags and text are nearly all of a file, and
    /// are cut out here, which is much faster than an event for each.
    #[inline]
    fn content(&mut self, skip_space: bool) -> Result<Content<'a>, Fault> {
        if std::mem::take(&mut self.closes_itself) {
            self.open.pop();
            return Ok(Content::End);
        }
        loop {
            let mut rest = &self.text[self.at..];
            if skip_space {
                rest = rest.trim_ascii_start();
                self.at = self.text.len() - rest.len();
            }
            return match rest.as_bytes() {
                [] => self.open.last().map_or(Ok(Content::End), |(last, _)| {
                    let cause = format!("the file ends before {} is closed", last.cited());
                    Err(malformed(last.span, &cause))
                }),
                [b'<', b'!' | b'?', ..] | [b'&', ..] => match self.markup()? {
                    Some(text) => Ok(Content::Text(text)),
                    None => continue,
                },
                [b'<', b'/', ..] => self.leave(rest),
                [b'<', ..] => self.enter(rest),
                bytes => {
                    let length =
                        bytes.iter().take_while(|byte| !matches!(byte, b'<' | b'&')).count();
                    self.at += length;
                    let text = &rest[..length];
                    Ok(Content::Text(if text.bytes().any(|byte| byte == b'\r') {
                        BytesText::from_escaped(text).xml10_content()
                    } else {
                        text.into()
                    }))
                }
            };
        }
    }

    /// Opens the element whose tag starts `rest`.
    #[inline]
    fn enter(&mut self, rest: &'a str) -> Result<Content<'a>, Fault> {
        let (bytes, start) = (rest.as_bytes(), self.at);
        let (mut local, mut name_end) = (1, 1);
        while let Some(&byte) =
            bytes.get(name_end).filter(|byte| !matches!(byte, 0..=b'\'' | b'/' | b'<'..=b'>'))
        {
            name_end += 1;
            local = if byte == b':' { name_end } else { local };
        }
        let end = match bytes[name_end..] {
            _ if name_end == 1 => None,
            [b'>', ..] => Some(0),
            [b'/', b'>', ..] => Some(1),
            [b' ' | b'\t' | b'\r' | b'\n', ..] => tag_end(&bytes[name_end..]),
            _ => None,
        };
        let Some(end) = end.map(|length| name_end + length) else {
            return Err(malformed(
                Span::new(start, start + name_end),
                "this tag is broken or not closed",
            ));
        };
        self.at += end + 1;
        self.closes_itself = bytes[end - 1] == b'/';
        let attributes = &rest[name_end..end - usize::from(self.closes_itself)];
        let element =
            Element { name: &rest[local..name_end], span: Span::new(start, self.at), attributes };
        if self.open.len() == MAX_XML_DEPTH {
            let message = format!("the XML is nested deeper than the limit of {MAX_XML_DEPTH}");
            return Err(Fault::new(element.span, message));
        }
        self.open.push((element, &rest[1..name_end]));
        Ok(Content::Child(element))
    }

    /// Closes the innermost element, if the tag that starts `rest` is its own.
    #[inline]
    fn leave(&mut self, rest: &'a str) -> Result<Content<'a>, Fault> {
        let last = self.open.pop();
        let after_name = last.and_then(|(_, name)| rest[2..].strip_prefix(name));
        if let Some(after) = after_name.and_then(|after| after.trim_ascii_start().strip_prefix('>'))
        {
            self.at = self.text.len() - after.len();
            return Ok(Content::End);
        }
        let tag = rest.split_inclusive(['>', '\n']).next().unwrap_or(rest).trim_end();
        let cause = last.map_or(format!("{} closes nothing", shown(tag)), |(element, _)| {
            let line = element.span.line(self.text);
            format!("found {}, but {} from line {line} is still open", shown(tag), element.cited())
        });
        Err(malformed(Span::new(self.at, self.at + tag.len()), &cause))
    }

    /// Reads an entity, a CDATA section, a comment or a declaration, and gives its text, if any.
    fn markup(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        let (mut reader, start) = (Reader::from_str(&self.text[self.at..]), self.at);
        let event = reader.read_event().map_err(|error| {
            let cause = error.to_string();
            malformed(Span::new(start, start + 1), cause.split_once(": ").map_or(&cause, |c| c.1))
        })?;
        self.at += reader.buffer_position() as usize;
        let span = Span::new(start, self.at);
        match event {
            Event::CData(text) => Ok(Some(text.xml10_content())),
            Event::GeneralRef(name) => self.resolve(&name, span).map(Some),
            Event::DocType(dtd) if dtd.contains("<!ATTLIST") => {
                Err(Fault::new(span, "the DTD declares attributes, but it is not read")
                    .hint("write the attributes out, and remove the DTD"))
            }
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => Ok(None),
            _ => Err(malformed(span, "this markup is not known")),
        }
    }

    fn resolve(&self, name: &BytesRef, span: Span) -> Result<Cow<'a, str>, Fault> {
        let character = name.resolve_char_ref().ok().flatten().map(|c| c.to_string().into());
        character
            .or_else(|| resolve_xml_entity(name).map(Cow::from))
            .ok_or_else(|| unknown_entity(span, span.of(self.text)))
    }
}

/// Where the `>` of a tag is. A `<` before it means that it was lost, and would hide an element.
#[inline]
fn tag_end(attributes: &[u8]) -> Option<usize> {
    let mut bytes = attributes.iter();
    loop {
        match *bytes.next()? {
            b'>' => return Some(attributes.len() - bytes.len() - 1),
            b'<' => return None,
            quote @ (b'"' | b'\'') => _ = bytes.find(|&&byte| byte == quote)?,
            _ => {}
        }
    }
}
