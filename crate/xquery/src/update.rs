//! The expressions of XQuery Update.

use std::rc::Rc;

use ir::{Clause, Expr, Kind, Var};
use operators::update;
use runtime::library::{Builtin, Declared};
use syntax::ast::{self, InsertPosition};
use xdm::{QName, Result};

use crate::Resolver;

impl Resolver<'_> {
    pub(super) fn update_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        use ast::Kind as K;
        *self.may_update = true;
        let (builtin, operands) = match &*expr.kind {
            K::Insert { source, position, target } => (insert(*position), vec![source, target]),
            K::Delete(targets) => (&update::DELETE, vec![targets]),
            K::Replace { value_of: true, target, with } => (&update::REPLACE_VALUE, vec![target, with]),
            K::Replace { target, with, .. } => (&update::REPLACE, vec![target, with]),
            K::Rename { target, name } => (&update::RENAME, vec![target, name]),
            K::DynamicCall { function, arguments, .. } => {
                (&update::INVOKE, [function].into_iter().chain(arguments.iter().flatten()).collect())
            }
            K::Copy { bindings, modify, result } => return self.copy(bindings, modify, result),
            K::TransformWith(source, modify) => return self.transform(source, modify),
            _ => return self.primary_expr(expr),
        };
        let operands = operands.into_iter().map(|operand| self.expr(operand)).collect::<Result<_>>()?;
        Ok(self.hidden_call(builtin, operands, expr.at).kind)
    }

    /// A call of a function that is not in the library.
    pub(super) fn hidden_call(&self, builtin: &'static Builtin, arguments: Vec<Expr>, at: u32) -> Expr {
        self.node(Kind::Builtin(Rc::new(Declared::parse(builtin)), arguments, self.statics.scope().clone()), at)
    }

    /// copy $a := A, $b := B modify M return R  →
    /// let $a := copy(A), $b := copy(B), $all := modify(M, ($a, $b)), $a := $all[1], $b := $all[2] return R
    #[inline(never)]
    fn copy(
        &mut self,
        bindings: &[(ast::Name<'_>, ast::Expr<'_>)],
        modify: &ast::Expr<'_>,
        result: &ast::Expr<'_>,
    ) -> Result<Kind> {
        let (outer, at, mut clauses) = (self.locals.len(), modify.at, Vec::new());
        self.add_stages(2 * bindings.len() + 1, at)?;
        for (name, source) in bindings {
            let operand = self.expr(source)?;
            let copy = self.hidden_call(&update::COPY, vec![operand], source.at);
            clauses.push(Clause::Let(self.bind(self.statics.plain_name(*name)?), copy));
        }
        let (updates, copies) = (self.expr(modify)?, self.locals.split_off(outer));
        let all = self.program.new_var(QName::plain("copies"));
        let unmodified = self.node(Kind::Sequence(copies.iter().map(|(_, var)| self.read(*var, at)).collect()), at);
        clauses.push(Clause::Let(all, self.hidden_call(&update::MODIFY, vec![updates, unmodified], at)));
        for (position, (name, _)) in (1_i64..).zip(copies) {
            let position = Expr::literal(position, self.statics.place(at));
            let modified = self.node(Kind::Filter(Box::new(self.read(all, at)), vec![position]), at);
            clauses.push(Clause::Let(self.bind(name), modified));
        }
        let result = self.boxed(result)?;
        self.locals.truncate(outer);
        self.stages -= 2 * bindings.len() + 1;
        Ok(Kind::Flwor(clauses, result))
    }

    /// E update { M }  →  E ! copy(.) ! modify(M, .)
    #[inline(never)]
    fn transform(&mut self, source: &ast::Expr<'_>, modify: &ast::Expr<'_>) -> Result<Kind> {
        let (at, nodes, updates) = (modify.at, self.expr(source)?, self.expr(modify)?);
        let copied = self.hidden_call(&update::COPY, vec![self.node(Kind::ContextItem, at)], source.at);
        let modified = self.hidden_call(&update::MODIFY, vec![updates, self.node(Kind::ContextItem, at)], at);
        Ok(Kind::SimpleMap(vec![nodes, copied, modified]))
    }

    pub(super) fn read(&self, var: Var, at: u32) -> Expr {
        self.node(Kind::Var(var), at)
    }
}

fn insert(position: InsertPosition) -> &'static Builtin {
    match position {
        InsertPosition::Into => &update::INSERT_INTO,
        InsertPosition::First => &update::INSERT_FIRST,
        InsertPosition::Last => &update::INSERT_LAST,
        InsertPosition::Before => &update::INSERT_BEFORE,
        InsertPosition::After => &update::INSERT_AFTER,
    }
}
