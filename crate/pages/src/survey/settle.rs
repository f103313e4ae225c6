//! The end of a repair.

use xdm::Result;
use xdm::hash::HashSet;

use super::{Condition, Survey};
use crate::walk::MAX_HEIGHT;
use crate::{Link, PageId, corrupt, step};

impl Survey {
    /// Makes the tree under `top` all that is left. Pages that were mended, or whose spare is damaged, are written anew
    /// with those above them, and each surveyed page that the tree does not reach is freed. Gives the new top.
    pub async fn settle(&self, top: Option<Link>) -> Result<Option<Link>> {
        let settle = || {
            let mut reached = HashSet::default();
            let top = top.map(|top| self.renew(top, 0, &mut reached)).transpose()?;
            self.surveyed.iter().filter(|id| !reached.contains(*id)).for_each(|id| self.transaction.free_page(*id));
            Ok(top)
        };
        step(|| self.transaction.atomically(settle)).await
    }

    /// Whether [`Survey::settle`] would find nothing to do.
    pub fn is_settled(&self, top: Option<Link>) -> bool {
        top.is_none_or(|top| self.is_intact(top)) && self.surveyed.len() == self.owned.len()
    }

    fn renew(&self, link: Link, depth: usize, reached: &mut HashSet<PageId>) -> Result<Link> {
        if depth > MAX_HEIGHT {
            return Err(corrupt("its pages link in a circle"));
        }
        let read = || self.transaction.pages().page(link, &mut std::iter::empty());
        let (is_new, outline) = (!self.surveyed.contains(&link.id()), self.outline(link));
        let links = match outline {
            Some(outline) => outline.links.clone(),
            None if is_new && link.has_links() => read()?.links().to_vec(),
            None => Vec::new(),
        };
        let renewed = links.iter().map(|link| self.renew(*link, depth + 1, reached)).collect::<Result<Vec<_>>>()?;
        // A page that cannot be read stays as it is, if the caller has kept its link.
        let is_flawed = outline.is_some_and(|it| it.condition != Condition::LinksOnly) && !self.is_sound(link);
        if renewed == links && !is_flawed {
            reached.extend(link.spare().into_iter().chain([link.id()]));
            return Ok(link);
        }
        let page = read()?;
        if is_new {
            self.transaction.free(link);
        }
        self.transaction.write_any(page.flagged_kind(), &renewed, page.body())
    }
}
