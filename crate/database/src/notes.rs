//! What sync remembers about a database. It lies inside the database, so that the two are always of one moment: after
//! a commit, a copy or a restore. And a database that takes the place of another starts without it.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use pages::codec::{Put, Reader, utf8};
use pages::{Batch, Blob, Entry, Map, corrupt};
use xdm::{Result, bail};

use crate::store::Space;
use crate::{Database, Writer};

/// A longer value is deflated, and gets pages of its own.
const MAX_INLINE_BYTES: usize = 512;
const DEFLATE_LEVEL: u8 = 1;
const MAX_BYTES: usize = 1 << 30;

fn blob_of(entry: Entry<'_>) -> Result<Option<Blob>> {
    entry.link.map(|link| Ok(Blob { link: Some(link), len: Reader::new(entry.value).varint()? })).transpose()
}

impl Database {
    pub fn note(&self, key: &str) -> Result<Option<Vec<u8>>> {
        let found = self.record().notes.get(self.pages(), key.as_bytes())?;
        found.map(|found| self.value_of_note(found.entry())).transpose()
    }

    /// The keys that start with `prefix`, in code point order.
    pub fn note_keys(&self, prefix: &str) -> Result<Vec<String>> {
        let mut keys = Vec::new();
        let visit = &mut |entry: Entry<'_>| utf8(entry.key).map(|key| keys.push(key.to_owned()));
        self.record().notes.each(self.pages(), prefix.as_bytes(), visit).map(|()| keys)
    }

    fn value_of_note(&self, entry: Entry<'_>) -> Result<Vec<u8>> {
        let Some(blob) = blob_of(entry)? else { return Ok(entry.value.to_vec()) };
        decompress_to_vec_with_limit(&blob.read(self.pages())?, MAX_BYTES).map_err(|_| corrupt("a note is malformed"))
    }
}

impl Writer {
    /// `None` removes a note. The database's time of modification stays.
    pub fn put_notes(&self, name: &str, notes: &[(&str, Option<&[u8]>)]) -> Result<()> {
        self.step_in(name, |store| {
            let (database, transaction, mut batch) = (store.database(name)?, self.transaction(), Batch::default());
            let mut seen = xdm::hash::HashSet::default();
            for (key, value) in notes.iter().rev().filter(|(key, _)| seen.insert(*key)) {
                if key.len() > Map::MAX_KEY || value.is_some_and(|value| value.len() > MAX_BYTES) {
                    bail!("input:limit", "The note '{key:.60}' or its key is too long.");
                }
                let (key, old) = (key.as_bytes(), database.record().notes.get(database.pages(), key.as_bytes())?);
                old.map_or(Ok(None), |old| blob_of(old.entry()))?.unwrap_or_default().free(transaction)?;
                match value {
                    None => batch.remove(key),
                    Some(value) if value.len() <= MAX_INLINE_BYTES => batch.put(Entry::new(key, value)),
                    Some(value) => {
                        let (blob, mut len) =
                            (Blob::write(transaction, &compress_to_vec(value, DEFLATE_LEVEL))?, Vec::new());
                        len.varint(blob.len);
                        batch.put(Entry { link: blob.link, ..Entry::new(key, &len) });
                    }
                }
            }
            let mut record = self.take_record(database.link)?;
            record.notes = record.notes.apply(transaction, &batch)?;
            self.set_link(Space::Database, name, Some(record.write(transaction)?))
        })
    }
}
