//! Paths, steps, node tests and postfix operators.

use xdm::{Axis, Result};

use super::cursor::ncname_length;
use super::types::is_kind_test;
use super::{Parser, expr};
use crate::ast::{Expr, Kind, KindTest, Name, NameTest, NodeTest, Step};
use crate::text::braced_uri;

impl<'a> Parser<'a> {
    pub(super) fn path(&mut self) -> Result<Expr<'a>> {
        let first = if self.sees("/") { None } else { Some(self.step()?) };
        match first {
            Some(step) if !self.sees("/") => Ok(step),
            first => self.steps(first),
        }
    }

    #[inline(never)]
    fn steps(&mut self, first: Option<Expr<'a>>) -> Result<Expr<'a>> {
        let first = match first {
            Some(step) => step,
            None => {
                let root = expr(self.at(), Kind::Root);
                if !self.sees("//") && !self.beyond(1, |parser| parser.sees_step()) {
                    self.advance(1);
                    return Ok(root);
                }
                root
            }
        };
        let at = first.at;
        let mut steps = Vec::with_capacity(4);
        steps.push(first);
        while self.sees("/") {
            let slash = self.at();
            if self.eat("//") {
                steps.push(axis_step(slash, Axis::DescendantOrSelf, NodeTest::Kind(KindTest::Any), Vec::new()));
            } else {
                self.advance(1);
            }
            steps.push(self.child(Self::step)?);
        }
        self.wrap()?;
        Ok(expr(at, Kind::Path(steps)))
    }

    /// Whatever can start a step after a leading slash is read as one, so `/ * 2` is an error.
    fn sees_step(&self) -> bool {
        match self.peek() {
            Some(b'<') => !matches!(self.peek_at(1), Some(b'<' | b'=')),
            Some(b'?') => self.sees_lookup(),
            Some(b'*' | b'@' | b'.' | b'$' | b'(' | b'"' | b'\'' | b'[' | b'%' | b'`' | b'0'..=b'9') => true,
            _ => self.sees_name(),
        }
    }

    fn step(&mut self) -> Result<Expr<'a>> {
        if const { xdm::Edition::Full.is_included() }
            && self.is_xpath
            && let Some(step) = self.xpath_step()?
        {
            return Ok(step);
        }
        if self.sees_axis_step() {
            return self.axis_step();
        }
        let primary = self.primary()?;
        if matches!(self.peek(), Some(b'[' | b'(' | b'?')) { self.postfix(primary) } else { Ok(primary) }
    }

    #[inline(never)]
    fn sees_axis_step(&mut self) -> bool {
        if !self.sees_name() {
            return self.sees("@") || self.sees("*") || self.sees("..");
        }
        let start = self.position;
        // A bad name is reported when it is read as a name test.
        let is_step = (self.sees("Q{") && self.sees_uri_wildcard())
            || self.name().ok().is_none_or(|name| match self.peek() {
                Some(b'(') => is_kind_test(name.text),
                Some(b'#') => false,
                _ => !self.opens_braces_after(name.text),
            });
        self.position = start;
        is_step
    }

    fn sees_uri_wildcard(&self) -> bool {
        self.rest().split_once('}').is_some_and(|(_, after)| after.starts_with('*'))
    }

    #[inline(never)]
    fn axis_step(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        let (axis, test) = self.axis_and_test()?;
        Ok(axis_step(at, axis, test, self.predicates()?))
    }

    #[inline(never)]
    fn axis_and_test(&mut self) -> Result<(Axis, NodeTest<'a>)> {
        let at = self.at();
        if self.eat("..") {
            return Ok((Axis::Parent, NodeTest::Kind(KindTest::Any)));
        }
        let axis = self.axis()?;
        let test =
            if self.sees_kind_test() { NodeTest::Kind(self.kind_test()?) } else { NodeTest::Name(self.name_test()?) };
        let axis = match (axis, &test) {
            (Some(axis), _) => axis,
            (None, NodeTest::Kind(KindTest::Attribute { .. } | KindTest::SchemaAttribute(_))) => Axis::Attribute,
            (None, NodeTest::Kind(KindTest::Namespace)) => {
                return Err(self.error("XQST0134", at, format_args!("XQuery has no namespace axis.")));
            }
            (None, _) => Axis::Child,
        };
        Ok((axis, test))
    }

    fn axis(&mut self) -> Result<Option<Axis>> {
        if self.eat("@") {
            return Ok(Some(Axis::Attribute));
        }
        let word = self.word();
        if word.is_empty() || !self.beyond(word.len(), |parser| parser.sees("::")) {
            return Ok(None);
        }
        let axis = match word {
            "child" => Axis::Child,
            "descendant" => Axis::Descendant,
            "attribute" => Axis::Attribute,
            "self" => Axis::Itself,
            "descendant-or-self" => Axis::DescendantOrSelf,
            "following-sibling" => Axis::FollowingSibling,
            "following" => Axis::Following,
            "parent" => Axis::Parent,
            "ancestor" => Axis::Ancestor,
            "preceding-sibling" => Axis::PrecedingSibling,
            "preceding" => Axis::Preceding,
            "ancestor-or-self" => Axis::AncestorOrSelf,
            _ => return Err(self.syntax_error(self.at(), format_args!("XQuery has no axis named '{word}'."))),
        };
        self.advance(word.len());
        self.advance(2);
        Ok(Some(axis))
    }

    pub(super) fn name_test(&mut self) -> Result<NameTest<'a>> {
        let test = if self.eat_raw("*") {
            match self.rest().strip_prefix(':').map(ncname_length) {
                Some(length @ 1..) => NameTest::Local(&self.take_raw(length + 1)[1..]),
                _ => NameTest::Any,
            }
        } else if self.sees("Q{") && self.sees_uri_wildcard() {
            let uri = self.raw_braced_uri()?;
            self.position += 1;
            NameTest::Uri(braced_uri(uri))
        } else {
            let name = self.raw_name()?;
            if !name.text.contains([':', '{']) && self.eat_raw(":*") {
                NameTest::Prefix(name)
            } else {
                NameTest::Name(name)
            }
        };
        self.skip_space();
        Ok(test)
    }

    fn predicates(&mut self) -> Result<Vec<Expr<'a>>> {
        let mut predicates = Vec::new();
        while self.eat("[") {
            predicates.push(self.expr()?);
            self.expect("]")?;
        }
        Ok(predicates)
    }

    #[inline(never)]
    pub(super) fn postfix(&mut self, mut base: Expr<'a>) -> Result<Expr<'a>> {
        loop {
            let at = self.at();
            let kind = match self.peek() {
                Some(b'[') => Kind::Filter(base, self.predicates()?),
                Some(b'(') => Kind::DynamicCall { function: base, arguments: self.arguments()?, updating: false },
                Some(b'?') if self.sees_lookup() => Kind::Lookup { base: Some(base), key: self.lookup_key()? },
                _ => return Ok(base),
            };
            base = expr(at, kind);
            self.wrap()?;
        }
    }

    fn sees_lookup(&self) -> bool {
        self.sees("?") && !matches!(self.peek_at(1), Some(b'?' | b':'))
    }

    /// Reads `?` and what follows it. `?*` has no key.
    pub(super) fn lookup_key(&mut self) -> Result<Option<Expr<'a>>> {
        self.advance(1);
        Ok(Some(match self.peek() {
            Some(b'*') => {
                self.advance(1);
                return Ok(None);
            }
            Some(b'(') => self.parenthesized()?,
            Some(b'0'..=b'9') => self.integer_literal()?,
            _ if self.sees_name() => {
                let Name { at, text } = self.ncname()?;
                expr(at, Kind::String(text.into()))
            }
            _ => return Err(self.expected("a name, an integer, '(' or '*' after '?'")),
        }))
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Option<Expr<'a>>>> {
        // The parentheses of a hole must not turn the name before it into a call.
        if let Some(error) = self.hole_in_the_way() {
            return Err(error);
        }
        self.expect("(")?;
        self.list(")", Self::argument)
    }

    fn argument(&mut self) -> Result<Option<Expr<'a>>> {
        if self.sees("?") && matches!(self.beyond(1, |parser| parser.peek()), Some(b',' | b')')) {
            self.advance(1);
            return Ok(None);
        }
        self.single().map(Some)
    }
}

#[inline(never)]
fn axis_step<'a>(at: u32, axis: Axis, test: NodeTest<'a>, predicates: Vec<Expr<'a>>) -> Expr<'a> {
    expr(at, Kind::Step(Step { axis, test, predicates }))
}
