//! A program with its names resolved: what a front end makes, the optimizer rewrites and the lowering consumes.

// A new kind of expression or clause must not compile until every analysis handles it. See `families`.
#![deny(clippy::wildcard_enum_match_arm)]

pub mod analysis;
mod expr;
mod families;
mod flwor;
pub mod full_text;
mod plan;
mod program;
mod visit;

pub use expr::*;
pub use flwor::*;
pub use plan::plan;
pub use program::*;
// The parts of a program that last until it runs.
pub use runtime::types::{CastTarget, Role};
pub use runtime::{Annotation, Callee, FunctionId, GlobalId, Module, NameFault, Place, Scope};
pub use visit::Usage;
