//! FLWOR expressions and quantifiers.

use std::rc::Rc;

use ir::{Clause, Expr, For, GroupBy, GroupKey, Kind, OrderKey, Role, Var, Window, WindowCondition};
use runtime::types::{Occurrence, SequenceType};
use syntax::ast;
use text::Collation;
use xdm::{QName, Result};

use crate::Resolver;
use crate::expr::check;
use crate::statics::refuse;

impl Resolver<'_> {
    pub(super) fn clause_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        let (outer, outer_stages, mut clauses) = (self.locals.len(), self.stages, Vec::new());
        let kind = match &*expr.kind {
            ast::Kind::Flwor(written, result) => {
                self.add_stages(written.len(), expr.at)?;
                for clause in written {
                    self.clause(clause, outer, &mut clauses)?;
                }
                Kind::Flwor(clauses, self.boxed(result)?)
            }
            ast::Kind::Quantified { every, bindings, test } => {
                self.add_stages(bindings.len(), expr.at)?;
                for (variable, source) in bindings {
                    clauses.push(Clause::For(self.for_clause(variable, None, false, source)?));
                }
                self.quantifier(*every, clauses, test, expr.at)?
            }
            _ => self.primary_expr(expr)?,
        };
        self.locals.truncate(outer);
        self.stages = outer_stages;
        Ok(kind)
    }

    #[inline(never)]
    fn quantifier(&mut self, every: bool, mut clauses: Vec<Clause>, test: &ast::Expr<'_>, at: u32) -> Result<Kind> {
        let condition = self.boxed(test)?;
        clauses.push(Clause::Where(if every { self.node(Kind::Not(condition), test.at) } else { *condition }));
        Ok(if every { Kind::Not(Box::new(self.node(Kind::Some(clauses), at))) } else { Kind::Some(clauses) })
    }

    /// The variables from `outer` on belong to this FLWOR expression.
    #[inline(never)]
    fn clause(&mut self, clause: &ast::Clause<'_>, outer: usize, clauses: &mut Vec<Clause>) -> Result<()> {
        let clause = match clause {
            ast::Clause::For { variable, allowing_empty, position, score, source } => {
                let first = self.locals.len();
                self.for_clause(variable, *position, *allowing_empty, source).and_then(|plain| match score {
                    Some(name) => self.for_score(plain, *name, first, clauses),
                    None => Ok(Clause::For(plain)),
                })
            }
            ast::Clause::LetScore(name, value) => self.let_score(*name, value),
            ast::Clause::Let(variable, value) => self.expr(value).and_then(|value| self.let_clause(variable, value)),
            ast::Clause::Where(condition) => self.expr(condition).map(Clause::Where),
            ast::Clause::While(condition) => self.expr(condition).map(Clause::While),
            ast::Clause::Trace(value) => self.trace_clause(value),
            ast::Clause::ForPart { .. } | ast::Clause::LetParts { .. } => self.parts_clause(clause, clauses),
            ast::Clause::Count(name) => self.statics.plain_name(*name).map(|name| Clause::Count(self.bind(name))),
            ast::Clause::OrderBy(keys) => {
                keys.iter().map(|key| self.order_key(key)).collect::<Result<_>>().map(Clause::OrderBy)
            }
            ast::Clause::GroupBy(keys) => self.group_by(keys, outer, clauses),
            ast::Clause::Window(window) => self.window(window),
        };
        clauses.push(clause?);
        Ok(())
    }

    #[inline(never)]
    fn trace_clause(&mut self, value: &ast::Expr<'_>) -> Result<Clause> {
        xdm::require_four!();
        let (at, value) = (value.at, self.expr(value)?);
        Ok(Clause::Let(self.hidden_var(), self.hidden_call(&crate::support::TRACE, vec![value], at)))
    }

    /// Binds the variable, and gives its name and type if it declares one.
    fn bind_typed(
        &mut self,
        variable: &ast::Binding<'_>,
        value: &Expr,
    ) -> Result<(Var, Option<(QName, SequenceType)>)> {
        let name = self.statics.plain_name(variable.name)?;
        let (var, declared) = (self.bind(name), self.statics.declared_type(&variable.declared)?);
        self.note_variable(var, self.is_json(value) || declared.as_ref().is_some_and(crate::json_paths::is_json_type));
        Ok((var, declared.map(|ty| (name, ty))))
    }

    /// Binds a variable whose name must differ from those from `first` on, or else is the error `code`.
    pub(super) fn bind_distinct(&mut self, lexical: ast::Name<'_>, first: usize, code: &str) -> Result<Var> {
        self.check_distinct(lexical, first, code).map(|name| self.bind(name))
    }

    pub(super) fn check_distinct(&self, lexical: ast::Name<'_>, first: usize, code: &str) -> Result<QName> {
        let name = self.statics.plain_name(lexical)?;
        if self.locals[first..].iter().any(|(known, _)| *known == name) {
            refuse!(self.statics, code, lexical.at, "This clause binds ${lexical} twice.");
        }
        Ok(name)
    }

    #[inline(never)]
    fn for_clause(
        &mut self,
        variable: &ast::Binding<'_>,
        position: Option<ast::Name<'_>>,
        allowing_empty: bool,
        source: &ast::Expr<'_>,
    ) -> Result<For> {
        let (mut source, first) = (self.expr(source)?, self.locals.len());
        let (var, mut declared) = self.bind_typed(variable, &source)?;
        if let Some((name, ty)) =
            declared.as_mut().filter(|(_, ty)| self.statics.version().adds() && ty.occurrence.allows(1))
        {
            // An array may be coerced to any number of values. In 4.0 each of them is bound in turn.
            if self.statics.version().is_four() && ty.item.atomic_type().is_some() {
                source = self.node(check(source, ty.with(Occurrence::ANY), Role::Variable(*name)), variable.name.at);
            }
            *ty = ty.with(if allowing_empty && ty.occurrence.allows_empty() {
                Occurrence::OPTIONAL
            } else {
                Occurrence::ONE
            });
        }
        let position = position.map(|name| self.bind_distinct(name, first, "XQST0089")).transpose()?;
        Ok(For { var, declared, position, allowing_empty, source })
    }

    #[inline(never)]
    pub(super) fn let_clause(&mut self, variable: &ast::Binding<'_>, value: Expr) -> Result<Clause> {
        Ok(match self.bind_typed(variable, &value)? {
            (var, Some((name, ty))) => {
                Clause::Let(var, self.node(check(value, ty, Role::Variable(name)), variable.name.at))
            }
            (var, None) => Clause::Let(var, value),
        })
    }

    fn collation(&self, uri: Option<&ast::Literal<'_>>) -> Result<Option<Rc<Collation>>> {
        match uri {
            Some(uri) => self.statics.collation(uri, "XQST0076", self.environment.platform()),
            None => Ok(self.statics.scope().collation.clone()),
        }
    }

    #[inline(never)]
    fn order_key(&mut self, key: &ast::OrderKey<'_>) -> Result<OrderKey> {
        Ok(OrderKey {
            key: self.expr(&key.key)?,
            descending: key.descending,
            empty_greatest: key.empty_greatest.unwrap_or(self.statics.empty_greatest),
            collation: self.collation(key.collation.as_ref())?,
        })
    }

    #[inline(never)]
    fn group_by(&mut self, written: &[ast::GroupKey<'_>], outer: usize, clauses: &mut Vec<Clause>) -> Result<Clause> {
        for key in written {
            let Some(value) = &key.value else { continue };
            self.add_stages(1, value.at)?;
            let mut resolved = self.expr(value)?;
            // The declared type is that of the atomized key.
            if key.variable.declared.is_some() {
                resolved = self.node(self.builtin("fn:data", vec![resolved])?, value.at);
            }
            clauses.push(self.let_clause(&key.variable, resolved)?);
        }
        let before = self.locals.split_off(outer);
        let mut group = GroupBy { keys: Vec::new(), others: Vec::new() };
        for key in written {
            let (lexical, name) = (key.variable.name, self.statics.plain_name(key.variable.name)?);
            let Some((_, var)) = before.iter().rev().find(|(known, _)| *known == name) else {
                refuse!(
                    self.statics,
                    "XQST0094",
                    lexical.at,
                    "${lexical} is not bound by a clause of this FLWOR expression."
                )
            };
            let collation = self.collation(key.collation.as_ref())?;
            group.keys.push(GroupKey { key: self.node(Kind::Var(*var), lexical.at), var: self.bind(name), collation });
        }
        let at = written.first().map_or(0, |key| key.variable.name.at);
        for (name, var) in before.into_iter().rev() {
            if self.locals[outer..].iter().all(|(known, _)| *known != name) {
                group.others.push((self.node(Kind::Var(var), at), self.bind(name)));
            }
        }
        Ok(Clause::GroupBy(group))
    }

    #[inline(never)]
    fn window(&mut self, window: &ast::Window<'_>) -> Result<Clause> {
        let (source, first) = (self.expr(&window.source)?, self.locals.len());
        let start = self.window_condition(&window.start, first)?;
        let end = window.end.as_ref().map(|end| self.window_condition(end, first)).transpose()?;
        self.check_distinct(window.variable.name, first, "XQST0103")?;
        let (var, declared) = self.bind_typed(&window.variable, &source)?;
        let (sliding, only_end) = (window.sliding, window.only_end);
        Ok(Clause::Window(Box::new(Window { sliding, var, declared, source, start, end, only_end })))
    }

    fn window_condition(&mut self, condition: &ast::WindowCondition<'_>, first: usize) -> Result<WindowCondition> {
        let mut vars = [None; 4];
        for (var, name) in vars.iter_mut().zip([condition.item, condition.position, condition.previous, condition.next])
        {
            *var = name.map(|name| self.bind_distinct(name, first, "XQST0103")).transpose()?;
        }
        Ok(WindowCondition { vars, when: self.expr(&condition.when)? })
    }
}
