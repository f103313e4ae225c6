//! The part of the static context that is still needed at run time.

use std::rc::Rc;

use text::{Collation, DecimalFormat};
use xdm::{QName, Str, Symbol, Version, chars, ns};

use crate::types::NamedTypes;

/// Shared by all the expressions of a module, except where a direct constructor declares namespaces.
#[derive(Clone)]
pub struct Scope {
    /// Prefixes and URIs on top of [`ns::PREDECLARED`]; the last entry for a prefix wins. The empty prefix holds the
    /// default element namespace, and an empty URI unbinds.
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub default_function_namespace: Symbol,
    pub base_uri: Option<Str>,
    /// `None` compares code points.
    pub collation: Option<Rc<Collation>>,
    pub collation_uri: Str,
    /// The format without a name is the default, if one is declared.
    pub decimal_formats: Vec<(Option<QName>, DecimalFormat)>,
    pub preserves_namespaces: bool,
    pub inherits_namespaces: bool,
    /// The index of the module in its query.
    pub module: u32,
    pub version: Version,
    /// The types that the module declares or imports.
    pub types: Rc<NamedTypes>,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            namespaces: Vec::new(),
            default_function_namespace: Symbol::new(ns::FN),
            base_uri: None,
            collation: None,
            collation_uri: "http://www.w3.org/2005/xpath-functions/collation/codepoint".into(),
            decimal_formats: Vec::new(),
            preserves_namespaces: true,
            inherits_namespaces: true,
            module: 0,
            version: Version::Unstated,
            types: Rc::default(),
        }
    }
}

/// Why a string is not a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameFault {
    Malformed,
    UnboundPrefix,
}

impl Scope {
    /// The URI of `prefix`. The empty prefix gives the default element namespace, which may be empty.
    pub fn namespace(&self, prefix: &str) -> Option<Symbol> {
        match self.namespaces.iter().rev().find(|(bound, _)| &**bound == prefix) {
            Some((_, uri)) => (prefix.is_empty() || !uri.is_empty()).then_some(*uri),
            None if prefix.is_empty() => Some(Symbol::EMPTY),
            None if prefix == "xq" && self.version.adds() => Some(Symbol::new(ns::XQUERY)),
            None => ns::predeclared(prefix).map(Symbol::new),
        }
    }

    /// Resolves `prefix:local`, `Q{uri}local`, or `local`, which gets the namespace `unprefixed`.
    pub fn resolve_name(&self, lexical: &str, unprefixed: Symbol) -> Result<QName, NameFault> {
        let lexical = chars::trim(lexical);
        if let Some((uri, local)) = lexical.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            let is_valid = chars::is_ncname(local) && !uri.contains('{');
            return is_valid.then(|| QName::new(&chars::collapse(uri), "", local)).ok_or(NameFault::Malformed);
        }
        let (prefix, local) = chars::split_qname(lexical).ok_or(NameFault::Malformed)?;
        let uri =
            if prefix.is_empty() { unprefixed } else { self.namespace(prefix).ok_or(NameFault::UnboundPrefix)? };
        Ok(QName::new(&uri, prefix, local))
    }
}
