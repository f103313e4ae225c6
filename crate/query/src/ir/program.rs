//! A main module together with every library module that it reaches.

use std::rc::Rc;

use syntax::LineIndex;
use xdm::{Atomic, Location, QName, Str, Symbol};

use super::{Expr, Scope};
use crate::types::{SequenceType, Signature};

/// A local variable: an index into [`Program::vars`]. Each binding has its own, so nothing is ever shadowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

/// A byte offset into the source of one of [`Program::modules`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub module: u32,
    pub offset: u32,
}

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
}

impl Program {
    pub fn new_var(&mut self, name: QName) -> Var {
        self.vars.push(name);
        Var(self.vars.len() as u32 - 1)
    }
}

#[derive(Clone, Default)]
pub struct Module {
    /// Where a library module was loaded from.
    pub uri: Option<Str>,
    /// The target namespace of a library module.
    pub namespace: Option<Symbol>,
    /// The text that offsets refer to.
    pub source: Str,
    /// The static context after the prolog.
    pub scope: Rc<Scope>,
}

impl Module {
    pub fn location(&self, offset: u32) -> Location {
        LineIndex::new(self.source.clone(), self.uri.clone()).locate(offset)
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
    /// The types that the modules declare, each for exactly one item.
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

#[derive(Clone)]
pub struct Annotation {
    pub name: QName,
    pub values: Vec<Atomic>,
}
