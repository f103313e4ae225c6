//! Variables, operators, paths and conditionals.
//!
//! [`Resolver::expr`] is on the stack once for each level of the tree, so all that needs room is kept out of line.

use std::cmp::Ordering;

use ir::{Cast, Catch, Check, Clause, Expr, Global, GlobalId, Kind, Role, SetOp, Step, Switch, Typeswitch, Var};
use runtime::types::{ItemType, NameTest, NodeTest, Occurrence, SequenceType};
use runtime::value::Sequence;
use syntax::ast::{self, BinaryOp, ChainOp};
use xdm::{QName, Result, ns};

use crate::statics::refuse;
use crate::suggest::did_you_mean;
use crate::{Resolver, support};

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
            K::Call(..) | K::KeywordCall(..) | K::DynamicCall { .. } | K::FunctionRef(..) | K::InlineFunction(..) => {
                Self::function_expr
            }
            K::Pipeline(..) | K::FocusFunction(..) => Self::focus_expr,
            K::Constructor(_) | K::StringConstructor(_) => Self::constructor_expr,
            K::Flwor(..) | K::Quantified { .. } => Self::clause_expr,
            K::Chain(..) | K::Binary(..) | K::Unary { .. } => Self::operator_expr,
            K::InstanceOf(..) | K::Treat(..) | K::Cast(..) | K::Castable(..) | K::CompoundCast { .. } => {
                Self::type_expr
            }
            K::Step(_) | K::Path(_) | K::Filter(..) | K::Lookup { .. } => Self::path_expr,
            K::If { .. } | K::Switch { .. } | K::Typeswitch(..) | K::Try(..) | K::Finally(..) => Self::conditional_expr,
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

    /// `is_json` tells whether they may get maps, arrays or JNodes.
    pub(super) fn predicates(&mut self, written: &[ast::Expr<'_>], is_json: bool, at: u32) -> Result<Vec<Expr>> {
        self.add_stages(written.len(), at)?;
        let outer = std::mem::replace(&mut self.json.focus, is_json);
        let resolved = self.exprs(written);
        (self.json.focus, self.stages) = (outer, self.stages - written.len());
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
        if let Some(summary) = self.error_summary(name, lexical.at)? {
            return Ok(summary);
        }
        match self.visible.globals.get(&name) {
            Some(id) if self.initializing == Some(*id) && !self.statics.version().is_four() => {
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
            K::Root if const { xdm::Edition::Full.is_included() } && self.json.focus => {
                self.hidden_call(&operators::json_paths::ROOT, vec![self.node(Kind::ContextItem, expr.at)], expr.at)
                    .kind
            }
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
            K::MergedMap(parts) => {
                xdm::require_four!();
                let parts = Kind::Sequence(self.exprs(parts)?);
                self.hidden_call(&support::MERGE, vec![self.node(parts, expr.at)], expr.at).kind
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
            ast::Kind::Chain(ChainOp::Map, operands) => return self.chain(operands, false, expr.at),
            ast::Kind::Chain(op, operands) => {
                let operands = self.exprs(operands)?;
                match op {
                    ChainOp::Or => Kind::Or(operands),
                    ChainOp::And => Kind::And(operands),
                    ChainOp::Union => self.over_json(Kind::Set(SetOp::Union, operands), expr.at),
                    _ => self.concatenation(operands)?,
                }
            }
            ast::Kind::Binary(op, left, right) => {
                let pair = self.pair(left, right)?;
                self.binary(*op, pair, expr.at).map(|kind| self.over_json(kind, expr.at))?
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
            ast::Kind::CompoundCast { operand, target, asks } => {
                self.compound_cast(operand, self.statics.sequence_type(target)?, *asks)?
            }
            ast::Kind::Cast(operand, ty) | ast::Kind::Castable(operand, ty) => {
                if let Some(item) = self.statics.declared_name(ty.name)? {
                    let target =
                        SequenceType::new(item, if ty.optional { Occurrence::OPTIONAL } else { Occurrence::ONE });
                    return self.compound_cast(operand, target, matches!(*expr.kind, ast::Kind::Castable(..)));
                }
                let (operand, target) = (self.expr(operand)?, self.statics.cast_target(ty.name)?);
                let cast =
                    Box::new(Cast { operand, target, allows_empty: ty.optional, scope: self.statics.scope().clone() });
                if matches!(*expr.kind, ast::Kind::Cast(..)) { Kind::Cast(cast) } else { Kind::Castable(cast) }
            }
            _ => return self.primary_expr(expr),
        })
    }

    /// E castable as T  →  let $value := E return try { succeeds($value cast as T) } catch * { false() }
    #[inline(never)]
    fn compound_cast(&mut self, operand: &ast::Expr<'_>, target: SequenceType, asks: bool) -> Result<Kind> {
        xdm::require_four!();
        let (at, operand) = (operand.at, self.expr(operand)?);
        if target.item.atomic_type().is_some_and(|ty| ty == xdm::AtomicType::Notation) {
            refuse!(self.statics, "XPST0080", at, "Nothing can be cast to the abstract type {target}.");
        }
        if target.item.alternatives().len() > 1 && target.item.atomic_type().is_none() {
            refuse!(self.statics, "XPST0080", at, "A choice can be cast to only if it is atomic, and {target} is not.");
        }
        if !asks {
            return Ok(check(operand, target, Role::Cast));
        }
        let var = self.hidden_var();
        let cast = self.node(check(self.read(var, at), target, Role::Cast), at);
        let vars = Catch::FIELDS.map(|_| self.hidden_var());
        let failed = Catch { codes: vec![NameTest::Any], vars, body: self.node(Kind::Literal(false.into()), at) };
        let attempt = Kind::Try(Box::new(self.hidden_call(&support::SUCCEEDS, vec![cast], at)), vec![failed]);
        Ok(Kind::Flwor(vec![Clause::Let(var, operand)], Box::new(self.node(attempt, at))))
    }

    /// A variable that no name reaches.
    pub(super) fn hidden_var(&mut self) -> Var {
        self.program.new_var(QName::plain("value"))
    }

    #[inline(never)]
    fn step(&mut self, step: &ast::Step<'_>, at: u32) -> Result<Kind> {
        let (axis, mut tests) = (step.axis, self.statics.node_tests(step.axis, &step.test)?);
        let mut predicates = self.predicates(&step.predicates, false, at)?;
        let exact = |test: &NodeTest| match test.name {
            NameTest::Exact(name) if test.kind == tests[0].kind && test.annotation.is_none() => Some(name),
            _ => None,
        };
        let test = match tests.iter().map(exact).collect::<Option<Vec<_>>>() {
            _ if tests.is_empty() => return Ok(Kind::Literal(Sequence::Empty)),
            _ if tests.len() == 1 => tests.remove(0),
            Some(names) => NodeTest { name: NameTest::OneOf(names.into()), ..tests.remove(0) },
            None => {
                let kind = tests[0].kind.filter(|_| tests.iter().all(|test| test.kind == tests[0].kind));
                let choice = ItemType::choice(tests.into_iter().map(ItemType::Node).collect());
                let node = Box::new(self.node(Kind::ContextItem, at));
                predicates.insert(0, self.node(Kind::InstanceOf(node, SequenceType::new(choice, Occurrence::ONE)), at));
                kind.map_or(NodeTest::ANY, NodeTest::kind)
            }
        };
        Ok(Kind::Step(Box::new(Step { axis, test, predicates })))
    }

    fn path_expr(&mut self, expr: &ast::Expr<'_>) -> Result<Kind> {
        Ok(match &*expr.kind {
            ast::Kind::Step(step) if self.is_json_step(&step.test) => return self.json_step(step, expr.at),
            ast::Kind::Step(step) => return self.step(step, expr.at),
            ast::Kind::Path(steps) => return self.chain(steps, true, expr.at),
            ast::Kind::Filter(base, predicates) => {
                let base = self.boxed(base)?;
                let predicates = self.predicates(predicates, self.is_json(&base), expr.at)?;
                Kind::Filter(base, predicates)
            }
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
            ast::Kind::Finally(tried, last) => self.finally(tried, last, expr.at),
            _ => self.primary_expr(expr),
        }
    }

    /// try { E } finally { F }  →  let $outcome := attempt(E), $_ := finally(F) return $outcome()
    #[inline(never)]
    fn finally(&mut self, tried: &ast::Expr<'_>, last: &ast::Expr<'_>, at: u32) -> Result<Kind> {
        xdm::require_four!();
        let (outcome, [tried, last]) = (self.hidden_var(), *self.pair(tried, last)?);
        let attempt = Clause::Let(outcome, self.hidden_call(&support::ATTEMPT, vec![tried], at));
        let last = Clause::Let(self.hidden_var(), self.hidden_call(&support::FINALLY, vec![last], at));
        let result = self.hidden_call(&support::OUTCOME, vec![self.read(outcome, at)], at);
        Ok(Kind::Flwor(vec![attempt, last], Box::new(result)))
    }

    /// `$err:stack-trace` and `$err:map`, which are made from the other variables of a `catch` clause.
    fn error_summary(&self, name: QName, at: u32) -> Result<Option<Kind>> {
        let field =
            |local| self.locals.iter().rfind(|(known, _)| known.is(ns::ERR, local)).map(|(_, var)| self.read(*var, at));
        let is_summary = self.statics.version().adds() && ["stack-trace", "map"].iter().any(|it| name.is(ns::ERR, it));
        let Some(calls) = is_summary.then(|| field("additional")).flatten() else { return Ok(None) };
        let trace = self.builtin("fn:string-join", vec![calls, self.string("\n", at)])?;
        if &*name.local() != "map" {
            return Ok(Some(trace));
        }
        let entries = Catch::FIELDS.iter().filter_map(|local| Some([self.string(local, at), field(local)?]));
        Ok(Some(Kind::Map(entries.chain([[self.string("stack-trace", at), self.node(trace, at)]]).flatten().collect())))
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
