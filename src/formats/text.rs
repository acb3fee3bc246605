//! The one place that decodes text, and the scanner that every text format is read with.

use std::borrow::Cow;
use std::fmt::Display;

use encoding_rs::{UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::VertexId;
use crate::words::grouped;

pub const CUT_SHORT: &str = "the file is cut short; export or copy it again";
pub const DAMAGED: &str = "the file is damaged, or not in the format that its extension names; export it again";

/// Stands for a line end that a backslash has escaped: a blank to the scanner, and still a line to count.
pub const JOINED_LINE: u8 = 0x0c;

/// Turns UTF-16 and UTF-32 into UTF-8 and drops a byte-order mark. Anything else, binary data too, passes unchanged.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let wide = |unit: fn([u8; 4]) -> u32| -> String {
        bytes.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)).unwrap_or('\u{fffd}')).collect()
    };
    // Without a mark, UTF-16 shows in the zero beside each of the first ASCII letters.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => wide(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => wide(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=255, 0, ..] => UTF_16LE.decode_without_bom_handling(bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=255, ..] => UTF_16BE.decode_without_bom_handling(bytes).0.into_owned(),
        _ => return bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into(),
    };
    text.trim_start_matches('\u{feff}').as_bytes().to_vec().into()
}

/// Whether a word is a keyword, in any letter case.
#[inline]
pub fn is(word: &[u8], keyword: &str) -> bool {
    word == keyword.as_bytes() || word.eq_ignore_ascii_case(keyword.as_bytes())
}

/// The start of a word from a file, quoted and safe to print.
pub fn quoted(word: &[u8]) -> String {
    let start = String::from_utf8_lossy(&word[..word.len().min(40)]);
    format!("`{}{}`", start.escape_debug(), if word.len() > 40 { "..." } else { "" })
}

/// Reads a number as C, Fortran (`1.5D+3`, `1.5-300`) or a program with decimal commas prints it.
pub fn parse_number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let mut plain: Vec<u8> = Vec::new();
        for &letter in word {
            match letter {
                b'd' | b'D' => plain.push(b'e'),
                b',' => plain.push(b'.'),
                b'+' | b'-' if plain.last().is_some_and(u8::is_ascii_digit) && plain.contains(&b'.') => {
                    plain.extend([b'e', letter]);
                }
                _ => plain.push(letter),
            }
        }
        // Fortran drops the letter only to make room for a third digit; `1.0-2` is two numbers run together.
        let has_bare_exponent = plain.len() > word.len();
        let has_three_digits = matches!(word, [.., b'+' | b'-', b'1'..=b'3', b'0'..=b'9', b'0'..=b'9']);
        fast_float2::parse(&plain).ok().filter(|_| has_three_digits || !has_bare_exponent)
    })
}

/// Whether a coordinate is finite, and small enough that no product of the exact predicates overflows.
#[inline]
pub fn is_usable(coordinate: f64) -> bool {
    coordinate.abs() <= 1e60
}

pub const UNUSABLE_HELP: &str = "coordinates must be finite and no larger than 1e60; mend or export the model again";

#[inline]
fn is_space(byte: u8) -> bool {
    matches!(byte, 1..=b' ')
}

#[inline]
fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Walks through the words of a text. It counts lines only to report an error.
#[derive(Clone)]
pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Whether `#` starts a comment.
    has_comments: bool,
    /// Whether places are given as offsets, as lines mean nothing among binary data.
    pub is_binary: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, has_comments: false, is_binary: false }
    }

    pub fn with_comments(bytes: &'a [u8]) -> Self {
        Self { has_comments: true, ..Self::new(bytes) }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub fn advance(&mut self, count: usize) {
        self.position = self.position.saturating_add(count).min(self.bytes.len());
    }

    /// The next bytes of binary data.
    #[inline]
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes =
            self.rest().get(..count).ok_or_else(|| self.error("the file ends in the middle of its data", CUT_SHORT))?;
        self.position += count;
        Ok(bytes)
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.position).copied()
    }

    #[inline]
    fn ends_word(&self, byte: u8) -> bool {
        is_space(byte) || (byte == b'#' && self.has_comments)
    }

    #[inline]
    fn skip_while(&mut self, skip: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&skip) {
            self.position += 1;
        }
    }

    /// Moves to the next word of this line, and says whether there is one.
    #[inline]
    pub fn more_in_line(&mut self) -> bool {
        self.skip_while(|byte| is_space(byte) && !is_line_end(byte));
        self.peek().is_some_and(|byte| !self.ends_word(byte))
    }

    /// Moves to the next word, past line ends and comments, and says whether there is one.
    #[inline]
    pub fn more(&mut self) -> bool {
        loop {
            self.skip_while(is_space);
            match self.peek() {
                Some(b'#') if self.has_comments => self.rest_of_line(),
                next => return next.is_some(),
            };
        }
    }

    /// Moves to the end of the line, and returns what it passed without the blanks around.
    #[inline]
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        if rest.first().is_none_or(|&byte| is_line_end(byte)) {
            return &[];
        }
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.position += length;
        rest[..length].trim_ascii()
    }

    /// Moves to the start of the next line, and returns what it passed without the blanks around.
    pub fn line(&mut self) -> &'a [u8] {
        let line = self.rest_of_line();
        self.advance(if self.rest().starts_with(b"\r\n") { 2 } else { 1 });
        line
    }

    /// The next word; it is empty at the end of the text.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.more();
        let rest = self.rest();
        let length = rest.iter().position(|&byte| self.ends_word(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Passes the next word if it is this keyword.
    #[inline]
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.more();
        let found = (self.rest().split_at_checked(keyword.len()))
            .is_some_and(|(word, after)| is(word, keyword) && after.first().is_none_or(|&byte| self.ends_word(byte)));
        self.position += if found { keyword.len() } else { 0 };
        found
    }

    pub fn keyword(&mut self, keyword: &str) -> Result<()> {
        if self.accept(keyword) { Ok(()) } else { Err(self.expected(format_args!("`{keyword}`"))) }
    }

    #[inline]
    pub fn number(&mut self) -> Result<f64> {
        self.more();
        let rest = self.rest();
        if let Ok((value, length)) = fast_float2::parse_partial(rest)
            && rest.get(length).is_none_or(|&byte| self.ends_word(byte))
        {
            self.position += length;
            return Ok(value);
        }
        let before = self.clone();
        parse_number(self.word()).ok_or_else(|| before.expected("a number"))
    }

    #[inline]
    pub fn coordinate(&mut self) -> Result<f64> {
        let value = self.number()?;
        if is_usable(value) { Ok(value) } else { Err(self.error(format!("a coordinate is {value:e}"), UNUSABLE_HELP)) }
    }

    /// Three coordinates that end on the line where they start.
    #[inline]
    pub fn point_in_line(&mut self) -> Result<Point> {
        let mut point = Point::ZERO;
        for axis in 0..3 {
            self.need_in_line("three coordinates")?;
            point[axis] = self.coordinate()?;
        }
        Ok(point)
    }

    /// Fails unless the line has another word.
    #[inline]
    pub fn need_in_line(&mut self, what: &str) -> Result<()> {
        if self.more_in_line() {
            return Ok(());
        }
        let help = if self.clone().more() { DAMAGED } else { CUT_SHORT };
        Err(self.error(format!("expected {what}, but the line ends"), help))
    }

    /// The whole number that a word starts with, if it does.
    #[inline]
    pub fn leading_integer(&mut self) -> Option<i64> {
        let rest = self.rest();
        let start = usize::from(matches!(rest.first(), Some(b'-' | b'+')));
        let (mut value, mut end) = (0i64, start);
        while let Some(&digit @ b'0'..=b'9') = rest.get(end) {
            value = value.checked_mul(10)?.checked_add(i64::from(digit - b'0'))?;
            end += 1;
        }
        (end > start).then(|| {
            self.position += end;
            if rest[0] == b'-' { -value } else { value }
        })
    }

    /// Passes what is left of a word, which must be nothing or start with `separator`.
    #[inline]
    pub fn finish_word(&mut self, separator: u8) -> bool {
        match self.peek() {
            Some(byte) if byte == separator => !self.word().is_empty(),
            next => next.is_none_or(|byte| self.ends_word(byte)),
        }
    }

    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        self.more();
        let start = self.position;
        match self.leading_integer() {
            Some(value) if self.peek().is_none_or(|byte| self.ends_word(byte)) => Ok(value),
            _ => {
                // Scripts that save a whole table at once print `3.000000e+00`.
                self.position = start;
                let before = self.clone();
                let whole = parse_number(self.word()).filter(|value| value.fract() == 0.0 && value.abs() < 9e15);
                whole.map(|value| value as i64).ok_or_else(|| before.expected("a whole number"))
            }
        }
    }

    /// One of `count` vertices, which the file numbers from `first`.
    #[inline]
    pub fn vertex(&mut self, first: i64, count: usize) -> Result<VertexId> {
        let number = self.integer()?;
        match usize::try_from(number - first) {
            Ok(index) if index < count => Ok(VertexId::new(index)),
            _ => Err(self.locate(no_such_vertex(number, count))),
        }
    }

    /// A number of things that follow.
    pub fn count(&mut self, things: &str) -> Result<usize> {
        let count = self.integer()?;
        self.check_count(count, things)
    }

    /// Refuses a count that the rest of the file cannot hold even at a byte each, before anything is allocated for it.
    pub fn check_count(&self, count: i64, things: &str) -> Result<usize> {
        match usize::try_from(count) {
            Ok(count) if count <= self.rest().len() => Ok(count),
            Ok(count) => Err(self.locate(too_many(count, things, self.rest().len()))),
            Err(_) => Err(self.error(format!("the number of {things} is {count}"), DAMAGED)),
        }
    }

    /// Says what should have come next, and what did.
    #[cold]
    pub fn expected(&self, what: impl Display) -> Error {
        let mut ahead = self.clone();
        match ahead.word() {
            [] => self.error(format!("expected {what}, but the file ends"), CUT_SHORT),
            word => {
                let help = if ahead.rest().is_empty() { CUT_SHORT } else { DAMAGED };
                ahead.error(format!("expected {what}, but found {}", quoted(word)), help)
            }
        }
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>, help: &str) -> Error {
        self.locate(Error::input(cause, help))
    }

    /// Puts the present place in front of a message.
    pub fn locate(&self, error: Error) -> Error {
        error.within(self.place())
    }

    pub fn place(&self) -> String {
        if self.is_binary {
            return format!("offset {}", self.position);
        }
        let ends = memchr::memchr3_iter(b'\n', b'\r', JOINED_LINE, &self.bytes[..self.position]);
        format!("line {}", 1 + ends.filter(|&end| !self.bytes[end..].starts_with(b"\r\n")).count())
    }
}

#[cold]
pub fn no_such_vertex(number: impl Display, count: usize) -> Error {
    Error::input(format!("vertex index {number} is out of range: the file has {} vertices", grouped(count)), DAMAGED)
}

#[cold]
pub fn too_many(count: usize, things: &str, bytes_left: usize) -> Error {
    let (count, left) = (grouped(count), grouped(bytes_left));
    Error::input(format!("the file announces {count} {things}, but only {left} bytes follow"), CUT_SHORT)
}

#[cold]
pub fn ends_early(count: usize, things: &str, found: usize) -> Error {
    let (count, found) = (grouped(count), grouped(found));
    Error::input(format!("the header announces {count} {things}, but the file ends after {found}"), CUT_SHORT)
}

/// A name, in which `%20` stands for a space and so on.
pub fn unescape_percents(mut word: &[u8]) -> String {
    let mut name = Vec::new();
    while let [first, rest @ ..] = word {
        let digits = rest.get(..2).filter(|_| *first == b'%').and_then(|digits| str::from_utf8(digits).ok());
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        name.push(byte.unwrap_or(*first));
        word = &rest[if byte.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&name).into_owned()
}
