//! FLWOR expressions.

use xdm::Result;

use super::{Parser, call, expr, standard};
use crate::ast::{Clause, Expr, GroupKey, Kind, OrderKey, Shape, Window, WindowCondition};

impl<'a> Parser<'a> {
    pub(super) fn flwor(&mut self) -> Result<Expr<'a>> {
        let (at, mut clauses) = (self.at(), Vec::new());
        while !self.eat_word("return") {
            self.clause(&mut clauses)?;
        }
        Ok(expr(at, Kind::Flwor(clauses, self.single()?)))
    }

    #[inline(never)]
    fn clause(&mut self, clauses: &mut Vec<Clause<'a>>) -> Result<()> {
        let keyword = self.word();
        let rule: fn(&mut Self) -> Result<Clause<'a>> = match keyword {
            "for" if self.beyond(keyword.len(), |parser| parser.sees_name() && !parser.sees_part()) => Self::window,
            "for" => Self::for_binding,
            "let" => Self::let_binding,
            "where" => |parser| parser.single().map(Clause::Where),
            "while" if self.adds() => |parser| parser.single().map(Clause::While),
            "trace" if self.adds() => |parser| parser.single().map(Clause::Trace),
            "count" => |parser| parser.variable().map(Clause::Count),
            "group" => Self::group_by,
            "order" => Self::order_by,
            "stable" => |parser| parser.expect_words("order").and_then(|()| parser.order_by()),
            _ => return Err(self.expected("'return' or another clause")),
        };
        self.advance(keyword.len());
        loop {
            clauses.push(rule(self)?);
            let binds = matches!(keyword, "for" | "let") && !matches!(clauses.last(), Some(Clause::Window(_)));
            if !binds || !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn sees_part(&self) -> bool {
        self.adds() && matches!(self.word(), "member" | "key" | "value")
    }

    fn for_part(&mut self) -> Result<Clause<'a>> {
        let member = self.after("member", Self::binding)?;
        let (key, value) = match member {
            Some(_) => (None, None),
            None => (self.after("key", Self::binding)?, self.after("value", Self::binding)?),
        };
        let position = self.after("at", Self::variable)?;
        Ok(Clause::ForPart { member, key, value, position, source: self.single_after("in")? })
    }

    fn let_parts(&mut self, shape: Shape, close: &str) -> Result<Clause<'a>> {
        self.advance(1);
        self.advance(1);
        let variables = self.separated(",", Self::binding)?;
        self.expect(close)?;
        let declared = self.after("as", Self::sequence_type)?;
        Ok(Clause::LetParts { shape, variables, declared, value: self.assigned()? })
    }

    fn for_binding(&mut self) -> Result<Clause<'a>> {
        if self.sees_part() {
            return self.for_part();
        }
        Ok(Clause::For {
            variable: self.binding()?,
            allowing_empty: self.eat_words("allowing empty"),
            position: self.after("at", Self::variable)?,
            score: self.after("score", Self::variable)?,
            source: self.single_after("in")?,
        })
    }

    fn let_binding(&mut self) -> Result<Clause<'a>> {
        match (self.adds() && self.sees("$")).then(|| self.beyond(1, |parser| parser.peek())).flatten() {
            Some(b'(') => return self.let_parts(Shape::Sequence, ")"),
            Some(b'[') => return self.let_parts(Shape::Array, "]"),
            Some(b'{') => return self.let_parts(Shape::Map, "}"),
            _ => {}
        }
        match self.after("score", Self::variable)? {
            Some(name) => Ok(Clause::LetScore(name, self.assigned()?)),
            None => Ok(Clause::Let(self.binding()?, self.assigned()?)),
        }
    }

    /// `:= expression`
    pub(super) fn assigned(&mut self) -> Result<Expr<'a>> {
        self.expect(":=")?;
        self.single()
    }

    fn window(&mut self) -> Result<Clause<'a>> {
        let sliding = self.either("sliding", "tumbling")?;
        self.expect_words("window")?;
        let (variable, source) = (self.binding()?, self.single_after("in")?);
        let start = self.window_condition("start")?;
        let only_end = self.eat_word("only");
        let end = if sliding || only_end || self.sees_word("end") { Some(self.window_condition("end")?) } else { None };
        Ok(Clause::Window(Box::new(Window { sliding, variable, source, start, end, only_end })))
    }

    fn window_condition(&mut self, keyword: &str) -> Result<WindowCondition<'a>> {
        if !self.eat_word(keyword) && (keyword == "end" || !self.adds()) {
            return Err(self.expected_token(keyword));
        }
        Ok(WindowCondition {
            item: self.optional_variable()?,
            position: self.after("at", Self::variable)?,
            previous: self.after("previous", Self::variable)?,
            next: self.after("next", Self::variable)?,
            when: match self.adds() && !self.sees_word("when") {
                true => call(self.at(), standard!("true"), None),
                false => self.single_after("when")?,
            },
        })
    }

    fn group_by(&mut self) -> Result<Clause<'a>> {
        self.expect_words("by")?;
        self.separated(",", Self::group_key).map(Clause::GroupBy)
    }

    fn group_key(&mut self) -> Result<GroupKey<'a>> {
        let variable = self.binding()?;
        let value = if variable.declared.is_some() || self.sees(":=") { Some(self.assigned()?) } else { None };
        Ok(GroupKey { variable, value, collation: self.after("collation", Self::string)? })
    }

    fn order_by(&mut self) -> Result<Clause<'a>> {
        self.expect_words("by")?;
        self.separated(",", Self::order_key).map(Clause::OrderBy)
    }

    fn order_key(&mut self) -> Result<OrderKey<'a>> {
        Ok(OrderKey {
            key: self.single()?,
            descending: !self.eat_word("ascending") && self.eat_word("descending"),
            empty_greatest: self.after("empty", |parser| parser.either("greatest", "least"))?,
            collation: self.after("collation", Self::string)?,
        })
    }
}
