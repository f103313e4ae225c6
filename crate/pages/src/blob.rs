//! Byte strings of any size: chunks under a tree of fixed fan-out, so that a position is found by division.

use std::ops::Range;

use xdm::{Result, error};

use crate::{Link, MAX_PAGE_SIZE, PageKind, Pages, Transaction, corrupt};

pub(crate) const CHUNK: usize = MAX_PAGE_SIZE - 16;
const FAN_OUT: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Blob {
    /// `None` if the blob is empty.
    pub link: Option<Link>,
    pub len: u64,
}

impl Blob {
    /// What one page holds.
    pub const CHUNK: u64 = CHUNK as u64;

    pub fn write(transaction: &Transaction, bytes: &[u8]) -> Result<Blob> {
        let mut writer = BlobWriter::default();
        writer.write(transaction, bytes)?;
        writer.finish(transaction)
    }

    pub fn read(&self, pages: &Pages) -> Result<Vec<u8>> {
        self.read_range(pages, 0..self.len)
    }

    /// The part of `range` that the blob has.
    pub fn read_range(&self, pages: &Pages, range: Range<u64>) -> Result<Vec<u8>> {
        let range = range.start..range.end.min(self.len);
        let mut bytes = Vec::new();
        let Some(link) = self.link.filter(|_| !range.is_empty()) else { return Ok(bytes) };
        let len = range.end - range.start;
        if !usize::try_from(len).is_ok_and(|len| bytes.try_reserve_exact(len).is_ok()) {
            return Err(error!("store:limit", "{len} bytes do not fit in memory. Read them in parts.").fatal());
        }
        let mut span = CHUNK as u64;
        while span < self.len {
            span = span.saturating_mul(FAN_OUT as u64);
        }
        read_page(pages, &[link], span, range, &mut bytes)?;
        if bytes.len() as u64 == len { Ok(bytes) } else { Err(corrupt("a long value is cut short")) }
    }

    pub fn free(&self, transaction: &Transaction) -> Result<()> {
        self.link.map_or(Ok(()), |link| transaction.free_tree(link))
    }
}

/// Appends `range` of the first of `links`, which covers up to `span` bytes. The other links follow it.
fn read_page(pages: &Pages, links: &[Link], span: u64, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
    let Some((link, following)) = links.split_first() else { return Ok(()) };
    let page = pages.page(*link, &mut following.iter().copied())?;
    if span <= CHUNK as u64 {
        bytes.extend_from_slice(page.body().get(range.start as usize..range.end as usize).unwrap_or_default());
        return Ok(());
    }
    let span = span / FAN_OUT as u64;
    for child in range.start / span..range.end.div_ceil(span) {
        let start = child * span;
        let within = range.start.saturating_sub(start)..(range.end - start).min(span);
        read_page(pages, page.links().get(child as usize..).unwrap_or_default(), span, within, bytes)?;
    }
    Ok(())
}

/// Writes a blob piece by piece. It reads nothing, so it never says "not yet".
#[derive(Clone, Default)]
pub struct BlobWriter {
    chunk: Vec<u8>,
    /// The pages that have no parent yet, by height.
    levels: Vec<Vec<Link>>,
    len: u64,
}

impl BlobWriter {
    pub fn write(&mut self, transaction: &Transaction, mut bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        while !bytes.is_empty() {
            if self.chunk.len() == CHUNK {
                self.seal_chunk(transaction)?;
            }
            let (fitting, rest) = bytes.split_at(bytes.len().min(CHUNK - self.chunk.len()));
            self.chunk.extend_from_slice(fitting);
            bytes = rest;
        }
        Ok(())
    }

    pub fn finish(mut self, transaction: &Transaction) -> Result<Blob> {
        if self.len == 0 {
            return Ok(Blob::default());
        }
        self.seal_chunk(transaction)?;
        let mut height = 0;
        while height + 1 < self.levels.len() || self.levels[height].len() > 1 {
            self.seal_level(transaction, height)?;
            height += 1;
        }
        Ok(Blob { link: self.levels[height].pop(), len: self.len })
    }

    fn seal_chunk(&mut self, transaction: &Transaction) -> Result<()> {
        let link = transaction.write(PageKind::Blob, &[], &self.chunk)?;
        self.chunk.clear();
        self.add(transaction, 0, link)
    }

    fn seal_level(&mut self, transaction: &Transaction, height: usize) -> Result<()> {
        let link = transaction.write(PageKind::Blob, &std::mem::take(&mut self.levels[height]), &[])?;
        self.add(transaction, height + 1, link)
    }

    fn add(&mut self, transaction: &Transaction, height: usize, link: Link) -> Result<()> {
        if height == self.levels.len() {
            self.levels.push(Vec::new());
        }
        if self.levels[height].len() == FAN_OUT {
            self.seal_level(transaction, height)?;
        }
        self.levels[height].push(link);
        Ok(())
    }
}
