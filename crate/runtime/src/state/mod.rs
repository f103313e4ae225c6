//! The state of a running query, from the longest-lived to the shortest: run, instance, frame, focus.

mod closure;
mod context;
mod instance;
mod portable;
mod reference;
mod restrictions;
mod run;

pub use closure::Closure;
pub use closure::{Code, Tail, TailCall, call};
pub use context::Context;
pub use context::{Frame, Locate, Slot};
pub use instance::{Inputs, Instance};
pub use portable::PortableCode;
pub use reference::Callee;
pub use reference::function_item;
pub use restrictions::Permission;
pub use restrictions::Restrictions;
pub use run::Run;
