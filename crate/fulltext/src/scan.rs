//! Finds the phrases of a query in a text.

use std::ops::Range;

use xdm::hash::HashMap;

use crate::{Folding, Pattern, Query, Token, Unit, tokens};

/// In a text, it ends a token, a sentence and a paragraph, and no phrase runs across it. XML cannot hold it.
pub const BREAK: char = '\0';

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub string: &'a str,
    /// The ascending offsets at which paragraphs start or end. Without them, each line is a paragraph.
    pub paragraphs: Option<&'a [usize]>,
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(string: &'a str) -> Text<'a> {
        Text { string, paragraphs: None }
    }
}

/// Where a phrase starts. Positions count tokens from 0.
#[derive(Clone, Debug, Default)]
pub struct Occurrences {
    /// Ascending.
    pub starts: Vec<u32>,
    /// Whether its words are there as they were asked for, and not only with errors or longer.
    pub is_exact: bool,
}

impl Occurrences {
    pub fn clear(&mut self) {
        self.starts.clear();
        self.is_exact = false;
    }
}

/// All that matching needs to know of one text.
#[derive(Default)]
pub struct Found {
    /// By [`Query::phrases`].
    pub phrases: Vec<Occurrences>,
    /// The number of tokens.
    pub len: u32,
    /// The positions at which a new sentence starts, and likewise a paragraph.
    sentences: Vec<u32>,
    paragraphs: Vec<u32>,
}

impl Found {
    pub fn new(query: &Query) -> Found {
        Found { phrases: vec![Occurrences::default(); query.phrases.len()], ..Found::default() }
    }

    fn starts_of(&self, unit: Unit) -> &[u32] {
        if unit == Unit::Sentences { &self.sentences } else { &self.paragraphs }
    }

    /// The number of the word, sentence or paragraph that holds a position.
    #[inline]
    pub(crate) fn number(&self, position: u32, unit: Unit) -> i64 {
        match unit {
            Unit::Words => position.into(),
            _ => self.starts_of(unit).partition_point(|start| *start <= position) as i64,
        }
    }

    /// The first position whose [`Found::number`] is at least this.
    pub(crate) fn position(&self, number: i64, unit: Unit) -> u32 {
        let number = number.clamp(0, self.len.into()) as u32;
        match number.checked_sub(1) {
            Some(before) if unit != Unit::Words => *self.starts_of(unit).get(before as usize).unwrap_or(&self.len),
            _ => number,
        }
    }
}

/// The terms that share a folding.
struct Group {
    folding: Folding,
    exact: HashMap<String, Vec<usize>>,
    others: Vec<usize>,
    /// The ASCII characters that a matching token can start with, as bits. No stemmer changes the first letter.
    initials: u128,
}

/// Serves one query, and keeps its buffers from text to text.
pub struct Scanner {
    groups: Vec<Group>,
    terms: Vec<Occurrences>,
    /// The positions that follow a [`BREAK`].
    breaks: Vec<u32>,
    folded: String,
    found: Found,
}

impl Scanner {
    pub fn new(query: &Query) -> Scanner {
        let mut groups: Vec<Group> = Vec::new();
        for (index, term) in query.terms.iter().enumerate() {
            let at = groups.iter().position(|group| group.folding == term.folding).unwrap_or_else(|| {
                groups.push(Group {
                    folding: term.folding,
                    exact: HashMap::default(),
                    others: Vec::new(),
                    initials: 0,
                });
                groups.len() - 1
            });
            let group = &mut groups[at];
            match &term.pattern {
                Pattern::Exact(word) => group.exact.entry(word.clone()).or_default().push(index),
                _ => group.others.push(index),
            }
            group.initials |= match term.pattern.prefix().bytes().next() {
                Some(first) if first.is_ascii() => 1 << first.to_ascii_lowercase() | 1 << first.to_ascii_uppercase(),
                Some(_) => 0,
                None => u128::MAX,
            };
        }
        let terms = vec![Occurrences::default(); query.terms.len()];
        Scanner { groups, terms, breaks: Vec::new(), folded: String::new(), found: Found::new(query) }
    }

    pub fn scan(&mut self, query: &Query, text: Text<'_>) -> &Found {
        self.terms.iter_mut().for_each(Occurrences::clear);
        [&mut self.breaks, &mut self.found.sentences, &mut self.found.paragraphs].into_iter().for_each(Vec::clear);
        let reads_gaps = query.counts_sentences || text.string.contains(BREAK);
        let (mut position, mut previous) = (0, None);
        for token in tokens(text.string) {
            if reads_gaps && let Some(previous) = previous.replace(token) {
                self.read_gap(text, previous, token, position);
            }
            self.compare(query, token.text(text.string), position);
            position += 1;
        }
        self.found.len = position;
        self.join_phrases(query);
        &self.found
    }

    #[inline]
    fn compare(&mut self, query: &Query, token: &str, position: u32) {
        let first = token.as_bytes()[0];
        for group in self.groups.iter().filter(|group| !first.is_ascii() || group.initials >> first & 1 == 1) {
            group.folding.fold(token, &mut self.folded);
            let others = group.others.iter().filter(|index| query.terms[**index].pattern.matches(&self.folded));
            for index in group.exact.get(&self.folded).into_iter().flatten().chain(others) {
                self.terms[*index].starts.push(position);
                self.terms[*index].is_exact |= query.terms[*index].pattern.is_exactly(&self.folded);
            }
        }
    }

    fn read_gap(&mut self, text: Text<'_>, previous: Token, token: Token, position: u32) {
        let gap = &text.string[previous.own_end..token.start];
        let is_break = gap.contains(BREAK);
        let is_marked = text.paragraphs.is_some_and(|offsets| {
            offsets.get(offsets.partition_point(|at| *at <= previous.start)).is_some_and(|at| *at <= token.start)
        });
        if is_break {
            self.breaks.push(position);
        }
        if is_break || is_marked || gap.contains(['.', '!', '?', '。', '！', '？', '؟', '।']) {
            self.found.sentences.push(position);
        }
        if is_break || is_marked || text.paragraphs.is_none() && gap.contains('\n') {
            self.found.paragraphs.push(position);
        }
    }

    fn join_phrases(&mut self, query: &Query) {
        for (phrase, found) in query.phrases.iter().zip(&mut self.found.phrases) {
            let has = |start: u32, (term, offset): (&usize, u32)| {
                self.terms[*term].starts.binary_search(&(start + offset)).is_ok()
                    && self.breaks.binary_search(&(start + offset)).is_err()
            };
            let goes_on = |start: &&u32| phrase.terms[1..].iter().zip(1..).all(|next| has(**start, next));
            found.starts.clear();
            found.starts.extend(self.terms[phrase.terms[0]].starts.iter().filter(goes_on));
            found.is_exact = phrase.terms.iter().all(|term| self.terms[*term].is_exact);
        }
    }
}

impl Text<'_> {
    /// The bytes of the tokens at these ascending positions. Tokens that touch, as ideographs do, become one range.
    pub fn ranges(&self, positions: &[u32]) -> Vec<Range<usize>> {
        let (mut ranges, mut positions) = (Vec::<Range<usize>>::new(), positions.iter().peekable());
        for (token, _) in tokens(self.string).zip(0..).filter(|(_, at)| positions.next_if_eq(&at).is_some()) {
            match ranges.last_mut().filter(|last| last.end == token.start) {
                Some(last) => last.end = token.own_end,
                None => ranges.push(token.start..token.own_end),
            }
        }
        ranges
    }
}
