//! The text algorithms of the function library. Nothing here knows the evaluator.

pub mod collation;
pub mod format;
mod graphemes;
mod ietf_date;
pub mod regex;
pub mod uri;

pub use collation::Collation;
pub use format::DecimalFormat;
pub use graphemes::graphemes;
pub use ietf_date::parse_ietf_date;
pub use regex::Regex;
