//! Primary expressions: variables, calls, functions, maps, arrays and computed constructors.

use xdm::Result;

use super::types::is_kind_test;
use super::{Parser, empty, expr};
use crate::ast::{Constructor, Expr, Kind, Name, NodeName};

/// These may stand between an operand and a bare map, so in 4.0 they name a constructed node only after a `#`.
const OPERATOR_WORDS: &str = "and case div else eq except follows follows-or-is for ge gt idiv intersect is is-not le \
    let lt mod ne or otherwise precedes precedes-or-is return satisfies to union where while";

impl<'a> Parser<'a> {
    pub(super) fn primary(&mut self) -> Result<Expr<'a>> {
        match self.peek() {
            Some(b'(') => self.parenthesized(),
            Some(b'"' | b'\'') if const { xdm::Edition::Full.is_included() } && self.is_xpath => self.xpath_string(),
            Some(b'"' | b'\'') => self.string_expression(),
            Some(b'<') => self.direct_constructor(),
            Some(b'%') => self.inline_function(),
            Some(b'`') => self.string_constructor(),
            Some(b'{') if self.adds() => self.map_constructor(self.at()),
            Some(b'#') if self.adds() => self.name_literal(),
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
                let is_operator = self.version.is_four() && OPERATOR_WORDS.split(' ').any(|word| word == self.word());
                let opens = |parser: &mut Self| {
                    _ = parser.adds() && parser.eat("#");
                    parser.sees_name() && parser.name().is_ok() && parser.sees("{")
                };
                self.sees("{") || !is_operator && self.beyond(0, opens)
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn named_primary(&mut self) -> Result<Expr<'a>> {
        if self.sees_inline_function() {
            return self.inline_function();
        }
        let name = self.name()?;
        if self.opens_braces_after(name.text) {
            return self.braced(name);
        }
        self.check_function_name(name)?;
        if self.eat("#") {
            Ok(expr(name.at, Kind::FunctionRef(name, self.integer()?)))
        } else {
            self.static_call(name, None)
        }
    }

    #[inline(never)]
    pub(super) fn sees_inline_function(&mut self) -> bool {
        let keyword = self.word();
        if keyword != "function" && (keyword != "fn" || !self.adds()) {
            return false;
        }
        // A query for 3.1 may have a function named `fn`.
        let may_be_call = keyword == "fn" && self.has_function_namespace && !self.version.is_four();
        self.beyond(keyword.len(), |parser| match parser.peek() {
            Some(b'(') => !may_be_call || parser.signature(Vec::new(), None, false).is_ok() && parser.sees("{"),
            next => next == Some(b'{') && parser.adds(),
        })
    }

    #[inline(never)]
    pub(super) fn check_function_name(&self, name: Name<'a>) -> Result<()> {
        let hint = match name.text {
            "if" | "switch" | "typeswitch" => " As an operand, such an expression needs parentheses.",
            "fn" | "enum" | "record" if self.version.is_four() => "",
            "empty-sequence" if self.version.is_four() => return Ok(()),
            "array" | "empty-sequence" | "function" | "item" | "map" => "",
            other if is_kind_test(other) => "",
            _ => return Ok(()),
        };
        Err(self.syntax_error(name.at, format_args!("'{name}' is reserved and cannot name a function.{hint}")))
    }

    #[inline(never)]
    fn braced(&mut self, keyword: Name<'a>) -> Result<Expr<'a>> {
        if keyword.text == "map" {
            return self.map_constructor(keyword.at);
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
        if self.sees("{") {
            return self.enclosed().map(NodeName::Computed);
        }
        self.eat("#");
        fixed(self).map(NodeName::Fixed)
    }

    #[inline(never)]
    fn map_constructor(&mut self, at: u32) -> Result<Expr<'a>> {
        self.expect("{")?;
        let entries = self.list("}", Self::map_entry)?;
        if entries.iter().all(|(_, value)| value.is_some()) {
            return Ok(expr(
                at,
                Kind::Map(entries.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()),
            ));
        }
        self.wrap()?;
        let as_map = |(first, value): (Expr<'a>, _)| match value {
            Some(value) => expr(first.at, Kind::Map(vec![(first, value)])),
            None => first,
        };
        Ok(expr(at, Kind::MergedMap(entries.into_iter().map(as_map).collect())))
    }

    /// A key and its value, or an expression that gives maps.
    fn map_entry(&mut self) -> Result<(Expr<'a>, Option<Expr<'a>>)> {
        let key = self.single()?;
        if self.adds() && matches!(self.peek(), Some(b',' | b'}')) {
            return Ok((key, None));
        }
        self.expect(":")?;
        Ok((key, Some(self.single()?)))
    }

    #[inline(never)]
    fn inline_function(&mut self) -> Result<Expr<'a>> {
        let (at, annotations) = (self.at(), self.annotations()?);
        if !(self.adds() && self.eat_word("fn")) {
            self.expect_words("function")?;
        }
        if self.adds() && self.sees("{") {
            return Ok(expr(at, Kind::FocusFunction(annotations, self.enclosed()?)));
        }
        let signature = Box::new(self.signature(annotations, None, false)?);
        Ok(expr(at, Kind::InlineFunction(signature, self.enclosed()?)))
    }
}
