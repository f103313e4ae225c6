//! The picture strings of `fn:format-number`, `-integer`, `-date` and `-time`.

mod date;
mod digits;
mod integer;
mod language;
mod number;

pub use date::{DateOptions, format_date};
pub use digits::zero_of;
pub use integer::{format_in_radix, format_integer};

pub(crate) use language::Language;
pub use number::DecimalFormat;
