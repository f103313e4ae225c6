//! Character and entity references, and the normalization of attribute values.

use std::rc::Rc;

use xdm::{Result, bail, chars, error};

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{Dtd, Replacement};
use crate::MALFORMED;
use crate::limits::Expansion;

/// Entities within entities. Real DTDs stay below ten.
const MAX_NESTING: usize = 64;

pub(super) enum Reference<'a> {
    Character(char),
    Predefined(char),
    Entity(&'a str),
}

/// Reads from `&` on.
pub(super) fn read<'a>(cursor: &mut Cursor<'a>) -> Scan<Reference<'a>> {
    let start = cursor.at;
    cursor.at += 1;
    if cursor.eat("#") {
        let radix = if cursor.eat("x") { 16 } else { 10 };
        let length = cursor.bytes().iter().position(|byte| !char::from(*byte).is_digit(radix)).ok_or(Halt::More)?;
        let code = u32::from_str_radix(cursor.take(length), radix).ok();
        cursor.expect(b';', "a digit or ';' in a character reference")?;
        return match code.and_then(char::from_u32).filter(|c| chars::is_xml_char(*c)) {
            Some(c) => Ok(Reference::Character(c)),
            None => {
                let written = &cursor.text[start..cursor.at];
                Err(cursor.fail_at(start, error!(MALFORMED, "'{written:.40}' is not a character that XML allows.")))
            }
        };
    }
    let name = match cursor.name("").and_then(|name| cursor.expect(b';', "").map(|()| name)) {
        Err(Halt::Fail(_)) => {
            let error = error!(MALFORMED, "This '&' does not start a reference such as '&lt;'. Write it as '&amp;'.");
            return Err(cursor.fail_at(start, error));
        }
        name => name?,
    };
    Ok(match name {
        "lt" => Reference::Predefined('<'),
        "gt" => Reference::Predefined('>'),
        "amp" => Reference::Predefined('&'),
        "apos" => Reference::Predefined('\''),
        "quot" => Reference::Predefined('"'),
        _ => Reference::Entity(name),
    })
}

/// Refuses to enter the entity `name` from within `open`, if that would never end.
pub(super) fn check_nesting<'a>(name: &str, open: impl Iterator<Item = &'a str>) -> Result<()> {
    for (depth, outer) in open.enumerate() {
        if outer == name {
            bail!(MALFORMED, "The entity '{name}' refers to itself.");
        } else if depth >= MAX_NESTING {
            bail!("input:limit", "Entities are nested deeper than the limit of {MAX_NESTING} levels.");
        }
    }
    Ok(())
}

/// Expands the references of attribute values, and turns their whitespace into spaces.
pub(super) struct Normalizer<'a> {
    pub dtd: &'a Dtd,
    pub standalone: bool,
    pub expansion: &'a mut Expansion,
    pub output: &'a mut String,
}

impl Normalizer<'_> {
    /// Reads up to `quote`, or to the end of the text if there is none.
    pub fn append(&mut self, cursor: &mut Cursor<'_>, quote: Option<u8>) -> Scan<()> {
        self.append_within(cursor, quote, &mut Vec::new())
    }

    fn append_within(&mut self, cursor: &mut Cursor<'_>, quote: Option<u8>, open: &mut Vec<Rc<str>>) -> Scan<()> {
        loop {
            let rest = cursor.bytes();
            let stop = rest.iter().position(|byte| matches!(byte, b'&' | b'<' | ..b' ') || Some(*byte) == quote);
            self.output.push_str(cursor.take(stop.unwrap_or(rest.len())));
            let start = cursor.at;
            match cursor.peek() {
                next if next == quote => return Ok(()),
                None => return Err(Halt::More),
                Some(b'<') => {
                    bail!(MALFORMED, "An attribute value cannot hold '<'. Write '&lt;', or close the quotes.")
                }
                Some(b'&') => match read(cursor)? {
                    Reference::Character(c) | Reference::Predefined(c) => self.output.push(c),
                    Reference::Entity(name) => self.entity(name, open).map_err(|error| cursor.fail_at(start, error))?,
                },
                Some(_) => {
                    self.output.push(' ');
                    cursor.at += 1;
                }
            }
        }
    }

    fn entity(&mut self, name: &str, open: &mut Vec<Rc<str>>) -> Result<()> {
        let entity = self.dtd.entity(name, self.standalone)?;
        let Replacement::Text(text) = &entity.replacement else {
            bail!(MALFORMED, "An attribute value cannot refer to the external entity '{name}'.");
        };
        check_nesting(name, open.iter().map(|name| &**name))?;
        self.expansion.add(text.len())?;
        open.push(entity.name.clone());
        self.append_within(&mut Cursor::new(text), None, open).map_err(|halt| halt.at_end_of("entity"))?;
        open.pop();
        Ok(())
    }
}

/// The further normalization of an attribute whose type is not `CDATA`. `None` if it changes nothing.
pub(super) fn collapse_spaces(value: &str) -> Option<String> {
    let needed = value.starts_with(' ') || value.ends_with(' ') || value.as_bytes().windows(2).any(|two| two == b"  ");
    needed.then(|| value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" "))
}
