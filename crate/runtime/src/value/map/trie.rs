//! An immutable table from hashes to numbers. An edit copies one path, and not even that where nothing else holds it.

use std::rc::Rc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;
/// A bucket with more entries is split by the next bits of their hashes.
const MAX_BUCKET: usize = 12;

type Entry = (u32, u32);

#[derive(Clone, Default)]
pub(super) enum Trie {
    #[default]
    Empty,
    Bucket(Rc<[Entry]>),
    Branch(Rc<[Trie; WIDTH]>),
}

impl Trie {
    /// Entries among which are all that have this hash.
    #[inline]
    pub fn bucket(&self, mut hash: u32) -> &[Entry] {
        let mut trie = self;
        loop {
            match trie {
                Trie::Empty => return &[],
                Trie::Bucket(entries) => return entries,
                Trie::Branch(children) => (trie, hash) = (&children[hash as usize % WIDTH], hash >> BITS),
            }
        }
    }

    /// Removes the entry if it is there, and else adds it. `shift` counts the bits that the branches above have used.
    pub fn toggle(&mut self, entry: Entry, shift: u32) {
        if let Trie::Branch(children) = self {
            return Rc::make_mut(children)[(entry.0 >> shift) as usize % WIDTH].toggle(entry, shift + BITS);
        }
        let old = std::mem::take(self);
        let entries = old.bucket(0);
        let mut new = Vec::with_capacity(entries.len() + 1);
        new.extend_from_slice(entries);
        match entries.iter().position(|known| *known == entry) {
            Some(at) => _ = new.swap_remove(at),
            None => new.push(entry),
        }
        if new.len() <= MAX_BUCKET || shift == u32::BITS {
            *self = Trie::Bucket(new.into());
        } else {
            *self = Trie::Branch(Rc::default());
            new.into_iter().for_each(|entry| self.toggle(entry, shift));
        }
    }
}
