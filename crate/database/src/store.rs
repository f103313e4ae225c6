//! Reading one state of a store, starting from its catalog.

use std::cell::RefCell;
use std::rc::Rc;

use pages::codec::{Reader, utf8};
use pages::{Blob, Found, Link, Map, OwnedEntry, PageId, Pages, Snapshot, corrupt, unless_damaged};
use xdm::hash::HashMap;
use xdm::{Result, error};

use crate::{Backup, Database, Mount, path};

/// The first byte of a key in the catalog.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Space {
    Backup = b'b' as isize,
    Database = b'd' as isize,
    File = b'f' as isize,
    NextId = b'i' as isize,
    Setting = b's' as isize,
}

impl Space {
    pub fn key(self, name: &str) -> Vec<u8> {
        [&[self as u8], name.as_bytes()].concat()
    }

    pub fn of(key: &[u8]) -> Option<Space> {
        let all = [Space::Backup, Space::Database, Space::File, Space::NextId, Space::Setting];
        all.into_iter().find(|space| key.first() == Some(&(*space as u8)))
    }
}

/// The length of the blob of a file or a setting. `None` for any other entry, and for one that is malformed.
pub(crate) fn blob_len(entry: &OwnedEntry) -> Option<u64> {
    let mut value = Reader::new(&entry.value);
    let len = match Space::of(&entry.key)? {
        Space::File => value.varint().and_then(|_| value.varint()).ok()?.saturating_sub(1),
        Space::Setting => value.varint().ok()?,
        _ => return None,
    };
    (value.is_empty() && entry.link.is_some() == (len > 0)).then_some(len)
}

/// For an entry from a file, or from a map of which it is not known what it is.
pub(crate) fn is_catalog_entry(entry: &OwnedEntry) -> bool {
    let Some((space, name)) = Space::of(&entry.key).and_then(|space| Some((space, utf8(&entry.key[1..]).ok()?))) else {
        return false;
    };
    let (is_record, mut value) = (entry.link.is_some() && entry.value.is_empty(), Reader::new(&entry.value));
    match space {
        Space::Database => is_record && path::is_database_name(name),
        Space::Backup => is_record && Backup::parse(name).is_some(),
        Space::NextId => {
            entry.link.is_none() && path::is_database_name(name) && value.varint().is_ok() && value.is_empty()
        }
        Space::File => blob_len(entry).is_some() && !name.is_empty() && path::for_file(name).is_ok_and(|it| it == name),
        Space::Setting => blob_len(entry).is_some() && !name.contains('\0') && name.len() < Map::MAX_KEY,
    }
}

/// One state of a store. Clones share the opened databases, so a query that keeps to one sees one node for each row.
#[derive(Clone)]
pub struct Store {
    pub(crate) pages: Pages,
    pub(crate) catalog: Map,
    opened: Rc<RefCell<HashMap<String, Rc<Database>>>>,
    pub(crate) mount: Option<Rc<dyn Mount>>,
}

impl Store {
    /// Reads nothing yet.
    pub fn open(snapshot: &Snapshot) -> Store {
        Store::new(snapshot.pages().clone(), Map(snapshot.top()))
    }

    pub(crate) fn new(pages: Pages, catalog: Map) -> Store {
        Store { pages, catalog, opened: Rc::default(), mount: None }
    }

    pub fn pages(&self) -> &Pages {
        &self.pages
    }

    /// In code point order.
    pub fn database_names(&self) -> Result<Vec<String>> {
        self.names(Space::Database)
    }

    /// Fails with `db:open` if there is none of this name.
    pub fn database(&self, name: &str) -> Result<Rc<Database>> {
        self.find_database(name)?.ok_or_else(|| not_found(name))
    }

    pub fn find_database(&self, name: &str) -> Result<Option<Rc<Database>>> {
        if let Some(database) = self.opened.borrow().get(name) {
            return Ok(Some(database.clone()));
        }
        let Some(link) = self.link(Space::Database, name)? else { return Ok(None) };
        let database = Rc::new(Database::open(&self.pages, name, link)?);
        self.opened.borrow_mut().insert(name.to_owned(), database.clone());
        Ok(Some(database))
    }

    /// Differs between two states exactly if the database was written in between. `None` if there is none.
    pub fn database_version(&self, name: &str) -> Result<Option<PageId>> {
        Ok(self.link(Space::Database, name)?.map(Link::id))
    }

    /// The least id that no database of this name has given out.
    pub(crate) fn next_id_of(&self, name: &str) -> Result<u64> {
        let kept = self.entry(Space::NextId, name)?.map_or(Ok(0), |found| Reader::new(found.entry().value).varint())?;
        // Damage is a reason to drop or restore.
        let database = unless_damaged(self.find_database(name))?.flatten();
        Ok(database.map_or(0, |database| database.info().next_id).max(kept))
    }

    /// What the engine keeps for itself under `name`, such as the users.
    pub fn setting(&self, name: &str) -> Result<Option<Vec<u8>>> {
        self.setting_blob(name)?.map(|blob| blob.read(&self.pages)).transpose()
    }

    pub fn setting_names(&self) -> Result<Vec<String>> {
        self.names(Space::Setting)
    }

    /// What follows `prefix` in the names of the settings that start with it.
    pub fn settings_after(&self, prefix: &str) -> Result<Vec<String>> {
        self.names_after(Space::Setting, prefix)
    }

    pub(crate) fn setting_blob(&self, name: &str) -> Result<Option<Blob>> {
        let Some(found) = self.entry(Space::Setting, name)? else { return Ok(None) };
        Ok(Some(Blob { link: found.entry().link, len: Reader::new(found.entry().value).varint()? }))
    }

    pub(crate) fn entry(&self, space: Space, name: &str) -> Result<Option<Found>> {
        self.catalog.get(&self.pages, &space.key(name))
    }

    /// The record of a database or a backup.
    pub(crate) fn link(&self, space: Space, name: &str) -> Result<Option<Link>> {
        let link = |found: Found| found.entry().link.ok_or_else(|| corrupt("the catalog is malformed"));
        self.entry(space, name)?.map(link).transpose()
    }

    pub(crate) fn database_link(&self, name: &str) -> Result<Link> {
        self.link(Space::Database, name)?.ok_or_else(|| not_found(name))
    }

    pub(crate) fn names(&self, space: Space) -> Result<Vec<String>> {
        self.names_after(space, "")
    }

    fn names_after(&self, space: Space, prefix: &str) -> Result<Vec<String>> {
        let mut names = Vec::new();
        self.catalog.each(&self.pages, &space.key(prefix), &mut |entry| {
            utf8(&entry.key[1 + prefix.len()..]).map(|name| names.push(name.to_owned()))
        })?;
        Ok(names)
    }
}

fn not_found(name: &str) -> xdm::Error {
    error!("db:open", "Database '{name}' was not found.")
}
