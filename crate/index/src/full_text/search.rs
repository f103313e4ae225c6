//! Finding the passages in which a query can hold.

use std::ops::Range;
use std::rc::Rc;

use fulltext::{Phrase, Query, Selection, Statistics};
use tree::stored::NodeId;
use tree::{Node, PagedRows, Pre, Selector};
use xdm::{FlowExt, NodeKind, QName, Result, bail};

use super::TextSettings;
use super::dictionary::Purpose;
use super::manifest::{Manifest, Totals};
use super::passages::reach;
use super::postings::{self, Occurrence};
use super::segment::{self, OpenSegment};
use crate::Indexes;

/// The full-text index of one version of a database.
pub struct TextIndex<'a> {
    pub(super) indexes: &'a Indexes,
    pub(super) totals: Totals,
    pub(super) segments: Vec<OpenSegment>,
}

/// Where a phrase starts, ascending by passage and position. `None` if the index cannot tell.
pub(super) type Starts = Option<Rc<Vec<Occurrence>>>;

/// Passages that have what a query needs, by ascending id.
pub struct Candidates(Vec<NodeId>);

impl Candidates {
    pub fn count(&self) -> u64 {
        self.0.len() as u64
    }
}

impl Indexes {
    /// Fails with `db:no-index` if there is none.
    pub fn full_text(&self) -> Result<TextIndex<'_>> {
        if self.settings.text.names.is_none() {
            bail!("db:no-index", "Database '{}' has no full-text index.", self.rows.database());
        }
        let Manifest { totals, segments, .. } = Manifest::read(&self.pages, self.state.full_text)?;
        Ok(TextIndex { indexes: self, totals, segments: segment::open(&self.pages, &segments)?.0 })
    }
}

pub(super) fn by_passage(occurrences: &[Occurrence]) -> impl Iterator<Item = &[Occurrence]> {
    occurrences.chunk_by(|a, b| a.passage == b.passage)
}

pub(super) fn phrase_starts(phrase: &Phrase, terms: &[Starts]) -> Starts {
    if let [only] = phrase.terms[..] {
        return terms[only].clone();
    }
    let known: Vec<_> =
        phrase.terms.iter().zip(0_u32..).filter_map(|(term, offset)| Some((terms[*term].as_ref()?, offset))).collect();
    let (rarest, offset) = known.iter().min_by_key(|(occurrences, _)| occurrences.len())?;
    let others = known.iter().filter(|(_, other)| other != offset);
    let start = |found: &Occurrence| {
        let position = found.position.checked_sub(*offset)?;
        let mut start = Occurrence { position, ..*found };
        for (occurrences, offset) in others.clone() {
            let place = (found.passage, position.checked_add(*offset)?);
            let at = occurrences.binary_search_by_key(&place, |other| (other.passage, other.position)).ok()?;
            start.quality = start.quality.max(occurrences[at].quality);
        }
        (position as usize + phrase.terms.len() <= found.len as usize).then_some(start)
    };
    Some(Rc::new(rarest.iter().filter_map(start).collect()))
}

/// Ascending passages of which a match needs one, each as some occurrence in it. `None` if it needs none. With
/// `is_local`, all the words of a match are in one passage.
pub(super) fn needed(selection: &Selection, phrases: &[Starts], is_local: bool) -> Option<Vec<Occurrence>> {
    match selection {
        Selection::Phrase(phrase) => Some(by_passage(phrases[*phrase].as_ref()?).map(|same| same[0]).collect()),
        Selection::And(operands) => {
            operands.iter().filter_map(|operand| needed(operand, phrases, is_local)).reduce(|a, b| {
                let (mut fewer, more) = if a.len() <= b.len() { (a, b) } else { (b, a) };
                fewer.retain(|own| !is_local || more.binary_search_by_key(&own.passage, |it| it.passage).is_ok());
                fewer
            })
        }
        Selection::Or(operands) => {
            let mut all = Vec::new();
            for operand in operands {
                all.extend(needed(operand, phrases, is_local)?);
            }
            postings::sort(&mut all);
            all.dedup_by_key(|occurrence| occurrence.passage);
            Some(all)
        }
        Selection::AtMost(..) | Selection::AtLeast(_, 0) => None,
        Selection::MildNot(pair) => needed(&pair[0], phrases, is_local),
        Selection::AtLeast(operand, _) | Selection::Filter(operand, _) | Selection::Weight(operand, _) => {
            needed(operand, phrases, is_local)
        }
    }
}

impl TextIndex<'_> {
    pub fn settings(&self) -> &TextSettings {
        &self.indexes.settings.text
    }

    /// By [`Query::phrases`].
    pub(super) fn phrases(&self, query: &Query, purpose: Purpose) -> Result<Vec<Starts>> {
        let terms = query.terms.iter().map(|term| Ok(self.occurrences(term, purpose)?.map(Rc::new)));
        let terms = terms.collect::<Result<Vec<Starts>>>()?;
        Ok(query.phrases.iter().map(|phrase| phrase_starts(phrase, &terms)).collect())
    }

    pub(super) fn statistics_of(&self, phrases: &[Starts]) -> Statistics {
        let Totals { passages, tokens } = self.totals;
        let frequency = |starts: &Starts| starts.as_ref().map_or(passages, |starts| by_passage(starts).count() as u64);
        Statistics::new(passages, tokens, &phrases.iter().map(frequency).collect::<Vec<_>>())
    }

    /// For scoring texts of this database.
    pub fn statistics(&self, query: &Query) -> Result<Statistics> {
        Ok(self.statistics_of(&self.phrases(query, Purpose::Search)?))
    }

    /// Every indexed text node for which `query` holds is in one of these. `None` if the index cannot narrow it down.
    ///
    /// With `is_local` off, that goes for elements instead: each has some of the text of a candidate, provided that the
    /// database names its inline elements. `parent` restricts the text nodes to the children of such elements.
    pub fn candidates(&self, query: &Query, is_local: bool, parent: Option<QName>) -> Result<Option<Candidates>> {
        let name = parent.filter(|_| !self.settings().is_inline(parent, u32::MAX));
        let is_wanted = |found: &Occurrence| name.zip(found.name).is_none_or(|(wanted, own)| wanted == own);
        let passages = needed(&query.selection, &self.phrases(query, Purpose::Candidates)?, is_local);
        Ok(passages.map(|passages| Candidates(passages.into_iter().filter(is_wanted).map(|it| it.passage).collect())))
    }

    pub fn each_text_node(&self, candidates: &Candidates, visit: &mut dyn FnMut(Node) -> Result<()>) -> Result<()> {
        let table = &self.indexes.table;
        self.indexes.rows.locate(&candidates.0, &mut |placed, index| {
            let first = table.node_in(placed, index);
            if self.settings().inline.is_none() {
                return visit(first);
            }
            let rows = self.rows_of_passage(first.pre())?;
            table.scan(rows, &Selector::kind(NodeKind::Text), &mut |text| Ok(visit(text)?)).stopped().map(drop)
        })
    }

    /// `first` is the position of its first text node.
    pub(super) fn rows_of_passage(&self, first: Pre) -> Result<Range<Pre>> {
        let table = &self.indexes.table;
        let end = if self.settings().inline.is_some() { table.row_count() } else { first };
        Ok(first..reach(table, first..end, self.settings())?.unwrap_or(first) + 1)
    }
}
