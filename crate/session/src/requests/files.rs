//! `store.files`, but for `put`, which is an upload.

use engine::Env;
use protocol::Value;
use xdm::{Result, bail};

/// As `get` gives a resource, or as `getBytes` does.
#[derive(Clone, Copy)]
pub enum Form {
    Text,
    Bytes,
}

pub fn content(bytes: Vec<u8>, path: &str, form: Form) -> Result<Value> {
    match form {
        Form::Bytes => Ok(bytes.into()),
        Form::Text => match String::from_utf8(bytes) {
            Ok(text) => Ok(text.into()),
            Err(_) => bail!("input:encoding", "'{path}' is not text in UTF-8. Use getBytes."),
        },
    }
}

pub fn get(env: &Env, path: &str, form: Form) -> Result<Value> {
    env.read_file(path)?.map_or(Ok(Value::Null), |bytes| content(bytes, path, form))
}

pub fn paths(env: &Env, prefix: &str) -> Result<Value> {
    let files = env.store().files(prefix)?;
    Ok(files.into_iter().filter(|file| !file.is_directory()).map(|file| file.path).collect())
}

pub fn delete(env: &Env, path: &str) -> Result<Value> {
    env.writer()?.delete_file(path).map(|_| Value::Null)
}
