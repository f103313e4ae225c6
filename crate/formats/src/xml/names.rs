//! Names as written, checked and interned once per import, and the namespaces in scope.

use xdm::hash::HashMap;
use xdm::{QName, Result, Symbol, bail, chars, error, ns};

use crate::{Limits, MALFORMED};

/// Stands for a name as written, within one import.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct NameKey(u32);

impl NameKey {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an attribute of this name means to the parser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    None,
    Declares(Symbol),
    Base,
    Id,
}

struct Entry {
    /// With the namespace that it had last, which is nearly always the one that it has next.
    name: QName,
    meaning: Meaning,
}

#[derive(Default)]
pub(super) struct Names {
    keys: HashMap<&'static str, NameKey>,
    entries: Vec<Entry>,
}

impl Names {
    #[inline]
    pub fn key(&mut self, lexical: &str, limits: &Limits) -> Result<NameKey> {
        match self.keys.get(lexical) {
            Some(key) => Ok(*key),
            None => self.add(lexical, limits),
        }
    }

    #[cold]
    fn add(&mut self, lexical: &str, limits: &Limits) -> Result<NameKey> {
        limits.check_name(lexical.len())?;
        let (prefix, local) = chars::split_qname(lexical).ok_or_else(|| {
            match lexical.chars().find(|c| *c != ':' && !chars::is_ncname_char(*c)) {
                Some(c) => error!(MALFORMED, "The name '{lexical:.80}' cannot hold U+{:04X}.", u32::from(c)),
                None => error!(MALFORMED, "'{lexical:.80}' is not a valid name."),
            }
        })?;
        let name = QName::new("", prefix, local);
        let meaning = match (prefix, local) {
            ("", "xmlns") => Meaning::Declares(Symbol::EMPTY),
            ("xmlns", _) => Meaning::Declares(name.local()),
            ("xml", "base") => Meaning::Base,
            ("xml", "id") => Meaning::Id,
            _ => Meaning::None,
        };
        let key = NameKey(self.entries.len() as u32);
        self.entries.push(Entry { name, meaning });
        self.keys.insert(name.lexical(), key);
        Ok(key)
    }

    #[inline]
    pub fn lexical(&self, key: NameKey) -> &'static str {
        self.entries[key.index()].name.lexical()
    }

    #[inline]
    pub fn meaning(&self, key: NameKey) -> Meaning {
        self.entries[key.index()].meaning
    }

    /// `unprefixed` is the namespace of a name without a prefix.
    #[inline]
    pub fn resolve(&mut self, key: NameKey, scope: &Scope, unprefixed: Symbol) -> Result<QName> {
        let name = &mut self.entries[key.index()].name;
        let uri = if name.prefix() == Symbol::EMPTY { unprefixed } else { scope.uri(*name)? };
        if name.uri() != uri {
            *name = QName::from_symbols(uri, name.prefix(), name.local());
        }
        Ok(*name)
    }
}

pub(super) struct Scope {
    pub default: Symbol,
    prefixed: HashMap<Symbol, Symbol>,
    /// Each declared prefix with the URI that it had before.
    hidden: Vec<(Symbol, Symbol)>,
}

impl Scope {
    pub fn new() -> Scope {
        let prefixed = [(Symbol::new("xml"), Symbol::new(ns::XML))].into_iter().collect();
        Scope { default: Symbol::EMPTY, prefixed, hidden: Vec::new() }
    }

    pub fn bound(&self, prefix: Symbol) -> Option<Symbol> {
        self.prefixed.get(&prefix).copied().filter(|uri| !uri.is_empty())
    }

    fn uri(&self, name: QName) -> Result<Symbol> {
        let prefix = name.prefix();
        match self.bound(prefix) {
            Some(uri) => Ok(uri),
            None => bail!(MALFORMED, "The prefix '{prefix}' of '{}' is not declared.", name.lexical()),
        }
    }

    pub fn declare(&mut self, prefix: Symbol, uri: &str) -> Result<()> {
        if &*prefix == "xmlns" || uri == ns::XMLNS {
            bail!(MALFORMED, "The prefix 'xmlns' and its namespace cannot be declared.");
        } else if (&*prefix == "xml") != (uri == ns::XML) {
            bail!(MALFORMED, "The prefix 'xml' and the namespace {} belong to each other alone.", ns::XML);
        } else if uri.is_empty() && !prefix.is_empty() {
            bail!(MALFORMED, "The prefix '{prefix}' cannot be bound to an empty namespace.");
        } else if &*prefix != "xml" {
            let before = std::mem::replace(self.slot(prefix), Symbol::new(uri));
            self.hidden.push((prefix, before));
        }
        Ok(())
    }

    fn slot(&mut self, prefix: Symbol) -> &mut Symbol {
        if prefix.is_empty() { &mut self.default } else { self.prefixed.entry(prefix).or_default() }
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn declared_since(&self, mark: usize) -> impl Iterator<Item = (Symbol, Symbol)> {
        let uri = |prefix| self.prefixed.get(&prefix).copied().unwrap_or(self.default);
        self.hidden[mark..].iter().map(move |(prefix, _)| (*prefix, uri(*prefix)))
    }

    #[inline]
    pub fn restore(&mut self, mark: usize) {
        while self.hidden.len() > mark {
            if let Some((prefix, before)) = self.hidden.pop() {
                *self.slot(prefix) = before;
            }
        }
    }
}
