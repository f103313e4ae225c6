//! A main module together with every library module that it reaches.

use std::rc::Rc;

use runtime::Sequence;
use runtime::types::{SequenceType, Signature};
use xdm::{QName, Str};

use crate::{Annotation, Expr, Module, Place};

/// A local variable: an index into [`Program::vars`]. Each binding has its own, so nothing is ever shadowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

pub struct Program {
    /// The main module first.
    pub modules: Vec<Module>,
    /// The names of the local variables, for plans.
    pub vars: Vec<QName>,
    pub globals: Vec<Global>,
    pub functions: Vec<FunctionDef>,
    pub context: ContextDecl,
    /// The empty sequence if the source is a library module.
    pub body: Expr,
    /// The main module's option declarations, output parameters among them.
    pub options: Vec<(QName, Str)>,
    /// Whether the body is an updating expression.
    pub is_updating: bool,
    pub mixes_updates: bool,
    /// Whether it names a built-in function that writes.
    pub calls_writing: bool,
    pub embedded: Embedded,
}

/// Expressions that a front end with instructions of its own evaluates itself: any number of times, in any order and
/// with any focus, all in one frame.
#[derive(Default)]
pub struct Embedded {
    /// The variables that the front end sets, in the order of their slots.
    pub vars: Vec<(Var, SequenceType)>,
    pub parts: Vec<Expr>,
}

impl Program {
    /// Without declarations, and with the empty sequence as its body.
    pub fn new(modules: Vec<Module>) -> Program {
        Program {
            modules,
            vars: Vec::new(),
            globals: Vec::new(),
            functions: Vec::new(),
            context: ContextDecl::default(),
            body: Expr::literal(Sequence::Empty, Place::default()),
            options: Vec::new(),
            is_updating: false,
            mixes_updates: false,
            calls_writing: false,
            embedded: Embedded::default(),
        }
    }

    pub fn new_var(&mut self, name: QName) -> Var {
        self.vars.push(name);
        Var(self.vars.len() as u32 - 1)
    }
}

/// Evaluated when first used. A cycle is found then, as XQDY0054.
pub struct Global {
    pub name: QName,
    pub at: Place,
    pub declared: Option<SequenceType>,
    pub is_external: bool,
    /// The initializer, or the default of an external variable.
    pub value: Option<Expr>,
    pub annotations: Vec<Annotation>,
}

#[derive(Default)]
pub struct ContextDecl {
    /// The types that the modules declare.
    pub types: Vec<SequenceType>,
    /// Whether `value` holds even if the caller gives a context.
    pub is_fixed: bool,
    pub value: Option<Expr>,
}

#[derive(Clone)]
pub struct FunctionDef {
    pub name: Option<QName>,
    pub at: Place,
    pub params: Vec<Var>,
    /// `item()*` where no type is declared. The body is as written, without a check of its result.
    pub signature: Rc<Signature>,
    pub body: Expr,
    pub annotations: Vec<Annotation>,
    pub is_private: bool,
    pub is_updating: bool,
}
