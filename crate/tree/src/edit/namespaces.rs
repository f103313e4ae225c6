//! Keeps every name's prefix bound as edits add names and move elements.

use std::collections::BTreeMap;

use xdm::hash::HashMap;
use xdm::{Axis, NodeKind, Result, SharedSort, Symbol, bail};

use super::{Change, Edits};
use crate::{Node, Pre, Selector};

type Bindings = Vec<(Symbol, Symbol)>;

/// The empty URI if the prefix is not bound.
fn lookup(bindings: &[(Symbol, Symbol)], prefix: Symbol) -> Symbol {
    bindings.iter().find(|(bound, _)| *bound == prefix).map(|(_, uri)| *uri).unwrap_or_default()
}

/// The namespaces in scope once the batch is applied.
pub(super) struct Scopes {
    /// All the declarations of each element whose declarations change.
    declared: HashMap<Pre, Bindings>,
    inherits: bool,
}

impl Scopes {
    /// Adds to `changes` the declarations that the batch's new names need.
    pub fn bind(edits: &Edits, changes: &mut BTreeMap<Pre, Change>) -> Result<Scopes> {
        let mut scopes = Scopes { declared: HashMap::default(), inherits: edits.inherits_namespaces };
        let mut bindings: Vec<_> = edits.bindings.iter().collect();
        bindings.shared_sort_by_key(|(element, ..)| element.pre);
        let (mut asked, mut last) = (HashMap::default(), None);
        for (element, prefix, uri) in bindings {
            let (prefix, uri) = (*prefix, *uri);
            let before = lookup(&element.namespaces()?, prefix);
            if !before.is_empty() && !uri.is_empty() && before != uri {
                bail!("XUDY0023", "The prefix \"{prefix}\" cannot be bound to {uri}: it is bound to {before} there.");
            }
            if last.replace(element.pre) != Some(element.pre) {
                asked.clear();
            }
            if let Some(other) = asked.insert((element.pre, prefix), uri).filter(|other| *other != uri) {
                bail!("XUDY0024", "The update binds the prefix \"{prefix}\" to both {other} and {uri}.");
            }
            if lookup(&scopes.in_scope(element)?, prefix) == uri {
                continue;
            }
            scopes.declare(element, prefix, uri)?;
            // A new default namespace would capture the children's names.
            if prefix.is_empty() || !scopes.inherits {
                for child in element.collect(Axis::Child, &Selector::kind(NodeKind::Element))? {
                    if child.declared_namespaces()?.iter().all(|(own, _)| *own != prefix) {
                        scopes.declare(&child, prefix, before)?;
                    }
                }
            }
        }
        for (pre, declarations) in &scopes.declared {
            changes.entry(*pre).or_default().declarations = Some(declarations.clone());
        }
        Ok(scopes)
    }

    fn own(&self, element: &Node) -> Result<Bindings> {
        self.declared.get(&element.pre).map_or_else(|| element.declared_namespaces(), |own| Ok(own.clone()))
    }

    fn declare(&mut self, element: &Node, prefix: Symbol, uri: Symbol) -> Result<()> {
        let mut own = self.own(element)?;
        own.retain(|(bound, _)| *bound != prefix);
        let outer = element.parent()?.map(|parent| self.in_scope(&parent)).transpose()?.unwrap_or_default();
        if lookup(&outer, prefix) != uri {
            own.push((prefix, uri));
        }
        self.declared.insert(element.pre, own);
        Ok(())
    }

    fn in_scope(&self, node: &Node) -> Result<Bindings> {
        if self.declared.is_empty() {
            return node.namespaces();
        }
        let (mut bindings, mut next) = (Bindings::new(), Some(node.clone()));
        while let Some(element) = next {
            for (prefix, uri) in self.own(&element)? {
                if bindings.iter().all(|(inner, _)| *inner != prefix) {
                    bindings.push((prefix, uri));
                }
            }
            next = element.parent()?;
        }
        bindings.retain(|(_, uri)| !uri.is_empty());
        Ok(bindings)
    }

    /// The declarations for a copy of `element` under `parent`.
    pub fn for_copy(&self, element: &Node, parent: &Node, has_unqualified_names: bool) -> Result<Bindings> {
        let (own, outer) = (element.namespaces()?, self.in_scope(parent)?);
        let mut declarations: Bindings = own.iter().copied().filter(|binding| !outer.contains(binding)).collect();
        for (prefix, _) in outer {
            let must_not_inherit = !self.inherits || (prefix.is_empty() && has_unqualified_names);
            if must_not_inherit && lookup(&own, prefix).is_empty() {
                declarations.push((prefix, Symbol::EMPTY));
            }
        }
        Ok(declarations)
    }
}
