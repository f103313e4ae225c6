//! String and numeric literals, string constructors and pragmas.

use xdm::Result;

use super::{Parser, expr};
use crate::ast::{Expr, Kind, Literal, Part, Pragma, Text};
use crate::text::{self, BadReference};

impl<'a> Parser<'a> {
    pub(super) fn raw_reference(&mut self) -> Result<char> {
        match text::reference(self.rest()) {
            Ok((character, length)) => {
                self.position += length;
                Ok(character)
            }
            Err(BadReference::Malformed) => Err(self.syntax_error(
                self.at(),
                format_args!("'&' must start a character reference or one of &lt; &gt; &amp; &quot; &apos;."),
            )),
            Err(BadReference::NotXmlChar) => {
                Err(self.error("XQST0090", self.at(), format_args!("This reference is not to an XML character.")))
            }
        }
    }

    pub(super) fn sees_string(&self) -> bool {
        matches!(self.peek(), Some(b'"' | b'\''))
    }

    pub(super) fn string(&mut self) -> Result<Literal<'a>> {
        let at = self.at();
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.expected("a string literal"));
        };
        self.position += 1;
        let text = self.string_text(quote, at)?;
        self.hole_in_the_way().map_or(Ok(()), Err)?;
        self.advance(1);
        Ok(Literal { at, text })
    }

    /// A string literal as an expression. With holes in it, it is a string constructor.
    #[inline(never)]
    pub(super) fn string_expression(&mut self) -> Result<Expr<'a>> {
        let (at, quote, mut parts) = (self.at(), self.take_raw(1).as_bytes()[0], Vec::new());
        loop {
            let text = self.string_text(quote, at)?;
            if parts.is_empty() && !self.sees_hole() {
                self.advance(1);
                return Ok(expr(at, Kind::String(text)));
            }
            parts.extend((!text.is_empty()).then_some(Part::Text(text)));
            if !self.sees_hole() {
                self.advance(1);
                return Ok(expr(at, Kind::StringConstructor(parts)));
            }
            parts.push(Part::Enclosed(self.raw_hole()));
        }
    }

    /// Up to the closing quote or a hole, in the literal that began at `at`.
    fn string_text(&mut self, quote: u8, at: u32) -> Result<Text<'a>> {
        let mut text = Text::default();
        loop {
            text::append(&mut text, self.take_text_until(|byte| byte == quote || byte == b'&'));
            match self.peek() {
                None => return Err(self.syntax_error(at, format_args!("This string literal is not closed."))),
                Some(b'&') => text.to_mut().push(self.raw_reference()?),
                Some(byte) if byte == quote && self.peek_at(1) == Some(quote) => {
                    text.to_mut().push_str(&self.take_raw(2)[1..]);
                }
                Some(_) => return Ok(text),
            }
        }
    }

    pub(super) fn sees_number(&self) -> bool {
        self.peek_at(usize::from(self.sees("."))).is_some_and(|byte| byte.is_ascii_digit())
    }

    fn raw_digits(&mut self) -> &'a str {
        self.raw_digits_of(10)
    }

    /// Underscores may stand between digits.
    fn raw_digits_of(&mut self, radix: u32) -> &'a str {
        let (rest, adds) = (self.rest(), self.adds());
        let length = rest.find(|c: char| !(c.is_digit(radix) || adds && c == '_')).unwrap_or(rest.len());
        self.take_raw(if rest.starts_with('_') { 0 } else { rest[..length].trim_end_matches('_').len() })
    }

    /// Takes an integer that starts with `0x` or `0b`.
    fn eat_raw_prefixed(&mut self) -> bool {
        let radix = if self.sees("0x") { 16 } else { 2 };
        let has_digit = self.peek_at(2).is_some_and(|byte| char::from(byte).is_digit(radix));
        let found = self.adds() && has_digit && (self.eat_raw("0x") || self.eat_raw("0b"));
        if found {
            self.raw_digits_of(radix);
        }
        found
    }

    fn end_number(&mut self) -> Result<()> {
        if self.sees_name() || self.sees(".") {
            return Err(self.expected("whitespace or an operator after the number"));
        }
        self.skip_space();
        Ok(())
    }

    pub(super) fn integer(&mut self) -> Result<&'a str> {
        let digits = self.raw_digits();
        if digits.is_empty() {
            return Err(self.expected("an integer"));
        }
        self.end_number()?;
        Ok(digits)
    }

    pub(super) fn integer_literal(&mut self) -> Result<Expr<'a>> {
        Ok(expr(self.at(), Kind::Integer(self.integer()?)))
    }

    #[inline(never)]
    pub(super) fn literal(&mut self) -> Result<Expr<'a>> {
        let start = self.position;
        if self.sees_string() {
            return Ok(expr(start as u32, Kind::String(self.string()?.text)));
        }
        if !self.sees_number() {
            return Err(self.expected("a string or numeric literal"));
        }
        let mut kind: fn(&'a str) -> Kind<'a> = Kind::Integer;
        if self.eat_raw_prefixed() {
            let text = &self.source[start..self.position];
            return self.end_number().map(|()| expr(start as u32, kind(text)));
        }
        self.raw_digits();
        if self.eat_raw(".") {
            self.raw_digits();
            kind = Kind::Decimal;
        }
        if matches!(self.peek(), Some(b'e' | b'E')) {
            let sign = usize::from(matches!(self.peek_at(1), Some(b'+' | b'-')));
            if self.peek_at(1 + sign).is_some_and(|byte| byte.is_ascii_digit()) {
                self.position += 1 + sign;
                self.raw_digits();
                kind = Kind::Double;
            }
        }
        let text = &self.source[start..self.position];
        self.end_number()?;
        Ok(expr(start as u32, kind(text)))
    }

    /// `#name`
    pub(super) fn name_literal(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect("#")?;
        Ok(expr(at, Kind::QName(self.name()?)))
    }

    /// The value of an annotation.
    pub(super) fn constant(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        match (self.peek(), self.word()) {
            _ if !self.adds() => self.literal(),
            (Some(b'#'), _) => self.name_literal(),
            (Some(b'-'), _) if self.beyond(1, |parser| parser.sees_number()) => {
                self.advance(1);
                Ok(expr(at, Kind::Unary { negate: true, operand: self.literal()? }))
            }
            (_, "true" | "false") => {
                let name = self.name()?;
                self.expect("(")?;
                self.expect(")").map(|()| expr(at, Kind::Call(name, Vec::new())))
            }
            _ => self.literal(),
        }
    }

    /// `` `text{expression}text` ``
    fn string_template(&mut self) -> Result<Expr<'a>> {
        let (at, mut parts, mut text) = (self.at(), Vec::new(), Text::default());
        self.position += 1;
        loop {
            text::append(&mut text, self.take_text_until(|byte| matches!(byte, b'`' | b'{' | b'}')));
            if !self.sees_hole() && self.peek().is_some() && self.peek() == self.peek_at(1) {
                text.to_mut().push_str(&self.take_raw(2)[1..]);
                continue;
            }
            parts.extend((!text.is_empty()).then(|| Part::Text(std::mem::take(&mut text))));
            parts.push(Part::Enclosed(match self.peek() {
                Some(b'{') => self.raw_enclosed()?,
                Some(b'}') => {
                    return Err(self.syntax_error(self.at(), format_args!("Write '}}' as '}}}}' in a template.")));
                }
                None => return Err(self.syntax_error(at, format_args!("This string template is not closed."))),
                _ if self.eat("`") => return Ok(expr(at, Kind::StringConstructor(parts))),
                _ => self.raw_hole(),
            }));
        }
    }

    /// In 4.0 whitespace follows the `(#` of a pragma, since `(#name)` is a name in parentheses.
    pub(super) fn sees_pragma(&mut self) -> bool {
        if !self.sees("(#") {
            return false;
        }
        if !self.adds() || self.peek_at(2).is_some_and(|byte| byte.is_ascii_whitespace()) {
            return true;
        }
        let is_closed = |parser: &mut Self| parser.pragmas().is_ok() && parser.sees("{");
        !self.version.is_four() && self.beyond(0, is_closed)
    }

    #[inline(never)]
    pub(super) fn string_constructor(&mut self) -> Result<Expr<'a>> {
        if self.adds() && !self.sees("``[") {
            return self.string_template();
        }
        let at = self.at();
        self.expect_raw("``[")?;
        let mut parts = Vec::new();
        loop {
            let rest = self.before_hole().as_bytes();
            let ends_text = |&i: &usize| rest[i..].starts_with(b"`{") || rest[i..].starts_with(b"]``");
            let length = (0..rest.len()).find(ends_text).unwrap_or(rest.len());
            if length > 0 {
                parts.push(Part::Text(text::normalize_line_ends(self.take_raw(length))));
            }
            if self.eat("]``") {
                return Ok(expr(at, Kind::StringConstructor(parts)));
            }
            if self.sees_hole() {
                parts.push(Part::Enclosed(self.raw_hole()));
            } else if self.eat_raw("`") {
                parts.push(Part::Enclosed(self.raw_enclosed()?));
                self.expect_raw("`")?;
            } else {
                return Err(self.syntax_error(at, format_args!("This string constructor is not closed with ']``'.")));
            }
        }
    }

    pub(super) fn pragmas(&mut self) -> Result<Vec<Pragma<'a>>> {
        let mut pragmas = Vec::new();
        while self.sees("(#") {
            let at = self.at();
            self.position += 2;
            self.skip_raw_space();
            let name = self.raw_name()?;
            if !self.skip_raw_space() && !self.sees("#)") {
                return Err(self.expected("whitespace or '#)'"));
            }
            let content = text::normalize_line_ends(self.take_raw_through("#)", at, "pragma")?);
            self.skip_space();
            pragmas.push(Pragma { name, content });
        }
        Ok(pragmas)
    }
}
