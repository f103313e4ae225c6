//! `put` and `putAll`. Their input can be read only once, so they are not run again: they go on where they stopped.

use std::rc::Rc;

use database::{ArchiveImport, FileImport, PackImport};
use engine::environment::Given;
use engine::updates::destination::stage_if_full;
use engine::{Env, Value};
use pages::Task;
use protocol::{Context, Destination, Import, Piece, Request};
use query::Environment;
use xdm::{Result, bail};

use super::entries::Entries;
use super::packs;
use super::rescue::Restore;
use crate::Session;

pub struct Upload {
    env: Rc<Env>,
    target: Target,
    /// The pieces of the current request that are done.
    done: usize,
}

enum Target {
    Files(Option<Box<FileImport>>),
    /// A backup file, for the list of backups.
    Backup(Box<ArchiveImport>),
    /// A backup file, and the database that it becomes if not its own.
    Restore(Box<ArchiveImport>, Option<String>),
    Pack(Box<PackImport>),
    Store(Box<Restore>),
    Database(Box<Entries>),
    /// All of a backup has come, and is being checked.
    Ending(Task<'static, Value>),
}

pub fn serve(session: &Session, context: &Context, request: &Import) -> Result<Value> {
    let mut upload = match (session.upload.take(), &request.start) {
        (Some(upload), _) => upload,
        (None, Some(destination)) => Upload::start(session.environment(context, Given::default())?, destination)?,
        (None, None) => bail!("store:aborted", "The import has ended."),
    };
    let outcome = upload.take(request);
    if outcome.is_err() || !request.last {
        session.upload.set(Some(upload));
    }
    outcome
}

impl Upload {
    pub fn goes_on_with(request: &Request) -> bool {
        matches!(request, Request::Import(Import { start: None, .. }))
    }

    fn start(env: Rc<Env>, destination: &Destination) -> Result<Upload> {
        let archive = || env.writer()?.import_archive().map(Box::new);
        let target = match destination {
            Destination::Database(into) => Target::Database(Box::new(Entries::start(&env, into)?)),
            Destination::Files => Target::Files(None),
            Destination::Backup => Target::Backup(archive()?),
            Destination::Restore { database } => Target::Restore(archive()?, database.clone()),
            Destination::Store => Target::Store(Box::new(Restore::start(&env)?)),
            Destination::Pack(how) => Target::Pack(Box::new(packs::start(&env, how)?)),
        };
        Ok(Upload { env, target, done: 0 })
    }

    fn take(&mut self, request: &Import) -> Result<Value> {
        let env = &*self.env;
        match &mut self.target {
            Target::Database(entries) => entries.run(env, true)?,
            Target::Pack(pack) => packs::run(env, pack)?,
            _ => {}
        }
        while let Some(piece) = request.pieces.get(self.done) {
            let bytes = if let Piece::Chunk(chunk) = piece { chunk.as_bytes() } else { &[] };
            match &mut self.target {
                Target::Backup(archive) | Target::Restore(archive, _) => {
                    archive.write(bytes).map(|()| self.done += 1)?
                }
                Target::Store(restore) => restore.import.write(bytes).map(|()| self.done += 1)?,
                Target::Ending(_) => break,
                Target::Pack(pack) => {
                    self.done += 1;
                    pack.push(bytes);
                    packs::run(env, pack)?;
                }
                Target::Files(file) => take_for_file(env, file, piece).map(|()| self.done += 1)?,
                Target::Database(entries) => {
                    // A piece stays queued while its parser has to wait.
                    self.done += 1;
                    entries.push(piece).and_then(|()| entries.run(env, true))?;
                }
            }
            stage_if_full(env)?;
        }
        if !request.last {
            self.done = 0;
            return Ok(Value::Null);
        }
        self.target = std::mem::replace(&mut self.target, Target::Files(None)).ending();
        let report = match &mut self.target {
            Target::Files(_) | Target::Backup(_) | Target::Restore(..) | Target::Store(_) => Value::Null,
            Target::Ending(task) => loop {
                env.heartbeat()?;
                if let Some(report) = task.advance(env.store().pages().pager())? {
                    break report;
                }
            },
            Target::Pack(pack) => packs::report(pack.finish()?),
            Target::Database(entries) => {
                entries.close(env, true)?;
                entries.import.finish().map(|()| entries.report())?
            }
        };
        env.finish().map(|()| report)
    }
}

impl Target {
    fn ending(self) -> Target {
        Target::Ending(match self {
            Target::Backup(archive) => Task::new(async { Ok(archive.finish_as_backup().await?.name().into()) }),
            Target::Restore(archive, database) => {
                Task::new(async move { Ok(archive.finish_as_database(database.as_deref()).await?.into()) })
            }
            Target::Store(restore) => Task::new(restore.finish()),
            other => return other,
        })
    }
}

pub fn take_for_file(env: &Env, file: &mut Option<Box<FileImport>>, piece: &Piece) -> Result<()> {
    match (file.as_mut(), piece) {
        (None, Piece::Start { path, .. }) => env.writer()?.import_file(path).map(|open| *file = Some(Box::new(open))),
        (Some(open), Piece::Chunk(chunk)) => open.write(chunk.as_bytes()),
        (Some(open), Piece::End) => open.finish().map(|()| *file = None),
        _ => bail!("store:internal", "The pieces of a file are out of order."),
    }
}
