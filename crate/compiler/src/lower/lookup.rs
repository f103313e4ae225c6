//! Finds the conditions of a path that an index may serve.

use std::ops::Bound;

use ir::analysis::Focus;
use ir::{self, Expr, Kind};
use operators::indexed::Shortcuts;
use operators::lookup::{Key, Lookup, ValueLookup, ValueTest};
use operators::sieve::Sieve;
use operators::step::Move;
use runtime::op::Operand;
use runtime::types::{NameTest, NodeTest};
use xdm::{AtomicType, Axis, CompareOp, NodeKind};

use super::Lowering;
use crate::optimize::predicates::{comparison, is_condition};

/// A probe is lowered a second time for the lookup, which must not compound through nested predicates.
const MAX_PROBE: usize = 48;

/// Looks through conversions, which leave the text as it is.
fn unconverted(expr: &Expr) -> &Expr {
    match (&expr.kind, expr.as_call("fn:data")) {
        (Kind::Check(check), _) if check.ty.item.is_atomic(xdm::AtomicType::String) => unconverted(&check.operand),
        (_, Some([input])) => unconverted(input),
        _ => expr,
    }
}

pub(super) fn exact_name(test: &NodeTest, kind: NodeKind) -> Option<xdm::QName> {
    if let NameTest::Exact(name) = test.name { Some(name).filter(|_| test.kind == Some(kind)) } else { None }
}

/// If `expr` is a path down the tree from a node that passes `judged`: the test of its last step, the name of the parent
/// of what it finds, and how many levels it goes down.
pub(super) fn target<'a>(
    expr: &'a Expr,
    judged: &'a NodeTest,
) -> Option<(&'a NodeTest, Option<xdm::QName>, Option<u32>)> {
    let expr = unconverted(expr);
    let operands = match &expr.kind {
        Kind::ContextItem => &[],
        Kind::Path(operands) => &operands[..],
        _ => std::slice::from_ref(expr),
    };
    let (mut test, mut parent, mut levels) = (judged, None, Some(0));
    for operand in operands {
        let step = operand.as_step()?;
        (parent, levels) = match step.axis {
            Axis::Child | Axis::Attribute => (exact_name(test, NodeKind::Element), levels.map(|levels| levels + 1)),
            Axis::Descendant | Axis::DescendantOrSelf => (None, None),
            _ => return None,
        };
        test = &step.test;
    }
    Some((test, parent, levels))
}

/// What `expr` reads from a node that passes `judged`, if it is a path down the tree.
pub(super) fn key(expr: &Expr, judged: &NodeTest) -> Option<Key> {
    let (test, parent, levels) = target(expr, judged)?;
    Some(match test.kind? {
        NodeKind::Attribute => {
            Key { is_attribute: true, name: exact_name(test, NodeKind::Attribute), is_element: false, levels }
        }
        NodeKind::Text => Key { is_attribute: false, name: parent, is_element: false, levels },
        _ => {
            let name = Some(exact_name(test, NodeKind::Element)?);
            Key { is_attribute: false, name, is_element: true, levels: levels.map(|levels| levels + 1) }
        }
    })
}

/// `string(@a)` equals a string that is not empty just when `@a` does.
fn string_key(expr: &Expr, judged: &NodeTest) -> Option<Key> {
    key(
        expr.as_call("fn:string").and_then(<[Expr]>::first).map_or(expr, |input| match &input.kind {
            Kind::Check(check) => &check.operand,
            _ => input,
        }),
        judged,
    )
}

/// What is cast to a number or a date, and to which type.
fn uncast(expr: &Expr) -> Option<(&Expr, AtomicType)> {
    let (input, ty) = match (&expr.kind, expr.as_call("fn:number")) {
        (Kind::Cast(cast), _) => match cast.target {
            ir::CastTarget::Atomic(ty) => (&cast.operand, ty),
            _ => return None,
        },
        (_, Some([input])) => (super::function::unchecked(input), AtomicType::Double),
        _ => return None,
    };
    let is_ordered =
        matches!(ty.primitive(), AtomicType::Decimal | AtomicType::Double | AtomicType::Date | AtomicType::DateTime);
    (is_ordered && const { xdm::Edition::Standard.is_included() }).then_some((input, ty))
}

/// A comparison, with the operand that reads the focus on the left.
struct Oriented<'a> {
    input: &'a Expr,
    cast: Option<AtomicType>,
    op: CompareOp,
    probe: &'a Expr,
}

fn oriented(condition: &Expr) -> Option<Oriented<'_>> {
    let (Kind::General(op, operands, _) | Kind::Value(op, operands)) = &condition.kind else { return None };
    let [left, right] = &**operands;
    let (input, op, probe) = if Focus::of(right).is_none() { (left, *op, right) } else { (right, op.swapped(), left) };
    match uncast(input) {
        Some((input, ty)) => Some(Oriented { input, cast: Some(ty), op, probe }),
        None => comparison(condition).map(|_| Oriented { input, cast: None, op, probe }),
    }
}

impl Lowering<'_> {
    /// `None` for a walk that no shortcut could speed up. `is_broad` says that it may start from whole databases, and
    /// `is_streamed` that holding its starts would cost something.
    pub(super) fn shortcuts(
        &mut self,
        steps: &[(Move, &ir::Step)],
        is_broad: bool,
        is_streamed: bool,
    ) -> Option<Box<Shortcuts>> {
        let goes_far = |to: Move| matches!(to, Move::Along(Axis::Descendant) | Move::AttributesBelow);
        let downward = steps
            .iter()
            .take_while(|(to, _)| goes_far(*to) || matches!(to, Move::Along(Axis::Child | Axis::Attribute)));
        let mut lookups = Vec::new();
        for (index, (_, step)) in downward.clone().enumerate() {
            let is_plain = |predicate: &&Expr| is_condition(predicate) && self.effects.is_pure(predicate);
            let (conditions, rest) = step.predicates.split_at(step.predicates.iter().take_while(is_plain).count());
            // Positions among children can be counted in what an index finds, but no later step can be checked back.
            let is_positioned = rest.first().is_some_and(|next| !is_condition(next)) && step.axis == Axis::Child;
            if rest.is_empty() || is_positioned && rest.iter().all(|predicate| self.effects.is_pure(predicate)) {
                lookups.extend(self.best(conditions, &step.test).map(|lookup| (index, lookup)));
            }
            if !rest.is_empty() {
                break;
            }
        }
        let may_pay = is_broad || !lookups.is_empty() || !is_streamed && downward.clone().any(|(to, _)| goes_far(*to));
        let downward = downward.map(|(_, step)| step.test.clone()).collect();
        (self.optimize && may_pay)
            .then(|| Box::new(Shortcuts { downward, sieve: self.sieve(steps, &lookups), lookups }))
    }

    fn sieve(&mut self, steps: &[(Move, &ir::Step)], lookups: &[(usize, Lookup)]) -> Option<Sieve> {
        let conditions = lookups.iter().flat_map(|(step, _)| &steps[*step].1.predicates);
        let reads = self.reads(conditions.flat_map(Expr::free_vars).collect(), Focus::default());
        (!lookups.is_empty()).then(|| Sieve { id: self.new_memo(), reads })
    }

    pub(super) fn probe(&mut self, expr: &Expr) -> Option<Operand> {
        let is_usable =
            Focus::of(expr).is_none() && expr.size() <= MAX_PROBE && self.scope(expr.at).collation.is_none();
        is_usable.then(|| self.expr(expr))
    }

    fn best(&mut self, conditions: &[Expr], judged: &NodeTest) -> Option<Lookup> {
        let (mut lookups, mut rest) = (Vec::new(), conditions);
        while let [first, later @ ..] = rest {
            let range = later.first().and_then(|second| self.between(first, second, judged));
            rest = &later[usize::from(range.is_some())..];
            lookups.extend(range.or_else(|| self.lookup(first, judged)));
        }
        if lookups.len() > 1 { Some(Lookup::Best(lookups)) } else { lookups.pop() }
    }

    fn lookup(&mut self, condition: &Expr, judged: &NodeTest) -> Option<Lookup> {
        let attribute = |expr| string_key(expr, judged).filter(|key| key.is_attribute);
        let compared = oriented(condition);
        let (key, test) = match &condition.kind {
            Kind::And(conditions) => return self.best(conditions, judged),
            Kind::ContainsText(search) if const { xdm::Edition::Standard.is_included() } => {
                return self.text_lookup(search, judged);
            }
            Kind::Or(conditions) => {
                return conditions
                    .iter()
                    .map(|condition| self.lookup(condition, judged))
                    .collect::<Option<_>>()
                    .map(Lookup::Any);
            }
            Kind::Builtin(declared, arguments, _) => match (declared.name.lexical(), &arguments[..]) {
                ("fn:contains-token", [input, token]) => (attribute(input)?, ValueTest::HasToken(self.probe(token)?)),
                ("fn:contains", [input, part]) => (attribute(input)?, ValueTest::Contains(self.probe(part)?)),
                ("fn:starts-with", [input, prefix]) => {
                    (string_key(input, judged)?, ValueTest::StartsWith(self.probe(prefix)?))
                }
                _ => return None,
            },
            _ => match *compared.as_ref()? {
                Oriented { input, op: CompareOp::Eq, probe, cast } => {
                    match input.as_call("fn:tokenize").filter(|_| cast.is_none()) {
                        Some([input]) => (attribute(input)?, ValueTest::HasToken(self.probe(probe)?)),
                        _ => (string_key(input, judged)?, ValueTest::Equals(self.probe(probe)?)),
                    }
                }
                // Numbers need both ends.
                Oriented { probe, .. } if probe.ty.item.is_atomic(AtomicType::Numeric) => return None,
                Oriented { input, op, probe, .. } => (key(input, judged)?, ValueTest::Between(self.bounds(op, probe)?)),
            },
        };
        Some(Lookup::Value(ValueLookup { key, test, cast: compared.and_then(|it| it.cast) }))
    }

    fn bounds(&mut self, op: CompareOp, probe: &Expr) -> Option<[Bound<Operand>; 2]> {
        let probe = self.probe(probe)?;
        match op {
            CompareOp::Gt => Some([Bound::Excluded(probe), Bound::Unbounded]),
            CompareOp::Ge => Some([Bound::Included(probe), Bound::Unbounded]),
            CompareOp::Lt => Some([Bound::Unbounded, Bound::Excluded(probe)]),
            CompareOp::Le => Some([Bound::Unbounded, Bound::Included(probe)]),
            CompareOp::Eq | CompareOp::Ne => None,
        }
    }

    /// `[@a >= $min][@a < $max]` is one range, since both conditions read the same single node.
    fn between(&mut self, first: &Expr, second: &Expr, judged: &NodeTest) -> Option<Lookup> {
        let (first, second) = (oriented(first)?, oriented(second)?);
        let is_same_node = match (&unconverted(first.input).kind, &unconverted(second.input).kind) {
            (Kind::ContextItem, Kind::ContextItem) => true,
            // A cast takes only one.
            (Kind::Step(a), Kind::Step(b)) => {
                (a.axis == Axis::Attribute
                    || first.cast.is_some() && a.predicates.is_empty() && b.predicates.is_empty())
                    && (a.axis, &a.test) == (b.axis, &b.test)
                    && matches!(a.test.name, NameTest::Exact(_))
            }
            _ => false,
        };
        let key = key(first.input, judged).filter(|_| is_same_node && first.cast == second.cast)?;
        match (self.bounds(first.op, first.probe)?, self.bounds(second.op, second.probe)?) {
            ([start, Bound::Unbounded], [Bound::Unbounded, end])
            | ([Bound::Unbounded, end], [start, Bound::Unbounded]) => {
                Some(Lookup::Value(ValueLookup { key, test: ValueTest::Between([start, end]), cast: first.cast }))
            }
            _ => None,
        }
    }
}
