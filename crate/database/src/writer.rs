//! Making the next state of a store: its transaction, and the commands on whole databases.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use index::{Indexer, Scope};
use pages::codec::Put;
use pages::{Batch, Blob, Commit, Entry, Link, Map, Snapshot, Transaction};
use xdm::{Result, bail, error};

use crate::record::Record;
use crate::store::Space;
use crate::succession::Numbering;
use crate::{Database, Options, Store, Timestamp, Touched, path};

/// A state that a writer can return to.
pub struct Savepoint {
    pages: pages::Savepoint,
    catalog: Map,
}

/// Clones share the writes. Dropping them all abandons the writes.
#[derive(Clone)]
pub struct Writer(Rc<Shared>);

struct Shared {
    transaction: Transaction,
    catalog: Cell<Map>,
    now: Timestamp,
    /// Where the open stream began.
    stream: RefCell<Option<Rc<Savepoint>>>,
    touched: RefCell<Touched>,
}

impl Writer {
    /// `numbers` are as for [`Transaction::begin`]. `now` dates all that is written.
    pub fn begin(snapshot: &Snapshot, numbers: Range<u64>, now: Timestamp) -> Writer {
        let (transaction, catalog) = (Transaction::begin(snapshot, numbers), Cell::new(Map(snapshot.top())));
        Writer(Rc::new(Shared { transaction, catalog, now, stream: RefCell::default(), touched: RefCell::default() }))
    }

    /// For staging pages.
    pub fn transaction(&self) -> &Transaction {
        &self.0.transaction
    }

    pub fn now(&self) -> Timestamp {
        self.0.now
    }

    /// The state with the writes so far. It stays readable, and as it is, while more are made.
    pub fn store(&self) -> Store {
        Store::new(self.transaction().view(), self.0.catalog.get())
    }

    pub(crate) fn catalog(&self) -> Map {
        self.0.catalog.get()
    }

    /// The caller frees the one before.
    pub(crate) fn set_catalog(&self, catalog: Map) {
        self.0.touched.borrow_mut().add_everything();
        self.0.catalog.set(catalog);
    }

    /// Includes writes that were rolled back.
    pub fn touched(&self) -> Touched {
        self.0.touched.borrow().clone()
    }

    pub fn has_changes(&self) -> bool {
        self.0.catalog.get().0 != self.transaction().base().top()
    }

    /// Never says "not yet". A stream that has not finished is left out.
    pub fn commit(self) -> Commit {
        if let Some(start) = self.0.stream.take() {
            self.roll_back(&start);
        }
        self.transaction().clone().commit(self.0.catalog.get().0)
    }

    pub fn savepoint(&self) -> Savepoint {
        Savepoint { pages: self.transaction().savepoint(), catalog: self.0.catalog.get() }
    }

    /// Also ends an open stream. Stores and savepoints made after `savepoint` must not be used again.
    pub fn roll_back(&self, savepoint: &Savepoint) {
        let stream = self.0.stream.take().filter(|start| start.pages.is_before(&savepoint.pages));
        self.restore(stream.as_deref().unwrap_or(savepoint));
    }

    fn restore(&self, savepoint: &Savepoint) {
        self.transaction().roll_back(&savepoint.pages);
        self.0.catalog.set(savepoint.catalog);
    }

    /// Makes several writes one: if `step` fails, none of them has happened.
    pub fn atomically<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check_no_stream()?;
        let savepoint = self.savepoint();
        step().inspect_err(|_| self.roll_back(&savepoint))
    }

    /// Runs one write, which reads the state before it.
    pub(crate) fn step<T>(&self, step: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        self.atomically(|| step(&self.store()))
    }

    /// The same for a write to one database, which an error then names if it is damaged.
    pub(crate) fn step_in<T>(&self, database: &str, step: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        self.step(step).map_err(|error| pages::in_database(error, database))
    }

    fn check_no_stream(&self) -> Result<()> {
        match *self.0.stream.borrow() {
            Some(_) => Err(error!("store:conflict", "Nothing else can be written until the import has ended.").fatal()),
            None => Ok(()),
        }
    }

    pub(crate) fn open_stream(&self) -> Result<Stream> {
        self.check_no_stream()?;
        let start = Rc::new(self.savepoint());
        self.0.stream.replace(Some(start.clone()));
        Ok(Stream { writer: self.clone(), start })
    }

    /// An empty database, in the place of one of that name.
    pub fn create(&self, name: &str, options: &Options) -> Result<()> {
        path::check_database_name(name)?;
        self.step(|store| {
            let options = options.completed(store)?;
            options.index_settings()?.check_writable()?;
            let record = Record { created: self.now(), modified: self.now(), options, ..Record::default() };
            self.succeed(name, record, Numbering::Own)
        })
    }

    /// Gives `false` if there was none. Its backups stay.
    pub fn drop_database(&self, name: &str) -> Result<bool> {
        self.step(|store| {
            let exists = store.link(Space::Database, name)?.is_some();
            if exists { self.replace_tree(Space::Database, name, None).map(|()| true) } else { Ok(false) }
        })
    }

    /// Replaces a database named `to`. Node ids are kept.
    pub fn copy_database(&self, from: &str, to: &str) -> Result<()> {
        self.step_in(from, |store| {
            let copy = pages::Task::new(self.transaction().copy_tree(source(store, from, to)?)).at_once()?;
            self.succeed(to, self.take_record(copy)?, Numbering::Own)
        })
    }

    /// Replaces a database named `to`.
    pub fn rename_database(&self, from: &str, to: &str) -> Result<()> {
        self.step(|store| {
            let link = source(store, from, to)?;
            self.keep_next_id(from)?;
            self.set_link(Space::Database, from, None)?;
            self.succeed(to, self.take_record(link)?, Numbering::Own)
        })
    }

    /// Builds or drops the indexes whose options differ from before.
    pub fn set_options(&self, name: &str, options: &Options) -> Result<()> {
        self.reindex(name, options, false)
    }

    /// Builds all indexes anew. They are always current, so this only packs them, or repairs them after damage.
    pub fn rebuild_indexes(&self, name: &str, options: &Options) -> Result<()> {
        self.reindex(name, options, true)
    }

    fn reindex(&self, name: &str, options: &Options, all: bool) -> Result<()> {
        self.step_in(name, |store| {
            let (database, options) = (store.database(name)?, &options.completed(store)?);
            if !all && database.options() == options {
                return Ok(());
            }
            let (old, new) = (&database.indexes().settings, options.index_settings()?);
            let values = [0, 1, 2].map(|kind| all || old.names[kind] != new.names[kind] || old.max_len != new.max_len);
            let full_text = all || old.text != new.text;
            let indexer = Indexer::new(self.transaction().clone(), new)?;
            let indexes = indexer.rebuild(
                database.record().indexes,
                database.rows(),
                Scope { values, full_text, summary: all },
            )?;
            self.save(&database, Record { indexes, options: options.clone(), ..database.record().clone() })
        })
    }

    /// `None` removes it. See [`Store::setting`].
    pub fn put_setting(&self, name: &str, bytes: Option<&[u8]>) -> Result<()> {
        self.step(|store| {
            store.setting_blob(name)?.unwrap_or_default().free(self.transaction())?;
            let (key, mut batch, mut value) = (Space::Setting.key(name), Batch::default(), Vec::new());
            match bytes.map(|bytes| Blob::write(self.transaction(), bytes)).transpose()? {
                Some(blob) => {
                    value.varint(blob.len);
                    batch.put(Entry { link: blob.link, ..Entry::new(&key, &value) });
                }
                None => batch.remove(&key),
            }
            self.change_catalog(&batch)
        })
    }

    /// Makes `record` the next version of `database`.
    pub(crate) fn save(&self, database: &Database, record: Record) -> Result<()> {
        database.indexes().settings.check_writable()?;
        self.transaction().free(database.link);
        let link = Record { modified: self.now(), ..record }.write(self.transaction())?;
        self.set_link(Space::Database, database.name(), Some(link))
    }

    /// Sets an entry of the catalog, and frees all that it linked to before.
    pub(crate) fn replace_tree(&self, space: Space, name: &str, link: Option<Link>) -> Result<()> {
        if matches!(space, Space::Database) {
            self.keep_next_id(name)?;
        }
        let old = self.0.catalog.get().get(self.transaction().pages(), &space.key(name))?;
        old.and_then(|old| old.entry().link).map_or(Ok(()), |old| self.transaction().free_tree(old))?;
        self.set_link(space, name, link)
    }

    /// Notes how far the ids of a database got before it leaves its name, for a backup of it may come back.
    fn keep_next_id(&self, name: &str) -> Result<()> {
        self.note_next_id(name, self.store().next_id_of(name)?)
    }

    pub(crate) fn note_next_id(&self, name: &str, next_id: u64) -> Result<()> {
        let (key, mut batch, mut value) = (Space::NextId.key(name), Batch::default(), Vec::new());
        if next_id > 0 {
            value.varint(next_id);
            batch.put(Entry::new(&key, &value));
        }
        self.change_catalog(&batch)
    }

    pub(crate) fn set_link(&self, space: Space, name: &str, link: Option<Link>) -> Result<()> {
        let (key, mut batch) = (space.key(name), Batch::default());
        match link {
            Some(_) => batch.put(Entry { link, ..Entry::new(&key, &[]) }),
            None => batch.remove(&key),
        }
        self.change_catalog(&batch)
    }

    pub(crate) fn change_catalog(&self, batch: &Batch) -> Result<()> {
        batch.keys().for_each(|key| self.0.touched.borrow_mut().add(key));
        self.catalog().apply_with_spares(self.transaction(), batch).map(|catalog| self.0.catalog.set(catalog))
    }
}

/// The database that is to be copied or renamed.
fn source(store: &Store, from: &str, to: &str) -> Result<Link> {
    path::check_database_name(to)?;
    let link = store.database_link(from)?;
    if from == to {
        bail!("db:conflict", "Database '{from}' cannot be copied or renamed to its own name.");
    }
    Ok(link)
}

/// The sole right to write, for pages that nothing links to yet. If it does not finish, they are taken back.
pub(crate) struct Stream {
    writer: Writer,
    start: Rc<Savepoint>,
}

impl Stream {
    fn is_open(&self) -> bool {
        self.writer.0.stream.borrow().as_ref().is_some_and(|start| Rc::ptr_eq(start, &self.start))
    }

    pub fn writer(&self) -> Result<&Writer> {
        if self.is_open() { Ok(&self.writer) } else { Err(error!("store:conflict", "The import has ended.").fatal()) }
    }

    /// If `step` fails, the stream is as it was before.
    pub fn finish<T>(&self, step: impl FnOnce(&Writer, &Store) -> Result<T>) -> Result<T> {
        let writer = self.writer()?;
        // The step may write as it likes, also through a stream of its own.
        let (savepoint, start) = (writer.savepoint(), writer.0.stream.take());
        step(writer, &writer.store()).inspect_err(|_| {
            writer.restore(&savepoint);
            writer.0.stream.replace(start);
        })
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if self.is_open() {
            self.writer.roll_back(&self.start);
        }
    }
}
