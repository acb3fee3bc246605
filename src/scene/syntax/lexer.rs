//! Splits text into tokens.

use std::fmt;
use std::rc::Rc;

use super::{Checked, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Text(Rc<str>),
    /// A name or a keyword.
    Word(Rc<str>),
    Symbol(&'static str),
    /// What stands between the angle brackets after `include` or `use`.
    Path(Rc<str>),
    End,
}

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(value) => write!(formatter, "the number {value}"),
            Self::Text(_) => write!(formatter, "a string"),
            Self::Word(word) => write!(formatter, "`{word}`"),
            Self::Symbol(symbol) => write!(formatter, "`{symbol}`"),
            Self::Path(_) => write!(formatter, "a path"),
            Self::End => write!(formatter, "the end of the text"),
        }
    }
}

/// The remedy for `2x` and `2mm`.
pub const NO_UNITS: &str = "write `2 * x` for a product; numbers have no units";

/// The longer ones first.
const SYMBOLS: [&str; 28] = [
    "<=", ">=", "==", "!=", "&&", "||", "(", ")", "[", "]", "{", "}", ",", ";", ":", "?", ".", "=", "+", "-", "*", "/",
    "%", "^", "<", ">", "!", "#",
];

/// All tokens of a text. The last is [`Token::End`], placed just after the one before it.
pub fn tokens(text: &str, file: u32) -> Checked<Vec<(Token, Span)>> {
    let span = |rest: &str| Span { file, offset: (text.len() - rest.len()) as u32 };
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let (mut rest, mut end) = (text, span(text));
    loop {
        // A byte-order mark in the middle is what joining files leaves.
        rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
        let here = span(rest);
        if rest.is_empty() {
            tokens.push((Token::End, end));
            return Ok(tokens);
        } else if rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
        } else if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment
                .split_once("*/")
                .ok_or_else(|| here.mistake("this comment never ends", "close it with `*/`"))?
                .1;
        } else {
            let wants_path =
                matches!(tokens.last(), Some((Token::Word(word), _)) if matches!(&**word, "include" | "use"));
            let (token, length) =
                if wants_path && rest.starts_with('<') { path(rest, here)? } else { token(rest, here)? };
            tokens.push((token, here));
            rest = &rest[length..];
            end = span(rest);
        }
    }
}

fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Whether a text can name a variable.
pub fn is_name(text: &str) -> bool {
    matches!(token(text, Span::default()), Ok((Token::Word(_), length)) if length == text.len())
}

/// The token at the start of `rest`, and its length.
fn token(rest: &str, here: Span) -> Checked<(Token, usize)> {
    match rest.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => match fast_float2::parse_partial::<f64, _>(rest) {
            Ok((value, length)) if !rest[length..].starts_with(is_word_letter) => Ok((Token::Number(value), length)),
            // A name may start with digits, as in `3d_view`.
            Ok((_, length)) if rest[..length].chars().all(is_word_letter) => Ok(word(rest)),
            _ => Err(here.mistake("a number runs into a name", NO_UNITS)),
        },
        [b'"', ..] => string(rest, here),
        [b'$' | b'_' | b'a'..=b'z' | b'A'..=b'Z', ..] => Ok(word(rest)),
        _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => Ok((Token::Symbol(symbol), symbol.len())),
            None => {
                let letter = rest.chars().next().unwrap_or_default();
                let help = match letter {
                    '\'' | '‘' | '’' | '“' | '”' | '„' => "put strings in straight double quotes",
                    '−' | '–' | '—' => "write a minus sign as `-`",
                    _ => "a scene is OpenSCAD text, and its names are made of ASCII letters, digits and `_`",
                };
                Err(here.mistake(format!("the character {letter:?} has no meaning here"), help))
            }
        },
    }
}

fn word(rest: &str) -> (Token, usize) {
    let length = rest.len() - rest[1..].trim_start_matches(is_word_letter).len();
    (Token::Word(rest[..length].into()), length)
}

fn path(rest: &str, here: Span) -> Checked<(Token, usize)> {
    match rest.find(['>', '\n']) {
        Some(end) if rest[end..].starts_with('>') => Ok((Token::Path(rest[1..end].into()), end + 1)),
        _ => Err(here.mistake("this path never ends", "close it with `>`")),
    }
}

fn string(rest: &str, here: Span) -> Checked<(Token, usize)> {
    let mut text = String::new();
    let mut letters = rest[1..].chars();
    let unknown_escape =
        || here.mistake("this string holds an unknown escape", r"write a backslash as `\\`, or use `/` in a path");
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '"' => return Ok((Token::Text(text.into()), rest.len() - letters.as_str().len())),
            '\\' => match letters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                Some('r') => '\r',
                // Before any other letter it is most likely part of a Windows path.
                Some(same) if !same.is_alphabetic() => same,
                Some(mark @ ('x' | 'u' | 'U')) => {
                    let length = [('x', 2), ('u', 4)].iter().find(|(known, _)| *known == mark).map_or(6, |pair| pair.1);
                    let digits: String = letters.by_ref().take(length).collect();
                    u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32).ok_or_else(unknown_escape)?
                }
                _ => return Err(unknown_escape()),
            },
            _ => letter,
        });
    }
    Err(here.mistake("this string never ends", "close it with `\"`"))
}
