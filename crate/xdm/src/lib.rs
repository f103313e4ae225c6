//! The vocabulary of the XQuery data model: names, errors, atomic values and node events.

pub mod chars;
mod error;
mod events;
pub mod hash;
mod name;
pub mod ns;
mod platform;

pub use error::{CallSite, Error, Location, Result, Severity};
pub use events::{IdRole, NodeKind, Sink};
pub use name::{NameId, QName, Symbol};
pub use platform::{CollatorOptions, NormalForm, Platform, Strength, TextDecoder};

/// An immutable string that is cheap to clone and to slice, so a value can share its page's text.
pub type Str = arcstr::Substr;
