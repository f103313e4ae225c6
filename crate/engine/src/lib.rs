//! Joins queries and databases. Each request runs in an [`Env`], which is also what functions and commands see, and
//! reaches the outside only through the [`Host`].

pub mod access;
mod compiled;
pub mod convert;
pub mod element;
pub mod environment;
pub mod errors;
pub mod evaluation;
pub mod fork;
mod host;
mod journal;
mod link;
pub mod log;
pub mod media_types;
pub mod options;
pub mod parcel;
pub mod properties;
pub mod repo;
pub mod socket_id;
pub mod updates;
pub mod users;
pub mod validation;
pub mod web_sessions;

pub use compiled::CompiledQueries;
pub use environment::{Env, SessionState};
pub use errors::error_value;
pub use host::{Host, host_error};
pub use link::{Handed, Link};
pub use protocol::{NodeValue, Value};
