//! Turns the rows that come and go into a new segment.

use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;

use fulltext::{Token, is_invisible, tokens};
use pages::{Map, Transaction, corrupt};
use tree::stored::{NodeId, Replaced, RowData, StoredRows};
use tree::{PagedRows, Table};
use xdm::Result;
use xdm::hash::{HashMap, State};

use super::manifest::{Manifest, Totals};
use super::passages::{Passage, Passages, widen};
use super::postings::{Names, Occurrence, Postings};
use super::segment::{IdRanges, PIECE, Segment, SegmentWriter, WORD};
use super::{TextIndex, TextSettings};

/// About what a term takes in memory beside its postings.
const TERM_BYTES: usize = 160;

/// Visits the words and the pieces of a passage, and gives the number of its tokens.
fn each_token(passage: &Passage, all: &mut Vec<Token>, visit: &mut dyn FnMut(u8, &str, &Occurrence)) -> u64 {
    all.clear();
    all.extend(tokens(&passage.text));
    let Passage { id, hit, name, .. } = *passage;
    let first = Occurrence { passage: id, hit, len: all.len() as u32, name, ..Occurrence::default() };
    for (token, position) in all.iter().zip(0..) {
        visit(WORD, token.text(&passage.text), &Occurrence { position, ..first });
    }
    passage.each_piece(all, &mut |piece, position| visit(PIECE, piece, &Occurrence { position, ..first }));
    all.len() as u64
}

fn key(settings: &TextSettings, space: u8, token: &str) -> Option<Vec<u8>> {
    settings.key(token).map(|key| [&[space], key.as_bytes()].concat())
}

/// A segment in memory.
#[derive(Default)]
struct Draft {
    /// For each word as it is written, the number of its term. That spares folding it again.
    written: HashMap<Box<str>, Option<usize>>,
    numbers: HashMap<Vec<u8>, usize>,
    postings: Vec<Postings>,
    names: Names,
    void: Vec<Range<NodeId>>,
    voided: u64,
    bytes: usize,
    tokens: Vec<Token>,
}

impl Draft {
    fn add(&mut self, passage: &Passage, settings: &TextSettings, totals: &mut Totals) {
        let (mut all, mut name) = (std::mem::take(&mut self.tokens), None);
        let count = each_token(passage, &mut all, &mut |space, token, occurrence| {
            let known = self.written.get(token).copied().filter(|_| space == WORD);
            if let Some(term) = known.unwrap_or_else(|| self.term(settings, space, token)) {
                self.postings[term].push(occurrence, *name.get_or_insert_with(|| self.names.number(passage.name)));
            }
        });
        totals.add(count.min(1), count);
        self.bytes += count as usize * 8;
        self.tokens = all;
    }

    fn term(&mut self, settings: &TextSettings, space: u8, token: &str) -> Option<usize> {
        let term = key(settings, space, token).map(|key| *self.numbers.entry(key).or_insert(self.postings.len()));
        self.postings.resize_with(self.numbers.len(), Postings::default);
        if space == WORD {
            self.written.insert(token.into(), term);
            self.bytes += TERM_BYTES + token.len();
        }
        term
    }

    fn write(&self, transaction: &Transaction) -> Result<Segment> {
        let mut writer = SegmentWriter::new(transaction);
        self.numbers.iter().for_each(|(key, term)| writer.add(key, &self.postings[*term]));
        writer.finish(&self.names, &IdRanges::new(self.void.clone()), self.voided)
    }
}

pub(crate) struct TextIndexer {
    settings: TextSettings,
    passages: Passages,
    draft: Draft,
    /// The drafts that did not fit in the budget.
    spilled: Vec<Segment>,
    totals: Totals,
}

impl TextIndexer {
    /// `None` if the settings ask for no index.
    pub fn new(settings: &TextSettings) -> Option<TextIndexer> {
        let (passages, draft, spilled, totals) = Default::default();
        settings.names.as_ref().map(|_| TextIndexer { settings: settings.clone(), passages, draft, spilled, totals })
    }

    /// Takes a row that comes. It reads no page.
    #[inline]
    pub fn row(&mut self, row: &RowData<'_>, transaction: &Transaction, budget: usize) -> Result<()> {
        let TextIndexer { settings, passages, draft, totals, .. } = self;
        passages.row(row, settings, &mut |passage| draft.add(passage, settings, totals));
        if draft.bytes > budget {
            self.spilled.push(std::mem::take(draft).write(transaction)?);
        }
        Ok(())
    }

    fn end_rows(&mut self) {
        self.passages.close(0, &mut |passage| self.draft.add(passage, &self.settings, &mut self.totals));
    }

    /// Follows an edit from `old` to `new`.
    pub fn update(
        &mut self,
        [old, new]: [&Rc<StoredRows>; 2],
        replaced: &[Replaced],
        transaction: &Transaction,
        budget: usize,
    ) -> Result<()> {
        let table = Table::paged(old.clone());
        for range in widen(&table, replaced.iter().map(|it| it.old.clone()), &self.settings)? {
            let mut passages = Passages::starting_at(&table, range.start, &self.settings)?;
            let Draft { void, voided, .. } = &mut self.draft;
            let mut leave = |passage: &Passage| {
                let count = tokens(&passage.text).count() as u64;
                self.totals.add(count.min(1).wrapping_neg(), count.wrapping_neg());
                *voided += count;
            };
            old.visit(range, &mut |row: &RowData<'_>| {
                match void.last_mut().filter(|ids| ids.end == row.id) {
                    Some(ids) => ids.end += 1,
                    None => void.push(row.id..row.id + 1),
                }
                passages.row(row, &self.settings, &mut leave);
                Ok(())
            })?;
            passages.close(0, &mut leave);
        }
        let table = Table::paged(new.clone());
        for range in widen(&table, replaced.iter().map(|it| it.new.clone()), &self.settings)? {
            self.passages = Passages::starting_at(&table, range.start, &self.settings)?;
            new.visit(range, &mut |row: &RowData<'_>| self.row(row, transaction, budget))?;
            self.end_rows();
        }
        Ok(())
    }

    /// Gives `index` with the changes. After a failure the caller rolls back, and may call again.
    pub fn finish(&mut self, transaction: &Transaction, index: Map) -> Result<Map> {
        self.end_rows();
        if self.totals == Totals::default() && self.draft.voided == 0 && self.spilled.is_empty() {
            return Ok(index);
        }
        let mut manifest = Manifest::read(transaction.pages(), index)?;
        manifest.totals.add(self.totals.passages, self.totals.tokens);
        manifest.add(transaction, [&self.spilled[..], &[self.draft.write(transaction)?]].concat())
    }
}

impl TextIndex<'_> {
    /// Compares sums of hashes, which are equal for equal sets in whatever order they are met.
    pub(crate) async fn verify(&self) -> Result<()> {
        let (settings, rows, pages) = (self.settings(), &self.indexes.rows, &self.indexes.pages);
        let print =
            |key: &[u8], it: &Occurrence| State::default().hash_one((key, it.passage, it.hit, it.position, it.len));
        let (mut sum, mut totals, mut passages, mut all) = (0_u64, Totals::default(), Passages::default(), Vec::new());
        // Format 1 ended tokens at invisible characters, and a segment does not say which release wrote it.
        let mut may_differ = false;
        let mut add = |passage: &Passage| {
            may_differ |= passage.text.contains(is_invisible);
            let count = each_token(passage, &mut all, &mut |space, token, occurrence| {
                sum = key(settings, space, token).map_or(sum, |key| sum.wrapping_add(print(&key, occurrence)));
            });
            totals.add(count.min(1), count);
        };
        rows.visit_in_steps(0..rows.row_count(), &mut |row: &RowData<'_>| {
            passages.row(row, settings, &mut add);
            Ok(())
        })
        .await?;
        passages.close(0, &mut add);
        for segment in &self.segments {
            segment.map.verify(pages).await?;
            for space in [WORD, PIECE] {
                // `read` has all the pages of an entry before it gives the first occurrence.
                let mut subtract = |entry: pages::Entry<'_>| {
                    segment.read(pages, entry, |occurrence| sum = sum.wrapping_sub(print(entry.key, &occurrence)))
                };
                segment.map.each_in_steps(pages, &[space], &mut subtract).await?;
            }
        }
        if may_differ || sum == 0 && totals == self.totals {
            Ok(())
        } else {
            Err(corrupt("the full-text index disagrees with the documents"))
        }
    }
}
