//! `store.backups`, but for downloads and uploads.

use database::{Backup, Store};
use engine::{Env, Value};
use protocol::BackupAction;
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

pub fn serve(env: &Env, action: &BackupAction) -> Result<Value> {
    match action {
        BackupAction::Create { database, comment } => {
            let backup = env.writer()?.create_commented_backup(database, comment.as_deref().unwrap_or_default())?;
            described(&env.writer()?.store(), &backup)
        }
        BackupAction::List { name } => {
            let store = env.store();
            let backups = name.as_ref().map_or_else(|| store.all_backups(), |name| store.backups(name))?;
            backups.iter().map(|backup| described(store, backup)).collect()
        }
        BackupAction::Restore { name, database: None } => Ok(env.writer()?.restore_backup(name)?.database().into()),
        BackupAction::Restore { name, database: Some(database) } => {
            env.writer()?.restore_backup_as(name, Some(database)).map(|_| database.as_str().into())
        }
        BackupAction::Rename { name, to } => env.writer()?.rename_backups(name, to).map(|()| Value::Null),
        BackupAction::Drop(backup) => env.writer()?.drop_backups(&backup.name).map(|_| Value::Null),
    }
}
