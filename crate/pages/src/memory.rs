//! A backend in memory, for native hosts and tests. It can fail at any write and can refuse to wait.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use xdm::{Error, Result, error};

use crate::{Backend, Commit, Epoch, Head, Lease, PageId, PageSource, Pager, SealedPage, Snapshot, Transaction};

#[derive(Default)]
struct Durable {
    head: Head,
    epoch: Epoch,
    reserved: u64,
    pages: BTreeMap<PageId, Rc<[u8]>>,
    staged: BTreeSet<PageId>,
    /// By the generation that freed them.
    freed: BTreeMap<u64, Vec<PageId>>,
}

/// Also the [`PageSource`] of evaluators on the same thread.
#[derive(Default)]
pub struct MemoryBackend {
    durable: RefCell<Durable>,
    writes_until_fault: Cell<Option<usize>>,
    /// `Some` while the source cannot wait, with the pages last asked for.
    wanted: RefCell<Option<Vec<PageId>>>,
    bytes_read: Cell<u64>,
    bytes_written: Cell<u64>,
    reads: Cell<u64>,
}

fn conflict(what: &str) -> Error {
    error!("store:conflict", "The write was refused, because {what}.").fatal()
}

impl MemoryBackend {
    pub fn new() -> Rc<MemoryBackend> {
        Rc::default()
    }

    /// The last commit, read through `pager`.
    pub fn snapshot(&self, pager: &Pager) -> Result<Snapshot> {
        pager.snapshot(self.head()?.root.as_deref())
    }

    /// A transaction on the last commit.
    pub fn begin(&self, pager: &Pager) -> Result<Transaction> {
        Ok(Transaction::begin(&self.snapshot(pager)?, self.reserve(Lease::PAGES)?.numbers))
    }

    /// Commits in the current epoch.
    pub fn apply(&self, commit: &Commit) -> Result<()> {
        self.commit(self.epoch(), commit)
    }

    pub fn epoch(&self) -> Epoch {
        self.durable.borrow().epoch
    }

    /// Lets this many more records be written. The method that would write another fails, as does each one after it.
    pub fn fail_after(&self, writes: Option<usize>) {
        self.writes_until_fault.set(writes);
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
            wanted.iter().zip(Backend::read(self, &wanted)?).for_each(|(id, bytes)| pager.supply(*id, bytes));
        }
    }

    pub fn page_ids(&self) -> Vec<PageId> {
        self.durable.borrow().pages.keys().copied().collect()
    }

    /// Changes a stored page, as a failing disk would. `None` loses it.
    pub fn damage(&self, id: PageId, bytes: Option<Rc<[u8]>>) {
        let pages = &mut self.durable.borrow_mut().pages;
        match bytes {
            Some(bytes) => pages.insert(id, bytes),
            None => pages.remove(&id),
        };
    }

    pub fn stored_bytes(&self) -> u64 {
        self.durable.borrow().pages.values().map(|bytes| bytes.len() as u64).sum()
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

    fn spend_writes(&self, records: usize) -> Result<()> {
        let Some(left) = self.writes_until_fault.get() else { return Ok(()) };
        self.writes_until_fault.set(Some(left.saturating_sub(records)));
        if left < records { Err(error!("store:io", "The backend failed to write.").fatal()) } else { Ok(()) }
    }

    /// Adds the pages, and accounts for one more record.
    fn add_pages(&self, durable: &mut Durable, epoch: Epoch, pages: &[SealedPage]) -> Result<()> {
        if epoch != durable.epoch {
            return Err(conflict("another writer has taken over"));
        }
        if pages.iter().any(|page| durable.pages.contains_key(&page.id)) {
            return Err(conflict("one of its pages exists"));
        }
        self.spend_writes(pages.len() + 1)?;
        for page in pages {
            self.bytes_written.set(self.bytes_written() + page.bytes.len() as u64);
            durable.pages.insert(page.id, page.bytes.clone());
        }
        Ok(())
    }
}

impl Backend for MemoryBackend {
    fn head(&self) -> Result<Head> {
        Ok(self.durable.borrow().head.clone())
    }

    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>> {
        let durable = self.durable.borrow();
        let pages: Vec<_> = ids.iter().map(|id| durable.pages.get(id).cloned()).collect();
        self.bytes_read.set(self.bytes_read() + pages.iter().flatten().map(|bytes| bytes.len() as u64).sum::<u64>());
        self.reads.set(self.reads() + 1);
        Ok(pages)
    }

    fn reserve(&self, count: u64) -> Result<Lease> {
        self.spend_writes(1)?;
        let mut durable = self.durable.borrow_mut();
        let first = durable.reserved + 1;
        durable.reserved += count;
        Ok(Lease { epoch: durable.epoch, numbers: first..first + count })
    }

    fn stage(&self, epoch: Epoch, pages: &[SealedPage]) -> Result<()> {
        let mut durable = self.durable.borrow_mut();
        self.add_pages(&mut durable, epoch, pages)?;
        durable.staged.extend(pages.iter().map(|page| page.id));
        Ok(())
    }

    fn commit(&self, epoch: Epoch, commit: &Commit) -> Result<()> {
        let mut durable = self.durable.borrow_mut();
        if commit.base_generation != durable.head.generation {
            return Err(conflict("another commit came first"));
        }
        self.add_pages(&mut durable, epoch, &commit.pages)?;
        let generation = commit.base_generation + 1;
        durable.staged.retain(|id| !commit.numbers.contains(&id.0));
        durable.freed.insert(generation, commit.freed.clone());
        durable.head = Head { generation, root: Some(commit.root.clone()) };
        Ok(())
    }

    fn collect(&self, oldest_pinned: u64) -> Result<()> {
        self.spend_writes(1)?;
        let Durable { freed, pages, .. } = &mut *self.durable.borrow_mut();
        while let Some(entry) = freed.first_entry().filter(|entry| *entry.key() <= oldest_pinned) {
            entry.remove().iter().for_each(|id| drop(pages.remove(id)));
        }
        Ok(())
    }

    fn sweep(&self) -> Result<Epoch> {
        self.spend_writes(1)?;
        let Durable { staged, pages, epoch, .. } = &mut *self.durable.borrow_mut();
        std::mem::take(staged).iter().for_each(|id| drop(pages.remove(id)));
        epoch.0 += 1;
        Ok(*epoch)
    }
}

impl PageSource for MemoryBackend {
    fn read(&self, ids: &[PageId]) -> Result<Vec<Option<Rc<[u8]>>>> {
        if let Some(wanted) = &mut *self.wanted.borrow_mut() {
            wanted.extend_from_slice(ids);
            return Err(Error::not_yet());
        }
        Backend::read(self, ids)
    }

    fn can_wait(&self) -> bool {
        self.wanted.borrow().is_none()
    }

    fn stage(&self, pages: &[SealedPage]) -> Result<()> {
        Backend::stage(self, self.epoch(), pages)
    }
}
