//! Collecting new and freed pages for one commit.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::{Rc, Weak};

use xdm::hash::HashMap;
use xdm::{Result, SharedSort, error};

use crate::page::HAS_SPARE;
use crate::snapshot::root_record;
use crate::{Commit, Link, MAX_PAGE_SIZE, Page, PageId, PageKind, Pager, Pages, SealedPage, Snapshot};

/// New pages beyond this many bytes are staged.
const DEFAULT_BUDGET: usize = 4 << 20;

/// A moment in a transaction. The pages that were live then stay readable for as long as it exists.
pub(crate) struct Hold {
    next_page: u64,
    frees: u64,
}

/// What a transaction has written.
pub(crate) struct Overlay {
    pager: Pager,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    used: Range<u64>,
    lease_end: u64,
    /// The live pages that the host has not been given.
    unwritten: HashMap<PageId, Rc<[u8]>>,
    unwritten_bytes: usize,
    budget: usize,
    /// Counts calls of `free`, to order them against holds.
    frees: u64,
    /// Pages that the backend has, each with the count at which it was freed.
    freed: Vec<(PageId, u64)>,
    /// Pages that were written and freed here, which a hold may still need.
    lingering: HashMap<PageId, (Rc<[u8]>, u64)>,
    staged: Vec<PageId>,
    /// Stored pages that are damaged, as they were written.
    mended: HashMap<PageId, Rc<[u8]>>,
    holds: Vec<Weak<Hold>>,
    committed: bool,
}

impl Overlay {
    pub fn page(&self, id: PageId) -> Option<Rc<[u8]>> {
        let state = self.state.borrow();
        state
            .unwritten
            .get(&id)
            .or_else(|| Some(&state.lingering.get(&id)?.0))
            .or_else(|| state.mended.get(&id))
            .cloned()
    }
}

impl Drop for Overlay {
    /// The numbers of a transaction that never reached the backend may be used again.
    fn drop(&mut self) {
        let (state, mut cache) = (self.state.get_mut(), self.pager.0.cache.borrow_mut());
        state
            .lingering
            .keys()
            .chain(state.unwritten.keys())
            .chain(state.mended.keys())
            .for_each(|id| cache.remove(*id));
        if !state.committed {
            state.staged.iter().for_each(|id| cache.remove(*id));
        }
    }
}

impl State {
    fn take_unwritten(&mut self, id: PageId) -> Option<Rc<[u8]>> {
        self.unwritten.remove(&id).inspect(|bytes| self.unwritten_bytes -= bytes.len())
    }

    fn add_unwritten(&mut self, id: PageId, bytes: Rc<[u8]>) {
        self.unwritten_bytes += bytes.len();
        self.unwritten.insert(id, bytes);
    }
}

fn is_held(holds: &[Weak<Hold>], id: PageId, freed_at: u64) -> bool {
    holds.iter().filter_map(Weak::upgrade).any(|hold| id.0 < hold.next_page && hold.frees <= freed_at)
}

/// A state that a transaction can return to.
pub struct Savepoint(Rc<Hold>);

impl Savepoint {
    /// Whether a page was written or freed between this one and `other`.
    pub fn is_before(&self, other: &Savepoint) -> bool {
        self.0.next_page < other.0.next_page || self.0.frees < other.0.frees
    }
}

/// The writes on top of one snapshot. Clones share them. Dropping every clone and view abandons them.
#[derive(Clone)]
pub struct Transaction {
    overlay: Rc<Overlay>,
    pages: Pages,
    base: Snapshot,
}

impl Transaction {
    /// `numbers` are those that the host has set aside. What is left of them, from [`Transaction::next_page`] on, can serve the
    /// next transaction. All of them can if this one was dropped without staging or committing.
    pub fn begin(base: &Snapshot, numbers: Range<u64>) -> Transaction {
        let pager = base.pages().pager.clone();
        let used = numbers.start..numbers.start;
        let state = State { used, lease_end: numbers.end, budget: DEFAULT_BUDGET, ..State::default() };
        let overlay = Rc::new(Overlay { pager: pager.clone(), state: RefCell::new(state) });
        Transaction {
            pages: Pages { overlay: Some(overlay.clone()), ..Pages::new(pager) },
            overlay,
            base: base.clone(),
        }
    }

    pub fn base(&self) -> &Snapshot {
        &self.base
    }

    /// Reads the current state. A page that this transaction wrote is gone once it is freed.
    pub fn pages(&self) -> &Pages {
        &self.pages
    }

    /// Reads the current state, also after later writes have replaced it.
    pub fn view(&self) -> Pages {
        Pages { _hold: Some(self.savepoint().0), ..self.pages.clone() }
    }

    pub fn next_page(&self) -> u64 {
        self.overlay.state.borrow().used.end
    }

    pub fn set_budget(&self, bytes: usize) {
        self.overlay.state.borrow_mut().budget = bytes;
    }

    /// Never says "not yet".
    pub fn write(&self, kind: PageKind, links: &[Link], body: &[u8]) -> Result<Link> {
        self.write_any(kind as u8, links, body)
    }

    pub(crate) fn write_any(&self, kind: u8, links: &[Link], body: &[u8]) -> Result<Link> {
        let (kind, mut state) = (Page::flag_kind(kind, links), self.overlay.state.borrow_mut());
        let has_spare = kind & HAS_SPARE != 0;
        let id = PageId(state.used.end + u64::from(has_spare));
        if id.0 >= state.lease_end {
            return Err(error!("store:limit", "The transaction has written as many pages as one may.").fatal());
        }
        let (bytes, spare) =
            (Page::seal(id, kind, links, body), has_spare.then(|| Page::seal_spare(id, kind, links, body)));
        if spare.iter().chain([&bytes]).any(|bytes| bytes.len() > MAX_PAGE_SIZE) {
            return Err(error!("store:limit", "A record of {} bytes does not fit in a page.", bytes.len()).fatal());
        }
        state.used.end = id.0 + 1;
        spare.into_iter().for_each(|spare| state.add_unwritten(PageId(id.0 - 1), spare));
        state.add_unwritten(id, bytes);
        drop(state);
        let source = &self.pages.pager.0.source;
        if self.is_over_budget() && source.can_wait() {
            source.stage(&self.take_pages())?;
        }
        Ok(Link::new(id, !links.is_empty(), has_spare))
    }

    /// Frees one page and its spare, but not those that it links to.
    pub fn free(&self, link: Link) {
        link.spare().into_iter().chain([link.id()]).for_each(|id| self.free_page(id));
    }

    /// For a page that was found without a link.
    pub fn free_page(&self, id: PageId) {
        let mut state = self.overlay.state.borrow_mut();
        let freed_at = state.frees;
        state.frees += 1;
        match state.take_unwritten(id) {
            Some(bytes) if is_held(&state.holds, id, freed_at) => drop(state.lingering.insert(id, (bytes, freed_at))),
            Some(_) => self.pages.pager.0.cache.borrow_mut().remove(id),
            None => state.freed.push((id, freed_at)),
        }
    }

    /// Makes this transaction read `page` in the place of the damaged one that is stored.
    pub(crate) fn read_as(&self, id: PageId, page: &Page) {
        self.overlay.state.borrow_mut().mended.insert(id, page.bytes());
    }

    pub fn savepoint(&self) -> Savepoint {
        let mut state = self.overlay.state.borrow_mut();
        let State { holds, lingering, .. } = &mut *state;
        holds.retain(|hold| hold.strong_count() > 0);
        let mut cache = self.pages.pager.0.cache.borrow_mut();
        lingering.extract_if(|id, (_, at)| !is_held(holds, *id, *at)).for_each(|(id, _)| cache.remove(id));
        let hold = Rc::new(Hold { next_page: state.used.end, frees: state.frees });
        state.holds.push(Rc::downgrade(&hold));
        Savepoint(hold)
    }

    /// Undoes every write and free since the savepoint. Views and savepoints made after it must not be used again.
    pub fn roll_back(&self, savepoint: &Savepoint) {
        let (hold, mut state) = (&savepoint.0, self.overlay.state.borrow_mut());
        let mut cache = self.pages.pager.0.cache.borrow_mut();
        let kept = state.freed.partition_point(|(_, at)| *at < hold.frees);
        state.freed.truncate(kept);
        let revived: Vec<_> = state.lingering.extract_if(|_, (_, at)| *at >= hold.frees).collect();
        revived.into_iter().for_each(|(id, (bytes, _))| state.add_unwritten(id, bytes));
        for id in (hold.next_page..state.used.end).map(PageId) {
            state.take_unwritten(id);
            cache.remove(id);
        }
        let State { staged, freed, frees, .. } = &mut *state;
        freed.extend(staged.iter().filter(|id| id.0 >= hold.next_page).map(|id| (*id, *frees)));
        *frees += 1;
    }

    /// Runs `step`, and undoes its writes if it fails. After "not yet" it can simply be run again.
    pub fn atomically<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        let savepoint = self.savepoint();
        step().inspect_err(|_| self.roll_back(&savepoint))
    }

    /// Whether it is time for [`Transaction::take_pages`].
    pub fn is_over_budget(&self) -> bool {
        let state = self.overlay.state.borrow();
        state.unwritten_bytes > state.budget
    }

    /// Whether pages were staged, which the owner must sweep if this transaction does not commit.
    pub fn has_staged(&self) -> bool {
        !self.overlay.state.borrow().staged.is_empty()
    }

    /// Hands over the new pages, in ascending order. The host must stage them before the transaction reads again.
    pub fn take_pages(&self) -> Vec<SealedPage> {
        let mut state = self.overlay.state.borrow_mut();
        let mut pages: Vec<_> = state.unwritten.drain().map(|(id, bytes)| SealedPage { id, bytes }).collect();
        pages.shared_sort_by_key(|page| page.id);
        state.unwritten_bytes = 0;
        state.staged.extend(pages.iter().map(|page| page.id));
        for page in &pages {
            self.pages.pager.supply(page.id, Some(page.bytes.clone()));
        }
        self.pages.pager.trim();
        pages
    }

    /// Ends the transaction with `top` as the page from which all others are reached. Never says "not yet".
    pub fn commit(self, top: Option<Link>) -> Commit {
        let pages = self.take_pages();
        let mut state = self.overlay.state.borrow_mut();
        state.committed = true;
        let mut freed: Vec<PageId> = state.freed.iter().map(|(id, _)| *id).collect();
        freed.shared_sort();
        let mut cache = self.pages.pager.0.cache.borrow_mut();
        freed.iter().for_each(|id| cache.remove(*id));
        Commit { root: root_record(self.base.generation() + 1, top), pages, numbers: state.used.clone(), freed }
    }
}
