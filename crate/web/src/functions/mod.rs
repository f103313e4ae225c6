//! The function modules that concern requests, sessions and sockets.

mod request;
mod session;
mod web;
pub mod ws;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[request::FUNCTIONS, session::FUNCTIONS, web::FUNCTIONS, ws::FUNCTIONS];
