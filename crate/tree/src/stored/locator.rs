//! The map from node ids to leaves, and from pages to their parents.

use std::ops::Range;

use pages::codec::{Put, Reader};
use pages::{Batch, Entry, Map, Pages, Transaction};
use xdm::Result;
use xdm::hash::HashMap;

use super::{NodeId, malformed};

/// The label of the root. Its children have no entry.
pub(super) const ROOT: u64 = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// The first id of a run, for its [`place`].
    Run(NodeId),
    /// A label, for the label of that page's parent.
    Parent(u64),
}

impl Key {
    fn encode(self) -> Vec<u8> {
        let (space, number) = match self {
            Key::Run(id) => (0, id),
            Key::Parent(label) => (1, label),
        };
        let mut key = Vec::with_capacity(10);
        key.push(space);
        key.ordered(number);
        key
    }
}

/// The first runs of a leaf have their row in the locator, which gives the position of a node without its leaf. An
/// insert moves the rows after it, and so rewrites at most this many entries for them.
const PLACED_RUNS: usize = 4;
const ROW_BITS: u32 = 14;

/// The label of a run's leaf, and below it the run's row plus one, or 0. `index` counts the runs of the leaf.
pub(super) fn place(label: u64, index: usize, row: u32) -> u64 {
    label << ROW_BITS | if index < PLACED_RUNS { u64::from(row) + 1 } else { 0 }
}

/// A run as far as the locator knows it.
pub(super) struct PlacedRun {
    /// Up to the first id of the next run. Not all of them exist.
    pub ids: Range<NodeId>,
    pub label: u64,
    pub row: Option<u32>,
}

pub(super) fn run_of(locator: Map, pages: &Pages, id: NodeId) -> Result<PlacedRun> {
    let mut cursor = locator.seek(pages, &Key::Run(id + 1).encode())?;
    let first_id =
        |entry: Entry<'_>| entry.key.strip_prefix(&[0]).map_or(Ok(NodeId::MAX), |id| Reader::new(id).ordered());
    let entry = cursor.backward()?.ok_or_else(malformed)?;
    let (first, place) = (first_id(entry)?, Reader::new(entry.value).varint()?);
    cursor.forward()?;
    let ids = first..cursor.forward()?.map_or(Ok(NodeId::MAX), first_id)?;
    Ok(PlacedRun { ids, label: place >> ROW_BITS, row: ((place % (1 << ROW_BITS)) as u32).checked_sub(1) })
}

/// The only leaf that can hold `id`.
pub(super) fn leaf_of(locator: Map, pages: &Pages, id: NodeId) -> Result<Option<u64>> {
    Ok(place_of(locator, pages, id)?.map(|place| place >> ROW_BITS))
}

pub(super) fn place_of(locator: Map, pages: &Pages, id: NodeId) -> Result<Option<u64>> {
    locator.floor(pages, &Key::Run(id).encode())?.map(|found| Reader::new(found.entry().value).varint()).transpose()
}

pub(super) fn has_run(locator: Map, pages: &Pages, first: NodeId) -> Result<bool> {
    Ok(locator.get(pages, &Key::Run(first).encode())?.is_some())
}

pub(super) fn parent_of(locator: Map, pages: &Pages, label: u64) -> Result<u64> {
    Reader::new(locator.get(pages, &Key::Parent(label).encode())?.ok_or_else(malformed)?.entry().value).varint()
}

/// The entries of the pages that an edit replaces, and of those that it writes. Only the difference is stored.
#[derive(Default)]
pub(super) struct Relocation(HashMap<Key, [u64; 2]>);

impl Relocation {
    pub fn was(&mut self, key: Key, label: u64) {
        self.0.entry(key).or_insert([ROOT; 2])[0] = label;
    }

    pub fn is_now(&mut self, key: Key, label: u64) {
        self.0.entry(key).or_insert([ROOT; 2])[1] = label;
    }

    pub fn apply(self, transaction: &Transaction, locator: Map) -> Result<Map> {
        let mut batch = Batch::default();
        for (key, [_, label]) in self.0.into_iter().filter(|(_, [old, new])| old != new) {
            if label == ROOT {
                batch.remove(&key.encode());
            } else {
                let mut value = Vec::new();
                value.varint(label);
                batch.put(Entry::new(&key.encode(), &value));
            }
        }
        locator.apply(transaction, &batch)
    }
}
