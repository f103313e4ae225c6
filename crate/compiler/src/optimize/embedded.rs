//! The expressions of a front end that runs them itself.

use ir::Embedded;
use xdm::Result;

use super::{Optimizer, anchor};

impl Optimizer<'_> {
    /// Each part is like the body of a function of all the variables, except that it has a focus.
    pub(super) fn embedded(&mut self, Embedded { vars, parts }: &mut Embedded) -> Result<()> {
        for (var, ty) in &*vars {
            self.bind(*var, ty.clone());
        }
        for part in parts {
            anchor::anchor(part, false, self.library)?;
            self.visit(part);
            let params = part.free_vars();
            self.loops(part, Some(&params));
        }
        Ok(())
    }
}
