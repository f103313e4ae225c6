//! Requests for the changes and the sources of a database, and for the notes that sync keeps in it.

use serde::Deserialize;

use crate::Bytes;

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Changes {
    pub database: String,
    pub since: Option<String>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Selected {
    pub database: String,
    pub keys: Vec<String>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct NoteKeys {
    pub database: String,
    pub prefix: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct PutNotes {
    pub database: String,
    pub notes: Vec<Note>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Note {
    pub key: String,
    /// Without one, the note is removed.
    pub value: Option<Bytes>,
}
