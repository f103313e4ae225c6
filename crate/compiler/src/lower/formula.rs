//! Finds the expressions that may be plain arithmetic on integers and doubles.

use ir::{CastTarget, Expr, Kind};
use operators::formula::{Calculation, Formula, Held, Unary};
use runtime::op::Operand;
use runtime::types::ItemType;
use runtime::value::{Item, Sequence};
use xdm::{ArithOp, Atomic, AtomicType};

use super::function::unchecked;
use super::{Lowering, op};

/// A formula is evaluated by recursion, and looked for anew from each expression inside one that is none.
const MAX_DEPTH: u32 = 12;

/// Whether its type leaves a chance that it is one integer, double or boolean.
fn may_be_plain(expr: &Expr) -> bool {
    let plain = [AtomicType::Integer, AtomicType::Double, AtomicType::Boolean];
    match expr.ty.item {
        ItemType::Any => true,
        ItemType::Atomic(ty) => plain.iter().any(|plain| plain.derives_from(ty)),
        _ => false,
    }
}

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn calculation(&mut self, expr: &Expr) -> Option<Operand> {
        // A branch hands on tail calls and streams, and what is read alone is quick as it is.
        let is_worth = match &expr.kind {
            Kind::If(_) | Kind::Check(_) => false,
            _ => self.optimize && !self.is_in_formula && !expr.is_trivial(),
        };
        let formula = is_worth.then(|| self.formula(expr, MAX_DEPTH))??;
        self.is_in_formula = true;
        let general = self.expr(expr);
        self.is_in_formula = false;
        Some(op(Calculation { formula, general, pause: 0.into() }))
    }

    fn held(&mut self, expr: &Expr) -> Option<Held> {
        match expr.kind {
            Kind::Var(var) => Some(Held::Variable(self.slot(var))),
            Kind::Global(id) => Some(Held::Global(id)),
            _ => None,
        }
    }

    fn formula(&mut self, expr: &Expr, depth: u32) -> Option<Formula> {
        let depth = depth.checked_sub(1).filter(|_| may_be_plain(expr))?;
        let mut inner = |operand: &Expr| self.formula(operand, depth);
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
            Kind::Var(var) => return Some(Formula::Variable(self.slot(*var))),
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
                return Some(Formula::Item(self.held(base)?, position));
            }
            Kind::DynamicCall(array, arguments) if arguments.len() == 1 => {
                // Only an operand is worth it: alone, the call may be a tail call, and is as quick.
                let position = Box::new(inner(&arguments[0]).filter(|_| depth + 1 < MAX_DEPTH)?);
                return Some(Formula::Member(self.held(array)?, position));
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
                    ("fn:count", Some(input)) => return self.held(input).map(Formula::Count),
                    ("fn:head", Some(input)) => {
                        return Some(Formula::Item(self.held(input)?, Box::new(Formula::Integer(1))));
                    }
                    ("fn:abs", Some(input)) => (Unary::Abs, input),
                    ("fn:floor", Some(input)) => (Unary::Floor, input),
                    ("math:sqrt", Some(input)) => (Unary::Sqrt, input),
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(Formula::Unary(unary, Box::new(self.formula(operand, depth)?)))
    }
}
