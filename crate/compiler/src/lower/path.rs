//! Plans paths so that they sort only where document order cannot be proved.

use ir::analysis::Focus;
use ir::{self, Expr, Kind};
use operators::path::{Mapping, PathResult, Roots};
use operators::predicate::{Filter, PositionBound, Predicate, PredicateKind};
use operators::step::{Move, Positions, Step, link_descents};
use operators::walk::{Order, Start, Walk};
use runtime::op::Operand;
use runtime::types::ItemType;
use xdm::{Axis, NodeKind};

use super::{Lowering, MAX_REPEATED, is_held, op};
use crate::optimize::predicates::{index_from_end, is_condition, is_fixed, last_position, position_bounds};

/// An operator, and the order of its nodes if that is known to be document order.
type Planned = (Operand, Option<Order>);

/// The order of what a step finds, from nodes in the order `from`.
fn order_after(from: Order, to: Move, step: &Expr) -> Order {
    let finds_one = !step.ty.occurrence.allows_many() && !step.as_step().is_some_and(|step| is_per_parent(to, step));
    let finds_leaves = matches!(&step.ty.item, ItemType::Node(test) if test.kind.is_some_and(|kind| !matches!(kind, NodeKind::Element | NodeKind::Document)));
    let order = match (from, to) {
        (Order::Single, _) if finds_one => Order::Single,
        (_, Move::Along(Axis::Itself)) => from,
        (Order::Single | Order::Flat, Move::Along(Axis::Child) | Move::AttributesBelow)
        | (Order::Single, Move::Along(Axis::FollowingSibling | Axis::PrecedingSibling))
        | (Order::Single | Order::Flat | Order::Sorted, Move::Along(Axis::Attribute)) => Order::Flat,
        (Order::Single, _) | (Order::Flat, Move::Along(Axis::Descendant | Axis::DescendantOrSelf)) => Order::Sorted,
        (Order::Sorted | Order::Distinct, Move::Along(Axis::Child | Axis::Attribute)) => Order::Distinct,
        _ => Order::Any,
    };
    if order == Order::Sorted && finds_leaves { Order::Flat } else { order }
}

/// `//a[1]` scans the descendants, and counts positions among siblings.
fn is_per_parent(to: Move, step: &ir::Step) -> bool {
    to == Move::Along(Axis::Descendant) && step.axis == Axis::Child
}

/// The move that the first of `operands` begins, its step, and how many operands that takes.
fn next_move(operands: &[Expr], optimize: bool) -> Option<(Move, &Expr, usize)> {
    let axis = operands.first()?.as_step()?.axis;
    match operands {
        [slashes, next, ..]
            if slashes.is_double_slash()
                && next
                    .as_step()
                    .is_some_and(|step| step.axis == Axis::Attribute && step.predicates.iter().all(is_condition)) =>
        {
            Some((Move::AttributesBelow, next, 2))
        }
        [slashes, next, ..]
            if optimize
                && slashes.is_double_slash()
                && next.as_step().is_some_and(|step| step.axis == Axis::Child && !step.predicates.is_empty()) =>
        {
            Some((Move::Along(Axis::Descendant), next, 2))
        }
        _ => Some((Move::Along(axis), &operands[0], 1)),
    }
}

/// The variable, if there is one, and the name of `@name` or `$node/@name`.
fn attribute_of(operands: &[Expr]) -> Option<(Option<ir::Var>, xdm::QName)> {
    let (start, step) = match operands {
        [step] => (None, step),
        [Expr { kind: Kind::Var(var), .. }, step] => (Some(*var), step),
        _ => return None,
    };
    let step =
        step.as_step().filter(|it| it.axis == Axis::Attribute && it.predicates.is_empty() && it.test.is_selector())?;
    Some((start, super::lookup::exact_name(&step.test, NodeKind::Attribute)?))
}

pub(super) fn named_attribute(expr: &Expr) -> Option<xdm::QName> {
    let operands = if let Kind::Path(operands) = &expr.kind { operands } else { std::slice::from_ref(expr) };
    attribute_of(operands).map(|(_, name)| name)
}

impl Lowering<'_> {
    pub(super) fn ordered(&mut self, expr: &Expr) -> Planned {
        let (operand, order) = match &expr.kind {
            Kind::Step(_) => self.path(std::slice::from_ref(expr)),
            Kind::Path(operands) => self.path(operands),
            _ => (self.expr(expr), self.order_of(expr)),
        };
        (operand, if expr.ty.occurrence.allows_many() { order } else { Some(Order::Single) })
    }

    fn order_of(&self, expr: &Expr) -> Option<Order> {
        match &expr.kind {
            Kind::Var(var) => self.orders.get(var).copied(),
            Kind::Filter(base, _) | Kind::Memo(base) => self.order_of(base),
            Kind::Join(join) => self.order_of(&join.source),
            Kind::Set(..) | Kind::Step(_) => Some(Order::Sorted),
            Kind::Path(operands) if operands.last()?.as_step().is_some() => Some(Order::Sorted),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn path(&mut self, operands: &[Expr]) -> Planned {
        let (general, order) = self.steps(operands);
        match attribute_of(operands).filter(|_| self.optimize) {
            Some((start, name)) if const { xdm::Edition::Standard.is_included() } => {
                let (start, tag) = (start.map(|var| self.slot(var)), tree::Tag::new(NodeKind::Attribute, Some(name)));
                (op(operators::attribute::NamedAttribute { start, tag, general }), order)
            }
            _ => (general, order),
        }
    }

    fn steps(&mut self, operands: &[Expr]) -> Planned {
        let first = &operands[0];
        let mut fault = if matches!(first.kind, Kind::InitialContext) { "XPTY0020" } else { "XPTY0019" };
        let (mut planned, mut rest) = match (&first.kind, operands.get(1).and_then(Expr::as_step)) {
            (Kind::Step(_), _) => self.walk(Start::Context, Order::Single, operands, fault),
            (Kind::Var(var), Some(_)) if !first.ty.occurrence.allows_many() => {
                let start = Start::Variable(self.slot(*var));
                self.walk(start, Order::Single, &operands[1..], fault)
            }
            _ => (self.ordered(first), &operands[1..]),
        };
        while let Some(next) = rest.first() {
            let (input, order) = planned;
            (planned, rest) = match (next_move(rest, self.optimize), order) {
                (None, _) => (self.slash(input, order, next, fault, rest.len() == 1), &rest[1..]),
                (Some(_), None) => self.walk(Start::Unknown(input), Order::Flat, rest, fault),
                (Some((Move::Along(Axis::Descendant) | Move::AttributesBelow, step, _)), Some(Order::Sorted))
                    if self.optimize && step.as_step().is_some_and(|step| step.predicates.iter().all(is_condition)) =>
                {
                    self.walk(Start::Outermost(input), Order::Flat, rest, fault)
                }
                (Some(_), Some(order)) => self.walk(Start::Planned(input), order, rest, fault),
            };
            fault = "XPTY0019";
        }
        planned
    }

    /// Takes steps for as long as they can be walked in one go, and gives the operands that are left.
    fn walk<'e>(
        &mut self,
        start: Start,
        mut order: Order,
        mut rest: &'e [Expr],
        fault: &'static str,
    ) -> (Planned, &'e [Expr]) {
        let (at, is_single, mut steps) = (rest[0].at, order == Order::Single, Vec::new());
        while let Some((to, expr, taken)) = next_move(rest, self.optimize) {
            let next = if self.optimize { order_after(order, to, expr) } else { Order::Any };
            // Steps from duplicates would multiply the work, and nested nodes are better pruned than walked twice.
            let is_downward = matches!(to, Move::Along(Axis::Descendant) | Move::AttributesBelow);
            if !steps.is_empty() && (order == Order::Any || next == Order::Any && is_downward) {
                break;
            }
            steps.extend(expr.as_step().map(|step| (to, step)));
            (order, rest) = (next, &rest[taken..]);
        }
        let known = if matches!(start, Start::Unknown(_)) { Order::Sorted } else { order.min(Order::Sorted) };
        let is_streamed = matches!(start, Start::Planned(_) | Start::Outermost(_)) && !is_single;
        let shortcuts = self.shortcuts(&steps, matches!(start, Start::Unknown(_)), is_streamed);
        let mut steps: Vec<Step> = steps.into_iter().map(|(to, step)| self.step(to, step)).collect();
        if self.optimize {
            link_descents(&mut steps);
        }
        ((op(Walk { start, steps, order, shortcuts, prunes: self.optimize, fault, at }), Some(known)), rest)
    }

    fn step(&mut self, to: Move, step: &ir::Step) -> Step {
        let mut conditions = self.predicates(&step.predicates);
        let leading = conditions.iter().take_while(|predicate| predicate.kind == PredicateKind::Condition).count();
        let predicates = conditions.split_off(leading);
        let mut test = step.test.clone();
        if to == Move::AttributesBelow {
            // A scan finds attributes only when it is asked for them, and must then find nothing else.
            test.kind = Some(NodeKind::Attribute);
        }
        let is_exact = test.is_selector() && step.test.kind.is_none_or(|kind| Some(kind) == test.kind);
        let (selector, test) = (test.selector(), (!is_exact).then(|| step.test.clone()));
        let (leading, first) = (&step.predicates[..leading], step.predicates.get(leading).filter(|_| self.optimize));
        let is_pure = leading.iter().all(|condition| self.effects.is_pure(condition));
        let positions = match (first.and_then(Expr::as_integer), first.and_then(index_from_end)) {
            _ if is_per_parent(to, step) => Positions::PerParent,
            (Some(position @ 1..), _) => Positions::Pick { index: position as u64 - 1, from_end: false },
            (_, Some(index)) if is_pure => Positions::Pick { index, from_end: true },
            _ => Positions::Counted,
        };
        // What is found before the positions are counted may be kept if it depends on the start alone.
        let is_kept = match predicates.first() {
            Some(first) => first.is_fixed() && is_pure && leading.iter().all(|it| it.free_vars().is_empty()),
            None => step.axis == Axis::PrecedingSibling,
        };
        let memo = (self.optimize && is_kept && positions == Positions::Counted).then(|| self.new_memo());
        Step { to, selector, test, conditions, predicates, descent: Vec::new(), positions, memo }
    }

    fn slash(
        &mut self,
        input: Operand,
        order: Option<Order>,
        right: &Expr,
        fault: &'static str,
        is_last: bool,
    ) -> Planned {
        let mapping = self.mapping(input, right, Some(fault));
        match &right.ty.item {
            _ if matches!(right.kind, Kind::Root) => (op(Roots(PathResult { mapping, is_last })), None),
            ItemType::Any | ItemType::Node(_) if order == Some(Order::Single) && !right.ty.occurrence.allows_many() => {
                (op(mapping), order)
            }
            ItemType::Node(_) => (op(PathResult { mapping, is_last }), Some(Order::Sorted)),
            ItemType::Any | ItemType::Extended(_) => (op(PathResult { mapping, is_last }), None),
            _ => (op(mapping), None),
        }
    }

    fn mapping(&mut self, input: Operand, body: &Expr, fault: Option<&'static str>) -> Mapping {
        Mapping { input, body: self.expr(body), holds_input: Focus::of(body).size, fault, at: body.at }
    }

    #[inline(never)]
    pub(super) fn simple_map(&mut self, operands: &[Expr]) -> Operand {
        let first = self.expr(&operands[0]);
        let mut holds_input = is_held(&operands[0]);
        operands[1..].iter().fold(first, |input, body| {
            let mapping = self.mapping(input, body, None);
            op(Mapping { holds_input: mapping.holds_input | std::mem::take(&mut holds_input), ..mapping })
        })
    }

    fn predicates(&mut self, predicates: &[Expr]) -> Vec<Predicate> {
        let predicate = |predicate: &Expr| {
            let bounds = position_bounds(predicate, self.effects).unwrap_or_default();
            let is_sure = matches!(&bounds[..], [only] if only.is_run());
            let is_bounded = is_sure || !bounds.is_empty() && self.optimize && predicate.size() <= 2 * MAX_REPEATED;
            let kind = match is_bounded {
                true => PredicateKind::Position,
                false if is_condition(predicate) => PredicateKind::Condition,
                false if is_fixed(predicate, self.effects) => PredicateKind::Fixed,
                false => PredicateKind::General,
            };
            let bounds = bounds.iter().filter(|_| is_bounded);
            let bounds =
                bounds.map(|it| PositionBound { op: it.op, value: self.expr(it.bound), is_general: it.is_general });
            let bounds = bounds.collect();
            let op = if is_sure { op(operators::primary::Literal(false.into())) } else { self.expr(predicate) };
            let (at, version) = (predicate.at, self.version(predicate.at));
            Predicate { op, kind, bounds, needs_size: Focus::of(predicate).size, version, at }
        };
        predicates.iter().map(predicate).collect()
    }

    #[inline(never)]
    pub(super) fn filter(&mut self, base: &Expr, predicates: &[Expr]) -> Operand {
        let is_remembered = matches!(base.kind, Kind::Memo(_));
        let is_counted = predicates.first().is_some_and(|first| Focus::of(first).size);
        let is_held = is_remembered || is_counted || is_held(base) || matches!(base.kind, Kind::Lookup(..));
        let base = match &base.kind {
            Kind::Flwor(clauses, result) => {
                let limit = predicates.first().and_then(|first| last_position(first, self.effects));
                self.flwor(clauses, result, limit.and_then(|limit| usize::try_from(limit).ok()))
            }
            _ => self.expr(base),
        };
        op(Filter { base, is_held, is_remembered, predicates: self.predicates(predicates) })
    }
}
