//! What comes with every request.

use serde::Deserialize;

use crate::{Bytes, Encoded, Record};

/// The state that a request starts from, and who it acts for.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Context {
    /// The root record of the state to read. A new store has none.
    pub root: Option<Bytes>,
    /// The page numbers for a write. They are there only if the page holds the write lock.
    pub first_page: Option<u64>,
    pub end_page: Option<u64>,
    /// Milliseconds since 1970.
    pub now: u64,
    /// Minutes east of UTC.
    pub zone: f64,
    /// 32 secret random bytes.
    pub seed: Bytes,
    /// What a run without the write lock has left for the run with it.
    pub journal: Option<Encoded>,
    pub session: Option<SessionState>,
    /// Without one it acts for `admin`.
    pub user: Option<String>,
    /// Another site may have made the browser send it.
    pub foreign: Option<bool>,
    /// The host has a directory that shows through the file area.
    pub mounted: Option<bool>,
    /// The limits on input that differ from the defaults.
    pub limits: Option<Record<u64>>,
}

/// What commands leave behind for later commands and queries. The page keeps it.
#[derive(Clone, Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct SessionState {
    /// The opened database.
    pub database: Option<String>,
    /// The documents at or below this path are the context of queries.
    pub path: Option<String>,
    /// It was made under `MAINMEM`, so closing it drops it.
    pub temporary: Option<bool>,
    /// BaseX's options by lower-case name, as far as `SET` has changed them.
    pub options: Option<Record<String>>,
}
