//! Variables, operators, paths and conditionals.
//!
//! [`Resolver::expr`] is on the stack once for each level of the tree, so all that needs room is kept out of line.

use std::cmp::Ordering;

use ir::{Cast, Catch, Check, Clause, Expr, Global, GlobalId, Kind, Role, SetOp, Step, Switch, Typeswitch, Var};
use runtime::types::SequenceType;
use runtime::value::Sequence;
use syntax::ast::{self, BinaryOp, ChainOp};
use xdm::{QName, Result, ns};

use crate::Resolver;
use crate::statics::refuse;
use crate::suggest::did_you_mean;

impl Resolver<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr<'_>) -> Result<Expr> {
        use ast::Kind as K;
        if const { xdm::Edition::Full.is_included() }
            && let Some(host) = self.host
            && let Some(kind) = self.embedded_expr(expr, host)?
        {
            return Ok(self.node(kind, expr.at));
        }
        let rule = match &*expr.kind {
            K::Insert { .. }
            | K::Delete(_)
            | K::Replace { .. }
            | K::Rename { .. }
            | K::Copy { .. }
            | K::TransformWith(..)
            | K::DynamicCall { updating: true, .. } => Self::update_expr,
            K::Call(..) | K::DynamicCall { .. } | K::FunctionRef(..) | K::InlineFunction(..) => Self::function_expr,
            K::Constructor(_) | K::StringConstructor(_) => Self::constructor_expr,
            K::Flwor(..) | K::Quantified { .. } => Self::clause_expr,
            K::Chain(..) | K::Binary(..) | K::Unary { .. } => Self::operator_expr,
            K::InstanceOf(..) | K::Treat(..) | K::Cast(..) | K::Castable(..) => Self::type_expr,
            K::Step(_) | K::Path(_) | K::Filter(..) | K::Lookup { .. } => Self::path_expr,
            K::If { .. } | K::Switch { .. } | K::Typeswitch(..) | K::Try(..) => Self::conditional_expr,
            _ => Self::primary_expr,
        };
        Ok(Expr::new(rule(self, expr)?, self.statics.place(expr.at)))
    }

    pub(super) fn node(&self, kind: Kind, at: u32) -> Expr {
        Expr::new(kind, self.statics.place(at))
    }

    pub(super) fn string(&self, text: &str, at: u32) -> Expr {
        Expr::literal(xdm::Atomic::from(text), self.statics.place(at))
    }

    #[inline(never)]
    pub(super) fn boxed(&mut self, expr: &ast::Expr<'_>) -> Result<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    #[inline(never)]
    pub(super) fn exprs(&mut self, exprs: &[ast::Expr<'_>]) -> Result<Vec<Expr>> {
        let mut resolved = Vec::with_capacity(exprs.len());
        for expr in exprs {
            resolved.push(self.expr(expr)?);
        }
        Ok(resolved)
    }

    #[inline(never)]
    fn pair(&mut self, left: &ast::Expr<'_>, right: &ast::Expr<'_>) -> Result<Box<[Expr; 2]>> {
        Ok(Box::new([self.expr(left)?, self.expr(right)?]))
    }

    /// Accounts for `count` stages of a pipeline, until the caller takes them off [`Resolver::stages`] again.
    pub(super) fn add_stages(&mut self, count: usize, at: u32) -> Result<()> {
        self.stages += count;
        if self.stages > syntax::MAX_DEPTH as usize {
            let limit = syntax::MAX_DEPTH;
            refuse!(self.statics, "XPDY0130", at, "The query chains more than {limit} steps, predicates and clauses.");
        }
        Ok(())
    }

    fn stages(&mut self, stages: &[ast::Expr<'_>], at: u32) -> Result<Vec<Expr>> {
        self.add_stages(stages.len(), at)?;
        let resolved = self.exprs(stages);
        self.stages -= stages.len();
        resolved
    }

    /// Brings a new variable into scope, until the caller truncates [`Resolver::locals`].
    pub(super) fn bind(&mut self, name: QName) -> Var {
        let var = self.program.new_var(name);
        self.locals.push((name, var));
        var
    }

    #[inline(never)]
    fn variable(&mut self, lexical: ast::Name<'_>) -> Result<Kind> {
        let name = self.statics.plain_name(lexical)?;
        if let Some((_, var)) = self.locals.iter().rev().find(|(known, _)| *known == name) {
            return Ok(Kind::Var(*var));
        }
        match self.visible.globals.get(&name) {
            Some(id) if self.initializing == Some(*id) => {
                refuse!(self.statics, "XPST0008", lexical.at, "${lexical} cannot be used in its own declaration.")
            }
            Some(id) => Ok(Kind::Global(*id)),
            None if self.statics.index == 0 && self.bound.contains(&name) => {
                let (id, at) = (GlobalId(self.program.globals.len() as u32), self.statics.place(lexical.at));
                let global =
                    Global { name, at, declared: None, is_external: true, value: None, annotations: Vec::new() };
                self.program.globals.push(global);
                self.visible.globals.insert(name, id);
                Ok(Kind::Global(id))
            }
            None if self.program.globals.iter().any(|global| global.name == name) => {
                refuse!(
                    self.statics,
                    "XPST0008",
                    lexical.at,
                    "${lexical} is private, or its module is not imported here."
                )
            }
            None => {
                let locals = self.locals.iter().map(|(name, _)| name);
                let hint =
                    did_you_mean(name, "$", locals.chain(self.visible.globals.keys()).chain(self.bound).copied());
                refuse!(self.statics, "XPST0008", lexical.at, "The variable ${lexical} is not declared.{hint}")
            }
        }
    }

    pub(super) fn primary_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        use ast::Kind as K;
        Ok(match &*expr.kind {
            K::Variable(name) => return self.variable(*name),
            K::ContextItem => Kind::ContextItem,
            K::Root => Kind::Root,
            K::Sequence(items) if items.is_empty() => Kind::Literal(Sequence::Empty),
            K::Sequence(items) => Kind::Sequence(self.exprs(items)?),
            K::Map(entries) => {
                let mut operands = Vec::with_capacity(entries.len() * 2);
                for operand in entries.iter().flat_map(|(key, value)| [key, value]) {
                    operands.push(self.expr(operand)?);
                }
                Kind::Map(operands)
            }
            K::SquareArray(members) => Kind::SquareArray(self.exprs(members)?),
            K::CurlyArray(items) => Kind::CurlyArray(self.boxed(items)?),
            K::Ordered(_, inner) => self.expr(inner)?.kind,
            K::Extension(pragmas, inner) => self.extension(pragmas, inner.as_ref(), expr.at)?,
            K::Validate(_) => refuse!(self.statics, "XQST0075", expr.at, "Schema validation is not supported."),
            K::ContainsText { source, selection, ignore } => {
                return self.contains_text(source, selection, ignore.as_ref());
            }
            _ => Kind::Literal(self.statics.literal(expr)?.into()),
        })
    }

    fn operator_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        Ok(match &*expr.kind {
            ast::Kind::Unary { negate, operand } => Kind::Unary { negate: *negate, operand: self.boxed(operand)? },
            ast::Kind::Chain(ChainOp::Map, operands) => Kind::SimpleMap(self.stages(operands, expr.at)?),
            ast::Kind::Chain(op, operands) => {
                let operands = self.exprs(operands)?;
                match op {
                    ChainOp::Or => Kind::Or(operands),
                    ChainOp::And => Kind::And(operands),
                    ChainOp::Union => Kind::Set(SetOp::Union, operands),
                    _ => self.builtin("fn:concat", operands)?,
                }
            }
            ast::Kind::Binary(op, left, right) => {
                let pair = self.pair(left, right)?;
                self.binary(*op, pair, expr.at)?
            }
            _ => return self.primary_expr(expr),
        })
    }

    #[inline(never)]
    pub(super) fn binary(&mut self, op: BinaryOp, pair: Box<[Expr; 2]>, at: u32) -> Result<Kind> {
        Ok(match op {
            BinaryOp::General(op) => Kind::General(op, pair, self.statics.scope().clone()),
            BinaryOp::Value(op) => Kind::Value(op, pair),
            BinaryOp::Is => Kind::NodeOrder(Ordering::Equal, pair),
            BinaryOp::Precedes => Kind::NodeOrder(Ordering::Less, pair),
            BinaryOp::Follows => Kind::NodeOrder(Ordering::Greater, pair),
            BinaryOp::Range => Kind::Range(pair),
            BinaryOp::Arithmetic(op) => Kind::Arithmetic(op, pair),
            BinaryOp::Intersect => Kind::Set(SetOp::Intersect, Vec::from(*pair)),
            BinaryOp::Except => Kind::Set(SetOp::Except, Vec::from(*pair)),
            // a ?: b  →  let $value := a return if (exists($value)) then $value else b
            BinaryOp::Elvis => {
                let ([value, fallback], var) = (*pair, self.program.new_var(QName::plain("value")));
                let exists = self.node(self.builtin("fn:exists", vec![self.node(Kind::Var(var), at)])?, at);
                let choice = Kind::If(Box::new([exists, self.node(Kind::Var(var), at), fallback]));
                Kind::Flwor(vec![Clause::Let(var, value)], Box::new(self.node(choice, at)))
            }
        })
    }

    fn type_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        Ok(match &*expr.kind {
            ast::Kind::InstanceOf(operand, ty) => {
                Kind::InstanceOf(self.boxed(operand)?, self.statics.sequence_type(ty)?)
            }
            ast::Kind::Treat(operand, ty) => check(self.expr(operand)?, self.statics.sequence_type(ty)?, Role::Treat),
            ast::Kind::Cast(operand, ty) | ast::Kind::Castable(operand, ty) => {
                let (operand, target) = (self.expr(operand)?, self.statics.cast_target(ty.name)?);
                let cast =
                    Box::new(Cast { operand, target, allows_empty: ty.optional, scope: self.statics.scope().clone() });
                if matches!(*expr.kind, ast::Kind::Cast(..)) { Kind::Cast(cast) } else { Kind::Castable(cast) }
            }
            _ => return self.primary_expr(expr),
        })
    }

    fn path_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        Ok(match &*expr.kind {
            ast::Kind::Step(ast::Step { axis, test, predicates }) => {
                let test = self.statics.node_test(*axis, test)?;
                Kind::Step(Box::new(Step { axis: *axis, test, predicates: self.stages(predicates, expr.at)? }))
            }
            ast::Kind::Path(steps) => Kind::Path(self.stages(steps, expr.at)?),
            ast::Kind::Filter(base, predicates) => Kind::Filter(self.boxed(base)?, self.stages(predicates, expr.at)?),
            ast::Kind::Lookup { base, key } => {
                let base = match base {
                    Some(base) => self.boxed(base)?,
                    None => Box::new(self.node(Kind::ContextItem, expr.at)),
                };
                Kind::Lookup(base, key.as_ref().map(|key| self.boxed(key)).transpose()?)
            }
            _ => return self.primary_expr(expr),
        })
    }

    fn conditional_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        match &*expr.kind {
            ast::Kind::If { condition, then, otherwise } => {
                Ok(Kind::If(Box::new([self.expr(condition)?, self.expr(then)?, self.expr(otherwise)?])))
            }
            ast::Kind::Switch { operand, cases, default } => self.switch(operand, cases, default),
            ast::Kind::Typeswitch(operand, cases) => self.typeswitch(operand, cases, expr.at),
            ast::Kind::Try(body, catches) => Ok(Kind::Try(
                self.boxed(body)?,
                catches.iter().map(|(codes, body)| self.catch(codes, body)).collect::<Result<_>>()?,
            )),
            _ => self.primary_expr(expr),
        }
    }

    #[inline(never)]
    fn switch(
        &mut self,
        operand: &ast::Expr<'_>,
        cases: &[(Vec<ast::Expr<'_>>, ast::Expr<'_>)],
        default: &ast::Expr<'_>,
    ) -> Result<Kind> {
        let operand = self.expr(operand)?;
        let cases = cases
            .iter()
            .map(|(values, result)| Ok((self.exprs(values)?, self.expr(result)?)))
            .collect::<Result<_>>()?;
        Ok(Kind::Switch(Box::new(Switch { operand, cases, default: self.expr(default)? })))
    }

    #[inline(never)]
    fn typeswitch(&mut self, operand: &ast::Expr<'_>, cases: &[ast::TypeCase<'_>], at: u32) -> Result<Kind> {
        let (operand, var) = (self.expr(operand)?, self.program.new_var(QName::plain("operand")));
        let default = self.node(Kind::Literal(Sequence::Empty), at);
        let mut switch = Box::new(Typeswitch { operand, var, cases: Vec::new(), default });
        for case in cases {
            let (outer, types) = (self.locals.len(), self.statics.sequence_types(&case.types)?);
            if let Some(name) = case.variable {
                self.locals.push((self.statics.plain_name(name)?, var));
            }
            let result = self.expr(&case.result)?;
            self.locals.truncate(outer);
            if types.is_empty() { switch.default = result } else { switch.cases.push((types, result)) }
        }
        Ok(Kind::Typeswitch(switch))
    }

    #[inline(never)]
    fn catch(&mut self, codes: &[ast::NameTest<'_>], body: &ast::Expr<'_>) -> Result<Catch> {
        let unprefixed = self.statics.element_namespace();
        let codes = codes.iter().map(|code| self.statics.name_test(code, &unprefixed)).collect::<Result<_>>()?;
        let outer = self.locals.len();
        let vars = Catch::FIELDS.map(|field| self.bind(QName::new(ns::ERR, "err", field)));
        let body = self.expr(body)?;
        self.locals.truncate(outer);
        Ok(Catch { codes, vars, body })
    }
}

pub(super) fn check(operand: Expr, ty: SequenceType, role: Role) -> Kind {
    Kind::Check(Box::new(Check { operand, ty, role }))
}
