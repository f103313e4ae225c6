//! BaseX's Database Module.

pub mod lookup;
pub mod read;

use std::rc::Rc;

use database::{Database, path};
use query::library::Call;
use tree::Node;
use xdm::{Result, error};

use crate::Env;

/// The database that an argument names.
pub fn database(call: &Call<'_>, index: usize) -> Result<Rc<Database>> {
    path::check_database_name(call.text(index))?;
    reader(call)?.database(call.text(index))
}

/// The environment, for a query that may read.
pub fn reader<'a>(call: &Call<'a>) -> Result<&'a Env> {
    call.run().require(query::Permission::Read)?;
    Env::of(call)
}

/// An argument that must be a node in a database.
pub fn stored_node<'a>(call: &Call<'a>, index: usize) -> Result<&'a Node> {
    let stored = call.node(index).filter(|node| node.database().is_some());
    stored.ok_or_else(|| error!("db:node", "The node is not in a database: {}.", call.sequence(index).describe()))
}
