//! The form in which tokens are compared.

use xdm::{ChangeCase, Result};

use crate::unicode::{is_invisible, lower, push_plain};
use crate::{Language, tokens};

/// No word is this long, and a stemmer's time grows faster than its input.
const MAX_STEMMED: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Case {
    #[default]
    Insensitive,
    Sensitive,
    /// The query is put in lower case, and the text is taken as it is.
    Lower,
    Upper,
}

impl Case {
    /// What this option makes of a query's string before it is folded.
    pub fn convert(self, text: &str) -> String {
        match self {
            Case::Lower => text.lower_case(),
            Case::Upper => text.upper_case(),
            _ => text.to_owned(),
        }
    }
}

/// Case goes first, then diacritics, then endings. So stemming never tells apart what is equal without it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Folding {
    pub keeps_case: bool,
    pub keeps_diacritics: bool,
    pub stemmer: Option<Language>,
}

impl Folding {
    /// Fails with FTST0009 if the language has no stemmer.
    pub fn stemming(self, language: Language) -> Result<Folding> {
        language.check_stemming().map(|()| Folding { stemmer: Some(language), ..self })
    }

    /// Whether the tokens that `other` folds to one form are folded to one form by this too.
    pub fn is_coarser_than(self, other: Folding) -> bool {
        self == other
            || other.stemmer.is_none()
                && (other.keeps_case || !self.keeps_case)
                && (other.keeps_diacritics || !self.keeps_diacritics)
    }

    /// Replaces the content of `out`.
    #[inline]
    pub fn fold(self, token: &str, out: &mut String) {
        out.clear();
        if token.is_ascii() {
            out.push_str(token);
            if !self.keeps_case {
                out.make_ascii_lowercase();
            }
        } else {
            token.chars().for_each(|c| self.push_char(c, out));
        }
        if let Some(language) = self.stemmer.filter(|_| out.len() <= MAX_STEMMED) {
            self.stem(language, out);
        }
    }

    pub fn folded(self, token: &str) -> String {
        let mut out = String::new();
        self.fold(token, &mut out);
        out
    }

    /// Folds each token, and keeps what is between them.
    pub fn normalize(self, text: &str) -> String {
        let (mut out, mut at) = (String::new(), 0);
        for token in tokens(text) {
            out.push_str(&text[at..token.start]);
            out.push_str(&self.folded(&text[token.start..token.own_end]));
            at = token.own_end;
        }
        out + &text[at..]
    }

    pub(crate) fn push_char(self, c: char, out: &mut String) {
        let c = if self.keeps_case { c } else { lower(c) };
        if self.keeps_diacritics && !is_invisible(c) { out.push(c) } else { push_plain(c, out) }
    }

    fn stem(self, language: Language, word: &mut String) {
        let small: String = word.chars().map(lower).collect();
        let stem = language.stem(&small, !self.keeps_diacritics);
        let (written, mut out) = (&mut word.chars(), String::with_capacity(stem.len()));
        for c in stem.chars() {
            self.push_char(written.next().filter(|written| lower(*written) == c).unwrap_or(c), &mut out);
        }
        if !out.is_empty() {
            *word = out;
        }
    }
}
