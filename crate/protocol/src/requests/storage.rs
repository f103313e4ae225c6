//! Requests about databases, resources, files and backups.

use serde::Deserialize;

use crate::{OptionText, Record};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(type = "object"))]
pub struct Nothing {}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Named {
    pub database: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct NewDatabase {
    pub database: String,
    pub options: Option<Record<OptionText>>,
}

/// A resource, a file, or a folder of either.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Place {
    /// Without one, the path is in the file area.
    pub database: Option<String>,
    pub path: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Rename {
    pub database: String,
    pub from: String,
    pub to: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Export {
    pub database: String,
    pub serialization: Option<Record<OptionText>>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct NamedBackup {
    /// The name of one backup, or of a database.
    pub name: String,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Backups {
    pub action: BackupAction,
}

/// A `name` is that of one backup, or of a database.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum BackupAction {
    Create {
        database: String,
        #[cfg_attr(test, ts(optional = nullable))]
        comment: Option<String>,
    },
    List {
        #[cfg_attr(test, ts(optional = nullable))]
        name: Option<String>,
    },
    Restore {
        name: String,
        /// The database to make or replace, if not the one that was backed up.
        #[cfg_attr(test, ts(optional = nullable))]
        database: Option<String>,
    },
    Rename {
        name: String,
        to: String,
    },
    Drop(NamedBackup),
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct StoreBackup {
    /// A text that the file keeps for the host.
    pub services: String,
}
