//! Databases and their resources.

use database::{Collision, Options};
use engine::Env;
use formats::{ImportOptions, Serializer};
use protocol::{NewDatabase, Record, Rename, Value};
use xdm::Result;

use super::files::{self, Form};

/// Parsing options are kept too, as the defaults of every later `put`.
fn options(new: &NewDatabase) -> Result<Options> {
    let mut kept = Options::default();
    for (name, value) in Record::members(&new.options) {
        if !kept.set(name, value)? {
            ImportOptions::default().set(name, value)?.then_some(()).ok_or_else(|| engine::options::not_here(name))?;
            kept.keep(name, value.to_string())?;
        }
    }
    Ok(kept)
}

pub fn create(env: &Env, new: &NewDatabase) -> Result<Value> {
    let options = options(new)?;
    env.writer()?.create(&new.database, &options).map(|()| Value::Null)
}

/// It takes the write lock only if there is no such database, and then looks again.
pub fn ensure(env: &Env, new: &NewDatabase) -> Result<Value> {
    match env.store().database_version(&new.database)? {
        Some(_) => options(new).map(|_| Value::Null),
        None => create(env, new),
    }
}

pub fn drop(env: &Env, name: &str) -> Result<Value> {
    env.writer()?.drop_database(name).map(|_| Value::Null)
}

pub fn info(env: &Env, name: &str) -> Result<Value> {
    let database = env.database(name)?;
    let info = database.info();
    Ok(Value::record([
        ("name", database.name().into()),
        ("documents", info.documents.into()),
        ("binaries", info.binaries.into()),
        ("nodes", info.nodes.into()),
        ("size", info.size.into()),
        ("created", Value::Date(info.created as i64)),
        ("modified", Value::Date(info.modified as i64)),
        ("options", Value::record(database.options().iter().map(|(name, value)| (name, value.into())))),
    ]))
}

pub fn get(env: &Env, name: &str, path: &str, form: Form) -> Result<Value> {
    let database = env.database(name)?;
    let Some(resource) = database.resource(path)? else { return Ok(Value::Null) };
    if !resource.is_document() {
        return files::content(database.read_binary(&resource, 0..u64::MAX)?, path, form);
    }
    let mut serializer = Serializer::default().keeping_doctype();
    database.write_document(&resource, &mut serializer)?;
    Ok(match form {
        Form::Text => serializer.finish().into(),
        Form::Bytes => serializer.finish().into_bytes().into(),
    })
}

pub fn paths(env: &Env, name: &str, prefix: &str) -> Result<Value> {
    Ok(env.database(name)?.resources(prefix)?.into_iter().map(|resource| resource.path).collect())
}

pub fn delete(env: &Env, name: &str, path: &str) -> Result<Value> {
    env.writer()?.delete(name, &[path]).map(|_| Value::Null)
}

pub fn rename(env: &Env, Rename { database, from, to }: &Rename) -> Result<Value> {
    env.writer()?.rename(database, from, to, Collision::Refuse).map(|_| Value::Null)
}
