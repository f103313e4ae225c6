//! Reading a pack as its bytes arrive.

use miniz_oxide::inflate::decompress_to_vec_with_limit;
use pages::codec::Reader;
use pages::{FrameReader, PageKind, PortablePage, TreeReader};
use tree::stored::rows_in_leaf;
use xdm::Result;

use super::merge::{Installed, Merge, Overwrite};
use super::{Entry, Header, MAX_BLOCK, PACK, trees};
use crate::writer::Stream;
use crate::{Writer, path};

/// What the next record belongs to.
#[derive(Clone, Copy)]
enum Part {
    Entry,
    /// The blob of the last entry, and whether it is needed.
    Blob(bool),
    Tree(usize),
    /// All that is needed has come. Only the checksums of the rest are compared.
    Rest,
}

/// After "not yet", call the same method again. A damaged or truncated pack fails with `input:pack`. Until it has
/// finished, the store is as it was, and dropping it takes back all that it wrote.
pub struct PackImport {
    stream: Stream,
    name: Option<String>,
    overwrite: Overwrite,
    frames: FrameReader,
    block: Vec<u8>,
    /// How much of `block` has been read.
    done: usize,
    /// `None` before the header.
    merge: Option<Merge>,
    part: Part,
    tree: TreeReader,
    tree_bytes: u64,
}

impl Writer {
    /// Without a `name`, the database has the one that it was packed with. Reads no page.
    pub fn import_pack(&self, name: Option<&str>, overwrite: Overwrite) -> Result<PackImport> {
        name.map_or(Ok(()), path::check_database_name)?;
        let (block, done, merge, tree, tree_bytes) = Default::default();
        let (stream, name, frames) = (self.open_stream()?, name.map(str::to_owned), FrameReader::new(&PACK));
        Ok(PackImport { stream, name, overwrite, frames, block, done, merge, part: Part::Entry, tree, tree_bytes })
    }
}

impl PackImport {
    /// Queues bytes for [`PackImport::step`].
    pub fn push(&mut self, bytes: &[u8]) {
        self.frames.push(bytes);
    }

    /// Takes in one block, so that the caller can stage its pages. Gives `false` if more bytes are needed.
    pub fn step(&mut self) -> Result<bool> {
        if self.done == self.block.len() {
            let Some(frame) = self.frames.next_frame()? else { return Ok(false) };
            if matches!(self.part, Part::Rest) {
                return Ok(true);
            }
            (self.block, self.done) = (decompress_to_vec_with_limit(frame, MAX_BLOCK).map_err(|_| PACK.damaged())?, 0);
        }
        let block = std::mem::take(&mut self.block);
        let taken = self.take_records(&block);
        self.block = block;
        taken.map(|()| true)
    }

    fn take_records(&mut self, block: &[u8]) -> Result<()> {
        let mut reader = Reader::new(&block[self.done..]);
        while !reader.is_empty() {
            self.take(reader.sized().map_err(|_| PACK.damaged())?)?;
            self.done = block.len() - reader.rest().len();
        }
        Ok(())
    }

    /// Changes nothing if it says "not yet".
    fn take(&mut self, record: &[u8]) -> Result<()> {
        let (writer, malformed) = (self.stream.writer()?, |error| PACK.blame(error));
        let Some(merge) = &mut self.merge else {
            let mut header = Header::decode(record).map_err(malformed)?;
            header
                .record
                .options
                .index_settings()
                .and(path::check_database_name(&header.name))
                .or(Err(PACK.damaged()))?;
            header.name = self.name.clone().unwrap_or(header.name);
            self.merge = Some(Merge::new(writer, header)?);
            return Ok(());
        };
        match self.part {
            Part::Rest => {}
            Part::Entry if record.is_empty() => self.part = tree_part(merge, 0),
            Part::Entry => {
                let entry = Entry::decode(record, merge.entry_count(), writer.now()).map_err(malformed)?;
                self.part = Part::Blob(merge.add(entry, &self.overwrite)?);
            }
            Part::Blob(false) if record.is_empty() => self.part = Part::Entry,
            Part::Blob(false) => {}
            _ if !record.is_empty() => {
                let mut page = PortablePage::decode(record).map_err(malformed)?;
                self.tree_bytes += page.body.len() as u64;
                // An empty page holds the place of a leaf that is not needed, so that the table is still a tree.
                if page.kind == PageKind::NodeLeaf as u8
                    && !merge.needs_leaf(rows_in_leaf(page.body).map_err(malformed)?)
                {
                    page.body = &[];
                }
                self.tree.add(writer.transaction(), &page).map_err(malformed)?;
            }
            part => {
                let top = std::mem::take(&mut self.tree).top().map_err(malformed)?;
                let bytes = std::mem::take(&mut self.tree_bytes);
                self.part = match part {
                    Part::Tree(index) => {
                        *trees(&mut merge.packed)[index] = top;
                        tree_part(merge, index + 1)
                    }
                    _ => merge.set_blob(top, bytes).map(|()| Part::Entry)?,
                };
            }
        }
        Ok(())
    }

    /// Call it when [`PackImport::step`] has nothing more to do.
    pub fn finish(&mut self) -> Result<Installed> {
        self.frames.finish()?;
        let (Some(merge), Part::Rest) = (&mut self.merge, self.part) else { return Err(PACK.damaged()) };
        merge.add_missing(&self.overwrite)?;
        self.stream.finish(|writer, _| merge.apply(writer))
    }
}

fn tree_part(merge: &Merge, index: usize) -> Part {
    if index < merge.trees_needed() { Part::Tree(index) } else { Part::Rest }
}
