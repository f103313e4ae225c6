//! `store.backups`, but for downloads and uploads.

use std::rc::Rc;

use database::{Backup, Store, Writer};
use engine::{Env, Value};
use pages::{Task, step};
use protocol::BackupAction;
use xdm::Result;

use super::ongoing::{Ongoing, Turn, writing};

pub fn described(store: &Store, backup: &Backup) -> Result<Value> {
    Ok(Value::record([
        ("name", backup.name().into()),
        ("database", backup.database().into()),
        ("date", backup.date().into()),
        ("size", store.backup_info(backup)?.size.into()),
        ("comment", store.backup_comment(backup)?.into()),
    ]))
}

pub fn serve(env: Rc<Env>, action: &BackupAction) -> Result<Ongoing> {
    let writer = || env.writer().cloned();
    let result = match action {
        BackupAction::Create { database, comment } => {
            let task = Task::new(create(writer()?, database.clone(), comment.clone().unwrap_or_default()));
            return Ok(writing(env, task));
        }
        BackupAction::Restore { name, database } => {
            let task = Task::new(restore(writer()?, name.clone(), database.clone()));
            return Ok(writing(env, task));
        }
        BackupAction::List { name } => {
            let store = env.store();
            let backups = name.as_ref().map_or_else(|| store.all_backups(), |name| store.backups(name))?;
            backups.iter().map(|backup| described(store, backup)).collect()
        }
        BackupAction::Rename { name, to } => writer()?.rename_backups(name, to).map(|()| Value::Null),
        BackupAction::Drop(backup) => writer()?.drop_backups(&backup.name).map(|_| Value::Null),
    }?;
    env.finish()?;
    Ok(Box::new(move || Ok(Turn::Done(result.clone()))))
}

async fn create(writer: Writer, database: String, comment: String) -> Result<Value> {
    let backup = writer.create_backup_in_steps(&database, &comment).await?;
    step(|| described(&writer.store(), &backup)).await
}

async fn restore(writer: Writer, name: String, target: Option<String>) -> Result<Value> {
    let backup = writer.restore_backup_in_steps(&name, target.as_deref()).await?;
    Ok(target.as_deref().unwrap_or(backup.database()).into())
}
