//! Full-text search without an evaluator or a store.
//!
//! A [`Query`] is built from strings and [`Options`]. Scanning a text, or reading an index, gives the places where its
//! phrases are [`Found`], and a [`Matcher`] decides from those whether the query holds, how well, and which words to
//! mark. Tokens and their folded forms are stored, so they depend on this crate's own tables alone.

mod excerpt;
mod fold;
mod fuzzy;
mod language;
mod matching;
mod pattern;
mod query;
mod scan;
mod selection;
mod tables;
mod thesaurus;
mod tokenize;
mod unicode;
mod wildcard;

pub use excerpt::omissions;
pub use fold::{Case, Folding};
pub use language::Language;
pub use matching::{Matcher, Statistics, Tick, scale};
pub use pattern::{Pattern, Verdict};
pub use query::{Builder, Expansion, Mode, Options, Phrase, Query, StopWords, Term};
pub use scan::{BREAK, Found, Occurrences, Scanner, Text};
pub use selection::{Bounds, Filter, Selection, Unit};
pub use thesaurus::Thesaurus;
pub use tokenize::{Token, tokens};
pub use unicode::is_invisible;
