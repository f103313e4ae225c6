//! XML Schema 1.0, second edition.
//!
//! `load` reads the files and `syntax` checks their form. `compile` makes [`components`] of them, `check` holds those to
//! the constraints on schemas, and `rules` validates a document.

mod attributes;
mod check;
mod children;
mod compile;
mod components;
mod derivation;
mod identity;
mod load;
mod part;
mod paths;
mod rules;
mod syntax;
mod wildcard;

pub use compile::compile;
pub use components::Schema;
pub use rules::XsdRules;
