//! An ordered map from bytes to bytes: a copy-on-write B+tree that is changed in batches.

mod apply;
mod check;
mod cursor;
mod node;

use std::rc::Rc;

use xdm::Result;

pub use apply::Batch;
pub use check::OwnedEntry;
pub use cursor::Cursor;
pub use node::Entry;
use node::Node;

use crate::{Link, Pages};

/// Gives where a search first matches in some bytes.
pub type Find<'a> = &'a dyn Fn(&[u8]) -> Option<usize>;

/// One version of a map. `None` is the empty map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Map(pub Option<Link>);

/// An entry that keeps its page alive.
#[derive(Clone)]
pub struct Found {
    node: Rc<Node>,
    index: usize,
}

impl Found {
    #[inline]
    pub fn entry(&self) -> Entry<'_> {
        self.node.entries.get(self.index)
    }
}

impl Map {
    pub const MAX_KEY: usize = 2200;
    pub const MAX_VALUE: usize = 4096;

    pub fn get(self, pages: &Pages, key: &[u8]) -> Result<Option<Found>> {
        Ok(self.floor(pages, key)?.filter(|found| found.entry().key == key))
    }

    /// The last entry whose key is not greater than `key`.
    pub fn floor(self, pages: &Pages, key: &[u8]) -> Result<Option<Found>> {
        let Some(root) = self.0 else { return Ok(None) };
        let mut node = pages.get::<Node>(root)?;
        loop {
            let Some(index) = node.entries.count_up_to(key).checked_sub(1) else { return Ok(None) };
            if node.height == 0 {
                return Ok(Some(Found { node, index }));
            }
            node = node.child(pages, index)?;
        }
    }

    /// A cursor before the first entry whose key is not less than `key`.
    pub fn seek<'a>(self, pages: &'a Pages, key: &[u8]) -> Result<Cursor<'a>> {
        Cursor::new(self, pages, key)
    }

    /// Visits the entries whose keys start with `prefix`.
    pub fn each(self, pages: &Pages, prefix: &[u8], visit: &mut dyn FnMut(Entry<'_>) -> Result<()>) -> Result<()> {
        let mut cursor = self.seek(pages, prefix)?;
        while let Some(entry) = cursor.forward()?.filter(|entry| entry.key.starts_with(prefix)) {
            visit(entry)?;
        }
        Ok(())
    }

    /// The sum of the weights of the entries whose keys are less than `key`. It takes one descent.
    pub fn weight_before(self, pages: &Pages, key: &[u8]) -> Result<u64> {
        Ok(self.seek(pages, key)?.weight_before())
    }

    pub fn total_weight(self, pages: &Pages) -> Result<u64> {
        self.0.map_or(Ok(0), |root| Ok(pages.get::<Node>(root)?.entries.total_weight()))
    }
}
