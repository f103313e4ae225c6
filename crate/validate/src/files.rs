//! How the files of a schema are found, and how one knows later that they are still the same.

use std::cell::RefCell;
use std::rc::Rc;

use formats::{Chunk, ImportOptions, Importer, Limits, Resolver, resolve};
use xdm::{Error, Result, TextDecoder, error};

use crate::source::{Node, TreeBuilder};
use crate::{FAULTY, MAX_NESTING};

/// Differs once a file has changed.
pub type Stamp = u64;

/// The files that the caller may read.
pub trait Library: Resolver {
    /// `None` if nothing is at `location`. It must fail where [`Resolver::read`] would.
    fn stamp(&self, location: &str) -> Result<Option<Stamp>>;

    /// Called now and then, so that the caller can end the work with an error.
    fn poll(&self) -> Result<()> {
        Ok(())
    }
}

/// All that was looked for, found or not.
#[derive(Default)]
pub struct Dependencies(RefCell<Vec<(String, Option<Stamp>)>>);

impl Dependencies {
    pub fn count(&self) -> usize {
        self.0.borrow().len()
    }

    /// A file that this caller may not read counts as changed.
    pub fn are_current(&mut self, library: &dyn Library) -> Result<bool> {
        for (location, stamp) in self.0.get_mut() {
            match library.stamp(location) {
                Ok(current) if current == *stamp => {}
                Err(error) if !error.is_catchable() => return Err(error),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

/// Notes what is read through it.
pub struct Tracker<'a> {
    pub library: &'a dyn Library,
    pub dependencies: &'a Dependencies,
    /// A schema that was given as text, and the location that it stands at.
    pub given: Option<(&'a str, &'a str)>,
}

impl Resolver for Tracker<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        if let Some((_, text)) = self.given.filter(|(own, _)| *own == location) {
            return Ok(Some(text.into()));
        }
        let (stamp, bytes) = (self.library.stamp(location)?, self.library.read(location)?);
        self.dependencies.0.borrow_mut().push((location.to_owned(), stamp));
        Ok(bytes)
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.library.decoder(label)
    }
}

pub struct File {
    pub location: Rc<str>,
    pub bytes: Vec<u8>,
}

/// Reads the files of one schema.
pub struct Reader<'a> {
    pub tracker: Tracker<'a>,
    pub importer: Importer,
}

/// The options for a parser that works for a validator.
pub fn parser_options(options: &ImportOptions) -> ImportOptions {
    let ImportOptions { catalogs, xinclude, limits, encoding, .. } = options.clone();
    ImportOptions {
        catalogs,
        xinclude,
        limits,
        encoding,
        dtd: true,
        chop: false,
        for_validator: true,
        ..ImportOptions::default()
    }
}

pub fn not_found(what: &str) -> String {
    format!(
        "{what} was not found, and nothing is fetched. Put it in the file area or a database, or map its address to a \
         copy with a catalog (the option 'catfile')."
    )
}

/// What is wrong with the syntax of a schema's file is a fault of the schema.
pub fn as_fault(error: Error) -> Error {
    if error.code() == formats::MALFORMED { error.recode(FAULTY) } else { error }
}

impl<'a> Reader<'a> {
    pub fn new(tracker: Tracker<'a>, options: &ImportOptions) -> Reader<'a> {
        let limits = Limits { depth: options.limits.depth.min(MAX_NESTING as u64), ..options.limits };
        let options = ImportOptions { xinclude: false, encoding: None, limits, ..parser_options(options) };
        Reader { tracker, importer: Importer::new(options) }
    }

    /// The file that the catalogs give for a reference, or else the one that it points to.
    pub fn open(&mut self, reference: &str, base: &str) -> Result<Option<File>> {
        self.tracker.library.poll()?;
        let resolved = resolve(base, reference);
        let mut listed = self.importer.look_up(reference, &self.tracker)?;
        if listed.is_none() && resolved != reference {
            listed = self.importer.look_up(&resolved, &self.tracker)?;
        }
        for location in listed.into_iter().chain([resolved]) {
            if let Some(file) = self.read(&location)? {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    pub fn read(&self, location: &str) -> Result<Option<File>> {
        Ok(self.tracker.read(location)?.map(|bytes| File { location: location.into(), bytes }))
    }

    pub fn text(&self, file: &File) -> Result<String> {
        let text = formats::encoding::decode(&file.bytes, None, &self.tracker);
        text.map_err(|error| error.recode(FAULTY).in_path(&file.location))
    }

    pub fn tree(&mut self, file: &File) -> Result<Rc<Node>> {
        // A schema that was given or stored as a string is UTF-8, whatever it declares.
        let text = str::from_utf8(&file.bytes).ok().filter(|text| !text.contains(['\0', '\u{1B}']));
        let (content, mut builder) =
            (text.map_or(Chunk::Bytes(&file.bytes), Chunk::Text), TreeBuilder::new(&file.location));
        self.importer.parse(&file.location, content, &self.tracker, &mut builder).map_err(as_fault)?;
        builder.finish().ok_or_else(|| error!(FAULTY, "The schema has no root element."))
    }
}
