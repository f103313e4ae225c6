//! Character properties, from the pinned tables.

use crate::tables::{CLASSES, LOWER, PLAIN, PLAIN_LONG};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Separator,
    /// A letter or a digit.
    Letter,
    /// Han and kana, which are written without spaces.
    Ideograph,
    /// A combining character that is part of the spelling, such as an Indic vowel sign.
    Mark,
    /// A combining character that counts as a diacritic.
    Accent,
}

#[inline]
pub(crate) fn class(c: char) -> Class {
    match c {
        _ if c.is_ascii_alphanumeric() => Class::Letter,
        _ if c.is_ascii() => Class::Separator,
        _ => class_beyond_ascii(c),
    }
}

/// A soft hyphen, a joiner or a non-joiner. It only says how a word is set, and neither ends it nor is part of it.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}' | '\u{feff}')
}

fn class_beyond_ascii(c: char) -> Class {
    if is_invisible(c) {
        return Class::Accent;
    }
    match CLASSES[CLASSES.partition_point(|run| run >> 3 <= u32::from(c)) - 1] & 7 {
        0 => Class::Separator,
        1 => Class::Letter,
        2 => Class::Ideograph,
        3 => Class::Mark,
        _ => Class::Accent,
    }
}

pub(crate) fn lower(c: char) -> char {
    if c.is_ascii() {
        return c.to_ascii_lowercase();
    }
    let code = u32::from(c);
    match LOWER.get(LOWER.partition_point(|run| run.1 < code)) {
        Some(&(first, _, step, offset)) if code >= first && (code - first).is_multiple_of(step.into()) => {
            char::from_u32(code.wrapping_add_signed(offset)).unwrap_or(c)
        }
        _ => c,
    }
}

/// Appends `c` without its diacritics, which leaves nothing of an accent.
pub(crate) fn push_plain(c: char, out: &mut String) {
    let code = u16::try_from(u32::from(c)).unwrap_or(0);
    if c.is_ascii() {
        out.push(c);
    } else if let Ok(at) = PLAIN.binary_search_by_key(&code, |entry| entry.0) {
        out.extend(char::from_u32(PLAIN[at].1.into()));
    } else if let Ok(at) = PLAIN_LONG.binary_search_by_key(&code, |entry| entry.0) {
        out.push_str(PLAIN_LONG[at].1);
    } else if class(c) != Class::Accent {
        out.push(c);
    }
}
