//! `store.backups`, but for downloads and uploads.

use database::{Backup, Store};
use engine::{Env, Value};
use xdm::Result;

pub fn described(store: &Store, backup: &Backup) -> Result<Value> {
    Ok(Value::record([
        ("name", backup.name().into()),
        ("database", backup.database().into()),
        ("date", backup.date().into()),
        ("size", store.backup_info(backup)?.size.into()),
        ("comment", store.backup_comment(backup)?.into()),
    ]))
}

pub fn serve(env: &Env, request: &Value) -> Result<Value> {
    let name = || request.string_field("name");
    match request.string_field("action")?.as_str() {
        "create" => {
            let comment = request.optional_string_field("comment")?.map_or("", |comment| comment);
            let backup = env.writer()?.create_commented_backup(name()?, comment)?;
            described(&env.writer()?.store(), &backup)
        }
        "restore" => Ok(env.writer()?.restore_backup(name()?)?.database().into()),
        "rename" => env.writer()?.rename_backups(name()?, request.string_field("to")?).map(|()| Value::Null),
        "drop" => env.writer()?.drop_backups(name()?).map(|_| Value::Null),
        _ => {
            let (store, name) = (env.store(), request.optional_string_field("name")?);
            let backups = name.map_or_else(|| store.all_backups(), |name| store.backups(name))?;
            backups.iter().map(|backup| described(store, backup)).collect()
        }
    }
}
