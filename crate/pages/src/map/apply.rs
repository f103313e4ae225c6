//! Changing a map. A batch rewrites each page that it touches once, so on an empty map it is a bulk load.

use xdm::{Result, error};

use super::node::{Entries, Node};
use super::{Entry, Map};
use crate::page::HAS_SPARE;
use crate::{PageKind, Transaction};

/// A page is split beyond this size. It is half the most that a page may hold, because small changes are common.
const TARGET_SIZE: usize = 16 * 1024;
/// A page takes in a neighbour below this size.
const LEAST_SIZE: usize = TARGET_SIZE / 4;

/// Changes in any order. Of those to one key, the last counts.
#[derive(Default)]
pub struct Batch {
    entries: Entries,
    removes: Vec<bool>,
}

impl Batch {
    pub fn put(&mut self, entry: Entry<'_>) {
        self.entries.push(entry);
        self.removes.push(false);
    }

    pub fn remove(&mut self, key: &[u8]) {
        self.entries.push(Entry::new(key, &[]));
        self.removes.push(true);
    }

    pub fn is_empty(&self) -> bool {
        self.removes.is_empty()
    }

    pub fn heap_bytes(&self) -> usize {
        self.entries.heap_bytes()
    }

    /// Those that are put or removed, in no order and with repeats.
    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.removes.len()).map(|index| self.entries.get(index).key)
    }

    fn key(&self, index: u32) -> &[u8] {
        self.entries.get(index as usize).key
    }

    /// The changes that count, by key.
    fn order(&self) -> Vec<u32> {
        // Most comparisons are decided by the first bytes, which then lie side by side.
        let head = |key: &[u8]| (0..8).fold(0_u64, |head, at| head << 8 | u64::from(*key.get(at).unwrap_or(&0)));
        let mut order: Vec<(u64, u32)> = (0..self.entries.len() as u32).map(|at| (head(self.key(at)), at)).collect();
        order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| self.key(a.1).cmp(self.key(b.1))).then(a.1.cmp(&b.1)));
        let same_keys = order.chunk_by(|a, b| a.0 == b.0 && self.key(a.1) == self.key(b.1));
        same_keys.map(|same| same[same.len() - 1].1).collect()
    }
}

impl Map {
    /// Gives the new version, and frees the pages that it does not share with this one. On failure the caller must
    /// roll the transaction back.
    pub fn apply(self, transaction: &Transaction, batch: &Batch) -> Result<Map> {
        self.rewrite(transaction, batch, PageKind::Map as u8)
    }

    /// The same for a map of names, which nothing else could give back. Each page that it writes gets a spare.
    pub fn apply_with_spares(self, transaction: &Transaction, batch: &Batch) -> Result<Map> {
        self.rewrite(transaction, batch, PageKind::Map as u8 | HAS_SPARE)
    }

    fn rewrite(self, transaction: &Transaction, batch: &Batch, kind: u8) -> Result<Map> {
        if batch.entries.iter().any(|entry| entry.key.len() > Map::MAX_KEY || entry.value.len() > Map::MAX_VALUE) {
            return Err(error!("store:limit", "A key or value is too long to be stored.").fatal());
        }
        let order = batch.order();
        if order.is_empty() {
            return Ok(self);
        }
        let (rewrite, mut entries) = (Rewrite { transaction, batch, kind }, Entries::default());
        let mut height = 0;
        match self.0 {
            Some(link) => {
                let root = transaction.pages().get::<Node>(link)?;
                rewrite.node(&root, &order, &mut entries)?;
                transaction.free(link);
                height = root.height;
            }
            None => rewrite.leaf(&Entries::default(), &order, &mut entries),
        }
        while entries.len() > 1 || (height == 0 && entries.len() == 1) {
            let mut above = Entries::default();
            rewrite.pack(&std::mem::take(&mut entries), height, &mut above)?;
            (entries, height) = (above, height + 1);
        }
        Ok(Map(entries.iter().next().and_then(|root| root.link)))
    }
}

struct Rewrite<'a> {
    transaction: &'a Transaction,
    batch: &'a Batch,
    /// With the flag for a spare.
    kind: u8,
}

fn is_underfull(entries: &Entries) -> bool {
    let mut size = 0;
    entries.len() > 0
        && (0..entries.len()).all(|index| {
            size += entries.stored_size(index);
            size < LEAST_SIZE
        })
}

impl Rewrite<'_> {
    /// Appends the entries that `node` has after the changes, however many they are.
    fn node(&self, node: &Node, mut changes: &[u32], output: &mut Entries) -> Result<()> {
        if node.height == 0 {
            self.leaf(&node.entries, changes, output);
            return Ok(());
        }
        // The content of the children that are being rewritten.
        let mut loose = Entries::default();
        for index in 0..node.entries.len() {
            let count = match index + 1 < node.entries.len() {
                true => changes.partition_point(|change| self.batch.key(*change) < node.entries.get(index + 1).key),
                false => changes.len(),
            };
            let own = changes.split_off(..count).unwrap_or_default();
            if !is_underfull(&loose) {
                self.pack(&std::mem::take(&mut loose), node.height - 1, output)?;
                if own.is_empty() {
                    output.push(node.entries.get(index));
                    continue;
                }
            }
            self.node(&*node.child(self.transaction.pages(), index)?, own, &mut loose)?;
            self.transaction.free(node.link(index)?);
        }
        self.pack(&loose, node.height - 1, output)
    }

    fn leaf(&self, entries: &Entries, changes: &[u32], output: &mut Entries) {
        let mut done = 0;
        for &change in changes {
            let entry = self.batch.entries.get(change as usize);
            let place = entries.count_before(entry.key).max(done);
            output.extend(entries, done..place);
            done = place + usize::from(place < entries.len() && entries.get(place).key == entry.key);
            if !self.batch.removes[change as usize] {
                output.push(entry);
            }
        }
        output.extend(entries, done..entries.len());
    }

    /// Writes `entries` to pages of even size, and appends an entry for each to `above`.
    fn pack(&self, entries: &Entries, height: u8, above: &mut Entries) -> Result<()> {
        let sizes: Vec<usize> = (0..entries.len()).map(|index| entries.stored_size(index)).collect();
        let total: usize = sizes.iter().sum();
        let share = total.div_ceil(total.div_ceil(TARGET_SIZE).max(1));
        let (mut start, mut size) = (0, 0);
        for end in 1..=entries.len() {
            size += sizes[end - 1];
            if size >= share || end == entries.len() {
                let link = Some(entries.write(self.transaction, height, start..end, self.kind)?);
                above.push(Entry {
                    key: entries.get(start).key,
                    value: &[],
                    weight: entries.weight_of(start..end),
                    link,
                });
                (start, size) = (end, 0);
            }
        }
        Ok(())
    }
}
