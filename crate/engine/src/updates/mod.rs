//! Applies the update list of a query to the store. All of it goes into the request's one commit, or none of it.
//!
//! The order is BaseX's: new backups, nodes, `fn:put`, resources, options, whole databases, and the other backup
//! operations. Nothing is staged for a host that cannot wait, so after "not yet" the request simply starts again.

mod databases;
pub mod destination;
pub mod export;
pub mod input;
pub mod outcome;
mod resources;
pub mod sources;
pub mod zip;

use std::collections::BTreeMap;

use query::update::UpdateList;
use query::{Permission, Reference, Run, serialize};
use tree::{Edits, Node};
use xdm::Result;

use self::input::Addition;
use crate::environment::file_path;
use crate::options::Options;
use crate::{Env, users};

/// What a function of the `db:` module asks for. `name` is that of a database, or of a backup.
pub struct DatabaseUpdate {
    pub name: String,
    pub action: Action,
}

pub enum Action {
    Add(Vec<Addition>),
    /// Only a query's first replacement of a path is allowed; the code is that of the error for a second.
    Put(String, &'static str, Vec<Addition>),
    Delete(String),
    Rename(String, String),
    /// Whether to rebuild all indexes, the options to change, and what the query that asks may do.
    Optimize(bool, Options, Permission),
    Create(Options, Vec<Addition>),
    Copy(String),
    Alter(String),
    Drop,
    /// With its comment.
    CreateBackup(String),
    Restore,
    AlterBackup(String),
    DropBackup,
}

pub fn apply(env: &Env, run: &Run, list: UpdateList) -> Result<()> {
    users::apply(env, &list.host.iter().filter_map(|update| update.downcast_ref()).collect::<Vec<_>>())?;
    let updates: Vec<Box<DatabaseUpdate>> = list.host.into_iter().filter_map(|update| update.downcast().ok()).collect();
    let mut by_name = BTreeMap::<&str, Vec<&Action>>::new();
    for update in &updates {
        by_name.entry(&update.name).or_default().push(&update.action);
    }
    let plan = databases::Plan::new(env, &by_name)?;
    plan.create_backups(env)?;
    for edits in &list.edits {
        edit(env, run, edits)?;
    }
    for put in &list.puts {
        env.require(Permission::Create, None).and_then(|()| env.require_own_site())?;
        let path = file_path(Reference { uri: &put.uri, base: put.base_uri.as_deref() });
        let written = path.and_then(|path| write_node(env, run, &path, &put.node, &put.params));
        written.map_err(|error| error.recode("FOUP0002"))?;
    }
    for (name, actions) in &by_name {
        resources::apply(env, name, actions)?;
    }
    plan.apply(env)
}

/// A tree in memory is edited only to find conflicts, unless `WRITEBACK` saves it.
fn edit(env: &Env, run: &Run, edits: &Edits) -> Result<()> {
    if let Some(source) = edits.table().source() {
        env.require(Permission::Write, Some(source.database()))?;
        return env.writer()?.edit(&*env.database(source.database())?, edits);
    }
    env.check_not_stand_in(edits)?;
    let (edited, options) = (edits.apply_to_copy()?, env.options());
    let uri = edits.table().origin().and_then(|origin| origin.document_uri.as_ref());
    match uri.filter(|uri| uri.starts_with("file:") && options.is_on("writeback")) {
        Some(uri) => {
            let (path, params) = (file_path(Reference { uri, base: None })?, options.parameters("exporter")?);
            match edits.table().origin().and_then(|origin| origin.doctype.as_deref()) {
                Some(doctype) => export::with_doctype(env, &path, &edited, doctype, &params),
                None => write_node(env, run, &path, &edited, &params),
            }
        }
        None => Ok(()),
    }
}

fn write_node(env: &Env, run: &Run, path: &str, node: &Node, params: &formats::SerializationParams) -> Result<()> {
    env.require(Permission::Create, None)?;
    env.writer()?.put_file(path, &serialize::sequence_to_bytes(&node.clone().into(), run, params)?)
}
