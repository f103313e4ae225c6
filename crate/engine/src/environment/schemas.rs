//! Where schemas are found, and where the compiled ones are kept.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use database::{Database, Resource, path};
use formats::{Resolver, Serializer};
use query::{Environment, Permission, Reference};
use text::uri;
use validate::{Library, Schemas, Stamp};
use xdm::hash::HashMap;
use xdm::{Result, TextDecoder};
use xxhash_rust::xxh64::xxh64;

use super::uris::{absolute, path_of};
use super::{Env, Given, Subject};
use crate::Link;

/// For a database and a path: the version of the database that was last seen, and a hash of the resource then.
type Hashes = RefCell<HashMap<(String, String), (Option<u64>, Stamp)>>;

/// What an evaluator keeps between requests.
#[derive(Default)]
struct Kept {
    link: Weak<Link>,
    schemas: Schemas,
    hashes: Hashes,
    last_view: View,
}

/// What a caller sees of the files. While that stays the same, no file of a schema need be looked at again.
#[derive(Default)]
struct View {
    /// Each run has its own.
    run: Weak<Given>,
    /// The top page of the store, if nothing else decides what this caller finds.
    commit: Option<u64>,
    home: Option<String>,
    /// Whether it may read files and databases, and whether it looks in databases.
    reach: [bool; 3],
}

impl View {
    fn is_like(&self, other: &View) -> bool {
        let has_same_files = self.run.ptr_eq(&other.run) || self.commit.is_some() && self.commit == other.commit;
        has_same_files && (&self.home, self.reach) == (&other.home, other.reach)
    }
}

thread_local! {
    /// It is taken out while in use, since a read may suspend the engine.
    static KEPT: Cell<Option<Kept>> = const { Cell::new(None) };
}

/// What `doc` would find, with the caller's permissions, and before that a resource beside the document.
pub struct SchemaFiles<'a> {
    env: &'a Env,
    /// The database of the document.
    home: Option<&'a str>,
    hashes: &'a Hashes,
}

enum Found {
    Given(Rc<[u8]>),
    Stored(Rc<Database>, Resource),
    /// A path in the file area, where there may be nothing.
    File(String),
    Nothing,
}

impl Env {
    /// Lends the compiled schemas, and the files that they come from.
    pub fn with_schemas<T>(
        &self,
        home: Option<&str>,
        work: impl FnOnce(&mut Schemas, &SchemaFiles<'_>) -> Result<T>,
    ) -> Result<T> {
        let link = Rc::downgrade(&self.link);
        let mut kept =
            KEPT.take().filter(|kept| kept.link.ptr_eq(&link)).unwrap_or_else(|| Kept { link, ..Kept::default() });
        let view = self.view(home);
        if !view.is_like(&kept.last_view) || self.writer.get().is_some() {
            kept.schemas.expect_changes();
        } else if !view.run.ptr_eq(&kept.last_view.run) {
            // A live query learns of no file here, so it depends on all of them.
            self.note(Subject::Store);
        }
        kept.last_view = view;
        let result = work(&mut kept.schemas, &SchemaFiles { env: self, home, hashes: &kept.hashes });
        KEPT.set(Some(kept));
        result
    }

    fn view(&self, home: Option<&str>) -> View {
        let has_own_files = self.is_mounted || self.has_given_resources() || self.holds_write_lock();
        let top = self.snapshot.top().filter(|_| !has_own_files && self.may(Permission::Admin, None));
        View {
            run: Rc::downgrade(&self.given),
            commit: top.map(|top| top.id().0),
            home: home.map(str::to_owned),
            reach: [self.require_files().is_ok(), self.may(Permission::Read, None), !self.options().is_off("withdb")],
        }
    }

    /// The location of the schema or document that a reference means, as [`SchemaFiles`] takes it.
    pub fn schema_location(&self, reference: Reference<'_>) -> Result<String> {
        if let Some(given) = self.given_uri(reference) {
            return Ok(given);
        }
        let written = formats::resolve("", reference.uri);
        let is_as_written = reference.base.is_none() || self.stored_at(&written)?.is_some();
        Ok(if is_as_written { written } else { absolute(reference) })
    }

    /// The resource that `DATABASE/PATH` names.
    fn stored_at(&self, location: &str) -> Result<Option<Found>> {
        let location = path::normalize(location);
        match location.split_once('/').filter(|_| uri::scheme(&location).is_none() && !self.options().is_off("withdb"))
        {
            Some((name, path)) if path::is_database_name(name) => self.stored_in(name, path),
            _ => Ok(None),
        }
    }

    fn stored_in(&self, name: &str, path: &str) -> Result<Option<Found>> {
        let Some(database) = self.find_database(name)? else { return Ok(None) };
        Ok(database.resource(path)?.map(|resource| Found::Stored(database, resource)))
    }
}

fn content(database: &Database, resource: &Resource) -> Result<Vec<u8>> {
    if !resource.is_document() {
        return database.read_binary(resource, 0..u64::MAX);
    }
    let mut serializer = Serializer::default().keeping_doctype();
    database.write_document(resource, &mut serializer)?;
    Ok(serializer.finish().into_bytes())
}

impl SchemaFiles<'_> {
    fn find(&self, location: &str) -> Result<Found> {
        let env = self.env;
        if let Some(given) =
            env.given_uri(Reference { uri: location, base: None }).and_then(|uri| env.given.content(&uri))
        {
            return Ok(Found::Given(given.bytes.clone()));
        }
        let home = self.home.filter(|_| uri::scheme(location).is_none());
        if let Some(found) = home.map(|home| env.stored_in(home, location)).transpose()?.flatten() {
            return Ok(found);
        }
        let file = || path_of(location).and_then(|path| path::for_file(&path).ok()).map_or(Found::Nothing, Found::File);
        Ok(env.stored_at(location)?.unwrap_or_else(file))
    }

    /// A database changes with each of its documents, so only the content tells whether a schema in it has.
    fn hash(&self, database: &Database, resource: &Resource) -> Result<Stamp> {
        let version = self.env.store.database_version(database.name())?.map(|page| page.0);
        let key = (database.name().to_owned(), resource.path.clone());
        let known = self.hashes.borrow().get(&key).copied().filter(|(seen, _)| *seen == version);
        let hash =
            known.map_or_else(|| content(database, resource).map(|bytes| xxh64(&bytes, 0)), |(_, hash)| Ok(hash))?;
        // The pages of a write may yet be given up, and their numbers used again.
        if !self.env.holds_write_lock() {
            self.hashes.borrow_mut().insert(key, (version, hash));
        }
        Ok(hash)
    }
}

impl Resolver for SchemaFiles<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        match self.find(location)? {
            Found::Given(bytes) => Ok(Some(bytes.to_vec())),
            Found::Stored(database, resource) => content(&database, &resource).map(Some),
            Found::File(path) => self.env.read(&path),
            Found::Nothing => Ok(None),
        }
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.env.decoder(label)
    }
}

impl Library for SchemaFiles<'_> {
    fn stamp(&self, location: &str) -> Result<Option<Stamp>> {
        Ok(match self.find(location)? {
            Found::Given(bytes) => Some(xxh64(&bytes, 0)),
            Found::Stored(database, resource) => Some(self.hash(&database, &resource)?),
            Found::File(path) => {
                self.env.require_files()?;
                self.env.note(Subject::File(path.as_str().into()));
                let file = self.env.file_area().file(&path)?.filter(|file| !file.is_directory());
                file.map(|file| {
                    xxh64([file.version(), file.modified, file.size()].map(u64::to_le_bytes).as_flattened(), 0)
                })
            }
            Found::Nothing => None,
        })
    }

    fn poll(&self) -> Result<()> {
        self.env.heartbeat()
    }
}
