//! `store.backup`, `store.restore` and `store.repair`.

use std::rc::Rc;

use database::{Holder, Loss, Part, Repaired, StoreImport};
use engine::{Env, Value};
use pages::{PageId, Task};
use protocol::{Service, StoreBackup};
use xdm::Result;

use super::downloads::in_chunks;
use super::ongoing::{Ongoing, writing};

pub fn backup(env: &Env, request: &StoreBackup) -> Ongoing {
    // A file must not let its reader log in, and a restore must not bring back a login that has ended.
    let is_kept = |setting: &str| !setting.split_once(':').is_some_and(|(kind, _)| kind.ends_with("session"));
    in_chunks(env.store().export(request.services.clone().into_bytes(), is_kept))
}

/// The pages that the store has, reached or not. Ask before anything is written.
fn stored_pages(env: &Env) -> Result<Vec<PageId>> {
    let listed = env.link().call(Service::ListPages, Value::Null)?;
    Ok(listed.members().iter().filter_map(Value::as_u64).map(PageId).collect())
}

pub struct Restore {
    pub import: StoreImport,
    replaced: Vec<PageId>,
}

impl Restore {
    pub fn start(env: &Env) -> Result<Restore> {
        Ok(Restore { replaced: stored_pages(env)?, import: env.writer()?.import_store()? })
    }

    /// Gives the `services` of the file.
    pub async fn finish(self) -> Result<Value> {
        Ok(String::from_utf8_lossy(&self.import.finish(self.replaced).await?).as_ref().into())
    }
}

pub fn repair(env: Rc<Env>) -> Result<Ongoing> {
    xdm::require_edition!(Standard, "repair a store");
    let (writer, stored) = (env.writer()?.clone(), stored_pages(&env)?);
    env.forget_cached_pages();
    Ok(writing(env, Task::new(async { writer.repair(stored).await.map(report) })))
}

fn report(Repaired { lost, mut rebuilt, has_rebuilt_catalog }: Repaired) -> Value {
    // No database has a space in its name.
    rebuilt.extend(has_rebuilt_catalog.then(|| "the catalog".to_owned()));
    Value::record([("lost", lost.into_iter().map(described).collect()), ("rebuilt", rebuilt.into_iter().collect())])
}

fn described(Loss { holder, path, part, remains }: Loss) -> Value {
    let (database, within) = match holder {
        Holder::Database(name) => (Some(name), None),
        Holder::Backup(name) => (Some(name), Some("backup")),
        Holder::FileArea => (None, None),
        Holder::Settings => (None, Some("settings")),
    };
    let part = part.map(|part| match part {
        Part::Doctype => "doctype",
        Part::Source => "source",
        Part::Order => "order",
        Part::Options => "options",
        Part::Name => "name",
    });
    Value::record([
        ("database", database.into()),
        ("path", path.into()),
        ("within", within.into()),
        ("part", part.into()),
        ("remains", remains.into()),
    ])
}
