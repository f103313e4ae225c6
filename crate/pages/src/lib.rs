//! The page store.
//!
//! Pages are immutable and their numbers are never reused, so a cached page is never stale. Each page lists the pages
//! that it links to, and has exactly one parent. A store is thus one tree, which can be copied, freed and checked
//! without knowing what the pages mean.
//!
//! An evaluator reads through a [`Pager`] from a [`PageSource`], opens a [`Snapshot`] from a root record, and turns a
//! [`Transaction`] into a [`Commit`]. Making that durable is up to the owner of the store, in `www/lib/owner`.

mod archive;
mod blob;
mod cache;
pub mod codec;
mod damage;
mod frames;
mod map;
mod memory;
mod page;
mod pager;
mod read_ahead;
mod snapshot;
mod source;
mod steps;
mod survey;
mod transaction;
mod walk;

pub use archive::{ARCHIVE, ArchiveReader, PortablePage, TreeReader, archive, write_tree};
pub use blob::{Blob, BlobWriter};
pub use damage::{corrupt, in_database, is_damage, unless_damaged};
pub use frames::{FileKind, FrameReader, FrameWriter};
pub use map::{Batch, Cursor, Entry, Find, Found, Map, OwnedEntry};
pub use memory::MemoryBackend;
pub use page::{Decode, Link, MAX_PAGE_SIZE, Page, PageId, PageKind};
pub use pager::{Pager, Pages};
pub use snapshot::{FORMAT_VERSION, Snapshot};
pub use source::{Commit, PageSource, SealedPage};
pub use steps::{Download, Output, Task, step};
pub use survey::{Condition, Outline, Survey};
pub use transaction::{Savepoint, Transaction};
pub use walk::Walk;
