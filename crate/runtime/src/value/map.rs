//! Maps. Entries keep the order in which their keys first came.

mod trie;

use std::rc::Rc;

use trie::Trie;
use xdm::{Atomic, AtomicType, Result};

use super::{Item, List, Sequence, release};
use crate::types::{Occurrence, Record, SequenceType};

/// An edit takes logarithmic time and leaves every earlier version valid. A map that nothing else holds is edited in
/// place.
#[derive(Clone, Default)]
pub struct Map(Rc<Entries>);

#[derive(Clone, Default)]
struct Entries {
    /// All entries of a small map, which are searched in turn.
    few: Vec<(Atomic, Sequence)>,
    many: Option<Box<Table>>,
    /// The record type that it was coerced to, until it is edited.
    record: Option<Rc<Record>>,
}

const MAX_FEW: usize = 8;

/// Each key is numbered when it comes. Its position is that number, less the earlier ones that have been removed.
#[derive(Clone)]
struct Table {
    keys: List<Item>,
    values: List<Sequence>,
    numbers: Trie,
    /// Ascending integers. They are items so that they need no further copy of the list's code.
    removed: List<Item>,
}

impl Drop for Entries {
    fn drop(&mut self) {
        release(std::mem::take(&mut self.few));
    }
}

fn hash_of(key: &Atomic) -> u32 {
    key.key_hash() as u32
}

impl Table {
    /// The number and the position of a key.
    fn find(&self, hash: u32, key: &Atomic) -> Option<(u32, usize)> {
        self.numbers.bucket(hash).iter().filter(|entry| entry.0 == hash).find_map(|&(_, number)| {
            let position = number as usize - self.removed_before(number);
            self.keys.get(position)?.as_atomic()?.same_key(key).then_some((number, position))
        })
    }

    #[inline]
    fn removed_before(&self, number: u32) -> usize {
        let (mut low, mut high) = (0, self.removed.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.removed.get(middle) {
                Some(Item::Atomic(Atomic::Integer(gone))) if *gone < number.into() => low = middle + 1,
                _ => high = middle,
            }
        }
        low
    }

    fn with(mut self: Box<Table>, key: Atomic, value: Sequence) -> Box<Table> {
        let hash = hash_of(&key);
        if let Some((_, at)) = self.find(hash, &key) {
            let key = Item::Atomic(key);
            // The same key may have another type or timezone.
            if !self.keys.get(at).is_some_and(|known| known.is_same(&key)) {
                self.keys = self.keys.edited(at, true, Some(key));
            }
            self.values = self.values.edited(at, true, Some(value));
        } else {
            self.numbers.toggle((hash, (self.keys.len() + self.removed.len()) as u32), 0);
            self.keys = self.keys.pushed(key.into());
            self.values = self.values.pushed(value);
        }
        self
    }

    fn without(mut self: Box<Table>, key: &Atomic) -> Box<Table> {
        let hash = hash_of(key);
        if let Some((number, at)) = self.find(hash, key) {
            self.numbers.toggle((hash, number), 0);
            self.keys = self.keys.edited(at, true, None);
            self.values = self.values.edited(at, true, None);
            self.removed = self.removed.edited(number as usize - at, false, Some(i64::from(number).into()));
        }
        self
    }
}

fn position(entries: &[(Atomic, Sequence)], key: &Atomic) -> Option<usize> {
    entries.iter().position(|(known, _)| known.same_key(key))
}

impl Map {
    pub fn len(&self) -> usize {
        self.0.many.as_ref().map_or(self.0.few.len(), |table| table.keys.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn get(&self, key: &Atomic) -> Option<&Sequence> {
        match &self.0.many {
            Some(table) => table.values.get(table.find(hash_of(key), key)?.1),
            None => Some(&self.0.few[position(&self.0.few, key)?].1),
        }
    }

    /// The value of a string key, as in a map of options.
    pub fn option(&self, key: &str) -> Option<&Sequence> {
        self.get(&key.into())
    }

    #[must_use]
    pub fn put(&self, key: Atomic, value: Sequence) -> Map {
        self.clone().with(key, value)
    }

    /// [`Map::put`] for a caller that has no more use for the old map.
    #[must_use]
    pub fn with(mut self, key: Atomic, value: Sequence) -> Map {
        let Entries { few, many, record } = Rc::make_mut(&mut self.0);
        *record = None;
        match (many.take(), position(few, &key)) {
            (Some(table), _) => *many = Some(table.with(key, value)),
            (None, Some(at)) => few[at] = (key, value),
            (None, None) if few.len() < MAX_FEW => few.push((key, value)),
            (None, None) => return std::mem::take(few).into_iter().chain([(key, value)]).collect(),
        }
        self
    }

    #[must_use]
    pub fn remove(&self, key: &Atomic) -> Map {
        self.clone().without(key)
    }

    /// [`Map::remove`] for a caller that has no more use for the old map.
    #[must_use]
    pub fn without(mut self, key: &Atomic) -> Map {
        let Entries { few, many, record } = Rc::make_mut(&mut self.0);
        *record = None;
        *many = many.take().map(|table| table.without(key));
        if let Some(at) = position(few, key) {
            few.remove(at);
        }
        if many.as_ref().is_some_and(|table| table.removed.len() > 2 * table.keys.len()) {
            return self.iter().map(|(key, value)| (key.clone(), value.clone())).collect();
        }
        self
    }

    fn entry(&self, position: usize) -> Option<(&Atomic, &Sequence)> {
        match &self.0.many {
            Some(table) => Some((table.keys.get(position)?.as_atomic()?, table.values.get(position)?)),
            None => self.0.few.get(position).map(|(key, value)| (key, value)),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Atomic, &Sequence)> + Clone {
        (0..self.len()).filter_map(|position| self.entry(position))
    }

    /// Those of a large map are shared, not copied.
    pub fn keys(&self) -> Sequence {
        match &self.0.many {
            Some(table) => table.keys.clone().into(),
            None => self.0.few.iter().map(|(key, _)| key.clone()).collect(),
        }
    }

    /// Whether all keys and values have these types. A large map remembers that.
    pub fn has_types(&self, keys: AtomicType, values: &SequenceType) -> Result<bool> {
        if let Some(table) = &self.0.many {
            let keys = SequenceType::atomic(keys, Occurrence::ANY);
            return Ok(keys.matches(&self.keys())? && table.values.all_have(values, SequenceType::matches)?);
        }
        for (key, value) in &self.0.few {
            if !key.type_of().derives_from(keys) || !values.matches(value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The record type that the map was coerced to.
    #[inline]
    pub fn record(&self) -> Option<&Rc<Record>> {
        self.0.record.as_ref()
    }

    /// For a map that was just made.
    pub(crate) fn of_record(mut self, record: Rc<Record>) -> Map {
        if let Some(entries) = Rc::get_mut(&mut self.0) {
            entries.record = Some(record);
        }
        self
    }

    pub(super) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn is_same(&self, other: &Map) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// Makes a map in one go, which is quicker than a `put` per entry.
#[derive(Default)]
pub struct MapBuilder {
    entries: Vec<(Atomic, Sequence)>,
    /// Empty while the map is small.
    numbers: Trie,
}

impl MapBuilder {
    pub fn with_capacity(entries: usize) -> MapBuilder {
        MapBuilder { entries: Vec::with_capacity(entries), numbers: Trie::Empty }
    }

    fn find(&self, key: &Atomic) -> Option<usize> {
        if self.entries.len() <= MAX_FEW {
            return position(&self.entries, key);
        }
        let hash = hash_of(key);
        let is_it = |entry: &&(u32, u32)| entry.0 == hash && self.entries[entry.1 as usize].0.same_key(key);
        self.numbers.bucket(hash).iter().find(is_it).map(|entry| entry.1 as usize)
    }

    pub fn get_mut(&mut self, key: &Atomic) -> Option<&mut Sequence> {
        self.find(key).map(|at| &mut self.entries[at].1)
    }

    /// Replaces any entry with the same key. Gives `true` if there was none.
    pub fn insert(&mut self, key: Atomic, value: Sequence) -> bool {
        if let Some(at) = self.find(&key) {
            self.entries[at] = (key, value);
            return false;
        }
        let last = self.entries.len();
        self.entries.push((key, value));
        if last >= MAX_FEW {
            for at in if last == MAX_FEW { 0 } else { last }..=last {
                self.numbers.toggle((hash_of(&self.entries[at].0), at as u32), 0);
            }
        }
        true
    }

    pub fn finish(self) -> Map {
        if self.entries.len() <= MAX_FEW {
            return Map(Rc::new(Entries { few: self.entries, many: None, record: None }));
        }
        let (keys, values): (Vec<Item>, Vec<_>) = self.entries.into_iter().map(|(key, it)| (key.into(), it)).unzip();
        let table = Table { keys: keys.into(), values: values.into(), numbers: self.numbers, removed: vec![].into() };
        Map(Rc::new(Entries { few: Vec::new(), many: Some(Box::new(table)), record: None }))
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
    use super::*;

    fn number(value: &Sequence) -> i64 {
        value.atomics().unwrap()[0].as_i64().unwrap()
    }

    #[test]
    fn every_version_keeps_its_entries_in_order() {
        let mut random = fastrand::Rng::with_seed(2);
        let (mut map, mut model, mut versions) = (Map::default(), Vec::<(i64, i64)>::new(), Vec::new());
        for step in 0..6000 {
            let key = random.i64(0..200);
            let at = model.iter().position(|entry| entry.0 == key);
            // It grows and shrinks by turns.
            if random.u8(0..32) < [8, 31][step as usize / 1000 % 2] {
                model.retain(|entry| entry.0 != key);
                map = map.without(&key.into());
            } else {
                match at {
                    Some(at) => model[at].1 = step,
                    None => model.push((key, step)),
                }
                map = map.with(key.into(), step.into());
            }
            if step % 29 == 0 {
                versions.push((map.clone(), model.clone()));
            }
        }
        for (map, model) in &versions {
            let listed: Vec<_> = map.iter().map(|(key, value)| (key.as_i64().unwrap(), number(value))).collect();
            assert_eq!((&listed, map.len(), map.keys().len() as usize), (model, model.len(), model.len()));
            let modelled = |key| model.iter().find(|entry| entry.0 == key).map(|entry| entry.1);
            assert!((0..200).all(|key| map.get(&(key as f64).into()).map(number) == modelled(key)));
        }
    }
}
