//! The function modules that concern requests, sessions and sockets.

mod request;
mod rest;
mod session;
pub(crate) mod web;
pub mod ws;

use query::library::Builtin;
use query::since;

pub const ALL: &[&[Builtin]] = &[
    since!(Standard, crate::client::FUNCTIONS),
    since!(Standard, request::FUNCTIONS),
    since!(Standard, rest::FUNCTIONS),
    since!(Standard, session::FUNCTIONS),
    since!(Standard, web::FUNCTIONS),
    since!(Standard, ws::FUNCTIONS),
];
