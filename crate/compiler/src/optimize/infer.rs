//! The static type of each kind of expression, given those of its operands.

#![deny(clippy::wildcard_enum_match_arm)]

use ir::{Callee, Clause, Expr, Kind, SetOp, Step};
use runtime::types::{ItemType, NameTest, NodeTest, Occurrence, SequenceType};
use xdm::{ArithOp, AtomicType, Axis, NodeKind};

use super::Optimizer;

const BOOLEAN: SequenceType = SequenceType::atomic(AtomicType::Boolean, Occurrence::ONE);

fn filtered(ty: &SequenceType, predicates: &[Expr]) -> SequenceType {
    let is_position = |predicate: &Expr| predicate.as_integer().is_some() || predicate.as_call("fn:last").is_some();
    match predicates {
        [] => ty.clone(),
        _ if ty.occurrence.allows_many() && predicates.iter().any(is_position) => ty.with(Occurrence::OPTIONAL),
        _ => ty.subset(),
    }
}

fn union<'a>(types: impl Iterator<Item = &'a Expr>) -> SequenceType {
    types.map(|expr| expr.ty.clone()).reduce(|all, next| all.union(&next)).unwrap_or(SequenceType::EMPTY)
}

/// One result, or none if an operand may be empty.
fn one_unless_empty(operands: &[Expr]) -> Occurrence {
    let may_be_empty = operands.iter().any(|operand| operand.ty.atomized().1.allows_empty());
    if may_be_empty { Occurrence::OPTIONAL } else { Occurrence::ONE }
}

fn number_type(op: Option<ArithOp>, operands: &[Expr]) -> SequenceType {
    let all = |expected: &[AtomicType]| {
        operands.iter().all(|operand| expected.iter().any(|expected| operand.ty.atomized().0.derives_from(*expected)))
    };
    let is_double = |operand: &Expr| matches!(operand.ty.atomized().0, AtomicType::Double | AtomicType::Untyped);
    let ty = match op {
        Some(ArithOp::IntegerDivide) => AtomicType::Integer,
        _ if op != Some(ArithOp::Divide) && all(&[AtomicType::Integer]) => AtomicType::Integer,
        _ if all(&[AtomicType::Decimal]) => AtomicType::Decimal,
        _ if !all(&[AtomicType::Numeric, AtomicType::Untyped]) => AtomicType::AnyAtomic,
        _ if operands.iter().any(is_double) => AtomicType::Double,
        _ => AtomicType::Numeric,
    };
    SequenceType::atomic(ty, one_unless_empty(operands))
}

fn step_type(step: &Step) -> SequenceType {
    let is_single = matches!(
        (step.axis, &step.test.name),
        (Axis::Itself | Axis::Parent, _) | (Axis::Attribute, NameTest::Exact(_))
    );
    let occurrence = if is_single { Occurrence::OPTIONAL } else { Occurrence::ANY };
    filtered(&SequenceType::new(ItemType::Node(step.test.clone()), occurrence), &step.predicates)
}

fn tuple_count(clauses: &[Clause]) -> Occurrence {
    clauses.iter().fold(Occurrence::ONE, |count, clause| match clause {
        Clause::For(clause) if clause.allowing_empty => count.times(Occurrence::ONE_OR_MORE),
        Clause::For(clause) => count.times(clause.source.ty.occurrence),
        Clause::Window(_) => Occurrence::ANY,
        Clause::Where(_) | Clause::While(_) => count.or(Occurrence::ZERO),
        Clause::Let(..) | Clause::Count(_) | Clause::OrderBy(_) | Clause::GroupBy(_) => count,
    })
}

impl Optimizer<'_> {
    pub(super) fn infer(&self, expr: &Expr) -> SequenceType {
        let one = |item| SequenceType::new(item, Occurrence::ONE);
        let node = |kind| SequenceType::node(kind, Occurrence::ONE);
        match &expr.kind {
            Kind::Literal(value) => SequenceType::of_value(value),
            Kind::Var(var) => self.var_types[var.0 as usize].clone(),
            Kind::Global(id) => self.global_types[id.0 as usize].clone(),
            // The type was given from above, by whatever sets the focus.
            Kind::ContextItem => expr.ty.with(Occurrence::ONE),
            Kind::Root | Kind::Document(_) => node(NodeKind::Document),
            Kind::Sequence(parts) => {
                union(parts.iter()).with(parts.iter().fold(Occurrence::ZERO, |all, part| all.plus(part.ty.occurrence)))
            }
            Kind::Range(_) => SequenceType::atomic(AtomicType::Integer, Occurrence::ANY),
            Kind::Flwor(clauses, result) => result.ty.with(tuple_count(clauses).times(result.ty.occurrence)),
            Kind::If(operands) => union(operands[1..].iter()),
            Kind::Switch(switch) => union(switch.cases.iter().map(|(_, result)| result).chain([&switch.default])),
            Kind::Typeswitch(switch) => union(switch.cases.iter().map(|(_, result)| result).chain([&switch.default])),
            Kind::Try(body, catches) => union(catches.iter().map(|catch| &catch.body).chain([&**body])),
            Kind::Some(_)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Not(_)
            | Kind::General(..)
            | Kind::ContainsText(_)
            | Kind::InstanceOf(..)
            | Kind::Castable(_) => BOOLEAN,
            Kind::Value(_, operands) | Kind::NodeOrder(_, operands) => BOOLEAN.with(one_unless_empty(&**operands)),
            Kind::Arithmetic(op, operands) => number_type(Some(*op), &**operands),
            Kind::Unary { operand, .. } => number_type(None, std::slice::from_ref(operand)),
            Kind::Step(step) => step_type(step),
            Kind::Path(operands) | Kind::SimpleMap(operands) => {
                let occurrence = operands.iter().fold(Occurrence::ONE, |all, next| all.times(next.ty.occurrence));
                operands.last().map_or(SequenceType::ANY, |last| last.ty.with(occurrence))
            }
            Kind::Filter(base, predicates) => filtered(&base.ty, predicates),
            Kind::Set(op, operands) => {
                let item = union(operands.iter().take(if *op == SetOp::Union { usize::MAX } else { 1 })).item;
                SequenceType::new(if item.is_node() { item } else { ItemType::Node(NodeTest::ANY) }, Occurrence::ANY)
            }
            Kind::Cast(cast) => {
                cast.target.result_type(cast.allows_empty && cast.operand.ty.atomized().1.allows_empty())
            }
            Kind::Check(check) => {
                let keeps_nodes =
                    check.operand.ty.item.is_node() && check.operand.ty.item.is_subtype_of(&check.ty.item);
                if keeps_nodes { check.operand.ty.with(check.ty.occurrence) } else { check.ty.clone() }
            }
            Kind::Builtin(declared, arguments, _) => {
                match (declared.name.lexical(), arguments.first().map(|first| &first.ty)) {
                    ("fn:exactly-one" | "fn:zero-or-one" | "fn:one-or-more" | "fn:head", Some(input)) => {
                        input.with(declared.result.occurrence)
                    }
                    ("fn:reverse" | "fn:sort" | "fn:unordered", Some(input)) => input.clone(),
                    ("fn:subsequence" | "fn:tail" | "fn:remove", Some(input)) => input.subset(),
                    ("fn:data" | "fn:distinct-values", Some(input)) => {
                        let (ty, occurrence) = input.atomized();
                        SequenceType::atomic(ty, occurrence)
                    }
                    _ => declared.result.clone(),
                }
            }
            Kind::Call(id, _) => self.result_types[id.0 as usize].clone(),
            Kind::Closure(function) => one(ItemType::Function(Some(function.signature.clone()))),
            Kind::FunctionRef(Callee::Builtin(declared, arity), _) => {
                one(ItemType::Function(Some(declared.signature(*arity).into())))
            }
            Kind::FunctionRef(..) | Kind::Partial(..) => one(ItemType::Function(None)),
            Kind::Element(_) => node(NodeKind::Element),
            Kind::Attribute(..) => node(NodeKind::Attribute),
            Kind::Text(_) => SequenceType::node(NodeKind::Text, Occurrence::OPTIONAL),
            Kind::Comment(_) => node(NodeKind::Comment),
            Kind::ProcessingInstruction(..) => node(NodeKind::ProcessingInstruction),
            Kind::Namespace(_) => node(NodeKind::Namespace),
            Kind::Map(_) => one(ItemType::Map(None)),
            Kind::SquareArray(_) | Kind::CurlyArray(_) => one(ItemType::Array(None)),
            Kind::Memo(operand) => operand.ty.clone(),
            Kind::Join(join) => join.source.ty.subset(),
            Kind::DynamicCall(..) | Kind::Lookup(..) | Kind::InitialContext => SequenceType::ANY,
        }
    }
}
