//! What a compiled query keeps of its source: its modules, places in them, and the numbers of its declarations.

use std::rc::Rc;

use xdm::{Atomic, LineIndex, Location, QName, Str, Symbol};

use crate::Scope;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

/// A byte offset into the source of one of the modules of a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub module: u32,
    pub offset: u32,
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

#[derive(Clone)]
pub struct Annotation {
    pub name: QName,
    pub values: Vec<Atomic>,
}
