//! Input that can be read only once, and so comes as a series of requests.

use serde::Deserialize;

use super::{Place, Rename};
use crate::{Bytes, OptionText, Record};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Import {
    /// Only the first request has it.
    pub start: Option<Destination>,
    pub pieces: Vec<Piece>,
    pub last: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Group {
    pub writes: Vec<SmallWrite>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum SmallWrite {
    /// With all its pieces, into a database or the file area.
    Import(Import),
    Delete(Place),
    Rename(Rename),
}

/// What becomes of the input.
#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Destination {
    Database(IntoDatabase),
    Files,
    /// A backup file, which is listed among the backups.
    Backup,
    /// A backup file, which is put in the place of a database.
    Restore {
        #[cfg_attr(test, ts(optional = nullable))]
        database: Option<String>,
    },
    Pack(IntoPack),
    /// A backup of a whole store, which is put in the place of this one.
    Store,
}

#[derive(Clone, Deserialize, PartialEq)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct IntoDatabase {
    pub database: String,
    pub options: Option<Record<OptionText>>,
    /// The one entry was named alone, so it is never filtered.
    pub single: bool,
    /// Whatever the database says. Sync needs them.
    pub sources: Option<bool>,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct IntoPack {
    pub database: Option<String>,
    /// The pack may undo all local changes, or else those at the paths in `overwrite`.
    pub overwrites_all: bool,
    pub overwrite: Vec<String>,
}

/// An entry starts, goes on with its chunks, and ends.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Piece {
    Start {
        path: String,
        #[cfg_attr(test, ts(optional = nullable))]
        parser: Option<String>,
    },
    Chunk(Chunk),
    End,
}

#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Chunk {
    /// Decoded already, whatever it declares.
    Text(String),
    Bytes(Bytes),
}

impl Chunk {
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Chunk::Text(text) => text.as_bytes(),
            Chunk::Bytes(bytes) => bytes,
        }
    }
}
