//! Local rewrites. Each gives an equal expression that is simpler, so repeating them ends.

use ir::{Expr, Kind};
use runtime::types::convert;
use runtime::value::{Item, Sequence};
use xdm::Atomic;

use super::Optimizer;

fn literal(expr: &Expr) -> Option<&Sequence> {
    if let Kind::Literal(value) = &expr.kind { Some(value) } else { None }
}

fn atomic(expr: &Expr) -> Option<&Atomic> {
    if let Sequence::One(Item::Atomic(value)) = literal(expr)? { Some(value) } else { None }
}

/// Replaces each operand for which `inner` gives operands of its own by those.
pub(super) fn flatten(operands: &mut Vec<Expr>, inner: fn(&mut Kind) -> Option<&mut Vec<Expr>>) {
    if operands.iter_mut().any(|operand| inner(&mut operand.kind).is_some()) {
        for mut operand in std::mem::take(operands) {
            match inner(&mut operand.kind) {
                Some(nested) => operands.append(nested),
                None => operands.push(operand),
            }
        }
    }
}

impl Optimizer<'_> {
    /// Gives `true` if the expression is of another kind now.
    pub(super) fn simplify(&mut self, expr: &mut Expr) -> bool {
        let at = expr.at;
        let simpler = match &mut expr.kind {
            Kind::Sequence(parts) => sequence(parts),
            Kind::And(operands) => {
                flatten(operands, |kind| if let Kind::And(inner) = kind { Some(inner) } else { None });
                None
            }
            Kind::If(operands) => {
                let is_true = literal(&operands[0]).and_then(|condition| condition.is_true().ok());
                if let Some(is_true) = is_true {
                    *expr = operands[if is_true { 1 } else { 2 }].take();
                }
                return false;
            }
            Kind::Check(check) if check.operand.ty.is_subtype_of(&check.ty) && !coerces(check) => {
                *expr = check.operand.take();
                return false;
            }
            Kind::General(op, operands, _) | Kind::Value(op, operands) => {
                let is_held = |operand: &Expr| matches!(operand.kind, Kind::Literal(_) | Kind::Range(_));
                let is_position = |operand: &Expr| operand.as_call("fn:position").is_some();
                if is_held(&operands[0]) && !is_held(&operands[1])
                    || is_position(&operands[1]) && !is_position(&operands[0])
                {
                    operands.swap(0, 1);
                    *op = op.swapped();
                }
                self.count_to_exists(*op, operands)
            }
            Kind::Builtin(declared, arguments, _) => self.simplify_call(declared.name.lexical(), arguments, at),
            Kind::Flwor(..) => return self.simplify_flwor(expr),
            Kind::Path(_) | Kind::Step(_) | Kind::Filter(..) | Kind::Set(..) => return self.simplify_path(expr),
            other => constant(other).map(Kind::Literal),
        };
        simpler.map(|kind| expr.kind = kind).is_some()
    }
}

/// Coercion gives a function another signature even where its own would do, and a query can see that.
fn coerces(check: &ir::Check) -> bool {
    matches!(check.ty.item, runtime::types::ItemType::Function(Some(_))) && check.operand.ty.item != check.ty.item
}

fn sequence(parts: &mut Vec<Expr>) -> Option<Kind> {
    flatten(parts, |kind| if let Kind::Sequence(inner) = kind { Some(inner) } else { None });
    parts.retain(|part| !literal(part).is_some_and(Sequence::is_empty));
    if let [only] = &mut parts[..] {
        return Some(only.take().kind);
    }
    let is_short = |part: &Expr| literal(part).is_some_and(|value| !matches!(value, Sequence::Range { .. }));
    parts
        .iter()
        .all(is_short)
        .then(|| Kind::Literal(parts.iter().filter_map(literal).flat_map(Sequence::iter).collect()))
}

/// The value of an operation on literals. One that fails is left to fail if it is reached.
fn constant(kind: &Kind) -> Option<Sequence> {
    let number = |expr| atomic(expr).filter(|value| value.is_numeric());
    match kind {
        Kind::Arithmetic(op, operands) => {
            xdm::arithmetic(*op, number(&operands[0])?, number(&operands[1])?, 0).ok().map(Sequence::from)
        }
        Kind::Unary { negate: true, operand } => number(operand)?.negate().ok().map(Sequence::from),
        Kind::Range(operands) => {
            let (Atomic::Integer(first), Atomic::Integer(last)) = (atomic(&operands[0])?, atomic(&operands[1])?) else {
                return None;
            };
            Some(Sequence::range(*first, last.checked_sub(*first)?.checked_add(1)?.max(0) as u64))
        }
        Kind::Cast(cast) => runtime::types::cast(atomic(&cast.operand)?, cast.target, &cast.scope).ok(),
        Kind::Check(check) => convert(atomic(&check.operand)?.clone().into(), &check.ty, &check.role).ok(),
        _ => None,
    }
}
