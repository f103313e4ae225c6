//! The entries of a `put` or a `putAll` on their way into a database.

use database::{Collision, Import};
use engine::updates::destination::Destination;
use engine::updates::input::kept_import_options;
use engine::{Env, Value, error_value};
use formats::loader::{Loader, Piece, Provenance, Report, Source};
use formats::{ParserKind, Warning};
use protocol::{Chunk, IntoDatabase, Record};
use xdm::{Error, Result};

pub struct Entries {
    pub import: Import,
    loader: Loader,
    provenance: Provenance,
}

impl Entries {
    pub fn start(
        env: &Env,
        IntoDatabase { database, options: given, single, sources }: &IntoDatabase,
    ) -> Result<Entries> {
        let target = env.database(database)?;
        let mut options = kept_import_options(env, target.options())?;
        if Record::members(given).any(|(name, _)| name == "parser") {
            // The database's filter picks the files for its own parser.
            options.selection.filter = None;
        }
        for (name, value) in Record::members(given) {
            if !options.set(name, value)? {
                return Err(engine::options::not_here(name));
            }
        }
        let provenance = if *single { Provenance::Single } else { Provenance::Listed };
        let loader = Loader::new(options).keeping_sources(*sources == Some(true) || target.options().flag("sources"));
        Ok(Entries { import: env.writer()?.import(database)?, loader, provenance })
    }

    pub fn push(&mut self, piece: &protocol::Piece) -> Result<()> {
        self.loader.push(match piece {
            protocol::Piece::Start { path, parser } => {
                let parser = parser.as_deref().map(ParserKind::named).transpose()?;
                Piece::Start(Source { parser, ..Source::new(path, self.provenance) })
            }
            protocol::Piece::Chunk(Chunk::Text(text)) => Piece::Text(text.clone()),
            protocol::Piece::Chunk(Chunk::Bytes(bytes)) => Piece::Bytes(bytes.to_vec()),
            protocol::Piece::End => Piece::End,
        });
        Ok(())
    }

    /// `stages` is as for a [`Destination`].
    pub fn run(&mut self, env: &Env, stages: bool) -> Result<()> {
        self.loader.run(env, &mut Destination { env, import: &mut self.import, collision: Collision::Replace, stages })
    }

    /// Parses the documents that waited for later entries.
    pub fn close(&mut self, env: &Env, stages: bool) -> Result<()> {
        let mut target = Destination { env, import: &mut self.import, collision: Collision::Replace, stages };
        self.loader.finish(env, &mut target)
    }

    pub fn report(&mut self) -> Value {
        let Report { added, skipped, filtered, warnings } = self.loader.take_report();
        let skipped = skipped.into_iter().map(|(path, error)| match error.path() {
            // The place of a fault in a DTD is not one in the document, so the message tells it.
            Some(other) if other != path => problem(&Error::named(error.name(), error.to_string()), &path),
            _ => problem(&error, &path),
        });
        let warning = |Warning { path, message }| problem(&Error::new("input:warning", message), &path);
        let filtered = (!filtered.is_empty()).then(|| ("filtered", filtered.into_iter().collect()));
        let always = [
            ("added", added.into()),
            ("skipped", skipped.collect()),
            ("warnings", warnings.into_iter().map(warning).collect()),
        ];
        Value::record(always.into_iter().chain(filtered))
    }
}

fn problem(error: &Error, path: &str) -> Value {
    let details = error_value(&error.clone().in_path(path));
    let fields = ["path", "code", "message", "line", "column"].map(|name| (name, details.field(name).clone()));
    Value::record(fields.into_iter().filter(|(_, value)| !value.is_null()))
}
