//! Punctuation, keywords, names, whitespace and comments. Methods named `raw` skip no whitespace after their token.

use xdm::{Result, chars};

use super::Parser;
use crate::ast::Name;

/// The length of the NCName that starts `text`, or 0.
pub fn ncname_length(text: &str) -> usize {
    if !text.starts_with(chars::is_ncname_start) {
        return 0;
    }
    let ascii =
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.')).count();
    let rest = &text[ascii..];
    ascii + rest.find(|c| !chars::is_ncname_char(c)).unwrap_or(rest.len())
}

fn qname_length(text: &str) -> usize {
    let first = ncname_length(text);
    match text[first..].strip_prefix(':').map(ncname_length) {
        Some(second) if first > 0 && second > 0 => first + 1 + second,
        _ => first,
    }
}

impl<'a> Parser<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.source[self.position..]
    }

    pub(super) fn peek(&self) -> Option<u8> {
        self.peek_at(0)
    }

    pub(super) fn peek_at(&self, distance: usize) -> Option<u8> {
        self.source.as_bytes().get(self.position + distance).copied()
    }

    pub(super) fn sees(&self, token: &str) -> bool {
        self.source.as_bytes()[self.position..].starts_with(token.as_bytes())
    }

    /// Skips whitespace but no comments. Tells whether there was any.
    pub(super) fn skip_raw_space(&mut self) -> bool {
        let start = self.position;
        while matches!(self.peek(), Some(b' ' | b'\t' | b'\n' | b'\r')) {
            self.position += 1;
        }
        self.position > start
    }

    pub(super) fn skip_space(&mut self) {
        self.skip_raw_space();
        while self.sees("(:") {
            self.skip_comment();
            self.skip_raw_space();
        }
    }

    fn skip_comment(&mut self) {
        let (start, mut open) = (self.position, 0_u32);
        while self.peek().is_some() {
            if self.eat_raw("(:") {
                open += 1;
            } else if self.eat_raw(":)") {
                open -= 1;
                if open == 0 {
                    // Code that is commented out may have holes.
                    return self.accept_holes(start..self.position);
                }
            } else {
                self.position += 1;
            }
        }
        self.unclosed_comment.get_or_insert(start);
    }

    pub(super) fn take_raw(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.position += length;
        taken
    }

    /// Takes all up to the first byte that `stop` accepts. It must accept only ASCII.
    pub(super) fn take_raw_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        self.take_raw(rest.bytes().position(stop).unwrap_or(rest.len()))
    }

    /// Takes all up to `end`, and skips that too. `start` is where the construct `what` began.
    pub(super) fn take_raw_through(&mut self, end: &str, start: u32, what: &str) -> Result<&'a str> {
        let Some(length) = self.rest().find(end) else {
            return Err(self.syntax_error(start, format_args!("This {what} is not closed with '{end}'.")));
        };
        Ok(&self.take_raw(length + end.len())[..length])
    }

    pub(super) fn advance(&mut self, length: usize) {
        self.position += length;
        self.skip_space();
    }

    pub(super) fn eat_raw(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.position += token.len();
        }
        found
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    pub(super) fn expect_raw(&mut self, token: &str) -> Result<()> {
        if self.eat_raw(token) { Ok(()) } else { Err(self.expected_token(token)) }
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected_token(token)) }
    }

    /// The lexical QName that comes next, or nothing. A keyword is a word without a prefix.
    pub(super) fn word(&self) -> &'a str {
        let rest = self.rest();
        &rest[..qname_length(rest)]
    }

    pub(super) fn sees_word(&self, keyword: &str) -> bool {
        self.sees(keyword) && self.word().len() == keyword.len()
    }

    pub(super) fn eat_word(&mut self, keyword: &str) -> bool {
        let found = self.sees_word(keyword);
        if found {
            self.advance(keyword.len());
        }
        found
    }

    /// Takes all of the space-separated `keywords`, or none.
    pub(super) fn eat_words(&mut self, keywords: &str) -> bool {
        let start = self.position;
        let found = keywords.split(' ').all(|keyword| self.eat_word(keyword));
        if !found {
            self.position = start;
        }
        found
    }

    pub(super) fn expect_words(&mut self, keywords: &str) -> Result<()> {
        match keywords.split(' ').find(|keyword| !self.eat_word(keyword)) {
            Some(missing) => Err(self.expected_token(missing)),
            None => Ok(()),
        }
    }

    /// Takes one of two keywords, and tells whether it was the first.
    pub(super) fn either(&mut self, first: &str, second: &str) -> Result<bool> {
        Ok(self.one_of(&[first, second])? == 0)
    }

    /// Takes one of `keywords`, and gives its index.
    pub(super) fn one_of(&mut self, keywords: &[&str]) -> Result<usize> {
        let found = keywords.iter().position(|keyword| self.eat_words(keyword));
        found.ok_or_else(|| self.expected(&format!("'{}'", keywords.join("' or '"))))
    }

    /// What `look` sees after the next `length` bytes and the space behind them. Nothing is consumed.
    pub(super) fn beyond<T>(&mut self, length: usize, look: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.position;
        self.advance(length);
        let seen = look(self);
        self.position = start;
        seen
    }

    /// Whether `keyword` comes next, and `token` after it.
    pub(super) fn sees_before(&mut self, keyword: &str, token: &str) -> bool {
        self.sees_word(keyword) && self.beyond(keyword.len(), |parser| parser.sees(token))
    }

    pub(super) fn sees_name(&self) -> bool {
        self.rest().starts_with(chars::is_ncname_start)
    }

    fn take_raw_name(&mut self, length: usize, what: &str) -> Result<Name<'a>> {
        if length == 0 {
            return Err(self.expected(what));
        }
        Ok(Name { at: self.at(), text: self.take_raw(length) })
    }

    pub(super) fn raw_ncname(&mut self) -> Result<Name<'a>> {
        self.take_raw_name(ncname_length(self.rest()), "a name")
    }

    pub(super) fn ncname(&mut self) -> Result<Name<'a>> {
        let name = self.raw_ncname()?;
        self.skip_space();
        Ok(name)
    }

    pub(super) fn raw_qname(&mut self) -> Result<Name<'a>> {
        self.take_raw_name(self.word().len(), "a name")
    }

    pub(super) fn raw_name(&mut self) -> Result<Name<'a>> {
        if !self.sees("Q{") {
            return self.raw_qname();
        }
        let start = self.position;
        self.raw_braced_uri()?;
        if self.adds() { self.raw_qname() } else { self.raw_ncname() }?;
        Ok(Name { at: start as u32, text: &self.source[start..self.position] })
    }

    /// An EQName.
    pub(super) fn name(&mut self) -> Result<Name<'a>> {
        let name = self.raw_name()?;
        self.skip_space();
        Ok(name)
    }

    /// Reads `Q{…}`, and gives what stands between the braces.
    pub(super) fn raw_braced_uri(&mut self) -> Result<&'a str> {
        self.position += 2;
        let start = self.position;
        loop {
            self.take_raw_until(|byte| matches!(byte, b'{' | b'}' | b'&'));
            if !self.sees("&") {
                self.expect_raw("}")?;
                return Ok(&self.source[start..self.position - 1]);
            }
            self.raw_reference()?;
        }
    }

    /// `$name`, placed at its dollar sign.
    pub(super) fn variable(&mut self) -> Result<Name<'a>> {
        let at = self.at();
        if !self.eat("$") {
            return Err(self.expected("a variable"));
        }
        Ok(Name { at, ..self.name()? })
    }

    pub(super) fn optional_variable(&mut self) -> Result<Option<Name<'a>>> {
        if self.sees("$") { self.variable().map(Some) } else { Ok(None) }
    }
}
