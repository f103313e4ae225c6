//! How a database reads its text.

use std::rc::Rc;

use fulltext::{Case, Folding, Language, Options, StopWords};
use xdm::{Edition, QName, Result, SharedSort};

use crate::NameSet;

/// Ends the key of a token that is too long to be kept whole.
pub(super) const CUT: char = '\u{1}';

/// The match options for a database's nodes where a query states none. They hold with and without an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Defaults {
    pub keeps_case: bool,
    pub keeps_diacritics: bool,
    pub stemming: bool,
    pub language: Language,
}

impl Defaults {
    pub fn options(self) -> Options {
        let Defaults { keeps_diacritics, stemming, language, .. } = self;
        let case = if self.keeps_case { Case::Sensitive } else { Case::Insensitive };
        Options { case, keeps_diacritics, stemming, language, ..Options::default() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TextSettings {
    pub defaults: Defaults,
    /// `FTINCLUDE`; `None` if there is no index.
    pub names: Option<NameSet>,
    /// `FTINLINE`; `None` if the database does not tell inline elements from blocks.
    pub inline: Option<NameSet>,
    pub(super) folding: Folding,
    /// Folded and ascending.
    pub(super) stop_words: Rc<[String]>,
    written_stop_words: Rc<StopWords>,
    max_len: usize,
}

impl TextSettings {
    pub fn new(
        defaults: Defaults,
        [names, inline]: [Option<NameSet>; 2],
        stop_words: &str,
        max_len: usize,
    ) -> Result<TextSettings> {
        let folding = defaults.options().folding()?;
        if const { !Edition::Standard.is_included() } {
            // Nothing will read the stop words, and folding them would bring in the stemmers.
            return Ok(TextSettings { defaults, names, inline, ..TextSettings::default() });
        }
        let mut written = StopWords::default();
        written.add(stop_words);
        let mut stop_words: Vec<_> = stop_words.split_ascii_whitespace().map(|word| folding.folded(word)).collect();
        stop_words.shared_sort();
        let (stop_words, max_len) = (stop_words.into(), max_len.clamp(4, 1024));
        Ok(TextSettings { defaults, names, inline, folding, stop_words, written_stop_words: written.into(), max_len })
    }

    /// For a search of the index itself.
    pub fn search_options(&self) -> Options {
        Options { stop_words: self.written_stop_words.clone(), ..self.defaults.options() }
    }

    /// Whether an element at this depth lets the text around it run through. A root element never does.
    #[inline]
    pub fn is_inline(&self, name: Option<QName>, depth: u32) -> bool {
        depth > 1 && name.is_some() && self.inline.as_ref().is_some_and(|inline| inline.covers(name))
    }

    /// Whether the index has the text nodes of all elements with this name; with `None`, all text.
    pub fn covers(&self, name: Option<QName>) -> bool {
        let holder = name.filter(|_| !self.is_inline(name, u32::MAX));
        self.names.as_ref().is_some_and(|names| names.covers(holder))
    }

    /// The part of a folded token that its key holds.
    pub(super) fn head<'a>(&self, token: &'a str) -> &'a str {
        (0..=self.max_len.min(token.len())).rev().find_map(|len| token.get(..len)).unwrap_or_default()
    }

    /// `None` for a stop word.
    pub(super) fn key(&self, token: &str) -> Option<String> {
        let mut key = self.folding.folded(token);
        self.stop_words.binary_search(&key).err()?;
        if key.len() > self.max_len {
            key.truncate(self.head(&key).len());
            key.push(CUT);
        }
        Some(key)
    }
}
