//! Definitions, `div` and `include`.

use xdm::Result;

use super::Parser;
use super::lexer::Token;
use crate::source::Node;

impl Parser {
    /// Whether definitions come next, rather than a pattern.
    pub(super) fn sees_grammar(&mut self) -> Result<bool> {
        let start = self.at;
        self.annotation()?;
        let is_grammar = *self.peek(0) == Token::End
            || ["div", "include"].iter().any(|keyword| self.sees(0, keyword))
            || ["=", "|=", "&="].iter().any(|sign| self.sees(1, sign))
            || self.sees_annotation_element();
        self.at = start;
        Ok(is_grammar)
    }

    pub(super) fn components(&mut self, mut parent: Node) -> Result<Node> {
        while *self.peek(0) != Token::End && !self.sees(0, "}") {
            if self.sees_annotation_element() {
                self.at += 1;
                self.annotation()?;
            } else {
                parent = parent.holding(self.nested(Parser::component)?);
            }
        }
        Ok(parent)
    }

    pub(super) fn braced_components(&mut self, parent: Node) -> Result<Node> {
        self.expect("{")?;
        self.components(parent).and_then(|parent| self.expect("}").map(|()| parent))
    }

    /// The address and `inherit` of an `include` or `external`.
    pub(super) fn file_reference(&mut self, node: Node) -> Result<Node> {
        let address = self.literal()?;
        let prefix = if self.eat("inherit") { self.expect("=").and_then(|()| self.word(true))? } else { String::new() };
        Ok(node.with("href", Some(&address)).with("ns", self.namespace(&prefix)?.as_deref()))
    }

    fn component(&mut self) -> Result<Node> {
        self.annotation()?;
        let keyword = ["div", "include", "start"].into_iter().find(|keyword| self.sees(0, keyword));
        let node = self.node(keyword.unwrap_or("define"));
        let name = self.word(keyword.is_some())?;
        match keyword {
            Some("div") => self.braced_components(node),
            Some("include") => {
                let include = self.file_reference(node)?;
                if self.sees(0, "{") { self.braced_components(include) } else { Ok(include) }
            }
            _ => {
                let combine = [("|=", "choice"), ("&=", "interleave")].into_iter().find(|(sign, _)| self.eat(sign));
                if combine.is_none() {
                    self.expect("=")?;
                }
                let node =
                    node.with("name", keyword.is_none().then_some(&name)).with("combine", combine.map(|(_, how)| how));
                Ok(node.holding(self.pattern()?))
            }
        }
    }
}
