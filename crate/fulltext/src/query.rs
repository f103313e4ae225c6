//! From strings and match options to terms and phrases.

use std::rc::Rc;

use xdm::hash::{HashMap, HashSet};
use xdm::{Result, bail};

use crate::fuzzy::Fuzzy;
use crate::wildcard::{self, Piece};
use crate::{Bounds, Case, Folding, Language, Pattern, Selection, Thesaurus, Unit, tokens};

/// How the strings of one search combine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Any,
    AnyWord,
    All,
    AllWords,
    Phrase,
}

/// Stop words are recognized in any case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StopWords(HashSet<String>);

impl StopWords {
    const FOLDING: Folding = Folding { keeps_case: false, keeps_diacritics: true, stemmer: None };

    /// Takes words separated by white space.
    pub fn add(&mut self, words: &str) {
        self.0.extend(words.split_ascii_whitespace().map(|word| StopWords::FOLDING.folded(word)));
    }

    pub fn remove(&mut self, words: &str) {
        words.split_ascii_whitespace().for_each(|word| _ = self.0.remove(&StopWords::FOLDING.folded(word)));
    }

    pub fn contains(&self, token: &str) -> bool {
        !self.0.is_empty() && self.0.contains(&StopWords::FOLDING.folded(token))
    }
}

/// One use of a thesaurus.
#[derive(Clone)]
pub struct Expansion {
    pub thesaurus: Rc<Thesaurus>,
    pub relationship: Option<String>,
    pub levels: Bounds,
}

#[derive(Clone, Default)]
pub struct Options {
    pub case: Case,
    pub keeps_diacritics: bool,
    pub stemming: bool,
    pub language: Language,
    pub wildcards: bool,
    /// The errors allowed in a token, where 0 means one for every four characters.
    pub fuzzy: Option<u32>,
    /// Each token also matches those that start with it.
    pub prefix: bool,
    pub stop_words: Rc<StopWords>,
    pub expansions: Vec<Expansion>,
}

impl Options {
    pub fn folding(&self) -> Result<Folding> {
        let keeps_case = self.case != Case::Insensitive;
        let folding = Folding { keeps_case, keeps_diacritics: self.keeps_diacritics, stemmer: None };
        if self.stemming { folding.stemming(self.language) } else { Ok(folding) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub folding: Folding,
    pub pattern: Pattern,
}

/// Terms at consecutive positions.
#[derive(Clone, Debug)]
pub struct Phrase {
    /// Indexes into [`Query::terms`]; at least one.
    pub terms: Vec<usize>,
    /// Its place in the query, for `ordered`. The expansions of one phrase share it.
    pub(crate) order: u32,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub selection: Selection,
    pub phrases: Vec<Phrase>,
    pub terms: Vec<Term>,
    /// Whether it needs more of a text than the positions of its tokens.
    pub counts_sentences: bool,
}

impl Query {
    /// The query without the phrases that consist of stop words, and so match anywhere.
    #[must_use]
    pub fn without_stop_words(&self) -> Query {
        self.without(&|phrase| self.phrases[phrase].terms.iter().all(|term| self.terms[*term].pattern == Pattern::Any))
    }

    /// The query as if it had never asked for some of its phrases.
    #[must_use]
    pub fn without(&self, is_dropped: &dyn Fn(usize) -> bool) -> Query {
        Query { selection: self.selection.without(is_dropped).unwrap_or(Selection::NOTHING), ..self.clone() }
    }
}

#[derive(Default)]
pub struct Builder {
    phrases: Vec<Phrase>,
    terms: Vec<Term>,
    /// The last term with each prefix, so that a repeated word is looked for once.
    known: HashMap<String, usize>,
    order: u32,
}

/// Patterns, with the text that they stand for.
#[derive(Default)]
struct Words {
    text: String,
    patterns: Vec<Pattern>,
}

impl Builder {
    /// The selection for some strings. Calls must come in the order of the query.
    pub fn words(&mut self, strings: &[&str], mode: Mode, options: &Options) -> Result<Selection> {
        if options.wildcards && options.fuzzy.is_some() {
            bail!("ft:options", "Wildcards and fuzzy matching cannot be used together.");
        }
        let (folding, mut phrases) = (options.folding()?, Vec::<Words>::new());
        for string in strings {
            let words = split(string, options, folding)?;
            match mode {
                Mode::AnyWord | Mode::AllWords => phrases.extend(words),
                Mode::Any | Mode::All => phrases.push(join(words)),
                Mode::Phrase => phrases = vec![join(phrases.into_iter().chain(words))],
            }
        }
        let operands = phrases.into_iter().map(|phrase| self.expanded(phrase, options, folding));
        let mut operands = operands.collect::<Result<Vec<_>>>()?;
        Ok(match mode {
            _ if operands.len() == 1 => operands.remove(0),
            Mode::All | Mode::AllWords if !operands.is_empty() => Selection::And(operands),
            _ => Selection::Or(operands),
        })
    }

    pub fn finish(self, selection: Selection) -> Query {
        let counts_sentences =
            selection.any(&mut |part| matches!(part, Selection::Filter(_, filter) if filter.unit() != Unit::Words));
        Query { selection, phrases: self.phrases, terms: self.terms, counts_sentences }
    }

    fn expanded(&mut self, words: Words, options: &Options, folding: Folding) -> Result<Selection> {
        self.order += 1;
        if options.expansions.is_empty() {
            return Ok(self.phrase(words.patterns, folding));
        }
        let (literal, mut seen) = (Options { wildcards: false, ..options.clone() }, HashSet::default());
        let mut alternatives = Vec::new();
        for Expansion { thesaurus, relationship, levels } in &options.expansions {
            for term in thesaurus.expand(&words.text, relationship.as_deref(), *levels) {
                if seen.insert(term) {
                    let is_own = term == words.text;
                    let patterns =
                        if is_own { words.patterns.clone() } else { join(split(term, &literal, folding)?).patterns };
                    alternatives.push(self.phrase(patterns, folding));
                }
            }
        }
        Ok(Selection::Or(alternatives))
    }

    fn phrase(&mut self, patterns: Vec<Pattern>, folding: Folding) -> Selection {
        if patterns.is_empty() {
            return Selection::NOTHING;
        }
        let terms = patterns.into_iter().map(|pattern| self.term(Term { folding, pattern })).collect();
        self.phrases.push(Phrase { terms, order: self.order });
        Selection::Phrase(self.phrases.len() - 1)
    }

    fn term(&mut self, term: Term) -> usize {
        let known = self.known.entry(term.pattern.prefix().to_owned()).or_insert(self.terms.len());
        if self.terms.get(*known) != Some(&term) {
            *known = self.terms.len();
            self.terms.push(term);
        }
        *known
    }
}

fn join(words: impl IntoIterator<Item = Words>) -> Words {
    words.into_iter().fold(Words::default(), |mut all, word| {
        all.text.extend([&word.text, " "]);
        all.patterns.extend(word.patterns);
        all
    })
}

/// A run of ideographs is one word, of one pattern for each of its characters.
fn split(string: &str, options: &Options, folding: Folding) -> Result<Vec<Words>> {
    let string = options.case.convert(string);
    let pieces = if options.wildcards { wildcard::parse(&string, folding)? } else { vec![Piece::Plain(string)] };
    let (mut words, mut word) = (Vec::new(), Words::default());
    for piece in pieces {
        let plain = match piece {
            Piece::Plain(plain) => plain,
            Piece::Token(pattern) => {
                words.push(Words { text: String::new(), patterns: vec![pattern] });
                continue;
            }
        };
        for token in tokens(&plain) {
            let (text, is_last) = (token.text(&plain), token.end == token.own_end);
            let folded = folding.folded(text);
            word.text.push_str(&plain[token.start..token.own_end]);
            let plainly = if options.prefix { Pattern::Prefix } else { Pattern::Exact };
            word.patterns.push(match options.fuzzy {
                // In the text, the last character of the word may be paired with whatever follows.
                _ if token.is_ideographic && is_last => Pattern::Prefix(folded),
                _ if token.is_ideographic => Pattern::Exact(folded),
                _ if options.stop_words.contains(text) => Pattern::Any,
                Some(errors) => Fuzzy::new(&folded, errors, options.prefix).map_or(plainly(folded), Pattern::Fuzzy),
                None => plainly(folded),
            });
            if is_last {
                words.push(std::mem::take(&mut word));
            }
        }
    }
    Ok(words)
}
