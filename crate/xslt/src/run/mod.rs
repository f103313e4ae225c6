//! One transformation: its state, its calls and its results.

mod accumulators;
mod built_in;
mod calls;
mod context;
mod documents;
mod dynamic;
mod entry;
pub mod keys;
pub mod matching;
mod out;
mod results;
mod simple;
mod tags;
pub mod templates;
mod transformation;

pub use context::{Binding, Cx};
pub use entry::{Entry, Invocation, transform};
pub use out::Out;
pub use results::{Delivered, Delivery, Results};
pub use simple::simple_content;
pub use transformation::{Group, Transformation};
