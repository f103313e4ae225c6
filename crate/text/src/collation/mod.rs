//! Collations: the order and matching of strings.

mod keys;
mod parameters;

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use unicode::Categories;
use xdm::{Collate, Comparer, Platform, Result, Timezone, bail};

pub const CODEPOINT: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
pub const HTML_ASCII: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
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
}

enum Kind {
    AsciiCaseBlind,
    Uca { numeric: bool, keys: RefCell<keys::Keys> },
}

impl Collation {
    /// Fails with `FOCH0002`. The caller resolves a relative URI, except BaseX's short form `?lang=de`.
    pub fn from_uri(uri: &str, platform: &dyn Platform) -> Result<Collation> {
        let (compare, kind): (Compare, _) = match uri.split_once('?').unwrap_or((uri, "")) {
            (CODEPOINT, "") => return Ok(Collation(None)),
            (HTML_ASCII, "") => (Box::new(compare_ascii_case_blind), Kind::AsciiCaseBlind),
            (UCA, query) => parameters::uca(query, platform)?,
            (BASEX | "", query) if !uri.is_empty() => parameters::basex(query, platform)?,
            _ => bail!("FOCH0002", "The collation \"{uri}\" is unknown. For a language's order use {UCA}?lang=en."),
        };
        Ok(Collation(Some(Rc::new(Tailored { uri: uri.to_owned(), compare, kind }))))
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
        Comparer { collation: self.collate(), timezone }
    }

    #[inline]
    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        self.comparer(0).strings(a, b)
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
                    if self.ignores(&text[start..bounds[next]]) {
                        return None;
                    }
                    self.match_at(text, start, &bounds[next..], part).filter(|found| may_end(found.end))
                }))
            }
        }
    }

    /// Lengthens the candidate while it can still become `part`. U+FFFF sorts after every other character.
    fn match_at(&self, text: &str, start: usize, ends: &[usize], part: &str) -> Option<Range<usize>> {
        let mut misses = 0;
        for end in ends {
            let candidate = &text[start..*end];
            match (self.compare)(candidate, part) {
                Ordering::Equal => return Some(start..*end),
                Ordering::Less if (self.compare)(&format!("{candidate}\u{FFFF}"), part).is_gt() => misses = 0,
                // One miss may be half of a contraction, such as the Czech "ch".
                _ if misses == 0 => misses = 1,
                _ => break,
            }
        }
        None
    }
}
