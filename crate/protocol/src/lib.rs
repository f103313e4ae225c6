//! What crosses between the page and the engine. The page sends a [`Request`] with a [`Context`], the engine may call
//! on a [`Service`] meanwhile, and the reply is a [`Value`] in the form of [`wire`].
//!
//! `www/lib/generated` holds the same types for TypeScript. After a change here or in the `options` crate, run
//! `UPDATE_DOCS=1 cargo test -p xylarium-protocol`.

mod context;
mod fields;
#[cfg(test)]
mod generate;
mod reader;
mod requests;
mod service;
mod value;
mod waiting;
pub mod wire;

pub use context::{Context, SessionState};
pub use fields::{Bytes, Encoded, OptionText, Record};
pub use requests::*;
pub use service::{Nature, Service};
pub use value::{NodeValue, Value};
pub use waiting::{Verdict, Waiting};
