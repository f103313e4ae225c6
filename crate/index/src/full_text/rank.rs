//! Searching and scoring from the index alone, so that only the hits that are shown cost a page of the documents.

use fulltext::{Found, Matcher, Query, Scanner, Selection, Statistics, Tick};
use pages::corrupt;
use tree::stored::{NodeId, RowData};
use tree::{Node, Pre};
use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, SharedSort};

use super::TextIndex;
use super::dictionary::Purpose;
use super::postings::{Occurrence, Quality};
use super::search::{Starts, by_passage, needed};
use crate::{Indexes, NameSet};

/// What the passages of a document add at most to the relevance of its best one, for each word.
const FURTHER_PASSAGES: f64 = 0.5;
/// How many passages are given with a document.
const SHOWN_PASSAGES: usize = 3;

#[derive(Default)]
pub struct Ranking {
    /// Factors for the passages of some elements. The first that applies counts.
    pub weights: Vec<(NameSet, f64)>,
    /// Only this many hits, the best first.
    pub limit: Option<usize>,
}

#[derive(Clone)]
pub struct Hit {
    pub node: Node,
    /// For [`fulltext::scale`].
    pub relevance: f64,
}

pub struct DocumentHit {
    pub document: Hit,
    /// The best first.
    pub passages: Vec<Hit>,
}

/// A passage, as any occurrence in it, and its relevance.
type Scored = (Occurrence, f64);

/// The indexes of `keys` in ascending order of those. All sorting here goes through it, as each sort adds to the binary.
fn order_of(keys: impl Iterator<Item = u64>) -> Vec<usize> {
    let mut order: Vec<(u64, usize)> = keys.zip(0..).collect();
    order.shared_sort();
    order.into_iter().map(|(_, index)| index).collect()
}

fn sorted_by_key<T: Clone>(items: &[T], key: impl Fn(&T) -> u64) -> Vec<T> {
    order_of(items.iter().map(key)).into_iter().map(|index| items[index].clone()).collect()
}

/// The indexes of the highest relevances, best first, and the earlier first among equals.
pub(super) fn best(relevances: &[f64], limit: usize) -> Vec<usize> {
    // The bits of numbers that are not negative sort as they do.
    let mut order = order_of(relevances.iter().map(|relevance| !relevance.abs().to_bits()));
    order.truncate(limit);
    order
}

/// One entry for each id, ascending, with the relevances combined.
fn combined(scored: &[Scored], id: fn(&Occurrence) -> NodeId, combine: fn(f64, f64) -> f64) -> Vec<Scored> {
    let sorted = sorted_by_key(scored, |(found, _)| id(found));
    let groups = sorted.chunk_by(|a, b| id(&a.0) == id(&b.0));
    groups.map(|same| same[1..].iter().fold(same[0], |all, next| (all.0, combine(all.1, next.1)))).collect()
}

/// A block can have several passages. It counts as its best.
fn one_per_hit(scored: &[Scored]) -> Vec<Scored> {
    combined(scored, |found| found.hit, f64::max)
}

impl Indexes {
    /// The documents that have all the phrases of `query` or any of them, in whichever passages, the best first. Without
    /// a full-text index it reads all the text, and gives the same.
    pub fn search_documents(&self, query: &Query, ranking: &Ranking, tick: Tick<'_>) -> Result<Vec<DocumentHit>> {
        let (index, phrases) = if self.settings.text.names.is_some() {
            let index = self.full_text()?;
            let phrases = index.phrases(query, Purpose::Search)?;
            (index, phrases)
        } else {
            self.scan_text(query, tick)?
        };
        index.rank_documents(query, &phrases, ranking, tick)
    }
}

impl TextIndex<'_> {
    /// The text nodes, or with `FTINLINE` the blocks, of the passages in which `query` holds. Without a limit they are
    /// in document order. A stop word of the database stands for any token in a phrase, and is otherwise ignored.
    pub fn search(&self, query: &Query, ranking: &Ranking, tick: Tick<'_>) -> Result<Vec<Hit>> {
        let phrases = self.phrases(query, Purpose::Search)?;
        let statistics = self.statistics_of(&phrases);
        let query = &query.without(&|phrase| phrases[phrase].is_none());
        let scored = one_per_hit(&self.score(query, &phrases, &statistics, ranking, tick)?);
        if let Some(limit) = ranking.limit {
            return self.best_hits(&scored, limit);
        }
        let hits = self.hits(&scored)?;
        Ok(sorted_by_key(&hits, |hit| u64::from(hit.node.pre())))
    }

    fn rank_documents(
        &self,
        query: &Query,
        phrases: &[Starts],
        ranking: &Ranking,
        tick: Tick<'_>,
    ) -> Result<Vec<DocumentHit>> {
        #[derive(Clone, Default)]
        struct Tally {
            phrases: usize,
            relevance: f64,
            passages: Vec<Scored>,
        }
        let (statistics, documents) = (self.statistics_of(phrases), self.indexes.rows.documents()?);
        let mut tallies = vec![Tally::default(); documents.len()];
        for phrase in (0..phrases.len()).filter(|phrase| phrases[*phrase].is_some()) {
            let single = query.without(&|other| other != phrase);
            let scored = self.score(&single, phrases, &statistics, ranking, tick)?;
            let ids: Vec<NodeId> = scored.iter().map(|(found, _)| found.passage).collect();
            // The best relevance in each document, and the sum.
            let mut found: HashMap<usize, (f64, f64)> = HashMap::default();
            for (pre, scored) in self.indexes.rows.positions(&ids)?.into_iter().zip(scored) {
                let document = documents.partition_point(|start| *start <= pre).checked_sub(1).ok_or_else(astray)?;
                let (best, sum) = found.entry(document).or_default();
                (*best, *sum) = (best.max(scored.1), *sum + scored.1);
                tallies[document].passages.push(scored);
            }
            for (document, (best, sum)) in found {
                let further = if sum > 0.0 { FURTHER_PASSAGES * (1.0 - best / sum) } else { 0.0 };
                tallies[document].relevance += best * (1.0 + further);
                tallies[document].phrases += 1;
            }
        }
        let needs_all = matches!(query.selection, Selection::And(_));
        let least = if needs_all { phrases.iter().flatten().count().max(1) } else { 1 };
        let (starts, tallies): (Vec<Pre>, Vec<Tally>) =
            documents.into_iter().zip(tallies).filter(|(_, tally)| tally.phrases >= least).unzip();
        let relevances: Vec<f64> = tallies.iter().map(|tally| tally.relevance).collect();
        let hit = |at: usize| {
            let document = Hit { node: self.indexes.table.document(starts[at]), relevance: relevances[at] };
            Ok(DocumentHit { document, passages: self.best_passages(&tallies[at].passages)? })
        };
        best(&relevances, ranking.limit.unwrap_or(usize::MAX)).into_iter().map(hit).collect()
    }

    /// `scored` has an entry for each phrase of each passage.
    fn best_passages(&self, scored: &[Scored]) -> Result<Vec<Hit>> {
        self.best_hits(&one_per_hit(&combined(scored, |found| found.passage, |a, b| a + b)), SHOWN_PASSAGES)
    }

    fn best_hits(&self, scored: &[Scored], limit: usize) -> Result<Vec<Hit>> {
        let order = best(&scored.iter().map(|(_, relevance)| *relevance).collect::<Vec<_>>(), limit);
        self.hits(&order.into_iter().map(|at| scored[at]).collect::<Vec<_>>())
    }

    /// By ascending passage.
    fn score(
        &self,
        query: &Query,
        phrases: &[Starts],
        statistics: &Statistics,
        ranking: &Ranking,
        tick: Tick<'_>,
    ) -> Result<Vec<Scored>> {
        let (mut found, mut scanner, mut scored) = (Found::new(query), None, Vec::new());
        let mut rests: Vec<_> =
            phrases.iter().map(|starts| by_passage(starts.as_ref().map_or(&[], |all| all)).peekable()).collect();
        for passage in needed(&query.selection, phrases, true).unwrap_or_default() {
            tick()?;
            let mut needs_text = query.counts_sentences;
            found.len = passage.len;
            for (rest, occurrences) in rests.iter_mut().zip(&mut found.phrases) {
                while rest.next_if(|same| same[0].passage < passage.passage).is_some() {}
                occurrences.clear();
                for start in rest.next_if(|same| same[0].passage == passage.passage).unwrap_or_default() {
                    occurrences.starts.push(start.position);
                    occurrences.is_exact |= start.quality == Quality::Exact;
                    needs_text |= start.quality == Quality::Unsure;
                }
            }
            let found = match needs_text.then(|| self.text_of(passage.passage)).transpose()? {
                Some(text) => scanner.get_or_insert_with(|| Scanner::new(query)).scan(query, text.as_str().into()),
                None => &found,
            };
            if let Some(relevance) = (Matcher { query, found, tick }).relevance(statistics)? {
                scored.push((passage, relevance * self.weight(&passage, ranking)?));
            }
        }
        Ok(scored)
    }

    fn node(&self, id: NodeId) -> Result<Node> {
        self.indexes.table.node(self.indexes.rows.position(id)?.ok_or_else(astray)?)
    }

    pub(super) fn text_of(&self, passage: NodeId) -> Result<String> {
        let mut text = String::new();
        self.indexes.rows.visit(self.rows_of_passage(self.node(passage)?.pre())?, &mut |row: &RowData<'_>| {
            text.push_str(if row.kind == NodeKind::Text { row.value } else { "" });
            Ok(())
        })?;
        Ok(text)
    }

    fn name_of(&self, passage: &Occurrence) -> Result<Option<QName>> {
        if passage.name.is_some() {
            return Ok(passage.name);
        }
        let hit = self.node(passage.hit)?;
        if hit.is(NodeKind::Text) { hit.parent()?.map_or(Ok(None), |parent| parent.name()) } else { hit.name() }
    }

    pub(super) fn weight(&self, passage: &Occurrence, ranking: &Ranking) -> Result<f64> {
        let name = if ranking.weights.is_empty() { None } else { self.name_of(passage)? };
        Ok(ranking.weights.iter().find(|(names, _)| names.covers(name)).map_or(1.0, |(_, weight)| *weight))
    }

    fn hits(&self, scored: &[Scored]) -> Result<Vec<Hit>> {
        let (table, ids) = (&self.indexes.table, scored.iter().map(|(found, _)| found.hit).collect::<Vec<_>>());
        let hit = |(pre, (found, relevance)): (Pre, &Scored)| {
            let node = match found.name {
                _ if found.hit == found.passage => table.vouched(pre, NodeKind::Text, None),
                Some(name) => table.vouched(pre, NodeKind::Element, Some(name)),
                None => table.node(pre)?,
            };
            Ok(Hit { node, relevance: *relevance })
        };
        self.indexes.rows.positions(&ids)?.into_iter().zip(scored).map(hit).collect()
    }
}

fn astray() -> xdm::Error {
    corrupt("the full-text index names a node that does not exist")
}
