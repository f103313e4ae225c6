//! Changing what a database holds: nodes, and the paths of resources.

use std::collections::BTreeSet;
use std::rc::Rc;

use index::Indexer;
use pages::Batch;
use tree::stored::{Replaced, StoredRows};
use tree::{Edits, Node, Pre, Table};
use xdm::hash::{HashMap, HashSet};
use xdm::{Error, Result, bail, error};

use crate::record::Record;
use crate::{Collision, Content, Database, Resource, Writer, path, resource};

pub(crate) fn taken(path: &str) -> Error {
    error!("db:conflict", "The path '{path}' is taken. Use db:put to replace its resource.")
}

fn position(rows: &StoredRows, document: u64) -> Result<Pre> {
    rows.position(document)?.ok_or_else(|| pages::corrupt("a path names no document"))
}

/// The next version of a database while it is being made.
pub(crate) struct Draft<'a> {
    writer: &'a Writer,
    pub record: Record,
    paths: Batch,
    /// Documents to remove, or to give a new path.
    documents: Vec<(u64, Option<String>)>,
    /// By the id of a new document, that of the document in whose place it is to stand.
    successors: HashMap<u64, u64>,
    /// For the list of changes. Every write of a resource comes through a draft.
    changed: BTreeSet<String>,
}

impl<'a> Draft<'a> {
    pub fn new(writer: &'a Writer, database: &Database) -> Draft<'a> {
        let (paths, documents, successors, changed) = Default::default();
        Draft { writer, record: database.record().clone(), paths, documents, successors, changed }
    }

    /// Lists a resource whose content has been written.
    pub fn add(&mut self, resource: &Resource) {
        resource.put(&mut self.paths);
        self.record.count(resource, 1);
        self.changed.insert(resource.path.clone());
    }

    pub fn remove(&mut self, resource: &Resource) -> Result<()> {
        self.paths.remove(&resource.key());
        self.record.count(resource, -1);
        self.changed.insert(resource.path.clone());
        self.discard(resource)
    }

    /// Removes `old`. Of the documents that `new` replaces, it gets the place of the first.
    pub fn replace(&mut self, old: &Resource, new: &mut Resource) -> Result<()> {
        if let (Content::Document(old_id), Content::Document(new_id)) = (old.content, new.content) {
            let first = self.successors.remove(&old_id).unwrap_or(old_id);
            if old.place < new.place {
                new.place = old.place;
                self.successors.insert(new_id, first);
            }
        }
        self.remove(old)
    }

    /// Removes the content of a resource that is not listed.
    pub fn discard(&mut self, resource: &Resource) -> Result<()> {
        if let Content::Document(id) = resource.content {
            self.documents.push((id, None));
        }
        resource.blob().free(self.writer.transaction())
    }

    fn rows(&self) -> Rc<StoredRows> {
        Rc::new(StoredRows::new(self.writer.transaction().view(), self.record.table, ""))
    }

    /// `old` is the table as the record has it.
    fn edit(&mut self, old: &Rc<StoredRows>, edits: &Edits) -> Result<Vec<Replaced>> {
        let transaction = self.writer.transaction();
        let (table, replaced) = old.apply(transaction, edits)?;
        self.record.table = table;
        let indexer = Indexer::new(transaction.clone(), self.record.options.index_settings()?)?;
        self.record.indexes = indexer.update(self.record.indexes, [old, &self.rows()], &replaced)?;
        Ok(replaced)
    }

    /// Notes the documents of `database` in which rows were replaced.
    fn note_edits(&mut self, database: &Database, replaced: &[Replaced]) -> Result<()> {
        let mut noted_until = 0;
        for Replaced { old, .. } in replaced {
            // Rows that are only inserted belong to the document of the row before them. Ranges may have been joined
            // across the end of a document.
            let mut pre = if old.is_empty() { old.start.saturating_sub(1) } else { old.start }.max(noted_until);
            while pre < old.end {
                let document = database.table().node(pre)?.root()?;
                let mut resource = database.resource_of(&document)?;
                if resource.has_source() && !std::mem::replace(&mut resource.extras.is_edited, true) {
                    resource.put(&mut self.paths);
                }
                self.changed.insert(resource.path);
                noted_until = document.end()?;
                pre = noted_until;
            }
        }
        Ok(())
    }

    /// Moves each successor before the document that it replaces. Indexes hold ids, so they stay as they are.
    fn place_successors(&mut self) -> Result<()> {
        let rows = self.rows();
        let (table, mut moves) = (Table::paged(rows.clone()), Vec::new());
        let rows_of = |id| position(&rows, id).and_then(|pre| Ok(pre..table.document(pre).end()?));
        for (new, old) in &self.successors {
            moves.push((rows_of(*new)?, rows_of(*old)?));
        }
        self.record.table = rows.move_documents(self.writer.transaction(), moves)?;
        Ok(())
    }

    pub fn save(mut self, database: &Database) -> Result<()> {
        if !self.successors.is_empty() {
            self.place_successors()?;
        }
        if !self.documents.is_empty() {
            let rows = self.rows();
            let table = Table::paged(rows.clone());
            let mut edits = Edits::new(table.clone());
            for (id, path) in &self.documents {
                let pre = position(&rows, *id)?;
                match path {
                    Some(path) => edits.set_path(&table.document(pre), path),
                    None => edits.remove_document(&table.document(pre))?,
                }
            }
            self.edit(&rows, &edits)?;
        }
        self.record.resources = self.record.resources.apply_with_spares(self.writer.transaction(), &self.paths)?;
        if !self.changed.is_empty() {
            let resources = self.record.documents + self.record.binaries;
            self.record.changes.add(self.writer.transaction(), &self.changed, resources)?;
        }
        self.writer.save(database, self.record)
    }
}

impl Writer {
    /// Applies `edits` in place. Their targets are nodes of `database`, which must not have been written since it was
    /// opened: of the updates of one query, those of nodes go first.
    pub fn edit(&self, database: &Database, edits: &Edits) -> Result<()> {
        self.step_in(database.name(), |store| {
            if store.database_link(database.name())? != database.link || !Rc::ptr_eq(edits.table(), database.table()) {
                bail!("db:conflict", "The nodes to update are not those that '{}' has now.", database.name());
            }
            let mut draft = Draft::new(self, database);
            let replaced = draft.edit(database.rows(), edits)?;
            draft.note_edits(database, &replaced)?;
            if draft.record.table == database.record().table { Ok(()) } else { draft.save(database) }
        })
    }

    /// Stores a copy of `node` as a document. For many, one [`crate::Import`] is much quicker.
    pub fn put_node(&self, database: &str, path: &str, node: &Node, collision: Collision) -> Result<()> {
        let mut import = self.import(database)?;
        import.add_node(path, node, collision)?;
        import.finish()
    }

    pub fn put_binary(&self, database: &str, path: &str, bytes: &[u8], collision: Collision) -> Result<()> {
        let mut import = self.import(database)?;
        import.add_binary(path, bytes, collision)?;
        import.finish()
    }

    /// Deletes the resources at each path and in the folder of each path. Gives their number.
    pub fn delete(&self, database: &str, paths: &[&str]) -> Result<usize> {
        match self.delete_in_place(database, paths, Database::resources) {
            Err(damage) if pages::is_damage(&damage) => {
                self.step_in(database, |store| self.delete_despite(&damage, store, database, paths))
            }
            outcome => outcome,
        }
    }

    /// Deletes the resources with exactly these paths, and none in folders of the same names.
    pub fn delete_exactly(&self, database: &str, paths: &[&str]) -> Result<usize> {
        self.delete_in_place(database, paths, Database::resources_at)
    }

    fn delete_in_place(
        &self,
        database: &str,
        paths: &[&str],
        find: fn(&Database, &str) -> Result<Vec<Resource>>,
    ) -> Result<usize> {
        self.step_in(database, |store| {
            let database = store.database(database)?;
            let (mut draft, mut deleted) = (Draft::new(self, &database), HashSet::default());
            for path in paths {
                for resource in find(&database, path)? {
                    if deleted.insert(resource.key()) {
                        draft.remove(&resource)?;
                    }
                }
            }
            if deleted.is_empty() { Ok(0) } else { draft.save(&database).map(|()| deleted.len()) }
        })
    }

    /// Renames the resources at `from` and in the folder `from`. They keep their order and ids. Gives their number.
    pub fn rename(&self, database: &str, from: &str, to: &str, collision: Collision) -> Result<usize> {
        self.rename_all(database, &[(from, to)], collision)
    }

    /// As [`Writer::rename`], for several paths at the same moment, so two resources can change places.
    pub fn rename_all(&self, database: &str, renames: &[(&str, &str)], collision: Collision) -> Result<usize> {
        self.step_in(database, |store| {
            let database = store.database(database)?;
            let (mut draft, mut moves, mut leaving) = (Draft::new(self, &database), Vec::new(), HashSet::default());
            for (from, to) in renames {
                let (from, to) = (path::normalize(from), path::normalize(to));
                for resource in database.resources(&from)? {
                    if !leaving.insert(resource.key()) {
                        bail!("XUDY0017", "The resource '{}' can be renamed only once.", resource.path);
                    }
                    draft.paths.remove(&resource.key());
                    moves.push((path::for_resource(&path::moved(&resource.path, &from, &to))?, resource));
                }
            }
            if moves.iter().all(|(path, resource)| *path == resource.path) {
                return Ok(moves.len());
            }
            let mut arrived = HashMap::<&str, &Resource>::default();
            for (path, resource) in &moves {
                // Resources that had one path may keep having one.
                if let Some(other) = arrived.insert(path, resource).filter(|other| other.path != resource.path)
                    && (collision != Collision::KeepBoth || !resource.is_document() && !other.is_document())
                {
                    return Err(taken(path));
                }
                for other in resource::at(database.record().resources, database.pages(), path)? {
                    if !leaving.contains(&other.key()) && collision.displaces(resource, &other)? {
                        leaving.insert(other.key());
                        draft.remove(&other)?;
                    }
                }
                if let Content::Document(id) = resource.content {
                    draft.documents.push((id, Some(path.clone())));
                }
                if *path != resource.path {
                    draft.changed.extend([path.clone(), resource.path.clone()]);
                }
                Resource { path: path.clone(), ..resource.clone() }.put(&mut draft.paths);
            }
            draft.save(&database).map(|()| moves.len())
        })
    }
}
