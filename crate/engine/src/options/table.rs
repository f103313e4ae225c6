//! The options of BaseX, with where each may be set.

pub use options::Type;
use options::{Group, basex};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// How input is chosen and parsed. `db:add` takes these too.
    Import,
    /// A new database keeps it.
    Database,
    /// It changes how queries or commands run.
    Session,
    /// Accepted, and without effect.
    Unused,
    /// One of BaseX's global options, which `SET` accepts and a query cannot declare.
    Global,
    /// One of BaseX's global options that has a counterpart here, which no session can change.
    Fixed,
}

pub struct Definition {
    pub name: &'static str,
    pub ty: Type,
    pub scope: Scope,
    pub default: &'static str,
}

const GROUPS: [(Scope, Group); 7] = [
    (Scope::Import, basex::IMPORT),
    (Scope::Database, basex::DATABASE),
    (Scope::Session, basex::SESSION),
    (Scope::Unused, basex::UNUSED),
    (Scope::Global, basex::SERVICES),
    (Scope::Global, basex::UNUSED_GLOBAL),
    (Scope::Fixed, basex::FIXED),
];

fn defined(scope: Scope, option: &options::Declaration) -> Definition {
    Definition { name: option.name, ty: option.ty, scope, default: option.default }
}

pub fn all() -> impl Iterator<Item = Definition> {
    GROUPS.iter().flat_map(|&(scope, group)| group.0.iter().map(move |option| defined(scope, option)))
}

/// By its name, or its newer name, in any case.
pub fn find(name: &str) -> Option<Definition> {
    GROUPS.iter().find_map(|&(scope, group)| Some(defined(scope, group.find(name)?)))
}

impl Definition {
    pub fn is_global(&self) -> bool {
        matches!(self.scope, Scope::Global | Scope::Fixed)
    }
}
