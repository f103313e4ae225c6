//! The pages of a map. A branch has an entry for each child, with the child's first key and total weight.

use std::ops::Range;
use std::rc::Rc;

use xdm::Result;

use super::Find;
use crate::codec::{Put, Reader, varint_len};
use crate::{Decode, Link, Map, Page, PageKind, Pages, Transaction, corrupt};

/// Nothing counts that far, and sums of weights from a malformed file cannot overflow.
const MAX_WEIGHT: u64 = 1 << 44;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    pub key: &'a [u8],
    pub value: &'a [u8],
    /// Branches add these up, so that the weight of a range of keys is known without reading it.
    pub weight: u64,
    /// A tree of pages that belongs to the entry. Whoever replaces or removes the entry frees it.
    pub link: Option<Link>,
}

impl<'a> Entry<'a> {
    /// An entry of weight 1 without a link.
    pub fn new(key: &'a [u8], value: &'a [u8]) -> Entry<'a> {
        Entry { key, value, weight: 1, link: None }
    }
}

#[derive(Clone, Copy)]
struct Slot {
    start: u32,
    key_len: u32,
    value_len: u32,
    weight: u64,
    link: Option<Link>,
}

/// Entries in two allocations.
#[derive(Default)]
pub(super) struct Entries {
    bytes: Vec<u8>,
    slots: Vec<Slot>,
}

impl Entries {
    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn heap_bytes(&self) -> usize {
        self.bytes.len() + self.slots.len() * size_of::<Slot>()
    }

    #[inline]
    fn key(&self, slot: &Slot) -> &[u8] {
        &self.bytes[slot.start as usize..][..slot.key_len as usize]
    }

    #[inline]
    pub fn get(&self, index: usize) -> Entry<'_> {
        let slot = &self.slots[index];
        let value = &self.bytes[(slot.start + slot.key_len) as usize..][..slot.value_len as usize];
        Entry { key: self.key(slot), value, weight: slot.weight, link: slot.link }
    }

    pub fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn push(&mut self, Entry { key, value, weight, link }: Entry<'_>) {
        let (start, key_len, value_len) = (self.bytes.len() as u32, key.len() as u32, value.len() as u32);
        self.slots.push(Slot { start, key_len, value_len, weight, link });
        self.bytes.extend_from_slice(key);
        self.bytes.extend_from_slice(value);
    }

    pub fn extend(&mut self, other: &Entries, range: Range<usize>) {
        range.for_each(|index| self.push(other.get(index)));
    }

    /// The first entry from `index` on in whose bytes `find` gives a place. It searches all their bytes at once.
    pub fn find(&self, index: usize, find: Find<'_>) -> Option<usize> {
        let from = self.slots.get(index)?.start as usize;
        let at = from + find(&self.bytes[from..])?;
        Some(index + self.slots[index + 1..].partition_point(|slot| slot.start as usize <= at))
    }

    /// How many keys are less than `key`.
    pub fn count_before(&self, key: &[u8]) -> usize {
        self.slots.partition_point(|slot| self.key(slot) < key)
    }

    /// How many keys are not greater than `key`.
    pub fn count_up_to(&self, key: &[u8]) -> usize {
        self.slots.partition_point(|slot| self.key(slot) <= key)
    }

    pub fn weight_of(&self, range: Range<usize>) -> u64 {
        self.slots[range].iter().fold(0, |sum, slot| sum.wrapping_add(slot.weight))
    }

    pub fn total_weight(&self) -> u64 {
        self.weight_of(0..self.len())
    }

    /// How many bytes the key of an entry has in common with the one before.
    fn shared(&self, index: usize) -> usize {
        let Some(previous) = index.checked_sub(1) else { return 0 };
        self.get(previous).key.iter().zip(self.get(index).key).take_while(|(a, b)| a == b).count()
    }

    /// The most that an entry takes in a page, unless it comes first.
    pub fn stored_size(&self, index: usize) -> usize {
        let entry = self.get(index);
        let bytes = entry.key.len() - self.shared(index) + entry.value.len();
        6 + bytes + varint_len(entry.weight) + entry.link.map_or(0, |_| Link::MAX_SIZE)
    }

    pub fn write(&self, transaction: &Transaction, height: u8, range: Range<usize>, kind: u8) -> Result<Link> {
        let (mut body, mut links) = (vec![height], Vec::new());
        body.varint(range.len() as u64);
        for index in range.clone() {
            let entry = self.get(index);
            let shared = if index == range.start { 0 } else { self.shared(index) };
            body.varint(shared as u64);
            body.sized(&entry.key[shared..]);
            body.varint(
                (entry.value.len() as u64) << 2 | u64::from(entry.weight != 1) << 1 | u64::from(entry.link.is_some()),
            );
            body.extend_from_slice(entry.value);
            if entry.weight != 1 {
                body.varint(entry.weight);
            }
            links.extend(entry.link);
        }
        transaction.write_any(kind, &links, &body)
    }
}

/// Never empty.
pub(super) struct Node {
    pub height: u8,
    pub entries: Entries,
}

fn malformed() -> xdm::Error {
    corrupt("a page of a map is malformed")
}

impl Node {
    pub fn link(&self, index: usize) -> Result<Link> {
        self.entries.slots[index].link.ok_or_else(malformed)
    }

    pub fn child(&self, pages: &Pages, index: usize) -> Result<Rc<Node>> {
        let mut following = self.entries.slots[index + 1..].iter().filter_map(|slot| slot.link);
        let child = pages.get_ahead::<Node>(self.link(index)?, &mut following)?;
        if self.height.checked_sub(1) == Some(child.height) { Ok(child) } else { Err(malformed()) }
    }
}

impl Decode for Node {
    const KIND: PageKind = PageKind::Map;

    fn decode(page: &Page) -> Result<Node> {
        let (mut reader, mut links) = (Reader::new(page.body()), page.links().iter());
        let (height, count) = (reader.byte()?, reader.count()?);
        let (mut bytes, mut slots) = (Vec::with_capacity(page.size() * 2), Vec::with_capacity(count));
        let mut previous_key = 0..0;
        for _ in 0..count {
            let (start, shared, suffix) = (bytes.len(), reader.u32()? as usize, reader.sized()?);
            if shared > previous_key.len() || shared + suffix.len() > Map::MAX_KEY {
                return Err(malformed());
            }
            bytes.extend_from_within(previous_key.start..previous_key.start + shared);
            bytes.extend_from_slice(suffix);
            previous_key = start..bytes.len();
            let header = reader.u32()?;
            bytes.extend_from_slice(reader.bytes(header as usize >> 2)?);
            let weight = if header & 2 == 0 { 1 } else { reader.varint()? };
            if weight > MAX_WEIGHT {
                return Err(malformed());
            }
            let link = if header & 1 == 0 { None } else { Some(*links.next().ok_or_else(malformed)?) };
            let key_len = previous_key.len() as u32;
            slots.push(Slot { start: start as u32, key_len, value_len: header >> 2, weight, link });
        }
        if count == 0 {
            return Err(malformed());
        }
        bytes.shrink_to_fit();
        Ok(Node { height, entries: Entries { bytes, slots } })
    }

    fn weight(&self) -> usize {
        self.entries.heap_bytes()
    }
}
