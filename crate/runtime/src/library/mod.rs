//! Built-in functions: how they are declared, found and called.
//!
//! A function is one [`Builtin`]: its signature as the specification writes it, one sentence for the reference, and
//! its body. Arguments arrive converted to the declared types.

mod call;
mod declared;

use std::cell::OnceCell;
use std::rc::Rc;

pub use call::SiteCache;
pub use call::{Call, Input};
pub use declared::{Declared, Fallback, Param};
use xdm::hash::HashMap;
use xdm::{Edition, Flow, QName, Result};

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
}

#[derive(Clone, Copy)]
pub enum Body {
    Eager(fn(&Call<'_>) -> Result<Sequence>),
    Streaming(fn(&Call<'_>, Input<'_>, Visit<'_>) -> Flow),
    /// It is in another edition. A call compiles, and fails if it is made.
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

    /// Editions below this one keep the signature, and leave the body out.
    #[must_use]
    pub const fn since(self, edition: Edition) -> Builtin {
        if edition.is_included() {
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
    /// Signatures are parsed on first use, so that a worker starts quickly.
    declared: OnceCell<Rc<Declared>>,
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
            by_name.entry(builtin.lexical_name()).or_default().push(Entry { builtin, declared: OnceCell::new() });
        }
        Library { by_name, builtins }
    }

    /// Every declaration of this name.
    pub fn overloads(&self, name: QName) -> impl Iterator<Item = &Rc<Declared>> {
        let prefix = xdm::ns::predeclared_prefix(&name.uri());
        self.named(&prefix.map(|prefix| format!("{prefix}:{}", name.local())).unwrap_or_default())
    }

    fn named<'a>(&'a self, lexical: &str) -> impl Iterator<Item = &'a Rc<Declared>> + use<'a> {
        let entries = self.by_name.get(lexical).into_iter().flatten();
        entries.map(|entry| entry.declared.get_or_init(|| Rc::new(Declared::parse(entry.builtin))))
    }

    pub fn find(&self, name: QName, arity: usize) -> Option<Rc<Declared>> {
        self.overloads(name).find(|declared| declared.accepts(arity)).cloned()
    }

    /// A function that the compiler itself calls, such as `fn:concat` for `||`.
    pub fn get(&self, lexical: &str, arity: usize) -> Result<Rc<Declared>> {
        let found = self.named(lexical).find(|declared| declared.accepts(arity));
        found.cloned().ok_or_else(|| xdm::error!("XPST0017", "Unknown function {lexical}#{arity}."))
    }

    /// In the order of declaration.
    pub fn builtins(&self) -> &[&'static Builtin] {
        &self.builtins
    }
}
