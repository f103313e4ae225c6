//! The updating functions. Each checks what it can, and adds to the pending update list.

use std::rc::Rc;

use database::{Collision, path};
use engine::access::allowed;
use engine::options::Options;
use engine::options::table::Scope;
use engine::updates::input::{Adding, Addition, is_content};
use engine::updates::{Action, DatabaseUpdate};
use engine::{Env, parcel};
use query::library::{Builtin, Call, builtin};
use query::serialize::option_text;
use query::{Item, Permission, Reference, Sequence};
use xdm::{Result, Str, bail};

use super::database;

const fn updating(signature: &'static str, doc: &'static str, body: fn(&Call<'_>) -> Result<Sequence>) -> Builtin {
    builtin(signature, doc, body).updating()
}

pub const FUNCTIONS: &[Builtin] = &[
    updating(
        "db:create($db as xs:string, $inputs as item()* := ?, $paths as item()* := ?, $options as map(*)? := ?) \
         as empty-sequence()",
        "Makes a database, in place of any of that name, from nodes, XML strings, files, folders or URLs. A path may be \
         a map from the path to `xml`, `binary` or `value`.",
        create,
    ),
    updating("db:drop($db as xs:string) as empty-sequence()", "Drops a database. Its backups stay.", |call| {
        existing(call, Permission::Create).and_then(|_| pending(call, Action::Drop))
    }),
    updating("db:copy($db as xs:string, $name as xs:string) as empty-sequence()", "Copies a database.", |call| {
        existing(call, Permission::Create).and_then(|_| pending(call, Action::Copy(new_name(call)?)))
    }),
    updating("db:alter($db as xs:string, $name as xs:string) as empty-sequence()", "Renames a database.", |call| {
        existing(call, Permission::Create).and_then(|_| pending(call, Action::Alter(new_name(call)?)))
    }),
    updating(
        "db:optimize($db as xs:string, $all as xs:boolean := ?, $options as map(*)? := ?) as empty-sequence()",
        "Changes the index options of a database. With `$all`, builds every index anew.",
        |call| {
            let env = existing(call, Permission::Write)?;
            let options = with_given(Options::default(), call, 2, &[Scope::Database])?;
            pending(call, Action::Optimize(call.boolean(1) == Some(true), options, env.ceiling()))
        },
    ),
    updating("db:flush($db as xs:string) as empty-sequence()", "Does nothing more: every commit is durable.", |call| {
        existing(call, Permission::Write).map(|_| Sequence::Empty)
    }),
    updating(
        "db:add($db as xs:string, $inputs as item()*, $paths as item()* := ?, $options as map(*)? := ?) \
         as empty-sequence()",
        "Adds inputs as `db:create` takes them. A path that is taken raises `db:conflict`.",
        |call| {
            let env = existing(call, Permission::Write)?;
            pending(call, Action::Add(all_additions(call, &adding(call, env, 3, env.collision())?)?))
        },
    ),
    updating(
        "db:put($db as xs:string, $input as item(), $path as xs:string, $options as map(*)? := ?) as empty-sequence()",
        "Stores a document, in place of the resource at its path. With the option `replace` false, one that is there stays.",
        |call| put(call, 1, 2),
    ),
    updating(
        "db:replace($db as xs:string, $path as xs:string, $input as item(), $options as map(*)? := ?) \
         as empty-sequence()",
        "The older form of `db:put`. It also deletes the documents in a folder of that path.",
        replace,
    ),
    updating(
        "db:put-binary($db as xs:string, $input as item(), $path as xs:string, $options as map(*)? := ?) \
         as empty-sequence()",
        "Stores bytes, or a string as UTF-8, in place of the resource at its path.",
        |call| put_binary(call, 1, 2, |_| Collision::Replace),
    ),
    updating(
        "db:put-value($db as xs:string, $input as item()*, $path as xs:string, $options as map(*)? := ?) \
         as empty-sequence()",
        "Stores a copy of any value but a function, in place of the resource at its path.",
        |call| put_bytes(call, packed(call, &call.sequence(1))?, 2, |_| Collision::Replace),
    ),
    updating(
        "db:store($db as xs:string, $path as xs:string, $input as item()) as empty-sequence()",
        "The older form of `db:put-binary`.",
        |call| put_binary(call, 2, 1, Env::binary_collision),
    ),
    updating(
        "db:delete($db as xs:string, $path as xs:string) as empty-sequence()",
        "Deletes a resource or a folder.",
        |call| existing(call, Permission::Write).and_then(|_| pending(call, Action::Delete(call.text(1).into()))),
    ),
    updating(
        "db:rename($db as xs:string, $from as xs:string, $to as xs:string) as empty-sequence()",
        "Moves a resource or a folder.",
        rename,
    ),
    updating(
        "db:create-backup($db as xs:string, $comment as item()? := ?) as empty-sequence()",
        "Backs up a database as the query found it. The comment is a string, or the entry `comment` of a map.",
        |call| {
            existing(call, Permission::Create)?;
            let comment = call.optional_map(1).map_or(call.arguments().get(1), |map| map.option("comment"));
            pending(call, Action::CreateBackup(comment.map(option_text).transpose()?.unwrap_or_default()))
        },
    ),
    updating(
        "db:restore($name as xs:string) as empty-sequence()",
        "Restores a backup, or the newest one of a database.",
        |call| backed_up(call).and_then(|()| pending(call, Action::Restore)),
    ),
    updating(
        "db:alter-backup($name as xs:string, $db as xs:string) as empty-sequence()",
        "Makes a backup, or all those of a database, belong to another database.",
        |call| backed_up(call).and_then(|()| pending(call, Action::AlterBackup(new_name(call)?))),
    ),
    updating(
        "db:drop-backup($name as xs:string) as empty-sequence()",
        "Drops a backup, or all those of a database.",
        |call| backed_up(call).and_then(|()| pending(call, Action::DropBackup)),
    ),
];

fn pending(call: &Call<'_>, action: Action) -> Result<Sequence> {
    call.run().updates().add(DatabaseUpdate { name: call.text(0).to_owned(), action });
    Ok(Sequence::Empty)
}

fn named<'a>(call: &Call<'a>, index: usize, permission: Permission) -> Result<&'a Env> {
    path::check_database_name(call.text(index))?;
    allowed(call, permission, Some(call.text(index)))
}

fn existing<'a>(call: &Call<'a>, permission: Permission) -> Result<&'a Env> {
    let env = named(call, 0, permission)?;
    env.database(call.text(0)).map(|_| env)
}

fn backed_up(call: &Call<'_>) -> Result<()> {
    let env = named(call, 0, Permission::Create)?;
    let backups = env.store().backups(call.text(0))?;
    backups.iter().try_for_each(|backup| env.require(Permission::Create, Some(backup.database())))?;
    if backups.is_empty() {
        bail!("db:no-backup", "There is no backup of '{}'.", call.text(0));
    }
    Ok(())
}

fn new_name(call: &Call<'_>) -> Result<String> {
    named(call, 1, Permission::Create)?;
    if call.text(0) == call.text(1) {
        bail!("db:conflict", "The old and the new name are both '{}'.", call.text(0));
    }
    Ok(call.text(1).to_owned())
}

/// The one option in a function's map that is none of the session's.
const REPLACE: &str = "replace";

/// Whether the options in the fourth argument say to leave the resource that is at `path`.
fn stays(call: &Call<'_>, path: &str) -> Result<bool> {
    let given = call.optional_map(3).and_then(|options| options.option(REPLACE));
    let replaces = given.map_or(Ok(true), |value| formats::options::flag(REPLACE, &option_text(value)?))?;
    Ok(!replaces && database(call, 0)?.resource(path)?.is_some())
}

/// `options`, changed by the map in an argument.
pub fn with_given(mut options: Options, call: &Call<'_>, index: usize, scopes: &[Scope]) -> Result<Options> {
    for (name, value) in call.optional_map(index).iter().flat_map(|map| map.iter()) {
        if name.text() != REPLACE {
            options.set_in(scopes, &name.text(), &option_text(value)?)?;
        }
    }
    Ok(options)
}

fn adding<'a>(call: &Call<'a>, env: &'a Env, options: usize, collision: Collision) -> Result<Adding<'a>> {
    let options = match call.optional_map(options) {
        Some(_) => Rc::new(with_given(Options::clone(&env.options()), call, options, &[Scope::Import])?),
        None => env.options(),
    };
    Ok(Adding { env, options, collision, base_uri: call.scope.base_uri.as_deref() })
}

fn additions(call: &Call<'_>, adding: &Adding<'_>, input: Option<&Item>, path: &str) -> Result<Vec<Addition>> {
    match (input, input.and_then(|input| input.as_atomic()?.as_str())) {
        (Some(Item::Node(node)), _) => Ok(vec![adding.node(node, path)?]),
        (_, Some(text)) => {
            if is_content(text) {
                return adding.string(text, path);
            }
            call.run().require(Permission::Create)?;
            let base_uri = adding.env.input(Reference { uri: text, base: adding.base_uri })?.base;
            Adding { base_uri, options: adding.options.clone(), ..*adding }.string(text, path)
        }
        _ => bail!("XPTY0004", "An input is a node or a string, not {}.", Sequence::from(input.cloned()).describe()),
    }
}

fn create(call: &Call<'_>) -> Result<Sequence> {
    let env = named(call, 0, Permission::Create)?;
    let options = with_given(Options::clone(&env.options()), call, 3, &[Scope::Import, Scope::Database])?;
    let adding = Adding { options: Rc::new(options.clone()), ..adding(call, env, usize::MAX, env.collision())? };
    pending(call, Action::Create(options, all_additions(call, &adding)?))
}

/// The inputs are the second argument, and their paths the third.
fn all_additions(call: &Call<'_>, adding: &Adding<'_>) -> Result<Vec<Addition>> {
    let (inputs, paths, mut all) = (call.sequence(1), call.sequence(2), Vec::new());
    if !paths.is_empty() && paths.len() != inputs.len() {
        bail!("db:args", "There are {} inputs, but {} paths.", inputs.len(), paths.len());
    }
    let mut paths = paths.iter();
    for input in inputs.iter() {
        let (path, kind) = paths.next().map(|path| path_and_type(&path)).transpose()?.unwrap_or_default();
        match &*kind {
            "" | "xml" => all.extend(additions(call, adding, Some(&input), &path)?),
            "binary" => all.push(adding.binary(bytes_of(Some(&input))?, &path)?),
            "value" => all.push(adding.binary(packed(call, &input.into())?, &path)?),
            _ => bail!("XPTY0004", "The type of a resource is xml, binary or value, not '{kind}'."),
        }
    }
    Ok(all)
}

fn path_and_type(given: &Item) -> Result<(Str, String)> {
    let entry = if let Item::Map(map) = given { map.iter().next().filter(|_| map.len() == 1) } else { None };
    match (entry, given) {
        (Some((path, kind)), _) => Ok((path.to_str(), option_text(kind)?)),
        (_, Item::Atomic(path)) if path.as_str().is_some() => Ok((path.to_str(), String::new())),
        (_, Item::Node(path)) => Ok((path.string_value()?, String::new())),
        _ => bail!("XPTY0004", "A path is a string or a map with one entry, not {}.", given.describe()),
    }
}

fn put(call: &Call<'_>, input: usize, path: usize) -> Result<Sequence> {
    let (env, target) = (existing(call, Permission::Write)?, path::normalize(call.text(path)));
    if target.is_empty() {
        bail!("db:target", "A resource cannot take the place of the whole database.");
    }
    let adding = adding(call, env, 3, Collision::Replace)?;
    if stays(call, &target)? {
        return Ok(Sequence::Empty);
    }
    let additions = match call.atomic(input).and_then(|value| value.as_bytes()) {
        Some(bytes) => vec![adding.binary(bytes.clone(), call.text(path))?],
        None => additions(call, &adding, call.item(input), call.text(path))?,
    };
    pending(call, Action::Put(target, "XUDY0016", additions))
}

fn rename(call: &Call<'_>) -> Result<Sequence> {
    let (from, to) = (call.text(1), call.text(2));
    let database = existing(call, Permission::Write)?.database(call.text(0))?;
    path::for_resource(&format!("{to}/any")).map_err(|error| error.recode("FODC0007"))?;
    if database.resource(from)?.is_some() {
        path::for_resource(to)?;
    }
    pending(call, Action::Rename(from.into(), to.into()))
}

fn replace(call: &Call<'_>) -> Result<Sequence> {
    put(call, 2, 1)?;
    for path in documents_below(&*database(call, 0)?, call.text(1))? {
        pending(call, Action::Delete(path))?;
    }
    Ok(Sequence::Empty)
}

/// The paths of the documents in a folder.
pub fn documents_below(database: &database::Database, folder: &str) -> Result<Vec<String>> {
    let folder = path::normalize(folder);
    let below = database.resources(&folder)?.into_iter().filter(|it| it.is_document() && it.path != folder);
    Ok(below.map(|resource| resource.path).collect())
}

fn bytes_of(item: Option<&Item>) -> Result<Rc<[u8]>> {
    Ok(match item.and_then(|item| item.as_atomic()?.as_bytes()) {
        Some(bytes) => bytes.clone(),
        None => item.map(Item::string_value).transpose()?.unwrap_or_default().as_bytes().into(),
    })
}

fn packed(call: &Call<'_>, value: &Sequence) -> Result<Rc<[u8]>> {
    parcel::pack_to_keep(value, &|| call.run().step()).map(Rc::from)
}

fn put_binary(call: &Call<'_>, input: usize, path: usize, collision: fn(&Env) -> Collision) -> Result<Sequence> {
    put_bytes(call, bytes_of(call.item(input))?, path, collision)
}

fn put_bytes(call: &Call<'_>, bytes: Rc<[u8]>, path: usize, collision: fn(&Env) -> Collision) -> Result<Sequence> {
    let env = existing(call, Permission::Write)?;
    let addition = adding(call, env, 3, collision(env))?.binary(bytes, call.text(path))?;
    if stays(call, call.text(path))? {
        return Ok(Sequence::Empty);
    }
    pending(call, Action::Put(path::normalize(call.text(path)), "db:conflict", vec![addition]))
}
