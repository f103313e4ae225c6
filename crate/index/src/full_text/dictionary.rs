//! From a term of a query to its occurrences, by a walk of the dictionaries.

use std::collections::BTreeMap;

use fulltext::{Folding, Pattern, Term, Verdict};
use pages::codec::utf8;
use xdm::Result;

use super::TextIndex;
use super::postings::{self, Occurrence, Quality};
use super::segment::{OpenSegment, PIECE, WORD};
use super::settings::CUT;

/// After passing this many keys that cannot match, a descent is the quicker way past the rest.
const SKIPS_PER_SEEK: u32 = 24;

/// Which occurrences of a term are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Those in whole passages, of the words that are indexed.
    Search,
    /// All that a query on any node could find.
    Candidates,
}

/// A pattern for the keys of the index.
struct Probe {
    pattern: Pattern,
    /// What a key needs before the pattern applies, if the index keeps more than the query asks for.
    folding: Option<Folding>,
    least: Quality,
}

impl Probe {
    /// `None` if keys with this folding cannot tell where the term is.
    fn new(Term { folding, pattern }: &Term, keys: Folding) -> Option<Probe> {
        let unsure = |pattern| Some(Probe { pattern, folding: None, least: Quality::Unsure });
        match pattern {
            Pattern::Any => None,
            _ if folding.is_coarser_than(keys) => {
                let folding = Some(*folding).filter(|folding| *folding != keys);
                Some(Probe { pattern: pattern.clone(), folding, least: Quality::Exact })
            }
            _ if !keys.is_coarser_than(*folding) => None,
            Pattern::Exact(word) => unsure(Pattern::Exact(keys.folded(word))),
            _ if keys.stemmer.is_some() || pattern.prefix().is_empty() => None,
            _ => unsure(Pattern::Prefix(keys.folded(pattern.prefix()))),
        }
    }

    /// The quality of a match, or else how many bytes of the key rule it out.
    #[inline]
    fn judge(&self, key: &str, buffer: &mut String) -> Result<Quality, Option<usize>> {
        let (head, mut token) = (key.strip_suffix(CUT), key);
        if let Some(folding) = self.folding {
            // No folding changes an initial ASCII letter, other than in its case.
            if let (Some(own), Some(wanted)) = (key.bytes().next(), self.pattern.prefix().bytes().next())
                && own.is_ascii()
                && !own.eq_ignore_ascii_case(&wanted)
            {
                return Err(Some(1));
            }
            folding.fold(key, buffer);
            token = buffer;
        }
        match (self.pattern.judge(head.unwrap_or(token)), self.folding) {
            (Verdict::NoneWithPrefix(len), None) => Err(Some(len)),
            _ if head.is_some() => Ok(Quality::Unsure),
            (Verdict::Match, _) if self.pattern.is_exactly(token) => Ok(self.least),
            (Verdict::Match, _) => Ok(self.least.max(Quality::Similar)),
            _ => Err(None),
        }
    }
}

pub(super) fn in_order(mut found: Vec<Occurrence>) -> Vec<Occurrence> {
    postings::sort(&mut found);
    found.dedup_by_key(|occurrence| (occurrence.passage, occurrence.position));
    found
}

impl TextIndex<'_> {
    /// Ascending by passage and position. `None` if the term may be anywhere, for all that the index knows.
    pub(super) fn occurrences(&self, term: &Term, purpose: Purpose) -> Result<Option<Vec<Occurrence>>> {
        Ok(self.unordered(term, purpose)?.map(in_order))
    }

    pub(super) fn unordered(&self, term: &Term, purpose: Purpose) -> Result<Option<Vec<Occurrence>>> {
        let settings = self.settings();
        let Some(probe) = Probe::new(term, settings.folding) else { return Ok(None) };
        if (purpose == Purpose::Candidates || matches!(probe.pattern, Pattern::Exact(_)))
            && settings.stop_words.iter().any(|word| probe.judge(word, &mut String::new()).is_ok())
        {
            return Ok(None);
        }
        let mut found = Vec::new();
        for segment in &self.segments {
            self.walk(segment, WORD, &probe, &mut found)?;
            if purpose == Purpose::Candidates && settings.inline.is_some() {
                self.walk(segment, PIECE, &probe, &mut found)?;
            }
        }
        Ok(Some(found))
    }

    fn walk(&self, segment: &OpenSegment, space: u8, probe: &Probe, found: &mut Vec<Occurrence>) -> Result<()> {
        let pages = &self.indexes.pages;
        let prefix = if probe.folding.is_some() { "" } else { self.settings().head(probe.pattern.prefix()) };
        let start = [&[space], prefix.as_bytes()].concat();
        let is_one_word = probe.folding.is_none() && matches!(probe.pattern, Pattern::Exact(_));
        let end = [&start[..], &[if is_one_word { CUT as u8 + 1 } else { u8::MAX }]].concat();
        let (mut cursor, mut buffer) = (segment.map.seek(pages, &start)?, String::new());
        let (mut ruled_out, mut skips) = (Vec::new(), 0);
        while let Some(entry) = cursor.forward()?.filter(|entry| *entry.key < *end) {
            if !ruled_out.is_empty() && entry.key.starts_with(&ruled_out) {
                skips += 1;
                if skips == SKIPS_PER_SEEK {
                    cursor = segment.map.seek(pages, &[&ruled_out[..], &[u8::MAX]].concat())?;
                }
                continue;
            }
            match probe.judge(utf8(&entry.key[1..])?, &mut buffer) {
                Ok(quality) => {
                    segment.read(pages, entry, |occurrence| found.push(Occurrence { quality, ..occurrence }))?
                }
                Err(Some(len)) => {
                    entry.key[..=len].clone_into(&mut ruled_out);
                    skips = 0;
                }
                Err(None) => {}
            }
        }
        Ok(())
    }

    /// The tokens that start with `prefix` once it is folded, ascending, each with its number of occurrences.
    pub fn tokens(&self, prefix: &str) -> Result<Vec<(String, u64)>> {
        let (pages, mut counts) = (&self.indexes.pages, BTreeMap::<String, u64>::new());
        let prefix = Folding { stemmer: None, ..self.settings().folding }.folded(prefix);
        for segment in &self.segments {
            segment.map.each(pages, &[&[WORD], prefix.as_bytes()].concat(), &mut |entry| {
                let (token, mut count) = (utf8(&entry.key[1..])?, entry.weight);
                if segment.has_void_ids() {
                    count = 0;
                    segment.read(pages, entry, |_| count += 1)?;
                }
                if count > 0 && !token.ends_with(CUT) {
                    *counts.entry(token.to_owned()).or_default() += count;
                }
                Ok(())
            })?;
        }
        Ok(counts.into_iter().collect())
    }
}
