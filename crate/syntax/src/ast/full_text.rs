//! The selections and match options of XQuery Full Text.

use super::{Expr, Literal, Name, Pragma};

#[derive(Debug)]
pub struct FtSelection<'a> {
    pub at: u32,
    pub kind: Box<FtKind<'a>>,
}

#[derive(Debug)]
pub enum FtKind<'a> {
    Words {
        value: Expr<'a>,
        mode: FtMode,
        occurs: Option<FtRange<'a>>,
    },
    Or(Vec<FtSelection<'a>>),
    And(Vec<FtSelection<'a>>),
    /// `a not in b not in c`
    MildNot(Vec<FtSelection<'a>>),
    Not(FtSelection<'a>),
    Filter(FtSelection<'a>, FtFilter<'a>),
    Options(FtSelection<'a>, Vec<FtOption<'a>>),
    Weight(FtSelection<'a>, Expr<'a>),
    Extension(Vec<Pragma<'a>>, Option<FtSelection<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FtMode {
    Any,
    AnyWord,
    All,
    AllWords,
    Phrase,
}

#[derive(Debug)]
pub enum FtRange<'a> {
    Exactly(Expr<'a>),
    AtLeast(Expr<'a>),
    AtMost(Expr<'a>),
    Between(Expr<'a>, Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FtUnit {
    Words,
    Sentences,
    Paragraphs,
}

#[derive(Debug)]
pub enum FtFilter<'a> {
    Ordered,
    Window(Expr<'a>, FtUnit),
    Distance(FtRange<'a>, FtUnit),
    Scope { same: bool, unit: FtUnit },
    AtStart,
    AtEnd,
    EntireContent,
}

/// One `using …`. A list holds at most one of each kind, extensions aside.
#[derive(Debug)]
pub enum FtOption<'a> {
    Language(Literal<'a>),
    Wildcards(bool),
    /// Empty for `no thesaurus`.
    Thesaurus(Vec<FtThesaurus<'a>>),
    Stemming(bool),
    Case(FtCase),
    DiacriticsSensitive(bool),
    /// Empty for `no stop words`.
    StopWords(Vec<FtStopWords<'a>>),
    /// With the digits of `fuzzy N errors`.
    Fuzzy(Option<&'a str>),
    Extension(Name<'a>, Literal<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FtCase {
    Insensitive,
    Sensitive,
    Lower,
    Upper,
}

#[derive(Debug)]
pub struct FtThesaurus<'a> {
    /// `None` for `default`.
    pub uri: Option<Literal<'a>>,
    pub relationship: Option<Literal<'a>>,
    /// The bounds are integer literals.
    pub levels: Option<FtRange<'a>>,
}

#[derive(Debug)]
pub struct FtStopWords<'a> {
    /// These words are taken out of the ones before.
    pub except: bool,
    pub source: FtWordSource<'a>,
}

#[derive(Debug)]
pub enum FtWordSource<'a> {
    Default,
    At(Literal<'a>),
    List(Vec<Literal<'a>>),
}
