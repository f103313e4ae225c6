//! A tree of pages as one stream of bytes, free of page numbers, that another store can take in.
//!
//! Pages come after those that they link to, so a page's links are the last pages that have no parent yet.

use xdm::Result;

use crate::codec::{Put, Reader};
use crate::{FileKind, FrameReader, FrameWriter, Link, MAX_PAGE_SIZE, Page, Pages, Transaction, Walk, corrupt};

pub static ARCHIVE: FileKind =
    FileKind { magic: *b"XYLARIUM", name: "database file", code: "input:archive", max_frame: MAX_PAGE_SIZE };

impl Page {
    /// The page without its number and those of its links.
    pub fn portable(&self) -> Vec<u8> {
        let mut record = vec![self.kind()];
        record.varint(self.links().len() as u64);
        record.extend_from_slice(self.body());
        record
    }
}

/// A page as [`Page::portable`] wrote it.
pub struct PortablePage<'a> {
    pub kind: u8,
    link_count: usize,
    pub body: &'a [u8],
}

impl PortablePage<'_> {
    pub fn decode(record: &[u8]) -> Result<PortablePage<'_>> {
        let mut reader = Reader::new(record);
        Ok(PortablePage { kind: reader.byte()?, link_count: reader.u32()? as usize, body: reader.rest() })
    }
}

/// Writes a tree whose pages come in the order of a [`Walk`].
#[derive(Default)]
pub struct TreeReader {
    orphans: Vec<Link>,
}

impl TreeReader {
    pub fn add(&mut self, transaction: &Transaction, page: &PortablePage<'_>) -> Result<()> {
        let first = self.orphans.len().checked_sub(page.link_count).ok_or_else(no_tree)?;
        let links = self.orphans.split_off(first);
        self.orphans.push(transaction.write_any(page.kind, &links, page.body)?);
        Ok(())
    }

    /// `None` if no page has come.
    pub fn top(&self) -> Result<Option<Link>> {
        if self.orphans.len() > 1 { Err(no_tree()) } else { Ok(self.orphans.first().copied()) }
    }
}

fn no_tree() -> xdm::Error {
    corrupt("the pages do not form a tree")
}

pub struct ArchiveWriter {
    /// `None` once the end has been written.
    walk: Option<Walk>,
    frames: FrameWriter,
}

impl ArchiveWriter {
    /// `label` says what the tree is, in less than a page. It is not empty.
    pub fn new(label: &[u8], top: Link) -> ArchiveWriter {
        let mut frames = FrameWriter::new(&ARCHIVE);
        frames.write(label);
        ArchiveWriter { walk: Some(Walk::new(top)), frames }
    }

    /// About `size` more bytes, or `None` at the end. It can be called again after "not yet".
    pub fn next_chunk(&mut self, pages: &Pages, size: usize) -> Result<Option<Vec<u8>>> {
        while let Some(walk) = self.walk.as_mut().filter(|_| self.frames.size() <= size) {
            match walk.next(pages)? {
                Some((_, page)) => self.frames.write(&page.portable()),
                None => {
                    self.frames.write(&[]);
                    self.walk = None;
                }
            }
        }
        Ok(self.frames.take())
    }
}

/// Writes the pages of an archive as its bytes arrive. It never says "not yet".
pub struct ArchiveReader {
    frames: FrameReader,
    label: Option<Vec<u8>>,
    tree: TreeReader,
}

impl Default for ArchiveReader {
    fn default() -> ArchiveReader {
        ArchiveReader { frames: FrameReader::new(&ARCHIVE), label: None, tree: TreeReader::default() }
    }
}

impl ArchiveReader {
    pub fn feed(&mut self, transaction: &Transaction, chunk: &[u8]) -> Result<()> {
        self.frames.push(chunk);
        while let Some(frame) = self.frames.next_frame()? {
            match self.label {
                None => self.label = Some(frame.to_vec()),
                Some(_) => PortablePage::decode(frame)
                    .and_then(|page| self.tree.add(transaction, &page))
                    .map_err(|error| ARCHIVE.blame(error))?,
            }
        }
        Ok(())
    }

    /// The label and the top page.
    pub fn finish(&self) -> Result<(&[u8], Link)> {
        self.frames.finish()?;
        self.label.as_deref().zip(self.tree.top().ok().flatten()).ok_or_else(|| ARCHIVE.damaged())
    }
}
