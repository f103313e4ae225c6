//! Searching for the best sections.
//!
//! The index alone gives an estimate for each document. Only the promising ones are then read, to learn in which
//! sections and headings their matches lie.

use fulltext::{Pattern, Query, Tick};
use tree::{Node, PagedRows};
use xdm::{ChangeCase, Result, SharedSort};

use super::TextIndex;
use super::dictionary::{Purpose, in_order};
use super::outline::{Classify, Match, best_sections};
use super::postings::Quality;
use super::rank::{Ranking, best};
use super::relevance::{Presence, Scorer, Word, heading_share};
use super::search::{Starts, by_passage, phrase_starts};
use crate::Indexes;

/// A prefix of up to this many bytes that occurs more often than [`CROWD`] only counts in passages that weigh over 1.
const SHORT: usize = 2;
const CROWD: usize = 10_000;
/// The most documents that are read, for each hit that is asked for.
const READS_PER_HIT: usize = 16;

/// One way to write a word.
pub struct Form {
    pub word: usize,
    pub weight: f64,
    /// The factor for a passage that has only longer words, or words with errors.
    pub similar: f64,
    /// What the passage must also hold, in lower case.
    pub literal: String,
}

pub struct SectionSearch {
    /// Its phrases are the forms, in their order.
    pub query: Query,
    pub forms: Vec<Form>,
    pub words: Vec<Word>,
    /// The share of the words that a section must have, of those that are not optional and occur somewhere.
    pub least: f64,
    pub ranking: Ranking,
}

pub struct SectionHit {
    pub page: Node,
    pub section: Node,
    pub relevance: f64,
    /// The best in the text, or else in a heading or an aside.
    pub passage: Node,
}

impl Indexes {
    /// The best section of each of the best pages, and for each word the greatest weight of a form that occurs.
    pub fn search_sections(
        &self,
        SectionSearch { query, forms, words, least, ranking }: &SectionSearch,
        classify: Classify<'_>,
        tick: Tick<'_>,
    ) -> Result<(Vec<SectionHit>, Vec<f64>)> {
        let (index, phrases) = if self.settings.text.names.is_some() {
            let index = self.full_text()?;
            let phrases = index.thinned_phrases(query, ranking)?;
            (index, phrases)
        } else {
            self.scan_text(query, tick)?
        };

        let (documents, width) = (self.rows.documents()?, words.len());
        let mut presences = vec![Presence::default(); documents.len() * width];
        let (mut counts, mut greatest, mut lists) = (vec![0; width], vec![0.0; width], Vec::new());
        for (form, starts) in forms.iter().zip(&phrases) {
            let (mut ids, mut matches, mut headings) = (Vec::new(), Vec::new(), Vec::new());
            for same in by_passage(starts.as_ref().map_or(&[], |all| all)) {
                tick()?;
                let weight = index.weight(&same[0], ranking)?;
                if weight == 0.0
                    || !form.literal.is_empty() && !index.text_of(same[0].passage)?.lower_case().contains(&form.literal)
                {
                    continue;
                }
                let is_exact = same.iter().any(|occurrence| occurrence.quality == Quality::Exact);
                let worth = form.weight * if is_exact { 1.0 } else { form.similar };
                greatest[form.word] = form.weight.max(greatest[form.word]);
                ids.push(same[0].hit);
                matches.push(Match { pre: 0, word: form.word, worth, count: same.len() as f64 });
                headings.push(if weight > 1.0 {
                    weight * heading_share(width as f64, same[0].len.into())
                } else {
                    0.0
                });
            }
            for ((found, pre), heading) in matches.iter_mut().zip(self.rows.positions(&ids)?).zip(headings) {
                found.pre = pre;
                let document = documents.partition_point(|start| *start <= pre).saturating_sub(1);
                let presence = &mut presences[document * width + form.word];
                presence.text += found.worth * found.count;
                presence.heading = presence.heading.max(found.worth * heading);
            }
            counts[form.word] = matches.len().max(counts[form.word]);
            matches.shared_sort_by_key(|found| found.pre);
            lists.push(matches);
        }

        // A document is taken to be short, since its best section may be.
        let scorer = Scorer::new(words, *least, &counts, index.totals.passages);
        let estimates: Vec<f64> = presences.chunks(width.max(1)).map(|all| scorer.relevance(all, 0.0, 1.0)).collect();
        let limit = ranking.limit.unwrap_or(usize::MAX);
        let mut hits = Vec::<SectionHit>::new();
        for document in best(&estimates, limit.saturating_mul(READS_PER_HIT)) {
            if estimates[document] <= hits.get(limit - 1).map_or(0.0, |last| last.relevance) {
                break;
            }
            tick()?;
            let rows = documents[document]..documents.get(document + 1).copied().unwrap_or(self.rows.row_count());
            let mut matches = Vec::new();
            for list in &lists {
                let at = |pre| list.partition_point(|found| found.pre < pre);
                matches.extend_from_slice(&list[at(rows.start)..at(rows.end)]);
            }
            matches.shared_sort_by_key(|found| (found.pre, found.word));
            for hit in best_sections(&self.table, &matches, &scorer, classify)? {
                hits.insert(hits.partition_point(|other| other.relevance >= hit.relevance), hit);
                hits.truncate(limit);
            }
        }
        Ok((hits, greatest))
    }
}

impl TextIndex<'_> {
    /// Putting all the words that start with one letter in order would take most of a search's time.
    fn thinned_phrases(&self, query: &Query, ranking: &Ranking) -> Result<Vec<Starts>> {
        let mut terms = Vec::new();
        for term in &query.terms {
            let mut found = self.unordered(term, Purpose::Search)?;
            if let (Some(all), Pattern::Prefix(prefix)) = (&mut found, &term.pattern)
                && prefix.len() <= SHORT
                && all.len() > CROWD
            {
                let is_heading =
                    |name| ranking.weights.iter().any(|(names, weight)| *weight > 1.0 && names.covers(name));
                all.retain(|occurrence| occurrence.quality == Quality::Exact || is_heading(occurrence.name));
            }
            terms.push(found.map(|all| in_order(all).into()));
        }
        Ok(query.phrases.iter().map(|phrase| phrase_starts(phrase, &terms)).collect())
    }
}
