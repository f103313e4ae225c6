//! Rewrites of paths, steps and filters.

use std::rc::Rc;

use ir::analysis::Focus;
use ir::{Expr, Kind, SetOp, Step};
use runtime::types::{NameTest, NodeTest};
use xdm::Axis;

use super::Optimizer;
use super::predicates::{is_condition, may_be_number};

impl Optimizer<'_> {
    pub(super) fn simplify_path(&mut self, expr: &mut Expr) -> bool {
        let simpler = match &mut expr.kind {
            Kind::Path(operands) => {
                splice_paths(operands);
                self.fuse_descendants(operands);
                (operands.len() == 1).then(|| operands.remove(0).kind)
            }
            Kind::Step(step) => {
                split_conjunctions(&mut step.predicates);
                None
            }
            Kind::Filter(base, predicates) => {
                split_conjunctions(predicates);
                self.merge_filter(base, predicates)
            }
            Kind::Set(SetOp::Union, operands) => {
                merge_steps(operands).inspect(|_| self.note("merge a union of steps into one step", expr.at))
            }
            _ => None,
        };
        simpler.map(|kind| expr.kind = kind).is_some()
    }

    /// `//a[@b]` becomes `/descendant::a[@b]`, which is one scan and in document order.
    fn fuse_descendants(&mut self, operands: &mut Vec<Expr>) {
        for index in (1..operands.len()).rev() {
            if let Some([slashes, next]) = operands.get_mut(index - 1..=index)
                && slashes.is_double_slash()
                && let Kind::Step(step) = &mut next.kind
                && matches!(step.axis, Axis::Child | Axis::Descendant)
                && step.predicates.iter().all(is_condition)
            {
                step.axis = Axis::Descendant;
                self.note("scan descendants in one step", next.at);
                operands.remove(index - 1);
            }
        }
    }

    /// `(E[a])[b]` becomes `E[a][b]`, and `(E/step)[condition]` becomes `E/step[condition]`.
    fn merge_filter(&mut self, base: &mut Expr, predicates: &mut Vec<Expr>) -> Option<Kind> {
        let last = match &mut base.kind {
            Kind::Filter(_, inner) => {
                inner.append(predicates);
                return Some(base.take().kind);
            }
            Kind::Path(operands) => operands.last_mut()?,
            _ => &mut *base,
        };
        let Kind::Step(step) = &mut last.kind else { return None };
        if !step.predicates.iter().all(is_condition) {
            return None;
        }
        let count = predicates
            .iter()
            .take_while(|predicate| is_condition(predicate) && self.effects.is_pure(predicate))
            .count();
        step.predicates.extend(predicates.drain(..count));
        predicates.is_empty().then(|| base.take().kind)
    }
}

/// `(a/b)/c` and `a/(b/c)` become `a/b/c`, and `./a` becomes `a`.
fn splice_paths(operands: &mut Vec<Expr>) {
    for (index, mut operand) in std::mem::take(operands).into_iter().enumerate() {
        match &mut operand.kind {
            Kind::Path(inner) if index == 0 || inner.iter().all(|step| step.as_step().is_some()) => {
                operands.append(inner)
            }
            _ => operands.push(operand),
        }
    }
    if matches!(&operands[..], [Expr { kind: Kind::ContextItem, ty, .. }, next, ..] if ty.item.is_node() && next.as_step().is_some())
    {
        operands.remove(0);
    }
}

/// `[a and b]` becomes `[a][b]`, so that each can be a join or use an index.
fn split_conjunctions(predicates: &mut Vec<Expr>) {
    for mut predicate in std::mem::take(predicates) {
        let focus = Focus::of(&predicate);
        match &mut predicate.kind {
            Kind::And(operands) if !focus.position && !focus.size && !operands.iter().any(may_be_number) => {
                predicates.append(operands);
            }
            _ => predicates.push(predicate),
        }
    }
}

/// `a | b` becomes one step that tests for either name.
fn merge_steps(operands: &[Expr]) -> Option<Kind> {
    let first = operands.first()?.as_step()?;
    let mut names = Vec::new();
    for operand in operands {
        let step = operand.as_step().filter(|step| step.predicates.is_empty() && step.test.is_selector())?;
        match &step.test.name {
            _ if step.axis != first.axis || step.test.kind != first.test.kind => return None,
            NameTest::Exact(name) => names.push(*name),
            NameTest::OneOf(more) => names.extend(more.iter()),
            _ => return None,
        }
    }
    let test = NodeTest::named(first.test.kind?, NameTest::OneOf(Rc::new(names)));
    Some(Kind::Step(Box::new(Step { axis: first.axis, test, predicates: Vec::new() })))
}
