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
        ItemType::Extended(_) => expr.ty.item.as_record().is_none(),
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

/// `position() op bound`, with a bound that is the same for every item.
pub struct PositionBound<'a> {
    pub op: CompareOp,
    pub bound: &'a Expr,
    pub is_general: bool,
}

impl PositionBound<'_> {
    /// Whether it is sure to select one run of positions.
    pub fn is_run(&self) -> bool {
        let bound = if let Kind::Memo(operand) = &self.bound.kind { operand } else { self.bound };
        let is_range = matches!(bound.kind, Kind::Range(_) | Kind::Literal(Sequence::Range { .. }));
        bound.ty.item.is_atomic(AtomicType::Integer)
            && (!bound.ty.occurrence.allows_many() || is_range && self.is_general && self.op == CompareOp::Eq)
    }
}

/// The bounds of a predicate that has nothing else, and that mostly selects one run of positions.
pub fn position_bounds<'a>(predicate: &'a Expr, effects: &Effects) -> Option<Vec<PositionBound<'a>>> {
    let bound = |part: &'a Expr| {
        let (Kind::General(op, operands, _) | Kind::Value(op, operands)) = &part.kind else { return None };
        let [position, bound] = &**operands;
        position.as_call("fn:position")?;
        let is_general = matches!(part.kind, Kind::General(..));
        (*op != CompareOp::Ne && is_fixed(bound, effects)).then_some(PositionBound { op: *op, bound, is_general })
    };
    let parts = if let Kind::And(parts) = &predicate.kind { parts } else { std::slice::from_ref(predicate) };
    parts.iter().map(bound).collect()
}

/// The last position that the predicate can select, if it says so in literals.
pub fn last_position(predicate: &Expr, effects: &Effects) -> Option<i64> {
    let last = |PositionBound { op, bound, .. }: PositionBound<'_>| match (op, &bound.kind) {
        (CompareOp::Eq, Kind::Literal(Sequence::Range { first, len })) => first.checked_add_unsigned(len - 1),
        (CompareOp::Eq | CompareOp::Le | CompareOp::Lt, _) => bound.as_integer(),
        _ => None,
    };
    position_bounds(predicate, effects).into_iter().flatten().find_map(last).or(predicate.as_integer())
}

/// How far from the end the one position lies that `last()` or `last() - 2` selects.
pub fn index_from_end(predicate: &Expr) -> Option<u64> {
    match &predicate.kind {
        Kind::Arithmetic(xdm::ArithOp::Subtract, operands) => {
            operands[0].as_call("fn:last").and(operands[1].as_integer()?.try_into().ok())
        }
        Kind::General(CompareOp::Eq, operands, _) | Kind::Value(CompareOp::Eq, operands) => {
            operands[0].as_call("fn:position").and(operands[1].as_call("fn:last")).map(|_| 0)
        }
        _ => predicate.as_call("fn:last").map(|_| 0),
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
