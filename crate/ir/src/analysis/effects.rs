use runtime::types::ItemType;

use crate::{Callee, Expr, Kind, Program, computation, constructor};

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
            constructor!() => Effect::NewNodes,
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
            Kind::FunctionRef(Callee::Builtin(..) | Callee::Constructor(..), _)
            | computation!()
            | Kind::Literal(_)
            | Kind::Var(_)
            | Kind::Global(_)
            | Kind::ContextItem
            | Kind::Root
            | Kind::InitialContext
            | Kind::Sequence(_)
            | Kind::Flwor(..)
            | Kind::Some(_)
            | Kind::If(_)
            | Kind::Switch(_)
            | Kind::Typeswitch(_)
            | Kind::Try(..)
            | Kind::Step(_)
            | Kind::Path(_)
            | Kind::SimpleMap(_)
            | Kind::Filter(..)
            | Kind::Check(_)
            | Kind::DynamicCall(..)
            | Kind::Partial(..)
            | Kind::Closure(_)
            | Kind::Memo(_)
            | Kind::Join(_) => Effect::None,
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
        computation!()
        | constructor!()
        | Kind::Literal(_)
        | Kind::Var(_)
        | Kind::Global(_)
        | Kind::ContextItem
        | Kind::Root
        | Kind::InitialContext
        | Kind::Sequence(_)
        | Kind::Flwor(..)
        | Kind::Some(_)
        | Kind::If(_)
        | Kind::Switch(_)
        | Kind::Typeswitch(_)
        | Kind::Try(..)
        | Kind::Step(_)
        | Kind::Path(_)
        | Kind::SimpleMap(_)
        | Kind::Filter(..)
        | Kind::Builtin(..)
        | Kind::Call(..)
        | Kind::DynamicCall(..)
        | Kind::Memo(_)
        | Kind::Join(_) => matches!(expr.ty.item, ItemType::Map(_) | ItemType::Array(_)),
    }
}
