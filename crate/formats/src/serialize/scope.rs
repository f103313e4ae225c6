//! The namespace declarations that the output has in scope.

use xdm::Symbol;
use xdm::hash::HashMap;

#[derive(Default)]
pub(super) struct Declared {
    uris: HashMap<Symbol, Symbol>,
    /// The depth of each declaration, its prefix, and the URI that it hides.
    hidden: Vec<(usize, Symbol, Symbol)>,
}

impl Declared {
    /// Notes a declaration on the element at `depth`, unless it would change nothing.
    pub fn declare(&mut self, depth: usize, prefix: Symbol, uri: Symbol) -> bool {
        let current = self.uris.entry(prefix).or_default();
        if *current == uri || &*prefix == "xml" {
            return false;
        }
        self.hidden.push((depth, prefix, std::mem::replace(current, uri)));
        true
    }

    /// Forgets the declarations on the element at `depth`.
    #[inline]
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, uri)) = self.hidden.pop_if(|(declared_at, ..)| *declared_at == depth) {
            self.uris.insert(prefix, uri);
        }
    }
}
