//! The size of an expression, and the forms that rewrites look for.

use runtime::Sequence;
use runtime::types::NodeTest;
use xdm::Axis;

use crate::{Clause, Expr, Kind, Step, computation, constructor};

impl Expr {
    /// Visits this expression and all inside it, outermost first.
    pub fn descend<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.operands(&mut |operand, _| operand.descend(visit));
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.descend(&mut |_| size += 1);
        size
    }

    /// The arguments, if this is a call of the built-in function `lexical`.
    pub fn as_call(&self, lexical: &str) -> Option<&[Expr]> {
        let Kind::Builtin(declared, arguments, _) = &self.kind else { return None };
        declared.is(lexical).then_some(arguments)
    }

    pub fn as_integer(&self) -> Option<i64> {
        let Kind::Literal(Sequence::One(item)) = &self.kind else { return None };
        item.as_atomic()?.as_i64()
    }

    pub fn as_step(&self) -> Option<&Step> {
        if let Kind::Step(step) = &self.kind { Some(step) } else { None }
    }

    /// `descendant-or-self::node()`, the step that `//` stands for.
    pub fn is_double_slash(&self) -> bool {
        self.as_step().is_some_and(|step| {
            step.axis == Axis::DescendantOrSelf && step.test == NodeTest::ANY && step.predicates.is_empty()
        })
    }

    /// Whether evaluating it costs next to nothing.
    pub fn is_trivial(&self) -> bool {
        matches!(
            self.kind,
            Kind::Literal(_) | Kind::Var(_) | Kind::Global(_) | Kind::ContextItem | Kind::InitialContext
        )
    }
}

/// Whether a function with this body may end in a call.
pub fn has_tail_call(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Call(..) | Kind::DynamicCall(..) => true,
        Kind::If(operands) => operands[1..].iter().any(has_tail_call),
        Kind::Flwor(clauses, result) => {
            clauses.iter().all(|clause| matches!(clause, Clause::Let(..))) && has_tail_call(result)
        }
        Kind::Switch(switch) => switch.cases.iter().map(|case| &case.1).chain([&switch.default]).any(has_tail_call),
        Kind::Typeswitch(switch) => switch.cases.iter().map(|case| &case.1).chain([&switch.default]).any(has_tail_call),
        computation!()
        | constructor!()
        | Kind::Literal(_)
        | Kind::Var(_)
        | Kind::Global(_)
        | Kind::ContextItem
        | Kind::Root
        | Kind::InitialContext
        | Kind::Sequence(_)
        | Kind::Some(_)
        | Kind::Try(..)
        | Kind::Step(_)
        | Kind::Path(_)
        | Kind::SimpleMap(_)
        | Kind::Filter(..)
        | Kind::Check(_)
        | Kind::Builtin(..)
        | Kind::Partial(..)
        | Kind::FunctionRef(..)
        | Kind::Closure(_)
        | Kind::Memo(_)
        | Kind::Join(_) => false,
    }
}
