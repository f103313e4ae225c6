//! Built-in functions: how they are declared, found and called.
//!
//! A function is one [`Builtin`]: its signature as the specification writes it, one sentence for the reference, and
//! its body. Arguments arrive converted to the declared types.

mod call;
mod declared;
pub mod unavailable;

use std::cell::OnceCell;
use std::rc::Rc;

pub use call::SiteCache;
pub use call::{Call, Input};
pub use declared::{Declared, Fallback, Param};
use xdm::hash::HashMap;
use xdm::{Edition, Flow, QName, Result, Version};

use crate::types::Rules;
use crate::value::{Sequence, Visit};

#[derive(Clone, Copy)]
pub struct Builtin {
    /// `fn:substring($s as xs:string?, $start as xs:double, $len as xs:double := ?) as xs:string`
    ///
    /// A trailing parameter may be left out if it ends in `:= ?`. With `:= .` or `:= string(.)` the body gets that
    /// value instead. `, ...` lets the last parameter repeat.
    pub signature: &'static str,
    /// Empty in the wasm, which has no use for it.
    pub doc: &'static str,
    pub body: Body,
    /// The least edition that has the body.
    pub edition: Edition,
    pub reads_focus: bool,
    pub is_impure: bool,
    pub is_updating: bool,
    pub is_writing: bool,
    /// XQuery 3.1 does not have this declaration.
    pub is_four: bool,
}

#[derive(Clone, Copy)]
pub enum Body {
    Eager(fn(&Call<'_>) -> Result<Sequence>),
    Streaming(fn(&Call<'_>, Input<'_>, Visit<'_>) -> Flow),
    /// It is in another edition, or [`unavailable`]. A call compiles, and fails if it is made.
    Absent,
}

pub const fn builtin(signature: &'static str, doc: &'static str, body: fn(&Call<'_>) -> Result<Sequence>) -> Builtin {
    Builtin::new(signature, doc, Body::Eager(body))
}

/// A function that reads its first argument item by item, perhaps not to the end, and pushes its result likewise.
pub const fn streaming(
    signature: &'static str,
    doc: &'static str,
    body: fn(&Call<'_>, Input<'_>, Visit<'_>) -> Flow,
) -> Builtin {
    Builtin::new(signature, doc, Body::Streaming(body))
}

impl Builtin {
    const fn new(signature: &'static str, doc: &'static str, body: Body) -> Builtin {
        let doc = if cfg!(target_family = "wasm") { "" } else { doc };
        Builtin {
            signature,
            doc,
            body,
            edition: Edition::Lite,
            reads_focus: false,
            is_impure: false,
            is_updating: false,
            is_writing: false,
            is_four: false,
        }
    }

    /// The body reads the focus itself, other than through a `:= .` parameter.
    #[must_use]
    pub const fn focus(self) -> Builtin {
        Builtin { reads_focus: true, ..self }
    }

    /// Two calls with the same arguments may differ: it has effects, is random or makes new nodes. The optimizer
    /// then neither moves, drops nor remembers a call.
    #[must_use]
    pub const fn impure(self) -> Builtin {
        Builtin { is_impure: true, ..self }
    }

    #[must_use]
    pub const fn updating(self) -> Builtin {
        Builtin { is_updating: true, ..self.impure() }
    }

    /// It changes the store at once, as `file:write` does, so the host must be ready for that before the query runs.
    #[must_use]
    pub const fn writing(self) -> Builtin {
        Builtin { is_writing: true, ..self.impure() }
    }

    /// A declaration of XQuery 4.0. Where 3.1 has one for the same name and arity, this one takes its place. Its
    /// function arguments may have fewer parameters than the signature offers them.
    #[must_use]
    pub const fn four(self) -> Builtin {
        Builtin { is_four: true, ..self }
    }

    /// Editions below this one keep the signature, and leave the body out.
    #[must_use]
    pub const fn since(self, edition: Edition) -> Builtin {
        if self.edition as u8 > edition as u8 {
            self
        } else if edition.is_included() {
            Builtin { edition, ..self }
        } else {
            Builtin { edition, body: Body::Absent, ..self.impure() }
        }
    }

    /// The name with its prefix, as in `fn:count`.
    pub fn lexical_name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }
}

/// [`Builtin::since`] for a whole module: `since!(Standard, csv::FUNCTIONS)`.
#[macro_export]
macro_rules! since {
    ($edition:ident, $module:expr) => {
        &const { $crate::library::all_since::<{ $module.len() }>(xdm::Edition::$edition, $module) }
    };
}

#[doc(hidden)]
pub const fn all_since<const N: usize>(edition: Edition, module: &[Builtin]) -> [Builtin; N] {
    let (mut all, mut index) = ([module[0]; N], 0);
    while index < N {
        all[index] = module[index].since(edition);
        index += 1;
    }
    all
}

struct Entry {
    builtin: &'static Builtin,
    /// For 3.1, and for the other versions. Signatures are parsed on first use, so that a worker starts quickly.
    declared: [OnceCell<Rc<Declared>>; 2],
}

impl Entry {
    fn declared(&self, version: Version) -> &Rc<Declared> {
        let rules = match version {
            _ if self.builtin.is_four => Rules::Library,
            Version::Three => Rules::Three,
            _ => Rules::Unstated,
        };
        self.declared[usize::from(version.adds())].get_or_init(|| Rc::new(Declared::parse_under(self.builtin, rules)))
    }
}

/// The functions that queries can call. Several declarations may share a name if their arities differ.
pub struct Library {
    by_name: HashMap<&'static str, Vec<Entry>>,
    builtins: Vec<&'static Builtin>,
}

impl Library {
    pub fn new(modules: &[&'static [Builtin]]) -> Library {
        let builtins: Vec<_> = modules.iter().flat_map(|module| module.iter()).collect();
        let mut by_name = HashMap::<_, Vec<Entry>>::default();
        for &builtin in &builtins {
            by_name.entry(builtin.lexical_name()).or_default().push(Entry { builtin, declared: Default::default() });
        }
        Library { by_name, builtins }
    }

    /// Every declaration of this name that the version has, in the order in which a call tries them.
    pub fn overloads(&self, name: QName, version: Version) -> Vec<Rc<Declared>> {
        let prefix = xdm::ns::predeclared_prefix(&name.uri());
        let lexical = prefix.map(|prefix| format!("{prefix}:{}", name.local())).unwrap_or_default();
        let (mut all, mut first) = (Vec::new(), 0);
        for entry in self.named(&lexical).iter().filter(|entry| version != Version::Three || !entry.builtin.is_four) {
            let declared = entry.declared(version).clone();
            // An edition that lacks the newer body still has the older.
            if entry.builtin.is_four && !declared.is_absent() {
                all.insert(first, declared);
                first += 1;
            } else {
                all.push(declared);
            }
        }
        all
    }

    fn named(&self, lexical: &str) -> &[Entry] {
        self.by_name.get(lexical).map_or(&[], Vec::as_slice)
    }

    /// The function as an item. A query can see its signature, so without a version that is the one of 3.1.
    pub fn find_in(&self, name: QName, arity: usize, version: Version) -> Option<Rc<Declared>> {
        let mut all = self.overloads(name, version);
        all.retain(|declared| declared.accepts(arity));
        all.iter().find(|declared| version.is_four() || !declared.builtin.is_four).or(all.first()).cloned()
    }

    pub fn find(&self, name: QName, arity: usize) -> Option<Rc<Declared>> {
        self.find_in(name, arity, Version::Unstated)
    }

    /// A function that the compiler itself calls, such as `fn:concat` for `||`.
    pub fn get(&self, lexical: &str, arity: usize) -> Result<Rc<Declared>> {
        let mut all = self.named(lexical).iter().map(|entry| entry.declared(Version::Three));
        let found = all.find(|declared| declared.accepts(arity));
        found.cloned().ok_or_else(|| xdm::error!("XPST0017", "Unknown function {lexical}#{arity}."))
    }

    /// In the order of declaration.
    pub fn builtins(&self) -> &[&'static Builtin] {
        &self.builtins
    }
}
