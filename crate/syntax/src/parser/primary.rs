//! Primary expressions: variables, calls, functions, maps, arrays and computed constructors.

use xdm::Result;

use super::types::is_kind_test;
use super::{Parser, empty, expr};
use crate::ast::{Constructor, Expr, Kind, Name, NodeName};

impl<'a> Parser<'a> {
    pub(super) fn primary(&mut self) -> Result<Expr<'a>> {
        match self.peek() {
            Some(b'(') => self.parenthesized(),
            Some(b'"' | b'\'') if const { xdm::Edition::Full.is_included() } && self.is_xpath => self.xpath_string(),
            Some(b'"' | b'\'') => self.string_expression(),
            Some(b'<') => self.direct_constructor(),
            Some(b'%') => self.inline_function(),
            Some(b'`') => self.string_constructor(),
            _ if self.sees_number() => self.literal(),
            _ if self.sees_name() => self.named_primary(),
            _ => self.punctuated_primary(),
        }
    }

    #[inline(never)]
    fn punctuated_primary(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        let kind = match self.peek() {
            Some(b'$') => {
                self.accept_holes(self.position..self.position + 1);
                Kind::Variable(self.variable()?)
            }
            Some(b'?') => Kind::Lookup { base: None, key: self.lookup_key()? },
            _ if self.eat(".") => Kind::ContextItem,
            _ if self.eat("[") => Kind::SquareArray(self.list("]", Self::single)?),
            _ => return Err(self.expected("an expression")),
        };
        Ok(expr(at, kind))
    }

    pub(super) fn parenthesized(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect("(")?;
        let inner = if self.sees(")") { empty(at) } else { self.expr()? };
        self.expect(")")?;
        Ok(inner)
    }

    /// Whether `keyword`, just read, starts an expression in braces and is not a name test.
    pub(super) fn opens_braces_after(&mut self, keyword: &str) -> bool {
        match keyword {
            "map" | "array" | "ordered" | "unordered" | "document" | "text" | "comment" => self.sees("{"),
            "element" | "attribute" | "namespace" | "processing-instruction" => {
                self.sees("{")
                    || (self.sees_name() && self.beyond(0, |parser| parser.name().is_ok() && parser.sees("{")))
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn named_primary(&mut self) -> Result<Expr<'a>> {
        if self.sees_word("function") && self.beyond("function".len(), |parser| parser.sees("(")) {
            return self.inline_function();
        }
        let name = self.name()?;
        if self.opens_braces_after(name.text) {
            return self.braced(name);
        }
        self.check_function_name(name)?;
        let kind =
            if self.eat("#") { Kind::FunctionRef(name, self.integer()?) } else { Kind::Call(name, self.arguments()?) };
        Ok(expr(name.at, kind))
    }

    #[inline(never)]
    pub(super) fn check_function_name(&self, name: Name<'a>) -> Result<()> {
        let hint = match name.text {
            "if" | "switch" | "typeswitch" => " As an operand, such an expression needs parentheses.",
            "array" | "empty-sequence" | "function" | "item" | "map" => "",
            other if is_kind_test(other) => "",
            _ => return Ok(()),
        };
        Err(self.syntax_error(name.at, format_args!("'{name}' is reserved and cannot name a function.{hint}")))
    }

    #[inline(never)]
    fn braced(&mut self, keyword: Name<'a>) -> Result<Expr<'a>> {
        if keyword.text == "map" {
            self.expect("{")?;
            return Ok(expr(keyword.at, Kind::Map(self.list("}", Self::map_entry)?)));
        }
        let name = match keyword.text {
            "element" | "attribute" => Some(self.node_name(Self::name)?),
            "namespace" | "processing-instruction" => Some(self.node_name(Self::ncname)?),
            _ => None,
        };
        if matches!(name, Some(NodeName::Computed(_))) && keyword.text != "namespace" {
            self.check_name_is_given(keyword)?;
        }
        let content = self.enclosed()?;
        let kind = match (keyword.text, name) {
            ("array", _) => Kind::CurlyArray(content),
            ("ordered" | "unordered", _) => Kind::Ordered(keyword.text == "ordered", content),
            ("document", _) => Kind::Constructor(Constructor::Document(content)),
            ("text", _) => Kind::Constructor(Constructor::Text(content)),
            ("element", Some(name)) => Kind::Constructor(Constructor::Element(name, content)),
            ("attribute", Some(name)) => Kind::Constructor(Constructor::Attribute(name, content)),
            ("namespace", Some(name)) => Kind::Constructor(Constructor::Namespace(name, content)),
            (_, Some(name)) => Kind::Constructor(Constructor::ProcessingInstruction(name, content)),
            (_, None) => Kind::Constructor(Constructor::Comment(content)),
        };
        Ok(expr(keyword.at, kind))
    }

    /// Only the braces around a namespace's prefix may be empty.
    fn check_name_is_given(&mut self, keyword: Name<'a>) -> Result<()> {
        let resume = std::mem::replace(&mut self.position, keyword.at as usize);
        self.advance(keyword.text.len());
        self.advance(1);
        if self.sees("}") {
            return Err(self.expected("an expression for the name"));
        }
        self.position = resume;
        Ok(())
    }

    fn node_name(&mut self, fixed: fn(&mut Self) -> Result<Name<'a>>) -> Result<NodeName<'a>> {
        if self.sees("{") { self.enclosed().map(NodeName::Computed) } else { fixed(self).map(NodeName::Fixed) }
    }

    fn map_entry(&mut self) -> Result<(Expr<'a>, Expr<'a>)> {
        let key = self.single()?;
        self.expect(":")?;
        Ok((key, self.single()?))
    }

    #[inline(never)]
    fn inline_function(&mut self) -> Result<Expr<'a>> {
        let (at, annotations) = (self.at(), self.annotations()?);
        self.expect_words("function")?;
        let signature = Box::new(self.signature(annotations, None, false)?);
        Ok(expr(at, Kind::InlineFunction(signature, self.enclosed()?)))
    }
}
