//! `store.validate`, `db.validate` and `xylarium validate`.

use serde::Deserialize;

use crate::{Chunk, Encoded, Given, OptionText, Record};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Validate {
    pub subject: Subject,
    /// Its text or its URI. Without one, each document names its own.
    pub schema: Option<String>,
    /// The database that the documents are in, or are meant for.
    pub database: Option<String>,
    /// Import options, such as `catfile`.
    pub options: Option<Record<OptionText>>,
    pub resources: Option<Record<Given>>,
}

/// What is validated.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    /// `path` is where its relative references start. Without `content`, the service of that name gives it in pieces.
    Content {
        #[cfg_attr(test, ts(optional = nullable))]
        content: Option<Chunk>,
        path: String,
    },
    Node(Encoded),
    /// The documents of the database at or below a path.
    Stored(String),
    /// Paths in the file area.
    Files(Vec<String>),
}
