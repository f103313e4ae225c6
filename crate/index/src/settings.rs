//! What a database indexes.

use xdm::{QName, Result, Symbol, bail, chars};

use crate::full_text::TextSettings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexKind {
    /// Text nodes by value. Their name is that of their parent.
    Text = 0,
    /// Attributes by value.
    Attribute = 1,
    /// Attributes by each whitespace-separated part of their value.
    Token = 2,
}

impl IndexKind {
    pub const ALL: [IndexKind; 3] = [IndexKind::Text, IndexKind::Attribute, IndexKind::Token];

    pub fn name(self) -> &'static str {
        ["text", "attribute", "token"][self as usize]
    }
}

/// The names that a selective index covers. Without patterns it covers all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameSet {
    /// URI and local name, where `None` matches any.
    patterns: Vec<(Option<Symbol>, Option<Symbol>)>,
}

impl NameSet {
    /// Reads a comma-separated list of `name`, `*:name`, `Q{uri}name`, `Q{uri}*` and `*`.
    pub fn parse(list: &str) -> Result<NameSet> {
        let (mut patterns, mut rest) = (Vec::new(), list);
        loop {
            rest = rest.trim_start_matches(|c| c == ',' || chars::is_space(c));
            if rest.is_empty() {
                let covers_all = patterns.contains(&(None, None));
                return Ok(NameSet { patterns: if covers_all { Vec::new() } else { patterns } });
            }
            let (uri, after) = match rest.strip_prefix("Q{").and_then(|braced| braced.split_once('}')) {
                Some((uri, after)) => (Some(Symbol::new(uri)), after),
                None if rest.starts_with('*') => (None, rest.strip_prefix("*:").unwrap_or(rest)),
                None => (Some(Symbol::EMPTY), rest),
            };
            let (local, next) = after.split_once(',').unwrap_or((after, ""));
            let local = chars::trim(local);
            if local != "*" && !chars::is_ncname(local) {
                bail!("basex:options", "\"{list}\" is not a list of names such as title, *:title or Q{{uri}}title.");
            }
            patterns.push((uri, (local != "*").then(|| Symbol::new(local))));
            rest = next;
        }
    }

    /// `None` stands for any name, or for the lack of one.
    #[inline]
    pub fn covers(&self, name: Option<QName>) -> bool {
        let matches = |name: QName, (uri, local): &(Option<Symbol>, Option<Symbol>)| {
            uri.is_none_or(|uri| uri == name.uri()) && local.is_none_or(|local| local == name.local())
        };
        self.patterns.is_empty() || name.is_some_and(|name| self.patterns.iter().any(|pattern| matches(name, pattern)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// By [`IndexKind`]; `None` for an index that is off.
    pub names: [Option<NameSet>; 3],
    /// `MAXLEN`, in bytes.
    pub max_len: usize,
    pub text: TextSettings,
}

impl Settings {
    /// An index that is not kept current would give wrong results in the editions that read it.
    pub fn check_writable(&self) -> Result<()> {
        if self.text.names.is_some() {
            xdm::require_edition!(Standard, "write to a database with a full-text index");
        }
        Ok(())
    }

    /// Whatever `MAXLEN` says.
    pub const MAX_KEY: usize = 2048;

    /// Whether the index exists and has all the nodes with this name; with `None`, all nodes.
    #[inline]
    pub fn covers(&self, kind: IndexKind, name: Option<QName>) -> bool {
        self.names[kind as usize].as_ref().is_some_and(|names| names.covers(name))
    }

    /// Whether a value has a key of its own. Nodes with other values are listed together, and told apart by reading.
    #[inline]
    pub fn is_key(&self, kind: IndexKind, value: &str) -> bool {
        let limit = if kind == IndexKind::Token { Settings::MAX_KEY } else { self.max_len.min(Settings::MAX_KEY) };
        value.len() <= limit && !value.as_bytes().contains(&0)
    }
}
