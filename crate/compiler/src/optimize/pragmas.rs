//! `(# db:enforceindex #)` is often written around a condition. An index serves the whole path that the condition is part
//! of, so the pragma moves out to that path, or to the FLWOR expression of a `where` clause.

use ir::{Clause, Expr, Kind};
use runtime::value::{Item, Sequence};

fn is_enforcing(expr: &Expr) -> bool {
    let Kind::Builtin(declared, arguments, _) = &expr.kind else { return false };
    let Some(Kind::Literal(Sequence::One(Item::Atomic(option)))) = arguments.get(1).map(|it| &it.kind) else {
        return false;
    };
    declared.builtin.lexical_name() == "with-option" && option.text().eq_ignore_ascii_case("enforceindex")
}

/// Takes the pragmas off the conditions in `expr`, and leaves the last in `pragma`, without an operand.
fn strip(expr: &mut Expr, is_condition: bool, pragma: &mut Option<Expr>) {
    if is_condition && is_enforcing(expr) {
        if let Kind::Builtin(_, arguments, _) = &mut expr.kind {
            let operand = arguments[0].take();
            *pragma = Some(std::mem::replace(expr, operand));
        }
        return;
    }
    let (operands, are_conditions) = match &mut expr.kind {
        Kind::And(operands) | Kind::Or(operands) if is_condition => (operands, true),
        _ if is_condition => return,
        Kind::Path(operands) => (operands, false),
        Kind::Step(step) => (&mut step.predicates, true),
        Kind::Filter(_, predicates) => (predicates, true),
        Kind::Flwor(clauses, _) => {
            for clause in clauses {
                if let Clause::Where(condition) = clause {
                    strip(condition, true, pragma);
                }
            }
            return;
        }
        _ => return,
    };
    operands.iter_mut().for_each(|operand| strip(operand, are_conditions, pragma));
}

pub(super) fn hoist(expr: &mut Expr) {
    let mut pragma = None;
    strip(expr, false, &mut pragma);
    if let Some(mut pragma) = pragma
        && let Kind::Builtin(_, arguments, _) = &mut pragma.kind
    {
        arguments[0] = expr.take();
        *expr = pragma;
    }
}
