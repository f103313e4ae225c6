//! `put` and `putAll`. Their input can be read only once, so they are not run again: they go on where they stopped.
//!
//! The first request has `start: { database, options }` and the last has `last`. Each has `pieces`, in which an entry
//! is `{ path, parser }`, then chunks of text or bytes, then null.

use std::rc::Rc;

use database::{Collision, FileImport, Import};
use formats::{Chunk, ImportOptions, Importer, ParserKind};
use pages::PageSource;
use xdm::{Error, Result, bail, error};

use super::options;
use crate::{Env, Session, Value, error_value};

pub struct Upload {
    env: Rc<Env>,
    target: Target,
    /// The pieces of the current request that are done.
    done: usize,
}

enum Target {
    Files(Option<Box<FileImport>>),
    Database(Box<Resources>),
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
            Some(database) => Target::Database(Box::new(Resources::start(&env, database, start)?)),
            None => Target::Files(None),
        };
        Ok(Upload { env, target, done: 0 })
    }

    fn take(&mut self, request: &Value) -> Result<Value> {
        let (env, transaction) = (&*self.env, self.env.writer()?.transaction());
        while let Some(piece) = request.field("pieces").members().get(self.done) {
            let outcome = match &mut self.target {
                Target::Files(file) => take_for_file(env, file, piece),
                Target::Database(resources) => resources.take(env, piece),
            };
            // A chunk is taken whole even if its parser has to wait. The start and the end of an entry are repeated.
            self.done += usize::from(outcome.is_ok() || chunk_of(piece).is_some());
            outcome?;
            if transaction.is_over_budget() {
                env.link().stage(&transaction.take_pages())?;
            }
        }
        if !request.field("last").is_true() {
            self.done = 0;
            return Ok(Value::Null);
        }
        let report = match &mut self.target {
            Target::Files(_) => Value::Null,
            Target::Database(resources) => resources.finish()?,
        };
        env.finish();
        Ok(report)
    }
}

fn chunk_of(piece: &Value) -> Option<Chunk<'_>> {
    match piece {
        Value::String(text) => Some(Chunk::Text(text)),
        Value::Bytes(bytes) => Some(Chunk::Bytes(bytes)),
        _ => None,
    }
}

fn bytes_of(chunk: Chunk<'_>) -> &[u8] {
    match chunk {
        Chunk::Text(text) => text.as_bytes(),
        Chunk::Bytes(bytes) => bytes,
    }
}

fn take_for_file(env: &Env, file: &mut Option<Box<FileImport>>, piece: &Value) -> Result<()> {
    match (file.as_mut(), chunk_of(piece)) {
        (Some(open), Some(chunk)) => open.write(bytes_of(chunk)),
        (Some(open), None) => open.finish().map(|()| *file = None),
        (None, _) => env.writer()?.import_file(piece.string_field("path")?).map(|open| *file = Some(Box::new(open))),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    Document,
    Binary,
    Skipped,
}

/// The entries for one database.
struct Resources {
    import: Import,
    importer: Importer,
    options: ImportOptions,
    skips_corrupt: bool,
    entry: Entry,
    added: u64,
    skipped: Vec<Value>,
}

impl Resources {
    fn start(env: &Env, database: &str, start: &Value) -> Result<Resources> {
        let (mut options, mut skips_corrupt) = (ImportOptions::default(), false);
        for (name, value) in env.database(database)?.options().iter() {
            options.set(name, value)?;
        }
        for (name, value) in start.record_field("options")? {
            let value = options::text_of(name, value)?;
            if name.eq_ignore_ascii_case("skipcorrupt") {
                skips_corrupt = formats::options::flag(name, &value)?;
            } else if !options.set(name, &value)? {
                return Err(options::unknown(name));
            }
        }
        let (import, importer) = (env.writer()?.import(database)?, Importer::new(options.clone()));
        Ok(Resources { import, importer, options, skips_corrupt, entry: Entry::Skipped, added: 0, skipped: Vec::new() })
    }

    fn take(&mut self, env: &Env, piece: &Value) -> Result<()> {
        let outcome = match (piece, chunk_of(piece), self.entry) {
            (Value::Record(_), ..) => return self.begin(piece),
            (_, _, Entry::Skipped) => Ok(()),
            (_, Some(chunk), Entry::Document) => self.importer.feed(chunk, env, &mut self.import),
            (_, Some(chunk), Entry::Binary) => self.import.write_binary(bytes_of(chunk)),
            (_, None, Entry::Document) => self.importer.finish(env, &mut self.import).and_then(|()| self.end()),
            (_, None, Entry::Binary) => self.end(),
        };
        outcome.or_else(|error| self.skip(error))
    }

    fn begin(&mut self, entry: &Value) -> Result<()> {
        let (path, mut options) = (entry.string_field("path")?, self.options.clone());
        if let Some(parser) = entry.optional_string_field("parser")? {
            options.set("parser", parser)?;
        }
        if options.parser == ParserKind::Raw {
            self.entry = Entry::Binary;
            return self.import.begin_binary(path, Collision::Replace);
        }
        if options.parser != self.importer.options().parser {
            return Err(error!("input:option", "One import takes one parser, and `raw` beside it."));
        }
        self.entry = Entry::Document;
        self.importer.begin(path);
        self.import.begin_document(path, Collision::Replace)
    }

    fn end(&mut self) -> Result<()> {
        self.import.end().map(|()| self.added += 1)
    }

    fn skip(&mut self, error: Error) -> Result<()> {
        if !self.skips_corrupt || !error.is_catchable() {
            return Err(error);
        }
        self.skipped.push(error_value(&error));
        self.entry = Entry::Skipped;
        self.import.discard()
    }

    fn finish(&mut self) -> Result<Value> {
        self.import.finish()?;
        let warning = |warning: formats::Warning| {
            Value::record([("path", warning.path.into()), ("message", warning.message.into())])
        };
        Ok(Value::record([
            ("added", self.added.into()),
            ("skipped", Value::List(std::mem::take(&mut self.skipped))),
            ("warnings", self.importer.take_warnings().into_iter().map(warning).collect()),
        ]))
    }
}
