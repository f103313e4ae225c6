use runtime::library::Declared;

use crate::{Callee, Expr, Kind, computation, constructor};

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

    /// What an expression reads by itself, apart from its operands.
    fn own(kind: &Kind) -> Focus {
        match kind {
            Kind::ContextItem | Kind::Step(_) => Focus { item: true, ..Focus::default() },
            Kind::Root => Focus { root: true, ..Focus::default() },
            Kind::Builtin(declared, ..) => Focus::of_builtin(declared),
            Kind::FunctionRef(Callee::Builtin(declared, arity), _) => {
                let focus = Focus::of_builtin(declared);
                Focus { item: focus.item || declared.context_fallback(*arity).is_some(), ..focus }
            }
            Kind::FunctionRef(Callee::Declared(_) | Callee::Constructor(..), _)
            | computation!()
            | constructor!()
            | Kind::Literal(_)
            | Kind::Var(_)
            | Kind::Global(_)
            | Kind::InitialContext
            | Kind::Sequence(_)
            | Kind::Flwor(..)
            | Kind::Some(_)
            | Kind::If(_)
            | Kind::Switch(_)
            | Kind::Typeswitch(_)
            | Kind::Try(..)
            | Kind::Path(_)
            | Kind::SimpleMap(_)
            | Kind::Filter(..)
            | Kind::Check(_)
            | Kind::Call(..)
            | Kind::DynamicCall(..)
            | Kind::Partial(..)
            | Kind::Closure(_)
            | Kind::Memo(_)
            | Kind::Join(_) => Focus::default(),
        }
    }

    fn of_builtin(declared: &Declared) -> Focus {
        match declared.name.lexical() {
            _ if !declared.builtin.reads_focus => Focus::default(),
            "fn:position" => Focus { position: true, ..Focus::default() },
            "fn:last" => Focus { size: true, ..Focus::default() },
            "fn:function-lookup" => Focus { item: true, root: true, position: true, size: true },
            _ => Focus { item: true, ..Focus::default() },
        }
    }

    fn add(&mut self, expr: &Expr) {
        let Focus { item, root, position, size } = Focus::own(&expr.kind);
        self.item |= item;
        self.root |= root;
        self.position |= position;
        self.size |= size;
        expr.operands(&mut |operand, usage| {
            if usage.keeps_focus() {
                self.add(operand);
            }
        });
    }
}
