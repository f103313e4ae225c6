//! What a store holds: databases with their resources and indexes, backups, and the file area.
//!
//! A [`Store`] reads one state. A [`Writer`] makes the next one, reads its own writes through [`Writer::store`], and
//! ends in a commit. Each method of a writer happens wholly or not at all, so after "not yet" it is simply called
//! again. Content that can be read only once goes through a stream ([`Import`], [`FileImport`], [`ArchiveImport`],
//! [`PackImport`], [`StoreImport`]), which goes on where it stopped. Work that reads a whole database is `async`, and
//! runs as a [`pages::Task`].

mod backups;
mod changes;
mod database;
mod documents;
mod files;
mod import;
mod notes;
mod options;
mod pack;
pub mod path;
mod record;
mod repair;
mod resource;
mod store;
mod store_file;
mod succession;
mod touched;
mod verify;
mod writer;

pub use backups::{ArchiveImport, Backup};
pub use changes::Change;
pub use database::{Database, Info};
pub use files::{File, FileImport, Mount};
pub use import::{Collision, Import};
pub use options::Options;
pub use pack::{Installed, Outcome, Overwrite, PackImport};
pub use repair::{Holder, Loss, Part, Repaired};
pub use resource::{Content, Heritage, Resource};
pub use store::Store;
pub use store_file::StoreImport;
pub use touched::Touched;
pub use verify::Verified;
pub use writer::{Savepoint, Writer};

/// Milliseconds since 1970 in UTC.
pub type Timestamp = u64;
