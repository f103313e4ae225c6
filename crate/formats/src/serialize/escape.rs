//! Escaping for XML text and attribute values.

use std::fmt::Write;

use xdm::simd::{self, Bytes, LANES};

/// The bytes that may start a character to escape: markup, line ends, and U+007F to U+009F and U+2028.
#[inline(always)]
fn suspects<const ATTRIBUTE: bool>(block: Bytes) -> u32 {
    let markup = block.equal(b'&') | block.equal(b'<') | block.equal(b'>');
    let breaks = if ATTRIBUTE { block.equal(b'"') | block.below(b' ') } else { block.equal(b'\r') };
    let is_ascii = block.below(0x7F) == u32::from(u16::MAX);
    markup | breaks | if is_ascii { 0 } else { block.equal(0x7F) | block.equal(0xC2) | block.equal(0xE2) }
}

#[inline]
pub(super) fn escape<const ATTRIBUTE: bool>(text: &str, output: &mut String) {
    let (mut written, mut at) = (0, 0);
    while at < text.len() {
        // The last block overlaps the one before it, which is quicker than padding it.
        let start = at.min(text.len().saturating_sub(LANES));
        let found = suspects::<ATTRIBUTE>(Bytes::load(&text.as_bytes()[start..], b' ')) >> (at - start);
        for suspect in simd::positions(found).map(|lane| at + lane) {
            if let Some(c) = text[suspect..].chars().next().filter(|c| needs_escape(*c, ATTRIBUTE)) {
                output.push_str(&text[written..suspect]);
                push_escaped(c, output);
                written = suspect + c.len_utf8();
            }
        }
        at += LANES;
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
