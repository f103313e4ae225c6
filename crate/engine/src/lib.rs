//! Joins queries and databases. A [`Session`] serves the `requests` of one evaluator. Each request runs in an [`Env`],
//! which is also what the function `modules` see, and reaches the outside only through the [`Host`].

pub mod commands;
mod convert;
mod environment;
mod errors;
pub mod evaluation;
mod fork;
mod host;
mod http;
pub mod log;
mod media_types;
pub mod modules;
pub mod options;
pub mod parcel;
mod properties;
mod requests;
mod session;
mod updates;
mod users;
mod value;
pub mod webapp;

pub use environment::{Env, SessionState};
pub use errors::error_value;
pub use host::{Host, Link, host_error};
pub use session::Session;
pub use value::{NodeValue, Value};
