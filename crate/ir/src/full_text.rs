//! A full-text selection as the query states it.

use std::rc::Rc;

use fulltext::{Bounds, Case, Filter, Language, Mode};
use xdm::Str;

/// A URI, and the base URI to resolve it against.
pub type Place = (Str, Option<Str>);

#[derive(Clone)]
pub enum WordList {
    Default,
    Words(String),
    At(Place),
}

#[derive(Clone)]
pub struct ThesaurusUse {
    /// `None` is the default thesaurus, which relates nothing.
    pub place: Option<Place>,
    pub relationship: Option<String>,
    pub levels: Bounds,
}

/// What is `None` is left to the database of the searched node.
#[derive(Clone, Default)]
pub struct MatchOptions {
    pub case: Option<Case>,
    pub keeps_diacritics: Option<bool>,
    pub stemming: Option<bool>,
    pub language: Option<Language>,
    pub wildcards: bool,
    pub fuzzy: Option<u32>,
    /// Each with whether its words are taken out.
    pub stop_words: Vec<(bool, WordList)>,
    pub thesauri: Vec<ThesaurusUse>,
}

/// The operands that give the least and the most of a range.
pub type Operands = [Option<usize>; 2];

/// Numbers are indexes into the operands.
pub enum Part {
    Words(usize, Mode, Rc<MatchOptions>),
    Times(Box<Part>, Operands),
    And(Vec<Part>),
    Or(Vec<Part>),
    MildNot(Box<[Part; 2]>),
    Not(Box<Part>),
    /// The operands give the size of a window or the range of a distance.
    Filter(Box<Part>, Filter, Operands),
    Weight(Box<Part>, usize),
}

pub struct Template(pub Part);
