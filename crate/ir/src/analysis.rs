//! What an expression reads and does, which decides where it may be moved.

use runtime::types::{ItemType, NodeTest};
use xdm::{Axis, SharedSort};

use crate::{Callee, Clause, Expr, Kind, Program, Step, Usage, Var};

/// The parts of the focus that an expression reads.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Focus {
    pub item: bool,
    /// The root of the item, if not the item itself.
    pub root: bool,
    pub position: bool,
    pub size: bool,
}

impl Focus {
    pub fn of(expr: &Expr) -> Focus {
        let mut focus = Focus::default();
        focus.add(expr);
        focus
    }

    pub fn is_none(self) -> bool {
        self == Focus::default()
    }

    fn add(&mut self, expr: &Expr) {
        let declared = match &expr.kind {
            Kind::Builtin(declared, ..) => Some(declared),
            Kind::FunctionRef(Callee::Builtin(declared, arity), _) => {
                self.item |= declared.context_fallback(*arity).is_some();
                Some(declared)
            }
            _ => None,
        };
        match declared.filter(|declared| declared.builtin.reads_focus) {
            Some(declared) if declared.is("fn:position") => self.position = true,
            Some(declared) if declared.is("fn:last") => self.size = true,
            Some(declared) if declared.is("fn:function-lookup") => {
                *self = Focus { item: true, root: true, position: true, size: true };
            }
            Some(_) => self.item = true,
            None => {}
        }
        self.item |= matches!(expr.kind, Kind::ContextItem | Kind::Step(_));
        self.root |= matches!(expr.kind, Kind::Root);
        expr.operands(&mut |operand, usage| {
            if usage.keeps_focus() {
                self.add(operand);
            }
        });
    }
}

/// How far two evaluations with the same inputs can be told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// Not at all: the value may be remembered.
    None,
    /// By the identity of new nodes: the expression may be moved or dropped, but not run less often than it is used.
    NewNodes,
    /// It must run where it stands.
    Any,
}

/// The effect of calling each declared function.
pub struct Effects(Vec<Effect>);

impl Effects {
    pub fn of(program: &Program) -> Effects {
        let mut effects = Effects(vec![Effect::None; program.functions.len()]);
        loop {
            let mut is_stable = true;
            for (index, function) in program.functions.iter().enumerate() {
                let effect = if function.is_updating { Effect::Any } else { effects.effect(&function.body) };
                is_stable &= std::mem::replace(&mut effects.0[index], effect) == effect;
            }
            if is_stable {
                return effects;
            }
        }
    }

    pub fn is_pure(&self, expr: &Expr) -> bool {
        self.effect(expr) == Effect::None
    }

    /// The making of a function counts as a call of it. So a function that is passed as written needs no more thought.
    pub fn effect(&self, expr: &Expr) -> Effect {
        let mut effect = match &expr.kind {
            Kind::Document(_)
            | Kind::Element(_)
            | Kind::Attribute(..)
            | Kind::Text(_)
            | Kind::Comment(_)
            | Kind::ProcessingInstruction(..)
            | Kind::Namespace(_) => Effect::NewNodes,
            Kind::Call(id, _) | Kind::FunctionRef(Callee::Declared(id), _) => self.0[id.0 as usize],
            Kind::FunctionRef(Callee::Builtin(declared, _), _)
                if declared.builtin.is_impure || declared.params.iter().any(|param| is_function(&param.ty.item)) =>
            {
                Effect::Any
            }
            Kind::Builtin(declared, arguments, _) => {
                let calls_unknown = arguments.iter().enumerate().any(|(index, argument)| {
                    is_function(&declared.param_type(index).item) && !is_known_function(argument)
                });
                if declared.builtin.is_impure || calls_unknown { Effect::Any } else { Effect::None }
            }
            Kind::DynamicCall(function, _) if !is_known_function(function) => Effect::Any,
            _ => Effect::None,
        };
        expr.operands(&mut |operand, _| {
            if effect != Effect::Any {
                effect = effect.max(self.effect(operand));
            }
        });
        effect
    }
}

fn is_function(ty: &ItemType) -> bool {
    matches!(ty, ItemType::Function(_))
}

fn is_known_function(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Closure(_) | Kind::FunctionRef(..) => true,
        Kind::Check(check) => is_known_function(&check.operand),
        Kind::Partial(function, _) => is_known_function(function),
        _ => matches!(expr.ty.item, ItemType::Map(_) | ItemType::Array(_)),
    }
}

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

    pub fn reads(&self, var: Var) -> bool {
        let mut reads = false;
        self.descend(&mut |expr| reads |= matches!(expr.kind, Kind::Var(found) if found == var));
        reads
    }

    /// The variables that are bound outside this expression and read in it, in ascending order.
    pub fn free_vars(&self) -> Vec<Var> {
        let (mut read, mut bound) = (Vec::new(), Vec::new());
        self.descend(&mut |expr| match &expr.kind {
            Kind::Var(var) => read.push(*var),
            Kind::Flwor(clauses, _) | Kind::Some(clauses) => bound.extend(clauses.iter().flat_map(Clause::vars)),
            Kind::Typeswitch(switch) => bound.push(switch.var),
            Kind::Try(_, catches) => bound.extend(catches.iter().flat_map(|catch| catch.vars)),
            Kind::Closure(function) => bound.extend(&function.params),
            Kind::Join(join) => bound.extend(join.var),
            _ => {}
        });
        read.shared_sort();
        read.dedup();
        bound.shared_sort();
        read.retain(|var| bound.binary_search(var).is_err());
        read
    }

    /// The arguments, if this is a call of the built-in function `lexical`.
    pub fn as_call(&self, lexical: &str) -> Option<&[Expr]> {
        match &self.kind {
            Kind::Builtin(declared, arguments, _) if declared.is(lexical) => Some(arguments),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match &self.kind {
            Kind::Literal(runtime::value::Sequence::One(item)) => item.as_atomic()?.as_i64(),
            _ => None,
        }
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

/// How a variable is read.
#[derive(Default)]
pub struct Uses {
    pub count: usize,
    /// Some use is in a loop, a function, a `try`, or under another focus.
    pub is_remote: bool,
}

impl Uses {
    pub fn add(&mut self, var: Var, expr: &Expr, is_remote: bool) {
        if matches!(expr.kind, Kind::Var(found) if found == var) {
            self.count += 1;
            self.is_remote |= is_remote;
        }
        expr.operands(&mut |operand, usage| self.add(var, operand, is_remote || usage != Usage::Once));
    }
}

/// Visits the operands of `clauses` and then `result`, as they are used by whatever comes before them.
pub fn each_following<'a>(clauses: &'a [Clause], result: Option<&'a Expr>, visit: &mut dyn FnMut(&'a Expr, Usage)) {
    let mut usage = Usage::Once;
    for clause in clauses {
        clause.operands(usage, visit);
        if clause.is_loop() || matches!(clause, Clause::OrderBy(_) | Clause::GroupBy(_)) {
            usage = Usage::Repeated;
        }
    }
    result.into_iter().for_each(|result| visit(result, usage));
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
        _ => false,
    }
}
