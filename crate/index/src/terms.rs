//! Gathers the changes to one value index, within a memory budget.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use pages::{Batch, Map, Transaction};
use xdm::{QName, Result};

use crate::postings::{Change, Chunk, ChunkEditor, push_term};
use crate::recent;

/// A batch is applied when it has grown to this many bytes.
const BATCH_BYTES: usize = 1 << 20;

/// Takes a term and its [`Change`]s.
type VisitTerm<'a> = &'a mut dyn FnMut(&[u8], &mut [u64]) -> Result<()>;

#[derive(Default)]
pub(crate) struct Terms {
    bytes: Vec<u8>,
    /// Where each term ends in `bytes`.
    ends: Vec<u32>,
    /// The low half of a term's hash and its number.
    table: HashTable<(u32, u32)>,
    /// Term numbers and their [`Change`]s, in step.
    numbers: Vec<u32>,
    changes: Vec<u64>,
    /// Ids that did not fit in the budget, each lot written as an index of its own.
    runs: Vec<Map>,
}

fn span(ends: &[u32], number: u32) -> Range<usize> {
    number.checked_sub(1).map_or(0, |before| ends[before as usize] as usize)..ends[number as usize] as usize
}

/// The table takes its tags from the high bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    #[inline]
    pub fn add(&mut self, value: &[u8], name: Option<QName>, change: Change) {
        let Terms { bytes, ends, table, .. } = self;
        let start = bytes.len();
        push_term(bytes, value, Some(name));
        let hash = xdm::hash::State::default().hash_one(&bytes[start..]) as u32;
        let is_same = |(other, number): &(u32, u32)| *other == hash && bytes[span(ends, *number)] == bytes[start..];
        let number = match table.find(spread(hash), is_same) {
            Some(&(_, number)) => {
                bytes.truncate(start);
                number
            }
            None => {
                table.insert_unique(spread(hash), (hash, ends.len() as u32), |(hash, _)| spread(*hash));
                ends.push(bytes.len() as u32);
                ends.len() as u32 - 1
            }
        };
        self.numbers.push(number);
        self.changes.push(change.0);
    }

    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.bytes.len() + self.ends.len() * 20 + self.changes.len() * 12
    }

    fn term(&self, number: u32) -> &[u8] {
        &self.bytes[span(&self.ends, number)]
    }

    /// Visits the terms in order, each with its changes.
    fn each_term(&self, visit: VisitTerm<'_>) -> Result<()> {
        // A counting sort by term, after which `ends` says where each term's changes end.
        let mut ends = vec![0_u32; self.ends.len()];
        self.numbers.iter().for_each(|number| ends[*number as usize] += 1);
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut grouped = vec![0; self.changes.len()];
        for (number, change) in self.numbers.iter().zip(&self.changes) {
            grouped[ends[*number as usize] as usize] = *change;
            ends[*number as usize] += 1;
        }
        // Most comparisons are decided by the first bytes, which then lie side by side.
        let head = |term: &[u8]| (0..8).fold(0_u64, |head, at| head << 8 | u64::from(*term.get(at).unwrap_or(&0)));
        let mut order: Vec<(u64, u32)> =
            (0..ends.len() as u32).map(|number| (head(self.term(number)), number)).collect();
        order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| self.term(a.1).cmp(self.term(b.1))));
        order.into_iter().try_for_each(|(_, number)| visit(self.term(number), &mut grouped[span(&ends, number)]))
    }

    /// Moves the gathered changes, which must all be joins, to a run. It reads no page.
    pub fn spill(&mut self, transaction: &Transaction) -> Result<()> {
        let run = self.write_run(transaction)?;
        let mut runs = std::mem::take(&mut self.runs);
        runs.push(run);
        *self = Terms { runs, ..Terms::default() };
        Ok(())
    }

    fn write_run(&self, transaction: &Transaction) -> Result<Map> {
        let mut editor = ChunkEditor::default();
        self.each_term(&mut |term, changes| editor.change(transaction.pages(), Map::default(), term, changes))?;
        Map::default().apply(transaction, &editor.batch)
    }

    /// Gives `map` with all the changes. After a failure the caller rolls back, and may call again.
    pub fn merge_into(&self, transaction: &Transaction, mut map: Map) -> Result<Map> {
        if map.0.is_none() && self.runs.is_empty() {
            return self.write_run(transaction);
        }
        if self.runs.is_empty() && self.changes.is_empty() {
            return Ok(map);
        }
        let (pages, mut batch) = (transaction.pages(), Batch::default());
        let capacity = recent::capacity(pages, map)?;
        if self.runs.is_empty() && self.changes.len() as u64 <= capacity {
            self.each_term(&mut |term, changes| {
                Change::net(changes).try_for_each(|change| recent::note(pages, map, &mut batch, term, change))
            })?;
            return recent::sweep(transaction, map.apply(transaction, &batch)?, capacity);
        }
        map = recent::sweep(transaction, map, 0)?;
        let mut editor = ChunkEditor::default();
        let mut change = |term: &[u8], changes: &mut [u64]| {
            editor.change(pages, map, term, changes)?;
            if editor.batch.heap_bytes() > BATCH_BYTES {
                map = map.apply(transaction, &std::mem::take(&mut editor.batch))?;
            }
            Ok(())
        };
        if self.runs.is_empty() {
            self.each_term(&mut change)?;
        } else {
            merge_runs(transaction, &[&self.runs[..], &[self.write_run(transaction)?]].concat(), &mut change)?;
        }
        map.apply(transaction, &editor.batch)
    }
}

/// Visits each term of the runs once, in order, and frees them.
fn merge_runs(transaction: &Transaction, runs: &[Map], visit: VisitTerm<'_>) -> Result<()> {
    /// A run and its next chunk. The term is empty at the end.
    struct Head<'a> {
        cursor: pages::Cursor<'a>,
        term: Vec<u8>,
        ids: Vec<u64>,
    }
    let advance = |head: &mut Head<'_>| {
        head.term.clear();
        head.ids.clear();
        let Some(chunk) = head.cursor.forward()?.map(Chunk::new).transpose()? else { return Ok(()) };
        head.term.extend_from_slice(chunk.term);
        chunk.read_ids(&mut head.ids)
    };
    let mut heads = Vec::new();
    for run in runs {
        heads.push(Head { cursor: run.seek(transaction.pages(), &[])?, term: Vec::new(), ids: Vec::new() });
    }
    heads.iter_mut().try_for_each(advance)?;
    let (mut term, mut changes) = (Vec::new(), Vec::new());
    while let Some(least) = heads.iter().map(|head| &head.term).filter(|term| !term.is_empty()).min() {
        term.clone_from(least);
        changes.clear();
        for head in &mut heads {
            while head.term == term {
                changes.extend(head.ids.iter().map(|id| Change::new(*id, true).0));
                advance(head)?;
            }
        }
        visit(&term, &mut changes)?;
    }
    runs.iter().filter_map(|run| run.0).try_for_each(|link| transaction.free_tree(link))
}
