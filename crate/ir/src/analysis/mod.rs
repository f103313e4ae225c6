//! What an expression reads and does, which decides where it may be moved.

mod effects;
mod focus;
mod shape;
mod variables;

pub use effects::{Effect, Effects};
pub use focus::Focus;
pub use shape::has_tail_call;
pub use variables::{Uses, each_following};
