//! Turns comparisons inside loops into joins.

use ir::analysis::Focus;
use ir::{Clause, Expr, Join, Kind, Var};
use xdm::{AtomicType, CompareOp};

use super::loops::{Depth, Loops};
use super::predicates::{comparison, is_condition};

impl Loops<'_, '_> {
    /// Which operand of `condition` is the key, if a join of a source that reads `reads` would pay.
    fn key_side(&self, condition: &Expr, var: Option<Var>, source: &Reads, depth: Depth) -> Option<usize> {
        let (_, operands) = comparison(condition).filter(|_| self.optimizer.effects.is_pure(condition))?;
        (0..2).find(|&side| {
            let (key, probe) = (&operands[side], &operands[1 - side]);
            let (key_focus, mut steady) = (Focus::of(key), key.free_vars());
            let is_shaped = match var {
                Some(var) => key.reads(var) && !probe.reads(var) && key_focus.is_none(),
                None => key_focus.item && !key_focus.position && !key_focus.size && Focus::of(probe).is_none(),
            };
            steady.retain(|found| Some(*found) != var);
            steady.extend(&source.vars);
            let level = self.level_of_vars(&steady, depth).max(source.level);
            // A function is often called again and again with one source and another probe.
            let is_call = depth.params == Some(level) && probe.free_vars().iter().any(|found| !steady.contains(found));
            is_shaped && (level < depth.level || is_call)
        })
    }

    fn join(&mut self, source: Expr, var: Option<Var>, condition: Expr, side: usize) -> Expr {
        let at = condition.at;
        let (op, operands, scope) = match condition.kind {
            Kind::General(op, operands, scope) => (op, operands, scope),
            Kind::Value(op, operands) => (op, operands, self.optimizer.scopes[at.module as usize].clone()),
            _ => return self.filter(source, vec![condition]),
        };
        let [left, right] = *operands;
        let (key, op, probe) = if side == 0 { (left, op, right) } else { (right, op.swapped(), left) };
        self.optimizer.note(if op == CompareOp::Eq { "hash join" } else { "sorted join" }, at);
        self.typed(Kind::Join(Box::new(Join { source, var, key, op, probe, scope })), at)
    }

    fn reads(&self, source: &Expr, depth: Depth) -> Option<Reads> {
        Some(Reads { level: self.level_of(source, depth)?, vars: source.free_vars() })
    }

    /// `for $a in A where $a/key = $probe` becomes `for $a in join(A, key, $probe)`.
    pub(super) fn join_on_where(&mut self, clauses: &mut Vec<Clause>, index: usize, depth: Depth) {
        let [Clause::For(clause), rest @ ..] = &clauses[index..] else { return };
        if depth.level == 0 || clause.position.is_some() || clause.allowing_empty || clause.declared.is_some() {
            return;
        }
        let Some(source) = self.reads(&clause.source, depth) else { return };
        let conditions =
            rest.iter().map_while(|clause| if let Clause::Where(condition) = clause { Some(condition) } else { None });
        let best = best_condition(conditions, |condition| self.key_side(condition, Some(clause.var), &source, depth));
        let Some((offset, side)) = best else { return };
        if let (Clause::Where(condition), Clause::For(clause)) =
            (clauses.remove(index + 1 + offset), &mut clauses[index])
        {
            clause.source = self.join(clause.source.take(), Some(clause.var), condition, side);
        }
    }

    /// `A/b[key = $probe]/c` becomes `join(A/b, key, $probe)/c`, and likewise `A[key = $probe]`.
    pub(super) fn join_on_predicate(&mut self, expr: &mut Expr, depth: Depth) -> bool {
        let at = expr.at;
        let (first, later) = match &mut expr.kind {
            _ if depth.level == 0 => return false,
            Kind::Filter(base, predicates) => {
                let Some(source) = self.reads(base, depth) else { return false };
                let Some((index, side)) = self.best_predicate(predicates, &source, depth) else { return false };
                let join = self.join(base.take(), None, predicates.remove(index), side);
                *expr = self.filter(join, std::mem::take(predicates));
                return true;
            }
            Kind::Path(operands) => operands.split_at_mut(1),
            _ => return false,
        };
        let Some(mut source) = self.reads(&first[0], depth) else { return false };
        for (position, operand) in later.iter_mut().enumerate() {
            if let Kind::Step(step) = &mut operand.kind
                && step.predicates.iter().all(is_condition)
                && let Some((index, side)) = self.best_predicate(&step.predicates, &source, depth)
            {
                let condition = step.predicates.remove(index);
                let others = std::mem::take(&mut step.predicates);
                let Kind::Path(mut operands) = expr.take().kind else { return false };
                let mut rest = operands.split_off(position + 2);
                let join = self.join(self.path(operands, at), None, condition, side);
                rest.insert(0, self.filter(join, others));
                *expr = self.path(rest, at);
                return true;
            }
            if !self.optimizer.effects.is_pure(operand) {
                break;
            }
            source.vars.extend(operand.free_vars());
        }
        false
    }

    fn best_predicate(&self, predicates: &[Expr], source: &Reads, depth: Depth) -> Option<(usize, usize)> {
        let conditions = predicates.iter().take_while(|predicate| is_condition(predicate));
        best_condition(conditions, |condition| self.key_side(condition, None, source, depth))
    }
}

struct Reads {
    level: u32,
    vars: Vec<Var>,
}

/// The index and key side of the condition to join on. One that follows others jumps the queue only if it cannot
/// fail, since those may be its guards.
fn best_condition<'a>(
    conditions: impl Iterator<Item = &'a Expr>,
    key_side: impl Fn(&Expr) -> Option<usize>,
) -> Option<(usize, usize)> {
    let joinable = conditions.enumerate().filter(|(index, condition)| *index == 0 || cannot_fail(condition));
    let found = joinable.filter_map(|(index, condition)| {
        Some((comparison(condition)?.0 != CompareOp::Eq, index, key_side(condition)?))
    });
    found.min().map(|(_, index, side)| (index, side))
}

/// A comparison of strings that are read from plain paths.
fn cannot_fail(condition: &Expr) -> bool {
    let is_plain = |operand: &Expr| {
        let mut is_plain = matches!(operand.ty.atomized().0, AtomicType::String | AtomicType::Untyped);
        operand
            .descend(&mut |expr| is_plain &= expr.is_trivial() || matches!(expr.kind, Kind::Path(_) | Kind::Step(_)));
        is_plain
    };
    comparison(condition).is_some_and(|(_, operands)| operands.iter().all(is_plain))
}
