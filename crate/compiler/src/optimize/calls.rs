//! Calls of built-in functions.

use ir::analysis::Focus;
use ir::{Check, Expr, Kind, Place, Role};
use runtime::types::{Occurrence, SequenceType};
use runtime::value::Sequence;
use xdm::{ArithOp, AtomicType, CompareOp};

use super::Optimizer;

/// Whether it costs next to nothing to evaluate twice.
fn is_repeatable(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Arithmetic(_, operands) => operands.iter().all(is_repeatable),
        _ => expr.is_trivial(),
    }
}

/// Whether it is made of values that are held, so that slicing its value costs less than skipping its items.
fn is_sliced_at_once(expr: &Expr) -> bool {
    let is_slice = |predicate: &Expr| match &predicate.kind {
        Kind::General(op, operands, _) | Kind::Value(op, operands) => {
            *op != CompareOp::Ne && operands[0].as_call("fn:position").is_some() && !Focus::of(&operands[1]).item
        }
        _ => Focus { size: false, ..Focus::of(predicate) }.is_none(),
    };
    match &expr.kind {
        Kind::Var(_) | Kind::Global(_) | Kind::Range(_) => true,
        Kind::Literal(value) => value.len() <= Sequence::MAX_HELD / 2,
        Kind::Sequence(parts) => parts.iter().all(is_sliced_at_once),
        Kind::Filter(base, predicates) => {
            !matches!(base.kind, Kind::Sequence(_)) && is_sliced_at_once(base) && predicates.iter().all(is_slice)
        }
        Kind::Lookup(base, _) => base.is_trivial(),
        Kind::Builtin(declared, arguments, _) => {
            ["fn:tail", "fn:subsequence", "fn:reverse", "fn:remove"].contains(&declared.name.lexical())
                && is_sliced_at_once(&arguments[0])
        }
        _ => false,
    }
}

impl Optimizer<'_> {
    /// Adds a conversion to each argument that is not known to have its parameter's type.
    pub(super) fn convert_arguments(&mut self, expr: &mut Expr) {
        let Kind::Builtin(declared, arguments, _) = &mut expr.kind else { return };
        for (index, argument) in arguments.iter_mut().enumerate() {
            let ty = declared.param_type(index);
            if !argument.ty.is_subtype_of(ty) {
                let role = Role::Argument(Some(declared.name), index as u32);
                *argument =
                    self.make(Kind::Check(Box::new(Check { operand: argument.take(), ty: ty.clone(), role })), expr.at);
            }
        }
    }

    pub(super) fn call(&mut self, lexical: &str, arguments: Vec<Expr>, at: Place) -> Option<Expr> {
        let declared = self.library.get(lexical, arguments.len()).ok()?;
        Some(self.make(Kind::Builtin(declared, arguments, self.scopes[at.module as usize].clone()), at))
    }

    pub(super) fn literal(&mut self, value: impl Into<Sequence>, at: Place) -> Expr {
        self.make(Kind::Literal(value.into()), at)
    }

    /// `input[position() op bound]`, which stops a streamed input early and slices a held one.
    fn positions(&mut self, input: &mut Expr, op: CompareOp, bound: Expr) -> Option<Kind> {
        let at = input.at;
        let operands = Box::new([self.call("fn:position", Vec::new(), at)?, bound]);
        let predicate = self.make(Kind::General(op, operands, self.scopes[at.module as usize].clone()), at);
        Some(Kind::Filter(Box::new(input.take()), vec![predicate]))
    }

    pub(super) fn simplify_call(&mut self, name: &str, arguments: &mut [Expr], at: Place) -> Option<Kind> {
        let is_position = |expr: &Expr| {
            expr.ty.is_subtype_of(&SequenceType::atomic(AtomicType::Integer, Occurrence::ONE))
                && Focus::of(expr).is_none()
                && self.effects.is_pure(expr)
        };
        match (name, arguments) {
            ("fn:true" | "fn:false", []) => Some(Kind::Literal((name == "fn:true").into())),
            ("fn:not", [operand]) => Some(Kind::Not(Box::new(operand.take()))),
            ("fn:unordered", [operand]) => Some(operand.take().kind),
            ("fn:head", [Expr { kind: Kind::Var(_) | Kind::Global(_), .. }]) => None,
            ("fn:tail" | "fn:subsequence", [input, ..]) if is_sliced_at_once(input) => None,
            ("fn:head", [input]) => Some(Kind::Filter(Box::new(input.take()), vec![self.literal(1, at)])),
            ("fn:tail", [input]) => {
                let one = self.literal(1, at);
                self.positions(input, CompareOp::Gt, one)
            }
            ("fn:subsequence", [input, start]) if is_position(start) => {
                self.positions(input, CompareOp::Ge, start.take())
            }
            ("fn:subsequence", [input, start, len])
                if is_repeatable(start) && is_position(start) && is_position(len) =>
            {
                let one = self.literal(1, at);
                let after = self.make(Kind::Arithmetic(ArithOp::Add, Box::new([start.clone(), len.take()])), at);
                let last = self.make(Kind::Arithmetic(ArithOp::Subtract, Box::new([after, one])), at);
                let range = self.make(Kind::Range(Box::new([start.take(), last])), at);
                self.positions(input, CompareOp::Eq, range)
            }
            _ => None,
        }
    }

    /// `count(E) > 0` and its kin need no more than the first item.
    pub(super) fn count_to_exists(&mut self, op: CompareOp, operands: &mut [Expr; 2]) -> Option<Kind> {
        let [count, bound] = operands;
        let function = match (op, bound.as_integer()?) {
            (CompareOp::Gt | CompareOp::Ne, 0) | (CompareOp::Ge, 1) => "fn:exists",
            (CompareOp::Eq | CompareOp::Le, 0) | (CompareOp::Lt, 1) => "fn:empty",
            _ => return None,
        };
        count
            .as_call("fn:count")
            .filter(|arguments| self.effects.effect(&arguments[0]) != ir::analysis::Effect::Any)?;
        let Kind::Builtin(_, arguments, _) = &mut count.kind else { return None };
        self.note("stop counting at the first item", count.at);
        Some(self.call(function, std::mem::take(arguments), count.at)?.kind)
    }
}
