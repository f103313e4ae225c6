//! XPath 1.0 compatibility mode, as a rewrite that spells out its conversions.
//!
//! An expression whose operands mean the same in both modes is left as it is, so that the optimizer and the indexes
//! still know it.

use ir::{Expr, Kind};
use runtime::Sequence;
use runtime::types::{ItemType, NameTest, SequenceType};
use xdm::{ArithOp, Atomic, AtomicType, Axis, Result};

use super::Compiler;
use super::expression::Within;
use crate::functions::hidden::{Hidden, OPERATORS};

/// What is known of a value without inferring types.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Nodes,
    String,
    Integer,
    Double,
    Unknown,
}

fn shape_of_type(ty: &SequenceType) -> Shape {
    match ty.item {
        ItemType::Node(_) => Shape::Nodes,
        _ if ty.occurrence.allows_many() => Shape::Unknown,
        ItemType::Atomic(AtomicType::String) => Shape::String,
        ItemType::Atomic(AtomicType::Integer) if !ty.occurrence.allows_empty() => Shape::Integer,
        ItemType::Atomic(AtomicType::Double) if !ty.occurrence.allows_empty() => Shape::Double,
        _ => Shape::Unknown,
    }
}

fn is_single(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Literal(value) => value.len() <= 1,
        Kind::Builtin(declared, ..) => !declared.result.occurrence.allows_many(),
        Kind::Step(step) => step.axis == Axis::Attribute && matches!(step.test.name, NameTest::Exact(_)),
        Kind::ContextItem | Kind::Root | Kind::Arithmetic(..) | Kind::General(..) | Kind::And(_) | Kind::Or(_) => true,
        _ => false,
    }
}

pub(super) fn take_first(expr: &mut Expr) {
    if !is_single(expr) {
        let at = expr.at;
        *expr = Expr::new(Kind::Filter(Box::new(expr.take()), vec![Expr::literal(1, at)]), at);
    }
}

impl Compiler<'_> {
    fn shape(&self, expr: &Expr) -> Shape {
        match &expr.kind {
            Kind::Literal(value) => shape_of_type(&SequenceType::of_value(value)),
            Kind::Builtin(declared, ..) => shape_of_type(&declared.result),
            Kind::Step(_) | Kind::Root | Kind::Set(..) => Shape::Nodes,
            Kind::Path(steps) if steps.last().is_some_and(|last| self.shape(last) == Shape::Nodes) => Shape::Nodes,
            Kind::Filter(base, _) if self.shape(base) == Shape::Nodes => Shape::Nodes,
            Kind::Arithmetic(ArithOp::Add | ArithOp::Subtract, operands) => {
                let [left, right] = [0, 1].map(|index| self.shape(&operands[index]));
                if left == right && matches!(left, Shape::Integer | Shape::Double) { left } else { Shape::Unknown }
            }
            Kind::Var(var) => {
                let shared = self.program.embedded.vars.iter().rfind(|(known, _)| known == var);
                shared.map_or(Shape::Unknown, |(_, ty)| shape_of_type(ty))
            }
            _ => Shape::Unknown,
        }
    }

    fn first(&self, expr: &mut Expr) {
        let Kind::Var(var) = expr.kind else { return take_first(expr) };
        if self.program.embedded.vars.iter().all(|(known, ty)| *known != var || ty.occurrence.allows_many()) {
            take_first(expr);
        }
    }

    fn convert(&self, expr: &mut Expr, conversion: Hidden) {
        let at = expr.at;
        if matches!(expr.kind, Kind::Step(_) | Kind::Path(_)) {
            take_first(expr);
        }
        *expr = self.call(conversion, vec![expr.take()], at);
    }

    fn convert_number(&self, expr: &mut Expr, conversion: Hidden) {
        match expr.as_integer() {
            Some(integer) => expr.kind = Kind::Literal(Sequence::from(Atomic::Double(integer as f64))),
            None if self.shape(expr) == Shape::Double => {}
            None => self.convert(expr, conversion),
        }
    }

    fn convert_argument(&self, argument: &mut Expr, ty: &SequenceType) {
        let is_optional = ty.occurrence.allows_empty();
        match (&ty.item, self.shape(argument)) {
            _ if ty.occurrence.allows_many() => {}
            (ItemType::Atomic(AtomicType::String), Shape::String) if is_optional => {}
            (ItemType::Atomic(AtomicType::String), Shape::Nodes) if is_optional => self.first(argument),
            (ItemType::Atomic(AtomicType::String), Shape::String) if matches!(argument.kind, Kind::Literal(_)) => {}
            (ItemType::Atomic(AtomicType::String), _) => {
                self.convert(argument, if is_optional { Hidden::OptionalString } else { Hidden::String });
            }
            (ItemType::Atomic(AtomicType::Double), _) => self.convert_number(argument, Hidden::Number),
            (ItemType::Atomic(AtomicType::Numeric), _) => self.convert(argument, Hidden::Numeric),
            _ => self.first(argument),
        }
    }

    /// The operands are done.
    pub(super) fn make_compatible(&self, expr: &mut Expr, within: Within<'_>) -> Result<()> {
        let at = expr.at;
        // `last() - 1` as an integer selects the same, and lets the optimizer see a position.
        let is_position = within.is_focused && self.shape(expr) == Shape::Integer;
        match &mut expr.kind {
            Kind::Builtin(declared, arguments, _) => {
                for (index, argument) in arguments.iter_mut().enumerate() {
                    self.convert_argument(argument, declared.param_type(index));
                }
            }
            Kind::Call(id, arguments) => {
                let signature = &self.shared.catalog.definitions[id.0 as usize].signature;
                arguments
                    .iter_mut()
                    .zip(&signature.params)
                    .for_each(|(argument, ty)| self.convert_argument(argument, ty));
            }
            Kind::Arithmetic(_, operands) if !is_position => {
                operands.iter_mut().for_each(|operand| self.convert_number(operand, Hidden::Operand));
            }
            Kind::Unary { operand, .. } => self.convert_number(operand, Hidden::Operand),
            Kind::Range(operands) => operands.iter_mut().for_each(take_first),
            Kind::General(op, operands, _) => {
                let all = |shapes: [Shape; 2]| operands.iter().all(|operand| shapes.contains(&self.shape(operand)));
                if !(all([Shape::Integer, Shape::Double]) || op.is_equality() && all([Shape::Nodes, Shape::String])) {
                    let op = OPERATORS.iter().position(|known| known == op).unwrap_or_default() as i64;
                    let arguments = vec![operands[0].take(), operands[1].take(), Expr::literal(op, at)];
                    *expr = self.call(Hidden::Compare, arguments, at);
                }
            }
            _ => {}
        }
        Ok(())
    }
}
