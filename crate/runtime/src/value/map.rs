//! Maps. Entries keep the order in which their keys first came.

use std::cell::OnceCell;
use std::rc::Rc;

use hashbrown::HashTable;
use xdm::Atomic;

use super::{Sequence, release};

/// Most maps are one table. `put` and `remove` lay a small table over the old map and merge layers of like size, so a
/// map grown entry by entry costs logarithmic time per entry, and every earlier version stays valid.
#[derive(Clone, Default)]
pub struct Map(Rc<Layer>);

#[derive(Default)]
struct Layer {
    table: Table,
    below: Option<Map>,
    len: usize,
    /// All layers merged, made when the entries are first listed.
    flat: OnceCell<Box<Table>>,
}

#[derive(Clone)]
struct Entry {
    hash: u64,
    key: Atomic,
    /// `None` hides the entry of a lower layer.
    value: Option<Sequence>,
}

#[derive(Clone, Default)]
struct Table {
    entries: Vec<Entry>,
    /// Empty while a linear search is as quick.
    index: HashTable<u32>,
}

impl Drop for Table {
    fn drop(&mut self) {
        release(std::mem::take(&mut self.entries));
    }
}

impl Table {
    const SMALL: usize = 8;

    #[inline]
    fn find(&self, hash: u64, key: &Atomic) -> Option<usize> {
        let is_it = |entry: &Entry| entry.hash == hash && entry.key.same_key(key);
        if self.entries.len() <= Table::SMALL {
            return self.entries.iter().position(is_it);
        }
        self.index.find(hash, |&at| is_it(&self.entries[at as usize])).map(|&at| at as usize)
    }

    fn insert(&mut self, entry: Entry) {
        if let Some(at) = self.find(entry.hash, &entry.key) {
            self.entries[at] = entry;
            return;
        }
        self.entries.push(entry);
        if self.entries.len() > Table::SMALL {
            for at in self.index.len()..self.entries.len() {
                self.index.insert_unique(self.entries[at].hash, at as u32, |&at| self.entries[at as usize].hash);
            }
        }
    }

    fn overlaid(&self, upper: &Table, is_lowest: bool) -> Table {
        let mut merged = self.clone();
        upper.entries.iter().for_each(|entry| merged.insert(entry.clone()));
        if !is_lowest || upper.entries.iter().all(|entry| entry.value.is_some()) {
            return merged;
        }
        let mut kept = Table::default();
        merged.entries.drain(..).filter(|entry| entry.value.is_some()).for_each(|entry| kept.insert(entry));
        kept
    }
}

impl Map {
    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, key: &Atomic) -> Option<&Sequence> {
        let hash = key.key_hash();
        let mut layer = &*self.0;
        loop {
            match layer.table.find(hash, key) {
                Some(at) => return layer.table.entries[at].value.as_ref(),
                None => layer = &layer.below.as_ref()?.0,
            }
        }
    }

    /// The value of a string key, as in a map of options.
    pub fn option(&self, key: &str) -> Option<&Sequence> {
        self.get(&key.into())
    }

    #[must_use]
    pub fn put(&self, key: Atomic, value: Sequence) -> Map {
        let len = self.len() + usize::from(self.get(&key).is_none());
        self.layered(Entry { hash: key.key_hash(), key, value: Some(value) }, len)
    }

    #[must_use]
    pub fn remove(&self, key: &Atomic) -> Map {
        match self.get(key) {
            Some(_) => self.layered(Entry { hash: key.key_hash(), key: key.clone(), value: None }, self.len() - 1),
            None => self.clone(),
        }
    }

    fn layered(&self, entry: Entry, len: usize) -> Map {
        let mut table = Table::default();
        table.insert(entry);
        let mut below = Some(self);
        while let Some(Map(layer)) =
            below.filter(|map| map.0.table.entries.len() < Table::SMALL.max(2 * table.entries.len()))
        {
            table = layer.table.overlaid(&table, layer.below.is_none());
            below = layer.below.as_ref();
        }
        Map(Rc::new(Layer { table, below: below.cloned(), len, flat: OnceCell::new() }))
    }

    fn flat(&self) -> &Table {
        match &self.0.below {
            Some(below) => self.0.flat.get_or_init(|| Box::new(below.flat().overlaid(&self.0.table, true))),
            None => &self.0.table,
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Atomic, &Sequence)> + Clone {
        self.flat().entries.iter().filter_map(|entry| Some((&entry.key, entry.value.as_ref()?)))
    }

    pub fn is_same(&self, other: &Map) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// Makes a map in one go, which is quicker than a `put` per entry.
#[derive(Default)]
pub struct MapBuilder(Table);

impl MapBuilder {
    pub fn get_mut(&mut self, key: &Atomic) -> Option<&mut Sequence> {
        let at = self.0.find(key.key_hash(), key)?;
        self.0.entries[at].value.as_mut()
    }

    /// Replaces any entry with the same key. Gives `true` if there was none.
    pub fn insert(&mut self, key: Atomic, value: Sequence) -> bool {
        let len = self.0.entries.len();
        self.0.insert(Entry { hash: key.key_hash(), key, value: Some(value) });
        self.0.entries.len() > len
    }

    pub fn finish(self) -> Map {
        Map(Rc::new(Layer { len: self.0.entries.len(), table: self.0, below: None, flat: OnceCell::new() }))
    }
}

impl FromIterator<(Atomic, Sequence)> for Map {
    fn from_iter<I: IntoIterator<Item = (Atomic, Sequence)>>(entries: I) -> Map {
        let mut builder = MapBuilder::default();
        for (key, value) in entries {
            builder.insert(key, value);
        }
        builder.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn number(value: &Sequence) -> i64 {
        value.atomics().unwrap()[0].as_i64().unwrap()
    }

    #[test]
    fn every_version_keeps_its_entries() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut versions = vec![(Map::default(), BTreeMap::new())];
        for step in 0..1500 {
            let (map, mut model) = versions.last().unwrap().clone();
            let key = random.i64(0..200);
            let map = if random.u8(0..4) == 0 {
                model.remove(&key);
                map.remove(&key.into())
            } else {
                model.insert(key, step);
                map.put(key.into(), step.into())
            };
            versions.push((map, model));
        }
        for (map, model) in versions.iter().step_by(7) {
            let listed: BTreeMap<i64, i64> =
                map.iter().map(|(key, value)| (key.as_i64().unwrap(), number(value))).collect();
            assert_eq!((&listed, map.len()), (model, model.len()));
            assert!((0..200).all(|key| map.get(&key.into()).map(number) == model.get(&key).copied()));
        }
    }
}
