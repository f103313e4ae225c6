//! The XML declaration of a document, and the text declaration of an external entity.

use xdm::bail;

use super::cursor::{Cursor, Halt, Scan};
use crate::MALFORMED;

#[derive(Default)]
pub(super) struct Declaration<'a> {
    pub version: Option<&'a str>,
    pub encoding: Option<&'a str>,
    pub standalone: Option<&'a str>,
}

pub(super) fn encoding_label(head: &str) -> Option<&str> {
    read(&mut Cursor::new(head)).ok()??.encoding
}

/// Passes a document's declaration, if there is one, and tells whether it is standalone.
pub(super) fn of_document(cursor: &mut Cursor<'_>) -> Scan<bool> {
    match read(cursor)? {
        Some(Declaration { version: None, .. }) => bail!(MALFORMED, "The XML declaration has no version."),
        declaration => Ok(declaration.is_some_and(|declaration| declaration.standalone == Some("yes"))),
    }
}

/// Passes an entity's declaration, if there is one.
pub(super) fn of_entity(cursor: &mut Cursor<'_>) -> Scan<()> {
    match read(cursor)? {
        Some(Declaration { encoding: None, .. }) => bail!(MALFORMED, "A text declaration must name its encoding."),
        Some(Declaration { standalone: Some(_), .. }) => bail!(MALFORMED, "A text declaration has no 'standalone'."),
        Some(Declaration { version: Some("1.1"), .. }) => bail!(MALFORMED, "XML 1.1 entities are not supported."),
        _ => Ok(()),
    }
}

fn read<'a>(cursor: &mut Cursor<'a>) -> Scan<Option<Declaration<'a>>> {
    if !cursor.sees("<?xml")? || !cursor.bytes().get(5).ok_or(Halt::More)?.is_ascii_whitespace() {
        return Ok(None);
    }
    if !cursor.bytes().contains(&b'>') {
        return Err(Halt::More);
    }
    cursor.at += 5;
    let version = field(cursor, "version", |value| {
        value.strip_prefix("1.").is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
    })?;
    let encoding = field(cursor, "encoding", |value| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    })?;
    let standalone = field(cursor, "standalone", |value| matches!(value, "yes" | "no"))?;
    cursor.skip_space();
    cursor.expect(b'?', "version, encoding and standalone in this order, and then '?>'")?;
    cursor.expect(b'>', "'>'")?;
    Ok(Some(Declaration { version, encoding, standalone }))
}

fn field<'a>(cursor: &mut Cursor<'a>, name: &str, is_valid: fn(&str) -> bool) -> Scan<Option<&'a str>> {
    let start = cursor.at;
    if !(cursor.skip_space() && cursor.eat(name)) {
        cursor.at = start;
        return Ok(None);
    }
    cursor.skip_space();
    cursor.expect(b'=', "'='")?;
    cursor.skip_space();
    let value = cursor.literal("a quoted value")?;
    if !is_valid(value) {
        cursor.at -= value.len() + 1;
        bail!(MALFORMED, "'{value:.40}' is not a valid value of '{name}' in the XML declaration.");
    }
    Ok(Some(value))
}
