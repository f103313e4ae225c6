//! `if`, `switch`, `typeswitch`, `try` and the quantifiers.

use xdm::Result;

use super::{Parser, empty, expr};
use crate::ast::{Expr, Kind, TypeCase};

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
        let (at, condition) = (self.at(), self.head("if")?);
        let then = self.single_after("then")?;
        let otherwise = if self.eat_word("else") { self.single()? } else { empty(at) };
        Ok(expr(at, Kind::If { condition, then, otherwise }))
    }

    pub(super) fn switch(&mut self) -> Result<Expr<'a>> {
        let (at, operand) = (self.at(), self.head("switch")?);
        let mut cases = Vec::new();
        while cases.is_empty() || self.sees_word("case") {
            let mut values = Vec::new();
            while values.is_empty() || self.sees_word("case") {
                values.push(self.single_after("case")?);
            }
            cases.push((values, self.single_after("return")?));
        }
        Ok(expr(at, Kind::Switch { operand, cases, default: self.single_after("default return")? }))
    }

    pub(super) fn typeswitch(&mut self) -> Result<Expr<'a>> {
        let (at, operand) = (self.at(), self.head("typeswitch")?);
        let mut cases = Vec::new();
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
        Ok(expr(at, Kind::Typeswitch(operand, cases)))
    }

    pub(super) fn try_catch(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_words("try")?;
        let body = self.enclosed()?;
        let mut catches = Vec::new();
        while catches.is_empty() || self.sees_word("catch") {
            self.expect_words("catch")?;
            catches.push((self.separated("|", Self::name_test)?, self.enclosed()?));
        }
        Ok(expr(at, Kind::Try(body, catches)))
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
