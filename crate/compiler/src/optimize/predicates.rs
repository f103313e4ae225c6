//! What a predicate depends on.

use ir::analysis::{Effects, Focus};
use ir::{Expr, Kind};
use runtime::types::{ItemType, Occurrence};
use runtime::value::Sequence;
use xdm::{AtomicType, Axis, CompareOp};

pub fn may_be_number(expr: &Expr) -> bool {
    match expr.ty.item {
        _ if expr.ty.occurrence == Occurrence::ZERO => false,
        ItemType::Any => true,
        ItemType::Atomic(ty) => ty == AtomicType::AnyAtomic || ty.derives_from(AtomicType::Numeric),
        _ => false,
    }
}

/// Whether the predicate judges each item by itself, whatever its position.
pub fn is_condition(predicate: &Expr) -> bool {
    let focus = Focus::of(predicate);
    !focus.position && !focus.size && !may_be_number(predicate)
}

/// Whether a predicate of a step along `axis` compares a stored value with a variable, in a way that an index may serve.
pub fn looks_up(predicate: &Expr, axis: Axis) -> bool {
    let is_probe = |expr: &Expr| Focus::of(expr).is_none() && !expr.free_vars().is_empty();
    let reads_attribute = |expr: &Expr| {
        let mut found = axis == Axis::Attribute;
        expr.descend(&mut |inner| found |= inner.as_step().is_some_and(|step| step.axis == Axis::Attribute));
        found
    };
    match &predicate.kind {
        Kind::And(conditions) | Kind::Or(conditions) => conditions.iter().any(|condition| looks_up(condition, axis)),
        Kind::Builtin(declared, arguments, _) => match (declared.name.lexical(), &arguments[..]) {
            ("fn:starts-with", [_, probe]) => is_probe(probe),
            ("fn:contains" | "fn:contains-token", [input, probe]) => is_probe(probe) && reads_attribute(input),
            _ => false,
        },
        _ => matches!(comparison(predicate), Some((CompareOp::Eq, [left, right])) if is_probe(left) != is_probe(right)),
    }
}

/// Whether the value is the same for every item of one input.
pub fn is_fixed(expr: &Expr, effects: &Effects) -> bool {
    Focus { size: false, ..Focus::of(expr) }.is_none() && effects.is_pure(expr)
}

/// The operator and the bound of `position() op bound`, where that selects one run of positions.
pub fn position_bound<'a>(predicate: &'a Expr, effects: &Effects) -> Option<(CompareOp, &'a Expr)> {
    let (Kind::General(op, operands, _) | Kind::Value(op, operands)) = &predicate.kind else { return None };
    let [position, bound] = &**operands;
    position.as_call("fn:position")?;
    let is_range = matches!(bound.kind, Kind::Range(_) | Kind::Literal(Sequence::Range { .. }));
    let is_run =
        !bound.ty.occurrence.allows_many() || is_range && matches!(predicate.kind, Kind::General(CompareOp::Eq, ..));
    (*op != CompareOp::Ne && is_run && bound.ty.item.is_atomic(AtomicType::Integer) && is_fixed(bound, effects))
        .then_some((*op, bound))
}

/// The last position that the predicate can select, if it says so in literals.
pub fn last_position(predicate: &Expr, effects: &Effects) -> Option<i64> {
    match position_bound(predicate, effects) {
        Some((CompareOp::Eq, Expr { kind: Kind::Literal(Sequence::Range { first, len }), .. })) => {
            first.checked_add_unsigned(len - 1)
        }
        Some((CompareOp::Eq | CompareOp::Le | CompareOp::Lt, bound)) => bound.as_integer(),
        _ => predicate.as_integer(),
    }
}

/// The operator and operands of a condition that is as good as a general comparison.
pub fn comparison(condition: &Expr) -> Option<(CompareOp, &[Expr; 2])> {
    let is_one = |operand: &Expr, types: &[AtomicType]| {
        let (ty, occurrence) = operand.ty.atomized();
        !occurrence.allows_many() && types.iter().any(|expected| ty.derives_from(*expected))
    };
    let agree = |operands: &[Expr; 2], types| operands.iter().all(|operand| is_one(operand, types));
    match &condition.kind {
        Kind::General(op, operands, _) => Some((*op, &**operands)),
        Kind::Value(op, operands)
            if agree(operands, &[AtomicType::String, AtomicType::Untyped])
                || agree(operands, &[AtomicType::Numeric]) =>
        {
            Some((*op, &**operands))
        }
        _ => None,
    }
    .filter(|(op, _)| *op != CompareOp::Ne)
}
