//! The expressions that share a frame. A large stylesheet uses few of its templates, so they are lowered on first use.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use compiler::Parts;
use ir::Program;
use runtime::{Query, Run};
use xdm::{Result, error};

pub struct Unit {
    /// Counts the units of a stylesheet.
    pub id: usize,
    pub package: usize,
    pub has_parts: bool,
    program: RefCell<Option<Box<Program>>>,
    lowered: OnceCell<(Rc<Query>, Parts)>,
}

impl Unit {
    pub(super) fn new(id: usize, package: usize, program: Program) -> Unit {
        let has_parts = !program.embedded.parts.is_empty();
        Unit { id, package, has_parts, program: Some(Box::new(program)).into(), lowered: OnceCell::new() }
    }

    #[inline]
    pub fn lowered(&self, run: &Run) -> Result<&(Rc<Query>, Parts)> {
        self.lowered.get().map_or_else(|| self.lower(run), Ok)
    }

    /// The query's last memo is left for the link to the transformation.
    #[cold]
    #[inline(never)]
    fn lower(&self, run: &Run) -> Result<&(Rc<Query>, Parts)> {
        let program = self.program.take().ok_or_else(|| error!("XPST0017", "A template could not be compiled."))?;
        let (mut query, parts) = compiler::compile_embedded(*program, run.library())?;
        query.memo_count += 1;
        Ok(self.lowered.get_or_init(|| (Rc::new(query), parts)))
    }
}
