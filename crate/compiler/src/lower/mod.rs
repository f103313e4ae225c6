//! From the optimized program to operators: gives variables their slots, and picks the operator for each expression.

mod construct;
mod embedded;
mod flwor;
mod full_text;
mod function;
mod lookup;
mod path;

use std::rc::Rc;

pub(crate) use function::lower;
use ir::analysis::{Effects, Focus};
use ir::{self, Expr, Kind, Place, Program, Scope, Var};
use operators::branch::{self, Branch};
use operators::memo::{FocusUse, Memo, Reads};
use operators::walk::Order;
use operators::{arithmetic, call, compare, containers, join, primary, sequence, types};
use runtime::op::{Op, Operand};
use runtime::types::{Occurrence, SequenceType};
use runtime::{Code, Slot};
use xdm::hash::HashMap;

/// The parts of a join are lowered twice only up to this size, so that nested joins do not compound it.
const MAX_LOWERED_TWICE: usize = 96;

struct Lowering<'a> {
    program: &'a Program,
    effects: &'a Effects,
    /// Off, every step is sorted and no index is used.
    optimize: bool,
    /// The slots of the frame being laid out. No two variables share one, since a producer's variables stay live while
    /// its consumer runs.
    slots: HashMap<Var, Slot>,
    /// The order of the nodes in variables.
    orders: HashMap<Var, Order>,
    writes_through: Vec<bool>,
    memo_count: u32,
    inline_functions: Vec<Rc<Code>>,
}

fn op(op: impl Op + 'static) -> Operand {
    Box::new(op)
}

/// The path that a join was made from. Unlike the join's source, it can use an index.
fn unjoined(join: &ir::Join, at: Place) -> Option<Expr> {
    let is_small = join.source.size() + join.key.size() + join.probe.size() <= MAX_LOWERED_TWICE;
    let mut path = (join.var.is_none() && is_small).then(|| join.source.clone())?;
    let Kind::Path(operands) = &mut path.kind else { return None };
    let Kind::Step(step) = &mut operands.last_mut()?.kind else { return None };
    let operands = Box::new([join.key.clone(), join.probe.clone()]);
    let ty = SequenceType::atomic(xdm::AtomicType::Boolean, Occurrence::ONE);
    step.predicates.push(Expr { kind: Kind::General(join.op, operands, join.scope.clone()), at, ty });
    Some(path)
}

impl Lowering<'_> {
    fn slot(&mut self, var: Var) -> Slot {
        let next = Slot(self.slots.len() as u32);
        *self.slots.entry(var).or_insert(next)
    }

    fn scope(&self, at: Place) -> &Rc<Scope> {
        &self.program.modules[at.module as usize].scope
    }

    fn all(&mut self, operands: &[Expr]) -> Vec<Operand> {
        operands.iter().map(|operand| self.expr(operand)).collect()
    }

    fn pair(&mut self, [left, right]: &[Expr; 2]) -> [Operand; 2] {
        [self.expr(left), self.expr(right)]
    }

    fn expr(&mut self, expr: &Expr) -> Operand {
        let at = expr.at;
        match &expr.kind {
            Kind::Literal(value) => op(primary::Literal(value.clone())),
            Kind::Var(var) => op(primary::Variable(self.slot(*var))),
            Kind::Global(id) => op(primary::Global(*id)),
            Kind::ContextItem => op(primary::ContextItem(at)),
            Kind::InitialContext => op(primary::InitialContext(at)),
            Kind::Root => op(primary::Root(at)),
            Kind::Sequence(parts) => op(sequence::Concat(self.all(parts))),
            Kind::Range(operands) => op(sequence::Range(self.pair(operands), at)),

            Kind::Flwor(clauses, result) => self.flwor(clauses, result, None),
            Kind::Some(clauses) => self.some(clauses),
            Kind::If(operands) => op(Branch(branch::If([0, 1, 2].map(|index| self.expr(&operands[index])), at))),
            Kind::Switch(switch) => self.switch(switch, at),
            Kind::Typeswitch(switch) => self.typeswitch(switch),
            Kind::Try(body, catches) => self.try_catch(body, catches),

            Kind::And(operands) => op(compare::Logic { operands: self.all(operands), decisive: false, at }),
            Kind::Or(operands) => op(compare::Logic { operands: self.all(operands), decisive: true, at }),
            Kind::Not(operand) => op(compare::Not(self.expr(operand), at)),
            Kind::General(operator, operands, scope) => {
                let comparison = compare::Comparison { id: self.new_memo(), op: *operator, scope: scope.clone() };
                let constant = if let Kind::Literal(value) = &operands[1].kind { Some(value.clone()) } else { None };
                op(compare::General { comparison, operands: self.pair(operands), constant, at })
            }
            Kind::Value(operator, operands) => {
                let collation = self.scope(at).collation.clone();
                op(compare::Value { op: *operator, operands: self.pair(operands), collation, at })
            }
            Kind::NodeOrder(order, operands) => {
                op(compare::NodeOrder { order: *order, operands: self.pair(operands), at })
            }
            Kind::ContainsText(search) => self.contains_text(search, at),
            Kind::Arithmetic(operator, operands) => {
                op(arithmetic::Arithmetic { op: *operator, operands: self.pair(operands), at })
            }
            Kind::Unary { negate, operand } => {
                op(arithmetic::Unary { negate: *negate, operand: self.expr(operand), at })
            }

            Kind::Step(_) => self.path(std::slice::from_ref(expr)).0,
            Kind::Path(operands) => self.path(operands).0,
            Kind::SimpleMap(operands) => self.simple_map(operands),
            Kind::Filter(base, predicates) => self.filter(base, predicates),
            Kind::Set(operator, operands) => {
                op(operators::path::Set { op: *operator, operands: self.all(operands), at })
            }

            Kind::InstanceOf(operand, ty) => op(types::InstanceOf(self.expr(operand), ty.clone())),
            Kind::Cast(cast) => op(self.cast(cast, at)),
            Kind::Castable(cast) => op(types::Castable(self.cast(cast, at))),
            Kind::Check(check) => op(types::Check {
                operand: self.expr(&check.operand),
                ty: check.ty.clone(),
                role: check.role.clone(),
                at,
            }),

            Kind::Builtin(declared, arguments, scope) => self.builtin(declared, arguments, scope, at),
            Kind::Call(function, arguments) => self.call(*function, arguments, at),
            Kind::DynamicCall(function, arguments) => {
                op(call::DynamicCall { function: self.expr(function), arguments: self.all(arguments), at })
            }
            Kind::Partial(function, arguments) => {
                let arguments =
                    arguments.iter().map(|argument| argument.as_ref().map(|given| self.expr(given))).collect();
                op(call::Partial { function: self.expr(function), arguments, at })
            }
            Kind::FunctionRef(callee, scope) => op(call::FunctionRef(callee.clone(), scope.clone())),
            Kind::Closure(function) => self.closure(function, &expr.free_vars()),

            Kind::Document(_)
            | Kind::Element(_)
            | Kind::Attribute(..)
            | Kind::Text(_)
            | Kind::Comment(_)
            | Kind::ProcessingInstruction(..)
            | Kind::Namespace(_) => self.constructor(expr),

            Kind::Map(entries) => op(containers::MakeMap(self.all(entries), at)),
            Kind::SquareArray(members) => op(containers::SquareArray(self.all(members))),
            Kind::CurlyArray(items) => op(containers::CurlyArray(self.expr(items))),
            Kind::Lookup(base, key) => {
                op(containers::Lookup { base: self.expr(base), key: key.as_ref().map(|key| self.expr(key)), at })
            }

            Kind::Memo(operand) => {
                let reads = self.reads(operand.free_vars(), Focus::of(operand));
                op(Memo { id: self.new_memo(), operand: self.expr(operand), reads })
            }
            Kind::Join(join) => self.join(join, at),
        }
    }

    fn cast(&mut self, cast: &ir::Cast, at: Place) -> types::Cast {
        let ir::Cast { operand, target, allows_empty, scope } = cast;
        types::Cast {
            operand: self.expr(operand),
            target: *target,
            allows_empty: *allows_empty,
            scope: scope.clone(),
            at,
        }
    }

    #[inline(never)]
    fn switch(&mut self, switch: &ir::Switch, at: Place) -> Operand {
        op(Branch(branch::Switch {
            operand: self.expr(&switch.operand),
            cases: switch.cases.iter().map(|(values, result)| (self.all(values), self.expr(result))).collect(),
            default: self.expr(&switch.default),
            collation: self.scope(at).collation.clone(),
            at,
        }))
    }

    #[inline(never)]
    fn typeswitch(&mut self, switch: &ir::Typeswitch) -> Operand {
        op(Branch(branch::Typeswitch {
            operand: self.expr(&switch.operand),
            slot: self.slot(switch.var),
            cases: switch.cases.iter().map(|(types, result)| (types.clone(), self.expr(result))).collect(),
            default: self.expr(&switch.default),
        }))
    }

    #[inline(never)]
    fn try_catch(&mut self, body: &Expr, catches: &[ir::Catch]) -> Operand {
        let body = self.expr(body);
        let catch = |catch: &ir::Catch| branch::Catch {
            codes: catch.codes.clone(),
            slots: catch.vars.map(|var| self.slot(var)),
            body: self.expr(&catch.body),
        };
        op(branch::Try(body, catches.iter().map(catch).collect()))
    }

    fn new_memo(&mut self) -> u32 {
        self.memo_count += 1;
        self.memo_count - 1
    }

    fn reads(&mut self, vars: Vec<Var>, focus: Focus) -> Reads {
        let focus = match focus {
            Focus { item: true, .. } => FocusUse::Item,
            Focus { root: true, .. } => FocusUse::Root,
            _ => FocusUse::None,
        };
        Reads { slots: vars.into_iter().map(|var| self.slot(var)).collect(), focus }
    }

    #[inline(never)]
    fn join(&mut self, join: &ir::Join, at: Place) -> Operand {
        let mut vars = [join.source.free_vars(), join.key.free_vars()].concat();
        vars.retain(|var| Some(*var) != join.var);
        op(join::Join {
            id: self.new_memo(),
            reads: self.reads(vars, Focus::of(&join.source)),
            direct: unjoined(join, at).map(|path| self.expr(&path)),
            source: self.expr(&join.source),
            slot: join.var.map(|var| self.slot(var)),
            key: self.expr(&join.key),
            comparison: compare::Comparison { id: self.new_memo(), op: join.op, scope: join.scope.clone() },
            probe: self.expr(&join.probe),
            at,
        })
    }
}
