//! Small changes to a value index wait in a corner of its map before they reach their chunks.
//!
//! The values of one document are scattered over the whole index, so writing them in place would take a page each.
//! Waiting changes share a few pages. When there are too many, a sweep that goes round the keys moves as many as
//! came in to their chunks. These are neighbours, so they share pages too, and no commit pays for a large flush.

use pages::codec::Put;
use pages::{Batch, Entry, Map, Pages, Transaction};
use xdm::Result;

use crate::postings::{Change, Chunk, ChunkEditor, LEAVES, RECENT};

/// The key of the entry that says where the sweep goes on. It sorts after all changes.
pub(crate) const SWEEP: &[u8] = &[0xff, 2];
const MOST: u64 = 4096;

/// How many changes may wait. A small index has few pages anyway, and should not grow by much.
pub(crate) fn capacity(pages: &Pages, map: Map) -> Result<u64> {
    let share = map.weight_before(pages, RECENT)? / 32;
    Ok(if share < 64 { 0 } else { share.min(MOST) })
}

/// Notes a change, or strikes out the opposite one.
pub(crate) fn note(pages: &Pages, map: Map, batch: &mut Batch, term: &[u8], change: Change) -> Result<()> {
    let mut key = [RECENT, term].concat();
    key.ordered(change.id());
    match map.get(pages, &key)? {
        Some(_) => batch.remove(&key),
        None => batch.put(Entry::new(&key, if change.joins() { &[] } else { LEAVES })),
    }
    Ok(())
}

/// Moves changes to their chunks until at most `keep` are waiting.
pub(crate) fn sweep(transaction: &Transaction, mut map: Map, keep: u64) -> Result<Map> {
    let pages = transaction.pages();
    let mut excess = (map.total_weight(pages)? - map.weight_before(pages, RECENT)?).saturating_sub(keep);
    // The second lap starts at the first key.
    for _ in 0..2 {
        let resume = map.get(pages, SWEEP)?;
        if excess == 0 && (keep > 0 || resume.is_none()) {
            break;
        }
        let mut cursor = map.seek(pages, resume.as_ref().map_or(RECENT, |found| found.entry().value))?;
        let (mut editor, mut term, mut changes) = (ChunkEditor::default(), Vec::new(), Vec::new());
        editor.batch.remove(SWEEP);
        while let Some(entry) = cursor.forward()?.filter(|entry| entry.key.starts_with(RECENT)) {
            if excess == 0 {
                editor.batch.put(Entry { weight: 0, ..Entry::new(SWEEP, entry.key) });
                break;
            }
            let chunk = Chunk::new(entry)?;
            if chunk.term != term {
                editor.change(pages, map, &term, &mut std::mem::take(&mut changes))?;
                term = chunk.term.to_vec();
            }
            changes.push(Change::new(chunk.first, !chunk.leaves).0);
            editor.batch.remove(entry.key);
            excess -= 1;
        }
        editor.change(pages, map, &term, &mut changes)?;
        map = map.apply(transaction, &editor.batch)?;
    }
    Ok(map)
}
