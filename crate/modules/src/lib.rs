//! BaseX's function modules. A body that needs the store reaches it through [`engine::Env::of`].

mod admin;
mod archive;
mod bin;
mod bits;
mod bytes;
mod cache;
mod convert;
mod crypto;
mod csv;
pub mod db;
mod fetch;
mod file;
mod ft;
pub mod hash;
mod hof;
mod html;
pub mod index;
mod inspect;
pub mod jobs;
mod json;
mod out;
mod parallel;
mod prof;
mod random;
mod repo;
mod store;
mod strings;
pub mod unit;
mod user;
pub mod util;
mod validate;

use query::library::Builtin;
use query::since;

pub const ALL: &[&[Builtin]] = &[
    since!(Standard, admin::FUNCTIONS),
    since!(Standard, archive::FUNCTIONS),
    since!(Standard, archive::files::FUNCTIONS),
    since!(Standard, archive::zip::FUNCTIONS),
    since!(Standard, bin::FUNCTIONS),
    since!(Standard, bits::FUNCTIONS),
    since!(Standard, cache::FUNCTIONS),
    since!(Standard, convert::FUNCTIONS),
    since!(Standard, crypto::FUNCTIONS),
    since!(Standard, csv::FUNCTIONS),
    db::content::FUNCTIONS,
    db::details::FUNCTIONS,
    db::lookup::FUNCTIONS,
    db::read::FUNCTIONS,
    db::write::FUNCTIONS,
    since!(Standard, fetch::FUNCTIONS),
    since!(Standard, file::content::FUNCTIONS),
    since!(Standard, file::entries::FUNCTIONS),
    since!(Standard, file::paths::FUNCTIONS),
    since!(Standard, ft::FUNCTIONS),
    since!(Standard, hash::FUNCTIONS),
    since!(Standard, hof::FUNCTIONS),
    since!(Standard, html::FUNCTIONS),
    since!(Standard, index::FUNCTIONS),
    since!(Standard, inspect::FUNCTIONS),
    jobs::FUNCTIONS,
    since!(Standard, jobs::peek::FUNCTIONS),
    json::FUNCTIONS,
    since!(Standard, out::FUNCTIONS),
    since!(Standard, parallel::FUNCTIONS),
    prof::FUNCTIONS,
    since!(Standard, random::FUNCTIONS),
    since!(Standard, repo::FUNCTIONS),
    since!(Standard, store::FUNCTIONS),
    since!(Standard, strings::FUNCTIONS),
    since!(Standard, unit::FUNCTIONS),
    since!(Standard, user::FUNCTIONS),
    since!(Standard, util::FUNCTIONS),
    since!(Full, validate::FUNCTIONS),
];
