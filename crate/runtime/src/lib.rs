//! What a running query is made of, whatever language it was written in: values, types, the state of a run, and the
//! interfaces of operators, built-in functions and the host.
//!
//! These belong together because a function is a value, and calling one needs a run.

mod characters;
mod compiled;
pub mod enclosing;
mod environment;
pub mod library;
pub mod op;
pub mod output;
mod scope;
pub mod serialize;
pub mod sorting;
mod source;
mod state;
pub mod types;
pub mod update;
pub mod value;

pub use compiled::{CompileOptions, CompiledContext, CompiledGlobal, Query};
pub use environment::{Environment, Indexed, ModuleSource, Reference, Resource};
pub use library::Library;
pub use scope::{NameFault, Scope};
pub use source::{Annotation, FunctionId, GlobalId, Module, Place};
pub use state::*;
pub use value::{Item, Sequence};
