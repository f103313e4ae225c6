//! What sync asks of a database: its changes, its resources as files, and its notes.

use engine::updates::sources::Sources;
use engine::{Env, error_value};
use formats::source::Source;
use protocol::{Changes, Note, NoteKeys, PutNotes, Selected, Value};
use query::Environment;
use xdm::Result;

pub fn changes(env: &Env, Changes { database, since }: &Changes) -> Result<Value> {
    let database = env.database(database)?;
    let changes = database.changes(since.as_deref())?.into_iter();
    let changes = changes.map(|it| Value::record([("path", it.path.into()), ("deleted", it.is_deleted.into())]));
    Ok(Value::record([("changes", changes.collect()), ("token", database.change_token().into())]))
}

/// For each path its bytes, nothing, or the error that says why its format cannot hold it.
pub fn sources(env: &Env, Selected { database, keys }: &Selected) -> Result<Value> {
    let database = env.database(database)?;
    let mut sources = Sources::new(env, &database);
    let source = |path: &String| {
        env.heartbeat()?;
        match database.resource(path)?.map(|resource| sources.get(&resource)).transpose() {
            Err(error) if error.is_catchable() && !pages::is_damage(&error) => Ok(error_value(&error.in_path(path))),
            bytes => bytes.map(Value::from),
        }
    };
    keys.iter().map(source).collect()
}

/// For each path that has a resource, the options that read its file in the same way, as far as they are known.
pub fn parsing(env: &Env, Selected { database, keys }: &Selected) -> Result<Value> {
    let database = env.database(database)?;
    let options = |path: &String| {
        let Some(resource) = database.resource(path)? else { return Ok(Value::Null) };
        Ok(match database.packed_source(&resource)?.map(|packed| Source::unpack(&packed)).transpose()? {
            Some(source) => Value::record(source.settings().iter().map(|(name, value)| (&**name, (&**value).into()))),
            None if resource.is_document() => {
                Value::record([("parser", Sources::new(env, &database).likely_parser(&resource)?.name().into())])
            }
            None => Value::record([("parser", "raw".into())]),
        })
    };
    keys.iter().map(options).collect()
}

pub fn discard(env: &Env, Selected { database, keys }: &Selected) -> Result<Value> {
    env.writer()?.delete_exactly(database, &Vec::from_iter(keys.iter().map(String::as_str))).map(|_| Value::Null)
}

pub fn notes(env: &Env, Selected { database, keys }: &Selected) -> Result<Value> {
    let database = env.database(database)?;
    keys.iter().map(|key| database.note(key).map(Value::from)).collect()
}

pub fn note_keys(env: &Env, NoteKeys { database, prefix }: &NoteKeys) -> Result<Value> {
    Ok(env.database(database)?.note_keys(prefix)?.into_iter().collect())
}

pub fn put_notes(env: &Env, PutNotes { database, notes }: &PutNotes) -> Result<Value> {
    let notes = Vec::from_iter(notes.iter().map(|Note { key, value }| (&**key, value.as_ref().map(|it| &it[..]))));
    env.writer()?.put_notes(database, &notes).map(|()| Value::Null)
}
