//! The state of a running query, from the longest-lived to the shortest: run, instance, frame, focus.

mod closure;
mod context;
mod instance;
mod portable;
mod reference;
mod restrictions;
mod run;

pub use closure::Closure;
pub(crate) use closure::{Code, Tail, TailCall, call};
pub use context::Context;
pub(crate) use context::{Frame, Locate, Slot};
pub use instance::{Inputs, Instance};
pub use portable::PortableCode;
pub(crate) use reference::function_item;
pub use restrictions::Permission;
pub(crate) use restrictions::Restrictions;
pub use run::Run;
