//! Cutting text into the units that are compared. The text has been parsed before, so nothing is checked here.

use std::ops::Range;

use xdm::chars::is_space;

/// `length` gives that of the token at the start of some text.
pub(super) fn split(text: &str, length: fn(&str) -> usize) -> impl Iterator<Item = Range<usize>> {
    let token = move |start: usize| (start < text.len()).then(|| start..start + length(&text[start..]));
    std::iter::successors(token(0), move |last| token(last.end))
}

fn run(text: &str, belongs: fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

fn through(text: &str, from: usize, end: &str) -> usize {
    text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
}

/// A run of ASCII letters and digits, a run of whitespace, or any other character.
pub(super) fn word(text: &str) -> usize {
    let first = text.chars().next().map_or(0, char::len_utf8);
    run(text, |c| c.is_ascii_alphanumeric()).max(run(text, is_space)).max(first)
}

/// A tag or other markup, a reference, or the text up to the next of these.
pub(super) fn xml(text: &str) -> usize {
    match text.as_bytes() {
        [b'<', b'!', b'-', b'-', ..] => through(text, 4, "-->"),
        [b'<', b'!', b'[', ..] => through(text, 3, "]]>"),
        [b'<', b'!', ..] => crate::xml::doctype_length(text).unwrap_or(text.len()),
        [b'<', b'?', ..] => through(text, 2, "?>"),
        [b'<', ..] => {
            let mut quote = None;
            let is_end = |byte: u8| {
                match quote {
                    None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
                    Some(open) if byte == open => quote = None,
                    _ => {}
                }
                quote.is_none() && byte == b'>'
            };
            text.bytes().position(is_end).map_or(text.len(), |at| at + 1)
        }
        [b'&', ..] => through(text, 1, ";"),
        bytes => memchr::memchr2(b'<', b'&', bytes).unwrap_or(text.len()),
    }
}

/// A string, a number or other word, a sign, or whitespace.
pub(super) fn json(text: &str) -> usize {
    if !text.starts_with('"') {
        return run(text, |c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.')).max(word(text));
    }
    let mut is_escaped = true;
    let is_end = |byte: u8| {
        let was_escaped = is_escaped;
        is_escaped = !was_escaped && byte == b'\\';
        !was_escaped && byte == b'"'
    };
    text.bytes().position(is_end).map_or(text.len(), |at| at + 1)
}

/// Each field, even an empty one, and the separator or line end after it.
pub(super) fn csv(text: &str, separator: char) -> Vec<Range<usize>> {
    let (mut tokens, mut start, mut is_quoted) = (Vec::new(), 0, false);
    for (at, c) in text.char_indices() {
        if c == '"' && text[start..].trim_start_matches(' ').starts_with('"') {
            is_quoted = !is_quoted;
        } else if !is_quoted && at >= start && (c == separator || matches!(c, '\r' | '\n')) {
            let end = at + if text[at..].starts_with("\r\n") { 2 } else { c.len_utf8() };
            tokens.extend([start..at, at..end]);
            start = end;
        }
    }
    tokens.extend((start < text.len()).then_some(start..text.len()));
    tokens
}
