//! What a pack does to a database.
//!
//! A database remembers its *origins*: for each path, the digest of what a pack last put there. Comparing that with
//! what is there now, and with what the new pack has, tells who changed what. No other write needs to know of packs.

use std::ops::Range;
use std::rc::Rc;

use pages::codec::{Reader, utf8};
use pages::{Batch, Link, Task};
use tree::Pre;
use tree::stored::StoredRows;
use xdm::Result;
use xdm::hash::HashSet;

use super::digest::{self, Digest};
use super::{Entry, Header, PACK, TREES};
use crate::documents::Draft;
use crate::record::Record;
use crate::succession::Numbering;
use crate::{Collision, Content, Database, Options, Resource, Writer, path};

/// The local changes that a pack may undo.
pub enum Overwrite {
    All,
    Paths(HashSet<String>),
}

impl Overwrite {
    pub fn paths(paths: &mut dyn Iterator<Item = &str>) -> Overwrite {
        Overwrite::Paths(paths.map(path::normalize).collect())
    }

    fn covers(&self, path: &str) -> bool {
        if let Overwrite::Paths(paths) = self { paths.contains(path) } else { true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Added,
    Replaced,
    Removed,
    /// It was as the pack has it.
    Unchanged,
    /// It was changed locally, and the pack has nothing new for it.
    Kept,
    /// It was changed both locally and in the pack, and is left alone.
    Conflict,
}

#[derive(Debug)]
pub struct Installed {
    pub database: String,
    /// The paths of the pack in its order, and then those that it no longer has.
    pub outcomes: Vec<(String, Outcome)>,
}

pub(super) struct Merge {
    name: String,
    /// The database in the pack, without its paths, and with the trees that have come.
    pub packed: Record,
    /// `None` if there is nothing to keep, so that the pack's pages become the database as they are.
    local: Option<Rc<Database>>,
    /// The resources to store.
    wanted: Vec<Resource>,
    /// The rows in the pack's table of each wanted document.
    wanted_rows: Vec<Range<Pre>>,
    /// The rows of the entries, and those of the leaves, that have come.
    entry_rows: Pre,
    leaf_rows: Pre,
    seen: HashSet<String>,
    outcomes: Vec<(String, Outcome)>,
    origins: Batch,
}

impl Merge {
    pub fn new(writer: &Writer, Header { name, record }: Header) -> Result<Merge> {
        let is_used = |local: &Rc<Database>| {
            let Record { table, resources, origins, .. } = local.record();
            table.next_id > 0 || resources.0.is_some() || origins.0.is_some()
        };
        let local = writer.store().find_database(&name)?.filter(is_used);
        let (wanted, wanted_rows, entry_rows, leaf_rows, seen, outcomes, origins) = Default::default();
        Ok(Merge { name, packed: record, local, wanted, wanted_rows, entry_rows, leaf_rows, seen, outcomes, origins })
    }

    pub fn entry_count(&self) -> u64 {
        self.seen.len() as u64
    }

    /// Gives whether the resource is to be stored. Changes nothing if it says "not yet".
    pub fn add(&mut self, Entry { resource, digest, rows }: Entry, overwrite: &Overwrite) -> Result<bool> {
        if self.seen.contains(&resource.path) {
            return Err(PACK.damaged());
        }
        let outcome = self.decide(&resource.path, Some(digest), overwrite)?;
        let is_wanted = matches!(outcome, Outcome::Added | Outcome::Replaced);
        let rows = advance(&mut self.entry_rows, rows);
        self.wanted_rows.extend((is_wanted && resource.is_document()).then_some(rows));
        self.wanted.extend(is_wanted.then_some(resource));
        Ok(is_wanted)
    }

    /// Completes the resource that was wanted last.
    pub fn set_blob(&mut self, link: Option<Link>, len: u64) -> Result<()> {
        let blob = self.wanted.last_mut().map(Resource::blob_mut).filter(|blob| blob.len == len);
        blob.map(|blob| blob.link = link).ok_or_else(|| PACK.damaged())
    }

    /// Known once all resources have been added.
    pub fn trees_needed(&self) -> usize {
        if self.local.is_none() { TREES } else { self.wanted_rows.len().min(1) }
    }

    /// Call it for each leaf of the pack's table in turn.
    pub fn needs_leaf(&mut self, rows: u32) -> bool {
        let leaf = advance(&mut self.leaf_rows, rows);
        let next = self.wanted_rows.get(self.wanted_rows.partition_point(|wanted| wanted.end <= leaf.start));
        self.local.is_none() || next.is_some_and(|wanted| wanted.start < leaf.end)
    }

    /// Decides on the paths that came from an earlier pack, and that this one lacks. It goes on after "not yet".
    pub fn add_missing(&mut self, overwrite: &Overwrite) -> Result<()> {
        let Some(local) = self.local.clone() else { return Ok(()) };
        local.record().origins.each(local.pages(), &[], &mut |entry| {
            let path = utf8(entry.key)?;
            if path.starts_with(OPTION) || self.seen.contains(path) {
                return Ok(());
            }
            self.decide(path, None, overwrite).map(drop)
        })
    }

    /// `None` stands for no resource, in each of the three digests.
    fn decide(&mut self, path: &str, new: Option<u64>, overwrite: &Overwrite) -> Result<Outcome> {
        let origin = self.origin(path)?;
        let digest_in = |local: &Rc<Database>| Task::new(digest::of(local, &local.resources_at(path)?)).at_once();
        let local = self.local.as_ref().map_or(Ok(None), digest_in)?;
        let outcome = match (local, new) {
            _ if local == new => Outcome::Unchanged,
            _ if local != origin && !overwrite.covers(path) && new == origin => Outcome::Kept,
            _ if local != origin && !overwrite.covers(path) => Outcome::Conflict,
            (None, _) => Outcome::Added,
            (_, None) => Outcome::Removed,
            _ => Outcome::Replaced,
        };
        // A conflict keeps its origin, so that each install names it until it is settled.
        if new != origin && outcome != Outcome::Conflict {
            set_origin(&mut self.origins, path, new);
        }
        self.seen.insert(path.to_owned());
        self.outcomes.extend(local.or(new).map(|_| (path.to_owned(), outcome)));
        Ok(outcome)
    }

    fn origin(&self, key: &str) -> Result<Option<u64>> {
        let Some(local) = &self.local else { return Ok(None) };
        let found = local.record().origins.get(local.pages(), key.as_bytes())?;
        found.map(|found| Reader::new(found.entry().value).array().map(u64::from_le_bytes)).transpose()
    }

    /// The local options, with those that the pack has changed since the last one, or else since the defaults.
    fn merge_options(&mut self) -> Result<Options> {
        let (new, defaults) = (&self.packed.options, Options::default());
        let mut merged = self.local.as_ref().map_or(new, |local| local.options()).clone();
        for (name, _) in new.iter() {
            let (key, digest) = (format!("{OPTION}{name}"), option_digest(new, name)?);
            if digest != self.origin(&key)?.unwrap_or(option_digest(&defaults, name)?) {
                merged.copy_from(new, name);
                set_origin(&mut self.origins, &key, Some(digest));
            }
        }
        Ok(merged)
    }

    /// After a failure the caller rolls back, and may call again.
    pub fn apply(&mut self, writer: &Writer) -> Result<Installed> {
        let options = self.merge_options()?;
        match self.local {
            None => self.create(writer)?,
            Some(_) => self.update(writer, &options)?,
        }
        Ok(Installed { database: self.name.clone(), outcomes: std::mem::take(&mut self.outcomes) })
    }

    /// The indexes are not compared with the documents, which would take as long as building them.
    fn create(&self, writer: &Writer) -> Result<()> {
        writer.succeed(&self.name, Record { created: writer.now(), ..self.packed.clone() }, Numbering::Own)?;
        self.change_paths(writer, true)?;
        let database = writer.store().database(&self.name)?;
        Task::new(database.verify_resources()).at_once().map_err(|error| PACK.blame(error))
    }

    fn update(&self, writer: &Writer, options: &Options) -> Result<()> {
        if self.trees_needed() > 0 {
            self.copy_documents(writer)?;
        }
        if !self.origins.is_empty() || self.wanted.iter().any(|it| !it.is_document()) || self.removed().next().is_some()
        {
            self.change_paths(writer, false)?;
        }
        if self.local.as_ref().is_some_and(|local| local.options() == options) {
            return Ok(());
        }
        writer.set_options(&self.name, options)
    }

    /// Gives the documents new ids, indexes them, and frees the pack's node table.
    fn copy_documents(&self, writer: &Writer) -> Result<()> {
        let transaction = writer.transaction();
        let source = StoredRows::new(transaction.view(), self.packed.table, "");
        let mut import = writer.import(&self.name)?;
        for (resource, rows) in self.wanted.iter().filter(|resource| resource.is_document()).zip(&self.wanted_rows) {
            import.begin_document(&resource.path, Collision::Replace)?;
            import.set_extras(resource.extras.clone());
            source.write_excerpt(rows.clone(), &mut import).map_err(|error| PACK.blame(error))?;
            import.end()?;
        }
        import.finish()?;
        self.packed.table.root.map_or(Ok(()), |root| transaction.free_tree(root))
    }

    fn removed(&self) -> impl Iterator<Item = &str> {
        self.outcomes.iter().filter(|(_, outcome)| *outcome == Outcome::Removed).map(|(path, _)| &**path)
    }

    /// Lists the wanted resources whose pages are in place, takes out those that go, and notes the origins.
    fn change_paths(&self, writer: &Writer, with_documents: bool) -> Result<()> {
        let database = writer.store().database(&self.name)?;
        let mut draft = Draft::new(writer, &database);
        let added = self.wanted.iter().filter(|it| with_documents || matches!(it.content, Content::Binary(_)));
        for path in self.removed().chain(added.clone().map(|resource| &*resource.path)) {
            database.resources_at(path)?.iter().try_for_each(|resource| draft.remove(resource))?;
        }
        added.for_each(|resource| draft.add(resource));
        draft.record.origins = draft.record.origins.apply(writer.transaction(), &self.origins)?;
        draft.save(&database)
    }
}

/// The next `count` rows.
fn advance(position: &mut Pre, count: u32) -> Range<Pre> {
    std::mem::replace(position, position.saturating_add(count))..*position
}

/// Starts the key of an option among the origins. No path has it.
const OPTION: char = '\0';

fn option_digest(options: &Options, name: &str) -> Result<u64> {
    let mut digest = Digest::default();
    digest.add(b'o', options.get(name).unwrap_or_default().as_bytes())?;
    digest.add(b'o', options.file_content(name).as_bytes()).map(|()| digest.0)
}

fn set_origin(origins: &mut Batch, key: &str, digest: Option<u64>) {
    match digest {
        Some(digest) => origins.put(pages::Entry::new(key.as_bytes(), &digest.to_le_bytes())),
        None => origins.remove(key.as_bytes()),
    }
}
