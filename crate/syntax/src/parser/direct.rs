//! Direct constructors, in which whitespace counts and `(:` starts no comment.

use xdm::{Result, chars};

use super::{Parser, expr};
use crate::ast::{Constructor, Content, DirectAttribute, Expr, Kind, Name, NodeName, Part, Text};
use crate::text;

impl<'a> Parser<'a> {
    pub(super) fn direct_constructor(&mut self) -> Result<Expr<'a>> {
        let node = self.direct_node()?;
        self.skip_space();
        Ok(node)
    }

    fn direct_node(&mut self) -> Result<Expr<'a>> {
        match self.peek_at(1) {
            Some(b'!') => self.direct_comment(),
            Some(b'?') => self.direct_instruction(),
            _ => self.direct_element(),
        }
    }

    #[inline(never)]
    fn direct_comment(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_raw("<!--")?;
        let content = self.take_raw_through("--", at, "comment")?;
        if !self.eat_raw(">") {
            return Err(self.syntax_error(self.at() - 2, format_args!("A comment must not contain '--'.")));
        }
        Ok(expr(at, Kind::Constructor(Constructor::Comment(string(at, content)))))
    }

    #[inline(never)]
    fn direct_instruction(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.position += 2;
        let target = self.raw_ncname()?;
        if target.text.eq_ignore_ascii_case("xml") {
            return Err(self.syntax_error(at, format_args!("A processing instruction must not be named '{target}'.")));
        }
        if !self.skip_raw_space() && !self.sees("?>") {
            return Err(self.expected("whitespace or '?>'"));
        }
        let content = string(at, self.take_raw_through("?>", at, "processing instruction")?);
        Ok(expr(at, Kind::Constructor(Constructor::ProcessingInstruction(NodeName::Fixed(target), content))))
    }

    #[inline(never)]
    fn direct_element(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.position += 1;
        let name = self.raw_qname()?;
        let (mut attributes, mut content) = (Vec::new(), Vec::new());
        while self.skip_raw_space() && self.sees_name() {
            attributes.push(self.direct_attribute()?);
        }
        if self.eat_raw(">") {
            self.element_content(name, &mut content)?;
        } else if !self.eat_raw("/>") {
            return Err(self.expected("'>', '/>', or whitespace and an attribute"));
        }
        Ok(expr(at, Kind::Constructor(Constructor::Direct { name, attributes, content })))
    }

    #[inline(never)]
    fn direct_attribute(&mut self) -> Result<DirectAttribute<'a>> {
        let name = self.raw_qname()?;
        self.skip_raw_space();
        self.expect_raw("=")?;
        self.skip_raw_space();
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.expected("an attribute value in quotes"));
        };
        self.position += 1;
        let mut value = Vec::new();
        loop {
            let text = self.attribute_text(quote)?;
            if !text.is_empty() {
                value.push(Part::Text(text));
            }
            match self.peek() {
                Some(b'{') => value.push(Part::Enclosed(self.raw_enclosed()?)),
                _ if self.sees_hole() => match name.text.split(':').next() {
                    Some("xmlns") => return Err(self.expected("a namespace URI")),
                    _ => value.push(Part::Enclosed(self.raw_hole())),
                },
                Some(byte) if byte == quote => {
                    self.position += 1;
                    return Ok(DirectAttribute { name, value });
                }
                _ => return Err(self.stray_in_text(name, "attribute value")),
            }
        }
    }

    fn attribute_text(&mut self, quote: u8) -> Result<Text<'a>> {
        let mut text = Text::default();
        loop {
            let stop = |byte| byte == quote || matches!(byte, b'{' | b'}' | b'<' | b'&' | b'\t' | b'\n' | b'\r');
            text::append(&mut text, self.take_text_until(stop));
            match self.peek() {
                Some(b'&') => text.to_mut().push(self.raw_reference()?),
                Some(b'\t' | b'\n' | b'\r') => {
                    self.position += if self.sees("\r\n") { 2 } else { 1 };
                    text.to_mut().push(' ');
                }
                Some(byte) if byte != b'<' && self.peek_at(1) == Some(byte) => {
                    text.to_mut().push_str(&self.take_raw(2)[1..]);
                }
                _ => return Ok(text),
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn stray_in_text(&self, name: Name<'a>, what: &str) -> xdm::Error {
        match self.peek() {
            Some(b'}') => self.syntax_error(self.at(), format_args!("Write '}}' as '}}}}' in an {what}.")),
            Some(_) => self.syntax_error(self.at(), format_args!("Write '<' as '&lt;' in an {what}.")),
            None => self.syntax_error(name.at, format_args!("The {what} '{name}' is not closed.")),
        }
    }

    fn element_content(&mut self, name: Name<'a>, content: &mut Vec<Content<'a>>) -> Result<()> {
        loop {
            self.element_text(content)?;
            match self.peek() {
                Some(b'{') => content.push(Content::Enclosed(self.raw_enclosed()?)),
                _ if self.sees_hole() => content.push(Content::Enclosed(self.raw_hole())),
                Some(b'<') if self.sees("</") => return self.end_tag(name),
                Some(b'<') => content.push(Content::Node(self.child(Self::direct_node)?)),
                _ => return Err(self.stray_in_text(name, "element")),
            }
        }
    }

    #[inline(never)]
    fn element_text(&mut self, content: &mut Vec<Content<'a>>) -> Result<()> {
        let (start, mut text) = (self.position, Text::default());
        loop {
            text::append(&mut text, self.take_text_until(|byte| matches!(byte, b'{' | b'}' | b'<' | b'&')));
            let at = self.at();
            if self.sees("&") {
                text.to_mut().push(self.raw_reference()?);
            } else if self.sees("{{") || self.sees("}}") {
                text.to_mut().push_str(&self.take_raw(2)[1..]);
            } else if self.eat_raw("<![CDATA[") {
                text::append(&mut text, self.take_raw_through("]]>", at, "CDATA section")?);
            } else {
                break;
            }
        }
        if self.position > start {
            let written = &self.source[start..self.position];
            // A hole reads as text, so the space between two of them parts words. With a line break it is indentation.
            let parts_words = (self.sees_hole() || self.follows_hole(start)) && !written.contains(['\n', '\r']);
            let is_boundary = !parts_words && written.chars().all(chars::is_space);
            content.push(if is_boundary { Content::BoundarySpace(text) } else { Content::Text(text) });
        }
        Ok(())
    }

    #[inline(never)]
    fn end_tag(&mut self, name: Name<'a>) -> Result<()> {
        self.position += 2;
        let end = self.raw_qname()?;
        self.skip_raw_space();
        self.expect_raw(">")?;
        if end.text == name.text {
            return Ok(());
        }
        Err(self.error("XQST0118", end.at, format_args!("The end tag </{end}> does not match the start tag <{name}>.")))
    }
}

fn string(at: u32, raw: &str) -> Expr<'_> {
    expr(at, Kind::String(text::normalize_line_ends(raw)))
}
