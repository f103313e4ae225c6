//! The function modules that need a store. A body reaches it through [`crate::Env::of`].

mod archive;
mod csv;
pub mod db;
mod ft;
mod html;
pub mod index;
mod json;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[
    archive::FUNCTIONS,
    csv::FUNCTIONS,
    db::read::FUNCTIONS,
    db::lookup::FUNCTIONS,
    ft::FUNCTIONS,
    html::FUNCTIONS,
    index::FUNCTIONS,
    json::FUNCTIONS,
];
