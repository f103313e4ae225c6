//! BaseX's Database Module.

pub mod content;
pub mod details;
pub mod lookup;
pub mod read;
pub mod write;

use std::rc::Rc;

use database::{Database, path};
use engine::Env;
use engine::access::allowed;
use query::Permission;
use query::library::Call;
use tree::Node;
use xdm::{Result, error};

/// The database that an argument names.
pub fn database(call: &Call<'_>, index: usize) -> Result<Rc<Database>> {
    path::check_database_name(call.text(index))?;
    allowed(call, Permission::Read, Some(call.text(index)))?.database(call.text(index))
}

/// The environment, which keeps back the databases that the user may not read.
pub fn reader<'a>(call: &Call<'a>) -> Result<&'a Env> {
    call.run().require(Permission::Read).and_then(|()| Env::of(call))
}

/// An argument that must be a node in a database.
pub fn stored_node<'a>(call: &Call<'a>, index: usize) -> Result<&'a Node> {
    let stored = call.node(index).filter(|node| node.database().is_some());
    stored.ok_or_else(|| error!("db:node", "The node is not in a database: {}.", call.sequence(index).describe()))
}
