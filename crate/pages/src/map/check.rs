//! Reading all of a map in [`step`]s.

use std::rc::Rc;

use xdm::Result;

use super::{Entry, Map, Node};
use crate::{Link, Pages, corrupt, step, unless_damaged};

/// About a page of them.
const ENTRIES_PER_STEP: usize = 512;

/// An entry that stands apart from its page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedEntry {
    pub key: Vec<u8>,
    pub value: Vec<u8>,
    pub link: Option<Link>,
}

impl OwnedEntry {
    pub fn new(entry: Entry<'_>) -> OwnedEntry {
        OwnedEntry { key: entry.key.to_vec(), value: entry.value.to_vec(), link: entry.link }
    }

    pub fn entry(&self) -> Entry<'_> {
        Entry { link: self.link, ..Entry::new(&self.key, &self.value) }
    }
}

impl Map {
    /// As [`Map::each`]. If `visit` says "not yet", it gets the same entry again.
    pub async fn each_in_steps(
        self,
        pages: &Pages,
        prefix: &[u8],
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut next_key = prefix.to_vec();
        let mut visit_some = || {
            let mut cursor = self.seek(pages, &next_key)?;
            for _ in 0..ENTRIES_PER_STEP {
                let Some(entry) = cursor.forward()?.filter(|entry| entry.key.starts_with(prefix)) else {
                    return Ok(false);
                };
                visit(entry)?;
                next_key.clear();
                next_key.extend(entry.key.iter().chain(&[0]));
            }
            Ok(true)
        };
        while step(&mut visit_some).await? {}
        Ok(())
    }

    /// Checks that keys ascend, and that each branch has the first keys and the weights of its children.
    pub async fn verify(self, pages: &Pages) -> Result<()> {
        let Some(root) = self.0 else { return Ok(()) };
        let mut open: Vec<(Rc<Node>, usize)> = vec![(step(|| pages.get(root)).await?, 0)];
        let mut last_key: Option<Vec<u8>> = None;
        while let Some((node, index)) = open.pop() {
            if node.height == 0 {
                for entry in node.entries.iter() {
                    if last_key.replace(entry.key.to_vec()).is_some_and(|last| *last >= *entry.key) {
                        return Err(corrupt("the keys of a map are out of order"));
                    }
                }
            } else if index < node.entries.len() {
                let (child, entry) = (step(|| node.child(pages, index)).await?, node.entries.get(index));
                if child.entries.get(0).key != entry.key || child.entries.total_weight() != entry.weight {
                    return Err(corrupt("a branch of a map disagrees with its child"));
                }
                open.extend([(node, index + 1), (child, 0)]);
            }
        }
        Ok(())
    }

    /// The entries of the pages that can be read, and the first page that cannot.
    pub async fn salvage(self, pages: &Pages) -> Result<(Vec<OwnedEntry>, Option<Link>)> {
        let (mut pending, mut entries, mut lost) = (Vec::from_iter(self.0), Vec::new(), None);
        while let Some(link) = pending.pop() {
            match step(|| unless_damaged(pages.get_ahead::<Node>(link, &mut pending.iter().rev().copied()))).await? {
                Some(node) if node.height == 0 => entries.extend(node.entries.iter().map(OwnedEntry::new)),
                Some(node) => pending.extend((0..node.entries.len()).rev().filter_map(|index| node.link(index).ok())),
                None => lost = lost.or(Some(link)),
            }
        }
        Ok((entries, lost))
    }
}
