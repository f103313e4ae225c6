//! The page store.
//!
//! Pages are immutable and their numbers are never reused, so a cached page is never stale. Each page lists the pages
//! that it links to, and has exactly one parent. A store is thus one tree, which can be copied, freed and checked
//! without knowing what the pages mean.
//!
//! An evaluator reads through a [`Pager`] from a [`PageSource`], opens a [`Snapshot`] from a root record, and turns a
//! [`Transaction`] into a [`Commit`]. The owner of the store applies commits to a [`Backend`].

mod archive;
mod backend;
mod blob;
mod cache;
pub mod codec;
mod frames;
mod map;
mod memory;
mod page;
mod pager;
mod read_ahead;
mod snapshot;
mod transaction;
mod walk;

pub use archive::{ARCHIVE, ArchiveReader, ArchiveWriter, PortablePage, TreeReader};
pub use backend::{Backend, Commit, Epoch, Head, Lease, PageSource, SealedPage};
pub use blob::{Blob, BlobWriter};
pub use frames::{FileKind, FrameReader, FrameWriter};
pub use map::{Batch, Cursor, Entry, Find, Found, Map};
pub use memory::MemoryBackend;
pub use page::{Decode, Link, MAX_PAGE_SIZE, Page, PageId, PageKind, corrupt};
pub use pager::{Pager, Pages};
pub use snapshot::{FORMAT_VERSION, Snapshot};
pub use transaction::{Savepoint, Transaction};
pub use walk::Walk;
