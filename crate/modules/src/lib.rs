//! BaseX's function modules. A body that needs the store reaches it through [`engine::Env::of`].

mod admin;
mod archive;
mod bin;
mod bytes;
mod convert;
mod csv;
pub mod db;
mod fetch;
mod file;
mod ft;
mod hash;
mod hof;
mod html;
pub mod index;
mod inspect;
pub mod jobs;
mod json;
mod out;
mod prof;
mod random;
mod repo;
mod strings;
pub mod unit;
mod user;
mod util;

use query::library::Builtin;

pub const ALL: &[&[Builtin]] = &[
    admin::FUNCTIONS,
    archive::FUNCTIONS,
    archive::files::FUNCTIONS,
    bin::FUNCTIONS,
    convert::FUNCTIONS,
    csv::FUNCTIONS,
    db::content::FUNCTIONS,
    db::details::FUNCTIONS,
    db::lookup::FUNCTIONS,
    db::read::FUNCTIONS,
    db::write::FUNCTIONS,
    fetch::FUNCTIONS,
    file::content::FUNCTIONS,
    file::entries::FUNCTIONS,
    file::paths::FUNCTIONS,
    ft::FUNCTIONS,
    hash::FUNCTIONS,
    hof::FUNCTIONS,
    html::FUNCTIONS,
    index::FUNCTIONS,
    inspect::FUNCTIONS,
    jobs::FUNCTIONS,
    json::FUNCTIONS,
    out::FUNCTIONS,
    prof::FUNCTIONS,
    random::FUNCTIONS,
    repo::FUNCTIONS,
    strings::FUNCTIONS,
    unit::FUNCTIONS,
    user::FUNCTIONS,
    util::FUNCTIONS,
];
