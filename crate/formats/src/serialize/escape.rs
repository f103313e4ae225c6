//! Escaping for XML text and attribute values.

use std::fmt::Write;

/// The bytes that may start a character to escape: markup, line ends, and U+007F to U+009F and U+2028.
#[inline]
fn is_suspect<const ATTRIBUTE: bool>(byte: u8) -> bool {
    let common = (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == 0x7F) | (byte == 0xC2) | (byte == 0xE2);
    common | if ATTRIBUTE { (byte == b'"') | (byte < b' ') } else { byte == b'\r' }
}

#[inline]
pub(super) fn escape<const ATTRIBUTE: bool>(text: &str, output: &mut String) {
    const BLOCK: usize = 16;
    let bytes = text.as_bytes();
    let (mut written, mut at) = (0, 0);
    while at < bytes.len() {
        // No branch within a block, so that it is tested with vector instructions.
        let clean =
            |block: &[u8; BLOCK]| block.iter().fold(0, |any, b| any | u8::from(is_suspect::<ATTRIBUTE>(*b))) == 0;
        if bytes[at..].first_chunk().is_some_and(clean) {
            at += BLOCK;
            continue;
        }
        let end = bytes.len().min(at + BLOCK);
        for suspect in (at..end).filter(|at| is_suspect::<ATTRIBUTE>(bytes[*at])) {
            if let Some(c) = text[suspect..].chars().next().filter(|c| needs_escape(*c, ATTRIBUTE)) {
                output.push_str(&text[written..suspect]);
                push_escaped(c, output);
                written = suspect + c.len_utf8();
            }
        }
        at = end;
    }
    output.push_str(&text[written..]);
}

pub(super) fn needs_escape(c: char, in_attribute: bool) -> bool {
    match c {
        '"' | '\t' | '\n' => in_attribute,
        _ => matches!(c, '&' | '<' | '>' | ..' ' | '\x7F'..='\u{9F}' | '\u{2028}'),
    }
}

pub(super) fn push_escaped(c: char, output: &mut String) {
    match c {
        '&' => output.push_str("&amp;"),
        '<' => output.push_str("&lt;"),
        '>' => output.push_str("&gt;"),
        '"' => output.push_str("&quot;"),
        _ => drop(write!(output, "&#x{:X};", u32::from(c))),
    }
}
