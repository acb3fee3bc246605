//! XML for VTK and 3MF. Entities that a document defines are never expanded, and nothing outside it is fetched.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::text::{CUT_SHORT, DAMAGED, Scanner};
use crate::error::{Error, Result};

/// Real files nest their elements fewer than ten deep.
const DEEPEST: usize = 256;

/// A document that has passed `text::decode`, as UTF-8 if it is that, and else in the encoding that it declares.
pub fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let start = &bytes[..bytes.len().min(100)];
        let label = memchr::memmem::find(start, b"encoding")
            .and_then(|at| start[at..].split(|byte| b"\"'".contains(byte)).nth(1));
        let declared =
            label.and_then(Encoding::for_label).filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8);
        declared.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0
    })
}

pub enum Node<'a> {
    Start(BytesStart<'a>),
    Text(Cow<'a, str>),
    End,
}

/// Walks through a document. An empty element gives a start and an end like any other.
pub struct Document<'a> {
    text: &'a str,
    reader: quick_xml::Reader<&'a [u8]>,
    /// The number of open elements.
    pub depth: usize,
    owes_end: bool,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, reader: quick_xml::Reader::from_str(text), depth: 0, owes_end: false }
    }

    /// The next node, or none at the end of the text. Blank text is passed over.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Node<'a>>> {
        if std::mem::take(&mut self.owes_end) {
            self.depth -= 1;
            return Ok(Some(Node::End));
        }
        loop {
            let event = self.reader.read_event().map_err(|error| self.malformed(error))?;
            self.owes_end = matches!(event, Event::Empty(_));
            return Ok(Some(match event {
                Event::Start(_) if self.depth == DEEPEST => {
                    return Err(self.error(format!("elements are nested more than {DEEPEST} deep"), DAMAGED));
                }
                Event::Start(tag) | Event::Empty(tag) => {
                    self.depth += 1;
                    Node::Start(tag)
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    Node::End
                }
                Event::Text(text) if !text.trim_ascii_start().is_empty() => Node::Text(text.into_inner()),
                Event::Eof => return Ok(None),
                _ => continue,
            }));
        }
    }

    /// Fails if an element is still open.
    pub fn check_closed(&self) -> Result<()> {
        if self.depth == 0 { Ok(()) } else { Err(self.error("the XML ends inside an element", CUT_SHORT)) }
    }

    /// The values of some attributes, which have no prefix: one with a prefix belongs to another namespace.
    #[inline]
    pub fn attributes<'t, const N: usize>(
        &self,
        tag: &'t BytesStart,
        names: [&str; N],
    ) -> Result<[Option<Cow<'t, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.malformed(error))?;
            if let Some(index) = names.iter().position(|&name| name == attribute.key.0) {
                values[index] = Some(if attribute.value.bytes().any(|byte| byte == b'&') {
                    attribute.normalized_value(XmlVersion::Explicit1_0).map_err(|error| self.malformed(error))?
                } else {
                    attribute.value
                });
            }
        }
        Ok(values)
    }

    /// The names, with their prefixes, and the values of all attributes.
    pub fn all_attributes<'t>(&self, tag: &'t BytesStart) -> Result<Vec<(&'t str, String)>> {
        let mut attributes = tag.attributes();
        let pairs = attributes.with_checks(false).map(|attribute| {
            let attribute = attribute.map_err(|error| self.malformed(error))?;
            let value = attribute.normalized_value(XmlVersion::Explicit1_0).map_err(|error| self.malformed(error))?;
            Ok((attribute.key.0, value.into_owned()))
        });
        pairs.collect()
    }

    /// The value of an attribute that must be there, and be a whole number that is not negative.
    #[inline]
    pub fn whole(&self, name: &str, value: Option<&str>) -> Result<usize> {
        let number = value.and_then(|value| value.trim_ascii().parse().ok());
        number.ok_or_else(|| self.error(format!("the attribute `{name}` is missing or is no whole number"), DAMAGED))
    }

    /// A scanner that stands where the document does, and so can tell the line.
    pub fn scanner(&self) -> Scanner<'a> {
        let mut scanner = Scanner::new(self.text.as_bytes());
        scanner.advance(self.reader.buffer_position() as usize);
        scanner
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>, help: &str) -> Error {
        self.scanner().error(cause, help)
    }

    #[cold]
    fn malformed(&self, cause: impl ToString) -> Error {
        let help = if self.scanner().more() { DAMAGED } else { CUT_SHORT };
        let cause: String = cause.to_string().chars().filter(|letter| !letter.is_control()).take(200).collect();
        self.error(format!("the XML is malformed: {cause}"), help)
    }
}
