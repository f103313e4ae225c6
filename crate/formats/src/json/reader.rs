//! The syntax of JSON (RFC 8259), read without recursion from text that may stop anywhere.

use xdm::hash::HashSet;
use xdm::{Error, Result, bail, error};

use super::strings::{Fallback, decode, escape_at};
use super::{Duplicates, JsonOptions, MALFORMED};
use crate::Limits;
use crate::input::locate;

#[derive(Clone, Copy)]
pub enum Scalar<'a> {
    String(&'a str),
    /// As written.
    Number(&'a str),
    Boolean(bool),
    Null,
}

/// Receives the values of a JSON text. `key` is that of a value in an object.
pub trait Handler {
    fn open_object(&mut self, key: Option<&str>) -> Result<()>;

    fn open_array(&mut self, key: Option<&str>) -> Result<()>;

    fn close(&mut self) -> Result<()>;

    fn scalar(&mut self, key: Option<&str>, value: Scalar<'_>) -> Result<()>;
}

/// Reads a whole text. The message of an error says where in it the fault is.
pub fn parse(
    text: &str,
    options: &JsonOptions,
    limits: &Limits,
    fallback: Fallback<'_>,
    handler: &mut dyn Handler,
) -> Result<()> {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let mut reader = Reader::new(options, limits);
    reader.read(text, true, fallback, handler).map_err(|error| match error.code().as_str() {
        MALFORMED | "FOJS0003" if error.location().is_none() => {
            let at = locate(text, reader.at);
            let message = format!("JSON, line {}, column {}: {}", at.line, at.column, error.message());
            error.with_message(message)
        }
        _ => error,
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expect {
    Value,
    /// A key or a value, as the container needs, or its end if that is allowed.
    Member {
        or_end: bool,
    },
    Colon,
    CommaOrEnd,
    Nothing,
}

struct Container {
    is_object: bool,
    keys: HashSet<String>,
}

pub(super) struct Reader {
    /// Where reading goes on, or where the fault is.
    pub at: usize,
    expect: Expect,
    open: Vec<Container>,
    key: String,
    /// The depth of a value that is read but left out.
    skipping: Option<usize>,
    liberal: bool,
    escape: bool,
    duplicates: Option<Duplicates>,
    limits: Limits,
}

impl Reader {
    pub fn new(options: &JsonOptions, limits: &Limits) -> Reader {
        Reader {
            at: 0,
            expect: Expect::Value,
            open: Vec::new(),
            key: String::new(),
            skipping: None,
            liberal: options.liberal,
            escape: options.escape == Some(true),
            duplicates: options.duplicates.filter(|policy| matches!(policy, Duplicates::Reject | Duplicates::UseFirst)),
            limits: *limits,
        }
    }

    /// Reads the whole tokens from `self.at` on.
    pub fn read(&mut self, text: &str, ended: bool, fallback: Fallback<'_>, handler: &mut dyn Handler) -> Result<()> {
        loop {
            self.at += text.as_bytes()[self.at..].iter().take_while(|byte| b" \n\t\r".contains(byte)).count();
            let rest = &text[self.at..];
            let Some(length) = self.token_length(rest, ended)? else {
                return if ended && self.expect != Expect::Nothing { Err(self.unexpected(rest)) } else { Ok(()) };
            };
            self.token(&rest[..length], fallback, handler)?;
            self.at += length;
        }
    }

    /// `None` if no whole token is left.
    fn token_length(&mut self, rest: &str, ended: bool) -> Result<Option<usize>> {
        let bytes = rest.as_bytes();
        let is_in_word = |c: char| c.is_alphanumeric() || "+-._$".contains(c);
        match rest.chars().next() {
            None => return Ok(None),
            Some('"') => {}
            Some(c) if is_in_word(c) => return Ok(rest.find(|c| !is_in_word(c)).or(ended.then_some(rest.len()))),
            Some(c) => return Ok(Some(c.len_utf8())),
        }
        let mut length = 1;
        while let Some(plain) = bytes[length..].iter().position(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
            length += plain;
            length += match (bytes[length], escape_at(&bytes[length..])) {
                (b'"', _) => return Ok(Some(length + 1)),
                (_, Some((_, escape))) => escape,
                (b'\\', None) if !ended && bytes.len() < length + 6 => break,
                (b'\\', None) => {
                    self.at += length;
                    bail!(MALFORMED, "This backslash does not start an escape. Write it as '\\\\'.");
                }
                _ if self.liberal => 1,
                (control, _) => {
                    self.at += length;
                    bail!(MALFORMED, "A string holds U+{control:04X}. Escape it, or close the string before it.");
                }
            };
        }
        if ended { Err(error!(MALFORMED, "A string is not closed.")) } else { Ok(None) }
    }

    fn in_object(&self) -> bool {
        self.open.last().is_some_and(|container| container.is_object)
    }

    fn token(&mut self, token: &str, fallback: Fallback<'_>, handler: &mut dyn Handler) -> Result<()> {
        self.limits.check_value(token.len())?;
        let end = if self.in_object() { "}" } else { "]" };
        match self.expect {
            Expect::Colon if token == ":" => self.expect = Expect::Value,
            Expect::CommaOrEnd if token == "," => self.expect = Expect::Member { or_end: self.liberal },
            Expect::CommaOrEnd | Expect::Member { or_end: true } if token == end => {
                self.open.pop();
                if self.skipping.is_none() {
                    handler.close()?;
                }
                self.end_value();
            }
            Expect::Member { .. } if self.in_object() => self.key(token, fallback)?,
            Expect::Member { .. } | Expect::Value => self.value(token, fallback, handler)?,
            _ => return Err(self.unexpected(token)),
        }
        Ok(())
    }

    fn key(&mut self, token: &str, fallback: Fallback<'_>) -> Result<()> {
        let key = match token.strip_prefix('"') {
            Some(quoted) => decode(&quoted[..quoted.len() - 1], self.escape, fallback)?,
            None if self.liberal && token.starts_with(|c: char| c.is_alphabetic() || "_$".contains(c)) => token.into(),
            None => return Err(self.unexpected(token)),
        };
        if let (Some(policy), Some(object)) = (self.duplicates, self.open.last_mut())
            && !object.keys.insert(key.to_string())
        {
            if policy == Duplicates::Reject {
                bail!("FOJS0003", "The key \"{key:.80}\" occurs twice.");
            }
            self.skipping.get_or_insert(self.open.len());
        }
        self.key.replace_range(.., &key);
        self.expect = Expect::Colon;
        Ok(())
    }

    fn value(&mut self, token: &str, fallback: Fallback<'_>, handler: &mut dyn Handler) -> Result<()> {
        let key = self.in_object().then_some(self.key.as_str());
        let string;
        let scalar = match token {
            "{" | "[" => {
                self.limits.check_depth(self.open.len() + 1)?;
                match token {
                    _ if self.skipping.is_some() => {}
                    "{" => handler.open_object(key)?,
                    _ => handler.open_array(key)?,
                }
                self.open.push(Container { is_object: token == "{", keys: HashSet::default() });
                self.expect = Expect::Member { or_end: true };
                return Ok(());
            }
            "true" | "false" => Scalar::Boolean(token == "true"),
            "null" => Scalar::Null,
            _ if token.starts_with('"') => {
                string = decode(&token[1..token.len() - 1], self.escape, fallback)?;
                Scalar::String(&string)
            }
            _ if is_number(token) => Scalar::Number(token),
            _ => return Err(self.unexpected(token)),
        };
        if self.skipping.is_none() {
            handler.scalar(key, scalar)?;
        }
        self.end_value();
        Ok(())
    }

    fn end_value(&mut self) {
        self.skipping.take_if(|depth| *depth == self.open.len());
        self.expect = if self.open.is_empty() { Expect::Nothing } else { Expect::CommaOrEnd };
    }

    fn unexpected(&self, token: &str) -> Error {
        let expected = match (self.expect, self.in_object()) {
            (Expect::Member { .. }, true) => "a key in double quotes",
            (Expect::Member { .. } | Expect::Value, _) => "a value",
            (Expect::Colon, _) => "':'",
            (Expect::CommaOrEnd, true) => "',' or '}'",
            (Expect::CommaOrEnd, false) => "',' or ']'",
            (Expect::Nothing, _) => "the end, since JSON has one top value",
        };
        let hint = match token {
            "" => return error!(MALFORMED, "Expected {expected}, but the text ends."),
            "}" | "]" if self.expect == (Expect::Member { or_end: false }) => {
                " The option 'liberal' allows a last comma."
            }
            "/" | "#" => " JSON has no comments.",
            _ => "",
        };
        error!(MALFORMED, "Expected {expected}, but found '{token:.40}'.{hint}")
    }
}

pub(super) fn is_number(token: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = token.strip_prefix('-').unwrap_or(token);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    digits(whole)
        && (whole == "0" || !whole.starts_with('0'))
        && digits(fraction)
        && digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
}
