//! A database as the optimizer sees it.

use std::rc::Rc;

use database::Database;
use index::{Indexes, Summary};
use query::Indexed;
use tree::Table;
use xdm::Result;

use super::Env;

struct Statistics(Rc<Database>);

impl Indexed for Statistics {
    fn indexes(&self) -> &Indexes {
        self.0.indexes()
    }

    fn summary(&self) -> Result<Rc<Summary>> {
        self.0.summary()
    }

    fn document_count(&self) -> u64 {
        self.0.info().documents
    }
}

impl Env {
    /// The database is open already, since the query has its nodes, so this reads no page.
    pub(super) fn database_of(&self, table: &Rc<Table>) -> Option<Rc<dyn Indexed>> {
        let database = self.store.find_database(table.source()?.database()).ok()??;
        Rc::ptr_eq(database.table(), table).then(|| Rc::new(Statistics(database)) as _)
    }
}
