//! Reading pages through the cache.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use xdm::hash::{HashMap, HashSet};
use xdm::{Error, Result, SharedSort};

use crate::cache::Cache;
use crate::read_ahead::ReadAhead;
use crate::transaction::{Hold, Overlay};
use crate::{Decode, Link, MAX_PAGE_SIZE, Page, PageId, PageSource, Snapshot, corrupt, in_database};

/// Larger batches read no faster.
const MAX_BATCH: usize = 128;
/// However small the budget, work in steps may keep this much, so that it can read ahead.
const STEPPING_BUDGET: usize = 4 << 20;

/// An evaluator's cache and its source. It outlives queries and serves every snapshot of one store.
#[derive(Clone)]
pub struct Pager(pub(crate) Rc<Shared>);

pub(crate) struct Shared {
    pub source: Rc<dyn PageSource>,
    pub cache: RefCell<Cache>,
    read_ahead: RefCell<ReadAhead>,
    /// Pages that the host looked for during this request and did not find.
    absent: RefCell<HashSet<PageId>>,
    /// Pages that failed their checksum during this request. One that runs again need not wait for them again.
    damaged: RefCell<HashMap<PageId, Error>>,
    /// The request works in steps, and so does not run again as a whole.
    is_stepping: Cell<bool>,
    shelved: RefCell<Shelved>,
}

/// What a source that cannot wait keeps outside the cache, for the request's next run.
#[derive(Default)]
struct Shelved {
    pages: HashSet<PageId>,
    /// Those that they link to, which are the ones to fetch ahead.
    links: Vec<PageId>,
}

impl Shared {
    fn budget(&self) -> usize {
        self.cache.borrow().budget.max(if self.is_stepping.get() || self.has_shelved() { STEPPING_BUDGET } else { 0 })
    }

    fn has_shelved(&self) -> bool {
        !self.shelved.borrow().pages.is_empty()
    }
}

impl Pager {
    pub fn new(source: Rc<dyn PageSource>, cache_bytes: usize) -> Pager {
        let (cache, read_ahead, absent, damaged, is_stepping, shelved) = Default::default();
        let pager = Pager(Rc::new(Shared { source, cache, read_ahead, absent, damaged, is_stepping, shelved }));
        pager.0.cache.borrow_mut().budget = cache_bytes;
        pager
    }

    /// Opens the state that a root record names; `None` is a new store. It reads no page.
    pub fn snapshot(&self, root: Option<&[u8]>) -> Result<Snapshot> {
        Snapshot::open(Pages::new(self.clone()), root)
    }

    /// Delivers a page after "not yet", or `None` if the backend lacks it.
    pub fn supply(&self, id: PageId, bytes: Option<Rc<[u8]>>) {
        match bytes {
            Some(bytes) => self.0.cache.borrow_mut().put_stored(id, bytes),
            None => drop(self.0.absent.borrow_mut().insert(id)),
        }
    }

    /// As [`Pager::supply`], for a page that the source has put on its shelf.
    pub fn note_shelved(&self, id: PageId) {
        let links = self.0.source.take_from_shelf(id).and_then(|bytes| Page::read_links(id, &bytes).ok());
        let mut shelved = self.0.shelved.borrow_mut();
        shelved.pages.insert(id);
        shelved.links.extend(links.into_iter().flat_map(|(links, _)| links).map(Link::id));
    }

    /// To be called when a request, or a step of an import, ends in anything but "not yet". Unpins its pages.
    pub fn end_request(&self) {
        self.0.is_stepping.set(false);
        self.unpin();
        self.0.absent.borrow_mut().clear();
        self.0.damaged.borrow_mut().clear();
    }

    pub(crate) fn end_step(&self) {
        self.0.is_stepping.set(true);
        self.unpin();
    }

    fn unpin(&self) {
        if !self.can_wait() {
            self.0.shelved.take();
            self.0.source.clear_shelf();
        }
        let budget = self.0.budget();
        self.0.cache.borrow_mut().end_request(budget);
        self.0.read_ahead.borrow_mut().rounds = 0;
    }

    /// Whether a read always answers, and never says "not yet".
    pub fn can_wait(&self) -> bool {
        self.0.source.can_wait()
    }

    /// An allocator may ask in the midst of a change to the cache, and is then told the largest number.
    pub fn cache_bytes(&self) -> usize {
        self.0.cache.try_borrow().map_or(usize::MAX, |cache| cache.weight)
    }

    pub fn cache_budget(&self) -> usize {
        self.0.cache.borrow().budget
    }

    /// Forgets every page. Needed when the store was destroyed and made anew, which starts its numbers again.
    pub fn clear(&self) {
        self.0.cache.borrow_mut().clear();
    }

    /// A request that may run again must find its pages then, so its cache shrinks only when it ends, or once its
    /// source has begun to shelve them.
    pub(crate) fn trim(&self) {
        if self.can_wait() || self.0.has_shelved() {
            let budget = self.0.budget();
            self.0.cache.borrow_mut().trim(budget);
        }
    }
}

/// Which form of a page the reader is after.
#[derive(Clone, Copy)]
enum Form {
    Decoded,
    Stored,
}

/// Reads the pages of a snapshot, or of a transaction with its own writes. Cheap to clone.
#[derive(Clone)]
pub struct Pages {
    pub(crate) pager: Pager,
    pub(crate) overlay: Option<Rc<Overlay>>,
    pub(crate) _hold: Option<Rc<Hold>>,
    pub(crate) database: Option<Rc<str>>,
}

impl Pages {
    pub(crate) fn new(pager: Pager) -> Pages {
        Pages { pager, overlay: None, _hold: None, database: None }
    }

    /// The same pages, whose damage is reported as that of this database.
    #[must_use]
    pub fn of_database(&self, name: &str) -> Pages {
        Pages { database: Some(name.into()), ..self.clone() }
    }

    #[cold]
    fn blame(&self, error: Error) -> Error {
        in_database(error, self.database.as_deref().unwrap_or_default())
    }

    pub fn pager(&self) -> &Pager {
        &self.pager
    }

    #[inline]
    pub fn get<T: Decode>(&self, link: Link) -> Result<Rc<T>> {
        self.get_ahead(link, &mut std::iter::empty())
    }

    /// `following` are the pages that a scan would want next. They are looked at only on a miss.
    #[inline]
    pub fn get_ahead<T: Decode>(&self, link: Link, following: &mut dyn Iterator<Item = Link>) -> Result<Rc<T>> {
        let cached = self.pager.0.cache.borrow_mut().decoded(link.id());
        let decoded = match cached {
            Some(decoded) => decoded,
            None => self.load(link, following, T::KIND as u8, |page| {
                let decoded = T::decode(page)?;
                let weight = decoded.weight();
                Ok((Rc::new(decoded), weight))
            })?,
        };
        decoded.downcast().map_err(|_| wrong_kind(link))
    }

    #[allow(clippy::type_complexity)]
    fn load(
        &self,
        link: Link,
        following: &mut dyn Iterator<Item = Link>,
        kind: u8,
        decode: fn(&Page) -> Result<(Rc<dyn Any>, usize)>,
    ) -> Result<Rc<dyn Any>> {
        let page = self.open(link, following, Form::Decoded).map_err(|error| self.blame(error))?;
        if page.kind() != kind {
            return Err(self.blame(wrong_kind(link)));
        }
        let (decoded, weight) = decode(&page).map_err(|error| self.blame(error))?;
        self.pager.0.cache.borrow_mut().put_decoded(link, decoded.clone(), weight);
        self.pager.trim();
        Ok(decoded)
    }

    /// The page as it is stored, whatever its kind.
    pub fn page(&self, link: Link, following: &mut dyn Iterator<Item = Link>) -> Result<Page> {
        self.open(link, following, Form::Stored).map_err(|error| self.blame(error))
    }

    /// Fails if the spare of this page is damaged. Gives its size, or 0 if there is none.
    pub fn check_spare(&self, link: Link) -> Result<usize> {
        let spare = link.spare().map(|id| self.page(Link::new(id, false, false), &mut std::iter::empty()));
        Ok(spare.transpose()?.map_or(0, |spare| spare.size()))
    }

    /// The bytes under this number, unchecked.
    pub(crate) fn stored(&self, id: PageId, following: &mut dyn Iterator<Item = PageId>) -> Result<Rc<[u8]>> {
        self.bytes(id, following, Form::Stored)
    }

    fn bytes(&self, id: PageId, following: &mut dyn Iterator<Item = PageId>, form: Form) -> Result<Rc<[u8]>> {
        let at_hand = self.unwritten(id).or_else(|| self.pager.0.cache.borrow_mut().stored(id));
        at_hand.map_or_else(|| self.fetch(id, following, form), Ok)
    }

    fn open(&self, link: Link, following: &mut dyn Iterator<Item = Link>, form: Form) -> Result<Page> {
        let (id, shared) = (link.id(), &self.pager.0);
        if let Some(error) = shared.damaged.borrow().get(&id).filter(|_| self.unwritten(id).is_none()) {
            return Err(error.clone());
        }
        // Damage may have happened on the way here, so the next request fetches the page again.
        let page = Page::open(id, self.bytes(id, &mut following.map(Link::id), form)?).inspect_err(|error| {
            shared.cache.borrow_mut().remove(id);
            if !shared.source.can_wait() {
                shared.damaged.borrow_mut().insert(id, error.clone());
            }
        })?;
        if page.links().is_empty() == link.has_links() {
            return Err(wrong_kind(link));
        }
        Ok(page)
    }

    fn unwritten(&self, id: PageId) -> Option<Rc<[u8]>> {
        self.overlay.as_ref()?.page(id)
    }

    fn fetch(&self, id: PageId, following: &mut dyn Iterator<Item = PageId>, form: Form) -> Result<Rc<[u8]>> {
        let shared = &self.pager.0;
        let missing = || corrupt(format_args!("page {} is missing", id.0));
        if shared.absent.borrow().contains(&id) {
            return Err(missing());
        }
        if let Some(bytes) = shared.shelved.borrow().pages.get(&id).and_then(|_| shared.source.take_from_shelf(id)) {
            shared.cache.borrow_mut().put_stored(id, bytes.clone());
            self.pager.trim();
            return Ok(bytes);
        }
        let batch = self.batch(id, following, form);
        let answers = shared.source.read(&batch).inspect_err(|error| {
            shared.read_ahead.borrow_mut().rounds += u32::from(error.is_not_yet());
        })?;
        let wanted = answers.first().cloned().flatten();
        for (id, bytes) in batch.into_iter().zip(answers) {
            if let Some(bytes) = bytes {
                shared.cache.borrow_mut().put_stored(id, bytes);
            }
        }
        self.pager.trim();
        wanted.ok_or_else(missing)
    }

    /// `id` first, then the pages worth fetching with it.
    fn batch(&self, id: PageId, following: &mut dyn Iterator<Item = PageId>, form: Form) -> Vec<PageId> {
        let shared = &self.pager.0;
        let (cache, absent, shelved) = (shared.cache.borrow(), shared.absent.borrow(), shared.shelved.borrow());
        let mut read_ahead = shared.read_ahead.borrow_mut();
        let lacks = |id: &PageId| {
            let cached = match form {
                Form::Decoded => cache.has(*id),
                Form::Stored => cache.has_stored(*id),
            };
            !cached && !absent.contains(id) && !shelved.pages.contains(id) && self.unwritten(*id).is_none()
        };
        let limit = match shared.source.can_wait() || shared.is_stepping.get() {
            true => (shared.budget() / (8 * MAX_PAGE_SIZE)).clamp(1, MAX_BATCH),
            false => usize::MAX,
        };
        let mut batch = read_ahead.batch(id, &mut following.filter(lacks), limit);
        let least = read_ahead.least_batch();
        if batch.len() < least {
            let chosen: HashSet<PageId> = batch.iter().copied().collect();
            let linked = cache.frontier().into_iter().chain(shelved.links.iter().copied());
            let others = linked.filter(|other| lacks(other) && !chosen.contains(other));
            let mut by_distance: Vec<(u64, u64)> = others.map(|other| (other.0.abs_diff(id.0), other.0)).collect();
            by_distance.shared_sort();
            by_distance.dedup();
            batch.extend(by_distance.into_iter().take(least - batch.len()).map(|(_, other)| PageId(other)));
        }
        batch
    }
}

#[cold]
fn wrong_kind(link: Link) -> xdm::Error {
    corrupt(format_args!("page {} is not of the kind that its parent expects", link.id().0))
}
