//! A query that is ready to run.

use std::rc::Rc;

use xdm::{Location, QName, Str};

use crate::CompileOptions;
use crate::ir::{Annotation, Module, Place};
use crate::runtime::Code;
use crate::types::SequenceType;

/// It holds nothing of any run, so it can be kept and run again.
pub struct Query {
    pub(crate) modules: Vec<Module>,
    pub(crate) functions: Vec<Rc<Code>>,
    pub(crate) inline_functions: Vec<Rc<Code>>,
    pub(crate) compiled_with: CompileOptions,
    pub(crate) globals: Vec<CompiledGlobal>,
    pub(crate) context: CompiledContext,
    pub(crate) body: Code,
    pub(crate) memo_count: u32,
    pub(crate) options: Vec<(QName, Str)>,
    pub(crate) is_updating: bool,
    pub(crate) mixes_updates: bool,
    pub(crate) calls_writing: bool,
}

pub struct CompiledGlobal {
    pub name: QName,
    pub at: Place,
    pub declared: Option<SequenceType>,
    pub is_external: bool,
    pub annotations: Vec<Annotation>,
    pub(crate) value: Option<Code>,
}

pub(crate) struct CompiledContext {
    pub types: Vec<SequenceType>,
    pub is_fixed: bool,
    pub value: Option<Code>,
}

impl Query {
    pub fn compiled_with(&self) -> &CompileOptions {
        &self.compiled_with
    }

    /// The main module's option declarations, output parameters among them.
    pub fn options(&self) -> &[(QName, Str)] {
        &self.options
    }

    /// With `MIXUPDATES`, whether it may be.
    pub fn is_updating(&self) -> bool {
        self.is_updating
    }

    /// Whether it updates, or calls a function such as `file:write`.
    pub fn may_write(&self) -> bool {
        self.is_updating || self.calls_writing
    }

    /// The `db:` options that it declares, by local name.
    pub fn host_options(&self) -> impl Iterator<Item = (&str, &str)> {
        let declared = self.options.iter().filter(|(name, _)| &*name.uri() == xdm::ns::DB);
        declared.map(|(name, value)| (name.local().as_str(), value.as_str()))
    }

    /// The main module, and then the library modules. A query that is kept goes stale when one of those changes.
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    /// The variables that the modules declare.
    pub fn globals(&self) -> &[CompiledGlobal] {
        &self.globals
    }

    pub(crate) fn location(&self, at: Place) -> Location {
        self.modules[at.module as usize].location(at.offset)
    }
}
