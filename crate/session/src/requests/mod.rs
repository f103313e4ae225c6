//! What the page can ask. A request is a record with an `op` and these fields:
//!
//! | Field | Meaning |
//! |---|---|
//! | `root` | The root record of the state to read, or null for a new store |
//! | `firstPage`, `endPage` | The page numbers for a write; there only if the page holds the write lock |
//! | `now`, `zone`, `seed` | Milliseconds since 1970, minutes east of UTC, and 16 random bytes |
//! | `session` | The opened database and the options, as the last command left them |
//! | `user` | Who it acts for; without one, `admin` |
//! | `mounted` | The host has a directory that shows through the file area |
//! | `database` | A name. Where a request is about resources, null means the file area |

mod backups;
mod commands;
mod databases;
mod downloads;
mod entries;
mod files;
mod jobs;
mod options;
mod packs;
mod query;
mod upload;

use engine::Value;
use web::{http, socket};
use xdm::{Result, bail};

pub(crate) use self::upload::Upload;
use crate::Session;

pub(crate) fn serve(session: &Session, request: &Value) -> Result<Value> {
    let op = request.string_field("op")?.as_str();
    if op == "import" {
        return upload::serve(session, request);
    }
    let env = session.environment(request)?;
    let in_files = request.field("database").is_null();
    let result = match op {
        "query" => query::serve(session, &env, request),
        "http" => http::serve(&session.web, &env),
        "script" => commands::parse(request),
        "command" => commands::run(session, &env, request),
        "job" => jobs::run(session, &env, request),
        "job-order" => jobs::order(&env, request),
        "job-result" => jobs::result(request),
        "fork" => engine::fork::serve(&session.library, &session.compiled, &env, request),
        "socket" => socket::serve(&session.web, &env, request),
        "backups" => backups::serve(&env, request),
        "archive" => downloads::backup(&env, request),
        "pack" => downloads::pack(&env, request),
        "export" => downloads::export(&env, request),
        "databases" => env.database_names().map(Value::from_iter),
        "get" if in_files => files::get(&env, request),
        "paths" if in_files => files::paths(&env, request),
        "delete" if in_files => files::delete(&env, request),
        "create" => databases::create(&env, request),
        "drop" => databases::drop(&env, request),
        "info" => databases::info(&env, request),
        "get" => databases::get(&env, request),
        "paths" => databases::paths(&env, request),
        "delete" => databases::delete(&env, request),
        "rename" => databases::rename(&env, request),
        _ => bail!("store:unsupported", "There is no request '{op}'."),
    }?;
    env.finish();
    Ok(result)
}
