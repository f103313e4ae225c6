//! `put` and `putAll`. Their input can be read only once, so they are not run again: they go on where they stopped.
//!
//! The first request has `start: { database, options, single }` and the last has `last`. Each has `pieces`, in which an entry
//! is `{ path, parser }`, then chunks of text or bytes, then null.

use std::rc::Rc;

use database::{ArchiveImport, FileImport, PackImport};
use engine::updates::destination::stage_if_full;
use engine::{Env, Value};
use xdm::{Result, bail};

use super::entries::Entries;
use super::packs;
use crate::Session;

pub struct Upload {
    env: Rc<Env>,
    target: Target,
    /// The pieces of the current request that are done.
    done: usize,
}

enum Target {
    Files(Option<Box<FileImport>>),
    /// A backup file, with the option `archive`: `{ restore, database }`.
    Archive(Box<ArchiveImport>, Value),
    /// With the option `pack`.
    Pack(Box<PackImport>),
    Database(Box<Entries>),
}

pub fn serve(session: &Session, request: &Value) -> Result<Value> {
    let mut upload = match session.upload.take() {
        Some(upload) => upload,
        None if Upload::goes_on_with(request) => bail!("store:aborted", "The import has ended."),
        None => Upload::start(session.environment(request)?, request.field("start"))?,
    };
    let outcome = upload.take(request);
    if outcome.is_err() || !request.field("last").is_true() {
        session.upload.set(Some(upload));
    }
    outcome
}

impl Upload {
    pub fn goes_on_with(request: &Value) -> bool {
        request.field("op").as_str().is_some_and(|op| op == "import") && request.field("start").is_null()
    }

    fn start(env: Rc<Env>, start: &Value) -> Result<Upload> {
        let target = match start.optional_string_field("database")? {
            Some(database) => Target::Database(Box::new(Entries::start(&env, database, start)?)),
            None => match ["archive", "pack"].map(|option| start.field("options").field(option)) {
                [Value::Null, Value::Null] => Target::Files(None),
                [Value::Null, how] => Target::Pack(Box::new(packs::start(&env, how)?)),
                [how, _] => Target::Archive(Box::new(env.writer()?.import_archive()?), how.clone()),
            },
        };
        Ok(Upload { env, target, done: 0 })
    }

    fn take(&mut self, request: &Value) -> Result<Value> {
        let env = &*self.env;
        match &mut self.target {
            Target::Database(entries) => entries.run(env)?,
            Target::Pack(pack) => packs::run(env, pack)?,
            _ => {}
        }
        while let Some(piece) = request.field("pieces").members().get(self.done) {
            match &mut self.target {
                Target::Archive(archive, _) => {
                    archive.write(piece.as_bytes().map_or(&[], |bytes| bytes)).map(|()| self.done += 1)?
                }
                Target::Pack(pack) => {
                    self.done += 1;
                    pack.push(piece.as_bytes().map_or(&[], |bytes| bytes));
                    packs::run(env, pack)?;
                }
                Target::Files(file) => take_for_file(env, file, piece).map(|()| self.done += 1)?,
                Target::Database(entries) => {
                    // A piece stays queued while its parser has to wait.
                    self.done += 1;
                    entries.push(piece).and_then(|()| entries.run(env))?;
                }
            }
            stage_if_full(env)?;
        }
        if !request.field("last").is_true() {
            self.done = 0;
            return Ok(Value::Null);
        }
        let report = match &mut self.target {
            Target::Files(_) => Value::Null,
            Target::Archive(archive, how) if how.field("restore").is_true() => {
                archive.finish_as_database(how.optional_string_field("database")?.map(|name| name.as_str()))?.into()
            }
            Target::Archive(archive, _) => archive.finish_as_backup()?.name().into(),
            Target::Pack(pack) => packs::report(pack.finish()?),
            Target::Database(entries) => entries.finish()?,
        };
        env.finish();
        Ok(report)
    }
}

fn take_for_file(env: &Env, file: &mut Option<Box<FileImport>>, piece: &Value) -> Result<()> {
    match (file.as_mut(), piece) {
        (Some(open), Value::String(text)) => open.write(text.as_bytes()),
        (Some(open), Value::Bytes(bytes)) => open.write(bytes),
        (Some(open), _) => open.finish().map(|()| *file = None),
        (None, _) => env.writer()?.import_file(piece.string_field("path")?).map(|open| *file = Some(Box::new(open))),
    }
}
