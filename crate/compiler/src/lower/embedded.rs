//! The expressions of a front end that runs them itself.

use ir::Embedded;

use super::Lowering;
use crate::Parts;

impl Lowering<'_> {
    /// The variables stay live throughout, since a part may run again.
    pub(super) fn embedded(&mut self, embedded: &Embedded) -> Parts {
        for (var, _) in &embedded.vars {
            self.slot(*var);
        }
        Parts { operators: self.all(&embedded.parts), slots: std::mem::take(&mut self.slots).len() as u32 }
    }
}
