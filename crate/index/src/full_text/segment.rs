//! One immutable part of the index, as an ordered map. The first byte of a key says what the entry is.

use std::ops::Range;

use pages::codec::{Put, Reader};
use pages::{Batch, Cursor, Entry, Map, Pages, Transaction};
use tree::stored::NodeId;
use xdm::{QName, Result, SharedSort};

use super::postings::{self, Names, Occurrence, Postings};

/// A number, for the URI and the local name of an element.
const NAME: u8 = 0;
/// The first of a run of ids that are void in older segments, for their number.
const VOID: u8 = 1;
/// A token, for its postings if they are short. The weight is the number of occurrences.
pub(super) const WORD: u8 = 2;
/// Likewise for a piece of a token that markup divides.
pub(super) const PIECE: u8 = 3;
/// The key of a word or piece, a zero byte and a number, for a part of its postings. They lie apart from the
/// dictionary so that a walk of it reads little.
const CHUNK: u8 = 4;

const MAX_INLINE: usize = 12;
const CHUNK_SIZE: usize = 2000;
/// A batch is applied when it has grown to this many bytes.
const BATCH_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub map: Map,
    pub occurrences: u64,
    /// About how many occurrences of older segments it voids.
    pub voided: u64,
}

/// Ascending, with gaps between them.
#[derive(Clone, Default)]
pub(super) struct IdRanges(pub Vec<Range<NodeId>>);

impl IdRanges {
    pub fn new(mut ranges: Vec<Range<NodeId>>) -> IdRanges {
        ranges.shared_sort_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        IdRanges(ranges)
    }

    #[inline]
    fn contains(&self, id: NodeId) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= id)).is_some_and(|range| range.start <= id)
    }
}

/// A segment with what the newer ones say of it.
pub(super) struct OpenSegment {
    pub map: Map,
    names: Names,
    void: IdRanges,
}

/// Opens segments that are given oldest first, and also gives all that they void.
pub(super) fn open(pages: &Pages, segments: &[Segment]) -> Result<(Vec<OpenSegment>, IdRanges)> {
    let (mut opened, mut void) = (Vec::new(), IdRanges::default());
    for Segment { map, .. } in segments.iter().rev() {
        let (mut names, mut ranges) = (Names::default(), void.0.clone());
        map.each(pages, &[NAME], &mut |entry| {
            let mut reader = Reader::new(entry.value);
            names.0.push(QName::new(reader.str()?, "", reader.str()?));
            Ok(())
        })?;
        map.each(pages, &[VOID], &mut |entry| {
            let first = Reader::new(&entry.key[1..]).ordered()?;
            ranges.push(first..first.saturating_add(Reader::new(entry.value).varint()?));
            Ok(())
        })?;
        opened.push(OpenSegment { map: *map, names, void: std::mem::replace(&mut void, IdRanges::new(ranges)) });
    }
    opened.reverse();
    Ok((opened, void))
}

impl OpenSegment {
    pub fn has_void_ids(&self) -> bool {
        !self.void.0.is_empty()
    }

    /// Visits the occurrences of a dictionary entry that are not void.
    #[inline]
    pub fn read(&self, pages: &Pages, entry: Entry<'_>, mut visit: impl FnMut(Occurrence)) -> Result<()> {
        let mut chunks = Vec::new();
        if entry.value.is_empty() {
            self.map.each(pages, &[&[CHUNK], entry.key, &[0]].concat(), &mut |chunk| {
                chunks.extend_from_slice(chunk.value);
                Ok(())
            })?;
        }
        postings::read(if chunks.is_empty() { entry.value } else { &chunks }, &self.names, |occurrence| {
            if !self.void.contains(occurrence.passage) {
                visit(occurrence);
            }
        })
    }
}

pub(super) struct SegmentWriter<'a> {
    transaction: &'a Transaction,
    segment: Segment,
    batch: Batch,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(transaction: &'a Transaction) -> SegmentWriter<'a> {
        SegmentWriter { transaction, segment: Segment::default(), batch: Batch::default() }
    }

    /// `key` starts with [`WORD`] or [`PIECE`].
    pub fn add(&mut self, key: &[u8], postings: &Postings) {
        let is_inline = postings.bytes.len() <= MAX_INLINE;
        let value = if is_inline { &postings.bytes[..] } else { &[] };
        self.batch.put(Entry { weight: postings.count.into(), ..Entry::new(key, value) });
        for (chunk, number) in postings.bytes.chunks(CHUNK_SIZE).zip(0..).filter(|_| !is_inline) {
            let mut key = [&[CHUNK], key, &[0]].concat();
            key.ordered(number);
            self.batch.put(Entry::new(&key, chunk));
        }
        self.segment.occurrences += u64::from(postings.count);
    }

    /// Reads no page unless [`SegmentWriter::apply`] was called.
    pub fn finish(mut self, names: &Names, void: &IdRanges, voided: u64) -> Result<Segment> {
        for (name, number) in names.0.iter().zip(1..=u8::MAX) {
            let mut value = Vec::new();
            [name.uri(), name.local()].iter().for_each(|part| value.sized(part.as_bytes()));
            self.batch.put(Entry::new(&[NAME, number], &value));
        }
        for range in &void.0 {
            let (mut key, mut value) = (vec![VOID], Vec::new());
            key.ordered(range.start);
            value.varint(range.end - range.start);
            self.batch.put(Entry::new(&key, &value));
        }
        self.apply()?;
        Ok(Segment { voided, ..self.segment })
    }

    fn apply(&mut self) -> Result<()> {
        self.segment.map = self.segment.map.apply(self.transaction, &std::mem::take(&mut self.batch))?;
        Ok(())
    }
}

/// Makes one segment of several and frees them. With `are_all`, no older one is left in which ids would be void.
pub(super) fn merge(transaction: &Transaction, segments: &[Segment], are_all: bool) -> Result<Segment> {
    /// A dictionary and its next entry. The key is empty at the end.
    struct Head<'a> {
        cursor: Cursor<'a>,
        key: Vec<u8>,
        value: Vec<u8>,
    }
    let advance = |head: &mut Head<'_>| -> Result<()> {
        let entry = head.cursor.forward()?.filter(|entry| entry.key < &[CHUNK]).unwrap_or(Entry::new(&[], &[]));
        entry.key.clone_into(&mut head.key);
        entry.value.clone_into(&mut head.value);
        Ok(())
    };
    let (pages, mut heads) = (transaction.pages(), Vec::new());
    let (opened, void) = open(pages, segments)?;
    for segment in &opened {
        heads.push(Head { cursor: segment.map.seek(pages, &[WORD])?, key: Vec::new(), value: Vec::new() });
    }
    heads.iter_mut().try_for_each(advance)?;
    let (mut writer, mut names) = (SegmentWriter::new(transaction), Names::default());
    while let Some(key) = heads.iter().map(|head| &head.key).filter(|key| !key.is_empty()).min().cloned() {
        let mut postings = Postings::default();
        for (head, segment) in heads.iter_mut().zip(&opened).filter(|(head, _)| head.key == key) {
            segment
                .read(pages, Entry::new(&key, &head.value), |found| postings.push(&found, names.number(found.name)))?;
            advance(head)?;
        }
        if postings.count > 0 {
            writer.add(&key, &postings);
        }
        if writer.batch.heap_bytes() > BATCH_BYTES {
            writer.apply()?;
        }
    }
    segments.iter().filter_map(|segment| segment.map.0).try_for_each(|link| transaction.free_tree(link))?;
    if are_all {
        return writer.finish(&names, &IdRanges::default(), 0);
    }
    writer.finish(&names, &void, segments.iter().map(|segment| segment.voided).sum())
}
