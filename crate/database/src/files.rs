//! The file area, which stands wherever BaseX would use the file system. Its entries are in the catalog.

use std::ops::Range;
use std::rc::Rc;

use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Blob, BlobWriter, Entry};
use xdm::{Result, bail};

use crate::store::Space;
use crate::writer::Stream;
use crate::{Store, Timestamp, Writer, path};

/// Files outside the store that can be read where the file area has none of its own.
pub trait Mount {
    /// The entry at a normalized path, and with `is_deep` all below it.
    fn entries(&self, path: &str, is_deep: bool) -> Result<Vec<File>>;

    fn read(&self, path: &str, range: Range<u64>) -> Result<Vec<u8>>;
}

/// A file or a directory.
#[derive(Clone, Debug)]
pub struct File {
    /// Normalized; empty for the root.
    pub path: String,
    pub modified: Timestamp,
    /// `None` for a directory.
    content: Option<Blob>,
    is_mounted: bool,
}

impl File {
    /// A directory has no content.
    pub(crate) fn new(path: String, modified: Timestamp, content: Option<Blob>) -> File {
        File { path, modified, content, is_mounted: false }
    }

    pub(crate) fn directories_above(path: &str, modified: Timestamp) -> impl Iterator<Item = File> {
        path.match_indices('/').map(move |(end, _)| File::new(path[..end].to_owned(), modified, None))
    }

    /// A directory has no size.
    pub fn mounted(path: String, modified: Timestamp, size: Option<u64>) -> File {
        File { path, modified, content: size.map(|len| Blob { link: None, len }), is_mounted: true }
    }

    pub fn is_directory(&self) -> bool {
        self.content.is_none()
    }

    pub fn size(&self) -> u64 {
        self.content.unwrap_or_default().len
    }

    /// Differs between two states if the content does.
    pub fn version(&self) -> u64 {
        self.content.map_or(0, |blob| blob.link.map_or(1, |link| link.id().0 + 1))
    }

    pub(crate) fn put(&self, batch: &mut Batch) {
        let mut value = Vec::new();
        value.varint(self.modified);
        value.varint(self.content.map_or(0, |blob| blob.len + 1));
        let link = self.content.unwrap_or_default().link;
        batch.put(Entry { link, ..Entry::new(&Space::File.key(&self.path), &value) });
    }

    fn decode(entry: Entry<'_>) -> Result<File> {
        let mut value = Reader::new(entry.value);
        let (modified, len) = (value.varint()?, value.varint()?.checked_sub(1));
        Ok(File {
            path: utf8(&entry.key[1..])?.to_owned(),
            modified,
            content: len.map(|len| Blob { link: entry.link, len }),
            is_mounted: false,
        })
    }
}

impl Store {
    #[must_use]
    pub fn with_mount(mut self, mount: Rc<dyn Mount>) -> Store {
        self.mount = Some(mount);
        self
    }

    pub fn file(&self, path: &str) -> Result<Option<File>> {
        let path = path::for_file(path)?;
        if path.is_empty() {
            return Ok(Some(File { path, modified: 0, content: None, is_mounted: false }));
        }
        match (self.entry(Space::File, &path)?, &self.mount) {
            (None, Some(mount)) => Ok(mount.entries(&path, false)?.pop()),
            (found, _) => found.map(|found| File::decode(found.entry())).transpose(),
        }
    }

    /// `None` if there is no file at the path.
    pub fn read_file(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let file = self.file(path)?.filter(|file| !file.is_directory());
        file.map(|file| self.read_file_range(&file, 0..file.size())).transpose()
    }

    /// The part of `range` that the file has.
    pub fn read_file_range(&self, file: &File, range: Range<u64>) -> Result<Vec<u8>> {
        match self.mount.as_ref().filter(|_| file.is_mounted) {
            Some(mount) => mount.read(&file.path, range.start.min(file.size())..range.end.min(file.size())),
            None => file.content.unwrap_or_default().read_range(&self.pages, range),
        }
    }

    /// The entry at a path, unless that is the root, and all the files and directories below it, by path.
    pub fn files(&self, path: &str) -> Result<Vec<File>> {
        let Some(top) = self.file(path)? else { return Ok(Vec::new()) };
        let prefix = Space::File.key(&if top.path.is_empty() { String::new() } else { format!("{}/", top.path) });
        let mounted = self.mount.as_ref().filter(|_| top.is_directory()).map(|mount| mount.entries(&top.path, true));
        let mut files = if top.path.is_empty() { Vec::new() } else { vec![top] };
        self.catalog.each(&self.pages, &prefix, &mut |entry| File::decode(entry).map(|file| files.push(file)))?;
        for file in mounted.transpose()?.unwrap_or_default().into_iter().filter(|file| !file.path.is_empty()) {
            if let Err(index) = files.binary_search_by(|known| known.path.cmp(&file.path)) {
                files.insert(index, file);
            }
        }
        Ok(files)
    }
}

impl Writer {
    /// Makes the directories above it too.
    pub fn put_file(&self, path: &str, bytes: &[u8]) -> Result<()> {
        let mut import = self.import_file(path)?;
        import.write(bytes)?;
        import.finish()
    }

    /// Reads no page.
    pub fn import_file(&self, path: &str) -> Result<FileImport> {
        Ok(FileImport { path: path::for_file(path)?, stream: self.open_stream()?, bytes: BlobWriter::default() })
    }

    /// Makes the directories above it too.
    pub fn create_directory(&self, path: &str) -> Result<()> {
        self.step(|store| self.place_files(store, vec![File::new(path::for_file(path)?, self.now(), None)]))
    }

    /// Deletes a file, or a directory with all that is in it. Gives the number of entries deleted.
    pub fn delete_file(&self, path: &str) -> Result<usize> {
        self.step(|store| {
            let (files, mut batch) = (store.files(path)?, Batch::default());
            for file in &files {
                file.content.unwrap_or_default().free(self.transaction())?;
                batch.remove(&Space::File.key(&file.path));
            }
            self.change_catalog(&batch).map(|()| files.len())
        })
    }

    /// Gives a file or a directory the path `to`. Files that are there are replaced, and directories merged.
    pub fn move_file(&self, from: &str, to: &str) -> Result<()> {
        let (from, to) = (path::for_file(from)?, path::for_file(to)?);
        self.step(|store| {
            let (files, mut batch) = (store.files(&from)?, Batch::default());
            if files.is_empty() {
                bail!("file:not-found", "There is no file or directory '{from}'.");
            }
            if from == to {
                return Ok(());
            }
            if from.is_empty() || to.starts_with(&format!("{from}/")) {
                bail!("file:io-error", "'{from}' cannot be moved into itself.");
            }
            files.iter().for_each(|file| batch.remove(&Space::File.key(&file.path)));
            self.change_catalog(&batch)?;
            let moved = |file: File| Ok(File { path: path::for_file(&path::moved(&file.path, &from, &to))?, ..file });
            self.place_files(&self.store(), files.into_iter().map(moved).collect::<Result<_>>()?)
        })
    }

    /// Adds `files`, all of which lie at or below the first, with the directories above that.
    pub(crate) fn place_files(&self, store: &Store, files: Vec<File>) -> Result<()> {
        let top = files.first().map(|file| file.path.clone()).unwrap_or_default();
        let mut batch = Batch::default();
        for file in File::directories_above(&top, self.now()).chain(files) {
            match (store.file(&file.path)?.map(|old| old.content), file.content) {
                (Some(None), None) => continue,
                (Some(None), Some(_)) => bail!("file:is-dir", "'{}' is a directory.", file.path),
                (Some(Some(_)), None) => bail!("file:exists", "'{}' is a file, not a directory.", file.path),
                (Some(Some(old)), Some(_)) => old.free(self.transaction())?,
                (None, _) => {}
            }
            file.put(&mut batch);
        }
        self.change_catalog(&batch)
    }
}

/// One file, as its bytes arrive. Only `finish` may say "not yet". Dropping it takes back all that it wrote.
pub struct FileImport {
    stream: Stream,
    path: String,
    bytes: BlobWriter,
}

impl FileImport {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes.write(self.stream.writer()?.transaction(), bytes)
    }

    /// After "not yet", call it again.
    pub fn finish(&self) -> Result<()> {
        self.stream.finish(|writer, store| {
            let blob = self.bytes.clone().finish(writer.transaction())?;
            writer.place_files(store, vec![File::new(self.path.clone(), writer.now(), Some(blob))])
        })
    }
}
