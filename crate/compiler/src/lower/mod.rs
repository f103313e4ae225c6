//! From the optimized program to operators: gives variables their slots, and picks the operator for each expression.

mod construct;
mod embedded;
mod flwor;
mod formula;
mod full_text;
mod function;
mod higher_order;
mod liveness;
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
    /// The declared function whose frame is being laid out, and its parameters.
    current: Option<(ir::FunctionId, &'a [Var])>,
    releases: liveness::Releases,
    /// The operators being made stand in for a formula.
    is_in_formula: bool,
    /// By the id of the function.
    is_routine: Vec<bool>,
    routines: Rc<operators::formula::Routines>,
}

/// An operand that is lowered twice may be this large, so that nesting does not compound it.
const MAX_REPEATED: usize = 16;

/// Whether the whole value of `expr` costs no more than its first item.
fn is_held(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Builtin(declared, ..) => matches!(declared.builtin.body, runtime::library::Body::Eager(_)),
        Kind::Range(_) | Kind::Call(..) | Kind::DynamicCall(..) | Kind::Arithmetic(..) | Kind::Cast(_) => true,
        Kind::Lookup(base, Some(_)) => is_held(base),
        _ => expr.is_trivial(),
    }
}

fn op(op: impl Op + 'static) -> Operand {
    Box::new(op)
}

/// The path that a join was made from. Unlike the join's source, it can use an index.
fn unjoined(join: &ir::Join, at: Place) -> Option<Expr> {
    let is_usable =
        |term: &&ir::JoinTerm| term.is_unguarded && term.key.size() + term.probe.size() <= MAX_LOWERED_TWICE;
    let terms = Vec::from_iter(join.terms.iter().filter(is_usable));
    let is_enough = terms.len() >= if join.rule == ir::JoinRule::Any { join.terms.len() } else { 1 };
    let mut path =
        (join.var.is_none() && is_enough && join.source.size() <= MAX_LOWERED_TWICE).then(|| join.source.clone())?;
    let Kind::Path(operands) = &mut path.kind else { return None };
    let Kind::Step(step) = &mut operands.last_mut()?.kind else { return None };
    let boolean = |kind| Expr { kind, at, ty: SequenceType::atomic(xdm::AtomicType::Boolean, Occurrence::ONE) };
    let conditions = terms.iter().map(|term| {
        boolean(Kind::General(term.op, Box::new([term.key.clone(), term.probe.clone()]), join.scope.clone()))
    });
    match join.rule {
        ir::JoinRule::Any => step.predicates.push(boolean(Kind::Or(conditions.collect()))),
        _ => step.predicates.extend(conditions),
    }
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

    /// A program of another front end may have no modules.
    fn version(&self, at: Place) -> xdm::Version {
        self.program.modules.get(at.module as usize).map_or(xdm::Version::Three, |module| module.scope.version)
    }

    fn all(&mut self, operands: &[Expr]) -> Vec<Operand> {
        let lowered = operands.iter().map(|operand| self.expr(operand)).collect();
        self.releasing(operands, lowered)
    }

    /// Has the last operand let go of the variables that `operands` are the last to read.
    #[inline(never)]
    fn releasing(&mut self, operands: &[Expr], mut lowered: Vec<Operand>) -> Vec<Operand> {
        if const { xdm::Edition::Standard.is_included() }
            && let Some(at) = self.releases.iter().position(|(address, _)| *address == operands.as_ptr())
            && let Some(last) = lowered.pop()
        {
            let slots = self.releases.swap_remove(at).1.into_iter().map(|var| self.slot(var)).collect();
            lowered.push(op(operators::release::Release(last, slots)));
        }
        lowered
    }

    fn pair(&mut self, [left, right]: &[Expr; 2]) -> [Operand; 2] {
        [self.expr(left), self.expr(right)]
    }

    fn expr(&mut self, expr: &Expr) -> Operand {
        let calculation = if const { xdm::Edition::Standard.is_included() } { self.calculation(expr) } else { None };
        calculation.unwrap_or_else(|| self.plain(expr))
    }

    fn plain(&mut self, expr: &Expr) -> Operand {
        let (at, version) = (expr.at, self.version(expr.at));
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
            Kind::General(operator, operands, scope) => self.general(*operator, operands, scope, at),
            Kind::Value(operator, operands) => {
                let collation = self.scope(at).collation.clone();
                op(compare::Value { op: *operator, operands: self.pair(operands), collation, version, at })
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
                let is_kept =
                    |it: &Expr| *operator != ir::SetOp::Union && (is_held(it) || matches!(it.kind, Kind::Memo(_)));
                let memos = operands.iter().map(|operand| is_kept(operand).then(|| self.new_memo())).collect();
                op(operators::path::Set { op: *operator, operands: self.all(operands), memos, at })
            }

            Kind::InstanceOf(operand, ty) => op(types::InstanceOf(self.expr(operand), ty.clone())),
            Kind::Cast(cast) => op(self.cast(cast, at)),
            Kind::Castable(cast) => op(types::Castable(self.cast(cast, at))),
            Kind::Check(check) => op(types::Check {
                operand: self.expr(&check.operand),
                ty: check.ty.clone(),
                role: check.role.clone(),
                holds_operand: is_held(&check.operand),
                at,
            }),

            Kind::Builtin(declared, arguments, scope) => self.builtin(declared, arguments, scope, at),
            Kind::Call(function, arguments) => self.call(*function, arguments, at),
            Kind::DynamicCall(function, arguments) => {
                op(call::DynamicCall { function: self.expr(function), arguments: self.all(arguments), version, at })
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
                let general = op(containers::Lookup {
                    base: self.expr(base),
                    key: key.as_ref().map(|key| self.expr(key)),
                    version,
                    at,
                });
                self.field(base, key.as_deref(), general)
            }

            Kind::Memo(operand) => {
                let reads = self.reads(operand.free_vars(), Focus::of(operand));
                op(Memo {
                    id: self.new_memo(),
                    operand: self.expr(operand),
                    reads,
                    is_computed_whole: is_held(operand),
                })
            }
            Kind::Join(join) => self.join(join, at),
        }
    }

    #[inline(never)]
    fn general(&mut self, operator: xdm::CompareOp, operands: &[Expr; 2], scope: &Rc<Scope>, at: Place) -> Operand {
        let [left, right] = operands;
        // `@a = preceding::b/@a` can stop at the first match only if the path is the operand that is streamed.
        let is_text = |it: &Expr| it.ty.item.is_node() && !it.ty.occurrence.allows_many() && self.effects.is_pure(it);
        let is_path = |it: &Expr| matches!(it.kind, Kind::Path(_) | Kind::Step(_)) && it.ty.occurrence.allows_many();
        let swaps =
            self.optimize && is_text(left) && is_path(right) && right.ty.item.is_node() && self.effects.is_pure(right);
        let (left, operator, right) = if swaps { (right, operator.swapped(), left) } else { (left, operator, right) };
        op(compare::General {
            comparison: self.comparison(operator, scope),
            operands: [self.expr(left), self.expr(right)],
            constant: if let Kind::Literal(value) = &right.kind { Some(value.clone()) } else { None },
            holds_left: is_held(left)
                || path::named_attribute(left).is_some() && !left.ty.occurrence.allows_many()
                || matches!(left.kind, Kind::Memo(_)) && left.ty.item.is_node(),
            has_nodes_left: left.ty.item.is_node(),
            at,
        })
    }

    fn comparison(&mut self, op: xdm::CompareOp, scope: &Rc<Scope>) -> compare::Comparison {
        compare::Comparison { id: [self.new_memo(), self.new_memo()][0], op, scope: scope.clone() }
    }

    #[inline(never)]
    fn field(&mut self, base: &Expr, key: Option<&Expr>, general: Operand) -> Operand {
        let is_plain = |it: &Expr| it.is_trivial() || matches!(it.kind, Kind::Arithmetic(..)) && it.size() <= 4;
        let is_near = match &base.kind {
            Kind::Lookup(base, Some(key)) => base.is_trivial() && key.is_trivial(),
            _ => base.is_trivial(),
        };
        match key.filter(|key| self.optimize && is_near && is_plain(key) && self.effects.is_pure(key)) {
            Some(key) if const { xdm::Edition::Standard.is_included() } => {
                op(containers::Field { base: self.expr(base), key: self.expr(key), general })
            }
            _ => general,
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
            version: self.version(at),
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
        let mut vars = join.source.free_vars();
        vars.extend(join.terms.iter().flat_map(|term| term.key.free_vars()));
        vars.retain(|var| Some(*var) != join.var);
        op(join::Join {
            id: self.new_memo(),
            reads: self.reads(vars, Focus::of(&join.source)),
            direct: unjoined(join, at).map(|path| self.expr(&path)),
            source: self.expr(&join.source),
            slot: join.var.map(|var| self.slot(var)),
            terms: (join.terms.iter())
                .map(|term| join::Term {
                    key: self.expr(&term.key),
                    comparison: self.comparison(term.op, &join.scope),
                    probe: self.expr(&term.probe),
                    as_strings: term.as_strings,
                })
                .collect(),
            rule: join.rule,
            at,
        })
    }
}
