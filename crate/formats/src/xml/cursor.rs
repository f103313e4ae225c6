//! A position in text that may stop short of the end of a token.

use xdm::{Error, chars, error};

use crate::MALFORMED;

/// Why a token could not be read. The cursor is left at the fault.
pub(super) enum Halt {
    /// The text ends inside the token.
    More,
    Fail(Error),
}

pub(super) type Scan<T> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Fail(error)
    }
}

impl Halt {
    /// The error when no more text will come.
    pub fn at_end_of(self, what: &str) -> Error {
        match self {
            Halt::More => error!(MALFORMED, "The {what} ends in the middle of markup."),
            Halt::Fail(error) => error,
        }
    }
}

/// The ASCII name characters, and every byte of the other characters.
static MAY_BE_IN_NAME: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0u8;
    while byte < 0x80 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b':');
        byte += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Cursor<'a> {
        Cursor { text, at: 0 }
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn take(&mut self, bytes: usize) -> &'a str {
        self.at += bytes;
        &self.text[self.at - bytes..self.at]
    }

    #[inline]
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.bytes().starts_with(word.as_bytes());
        self.at += if found { word.len() } else { 0 };
        found
    }

    /// Whether `word` comes next. It asks for more text if that could decide it.
    pub fn sees(&self, word: &str) -> Scan<bool> {
        let rest = self.bytes();
        if rest.len() < word.len() && word.as_bytes().starts_with(rest) {
            return Err(Halt::More);
        }
        Ok(rest.starts_with(word.as_bytes()))
    }

    #[inline]
    pub fn expect(&mut self, byte: u8, what: &str) -> Scan<()> {
        if self.peek() != Some(byte) {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    pub fn skip_space(&mut self) -> bool {
        let start = self.at;
        while matches!(self.peek(), Some(b' ' | b'\n' | b'\t' | b'\r')) {
            self.at += 1;
        }
        self.at > start
    }

    pub fn require_space(&mut self) -> Scan<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// What may be a name. The caller checks its characters beyond ASCII, and its first.
    #[inline]
    pub fn unchecked_name(&mut self, what: &str) -> Scan<&'a str> {
        match self.bytes().iter().position(|byte| !MAY_BE_IN_NAME[usize::from(*byte)]) {
            Some(0) => Err(self.expected(what)),
            Some(length) => Ok(self.take(length)),
            None => Err(Halt::More),
        }
    }

    pub fn name_token(&mut self, what: &str) -> Scan<&'a str> {
        let token = self.unchecked_name(what)?;
        match (!token.is_ascii()).then(|| token.find(|c| c != ':' && !chars::is_ncname_char(c))).flatten() {
            None => Ok(token),
            Some(length) => {
                self.at -= token.len() - length;
                if length == 0 { Err(self.expected(what)) } else { Ok(&token[..length]) }
            }
        }
    }

    pub fn name(&mut self, what: &str) -> Scan<&'a str> {
        if !self.text[self.at..].starts_with(|c| c == ':' || chars::is_ncname_start(c)) {
            return Err(self.expected(what));
        }
        self.name_token(what)
    }

    pub fn name_without_colon(&mut self, what: &str) -> Scan<&'a str> {
        let name = self.name(what)?;
        if name.contains(':') {
            return Err(self.fail_at(self.at - name.len(), error!(MALFORMED, "'{name}': {what} cannot hold a colon.")));
        }
        Ok(name)
    }

    /// The text between a pair of quotes.
    pub fn literal(&mut self, what: &str) -> Scan<&'a str> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else { return Err(self.expected(what)) };
        let length = memchr::memchr(quote, &self.bytes()[1..]).ok_or(Halt::More)?;
        Ok(&self.take(length + 2)[1..=length])
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Halt {
        match self.text[self.at..].chars().next() {
            None => Halt::More,
            Some(c) if c.is_ascii_graphic() || c.is_alphanumeric() => {
                error!(MALFORMED, "Expected {what}, but found '{c}'.").into()
            }
            Some(c) if chars::is_space(c) => error!(MALFORMED, "Expected {what}, but found whitespace.").into(),
            Some(c) => error!(MALFORMED, "Expected {what}, but found '{c}' (U+{:04X}).", u32::from(c)).into(),
        }
    }

    #[cold]
    pub fn fail_at(&mut self, at: usize, error: Error) -> Halt {
        self.at = at;
        Halt::Fail(error)
    }
}
