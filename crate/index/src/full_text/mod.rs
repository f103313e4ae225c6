//! The full-text index: where each token stands in each passage.
//!
//! A *passage* is a text node, or with `FTINLINE` all the text between two block boundaries. It is known by the id of
//! its first text node. One topic has hundreds of different words, which in a single tree would lie on as many pages.
//! So a commit adds a small immutable *segment*, which also lists the ids that it voids in older ones, and segments of
//! like size are merged.

mod dictionary;
mod indexer;
mod manifest;
mod outline;
mod passages;
mod postings;
mod rank;
mod relevance;
mod scan;
mod search;
mod sections;
mod segment;
mod settings;

pub(crate) use indexer::TextIndexer;
pub use outline::Kind;
pub use rank::{DocumentHit, Hit, Ranking};
pub use relevance::{Need, Word};
pub use search::{Candidates, TextIndex};
pub use sections::{Form, SectionHit, SectionSearch};
pub use settings::{Defaults, TextSettings};
