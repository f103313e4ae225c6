//! Nodes by id and position, and resources as bytes.

use database::{Database, Resource};
use engine::access::allowed;
use engine::environment::file_path;
use engine::parcel;
use engine::updates::export;
use query::library::{Builtin, Call, builtin};
use query::value::MapBuilder;
use query::{Item, Permission, Reference, Sequence};
use tree::Node;
use xdm::{Atomic, Edition, Result, SharedSort, bail, error};

use super::database;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "db:node-id($nodes as node()*) as xs:integer*",
        "The id of each stored node, which stays the same for its life.",
        |call| numbers(call, Node::id),
    ),
    builtin(
        "db:node-pre($nodes as node()*) as xs:integer*",
        "The position of each stored node in its database, which updates change.",
        |call| numbers(call, |node| Ok(node.database().map(|_| node.pre().into()))),
    ),
    builtin(
        "db:get-id($db as xs:string, $ids as xs:integer*) as node()*",
        "The nodes with these ids, in document order.",
        by_id,
    ),
    builtin("db:open-id($db as xs:string, $ids as xs:integer*) as node()*", "The older name of `db:get-id`.", by_id),
    builtin(
        "db:get-pre($db as xs:string, $positions as xs:integer*) as node()*",
        "The nodes at these positions, in document order.",
        by_pre,
    ),
    builtin(
        "db:open-pre($db as xs:string, $positions as xs:integer*) as node()*",
        "The older name of `db:get-pre`.",
        by_pre,
    ),
    builtin("db:get-binary($db as xs:string, $path as xs:string) as xs:base64Binary", "A binary resource.", binary),
    builtin("db:get-binary($db as xs:string) as map(*)", "All binary resources by their paths.", |call| {
        by_path(call, false)
    })
    .since(Edition::Standard),
    builtin(
        "db:get-value($db as xs:string, $path as xs:string := ?) as item()*",
        "A value that `db:put-value` has stored, or a map of all by their paths.",
        |call| {
            if !call.has(1) {
                return by_path(call, true);
            }
            let database = database(call, 0)?;
            match database.resources_at(call.text(1))?.iter().find(|resource| resource.is_value()) {
                Some(resource) => content(&database, resource),
                None => bail!("FODC0002", "There is no value '{}' in '{}'.", call.text(1), database.name()),
            }
        },
    )
    .impure(),
    builtin(
        "db:retrieve($db as xs:string, $path as xs:string) as xs:base64Binary",
        "The older name of `db:get-binary`.",
        binary,
    ),
    builtin(
        "db:export($db as xs:string, $path as xs:string, $params as item()? := ?) as empty-sequence()",
        "Writes the resources of a database to a folder of the file area.",
        export,
    )
    .writing(),
];

fn numbers(call: &Call<'_>, number: fn(&Node) -> Result<Option<u64>>) -> Result<Sequence> {
    let of_item = |item: Item| match item.as_node().map(number).transpose()?.flatten() {
        Some(number) => Ok(number as i64),
        None => bail!("db:node", "The node is not in a database: {}.", item.describe()),
    };
    call.sequence(0).iter().map(of_item).collect()
}

fn by_id(call: &Call<'_>) -> Result<Sequence> {
    nodes(call, "id", Database::node_by_id)
}

fn by_pre(call: &Call<'_>) -> Result<Sequence> {
    nodes(call, "position", Database::node_at)
}

fn nodes(call: &Call<'_>, what: &str, find: fn(&Database, u64) -> Result<Option<Node>>) -> Result<Sequence> {
    let (database, mut nodes) = (database(call, 0)?, Vec::new());
    for item in call.sequence(1).iter() {
        call.run().step()?;
        let number = item.as_atomic().and_then(Atomic::as_i64).and_then(|number| number.try_into().ok());
        let missing = || error!("db:range", "No node of '{}' has the {what} {}.", database.name(), item.sketch());
        nodes.push(number.map(|number| find(&database, number)).transpose()?.flatten().ok_or_else(missing)?);
    }
    nodes.shared_sort();
    nodes.dedup();
    Ok(nodes.into_iter().collect())
}

pub fn read_binary(database: &Database, path: &str) -> Result<Vec<u8>> {
    match database.resources_at(path)?.iter().find(|resource| !resource.is_document()) {
        Some(resource) => database.read_binary(resource, 0..u64::MAX),
        None => bail!("FODC0002", "There is no binary resource '{path}' in '{}'.", database.name()),
    }
}

fn binary(call: &Call<'_>) -> Result<Sequence> {
    Ok(Atomic::Base64Binary(read_binary(&*database(call, 0)?, call.text(1))?.into()).into())
}

/// A value, or the bytes of any other binary resource.
pub fn content(database: &Database, resource: &Resource) -> Result<Sequence> {
    let bytes = database.read_binary(resource, 0..u64::MAX)?;
    if resource.is_value() { parcel::unpack_kept(&bytes) } else { Ok(Atomic::Base64Binary(bytes.into()).into()) }
}

fn by_path(call: &Call<'_>, are_values: bool) -> Result<Sequence> {
    let (database, mut all) = (database(call, 0)?, MapBuilder::default());
    for resource in database.resources("")?.iter().filter(|it| !it.is_document() && it.is_value() == are_values) {
        call.run().step()?;
        all.insert(resource.path.as_str().into(), content(&database, resource)?);
    }
    Ok(all.finish().into())
}

fn export(call: &Call<'_>) -> Result<Sequence> {
    let (env, database) = (allowed(call, Permission::Create, None)?, database(call, 0)?);
    let mut params = env.options().parameters("exporter")?;
    query::serialize::apply(&mut params, call.item(2))?;
    let folder = file_path(Reference { uri: call.text(1), base: None })?;
    export::to_folder(env, &database, &folder, &params).map(|()| Sequence::Empty)
}
