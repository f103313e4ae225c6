//! Getting back a damaged page as it was written.

use std::collections::VecDeque;

use xdm::hash::HashSet;
use xdm::{Result, SharedSort};

use super::{Condition, Survey};
use crate::blob::CHUNK;
use crate::{Link, Page, PageId, PageKind, Pages, step, unless_damaged};

pub(super) async fn from_spare(pages: &Pages, id: PageId) -> Result<Option<(Page, Condition)>> {
    let spare = PageId(id.0.saturating_sub(1));
    let stored = step(|| unless_damaged(pages.stored(spare, &mut std::iter::empty()))).await?;
    let page = stored.and_then(|bytes| Page::open(spare, bytes).ok()?.spared(id));
    Ok(page.map(|page| {
        let condition = if Page::spare_has_body(page.kind()) { Condition::Mended } else { Condition::LinksOnly };
        (page, condition)
    }))
}

/// Format 1 has no spares, and keeps each name in one page only. If one byte of such a page is wrong, trying every
/// change finds the one that meets the checksum. With 64 bits, a false match is far less likely than a second fault.
#[derive(Default)]
pub(super) struct Corrector {
    hashed: u64,
}

impl Corrector {
    /// The bytes to hash for a whole store: some seconds' worth.
    const BUDGET: u64 = 16 << 30;
    /// The work grows with the square of the size. In a longer page only a single wrong bit is looked for.
    const ANY_BYTE_UP_TO: usize = 4096;

    pub fn correct(&mut self, id: PageId, stored: &[u8]) -> Option<(Page, Condition)> {
        // Content is most of a store, and would use up the budget before the names are reached.
        let skipped = [PageKind::NodeLeaf, PageKind::Blob, PageKind::Spare].map(|kind| kind as u8);
        if Page::stated_kind(stored).is_none_or(|kind| skipped.contains(&kind)) {
            return None;
        }
        let is_tried = |change: &u8| stored.len() <= Corrector::ANY_BYTE_UP_TO || change.is_power_of_two();
        let mut bytes = stored.to_vec();
        // Single bits and whole bytes first.
        let changes = (0..8).map(|bit| 1 << bit).chain((1..=u8::MAX).rev().filter(|change| !change.is_power_of_two()));
        for change in changes.filter(|change| is_tried(change) || *change == u8::MAX) {
            self.hashed += (bytes.len() as u64).pow(2);
            if self.hashed > Corrector::BUDGET {
                break;
            }
            for at in 0..bytes.len() {
                bytes[at] ^= change;
                if Page::matches_checksum(id, &bytes) {
                    return Some((Page::open(id, bytes.into()).ok()?, Condition::Mended));
                }
                bytes[at] ^= change;
            }
        }
        None
    }
}

impl Survey {
    /// The pages of a blob are written in one go, each parent after its children. So a lost parent without a spare is
    /// made anew from the orphans before it. Whoever links to the blob knows its length, and finds a wrong guess.
    pub(super) fn mend_blobs(&mut self) {
        let links = self.outlines.values().flat_map(|outline| outline.links.iter().chain([&outline.link]));
        let spares: HashSet<PageId> = links.filter_map(|link| link.spare()).collect();
        let mut ids: Vec<u64> = self.surveyed.difference(&spares).map(|id| id.0).collect();
        ids.shared_sort();
        for (at, id) in ids.iter().map(|id| PageId(*id)).enumerate() {
            if self.outlines.contains_key(&id) {
                continue;
            }
            let links = self.blob_orphans_ending(&ids[..at]);
            if links.len() > 1 {
                let page = Page::open(id, Page::seal(id, PageKind::Blob as u8, &links, &[]));
                page.iter().for_each(|page| self.add(id, page, Condition::Mended, &mut VecDeque::new()));
            }
        }
    }

    /// The last orphans among `ids` that could be the children of one page of a blob: all but the last are full.
    fn blob_orphans_ending(&self, ids: &[u64]) -> Vec<Link> {
        let blob_page = |id: &u64| self.outlines.get(&PageId(*id)).filter(|outline| outline.is(PageKind::Blob));
        let orphans = ids.iter().rev().map_while(blob_page).filter(|it| !self.owned.contains(&it.link.id()));
        let mut links: Vec<Link> = Vec::new();
        for outline in orphans {
            let is_full = || self.blob_at(outline.link).is_some_and(|blob| blob.len % CHUNK as u64 == 0);
            if links.first().is_some_and(|last| last.has_links() != outline.link.has_links() || !is_full()) {
                break;
            }
            links.push(outline.link);
        }
        links.reverse();
        links
    }
}
