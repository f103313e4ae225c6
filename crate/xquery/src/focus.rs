//! `->` and focus functions, whose context is a whole sequence.
//!
//! The focus of an operator is one item. So such a context is kept in a variable, and each use of it is spelt out.

use ir::analysis::Focus;
use ir::{Clause, Expr, Kind, Var};
use runtime::library::Fallback;
use syntax::ast;
use xdm::{QName, Result};

use crate::Resolver;

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn focus_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        xdm::require_four!();
        match &*expr.kind {
            ast::Kind::Pipeline(value, body) => {
                let (value, context) = (self.expr(value)?, self.context_var());
                let is_json = self.is_json(&value);
                Ok(Kind::Flwor(vec![Clause::Let(context, value)], Box::new(self.with_context(context, is_json, body)?)))
            }
            ast::Kind::FocusFunction(annotations, body) => {
                let mut function = Box::new(self.statics.focus_head(annotations, expr.at, self.program)?);
                *self.may_update |= function.is_updating;
                function.body = self.function_body(&[], &function.signature, body)?;
                self.refocus(&mut function.body, function.params[0])?;
                Ok(self.closure(function))
            }
            _ => self.primary_expr(expr),
        }
    }

    fn context_var(&mut self) -> Var {
        self.program.new_var(QName::plain("context"))
    }

    pub(super) fn with_context(&mut self, context: Var, is_json: bool, body: &ast::Expr<'_>) -> Result<Expr> {
        self.note_variable(context, is_json);
        let mut body = self.in_focus(is_json, body)?;
        self.refocus(&mut body, context)?;
        Ok(body)
    }

    /// Makes `expr` read its context from a variable.
    fn refocus(&self, expr: &mut Expr, context: Var) -> Result<()> {
        let mut result = Ok(());
        expr.operands_mut(&mut |operand, usage| {
            if result.is_ok() && usage.keeps_focus() {
                result = self.refocus(operand, context);
            }
        });
        result.and_then(|()| self.refocus_own(expr, context))
    }

    #[inline(never)]
    fn refocus_own(&self, expr: &mut Expr, context: Var) -> Result<()> {
        let at = expr.at.offset;
        let value = self.read(context, at);
        let holds_focus = match &expr.kind {
            Kind::Builtin(declared, ..) => declared.builtin.reads_focus,
            Kind::FunctionRef(..) => !Focus::of(expr).is_none(),
            _ => false,
        };
        expr.kind = match &mut expr.kind {
            Kind::ContextItem => value.kind,
            Kind::Root | Kind::Step(_) => Kind::Path(vec![value, expr.take()]),
            Kind::Builtin(declared, ..) if declared.is("fn:position") || declared.is("fn:last") => {
                Kind::Literal(1.into())
            }
            Kind::Builtin(declared, arguments, _) if !declared.builtin.reads_focus => {
                match declared.context_fallback(arguments.len()) {
                    Some(Fallback::ContextString) => {
                        arguments.push(self.node(self.builtin("fn:string", vec![value])?, at))
                    }
                    Some(_) => arguments.push(value),
                    None => {}
                }
                return Ok(());
            }
            // These keep a focus for later, or take it from the operator. They get the first item, if there is one.
            Kind::Builtin(..) | Kind::FunctionRef(..) if holds_focus => {
                let items = self.node(Kind::Sequence(vec![value, self.string("", at)]), at);
                Kind::SimpleMap(vec![self.node(self.builtin("fn:head", vec![items])?, at), expr.take()])
            }
            _ => return Ok(()),
        };
        Ok(())
    }
}
