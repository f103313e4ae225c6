//! What can be read of that which is lost goes into a folder of the file area, so that a repair destroys nothing.

use std::collections::BTreeMap;

use formats::Serializer;
use pages::{Batch, Blob, BlobWriter, step, unless_damaged};
use tree::stored::salvage::{FoundDocument, write_remains};
use xdm::Result;

use super::Holder;
use crate::{Backup, File, Timestamp, Writer, path};

pub(super) struct Remains {
    folder: String,
    now: Timestamp,
    files: BTreeMap<String, Blob>,
}

impl Remains {
    pub fn new(now: Timestamp) -> Remains {
        Remains { folder: format!("lost+found-{}", Backup::stamp(now)), now, files: BTreeMap::new() }
    }

    /// Gives the path of the file. It is numbered if `wanted` is empty, too long, or in the way of another.
    pub fn add(&mut self, wanted: &str, blob: Blob) -> String {
        let path = format!("{}/{wanted}", self.folder);
        let is_usable = path::for_file(&path).is_ok_and(|normal| normal == path)
            && self.files.keys().all(|other| !path::is_within(other, &path) && !path::is_within(&path, other));
        // No database has a space in its name.
        let path = if is_usable { path } else { format!("{}/without a name/{}", self.folder, self.files.len() + 1) };
        self.files.insert(path.clone(), blob);
        path
    }

    /// Zeros stand for what is lost. `None` if all is.
    pub async fn keep_blob(
        &mut self,
        writer: &Writer,
        holder: &Holder,
        path: &str,
        blob: Blob,
    ) -> Result<Option<String>> {
        let transaction = writer.transaction();
        let Some(wanted) = place_of(holder, path) else { return Ok(None) };
        let (mut copy, mut skipped, mut has_content) = (BlobWriter::default(), 0, false);
        for start in (0..blob.len).step_by(Blob::CHUNK as usize) {
            let read = || unless_damaged(blob.read_range(transaction.pages(), start..start + Blob::CHUNK));
            let Some(bytes) = step(read).await? else {
                skipped += 1;
                continue;
            };
            for _ in 0..std::mem::take(&mut skipped) {
                copy.write(transaction, &vec![0; Blob::CHUNK as usize])?;
            }
            copy.write(transaction, &bytes)?;
            has_content = true;
        }
        let copy = copy.finish(transaction)?;
        Ok(has_content.then(|| self.add(&wanted, copy)))
    }

    /// Gives the path of the file.
    pub async fn keep_document(
        &mut self,
        writer: &Writer,
        holder: &Holder,
        path: Option<&str>,
        document: &FoundDocument,
    ) -> Result<String> {
        let (transaction, mut copy, mut serializer) =
            (writer.transaction(), BlobWriter::default(), Serializer::default());
        let mut flush = |serializer: &mut Serializer<'_>| copy.write(transaction, serializer.drain().as_bytes());
        write_remains(transaction.pages(), document, &mut serializer, &mut flush).await?;
        flush(&mut serializer)?;
        let wanted = path.and_then(|path| place_of(holder, path)).unwrap_or_default();
        Ok(self.add(&wanted, copy.finish(transaction)?))
    }

    /// The files, without the directories above them.
    pub fn files(&self) -> impl Iterator<Item = File> {
        self.files.iter().map(|(path, blob)| File::new(path.clone(), self.now, Some(*blob)))
    }

    pub fn list(&self, catalog: &mut Batch) {
        for file in self.files() {
            File::directories_above(&file.path, self.now).for_each(|directory| directory.put(catalog));
            file.put(catalog);
        }
    }
}

/// Settings have none, since those who may read files may not read them.
fn place_of(holder: &Holder, path: &str) -> Option<String> {
    match holder {
        Holder::Database(name) | Holder::Backup(name) => Some(format!("{name}/{path}")),
        Holder::FileArea => Some(format!("the file area/{path}")),
        Holder::Settings => None,
    }
}
