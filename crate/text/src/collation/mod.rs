//! Collations: the order and matching of strings.

mod keys;
mod parameters;

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use unicode::Categories;
use xdm::hash::HashMap;
use xdm::{ChangeCase, Collate, Comparer, Platform, Ranker, Result, SharedSort, Timezone, bail};

pub const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
pub const HTML_ASCII: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
pub const UNICODE_CASE_BLIND: &str = "http://www.w3.org/2005/xpath-functions/collation/unicode-case-insensitive";
pub const UCA: &str = "http://www.w3.org/2013/collation/UCA";
pub const BASEX: &str = "http://basex.org/collation";

type Compare = Box<dyn Fn(&str, &str) -> Ordering>;

/// Cheap to clone. The default is codepoint order.
#[derive(Clone, Default)]
pub struct Collation(Option<Rc<Tailored>>);

struct Tailored {
    uri: String,
    compare: Compare,
    kind: Kind,
    /// The part that was last searched for, and how pieces of text relate to it. Each answer is a call of the host.
    searched: RefCell<(String, HashMap<String, Fit>)>,
}

/// How a piece of text relates to the part that is searched for.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Ignored,
    Equal,
    /// It may become the part when more is added.
    Start,
    Miss,
}

const MAX_FITS: usize = 1 << 14;

enum Kind {
    AsciiCaseBlind,
    Uca { numeric: bool, keys: RefCell<keys::Keys>, ranker: Option<Ranker> },
}

impl Collation {
    /// Fails with `FOCH0002`. The caller resolves a relative URI, except BaseX's short form `?lang=de`.
    pub fn from_uri(uri: &str, platform: &dyn Platform) -> Result<Collation> {
        let (compare, kind): (Compare, _) = match uri.split_once('?').unwrap_or((uri, "")) {
            (CODEPOINT, "") => return Ok(Collation(None)),
            (HTML_ASCII, "") => (Box::new(compare_ascii_case_blind), Kind::AsciiCaseBlind),
            (UNICODE_CASE_BLIND, "") => (
                Box::new(|a, b| a.lower_case().cmp(&b.lower_case())),
                Kind::Uca { ranker: None, numeric: false, keys: RefCell::default() },
            ),
            (UCA, query) => parameters::uca(query, platform)?,
            (BASEX | "", query) if !uri.is_empty() => parameters::basex(query, platform)?,
            _ => bail!("FOCH0002", "The collation \"{uri}\" is unknown. For a language's order use {UCA}?lang=en."),
        };
        Ok(Collation(Some(Rc::new(Tailored { uri: uri.to_owned(), compare, kind, searched: RefCell::default() }))))
    }

    pub fn uri(&self) -> &str {
        self.0.as_ref().map_or(CODEPOINT, |tailored| &tailored.uri)
    }

    #[inline]
    pub fn is_codepoint(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn collate(&self) -> Collate<'_> {
        self.0.as_ref().map(|tailored| &*tailored.compare)
    }

    #[inline]
    pub fn comparer(&self, timezone: Timezone) -> Comparer<'_> {
        Comparer { collation: self.collate(), timezone, ..Comparer::default() }
    }

    #[inline]
    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        self.comparer(0).strings(a, b)
    }

    /// For each string, how many different ones sort before it. That is far quicker than comparing them one by one.
    pub fn ranks(&self, texts: &[&str]) -> Vec<u32> {
        if let Some(Tailored { kind: Kind::Uca { ranker: Some(ranker), .. }, .. }) = self.0.as_deref() {
            let ranks = ranker(texts);
            if ranks.len() == texts.len() {
                return ranks;
            }
        }
        let (mut order, mut ranks) = (Vec::from_iter(0..texts.len()), vec![0; texts.len()]);
        order.shared_sort_by(|a, b| self.compare(texts[*a], texts[*b]));
        for pair in order.windows(2) {
            ranks[pair[1]] = ranks[pair[0]] + u32::from(self.compare(texts[pair[0]], texts[pair[1]]).is_ne());
        }
        ranks
    }

    /// Bytes that compare as `text` does. Keys of a UCA collation compare only with others from this value and its
    /// clones, because `Intl.Collator` has no sort keys.
    pub fn key(&self, text: &str) -> Vec<u8> {
        match self.0.as_deref() {
            None => text.into(),
            Some(Tailored { kind: Kind::AsciiCaseBlind, .. }) => text.to_ascii_lowercase().into(),
            Some(Tailored { kind: Kind::Uca { keys, .. }, compare, .. }) => {
                let mut taken = keys.take();
                let key = taken.key(text, compare);
                keys.replace(taken);
                key
            }
        }
    }

    /// The first, shortest part of `text` that equals `part`.
    #[inline]
    pub fn find(&self, text: &str, part: &str) -> Result<Option<Range<usize>>> {
        match &self.0 {
            None => Ok(find_exact(text, part)),
            Some(tailored) => tailored.find(text, part, |_| true),
        }
    }

    #[inline]
    pub fn contains(&self, text: &str, part: &str) -> Result<bool> {
        Ok(self.find(text, part)?.is_some())
    }

    #[inline]
    pub fn starts_with(&self, text: &str, part: &str) -> Result<bool> {
        let Some(tailored) = &self.0 else { return Ok(text.starts_with(part)) };
        Ok(tailored.find(text, part, |_| true)?.is_some_and(|found| tailored.ignores(&text[..found.start])))
    }

    #[inline]
    pub fn ends_with(&self, text: &str, part: &str) -> Result<bool> {
        let Some(tailored) = &self.0 else { return Ok(text.ends_with(part)) };
        Ok(tailored.find(text, part, |end| tailored.ignores(&text[end..]))?.is_some())
    }
}

impl fmt::Debug for Collation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.uri())
    }
}

#[inline]
fn find_exact(text: &str, part: &str) -> Option<Range<usize>> {
    memchr::memmem::find(text.as_bytes(), part.as_bytes()).map(|start| start..start + part.len())
}

fn compare_ascii_case_blind(a: &str, b: &str) -> Ordering {
    a.bytes().map(|byte| byte.to_ascii_lowercase()).cmp(b.bytes().map(|byte| byte.to_ascii_lowercase()))
}

impl Tailored {
    fn ignores(&self, text: &str) -> bool {
        (self.compare)(text, "").is_eq()
    }

    fn find(&self, text: &str, part: &str, may_end: impl Fn(usize) -> bool) -> Result<Option<Range<usize>>> {
        match self.kind {
            Kind::AsciiCaseBlind => {
                let (text, part) = (text.to_ascii_lowercase(), part.to_ascii_lowercase());
                let last = text.ends_with(&part).then(|| text.len() - part.len()..text.len());
                Ok(find_exact(&text, &part).filter(|found| may_end(found.end)).or(last))
            }
            Kind::Uca { numeric: true, .. } => bail!("FOCH0004", "A numeric collation cannot match substrings."),
            Kind::Uca { .. } if self.ignores(part) => Ok(Some(0..0)),
            Kind::Uca { .. } => {
                let is_base = |c: char| c.is_ascii() || !Categories::MARKS.contains(c);
                let starts = text.char_indices().filter(|(index, c)| *index == 0 || is_base(*c));
                let bounds: Vec<usize> = starts.map(|(index, _)| index).chain([text.len()]).collect();
                Ok((1..bounds.len()).find_map(|next| {
                    let start = bounds[next - 1];
                    if self.fit(&text[start..bounds[next]], part) == Fit::Ignored {
                        return None;
                    }
                    self.match_at(text, start, &bounds[next..], part).filter(|found| may_end(found.end))
                }))
            }
        }
    }

    fn fit(&self, piece: &str, part: &str) -> Fit {
        let (last, fits) = &mut *self.searched.borrow_mut();
        if last != part || fits.len() > MAX_FITS {
            (*last, *fits) = (part.to_owned(), HashMap::default());
        }
        *fits.entry_ref(piece).or_insert_with(|| match (self.compare)(piece, part) {
            Ordering::Equal => Fit::Equal,
            Ordering::Less if self.ignores(piece) => Fit::Ignored,
            // U+FFFF sorts after every other character.
            Ordering::Less if (self.compare)(&format!("{piece}\u{FFFF}"), part).is_gt() => Fit::Start,
            _ => Fit::Miss,
        })
    }

    /// Lengthens the candidate while it can still become `part`.
    fn match_at(&self, text: &str, start: usize, ends: &[usize], part: &str) -> Option<Range<usize>> {
        let mut misses = 0;
        for end in ends {
            match self.fit(&text[start..*end], part) {
                Fit::Equal => return Some(start..*end),
                Fit::Ignored | Fit::Start => misses = 0,
                // One miss may be half of a contraction, such as the Czech "ch".
                Fit::Miss if misses == 0 => misses = 1,
                Fit::Miss => break,
            }
        }
        None
    }
}
