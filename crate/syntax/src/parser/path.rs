//! Paths, steps, node tests and postfix operators.

use xdm::{Axis, Result};

use super::cursor::ncname_length;

use super::{Parser, call, expr, standard};
use crate::ast::{ChainOp, Expr, Kind, KindTest, Name, NameTest, NodeTest, Step};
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
    fn sees_step(&mut self) -> bool {
        match self.peek() {
            Some(b'<') if self.adds() => self.sees_direct_constructor(),
            Some(b'{' | b'#') => self.adds(),
            Some(b'<') => !matches!(self.peek_at(1), Some(b'<' | b'=')),
            Some(b'?') => self.sees_lookup(),
            Some(b'*' | b'@' | b'.' | b'$' | b'(' | b'"' | b'\'' | b'[' | b'%' | b'`' | b'0'..=b'9') => true,
            _ => self.sees_name(),
        }
    }

    /// Tells `/<a/>` from `/ < a`.
    fn sees_direct_constructor(&mut self) -> bool {
        let opens = |parser: &mut Self| {
            parser.name().is_ok()
                && (parser.sees(">") || parser.sees("/>") || parser.name().is_ok() && parser.sees("="))
        };
        let has_name = ncname_length(&self.rest()[1..]) > 0;
        self.sees("<!--") || self.sees("<?") || has_name && self.beyond(1, opens)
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
                Some(b'(') => self.names_kind_test(name.text),
                Some(b'#') => {
                    self.adds() && self.beyond(1, |parser| parser.sees_name()) && !self.opens_braces_after(name.text)
                }
                Some(b'{') if self.adds() && matches!(name.text, "fn" | "function") => false,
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
        if let Some(axis) = self.axis_or_self() {
            return self.step_or_self(at, axis);
        }
        let (axis, test) = self.axis_and_test()?;
        Ok(axis_step(at, axis, test, self.predicates()?))
    }

    /// Takes one of the axes that 4.0 adds, and gives the one that it extends.
    fn axis_or_self(&mut self) -> Option<Axis> {
        let word = self.word();
        let axes = [Axis::Following, Axis::FollowingSibling, Axis::Preceding, Axis::PrecedingSibling];
        let axis = axes.into_iter().find(|axis| word.strip_suffix("-or-self") == Some(axis.keyword()))?;
        (self.adds() && self.sees_before(word, "::") && self.eat_word(word) && self.eat("::")).then_some(axis)
    }

    /// `following-or-self::T[P]` is `(self::T | following::T)[P]`. On a reverse axis `P` counts from the end.
    #[inline(never)]
    fn step_or_self(&mut self, at: u32, axis: Axis) -> Result<Expr<'a>> {
        let own = axis_step(at, Axis::Itself, self.beyond(0, Self::node_test)?, Vec::new());
        let others = axis_step(at, axis, self.node_test()?, Vec::new());
        let (nodes, predicates) = (expr(at, Kind::Chain(ChainOp::Union, vec![own, others])), self.predicates()?);
        (0..4).try_for_each(|_| self.wrap())?;
        let reverse = |nodes| call(at, standard!("reverse"), Some(nodes));
        Ok(match axis {
            _ if predicates.is_empty() => nodes,
            Axis::Following | Axis::FollowingSibling => expr(at, Kind::Filter(nodes, predicates)),
            _ => reverse(expr(at, Kind::Filter(reverse(nodes), predicates))),
        })
    }

    fn node_test(&mut self) -> Result<NodeTest<'a>> {
        if self.adds() && self.sees("{") {
            return self.enclosed().map(NodeTest::Selector);
        }
        if !self.adds() || self.sees_hole() || !self.eat("(") {
            return self.simple_node_test();
        }
        let tests = self.separated("|", Self::simple_node_test)?;
        self.expect(")").map(|()| NodeTest::Union(tests))
    }

    fn simple_node_test(&mut self) -> Result<NodeTest<'a>> {
        if self.sees_kind_test() { self.kind_test().map(NodeTest::Kind) } else { self.name_test().map(NodeTest::Name) }
    }

    #[inline(never)]
    fn axis_and_test(&mut self) -> Result<(Axis, NodeTest<'a>)> {
        let at = self.at();
        if self.eat("..") {
            return Ok((Axis::Parent, NodeTest::Kind(KindTest::Any)));
        }
        let axis = self.axis()?;
        let test = self.node_test()?;
        let axis = match (axis, &test) {
            (Some(axis), _) => axis,
            (
                None,
                NodeTest::Kind(
                    KindTest::Attribute { .. }
                    | KindTest::SchemaAttribute(_)
                    | KindTest::Names { of_attribute: true, .. },
                ),
            ) => Axis::Attribute,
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
            Some(b'0'..=b'9' | b'"' | b'\'' | b'$' | b'.' | b'#') if self.adds() => self.primary()?,
            Some(b'0'..=b'9') => self.integer_literal()?,
            _ if self.sees_name() => {
                let Name { at, text } = self.ncname()?;
                expr(at, Kind::String(text.into()))
            }
            _ => return Err(self.expected("a name, an integer, '(' or '*' after '?'")),
        }))
    }

    pub(super) fn open_arguments(&mut self) -> Result<()> {
        // The parentheses of a hole must not turn the name before it into a call.
        if let Some(error) = self.hole_in_the_way() {
            return Err(error);
        }
        self.expect("(")
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Option<Expr<'a>>>> {
        self.open_arguments()?;
        self.list(")", Self::argument)
    }

    pub(super) fn argument(&mut self) -> Result<Option<Expr<'a>>> {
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
