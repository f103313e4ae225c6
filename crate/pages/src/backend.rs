//! The contracts between the engine and whatever keeps the pages.

use std::ops::Range;
use std::rc::Rc;

use xdm::Result;

use crate::PageId;

/// A page as it is stored. The host never looks inside.
#[derive(Clone, Debug)]
pub struct SealedPage {
    pub id: PageId,
    pub bytes: Rc<[u8]>,
}

/// How an evaluator reaches stored pages.
pub trait PageSource {
    /// Gives one answer for each number, in order, with `None` for a page that is not there.
    ///
    /// A source that cannot wait notes the numbers and answers [`xdm::Error::not_yet`]. Its host fetches them, passes
    /// each to [`crate::Pager::supply`] and runs the request again. Errors must be fatal.
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>>;

    /// Whether `read` always answers. If not, all that a request reads stays cached until it ends.
    fn can_wait(&self) -> bool;

    /// Passes pages to [`Backend::stage`], so that a transaction keeps within its budget. Later reads must find them.
    /// Called only if the source can wait; other hosts call [`crate::Transaction::take_pages`] between requests.
    fn stage(&self, pages: &[SealedPage]) -> Result<()>;
}

/// All that a transaction asks of the backend.
#[derive(Clone, Debug)]
pub struct Commit {
    /// The generation that the transaction read. The commit makes the next one.
    pub base_generation: u64,
    pub root: Vec<u8>,
    /// The new pages that were not staged.
    pub pages: Vec<SealedPage>,
    /// The page numbers that the transaction used up. Pages staged in this range become part of the store.
    pub numbers: Range<u64>,
    /// Pages that the new generation does not reach, in ascending order.
    pub freed: Vec<PageId>,
}

/// Fences off a writer whose lock was taken away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Epoch(pub u64);

/// The right to write pages with these numbers, for as long as the epoch lasts.
#[derive(Clone, Debug)]
pub struct Lease {
    pub epoch: Epoch,
    pub numbers: Range<u64>,
}

impl Lease {
    /// How many numbers a transaction should have at its start: enough for half a terabyte.
    pub const PAGES: u64 = 1 << 24;
}

/// The last commit. A new store has generation 0 and no root.
#[derive(Clone, Debug, Default)]
pub struct Head {
    pub generation: u64,
    pub root: Option<Vec<u8>>,
}

/// The durable side of a store. Each method is atomic: after a crash it has happened wholly or not at all.
pub trait Backend {
    fn head(&self) -> Result<Head>;

    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>>;

    /// Durably sets aside `count` numbers, from 1 up and below 2^53, that were never given out before.
    fn reserve(&self, count: u64) -> Result<Lease>;

    /// Stores pages that no root reaches yet, and records them as staged. Fails with `store:conflict` if the epoch has
    /// passed or a page exists.
    fn stage(&self, epoch: Epoch, pages: &[SealedPage]) -> Result<()>;

    /// Adds the pages, clears the staged marks within `commit.numbers`, records the freed pages under the new
    /// generation and moves the root. Fails with `store:conflict` if the epoch or the generation has passed.
    fn commit(&self, epoch: Epoch, commit: &Commit) -> Result<()>;

    /// Deletes the pages freed by generations up to and including `oldest_pinned`, which no reader can reach.
    fn collect(&self, oldest_pinned: u64) -> Result<()>;

    /// Raises the epoch and deletes the pages still marked as staged. For the holder of the write lock, between
    /// transactions: after taking the lock from another writer, or when a transaction that staged did not commit.
    fn sweep(&self) -> Result<Epoch>;
}
