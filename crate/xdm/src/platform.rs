//! Unicode services that a browser already has. Borrowing them keeps their tables out of the wasm.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NormalForm {
    Nfc,
    Nfd,
    Nfkc,
    Nfkd,
}

/// Which differences a collation sees; the values of `Intl.Collator`'s `sensitivity`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strength {
    Base,
    Accent,
    Case,
    #[default]
    Variant,
}

/// The options of `Intl.Collator`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CollatorOptions {
    /// A BCP 47 tag, or empty for the root collation.
    pub language: String,
    pub strength: Strength,
    pub numeric: bool,
    pub ignore_punctuation: bool,
    /// `None` leaves it to the language.
    pub upper_first: Option<bool>,
}

/// What a time zone such as `Europe/Paris` means at one instant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    /// Minutes east of UTC.
    pub offset: i16,
    /// Such as `CEST`.
    pub abbreviation: String,
}

/// Decodes one byte stream, chunk by chunk.
pub trait TextDecoder {
    /// Appends to `output`. Gives `false` if the bytes are not valid in this encoding.
    #[must_use]
    fn decode(&mut self, bytes: &[u8], last: bool, output: &mut String) -> bool;
}

pub type Ranker = Box<dyn Fn(&[&str]) -> Vec<u32>>;

/// Nothing that shapes stored data may depend on `normalize` or `collator`: browsers differ in Unicode version.
pub trait Platform {
    fn normalize(&self, text: &str, form: NormalForm) -> String;

    /// `None` if the language tag is not valid.
    #[allow(clippy::type_complexity)]
    fn collator(&self, options: &CollatorOptions) -> Option<Box<dyn Fn(&str, &str) -> Ordering>>;

    /// For a host to which each comparison is a costly call: ranks many strings at once, as `text::Collation::ranks` does.
    fn ranker(&self, _options: &CollatorOptions) -> Option<Ranker> {
        None
    }

    /// A decoder for a label of the WHATWG Encoding Standard, or `None` if the label is unknown.
    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>>;

    /// Looks up a zone of the IANA time zone database. `None` if it is unknown.
    fn zone(&self, _name: &str, _unix_seconds: i64) -> Option<Zone> {
        None
    }
}
