//! A query that is ready to run.

use std::rc::Rc;

use xdm::{Location, QName, Str, Symbol, Version};

use crate::types::SequenceType;
use crate::{Annotation, Code, Module, Place};

/// The static context that the caller gives a query.
#[derive(Clone, PartialEq)]
pub struct CompileOptions {
    pub base_uri: Option<Str>,
    /// Prefixes and URIs. The empty prefix sets the default element namespace.
    pub namespaces: Vec<(Symbol, Symbol)>,
    /// Variables that will be bound, and need no declaration.
    pub variables: Vec<QName>,
    /// Off, the query runs as written. That is for testing the optimizer.
    pub optimize: bool,
    /// BaseX's `MIXUPDATES`: updates may stand anywhere, and beside values.
    pub mix_updates: bool,
    /// The version of the modules that declare none.
    pub version: Version,
}

impl Default for CompileOptions {
    fn default() -> CompileOptions {
        CompileOptions {
            base_uri: None,
            namespaces: Vec::new(),
            variables: Vec::new(),
            optimize: true,
            mix_updates: false,
            version: Version::Unstated,
        }
    }
}

/// It holds nothing of any run, so it can be kept and run again.
pub struct Query {
    pub modules: Vec<Module>,
    pub functions: Vec<Rc<Code>>,
    pub inline_functions: Vec<Rc<Code>>,
    pub compiled_with: CompileOptions,
    pub globals: Vec<CompiledGlobal>,
    pub context: CompiledContext,
    pub body: Code,
    pub memo_count: u32,
    pub options: Vec<(QName, Str)>,
    pub is_updating: bool,
    pub mixes_updates: bool,
    pub calls_writing: bool,
}

pub struct CompiledGlobal {
    pub name: QName,
    pub at: Place,
    pub declared: Option<SequenceType>,
    pub is_external: bool,
    pub annotations: Vec<Annotation>,
    pub value: Option<Code>,
}

pub struct CompiledContext {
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

    pub fn location(&self, at: Place) -> Location {
        self.modules[at.module as usize].location(at.offset)
    }
}
