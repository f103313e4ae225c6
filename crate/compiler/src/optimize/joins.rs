//! Turns comparisons inside loops into joins.

use ir::analysis::{Effect, Focus};
use ir::{Clause, Expr, Join, JoinRule, JoinTerm, Kind, Var};
use xdm::{AtomicType, CompareOp};

use super::loops::{Depth, Loops};
use super::predicates::{comparison, is_condition};

/// A join that leaves its conditions in place has copies of their operands, which must not compound.
const MAX_COPIED: usize = 48;
const MAX_TERMS: usize = 8;

/// The items that are to be joined.
struct Source<'a> {
    level: u32,
    /// What it reads.
    vars: Vec<Var>,
    /// How a condition sees each item: in this variable, or else as the context item.
    var: Option<Var>,
    /// The clauses between it and its conditions.
    later: &'a [Clause],
}

/// What a join looks for, and for an exact one which condition it takes the place of.
struct Plan {
    terms: Vec<JoinTerm>,
    rule: JoinRule,
    replaced: Option<usize>,
}

impl Loops<'_, '_> {
    /// The comparison as a key and a probe, if a join would pay.
    fn term(&self, condition: &Expr, source: &Source<'_>, depth: Depth) -> Option<JoinTerm> {
        let (Kind::General(op, operands, _) | Kind::Value(op, operands)) = &condition.kind else { return None };
        let is_later = |var: &Var| source.later.iter().any(|clause| clause.vars().contains(var));
        let sides = if *op != CompareOp::Ne && self.optimizer.effects.is_pure(condition) { 0..2 } else { 0..0 };
        sides.into_iter().find_map(|side| {
            let (key, probe) = (self.defined(&operands[side], source.later), &operands[1 - side]);
            let (key_focus, mut steady, varying) = (Focus::of(key), key.free_vars(), probe.free_vars());
            let is_shaped = match source.var {
                Some(var) => key.reads(var) && !probe.reads(var) && key_focus.is_none(),
                None => key_focus.item && !key_focus.position && !key_focus.size && Focus::of(probe).is_none(),
            };
            steady.retain(|found| Some(*found) != source.var);
            steady.extend(&source.vars);
            let level = self.level_of_vars(&steady, depth).max(source.level);
            // A function is often called again and again with one source and another probe.
            let is_call = depth.params == Some(level) && varying.iter().any(|found| !steady.contains(found));
            let pays = is_shaped && (level < depth.level || is_call) && !steady.iter().chain(&varying).any(is_later);
            pays.then(|| JoinTerm {
                key: key.clone(),
                op: if side == 0 { *op } else { op.swapped() },
                probe: probe.clone(),
                as_strings: comparison(condition).is_none(),
                is_unguarded: std::ptr::eq(key, &operands[side]) && cannot_fail(condition),
            })
        })
    }

    /// The value of a variable that one of `clauses` binds, or else the expression itself.
    fn defined<'e>(&self, expr: &'e Expr, clauses: &'e [Clause]) -> &'e Expr {
        let value = clauses.iter().find_map(|clause| match (clause, &expr.kind) {
            (Clause::Let(var, value), Kind::Var(read)) if var == read => Some(value),
            _ => None,
        });
        value.filter(|value| self.optimizer.effects.is_pure(value)).unwrap_or(expr)
    }

    /// The first `leading` conditions come directly after the source.
    fn plan(&self, conditions: &[&Expr], leading: usize, source: &Source<'_>, depth: Depth) -> Option<Plan> {
        let term = |index: usize, condition| {
            let mut term = self.term(condition, source, depth)?;
            term.is_unguarded = index < leading && !term.as_strings && (index == 0 || term.is_unguarded);
            Some(term)
        };
        let is_small = |term: &JoinTerm| term.key.size() + term.probe.size() <= MAX_COPIED;
        let mut found = Vec::new();
        for (index, condition) in conditions.iter().enumerate() {
            found.extend(term(index, condition).filter(|it| it.is_unguarded || is_small(it)).map(|it| (index, it)));
        }
        let is_hashed = found.iter().any(|(_, term)| term.op == CompareOp::Eq);
        if !is_hashed {
            for (index, condition) in conditions.iter().enumerate() {
                let Kind::Or(options) = &condition.kind else { continue };
                let option = |option| term(index, option).filter(|it| it.op == CompareOp::Eq && is_small(it));
                if let Some(mut terms) = options.iter().map(option).collect::<Option<Vec<_>>>() {
                    // Each option is guarded by those before it.
                    terms.iter_mut().zip(options).skip(1).for_each(|(term, it)| term.is_unguarded &= cannot_fail(it));
                    return Some(Plan { terms, rule: JoinRule::Any, replaced: None });
                }
            }
        }
        found.retain(|(_, term)| !is_hashed || term.op == CompareOp::Eq);
        found.truncate(if is_hashed && found.iter().all(|(_, term)| is_small(term)) { MAX_TERMS } else { 1 });
        let replaced = Some(found.first()?.0).filter(|_| found.len() == 1 && found[0].1.is_unguarded);
        let rule = if replaced.is_some() { JoinRule::Exact } else { JoinRule::All };
        Some(Plan { terms: found.into_iter().map(|(_, term)| term).collect(), rule, replaced })
    }

    /// `replaced` is the condition that an exact join stands for.
    fn join(&mut self, source: Expr, var: Option<Var>, plan: Plan, replaced: Option<Expr>) -> Expr {
        let at = replaced.as_ref().unwrap_or(&plan.terms[0].key).at;
        let scope = match replaced.map(|condition| condition.kind) {
            Some(Kind::General(_, _, scope)) => scope,
            _ => self.optimizer.scopes[at.module as usize].clone(),
        };
        self.optimizer.note(if plan.terms[0].op == CompareOp::Eq { "hash join" } else { "sorted join" }, at);
        self.typed(Kind::Join(Box::new(Join { source, var, terms: plan.terms, rule: plan.rule, scope })), at)
    }

    fn source(&self, source: &Expr, depth: Depth) -> Option<Source<'static>> {
        // The conditions of a join that only narrows its source follow it, and must not be joined again.
        let level = self.level_of(source, depth).filter(|_| !matches!(source.kind, Kind::Join(_)))?;
        Some(Source { level, vars: source.free_vars(), var: None, later: &[] })
    }

    /// `for $a in A where $a/key = $probe` becomes `for $a in join(A, key, $probe)`. Other clauses may stand between.
    pub(super) fn join_on_where(&mut self, clauses: &mut Vec<Clause>, index: usize, depth: Depth) {
        let [Clause::For(clause), rest @ ..] = &clauses[index..] else { return };
        if depth.level == 0 || clause.position.is_some() || clause.allowing_empty || clause.declared.is_some() {
            return;
        }
        let Some(source) = self.source(&clause.source, depth) else { return };
        let is_passed = |clause: &&Clause| match clause {
            Clause::For(ir::For { source: value, .. }) | Clause::Let(_, value) | Clause::Where(value) => {
                self.optimizer.effects.effect(value) != Effect::Any
            }
            _ => false,
        };
        let later = &rest[..rest.iter().take_while(is_passed).count()];
        fn condition(clause: &Clause) -> Option<&Expr> {
            if let Clause::Where(condition) = clause { Some(condition) } else { None }
        }
        let (mut conditions, leading) =
            (Vec::from_iter(later.iter().filter_map(condition)), later.iter().map_while(condition));
        conditions.extend(later.iter().flat_map(moved_conditions));
        let source = Source { var: Some(clause.var), later, ..source };
        let Some(plan) = self.plan(&conditions, leading.count(), &source, depth) else { return };
        let replaced = match plan.replaced.map(|offset| clauses.remove(index + 1 + offset)) {
            Some(Clause::Where(condition)) => Some(condition),
            _ => None,
        };
        if let Clause::For(clause) = &mut clauses[index] {
            clause.source = self.join(clause.source.take(), Some(clause.var), plan, replaced);
        }
    }

    /// `A/b[key = $probe]/c` becomes `join(A/b, key, $probe)/c`, and likewise `A[key = $probe]`.
    pub(super) fn join_on_predicate(&mut self, expr: &mut Expr, depth: Depth) -> bool {
        let at = expr.at;
        let (first, later) = match &mut expr.kind {
            _ if depth.level == 0 => return false,
            Kind::Filter(base, predicates) => {
                let plan = self.source(base, depth).and_then(|source| self.plan_predicates(predicates, &source, depth));
                let Some(plan) = plan else { return false };
                *expr = self.joined(base.take(), plan, std::mem::take(predicates));
                return true;
            }
            Kind::Path(operands) => operands.split_at_mut(1),
            _ => return false,
        };
        let Some(mut source) = self.source(&first[0], depth) else { return false };
        let mut is_single = !first[0].ty.occurrence.allows_many();
        for (position, operand) in later.iter_mut().enumerate() {
            // Positions count from each start, so they stay as they are only after a single one.
            if let Kind::Step(step) = &mut operand.kind
                && (is_single && !step.axis.is_reverse() || step.predicates.iter().all(is_condition))
                && let Some(plan) = self.plan_predicates(&step.predicates, &source, depth)
            {
                let predicates = std::mem::take(&mut step.predicates);
                operand.ty = self.optimizer.infer(operand);
                let Kind::Path(mut operands) = expr.take().kind else { return false };
                let mut rest = operands.split_off(position + 2);
                rest.insert(0, self.joined(self.path(operands, at), plan, predicates));
                *expr = self.path(rest, at);
                return true;
            }
            if !self.optimizer.effects.is_pure(operand) {
                break;
            }
            is_single &= !operand.ty.occurrence.allows_many();
            source.vars.extend(operand.free_vars());
        }
        false
    }

    fn plan_predicates(&self, predicates: &[Expr], source: &Source<'_>, depth: Depth) -> Option<Plan> {
        let is_passed = |it: &&Expr| is_condition(it) && self.optimizer.effects.effect(it) != Effect::Any;
        let conditions = Vec::from_iter(predicates.iter().take_while(is_passed));
        self.plan(&conditions, conditions.len(), source, depth)
    }

    fn joined(&mut self, source: Expr, plan: Plan, mut predicates: Vec<Expr>) -> Expr {
        let replaced = plan.replaced.map(|index| predicates.remove(index));
        let join = self.join(source, None, plan, replaced);
        self.filter(join, predicates)
    }
}

/// The conditions that have become predicates of a later source, though they do not look at its items.
fn moved_conditions(clause: &Clause) -> impl Iterator<Item = &Expr> {
    let predicates = match clause {
        Clause::For(ir::For { source, allowing_empty: false, .. }) => match &source.kind {
            Kind::Filter(_, predicates) => &predicates[..],
            Kind::Path(operands) => operands.last().and_then(Expr::as_step).map_or(&[][..], |step| &step.predicates),
            _ => &[],
        },
        _ => &[],
    };
    predicates.iter().filter(|predicate| Focus::of(predicate).is_none())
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
