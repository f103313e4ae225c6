//! Interned names. They live as long as the process, so a name is one pointer and compares as one integer.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, MutexGuard, PoisonError};

use arcstr::ArcStr;

use crate::hash::{HashMap, State};
use crate::{Str, ns};

/// An interned prefix, local name or namespace URI. The empty symbol means "no prefix" or "no namespace".
#[derive(Clone, Copy)]
pub struct Symbol(&'static Text);

struct Text {
    plain: &'static str,
    shared: ArcStr,
}

static EMPTY: Text = Text { plain: "", shared: ArcStr::new() };

impl Symbol {
    pub const EMPTY: Symbol = Symbol(&EMPTY);

    pub fn new(text: &str) -> Symbol {
        interner().symbol(text)
    }

    #[inline]
    pub fn as_str(self) -> &'static str {
        self.0.plain
    }

    /// Without copying the text.
    #[inline]
    pub fn to_str(self) -> Str {
        self.0.shared.clone().into()
    }
}

impl Deref for Symbol {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.0.plain
    }
}

impl Default for Symbol {
    fn default() -> Symbol {
        Symbol::EMPTY
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// Stands for a namespace URI and a local name in this process. Never 0, and never stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameId(u32);

impl NameId {
    #[inline]
    pub fn get(self) -> u32 {
        self.0
    }
}

/// A name with its prefix. Equality and hashing ignore the prefix.
#[derive(Clone, Copy)]
pub struct QName(&'static Parts);

struct Parts {
    id: NameId,
    stable_hash: u32,
    prefix: Symbol,
    local: Symbol,
    uri: Symbol,
    lexical: Symbol,
}

impl QName {
    pub fn new(uri: &str, prefix: &str, local: &str) -> QName {
        let mut interner = interner();
        let (uri, prefix, local) = (interner.symbol(uri), interner.symbol(prefix), interner.symbol(local));
        interner.name(uri, prefix, local)
    }

    pub fn from_symbols(uri: Symbol, prefix: Symbol, local: Symbol) -> QName {
        interner().name(uri, prefix, local)
    }

    /// A name in no namespace.
    pub fn plain(local: &str) -> QName {
        QName::new("", "", local)
    }

    /// A name such as `db:open`, whose prefix is one of [`ns::PREDECLARED`]. Without a prefix it is in no namespace.
    pub fn predeclared(lexical: &str) -> QName {
        let (prefix, local) = lexical.split_once(':').unwrap_or(("", lexical));
        let uri = ns::predeclared(prefix);
        debug_assert!(prefix.is_empty() || uri.is_some(), "{prefix} is not predeclared");
        QName::new(uri.unwrap_or_default(), prefix, local)
    }

    #[inline]
    pub fn id(self) -> NameId {
        self.0.id
    }

    /// FNV-1a of the URI, a zero byte and the local name. Stored name summaries depend on it.
    #[inline]
    pub fn stable_hash(self) -> u32 {
        self.0.stable_hash
    }

    #[inline]
    pub fn prefix(self) -> Symbol {
        self.0.prefix
    }

    #[inline]
    pub fn local(self) -> Symbol {
        self.0.local
    }

    #[inline]
    pub fn uri(self) -> Symbol {
        self.0.uri
    }

    /// `prefix:local`, or `local` alone.
    #[inline]
    pub fn lexical(self) -> &'static str {
        self.0.lexical.as_str()
    }

    /// [`QName::lexical`] as a symbol.
    #[inline]
    pub fn lexical_symbol(self) -> Symbol {
        self.0.lexical
    }

    /// `Q{uri}local`.
    pub fn expanded(self) -> String {
        format!("Q{{{}}}{}", self.uri(), self.local())
    }

    pub fn with_prefix(self, prefix: Symbol) -> QName {
        QName::from_symbols(self.uri(), prefix, self.local())
    }

    /// Equal, prefix included.
    #[inline]
    pub fn is_identical(self, other: QName) -> bool {
        std::ptr::eq(self.0, other.0)
    }

    #[inline]
    pub fn is(self, uri: &str, local: &str) -> bool {
        &*self.local() == local && &*self.uri() == uri
    }
}

impl PartialEq for QName {
    #[inline]
    fn eq(&self, other: &QName) -> bool {
        self.id() == other.id()
    }
}

impl Eq for QName {}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

/// The form for messages: lexical, unless that would hide the namespace.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.prefix().is_empty() && !self.uri().is_empty() {
            f.write_str(&self.expanded())
        } else {
            f.write_str(self.lexical())
        }
    }
}

impl fmt::Debug for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

struct Interner {
    symbols: HashMap<&'static str, Symbol>,
    names: HashMap<[Symbol; 3], QName>,
    text_bytes: usize,
}

/// About how much memory the names of this process take. It never shrinks.
pub fn interned_bytes() -> usize {
    /// A record, and its place in a table that is half full.
    const ENTRY: usize = 16 * size_of::<usize>();
    let interner = interner();
    interner.text_bytes + (interner.symbols.len() + interner.names.len()) * ENTRY
}

fn interner() -> MutexGuard<'static, Interner> {
    static INTERNER: Mutex<Interner> = Mutex::new(Interner {
        symbols: HashMap::with_hasher(State::with_seed(0)),
        names: HashMap::with_hasher(State::with_seed(0)),
        text_bytes: 0,
    });
    INTERNER.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Interner {
    fn symbol(&mut self, text: &str) -> Symbol {
        if text.is_empty() {
            return Symbol::EMPTY;
        }
        if let Some(symbol) = self.symbols.get(text) {
            return *symbol;
        }
        let shared: &'static ArcStr = Box::leak(Box::new(text.into()));
        let symbol = Symbol(Box::leak(Box::new(Text { plain: shared, shared: shared.clone() })));
        self.symbols.insert(shared, symbol);
        self.text_bytes += text.len();
        symbol
    }

    fn name(&mut self, uri: Symbol, prefix: Symbol, local: Symbol) -> QName {
        if let Some(name) = self.names.get(&[uri, prefix, local]) {
            return *name;
        }
        let parts = if prefix.is_empty() {
            let bytes = uri.bytes().chain([0]).chain(local.bytes());
            let stable_hash =
                bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
            Parts { id: NameId(self.names.len() as u32 + 1), stable_hash, prefix, local, uri, lexical: local }
        } else {
            let lexical = self.symbol(&format!("{prefix}:{local}"));
            Parts { prefix, lexical, ..*self.name(uri, Symbol::EMPTY, local).0 }
        };
        let name = QName(Box::leak(Box::new(parts)));
        self.names.insert([uri, prefix, local], name);
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prefix_does_not_count_for_equality() {
        let (a, b) = (QName::new("urn:x", "a", "n"), QName::new("urn:x", "b", "n"));
        assert_eq!(a, b);
        assert!(!a.is_identical(b));
        assert_eq!((a.lexical(), b.lexical()), ("a:n", "b:n"));
        assert_ne!(a, QName::plain("n"));
        assert_eq!(QName::plain("n").prefix(), Symbol::EMPTY);
    }
}
