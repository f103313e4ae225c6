//! Rewrites of paths, steps and filters.

use std::rc::Rc;

use ir::analysis::Focus;
use ir::{Expr, Kind, SetOp, Step};
use runtime::types::{NameTest, NodeTest, Occurrence, SequenceType};
use xdm::{AtomicType, Axis, CompareOp};

use super::Optimizer;
use super::predicates::{index_from_end, is_condition, may_be_number};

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
                self.filter_from_end(base, predicates);
                self.filter_to_remove(base, predicates).or_else(|| self.merge_filter(base, predicates))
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

    /// `reverse(E)[1]` becomes `E[last()]`, and `(E/step)[last()]` becomes `(E/step[last()])[last()]`, whose step looks
    /// from the far end of its axis.
    fn filter_from_end(&mut self, base: &mut Expr, predicates: &mut [Expr]) {
        let Some(first) = predicates.first_mut() else { return };
        if first.as_integer() == Some(1)
            && base.as_call("fn:reverse").is_some()
            && let Some(last) = self.call("fn:last", Vec::new(), first.at)
            && let Kind::Builtin(_, arguments, _) = &mut base.kind
        {
            (*base, *first) = (arguments[0].take(), last);
        }
        if let Kind::Path(operands) = &mut base.kind
            && let Some(Expr { kind: Kind::Step(step), ty, .. }) = operands.last_mut()
            && index_from_end(first) == Some(0)
            && step.predicates.is_empty()
            && matches!(step.axis, Axis::Child | Axis::Descendant)
        {
            step.predicates.push(first.clone());
            ty.occurrence = Occurrence::OPTIONAL;
        }
    }

    /// `$items[position() != $n]` becomes `remove($items, $n)`, and `!= last()` becomes `< last()`.
    fn filter_to_remove(&mut self, base: &mut Expr, predicates: &mut Vec<Expr>) -> Option<Kind> {
        let [
            Expr {
                kind: Kind::General(op @ CompareOp::Ne, operands, _) | Kind::Value(op @ CompareOp::Ne, operands),
                at,
                ..
            },
            ..,
        ] = &mut predicates[..]
        else {
            return None;
        };
        let [position, bound] = &mut **operands;
        position.as_call("fn:position")?;
        if bound.as_call("fn:last").is_some() {
            *op = CompareOp::Lt;
        }
        let is_integer = bound.ty.is_subtype_of(&SequenceType::atomic(AtomicType::Integer, Occurrence::ONE));
        let is_plain =
            is_integer && matches!((&base.kind, &bound.kind), (Kind::Var(_), Kind::Var(_) | Kind::Literal(_)));
        *base = is_plain.then(|| self.call("fn:remove", vec![base.clone(), bound.clone()], *at))??;
        predicates.remove(0);
        predicates.is_empty().then(|| base.take().kind)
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
