//! A whole store as one file: each entry of the catalog after the pages that it links to.

use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Download, FileKind, FrameReader, FrameWriter, Link, MAX_PAGE_SIZE, Map, OwnedEntry, PageId};
use pages::{PageKind, PortablePage, Task, TreeReader, step, unless_damaged, write_tree};
use xdm::Result;

use crate::store::{Space, blob_len, is_catalog_entry};
use crate::succession::Numbering;
use crate::verify::verify_database;
use crate::writer::Stream;
use crate::{Store, Writer};

static STORE_FILE: FileKind =
    FileKind { magic: *b"XYLSTORE", name: "store backup", code: "input:archive", max_frame: MAX_PAGE_SIZE };

/// The first byte of a frame that is no page.
const ENTRY: u8 = 0;
const ATTACHMENT: u8 = 0x7f;

impl Store {
    /// `attachment` is what the host keeps beside the pages. `has_setting` chooses among the settings by name.
    pub fn export(&self, attachment: Vec<u8>, has_setting: fn(&str) -> bool) -> Download {
        let (pages, catalog) = (self.pages.clone(), self.catalog);
        Download::new(self.pages.pager(), |output| async move {
            let (mut frames, mut entries) = (FrameWriter::new(&STORE_FILE, output), Vec::new());
            attachment.chunks(MAX_PAGE_SIZE - 1).for_each(|piece| frames.write(&[&[ATTACHMENT], piece].concat()));
            let mut list = |entry: pages::Entry<'_>| {
                entries.push(OwnedEntry::new(entry));
                Ok(())
            };
            catalog.each_in_steps(&pages, &[], &mut list).await?;
            for OwnedEntry { key, value, link } in entries {
                let name = utf8(&key[1..])?;
                let pages = match Space::of(&key) {
                    Some(Space::Setting) if !has_setting(name) => continue,
                    Some(Space::Database | Space::Backup) => pages.of_database(name),
                    _ => pages.clone(),
                };
                write_tree(&pages, link, &mut |record| frames.write(record)).await?;
                let mut frame = vec![ENTRY];
                frame.sized(&key);
                frame.extend(value);
                frames.write(&frame);
            }
            frames.finish();
            Ok(())
        })
    }
}

/// The file of [`Store::export`], as its bytes arrive. A damaged or truncated one fails with `input:archive`. Dropping
/// it takes back all that it wrote.
pub struct StoreImport {
    stream: Stream,
    frames: FrameReader,
    tree: TreeReader,
    /// Of the blob pages in `tree`.
    blob_bytes: u64,
    entries: Vec<OwnedEntry>,
    attachment: Vec<u8>,
}

impl Writer {
    /// Reads no page. The writer must not have written yet.
    pub fn import_store(&self) -> Result<StoreImport> {
        let (tree, blob_bytes, entries, attachment) = Default::default();
        let (stream, frames) = (self.open_stream()?, FrameReader::new(&STORE_FILE));
        Ok(StoreImport { stream, frames, tree, blob_bytes, entries, attachment })
    }
}

impl StoreImport {
    /// Never says "not yet".
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.frames.push(bytes);
        while let Some(frame) = self.frames.next_frame()?.map(<[u8]>::to_vec) {
            self.take(&frame).map_err(|error| STORE_FILE.blame(error))?;
        }
        Ok(())
    }

    fn take(&mut self, frame: &[u8]) -> Result<()> {
        let mut reader = Reader::new(frame);
        match reader.byte()? {
            ATTACHMENT => self.attachment.extend_from_slice(reader.rest()),
            ENTRY => {
                let (key, link) = (reader.sized()?.to_vec(), std::mem::take(&mut self.tree).top()?);
                let (entry, bytes) = (OwnedEntry { key, value: reader.rest().to_vec(), link }, self.blob_bytes);
                let is_next = self.entries.last().is_none_or(|last| last.key < entry.key);
                if !is_next || !is_catalog_entry(&entry) || blob_len(&entry).is_some_and(|len| len != bytes) {
                    return Err(STORE_FILE.damaged());
                }
                self.entries.push(entry);
                self.blob_bytes = 0;
            }
            _ => {
                let page = PortablePage::decode(frame)?;
                self.blob_bytes += if page.kind == PageKind::Blob as u8 { page.body.len() as u64 } else { 0 };
                self.tree.add(self.stream.writer()?.transaction(), &page)?;
            }
        }
        Ok(())
    }

    /// Checks the databases, and puts the file's content in the place of the store's. Gives the attachment.
    ///
    /// `replaced` are all the pages that the store had. None of them has to be readable.
    pub async fn finish(mut self, replaced: Vec<PageId>) -> Result<Vec<u8>> {
        self.frames.finish()?;
        if !matches!(self.tree.top(), Ok(None)) {
            return Err(STORE_FILE.damaged());
        }
        let writer = self.stream.writer()?.clone();
        for (name, link) in self.entries.iter().filter_map(record_in) {
            verify_database(writer.transaction().pages(), name, link).await.map_err(|error| STORE_FILE.blame(error))?;
        }
        let (before, entries) = (writer.store(), std::mem::take(&mut self.entries));
        let replace = |writer: &Writer, _: &Store| {
            let mut catalog = Batch::default();
            entries.iter().for_each(|entry| catalog.put(entry.entry()));
            writer.set_catalog(Map::default().apply_with_spares(writer.transaction(), &catalog)?);
            carry_on_ids(writer, &before)?;
            replaced.iter().for_each(|id| writer.transaction().free_page(*id));
            Ok(())
        };
        step(|| self.stream.finish(replace)).await.map(|()| self.attachment)
    }
}

fn record_in(entry: &OwnedEntry) -> Option<(&str, Link)> {
    let is_record = matches!(Space::of(&entry.key), Some(Space::Database | Space::Backup));
    utf8(&entry.key[1..]).ok().zip(entry.link).filter(|_| is_record)
}

/// No id that a database of some name has given out is given again, as far as the store that is replaced can tell.
fn carry_on_ids(writer: &Writer, before: &Store) -> Result<()> {
    let nothing = Store::new(before.pages.clone(), Map::default());
    let is_readable = unless_damaged(Task::new(before.catalog.verify(&before.pages)).at_once())?.is_some();
    let before = if is_readable { before } else { &nothing };
    for name in writer.store().database_names()? {
        let mut record = writer.take_record(writer.store().database_link(&name)?)?;
        writer.begin_era(before, &name, &mut record, Numbering::AfterEarlier)?;
        writer.set_link(Space::Database, &name, Some(record.write(writer.transaction())?))?;
    }
    for name in [before.names(Space::NextId)?, before.database_names()?].concat() {
        writer.note_next_id(&name, before.next_id_of(&name)?.max(writer.store().next_id_of(&name)?))?;
    }
    Ok(())
}
