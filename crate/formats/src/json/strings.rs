//! The escapes of JSON strings.

use std::borrow::Cow;
use std::fmt::Write;

use xdm::{Result, chars};

use crate::input::find_forbidden;

/// Gives the text for a character that XML cannot hold, from its escape such as `\uFFFF`.
pub type Fallback<'a> = &'a mut dyn FnMut(&str) -> Result<String>;

const SHORT_ESCAPES: [(u8, char); 8] = [
    (b'"', '"'),
    (b'\\', '\\'),
    (b'/', '/'),
    (b'b', '\u{8}'),
    (b'f', '\u{C}'),
    (b'n', '\n'),
    (b'r', '\r'),
    (b't', '\t'),
];

/// The UTF-16 unit of the escape that `text` starts with, and the length of the escape.
pub(super) fn escape_at(text: &[u8]) -> Option<(u32, usize)> {
    match text {
        [b'\\', b'u', digits @ ..] => {
            let add = |unit, digit: &u8| Some(unit * 16 + char::from(*digit).to_digit(16)?);
            Some((digits.get(..4)?.iter().try_fold(0, add)?, 6))
        }
        [b'\\', letter, ..] => SHORT_ESCAPES.iter().find(|(known, _)| known == letter).map(|(_, c)| ((*c).into(), 2)),
        _ => None,
    }
}

pub(super) fn push_escape(code: u32, output: &mut String) {
    match (SHORT_ESCAPES.iter().find(|(_, c)| u32::from(*c) == code), code.checked_sub(0x10000)) {
        (Some((letter, _)), _) => output.extend(['\\', char::from(*letter)]),
        (_, Some(high)) => drop(write!(output, "\\u{:04X}\\u{:04X}", 0xD800 + (high >> 10), 0xDC00 + (high & 0x3FF))),
        _ => drop(write!(output, "\\u{code:04X}")),
    }
}

pub(super) fn is_control(c: char) -> bool {
    matches!(c, ..' ' | '\x7F'..='\u{9F}')
}

/// The value of a string whose escapes are valid. With `escape`, special characters stay or become escapes.
pub(super) fn decode<'a>(written: &'a str, escape: bool, fallback: Fallback<'_>) -> Result<Cow<'a, str>> {
    if !escape && !written.contains('\\') && find_forbidden(written).is_none() {
        return Ok(written.into());
    }
    let (mut value, mut rest) = (String::with_capacity(written.len()), written);
    while let Some(first) = rest.chars().next() {
        let (mut code, mut length) = escape_at(rest.as_bytes()).unwrap_or((first.into(), first.len_utf8()));
        if let (0xD800..=0xDBFF, Some((low @ 0xDC00..=0xDFFF, _))) = (code, escape_at(&rest.as_bytes()[length..])) {
            (code, length) = (0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00), 12);
        }
        match char::from_u32(code).filter(|c| chars::is_xml_char(*c)) {
            Some(c) if !escape || !(is_control(c) || c == '\\') => value.push(c),
            _ if escape => push_escape(code, &mut value),
            _ if first == '\\' => value.push_str(&fallback(&rest[..length])?),
            _ => value.push_str(&fallback(&format!("\\u{code:04X}"))?),
        }
        rest = &rest[length..];
    }
    Ok(value.into())
}
