//! The W3C functions, one file per family.

mod aggregates;
mod arrays;
mod context;
mod core;
mod dates;
mod deep_equal;
mod formatting;
pub mod four;
mod higher_order;
mod ids;
pub mod json;
mod maps;
mod matching;
mod math;
mod names;
mod nodes;
mod numeric;
pub mod parsing;
mod random;
mod regex;
mod sequences;
mod strings;
mod update;
mod uris;

pub use deep_equal::DeepEqual;
pub use nodes::{base_uri, in_document_order};
use numeric::round_half_up;
use runtime::library::Builtin;

/// The functions of XQuery 3.1. Those of 4.0 are [`four::ALL`].
pub const ALL: &[&[Builtin]] = &[
    core::FUNCTIONS,
    json::FUNCTIONS,
    parsing::FUNCTIONS,
    strings::FUNCTIONS,
    matching::FUNCTIONS,
    regex::FUNCTIONS,
    uris::FUNCTIONS,
    numeric::FUNCTIONS,
    aggregates::FUNCTIONS,
    formatting::FUNCTIONS,
    dates::FUNCTIONS,
    names::FUNCTIONS,
    nodes::FUNCTIONS,
    ids::FUNCTIONS,
    sequences::FUNCTIONS,
    higher_order::FUNCTIONS,
    random::FUNCTIONS,
    context::FUNCTIONS,
    math::FUNCTIONS,
    maps::FUNCTIONS,
    arrays::FUNCTIONS,
    update::FUNCTIONS,
];
