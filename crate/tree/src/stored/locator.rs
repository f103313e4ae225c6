//! The map from node ids to leaves, and from pages to their parents.

use pages::codec::{Put, Reader};
use pages::{Batch, Entry, Map, Pages, Transaction};
use xdm::Result;
use xdm::hash::HashMap;

use super::{NodeId, malformed};

/// The label of the root. Its children have no entry.
pub(super) const ROOT: u64 = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// The first id of a run, for the label of its leaf.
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

/// The only leaf that can hold `id`.
pub(super) fn leaf_of(locator: Map, pages: &Pages, id: NodeId) -> Result<Option<u64>> {
    locator.floor(pages, &Key::Run(id).encode())?.map(|found| Reader::new(found.entry().value).varint()).transpose()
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
