//! The sections of one document that hold the matches of a search, and the best of them.

use std::rc::Rc;

use fulltext::tokens;
use tree::{Node, Pre, Table};
use xdm::{NodeKind, QName, Result};

use super::relevance::{Need, Presence, Scorer, heading_share};
use super::sections::SectionHit;

/// What a word in a heading is worth to the sections one level below.
const INHERITED: f64 = 0.6;
/// What a word in a heading counts as text, which is all that the sections around it learn of it.
const HEADING_AS_TEXT: f64 = 0.5;
/// The factor for a heading that has every word.
const COMPLETE_HEADING: f64 = 1.3;
/// What the words add that stand together in the best passage.
const NEARNESS: f64 = 0.15;
/// The factor that puts a heading or an aside behind any passage of the text.
const POOR_PASSAGE: f64 = 0.001;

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
pub(super) type Classify<'a> = &'a mut dyn FnMut(&Node, Option<QName>) -> Result<(Kind, f64)>;

/// One form of a word in one passage.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub pre: Pre,
    pub word: usize,
    pub worth: f64,
    pub count: f64,
}

#[derive(Default)]
struct Section {
    pre: Pre,
    rows: f64,
    weight: f64,
    parent: Option<usize>,
    page: usize,
    words: Vec<Presence>,
    /// The tokens in its shortest heading that has a match.
    heading_len: Option<usize>,
    /// Its best passage, with what that is worth.
    passage: (f64, Pre),
    /// Of a page: its best section, with the relevance.
    best: (f64, usize),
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

#[derive(Default)]
struct Outline {
    /// Each comes after those around it.
    sections: Vec<Section>,
    open: Vec<Open>,
}

/// The best section of each page, in document order. The matches are in that order too, and then by word.
pub(super) fn best_sections(
    table: &Rc<Table>,
    matches: &[Match],
    scorer: &Scorer<'_>,
    classify: Classify<'_>,
) -> Result<Vec<SectionHit>> {
    let (mut outline, mut path) = (Outline::default(), Vec::new());
    for passage in matches.chunk_by(|a, b| a.pre == b.pre) {
        while outline.open.pop_if(|outer| outer.end <= passage[0].pre).is_some() {}
        // Climbing only to what is open already visits each element once.
        let mut at = Some(table.node(passage[0].pre)?);
        while let Some(node) = at.filter(|node| outline.open.last().is_none_or(|outer| outer.pre < node.pre())) {
            at = node.parent()?;
            if node.is(NodeKind::Element) {
                path.push(node);
            }
        }
        while let Some(node) = path.pop() {
            outline.enter(&node, scorer.words.len(), classify)?;
        }
        outline.count(passage, scorer);
    }
    outline.hits(table, scorer)
}

impl Outline {
    fn enter(&mut self, element: &Node, width: usize, classify: Classify<'_>) -> Result<()> {
        let outer = self.open.last().copied();
        let (kind, weight) = classify(element, outer.and_then(|outer| outer.name))?;
        let (pre, end) = (element.pre(), element.end()?);
        let mut inner = Open { pre, end, name: element.name()?, kind, weight, section: 0 };
        if let Some(outer) = outer {
            (inner.weight, inner.section) = (outer.weight * weight, outer.section);
            inner.kind = if kind == Kind::Text { outer.kind } else { kind };
        }
        if outer.is_none() || matches!(kind, Kind::Page | Kind::Section) {
            let parent = outer.map(|outer| outer.section);
            let page = parent.filter(|_| kind != Kind::Page).map_or(self.sections.len(), |at| self.sections[at].page);
            // The weight of a section counts for its own score, and not for that of the sections around it.
            (inner.kind, inner.weight, inner.section) = (Kind::Text, inner.weight.ceil().min(1.0), self.sections.len());
            let (rows, words) = (f64::from(end - pre), vec![Presence::default(); width]);
            self.sections.push(Section { pre, rows, weight, parent, page, words, ..Section::default() });
        } else if kind == Kind::Heading {
            let (known, len) =
                (&mut self.sections[inner.section].heading_len, tokens(&element.string_value()?).count());
            *known = Some(known.unwrap_or(len).min(len));
        }
        self.open.push(inner);
        Ok(())
    }

    /// Of the forms of a word in a passage, the best counts.
    fn count(&mut self, passage: &[Match], scorer: &Scorer<'_>) {
        let Some(&Open { kind, weight, section, .. }) = self.open.last().filter(|it| it.weight > 0.0) else { return };
        let (section, mut value) = (&mut self.sections[section], 0.0);
        for forms in passage.chunk_by(|a, b| a.word == b.word) {
            let presence = &mut section.words[forms[0].word];
            let best = |(worth, count), it: &Match| (it.worth.max(worth), (it.worth * it.count).max(count));
            let (worth, count) = forms.iter().fold((0.0, 0.0), best);
            value += worth * scorer.rarities[forms[0].word] * if kind == Kind::Text { 1.0 } else { POOR_PASSAGE };
            if kind == Kind::Heading {
                presence.heading = presence.heading.max(worth * weight);
            }
            presence.text += count * if kind == Kind::Heading { HEADING_AS_TEXT } else { weight };
        }
        if value > section.passage.0 {
            section.passage = (value, passage[0].pre);
        }
    }

    /// A section is judged with the headings around it and with all that it holds, but for pages that are hits.
    fn hits(self, table: &Rc<Table>, scorer: &Scorer<'_>) -> Result<Vec<SectionHit>> {
        let mut sections = self.sections;
        for at in 0..sections.len() {
            let (before, rest) = sections.split_at_mut(at);
            let outer = rest[0].parent.map_or(&[][..], |parent| &before[parent].words);
            for (own, outer) in rest[0].words.iter_mut().zip(outer) {
                own.above = outer.heading.max(outer.above) * INHERITED;
            }
        }
        let mut hits = Vec::new();
        for at in (0..sections.len()).rev() {
            let Section { pre, rows, weight, parent, page, heading_len, passage, .. } = sections[at];
            let words = std::mem::take(&mut sections[at].words);
            let (mut matched, mut whole) = (0.0, COMPLETE_HEADING);
            for (presence, _) in words.iter().zip(scorer.words).filter(|(_, word)| word.need != Need::Optional) {
                if presence.heading > 0.0 { matched += 1.0 } else { whole = 1.0 }
            }
            let share = whole * heading_share(matched, heading_len.unwrap_or(1) as f64);
            let own = weight * scorer.relevance(&words, rows, share);
            let relevance = own + passage.0 * NEARNESS;
            if own > 0.0 && passage.0 > 0.0 && relevance > sections[page].best.0 {
                sections[page].best = (relevance, at);
            }
            let (relevance, chosen) = sections[at].best;
            if relevance > 0.0 {
                let [page, section, passage] = [pre, sections[chosen].pre, sections[chosen].passage.1];
                let (page, section, passage) = (table.node(page)?, table.node(section)?, table.node(passage)?);
                hits.push(SectionHit { page, section, relevance, passage });
            } else if let Some(outer) = parent.map(|parent| &mut sections[parent]) {
                outer.words.iter_mut().zip(words).for_each(|(outer, own)| outer.text += own.text);
                if passage.0 > outer.passage.0 {
                    outer.passage = passage;
                }
            }
        }
        hits.reverse();
        Ok(hits)
    }
}
