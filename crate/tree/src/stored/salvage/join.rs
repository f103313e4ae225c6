//! Putting together the pieces of documents whose branch is lost.
//!
//! An import numbers nodes in document order, and only edits break that up. So a piece whose first id follows the last
//! of another continues it. Where an edit lies just between two leaves, the least ids are the best evidence left.

use xdm::SharedSort;
use xdm::hash::HashMap;

use super::{Fate, FoundDocument};

impl FoundDocument {
    fn append(&mut self, piece: FoundDocument) {
        self.spans.extend(piece.spans);
        (self.fate, self.last_id, self.has_loose_end) = (self.fate.max(piece.fate), piece.last_id, piece.has_loose_end);
        self.least_id = self.least_id.min(piece.least_id);
    }
}

/// `has_all` says that no leaf of a lost branch is missing. A piece that finds no place comes out as broken.
pub(super) fn join(pieces: Vec<FoundDocument>, has_all: bool) -> Vec<FoundDocument> {
    let (mut loose, mut documents): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| piece.has_loose_start);
    loose.shared_sort_by_key(|piece| piece.least_id);
    let by_first_id: HashMap<_, _> = loose.iter().enumerate().map(|(at, piece)| (piece.first_id, at)).collect();
    let mut loose: Vec<_> = loose.into_iter().map(Some).collect();
    let extend = |piece: &mut FoundDocument, loose: &mut [Option<FoundDocument>]| {
        let next_of = |piece: &FoundDocument| by_first_id.get(&(piece.last_id + 1)).filter(|_| piece.has_loose_end);
        while let Some(next) = next_of(piece).and_then(|at| loose[*at].take()) {
            piece.append(next);
        }
    };
    documents.iter_mut().for_each(|document| extend(document, &mut loose));
    for at in 0..loose.len() {
        if let Some(mut piece) = loose[at].take() {
            extend(&mut piece, &mut loose);
            loose[at] = Some(piece);
        }
    }

    let unplaced: Vec<_> = loose.into_iter().flatten().collect();
    // No node has a lower id than its document.
    let bound = if has_all { unplaced.iter().map(|piece| piece.least_id).max().unwrap_or(0) } else { u64::MAX };
    let mut unfinished: Vec<_> = documents.iter_mut().filter(|it| it.has_loose_end && it.least_id < bound).collect();
    let doubt = match (has_all, unplaced.len(), unfinished.len()) {
        (false, ..) => Fate::Broken,
        (true, 1, 1) => Fate::Whole,
        (true, ..) => Fate::Guessed,
    };
    unfinished.iter_mut().for_each(|document| document.fate = document.fate.max(doubt));
    let mut homeless = Vec::new();
    for piece in unplaced {
        let candidates = unfinished.iter_mut().filter(|it| it.has_loose_end && it.least_id < piece.least_id);
        match candidates.max_by_key(|document| document.least_id) {
            Some(document) => document.append(piece),
            None => homeless.push(FoundDocument { fate: Fate::Broken, ..piece }),
        }
    }
    documents.extend(homeless);
    documents
}
