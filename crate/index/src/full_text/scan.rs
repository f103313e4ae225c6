//! What the index would say of a query, found by reading the text.

use std::rc::Rc;

use fulltext::{Query, Scanner, Tick};
use tree::PagedRows;
use tree::stored::RowData;
use xdm::Result;

use super::TextIndex;
use super::manifest::Totals;
use super::passages::{Passage, Passages};
use super::postings::{self, Occurrence, Quality};
use super::search::Starts;
use crate::{Indexes, NameSet};

impl Indexes {
    /// An index that has only its totals, and where each phrase of `query` starts.
    pub(super) fn scan_text(&self, query: &Query, tick: Tick<'_>) -> Result<(TextIndex<'_>, Vec<Starts>)> {
        let mut settings = self.settings.text.clone();
        settings.names = Some(NameSet::default());
        let (mut scanner, mut totals, mut passages) = (Scanner::new(query), Totals::default(), Passages::default());
        let mut phrases = vec![Vec::new(); query.phrases.len()];
        let mut read = |&Passage { id, hit, name, ref text, .. }: &Passage| {
            let found = scanner.scan(query, text.as_str().into());
            totals.add(found.len.min(1).into(), found.len.into());
            for (all, here) in phrases.iter_mut().zip(&found.phrases) {
                let quality = if here.is_exact { Quality::Exact } else { Quality::Similar };
                let at = |&position| Occurrence { passage: id, hit, position, len: found.len, name, quality };
                all.extend(here.starts.iter().map(at));
            }
        };
        self.rows.visit(0..self.rows.row_count(), &mut |row: &RowData<'_>| {
            passages.row(row, &settings, &mut read);
            tick()
        })?;
        passages.close(0, &mut read);
        phrases.iter_mut().for_each(|all| postings::sort(all));
        let index = TextIndex { indexes: self, totals, segments: Vec::new() };
        Ok((index, phrases.into_iter().map(|all| Some(Rc::new(all))).collect()))
    }
}
