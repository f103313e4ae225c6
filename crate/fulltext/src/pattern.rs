//! What one token of a query accepts.

use crate::fuzzy::Fuzzy;
use crate::wildcard::Wildcard;

/// It is applied to folded tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// A stop word.
    Any,
    Exact(String),
    Prefix(String),
    Wildcard(Wildcard),
    Fuzzy(Fuzzy),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Match,
    Mismatch,
    /// Nor does any token match that shares this many bytes with it, so a walk of a dictionary can skip those.
    NoneWithPrefix(usize),
}

impl Pattern {
    #[inline]
    pub fn matches(&self, token: &str) -> bool {
        match self {
            Pattern::Any => true,
            Pattern::Exact(word) => word == token,
            Pattern::Prefix(prefix) => token.starts_with(prefix),
            Pattern::Wildcard(wildcard) => wildcard.matches(token),
            Pattern::Fuzzy(fuzzy) => fuzzy.matches(token),
        }
    }

    #[inline]
    pub fn judge(&self, token: &str) -> Verdict {
        match self {
            Pattern::Fuzzy(fuzzy) => fuzzy.judge(token),
            _ if self.matches(token) => Verdict::Match,
            _ => Verdict::Mismatch,
        }
    }

    /// What every matching token starts with.
    pub fn prefix(&self) -> &str {
        match self {
            Pattern::Exact(prefix) | Pattern::Prefix(prefix) => prefix,
            Pattern::Wildcard(wildcard) => &wildcard.prefix,
            Pattern::Any | Pattern::Fuzzy(_) => "",
        }
    }

    /// Whether a matching token is the very word that was asked for, and so ranks above the others.
    #[inline]
    pub fn is_exactly(&self, token: &str) -> bool {
        match self {
            Pattern::Prefix(word) | Pattern::Fuzzy(Fuzzy { word, .. }) => word == token,
            _ => true,
        }
    }
}
