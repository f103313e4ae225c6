//! The vocabulary of the XQuery data model: names, errors, atomic values and node events.

pub mod atomic;
mod axis;
pub mod chars;
mod edition;
mod error;
mod events;
mod flow;
pub mod hash;
mod lines;
mod name;
pub mod ns;
mod platform;
pub mod simd;
mod sort;
mod version;

pub use atomic::float::parse_double;
pub use atomic::{
    ArithOp, Atomic, AtomicSet, AtomicType, Collate, CompareOp, Comparer, DateTime, Decimal, Duration, Namespaces,
    Rounding, Timezone, arithmetic, untyped_to_double,
};
pub use axis::Axis;
pub use edition::Edition;
pub use error::{CallSite, Error, Location, Result, Severity};
pub use events::{Hint, IdRole, NodeKind, Sink};
pub use flow::{Flow, FlowExt, Halt};
pub use lines::LineIndex;
pub use name::{NameId, QName, Symbol, interned_bytes};
pub use platform::{CollatorOptions, NormalForm, Platform, Ranker, Strength, TextDecoder, Zone};
pub use sort::{SharedSort, sorted_order};
pub use unicode::ChangeCase;
pub use version::Version;

/// An immutable string that is cheap to clone and to slice, so a value can share its page's text.
pub type Str = arcstr::Substr;
