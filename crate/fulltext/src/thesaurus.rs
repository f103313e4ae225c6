//! Terms and their relations.

use xdm::ChangeCase;
use xdm::hash::{HashMap, HashSet};

use crate::{Bounds, Folding, tokens};

/// The relationships of ISO 2788 that imply one in the other direction.
const INVERSES: [(&str, &str); 5] = [("nt", "bt"), ("ntg", "btg"), ("ntp", "btp"), ("use", "uf"), ("rt", "rt")];

#[derive(Default)]
pub struct Thesaurus {
    /// For the key of each term, its related terms and their relationships in lower case.
    related: HashMap<String, Vec<(String, String)>>,
}

/// Terms are looked up without regard to case, diacritics and punctuation.
fn key(term: &str) -> String {
    tokens(term).map(|token| Folding::default().folded(token.text(term)) + " ").collect()
}

impl Thesaurus {
    pub fn add(&mut self, term: &str, relationship: &str, related: &str) {
        let relationship = relationship.trim().lower_case();
        let mut pairs = INVERSES.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
        if let Some((_, inverse)) = pairs.find(|(known, _)| *known == relationship) {
            self.related.entry(key(related)).or_default().push((term.to_owned(), inverse.to_owned()));
        }
        self.related.entry(key(term)).or_default().push((related.to_owned(), relationship));
    }

    /// The terms whose distance from `term` is within `levels`, nearest first. The term itself is at level 0.
    pub fn expand<'a>(&'a self, term: &'a str, relationship: Option<&str>, levels: Bounds) -> Vec<&'a str> {
        let relationship = relationship.map(str::lower_case);
        let mut seen: HashSet<String> = [key(term)].into_iter().collect();
        let (mut found, mut terms, mut level) = (Vec::new(), vec![term], 0);
        while !terms.is_empty() && level <= levels.max {
            if level >= levels.min {
                found.extend(&terms);
            }
            terms = (terms.iter().filter_map(|term| self.related.get(&key(term))).flatten())
                .filter(|(_, kind)| relationship.as_ref().is_none_or(|wanted| wanted == kind))
                .filter_map(|(related, _)| seen.insert(key(related)).then_some(&**related))
                .collect();
            level += 1;
        }
        found
    }
}
