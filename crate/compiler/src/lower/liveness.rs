//! Finds the last uses of variables that hold a sequence, a map or an array which is then edited or handed on.
//!
//! It looks only into expressions that evaluate each operand at most once, and in the order written. All that any other
//! reads counts as needed until it has ended.

use ir::{Clause, Expr, Kind, Var};
use runtime::types::ItemType;

/// By the address of a list of operands, the variables that nothing reads after them.
pub(super) type Releases = Vec<(*const Expr, Vec<Var>)>;

/// The built-in functions that can reuse their first argument.
const EDITS: [&str; 8] = [
    "map:put",
    "map:remove",
    "array:append",
    "array:put",
    "array:insert-before",
    "array:remove",
    "fn:insert-before",
    "fn:remove",
];

/// Those whose result shares the items of their first argument.
const SLICES: [&str; 4] = ["fn:tail", "fn:subsequence", "array:tail", "array:subarray"];

/// Deeper expressions are left as they are, which bounds the stack.
const MAX_DEPTH: u32 = 64;

/// `outer` are the variables that live on after the body.
pub(super) fn releases(body: &Expr, mut outer: Vec<Var>, is_tail: bool) -> Releases {
    let mut found = Vec::new();
    if const { xdm::Edition::Standard.is_included() } {
        visit(body, &mut outer, is_tail, &mut found, MAX_DEPTH);
    }
    found
}

/// The variable whose container the value of `expr` may share.
fn shared(expr: &Expr) -> Option<Var> {
    let is_container =
        expr.ty.occurrence.allows_many() || !matches!(expr.ty.item, ItemType::Atomic(_) | ItemType::Node(_));
    match &expr.kind {
        _ if !is_container => None,
        Kind::Var(var) => Some(*var),
        Kind::Check(check) => shared(&check.operand),
        Kind::Filter(base, _) => shared(base),
        Kind::Builtin(declared, arguments, _) if SLICES.contains(&declared.name.lexical()) => {
            shared(arguments.first()?)
        }
        _ => None,
    }
}

fn add(live: &mut Vec<Var>, vars: Vec<Var>) {
    for var in vars {
        if !live.contains(&var) {
            live.push(var);
        }
    }
}

/// Goes from the last operand to the first. `live` has what is read after `expr`, and gets what `expr` reads.
fn visit(expr: &Expr, live: &mut Vec<Var>, is_tail: bool, found: &mut Releases, depth: u32) {
    let (operands, reusable): (&[Expr], &[Expr]) = match &expr.kind {
        _ if depth == 0 => return add(live, expr.free_vars()),
        Kind::If(operands) => {
            branches(&mut operands[1..].iter(), live, is_tail, found, depth);
            (&operands[..1], &[])
        }
        Kind::Switch(switch) => {
            let mut results = switch.cases.iter().map(|case| &case.1).chain([&switch.default]);
            branches(&mut results, live, is_tail, found, depth);
            switch.cases.iter().flat_map(|case| &case.0).for_each(|value| add(live, value.free_vars()));
            (std::slice::from_ref(&switch.operand), &[])
        }
        Kind::Typeswitch(switch) => {
            let mut results = switch.cases.iter().map(|case| &case.1).chain([&switch.default]);
            branches(&mut results, live, is_tail, found, depth);
            (std::slice::from_ref(&switch.operand), &[])
        }
        Kind::Flwor(clauses, result) if clauses.iter().all(|clause| matches!(clause, Clause::Let(..))) => {
            visit(result, live, is_tail, found, depth - 1);
            for clause in clauses.iter().rev() {
                clause.operands(ir::Usage::Once, &mut |value, _| visit(value, live, false, found, depth - 1));
            }
            return;
        }
        Kind::Check(check) => (std::slice::from_ref(&check.operand), &[]),
        Kind::Map(operands) | Kind::SquareArray(operands) => (operands, &[]),
        // The frame ends anyway. A function that calls itself leaves a parameter that stays the same where it is.
        Kind::Call(_, arguments) if is_tail => {
            add(
                live,
                arguments.iter().filter(|it| matches!(it.kind, Kind::Var(_))).flat_map(Expr::free_vars).collect(),
            );
            (arguments, &[])
        }
        Kind::Call(_, operands) | Kind::Sequence(operands) => (operands, operands),
        Kind::Builtin(declared, arguments, _) if EDITS.contains(&declared.name.lexical()) => {
            (arguments, arguments.get(..1).unwrap_or_default())
        }
        _ => return add(live, expr.free_vars()),
    };
    let last_used = Vec::from_iter(reusable.iter().filter_map(shared).filter(|var| !live.contains(var)));
    if !last_used.is_empty() {
        found.push((operands.as_ptr(), last_used));
    }
    operands.iter().rev().for_each(|operand| visit(operand, live, false, found, depth - 1));
}

fn branches(
    results: &mut dyn Iterator<Item = &Expr>,
    live: &mut Vec<Var>,
    is_tail: bool,
    found: &mut Releases,
    depth: u32,
) {
    let after = live.clone();
    for result in results {
        let mut own = after.clone();
        visit(result, &mut own, is_tail, found, depth - 1);
        add(live, own);
    }
}
