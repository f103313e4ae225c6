//! Finding databases and documents.

use database::path;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::Result;

use super::{database, reader, stored_node};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "db:get($db as xs:string, $path as xs:string := ?) as document-node()*",
        "The documents of a database, or those at or below a path.",
        get,
    ),
    builtin("db:open($db as xs:string, $path as xs:string := ?) as document-node()*", "The older name of db:get.", get),
    builtin(
        "db:list($db as xs:string := ?, $path as xs:string := ?) as xs:string*",
        "The names of all databases, or the paths of the resources in one.",
        list,
    ),
    builtin(
        "db:exists($db as xs:string, $path as xs:string := ?) as xs:boolean",
        "Whether there is such a database, or such a resource in it.",
        exists,
    ),
    builtin("db:name($node as node()) as xs:string", "The name of the database that holds a node.", |call| {
        Ok(stored_node(call, 0)?.database().into())
    }),
    builtin("db:path($node as node()) as xs:string", "The path of the document that holds a node.", |call| {
        Ok(stored_node(call, 0)?.path()?.into())
    }),
];

fn get(call: &Call<'_>) -> Result<Sequence> {
    Ok(database(call, 0)?.documents(call.text(1))?.into_iter().collect())
}

fn list(call: &Call<'_>) -> Result<Sequence> {
    if !call.has(0) {
        return Ok(reader(call)?.database_names()?.into_iter().collect());
    }
    Ok(database(call, 0)?.resources(call.text(1))?.into_iter().map(|resource| resource.path).collect())
}

fn exists(call: &Call<'_>) -> Result<Sequence> {
    path::check_database_name(call.text(0))?;
    Ok(match reader(call)?.find_database(call.text(0))? {
        Some(database) => !call.has(1) || database.resource(call.text(1))?.is_some(),
        None => false,
    }
    .into())
}
