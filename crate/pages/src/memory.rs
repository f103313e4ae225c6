//! Pages in memory, as the stand-in for a host in native tests.
//!
//! It has no part of the commit protocol, which is in `www/lib/owner` and is tested there.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use xdm::{Error, Result};

use crate::{Commit, PageId, PageSource, Pager, SealedPage, Snapshot, Transaction};

/// As many as a transaction gets from the real host.
const NUMBERS: u64 = 1 << 24;

#[derive(Clone, Default)]
struct Stored {
    root: Option<Vec<u8>>,
    reserved: u64,
    pages: BTreeMap<PageId, Rc<[u8]>>,
    staged: BTreeSet<PageId>,
    freed: Vec<PageId>,
}

#[derive(Clone, Default)]
pub struct MemoryBackend {
    stored: RefCell<Stored>,
    /// `Some` while the source cannot wait, with the pages last asked for.
    wanted: RefCell<Option<Vec<PageId>>>,
    bytes_read: Cell<u64>,
    bytes_written: Cell<u64>,
    reads: Cell<u64>,
}

impl MemoryBackend {
    pub fn new() -> Rc<MemoryBackend> {
        Rc::default()
    }

    /// That of the last commit.
    pub fn root(&self) -> Option<Vec<u8>> {
        self.stored.borrow().root.clone()
    }

    /// The last commit, read through `pager`.
    pub fn snapshot(&self, pager: &Pager) -> Result<Snapshot> {
        pager.snapshot(self.root().as_deref())
    }

    /// Page numbers for one transaction.
    pub fn reserve(&self) -> Range<u64> {
        let reserved = &mut self.stored.borrow_mut().reserved;
        *reserved += NUMBERS;
        *reserved - NUMBERS + 1..*reserved + 1
    }

    /// A transaction on the last commit.
    pub fn begin(&self, pager: &Pager) -> Result<Transaction> {
        Ok(Transaction::begin(&self.snapshot(pager)?, self.reserve()))
    }

    /// The pages that it frees stay until [`MemoryBackend::collect`].
    pub fn apply(&self, commit: &Commit) {
        self.add(&commit.pages);
        let mut stored = self.stored.borrow_mut();
        stored.staged.retain(|id| !commit.numbers.contains(&id.0));
        stored.freed.extend(&commit.freed);
        stored.root = Some(commit.root.clone());
    }

    /// Deletes the pages that were freed, and those that were staged and not committed.
    pub fn collect(&self) {
        let Stored { freed, staged, pages, .. } = &mut *self.stored.borrow_mut();
        freed.drain(..).chain(std::mem::take(staged)).for_each(|id| drop(pages.remove(&id)));
    }

    /// Answers at once, whether or not the source can wait.
    pub fn pages(&self, ids: &[PageId]) -> Vec<Option<Rc<[u8]>>> {
        let stored = self.stored.borrow();
        let pages: Vec<_> = ids.iter().map(|id| stored.pages.get(id).cloned()).collect();
        self.bytes_read.set(self.bytes_read() + pages.iter().flatten().map(|bytes| bytes.len() as u64).sum::<u64>());
        self.reads.set(self.reads() + 1);
        pages
    }

    /// Makes the source answer "not yet" to every read, as in a browser that cannot suspend.
    pub fn set_can_wait(&self, can_wait: bool) {
        *self.wanted.borrow_mut() = (!can_wait).then(Vec::new);
    }

    /// Runs a request as a host does: again after each "not yet", with the pages that it asked for.
    pub fn run<T>(&self, pager: &Pager, mut request: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            let result = request();
            let wanted = self.wanted.borrow_mut().as_mut().map(std::mem::take).unwrap_or_default();
            if wanted.is_empty() || !result.as_ref().is_err_and(Error::is_not_yet) {
                pager.end_request();
                return result;
            }
            wanted.iter().zip(self.pages(&wanted)).for_each(|(id, bytes)| pager.supply(*id, bytes));
        }
    }

    pub fn page_ids(&self) -> Vec<PageId> {
        self.stored.borrow().pages.keys().copied().collect()
    }

    /// Changes a stored page, as a failing disk would. `None` loses it.
    pub fn damage(&self, id: PageId, bytes: Option<Rc<[u8]>>) {
        let pages = &mut self.stored.borrow_mut().pages;
        match bytes {
            Some(bytes) => pages.insert(id, bytes),
            None => pages.remove(&id),
        };
    }

    pub fn stored_bytes(&self) -> u64 {
        self.stored.borrow().pages.values().map(|bytes| bytes.len() as u64).sum()
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.get()
    }

    pub fn bytes_written(&self) -> u64 {
        self.bytes_written.get()
    }

    /// How many batches were read.
    pub fn reads(&self) -> u64 {
        self.reads.get()
    }

    fn add(&self, pages: &[SealedPage]) {
        for page in pages {
            self.bytes_written.set(self.bytes_written() + page.bytes.len() as u64);
            let earlier = self.stored.borrow_mut().pages.insert(page.id, page.bytes.clone());
            assert!(earlier.is_none(), "page {} was written twice", page.id.0);
        }
    }
}

impl PageSource for MemoryBackend {
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>> {
        if let Some(wanted) = &mut *self.wanted.borrow_mut() {
            wanted.extend_from_slice(ids);
            return Err(Error::not_yet());
        }
        Ok(self.pages(ids))
    }

    fn can_wait(&self) -> bool {
        self.wanted.borrow().is_none()
    }

    fn stage(&self, pages: &[SealedPage]) -> Result<()> {
        self.add(pages);
        self.stored.borrow_mut().staged.extend(pages.iter().map(|page| page.id));
        Ok(())
    }
}
