//! The bounded cache of decoded and fetched pages. The least recently used go first.

use std::any::Any;
use std::rc::Rc;

use xdm::hash::HashMap;

use xdm::SharedSort;

use crate::{Link, Page, PageId};

/// What an entry costs besides its content.
const ENTRY_WEIGHT: usize = 96;

#[derive(Default)]
struct Entry {
    /// Not verified yet. Dropped once the page is decoded, unless it has links.
    stored: Option<Rc<[u8]>>,
    decoded: Option<(Rc<dyn Any>, usize)>,
    last_use: u64,
}

impl Entry {
    fn weight(&self) -> usize {
        let stored = self.stored.as_ref().map_or(0, |bytes| bytes.len());
        ENTRY_WEIGHT + stored + self.decoded.as_ref().map_or(0, |(_, weight)| *weight)
    }
}

#[derive(Default)]
pub(crate) struct Cache {
    entries: HashMap<PageId, Entry>,
    clock: u64,
    /// The clock when the running request began.
    request_start: u64,
    pub weight: usize,
    pub budget: usize,
}

impl Cache {
    #[inline]
    fn touch(&mut self, id: PageId) -> Option<&Entry> {
        let entry = self.entries.get_mut(&id)?;
        self.clock += 1;
        entry.last_use = self.clock;
        Some(entry)
    }

    #[inline]
    pub fn decoded(&mut self, id: PageId) -> Option<Rc<dyn Any>> {
        Some(self.touch(id)?.decoded.as_ref()?.0.clone())
    }

    pub fn stored(&mut self, id: PageId) -> Option<Rc<[u8]>> {
        self.touch(id)?.stored.clone()
    }

    pub fn has(&self, id: PageId) -> bool {
        self.entries.contains_key(&id)
    }

    pub fn has_stored(&self, id: PageId) -> bool {
        self.entries.get(&id).is_some_and(|entry| entry.stored.is_some())
    }

    fn change(&mut self, id: PageId, change: impl FnOnce(&mut Entry)) {
        let mut entry = self.remove_entry(id).unwrap_or_default();
        change(&mut entry);
        self.clock += 1;
        entry.last_use = self.clock;
        self.weight += entry.weight();
        self.entries.insert(id, entry);
    }

    pub fn put_stored(&mut self, id: PageId, bytes: Rc<[u8]>) {
        self.change(id, |entry| entry.stored = Some(bytes));
    }

    pub fn put_decoded(&mut self, link: Link, decoded: Rc<dyn Any>, weight: usize) {
        self.change(link.id(), |entry| {
            entry.decoded = Some((decoded, weight));
            if !link.has_links() {
                entry.stored = None;
            }
        });
    }

    fn remove_entry(&mut self, id: PageId) -> Option<Entry> {
        self.entries.remove(&id).inspect(|entry| self.weight -= entry.weight())
    }

    pub fn remove(&mut self, id: PageId) {
        self.remove_entry(id);
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.weight = 0;
    }

    pub fn end_request(&mut self, budget: usize) {
        self.request_start = self.clock;
        self.trim(budget);
    }

    /// Frees an eighth more than it must, so that the sort is paid for by many insertions.
    pub fn trim(&mut self, budget: usize) {
        if self.weight <= budget {
            return;
        }
        let mut by_age: Vec<(u64, u64)> = self.entries.iter().map(|(id, entry)| (entry.last_use, id.0)).collect();
        by_age.shared_sort();
        for (_, id) in by_age {
            if self.weight <= budget - budget / 8 {
                break;
            }
            self.remove(PageId(id));
        }
    }

    /// The pages that are linked from those the running request has used or fetched.
    pub fn frontier(&self) -> Vec<PageId> {
        let used = self.entries.iter().filter(|(_, entry)| entry.last_use > self.request_start);
        let links = used.filter_map(|(id, entry)| Page::read_links(*id, entry.stored.as_ref()?).ok());
        links.flat_map(|(links, _)| links).map(Link::id).collect()
    }
}
