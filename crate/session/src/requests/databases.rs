//! Databases and their resources.

use std::rc::Rc;

use database::{Collision, Database, Options};
use engine::{Env, Value};
use formats::{ImportOptions, Serializer};
use xdm::Result;

use super::{files, options};

fn name(request: &Value) -> Result<&str> {
    request.string_field("database").map(|name| name.as_str())
}

fn database(env: &Env, request: &Value) -> Result<Rc<Database>> {
    env.database(name(request)?)
}

/// Parsing options are kept too, as the defaults of every later `put`.
pub fn create(env: &Env, request: &Value) -> Result<Value> {
    let mut kept = Options::default();
    for (name, value) in request.record_field("options")? {
        let value = options::text_of(name, value)?;
        if !kept.set(name, &value)? {
            ImportOptions::default().set(name, &value)?.then_some(()).ok_or_else(|| options::unknown(name))?;
            kept.keep(name, value)?;
        }
    }
    env.writer()?.create(name(request)?, &kept).map(|()| Value::Null)
}

pub fn drop(env: &Env, request: &Value) -> Result<Value> {
    env.writer()?.drop_database(name(request)?).map(|_| Value::Null)
}

pub fn info(env: &Env, request: &Value) -> Result<Value> {
    let database = database(env, request)?;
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

pub fn get(env: &Env, request: &Value) -> Result<Value> {
    let database = database(env, request)?;
    let Some(resource) = database.resource(request.string_field("path")?)? else { return Ok(Value::Null) };
    if !resource.is_document() {
        return files::content(database.read_binary(&resource, 0..u64::MAX)?, request);
    }
    let mut serializer = Serializer::default().keeping_doctype();
    database.write_document(&resource, &mut serializer)?;
    let text = serializer.finish();
    Ok(if request.field("bytes").is_true() { text.into_bytes().into() } else { text.into() })
}

pub fn paths(env: &Env, request: &Value) -> Result<Value> {
    let resources = database(env, request)?.resources(request.string_field("prefix")?)?;
    Ok(resources.into_iter().map(|resource| resource.path).collect())
}

pub fn delete(env: &Env, request: &Value) -> Result<Value> {
    env.writer()?.delete(name(request)?, &[request.string_field("path")?]).map(|_| Value::Null)
}

pub fn rename(env: &Env, request: &Value) -> Result<Value> {
    let (from, to) = (request.string_field("from")?, request.string_field("to")?);
    env.writer()?.rename(name(request)?, from, to, Collision::Refuse).map(|_| Value::Null)
}
