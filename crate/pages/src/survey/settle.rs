//! The end of a repair.

use xdm::Result;
use xdm::hash::HashSet;

use super::{Condition, Outline, Survey};
use crate::page::HAS_SPARE;
use crate::walk::MAX_HEIGHT;
use crate::{Link, Map, Page, PageId, PageKind, corrupt, step};

impl Survey {
    /// Makes the tree under `top` all that is left. Pages that were mended, or whose spare is damaged or lacking, are written anew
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

    /// Whether [`Survey::settle`] would find nothing to do, if no orphan has been adopted.
    pub fn is_settled(&self, top: Option<Link>) -> bool {
        let is_fine = |(link, outline): (Link, Option<&Outline>)| {
            self.is_sound(link) && !outline.is_some_and(|it| self.lacks_spare(it))
        };
        top.is_none_or(|top| self.under(top).all(is_fine)) && self.surveyed.len() == self.owned.len()
    }

    /// Says that a map is one for [`Map::apply_with_spares`], which nothing in a page of format 1 tells.
    pub fn holds_names(&mut self, map: Map) {
        let mut pending = Vec::from_iter(map.0);
        while let Some(link) = pending.pop() {
            if let Some(outline) = self.outlines.get(&link.id()).filter(|outline| outline.is(PageKind::Map)) {
                self.of_names.insert(link.id());
                pending.extend(&outline.links);
            }
        }
    }

    fn lacks_spare(&self, outline: &Outline) -> bool {
        let always_has = Page::flag_kind(outline.kind, &outline.links) & HAS_SPARE != 0;
        outline.link.spare().is_none() && (always_has || self.of_names.contains(&outline.link.id()))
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
        let lacks_spare = outline.is_some_and(|outline| self.lacks_spare(outline));
        let is_flawed =
            outline.is_some_and(|it| it.condition != Condition::LinksOnly) && (lacks_spare || !self.is_sound(link));
        if renewed == links && !is_flawed {
            reached.extend(link.spare().into_iter().chain([link.id()]));
            return Ok(link);
        }
        let page = read()?;
        if is_new {
            self.transaction.free(link);
        }
        self.transaction.write_any(page.flagged_kind() | if lacks_spare { HAS_SPARE } else { 0 }, &renewed, page.body())
    }
}
