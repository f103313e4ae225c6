//! JSON text, laid out as BaseX lays it out.

use xdm::{Result, bail};

use super::strings::{escape_at, is_control, push_escape};
use crate::encoding::Encoding;
use crate::serialize::{Characters, SerializationParams};

pub struct JsonWriter<'a> {
    pub output: String,
    /// One level of indentation, if lines are broken.
    indentation: Option<String>,
    /// Whether strings are escaped. If not, they are taken to be so already.
    pub escapes: bool,
    pub escapes_solidus: bool,
    /// Whether a number in XML keeps its digits, as in XQuery 4.0.
    pub(super) keeps_digits: bool,
    characters: Characters<'a>,
    /// The closing bracket of each open container.
    open: Vec<char>,
    is_first: bool,
}

impl Default for JsonWriter<'_> {
    fn default() -> Self {
        JsonWriter::new(&SerializationParams::default(), Characters::plain(Encoding::Utf8))
    }
}

impl<'a> JsonWriter<'a> {
    pub fn new(params: &SerializationParams, characters: Characters<'a>) -> JsonWriter<'a> {
        let indentation = params.indent.then(|| params.indentation());
        JsonWriter {
            output: String::new(),
            indentation,
            escapes: true,
            escapes_solidus: params.escape_solidus,
            keeps_digits: params.is_four,
            characters,
            open: Vec::new(),
            is_first: true,
        }
    }

    pub fn indents(&self) -> bool {
        self.indentation.is_some()
    }

    fn new_line(&mut self) {
        if let Some(indentation) = &self.indentation {
            self.output.push('\n');
            self.output.extend(std::iter::repeat_n(indentation.as_str(), self.open.len()));
        }
    }

    /// Comes before each value of an array and each key of an object.
    pub fn member(&mut self) {
        if !std::mem::take(&mut self.is_first) && !self.open.is_empty() {
            self.output.push(',');
        }
        if !self.open.is_empty() {
            self.new_line();
        }
    }

    pub fn open(&mut self, is_object: bool) {
        self.output.push(if is_object { '{' } else { '[' });
        self.open.push(if is_object { '}' } else { ']' });
        self.is_first = true;
    }

    pub fn close(&mut self) {
        let bracket = self.open.pop();
        self.new_line();
        self.output.extend(bracket);
        self.is_first = false;
    }

    /// Closes an array on the line of its last value.
    pub(super) fn close_in_line(&mut self) {
        self.output.extend(self.open.pop());
        self.is_first = false;
    }

    /// Notes that the open container has a member that was written directly.
    pub(super) fn has_member(&mut self) {
        self.is_first = false;
    }

    pub fn key(&mut self, key: &str) -> Result<()> {
        self.string(key).map(|()| self.output.push(':'))
    }

    pub fn string(&mut self, text: &str) -> Result<()> {
        self.quoted(text, false)
    }

    /// With `keeps_escapes`, a backslash must start an escape, which is copied.
    pub(super) fn quoted(&mut self, text: &str, keeps_escapes: bool) -> Result<()> {
        let (escapes, encoding) = (self.escapes, self.characters.encoding);
        let escapes_solidus = self.escapes_solidus;
        let is_special = |c| {
            escapes && (matches!(c, '"' | '\\') || c == '/' && escapes_solidus || is_control(c))
                || !encoding.can_encode(c)
        };
        self.output.push('"');
        self.characters.write(text, &mut self.output, &mut |mut rest, output| {
            while let Some((at, c)) = rest.char_indices().find(|(_, c)| is_special(*c)) {
                let mut end = at + c.len_utf8();
                if keeps_escapes && c == '\\' {
                    let Some((_, length)) = escape_at(&rest.as_bytes()[at..]) else {
                        bail!("FOJS0007", "'{:.6}' is not a JSON escape.", &rest[at..]);
                    };
                    end = at + length;
                    output.push_str(&rest[..end]);
                } else {
                    output.push_str(&rest[..at]);
                    push_escape(c.into(), output);
                }
                rest = &rest[end..];
            }
            output.push_str(rest);
            Ok(())
        })?;
        self.output.push('"');
        Ok(())
    }
}
