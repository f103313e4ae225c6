//! What can be done to a tree of pages without knowing their kinds.

use xdm::Result;

use crate::{Link, Page, Pages, Transaction, corrupt, step, unless_damaged};

/// No tree that this crate's users write comes near it, so a deeper one has a cycle.
pub(crate) const MAX_HEIGHT: usize = 64;

/// Visits each page after those that it links to. It can go on after "not yet".
pub struct Walk {
    top: Option<Link>,
    /// The open pages, each with the number of its links that are done.
    open: Vec<(Link, Page, usize)>,
}

impl Walk {
    pub fn new(top: Link) -> Walk {
        Walk { top: Some(top), open: Vec::new() }
    }

    pub fn next(&mut self, pages: &Pages) -> Result<Option<(Link, Page)>> {
        if let Some(top) = self.top {
            self.open.push((top, pages.page(top, &mut std::iter::empty())?, 0));
            self.top = None;
        }
        while let Some((_, page, done)) = self.open.last_mut() {
            let Some((&link, following)) = page.links()[*done..].split_first() else { break };
            let child = pages.page(link, &mut following.iter().copied())?;
            *done += 1;
            self.open.push((link, child, 0));
            if self.open.len() > MAX_HEIGHT {
                return Err(corrupt("its pages link in a circle"));
            }
        }
        Ok(self.open.pop().map(|(link, page, _)| (link, page)))
    }
}

impl Transaction {
    /// Frees a page and all that it reaches. Pages without links are not read, and a damaged page is freed without
    /// what it links to, so that a damaged database can still be dropped.
    pub fn free_tree(&self, top: Link) -> Result<()> {
        let mut level = vec![top];
        for _ in 0..MAX_HEIGHT {
            let mut below = Vec::new();
            for (at, link) in level.iter().enumerate().filter(|(_, link)| link.has_links()) {
                let mut following = level[at + 1..].iter().copied().filter(|link| link.has_links());
                let page = unless_damaged(self.pages().page(*link, &mut following))?;
                below.extend(page.iter().flat_map(Page::links));
            }
            std::mem::replace(&mut level, below).into_iter().for_each(|link| self.free(link));
        }
        Ok(())
    }

    /// A copy that shares no page with the original.
    pub async fn copy_tree(&self, top: Link) -> Result<Link> {
        let (mut walk, mut copies) = (Walk::new(top), Vec::new());
        while let Some((_, page)) = step(|| walk.next(self.pages())).await? {
            let links = copies.split_off(copies.len() - page.links().len());
            copies.push(self.write_any(page.flagged_kind(), &links, page.body())?);
        }
        Ok(copies[0])
    }
}
