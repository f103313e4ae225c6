//! The top of the engine. A [`Session`] serves the `requests` of one evaluator, with the functions, commands and web
//! layer of the crates below it.

mod requests;
mod session;

use query::Library;

pub use self::session::Session;

/// All functions that a query can call.
pub fn library() -> Library {
    query::library_with(&[modules::ALL, web::functions::ALL].concat())
}
