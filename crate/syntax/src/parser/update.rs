//! The expressions of XQuery Update.

use xdm::Result;

use super::{Parser, expr};
use crate::ast::{Expr, InsertPosition, Kind};

impl<'a> Parser<'a> {
    /// `keyword node expression`, with `node` or `nodes`.
    fn nodes_after(&mut self, keyword: &str) -> Result<Expr<'a>> {
        self.expect_words(keyword)?;
        self.either("node", "nodes")?;
        self.single()
    }

    pub(super) fn insert(&mut self) -> Result<Expr<'a>> {
        use InsertPosition::*;
        let (at, source) = (self.at(), self.nodes_after("insert")?);
        let choice = self.one_of(&["into", "as first into", "as last into", "before", "after"])?;
        let position = [Into, First, Last, Before, After][choice];
        Ok(expr(at, Kind::Insert { source, position, target: self.single()? }))
    }

    pub(super) fn delete(&mut self) -> Result<Expr<'a>> {
        Ok(expr(self.at(), Kind::Delete(self.nodes_after("delete")?)))
    }

    pub(super) fn replace(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_words("replace")?;
        let value_of = self.eat_word("value");
        let target = self.single_after(if value_of { "of node" } else { "node" })?;
        Ok(expr(at, Kind::Replace { value_of, target, with: self.single_after("with")? }))
    }

    pub(super) fn rename(&mut self) -> Result<Expr<'a>> {
        let (at, target) = (self.at(), self.single_after("rename node")?);
        Ok(expr(at, Kind::Rename { target, name: self.single_after("as")? }))
    }

    pub(super) fn copy(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.expect_words("copy")?;
        let bindings = self.separated(",", |parser| Ok((parser.variable()?, parser.assigned()?)))?;
        let modify = self.single_after("modify")?;
        Ok(expr(at, Kind::Copy { bindings, modify, result: self.single_after("return")? }))
    }

    /// Whether what follows `updating` or `non-deterministic` makes that a keyword, and not a step.
    pub(super) fn sees_invoked(&mut self) -> bool {
        matches!(self.peek(), Some(b'$' | b'%'))
            || matches!(self.word(), "function" | "fn" | "non-deterministic" | "nondeterministic")
            || self.sees_name() && self.name().is_ok() && self.eat("#") && self.sees_number()
    }

    /// `invoke updating $f(…)`. BaseX lets `invoke` go, and has `non-deterministic $f(…)`, which no dynamic call
    /// needs here: none is taken to be deterministic.
    pub(super) fn invoke(&mut self) -> Result<Expr<'a>> {
        let at = self.at();
        self.eat_word("invoke");
        let updating = self.eat_word("updating");
        let _ = self.eat_word("non-deterministic") || self.eat_word("nondeterministic");
        let function = self.primary()?;
        self.expect("(")?;
        let arguments = self.list(")", |parser| parser.single().map(Some))?;
        Ok(expr(at, Kind::DynamicCall { function, arguments, updating }))
    }
}
