//! The root of the index: a map with the totals under the key 0, and the segments, oldest first, from 1 on.

use pages::codec::{Put, Reader};
use pages::{Batch, Entry, Map, Pages, Transaction};
use xdm::Result;

use super::segment::{self, Segment};

/// A segment is merged with the newer ones unless it is this many times their size. So there are few.
const RATIO: u64 = 4;
/// A segment with fewer occurrences is about a page, which costs no more to write again than to leave.
const SMALL: u64 = 2048;

/// Of the passages that have tokens. A change wraps around where it is negative.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Totals {
    pub passages: u64,
    pub tokens: u64,
}

impl Totals {
    pub fn add(&mut self, passages: u64, tokens: u64) {
        *self = Totals { passages: self.passages.wrapping_add(passages), tokens: self.tokens.wrapping_add(tokens) };
    }
}

#[derive(Default)]
pub(super) struct Manifest {
    map: Map,
    pub totals: Totals,
    pub segments: Vec<Segment>,
}

impl Manifest {
    pub fn read(pages: &Pages, map: Map) -> Result<Manifest> {
        let mut manifest = Manifest { map, ..Manifest::default() };
        map.each(pages, &[], &mut |entry| {
            let mut reader = Reader::new(entry.value);
            let [first, second] = [reader.varint()?, reader.varint()?];
            match entry.key {
                [0] => manifest.totals = Totals { passages: first, tokens: second },
                _ => manifest.segments.push(Segment { map: Map(entry.link), occurrences: first, voided: second }),
            }
            Ok(())
        })?;
        Ok(manifest)
    }

    /// Gives the index with the `new` segments, which become one.
    pub fn add(mut self, transaction: &Transaction, mut new: Vec<Segment>) -> Result<Map> {
        let (size, before) = (|segment: &Segment| segment.occurrences + segment.voided, self.segments.len());
        let mut newer: u64 = new.iter().map(size).sum();
        while let Some(last) = self.segments.pop_if(|last| size(last) <= SMALL.max(newer * RATIO)) {
            newer += size(&last);
            new.insert(0, last);
        }
        let merged =
            if let [only] = new[..] { only } else { segment::merge(transaction, &new, self.segments.is_empty())? };
        self.segments.push(merged);

        let mut batch = Batch::default();
        (1..=before as u8).for_each(|number| batch.remove(&[number]));
        let segments = self.segments.iter().map(|segment| ([segment.occurrences, segment.voided], segment.map.0));
        let totals = ([self.totals.passages, self.totals.tokens], None);
        for ((numbers, link), key) in [totals].into_iter().chain(segments).zip(0..=u8::MAX) {
            let mut value = Vec::new();
            numbers.into_iter().for_each(|number| value.varint(number));
            batch.put(Entry { link, ..Entry::new(&[key], &value) });
        }
        self.map.apply(transaction, &batch)
    }
}
