//! Files in, node events out, and back again. Nothing here does I/O: other files come through a [`Resolver`].

pub mod archive;
mod checker;
pub mod csv;
pub mod encoding;
mod filter;
pub mod html;
mod import;
mod input;
pub mod json;
pub mod keys;
mod limits;
pub mod loader;
pub mod options;
mod recording;
mod resolver;
pub mod serialize;
pub mod source;
pub mod stored_value;
mod text;
mod xml;

pub use checker::{Checker, DefaultAttributes};
pub use html::named_reference;
pub use import::{Chunk, Importer, Warning, parse_bytes, parse_str};
pub use input::find_forbidden;
pub use limits::Limits;
pub use options::{ImportOptions, ParserKind};
pub use recording::Recording;
pub use resolver::{NoFiles, Resolver, resolve};
pub use serialize::{Method, SerializationParams, Serializer};
pub use xml::{Declaration, Doctype};

/// The code of input that cannot be read, as in BaseX.
pub const MALFORMED: &str = "FODC0002";
