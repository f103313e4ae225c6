//! The function modules that concern requests, sessions and sockets.

mod request;
mod session;
mod web;
pub mod ws;

use query::library::Builtin;
use query::since;

pub const ALL: &[&[Builtin]] = &[
    since!(Standard, request::FUNCTIONS),
    since!(Standard, session::FUNCTIONS),
    since!(Standard, web::FUNCTIONS),
    since!(Standard, ws::FUNCTIONS),
];
