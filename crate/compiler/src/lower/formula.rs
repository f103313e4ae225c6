//! Finds the expressions that may be plain arithmetic on integers and doubles.

use ir::{CastTarget, Clause, Expr, FunctionDef, Kind, Var};
use operators::formula::{Calculation, Declared, Formula, Held, Routine, Unary};
use runtime::op::Operand;
use runtime::types::{ItemType, SequenceType};
use runtime::value::{Item, Sequence};
use xdm::{ArithOp, Atomic, AtomicType};

use super::function::unchecked;
use super::{Lowering, op};

/// A formula is evaluated by recursion, and looked for anew from each expression inside one that is none.
const MAX_DEPTH: u32 = 14;

/// Whether its type leaves a chance that it is one integer, double or boolean.
fn may_be_plain(expr: &Expr) -> bool {
    let plain = [AtomicType::Integer, AtomicType::Double, AtomicType::Boolean];
    match expr.ty.item {
        ItemType::Any => true,
        ItemType::Atomic(ty) => plain.iter().any(|plain| plain.derives_from(ty)),
        _ => false,
    }
}

fn declared(ty: &SequenceType) -> Option<Declared> {
    Some(match ty.item {
        _ if !ty.occurrence.allows(1) => return None,
        ItemType::Any | ItemType::Atomic(AtomicType::AnyAtomic) => Declared::Any,
        ItemType::Atomic(AtomicType::Integer) => Declared::Integer,
        ItemType::Atomic(AtomicType::Double) => Declared::Double,
        ItemType::Atomic(AtomicType::Boolean) => Declared::Boolean,
        _ => return None,
    })
}

/// The variables that a formula binds itself, in order.
type Locals = Vec<Var>;

impl Lowering<'_> {
    /// Makes a routine of each declared function that can be one.
    pub(super) fn make_routines(&mut self) {
        let functions = &self.program.functions;
        // Any may be one until it is shown not to be. One that calls such a function is found out in the next round.
        self.is_routine = vec![self.optimize; functions.len()];
        let mut routines = Vec::new();
        for _ in 0..2 {
            routines.clear();
            for (index, function) in functions.iter().enumerate() {
                routines.push(self.is_routine[index].then(|| self.routine(function)).flatten());
                self.is_routine[index] = routines[index].is_some();
            }
        }
        self.routines.get_or_init(|| routines);
    }

    fn routine(&mut self, function: &FunctionDef) -> Option<Routine> {
        let params = function.signature.params.iter().map(declared).collect::<Option<_>>()?;
        let result =
            declared(&function.signature.result).filter(|_| ir::analysis::Focus::of(&function.body).is_none())?;
        Some(Routine { params, result, body: self.formula(&function.body, &mut function.params.clone(), MAX_DEPTH)? })
    }

    #[inline(never)]
    pub(super) fn calculation(&mut self, expr: &Expr) -> Option<Operand> {
        // What is read alone is quick as it is. The parts of a branch are tried on their own if that gives up.
        let is_branch = matches!(expr.kind, Kind::If(_) | Kind::Flwor(..));
        let is_worth =
            self.optimize && !self.is_in_formula && !expr.is_trivial() && !matches!(expr.kind, Kind::Check(_));
        let formula = is_worth.then(|| self.formula(expr, &mut Vec::new(), MAX_DEPTH))??;
        self.is_in_formula = !is_branch;
        let general = self.plain(expr);
        self.is_in_formula = false;
        Some(op(Calculation { formula, routines: self.routines.clone(), general, pause: 0.into() }))
    }

    fn held(&mut self, expr: &Expr, locals: &Locals) -> Option<Held> {
        match expr.kind {
            Kind::Var(var) if !locals.contains(&var) => Some(Held::Variable(self.slot(var))),
            Kind::Global(id) => Some(Held::Global(id)),
            _ => None,
        }
    }

    fn bindings(&mut self, clauses: &[Clause], result: &Expr, locals: &mut Locals, depth: u32) -> Option<Formula> {
        let Some((first, rest)) = clauses.split_first() else { return self.formula(result, locals, depth) };
        let Clause::Let(var, value) = first else { return None };
        let value = self.formula(value, locals, depth)?;
        locals.push(*var);
        let rest = self.bindings(rest, result, locals, depth);
        locals.pop();
        Some(Formula::Let(Box::new([value, rest?])))
    }

    fn formula(&mut self, expr: &Expr, locals: &mut Locals, depth: u32) -> Option<Formula> {
        let depth = depth.checked_sub(1).filter(|_| may_be_plain(expr))?;
        if let Kind::Call(function, _) = expr.kind
            && !self.is_routine[function.0 as usize]
        {
            return None;
        }
        let mut inner = |operand: &Expr| self.formula(operand, locals, depth);
        let choice = |test, yes, no| Formula::If(Box::new([test, yes, no]));
        let truth = |test, is_kept: bool| choice(test, Formula::Boolean(is_kept), Formula::Boolean(!is_kept));
        let (unary, operand) = match &expr.kind {
            Kind::Literal(Sequence::One(Item::Atomic(value))) => {
                return match value {
                    Atomic::Integer(value) => Some(Formula::Integer(*value)),
                    Atomic::Double(value) => Some(Formula::Double(*value)),
                    Atomic::Boolean(value) => Some(Formula::Boolean(*value)),
                    _ => None,
                };
            }
            Kind::Var(var) => {
                let local = locals.iter().position(|local| local == var).map(|index| Formula::Local(index as u32));
                return Some(local.unwrap_or_else(|| Formula::Variable(self.slot(*var))));
            }
            Kind::Flwor(clauses, result) if clauses.len() <= MAX_DEPTH as usize => {
                return self.bindings(clauses, result, locals, depth);
            }
            Kind::Call(function, arguments) => {
                return Some(Formula::Call(*function, arguments.iter().map(inner).collect::<Option<_>>()?));
            }
            Kind::Global(id) => return Some(Formula::Global(*id)),
            Kind::ContextItem => return Some(Formula::ContextItem),
            Kind::Memo(operand) => return inner(operand),
            // The quotient of two integers is a decimal.
            Kind::Arithmetic(ArithOp::Divide, _) if expr.ty.item.is_atomic(AtomicType::Decimal) => return None,
            Kind::Arithmetic(op, pair) => {
                return Some(Formula::Arithmetic(*op, Box::new([inner(&pair[0])?, inner(&pair[1])?])));
            }
            Kind::General(op, pair, _) | Kind::Value(op, pair) => {
                return Some(Formula::Compare(*op, Box::new([inner(&pair[0])?, inner(&pair[1])?])));
            }
            Kind::If(all) => return Some(choice(inner(&all[0])?, inner(&all[1])?, inner(&all[2])?)),
            Kind::Not(operand) => return Some(truth(inner(operand)?, false)),
            Kind::And(operands) | Kind::Or(operands) if operands.len() <= depth as usize => {
                let is_or = matches!(expr.kind, Kind::Or(_));
                return operands.iter().try_rfold(Formula::Boolean(!is_or), |rest, operand| {
                    let (test, decided) = (inner(operand)?, Formula::Boolean(is_or));
                    Some(if is_or { choice(test, decided, rest) } else { choice(test, rest, decided) })
                });
            }
            Kind::Filter(base, predicates)
                if predicates.len() == 1 && ir::analysis::Focus::of(&predicates[0]).is_none() =>
            {
                let position = Box::new(inner(&predicates[0])?);
                return Some(Formula::Item(self.held(base, locals)?, position));
            }
            Kind::DynamicCall(array, arguments) if arguments.len() == 1 => {
                let position = Box::new(inner(&arguments[0])?);
                return Some(Formula::Member(self.held(array, locals)?, position));
            }
            Kind::Unary { negate: true, operand } => (Unary::Negate, &**operand),
            Kind::Cast(cast) if cast.target == CastTarget::Atomic(AtomicType::Integer) => {
                (Unary::ToInteger, &cast.operand)
            }
            Kind::Cast(cast) if cast.target == CastTarget::Atomic(AtomicType::Double) => {
                (Unary::ToDouble, &cast.operand)
            }
            Kind::Builtin(declared, arguments, _) => {
                match (declared.name.lexical(), arguments.first().filter(|_| arguments.len() == 1).map(unchecked)) {
                    ("fn:position", _) => return Some(Formula::Position),
                    ("fn:count", Some(input)) => return self.held(input, locals).map(Formula::Count),
                    ("fn:head", Some(input)) => {
                        return Some(Formula::Item(self.held(input, locals)?, Box::new(Formula::Integer(1))));
                    }
                    ("fn:abs", Some(input)) => (Unary::Abs, input),
                    ("fn:floor", Some(input)) => (Unary::Floor, input),
                    ("math:sqrt", Some(input)) => (Unary::Sqrt, input),
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(Formula::Unary(unary, Box::new(self.formula(operand, locals, depth)?)))
    }
}
