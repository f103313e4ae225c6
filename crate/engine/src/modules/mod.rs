//! BaseX's function modules. A body that needs the store reaches it through [`crate::Env::of`].

mod archive;
mod bin;
mod bytes;
mod convert;
mod csv;
pub mod db;
mod ft;
mod hash;
mod hof;
mod html;
pub mod index;
mod inspect;
mod json;
mod out;
mod prof;
mod random;
mod strings;
mod util;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[
    archive::FUNCTIONS,
    bin::FUNCTIONS,
    convert::FUNCTIONS,
    csv::FUNCTIONS,
    db::lookup::FUNCTIONS,
    db::read::FUNCTIONS,
    ft::FUNCTIONS,
    hash::FUNCTIONS,
    hof::FUNCTIONS,
    html::FUNCTIONS,
    index::FUNCTIONS,
    inspect::FUNCTIONS,
    json::FUNCTIONS,
    out::FUNCTIONS,
    prof::FUNCTIONS,
    random::FUNCTIONS,
    strings::FUNCTIONS,
    util::FUNCTIONS,
];
