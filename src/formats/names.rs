//! Users' names, made safe for a file's syntax.

use std::borrow::Cow;

/// A name that stays on one line: each control character becomes a space.
pub fn one_line(name: &str) -> Cow<'_, str> {
    let breaks = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    // In OBJ a backslash at the end joins the next line.
    match name.trim().strip_suffix('\\') {
        Some(start) => format!("{}/", start.replace(breaks, " ").trim_start()).into(),
        None if name.contains(breaks) => name.replace(breaks, " ").trim().to_owned().into(),
        None => name.trim().into(),
    }
}

/// A name without the characters that XML cannot hold even when escaped.
pub fn legal_in_xml(name: &str) -> Cow<'_, str> {
    let illegal =
        |letter| matches!(letter, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    if name.contains(illegal) { name.replace(illegal, " ").into() } else { name.into() }
}

/// A name as the value of an XML attribute.
pub fn xml_attribute(name: &str) -> String {
    let mut escaped = String::new();
    for letter in legal_in_xml(name).chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(letter)),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// A name for a comment. Programs with a buffer of fixed size read the tail of a very long line as data.
pub fn short_line(name: &str) -> Cow<'_, str> {
    let line = one_line(name);
    line[..line.floor_char_boundary(200)].to_owned().into()
}
