//! Joins queries and databases. A [`Session`] serves the `requests` of one evaluator. Each request runs in an [`Env`],
//! which is also what the function `modules` see, and reaches the outside only through the [`Host`].

mod convert;
mod environment;
mod errors;
mod host;
pub mod modules;
mod requests;
mod session;
mod value;

pub use environment::Env;
pub use errors::error_value;
pub use host::{Host, Link, host_error};
pub use session::Session;
pub use value::{NodeValue, Value};
