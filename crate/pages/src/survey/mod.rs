//! What is left of a damaged tree of pages.
//!
//! A [`Survey`] reads each page once and keeps its outline. It mends those that it can, so that they read as they were
//! written, and knows the *orphans*: stored pages to which no readable page links. A repair builds a new tree from new
//! and surveyed pages, frees none of the latter itself, and ends with [`Survey::settle`].

mod mend;
mod settle;

use std::collections::VecDeque;

use xdm::hash::{HashMap, HashSet};
use xdm::{Result, SharedSort};

use self::mend::Corrector;
use crate::{Blob, Link, Page, PageId, PageKind, Transaction, step, unless_damaged};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Intact,
    /// The stored page is damaged, but the transaction reads it as it was written.
    Mended,
    /// Its body is lost.
    LinksOnly,
}

pub struct Outline {
    /// What its parent has, or would have.
    pub link: Link,
    pub links: Vec<Link>,
    pub condition: Condition,
    kind: u8,
    body_len: u64,
}

impl Outline {
    pub fn is(&self, kind: PageKind) -> bool {
        self.kind == kind as u8
    }
}

pub struct Survey {
    transaction: Transaction,
    /// A page that cannot be read has none.
    outlines: HashMap<PageId, Outline>,
    /// The top, the pages to which a surveyed page links, and the orphans that were adopted.
    owned: HashSet<PageId>,
    /// Every page that was listed or linked to, readable or not.
    surveyed: HashSet<PageId>,
    /// The pages of the maps that should have spares.
    of_names: HashSet<PageId>,
}

impl Survey {
    /// Reads the tree under `top`, and then the `listed` pages that it does not reach.
    pub async fn take(transaction: &Transaction, top: Option<Link>, listed: &[PageId]) -> Result<Survey> {
        let (outlines, owned, surveyed, of_names) = Default::default();
        let mut survey = Survey { transaction: transaction.clone(), outlines, owned, surveyed, of_names };
        let (mut queue, mut corrector) = (VecDeque::new(), Corrector::default());
        survey.own(top.as_slice(), &mut queue);
        survey.read(&mut queue, &mut corrector).await?;
        queue.extend(listed.iter().filter(|id| survey.surveyed.insert(**id)));
        survey.read(&mut queue, &mut corrector).await?;
        survey.mend_blobs();
        Ok(survey)
    }

    async fn read(&mut self, queue: &mut VecDeque<PageId>, corrector: &mut Corrector) -> Result<()> {
        let pages = self.transaction.pages().clone();
        while let Some(id) = queue.pop_front() {
            let stored = step(|| unless_damaged(pages.stored(id, &mut queue.iter().copied()))).await?;
            let found = match stored.clone().and_then(|bytes| Page::open(id, bytes).ok()) {
                Some(page) => Some((page, Condition::Intact)),
                None => mend::from_spare(&pages, id).await?.or_else(|| corrector.correct(id, &stored?)),
            };
            if let Some((page, condition)) = found {
                self.add(id, &page, condition, queue);
            }
        }
        Ok(())
    }

    /// A page that links to one that has a parent counts as unreadable, so the survey is a forest whatever is stored.
    fn add(&mut self, id: PageId, page: &Page, condition: Condition, queue: &mut VecDeque<PageId>) {
        if page.links().iter().any(|link| self.owned.contains(&link.id())) {
            return;
        }
        if condition == Condition::Mended {
            self.transaction.read_as(id, page);
        }
        self.own(page.links(), queue);
        let (link, links, body_len) = (page.link(id), page.links().to_vec(), page.body().len() as u64);
        self.outlines.insert(id, Outline { link, links, condition, kind: page.kind(), body_len });
    }

    fn own(&mut self, links: &[Link], queue: &mut VecDeque<PageId>) {
        for id in links.iter().flat_map(|link| link.spare().into_iter().chain([link.id()])) {
            self.owned.insert(id);
            queue.extend(self.surveyed.insert(id).then_some(id));
        }
    }

    pub fn transaction(&self) -> &Transaction {
        &self.transaction
    }

    pub fn outline(&self, link: Link) -> Option<&Outline> {
        self.outlines.get(&link.id())
    }

    /// The pages under `top` in the order of their links, each with its outline if it has one.
    fn under(&self, top: Link) -> impl Iterator<Item = (Link, Option<&Outline>)> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let link = pending.pop()?;
            let outline = self.outline(link);
            pending.extend(outline.iter().flat_map(|outline| outline.links.iter().rev()));
            Some((link, outline))
        })
    }

    /// Whether all of the tree can be read, mended pages included.
    pub fn is_readable(&self, top: Link) -> bool {
        self.under(top).all(|(_, outline)| outline.is_some_and(|it| it.condition != Condition::LinksOnly))
    }

    /// Whether the tree has no damage, not even in a spare.
    pub fn is_intact(&self, top: Link) -> bool {
        self.under(top).all(|(link, _)| self.is_sound(link))
    }

    /// The same for all of the tree but the trees under `left_out`.
    pub fn is_intact_without(&self, top: Link, left_out: &[Link]) -> bool {
        let flaws = |top: &Link| self.under(*top).filter(|(link, _)| !self.is_sound(*link)).count();
        flaws(&top) == left_out.iter().map(flaws).sum()
    }

    fn is_sound(&self, link: Link) -> bool {
        let is_intact = |id| self.outlines.get(&id).is_some_and(|it| it.condition == Condition::Intact);
        is_intact(link.id()) && link.spare().is_none_or(is_intact)
    }

    /// The blob under `top`, if all of it can be read.
    pub fn blob_at(&self, top: Link) -> Option<Blob> {
        let len = |(_, outline): (Link, Option<&Outline>)| Some(outline.filter(|it| it.is(PageKind::Blob))?.body_len);
        Some(Blob { link: Some(top), len: self.under(top).map(len).sum::<Option<u64>>()? })
    }

    pub fn holds(&self, blob: Blob) -> bool {
        blob.link.map_or(Some(Blob::default()), |top| self.blob_at(top)) == Some(blob)
    }

    /// The orphans of these kinds, the likeliest children of the page `lost` first. A parent is written after its
    /// children, though one written by another tab may have a lower number.
    pub fn orphans(&self, kinds: &[PageKind], lost: Option<Link>) -> Vec<Link> {
        let is_wanted = |it: &&Outline| kinds.iter().any(|kind| it.is(*kind)) && !self.owned.contains(&it.link.id());
        let mut orphans: Vec<Link> = self.outlines.values().filter(is_wanted).map(|it| it.link).collect();
        orphans.shared_sort_by_key(|link| lost.map_or(link.id().0, |lost| lost.id().0.wrapping_sub(link.id().0)));
        orphans
    }

    pub fn adopt(&mut self, orphan: Link) {
        self.owned.insert(orphan.id());
    }
}
