//! `if`, `switch`, `typeswitch`, `try` and the quantifiers.

use xdm::Result;

use super::{Parser, call, empty, expr, standard};
use crate::ast::{Expr, Kind, TypeCase};

/// So many `else if` of a chain are read as nested conditionals, which are the quickest to evaluate.
const MAX_NESTED_LINKS: u32 = 24;

impl<'a> Parser<'a> {
    /// `keyword ( expression )`
    fn head(&mut self, keyword: &str) -> Result<Expr<'a>> {
        self.expect_words(keyword)?;
        self.expect("(")?;
        let operand = self.expr()?;
        self.expect(")")?;
        Ok(operand)
    }

    pub(super) fn single_after(&mut self, keywords: &str) -> Result<Expr<'a>> {
        self.expect_words(keywords)?;
        self.single()
    }

    pub(super) fn conditional(&mut self) -> Result<Expr<'a>> {
        self.chained_conditional(0)
    }

    /// `links` is the number of `else if` before this one.
    fn chained_conditional(&mut self, links: u32) -> Result<Expr<'a>> {
        let (at, condition) = (self.at(), self.head("if")?);
        let (then, has_else) = self.then_branch()?;
        let otherwise = if !has_else {
            empty(at)
        } else if !self.sees_before("if", "(") {
            self.single()?
        } else {
            let outer = self.enter()?;
            let rest = if links < MAX_NESTED_LINKS { self.chained_conditional(links + 1) } else { self.long_chain() }?;
            self.leave(outer);
            rest
        };
        Ok(expr(at, Kind::If { condition, then, otherwise }))
    }

    /// Tells whether an `else` follows, and takes it.
    fn then_branch(&mut self) -> Result<(Expr<'a>, bool)> {
        if self.adds() && self.sees("{") {
            return Ok((self.enclosed()?, false));
        }
        Ok((self.single_after("then")?, self.eat_word("else")))
    }

    /// The rest of a chain of `else if`, as the cases of `switch (true())`, which lie side by side.
    #[inline(never)]
    fn long_chain(&mut self) -> Result<Expr<'a>> {
        let (at, mut cases, mut has_else) = (self.at(), Vec::new(), true);
        while has_else && self.sees_before("if", "(") {
            let (condition, then) = (self.head("if")?, self.then_branch()?);
            cases.push((vec![call(condition.at, standard!("boolean"), Some(condition))], then.0));
            has_else = then.1;
        }
        let default = if has_else { self.single()? } else { empty(at) };
        Ok(expr(at, Kind::Switch { operand: call(at, standard!("true"), None), cases, default }))
    }

    pub(super) fn switch(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        let is_bare = self.adds() && self.beyond("switch".len(), |parser| parser.eat("(") && parser.sees(")"));
        let operand = if is_bare {
            self.advance("switch".len());
            self.parenthesized()?;
            call(at, standard!("true"), None)
        } else {
            self.head("switch")?
        };
        let (is_braced, mut cases) = (self.adds() && self.eat("{"), Vec::new());
        while cases.is_empty() || self.sees_word("case") {
            let mut values = Vec::new();
            while values.is_empty() || self.sees_word("case") {
                self.expect_words("case")?;
                values.push(if self.adds() { self.expr() } else { self.single() }?);
            }
            cases.push((values, self.single_after("return")?));
        }
        let default = self.single_after("default return")?;
        self.close_if(is_braced)?;
        Ok(expr(at, Kind::Switch { operand, cases, default }))
    }

    fn close_if(&mut self, is_braced: bool) -> Result<()> {
        if is_braced { self.expect("}") } else { Ok(()) }
    }

    pub(super) fn typeswitch(&mut self) -> Result<Expr<'a>> {
        let (at, operand) = (self.at(), self.head("typeswitch")?);
        let (is_braced, mut cases) = (self.adds() && self.eat("{"), Vec::new());
        while cases.is_empty() || self.sees_word("case") {
            self.expect_words("case")?;
            let variable = self.optional_variable()?;
            if variable.is_some() {
                self.expect_words("as")?;
            }
            let types = self.separated("|", Self::sequence_type)?;
            cases.push(TypeCase { variable, types, result: self.single_after("return")? });
        }
        self.expect_words("default")?;
        let variable = self.optional_variable()?;
        cases.push(TypeCase { variable, types: Vec::new(), result: self.single_after("return")? });
        self.close_if(is_braced)?;
        Ok(expr(at, Kind::Typeswitch(operand, cases)))
    }

    pub(super) fn try_catch(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_words("try")?;
        let body = self.enclosed()?;
        let mut catches = Vec::new();
        let sees_finally = |parser: &mut Self| parser.adds() && parser.sees_word("finally");
        while catches.is_empty() && !sees_finally(self) || self.sees_word("catch") {
            self.expect_words("catch")?;
            catches.push((self.separated("|", Self::name_test)?, self.enclosed()?));
        }
        let tried = if catches.is_empty() { body } else { expr(at, Kind::Try(body, catches)) };
        if !sees_finally(self) {
            return Ok(tried);
        }
        self.expect_words("finally")?;
        let last = self.enclosed()?;
        self.wrap()?;
        Ok(expr(at, Kind::Finally(tried, last)))
    }

    pub(super) fn quantified(&mut self) -> Result<Expr<'a>> {
        let (at, every) = (self.at(), self.either("every", "some")?);
        let bindings = self.separated(",", |parser| Ok((parser.binding()?, parser.single_after("in")?)))?;
        let test = self.single_after("satisfies")?;
        // Each variable is a loop around the test.
        for _ in 1..bindings.len() {
            self.wrap()?;
        }
        Ok(expr(at, Kind::Quantified { every, bindings, test }))
    }
}
