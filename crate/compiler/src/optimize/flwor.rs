//! Rewrites of FLWOR clauses.

use ir::analysis::{Effect, Focus, Uses, each_following};
use ir::{Clause, Expr, Kind, Usage, Var, WindowCondition};
use runtime::types::{Occurrence, SequenceType};
use xdm::AtomicType;

use super::Optimizer;
use super::predicates::may_be_number;

const INTEGER: SequenceType = SequenceType::atomic(AtomicType::Integer, Occurrence::ONE);

/// Inlining makes the tree deeper. Larger values stay where they are, which bounds that.
const MAX_INLINED: usize = 96;
/// The evaluator nests a call per clause, so merging stops here.
const MAX_MERGED: usize = 64;

fn substitute(expr: &mut Expr, var: Var, value: &Expr) {
    match expr.kind {
        Kind::Var(found) if found == var => *expr = value.clone(),
        _ => expr.operands_mut(&mut |operand, _| substitute(operand, var, value)),
    }
}

fn is_read_under_focus(expr: &Expr, var: Var) -> bool {
    let mut is_read = false;
    expr.operands(&mut |operand, usage| {
        is_read |= if usage.keeps_focus() { is_read_under_focus(operand, var) } else { operand.reads(var) };
    });
    is_read
}

impl Optimizer<'_> {
    pub(super) fn clauses(&mut self, clauses: &mut Vec<Clause>, mut result: Option<&mut Expr>) {
        if self.is_enabled {
            self.merge_nested(clauses, result.as_deref_mut());
        }
        let mut index = 0;
        while index < clauses.len() {
            let (clause, rest) = clauses[index..].split_at_mut(1);
            self.clause(&mut clause[0]);
            match &clause[0] {
                Clause::Let(var, value) if self.is_enabled && self.inline(*var, value, rest, result.as_deref_mut()) => {
                    clauses.remove(index);
                }
                _ => index += 1,
            }
        }
        if let Some(result) = result.as_deref_mut() {
            self.visit(result);
        }
        if self.is_enabled {
            drop_unused_groups(clauses, result.as_deref());
            self.advance_conditions(clauses);
            self.conditions_to_predicates(clauses);
        }
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn clause(&mut self, clause: &mut Clause) {
        if let Clause::Window(window) = clause {
            self.visit(&mut window.source);
            self.bind(window.var, window.source.ty.with(Occurrence::ANY));
            for WindowCondition { vars, when } in [&mut window.start].into_iter().chain(&mut window.end) {
                vars[1].into_iter().for_each(|position| self.bind(position, INTEGER));
                self.visit(when);
            }
            return;
        }
        clause.operands_mut(Usage::Once, &mut |operand, _| self.visit(operand));
        match clause {
            Clause::For(clause) => {
                let occurrence = if clause.allowing_empty { Occurrence::OPTIONAL } else { Occurrence::ONE };
                let found = clause.source.ty.with(occurrence);
                clause.declared.take_if(|(_, declared)| found.is_subtype_of(declared));
                let item = clause.declared.as_ref().map_or(found.item, |(_, declared)| declared.item.clone());
                self.bind(clause.var, SequenceType::new(item, occurrence));
                clause.position.into_iter().for_each(|position| self.bind(position, INTEGER));
            }
            Clause::Let(var, value) => self.bind(*var, value.ty.clone()),
            Clause::Count(var) => self.bind(*var, INTEGER),
            Clause::GroupBy(group) => {
                for key in &group.keys {
                    self.bind(key.var, SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::OPTIONAL));
                }
                for (value, var) in &group.others {
                    self.bind(*var, value.ty.with(value.ty.occurrence.times(Occurrence::ONE_OR_MORE)));
                }
            }
            Clause::Where(_) | Clause::While(_) | Clause::OrderBy(_) | Clause::Window(_) => {}
        }
    }

    /// `for $a in A return for $b in B return R` becomes `for $a in A for $b in B return R`.
    fn merge_nested(&mut self, clauses: &mut Vec<Clause>, result: Option<&mut Expr>) {
        let Some(result) = result else { return };
        let is_local = |clause: &Clause| matches!(clause, Clause::For(_) | Clause::Let(..) | Clause::Where(_));
        while let Kind::Flwor(inner, inner_result) = &mut result.kind
            && inner.iter().all(is_local)
            && clauses.len() + inner.len() <= MAX_MERGED
        {
            clauses.append(inner);
            *result = inner_result.take();
        }
    }

    /// Puts a value where its variable is read, if that costs nothing. It can then stream, or not be needed at all.
    fn inline(&mut self, var: Var, value: &Expr, rest: &mut [Clause], result: Option<&mut Expr>) -> bool {
        let mut uses = Uses::default();
        each_following(rest, result.as_deref(), &mut |operand, usage| uses.add(var, operand, usage != Usage::Once));
        let is_movable = || self.effects.effect(value) != Effect::Any;
        let inlines = match value.kind {
            Kind::Literal(_) | Kind::Var(_) => true,
            _ if uses.count == 0 => is_movable(),
            _ => uses.count == 1 && !uses.is_remote && value.size() <= MAX_INLINED && is_movable(),
        };
        if inlines {
            let mut replace = |operand: &mut Expr, _| substitute(operand, var, value);
            rest.iter_mut().for_each(|clause| clause.operands_mut(Usage::Once, &mut replace));
            result.into_iter().for_each(|result| replace(result, Usage::Once));
            self.note("inline a variable", value.at);
        }
        inlines
    }

    /// Splits `where a and b`, and moves each condition before the `let` clauses that it does not read.
    fn advance_conditions(&mut self, clauses: &mut Vec<Clause>) {
        for clause in std::mem::take(clauses) {
            let conditions = match clause {
                Clause::Where(Expr { kind: Kind::And(conditions), .. }) => conditions,
                Clause::Where(condition) => vec![condition],
                other => {
                    clauses.push(other);
                    continue;
                }
            };
            for condition in conditions {
                let is_movable = |expr: &Expr| self.effects.effect(expr) != Effect::Any;
                let is_passed = |clause: &&Clause| matches!(clause, Clause::Let(var, value) if !condition.reads(*var) && is_movable(value) && is_movable(&condition));
                let passed = clauses.iter().rev().take_while(is_passed).count();
                clauses.insert(clauses.len() - passed, Clause::Where(condition));
            }
        }
    }

    /// `for $a in A where $a/b` becomes `for $a in A[b]`, where an index can serve the condition.
    fn conditions_to_predicates(&mut self, clauses: &mut Vec<Clause>) {
        for mut clause in std::mem::take(clauses) {
            if let (Some(Clause::For(last)), Clause::Where(condition)) = (clauses.last_mut(), &mut clause)
                && last.position.is_none()
                && last.declared.is_none()
                && !last.allowing_empty
                && !may_be_number(condition)
                && Focus::of(condition).is_none()
                && !is_read_under_focus(condition, last.var)
                && self.effects.is_pure(condition)
                && !matches!(&last.source.kind, Kind::Filter(_, predicates) if predicates.len() >= MAX_MERGED)
            {
                let mut item = Expr::new(Kind::ContextItem, condition.at);
                item.ty = last.source.ty.with(Occurrence::ONE);
                substitute(condition, last.var, &item);
                self.visit(condition);
                last.source = self.make(Kind::Filter(Box::new(last.source.take()), vec![condition.take()]), item.at);
            } else {
                clauses.push(clause);
            }
        }
    }

    /// `for $a in A return $a` is `A`.
    pub(super) fn simplify_flwor(&mut self, expr: &mut Expr) -> bool {
        let Kind::Flwor(clauses, result) = &mut expr.kind else { return false };
        match (&mut clauses[..], &result.kind) {
            ([], _) => *expr = result.take(),
            ([Clause::For(clause)], Kind::Var(var)) if clause.var == *var && clause.declared.is_none() => {
                *expr = clause.source.take();
            }
            _ => {}
        }
        false
    }
}

/// A variable that nothing reads after `group by` need not be gathered.
fn drop_unused_groups(clauses: &mut [Clause], result: Option<&Expr>) {
    for index in (0..clauses.len()).rev() {
        if let [Clause::GroupBy(group), rest @ ..] = &mut clauses[index..] {
            group.others.retain(|(_, var)| {
                let mut is_read = false;
                each_following(rest, result, &mut |operand, _| is_read |= operand.reads(*var));
                is_read
            });
        }
    }
}
