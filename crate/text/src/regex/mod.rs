//! The regular expressions of XPath.
//!
//! This is a backtracking matcher of its own. The `regex` crate has no back-references, and with its Unicode tables
//! would take a quarter of the wasm's size budget. The backtracking crates speak other dialects and cannot be
//! interrupted. Here the choices to return to are kept on the heap, and a match that tries too many is an error.

mod class;
mod compile;
mod java;
mod matcher;
mod parse;
mod replace;

use std::ops::Range;

use memchr::memmem::Finder;
use xdm::{Result, Version, bail};

use class::Class;
use compile::{Instruction, Start};
pub use matcher::Matcher;

/// Called now and then during a long search, so that the caller can end it with an error.
pub type Poll<'a> = &'a dyn Fn() -> Result<()>;

#[derive(Clone, Copy, Default)]
struct Flags {
    dot_all: bool,
    multiline: bool,
    ignore_case: bool,
    ignore_space: bool,
    literal: bool,
    /// `c`: text between two `#` is skipped.
    comments: bool,
    /// The additions of XQuery 4.0: lookarounds, word boundaries, named groups, and matches that are empty.
    extended: bool,
    /// XQuery 4.0, in which nothing that matches only a position can be repeated.
    strict: bool,
    /// The dialect of XML Schema, without the additions of XPath.
    schema: bool,
}

impl Flags {
    #[inline(always)]
    fn extended(&self) -> bool {
        Version::HAS_FOUR && self.extended
    }
}

pub struct Regex {
    pattern: String,
    flags: Flags,
    program: Vec<Instruction>,
    start: Start,
    /// For each group from 1, the group that encloses it. Group 0 is the whole match.
    parents: Vec<usize>,
    /// For each group from 1, its name or nothing, and whether it is in a lookahead.
    labels: Vec<(String, bool)>,
    loops: usize,
    has_back_reference: bool,
    matches_empty: bool,
    /// The text that every match starts with.
    prefix: Option<Finder<'static>>,
}

impl Regex {
    /// Fails with `FORX0001` for bad flags and `FORX0002` for a bad pattern.
    pub fn new(pattern: &str, flag_letters: &str) -> Result<Regex> {
        Regex::in_version(pattern, flag_letters, Version::Three)
    }

    pub fn in_version(pattern: &str, flag_letters: &str, version: Version) -> Result<Regex> {
        let mut flags = Flags { extended: version.adds(), strict: version.is_four(), ..Flags::default() };
        let is_java = Version::HAS_FOUR && flag_letters.contains(['j', '!']) && !flag_letters.contains('q');
        let rewritten = if is_java { Some(java::rewrite(pattern)?) } else { None };
        let (source, inline) = rewritten.as_ref().map_or((pattern, ""), |(source, inline)| (source, inline));
        for letter in flag_letters.chars().chain(inline.chars()) {
            *match letter {
                'j' | '!' if Version::HAS_FOUR => &mut flags.extended,
                's' => &mut flags.dot_all,
                'm' => &mut flags.multiline,
                'i' => &mut flags.ignore_case,
                'x' => &mut flags.ignore_space,
                'q' => &mut flags.literal,
                'c' if version.adds() => &mut flags.comments,
                _ => {
                    bail!("FORX0001", "\"{letter}\" is not a flag of regular expressions; those are s, m, i, x and q.")
                }
            } = true;
        }
        let mut regex = compile::compile(pattern, flags, parse::parse(source, flags)?);
        regex.matches_empty = !flags.extended && regex.is_match("", &|| Ok(()))?;
        Ok(regex)
    }

    /// The pattern of a facet in XML Schema, which must match a whole value.
    pub fn for_schema(pattern: &str) -> Result<Regex> {
        let flags = Flags { schema: true, ..Flags::default() };
        let mut parsed = parse::parse(pattern, flags)?;
        parsed.root = parse::Node::Sequence(vec![parse::Node::Start, parsed.root, parse::Node::End]);
        Ok(compile::compile(pattern, flags, parsed))
    }

    /// The number of capturing groups.
    pub fn groups(&self) -> usize {
        self.parents.len()
    }

    /// The innermost group around `group`, or 0.
    pub fn parent(&self, group: usize) -> usize {
        self.parents[group - 1]
    }

    pub fn name(&self, group: usize) -> Option<&str> {
        Some(&*self.labels[group - 1].0).filter(|name| !name.is_empty())
    }

    pub fn is_in_lookahead(&self, group: usize) -> bool {
        self.labels[group - 1].1
    }

    pub fn is_match(&self, text: &str, poll: Poll<'_>) -> Result<bool> {
        Ok(Matcher::new(self, text, poll).next_match()?.is_some())
    }

    /// The successive matches in `text`. In 3.1 it fails with `FORX0003` if the pattern matches the empty string.
    pub fn matches<'a>(&'a self, text: &'a str, poll: Poll<'a>) -> Result<Matcher<'a>> {
        if self.matches_empty {
            bail!("FORX0003", "The pattern \"{}\" matches the empty string.", self.pattern);
        }
        Ok(Matcher::new(self, text, poll))
    }

    /// As [`Regex::matches`], but a match may be empty.
    pub fn all_matches<'a>(&'a self, text: &'a str, poll: Poll<'a>) -> Matcher<'a> {
        Matcher::new(self, text, poll)
    }

    /// The parts of `text` between matches, as `fn:tokenize` gives them.
    pub fn split(&self, text: &str, poll: Poll<'_>) -> Result<Vec<Range<usize>>> {
        let (mut matcher, mut parts, mut start) = (self.matches(text, poll)?, Vec::new(), 0);
        while let Some(found) = matcher.next_match()? {
            if found.end == 0 || found.start == text.len() {
                continue;
            }
            parts.push(start..found.start);
            start = found.end;
        }
        if !text.is_empty() {
            parts.push(start..text.len());
        }
        Ok(parts)
    }
}
