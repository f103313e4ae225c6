//! A tree of pages as one stream of bytes, free of page numbers, that another store can take in.
//!
//! Pages come after those that they link to, so a page's links are the last pages that have no parent yet.

use xdm::Result;

use crate::codec::{Put, Reader};
use crate::{Download, FileKind, FrameReader, FrameWriter, Link, MAX_PAGE_SIZE, Page, Pages, Transaction, Walk};
use crate::{corrupt, step};

pub static ARCHIVE: FileKind =
    FileKind { magic: *b"XYLARIUM", name: "database file", code: "input:archive", max_frame: MAX_PAGE_SIZE };

impl Page {
    /// The page without its number and those of its links. Whoever takes it in writes its spare anew.
    pub fn portable(&self) -> Vec<u8> {
        let mut record = vec![self.flagged_kind()];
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

/// Gives `record` each page of a tree in its portable form, in the order that a [`TreeReader`] takes.
pub async fn write_tree(pages: &Pages, top: Option<Link>, record: &mut dyn FnMut(&[u8])) -> Result<()> {
    let Some(mut walk) = top.map(Walk::new) else { return Ok(()) };
    while let Some((_, page)) = step(|| walk.next(pages)).await? {
        record(&page.portable());
    }
    Ok(())
}

/// `label` says what the tree is, in less than a page. It is not empty.
pub fn archive(pages: Pages, label: Vec<u8>, top: Link) -> Download {
    Download::new(&pages.pager().clone(), |output| async move {
        let mut frames = FrameWriter::new(&ARCHIVE, output);
        frames.write(&label);
        write_tree(&pages, Some(top), &mut |record| frames.write(record)).await?;
        frames.finish();
        Ok(())
    })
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
