//! An import of many files: it unpacks archives, picks files, parses them, and reports on them.

mod selection;
mod siblings;

use std::collections::VecDeque;

pub use selection::{Provenance, Selection, matches_glob};
use xdm::hash::HashSet;
use xdm::{Edition, Error, Result, Sink, bail};

use self::siblings::Siblings;
use crate::archive::{Archive, ArchiveFormat};
use crate::source::Packer;
use crate::{Chunk, ImportOptions, Importer, MALFORMED, ParserKind, Resolver, Warning};

/// Where the resources go. Only [`Target::pause`] may say "not yet".
pub trait Target {
    fn begin_document(&mut self, path: &str) -> Result<()>;

    /// Takes the events of the open document.
    fn sink(&mut self) -> &mut dyn Sink;

    fn begin_binary(&mut self, path: &str) -> Result<()>;

    fn write_binary(&mut self, bytes: &[u8]) -> Result<()>;

    /// Takes the packed [source](crate::source) of the open document, if the loader keeps sources.
    fn write_source(&mut self, _packed: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Whether a resource at `path` would take the place of one that this import has stored.
    fn would_replace_own(&self, _path: &str) -> bool {
        false
    }

    /// Keeps the open resource.
    fn end(&mut self) -> Result<()>;

    /// Drops the open resource, if there is one.
    fn discard(&mut self) -> Result<()>;

    /// Called between the pieces that an archive unpacks to: the time to hear a cancellation and to write pages out.
    fn pause(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Each file is a `Start`, any number of chunks of one kind, and an `End`.
pub enum Piece {
    Start(Source),
    Bytes(Vec<u8>),
    Text(String),
    End,
}

#[derive(Clone)]
pub struct Source {
    /// The path of the resource. The entries of an archive go to its folder.
    pub path: String,
    /// Where in the file area its relative references start, if not at `path`.
    pub base: Option<String>,
    /// Takes the place of the option, and of the filter.
    pub parser: Option<ParserKind>,
    pub provenance: Provenance,
}

impl Source {
    pub fn new(path: &str, provenance: Provenance) -> Source {
        Source { path: path.to_owned(), base: None, parser: None, provenance }
    }
}

#[derive(Default)]
pub struct Report {
    pub added: u64,
    /// The path of each corrupt file, and why it is.
    pub skipped: Vec<(String, Error)>,
    /// The paths that the filter left out.
    pub filtered: Vec<String>,
    pub warnings: Vec<Warning>,
}

enum State {
    /// What becomes of the file depends on its first bytes.
    Undecided,
    Document,
    Binary,
    Packed(Vec<u8>),
    /// It is only copied, to be parsed after the other files or to be read as an entity.
    Postponed,
    Ignored,
}

struct Unpacking {
    archive: Archive,
    source: Source,
    folder: String,
    in_entry: bool,
    /// The paths of its entries that were stored.
    stored: HashSet<String>,
}

pub struct Loader {
    importer: Importer,
    parser: ParserKind,
    queue: VecDeque<Piece>,
    source: Source,
    state: State,
    unpacking: Option<Unpacking>,
    /// Whether the last file has ended, but is not stored yet.
    ending: bool,
    /// Where the relative references of each file start.
    locations: HashSet<String>,
    report: Report,
    packer: Option<Packer>,
    siblings: Siblings,
}

impl Loader {
    pub fn new(options: ImportOptions) -> Loader {
        Loader {
            parser: options.parser,
            importer: Importer::new(options),
            queue: VecDeque::new(),
            source: Source::new("", Provenance::Single),
            state: State::Ignored,
            unpacking: None,
            ending: false,
            locations: HashSet::default(),
            report: Report::default(),
            packer: None,
            siblings: Siblings::default(),
        }
    }

    pub fn keeping_sources(self, keeps: bool) -> Loader {
        Loader { packer: keeps.then(Packer::new), ..self }
    }

    /// Queues a piece for [`Loader::run`].
    pub fn push(&mut self, piece: Piece) {
        self.queue.push_back(piece);
    }

    /// Works through the queue. After "not yet" call it again; any other error ends the import.
    pub fn run(&mut self, resolver: &dyn Resolver, target: &mut dyn Target) -> Result<()> {
        loop {
            match self.step(resolver, target) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(error) if !error.is_catchable() => return Err(error),
                Err(error) if self.may_be_mended(&error) && self.siblings.postpone() => {
                    target.discard()?;
                    (self.state, self.ending) = (State::Postponed, false);
                }
                Err(error) if self.selection().skip_corrupt && error.code() != "basex:options" => {
                    target.discard()?;
                    (self.state, self.ending) = (State::Ignored, false);
                    self.report.skipped.push((self.source.path.clone(), error));
                }
                Err(error) => return Err(error.in_path(&self.source.path)),
            }
        }
    }

    /// Says that no more files will come, and parses those that waited for others. After "not yet" call it again.
    pub fn finish(&mut self, resolver: &dyn Resolver, target: &mut dyn Target) -> Result<()> {
        if !self.reads_siblings() {
            return Ok(());
        }
        self.run(resolver, target)?;
        self.queue.extend(self.siblings.close(&mut self.importer, resolver));
        self.run(resolver, target)?;
        // The loader may go on with the files of another call.
        self.siblings = Siblings::default();
        self.importer.withdraw();
        Ok(())
    }

    fn reads_siblings(&self) -> bool {
        self.importer.options().dtd && const { Edition::Standard.is_included() }
    }

    /// Whether a file that is yet to come could be what the open document lacks.
    fn may_be_mended(&self, error: &Error) -> bool {
        let is_document = matches!(self.state, State::Document);
        self.reads_siblings() && is_document && error.code() == MALFORMED && self.importer.lacks_files()
    }

    pub fn take_report(&mut self) -> Report {
        if const { Edition::Standard.is_included() } && self.selection().filter.is_none() {
            self.report.warnings.extend(selection::lost_topics(&self.report.filtered));
        }
        self.report.warnings.extend(self.importer.take_warnings());
        std::mem::take(&mut self.report)
    }

    /// The files that inclusions asked for in vain, and replaced by their fallbacks.
    pub fn missing_inclusions(&self) -> impl Iterator<Item = &str> {
        self.importer.missing_inclusions()
    }

    /// Whether a reference to `location` means one of the files so far.
    pub fn has_read(&self, location: &str) -> bool {
        self.locations.contains(location)
    }

    fn selection(&self) -> &Selection {
        &self.importer.options().selection
    }

    /// Gives `false` if there is nothing to do.
    fn step(&mut self, resolver: &dyn Resolver, target: &mut dyn Target) -> Result<bool> {
        if self.ending {
            self.end(resolver, target)?;
            return Ok(true);
        }
        if self.unpacking.is_some() {
            target.pause()?;
        }
        let piece = self.unpacked()?.or_else(|| self.queue.pop_front());
        if let Some(piece) = piece.as_ref().filter(|_| self.reads_siblings()) {
            self.siblings.see(piece, self.unpacking.is_some(), &mut self.importer, resolver);
        }
        match piece {
            None => return Ok(false),
            Some(Piece::Start(source)) => {
                self.locations.insert(source.base.as_ref().unwrap_or(&source.path).clone());
                (self.source, self.state) = (source, State::Undecided);
            }
            Some(Piece::Bytes(bytes)) => self.write(Chunk::Bytes(&bytes), resolver, target)?,
            Some(Piece::Text(text)) => self.write(Chunk::Text(&text), resolver, target)?,
            Some(Piece::End) => self.ending = true,
        }
        Ok(true)
    }

    /// The next piece of the archive being unpacked, if there is one.
    fn unpacked(&mut self) -> Result<Option<Piece>> {
        while let Some(Unpacking { archive, source, folder, in_entry, .. }) = &mut self.unpacking {
            if std::mem::take(in_entry) && !matches!(self.state, State::Ignored) {
                let bytes = archive.read()?;
                *in_entry = !bytes.is_empty();
                return Ok(Some(if *in_entry { Piece::Bytes(bytes.to_vec()) } else { Piece::End }));
            }
            self.source.path.clone_from(&source.path);
            let Some(entry) = archive.next_entry().transpose() else { break };
            let Ok(entry) = entry else {
                self.unpacking = None;
                return entry.map(|_| None);
            };
            let inner = entry.path()?;
            // macOS packs the attributes of `a.xml` as `._a.xml`.
            if !selection::split(&inner).1.starts_with("._") {
                *in_entry = true;
                let base = source.base.as_ref().map(|base| format!("{}{inner}", selection::split(base).0));
                let provenance = if archive.is_single() { source.provenance } else { Provenance::Found };
                let entry = Source { path: format!("{folder}{inner}"), base, parser: None, provenance };
                return Ok(Some(Piece::Start(entry)));
            }
        }
        self.unpacking = None;
        Ok(None)
    }

    fn decide(&mut self, first: Chunk<'_>, target: &mut dyn Target) -> Result<State> {
        let Source { path, base, parser: chosen, provenance } = &self.source;
        let of_archive = self.unpacking.as_ref().and_then(|unpacking| unpacking.source.parser);
        let (parser, selection) = (chosen.or(of_archive).unwrap_or(self.parser), self.selection());
        let is_accepted = chosen.is_some() || selection.accepts(path, *provenance, parser);
        let is_declarations = self.reads_siblings()
            && chosen.is_none()
            && *provenance == Provenance::Listed
            && siblings::holds_declarations(path, first.as_bytes());
        let is_value = matches!(first, Chunk::Bytes(head) if head.starts_with(crate::stored_value::SIGNATURE));
        if is_value && (is_accepted || selection.filter.is_none()) {
            // An exported value has whatever name it had in its database, so its suffix says nothing.
            target.begin_binary(path).map(|()| State::Binary)
        } else if let Chunk::Bytes(head) = first
            && selection.add_archives
            && parser != ParserKind::Raw
            && self.unpacking.is_none()
            && (selection::has_archive_suffix(path) || is_accepted && ArchiveFormat::of(head).is_some())
        {
            Ok(State::Packed(Vec::new()))
        } else if is_accepted && parser != ParserKind::Raw && !is_declarations {
            self.importer.set_parser(parser);
            let base = base.as_ref().unwrap_or(path);
            self.importer.begin_at(path, base);
            target.begin_document(path)?;
            if let Some(packer) = &mut self.packer {
                target.write_source(&packer.begin(self.importer.options(), base, first)?)?;
            }
            Ok(State::Document)
        } else if is_accepted || selection.add_raw {
            target.begin_binary(path).map(|()| State::Binary)
        } else {
            self.report.filtered.push(path.clone());
            Ok(if self.reads_siblings() { State::Postponed } else { State::Ignored })
        }
    }

    fn write(&mut self, chunk: Chunk<'_>, resolver: &dyn Resolver, target: &mut dyn Target) -> Result<()> {
        let bytes = chunk.as_bytes();
        if matches!(self.state, State::Undecided) {
            self.state = self.decide(chunk, target)?;
        }
        match &mut self.state {
            State::Document => {
                if let Some(packer) = &mut self.packer {
                    target.write_source(&packer.write(bytes)?)?;
                }
                self.importer.feed(chunk, resolver, target.sink())?;
            }
            State::Binary => target.write_binary(bytes)?,
            State::Packed(packed) => packed.extend_from_slice(bytes),
            State::Undecided | State::Postponed | State::Ignored => {}
        }
        Ok(())
    }

    fn end(&mut self, resolver: &dyn Resolver, target: &mut dyn Target) -> Result<()> {
        match self.state {
            State::Undecided => return self.write(Chunk::Bytes(&[]), resolver, target),
            State::Document => {
                self.importer.finish(resolver, target.sink())?;
                if let Some(packer) = &mut self.packer {
                    target.write_source(&packer.finish()?)?;
                }
            }
            _ => {}
        }
        self.ending = false;
        match std::mem::replace(&mut self.state, State::Ignored) {
            State::Document | State::Binary => self.keep(target),
            State::Packed(bytes) => self.open_archive(bytes),
            State::Undecided | State::Postponed | State::Ignored => Ok(()),
        }
    }

    /// Whoever lists a path twice, or appends to an archive, means the later one. But nobody chose that the entry of an
    /// archive has the path of a file from elsewhere.
    fn keep(&mut self, target: &mut dyn Target) -> Result<()> {
        let (path, replaces) = (&self.source.path, target.would_replace_own(&self.source.path));
        if let Some(Unpacking { source, stored, .. }) = &mut self.unpacking {
            if replaces && !stored.contains(path) {
                let fix = "Set the option 'archivename' to give each archive a folder of its own.";
                bail!(
                    "db:conflict",
                    "An entry of '{}' has the path of an earlier file of this import. {fix}",
                    source.path
                );
            }
            stored.insert(path.clone());
        }
        target.end()?;
        if replaces {
            let message = "This import has the path more than once, and only the last is kept.".to_owned();
            self.report.warnings.push(Warning { path: path.clone(), message });
        } else {
            self.report.added += 1;
        }
        Ok(())
    }

    fn open_archive(&mut self, bytes: Vec<u8>) -> Result<()> {
        let source = self.source.clone();
        let (folder, name) = selection::split(&source.path);
        let stem = name.rsplit_once('.').filter(|(_, suffix)| suffix.eq_ignore_ascii_case("gz"));
        let single_name = match stem {
            Some((stem, _)) if !stem.contains('.') && self.parser == ParserKind::Xml => format!("{stem}.xml"),
            _ => stem.map_or(name, |(stem, _)| stem).to_owned(),
        };
        let archive = Archive::open(bytes.into(), &single_name, &self.importer.options().limits)?;
        // A path that is not named like an archive says where its entries go.
        let is_folder =
            if selection::has_archive_suffix(name) { self.selection().archive_name } else { !archive.is_single() };
        let folder = if is_folder && !name.is_empty() { format!("{}/", source.path) } else { folder.to_owned() };
        self.unpacking = Some(Unpacking { archive, source, folder, in_entry: false, stored: HashSet::default() });
        Ok(())
    }
}
