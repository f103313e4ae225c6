//! A query with its names resolved: what the resolver makes, the optimizer rewrites and the lowering consumes.

mod expr;
mod flwor;
mod program;
mod scope;
mod visit;

pub use expr::*;
pub use flwor::*;
pub use program::*;
pub use scope::*;
pub use visit::Usage;
