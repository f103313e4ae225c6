//! Ranking the sections of documents.
//!
//! The index alone gives an estimate for each document. Only the promising ones are then read, to learn in which
//! sections and headings their matches lie.

use fulltext::{Pattern, Query, Tick, tokens};
use tree::{Node, PagedRows, Pre};
use xdm::{ChangeCase, NodeKind, QName, Result, SharedSort};

use super::TextIndex;
use super::dictionary::{Purpose, in_order};
use super::postings::Quality;
use super::rank::{Ranking, best};
use super::search::{Starts, by_passage, phrase_starts};
use crate::Indexes;

/// A prefix of up to this many bytes that occurs more often than [`CROWD`] only counts in passages that weigh over 1.
const SHORT: usize = 2;
const CROWD: usize = 10_000;
/// The most documents that are read, for each section that is asked for.
const READS_PER_HIT: usize = 16;

/// One way to write a word. The phrases of the query are the forms, in the same order.
pub struct Form {
    pub word: usize,
    pub weight: f64,
    /// The factor for a passage that has only longer words, or words with errors.
    pub similar: f64,
    /// What the passage must also hold, in lower case.
    pub literal: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Required,
    Wanted,
    /// It adds to the score, and nothing is lost without it.
    Optional,
}

pub struct Word {
    pub need: Need,
    pub weight: f64,
}

/// What an element is to the ranking.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It is a section too, and gives one hit at most.
    Page,
    Section,
    Heading,
    /// Text that is found, but is not what to quote.
    Aside,
    Text,
}

/// Gives the kind and the weight of an element, which has a parent of that name. Nothing within a weight of 0 is found.
pub type Classify<'a> = &'a mut dyn FnMut(&Node, Option<QName>) -> Result<(Kind, f64)>;

pub struct SectionSearch {
    pub query: Query,
    pub forms: Vec<Form>,
    pub words: Vec<Word>,
    /// The share of the words that a section must have, of those that are not optional and occur somewhere.
    pub least: f64,
    pub ranking: Ranking,
    pub tuning: Vec<f64>,
}

pub struct SectionHit {
    pub page: Node,
    pub section: Node,
    pub relevance: f64,
    /// The best in the text, or else in a heading or an aside.
    pub passage: Node,
}

#[derive(Clone, Copy)]
struct Match {
    pre: Pre,
    word: usize,
    worth: f64,
    count: f64,
}

/// How a section or a document has one word.
#[derive(Clone, Copy, Default)]
struct Presence {
    heading: f64,
    /// In the headings around it.
    above: f64,
    text: f64,
}

struct Section {
    node: Node,
    rows: f64,
    weight: f64,
    parent: Option<usize>,
    page: usize,
    words: Vec<Presence>,
    heading_len: f64,
    /// Its best passage, with what that is worth.
    passage: (f64, Pre),
    /// Of a page: its best section with the relevance, and whether it has matches outside the pages within it.
    best: (f64, usize),
    has_own: bool,
    has_inner_hit: bool,
}

/// An element around the current match.
#[derive(Clone, Copy)]
struct Open {
    pre: Pre,
    end: Pre,
    name: Option<QName>,
    kind: Kind,
    weight: f64,
    section: usize,
}

struct Ranker<'a> {
    search: &'a SectionSearch,
    indexes: &'a Indexes,
    /// By word. It is 0 for one that occurs nowhere.
    rarities: Vec<f64>,
}

impl Indexes {
    /// The best section of each of the best pages, and for each word the greatest weight of a form that occurs.
    pub fn search_sections(
        &self,
        search: &SectionSearch,
        classify: Classify<'_>,
        tick: Tick<'_>,
    ) -> Result<(Vec<SectionHit>, Vec<f64>)> {
        let SectionSearch { query, ranking, tuning: t, .. } = search;
        let (index, phrases) = if self.settings.text.names.is_some() {
            let index = self.full_text()?;
            let phrases = index.thinned_phrases(query, ranking)?;
            (index, phrases)
        } else {
            self.scan_text(query, tick)?
        };

        let (documents, words) = (self.rows.documents()?, search.words.len());
        let mut presences = vec![Presence::default(); documents.len() * words];
        let (mut counts, mut greatest, mut lists) = (vec![0; words], vec![0.0; words], Vec::new());
        for (form, starts) in search.forms.iter().zip(&phrases) {
            let (mut ids, mut matches, mut weights) = (Vec::new(), Vec::new(), Vec::new());
            for same in by_passage(starts.as_ref().map_or(&[], |all| all)) {
                tick()?;
                let weight = index.weight(&same[0], ranking)?;
                let is_literal = || Ok::<_, xdm::Error>(index.text_of(same[0].passage)?.lower_case().contains(&form.literal));
                if weight > 0.0 && (form.literal.is_empty() || is_literal()?) {
                    ids.push(same[0].hit);
                    weights.push((weight, f64::from(same[0].len)));
                    let is_exact = same.iter().any(|it| it.quality == Quality::Exact);
                    let worth = form.weight * if is_exact { 1.0 } else { form.similar };
                    greatest[form.word] = form.weight.max(greatest[form.word]);
                    matches.push(Match { pre: 0, word: form.word, worth, count: same.len() as f64 });
                }
            }
            for ((found, pre), (weight, len)) in matches.iter_mut().zip(self.rows.positions(&ids)?).zip(weights) {
                found.pre = pre;
                let document = documents.partition_point(|start| *start <= pre).saturating_sub(1);
                let presence = &mut presences[document * words + form.word];
                presence.text += found.worth * found.count;
                if weight > 1.0 {
                    presence.heading = presence.heading.max(found.worth * weight * search.share(words as f64, len));
                }
            }
            counts[form.word] = matches.len().max(counts[form.word]);
            matches.shared_sort_by_key(|found| found.pre);
            lists.push(matches);
        }

        let texts = index.totals.passages as f64 / t[0];
        let rarity = |count: usize| if count == 0 { 0.0 } else { (t[1] + texts / count as f64).ln() };
        let rarities = search.words.iter().zip(&counts).map(|(word, count)| word.weight * rarity(*count)).collect();
        let ranker = Ranker { search, indexes: self, rarities };
        let estimates: Vec<f64> = presences.chunks(words.max(1)).map(|all| ranker.relevance(all, t[2], 1.0)).collect();

        let limit = ranking.limit.unwrap_or(usize::MAX);
        let mut hits = Vec::<SectionHit>::new();
        for document in best(&estimates, limit.saturating_mul(READS_PER_HIT)) {
            let bar = hits.get(limit - 1).map_or(0.0, |last| last.relevance);
            if estimates[document] * t[3] <= bar {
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
            for hit in ranker.hits(ranker.sections(&matches, classify)?)? {
                hits.insert(hits.partition_point(|other| other.relevance >= hit.relevance), hit);
                hits.truncate(limit);
            }
        }
        Ok((hits, greatest))
    }
}

impl TextIndex<'_> {
    fn thinned_phrases(&self, query: &Query, ranking: &Ranking) -> Result<Vec<Starts>> {
        let mut terms = Vec::new();
        for term in &query.terms {
            let mut found = self.unordered(term, Purpose::Search)?;
            if let (Some(all), Pattern::Prefix(prefix)) = (&mut found, &term.pattern)
                && prefix.len() <= SHORT
                && all.len() > CROWD
            {
                all.retain(|it| it.quality == Quality::Exact || self.weight(it, ranking).is_ok_and(|weight| weight > 1.0));
            }
            terms.push(found.map(|all| in_order(all).into()));
        }
        Ok(query.phrases.iter().map(|phrase| phrase_starts(phrase, &terms)).collect())
    }
}

impl SectionSearch {
    /// What a heading is worth of which `matched` tokens of `len` are words of the search.
    fn share(&self, matched: f64, len: f64) -> f64 {
        let t = &self.tuning;
        t[4] + (1.0 - t[4]) * (matched / len).min(1.0)
    }
}

impl Ranker<'_> {
    /// BM25 for the text, with the headings on top. It is 0 if too many words are missing.
    fn relevance(&self, presences: &[Presence], rows: f64, share: f64) -> f64 {
        let t = &self.search.tuning;
        let damping = t[5] * (1.0 - t[6] + t[6] * rows / t[7]);
        let (mut sum, mut found, mut wanted, mut covered, mut whole) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((presence, word), rarity) in presences.iter().zip(&self.search.words).zip(&self.rarities) {
            let heading = (presence.heading * share).max(presence.above * t[8]);
            let worth = heading + presence.text / (presence.text + damping);
            if worth == 0.0 && word.need == Need::Required {
                return 0.0;
            }
            sum += rarity * worth;
            if word.need != Need::Optional && *rarity > 0.0 {
                let is_there = f64::from(u8::from(worth > 0.0));
                (found, wanted) = (found + is_there, wanted + 1.0);
                (covered, whole) = (covered + is_there * rarity, whole + rarity);
            }
        }
        let coverage = if whole > 0.0 { covered / whole } else { 1.0 };
        if found < wanted * self.search.least { 0.0 } else { sum * (t[9] + (1.0 - t[9]) * coverage) }
    }

    /// The sections that hold the matches of one document, each after those around it.
    fn sections(&self, matches: &[Match], classify: Classify<'_>) -> Result<Vec<Section>> {
        let t = &self.search.tuning;
        let (mut sections, mut open, mut path) = (Vec::<Section>::new(), Vec::<Open>::new(), Vec::new());
        for passage in matches.chunk_by(|a, b| a.pre == b.pre) {
            let pre = passage[0].pre;
            while open.pop_if(|outer| outer.end <= pre).is_some() {}
            let mut at = Some(self.indexes.table.node(pre)?);
            while let Some(node) = at.filter(|node| open.last().is_none_or(|outer| outer.pre < node.pre())) {
                at = node.parent()?;
                path.extend(node.is(NodeKind::Element).then_some(node));
            }
            while let Some(node) = path.pop() {
                let outer = open.last().copied();
                let (kind, weight) = classify(&node, outer.and_then(|outer| outer.name))?;
                let mut inner = Open { pre: node.pre(), end: node.end()?, name: node.name()?, kind, weight, section: 0 };
                if let Some(outer) = outer {
                    (inner.weight, inner.section) = (outer.weight * weight, outer.section);
                    inner.kind = if kind == Kind::Text { outer.kind } else { kind };
                }
                if outer.is_none() || matches!(kind, Kind::Page | Kind::Section) {
                    let parent = outer.map(|outer| outer.section);
                    let page = parent.filter(|_| kind != Kind::Page).map_or(sections.len(), |at| sections[at].page);
                    let (rows, words) = (f64::from(inner.end - inner.pre), vec![Presence::default(); self.rarities.len()]);
                    // The weight of a section counts for its score, and not for that of the sections around it.
                    (inner.kind, inner.weight, inner.section) = (Kind::Text, inner.weight.ceil().min(1.0), sections.len());
                    let (heading_len, passage, best, has_own, has_inner_hit) = Default::default();
                    sections.push(Section { node, rows, weight, parent, page, words, heading_len, passage, best, has_own, has_inner_hit });
                } else if kind == Kind::Heading {
                    let len = tokens(&node.string_value()?).count() as f64;
                    let known = &mut sections[inner.section].heading_len;
                    *known = if *known > 0.0 { known.min(len) } else { len };
                }
                open.push(inner);
            }
            let Some(&Open { kind, weight, section, .. }) = open.last().filter(|inner| inner.weight > 0.0) else { continue };
            let page = sections[section].page;
            sections[page].has_own = true;
            let (section, mut value) = (&mut sections[section], 0.0);
            for forms in passage.chunk_by(|a, b| a.word == b.word) {
                let presence = &mut section.words[forms[0].word];
                let (worth, count) = forms.iter().fold((0.0, 0.0), |(worth, count), it| (it.worth.max(worth), (it.worth * it.count).max(count)));
                value += worth * self.rarities[forms[0].word];
                if kind == Kind::Heading {
                    presence.heading = presence.heading.max(worth * weight);
                }
                presence.text += if kind == Kind::Heading { count * t[10] } else { count * weight };
            }
            value *= if kind == Kind::Text { 1.0 } else { 1e-3 };
            if value > section.passage.0 {
                section.passage = (value, pre);
            }
        }
        Ok(sections)
    }

    /// The best section of each page. A section is judged with all that it holds, and with the headings around it.
    fn hits(&self, mut sections: Vec<Section>) -> Result<Vec<SectionHit>> {
        let t = &self.search.tuning;
        for at in 0..sections.len() {
            let (before, rest) = sections.split_at_mut(at);
            for (own, outer) in rest[0].words.iter_mut().zip(rest[0].parent.map_or(&[][..], |it| &before[it].words)) {
                own.above = outer.heading.max(outer.above * t[11]);
            }
        }
        let mut hits = Vec::new();
        for at in (0..sections.len()).rev() {
            let Section { rows, weight, parent, page, heading_len, passage, .. } = sections[at];
            let words = std::mem::take(&mut sections[at].words);
            let counted = words.iter().zip(&self.search.words).filter(|(_, word)| word.need != Need::Optional);
            let (matched, all) = counted.fold((0.0, 0.0), |(matched, all), (it, _)| (matched + it.heading.ceil().min(1.0), all + 1.0));
            let mut share = self.search.share(matched, heading_len.max(1.0));
            if matched == all {
                share *= t[12];
            }
            let near = passage.0 * t[13];
            let relevance = weight * self.relevance(&words, rows, share);
            let relevance = if relevance > 0.0 && passage.0 > 0.0 { relevance + near } else { 0.0 };
            if relevance > sections[page].best.0 {
                sections[page].best = (relevance, at);
            }
            let Section { ref node, best: (relevance, chosen), has_own, mut has_inner_hit, .. } = sections[at];
            if at == page && relevance > 0.0 && (has_own || !has_inner_hit) {
                let (section, passage) = (sections[chosen].node.clone(), self.indexes.table.node(sections[chosen].passage.1)?);
                hits.push(SectionHit { page: node.clone(), section, relevance, passage });
                has_inner_hit = true;
            }
            let Some(outer) = parent.map(|parent| &mut sections[parent]) else { continue };
            outer.has_inner_hit |= has_inner_hit;
            let lent = if at == page { t[14] } else { 1.0 };
            for (outer, own) in outer.words.iter_mut().zip(words) {
                outer.text += own.text * lent;
            }
            if passage.0 * lent > outer.passage.0 {
                outer.passage = (passage.0 * lent, passage.1);
            }
        }
        hits.reverse();
        Ok(hits)
    }
}
