//! Trees in memory that stand for stored nodes. An update of one would be dropped, so it must not report success.

use std::cell::RefCell;

use tree::Edits;
use xdm::hash::HashMap;
use xdm::{Result, bail};

use super::Env;

/// By the first part of a node's identity: what became of the original.
#[derive(Default)]
pub(super) struct StandIns(RefCell<HashMap<u64, String>>);

impl Env {
    pub(crate) fn refuse_updates(&self, table: u64, cause: String) {
        self.stand_ins.0.borrow_mut().insert(table, cause);
    }

    /// `edits` are those of a tree in memory.
    pub(crate) fn check_not_stand_in(&self, edits: &Edits) -> Result<()> {
        let (table, _) = edits.table().node(0)?.identity();
        match self.stand_ins.0.borrow().get(&table) {
            Some(cause) => bail!("db:stale", "{cause}, so it cannot be updated. Query for it again."),
            None => Ok(()),
        }
    }
}
