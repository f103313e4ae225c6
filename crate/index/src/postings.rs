//! The entries of a value index.
//!
//! A *term* is a value, a zero byte and one byte of the name's hash. The ascending ids of a term are cut into chunks.
//! A chunk's key is the term and its first id, its value the steps to its other ids, and its weight their number.

use pages::codec::{Put, Reader};
use pages::{Batch, Cursor, Entry, Map, Pages, corrupt};
use tree::stored::NodeId;
use xdm::{QName, Result};

/// Ids stay below 2^56, so a chunk fits in a map's value.
const CHUNK_IDS: usize = 512;
/// Stands for every value that has no key of its own. It is not UTF-8, and sorts last.
pub(crate) const UNKEYED: &[u8] = &[0xff];
/// Starts the keys of waiting changes, which are chunks of one id. See [`crate::recent`].
pub(crate) const RECENT: &[u8] = &[0xff, 1];
/// The value of a waiting change that takes its id out of the term.
pub(crate) const LEAVES: &[u8] = &[0];

/// Appends a whole term, or without a name the prefix of all the terms of a value.
#[inline]
pub(crate) fn push_term(term: &mut Vec<u8>, value: &[u8], name: Option<Option<QName>>) {
    term.extend_from_slice(value);
    term.push(0);
    term.extend(name.map(name_hash));
}

#[inline]
pub(crate) fn name_hash(name: Option<QName>) -> u8 {
    name.map_or(0, |name| name.stable_hash().to_le_bytes().into_iter().fold(0, |hash, byte| hash ^ byte))
}

pub(crate) struct Chunk<'a> {
    pub value: &'a [u8],
    pub term: &'a [u8],
    pub name_hash: u8,
    pub first: NodeId,
    /// Whether this is a waiting change that cancels an id of another chunk.
    pub leaves: bool,
    steps: &'a [u8],
}

impl<'a> Chunk<'a> {
    pub fn new(entry: Entry<'a>) -> Result<Chunk<'a>> {
        let key = entry.key.strip_prefix(RECENT).unwrap_or(entry.key);
        let len = key.iter().position(|byte| *byte == 0).filter(|len| len + 2 < key.len());
        let (term, id) = key.split_at(len.ok_or_else(|| corrupt("an index key is malformed"))? + 2);
        let (value, name_hash) = (&term[..term.len() - 2], term[term.len() - 1]);
        let leaves = entry.value == LEAVES;
        let steps = if leaves { &[] } else { entry.value };
        Ok(Chunk { value, term, name_hash, first: Reader::new(id).ordered()?, leaves, steps })
    }

    pub fn read_ids(&self, ids: &mut Vec<NodeId>) -> Result<()> {
        let (mut id, mut steps) = (self.first, Reader::new(self.steps));
        ids.push(id);
        while !steps.is_empty() {
            id = id.wrapping_add(steps.varint()?);
            ids.push(id);
        }
        Ok(())
    }
}

/// The ids of some chunks.
#[derive(Default)]
pub(crate) struct Hits {
    pub ids: Vec<NodeId>,
    left: Vec<NodeId>,
}

impl Hits {
    pub fn add(&mut self, chunk: &Chunk<'_>) -> Result<()> {
        chunk.read_ids(if chunk.leaves { &mut self.left } else { &mut self.ids })
    }

    /// Ascending and distinct. An id that has left one term may still be in another.
    pub fn into_ids(mut self) -> Vec<NodeId> {
        self.ids.sort_unstable();
        self.left.sort_unstable();
        let mut left = self.left.into_iter().peekable();
        self.ids.retain(|id| left.next_if_eq(id).is_none());
        self.ids.dedup();
        self.ids
    }
}

/// A node that joins or leaves a term. These sort by id, and for one id the leaving comes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Change(pub u64);

impl Change {
    #[inline]
    pub fn new(id: NodeId, joins: bool) -> Change {
        Change(id << 1 | u64::from(joins))
    }

    pub fn id(self) -> NodeId {
        self.0 >> 1
    }

    pub fn joins(self) -> bool {
        self.0 & 1 == 1
    }

    /// One change for each id that has any, ascending. A node that leaves and joins again stays, which is what happens
    /// to most of the rows around an edit.
    pub fn net(changes: &mut [u64]) -> impl Iterator<Item = Change> {
        changes.sort_unstable();
        let by_id = changes.chunk_by(|a, b| a >> 1 == b >> 1);
        by_id.filter(|same| same[0] == same[same.len() - 1]).map(|same| Change(same[0]))
    }
}

/// Turns the changes of terms into changes of a map.
#[derive(Default)]
pub(crate) struct ChunkEditor<'a> {
    pub batch: Batch,
    /// Where the last term was found, and in which map. Terms come in order, so the next is often near.
    last: Option<(Map, Cursor<'a>)>,
    key: Vec<u8>,
    steps: Vec<u8>,
    ids: Vec<NodeId>,
    changes: Vec<Change>,
}

impl<'a> ChunkEditor<'a> {
    /// `changes` are [`Change`]s in any order. A term must come only once before the batch is applied.
    pub fn change(&mut self, pages: &'a Pages, map: Map, term: &[u8], changes: &mut [u64]) -> Result<()> {
        let mut net = std::mem::take(&mut self.changes);
        net.clear();
        net.extend(Change::net(changes));
        let mut rest = &net[..];
        while let Some(first) = rest.first() {
            let end = self.take_chunk(pages, map, term, first.id())?;
            let (own, later) = rest.split_at(rest.partition_point(|change| change.id() < end));
            self.ids.retain(|id| own.binary_search_by_key(id, |change| change.id()).is_err());
            self.ids.extend(own.iter().filter(|change| change.joins()).map(|change| change.id()));
            self.ids.sort_unstable();
            self.put_chunks(term);
            rest = later;
        }
        self.changes = net;
        Ok(())
    }

    /// Moves the chunk where `id` belongs into `ids`, and gives the first id of the chunk after it.
    fn take_chunk(&mut self, pages: &'a Pages, map: Map, term: &[u8], id: NodeId) -> Result<NodeId> {
        self.ids.clear();
        if map.0.is_none() {
            return Ok(NodeId::MAX);
        }
        set_key(&mut self.key, term, id + 1);
        self.last.take_if(|(last, cursor)| *last != map || !cursor.move_nearby(&self.key));
        let (_, cursor) = match &mut self.last {
            Some(last) => last,
            last => last.insert((map, map.seek(pages, &self.key)?)),
        };
        if let Some(entry) = cursor.backward()? {
            if entry.key.starts_with(term) {
                Chunk::new(entry)?.read_ids(&mut self.ids)?;
                self.batch.remove(entry.key);
            }
            cursor.forward()?;
        }
        match cursor.forward()?.filter(|entry| entry.key.starts_with(term)) {
            Some(next) => Ok(Chunk::new(next)?.first.max(id + 1)),
            None => Ok(NodeId::MAX),
        }
    }

    fn put_chunks(&mut self, term: &[u8]) {
        let even_len = self.ids.len().div_ceil(self.ids.len().div_ceil(CHUNK_IDS).max(1));
        for ids in self.ids.chunks(even_len.max(1)) {
            set_key(&mut self.key, term, ids[0]);
            self.steps.clear();
            ids.windows(2).for_each(|pair| self.steps.varint(pair[1] - pair[0]));
            self.batch.put(Entry { weight: ids.len() as u64, ..Entry::new(&self.key, &self.steps) });
        }
    }
}

fn set_key(key: &mut Vec<u8>, term: &[u8], id: NodeId) {
    key.clear();
    key.extend_from_slice(term);
    key.ordered(id);
}
