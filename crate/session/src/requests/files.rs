//! `store.files`, but for `put`, which is an upload.

use engine::{Env, Value};
use xdm::{Result, bail};

/// As `get` gives it, or with the field `bytes` as `getBytes` does.
pub fn content(bytes: Vec<u8>, request: &Value) -> Result<Value> {
    if request.field("bytes").is_true() {
        return Ok(bytes.into());
    }
    match String::from_utf8(bytes) {
        Ok(text) => Ok(text.into()),
        Err(_) => bail!("input:encoding", "'{}' is not text in UTF-8. Use getBytes.", request.string_field("path")?),
    }
}

pub fn get(env: &Env, request: &Value) -> Result<Value> {
    env.read_file(request.string_field("path")?)?.map_or(Ok(Value::Null), |bytes| content(bytes, request))
}

pub fn paths(env: &Env, request: &Value) -> Result<Value> {
    let files = env.store().files(request.string_field("prefix")?)?;
    Ok(files.into_iter().filter(|file| !file.is_directory()).map(|file| file.path).collect())
}

pub fn delete(env: &Env, request: &Value) -> Result<Value> {
    env.writer()?.delete_file(request.string_field("path")?).map(|_| Value::Null)
}
